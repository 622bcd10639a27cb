"""How often a basis value lies below the percentile that it is to cover, on seeded samples.

Run `python -m validation.basis_coverage`. Each share should be 95 %, within the sampling error of
0.5 % that 2,000 samples have. The true percentiles are SciPy's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import stats

from thomsen_fenicsx.jobs.basis.distributions import (
    fit_lognormal,
    fit_normal,
    fit_weibull,
    recommend,
)

POPULATIONS = {
    "normal": stats.norm(1000, 80),
    "lognormal": stats.lognorm(0.15, scale=1000),
    "weibull": stats.weibull_min(12, scale=1000),
}
_FITS = {"normal": fit_normal, "lognormal": fit_lognormal, "weibull": fit_weibull}


class Coverage(NamedTuple):
    """The shares of samples whose basis values lie below the true 10th and 1st percentiles."""

    b_basis: float
    a_basis: float


def coverage(name: str, count: int, samples: int, by_rule: bool = False) -> Coverage:
    """Draw sets of `count` coupons from a population, and fit its own distribution to each.

    With `by_rule`, take the recommended distribution instead, in the sets that have one.
    """
    population = POPULATIONS[name]
    draws = population.rvs((samples, count), random_state=np.random.default_rng(count))
    if by_rule:
        chosen = [recommend(fit(peaks) for fit in _FITS.values()) for peaks in draws]
    else:
        chosen = [_FITS[name](peaks) for peaks in draws]
    limits = np.array([(fitted.b_basis, fitted.a_basis) for fitted in chosen if fitted])
    return Coverage(*(limits <= population.ppf([0.1, 0.01])).mean(axis=0))


def main() -> None:
    """Print the coverage in percent, for several counts of coupons."""
    print("population  coupons      B      A   B by the rule   A by the rule")
    for name in POPULATIONS:
        for count in (3, 5, 10, 18, 50):
            own = 100 * np.array(coverage(name, count, 2000))
            ruled = 100 * np.array(coverage(name, count, 2000, by_rule=True))
            print(
                f"{name:10} {count:8} {own[0]:6.1f} {own[1]:6.1f} {ruled[0]:15.1f} {ruled[1]:15.1f}"
            )


if __name__ == "__main__":
    main()
