"""Whether the coupons are one population: outliers, and batches or conditions that differ."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.basis.distributions import (
    fit_lognormal,
    fit_normal,
    fit_weibull,
    recommend,
)

FEWEST_COUPONS = 3
_OUTLIER_LEVEL = 0.05
GROUPS_DIFFER_AT = 0.025  # the significance level of each of two tests


def has_scatter(peaks: FloatArray) -> bool:
    """Tell whether positive peaks differ by more than round-off."""
    return bool(np.ptp(peaks) > 1e-9 * peaks.max())


def critical_residual(count: int) -> float:
    """Return the normed residual that the worst of `count` normal values tops 5 % of the time."""
    student = special.stdtrit(count - 2, 1 - _OUTLIER_LEVEL / (2 * count))
    return (count - 1) / math.sqrt(count) * student / math.sqrt(count - 2 + student**2)


def find_outliers(peaks: FloatArray) -> list[int]:
    """Return the indices of the outliers by the maximum normed residual, the worst first.

    After each one, the test is repeated on the other coupons.
    """
    remaining = np.arange(len(peaks))
    outliers = []
    while len(remaining) >= FEWEST_COUPONS and has_scatter(peaks[remaining]):
        values = peaks[remaining]
        residuals = abs(values - values.mean()) / values.std(ddof=1)
        if residuals.max() <= critical_residual(len(values)):
            break
        outliers.append(int(remaining[residuals.argmax()]))
        remaining = np.delete(remaining, residuals.argmax())
    return outliers


@dataclass(frozen=True)
class Group:
    """The coupons of one batch or condition, by themselves.

    Attributes:
        label, count, mean: Its name in the table, and the number and the mean of its coupons.
        std: Their standard deviation, or None for one coupon.
        b_basis, distribution: By the distribution that is recommended for this group, or None.
    """

    label: str
    count: int
    mean: float
    std: float | None
    b_basis: float | None
    distribution: str | None


@dataclass(frozen=True)
class Grouping:
    """How one column of the table sorts the coupons, and whether its groups differ.

    Attributes:
        column: The column's header.
        groups: Each batch or condition, in the table's order.
        anderson_darling_level: The significance level of the k-sample Anderson-Darling test, which
            is known only from 0.001 to 0.25. It is None if no group has two coupons.
        variance_analysis_level: That of a one-way analysis of variance, or None likewise.
    """

    column: str
    groups: Sequence[Group]
    anderson_darling_level: float | None
    variance_analysis_level: float | None

    @property
    def differ(self) -> bool | None:
        """Whether either test finds the groups different, or None if they cannot be tested."""
        if self.anderson_darling_level is None or self.variance_analysis_level is None:
            return None
        return min(self.anderson_darling_level, self.variance_analysis_level) < GROUPS_DIFFER_AT


def _describe_group(label: str, peaks: FloatArray) -> Group:
    """Give the statistics of one group's peaks."""
    chosen = None
    if len(peaks) >= FEWEST_COUPONS and has_scatter(peaks):
        chosen = recommend(fit(peaks) for fit in (fit_normal, fit_lognormal, fit_weibull))
    return Group(
        label=label,
        count=len(peaks),
        mean=float(peaks.mean()),
        std=float(peaks.std(ddof=1)) if len(peaks) > 1 else None,
        b_basis=chosen.b_basis if chosen else None,
        distribution=chosen.name if chosen else None,
    )


def compare_groups(column: str, labels: Sequence[str], peaks: FloatArray) -> Grouping:
    """Test whether the coupons that have different labels come from one population.

    A test of ranks cannot tell two groups of three apart however far apart they lie, so the means
    are tested too.
    """
    from scipy import stats  # only now, since it takes long to import

    samples = {label: peaks[np.array(labels) == label] for label in dict.fromkeys(labels)}
    groups = [_describe_group(label, sample) for label, sample in samples.items()]
    if len(samples) == len(peaks) or len(peaks) <= FEWEST_COUPONS:
        return Grouping(column, groups, anderson_darling_level=None, variance_analysis_level=None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy warns that the first level is capped
        return Grouping(
            column,
            groups,
            anderson_darling_level=float(stats.anderson_ksamp(list(samples.values())).pvalue),
            variance_analysis_level=float(stats.f_oneway(*samples.values()).pvalue),
        )
