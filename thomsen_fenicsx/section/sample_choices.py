"""Choices about a section's shape, when its numbers may be arrays of samples.

Samples are solved together only if every choice comes out the same for all of them.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import overload

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, Number, Truth


class SamplesDifferError(Exception):
    """A choice differs among samples. The caller must group them by `outcome`, and start again."""

    def __init__(self, outcome: BoolArray | IntArray | FloatArray) -> None:
        super().__init__()
        self.outcome = outcome


@overload
def same_in_all_samples(outcome: Truth) -> bool: ...
@overload
def same_in_all_samples(outcome: Number | IntArray) -> float: ...
def same_in_all_samples(outcome: Truth | Number | IntArray) -> object:
    """Give the one value that a choice has in all samples, or raise `SamplesDifferError`."""
    if not isinstance(outcome, np.ndarray):
        return outcome
    first = outcome.flat[0]
    if (outcome != first).any():
        raise SamplesDifferError(outcome)
    return first.item()


@overload
def sorted_in_all_samples(items: Iterable[Number]) -> list[Number]: ...
@overload
def sorted_in_all_samples[Item](
    items: Iterable[Item], key: Callable[[Item], Number]
) -> list[Item]: ...
def sorted_in_all_samples[Item](
    items: Iterable[Item], key: Callable[..., Number] = lambda number: number
) -> list[Item]:
    """Sort items whose order is the same in all samples, or raise `SamplesDifferError`."""
    items = list(items)
    if not any(isinstance(key(item), np.ndarray) for item in items):
        return sorted(items, key=key)

    def compare(first: Item, second: Item) -> int:
        return -1 if same_in_all_samples(key(first) < key(second)) else 0

    return sorted(items, key=functools.cmp_to_key(compare))


def solve_in_groups(
    difference: SamplesDifferError, solve: Callable[[IntArray], FloatArray]
) -> FloatArray:
    """Solve each group of samples that agree on a choice, and restore the samples' order.

    `solve` takes the indices of one group, and gives an array with those samples as its last axis.
    `difference.outcome` [sample] is each sample's choice, such as whether a layer is present.
    """
    outcome = difference.outcome
    groups = [np.flatnonzero(outcome == value) for value in np.unique(outcome)]
    by_group = np.concatenate([solve(group) for group in groups], axis=-1)
    return by_group[..., np.argsort(np.concatenate(groups))]
