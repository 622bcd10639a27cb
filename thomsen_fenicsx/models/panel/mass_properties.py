"""The total mass and the centre of gravity of a meshed panel, with all that it carries."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.results.mass import MassProperties

_M_PER_MM = 1e-3


def densities(stacks: Stacks) -> FloatArray:
    """Give the density of each of `stacks.solids` in kg/mm^3, or 0 if it has none.

    Each face takes half of the panel's added mass, evenly through its thickness.
    """
    case = stacks.case
    in_kg_per_m3 = np.array([solid.density or 0.0 for solid in stacks.solids])
    for part, face in (("top_face", case.top_face), ("bottom_face", case.bottom_face)):
        in_kg_per_m3[stacks.parts == part] += case.added_mass / 2 / (face.thickness * _M_PER_MM)
    return in_kg_per_m3 * _M_PER_MM**3


def _moments(mesh: PlanMesh) -> FloatArray:
    """Integrate the density times 1, x, y and z over a mesh, in kg and mm."""
    points, weights = np.polynomial.legendre.leggauss(mesh.order + 1)
    points = (points + 1) / 2
    cells = np.arange(len(mesh.cells))[:, None].repeat(len(points) ** 2, axis=1)
    local = np.broadcast_to((points + 1j * points[:, None]).ravel(), cells.shape)
    jacobians = mesh.jacobians(cells.ravel(), local.ravel()).reshape(cells.shape)
    areas = jacobians * np.outer(weights, weights).ravel() / 4
    places = mesh.place(cells.ravel(), local.ravel()).reshape(cells.shape)

    cuts = mesh.stacks.cuts
    by_slice = densities(mesh.stacks)[mesh.stack_table]
    masses = areas * (by_slice @ np.diff(cuts))[mesh.stack_tags, None]
    about_mid_plane = areas * (by_slice @ np.diff(cuts**2 / 2))[mesh.stack_tags, None]
    in_plan = (masses * places).sum()
    return np.array([masses.sum(), in_plan.real, in_plan.imag, about_mid_plane.sum()])


def mass_properties(case: Case, pieces: Iterable[tuple[PlanMesh, ComplexArray]]) -> MassProperties:
    """Add up a panel's mass. Each piece is a mesh, with all the places x + iy of its origin."""
    if case.missing_densities:
        return MassProperties()
    moments = np.zeros(4)
    for mesh, origins in pieces:
        of_mesh = _moments(mesh)
        moments += len(origins) * of_mesh
        moments[1:3] += of_mesh[0] * origins.sum().real, of_mesh[0] * origins.sum().imag
    heights = {bracket.name: bracket.height for bracket in case.brackets}
    for part in (*case.inserts, *case.brackets):
        if body := case.point_masses.get(part.name):
            z = case.sandwich.top + heights.get(part.name, 0.0) + body.height
            moments += body.mass * np.array([1.0, part.x, part.y, z])
    x, y, z = (moments[1:] / moments[0]).tolist()
    return MassProperties(float(moments[0]), (x, y, z))
