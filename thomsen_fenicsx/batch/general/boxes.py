"""The windows of a part, as the rectangles that they slide in. Numbers may be arrays of samples.

A case's own section has only sides along r and z, so its parts are unions of blocks.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.branching import ordered, shared

Block = tuple[int, int]  # a ring and a layer
Blocks = tuple[range, range]


class Box(NamedTuple):
    blocks: Blocks
    bounds: list[list[Number]]  # along r, and along z
    size: list[Number]  # of its windows


@functools.lru_cache(maxsize=256)
def _largest_rectangles(own: frozenset[Block]) -> list[Blocks]:
    found = []
    for first, last in itertools.combinations_with_replacement(sorted({x for x, _ in own}), 2):
        rings, layers = range(first, last + 1), range(max(x for _, x in own) + 1)
        runs = itertools.groupby(layers, lambda x, rings=rings: all((i, x) in own for i in rings))  # type: ignore[misc]
        for run in (list(x) for is_full, x in runs if is_full):
            if not any(all((i, x) in own for x in run) for i in (first - 1, last + 1)):
                found.append((rings, range(run[0], run[-1] + 1)))
    return found


def boxes_of(own: frozenset[Block], lines: Sequence[Sequence[Number]], side: Number) -> list[Box]:
    """A window shrinks only to reach what no larger one does. `lines` are the radii and levels."""
    whole = []
    for blocks in _largest_rectangles(own):
        bounds = [[x[span.start], x[span.stop]] for x, span in zip(lines, blocks, strict=True)]
        whole.append(Box(blocks, bounds, [np.minimum(b - a, side) for a, b in bounds]))
    found, reached = [], set[Block]()
    for box in ordered(whole, lambda x: -x.size[0] * x.size[1]):
        left = set(itertools.product(*box.blocks)) - reached
        reached |= left
        if shared(box.size[0] * box.size[1] >= side * side):
            found.append(box)
        elif left:
            for axis, (x, size) in enumerate(zip(lines, box.size, strict=True)):
                low, high = (
                    x[min(each[axis] for each in left)],
                    x[max(each[axis] for each in left) + 1],
                )
                box.bounds[axis] = _within(box.bounds[axis], low - size, high + size)
            found.append(box)
    return found


def _within(bounds: Sequence[Number], low: Number, high: Number) -> list[Number]:
    return [np.maximum(bounds[0], low), np.minimum(bounds[1], high)]


def touching(
    box: Box, parts: Mapping[Block, str], other: str, lines: Sequence[Sequence[Number]]
) -> Iterator[tuple[Box, bool]]:
    """The windows whose side has its middle on another part, and whether that side is upright."""
    for axis, end in itertools.product((0, 1), (0, 1)):
        beyond, along = box.blocks[axis].stop if end else box.blocks[axis].start - 1, 1 - axis
        neighbours = {x: parts.get((x, beyond) if axis else (beyond, x)) for x in box.blocks[along]}
        for name, run in itertools.groupby(neighbours, neighbours.get):
            if name == other:
                own, wall, half = list(run), lines[axis][beyond + 1 - end], box.size[along] / 2
                bounds = [[wall - end * box.size[axis], wall + (1 - end) * box.size[axis]]] * 2
                low, high = _within(
                    box.bounds[along], lines[along][own[0]] - half, lines[along][own[-1] + 1] + half
                )
                low = np.minimum(low, box.bounds[along][1] - 2 * half)
                bounds[along] = [low, np.maximum(high, low + 2 * half)]
                yield box._replace(bounds=bounds), axis == 0
