"""The windows of a part, as the rectangles that they slide in. Numbers may be arrays of samples.

A case's own section has only sides along r and z. So it is a grid of blocks, each one layer of one
ring, and a part is a union of blocks. Every pair in this module is along r and then along z.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.section.sample_choices import same_in_all_samples, sorted_in_all_samples

ALONG_R, ALONG_Z = AXES = (0, 1)
INSIDE_THE_BORE = -1  # the ring number of a rigid insert, which is not meshed

type Block = tuple[int, int]  # the numbers of a ring and of a layer
type Rectangle = tuple[range, range]  # of rings, and of layers


class Interval(NamedTuple):
    """A stretch along r or along z, in mm."""

    low: Number
    high: Number

    def within(self, low: Number, high: Number) -> Interval:
        """Cut the interval down to what lies between two other bounds."""
        return Interval(np.maximum(self.low, low), np.minimum(self.high, high))


class Box(NamedTuple):
    """A rectangle of the section, in which a window slides.

    Attributes:
        blocks: The rings and the layers that it lies in.
        bounds: How far its windows reach, along each axis.
        window: The size of its windows along each axis, in mm.
    """

    blocks: Rectangle
    bounds: Sequence[Interval]
    window: Sequence[Number]

    @property
    def window_area(self) -> Number:
        """The area of one of its windows, in mm^2."""
        return self.window[ALONG_R] * self.window[ALONG_Z]


class Strip(NamedTuple):
    """The windows that lie along a bond, and whether that bond stands upright."""

    box: Box
    is_upright: bool


@functools.lru_cache(maxsize=256)
def _largest_rectangles(blocks: frozenset[Block]) -> list[Rectangle]:
    """Give every maximal rectangle within a set of grid blocks (ring, layer), as two ranges."""
    ring_numbers = sorted({ring for ring, _ in blocks})
    layer_count = max((layer for _, layer in blocks), default=-1) + 1
    rectangles = []
    for first, last in itertools.combinations_with_replacement(ring_numbers, 2):
        rings = range(first, last + 1)
        layer_spans_rings = [
            all((ring, layer) in blocks for ring in rings) for layer in range(layer_count)
        ]
        for is_filled, run in itertools.groupby(range(layer_count), layer_spans_rings.__getitem__):
            layers = list(run)
            could_widen = any(
                all((neighbour, layer) in blocks for layer in layers)
                for neighbour in (first - 1, last + 1)
            )
            if is_filled and not could_widen:
                rectangles.append((rings, range(layers[0], layers[-1] + 1)))
    return rectangles


class Grid(NamedTuple):
    """A section as blocks.

    Attributes:
        parts: The name of the part in each block that has material.
        lines: The radii between the rings, and the heights between the layers, with both ends.
        window_side: The side of a full window, in mm.
    """

    parts: Mapping[Block, str]
    lines: tuple[Sequence[Number], Sequence[Number]]
    window_side: Number

    def boxes_in(self, part: str) -> list[Box]:
        """Give boxes that cover a part: rectangles in r and z, where averaging windows slide.

        A box that is too narrow for a full window has smaller ones. Those are kept only near the
        blocks (ring, layer) of the grid that no larger window reaches.
        """
        blocks = frozenset(
            (ring, layer)
            for (ring, layer), name in self.parts.items()
            if name == part and ring != INSIDE_THE_BORE
        )
        candidates = [self._box(rectangle) for rectangle in _largest_rectangles(blocks)]
        boxes = []
        reached: set[Block] = set()
        for box in sorted_in_all_samples(candidates, lambda box: -box.window_area):
            newly_reached = set(itertools.product(*box.blocks)) - reached
            reached |= newly_reached
            has_full_window = box.window_area >= self.window_side * self.window_side
            if same_in_all_samples(has_full_window):  # their common answer; raises if they differ
                boxes.append(box)
            elif len(newly_reached) > 0:
                boxes.append(self._narrow_to(box, newly_reached))
        return boxes

    def _box(self, rectangle: Rectangle) -> Box:
        """Give the bounds in mm of some rings and layers, and the averaging window that fits."""
        bounds = [
            Interval(lines[blocks.start], lines[blocks.stop])
            for lines, blocks in zip(self.lines, rectangle, strict=True)
        ]
        window = [np.minimum(high - low, self.window_side) for low, high in bounds]
        return Box(rectangle, bounds, window)

    def _narrow_to(self, box: Box, blocks: set[Block]) -> Box:
        """Shrink a box's bounds to within one averaging window of some blocks (ring, layer)."""
        bounds = []
        for axis in AXES:
            indices = [block[axis] for block in blocks]
            low = self.lines[axis][min(indices)] - box.window[axis]
            high = self.lines[axis][max(indices) + 1] + box.window[axis]
            bounds.append(box.bounds[axis].within(low, high))
        return box._replace(bounds=bounds)

    def strips_touching(self, box: Box, other_part: str) -> Iterator[Strip]:
        """Yield the strips along a box's sides, where its averaging windows touch another part.

        A box is a rectangle of the section in which a window slides. A strip is one window thick,
        and holds the windows that have the middle of one side on `other_part`.
        """
        for normal_axis, is_high_side in itertools.product(AXES, (False, True)):
            thickness = box.window[normal_axis]
            if is_high_side:
                outside_index = box.blocks[normal_axis].stop
                side = self.lines[normal_axis][outside_index]
                across_side = Interval(side - thickness, side)
            else:
                outside_index = box.blocks[normal_axis].start - 1
                side = self.lines[normal_axis][outside_index + 1]
                across_side = Interval(side, side + thickness)

            is_upright = normal_axis == ALONG_R
            side_axis = ALONG_Z if is_upright else ALONG_R
            part_outside = {
                index: self.parts.get(
                    (outside_index, index) if is_upright else (index, outside_index)
                )
                for index in box.blocks[side_axis]
            }
            for part, run in itertools.groupby(part_outside, part_outside.get):
                if part == other_part:
                    along_side = self._swept_interval(box, side_axis, list(run))
                    bounds = (across_side, along_side) if is_upright else (along_side, across_side)
                    yield Strip(box._replace(bounds=bounds), is_upright)

    def _swept_interval(self, box: Box, axis: int, indices: Sequence[int]) -> Interval:
        """Give the interval that a box's averaging windows sweep, while centred on some blocks.

        `indices` are consecutive rings or layers, by the `axis`. If the box holds no such window,
        the interval is that of the nearest one.
        """
        window = box.window[axis]
        start = self.lines[axis][indices[0]]
        end = self.lines[axis][indices[-1] + 1]
        swept = box.bounds[axis].within(start - window / 2, end + window / 2)
        low = np.minimum(swept.low, box.bounds[axis].high - window)
        return Interval(low, np.maximum(swept.high, low + window))
