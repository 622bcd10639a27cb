"""The tables of a case that describe the insert, and what holds and loads it."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Annotated, Any, Literal

from thomsen_fenicsx.case import part_values
from thomsen_fenicsx.case.allowable import InsertAllowable
from thomsen_fenicsx.case.quantities import AnyCase, Length, Mass, Name
from thomsen_fenicsx.case.sheets import Isotropic
from thomsen_fenicsx.case.table import CaseTable, TableWithLaterKeys
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.material import insert_parts


class Insert(Isotropic, TableWithLaterKeys):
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
        part: A part number in the case's library, which gives whatever is left out.
        allowable: The loads that it carried in tests.
    """

    kind: Annotated[Literal["through", "potted"], AnyCase]
    radius: Length
    joint: Annotated[Literal["rigid", "bolted", "uniform-shear"], AnyCase] = "rigid"
    length: Length | None = None
    bore_radius: Length | None = None
    waist_radius: Length | None = None
    flange_thickness: Length | None = None
    mass: Mass | None = None
    part: Name | None = None
    allowable: InsertAllowable | None = None

    def _unused_later_keys(self) -> list[str]:
        """Name the part and the tested values, if the insert lacks them."""
        return [key for key in ("part", "allowable") if getattr(self, key) is None]

    @classmethod
    def _library_scope(cls, given: dict[str, Any]) -> AbstractContextManager[None]:
        """Let [insert.allowable] take the values of the insert's part."""
        return insert_parts.naming(given)

    @classmethod
    def values_of_part(cls, part: insert_parts.Part) -> dict[str, Any]:
        """Give a part's keys of this table in N, mm and MPa, or refuse those that do not fit."""
        values = part_values.converted(part, "insert", cls)
        with part.blamed("kind"):
            if "kind" not in values:
                raise InputError("is missing", 'Add "potted" or "through".')
            kind = pick(values["kind"], ("through", "potted"))
        with part.blamed("joint"):
            if kind == "potted" and "joint" in values:
                raise InputError("applies to through inserts only", "Leave it out.")
        return values

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the values of any part that the table names, and those of its material."""
        if given.get("part") is None:
            return super()._implied_values(given)
        part = insert_parts.find(given["part"])
        of_part = part_values.not_displaced(cls.values_of_part(part), given, cls.displaces)
        if part_values.is_through(part):  # its length only says which panels it fits
            of_part.pop("length", None)
        tests: dict[str, Any] = {"allowable": {}} if part.allowable else {}  # which fills itself
        return super()._implied_values(of_part | given) | of_part | tests

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Leave the essential keys in doubt, if the part that might give them could not be read."""
        if has_failed and "part" in given:
            return {"kind", "joint", "radius", "length", *cls.supplied}
        return super()._keys_in_doubt_after_fault(given, faulty, has_failed)

    @property
    def tested(self) -> InsertAllowable | None:
        """The tested values that the insert is held against, or None if there are none."""
        return self.allowable if self.allowable and self.allowable.applies else None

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
