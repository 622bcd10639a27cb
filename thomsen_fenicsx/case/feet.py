"""How a bracket's feet pass its load to the inserts: rigidly, or by forces alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.case.placing import Bracket

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase

type Array = NDArray[np.float64]
_IN_LINE = 1e-3  # feet that stray from a line by less than this share of its length lie on it


def is_pinned(bracket: Bracket, unsaid: str) -> bool:
    """`unsaid` is what feet are taken to be if the bracket does not say."""
    return (bracket.feet or unsaid) == "pinned"


def following(offset: Sequence[float]) -> Array:
    """The motion of a point at this offset in mm, per motion of a rigid body. It is 6 by 6."""
    motion = np.eye(6)
    motion[:3, 3:] = np.cross(np.eye(3), offset).T
    return motion


def _places(case: PanelCase, bracket: Bracket) -> Array:
    feet = (insert for insert in case.inserts if insert.name in bracket.inserts)
    return np.array([[foot.x, foot.y, 0.0] for foot in feet])


def hinge_axes(case: PanelCase, bracket: Bracket) -> Array:
    """The directions about which pinned feet let the bracket turn, as rows.

    One foot leaves three, feet in a line leave one, and any others leave none.
    """
    places = _places(case, bracket)
    if len(places) == 1:
        return np.eye(3)
    _, extents, directions = np.linalg.svd(places - places.mean(axis=0))
    return directions[:1] if extents[1] < _IN_LINE * extents[0] else np.zeros((0, 3))


def hinge_moments(case: PanelCase, bracket: Bracket) -> Array:
    """Rows that give, from the bracket's Fx to Mz, its moment about each of the `hinge_axes`."""
    arm = [bracket.x, bracket.y, bracket.height] - _places(case, bracket).mean(axis=0)
    return hinge_axes(case, bracket) @ following(arm.tolist()).T[3:]


def turning_brackets(case: PanelCase, loads: Array) -> Iterator[Bracket]:
    """Those whose load would turn them on pinned feet. `loads` are as `PanelCase.loads`."""
    on_brackets = loads[6 * len(case.inserts) + 2 :].reshape(-1, 6)
    for bracket, load in zip(case.brackets, on_brackets, strict=True):
        if len(_places(case, bracket)) != len(bracket.inserts) or not bracket.inserts:
            continue  # a name is wrong, and that is reported
        size = np.linalg.norm(load[:3]) * case.panel.size + np.linalg.norm(load[3:])
        if (abs(hinge_moments(case, bracket) @ load) > 1e-6 * size).any():
            yield bracket
