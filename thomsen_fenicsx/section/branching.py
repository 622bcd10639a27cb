"""Choices about a section's shape, when its numbers may be arrays of samples.

Samples are solved together only if every choice comes out the same for all of them.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np


class SamplesDifferError(Exception):
    """The caller is to split them by `outcome`, and start again with each share."""

    def __init__(self, outcome: Any) -> None:
        super().__init__()
        self.outcome = outcome


def shared(outcome: Any) -> Any:
    """The one value that a choice has in all samples."""
    if not isinstance(outcome, np.ndarray):
        return outcome
    if (outcome != (first := outcome.flat[0])).any():
        raise SamplesDifferError(outcome)
    return first.item()


def ordered(values: Iterable[Any], key: Callable[[Any], Any] = lambda x: x) -> list[Any]:
    own = list(values)
    if not any(isinstance(key(x), np.ndarray) for x in own):
        return sorted(own, key=key)
    return sorted(own, key=functools.cmp_to_key(lambda a, b: -int(shared(key(a) < key(b)))))


def in_shares(split: SamplesDifferError, work: Callable[[Any], Any]) -> Any:
    """`work` takes the indices of some samples, and gives an array with those as its last axis."""
    shares = [np.flatnonzero(split.outcome == x) for x in np.unique(split.outcome)]
    found = np.concatenate([work(x) for x in shares], axis=-1)
    return found[..., np.argsort(np.concatenate(shares))]
