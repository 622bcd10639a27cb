"""The 2D model's own mesh: a block for each ring and layer, graded towards every corner."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.fem.gmsh_session import in_own_session
from thomsen_fenicsx.model_kinds import AXISYMMETRIC
from thomsen_fenicsx.models.axisymmetric.gmsh_model import extract_mesh
from thomsen_fenicsx.models.axisymmetric.section_mesh import MAX_TRIANGLES, SectionMesh
from thomsen_fenicsx.results.averaging import mid_plane_length
from thomsen_fenicsx.section.grading import Span, graded_nodes
from thomsen_fenicsx.section.region import distinct, indices_between
from thomsen_fenicsx.section.rings import Ring, levels

_GROWTH = 0.45  # of a cell's length, per unit of distance from a corner


@dataclass(frozen=True, eq=False)
class Grid:
    """The lines of a rectangular grid on the section, in mm and in rising order."""

    radii: FloatArray
    heights: FloatArray


def _grid_lines(spans: list[Span], refinement: float) -> FloatArray:
    """Give the ends of the graded cells on some adjoining spans."""
    return graded_nodes(spans, [span.cells(refinement) for span in spans])


def _corner_cell_size(case: Case) -> float:
    """Give the size in mm of the cells at a corner, where stresses are singular.

    It resolves the thinner face, and the small square (window) over which stresses are averaged.
    """
    core_thickness = case.core.thickness
    thinner_face = min(case.top_face.thickness, case.bottom_face.thickness)
    window_side = max(float(mid_plane_length(case)), AXISYMMETRIC.shortest_window * core_thickness)
    return min(core_thickness / 100, max(thinner_face / 4, core_thickness / 500), window_side / 2)


def graded_grid(case: Case, section: tuple[Ring, ...]) -> Grid:
    """Give a grid with a line at every ring's edge and layer's surface, and finest beside them.

    Raises:
        InputError: If the case's refinement would give too many triangles.
    """
    corner_size = _corner_cell_size(case)
    refinement = case.model.refinement
    # A `Span` is an interval, the cell size at each of its ends, and the cells' growth from there.
    radial_spans = []
    for ring in section:
        # A ring that starts on the axis has no corner there, so its first cell is long.
        inner_size = np.minimum(corner_size, _GROWTH * ring.inner) if ring.inner else ring.outer / 3
        radial_spans.append(Span(ring.inner, ring.outer, inner_size, corner_size, _GROWTH))
    vertical_spans = []
    for low, high in itertools.pairwise(levels(section)):
        is_between_faces = np.abs(low + high) < case.core.thickness
        size = 3 * corner_size if is_between_faces else np.maximum(corner_size, (high - low) / 4)
        vertical_spans.append(Span(low, high, size, size, _GROWTH))
    radii = _grid_lines(radial_spans, refinement)
    heights = _grid_lines(vertical_spans, refinement)
    triangle_count = 2 * (len(radii) - 1) * (len(heights) - 1)
    if triangle_count > MAX_TRIANGLES:
        # The count grows as the square of the refinement. A tenth is kept in hand.
        allowed_refinement = refinement * math.sqrt(MAX_TRIANGLES / triangle_count) * 0.9
        cause = f"asks for a 2D mesh of {triangle_count:,} triangles"
        cause += f", past the limit of {MAX_TRIANGLES:,}"
        raise InputError(cause, f"Lower it to {allowed_refinement:.2g}.", "model.refinement")
    return Grid(radii, heights)


def _mid_plane_crossings(mesh: SectionMesh) -> FloatArray:
    """Give the radii at which the sloping sides of a mesh's parts cross the mid-plane, z = 0."""
    sides = np.concatenate([region.sloping for region in mesh.regions.values()])
    # `sides` is [side, end, (r, z)].
    (r0, z0), (r1, z1) = sides.transpose(1, 2, 0)
    crosses = z0 * z1 <= 0
    return (r0 - z0 * (r1 - r0) / (z1 - z0))[crosses]


def grid_for_mesh(mesh: SectionMesh, case: Case, section: tuple[Ring, ...]) -> Grid:
    """Give the radii and heights between which results on a user's own mesh are sampled.

    They are graded towards the edges of the case's rings, and towards the corners of the mesh's
    parts.
    """
    corner_r, corner_z = np.concatenate([region.corners for region in mesh.regions.values()]).T
    ring_edges = np.array([section[0].inner, *(ring.outer for ring in section)])
    mesh_radii = np.append(corner_r, _mid_plane_crossings(mesh))
    is_off_ring_edges = abs(mesh_radii - ring_edges[:, None]).min(axis=0) > 1e-6 * mesh_radii
    is_inside = (mesh_radii > ring_edges[0]) & (mesh_radii < ring_edges[-1])
    corner_size = _corner_cell_size(case)

    def graded_towards(coordinates: FloatArray) -> FloatArray:
        """Give grid lines through these coordinates, with cells that grow away from each."""
        # `distinct` sorts them, and merges any that differ only by round-off at this scale.
        intervals = itertools.pairwise(distinct(coordinates, case.panel.radius))
        spans = [
            Span(start, end, corner_size, corner_size, _GROWTH / 2) for start, end in intervals
        ]
        return _grid_lines(spans, refinement=1.0)

    return Grid(
        radii=graded_towards(np.append(ring_edges, mesh_radii[is_off_ring_edges & is_inside])),
        heights=graded_towards(corner_z),
    )


class _GridBuilder:
    """Adds a grid to gmsh as discrete entities, which keeps every grid line where it was put.

    Attributes:
        node_tags: gmsh's number for each node, as [radius, height].
    """

    def __init__(self, gmsh: ModuleType, grid: Grid) -> None:
        """Add a node to gmsh at every crossing of the grid's lines, tagged as [radius, height]."""
        self._model = gmsh.model
        self._groups: dict[tuple[int, str], list[int]] = {}  # entities, by dimension and name
        r, z = np.meshgrid(grid.radii, grid.heights, indexing="ij")
        self.node_tags = np.arange(1, r.size + 1).reshape(r.shape)
        points = np.stack([r, z, np.zeros_like(r)], axis=-1)
        # gmsh keeps nodes in an entity, so one surface (of dimension 2) is made to hold them all.
        entity = self._model.addDiscreteEntity(2)
        self._model.mesh.addNodes(2, entity, self.node_tags.ravel(), points.ravel())

    def _add_elements(self, dimension: int, name: str, node_tags: IntArray) -> None:
        """Add lines (dimension 1) or triangles (2) as a new entity of a named group."""
        entity = self._model.addDiscreteEntity(dimension)
        element_type = dimension  # gmsh's numbers for a line and a triangle are 1 and 2
        self._model.mesh.addElementsByType(entity, element_type, [], node_tags.ravel())
        self._groups.setdefault((dimension, name), []).append(entity)

    def add_block(self, part: str, nodes: IntArray, rising: bool) -> None:
        """Fill a rectangle of node tags, [radius, height], with triangles of the named part.

        Each grid cell is cut along the diagonal that rises outwards if `rising`, or else the other.
        """
        # These are the corners of each grid cell, anticlockwise from its inner lower one.
        a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
        two_triangles = [a, b, c, a, c, d] if rising else [a, b, d, b, c, d]
        self._add_elements(2, part, np.stack(two_triangles, axis=-1))

    def add_curve(self, name: str, nodes: IntArray) -> None:
        """Add the lines that join a row of node tags to a named curve."""
        self._add_elements(1, name, np.stack([nodes[:-1], nodes[1:]], axis=-1))

    def name_groups(self) -> None:
        """Make a physical group of the entities that were added under each name."""
        for (dimension, name), entities in self._groups.items():
            self._model.addPhysicalGroup(dimension, entities, name=name)


def _build_mesh(grid: Grid, case: Case, section: tuple[Ring, ...], gmsh: ModuleType) -> SectionMesh:
    """Triangulate each layer of each ring on the `grid`, and name the outline's curves.

    Those are the top and bottom surfaces, the outer "support", and either the "bore" of a through
    insert or the top of a potted one, which takes the "load". `gmsh` is an open session.
    """
    builder = _GridBuilder(gmsh, grid)
    for ring in section:
        # Arrays of node tags are [radius, height].
        ring_columns = builder.node_tags[indices_between(grid.radii, ring.inner, ring.outer)]
        for layer in ring.layers:
            nodes = ring_columns[:, indices_between(grid.heights, layer.low, layer.high)]
            # The diagonals are mirrored about the core's mid-plane.
            builder.add_block(layer.part, nodes, rising=bool(layer.middle >= 0))
        ring_nodes = ring_columns[
            :, indices_between(grid.heights, ring.layers[0].low, ring.layers[-1].high)
        ]
        builder.add_curve("bottom_surface", ring_nodes[:, 0])
        builder.add_curve("top_surface", ring_nodes[:, -1])
        if ring is section[0] and case.insert.kind == "through":
            builder.add_curve("bore", ring_nodes[0])
        elif case.insert.kind == "potted" and ring.inner < case.insert.stem_radius * (1 - 1e-9):
            builder.add_curve("load", ring_nodes[:, -1])
        if ring is section[-1]:
            builder.add_curve("support", ring_nodes[-1])
    builder.name_groups()
    return extract_mesh(gmsh)


def mesh_on_grid(grid: Grid, case: Case, section: tuple[Ring, ...]) -> SectionMesh:
    """Give the mesh that has two triangles in each cell of the grid where there is material."""
    return in_own_session(functools.partial(_build_mesh, grid, case, section))
