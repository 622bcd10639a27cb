"""Cells that grow geometrically away from both ends of a span."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Span:
    """Cells are `first` long at `start`, `last` at `end`, and gain `growth` per unit distance."""

    start: float
    end: float
    first: float
    last: float
    growth: float

    def _halves(self) -> tuple[float, float]:
        """Cell counts, as real numbers, on each side of where the two progressions meet."""
        width, g = self.end - self.start, self.growth
        meeting = min(max((width + (self.last - self.first) / g) / 2, 0.0), width)
        return math.log1p(g * meeting / self.first) / g, math.log1p(
            g * (width - meeting) / self.last
        ) / g

    def cells(self, refinement: float = 1.0) -> int:
        return max(1, math.ceil(refinement * sum(self._halves()) - 0.01))

    def nodes(self, cells: int) -> list[float]:
        """The start of every cell."""
        rising, falling = self._halves()
        g, total = self.growth, rising + falling
        return [
            self.start + self.first / g * math.expm1(g * s)
            if (s := total * i / cells) <= rising
            else self.end - self.last / g * math.expm1(g * (total - s))
            for i in range(cells)
        ]


def join(spans: list[Span], counts: list[int]) -> NDArray[np.float64]:
    nodes = [x for span, count in zip(spans, counts, strict=True) for x in span.nodes(count)]
    return np.array([*nodes, spans[-1].end])
