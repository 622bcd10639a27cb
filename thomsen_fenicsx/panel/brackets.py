"""Each insert's share of a rigid bracket's load, from the panel's flexibility."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.fem.solver import Array


def _following(offset: Any) -> Array:
    """The motion of a point at this offset, per motion of a rigid body."""
    found = np.eye(6)
    found[:3, 3:] = np.cross(np.eye(3), offset).T
    return found


def sharing(case: PanelCase, flexibility: Callable[[Any], Array]) -> Array:
    """From the loads as `PanelCase.loads` lists them, to those on the inserts and faces.

    `flexibility` gives the work of all the latter, on the displacements under those that it names.
    """
    count, number = 6 * len(case.inserts) + 2, {x.name: i for i, x in enumerate(case.inserts)}
    found = np.eye(count, count + 6 * len(case.brackets))
    links = [(i, x, number[name]) for i, x in enumerate(case.brackets) for name in x.inserts]
    if not links:
        return found
    follow: Any = np.zeros((len(links), 6, len(case.brackets), 6))
    for row, (i, bracket, k) in zip(follow, links, strict=True):
        insert = case.inserts[k]
        row[:, i] = _following([insert.x - bracket.x, insert.y - bracket.y, -bracket.height])
    tied = np.ravel([6 * k + np.arange(6) for _, _, k in links])
    moved, follow = flexibility(tied).T, follow.reshape(len(tied), -1)
    # The forces that the brackets add make the inserts follow them, and balance their loads.
    stiff = np.linalg.solve(moved[:, tied], np.hstack([follow, moved @ found]))
    per_motion, to_hold = np.split(stiff, [follow.shape[1]], axis=1)
    on_brackets = np.eye(follow.shape[1], found.shape[1], k=count) + follow.T @ to_hold
    found[tied] += per_motion @ np.linalg.solve(follow.T @ per_motion, on_brackets) - to_hold
    return found
