"""How a bracket's feet pass its load to the inserts: rigidly, or by forces alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.layout import Bracket, Layout
from thomsen_fenicsx.case.loads import LoadCase

_IN_LINE = 1e-3  # feet that stray from a line by less than this share of its length lie on it
_NO_MOMENT = 1e-6  # a moment below this share of a load's size is round-off


def is_pinned(bracket: Bracket, default_feet: str) -> bool:
    """Say whether a bracket's feet are pinned. If it does not say, they are `default_feet`."""
    return (bracket.feet or default_feet) == "pinned"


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


def hinge_axes(layout: Layout, bracket: Bracket) -> FloatArray:
    """Give [axis, xyz]: the unit directions about which pinned feet let a bracket turn.

    One foot leaves three, feet in a line leave one, and any others leave none. The feet are the
    inserts that the bracket stands on. Pinned, they pass forces but no moments.
    """
    positions = _foot_positions(layout, bracket)
    if len(positions) == 1:
        return np.eye(3)
    _, singular_values, directions = np.linalg.svd(
        positions - positions.mean(axis=0), full_matrices=False
    )
    are_in_line = singular_values[1] < _IN_LINE * singular_values[0]
    return directions[:1] if are_in_line else np.zeros((0, 3))


def hinge_moments(layout: Layout, bracket: Bracket) -> FloatArray:
    """Give the matrix [axis, 6] from a bracket's load, Fx to Mz, to its moment about each hinge.

    The hinges are the axes about which pinned feet let it turn, through the centre of the feet.
    """
    centre_of_feet = _foot_positions(layout, bracket).mean(axis=0)
    arm = [bracket.x, bracket.y, bracket.height] - centre_of_feet
    moments_at_centre = rigid_link(arm.tolist()).T[3:]
    return hinge_axes(layout, bracket) @ moments_at_centre


def brackets_that_turn(layout: Layout, load_case: LoadCase) -> Iterator[Bracket]:
    """Yield the brackets whose load would turn them if their feet were pinned.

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
        if (abs(hinge_moments(layout, bracket) @ np.array(load)) > negligible_moment).any():
            yield bracket
