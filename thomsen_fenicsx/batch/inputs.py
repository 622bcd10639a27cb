"""The numbers of a sample, as the kernels read them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.interface import Value


class Inputs:
    """A growing list of numbers. Only those that vary are kept for each sample."""

    def __init__(self) -> None:
        self._constants: list[float] = []
        self._varying: dict[int, Array] = {}

    def add(self, values: Iterable[Number]) -> int:
        """Append numbers or arrays of samples, and return the index of the first."""
        first = len(self._constants)
        for value in values:
            if isinstance(value, np.ndarray) and value.size > 1:
                self._varying[len(self._constants)] = value
                value = 0.0
            self._constants.append(value.item() if isinstance(value, np.ndarray) else value)
        return first

    def add_vectors(self, *vectors: Array) -> int:
        """Append vectors, each [sample, entry] or one row for all, and return the first index."""
        first = len(self._constants)
        for vector in vectors:
            rows, start = np.atleast_2d(vector), len(self._constants)
            self._constants += rows[0].tolist()
            for entry in np.flatnonzero((rows != rows[0]).any(axis=0)).tolist():
                self._varying[start + entry] = rows[:, entry]
        return first

    def members(self) -> dict[str, Value]:
        """The members of either kernel's `Job` that hold the numbers."""
        return {
            "inputs": len(self._constants),
            "constant": self._constants,
            "varying": len(self._varying),
            "varied": list(self._varying),
            "values": list(self._varying.values()),
        }
