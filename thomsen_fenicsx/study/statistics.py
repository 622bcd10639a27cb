"""What a sample says, each figure with its 95 % confidence interval.

The intervals are those of independent draws. For Latin hypercubes and Sobol sequences, which
scatter less, they are on the wide side.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from thomsen_fenicsx.result.solution import Array

CONFIDENCE = 0.95
LEVELS = (0.001, 0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99, 0.999)
_TAIL = (1 - CONFIDENCE) / 2
Z = float(special.ndtri(1 - _TAIL))


class Estimate(NamedTuple):
    """A bound is None where there are too few samples to give one."""

    value: float
    low: float | None
    high: float | None


def _safe_rank(count: int, level: float, risk: float) -> int:
    """The largest k for which the k-th smallest sample exceeds the quantile with at most `risk`."""
    low, high = 0, count
    while low < high:
        k = (low + high + 1) // 2
        low, high = (k, high) if special.bdtr(k - 1, count, level) <= risk else (low, k - 1)
    return low


def lower_bound(ordered: Array, level: float, risk: float = 1 - CONFIDENCE) -> float | None:
    """A tolerance bound that assumes no distribution, from samples in rising order."""
    rank = _safe_rank(len(ordered), level, risk)
    return float(ordered[rank - 1]) if rank else None


def quantile(ordered: Array, level: float) -> Estimate:
    place = level * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    bounds = lower_bound(ordered, level, _TAIL), lower_bound(ordered[::-1], 1 - level, _TAIL)
    return Estimate(float(below + (above - below) * (place % 1)), *bounds)


def moments(values: Array) -> tuple[Estimate, Estimate]:
    """The mean and the standard deviation. The latter's interval allows for heavy tails."""
    count, mean = len(values), float(values.mean())
    if count < 2:
        return Estimate(mean, None, None), Estimate(0.0, None, None)
    squares = values - mean
    squares *= squares
    variance = float(squares.sum()) / (count - 1)
    std, t = math.sqrt(variance), float(special.stdtrit(count - 1, 1 - _TAIL))
    kurtosis = float(squares @ squares) / count / variance**2 if variance**2 else 1.0
    reach, factor = (
        t * std / math.sqrt(count),
        math.exp(t * math.sqrt(max(kurtosis - (count - 3) / (count - 1), 0.0) / count) / 2),
    )
    return Estimate(mean, mean - reach, mean + reach), Estimate(std, std / factor, std * factor)


def proportion_bounds(hits: Any, count: int) -> tuple[Any, Any]:
    """Clopper and Pearson's exact interval."""
    low = special.betaincinv(np.maximum(hits, 1), count - hits + 1, _TAIL)
    high = special.betaincinv(hits + 1, np.maximum(count - hits, 1), 1 - _TAIL)
    return np.where(hits > 0, low, 0.0), np.where(hits < count, high, 1.0)


def proportion(hits: int, count: int) -> Estimate:
    return Estimate(hits / count, *map(float, proportion_bounds(hits, count)))
