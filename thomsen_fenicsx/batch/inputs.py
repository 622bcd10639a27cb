"""The numbers of a sample, as both kernels read them. inputs.h has the declarations in C."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.runtime.interface import Interface, Struct
from thomsen_fenicsx.section.grading import Span


class Inputs:
    """A growing list of numbers for one kernel. Only those that vary are stored for each sample.

    Each method that appends numbers returns the index of the first, which C calls an `Input`.
    """

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._constants: list[float] = []  # with a placeholder for each input that varies
        self._varying: dict[int, FloatArray] = {}  # [sample], by the input's index

    def add(self, values: Iterable[Number]) -> int:
        """Append numbers or arrays [sample] to a C kernel's inputs, and give the first's index."""
        first = len(self._constants)
        for value in values:
            if not isinstance(value, np.ndarray):
                self._constants.append(value)
            elif value.size == 1:
                self._constants.append(value.item())
            else:
                self._varying[len(self._constants)] = value
                self._constants.append(0.0)  # a placeholder
        return first

    def add_vectors(self, *vectors: FloatArray) -> int:
        """Append the entries of vectors to a C kernel's inputs, and give the first's index.

        Each is [sample, entry], or [entry]. Only an entry that varies is stored for every sample.
        """
        first = len(self._constants)
        for vector in vectors:
            start = len(self._constants)
            by_sample = np.atleast_2d(vector)
            self._constants += by_sample[0].tolist()  # mere placeholders, where an entry varies
            varies = (by_sample != by_sample[0]).any(axis=0)
            for entry in np.flatnonzero(varies).tolist():
                self._varying[start + entry] = by_sample[:, entry]
        return first

    def add_record(self, kind: str, /, **members: Number) -> int:
        """Append a record that the kernel's header declares, given by the names of its members."""
        return self.add(self._interface.pack_record(kind, **members))

    def add_span(self, span: Span, cell_count: Number) -> int:
        """Append the record from which a C kernel grades the cells of one radial span.

        Cells grow geometrically, by `ratio`, from both ends. `rising` and `falling` count those
        that grow from the start and from the end. Give the record's index among the inputs.
        """
        rising, falling = span.halves
        total = rising + falling
        return self.add_record(
            "Span",
            start=span.start,
            end=span.end,
            rising_scale=span.first / span.growth,
            falling_scale=span.last / span.growth,
            rising_cells=cell_count * rising / total,
            ratio=np.exp(span.growth * total / cell_count),
            whole_ratio=np.exp(span.growth * total),
        )

    def as_struct(self) -> Struct:
        """Hand all the numbers so far to C."""
        return self._interface.struct(
            "Inputs",
            count=len(self._constants),
            constants=self._constants,
            varying_count=len(self._varying),
            varying=list(self._varying),
            varying_values=list(self._varying.values()),
        )
