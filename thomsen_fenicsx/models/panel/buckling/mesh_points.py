"""The rotations and the membrane forces at the quadrature points of a far field or a disc."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.fields import PanelField
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness, X, Y, Z
from thomsen_fenicsx.section.solids import IN_PLANE

# Long cells have the core's shear at 2 by 2 points. With more points than that, the geometric
# stiffness would drive shapes that the shear hardly resists, and give false modes.
_GAUSS = (1 + np.array([-1.0, 1.0]) / 3**0.5) / 2
_GAUSS_POINTS = (_GAUSS[:, None] + 1j * _GAUSS).ravel()


def _mean_over_faces(mesh: PlanMesh, thickness: Thickness) -> FloatArray:
    """Average each function of z over both faces, which count by their stiffness in the plane."""
    case = mesh.stacks.case
    half_core = case.core.thickness / 2
    extents = [(half_core, case.sandwich.top), (case.sandwich.underside, -half_core)]
    integrals = np.zeros(thickness.count)
    total = 0.0
    for face, (low, high) in zip((case.top_face, case.bottom_face), extents, strict=True):
        z, weights = thickness.quadrature(low, high)
        values, _ = thickness.shapes(z)
        integrals += face.law.plane_stress.Q11 * weights @ values
        total += face.law.plane_stress.Q11 * face.thickness
    return integrals / total


class MeshPoints:
    """The points at which one mesh's geometric stiffness is integrated.

    First come the Gauss points of the cells, or one point for each coarse patch. Then comes one for
    each bore, which stands for the rigid insert or the bolt that carries forces across it.

    Attributes:
        count: The number of points.
    """

    def __init__(self, mesh: PlanMesh, thickness: Thickness, by_patch: bool) -> None:
        """Lay out the points. With `by_patch`, a patch has its mean rotation and its total force.

        That suits a disc, which is small beside a buckle. A patch has only one stack of materials.
        """
        self._mesh = mesh
        self._thickness = thickness
        self._face_means = _mean_over_faces(mesh, thickness)
        self._cells = np.arange(len(mesh.cells)).repeat(len(_GAUSS_POINTS))
        local = np.tile(_GAUSS_POINTS, len(mesh.cells))
        self._areas = mesh.jacobians(self._cells, local) / len(_GAUSS_POINTS)
        interpolation = mesh.reader(self._cells, local).interpolation
        # The value, d/dx and d/dy of a field at the Gauss points, each as [Gauss point, node].
        self._at_gauss_points = [interpolation[row::3] for row in range(3)]

        gauss_points = np.arange(len(self._cells))
        groups = mesh.patch_of_cell[self._cells] if by_patch else gauss_points
        _, group_of_point = np.unique(groups, return_inverse=True)
        self._integrate = sparse.csr_array((self._areas, (group_of_point, gauss_points)))
        self._bores = [bore.nodes for bore in mesh.bores if len(bore.nodes)]
        self.count = self._integrate.shape[0] + len(self._bores)

    def _by_bore(self, values: list[FloatArray]) -> sparse.csr_array:
        """Spread some values on each bore's nodes into a matrix [bore, node]."""
        starts = np.cumsum([0, *map(len, self._bores)])
        columns = np.concatenate([np.zeros(0, int), *self._bores])
        entries = (np.concatenate([np.zeros(0), *values]), columns, starts)
        return sparse.csr_array(entries, shape=(len(self._bores), len(self._mesh.nodes)))

    def _bore_offsets(self) -> list[FloatArray]:
        """Give the places of each bore's nodes from their mean, as [(x, y), node] in mm."""
        places = [self._mesh.nodes[nodes] for nodes in self._bores]
        offsets = [of_bore - of_bore.mean() for of_bore in places]
        return [np.array([offset.real, offset.imag]) for offset in offsets]

    def _gradient(self, axis: int) -> sparse.csr_array:
        """Give the matrix [point, node] of d/dx or d/dy. A bore's is that of the best plane."""
        mean = sparse.diags_array(1 / self._integrate.sum(axis=1)) @ self._integrate
        fits = [np.linalg.pinv(offsets.T)[axis] for offsets in self._bore_offsets()]
        in_cells = mean @ self._at_gauss_points[1 + axis]
        return sparse.vstack([in_cells, self._by_bore(fits)], format="csr")

    def rotations(self, rows: IntArray, row_count: int) -> sparse.csr_array:
        """Give the matrix from displacements to the rotations of the faces' mean displacement.

        `rows` [node, unknown] has each unknown's place among `row_count` displacements, or -1.
        The answer's rows are dw/dx of every point, then dw/dy, and then the turn about z.
        """

        def mean_along(axis: int) -> sparse.csr_array:
            """Give the matrix [node, row] of one component of the faces' mean displacement."""
            of_axis = rows[:, axis::3]
            node, function = np.nonzero((of_axis >= 0) & (self._face_means != 0))
            entries = (self._face_means[function], (node, of_axis[node, function]))
            return sparse.csr_array(entries, shape=(len(rows), row_count))

        d_dx, d_dy = self._gradient(X), self._gradient(Y)
        u, v, w = (mean_along(axis) for axis in (X, Y, Z))
        return sparse.vstack([d_dx @ w, d_dy @ w, (d_dx @ v - d_dy @ u) / 2], format="csr")

    def _membrane_forces(self, field: PanelField) -> FloatArray:
        """Integrate the stresses along z, to give [(xx, yy, xy), Gauss point, load] in N/mm."""
        mesh = self._mesh
        _, unknown_count, load_count = field.values.shape
        z, weights = self._thickness.quadrature(mesh.stacks.cuts[0], mesh.stacks.cuts[-1])
        forces = np.empty((len(self._cells), 3, load_count))
        for tag in np.unique(mesh.stack_tags):
            to_stresses = self._thickness.stress_operator(mesh.stack_table[tag], z)[:, IN_PLANE]
            to_forces = np.tensordot(weights, to_stresses, 1)
            points = np.flatnonzero(mesh.stack_tags[self._cells] == tag)
            nodes = np.unique(mesh.cells[mesh.stack_tags == tag])
            values = field.values[nodes]
            forces[points] = np.outer(to_forces[:, -1], field.temperature_changes)
            # The forces follow from the unknowns' values, their d/dx and their d/dy. Summing over
            # the unknowns at the nodes leaves far less to interpolate.
            by_derivative = to_forces[:, :-1].reshape(3, 3, unknown_count).swapaxes(0, 1)
            for factors, matrix in zip(by_derivative, self._at_gauss_points, strict=True):
                at_nodes = (factors @ values).reshape(len(nodes), -1)
                forces[points] += (matrix[points][:, nodes] @ at_nodes).reshape(-1, 3, load_count)
        return forces.swapaxes(0, 1)

    def _across_bores(self, forces: FloatArray) -> FloatArray:
        """Integrate the membrane forces over what fills each bore: [(xx, yy, xy), bore, load].

        They follow from the `forces` in the cells round it, by virtual work. The virtual
        displacement is a uniform strain inside the bore, and falls to zero within those cells.
        """
        N_xx, N_yy, N_xy = forces * self._areas[:, None]
        _, d_dx, d_dy = self._at_gauss_points
        offsets = self._bore_offsets()
        x, y = (self._by_bore([of_bore[axis] for of_bore in offsets]) for axis in (X, Y))
        along_x = d_dx.T @ N_xx + d_dy.T @ N_xy  # the forces on the nodes
        along_y = d_dx.T @ N_xy + d_dy.T @ N_yy
        return -np.array([x @ along_x, y @ along_y, (y @ along_x + x @ along_y) / 2])

    def stiffness_terms(self, field: PanelField) -> FloatArray:
        """Give the terms of each load's `GeometricStiffness`, as [term, point, load] in N mm."""
        forces = self._membrane_forces(field)
        in_cells = np.array([self._integrate @ component for component in forces])
        xx, yy, xy = np.concatenate([in_cells, self._across_bores(forces)], axis=1)
        return np.array([xx, yy, xy, xx + yy])

    def surface_strains(self, field: PanelField) -> FloatArray:
        """Give the strains xx, yy and xy of both faces at all Gauss points, as [strain, load]."""
        sandwich = self._mesh.stacks.case.sandwich
        _, d_dx, d_dy = self._at_gauss_points
        strains = []
        for z in (sandwich.top, sandwich.underside):
            u, v = (self._thickness.values_at(z) @ field.values[:, axis::3] for axis in (X, Y))
            strains += [d_dx @ u, d_dy @ v, d_dy @ u + d_dx @ v]
        return np.vstack(strains)
