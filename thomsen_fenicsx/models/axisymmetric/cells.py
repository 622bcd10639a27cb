"""The material and the loads of each triangle."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section import bands
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import PARTS, Ring

MODULI = 5


def of_rings(mesh: SectionMesh, section: tuple[Ring, ...]) -> Array:
    """[triangle, its moduli and then its expansion], in the model's own mesh."""
    found, (r, z) = np.zeros((len(mesh.parts), MODULI + 1)), mesh.centres.T
    for ring in section:
        for x in ring.layers:
            inside = (r > ring.inner) & (r < ring.outer) & (z > x.low) & (z < x.high)
            found[inside] = *x.law.stiffness, x.expansion or 0.0
    return found


def of_parts(mesh: SectionMesh, case: Case) -> Array:
    """The same in a user's mesh, by the names of its surfaces."""
    found = np.zeros((len(mesh.parts), MODULI + 1))
    for index in np.unique(mesh.parts):
        table = getattr(case, part := PARTS[index])
        if getattr(table, "is_layered", False):
            cause = "has several ply materials, which a mesh of your own cannot tell apart"
            raise InputError(cause, "Use one material, or the model's own mesh.", part)
        laminate = getattr(table, "laminate", None)
        expansion = table.expansion_of(laminate.plies[0]) if laminate else table.expansion
        found[mesh.parts == index] = *table.law.stiffness, expansion or 0.0
    return found


def tractions(
    case: Case, mesh: SectionMesh, section: tuple[Ring, ...], load: Load, harmonic: Harmonic
) -> Array:
    """[triangle, each of the form's LOADED_SURFACES]. The insert's top is named apart."""
    bore = top = Traction()
    if case.insert.joint == "uniform-shear" and harmonic is AXIAL:
        bore = Traction(axial=load.axial / mesh.area("bore"))
    if case.insert.kind == "potted":
        top = bands.on_insert_top(case, load, harmonic)[1]
    rows = bands.surface_tractions(case, section, load, harmonic, with_insert=False)
    ring = np.searchsorted([x.outer for x in section[:-1]], mesh.centres[:, 0])
    return np.array([[*row, *bore, *top] for row in rows])[ring]
