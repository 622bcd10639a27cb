"""A smooth function through a few points in many dimensions, by a Gaussian process (kriging).

The function is a constant, plus a linear trend, plus a part that is correlated as Matérn's 3/2
kernel says, which allows for kinks. Each coordinate has a weight: how quickly the function changes
along it. The weights are the likeliest ones, so a coordinate that does not matter drops out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, spatial

from thomsen_fenicsx.arrays import FloatArray

_FLAT = 1e-6  # values that differ by less than this are taken as one constant
_MEAN_VARIANCE = 4.0  # of the constant, over that of the correlated part
# Normal priors on the logarithms of the settings, which keep a fit to few points sensible.
_USUAL_WEIGHT, _USUAL_TREND, _USUAL_NOISE = 0.15, 1.0, 1e-4
_PRIOR_SPREAD = 2.0
_SEARCH_RANGE = 7.0  # either side of the logarithm of a usual value
_ROOT_3 = math.sqrt(3)


def _matern(distances: FloatArray) -> FloatArray:
    """Give the correlation between points at these weighted distances."""
    return (1 + _ROOT_3 * distances) * np.exp(-_ROOT_3 * distances)


def _covariance(weighted: FloatArray, trend: float, noise: float) -> FloatArray:
    """Give the covariance [point, point] of the values at weighted points [point, coordinate].

    `trend` and `noise` are the variances of the slopes and of each value's own scatter.
    """
    correlated = _matern(spatial.distance.cdist(weighted, weighted))
    scatter = noise * np.eye(len(weighted))
    return _MEAN_VARIANCE + trend * weighted @ weighted.T + correlated + scatter


def _unlikelihood(
    logarithms: FloatArray, usual: FloatArray, points: FloatArray, values: FloatArray
) -> tuple[float, FloatArray]:
    """Give minus the logarithm of how likely some settings are, and its gradient in them.

    `logarithms` are those of each coordinate's weight, of the trend and of the noise, and `usual`
    the means of their priors. The overall variance takes its likeliest value.
    """
    *weights, trend, noise = np.exp(logarithms)
    weighted = points * weights
    count = len(values)
    cholesky = linalg.cho_factor(_covariance(weighted, trend, noise))
    inverse = linalg.cho_solve(cholesky, np.eye(count))
    coefficients = inverse @ values
    misfit = values @ coefficients
    departure = (logarithms - usual) / _PRIOR_SPREAD
    half_log_determinant = np.log(np.diag(cholesky[0])).sum()
    unlikelihood = count / 2 * np.log(misfit) + half_log_determinant + departure @ departure / 2

    by_covariance = (inverse - count * np.outer(coefficients, coefficients) / misfit) / 2
    squared_offsets = (weighted[:, None] - weighted) ** 2  # [point, point, coordinate]
    matern_slope = -3 * np.exp(-_ROOT_3 * np.sqrt(squared_offsets.sum(axis=2)))
    through_matern = np.tensordot(by_covariance * matern_slope, squared_offsets, 2)
    through_trend = trend * (weighted * (by_covariance @ weighted)).sum(axis=0)
    gradient = np.array(
        [*through_matern + 2 * through_trend, through_trend.sum(), noise * by_covariance.trace()]
    )
    return float(unlikelihood), gradient + departure / _PRIOR_SPREAD


@dataclass(frozen=True, eq=False, kw_only=True)
class Regression:
    """A fitted function. Call it with points [point, coordinate] for its values [point].

    Attributes:
        constant, slopes: Its linear part, in the weighted coordinates.
        weights: Of each coordinate.
        centres, coefficients: The weighted points that it was fitted to, and the amount of the
            correlated part round each.
        low, high: It stays between these, however far it is extrapolated.
    """

    constant: float
    slopes: FloatArray
    weights: FloatArray
    centres: FloatArray
    coefficients: FloatArray
    low: float
    high: float

    @classmethod
    def through(cls, points: FloatArray, values: FloatArray) -> Regression:
        """Fit the `values` [point] at points [point, coordinate], whose spread should be about 1.

        Values that are not finite are left out. With none left, the function is 0.
        """
        is_known = np.isfinite(values)
        points, values = points[is_known], values[is_known]
        mean = float(values.mean()) if len(values) else 0.0
        dimensions = points.shape[1]
        if not len(values) or np.ptp(values) < _FLAT:
            return cls(
                constant=mean,
                slopes=np.zeros(dimensions),
                weights=np.zeros(dimensions),
                centres=points[:0],
                coefficients=np.zeros(0),
                low=mean,
                high=mean,
            )
        usual = np.log([*[_USUAL_WEIGHT] * dimensions, _USUAL_TREND, _USUAL_NOISE])
        likeliest = optimize.minimize(
            _unlikelihood,
            usual,
            args=(usual, points, values - mean),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(usual - _SEARCH_RANGE, usual + _SEARCH_RANGE),
            options={"ftol": 1e-4},
        )
        *weights, trend, noise = np.exp(likeliest.x)
        centres = points * weights
        coefficients = np.linalg.solve(_covariance(centres, trend, noise), values - mean)
        return cls(
            constant=mean + _MEAN_VARIANCE * coefficients.sum(),
            slopes=trend * coefficients @ centres,
            weights=np.array(weights),
            centres=centres,
            coefficients=coefficients,
            low=float(values.min() - np.ptp(values) / 2),
            high=float(values.max() + np.ptp(values) / 2),
        )

    def __call__(self, points: FloatArray) -> FloatArray:
        """Give the function's values [point] at points [point, coordinate]."""
        weighted = np.ascontiguousarray(points * self.weights)
        # Sums along rows, and no matrix product, so that no value depends on the other points.
        linear = self.constant + (weighted * self.slopes).sum(axis=1)
        correlations = _matern(spatial.distance.cdist(weighted, self.centres))
        return np.clip(linear + (correlations * self.coefficients).sum(axis=1), self.low, self.high)
