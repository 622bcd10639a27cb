"""The 2D model's own mesh: a block for each ring and layer, graded towards every corner."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.axisymmetric import gmsh_model
from thomsen_fenicsx.models.axisymmetric.gmsh_session import in_own_session
from thomsen_fenicsx.models.axisymmetric.section_mesh import MAX_TRIANGLES, SectionMesh
from thomsen_fenicsx.results.response import SHORTEST_SHARE, mid_plane_length
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.grading import Span, join
from thomsen_fenicsx.section.region import between, distinct
from thomsen_fenicsx.section.rings import Ring, levels

_GROWTH = 0.45


@dataclass(frozen=True, eq=False)
class Grid:
    radii: Array
    heights: Array


def _graded(spans: list[Span], refinement: float) -> Array:
    return join(spans, [span.cells(refinement) for span in spans])


def _corner_cell(case: Case) -> float:
    h, thinnest = case.core.thickness, min(case.top_face.thickness, case.bottom_face.thickness)
    window = max(mid_plane_length(case), SHORTEST_SHARE["2d"] * h)
    return min(h / 100, max(thinnest / 4, h / 500), window / 2)


def grid(case: Case, section: tuple[Ring, ...]) -> Grid:
    h, refinement, corner = case.core.thickness, case.model.refinement, _corner_cell(case)
    across = [
        Span(
            x.inner,
            x.outer,
            min(corner, _GROWTH * x.inner) if x.inner else x.outer / 3,
            corner,
            _GROWTH,
        )
        for x in section
    ]
    through = []
    for low, high in itertools.pairwise(levels(section)):
        size = 3 * corner if abs(low + high) < h else max(corner, (high - low) / 4)
        through.append(Span(low, high, size, size, _GROWTH))
    found = Grid(_graded(across, refinement), _graded(through, refinement))
    triangles = 2 * (len(found.radii) - 1) * (len(found.heights) - 1)
    if triangles > MAX_TRIANGLES:
        allowed = refinement * math.sqrt(MAX_TRIANGLES / triangles) * 0.9
        cause = (
            f"asks for a 2D mesh of {triangles:,} triangles, past the limit of {MAX_TRIANGLES:,}"
        )
        raise InputError(cause, f"Lower it to {allowed:.2g}.", "model.refinement")
    return found


def fitted_to(mesh: SectionMesh, case: Case, section: tuple[Ring, ...]) -> Grid:
    """The lines between which a user's mesh is read, graded towards its own corners too."""
    corners = np.concatenate([region.corners for region in mesh.regions.values()])
    (r0, z0), (r1, z1) = np.concatenate([x.sloping for x in mesh.regions.values()]).transpose(
        1, 2, 0
    )
    crossings = (r0 - z0 * (r1 - r0) / (z1 - z0))[z0 * z1 <= 0]  # of the mid-plane
    edges = np.array([section[0].inner, *(ring.outer for ring in section)])
    radii = np.append(corners[:, 0], crossings)
    apart = abs(radii - edges[:, None]).min(axis=0) > 1e-6 * radii
    radii = np.append(edges, radii[apart & (radii > edges[0]) & (radii < edges[-1])])

    def graded(marks: Array) -> Array:
        size, pairs = _corner_cell(case), itertools.pairwise(distinct(marks, case.panel.radius))
        return _graded([Span(a, b, size, size, _GROWTH / 2) for a, b in pairs], 1.0)

    return Grid(graded(radii), graded(corners[:, 1]))


class _Builder:
    """Adds the grid to gmsh as discrete entities, which keeps every grid line where it was put."""

    def __init__(self, gmsh: Any, lines: Grid) -> None:
        self.gmsh, self.groups = gmsh, dict[tuple[int, str], list[int]]()
        r, z = np.meshgrid(lines.radii, lines.heights, indexing="ij")
        self.tags = np.arange(1, r.size + 1).reshape(r.shape)
        points = np.stack([r, z, np.zeros_like(r)], axis=-1)
        gmsh.model.mesh.addNodes(
            2, gmsh.model.addDiscreteEntity(2), self.tags.ravel(), points.ravel()
        )

    def _add(self, dimension: int, name: str, elements: Any) -> None:
        entity = self.gmsh.model.addDiscreteEntity(dimension)
        self.gmsh.model.mesh.addElementsByType(entity, dimension, [], elements.ravel())
        self.groups.setdefault((dimension, name), []).append(entity)

    def block(self, part: str, nodes: Any, rising: bool) -> None:
        a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
        self._add(2, part, np.stack([a, b, c, a, c, d] if rising else [a, b, d, b, c, d], axis=-1))

    def curve(self, name: str, nodes: Any) -> None:
        self._add(1, name, np.stack([nodes[:-1], nodes[1:]], axis=-1))

    def finish(self) -> None:
        for (dimension, name), entities in self.groups.items():
            self.gmsh.model.addPhysicalGroup(dimension, entities, name=name)


def _built(lines: Grid, case: Case, section: tuple[Ring, ...], gmsh: ModuleType) -> SectionMesh:
    build = _Builder(gmsh, lines)
    for ring in section:
        columns = build.tags[between(lines.radii, ring.inner, ring.outer)]
        for layer in ring.layers:
            build.block(
                layer.part,
                columns[:, between(lines.heights, layer.low, layer.high)],
                layer.middle >= 0,
            )
        stack = columns[:, between(lines.heights, ring.layers[0].low, ring.layers[-1].high)]
        build.curve("bottom_surface", stack[:, 0])
        build.curve("top_surface", stack[:, -1])
        if ring is section[0] and case.insert.kind == "through":
            build.curve("bore", stack[0])
        elif case.insert.kind == "potted" and ring.inner < case.insert.stem_radius * (1 - 1e-9):
            build.curve("load", stack[:, -1])
        if ring is section[-1]:
            build.curve("support", stack[-1])
    build.finish()
    return gmsh_model.extract(gmsh)


def mesh_on(lines: Grid, case: Case, section: tuple[Ring, ...]) -> SectionMesh:
    return in_own_session(functools.partial(_built, lines, case, section))
