"""Small failure probabilities through OpenTURNS, in the space of standard normal variables.

A limit state takes them as [variable, sample], and is negative where the insert fails.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.result.solution import Array
from thomsen_fenicsx.study.statistics import Estimate, Z

LimitState = Callable[[Array], Array]
_STEP = 0.05  # in standard deviations: wide enough to step over a change in a sample's cell count
_LEAST_PROBABILITY = 1e-16
_SUBSET_BLOCK = 2000


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The likeliest failure. `beta` is its distance, negative if the median panel already fails."""

    beta: float
    normals: Array

    @property
    def probability(self) -> float:
        return float(special.ndtr(-self.beta))


def _event(limit_state: LimitState, variables: int) -> Any:
    function = ot.PythonFunction(
        variables, 1, func_sample=lambda u: limit_state(np.array(u).T)[:, None]
    )
    function.setGradient(ot.CenteredFiniteDifferenceGradient(_STEP, function.getEvaluation()))
    response = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(variables)))
    return ot.ThresholdEvent(response, ot.Less(), 0.0)


def form(limit_state: LimitState, variables: int) -> DesignPoint | None:
    """None if no optimiser finds a point on the limit state."""
    ot.Log.Show(ot.Log.NONE)
    for optimiser in (ot.AbdoRackwitz(), ot.Cobyla()):
        optimiser.setStartingPoint([0.0] * variables)
        optimiser.setMaximumCallsNumber(3000)
        optimiser.setMaximumIterationNumber(100)
        for setting in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(optimiser, f"setMaximum{setting}Error")(1e-3 if setting == "Absolute" else 1e-4)
        analysis = ot.FORM(optimiser, _event(limit_state, variables))
        try:
            analysis.run()
        except (RuntimeError, TypeError, ValueError):  # how OpenTURNS says that it did not converge
            continue
        point = np.array(analysis.getResult().getStandardSpaceDesignPoint())
        at_median, at_point = limit_state(np.stack([np.zeros(variables), point], axis=1))
        if abs(at_point) < 1e-3:
            return DesignPoint(math.copysign(float(np.linalg.norm(point)), at_median), point)
    return None


def subset_simulation(
    limit_state: LimitState, variables: int, per_level: int, seed: int
) -> Estimate:
    """The interval is lognormal, from OpenTURNS's coefficient of variation."""
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed % 2**32)
    sampler = ot.SubsetSampling(_event(limit_state, variables), 2.0, 0.1)
    block = min(_SUBSET_BLOCK, per_level)
    sampler.setBlockSize(block)
    sampler.setMaximumOuterSampling(math.ceil(per_level / block))
    sampler.setMinimumProbability(_LEAST_PROBABILITY)
    try:
        sampler.run()
    except (RuntimeError, TypeError, ValueError) as error:
        raise SolverError(
            "subset simulation found no way towards failure",
            f"The probability may be below {_LEAST_PROBABILITY:g}, or zero.",
        ) from error
    result = sampler.getResult()
    probability = result.getProbabilityEstimate()
    if not probability > 0 or sampler.getThresholdPerStep()[sampler.getStepsNumber() - 1] > 0:
        raise SolverError(
            "subset simulation did not reach failure",
            f"The probability is below {_LEAST_PROBABILITY:g}, or zero.",
        )
    factor = math.exp(Z * math.sqrt(math.log1p(result.getCoefficientOfVariation() ** 2)))
    return Estimate(probability, probability / factor, min(1.0, probability * factor))
