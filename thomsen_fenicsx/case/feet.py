"""How a bracket's feet pass its load to the inserts: rigidly, by springs or by forces alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.layout import Bracket, Layout
from thomsen_fenicsx.case.loads import LoadCase
from thomsen_fenicsx.case.springs import MOTIONS

_IN_LINE = 1e-3  # feet that stray from a line by less than this share of its length lie on it
_NO_MOMENT = 1e-6  # a moment below this share of a load's size is round-off


class FootJoint(NamedTuple):
    """How each of a bracket's feet is joined to it, and how that lets the bracket turn.

    Attributes:
        stiffness: Of ux to rz, in N/mm and N mm/rad. It is infinite if rigid, and 0 if free.
        hinge_axes: [hinge, (x, y, z)]: the unit directions about which the bracket can turn.
        hinge_moments: [hinge, Fx to Mz]: the moment about each of those axes, through the centre
            of the feet, per load on the bracket. A row is also the bracket's motion in that turn.
    """

    stiffness: FloatArray
    hinge_axes: FloatArray
    hinge_moments: FloatArray


def rigid_link(offset: Sequence[float]) -> FloatArray:
    """Give the 6 by 6 matrix from a rigid body's motion to that of a point at an offset in mm.

    A motion is three translations and three rotations. The transpose moves a load the other way.
    """
    link = np.eye(6)
    link[:3, 3:] = np.cross(np.eye(3), offset).T
    return link


def _foot_positions(layout: Layout, bracket: Bracket) -> FloatArray:
    """Give [foot, xyz]: where a bracket's inserts meet the top surface, which is z = 0 here."""
    feet = [layout.inserts[index] for index in layout.feet_of(bracket)]
    return np.array([[foot.x, foot.y, 0.0] for foot in feet])


def foot_motions(layout: Layout, bracket: Bracket) -> FloatArray:
    """Give [foot, its ux to rz, the bracket's ux to rz]: how the bracket moves its feet."""
    offsets = _foot_positions(layout, bracket) - [bracket.x, bracket.y, bracket.height]
    return np.array([rigid_link(offset) for offset in offsets])


def _hinge_axes(positions: FloatArray, is_free: BoolArray) -> FloatArray:
    """Give [axis, xyz]: the unit directions about which feet at `positions` let a bracket turn.

    `is_free` says whether they pass no moment about x, y and z. If they pass none at all, one foot
    leaves three axes, feet in a line leave one, and any others leave none.
    """
    if len(positions) == 1:
        return np.eye(3)[is_free]
    _, singular_values, directions = np.linalg.svd(
        positions - positions.mean(axis=0), full_matrices=False
    )
    are_in_line = singular_values[1] < _IN_LINE * singular_values[0]
    is_resisted = (abs(directions[0, ~is_free]) > _IN_LINE).any()
    return directions[:1] if are_in_line and not is_resisted else np.zeros((0, 3))


def foot_joint(layout: Layout, bracket: Bracket, pin_by_default: bool) -> FootJoint:
    """Say how a bracket is joined to its feet. `pin_by_default` is for one that gives no `feet`.

    Its `foot_stiffness` sets the motions that it names, and `feet` all the others.
    """
    is_pinned = pin_by_default if bracket.feet is None else bracket.feet == "pinned"
    unnamed = np.repeat([np.inf, 0.0 if is_pinned else np.inf], 3)
    springs = bracket.foot_stiffness.by_motion if bracket.foot_stiffness else {}
    stiffness = np.array([springs.get(*pair) for pair in zip(MOTIONS, unnamed, strict=True)])
    positions = _foot_positions(layout, bracket)
    axes = _hinge_axes(positions, is_free=stiffness[3:] == 0)
    arm = [bracket.x, bracket.y, bracket.height] - positions.mean(axis=0)
    moments_at_centre = rigid_link(arm.tolist()).T[3:]
    return FootJoint(stiffness, axes, hinge_moments=axes @ moments_at_centre)


def brackets_that_turn(
    layout: Layout, load_case: LoadCase, pin_by_default: bool = True
) -> Iterator[Bracket]:
    """Yield the brackets whose load would turn them. `pin_by_default` is as in `foot_joint`.

    The feet are the inserts that a bracket stands on. Pinned, they resist no moment about a lone
    foot, or about the line through feet that lie in a row.
    """
    loads = load_case.with_weights(load_case.brackets)
    for bracket in layout.brackets:
        if not bracket.inserts or len(set(layout.feet_of(bracket))) != len(bracket.inserts):
            continue  # the name of an insert is wrong, and that is reported
        load = loads[bracket.name]
        force = np.linalg.norm([load.Fx, load.Fy, load.Fz])
        moment = np.linalg.norm([load.Mx, load.My, load.Mz])
        negligible_moment = _NO_MOMENT * (force * layout.outline.size + moment)
        hinge_moments = foot_joint(layout, bracket, pin_by_default).hinge_moments
        if (abs(hinge_moments @ np.array(load)) > negligible_moment).any():
            yield bracket
