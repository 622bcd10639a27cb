"""The far field and all its discs as one field on one mesh, for pictures and for export."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.models.panel.fields import PanelField, Piece
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.mesh import Boundary, PlanMesh
from thomsen_fenicsx.models.panel.plan.patches import Patches
from thomsen_fenicsx.models.panel.plan.stacks import Stacks


def _number_nodes(pieces: Sequence[Piece]) -> tuple[list[IntArray], int]:
    """Give each piece's nodes their numbers in the joined mesh, and count the distinct nodes.

    The far field is the first piece. Its nodes keep their numbers, and a rim's nodes take those.
    """
    far_nodes = pieces[0].field.mesh.nodes
    far_tree = KDTree(as_xy(far_nodes))
    node_count = len(far_nodes)
    numbers: list[IntArray] = [np.arange(node_count)]
    for _, origin, field in pieces[1:]:
        mesh = field.mesh
        is_on_rim = np.zeros(len(mesh.nodes), dtype=bool)
        is_on_rim[np.concatenate([edge.nodes for edge in mesh.edges])] = True
        of_disc = node_count + np.cumsum(~is_on_rim) - 1
        _, of_disc[is_on_rim] = far_tree.query(as_xy(origin + mesh.nodes[is_on_rim]))
        numbers.append(of_disc)
        node_count += int((~is_on_rim).sum())
    return numbers, node_count


def _join_patches(pieces: Sequence[Piece]) -> tuple[Patches, IntArray]:
    """Put the pieces' coarse patches into one list, and give the patch of each of their cells."""
    points: list[ComplexArray] = []
    corners, patch_of_cell = [], []
    point_count = patch_count = 0
    for _, origin, field in pieces:
        patches = field.mesh.patches
        points.append(origin + patches.points)
        corners.append(point_count + patches.corners)
        patch_of_cell.append(patch_count + field.mesh.patch_of_cell)
        point_count += len(patches.points)
        patch_count += len(patches)
    turns = np.vstack([piece.field.mesh.patches.turns for piece in pieces])
    return Patches(np.concatenate(points), np.vstack(corners), turns), np.concatenate(patch_of_cell)


def _join_meshes(stacks: Stacks, pieces: Sequence[Piece], numbers: list[IntArray]) -> PlanMesh:
    """Join the pieces' meshes, whose nodes get these `numbers`, and tag the cells by `stacks`."""
    meshes = [piece.field.mesh for piece in pieces]
    # Each node is described by the first piece that has it.
    _, first_use = np.unique(np.concatenate(numbers), return_index=True)
    patches, patch_of_cell = _join_patches(pieces)
    distinct_stacks, patch_tags = np.unique(stacks.at(patches.centres), axis=0, return_inverse=True)
    has_solid_sheets = np.concatenate([mesh.has_solid_sheets for mesh in meshes])

    bores = {}
    for piece, of_nodes in zip(pieces, numbers, strict=True):
        mesh = piece.field.mesh
        inserts = mesh.stacks.inserts if piece is pieces[0] else [piece.insert]
        for insert, bore in zip(inserts, mesh.bores, strict=True):
            tag = 1 + len(stacks.outline.edges) + insert
            bores[insert] = Boundary(tag, stacks.case.inserts[insert].name, of_nodes[bore.nodes])
    return PlanMesh(
        stacks=stacks,
        order=meshes[0].order,
        nodes=np.concatenate([origin + field.mesh.nodes for _, origin, field in pieces])[first_use],
        cells=np.vstack(
            [of_nodes[mesh.cells] for of_nodes, mesh in zip(numbers, meshes, strict=True)]
        ),
        stack_tags=patch_tags.ravel()[patch_of_cell] + len(distinct_stacks) * ~has_solid_sheets,
        stack_table=np.vstack([distinct_stacks, stacks.plate_index[distinct_stacks]]),
        edges=meshes[0].edges,
        bores=tuple(bores[insert] for insert in stacks.inserts),
        patches=patches,
        patch_of_cell=patch_of_cell,
        corners_in_patch=np.vstack([mesh.corners_in_patch for mesh in meshes]),
        distance_to_graded=np.concatenate([mesh.distance_to_graded for mesh in meshes])[first_use],
        distance_to_condensed=np.full(len(first_use), np.inf),
        has_solid_sheets=has_solid_sheets,
        reduced_share=np.concatenate([mesh.reduced_share for mesh in meshes]),
    )


def join_pieces(stacks: Stacks, pieces: Sequence[Piece]) -> PanelField:
    """Join a far field, which is the first piece, with its discs. `stacks` has all the inserts.

    The joined field's functions of z can represent those of every piece exactly.
    """
    far = pieces[0].field
    if len(pieces) == 1:
        return far
    thicknesses = list(dict.fromkeys(piece.field.thickness for piece in pieces))
    thickness = far.thickness.containing(stacks, thicknesses)
    transfers = {own: np.kron(thickness.transfer_from(own), np.eye(3)) for own in thicknesses}
    numbers, node_count = _number_nodes(pieces)
    values = np.empty((node_count, 3 * thickness.count, far.values.shape[-1]))
    for piece, of_nodes in zip(pieces, numbers, strict=True):
        values[of_nodes] = transfers[piece.field.thickness] @ piece.field.values
    return PanelField(
        _join_meshes(stacks, pieces, numbers), thickness, values, far.temperature_changes
    )
