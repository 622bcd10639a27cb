"""Plain means over windows, of a field given at the 3 by 3 Gauss points of a grid's cells."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial

from thomsen_fenicsx.arrays import BoolArray, FloatArray

type Span = tuple[float, float]  # a lower and an upper coordinate, in mm
type Blocks = set[tuple[int, int]]  # each by its column and its row

GAUSS = (legendre.leggauss(3)[0] + 1) / 2  # as shares of a cell's size
# The integrals, from a cell's start, of the parabolas that are 1 at one point and 0 at the others.
_INTEGRALS = polynomial.polyint(np.linalg.inv(polynomial.polyvander(GAUSS, 2)))
_STEPS = 6  # window positions a cell


def _integral_weights(lines: FloatArray, ends: FloatArray) -> FloatArray:
    """Give weights [end, cell, point] that integrate from the first line up to each end."""
    sizes = np.diff(lines)
    covered_share = np.clip((ends[:, None] - lines[:-1]) / sizes, 0, 1)
    return np.moveaxis(polynomial.polyval(covered_share, _INTEGRALS) * sizes, 0, -1)


def _window_starts(lines: FloatArray, limits: Span, length: float) -> FloatArray:
    """Choose starts between the limits, closest where either end of a window meets small cells."""
    steps = np.arange(_STEPS * (len(lines) - 1) + 1) / _STEPS
    subdivided = np.interp(steps, np.arange(len(lines)), lines)
    return np.unique(np.clip(np.concatenate([subdivided, subdivided - length]), *limits))


def _mean_weights(lines: FloatArray, limits: Span, length: float) -> FloatArray:
    """Give weights [window, point] that average along one axis, over windows of this length.

    The windows start between the limits, and the cells lie between the lines.
    """
    starts = _window_starts(lines, limits, length)
    integrals = _integral_weights(lines, starts + length) - _integral_weights(lines, starts)
    return integrals.reshape(len(starts), -1) / length


@dataclass(frozen=True)
class Windows:
    """Every window of one size whose lower inner corner lies between the limits."""

    r: Span
    z: Span
    width: float
    height: float


@dataclass(frozen=True)
class Field:
    """A field with a polynomial for each cell, so that nothing is smoothed across an interface."""

    radii: FloatArray
    heights: FloatArray
    values: FloatArray  # [component, point along r, point along z]

    def means(self, windows: Windows) -> FloatArray:
        """Average the field over each window, as an array [component, window]."""
        along_r = _mean_weights(self.radii, windows.r, windows.width)
        along_z = _mean_weights(self.heights, windows.z, windows.height)
        return (along_r @ self.values @ along_z.T).reshape(len(self.values), -1)


def _largest_rectangles(inside: BoolArray) -> list[Blocks]:
    """Find the rectangles of blocks that are all `inside`, and that cannot be made larger."""
    columns, rows = inside.shape
    rectangles = [
        set(itertools.product(range(left, right), range(low, high)))
        for left, right in itertools.combinations(range(columns + 1), 2)
        for low, high in itertools.combinations(range(rows + 1), 2)
        if inside[left:right, low:high].all()
    ]
    return [blocks for blocks in rectangles if not any(blocks < other for other in rectangles)]


def _start_limits(room: Span, touched: Span, length: float) -> Span:
    """Give the first and last start of a window that stays in `room` and reaches `touched`."""
    room_start, room_end = room
    touched_start, touched_end = touched
    first = max(room_start, touched_start - length)
    last = min(room_end - length, touched_end)
    return first, max(first, last)


class _Leg:
    """A largest rectangle of a part, and the window that fits in it: a square, or what is left."""

    def __init__(
        self, blocks: Blocks, radii: Sequence[float], heights: Sequence[float], side: float
    ) -> None:
        left, low = min(blocks)
        right, high = max(blocks)
        self.blocks = blocks
        self.r = (radii[left], radii[right + 1])
        self.z = (heights[low], heights[high + 1])
        self.window_width = min(side, radii[right + 1] - radii[left])
        self.window_height = min(side, heights[high + 1] - heights[low])
        self.window_area = self.window_width * self.window_height

    def windows_touching(self, r: Span, z: Span) -> Windows:
        """Give the windows in this leg that overlap the rectangle with these spans."""
        return Windows(
            r=_start_limits(self.r, r, self.window_width),
            z=_start_limits(self.z, z, self.window_height),
            width=self.window_width,
            height=self.window_height,
        )


def windows_in(
    radii: Sequence[float], heights: Sequence[float], inside: BoolArray, side: float
) -> Iterator[Windows]:
    """Yield the windows of a part: the blocks between the lines for which `inside` holds.

    A window is a square of this side. It shrinks to fit a thin leg, and must then overlap a block
    that no larger window reaches.
    """
    legs = [_Leg(blocks, radii, heights, side) for blocks in _largest_rectangles(inside)]
    for leg in legs:
        reached_by_larger = [other.blocks for other in legs if other.window_area > leg.window_area]
        if not reached_by_larger:
            yield leg.windows_touching(leg.r, leg.z)
            continue
        for i, j in sorted(leg.blocks.difference(*reached_by_larger)):
            yield leg.windows_touching((radii[i], radii[i + 1]), (heights[j], heights[j + 1]))
