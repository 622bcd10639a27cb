"""Cells that grow geometrically away from both ends of a span. Lengths are in mm."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number


class ElementaryFunctions(NamedTuple):
    """A few functions, either for single numbers or for arrays."""

    minimum: Callable[..., Number]
    maximum: Callable[..., Number]
    log1p: Callable[..., Number]
    ceil: Callable[..., Number]


_FOR_SCALARS = ElementaryFunctions(minimum=min, maximum=max, log1p=math.log1p, ceil=math.ceil)
_FOR_ARRAYS = ElementaryFunctions(
    minimum=np.minimum, maximum=np.maximum, log1p=np.log1p, ceil=np.ceil
)


def functions_for(value: Number) -> ElementaryFunctions:
    """Give NumPy's functions for an array of samples, and Python's quicker ones for one number."""
    return _FOR_SCALARS if isinstance(value, float | int) else _FOR_ARRAYS


@dataclass(frozen=True)
class Span:
    """An interval whose cells are small at both ends. Its numbers may be arrays of samples.

    Attributes:
        start, end: Its ends.
        first, last: The length of a cell at `start`, and at `end`.
        growth: How much longer the cells get, per unit of distance from either end.
    """

    start: Number
    end: Number
    first: Number
    last: Number
    growth: float

    @functools.cached_property
    def halves(self) -> tuple[Number, Number]:
        """The counts of cells, as real numbers, that grow from the start and from the end.

        Their lengths grow geometrically from `first` and from `last`, and are equal at `meeting`.
        """
        width = self.end - self.start
        meeting = (width + (self.last - self.first) / self.growth) / 2
        functions = functions_for(meeting)  # NumPy's for an array, or else Python's
        meeting = functions.minimum(functions.maximum(meeting, 0.0), width)
        cells_from_start = functions.log1p(self.growth * meeting / self.first) / self.growth
        cells_from_end = functions.log1p(self.growth * (width - meeting) / self.last) / self.growth
        return cells_from_start, cells_from_end

    def cells(self, refinement: Number = 1.0) -> Number:
        """Give the whole number of cells that the graded interval needs, refined by this factor."""
        cells_from_start, cells_from_end = self.halves
        wanted = refinement * (cells_from_start + cells_from_end)
        functions = functions_for(wanted)  # NumPy's for an array, or else Python's
        return functions.maximum(1, functions.ceil(wanted - 0.01))  # no extra cell for a sliver

    def nodes(self, cells: int) -> list[Number]:
        """Give the start of each of this many cells, which grow geometrically from both ends.

        The span must hold single numbers, and not arrays of samples.
        """
        cells_from_start, cells_from_end = self.halves
        growth = self.growth
        total_cells = cells_from_start + cells_from_end
        nodes = []
        for index in range(cells):
            cells_before = total_cells * index / cells  # a real number, before refinement
            if cells_before <= cells_from_start:
                nodes.append(self.start + self.first / growth * math.expm1(growth * cells_before))
            else:
                nodes.append(
                    self.end
                    - self.last / growth * math.expm1(growth * (total_cells - cells_before))
                )
        return nodes


def graded_nodes(spans: Sequence[Span], counts: Sequence[Number]) -> FloatArray:
    """Give all the nodes of consecutive spans that have these counts of cells, with both ends."""
    pairs = zip(spans, counts, strict=True)
    starts = [node for span, count in pairs for node in span.nodes(int(count))]
    return np.array([*starts, spans[-1].end])
