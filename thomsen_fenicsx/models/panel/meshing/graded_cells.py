"""Splits patches into quadrangles, and those into ever thinner cells towards chosen sides.

It all happens in the patches' local coordinates, so thin cells follow an arc and cannot fold.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.geometry import bilinear, chord_lengths
from thomsen_fenicsx.models.panel.plan.patches import Patches, Side


class Cell(NamedTuple):
    """A quadrangle inside a patch."""

    patch: int
    vertices: tuple[int, ...]  # the numbers of its four corners, anticlockwise
    local_corners: tuple[complex, ...]  # where those are in the patch's reference shape
    splits_due: int = 0
    final_thickness: float = 0.0  # in mm, of the thinnest cell that those splits leave


class GradedCells(NamedTuple):
    """The outcome of the splitting."""

    cells: list[Cell]  # sorted by patch
    graded_vertices: list[int]  # those on the sides that the cells get thinner towards


class _Corner(NamedTuple):
    vertex: int
    local: complex


class _Splitter:
    """Splits cells, and numbers the new vertices so that neighbouring cells share them."""

    def __init__(self, patches: Patches) -> None:
        self._patches = patches
        self._vertex_of_parents: dict[frozenset[int], int] = {}
        self.graded_vertices: set[int] = set()

    def _vertex_between(self, *parents: int) -> int:
        """Give the number of the vertex between these vertices, which is new on the first call."""
        next_number = len(self._patches.points) + len(self._vertex_of_parents)
        return self._vertex_of_parents.setdefault(frozenset(parents), next_number)

    def corner_cells(self, graded_sides: Mapping[Side, float]) -> Iterator[Cell]:
        """Split every coarse triangle or quadrangle (patch) into one quadrangle for each corner.

        Each has the patch's corner as its first vertex. `graded_sides` are the patches' sides, by
        (start, end), that cells must get thinner towards; the vertices on them are noted.
        """
        patches = self._patches
        patch_data = zip(
            patches.corners.tolist(),
            patches.local_corners.tolist(),
            patches.local_centroids,
            strict=True,
        )
        for patch, (corners, local, local_middle) in enumerate(patch_data):
            corner_count = len(set(corners))  # a triangle lists its first corner twice
            middle_vertex = self._vertex_between(*corners)
            for i in range(corner_count):
                after = (i + 1) % corner_count
                before = (i - 1) % corner_count
                on_next_side = self._vertex_between(corners[i], corners[after])
                on_previous_side = self._vertex_between(corners[i], corners[before])
                if (corners[i], corners[after]) in graded_sides:
                    self.graded_vertices |= {corners[i], on_next_side, corners[after]}
                yield Cell(
                    patch=patch,
                    vertices=(corners[i], on_next_side, middle_vertex, on_previous_side),
                    local_corners=(
                        local[i],
                        (local[i] + local[after]) / 2,
                        local_middle,
                        (local[i] + local[before]) / 2,
                    ),
                )

    def side_lengths(self, cells: list[Cell]) -> FloatArray:
        """Measure the chords of the cells' sides, as [cell, side] in mm."""
        local = np.array([cell.local_corners for cell in cells]).reshape(-1, 4)
        patch = np.array([cell.patch for cell in cells], dtype=int)
        return chord_lengths(self._patches.place(patch[:, None], local))

    def split(self, cell: Cell, side_lengths: list[float]) -> Iterator[Cell]:
        """Cut a thinner cell off along its graded vertices, and yield all the parts.

        Graded vertices lie on a curve that cells get thinner towards. The corners are renamed a, b,
        c and d, so that the graded ones come first. The cut goes round a alone, along the side ab,
        or along both ab and bc. `side_lengths` are the cell's, in mm, and `local` places are in the
        reference shape of its coarse patch.
        """
        is_graded = [vertex in self.graded_vertices for vertex in cell.vertices]
        first = next(i for i in range(4) if is_graded[i] and not is_graded[i - 1])
        order = [(first + i) % 4 for i in range(4)]
        a, b, c, d = (_Corner(cell.vertices[i], cell.local_corners[i]) for i in order)
        # The share of each side that is cut off. Equal shares in the splits that are still due
        # would leave the final thickness.
        share_ab, share_bc, share_cd, share_da = (
            min((cell.final_thickness / side_lengths[i]) ** (1 / cell.splits_due), 0.5)
            for i in order
        )

        def on_side(near: _Corner, far: _Corner, share: float) -> _Corner:
            local = near.local + share * (far.local - near.local)
            return _Corner(self._vertex_between(near.vertex, far.vertex), local)

        def inside(along_ab: float, along_ad: float) -> _Corner:
            corners = np.array([a.local, b.local, c.local, d.local])
            local = bilinear(corners, np.array(complex(along_ab, along_ad)))
            return _Corner(self._vertex_between(*cell.vertices), complex(local))

        if sum(is_graded) == 1:
            ab = on_side(a, b, share_ab)
            ad = on_side(a, d, share_da)
            inner = inside(share_ab, share_da)
            parts = [(a, ab, inner, ad), (ab, b, c, inner), (ad, inner, c, d)]
        elif sum(is_graded) == 2:
            bc = on_side(b, c, share_bc)
            ad = on_side(a, d, share_da)
            parts = [(a, b, bc, ad), (ad, bc, c, d)]
        else:
            cd = on_side(c, d, share_cd)
            ad = on_side(a, d, share_da)
            inner = inside(1 - share_cd, share_da)
            parts = [(a, b, inner, ad), (b, c, cd, inner), (ad, inner, cd, d)]
        for part in parts:
            vertices = tuple(corner.vertex for corner in part)
            is_still_graded = not self.graded_vertices.isdisjoint(vertices)
            yield Cell(
                patch=cell.patch,
                vertices=vertices,
                local_corners=tuple(corner.local for corner in part),
                splits_due=cell.splits_due - 1 if is_still_graded else 0,
                final_thickness=cell.final_thickness,
            )


def _connected_curves(
    graded_sides: Mapping[Side, float], point_count: int
) -> tuple[IntArray, dict[int, float]]:
    """Group the sides that the mesh is graded towards into curves of sides that touch.

    `graded_sides` has the thickness of cell wanted beside each, by the indices of its (start, end).

    Returns:
        The number of each point's curve, and the least thickness asked for along each curve.
    """
    starts, ends = np.array(list(graded_sides), dtype=int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(point_count, point_count))
    _, curve_of_point = connected_components(graph)
    thickness_of_curve: dict[int, float] = {}
    for (start, _), thickness in graded_sides.items():
        curve = curve_of_point[start]
        thickness_of_curve[curve] = min(thickness, thickness_of_curve.get(curve, math.inf))
    return curve_of_point, thickness_of_curve


def graded_cells(
    patches: Patches, zones: IntArray, graded_sides: Mapping[Side, float], ratio: float
) -> GradedCells:
    """Split coarse cells (patches) into quadrangles that get thinner towards some sides.

    Args:
        patches: The coarse mesh.
        zones: A number for each patch, which changes wherever its materials or its pressures do.
        graded_sides: The thickness in mm of the cells beside a side, by the side as its patch runs
            along it. Every side between two different zones must be listed.
        ratio: The most by which the thickness may grow from one cell to the next.
    """
    splitter = _Splitter(patches)
    cells = list(splitter.corner_cells(graded_sides))
    curve_of_point, thickness_of_curve = _connected_curves(graded_sides, len(patches.points))

    # Neighbours must be split equally often, and so must all cells on one side of a curve.
    cells_beside: dict[tuple[int, int], list[int]] = {}
    for index, cell in enumerate(cells):
        if cell.vertices[0] in splitter.graded_vertices:  # that vertex is its patch's corner
            curve = curve_of_point[cell.vertices[0]]
            cells_beside.setdefault((curve, zones[cell.patch]), []).append(index)
    lengths = splitter.side_lengths(cells)
    is_graded = np.isin([cell.vertices for cell in cells], list(splitter.graded_vertices))
    leaves_curve = is_graded != np.roll(is_graded, -1, axis=1)  # [cell, side]
    for (curve, _), indices in cells_beside.items():
        thickness = thickness_of_curve[curve]
        typical_length = np.quantile(lengths[indices][leaves_curve[indices]], 0.75)
        # The splits needed to get from that length to the thickness, rounding down if barely over.
        split_count = max(math.ceil(math.log(typical_length / thickness, ratio) - 0.1), 0)
        for index in indices:
            cells[index] = cells[index]._replace(splits_due=split_count, final_thickness=thickness)

    finished: list[Cell] = []
    while cells:
        finished += [cell for cell in cells if not cell.splits_due]
        unfinished = [cell for cell in cells if cell.splits_due]
        cells_and_lengths = zip(unfinished, splitter.side_lengths(unfinished).tolist(), strict=True)
        cells = [
            part
            for cell, side_lengths in cells_and_lengths
            for part in splitter.split(cell, side_lengths)
        ]
    finished.sort(key=lambda cell: cell.patch)
    return GradedCells(finished, list(splitter.graded_vertices))
