"""Loads that grow, beside a preload and a change of temperature that stay as they are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.rows.interface import Rows
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.strength.rows.search import NO_MODE, TOLERANCE, StressesAtPlace, Worst

BROKEN = 1e30  # times the fixed loads' own utilisation, where they alone break the joint


class SummedRows[Weights: (FloatArray, ComplexArray)](Rows, Protocol):
    """`Rows` that are weighted sums of some solved loads, and can be searched under other sums."""

    @property
    def weights(self) -> Weights:
        """Each row's multiples of the solved loads, as [row, solved load]."""

    def worst(
        self, modes: Sequence[Mode], floor: Number = 0.0, weights: Weights | None = None
    ) -> Worst:
        """Find the worst of these modes in each row, or in each row of other `weights`."""

    def stresses_at(
        self, mode: Mode, weights: Weights, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a place (r, z, theta) that `worst` has found, in each row."""


class FixedAndGrowingRows[Weights: (FloatArray, ComplexArray)]:
    """`Rows` whose loads grow on top of fixed ones, in a round panel or in a whole one.

    A utilisation here is 1 over the factor on the growing loads at which a criterion reaches 1. In
    a row where nothing else acts, it is the fixed loads that grow, with no safety factor.

    Attributes:
        all_loads: The same rows, with the fixed loads as the first of their solved loads.
        weights: Each row's multiples of the solved loads that grow, as [row, solved load].
    """

    has_fixed_loads = True

    def __init__(self, growing: Rows, all_loads: SummedRows[Weights]) -> None:
        """Put each row (load case) of `growing` on top of the preload and the heat.

        `all_loads` has the same rows with the fixed loads added. The first of its solved loads is
        the fixed one, and has the weight 1 in every row.
        """
        self.case = all_loads.case
        self.total_factor = all_loads.total_factor
        self.kind = growing.kind
        self.modes = growing.modes
        self.axial = growing.axial
        self.is_only_axial = growing.is_only_axial
        self.all_loads: SummedRows[Weights] = all_loads
        self.weights: Weights = all_loads.weights[:, 1:]
        # The safety factor applies only in the rows that have some growing load.
        self.is_factored = np.asarray(self.weights.any(axis=1))
        self._under_fixed_alone: dict[tuple[float, tuple[str, ...]], Worst] = {}

    def concerns(self) -> Iterable[Concern]:
        """Yield the warnings about the solution under the fixed and the growing loads together."""
        return self.all_loads.concerns()

    def at_rest(self, modes: Sequence[Mode]) -> float:
        """Give the worst utilisation of these modes under the fixed loads alone."""
        by_mode = (self._worst_under_fixed_alone([mode]).utilisation[0] for mode in modes)
        return max(by_mode, default=0.0)

    def worst(
        self, modes: Sequence[Mode], floor: Number = 0.0, weights: Weights | None = None
    ) -> Worst:
        """Find the worst of these modes in each row (load case), on top of the fixed loads.

        A utilisation is 1 over the factor on the row's loads at failure, and one below `floor` need
        not be found. `weights` [row, result] replace the rows' own multiples of the solved loads. A
        row with no loads keeps the utilisation "at rest": under the fixed loads alone.
        """
        weights = self.weights if weights is None else weights
        worst = Worst.initial(len(weights))
        if not len(weights):
            return worst
        at_rest = self._worst_under_fixed_alone(modes)
        worst.utilisation[:] = at_rest.utilisation
        worst.mode[:] = at_rest.mode
        worst.place[:] = at_rest.place
        utilisation_at_rest = at_rest.utilisation[0]
        loaded_rows = np.flatnonzero(weights.any(axis=1))
        if utilisation_at_rest >= 1:
            worst.utilisation[loaded_rows] *= BROKEN  # a huge number, for a load factor of 0
            return worst
        floors = np.broadcast_to(floor, len(weights))[loaded_rows]
        worst.utilisation[loaded_rows] = floors
        worst.mode[loaded_rows] = NO_MODE
        growing_utilisation = self._worst_with_fixed(
            modes, fixed_weight=0.0, weights=weights[loaded_rows]
        ).utilisation
        # Criteria are convex, so the two utilisations at most add up.
        may_pass_floor = growing_utilisation > floors * (1 - utilisation_at_rest)
        loaded_rows = loaded_rows[may_pass_floor]
        if loaded_rows.size:
            factors = self._failure_factors(
                modes,
                weights[loaded_rows],
                growing_utilisation[may_pass_floor],
                utilisation_at_rest,
            )
            failing_weights = weights[loaded_rows] * factors[:, None]
            at_failure = self._worst_with_fixed(modes, fixed_weight=1.0, weights=failing_weights)
            worst.utilisation[loaded_rows] = 1 / factors
            worst.mode[loaded_rows] = at_failure.mode
            worst.place[:, loaded_rows] = at_failure.place
        return worst

    def _worst_with_fixed(
        self, modes: Sequence[Mode], fixed_weight: float, weights: Weights
    ) -> Worst:
        """Find the criteria's worst value under a multiple of the fixed loads, plus each row."""
        return self.all_loads.worst(modes, weights=with_fixed_weight(fixed_weight, weights))

    def _worst_under_fixed_alone(self, modes: Sequence[Mode], sign: float = 1.0) -> Worst:
        """Find the worst of these modes, as one row, under the fixed loads or their opposite."""
        key = sign, tuple(mode.name for mode in modes)
        if key not in self._under_fixed_alone:
            no_growing_loads = np.zeros((1, self.weights.shape[1]), dtype=self.weights.dtype)
            self._under_fixed_alone[key] = self._worst_with_fixed(modes, sign, no_growing_loads)
        return self._under_fixed_alone[key]

    def _failure_factors(
        self,
        modes: Sequence[Mode],
        weights: Weights,
        growing_utilisation: FloatArray,
        utilisation_at_rest: float,
    ) -> FloatArray:
        """Find the factor on each row of `weights` at which, with the fixed loads, a mode fails.

        Criteria are convex, so there is one root. The utilisations under the growing loads alone
        and under the fixed ones alone, which is below 1, bracket it.
        """
        from scipy.optimize.elementwise import find_root

        def excess(factors: FloatArray, rows: IntArray) -> FloatArray:
            """Give the utilisation less 1, with these rows' growing loads times their factors."""
            scaled = weights[rows] * np.reshape(factors, (-1, 1))
            return self._worst_with_fixed(modes, fixed_weight=1.0, weights=scaled).utilisation - 1

        # The fixed loads can lower a utilisation by no more than that of their opposite.
        most_relief = self._worst_under_fixed_alone(modes, sign=-1.0).utilisation[0]
        if not (utilisation_at_rest or most_relief):  # as a screw's preload leaves the panel
            return 1 / growing_utilisation
        lowest = 0.99 * (1 - utilisation_at_rest) / growing_utilisation
        highest = 1.01 * (1 + most_relief) / growing_utilisation
        root = find_root(
            excess,
            (lowest, highest),
            args=(np.arange(len(weights)),),
            tolerances={"xrtol": TOLERANCE, "fatol": TOLERANCE * (1 - utilisation_at_rest)},
        )
        # With no root, the growing stresses were noise: the bracket's near end is safe.
        return np.where(root.success, root.x, lowest)


class RowsOnFixedLoads(FixedAndGrowingRows[ComplexArray]):
    """`Rows` of a round panel whose loads grow on top of fixed ones."""

    def __init__(self, fixed: Result, growing: RoundRows) -> None:
        """Put each row (load case) of `growing` on top of the result under preload and heat."""
        weights = with_fixed_weight(1.0, growing.weights)
        all_loads = RoundRows([fixed, *growing.results], weights, growing.any_direction)
        super().__init__(growing, all_loads)


def with_fixed_weight[Weights: (FloatArray, ComplexArray)](
    fixed_weight: float, weights: Weights
) -> Weights:
    """Put a column for the fixed loads before the weights [row, result] of the growing ones."""
    return np.insert(weights, 0, fixed_weight, axis=1)


def on_top_of(fixed: Result | None, growing: RoundRows) -> RoundRows | RowsOnFixedLoads:
    """Give the growing rows on top of the fixed loads, or as they are if there are none."""
    return growing if fixed is None else RowsOnFixedLoads(fixed, growing)
