"""First failure under axial load and shear together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, NameArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import MeshFile, ModelKind
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows, weighted_unit_loads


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
    # Two rows of loads: a pull of 1 N, and a shear of 1 N.
    pure_loads = {"axial": np.array([1.0, 0.0]), "shear": np.array([0.0, 1.0])}
    fixed_result, unit_loads = solve_rows(
        case, pure_loads, model, mesh, parallel.alone(), any_direction=True
    )
    # The failure load in N under each pure load, with no preload or heat.
    capacities = assess(None, unit_loads).load_factor
    # A load that reaches no mode has an infinite capacity, and borrows the other's as its scale.
    capacities = np.where(np.isfinite(capacities), capacities, capacities.min())
    pull_capacity, shear_capacity = capacities

    # Trial loads on the ellipse through both capacities spread evenly along the envelope.
    angles = np.linspace(0, np.pi, points)
    axial = pull_capacity * np.cos(angles)
    shear = shear_capacity * np.round(np.sin(angles), 12)  # so that a pure push has no shear
    # Each trial load is a weighted sum of the two solutions, as [pure load, point].
    weights = [unit.weights for unit in weighted_unit_loads(case, {"axial": axial, "shear": shear})]

    def scaled_to_failure(any_direction: bool) -> Envelope:
        """Scale each trial load to first failure, with its shear at its worst or along x."""
        trial_rows = RoundRows(unit_loads.results, np.transpose(weights), any_direction)
        assessment = assess(fixed_result, trial_rows)
        load_factor = np.where(np.isfinite(assessment.load_factor), assessment.load_factor, np.nan)
        return Envelope(axial * load_factor, shear * load_factor, assessment.governing)

    has_shear_along_x = model.has_true_directions and case.load.shear
    return Envelopes(
        any_direction=scaled_to_failure(any_direction=True),
        along_x=scaled_to_failure(any_direction=False) if has_shear_along_x else None,
    )
