"""A sample in rising order, which no rank holds: each keeps sorted runs of its share on the disk.

The answers are exact, and the same however the sample was shared out.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.runtime.spool import Spool

_RUN_LENGTH = 1 << 17  # values
_STEPS_PER_PASS = 256  # for each value that is sought, in each pass over the runs
_SIGN_BIT = np.uint64(1 << 63)


class AllGather(Protocol):
    """Takes one item from each rank, and gives every rank all of them, as MPI's allgather does."""

    def __call__[Item](self, item: Item, /) -> list[Item]: ...


def _gather_alone[Item](item: Item) -> list[Item]:
    """Gather from the one rank that holds a whole sample."""
    return [item]


def _to_ordinals(values: FloatArray) -> NDArray[np.uint64]:
    """Turn floats into whole numbers in the same order, with no gap between neighbouring floats."""
    bits = values.view(np.uint64)
    return np.where(bits & _SIGN_BIT, ~bits, bits | _SIGN_BIT)


def _from_ordinals(ordinals: NDArray[np.uint64]) -> FloatArray:
    """Turn the whole numbers of `_to_ordinals` back into their floats."""
    return np.where(ordinals & _SIGN_BIT, ordinals ^ _SIGN_BIT, ~ordinals).view(float)


class SortedSample:
    """The finite values of one output. After `close`, every rank must make each call.

    Attributes:
        count, least, most: Of the whole sample, once it is closed.
    """

    def __init__(self) -> None:
        """Start an empty sample, which keeps its values in a file as a series of sorted runs."""
        self._spool = Spool(np.float64)
        self._run_ends = [0]
        self._unsorted: list[FloatArray] = []
        self._gather: AllGather = _gather_alone
        self.count = 0
        self.least = np.inf
        self.most = -np.inf

    @classmethod
    def of(cls, values: FloatArray) -> SortedSample:
        """Make a closed sample from values that one rank holds."""
        sample = cls()
        sample.add(values)
        sample.close(_gather_alone)
        return sample

    def _write_run(self) -> None:
        """Sort the values that wait in memory, and move them to the disk as one run."""
        run = np.sort(np.concatenate([[], *self._unsorted]))
        self._unsorted.clear()
        if len(run):
            self._spool.write(self._run_ends[-1], run)
            self._run_ends.append(self._spool.length)
            self.least = min(self.least, run[0])
            self.most = max(self.most, run[-1])

    def add(self, values: FloatArray) -> None:
        """Add those of some values that are finite to this rank's share."""
        self._unsorted.append(values[np.isfinite(values)] + 0.0)  # which leaves no negative zero
        if sum(map(len, self._unsorted)) >= _RUN_LENGTH:
            self._write_run()

    def close(self, gather: AllGather) -> None:
        """End the adding, and find the count and the extremes over all MPI ranks' shares.

        `gather` is MPI's allgather, or acts like it.
        """
        self._write_run()
        shares = gather((self._run_ends[-1], self.least, self.most))
        counts, leasts, mosts = zip(*shares, strict=True)
        self.count = sum(counts)
        self.least = float(min(leasts))
        self.most = float(max(mosts))
        self._gather = gather

    def _runs(self) -> Iterator[FloatArray]:
        """Read this rank's sorted runs from the disk, one at a time."""
        return (self._spool[start:end] for start, end in itertools.pairwise(self._run_ends))

    def count_below(self, limits: FloatArray, or_equal: bool = False) -> IntArray:
        """Count the values of the whole sample that are less than each limit."""
        on_this_rank = np.zeros(np.shape(limits), dtype=np.int64)
        for run in self._runs():
            on_this_rank += run.searchsorted(limits, side="right" if or_equal else "left")
        return np.sum(self._gather(on_this_rank), axis=0)

    def at(self, indices: ArrayLike) -> FloatArray:
        """Give the values that would stand at these indices, from 0, if all were sorted together.

        No rank holds them all, so each is found by narrowing a bracket [low, high], counting the
        values below `_STEPS_PER_PASS` even steps within it. The brackets are in ordinals: whole
        numbers that run through all floats in order.
        """
        wanted, place_in_wanted = np.unique(indices, return_inverse=True)
        least, most = _to_ordinals(np.array([self.least, self.most]))
        low = np.full(len(wanted), least)
        high = np.full(len(wanted), most)
        steps = np.arange(1, _STEPS_PER_PASS + 1, dtype=np.uint64)
        while (low < high).any():
            width = (high - low) // np.uint64(_STEPS_PER_PASS) + np.uint64(1)
            step_ends = np.minimum(low[:, None] + (width[:, None] * steps - 1), high[:, None])
            counts = self.count_below(_from_ordinals(step_ends), or_equal=True)
            containing_step = (counts > wanted[:, None]).argmax(axis=1)
            low = low + width * containing_step.astype(np.uint64)
            high = step_ends[np.arange(len(wanted)), containing_step]
        return np.asarray(_from_ordinals(high)[place_in_wanted])

    def mean_of(self, function: Callable[[FloatArray], FloatArray]) -> float:
        """Average a function of the values, whose magnitude must be at most 1.

        It is summed in fixed point, since whole numbers add up alike in any order.
        """
        on_this_rank = 0
        for run in self._runs():
            fixed_point = np.rint(function(run) * 2.0**62).astype(np.int64)
            upper_half = int((fixed_point >> 31).sum())  # in two halves, so that none overflows
            lower_half = int((fixed_point & (1 << 31) - 1).sum())
            on_this_rank += (upper_half << 31) + lower_half
        return float(sum(self._gather(on_this_rank)) / (self.count << 62))
