"""Rows of loads on a round panel. Each kind of load is solved once, and a row is a sum of those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.any_direction import AnyDirectionSums
from thomsen_fenicsx.strength.rows.search import StressesAtPlace, Worst
from thomsen_fenicsx.strength.rows.superposition import AveragedSums, DirectionalSums

_WORST_DIRECTION_TEXT = (
    "The table does not say how its shears and moments lie to the plies and the honeycomb, so each "
    "row is taken in its worst direction. If you know, give them as Fx, Fy, Mx and My, with "
    "--material-angle. That is quicker too."
)


class Sums(Protocol):
    """Superposes a round panel's solved loads, by weights [row, result].

    The phase of a complex weight turns a shear or a moment about z.
    """

    def worst(self, modes: Sequence[Mode], floor: Number, weights: ComplexArray) -> Worst:
        """Find the largest utilisation of these modes in each row, if it is above `floor`."""

    def stresses_at(
        self, mode: Mode, weights: ComplexArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a place (r, z, theta) that `worst` has found, in each row."""

    def largest_deflection(self, weights: ComplexArray) -> FloatArray:
        """Give each row's largest deflection in mm, or a bound that is within linear theory."""


class RoundRows:
    """`Rows` that are weighted sums of a few results for one round panel. All their loads grow."""

    is_factored = True
    has_fixed_loads = False

    def __init__(
        self, results: Sequence[Result], weights: ArrayLike = ((1.0,),), any_direction: bool = False
    ) -> None:
        """Make load cases (rows) as sums of solved results, by `weights` [row, result].

        The phase of a complex weight turns a shear or a moment about z. With `any_direction`, each
        row's shear and moment are turned together to the direction in which they are worst.
        """
        self.results = results
        self.any_direction = any_direction
        self.weights = np.asarray(weights, dtype=complex)
        self.case = results[0].case
        self.total_factor = self.case.design.total_factor
        self.kind = results[0].solved_by
        mesh_parts = results[0].response.regions
        self.modes = Modes.for_round_case(self.case, self.kind, mesh_parts)
        loads = [result.case.load for result in results]
        acting_keys = [{key for key, value in load if value} for load in loads]
        self.axial = self.weights.real @ [load.axial for load in loads]
        has_other_loads = [bool(keys - {"axial"}) for keys in acting_keys]
        self.is_only_axial = abs(self.weights) @ has_other_loads == 0
        self._has_side_loads = abs(self.weights) @ [load.has_side_loads for load in loads] > 0
        has_direction = abs(self.weights) @ [bool(load.shear or load.moment) for load in loads] > 0
        self._is_turned_to_worst = has_direction & (any_direction and self.kind.has_true_directions)
        self._sums: Sums
        if not self.kind.has_true_directions:  # all directions are then alike
            self._sums = AveragedSums(results)
        else:
            self._sums = AnyDirectionSums(results) if any_direction else DirectionalSums(results)

    def reweighted(self, weights: ArrayLike) -> RoundRows:
        """Make other rows [row, result] of the same results, whose stresses stay read."""
        rows = RoundRows(self.results, weights, self.any_direction)
        rows._sums = self._sums
        return rows

    def concerns(self) -> Iterator[Concern]:
        """Yield the warnings about the model's validity under each row, and about a user's mesh."""
        deflection = self._sums.largest_deflection(self.weights)
        yield from validity.concerns(self.case, self.kind, self._has_side_loads, deflection)
        yield from validity.truncation_concerns(result.response for result in self.results)
        yield Concern(self._is_turned_to_worst, "worst-direction", _WORST_DIRECTION_TEXT)
        has_user_mesh = bool(self.results[0].mesh)
        if has_user_mesh:
            yield from validity.mesh_concerns(self.results[0].response)

    def at_rest(self, modes: Sequence[Mode]) -> float:
        """Give 0, since no load is fixed."""
        return 0.0

    def worst(
        self, modes: Sequence[Mode], floor: Number = 0.0, weights: ComplexArray | None = None
    ) -> Worst:
        """Find the largest utilisation of these modes in each row (load case), if above `floor`.

        `weights` [row, result] replace the rows' own multiples of the solved loads.
        """
        return self._sums.worst(modes, floor, self.weights if weights is None else weights)

    def stresses_at(
        self, mode: Mode, weights: ComplexArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a `place` (r, z, theta), under each row of `weights`."""
        return self._sums.stresses_at(mode, weights, place)
