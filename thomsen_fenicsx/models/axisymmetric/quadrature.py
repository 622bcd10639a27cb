"""The 2D model at the quadrature points of its triangles."""

from __future__ import annotations

import contextlib
import dataclasses
import functools

import basix
import numpy as np
import ufl

from thomsen_fenicsx.case.schema import Load
from thomsen_fenicsx.fem.compiling import compile_operator
from thomsen_fenicsx.fem.quadrature import Elements
from thomsen_fenicsx.fem.solver import Array, Indices
from thomsen_fenicsx.models.axisymmetric import forms
from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
from thomsen_fenicsx.models.axisymmetric.solution import AxisymmetricSolution, reference_element
from thomsen_fenicsx.section.harmonics import AXIAL

_POINTS, _WEIGHTS = basix.make_quadrature(basix.CellType.triangle, 2 * forms.DEGREE)


def _shapes(points: Array) -> Array:
    return reference_element().tabulate(0, np.ascontiguousarray(points))[0, ..., 0]


class AxisymmetricQuadrature:
    """A `fem.points.Discretised`."""

    width = 2

    def __init__(self, model: AxisymmetricModel, loads: list[Load]) -> None:
        space, mesh = model.space(AXIAL), model.mesh
        constraints, _, self.growth = model.holding(space, AXIAL)
        self.held = np.isin(np.arange(len(self.growth)), constraints.held)
        self.tied = sum(constraints.motions, 0 * self.growth) != 0
        with contextlib.closing(model.system(space, AXIAL)) as system:
            self.loads = []
            for load in loads:
                free = 0 * model.apply(load, AXIAL)
                self.loads.append(system.nodal_loads())

        virtual, r = ufl.TestFunction(space), ufl.SpatialCoordinate(mesh)[0]
        u, d_dr, d_dz = (forms.displacement(x, AXIAL) for x in (virtual, *map(virtual.dx, (0, 1))))
        rr, tt, _, zz, rz, _ = forms.strains(u, d_dr, d_dz, r, AXIAL.n, 0)
        expression = compile_operator([rr, tt, zz, rz, d_dr[2], u[2]], _POINTS, "the 2D strains")
        order = np.argsort(mesh.topology.original_cell_index)
        self._unknowns = self.width * space.dofmap.list[order, :, None] + np.arange(self.width)
        self._section = section = model.section
        corners = section.points[section.triangles]
        sides = corners[:, 1:] - corners[:, :1]
        r, z = np.moveaxis(corners[:, :1] + _POINTS @ sides, -1, 0)
        volume = AXIAL.circle * r * np.outer(abs(np.linalg.det(sides)), _WEIGHTS)
        unknowns = self._unknowns.reshape(len(order), -1)
        self.elements = [Elements(expression.eval(mesh, order), unknowns, r, z, volume)]
        self._at_rest = model.solution(AXIAL, 0.0 * self._unknowns, free, 0.0)

    def solution(self, values: Array) -> AxisymmetricSolution:
        return dataclasses.replace(self._at_rest, dofs=values[self._unknowns])

    @functools.cached_property
    def _fit(self) -> Array:
        """By least squares, which keeps each triangle's mean."""
        roots = np.sqrt(_WEIGHTS)
        return np.linalg.pinv(roots[:, None] * _shapes(_POINTS)) * roots

    def reading(self, r: Array, z: Array, shear: bool = False) -> tuple[Indices, Array]:
        cell, reference, _ = self._section.placed(r, z)
        points = len(_POINTS) * cell[:, None] + np.arange(len(_POINTS))
        return points, _shapes(reference) @ self._fit


SolidPoints = AxisymmetricQuadrature  # SHIM
