"""The first-order reliability method: the point of failure that is nearest to the median.

Distances are in standard deviations, in the space of standard normal variables.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.study.limit_state import FARTHEST, LimitState

_GRADIENT_STEP = 0.05  # wide enough to step over a change in a sample's cell count
_ON_SURFACE = 1e-3
_BISECTIONS = 12
_FAR_FROM_SURFACE = -10.0  # stands in for a limit state that has no value


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The likeliest failure. `beta` is its distance, negative if the median panel already fails."""

    beta: float
    normals: FloatArray

    @property
    def probability(self) -> float:
        """The probability of failure, if the limit state were a plane through this point."""
        return float(special.ndtr(-self.beta))


class _Attempt(NamedTuple):
    """One try at finding the design point."""

    start: FloatArray
    optimiser: str  # the name of a class of OpenTURNS
    budget: int  # evaluations of the limit state


def _optimise(limit_state: LimitState, attempt: _Attempt) -> FloatArray | None:
    """Seek the point nearest to the origin at which `limit_state` is zero, with OpenTURNS.

    Points are in standard normal variables, so this is FORM's design point. `attempt` gives the
    start, the optimiser and a budget of evaluations. None if it does not converge within that.
    """
    import openturns as ot

    budget = attempt.budget
    raised_errors: list[BaseException] = []

    def must_stop() -> bool:
        return budget < 0 or bool(raised_errors)

    def evaluate(points: FloatArray) -> FloatArray:
        """Give OpenTURNS the limit state [point, 1] at its points [point, variable].

        Each point is charged to the budget. One that is too far out, or impossible, gets a
        stand-in.
        """
        nonlocal budget
        standard_normals = np.array(points).T
        budget -= standard_normals.shape[1]
        values = np.full(standard_normals.shape[1], np.nan)
        is_near = np.linalg.norm(standard_normals, axis=0) < FARTHEST
        if is_near.any() and not must_stop():
            try:
                values[is_near] = limit_state(standard_normals[:, is_near])
            except BaseException as error:  # OpenTURNS would make it a failure to converge
                raised_errors.append(error)
        return np.nan_to_num(values, nan=_FAR_FROM_SURFACE)[:, None]

    ot.Log.Show(ot.Log.NONE)
    function = ot.PythonFunction(len(attempt.start), 1, func_sample=evaluate)
    gradient = ot.CenteredFiniteDifferenceGradient(_GRADIENT_STEP, function.getEvaluation())
    function.setGradient(gradient)
    # Not through ot.FORM, whose arguments differ between the supported versions.
    optimiser = getattr(ot, attempt.optimiser)(ot.NearestPointProblem(function, 0.0))
    optimiser.setStartingPoint(attempt.start)
    optimiser.setStopCallback(must_stop)  # its own count of calls leaves out the gradients
    optimiser.setMaximumCallsNumber(budget)
    optimiser.setMaximumIterationNumber(budget)
    optimiser.setMaximumAbsoluteError(1e-3)
    optimiser.setMaximumRelativeError(1e-4)
    optimiser.setMaximumResidualError(1e-4)
    optimiser.setMaximumConstraintError(1e-4)
    try:
        optimiser.run()
        point = np.array(optimiser.getResult().getOptimalPoint())
    except (RuntimeError, TypeError, ValueError):  # how OpenTURNS says that it did not converge
        point = None
    if raised_errors:
        raise raised_errors[0]
    return None if budget < 0 else point


def _just_past_the_limit(limit_state: LimitState, beyond: FloatArray) -> FloatArray:
    """Bisect from the origin towards `beyond`, for a point just past the limit state's zero.

    Points are in standard normal variables. The limit state has opposite signs at the two ends.
    """
    before, past = np.zeros_like(beyond), beyond
    sign_beyond = np.sign(limit_state(beyond[:, None])[0])
    for _ in range(_BISECTIONS):
        middle = (before + past) / 2
        if np.sign(limit_state(middle[:, None])[0]) == sign_beyond:
            past = middle
        else:
            before = middle
    return past


def design_point(
    limit_state: LimitState, variables: int, beyond: FloatArray | None = None
) -> DesignPoint | None:
    """Find FORM's design point: the zero of the limit state that is nearest to the median.

    Args:
        limit_state: Takes standard normal values [variable, sample], whose origin is the median.
            It is negative where a sample fails, and NaN where it has no value.
        variables: How many random variables there are.
        beyond: A point known to lie across the limit state. It gives a second start, and a bound
            on the distance.

    Returns:
        The point and its signed distance, or None if no attempt converges.
    """
    median = np.zeros(variables)
    evaluations_per_iteration = 2 * variables + 4
    attempts = [_Attempt(median, "AbdoRackwitz", budget=10 * evaluations_per_iteration)]
    farthest = FARTHEST
    if beyond is not None:
        start = _just_past_the_limit(limit_state, beyond)
        farthest = float(np.linalg.norm(start)) + _GRADIENT_STEP
        attempts.append(_Attempt(start, "AbdoRackwitz", budget=20 * evaluations_per_iteration))
        attempts.append(_Attempt(start, "Cobyla", budget=50 * evaluations_per_iteration))
    for attempt in attempts:
        point = _optimise(limit_state, attempt)
        if point is None:
            continue
        distance = float(np.linalg.norm(point))
        if distance < farthest:
            at_median, at_point = limit_state(np.stack([median, point], axis=1))
            if abs(at_point) < _ON_SURFACE:
                # The distance is negative if the median itself fails.
                return DesignPoint(math.copysign(distance, at_median), point)
    return None
