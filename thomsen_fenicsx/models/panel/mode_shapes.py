"""A panel's modes on its top surface, for pictures."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.results.mode_shapes import ModeShapes


def on_surface(values: FloatArray, thickness: Thickness, z: float) -> FloatArray:
    """Turn amplitudes [node, unknown, mode] into displacements [node, (x, y, z), mode] at z."""
    by_function = values.reshape(len(values), thickness.count, 3, -1)
    return np.einsum("f,nfcm->ncm", thickness.values_at(z), by_function)


def _triangles(mesh: PlanMesh) -> IntArray:
    """Split each cell into two triangles between every four neighbouring nodes: [triangle, 3]."""
    grid = mesh.cells.reshape(-1, mesh.order + 1, mesh.order + 1)
    corners = [grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]]
    return np.stack(corners, axis=-1)[..., [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def mode_shapes_of(solution: PanelSolution) -> ModeShapes:
    """Take the top surface's displacement under each of a solution's loads, as a mode.

    A condensed disc is drawn as a fan from its insert to its rim, since its own cells would be far
    smaller than a pixel.
    """
    far = solution.far
    top = solution.case.sandwich.top
    points = [far.mesh.nodes]
    triangles = [_triangles(far.mesh)]
    displacements = [on_surface(far.values, far.thickness, top)]
    point_count = len(far.mesh.nodes)
    for insert, disc in solution.discs.items():
        rim = np.unique(np.concatenate([edge.nodes for edge in disc.mesh.edges]))
        rim = rim[np.argsort(np.angle(disc.mesh.nodes[rim]))]
        on_rim = on_surface(disc.responses[rim] @ solution.amplitudes[insert], disc.thickness, top)
        points.append(solution.stacks.centres[insert] + np.append(0j, disc.mesh.nodes[rim]))
        displacements += [solution.motions[insert, None, :3], on_rim]
        around = 1 + np.arange(len(rim))
        triangles.append(point_count + np.column_stack([0 * around, around, np.roll(around, -1)]))
        point_count += 1 + len(rim)
    return ModeShapes(
        points=np.concatenate(points),
        triangles=np.vstack(triangles),
        displacements=np.concatenate(displacements),
        bracket_motions=solution.bracket_motions,
        insert_motions=solution.motions,
    )
