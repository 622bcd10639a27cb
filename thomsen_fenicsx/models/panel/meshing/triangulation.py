"""gmsh fills a skeleton with triangles."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.gmsh_session import in_own_session
from thomsen_fenicsx.models.panel.meshing.sizes import SizeField
from thomsen_fenicsx.models.panel.meshing.skeleton import Skeleton
from thomsen_fenicsx.models.panel.plan.geometry import cross, side_vectors
from thomsen_fenicsx.runtime.files import uninterrupted

_GMSH_TRIANGLE = 2  # gmsh's number for that type of element
_SAME_PLACE = 1e-6  # of the largest patch
_FLAT = 1e-9  # a triangle's height, over its longest side


class Triangulation(NamedTuple):
    """Straight triangles. The skeleton's points come first, and keep their numbers."""

    points: ComplexArray
    triangles: IntArray  # [triangle, corner]


def _add_geometry(gmsh: ModuleType, skeleton: Skeleton, extra_points: Sequence[complex]) -> None:
    """Give gmsh the panel as one surface with holes, and the `skeleton`'s segments embedded in it.

    Each segment becomes a single element, and each of `extra_points`, x + iy, becomes a node.
    """
    geometry = gmsh.model.geo
    points = np.append(skeleton.points, extra_points).tolist()
    point_tags = [geometry.addPoint(point.real, point.imag, 0) for point in points]
    loops = [
        [geometry.addLine(point_tags[start], point_tags[end]) for start, end in segments]
        for segments in skeleton.loops
    ]
    inner_lines = [
        geometry.addLine(point_tags[start], point_tags[end])
        for start, end in skeleton.inner_segments
    ]
    for line in itertools.chain(*loops, inner_lines):
        geometry.mesh.setTransfiniteCurve(line, 2)  # two nodes
    surface = geometry.addPlaneSurface([geometry.addCurveLoop(lines) for lines in loops])
    geometry.synchronize()
    # gmsh names an entity by its dimension: 0 for a point, 1 for a line and 2 for a surface.
    gmsh.model.mesh.embed(1, inner_lines, 2, surface)
    gmsh.model.mesh.embed(0, point_tags[len(skeleton.points) :], 2, surface)
    gmsh.model.mesh.setSizeFromBoundary(2, surface, 0)  # sizes do not spread in from the lines


def _mesh_unless_interrupted(gmsh: ModuleType, sizes: SizeField) -> bool:
    """Mesh gmsh's surface at these sizes, and say whether that ran without an interrupt.

    An exception cannot pass through gmsh: Ctrl-C in the size callback would be lost, and leave a
    random size behind. So Ctrl-C is held back, while the largest size makes gmsh finish at once.
    """
    with uninterrupted() as pending_signals:

        def size_at(_dimension: int, _tag: int, x: float, y: float, *_: float) -> float:
            return sizes.largest if pending_signals else float(sizes.at(complex(x, y)))

        gmsh.model.mesh.setSizeCallback(size_at)
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing narrower
            raise SolverError(f"gmsh could not mesh the panel: {error}") from None
        finally:
            gmsh.model.mesh.removeSizeCallback()
    return not pending_signals


def _mesh_in_gmsh(
    skeleton: Skeleton, extra_points: Sequence[complex], gmsh: ModuleType
) -> Triangulation:
    """Triangulate the panel in an open gmsh session, keeping the `skeleton`'s straight segments.

    Points are complex numbers, and gmsh's tags, which start at 1, become indices.
    """
    _add_geometry(gmsh, skeleton, extra_points)
    while not _mesh_unless_interrupted(gmsh, skeleton.sizes):
        # The caller's handler of Ctrl-C let the job go on, and this mesh is too coarse.
        gmsh.clear()
        _add_geometry(gmsh, skeleton, extra_points)
    node_tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros(len(node_tags), complex)
    points[node_tags - 1] = coordinates[0::3] + 1j * coordinates[1::3]
    _, corner_tags = gmsh.model.mesh.getElementsByType(_GMSH_TRIANGLE)
    return Triangulation(points, corner_tags.reshape(-1, 3).astype(int) - 1)


def _without_flat_triangles(points: ComplexArray, triangles: IntArray) -> IntArray:
    """Remove each triangle whose corners lie in one line, and split the one beyond its long side.

    Round-off lets gmsh leave such triangles along a slanting line.
    """
    for _ in range(len(triangles)):
        sides = side_vectors(points[triangles])
        is_flat = abs(cross(sides[:, 0], sides[:, 1])) < _FLAT * abs(sides).max(axis=1) ** 2
        if not is_flat.any():
            break
        # The longest one goes first, since flat triangles can lie on top of each other.
        flat = (abs(sides).max(axis=1) * is_flat).argmax()
        start, end, middle = np.roll(triangles[flat], -abs(sides[flat]).argmax())
        triangles = np.delete(triangles, flat, axis=0)
        is_beyond = np.isin(triangles, [start, end]).sum(axis=1) == 2
        beyond = triangles[is_beyond]
        halves = [np.where(beyond == corner, middle, beyond) for corner in (start, end)]
        triangles = np.vstack([triangles[~is_beyond], *halves])
    return triangles


def _clear_points(skeleton: Skeleton, extra_points: Sequence[complex]) -> list[complex]:
    """Leave out each extra point that repeats an earlier one, or lies on one of the segments.

    gmsh may never return from such a drawing.
    """
    segments = np.array([*skeleton.inner_segments, *itertools.chain(*skeleton.loops)])
    starts, ends = skeleton.points[segments].T
    tolerance = _SAME_PLACE * skeleton.sizes.largest
    kept: list[complex] = []
    for point in extra_points:
        feet = starts + (ends - starts) * ((point - starts) / (ends - starts)).real.clip(0, 1)
        if abs(np.append(feet, kept) - point).min() > tolerance:
            kept.append(point)
    return kept


def triangulate(skeleton: Skeleton, extra_points: Sequence[complex]) -> Triangulation:
    """Fill the panel with anticlockwise triangles that have the `skeleton`'s segments as sides.

    There is a corner also at each extra point. Points are complex numbers, x + iy.
    """
    extra_points = _clear_points(skeleton, extra_points)
    points, triangles = in_own_session(functools.partial(_mesh_in_gmsh, skeleton, extra_points))
    triangles = _without_flat_triangles(points, triangles)
    a, b, c = points[triangles].T
    is_anticlockwise = cross(b - a, c - a) > 0
    return Triangulation(points, np.where(is_anticlockwise[:, None], triangles, triangles[:, ::-1]))
