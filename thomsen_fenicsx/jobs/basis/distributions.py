"""Tolerance limits by the normal, lognormal and Weibull distributions, and how well each fits.

docs/theory/basis.md gives the formulas and their sources. `peaks` is always [coupon], and positive.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from thomsen_fenicsx.arrays import FloatArray

CONFIDENCE = 0.95
A_SHARE = 0.99  # of all parts, that are stronger than the A-basis value
B_SHARE = 0.90
REJECTED_AT = 0.05  # the observed significance level at or below which a distribution is rejected
FEWEST_FOR_A_FIT = 4  # below this count the formula for that level has no value
_QUADRATURE_POINTS = 300
_MOST_TERMS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Distribution:
    """One distribution fitted to the coupons. Values are in the unit of their `Basis`.

    Attributes:
        name: "normal", "lognormal" or "weibull".
        a_basis, b_basis: What 99 % and 90 % of all such parts exceed, with 95 % confidence.
        goodness_of_fit: The observed significance level of the Anderson-Darling test, from 0 to 1.
            It is None for three coupons, which are too few for the test.
        anderson_darling: That test's statistic.
        is_rejected: Whether `goodness_of_fit` is 0.05 or less.
        parameters: `mean` and `std`; `log_mean` and `log_std`; or `shape` and `scale`.
    """

    name: str
    a_basis: float
    b_basis: float
    goodness_of_fit: float | None
    anderson_darling: float
    parameters: Mapping[str, float]

    @property
    def is_rejected(self) -> bool:
        """Whether the Anderson-Darling test says that the coupons are not so distributed."""
        return self.goodness_of_fit is not None and self.goodness_of_fit <= REJECTED_AT

    def quantile(self, share_below: FloatArray) -> FloatArray:
        """Give the fitted values below which these shares of all parts lie, with no confidence."""
        fitted = self.parameters
        if self.name == "weibull":
            return fitted["scale"] * (-np.log1p(-share_below)) ** (1 / fitted["shape"])
        if self.name == "lognormal":
            return np.exp(fitted["log_mean"] + fitted["log_std"] * special.ndtri(share_below))
        return fitted["mean"] + fitted["std"] * special.ndtri(share_below)


@functools.lru_cache(maxsize=256)
def tolerance_factor(count: int, share: float) -> float:
    """Return k: with 95 % confidence, `share` of a normal population exceeds mean - k std."""
    noncentrality = special.ndtri(share) * math.sqrt(count)
    return float(special.nctdtrit(count - 1, noncentrality, CONFIDENCE)) / math.sqrt(count)


def _anderson_darling(log_below: FloatArray, log_above: FloatArray) -> float:
    """Return the Anderson-Darling statistic of coupons in rising order.

    The arrays are the logarithms of the fitted shares below and above each coupon.
    """
    count = len(log_below)
    weights = (2 * np.arange(count) + 1) / count
    return float(-count - weights @ (log_below + log_above[::-1]))


def _normal_fit(values: FloatArray) -> tuple[float | None, float]:
    """Return the observed significance level of a normal fit, and the statistic that gives it."""
    count = len(values)
    scores = (np.sort(values) - values.mean()) / values.std(ddof=1)
    statistic = _anderson_darling(special.log_ndtr(scores), special.log_ndtr(-scores))
    if count < FEWEST_FOR_A_FIT:
        return None, statistic
    adjusted = (1 + 4 / count - 25 / count**2) * statistic
    return float(special.expit(0.48 - 0.78 * math.log(adjusted) - 4.58 * adjusted)), statistic


def fit_normal(peaks: FloatArray) -> Distribution:
    """Fit a normal distribution, whose basis values are the mean less k standard deviations."""
    mean, std = float(peaks.mean()), float(peaks.std(ddof=1))
    level, statistic = _normal_fit(peaks)
    return Distribution(
        name="normal",
        a_basis=mean - tolerance_factor(len(peaks), A_SHARE) * std,
        b_basis=mean - tolerance_factor(len(peaks), B_SHARE) * std,
        goodness_of_fit=level,
        anderson_darling=statistic,
        parameters={"mean": mean, "std": std},
    )


def fit_lognormal(peaks: FloatArray) -> Distribution:
    """Fit a lognormal distribution, which is a normal one of the peaks' logarithms."""
    of_logs = fit_normal(np.log(peaks))
    return Distribution(
        name="lognormal",
        a_basis=math.exp(of_logs.a_basis),
        b_basis=math.exp(of_logs.b_basis),
        goodness_of_fit=of_logs.goodness_of_fit,
        anderson_darling=of_logs.anderson_darling,
        parameters={f"log_{name}": value for name, value in of_logs.parameters.items()},
    )


def _likeliest_weibull(peaks: FloatArray) -> tuple[float, float]:
    """Return the shape and the scale of the Weibull distribution of maximum likelihood.

    The likelihood's equation in the shape alone has one root. It is solved on standardised
    logarithms, so that neither the unit nor a small scatter can make a power overflow.
    """
    logs = np.log(peaks)
    spread = logs.std()
    below_highest = (logs - logs.max()) / spread
    mean = below_highest.mean()

    def residual(scaled_shape: float) -> float:
        """Give the derivative of the log-likelihood by the shape, up to a factor."""
        weights = np.exp(scaled_shape * below_highest)
        return weights @ below_highest / weights.sum() - mean - 1 / scaled_shape

    scaled_shape = optimize.brentq(residual, 0.5 / -mean, 10.0 * len(peaks) / -mean)
    shape = scaled_shape / spread
    return shape, peaks.max() * np.exp(scaled_shape * below_highest).mean() ** (1 / shape)


class _ConditionalPivot:
    """Lawless's distribution of a Weibull percentile's error, given the pattern of the coupons.

    The pattern is a = shape ln(peak / scale), as fitted. Given it, the ratio z of the true shape to
    the fitted one has a density in proportion to z^(n - 2) exp(z sum(a)) / sum(exp(z a))^n.
    """

    def __init__(self, pattern: FloatArray) -> None:
        """Tabulate that density at even steps of ln z, where the trapezoidal rule is very exact."""
        count = len(pattern)
        width = 8 / math.sqrt(count)  # about ten standard deviations of ln z
        log_ratios = np.linspace(-width - 25 / (count - 1), min(width, 3.5), _QUADRATURE_POINTS)
        self._count = count
        self._ratios = np.exp(log_ratios)
        below_highest = pattern - pattern.max()
        batches = np.array_split(self._ratios, 1 + count * len(log_ratios) // _MOST_TERMS_AT_ONCE)
        sums = np.concatenate([np.exp(np.outer(z, below_highest)).sum(axis=1) for z in batches])
        self._log_sums = np.log(sums) + self._ratios * pattern.max()
        log_density = (count - 1) * log_ratios + self._ratios * pattern.sum()
        self._weights = special.softmax(log_density - count * self._log_sums)

    def factor(self, share: float) -> float:
        """Return t, so that `share` exceeds scale exp(-t / shape) with 95 % confidence."""
        log_hazard = math.log(-math.log(share))

        def excess_confidence(factor: float) -> float:
            """Give the confidence in the limit that has this t, less the one that is wanted."""
            exponents = np.minimum(log_hazard + factor * self._ratios + self._log_sums, 700)
            return self._weights @ special.gammainc(self._count, np.exp(exponents)) - CONFIDENCE

        highest = -2 * log_hazard
        while excess_confidence(highest) < 0:
            highest *= 2
        return optimize.brentq(excess_confidence, 0, highest, xtol=1e-9)


def fit_weibull(peaks: FloatArray) -> Distribution:
    """Fit a Weibull distribution of two parameters, whose limits are exact for any count."""
    count = len(peaks)
    shape, scale = _likeliest_weibull(peaks)
    pattern = shape * np.log(np.sort(peaks) / scale)
    pivot = _ConditionalPivot(pattern)
    hazards = np.exp(np.maximum(pattern, -700))
    statistic = _anderson_darling(np.log(-np.expm1(-hazards)), -hazards)
    adjusted = (1 + 0.2 / math.sqrt(count)) * statistic
    level = float(special.expit(0.1 - 1.24 * math.log(adjusted) - 4.48 * adjusted))
    return Distribution(
        name="weibull",
        a_basis=float(scale * math.exp(-pivot.factor(A_SHARE) / shape)),
        b_basis=float(scale * math.exp(-pivot.factor(B_SHARE) / shape)),
        goodness_of_fit=level if count >= FEWEST_FOR_A_FIT else None,
        anderson_darling=statistic,
        parameters={"shape": float(shape), "scale": float(scale)},
    )


def recommend(distributions: Iterable[Distribution]) -> Distribution | None:
    """Choose the lowest B-basis among the distributions that are not rejected, if there is any.

    A few dozen coupons seldom tell the distributions apart, so the choice must be safe under each.
    """
    plausible = [fitted for fitted in distributions if not fitted.is_rejected]
    return min(plausible, key=lambda fitted: fitted.b_basis, default=None)
