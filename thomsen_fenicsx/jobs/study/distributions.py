"""From independent standard normal variables to the values of a case."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.study import Study, Variable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.results.solution import Array

Map = Callable[[Any], Any]


def _weibull_shape(cov: float) -> float:
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        k = math.exp(log_shape)
        return float(
            special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k) - math.log1p(cov * cov)
        )

    if not excess(-3) > 0 > excess(12):
        raise InputError(
            "has a spread that no Weibull distribution has", "Give a cov from 0.0001 to 2."
        )
    return math.exp(brentq(excess, -3, 12, xtol=1e-13))


def _mean(variable: Variable, own: float | None) -> float:
    mean = own if variable.mean is None else variable.mean
    if mean is None:
        raise InputError(
            "has no value in the case to vary about", "Give the case one, or give a mean."
        )
    if variable.cov and not mean:
        raise InputError("has a cov, but its mean is zero", "Give std instead.")
    if variable.distribution in ("lognormal", "weibull") and mean <= 0:
        raise InputError(
            f"has a mean of {mean:g}, but this distribution is positive", "Choose another."
        )
    return mean


def _there_and_back(variable: Variable, own: float | None) -> tuple[Map, Map]:
    """From a standard normal value, and to one; before any truncation."""
    kind, shape, scale = variable.distribution, variable.shape, variable.scale
    if scale or (kind == "uniform" and not (variable.cov or variable.std)):
        mean = std = math.nan
    else:
        mean = _mean(variable, own)
        std = variable.std or abs(mean) * (variable.cov or 0.0)
    if kind == "normal":
        return lambda z: mean + std * z, lambda x: (x - mean) / std
    if kind == "lognormal":
        spread = math.sqrt(math.log1p((std / mean) ** 2))
        median = mean * math.exp(-spread * spread / 2)
        return (
            lambda z: median * np.exp(spread * z),
            lambda x: np.log(max(x, 1e-300) / median) / spread,
        )
    if kind == "weibull":
        k = shape or _weibull_shape(std / mean)
        size = scale or mean / special.gamma(1 + 1 / k)
        return (
            lambda z: size * (-special.log_ndtr(-z)) ** (1 / k),
            lambda x: -special.ndtri_exp(-np.power(max(x, 0.0) / size, k)),
        )
    low, high = (
        (variable.low or 0.0, variable.high or 0.0)
        if math.isnan(mean)
        else (mean - 3**0.5 * std, mean + 3**0.5 * std)
    )
    return lambda z: low + (high - low) * special.ndtr(z), lambda x: special.ndtri(
        np.clip((x - low) / (high - low), 0, 1)
    )


def marginal(variable: Variable, own: float | None) -> Map:
    """Truncation renormalises the distribution; it piles nothing up at the bounds."""
    there, back = _there_and_back(variable, own)
    with np.errstate(all="ignore"):
        low = -math.inf if variable.low is None else back(variable.low)
        high = math.inf if variable.high is None else back(variable.high)
    if (low, high) == (-math.inf, math.inf):
        return there
    sign = -1 if low > 0 else 1  # probabilities keep their digits only in the lower tail
    start, end = special.ndtr(sign * low), special.ndtr(sign * high)
    if not abs(end - start) > 1e-12:
        raise InputError(
            "has almost none of its distribution between low and high", "Check their units."
        )
    return lambda z: there(sign * special.ndtri(start + (end - start) * special.ndtr(z)))


class Joint:
    """The study's distributions, joined by a Gaussian copula."""

    def __init__(self, case: Case, study: Study) -> None:
        self.keys, self._marginals = list(study.vary), []
        for key, variable in study.vary.items():
            try:
                self._marginals.append(marginal(variable, keys.value_of(case, key)))
            except InputError as error:
                raise error.located(key=f"study.vary.{key}") from None
        self.is_correlated = bool(study.correlation)
        matrix = np.eye(len(self.keys))
        for pair in study.correlation:
            i, j = map(self.keys.index, pair.between)
            matrix[i, j] = matrix[j, i] = pair.coefficient
        try:
            self._mixing = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise InputError(
                "the coefficients contradict each other",
                "Their matrix must be positive definite.",
                "study.correlation",
            ) from None

    def __call__(self, normals: Array) -> dict[str, Array]:
        """`normals` is [variable, sample]."""
        mixed = self._mixing @ normals if self.is_correlated else normals
        return {
            key: to_value(row)
            for key, to_value, row in zip(self.keys, self._marginals, mixed, strict=True)
        }
