"""The tables of a case that describe the insert, and what holds and loads it."""

from __future__ import annotations

from typing import Annotated, Literal

from thomsen_fenicsx.case.quantities import AnyCase, Length, Mass
from thomsen_fenicsx.case.sheets import Isotropic
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError


class Insert(Isotropic):
    """The insert, in mm and MPa.

    Args:
        kind: "through"; or "potted", which is elastic and flush with the top face.
        radius: Its largest radius. For a bolt with no sleeve, that of the hole.
        joint: Of a through insert: "rigid", "bolted", or the paper's "uniform-shear".
        length: Of a potted insert, from the top surface.
        bore_radius: Makes a bolted insert an elastic sleeve, flush with both faces.
        waist_radius, flange_thickness: Make it a spool, whose groove the potting fills.
        E, nu, G, material, strength, elongation, expansion: Of an elastic insert, sleeve or flange.
        bond_shear_strength, bond_tensile_strength: Of its bond to the potting or the core.
        mass: In a whole panel, in kg: of what has no density, such as a rigid insert or a bolt.
    """

    kind: Annotated[Literal["through", "potted"], AnyCase]
    radius: Length
    joint: Annotated[Literal["rigid", "bolted", "uniform-shear"], AnyCase] = "rigid"
    length: Length | None = None
    bore_radius: Length | None = None
    waist_radius: Length | None = None
    flange_thickness: Length | None = None
    mass: Mass | None = None

    @property
    def is_bolted(self) -> bool:
        """Whether the load comes in through the washers of a bolt."""
        return self.joint == "bolted"

    @property
    def is_rigid(self) -> bool:
        """Whether it is a through insert whose wall, or a spool's waist, moves as one body."""
        return self.kind == "through" and self.joint == "rigid"

    @property
    def is_hole(self) -> bool:
        """Whether there is only a bolt, in a bare hole or through a plug of potting."""
        return self.is_bolted and self.bore_radius is None

    @property
    def is_elastic(self) -> bool:
        """Whether any of it deforms: a potted insert, a sleeve, or flanges with a modulus."""
        has_flanges = self.waist_radius is not None and self.E is not None
        return self.kind == "potted" or self.bore_radius is not None or has_flanges

    @property
    def stem_radius(self) -> float:
        """The radius of a spool's waist, or else the insert's own, in mm."""
        return self.radius if self.waist_radius is None else self.waist_radius

    def _require_valid_bore_and_waist(self) -> None:
        """Refuse a bore or a waist that is incomplete, or does not suit the kind of joint.

        A spool is an insert with a narrow waist between two flanges. `is_hole` means a bolt with no
        sleeve, and so with no bore given.
        """
        if self.bore_radius is not None and not self.is_bolted:
            remedy = 'Remove it, or set kind = "through" and joint = "bolted".'
            raise InputError("applies to bolted joints only", remedy, "bore_radius")
        if (self.waist_radius is None) != (self.flange_thickness is None):
            key = "waist_radius" if self.waist_radius is None else "flange_thickness"
            raise InputError("is missing", "A spool needs both its waist and its flanges.", key)
        if self.waist_radius is not None and self.is_hole:
            raise InputError("is missing", "A bolted spool needs its bore.", "bore_radius")
        if self.waist_radius is not None and self.joint == "uniform-shear":
            cause = 'the "uniform-shear" joint is for a plain cylinder'
            raise InputError(cause, 'Set joint = "rigid".', "waist_radius")

    def _require_valid_keys(self) -> None:
        """Require the keys of the insert's kind and shape, and moduli if any of it deforms."""
        if self.kind == "through" and self.length is not None:
            remedy = 'Remove it, or set kind = "potted".'
            raise InputError("applies to potted inserts only", remedy, "length")
        if self.kind == "potted" and "joint" in self.model_fields_set:
            raise InputError("applies to through inserts only", "Remove it.", "joint")
        if self.kind == "potted" and self.length is None:
            remedy = "Add the insert's length, from the top surface."
            raise InputError("is missing", remedy, "length")
        self._require_valid_bore_and_waist()
        if self.is_elastic or self.E is not None:
            super()._require_valid_keys()  # requires E, and one of nu and G


class SupportRing(CaseTable):
    """A test fixture, whose reaction is a pressure on a band of one face.

    Args:
        face: "top", which holds a pull; or "bottom".
        radius, width: The band's inner radius and its width, in mm.
    """

    face: Annotated[Literal["top", "bottom"], AnyCase] = "top"
    radius: Length
    width: Length
