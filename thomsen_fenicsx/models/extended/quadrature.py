"""The extended theory at Gauss points along each cell and through each layer."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import compile_operator
from thomsen_fenicsx.fem.quadrature import Elements
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.conditions import INNER, OUTER, Ends
from thomsen_fenicsx.models.extended.layers import Layers, layer_slots
from thomsen_fenicsx.models.extended.layout import cell_nodes
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.models.extended.solution import ExtendedSolution
from thomsen_fenicsx.models.extended.workspace import element
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.supports import has_rigid_bore

_POINTS_ALONG = forms.RADIAL_DEGREE + 1  # on a cell, as in the linear forms
_POINTS_IF_YIELDING = 4  # at least, through a layer: a sheet yields from its surfaces inwards
_gauss_rule = functools.cache(legendre.leggauss)


@functools.cache
def _legendre_fit(count: int) -> FloatArray:
    """Give the matrix that turns values at `count` Gauss points into Legendre terms."""
    points, _ = _gauss_rule(count)
    return np.asarray(np.linalg.inv(legendre.legvander(points, count - 1)))


class StrainOperator(NamedTuple):
    """The compiled strains of a layer's test functions. Set `thickness` before evaluating them."""

    expression: fem.Expression  # each Legendre term of `fem.quadrature.ROWS`, at the points along
    thickness: fem.Constant


@functools.cache
def strain_operator(degree: int) -> StrainOperator:
    """Compile the strains of the test functions of a layer that has this degree through it.

    For each Legendre term through the layer, the rows are the strains rr, tt, zz and rz, then
    du_z/dr and u_z, at the Gauss points along a cell. They serve any interval mesh.
    """
    mesh = meshes.interval(alone(), np.array([0.0, 1.0]))
    test_functions = list(ufl.TestFunction(fem.functionspace(mesh, element(AXIAL, degree))))
    slopes = [unknown.dx(0) for unknown in test_functions]
    thickness = fem.Constant(mesh, 1.0)
    r = ufl.SpatialCoordinate(mesh)[0]
    strains = forms.strain_terms(test_functions, slopes, r, AXIAL, thickness, free=0)
    u, _ = forms.legendre_terms(forms.amplitudes(test_functions, AXIAL), thickness)
    d_dr, _ = forms.legendre_terms(forms.amplitudes(slopes, AXIAL), thickness)
    rows = []
    for m, e in enumerate(strains):
        rows += [e.rr, e.tt, e.zz, e.rz, d_dr[m].z, u[m].z]
    x, _ = _gauss_rule(_POINTS_ALONG)
    on_unit_cell = (x[:, None] + 1) / 2
    expression = compile_operator(rows, on_unit_cell, f"the strains of degree {degree}")
    return StrainOperator(expression, thickness)


def _points_through(layers: Layers, layer: int, yielding: Collection[str]) -> int:
    """Give the number of Gauss points through a layer, which is more if a part in it can yield."""
    exact_if_elastic = layers.degrees[layer] + 1
    materials = (ring_materials[layer] for ring_materials in layers.materials)
    if any(material and material.part in yielding for material in materials):
        return max(exact_if_elastic, _POINTS_IF_YIELDING)
    return exact_if_elastic


class ExtendedQuadrature:
    """The `fem.quadrature.QuadratureModel` of the extended theory. It has a group for each layer.

    Args:
        model: A model on one rank.
        loads: The loads whose nodal forces are wanted.
        yielding: The names of the parts that can yield.
    """

    def __init__(
        self, model: ExtendedModel, loads: Sequence[Load], yielding: Collection[str]
    ) -> None:
        """Tabulate an axisymmetric problem at its Gauss points, for a nonlinear solver.

        This gives a mask of the `fixed` unknowns, a mask of those `tied` to a rigid insert's axial
        motion, their `thermal_motion` per kelvin, the nodal forces of each of the `loads`, and the
        strain operators of each layer. Layers with a part named in `yielding` get more points.
        """
        layers = model.layers
        workspace = model.workspace(AXIAL)
        ends = Ends(layers, AXIAL)
        self._layout = model.layout
        self._shape = workspace.nodes.shape
        self.width = workspace.system.width

        self.fixed = model.fixed_mask(ends, self._shape).ravel()
        (axial_motion,) = ends.rigid_motions(INNER)
        self.tied = (self._vector_with_end_values(axial_motion) != 0) & has_rigid_bore(
            model.case, AXIAL
        )
        one_kelvin = Load(temperature_change=1.0)
        self.thermal_motion = self._vector_with_end_values(
            ends.prescribed(INNER, one_kelvin), ends.prescribed(OUTER, one_kelvin)
        )
        self.loads: list[FloatArray] = []
        for load in loads:
            model.fill_cell_data(workspace.loads, np.array(layers.loads(load, AXIAL)))
            form_forces = workspace.gather(workspace.system.nodal_loads()).ravel()
            self.loads.append(form_forces + self._vector_with_end_values(ends.bore_forces(load)))

        layer_indices = range(len(layers.degrees))
        self._points_through = [_points_through(layers, layer, yielding) for layer in layer_indices]
        self.elements = [self._layer_elements(layer, workspace.mesh) for layer in layer_indices]
        has_material = layers.is_solid[self._layout.ring_of_cell]
        point_counts = (has_material * self._points_through).T * _POINTS_ALONG  # [layer, cell]
        # The index of each element's first Gauss point, among those of all elements.
        self._first_point = point_counts.cumsum().reshape(point_counts.shape) - point_counts

    def _vector_with_end_values(
        self, inner: FloatArray, outer: FloatArray | float = 0.0
    ) -> FloatArray:
        """Give a flat vector of all the unknowns that is zero but at the radius's two end nodes."""
        by_node = np.zeros(self._shape)
        by_node[INNER] = inner.ravel()
        by_node[OUTER] = np.ravel(outer)
        return by_node.ravel()

    def _layer_elements(self, layer: int, mesh: Mesh) -> Elements:
        """Give one layer's Gauss points, volumes and strain operator, on the cells with material.

        x runs from -1 to 1 along a cell, and y through the layer. An element's points run through
        the thickness first, and then along the cell. The operator is [cell, point, row, unknown],
        and its rows are four strains, du_z/dr and u_z.
        """
        layers, edges = self._layout.layers, self._layout.edges
        degree = layers.degrees[layer]
        thickness = layers.thicknesses[layer]
        cells = np.flatnonzero(layers.is_solid[self._layout.ring_of_cell, layer])
        unknowns_in_node = np.arange(self.width)[layer_slots(layers.degrees, AXIAL)[layer]]
        unknowns = (self.width * cell_nodes(cells)[..., None] + unknowns_in_node).reshape(
            len(cells), -1
        )

        x, weights_along = _gauss_rule(_POINTS_ALONG)
        y, weights_through = _gauss_rule(self._points_through[layer])
        half_length = np.diff(edges)[cells, None] / 2
        r = (edges[cells, None] + half_length * (x + 1)).repeat(len(y), axis=1)
        heights = layers.levels[layer] + thickness * np.tile(y + 1, _POINTS_ALONG) / 2
        weights = np.outer(weights_along, weights_through).ravel()
        volume = AXIAL.circle * r * half_length * thickness / 2 * weights

        compiled_strains = strain_operator(degree)
        compiled_strains.thickness.value[...] = thickness
        dolfinx_cells = np.argsort(mesh.topology.original_cell_index)[cells]
        legendre_terms = compiled_strains.expression.eval(mesh, dolfinx_cells)
        legendre_terms = legendre_terms.reshape(len(cells), _POINTS_ALONG, degree + 1, -1)
        # Sum the Legendre terms at each point through the layer.
        operator = (legendre.legvander(y, degree) @ legendre_terms).reshape(
            *r.shape, -1, unknowns.shape[1]
        )
        z = np.broadcast_to(heights, r.shape)
        return Elements(operator=operator, unknowns=unknowns, r=r, z=z, volume=volume)

    def solution(self, values: FloatArray) -> ExtendedSolution:
        """Wrap a flat vector of all the unknowns as a solution with linear elastic stresses."""
        return ExtendedSolution(
            layout=self._layout,
            harmonic=AXIAL,
            values=values.reshape(-1, self.width),
            free_strain=np.zeros(self._layout.layers.is_solid.shape),
            imbalance=0.0,
        )

    def interpolation(
        self, r: FloatArray, z: FloatArray, shear: bool = False
    ) -> tuple[IntArray, FloatArray]:
        """Give the indices and weights of the Gauss points that interpolate a field at each (r, z).

        Both are [place, term]. They evaluate the polynomial through the Gauss points of the element
        that holds each place. With `shear`, its higher Legendre terms through the layer are damped,
        as they are for the transverse shear stress of a linear solution.
        """
        layers, edges = self._layout.layers, self._layout.edges
        cell = self._layout.cell_at(r)
        layer_of_place = self._layout.layer_at(r, z)
        x = 2 * (r - edges[cell]) / np.diff(edges)[cell] - 1
        weights_along = legendre.legvander(x, _POINTS_ALONG - 1) @ _legendre_fit(_POINTS_ALONG)
        # A layer with fewer points than the most leaves its last weights at zero.
        points = np.zeros((len(r), _POINTS_ALONG * max(self._points_through)), dtype=int)
        weights = np.zeros(points.shape)
        layers_with_places = np.flatnonzero(np.bincount(layer_of_place)).tolist()
        for layer in layers_with_places:
            in_layer = np.flatnonzero(layer_of_place == layer)
            count_through = self._points_through[layer]
            y = 2 * (z[in_layer] - layers.levels[layer]) / layers.thicknesses[layer] - 1
            legendre_values = legendre.legvander(y, count_through - 1) * (
                damping(count_through - 1) if shear else 1.0
            )
            weights_through = legendre_values @ _legendre_fit(count_through)
            element_point_count = _POINTS_ALONG * count_through
            products = weights_along[in_layer, :, None] * weights_through[:, None]
            weights[in_layer, :element_point_count] = products.reshape(
                len(in_layer), element_point_count
            )
            first_point = self._first_point[layer, cell[in_layer], None]
            points[in_layer, :element_point_count] = first_point + np.arange(element_point_count)
        return points, weights
