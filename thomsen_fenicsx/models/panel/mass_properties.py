"""The total mass and the centre of gravity of a meshed panel, with all that it carries."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.fields import Disc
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


def _by_part(mesh: PlanMesh, cell_areas: FloatArray) -> dict[str, float]:
    """Give the mass in kg of each part's own material in a mesh, whose areas are in mm^2."""
    stacks = mesh.stacks
    tag_areas = np.bincount(mesh.stack_tags, cell_areas, minlength=len(mesh.stack_table))
    volumes = np.outer(tag_areas, np.diff(stacks.cuts)) * _M_PER_MM**3  # [tag, slice]
    masses = volumes * np.array([solid.density or 0.0 for solid in stacks.solids])[mesh.stack_table]
    parts = stacks.parts[mesh.stack_table]
    return {str(part): float(masses[parts == part].sum()) for part in np.unique(parts[masses > 0])}


def _moments(mesh: PlanMesh) -> tuple[FloatArray, dict[str, float]]:
    """Integrate the density times 1, x, y and z over a mesh, in kg and mm. Add each part's mass."""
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
    moments = np.array([masses.sum(), in_plan.real, in_plan.imag, about_mid_plane.sum()])
    return moments, _by_part(mesh, areas.sum(axis=1))


def mass_properties(
    stacks: Stacks, far_mesh: PlanMesh, discs: Mapping[int, Disc]
) -> MassProperties:
    """Add up a panel's mass. `stacks` has all its inserts, and `discs` the condensed ones'."""
    case = stacks.case
    if case.missing_densities:
        return MassProperties()
    moments, by_part = _moments(far_mesh)
    of_discs = {disc: _moments(disc.mesh) for disc in dict.fromkeys(discs.values())}
    for insert, disc in discs.items():
        of_disc, parts_of_disc = of_discs[disc]
        centre = stacks.centres[insert]
        moments += of_disc + of_disc[0] * np.array([0.0, centre.real, centre.imag, 0.0])
        for name, mass in parts_of_disc.items():
            by_part[name] = by_part.get(name, 0.0) + mass
    if case.added_mass:
        by_part["added mass"] = float(moments[0]) - sum(by_part.values())
    heights = {bracket.name: bracket.height for bracket in case.brackets}
    for part in (*case.inserts, *case.brackets):
        if body := case.point_masses.get(part.name):
            z = case.sandwich.top + heights.get(part.name, 0.0) + body.height
            moments += body.mass * np.array([1.0, part.x, part.y, z])
    x, y, z = (moments[1:] / moments[0]).tolist()
    return MassProperties(float(moments[0]), (x, y, z), tuple(by_part.items()))
