"""How often subset simulation's 95 % interval covers a probability that is known exactly.

Run `python -m validation.subset_coverage`. It exits 1 if any coverage is under 90 %.
"""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.jobs.study.limit_state import LimitState
from thomsen_fenicsx.jobs.study.subset_simulation import subset_simulation

SEEDS = 200
SIZES = (1000, 50_000)
LEAST_COVERAGE = 0.9


class Problem(NamedTuple):
    """A limit state of standard normal variables, and its exact probability of failure."""

    limit_state: LimitState
    variables: int
    exact: float


class Score(NamedTuple):
    """How well many runs of subset simulation do on one problem."""

    coverage: float  # the share of intervals that hold the truth
    too_low: float  # the share of intervals wholly below the truth: the unsafe way to miss
    mean: float  # of the estimates, over the exact probability
    median: float
    width: float  # the median of high / low
    evaluations: float  # the mean for one estimate


def linear(exact: float, variables: int) -> Problem:
    """Make a problem that fails beyond a plane, placed to give the probability `exact`."""
    beta = stats.norm.isf(exact)
    return Problem(
        limit_state=lambda u: beta - u.sum(axis=0) / math.sqrt(variables),
        variables=variables,
        exact=exact,
    )


def paraboloid(beta: float, bend: float, variables: int) -> Problem:
    """Make a problem that fails where u[0] > beta + bend * s.

    Here s is the squared distance from the first axis, which has a chi-squared distribution.
    """
    squared_distance = stats.chi2(variables - 1)
    exact, _error = integrate.quad(
        lambda s: squared_distance.pdf(s) * stats.norm.sf(beta + bend * s), 0, np.inf, epsabs=0
    )
    return Problem(
        limit_state=lambda u: beta - u[0] + bend * (u[1:] ** 2).sum(axis=0),
        variables=variables,
        exact=exact,
    )


def two_modes(first: float, second: float, variables: int) -> Problem:
    """Make a problem with two independent modes, which have these reliability indices.

    Each mode is scaled by its median margin, as in a study.
    """
    p_first, p_second = stats.norm.sf([first, second])
    return Problem(
        limit_state=lambda u: np.minimum(1 - u[0] / first, 1 + u[1] / second),
        variables=variables,
        exact=p_first + p_second - p_first * p_second,
    )


PROBLEMS = {
    "Linear, 2 variables, 1e-4": linear(1e-4, 2),
    "Linear, 11 variables, 1e-4": linear(1e-4, 11),
    "Linear, 1 variable, 1e-6": linear(1e-6, 1),
    "Linear, 2 variables, 1e-6": linear(1e-6, 2),
    "Linear, 11 variables, 1e-6": linear(1e-6, 11),
    "Paraboloid, 11 variables": paraboloid(3.5, 0.1, 11),
    "Two modes, 4 variables": two_modes(4.2, 4.4, 4),
}


def score(problem: Problem, per_level: int, seeds: int) -> Score:
    """Run subset simulation once for each seed, with `per_level` samples a level, and score it."""
    evaluations = 0

    def counting_limit_state(normals: FloatArray) -> FloatArray:
        """Evaluate the problem at samples [variable, sample], and count them."""
        nonlocal evaluations
        evaluations += normals.shape[1]
        return problem.limit_state(normals)

    estimates = np.zeros((seeds, 3))  # no answer counts as an estimate of zero, and a miss
    for seed in range(seeds):
        try:
            estimate = subset_simulation(counting_limit_state, problem.variables, per_level, seed)
        except SolverError:
            continue
        estimates[seed] = estimate.value, estimate.low, estimate.high
    value, low, high = estimates.T / problem.exact
    return Score(
        coverage=float(np.mean((low <= 1) & (high >= 1))),
        too_low=float(np.mean(high < 1)),
        mean=float(value.mean()),
        median=float(np.median(value)),
        width=float(np.median(high[low > 0] / low[low > 0])),
        evaluations=evaluations / seeds,
    )


def main() -> int:
    """Print a Markdown table of every problem's score at each size, and give the exit status."""
    print("| Limit state | Exact | A level | Covered | Too low | Mean | Median | Width | Solves |")
    print("| --- " * 9 + "|")
    least_coverage = 1.0
    for per_level in SIZES:
        for name, problem in PROBLEMS.items():
            row = score(problem, per_level, SEEDS)
            least_coverage = min(least_coverage, row.coverage)
            print(
                f"| {name} | {problem.exact:.1e} | {per_level:,} | {100 * row.coverage:.1f} % "
                f"| {100 * row.too_low:.1f} % | {row.mean:.2f} | {row.median:.2f} "
                f"| {row.width:.2f} | {row.evaluations:,.0f} |",
                flush=True,
            )
    return int(least_coverage < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main())
