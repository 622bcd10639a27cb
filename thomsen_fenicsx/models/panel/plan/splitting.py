"""Patches are split into quadrangles, and those into ever thinner ones towards chosen sides.

It all happens in the patches' own coordinates, so thin cells follow an arc and cannot fold.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from thomsen_fenicsx.models.panel.plan.patches import Patches, bilinear

Side = tuple[int, int]


class Cell(NamedTuple):
    patch: int
    corners: tuple[int, ...]  # anticlockwise
    at: tuple[complex, ...]  # where they are in the patch
    passes: int = 0  # of splitting, that are still due
    first: float = 0.0  # how thick that leaves it


class _Splitter:
    def __init__(self, patches: Patches) -> None:
        self._patches, self._known, self.marked = patches, dict[Hashable, int](), set[int]()

    def _vertex(self, *parents: Hashable) -> int:
        key = frozenset(parents)
        return self._known.setdefault(key, len(self._patches.points) + len(self._known))

    def quartered(self, graded: Mapping[Side, float]) -> Iterator[Cell]:
        """A cell for each corner, which it has first."""
        patches = self._patches
        rows = zip(patches.corners.tolist(), patches.shapes.tolist(), patches.middles, strict=True)
        for patch, (corners, at, middle) in enumerate(rows):
            count = len(set(corners))
            centre = self._vertex(*corners)
            for i in range(count):
                after, before = (i + 1) % count, (i - 1) % count
                ends = [self._vertex(corners[i], corners[k]) for k in (after, before)]
                if (corners[i], corners[after]) in graded:
                    self.marked |= {corners[i], ends[0], corners[after]}
                places = at[i], (at[i] + at[after]) / 2, middle, (at[i] + at[before]) / 2
                yield Cell(patch, (corners[i], ends[0], centre, ends[1]), places)

    def lengths(self, cells: list[Cell]) -> Any:
        """[cell, side]."""
        at = np.array([x.at for x in cells]).reshape(-1, 4)
        places = self._patches.place(np.array([x.patch for x in cells], dtype=int)[:, None], at)
        return abs(np.roll(places, -1, axis=1) - places)

    def split(self, cell: Cell, lengths: list[float]) -> Iterator[Cell]:
        marks = [x in self.marked for x in cell.corners]
        # Turned so that the marked corners come first.
        turn = next(i for i in range(4) if marks[i] and not marks[i - 1])
        corners, at = (np.roll(x, -turn).tolist() for x in (cell.corners, cell.at))
        a, b, c, d = zip(corners, at, strict=True)

        def share(side: int) -> float:
            return min((cell.first / lengths[(side + turn) % 4]) ** (1 / cell.passes), 0.5)

        def cut(near: Any, far: Any, side: int) -> tuple[int, complex]:
            return self._vertex(near[0], far[0]), near[1] + share(side) * (far[1] - near[1])

        def within(x: float, y: float) -> tuple[int, complex]:
            return self._vertex(*corners), complex(bilinear(np.array(at), complex(x, y)))

        if sum(marks) == 1:
            p, q, m = cut(a, b, 0), cut(a, d, 3), within(share(0), share(3))
            pieces = [(a, p, m, q), (p, b, c, m), (q, m, c, d)]
        elif sum(marks) == 2:
            p, q = cut(b, c, 1), cut(a, d, 3)
            pieces = [(a, b, p, q), (q, p, c, d)]
        else:
            p, q, m = cut(c, d, 2), cut(a, d, 3), within(1 - share(2), share(3))
            pieces = [(a, b, m, q), (b, c, p, m), (q, m, p, d)]
        for piece in pieces:
            own, places = tuple(x for x, _ in piece), tuple(x for _, x in piece)
            passes = cell.passes - 1 if self.marked.intersection(own) else 0
            yield Cell(cell.patch, own, places, passes, cell.first)


def graded_cells(
    patches: Patches, kinds: Any, graded: Mapping[Side, float], ratio: float
) -> tuple[list[Cell], list[int]]:
    """`graded` has, for sides as the patches run along them, the thickness of the nearest cells.

    It must hold every side between two `kinds` of patch. Thicknesses then grow by `ratio` at most.
    The cells come with their corners that lie on those sides.
    """
    splitter, count = _Splitter(patches), len(patches.points)
    cells = list(splitter.quartered(graded))
    pairs = np.array(list(graded)).T
    curve_of = connected_components(coo_array((pairs[0] + 1, pairs), shape=(count, count)))[1]
    first: dict[int, float] = {}
    for (a, _), size in graded.items():
        first[curve_of[a]] = min(size, first.get(curve_of[a], math.inf))
    # Neighbours must be split alike, and so must all that lie on one side of a curve.
    sides: dict[tuple[int, int], list[int]] = {}
    for i, cell in enumerate(cells):
        if cell.corners[0] in splitter.marked:
            sides.setdefault((curve_of[cell.corners[0]], kinds[cell.patch]), []).append(i)
    lengths = splitter.lengths(cells)
    marks = np.isin([x.corners for x in cells], list(splitter.marked))
    is_across = marks != np.roll(marks, -1, axis=1)
    for (curve, _), own in sides.items():
        typical = np.quantile(lengths[own][is_across[own]], 0.75)
        passes = max(math.ceil(math.log(typical / first[curve], ratio) - 0.1), 0)
        for i in own:
            cells[i] = cells[i]._replace(passes=passes, first=first[curve])
    done: list[Cell] = []
    while cells:
        done += (x for x in cells if not x.passes)
        due = [x for x in cells if x.passes]
        cells = list(itertools.chain(*map(splitter.split, due, splitter.lengths(due).tolist())))
    return sorted(done, key=lambda x: x.patch), list(splitter.marked)
