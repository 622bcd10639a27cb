"""First failure of a round case under any mix of loads on its insert, by superposition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, NameArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import MeshFile, ModelKind
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessment import Assessment, assess
from thomsen_fenicsx.strength.rows.fixed_loads import FixedAndGrowingRows, with_fixed_weight
from thomsen_fenicsx.strength.rows.interface import Rows
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.strength.rows.unit_loads import LoadColumns, solve_rows, weighted_unit_loads


class UnitSolutions:
    """A round case that is solved once for each kind of load, and then assessed under any sums.

    Its preload and its change of temperature act in every sum, and its other loads in none. Loads
    are given as `LoadColumns`, in N and N mm, and a key that is left out is zero. The calling MPI
    rank works alone.
    """

    def __init__(self, case: Case, model: ModelKind, mesh: MeshFile, keys: Sequence[str]) -> None:
        """Solve the case under a unit load for each of these `keys` of [load], such as "shear"."""
        self.case = case
        self.model = model
        self._keys = keys
        # A bolt's pull and push are solved apart, so each key gets both signs.
        both_signs = {key: np.array([1.0, -1.0]) for key in keys}
        self._fixed, unit_loads = solve_rows(
            case, both_signs, model, mesh, parallel.alone(), any_direction=True
        )
        self._growing_results = unit_loads.results
        # These keep the stresses that were read, by whether side loads turn to their worst.
        self._first_rows: dict[bool, RoundRows] = {}

    def _weights(self, loads: LoadColumns) -> ComplexArray:
        """Give the multiples [row, result] of the unit solutions that make up these loads."""
        zeros = np.zeros(len(next(iter(loads.values()))))
        columns = {key: loads.get(key, zeros) for key in self._keys}
        assert not any(np.any(loads[key]) for key in loads.keys() - columns), "it was not solved"
        return np.transpose([unit.weights for unit in weighted_unit_loads(self.case, columns)])

    def _with_fixed_loads(self, loads: LoadColumns, any_direction: bool) -> RoundRows:
        """Give a row for each of these loads, together with any preload and heat."""
        results, weights = self._growing_results, self._weights(loads)
        if self._fixed is not None:
            results, weights = [self._fixed, *results], with_fixed_weight(1.0, weights)
        is_turned = any_direction and self.model.has_true_directions
        if is_turned not in self._first_rows:
            self._first_rows[is_turned] = RoundRows(results, weights, is_turned)
        return self._first_rows[is_turned].reweighted(weights)

    def rows(self, loads: LoadColumns, any_direction: bool = False) -> Rows:
        """Give rows in which these loads grow, on top of any preload and heat.

        With `any_direction`, a row's shear and moment are turned together to their worst direction.
        """
        all_loads = self._with_fixed_loads(loads, any_direction)
        if self._fixed is None:
            return all_loads
        growing = RoundRows(self._growing_results, self._weights(loads), all_loads.any_direction)
        return FixedAndGrowingRows[ComplexArray](growing, all_loads)

    def assess(self, loads: LoadColumns, any_direction: bool = False) -> Assessment:
        """Find the margin, the mode and the warnings of each of the `rows` of these loads."""
        return assess(None, self.rows(loads, any_direction))

    def utilisation(self, loads: LoadColumns, floor: float) -> FloatArray:
        """Give the largest value [row] of any mode's criterion, which is 1 at failure.

        No factor applies. A value below `floor` is given as `floor`, which spares its search.
        """
        rows = self._with_fixed_loads(loads, any_direction=False)
        return rows.worst(rows.modes.checked, floor).utilisation


class Envelope(NamedTuple):
    """The loads in N at first failure, and the mode that fails, from a pure pull to a pure push.

    The loads are NaN in a direction that loads no checked mode.
    """

    axial: FloatArray
    shear: FloatArray
    governing: NameArray


class Envelopes(NamedTuple):
    """The envelope for a shear in any direction, and with true directions that for one along x."""

    any_direction: Envelope
    along_x: Envelope | None


def envelopes(case: Case, model: ModelKind, mesh: MeshFile, points: int) -> Envelopes:
    """Find the pairs of axial load and shear at which a round case first fails.

    There are `points` pairs, from a pure pull to a pure push. Any preload and change of temperature
    act throughout. The envelope along x is found only if the case has a shear, which acts that way.
    The calling MPI rank works alone.
    """
    solutions = UnitSolutions(case, model, mesh, keys=("axial", "shear"))
    # Two rows of loads: a pull of 1 N, and a shear of 1 N.
    pure_loads = {"axial": np.array([1.0, 0.0]), "shear": np.array([0.0, 1.0])}
    capacities = solutions.assess(pure_loads, any_direction=True).load_factor
    # A load that reaches no mode, or finds the joint broken at rest, borrows its scale.
    is_usable = np.isfinite(capacities) & (capacities > 0)
    borrowed = capacities[is_usable].min() if is_usable.any() else 1.0
    pull_capacity, shear_capacity = np.where(is_usable, capacities, borrowed)

    # Trial loads on the ellipse through both capacities spread evenly along the envelope.
    angles = np.linspace(0, np.pi, points)
    axial = pull_capacity * np.cos(angles)
    shear = shear_capacity * np.round(np.sin(angles), 12)  # so that a pure push has no shear

    def scaled_to_failure(any_direction: bool) -> Envelope:
        """Scale each trial load to first failure, with its shear at its worst or along x."""
        assessment = solutions.assess({"axial": axial, "shear": shear}, any_direction)
        load_factor = np.where(np.isfinite(assessment.load_factor), assessment.load_factor, np.nan)
        return Envelope(axial * load_factor, shear * load_factor, assessment.governing)

    has_shear_along_x = model.has_true_directions and case.load.shear
    return Envelopes(
        any_direction=scaled_to_failure(any_direction=True),
        along_x=scaled_to_failure(any_direction=False) if has_shear_along_x else None,
    )
