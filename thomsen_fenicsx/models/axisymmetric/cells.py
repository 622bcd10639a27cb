"""The material and the loads of each triangle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.axisymmetric.forms import MODULI
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.section import bands
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import PARTS, Ring


class Materials(NamedTuple):
    """The material of each triangle."""

    moduli: FloatArray  # [triangle, MODULI], in MPa
    expansion: FloatArray  # of each triangle, per kelvin

    @classmethod
    def zeros(cls, mesh: SectionMesh) -> Materials:
        """Give arrays of the right shapes for a mesh, to be filled in."""
        triangles = len(mesh.triangles)
        return cls(moduli=np.zeros((triangles, len(MODULI))), expansion=np.zeros(triangles))


def materials_by_position(mesh: SectionMesh, section: tuple[Ring, ...]) -> Materials:
    """Give each triangle the material of the ring and layer in which its centroid lies."""
    materials = Materials.zeros(mesh)
    r, z = mesh.centres.T
    for ring in section:
        for layer in ring.layers:
            inside = (r > ring.inner) & (r < ring.outer) & (z > layer.low) & (z < layer.high)
            materials.moduli[inside] = layer.law.stiffness
            materials.expansion[inside] = layer.expansion or 0.0
    return materials


def materials_by_part(mesh: SectionMesh, case: Case) -> Materials:
    """Give each triangle of a user's mesh the material of the part that its surface is named for.

    Raises:
        InputError: If a part has several materials.
    """
    materials = Materials.zeros(mesh)
    for part_index in np.unique(mesh.parts):
        part_name = PARTS[part_index]
        part = getattr(case, part_name)
        if getattr(part, "is_layered", False):
            cause = "has several ply materials, which a mesh of your own cannot tell apart"
            raise InputError(cause, "Use one material, or the model's own mesh.", part_name)
        laminate = getattr(part, "laminate", None)
        expansion = part.expansion_of(laminate.plies[0]) if laminate else part.expansion
        in_part = mesh.parts == part_index
        materials.moduli[in_part] = part.law.stiffness
        materials.expansion[in_part] = expansion or 0.0
    return materials


def tractions(
    case: Case, mesh: SectionMesh, section: tuple[Ring, ...], load: Load, harmonic: Harmonic
) -> FloatArray:
    """Give each triangle's surface tractions, in MPa, as [triangle, coefficient].

    A row has the coefficients of four `Traction`s: on the panel's top, on its bottom, on the wall
    of the insert's hole (the bore), and on a potted insert's top. Each acts only where the triangle
    has a side on that surface.
    """
    on_bore = Traction()
    if case.insert.joint == "uniform-shear" and harmonic is AXIAL:
        on_bore = Traction(axial=load.axial / mesh.area("bore"))
    on_insert = Traction()
    if case.insert.kind == "potted":
        # The other value returned is the disc on which the traction acts.
        _, on_insert = bands.insert_top_traction(case, load, harmonic)
    on_faces = bands.surface_tractions(case, section, load, harmonic, with_insert=False)
    by_ring = np.array([[*top_and_bottom, *on_bore, *on_insert] for top_and_bottom in on_faces])
    ring_boundaries = np.array([ring.outer for ring in section[:-1]])
    ring_of_triangle = np.searchsorted(ring_boundaries, mesh.centres[:, 0])
    return by_ring[ring_of_triangle]
