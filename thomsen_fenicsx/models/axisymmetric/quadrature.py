"""The 2D model at the quadrature points of its triangles."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Sequence

import basix
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.fem.compiling import compile_operator
from thomsen_fenicsx.fem.quadrature import Elements
from thomsen_fenicsx.models.axisymmetric import forms
from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
from thomsen_fenicsx.models.axisymmetric.solution import AxisymmetricSolution, reference_element
from thomsen_fenicsx.section.harmonics import AXIAL

_POINTS, _WEIGHTS = basix.make_quadrature(basix.CellType.triangle, forms.CELL_QUADRATURE_DEGREE)


def _shape_functions(points: FloatArray) -> FloatArray:
    """Give the shape functions at points of the reference triangle, as [point, node]."""
    return reference_element().tabulate(0, np.ascontiguousarray(points))[0, ..., 0]


@functools.cache
def _nodal_fit() -> FloatArray:
    """Give the matrix that turns values at the quadrature points into values at the nodes.

    It fits them by weighted least squares, which keeps each triangle's mean.
    """
    roots = np.sqrt(_WEIGHTS)
    return np.linalg.pinv(roots[:, None] * _shape_functions(_POINTS)) * roots


def _strain_operator(space: fem.FunctionSpace) -> fem.Expression:
    """Compile the test functions' four strains, du_z/dr and u_z, at the quadrature points."""
    test_function = ufl.TestFunction(space)
    r = ufl.SpatialCoordinate(space.mesh)[0]
    u = forms.displacement(test_function, AXIAL)
    d_dr = forms.displacement(test_function.dx(0), AXIAL)
    d_dz = forms.displacement(test_function.dx(1), AXIAL)
    e = forms.strains(u, d_dr, d_dz, r, AXIAL.n, free=0)
    return compile_operator([e.rr, e.tt, e.zz, e.rz, d_dr.z, u.z], _POINTS, "the 2D strains")


class AxisymmetricQuadrature:
    """The `fem.quadrature.QuadratureModel` of the 2D model. Its triangles are one group.

    Args:
        model: A model on one rank.
        loads: The loads whose nodal forces are wanted.
    """

    width = 2

    def __init__(self, model: AxisymmetricModel, loads: Sequence[Load]) -> None:
        """Tabulate an axisymmetric problem at its quadrature points, for a nonlinear solver.

        This gives a mask of the `fixed` unknowns, a mask of those `tied` to a rigid insert's axial
        motion, their `thermal_motion` per kelvin, the nodal forces of each of the `loads`, and the
        triangles' strain operators.
        """
        space = model.space(AXIAL)
        conditions = model.boundary_conditions(space, AXIAL)
        self.thermal_motion = conditions.thermal_motion
        size = len(self.thermal_motion)
        self.fixed = np.isin(np.arange(size), conditions.constraints.fixed)
        self.tied = np.zeros(size, dtype=bool)
        for motion in conditions.constraints.motions:
            self.tied |= motion != 0
        self.loads: list[FloatArray] = []
        with contextlib.closing(model.system(space, AXIAL)) as system:
            for load in loads:
                model.set_load(load, AXIAL)
                self.loads.append(system.nodal_loads())

        self._mesh = model.section_mesh
        # DOLFINx has renumbered the triangles. Everything here is in their original order.
        dolfinx_cell_of_triangle = np.argsort(model.mesh.topology.original_cell_index)
        nodes = space.dofmap.list[dolfinx_cell_of_triangle, :, None]
        self._unknowns = self.width * nodes + np.arange(self.width)  # [triangle, node, component]
        self.elements = [
            self._element_group(_strain_operator(space).eval(model.mesh, dolfinx_cell_of_triangle))
        ]
        self._zero_solution = model.solution(
            harmonic=AXIAL,
            dofs=np.zeros(self._unknowns.shape),
            free_strain=np.zeros(len(dolfinx_cell_of_triangle)),
            imbalance=0.0,
        )

    def _element_group(self, operator: FloatArray) -> Elements:
        """Bundle the triangles' strain `operator` with their quadrature points and volumes.

        A point's volume is its share of the triangle's area, swept round the axis.
        """
        corners = self._mesh.points[self._mesh.triangles]  # [triangle, corner, (r, z)]
        from_first_corner = corners[:, 1:] - corners[:, :1]
        r, z = np.moveaxis(corners[:, :1] + _POINTS @ from_first_corner, -1, 0)
        areas = np.outer(abs(np.linalg.det(from_first_corner)), _WEIGHTS)
        unknowns = self._unknowns.reshape(len(corners), -1)
        volume = AXIAL.circle * r * areas
        return Elements(operator=operator, unknowns=unknowns, r=r, z=z, volume=volume)

    def solution(self, values: FloatArray) -> AxisymmetricSolution:
        """Give the model's solution with these unknowns. Its stresses are the linear theory's."""
        return dataclasses.replace(self._zero_solution, dofs=values[self._unknowns])

    def interpolation(
        self, r: FloatArray, z: FloatArray, shear: bool = False
    ) -> tuple[IntArray, FloatArray]:
        """Give the indices and weights of the quadrature points that interpolate at each (r, z).

        Both are [place, term]. They evaluate the cubic that best fits the points of the triangle
        that holds each place. `shear` is ignored, as this model does not smooth the transverse
        shear.
        """
        location = self._mesh.locate_in_triangles(r, z)
        points = len(_POINTS) * location.triangle[:, None] + np.arange(len(_POINTS))
        return points, _shape_functions(location.reference) @ _nodal_fit()
