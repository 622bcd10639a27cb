"""A sample in rising order, which no rank holds: each keeps sorted runs of its share on the disk.

The answers are exact, and the same however the sample was shared out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.spool import Spool

_RUN = 1 << 17  # values
_PROBES = 256  # for each value that is sought, in each pass over the runs
_SIGN = np.uint64(1 << 63)


def _keys(values: Array) -> Any:
    """Whole numbers in the same order."""
    bits = values.view(np.uint64)
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _values(keys: Any) -> Any:
    return np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(float)


class Ordered:
    """The finite values. After `close`, every method is collective."""

    def __init__(self) -> None:
        self._spool, self._stops, self._waiting = Spool(), [0], list[Array]()
        self._share: Callable[[Any], list[Any]] = lambda x: [x]
        self.count, self.least, self.most = 0, np.inf, -np.inf

    @classmethod
    def of(cls, values: Array) -> Ordered:
        found = cls()
        found.add(values)
        found.close(found._share)
        return found

    def _flush(self) -> None:
        if len(run := np.sort(np.concatenate([[], *self._waiting]))):
            self._spool.write(self._stops[-1], run)
            self._stops.append(self._spool.length)
            self.least, self.most = min(self.least, run[0]), max(self.most, run[-1])
        self._waiting.clear()

    def add(self, values: Array) -> None:
        self._waiting.append(values[np.isfinite(values)] + 0.0)  # which leaves no negative zero
        if sum(map(len, self._waiting)) >= _RUN:
            self._flush()

    def close(self, share: Callable[[Any], list[Any]]) -> None:
        """`share` takes something from each rank, and gives every rank all of them."""
        self._flush()
        counts, least, most = zip(*share((self._stops[-1], self.least, self.most)), strict=True)
        self.count, self.least, self.most = sum(counts), float(min(least)), float(max(most))
        self._share = share

    def _runs(self) -> Iterator[Array]:
        return (self._spool[part] for part in map(slice, self._stops, self._stops[1:]))

    def below(self, values: Array, or_equal: bool = False) -> Any:
        """How many are less than each of these."""
        own = np.zeros(np.shape(values), dtype=np.int64)
        for run in self._runs():
            own += run.searchsorted(values, side="right" if or_equal else "left")
        return sum(self._share(own))

    def at(self, places: Any) -> Array:
        """The values that would stand there, counting from 0."""
        wanted, back = np.unique(places, return_inverse=True)
        low, high = (np.full(len(wanted), x) for x in _keys(np.array([self.least, self.most])))
        each, steps = np.arange(len(wanted)), np.arange(1, _PROBES + 1, dtype=np.uint64)
        while (low < high).any():
            width = (high - low) // np.uint64(_PROBES) + np.uint64(1)
            probes = np.minimum(low[:, None] + (width[:, None] * steps - 1), high[:, None])
            first = (self.below(_values(probes), or_equal=True) > wanted[:, None]).argmax(axis=1)
            low, high = low + width * first.astype(np.uint64), probes[each, first]
        return np.asarray(_values(high)[back])

    def mean_of(self, function: Callable[[Array], Array]) -> float:
        """Of a function whose size is at most 1. Whole numbers add up alike in any order."""
        own = 0
        for run in self._runs():
            whole = np.rint(function(run) * 2.0**62).astype(np.int64)
            own += (int((whole >> 31).sum()) << 31) + int((whole & (1 << 31) - 1).sum())
        return float(sum(self._share(own)) / (self.count << 62))
