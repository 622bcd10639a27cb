"""From independent standard normal variables to the values of a case."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.study import Study, Variable
from thomsen_fenicsx.errors import InputError

_LOG_SHAPE_RANGE = (-3, 12)  # in which a Weibull distribution's shape is sought


class Distribution(Protocol):
    """The distribution of one key, as a map between its values and standard normal ones."""

    def from_normal(self, z: FloatArray) -> FloatArray:
        """Give the values that have the same cumulative probability as z."""

    def to_normal(self, value: float) -> float:
        """Give the z that has the same cumulative probability as a value."""


class _Normal(NamedTuple):
    mean: float
    std: float

    def from_normal(self, z: FloatArray) -> FloatArray:
        return self.mean + self.std * z

    def to_normal(self, value: float) -> float:
        return (value - self.mean) / self.std


class _Lognormal(NamedTuple):
    median: float
    log_std: float

    def from_normal(self, z: FloatArray) -> FloatArray:
        return self.median * np.exp(self.log_std * z)

    def to_normal(self, value: float) -> float:
        return np.log(max(value, 1e-300) / self.median) / self.log_std


class _Weibull(NamedTuple):
    shape: float
    scale: float

    def from_normal(self, z: FloatArray) -> FloatArray:
        return self.scale * (-special.log_ndtr(-z)) ** (1 / self.shape)

    def to_normal(self, value: float) -> float:
        return -special.ndtri_exp(-np.power(max(value, 0.0) / self.scale, self.shape))


class _Uniform(NamedTuple):
    low: float
    high: float

    def from_normal(self, z: FloatArray) -> FloatArray:
        return self.low + (self.high - self.low) * special.ndtr(z)

    def to_normal(self, value: float) -> float:
        return special.ndtri(np.clip((value - self.low) / (self.high - self.low), 0, 1))


def _weibull_shape(cov: float) -> float:
    """Find the shape k of the Weibull distribution with this coefficient of variation.

    It solves Gamma(1 + 2/k) / Gamma(1 + 1/k)^2 = 1 + cov^2.
    """
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        """Give ln(1 + cov^2) of the shape exp(log_shape), less that of the wanted cov."""
        k = math.exp(log_shape)
        log_ratio = special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k)
        return float(log_ratio - math.log1p(cov * cov))

    low, high = _LOG_SHAPE_RANGE
    if not excess(low) > 0 > excess(high):
        cause = "has a spread that no Weibull distribution has"
        raise InputError(cause, "Give a cov from 0.0001 to 2.")
    return math.exp(brentq(excess, low, high, xtol=1e-13))


def _mean_and_std(variable: Variable, case_value: float | None) -> tuple[float, float]:
    """Give a variable's mean, by default the case's own value, and its standard deviation."""
    mean = case_value if variable.mean is None else variable.mean
    if mean is None:
        cause = "has no value in the case to vary about"
        raise InputError(cause, "Give the case one, or give a mean.")
    if variable.cov and not mean:
        raise InputError("has a cov, but its mean is zero", "Give std instead.")
    if variable.distribution in ("lognormal", "weibull") and mean <= 0:
        cause = f"has a mean of {mean:g}, but this distribution is positive"
        raise InputError(cause, "Choose another.")
    return mean, variable.std or abs(mean) * (variable.cov or 0.0)


def _untruncated(variable: Variable, case_value: float | None) -> Distribution:
    """Build the distribution that a variable names, before `low` and `high` truncate it."""
    # Two distributions can be given directly, and need no mean: by shape and scale, or by bounds.
    if variable.shape and variable.scale:
        return _Weibull(variable.shape, variable.scale)
    if variable.distribution == "uniform" and not (variable.cov or variable.std):
        return _Uniform(variable.low or 0.0, variable.high or 0.0)
    mean, std = _mean_and_std(variable, case_value)
    match variable.distribution:
        case "normal":
            return _Normal(mean, std)
        case "lognormal":
            log_std = math.sqrt(math.log1p((std / mean) ** 2))
            return _Lognormal(mean * math.exp(-log_std * log_std / 2), log_std)
        case "weibull":
            shape = variable.shape or _weibull_shape(std / mean)
            return _Weibull(shape, mean / special.gamma(1 + 1 / shape))
    # What is left is a uniform distribution, whose half-width is sqrt(3) standard deviations.
    return _Uniform(mean - 3**0.5 * std, mean + 3**0.5 * std)


class Marginal:
    """One variable's distribution. Truncation renormalises it, and piles nothing up at a bound."""

    def __init__(self, variable: Variable, case_value: float | None) -> None:
        """Build a variable's distribution, truncated to its `low` and `high` if it has them.

        `case_value` is its default mean. The bounds are mapped to standard normal values z.
        `_low_probability` is the cumulative probability at the lower bound, and
        `_probability_range` the step from there to the upper.
        """
        self._base_distribution = _untruncated(variable, case_value)
        with np.errstate(all="ignore"):
            z_low = (
                -math.inf
                if variable.low is None
                else self._base_distribution.to_normal(variable.low)
            )
            z_high = (
                math.inf
                if variable.high is None
                else self._base_distribution.to_normal(variable.high)
            )
        self._is_truncated = (z_low, z_high) != (-math.inf, math.inf)
        # Probabilities keep their digits only in the lower tail, so an upper tail is mirrored.
        self._sign = -1 if z_low > 0 else 1
        self._low_probability = special.ndtr(self._sign * z_low)
        self._probability_range = special.ndtr(self._sign * z_high) - self._low_probability
        if not abs(self._probability_range) > 1e-12:
            cause = "has almost none of its distribution between low and high"
            raise InputError(cause, "Check their units.")

    def from_normal(self, z: FloatArray) -> FloatArray:
        """Give the variable's values, in N, mm and MPa, for standard normal ones."""
        if self._is_truncated:
            # Squeeze z's cumulative probability into the range between the two bounds.
            z = self._sign * special.ndtri(
                self._low_probability + self._probability_range * special.ndtr(z)
            )
        return self._base_distribution.from_normal(z)


class JointDistribution:
    """The study's distributions, joined by a Gaussian copula."""

    def __init__(self, case: Case, study: Study) -> None:
        """Build each varied key's distribution, and the Cholesky factor of their correlations."""
        self.keys = list(study.vary)
        self.is_correlated = bool(study.correlation)
        self._marginals = []
        for key, variable in study.vary.items():
            try:
                self._marginals.append(Marginal(variable, keys.value_of(case, key)))
            except InputError as error:
                raise error.located(key=f"study.vary.{key}") from None
        correlation = np.eye(len(self.keys))
        for pair in study.correlation:
            i, j = map(self.keys.index, pair.between)
            correlation[i, j] = correlation[j, i] = pair.coefficient
        try:
            self._cholesky = np.linalg.cholesky(correlation)
        except np.linalg.LinAlgError:
            raise InputError(
                "the coefficients contradict each other",
                "Their matrix must be positive definite.",
                "study.correlation",
            ) from None

    def __call__(self, normals: FloatArray) -> dict[str, FloatArray]:
        """Give each key's samples, from independent standard normal values [variable, sample]."""
        correlated = self._cholesky @ normals if self.is_correlated else normals
        return {
            key: marginal.from_normal(z)
            for key, marginal, z in zip(self.keys, self._marginals, correlated, strict=True)
        }
