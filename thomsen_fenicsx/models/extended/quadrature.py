"""The extended theory at Gauss points along each cell and through each layer."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from numpy.polynomial import legendre

from thomsen_fenicsx.case.schema import Load
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import compile_operator
from thomsen_fenicsx.fem.quadrature import Elements
from thomsen_fenicsx.fem.solver import Array, Indices
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.conditions import INNER, OUTER, Ends
from thomsen_fenicsx.models.extended.layers import slots_of
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.models.extended.solution import ExtendedSolution, layer_at
from thomsen_fenicsx.models.extended.workspace import ALONG, element
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.supports import has_rigid_bore

_ALONG = forms.RADIAL_DEGREE + 1  # points, as in the linear forms
_gauss = functools.cache(legendre.leggauss)


@functools.cache
def _fit(count: int) -> Any:
    """From values at Gauss points to Legendre terms."""
    return np.linalg.inv(legendre.legvander(_gauss(count)[0], count - 1))


@functools.cache
def kinematics(degree: int) -> tuple[fem.Expression, Array]:
    """The Legendre terms of `fem.points`'s rows; and the thickness that they take, to be set."""
    space = fem.functionspace(meshes.line(alone(), 1), element(AXIAL, degree))
    virtual, thickness = list(ufl.TestFunction(space)), fem.Constant(space.mesh, 1.0)
    slopes, r = [x.dx(0) for x in virtual], ufl.SpatialCoordinate(space.mesh)[0]
    strains = forms.strain_terms(virtual, slopes, r, AXIAL, thickness, 0)
    u, d_dr = (
        forms.legendre_terms(forms.amplitudes(x, AXIAL), thickness)[0] for x in (virtual, slopes)
    )
    terms = zip(strains, d_dr, u, strict=True)
    rows = [x for e, slope, own in terms for x in (e.rr, e.tt, e.zz, e.rz, slope.z, own.z)]
    points, name = (_gauss(_ALONG)[0][:, None] + 1) / 2, f"the strains of degree {degree}"
    return compile_operator(rows, points, name), thickness.value


class ExtendedQuadrature:
    """A `fem.points.Discretised`. `yielding` names the parts that need more points."""

    def __init__(self, model: ExtendedModel, loads: list[Load], yielding: set[str]) -> None:
        layers, space, ends = model.layers, model.workspace(AXIAL), Ends(model.layers, AXIAL)
        self._mesh, self.width = (layers, model.edges, model.ring_of_cell), space.shape[1]

        def at_ends(inner: Array, outer: Any = 0.0) -> Array:
            whole = np.zeros(space.shape)
            whole[INNER], whole[OUTER] = inner.ravel(), np.ravel(outer)
            return whole.ravel()

        self.held, self.loads = model.held(ends, space.shape).ravel(), []
        self.tied = (at_ends(ends.rigid(INNER)[0]) != 0) & has_rigid_bore(model.case, AXIAL)
        kelvin = Load(temperature_change=1.0)
        self.growth = at_ends(ends.start(INNER, kelvin), ends.start(OUTER, kelvin))
        for load in loads:
            model.fill(space.loads, np.array(layers.loads(load, AXIAL)))
            on_surfaces = space.whole(space.system.nodal_loads()).ravel()
            self.loads.append(on_surfaces + at_ends(ends.on_bore(load)))

        self._solid = np.array([[bool(x) for x in row] for row in layers.materials])
        self._through = [  # a sheet yields from its surfaces inwards
            max(degree + 1, 4 * any(x and x.part in yielding for x in column))
            for degree, *column in zip(layers.degrees, *layers.materials, strict=True)
        ]
        order = np.argsort(space.mesh.topology.original_cell_index)
        self.elements = [self._of_layer(i, space.mesh, order) for i in range(len(layers.degrees))]
        sizes = (self._solid[model.ring_of_cell] * self._through).T * _ALONG
        self._first_point = sizes.cumsum().reshape(sizes.shape) - sizes  # [layer, cell]

    def _of_layer(self, layer: int, mesh: Any, order: Indices) -> Elements:
        layers, edges, ring_of_cell = self._mesh
        degree, thickness = layers.degrees[layer], layers.thicknesses[layer]
        cells = np.flatnonzero(self._solid[ring_of_cell, layer])
        expression, its_thickness = kinematics(degree)
        its_thickness[...] = thickness
        terms = expression.eval(mesh, order[cells]).reshape(len(cells), _ALONG, degree + 1, -1)
        (x, along), (y, through) = _gauss(_ALONG), _gauss(self._through[layer])
        nodes = forms.RADIAL_DEGREE * cells[:, None] + ALONG
        slots = np.arange(self.width)[slots_of(layers.degrees, AXIAL)[layer]]
        unknowns = (self.width * nodes[..., None] + slots).reshape(len(cells), -1)
        half = np.diff(edges)[cells, None] / 2
        r = (edges[cells, None] + half * (x + 1)).repeat(len(y), axis=1)
        z = np.broadcast_to(layers.levels[layer] + thickness * np.tile(y + 1, _ALONG) / 2, r.shape)
        volume = AXIAL.circle * r * half * thickness / 2 * np.outer(along, through).ravel()
        operator = (legendre.legvander(y, degree) @ terms).reshape(*r.shape, -1, unknowns.shape[1])
        return Elements(operator, unknowns, r, z, volume)

    def solution(self, values: Array) -> ExtendedSolution:
        by_node = values.reshape(-1, self.width)
        return ExtendedSolution(*self._mesh, AXIAL, by_node, np.zeros(self._solid.shape), 0.0)

    def reading(self, r: Array, z: Array, shear: bool = False) -> tuple[Indices, Array]:
        layers, edges, ring_of_cell = self._mesh
        cell = np.searchsorted(edges[1:-1], r, side="right")
        layer = layer_at(self._solid, ring_of_cell[cell], np.array(layers.levels), z)
        x = 2 * (r - edges[cell]) / np.diff(edges)[cell] - 1
        along = legendre.legvander(x, _ALONG - 1) @ _fit(_ALONG)
        points = np.zeros((len(r), _ALONG * max(self._through)), dtype=int)
        weights = np.zeros(points.shape)
        for index in np.flatnonzero(np.bincount(layer)).tolist():
            here, count = np.flatnonzero(layer == index), self._through[index]
            y = 2 * (z[here] - layers.levels[index]) / layers.thicknesses[index] - 1
            terms = legendre.legvander(y, count - 1) * (damping(count - 1) if shear else 1.0)
            own = (along[here, :, None] * (terms @ _fit(count))[:, None]).reshape(len(here), -1)
            weights[here, : own.shape[1]] = own
            first = self._first_point[index, cell[here], None]
            points[here, : own.shape[1]] = first + np.arange(own.shape[1])
        return points, weights


LayeredPoints = ExtendedQuadrature  # SHIM
