"""Cells that grow geometrically away from both ends of a span."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SCALAR = SimpleNamespace(minimum=min, maximum=max, log1p=math.log1p, ceil=math.ceil)


def functions_for(value: Any) -> Any:
    """NumPy's for arrays of samples; for one number, Python's own are many times quicker."""
    return _SCALAR if isinstance(value, float | int) else np


@dataclass(frozen=True)
class Span:
    """Cells are `first` long at `start`, `last` at `end`, and gain `growth` per unit distance."""

    start: Any
    end: Any
    first: Any
    last: Any
    growth: float

    @functools.cached_property
    def halves(self) -> tuple[Any, Any]:
        """Cell counts, as real numbers, on each side of where the two progressions meet."""
        width, g = self.end - self.start, self.growth
        meeting = (width + (self.last - self.first) / g) / 2
        f = functions_for(meeting)
        meeting = f.minimum(f.maximum(meeting, 0.0), width)
        return f.log1p(g * meeting / self.first) / g, f.log1p(g * (width - meeting) / self.last) / g

    def cells(self, refinement: Any = 1.0) -> Any:
        wanted = refinement * sum(self.halves)
        f = functions_for(wanted)
        return f.maximum(1, f.ceil(wanted - 0.01))

    def nodes(self, cells: int) -> list[float]:
        """The start of every cell."""
        rising, falling = self.halves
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
