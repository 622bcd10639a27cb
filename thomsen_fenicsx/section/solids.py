"""A joint's materials as 3D solids in the axes x, y and z, each with its true directions.

x is a honeycomb's L direction, and a layup's 0°.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.parts import Plate
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.sandwich import Sandwich
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.material.laminate import rotated, stress_rotation
from thomsen_fenicsx.section.rings import SHEETS, Layer

# The order of the components of stress and strain. Shears are engineering strains.
XX, YY, XY, ZZ, XZ, YZ = range(6)
IN_PLANE = slice(XX, ZZ)
TRANSVERSE_SHEARS = slice(XZ, None)
UNIT_EXPANSION = np.array([1.0, 1.0, 0.0, 1.0, 0.0, 0.0])  # the strain of an even expansion
PLATES = ("top_plate", "bottom_plate")  # the parts that the [[plates]] of a whole panel are
ANY_SHEET = (*SHEETS, *PLATES)
_PLATE_SHARE_ALONG_Z = 0.01  # of a sheet's stiffness along z


class Solid(NamedTuple):
    """The material of one slice of a stack. A `part` of "" means that there is no material."""

    part: str
    moduli: tuple[float, ...] = (0.0,) * 36  # `stiffness`, row by row, so that solids can be hashed
    material: str | None = None
    density: float | None = None
    # In MPa per K. The stress is stiffness @ strain - thermal_stress * the change of temperature.
    thermal_stress: tuple[float, ...] = (0.0,) * 6
    name: str = ""  # of the hard point or the plate that it belongs to

    @property
    def stiffness(self) -> FloatArray:
        """The 6 by 6 matrix from strain to stress, in MPa."""
        return np.reshape(self.moduli, (6, 6))

    def as_plate(self) -> Solid:
        """Condense a sheet's stiffness to plane stress, uncoupled from zz.

        That is for where its thickness is not free to change. A plate that borders on a solid sheet
        shares that sheet's change of thickness at their common nodes. It is made soft along z, so
        that it does not resist that change. Any other solid is returned as it is.
        """
        if self.part not in ANY_SHEET:
            return self
        C = self.stiffness
        thermal = np.array(self.thermal_stress)
        thermal[IN_PLANE] -= C[IN_PLANE, ZZ] * thermal[ZZ] / C[ZZ, ZZ]
        thermal[ZZ] = 0.0
        C[IN_PLANE, IN_PLANE] -= np.outer(C[IN_PLANE, ZZ], C[ZZ, IN_PLANE]) / C[ZZ, ZZ]
        C[IN_PLANE, ZZ] = 0.0
        C[ZZ, IN_PLANE] = 0.0
        C[ZZ, ZZ] *= _PLATE_SHARE_ALONG_Z
        return self._replace(moduli=tuple(C.flat), thermal_stress=tuple(thermal))


class Lamina(NamedTuple):
    """One ply of a sheet, between two heights in mm. An isotropic sheet is a single lamina."""

    low: float
    high: float
    name: str  # of the ply's material, or ""
    ply: Ply | None  # None in an isotropic sheet
    angle: float  # from x, in degrees
    expansion: float = 0.0  # per K, of a free laminate of such plies in all directions

    @property
    def locked_in(self) -> FloatArray:
        """The ply's stresses xx, yy and xy in that free laminate, in MPa per K of heating."""
        if self.ply is None:
            return np.zeros(3)
        along, across = self.ply.locked_in
        return stress_rotation(-self.angle) @ np.array([along, across, 0.0])


def laminae(joint: Joint, part: str) -> list[Lamina]:
    """List the plies of a face or a doubler, such as "top_face", from its outer surface inwards."""
    is_on_top = part.startswith("top")
    face_or_doubler: Face = getattr(joint, part)
    outer_height = joint.core.thickness / 2 + face_or_doubler.thickness
    if part.endswith("doubler"):
        outer_height += (joint.top_face if is_on_top else joint.bottom_face).thickness
    return _laminae_inwards(face_or_doubler, outer_height, is_on_top)


def plate_laminae(sandwich: Sandwich, plate: Plate) -> list[Lamina]:
    """List the plies of one of a whole panel's plates, from its outer surface inwards."""
    is_on_top = plate.face == "top"
    surface = sandwich.top if is_on_top else -sandwich.underside
    return _laminae_inwards(plate, surface + plate.thickness, is_on_top)


def _laminae_inwards(sheet: Face, outer_height: float, is_on_top: bool) -> list[Lamina]:
    """List the plies of a sheet whose outer surface is `outer_height` mm from the mid-plane."""

    def extents(thicknesses: list[float]) -> list[tuple[float, float]]:
        """Give the (low, high) heights of plies of these thicknesses, from the outer one in."""
        heights = (1 if is_on_top else -1) * (outer_height - np.cumsum([0.0, *thicknesses]))
        return [(min(pair), max(pair)) for pair in itertools.pairwise(heights)]

    laminate = sheet.laminate
    if not laminate:
        ((low, high),) = extents([sheet.thickness])
        return [Lamina(low=low, high=high, name="", ply=None, angle=0.0)]
    ply_extents = extents([ply.thickness for ply in laminate.plies])
    return [
        Lamina(
            low=low,
            high=high,
            name=layup_entry.material,
            ply=ply,
            angle=layup_entry.angle,
            expansion=sheet.expansion_of(ply) or 0.0,
        )
        for (low, high), layup_entry, ply in zip(
            ply_extents, laminate.layup.plies, laminate.plies, strict=True
        )
    ]


def averaged_stiffness(layer: Layer) -> FloatArray:
    """Give the 6 by 6 stiffness of a layer in MPa, averaged over all directions in the plane."""
    c11, c12, c13, c33, G = layer.law.stiffness
    C = np.diag([c11, c11, (c11 - c12) / 2, c33, G, G])
    C[XX, YY] = C[YY, XX] = c12
    C[[XX, YY], ZZ] = C[ZZ, [XX, YY]] = c13
    return C


def solid_of_layer(joint: Joint, layer: Layer, lamina: Lamina | None) -> Solid:
    """Give the solid of one of a joint's layers, or of one ply (`lamina`) in that layer."""
    return solid_of_material(joint.parts[layer.part], layer, lamina)


def solid_of_material(part: Material, layer: Layer, lamina: Lamina | None) -> Solid:
    """Give the 6 by 6 stiffness of a part's layer, with its true directions in the plane restored.

    `layer` has moduli that are averaged over those directions. A honeycomb gets its two shear
    moduli back, and a ply (`lamina`) its true stiffness in the plane, at its angle.
    """
    C = averaged_stiffness(layer)
    if isinstance(part, Fill):  # of which only a honeycomb has G_L and G_W
        C[XZ, XZ] = part.G_L or layer.law.G
        C[YZ, YZ] = part.G_W or layer.law.G
    if lamina and lamina.ply:  # an isotropic sheet has no ply
        q11, q12 = lamina.ply.averaged
        averaged = [[q11, q12, 0], [q12, q11, 0], [0, 0, (q11 - q12) / 2]]
        C[IN_PLANE, IN_PLANE] += np.subtract(rotated(lamina.ply, lamina.angle), averaged)
    thermal_stress = C @ UNIT_EXPANSION * (layer.expansion or 0.0)
    if lamina:
        thermal_stress[IN_PLANE] -= lamina.locked_in
    without_round_off = np.where(abs(C) > 1e-14 * C[XX, XX], C, 0.0)
    return Solid(
        part=layer.part,
        moduli=tuple(without_round_off.flat),
        material=part.material,
        density=lamina.ply.density if lamina and lamina.ply else part.density,
        thermal_stress=tuple(thermal_stress),
    )
