"""How often subset simulation's 95 % interval covers a probability that is known exactly.

Run `python -m validation.subset_coverage`. It exits 1 if any coverage is under 90 %.
"""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.jobs.study.limit_state import LimitState
from thomsen_fenicsx.jobs.study.subset_simulation import subset_simulation

SEEDS = 200
SIZES = (1000, 50_000)
LEAST_COVERAGE = 0.9


class Problem(NamedTuple):
    limit_state: LimitState
    variables: int
    exact: float


class Score(NamedTuple):
    coverage: float
    too_low: float  # the share of intervals wholly below the truth: the unsafe way to miss
    mean: float  # of the estimates, over the exact probability
    median: float
    width: float  # the median of high / low
    evaluations: float  # the mean for one estimate


def linear(exact: float, variables: int) -> Problem:
    beta = stats.norm.isf(exact)
    return Problem(lambda u: beta - u.sum(axis=0) / math.sqrt(variables), variables, exact)


def paraboloid(beta: float, bend: float, variables: int) -> Problem:
    """Across its axis, the squared distance has a chi-squared distribution."""
    across = stats.chi2(variables - 1)
    exact = integrate.quad(
        lambda s: across.pdf(s) * stats.norm.sf(beta + bend * s), 0, np.inf, epsabs=0
    )[0]
    return Problem(lambda u: beta - u[0] + bend * (u[1:] ** 2).sum(axis=0), variables, exact)


def two_modes(first: float, second: float, variables: int) -> Problem:
    """Independent of each other, and each scaled by its median margin, as in a study."""
    a, b = stats.norm.sf([first, second])
    return Problem(
        lambda u: np.minimum(1 - u[0] / first, 1 + u[1] / second), variables, a + b - a * b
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
    evaluations = 0

    def counted(normals: np.ndarray) -> np.ndarray:
        nonlocal evaluations
        evaluations += normals.shape[1]
        return problem.limit_state(normals)

    found = np.zeros((seeds, 3))  # no answer counts as an estimate of zero, and a miss
    for seed in range(seeds):
        try:
            found[seed] = subset_simulation(counted, problem.variables, per_level, seed)
        except SolverError:
            continue
    value, low, high = found.T / problem.exact
    return Score(
        float(np.mean((low <= 1) & (high >= 1))),
        float(np.mean(high < 1)),
        float(value.mean()),
        float(np.median(value)),
        float(np.median(high[low > 0] / low[low > 0])),
        evaluations / seeds,
    )


def main() -> int:
    print("| Limit state | Exact | A level | Covered | Too low | Mean | Median | Width | Solves |")
    print("| --- " * 9 + "|")
    worst = 1.0
    for per_level in SIZES:
        for name, problem in PROBLEMS.items():
            x = score(problem, per_level, SEEDS)
            worst = min(worst, x.coverage)
            print(
                f"| {name} | {problem.exact:.1e} | {per_level:,} | {100 * x.coverage:.1f} % "
                f"| {100 * x.too_low:.1f} % | {x.mean:.2f} | {x.median:.2f} | {x.width:.2f} "
                f"| {x.evaluations:,.0f} |",
                flush=True,
            )
    return int(worst < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main())
