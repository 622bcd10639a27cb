"""A round result's fields on VTK grids: the flat r-z section, and that section revolved."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, Number
from thomsen_fenicsx.report.viewer.fields import PART, POLAR, write_grid
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import DISPLACEMENTS, STRESSES
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv

# A triangle's corners and mid-sides, in barycentric coordinates, and the four triangles they make.
_NODES = np.array([[2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 1, 0], [0, 1, 1], [1, 0, 1]]) / 2
_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])
# The tetrahedra that a triangle 0 1 2 sweeps, as its corners move to 3 4 5 one at a time.
_SWEPT_TETRAHEDRA = np.array([[1, 0, 2, 3], [1, 3, 2, 4], [4, 3, 2, 5]])
_SECTORS_IN_FILE = 24
_SECTORS_WITH_TRUE_DIRECTIONS = 48  # a ply's stresses have four or more waves round the insert


def _is_clockwise(corners: FloatArray) -> BoolArray:
    """Say for each of the triangles [triangle, corner, (r, z)] whether it runs clockwise."""
    r_1, z_1 = (corners[:, 1] - corners[:, 0]).T
    r_2, z_2 = (corners[:, 2] - corners[:, 0]).T
    return r_1 * z_2 < z_1 * r_2


def cartesian_motion(
    u_r: FloatArray, u_theta: FloatArray, u_z: FloatArray, theta: FloatArray
) -> FloatArray:
    """Turn polar displacements at the angles `theta` into vectors, with x, y, z on a last axis."""
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([u_r * cos - u_theta * sin, u_r * sin + u_theta * cos, u_z], axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class SectionGrid:
    """A round result's section as small triangles, with its fields at their corners.

    Points are shared only within one part of one ring, so nothing is blended across a joint.

    Attributes:
        points: [point, (r, z)], in mm.
        triangles: [triangle, corner], as indices of points, anticlockwise.
        parts: Each triangle's index in `PARTS`.
        components: The names of the displacements, the stresses and any further fields.
        amplitudes: The `response`'s reading [n, component, point], in mm and MPa.
    """

    points: FloatArray
    triangles: IntArray
    parts: IntArray
    components: tuple[str, ...]
    amplitudes: FloatArray
    response: Response

    @classmethod
    def from_result(cls, result: Result) -> SectionGrid:
        """Split each of the model's triangles into four, and read the fields at their corners.

        The triangles are those of a round result's r-z section. The four come from their mid-sides.
        """
        response = result.response
        corners, parts = response.any_solution.triangles()
        corners = np.where(_is_clockwise(corners)[:, None, None], corners[:, ::-1], corners)
        nodes = _NODES @ corners  # [triangle, node, (r, z)]
        centres = corners.mean(axis=1, keepdims=True)

        # Nodes become one point if they coincide, and lie in the same part of the same ring.
        centre_radii = centres[:, 0, 0]
        outer_radii = np.array([ring.outer for ring in response.section])
        ring_indices = np.searchsorted(outer_radii, centre_radii)
        ring_and_part_of_node = np.repeat(ring_indices * len(PARTS) + parts, len(_NODES))
        all_nodes = nodes.reshape(-1, 2)
        merge_keys = np.column_stack([np.round(all_nodes, 9), ring_and_part_of_node])
        _, node_of_point, point_of_node = np.unique(
            merge_keys, axis=0, return_index=True, return_inverse=True
        )

        # Stresses jump between parts, so each point is read just inside its own triangle.
        r, z = (nodes + 1e-6 * (centres - nodes)).reshape(-1, 2)[node_of_point].T
        further_fields = getattr(response.any_solution, "more_fields", ())  # plastic strain
        components = (*DISPLACEMENTS, *STRESSES, *further_fields)
        return cls(
            points=all_nodes[node_of_point],
            triangles=point_of_node.reshape(len(corners), -1)[:, _QUARTERS].reshape(-1, 3),
            parts=np.repeat(parts, len(_QUARTERS)),
            components=components,
            amplitudes=response.sample(components, r, z),
            response=response,
        )

    @property
    def largest_displacement(self) -> float:
        """The largest size that any component of the displacement has at any angle, in mm."""
        displacements = self.amplitudes[:, : len(DISPLACEMENTS)]
        return float(self.response.largest_round_insert(displacements).max())

    def fields(self, theta: Number) -> dict[str, FloatArray]:
        """Give every field at every point, at one angle in rad, or as [angle, point] for many.

        Many angles must come as a column, [angle, 1].
        """
        components = {
            name: self.response.at_angle(name, self.amplitudes[:, index], theta)
            for index, name in enumerate(self.components)
        }
        return POLAR.with_magnitudes(components)

    def _grid(
        self, angles: FloatArray, cells: dict[pv.CellType, IntArray], parts: IntArray
    ) -> pv.UnstructuredGrid:
        """Make a VTK grid with the fields, on a copy of the r-z section's points at each angle.

        `cells` connects those points, by cell type. `parts` has the index in `PARTS` of each cell
        between the first two angles, and repeats for the others.
        """
        theta = angles[:, None]
        r, z = self.points.T
        coordinates = np.broadcast_arrays(r * np.cos(theta), r * np.sin(theta), z)
        grid = pv.UnstructuredGrid(cells, np.stack(coordinates, axis=-1).reshape(-1, 3))
        fields = self.fields(theta)
        motion = cartesian_motion(fields["u_r"], fields["u_theta"], fields["u_z"], theta)
        POLAR.put_on_grid(grid, fields, motion.reshape(-1, 3))
        grid.cell_data[PART] = np.resize(parts, grid.n_cells).astype(np.uint8)
        grid.field_data["part names"] = list(PARTS)
        return grid

    def flat(self, theta: float = 0.0) -> pv.UnstructuredGrid:
        """Make the grid of the section itself, in the plane at the angle `theta`, in rad."""
        return self._grid(np.array([theta]), {pv.CellType.TRIANGLE: self.triangles}, self.parts)

    def revolved(self, start: float, end: float, sectors: int) -> pv.UnstructuredGrid:
        """Make the solid that the section sweeps between two angles, in rad, in equal sectors.

        Its cells are tetrahedra, since VTK 9.4 and 9.7 disagree on which way round a wedge goes.
        """
        point_count = len(self.points)
        # Taking the corners in order of their numbers makes neighbours cut a shared face alike.
        corners = np.sort(self.triangles, axis=1)
        wedges = np.hstack([corners, corners + point_count])
        tetrahedra = wedges[:, _SWEPT_TETRAHEDRA]  # [triangle, the corner that moves, 4]
        is_inside_out = _is_clockwise(self.points[corners])
        # Swapping two corners turns a tetrahedron the right way out.
        tetrahedra[is_inside_out] = tetrahedra[is_inside_out][..., [1, 0, 2, 3]]

        has_volume = self.points[corners, 0] > 1e-9  # a corner on the axis sweeps nothing
        all_sectors = tetrahedra[has_volume] + point_count * np.arange(sectors)[:, None, None]
        return self._grid(
            angles=np.linspace(start, end, sectors + 1),
            cells={pv.CellType.TETRA: all_sectors.reshape(-1, 4)},
            parts=np.repeat(self.parts, len(_SWEPT_TETRAHEDRA))[has_volume.ravel()],
        )

    def outlines(self, theta: float) -> pv.PolyData:
        """Make the boundary of every part as lines, in the plane at the angle `theta`, in rad."""
        flat = self.flat(theta)
        boundaries = [
            flat.extract_cells(self.parts == part)
            .clean(tolerance=1e-7)
            .extract_feature_edges(
                non_manifold_edges=False, feature_edges=False, manifold_edges=False
            )
            for part in np.unique(self.parts)
        ]
        return pv.merge(boundaries, merge_points=False)


def write_vtu(result: Result, folder: Path) -> None:
    """Write a round result's fields to section.vtu, flat, and to panel.vtu, revolved in full."""
    section = SectionGrid.from_result(result)
    write_grid(section.flat(), folder / "section.vtu")
    has_true_directions = result.solved_by.has_true_directions
    sectors = _SECTORS_WITH_TRUE_DIRECTIONS if has_true_directions else _SECTORS_IN_FILE
    write_grid(section.revolved(0, 2 * np.pi, sectors), folder / "panel.vtu")
