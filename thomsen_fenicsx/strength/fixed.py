"""Loads that grow, beside a preload and a change of temperature that stay as they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.search import TOLERANCE, Worst

BROKEN = 1e30  # times the fixed loads' own utilisation, where they alone break the joint


class OnTopOf:
    """Utilisation is 1 over the factor on the growing loads at which a criterion reaches 1.

    In a row where nothing else acts, it is the fixed loads that grow, with no safety factor.
    """

    def __init__(self, fixed: Result, growing: Loading) -> None:
        self.case, self.model, self.axial = fixed.case, growing.model, growing.axial
        self._both = Loading([fixed, *growing.results], np.insert(growing.weights, 0, 1, axis=1))
        self.modes, self.is_only_axial = growing.modes, growing.is_only_axial
        self._at_rest: dict[str, float] = {}
        self._weights, self.is_factored = growing.weights, growing.weights.any(axis=1)

    def concerns(self) -> Iterator[Concern]:
        return self._both.concerns()

    def at_rest(self, modes: Sequence[Mode]) -> float:
        only_fixed = np.eye(1, self._both.weights.shape[1], dtype=complex)
        for mode in (mode for mode in modes if mode.name not in self._at_rest):
            self._at_rest[mode.name] = self._both.worst([mode], 0.0, only_fixed).utilisation[0]
        return max((self._at_rest[mode.name] for mode in modes), default=0.0)

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0, weights: Any = None) -> Worst:
        from scipy.optimize.elementwise import find_root

        weights = self._weights if weights is None else weights

        def at(factor: Any, rows: Any, fixed: float = 1.0) -> Worst:
            own = weights[rows] * np.reshape(factor, (-1, 1))
            return self._both.worst(modes, 0.0, np.insert(own, 0, fixed, axis=1))

        found, rows = Worst.nothing(len(weights)), np.flatnonzero(weights.any(axis=1))
        if not len(weights):
            return found
        rest, reversed_rest = (at(0.0, [0], sign) for sign in (1, -1))
        found.utilisation[:], found.mode[:], found.place[:] = (
            rest.utilisation,
            rest.mode,
            rest.place,
        )
        if rest.utilisation[0] >= 1:
            found.utilisation[rows] *= BROKEN
            return found
        floor = np.broadcast_to(floor, len(weights))
        found.utilisation[rows], found.mode[rows] = floor[rows], -1
        alone = at(1.0, rows, fixed=0.0).utilisation
        # Criteria are convex, so there is one root, and the fixed loads move it only so far.
        may_count = alone > floor[rows] * (1 - rest.utilisation)
        if (rows := rows[may_count]).size:
            reach = np.array(
                [0.99 * (1 - rest.utilisation), 1.01 * (1 + reversed_rest.utilisation)]
            )
            root = find_root(
                lambda *x: at(*x).utilisation - 1,
                tuple(reach / alone[may_count]),
                args=(rows,),
                tolerances={"xrtol": TOLERANCE, "fatol": TOLERANCE * (1 - rest.utilisation[0])},
            )
            # With no root, the growing stresses were noise: the bracket's near end is safe.
            factor = np.where(root.success, root.x, reach[0] / alone[may_count])
            there = at(factor, rows)
            found.utilisation[rows], found.mode[rows] = 1 / factor, there.mode
            found.place[:, rows] = there.place
        return found


def on_top_of(fixed: Result | None, growing: Loading) -> Loading | OnTopOf:
    return growing if fixed is None else OnTopOf(fixed, growing)
