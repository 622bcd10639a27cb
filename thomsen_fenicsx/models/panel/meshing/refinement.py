"""From coarse patches to the tagged mesh: grade the cells, number the nodes, and tag both."""

from __future__ import annotations

import collections
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, IntArray, NameArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.meshing.graded_cells import graded_cells
from thomsen_fenicsx.models.panel.plan.geometry import (
    SQUARE_CENTRE,
    UNIT_SQUARE,
    as_xy,
    bilinear,
    bilinear_weights,
    chord_lengths,
    distance_to_circles,
)
from thomsen_fenicsx.models.panel.plan.mesh import Boundary, PlanMesh
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS, Outline
from thomsen_fenicsx.models.panel.plan.patches import Patches, Side, sides_of
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_MILD_GRADING = 4  # times the thinnest cell, beside a side where no stress is singular


def _points_on_edges(outline: Outline, points: ComplexArray) -> list[IntArray]:
    """List the rising indices of the points that lie on each edge of the outline."""
    tree = KDTree(as_xy(points))
    on_edges = []
    for edge in outline.edges:
        (middle,) = as_xy(edge.points_at([0.5]))
        reach = edge.length / 2 + outline.tolerance
        near = np.array(tree.query_ball_point(middle, reach, return_sorted=True), dtype=int)
        on_edges.append(near[edge.distance(points[near]) < outline.tolerance])
    return on_edges


def _is_within_a_sleeve(parts: NameArray, parts_beyond: NameArray | None) -> bool:
    """Say whether a side is only a sleeve's bore, or the rim of a washer that lies on an insert.

    No corner between two materials is there. The arguments name the part in each slice of the
    thickness, on either side; there are none beyond a bore.
    """
    if parts_beyond is None:
        return "insert" in parts and "potting" not in parts
    return "insert" in parts and np.array_equal(parts, parts_beyond)


def _zones(stacks: Stacks, centres: ComplexArray, stack_tags: IntArray) -> IntArray:
    """Give the coarse cells at these `centres` one number for each stack and set of pressures."""
    pressures = (region for region in stacks.regions if region.kind == "pressure")
    marks = np.column_stack([stack_tags, *(stacks.is_in(region, centres) for region in pressures)])
    return np.unique(marks, axis=0, return_inverse=True)[1].ravel()


def _graded_sides(
    patches: Patches,
    stack_tags: IntArray,
    zones: IntArray,
    parts: NameArray,
    outline: Outline,
    resolution: Resolution,
) -> dict[Side, float]:
    """Give the sides of coarse cells that need thin cells beside them, each with that thickness.

    They are between two `zones`, round an insert's hole, and along the edges that the resolution
    lists. A side is the indices of its (start, end), and thicknesses are in mm. `parts` [tag,
    slice] names the parts in the stack that each of the `stack_tags` stands for.
    """
    patch_on_left = {
        (start, end): patch
        for patch, corners in enumerate(patches.corners.tolist())
        for start, end in sides_of(corners)
        if start != end
    }
    arcs = {
        side
        for corners, turns in zip(patches.corners.tolist(), patches.turns.tolist(), strict=True)
        for side, turn in zip(sides_of(corners), turns, strict=True)
        if turn
    }
    edges_at_point = collections.defaultdict(set)
    for edge, points in enumerate(_points_on_edges(outline, patches.points)):
        for point in points.tolist():
            edges_at_point[point].add(edge)
    mild_cell = _MILD_GRADING * resolution.first_cell
    thicknesses = {}
    for (start, end), left in patch_on_left.items():
        right = patch_on_left.get((end, start))
        if right is None and (edges := edges_at_point[start] & edges_at_point[end]):
            if thickness := resolution.cell_beside(outline.edges[min(edges)]):
                thicknesses[start, end] = thickness
        elif right is None and (start, end) not in arcs:
            continue  # the straight rim of a disc, across which nothing changes
        elif right is None or stack_tags[right] != stack_tags[left]:  # a hole, or another material
            parts_on_right = None if right is None else parts[stack_tags[right]]
            is_mild = _is_within_a_sleeve(parts[stack_tags[left]], parts_on_right)
            thicknesses[start, end] = mild_cell if is_mild else resolution.first_cell
        elif zones[right] != zones[left]:  # only the pressure changes
            thicknesses[start, end] = mild_cell
    return thicknesses


class _Nodes(NamedTuple):
    """The Lagrange nodes of a mesh, each described by the first cell that has it."""

    of_cells: IntArray  # [cell, node of the cell]: the nodes' numbers
    cell: IntArray  # [node]
    local: ComplexArray  # [node]: where it is in that cell
    is_on_graded_side: BoolArray  # [node]


def _number_nodes(vertices: IntArray, graded_vertices: list[int], order: int) -> _Nodes:
    """Number the Lagrange nodes of cells with these `vertices` [cell, 4], shared nodes only once.

    A node is identified by the vertices that it lies between, and by its weight for each of them.
    `graded_vertices` lie on the sides that the cells get thinner towards, and a node that lies
    between only such vertices is marked as on those sides too.
    """
    steps = np.linspace(0, 1, order + 1)
    local_nodes = (steps + 1j * steps[:, None]).ravel()
    weights = np.rint(order**2 * bilinear_weights(local_nodes).T).astype(int)  # [node, vertex]
    # Pack each pair into one integer. The weights are whole numbers from 0 to order^2.
    vertex_and_weight = vertices[:, None] * (order**2 + 1) + weights
    identities = np.sort(np.where(weights, vertex_and_weight, 0)).reshape(-1, 4)
    _, first_use, node_indices = np.unique(
        identities, return_index=True, return_inverse=True, axis=0
    )
    cell, node_of_cell = np.divmod(first_use, len(local_nodes))
    is_graded_or_unused = np.isin(vertices[cell], graded_vertices) | (weights[node_of_cell] == 0)
    return _Nodes(
        of_cells=node_indices.reshape(len(vertices), -1),
        cell=cell,
        local=local_nodes[node_of_cell],
        is_on_graded_side=is_graded_or_unused.all(axis=1),
    )


def _tag_edges(outline: Outline, nodes: ComplexArray) -> tuple[Boundary, ...]:
    """Find the nodes on each edge of the outline. A corner's node belongs to both its edges."""
    on_edges = _points_on_edges(outline, nodes)
    names = [edge.name for edge in outline.edges]  # all the edges of a cut-out share one tag
    return tuple(
        Boundary(tag=1 + names.index(edge.name), name=edge.name, nodes=on_edges[index])
        for index, edge in enumerate(outline.edges)
    )


def _tag_bores(stacks: Stacks, nodes: ComplexArray) -> tuple[Boundary, ...]:
    """Find the nodes, x + iy, on the wall of each insert's hole, and tag it after the edges."""
    bores = []
    for index, index_in_case in enumerate(stacks.inserts):
        insert = stacks.case.inserts[index_in_case]
        bore_radius = stacks.radii[index][0]
        is_on_bore = abs(nodes - stacks.centres[index]) < bore_radius * (1 + 1e-6)
        tag = 1 + len(stacks.outline.edges) + index_in_case
        bores.append(Boundary(tag=tag, name=insert.name, nodes=np.flatnonzero(is_on_bore)))
    return tuple(bores)


def _require_no_folds(mesh: PlanMesh) -> None:
    """Raise a `SolverError` unless the Jacobian is positive near every corner of every cell."""
    near_corners = SQUARE_CENTRE + 0.8 * (UNIT_SQUARE - SQUARE_CENTRE)
    cell_count = len(mesh.cells)
    jacobians = mesh.jacobians(np.arange(cell_count).repeat(4), np.tile(near_corners, cell_count))
    if jacobians.min() <= 0:
        raise SolverError("A cell of the mesh is folded", "Change model.refinement a little.")


def refine_patches(
    stacks: Stacks, patches: Patches, resolution: Resolution, rims: Rims
) -> PlanMesh:
    """Split the coarse cells (patches) into the final mesh, and tag its cells and boundaries.

    Cells get thinner towards changes of material, holes, and clamped or free edges. A cell's tag
    names its stack, which is its column of materials. Near those sides the faces and doublers
    (sheets) may be solids; elsewhere they are plates. Each of the `rims` has a hole inside.
    """
    patch_stacks = stacks.at(patches.centres)
    has_material = patch_stacks.any(axis=1)  # the stack in a hole is all zeros
    patches = patches.select(has_material)
    distinct_stacks, patch_tags = np.unique(patch_stacks[has_material], axis=0, return_inverse=True)
    patch_tags = patch_tags.ravel()

    zones = _zones(stacks, patches.centres, patch_tags)
    graded_sides = _graded_sides(
        patches, patch_tags, zones, stacks.parts[distinct_stacks], stacks.outline, resolution
    )
    cells, graded_vertices = graded_cells(patches, zones, graded_sides, resolution.cell_ratio)
    patch_of_cell = np.array([cell.patch for cell in cells])
    corners_in_patch = np.array([cell.local_corners for cell in cells])

    def place(cell: IntArray, local: ComplexArray) -> ComplexArray:
        return patches.place(patch_of_cell[cell], bilinear(corners_in_patch[cell], local))

    vertices = np.array([cell.vertices for cell in cells])
    numbering = _number_nodes(vertices, graded_vertices, resolution.order)
    nodes = place(numbering.cell, numbering.local)

    graded_node_tree = KDTree(as_xy(nodes[numbering.is_on_graded_side]))
    distance_to_graded, _ = graded_node_tree.query(as_xy(nodes))
    # Round-off must not decide what a node has, or a symmetric mesh would lose its symmetry.
    distance_to_graded = distance_to_graded.round(DECIMALS)
    cell_distances = distance_to_graded[numbering.of_cells].min(axis=1)
    has_solid_sheets = cell_distances < resolution.solid_sheet_reach

    corners = place(np.arange(len(cells))[:, None], UNIT_SQUARE)
    distance_to_potting = distance_to_circles(
        nodes,
        centres=np.append(stacks.centres, rims.centres),
        radii=np.append(stacks.potting_radii, rims.potting_radii),
    )
    # The core's shear peaks beside a hard point or a plate, as it does beside a potting.
    for region in stacks.regions:
        for edge in region.edges if stacks.borders and region.kind != "pressure" else ():
            distance_to_potting = np.minimum(distance_to_potting, edge.distance(nodes))
    reduced_share = resolution.reduced_share(
        cell_length=chord_lengths(corners).max(axis=1),
        distance_to_potting=distance_to_potting[numbering.of_cells].min(axis=1),
    )
    mesh = PlanMesh(
        stacks=stacks,
        order=resolution.order,
        nodes=nodes,
        cells=numbering.of_cells,
        # The table's second half repeats its first half, with the sheets as plates.
        stack_tags=patch_tags[patch_of_cell] + len(distinct_stacks) * ~has_solid_sheets,
        stack_table=np.vstack([distinct_stacks, stacks.plate_index[distinct_stacks]]),
        edges=_tag_edges(stacks.outline, nodes),
        bores=_tag_bores(stacks, nodes),
        patches=patches,
        patch_of_cell=patch_of_cell,
        corners_in_patch=corners_in_patch,
        distance_to_graded=distance_to_graded,
        distance_to_condensed=distance_to_circles(nodes, rims.centres, rims.last_radii),
        has_solid_sheets=has_solid_sheets,
        reduced_share=reduced_share,
    )
    _require_no_folds(mesh)
    return mesh
