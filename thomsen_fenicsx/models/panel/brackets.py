"""Each insert's share of a bracket's load, from the panel's flexibility."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.case.feet import following, hinge_axes, hinge_moments, is_pinned
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.fem.solver import Array


def _shared(case: PanelCase, flexibility: Array, tied: NDArray[np.intp], unsaid: str) -> Array:
    """One half of `sharing`, with the feet taken as `unsaid` where the case does not say."""
    on_panel = 6 * len(case.inserts) + 2
    given_count = on_panel + 6 * len(case.brackets)
    inserts = {insert.name: (number, insert) for number, insert in enumerate(case.inserts)}
    direct = np.eye(on_panel, given_count)  # what reaches the panel without a bracket's help
    on_brackets = np.eye(6 * len(case.brackets), given_count, k=on_panel)
    follow = np.zeros((on_panel, len(on_brackets)))  # the feet's motions, per a bracket's
    is_tied = np.zeros(on_panel, dtype=bool)
    hinges = np.zeros((len(on_brackets), len(on_brackets)))
    for number, bracket in enumerate(case.brackets):
        own = slice(6 * number, 6 * number + 6)
        pinned = is_pinned(bracket, unsaid)
        # Pinned feet in one line cannot hold a moment about it by forces. They share it equally.
        axes = hinge_axes(case, bracket) if pinned else np.zeros((0, 3))
        turns = hinge_moments(case, bracket) if pinned else np.zeros((0, 6))
        moment = axes.T @ turns @ on_brackets[own]
        on_brackets[own][3:] -= moment
        hinges[own, own] = turns.T @ turns
        for foot, insert in (inserts[name] for name in bracket.inserts):
            offset = [insert.x - bracket.x, insert.y - bracket.y, -bracket.height]
            follow[6 * foot : 6 * foot + 6, own] = following(offset)
            is_tied[6 * foot : 6 * foot + (3 if pinned else 6)] = True
            direct[6 * foot + 3 : 6 * foot + 6] += moment / len(bracket.inserts)

    # The forces that the brackets add make the feet follow them, and balance their loads.
    moved, follow = flexibility[is_tied[tied]], follow[is_tied]
    stiffness = np.linalg.inv(moved[:, is_tied])
    per_motion, to_hold = stiffness @ follow, stiffness @ moved @ direct
    of_brackets = follow.T @ per_motion
    of_brackets += hinges * of_brackets[0, 0]  # which holds the free turns, now that none is loaded
    motions = np.linalg.solve(of_brackets, on_brackets + follow.T @ to_hold)
    direct[is_tied] += per_motion @ motions - to_hold
    return direct


def sharing(case: PanelCase, flexibility: Callable[[NDArray[np.intp]], Array]) -> Array:
    """From the loads as `PanelCase.loads` lists them, to those on the inserts and faces.

    `flexibility` gives the work of all the latter, on the displacements under those that it names.

    Returns:
        Two such matrices side by side. Where a bracket does not name its `feet`, they are rigid in
        the first and pinned in the second.
    """
    number = {insert.name: i for i, insert in enumerate(case.inserts)}
    feet = sorted(number[name] for bracket in case.brackets for name in bracket.inserts)
    if not feet:
        return np.tile(np.eye(6 * len(case.inserts) + 2), 2)
    tied = np.ravel([6 * foot + np.arange(6) for foot in feet])
    moved = flexibility(tied).T
    return np.hstack([_shared(case, moved, tied, unsaid) for unsaid in ("rigid", "pinned")])
