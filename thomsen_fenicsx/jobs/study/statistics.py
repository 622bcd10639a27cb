"""What a sample says, each figure with its 95 % confidence interval.

The intervals are those of independent draws. For Latin hypercubes and Sobol sequences, which
scatter less, they are on the wide side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from thomsen_fenicsx.jobs.study.ordered import Ordered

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


def lower_bound(ordered: Ordered, level: float) -> float | None:
    """A tolerance bound that assumes no distribution."""
    rank = _safe_rank(ordered.count, level, 1 - CONFIDENCE)
    return float(ordered.at([rank - 1])[0]) if rank else None


def quantiles(ordered: Ordered, levels: Sequence[float]) -> dict[float, Estimate]:
    count, places = ordered.count, []
    for level in levels:
        low, high = (_safe_rank(count, x, _TAIL) for x in (level, 1 - level))
        middle = level * (count - 1)
        places.append([math.floor(middle), math.ceil(middle), low - 1, count - high])
    values, found = ordered.at(np.clip(places, 0, count - 1)).reshape(-1, 4).tolist(), {}
    for level, own, (below, above, least, most) in zip(levels, places, values, strict=True):
        value = below + (above - below) * (level * (count - 1) % 1)
        found[level] = Estimate(
            value, least if own[2] >= 0 else None, most if own[3] < count else None
        )
    return found


def moments(ordered: Ordered) -> tuple[Estimate, Estimate]:
    """The mean and the standard deviation. The latter's interval allows for heavy tails."""
    count, least, scale = ordered.count, ordered.least, ordered.most - ordered.least or 1.0
    mean = least + scale * ordered.mean_of(lambda x: (x - least) / scale)
    if count < 2:
        return Estimate(mean, None, None), Estimate(0.0, None, None)
    variance = ordered.mean_of(lambda x: np.square((x - mean) / scale)) * count / (count - 1)
    fourth = ordered.mean_of(lambda x: np.square(np.square((x - mean) / scale)))
    std, t = scale * math.sqrt(variance), float(special.stdtrit(count - 1, 1 - _TAIL))
    kurtosis = fourth / variance**2 if variance else 1.0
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
