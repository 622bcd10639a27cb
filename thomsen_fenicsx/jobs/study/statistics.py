"""What a sample says, each figure with its 95 % confidence interval.

The intervals are those of independent draws. For Latin hypercubes and Sobol sequences, which
scatter less, they are on the wide side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.jobs.study.sorted_sample import SortedSample

CONFIDENCE = 0.95
LEVELS = (0.001, 0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99, 0.999)
_TAIL = (1 - CONFIDENCE) / 2
Z = float(special.ndtri(1 - _TAIL))  # half the interval, in standard deviations


class Estimate(NamedTuple):
    """A figure and the ends of its interval. An end is None if there are too few samples for it."""

    value: float
    low: float | None
    high: float | None


class _QuantileIndices(NamedTuple):
    """Places in the sorted sample, from 0. Those of the interval may lie outside it."""

    below: int  # the quantile is interpolated between these two
    above: int
    low: int
    high: int


def _safe_rank(count: int, level: float, risk: float) -> int:
    """Find the largest k for which the k-th smallest of `count` samples exceeds the true quantile
    at `level` with a probability of at most `risk`. It is 0 if even the smallest is too likely to.
    """
    low, high = 0, count
    while low < high:
        k = (low + high + 1) // 2
        # The binomial probability that fewer than k samples lie below the quantile.
        if special.bdtr(k - 1, count, level) <= risk:
            low = k
        else:
            high = k - 1
    return low


def lower_bound(sample: SortedSample, level: float) -> float | None:
    """Bound the quantile at `level` from below, at 95 % confidence, assuming no distribution.

    None if there are too few samples for that.
    """
    rank = _safe_rank(sample.count, level, 1 - CONFIDENCE)
    return float(sample.at([rank - 1])[0]) if rank else None


def _quantile_indices(count: int, level: float) -> _QuantileIndices:
    """Find which of `count` sorted values give the quantile at `level`, and its interval."""
    position = level * (count - 1)
    return _QuantileIndices(
        below=math.floor(position),
        above=math.ceil(position),
        low=_safe_rank(count, level, _TAIL) - 1,
        high=count - _safe_rank(count, 1 - level, _TAIL),
    )


def quantiles(sample: SortedSample, levels: Sequence[float]) -> dict[float, Estimate]:
    """Estimate the quantile at each level, with an interval from order statistics."""
    count = sample.count
    all_indices = [_quantile_indices(count, level) for level in levels]
    all_values = sample.at(np.clip(all_indices, 0, count - 1)).reshape(len(levels), -1).tolist()
    estimates = {}
    for level, indices, values in zip(levels, all_indices, all_values, strict=True):
        below, above, low, high = values
        share_of_step = level * (count - 1) % 1
        estimates[level] = Estimate(
            value=below + (above - below) * share_of_step,
            low=low if indices.low >= 0 else None,
            high=high if indices.high < count else None,
        )
    return estimates


def moments(sample: SortedSample) -> tuple[Estimate, Estimate]:
    """Estimate a sample's mean and its standard deviation, each with its 95 % interval.

    The interval of the standard deviation allows for heavy tails, through the kurtosis.
    """
    count, least = sample.count, sample.least
    scale = sample.most - least or 1.0  # since `mean_of` takes only magnitudes up to 1
    mean = least + scale * sample.mean_of(lambda values: (values - least) / scale)
    if count < 2:
        return Estimate(mean, None, None), Estimate(0.0, None, None)

    def squared_deviation(values: FloatArray) -> FloatArray:
        return np.square((values - mean) / scale)

    variance = sample.mean_of(squared_deviation) * count / (count - 1)
    fourth_moment = sample.mean_of(lambda values: np.square(squared_deviation(values)))
    kurtosis = fourth_moment / variance**2 if variance else 1.0
    std = scale * math.sqrt(variance)
    student_t = float(special.stdtrit(count - 1, 1 - _TAIL))
    half_width = student_t * std / math.sqrt(count)
    # The standard error of ln(variance). Half of it is that of ln(std).
    log_variance_error = math.sqrt(max(kurtosis - (count - 3) / (count - 1), 0.0) / count)
    factor = math.exp(student_t * log_variance_error / 2)
    mean_estimate = Estimate(mean, mean - half_width, mean + half_width)
    return mean_estimate, Estimate(std, std / factor, std * factor)


def proportion_bounds(hits: int | IntArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Give the ends of Clopper and Pearson's exact interval, for `hits` among `count` samples."""
    low = special.betaincinv(np.maximum(hits, 1), count - hits + 1, _TAIL)
    high = special.betaincinv(hits + 1, np.maximum(count - hits, 1), 1 - _TAIL)
    return np.where(hits > 0, low, 0.0), np.where(hits < count, high, 1.0)


def proportion(hits: int, count: int) -> Estimate:
    """Estimate a probability from `hits` among `count` samples."""
    low, high = proportion_bounds(hits, count)
    return Estimate(hits / count, float(low), float(high))
