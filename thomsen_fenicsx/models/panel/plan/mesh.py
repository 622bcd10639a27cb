"""A tagged mesh of curved Lagrange quadrangles, and how a field on it is read at any point."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.geometry import (
    SQUARE_CENTRE,
    UNIT_SQUARE,
    bilinear,
    bilinear_weights,
    cross,
    invert_bilinear,
    side_vectors,
)
from thomsen_fenicsx.models.panel.plan.patches import Patches
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_GAUSS_POINTS = SQUARE_CENTRE + (UNIT_SQUARE - SQUARE_CENTRE) / 3**0.5  # of the 2 by 2 rule


def _lagrange(order: int, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the values and the slopes of Lagrange polynomials at x, each as [point, node].

    The nodes are equally spaced from 0 to 1.
    """
    coefficients = np.linalg.inv(np.vander(np.linspace(0, 1, order + 1), increasing=True))
    powers = np.vander(x, order + 1, increasing=True)
    slopes_of_powers = powers[:, :-1] * np.arange(1, order + 1)
    return powers @ coefficients, slopes_of_powers @ coefficients[1:]


class Reader(NamedTuple):
    """Sparse matrices that take nodal values to a field and its gradient at chosen points.

    Each matrix has a column for each node, and the rows value, d/dx and d/dy for each point.
    """

    interpolation: csr_array
    # In cells that are long enough to lock, the transverse shear is read as it is integrated.
    points_in_long_cells: IntArray
    shear_interpolation: csr_array  # for those points only


class Boundary(NamedTuple):
    """An edge of the panel or the bore of an insert, with its nodes in the mesh."""

    tag: int  # counted from 1, first through the edges and then through the inserts
    name: str  # the edge's key in the case, or the insert's name
    nodes: IntArray  # rising. There are none if the insert has no bore


class _Shapes(NamedTuple):
    functions: FloatArray  # [point, (value, d/dx, d/dy), node of the point's cell]
    jacobians: FloatArray  # [point]


@dataclass(frozen=True, eq=False)
class PlanMesh:
    """The mesh of a panel in plan. Cells are tagged by stack, and boundaries by edge or bore.

    A "local" point of a cell is one in the unit square. Lengths are in mm.
    """

    stacks: Stacks
    order: int  # of the Lagrange polynomials
    nodes: ComplexArray
    cells: IntArray  # [cell, node], with a cell's nodes row by row

    stack_tags: IntArray  # [cell]: its row of `stack_table`
    stack_table: IntArray  # [tag, slice]: indices in `stacks.solids`
    edges: tuple[Boundary, ...]  # one for each of `stacks.outline.edges`
    bores: tuple[Boundary, ...]  # one for each insert of `stacks`

    patches: Patches  # the coarse mesh, which has the exact geometry
    patch_of_cell: IntArray  # rising
    corners_in_patch: ComplexArray  # [cell, 4], in the patch's reference shape

    distance_to_graded: FloatArray  # [node]: to the nearest side that the cells get thinner towards
    distance_to_condensed: FloatArray  # [node]: to the last circle of the nearest condensed insert
    has_solid_sheets: BoolArray  # [cell]: if not, its faces and doublers are plates
    reduced_share: FloatArray  # [cell]: how much of the core's shear has reduced integration

    @property
    def cell_centres(self) -> ComplexArray:
        return self.place(np.arange(len(self.cells)), np.array(SQUARE_CENTRE))

    def stacks_in(self, cell: IntArray) -> IntArray:
        """Give the stack of each of these cells, as [cell, slice] of indices in `stacks.solids`."""
        return self.stack_table[self.stack_tags[cell]]

    def place(self, cell: IntArray, local: ComplexArray) -> ComplexArray:
        """Map local points of cells into the panel, with the exact geometry of the patches."""
        in_patch = bilinear(self.corners_in_patch[cell], local)
        return self.patches.place(self.patch_of_cell[cell], in_patch)

    def _shapes(self, cell: IntArray, local: ComplexArray) -> _Shapes:
        """Evaluate the shape functions, their gradients and the Jacobian at points of cells.

        `local` is each point's place in its cell's unit square, xi + i eta. The nodes and the
        gradients are complex too, x + iy. The functions are [point, (value, d/dx, d/dy), node of
        the cell].
        """
        values_xi, slopes_xi = _lagrange(self.order, local.real)
        values_eta, slopes_eta = _lagrange(self.order, local.imag)

        def products(in_xi: FloatArray, in_eta: FloatArray) -> FloatArray:
            """Multiply two sets of 1D functions, [point, node], into a cell's, row by row."""
            outer = in_eta[:, :, None] * in_xi[:, None]
            return outer.reshape(len(local), self.cells.shape[1])

        d_dxi = products(slopes_xi, values_eta)
        d_deta = products(values_xi, slopes_eta)
        nodes = self.nodes[self.cells[cell]]
        tangent_xi = (d_dxi * nodes).sum(axis=1, keepdims=True)
        tangent_eta = (d_deta * nodes).sum(axis=1, keepdims=True)
        jacobians = cross(tangent_xi, tangent_eta)
        # Apply the inverse of the 2 by 2 Jacobian matrix, in complex form.
        gradients = 1j * (d_deta * tangent_xi - d_dxi * tangent_eta) / jacobians
        functions = np.stack(
            [products(values_xi, values_eta), gradients.real, gradients.imag], axis=1
        )
        return _Shapes(functions, jacobians.ravel())

    def jacobians(self, cell: IntArray, local: ComplexArray) -> FloatArray:
        """Give the area in the panel per area of the unit square, at local points of cells."""
        return self._shapes(cell, local).jacobians

    def _interpolation_matrix(self, cell: IntArray, functions: FloatArray) -> csr_array:
        """Build the sparse matrix from nodal values to the value, d/dx and d/dy at each point.

        `functions` is [point, (value, d/dx, d/dy), node of its cell], and `cell` has each point's
        cell.
        """
        columns = np.repeat(self.cells[cell], 3, axis=0).ravel()
        row_starts = np.arange(0, functions.size + 1, self.cells.shape[1])
        shape = (3 * len(cell), len(self.nodes))
        return csr_array((functions.ravel(), columns, row_starts), shape=shape)

    def _extrapolated_from_gauss_points(
        self, cell: IntArray, local: ComplexArray, functions: FloatArray
    ) -> FloatArray:
        """Blend shape functions with their bilinear extrapolation from the 2 by 2 Gauss points.

        The extrapolation's weight is the share of the cell's shear that has reduced integration.
        `local` is each point's place in the unit square, as a complex number. `functions` and the
        answer are [point, (value, d/dx, d/dy), node of its cell].
        """
        share = self.reduced_share[cell]
        blended = (1 - share[:, None, None]) * functions
        distinct_cells, cell_of_point = np.unique(cell, return_inverse=True)
        spacing = abs(_GAUSS_POINTS[1] - _GAUSS_POINTS[0])
        weights = bilinear_weights((local - _GAUSS_POINTS[0]) / spacing) * share
        for weight, gauss_point in zip(weights, _GAUSS_POINTS, strict=True):
            at_gauss_point = self._shapes(distinct_cells, np.full(len(distinct_cells), gauss_point))
            blended += weight[:, None, None] * at_gauss_point.functions[cell_of_point]
        return blended

    def reader(self, cell: IntArray, local: ComplexArray) -> Reader:
        """Build the sparse matrices that interpolate a nodal field and its gradient at points.

        `local` is each point's place in its cell's unit square. Points in long cells, whose shear
        has reduced integration, get a second, smoother matrix for the transverse shear.
        """
        functions = self._shapes(cell, local).functions
        in_long_cell = np.flatnonzero(self.reduced_share[cell])
        for_shear = self._extrapolated_from_gauss_points(
            cell[in_long_cell], local[in_long_cell], functions[in_long_cell]
        )
        return Reader(
            interpolation=self._interpolation_matrix(cell, functions),
            points_in_long_cells=in_long_cell,
            shear_interpolation=self._interpolation_matrix(cell[in_long_cell], for_shear),
        )

    @functools.cached_property
    def _side_directions(self) -> ComplexArray:
        """The unit vector along each side of each cell, as [cell, 4] in its patch's shape."""
        sides = side_vectors(self.corners_in_patch)
        return sides / abs(sides)

    def _cells_holding(self, patch: IntArray, in_patch: ComplexArray) -> IntArray:
        """Find the cell that holds each point, among those of its coarse `patch`.

        `in_patch` is the point in the patch's reference coordinates, as a complex number. The cell
        that it lies deepest in is taken, where depth is the least distance inside any of its sides.
        """
        # The cells are sorted by patch, so those of one patch are consecutive.
        first_cell = np.searchsorted(self.patch_of_cell, patch, "left")
        cell_count = np.searchsorted(self.patch_of_cell, patch, "right") - first_cell
        best_cell = first_cell.copy()
        best_depth = np.full(len(patch), -np.inf)
        for offset in range(cell_count.max(initial=0)):
            point = np.flatnonzero(offset < cell_count)
            cell = first_cell[point] + offset
            from_corners = in_patch[point, None] - self.corners_in_patch[cell]
            depth = cross(self._side_directions[cell], from_corners).min(axis=1)
            is_deeper = depth > best_depth[point]
            best_cell[point[is_deeper]] = cell[is_deeper]
            best_depth[point[is_deeper]] = depth[is_deeper]
        return best_cell

    def locate(self, points: ComplexArray) -> tuple[IntArray, ComplexArray]:
        """Find the cell that holds each point x + iy, or -1, and its place in the unit square.

        The point is first found in the coarse patches, of which the cells are parts.
        """
        patch, in_patch = self.patches.locate(points)
        cell = self._cells_holding(patch.clip(0), in_patch)  # patch 0 stands in for -1, none
        local = invert_bilinear(self.corners_in_patch[cell], in_patch)
        return np.where(patch < 0, -1, cell), local
