"""Subset simulation: a small probability as a product of large conditional ones.

Each level keeps the samples that are nearest to failure, and grows Markov chains from them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.jobs.study.limit_state import LEAST_PROBABILITY, LimitState
from thomsen_fenicsx.jobs.study.statistics import CONFIDENCE, Estimate, proportion

_CHAIN_LENGTH = 5  # a level keeps one sample in this many, and grows a chain this long from each
_MOST_LEVELS = math.ceil(-math.log(LEAST_PROBABILITY, _CHAIN_LENGTH))
_BEST_ACCEPTANCE = 0.44  # the share of moves at which a chain mixes best along one direction
_FIRST_STEP = 0.6


def most_evaluations(per_level: int) -> int:
    """Count the samples that are solved if every level is needed."""
    return per_level + _MOST_LEVELS * (per_level // _CHAIN_LENGTH) * (_CHAIN_LENGTH - 1)


def _with_interval(probability: float, ancestors: IntArray, per_level: int) -> Estimate:
    """Put a confidence interval round a probability from subset simulation.

    `ancestors` has, for each failing sample of the last level, the index of the one among the
    `per_level` first samples from which it descends. Those are independent, so their families act
    as repeats. The scatter of the families' sizes holds every correlation along the chains and
    between the levels.
    """
    family_shares = np.bincount(ancestors) / len(ancestors)
    # This is one over the effective number of families.
    same_family_chance = float(family_shares @ family_shares)
    log_variance = max(-math.log1p(-min(same_family_chance, 0.8)) - 1 / per_level, 0.0)
    student_t = special.stdtrit(max(1 / same_family_chance - 1, 1), (1 + CONFIDENCE) / 2)
    factor = math.exp(student_t * math.sqrt(log_variance))
    return Estimate(probability, probability / factor, min(1.0, probability * factor))


def subset_simulation(
    limit_state: LimitState, variables: int, per_level: int, seed: int
) -> Estimate:
    """Estimate the probability of failure by adaptive conditional sampling, with its interval.

    `limit_state` takes standard normal values [variable, sample], and is negative at a failure.
    Each level of `per_level` samples keeps those nearest to failure, and grows Markov chains from
    them. The probability is the product of the shares that are kept.

    It is not OpenTURNS's, which tells no sample's ancestry and cannot adapt its step. Repeats of
    that one give intervals twice as wide for the cost, which with one variable still cover too
    seldom.

    Raises:
        SolverError: If no level reaches failure.
    """
    random = np.random.default_rng(seed % 2**32)
    chain_count = per_level // _CHAIN_LENGTH
    points = random.standard_normal((variables, per_level))
    margins = limit_state(points)
    failure_count = int((margins < 0).sum())
    if failure_count >= chain_count:  # so common that plain sampling will do
        return proportion(failure_count, per_level)
    ancestors = np.arange(per_level)
    probability = 1.0
    step = _FIRST_STEP
    for level in range(_MOST_LEVELS + 1):
        threshold = max(float(np.partition(margins, chain_count)[chain_count]), 0.0)
        below = np.flatnonzero(margins < threshold)
        probability *= len(below) / len(margins)
        if len(below) and threshold == 0:
            return _with_interval(probability, ancestors[below], per_level)
        if probability < LEAST_PROBABILITY or level == _MOST_LEVELS:
            break
        starts = np.resize(random.permutation(below), chain_count)  # ties can leave too few
        chain_points = [points[:, starts]]
        chain_margins = [margins[starts]]
        for _ in range(_CHAIN_LENGTH - 1):
            # This move leaves the normal distribution as it is, so only the threshold rejects.
            noise = random.standard_normal((variables, chain_count))
            proposed = math.sqrt(1 - step**2) * chain_points[-1] + step * noise
            proposed_margins = limit_state(proposed)
            is_accepted = proposed_margins < threshold
            chain_points.append(np.where(is_accepted, proposed, chain_points[-1]))
            chain_margins.append(np.where(is_accepted, proposed_margins, chain_margins[-1]))
            step = min(1.0, step * math.exp(is_accepted.mean() - _BEST_ACCEPTANCE))
        points = np.hstack(chain_points)
        margins = np.hstack(chain_margins)
        ancestors = np.tile(ancestors[starts], _CHAIN_LENGTH)
    raise SolverError(
        "subset simulation did not reach failure",
        f"The probability is below {LEAST_PROBABILITY:g}, or nothing leads towards failure.",
    )
