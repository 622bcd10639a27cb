"""Small failure probabilities, in the space of standard normal variables.

A limit state takes them as [variable, sample], and is negative where the insert fails.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.jobs.study.statistics import CONFIDENCE, Estimate, proportion
from thomsen_fenicsx.results.solution import Array

LimitState = Callable[[Array], Array]
LEAST_PROBABILITY = 1e-16
_STEP = 0.05  # in standard deviations: wide enough to step over a change in a sample's cell count
_ON_SURFACE = 1e-3
FARTHEST = 37.0  # standard deviations: beyond it a probability underflows
_CHAIN = 5  # a level keeps one sample in this many, and grows a chain this long from each
_MOST_LEVELS = math.ceil(-math.log(LEAST_PROBABILITY, _CHAIN))
_ACCEPTANCE = 0.44  # the share of moves at which a chain mixes best along one direction


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The likeliest failure. `beta` is its distance, negative if the median panel already fails."""

    beta: float
    normals: Array

    @property
    def probability(self) -> float:
        return float(special.ndtr(-self.beta))


def _nearest(limit_state: LimitState, start: Array, method: str, budget: int) -> Array | None:
    """Where one of OpenTURNS's optimisers ends, within `budget` evaluations."""
    import openturns as ot

    raised: list[BaseException] = []

    def must_stop() -> bool:
        return budget < 0 or bool(raised)

    def evaluate(points: Array) -> Array:
        nonlocal budget
        normals = np.array(points).T
        budget -= normals.shape[1]
        values = np.full(normals.shape[1], np.nan)
        near = np.linalg.norm(normals, axis=0) < FARTHEST
        if near.any() and not must_stop():
            try:
                values[near] = limit_state(normals[:, near])
            except BaseException as error:  # OpenTURNS would make it a failure to converge
                raised.append(error)
        return np.nan_to_num(values, nan=-10.0)[:, None]  # far from the limit state

    ot.Log.Show(ot.Log.NONE)
    function = ot.PythonFunction(len(start), 1, func_sample=evaluate)
    function.setGradient(ot.CenteredFiniteDifferenceGradient(_STEP, function.getEvaluation()))
    # Not through ot.FORM, whose arguments differ between the supported versions.
    optimiser = getattr(ot, method)(ot.NearestPointProblem(function, 0.0))
    optimiser.setStartingPoint(start)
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
    if raised:
        raise raised[0]
    return None if budget < 0 else point


def _crossing(limit_state: LimitState, beyond: Array) -> Array:
    """Just past the limit state, on the way from the median to a point `beyond` it."""
    low, high = np.zeros_like(beyond), beyond
    side = np.sign(limit_state(beyond[:, None])[0])
    for _ in range(12):
        middle = (low + high) / 2
        is_past = np.sign(limit_state(middle[:, None])[0]) == side
        low, high = (low, middle) if is_past else (middle, high)
    return high


def form(
    limit_state: LimitState, variables: int, beyond: Array | None = None
) -> DesignPoint | None:
    """None if no optimiser finds the nearest point. The limit state is NaN where it has no value.

    `beyond` is a point known to lie across the limit state: a second start, and a bound on beta.
    """
    median, iteration = np.zeros(variables), 2 * variables + 4
    attempts, farthest = [(median, "AbdoRackwitz", 10 * iteration)], FARTHEST
    if beyond is not None:
        start = _crossing(limit_state, beyond)
        farthest = float(np.linalg.norm(start)) + _STEP
        attempts += [(start, "AbdoRackwitz", 20 * iteration), (start, "Cobyla", 50 * iteration)]
    for attempt in attempts:
        point = _nearest(limit_state, *attempt)
        if point is None or not (distance := float(np.linalg.norm(point))) < farthest:
            continue
        at_median, at_point = limit_state(np.stack([median, point], axis=1))
        if abs(at_point) < _ON_SURFACE:
            return DesignPoint(math.copysign(distance, at_median), point)
    return None


def most_subset_evaluations(per_level: int) -> int:
    return per_level + _MOST_LEVELS * (per_level // _CHAIN) * (_CHAIN - 1)


def _with_interval(probability: float, ancestors: Any, per_level: int) -> Estimate:
    """From the ancestor, among the first level's samples, of each failure in the last.

    Those samples are independent, so their families act as repeats, and the scatter of the
    families' sizes holds every correlation along the chains and between the levels.
    """
    shares = np.bincount(ancestors) / len(ancestors)
    kinship = float(shares @ shares)  # one over the effective number of families
    variance = max(-math.log1p(-min(kinship, 0.8)) - 1 / per_level, 0.0)  # of the logarithm
    t = special.stdtrit(max(1 / kinship - 1, 1), (1 + CONFIDENCE) / 2)
    factor = math.exp(t * math.sqrt(variance))
    return Estimate(probability, probability / factor, min(1.0, probability * factor))


def subset_simulation(
    limit_state: LimitState, variables: int, per_level: int, seed: int
) -> Estimate:
    """With adaptive conditional sampling, and an interval that is lognormal.

    It is not OpenTURNS's, which tells no sample's ancestry and cannot adapt its step. Repeats of
    that one give intervals twice as wide for the cost, which with one variable still cover too
    seldom.
    """
    random, chains = np.random.default_rng(seed % 2**32), per_level // _CHAIN
    normals = random.standard_normal((variables, per_level))
    values, ancestors = limit_state(normals), np.arange(per_level)
    if (failures := int((values < 0).sum())) >= chains:
        return proportion(failures, per_level)
    probability, step = 1.0, 0.6
    for level in range(_MOST_LEVELS + 1):
        threshold = max(float(np.partition(values, chains)[chains]), 0.0)
        kept = np.flatnonzero(values < threshold)
        probability *= len(kept) / len(values)
        if len(kept) and threshold == 0:
            return _with_interval(probability, ancestors[kept], per_level)
        if probability < LEAST_PROBABILITY or level == _MOST_LEVELS:
            break
        seeds = np.resize(random.permutation(kept), chains)  # ties can leave too few
        links, margins = [normals[:, seeds]], [values[seeds]]
        for _ in range(_CHAIN - 1):
            # This move leaves the normal distribution as it is, so only the threshold rejects.
            noise = random.standard_normal((variables, chains))
            moved = math.sqrt(1 - step**2) * links[-1] + step * noise
            margin = limit_state(moved)
            accepted = margin < threshold
            links.append(np.where(accepted, moved, links[-1]))
            margins.append(np.where(accepted, margin, margins[-1]))
            step = min(1.0, step * math.exp(accepted.mean() - _ACCEPTANCE))
        normals, values = np.hstack(links), np.hstack(margins)
        ancestors = np.tile(ancestors[seeds], _CHAIN)
    raise SolverError(
        "subset simulation did not reach failure",
        f"The probability is below {LEAST_PROBABILITY:g}, or nothing leads towards failure.",
    )
