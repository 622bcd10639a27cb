"""A joint: one insert with all that belongs to it, in a sandwich."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.fills import Core, CorePatch, Fill, Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.sandwich import Sandwich
from thomsen_fenicsx.case.settings import Design, Model
from thomsen_fenicsx.case.sheets import Doubler, Face
from thomsen_fenicsx.material.laminate import Laminate

SIDES = ("top", "bottom")


@dataclass(frozen=True, eq=False, kw_only=True)
class Joint:
    """An insert with its potting, core patch, doublers and bolt, in a sandwich.

    A joint has no position, no outline and no load that grows. The inserts of a panel that are
    alike share one `Joint`, and joints compare and hash by identity. Lengths are in mm. In a study,
    any number in a joint may be an array of samples.

    Attributes:
        model, design: The settings under which the joint is solved and judged.
        library: The user's file of materials, if there is one.
        preload: The nominal one of a `checked_bolt` in N, against which it gaps and slips. In a
            whole panel it differs by insert and load case, so it is set as the modes are built.
    """

    sandwich: Sandwich
    insert: Insert
    potting: Potting | None
    core_patch: CorePatch | None
    top_doubler: Doubler | None
    bottom_doubler: Doubler | None
    bolt: Bolt | None
    model: Model
    design: Design
    library: str | None
    preload: float = 0.0

    @property
    def top_face(self) -> Face:
        """The sandwich's top face."""
        return self.sandwich.top_face

    @property
    def bottom_face(self) -> Face:
        """The sandwich's bottom face."""
        return self.sandwich.bottom_face

    @property
    def core(self) -> Core:
        """The sandwich's core."""
        return self.sandwich.core

    @property
    def thickness(self) -> float:
        """The sandwich's thickness, without doublers."""
        return self.sandwich.thickness

    @property
    def parts(self) -> dict[str, Material]:
        """Every piece of material that the joint has, by the name of its table."""
        tables = {
            "top_face": self.top_face,
            "bottom_face": self.bottom_face,
            "core": self.core,
            "potting": self.potting,
            "insert": self.insert,
            "core_patch": self.core_patch,
            "top_doubler": self.top_doubler,
            "bottom_doubler": self.bottom_doubler,
        }
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def given_parts(self) -> dict[str, Material]:
        """The `parts` that the user wrote: all but a bottom face that only repeats the top."""
        parts = self.parts
        if not self.sandwich.is_bottom_face_given:
            del parts["bottom_face"]
        return parts

    @property
    def doublers(self) -> dict[str, Doubler]:
        """The doublers that the joint has, by side: "top" or "bottom"."""
        by_side = {"top": self.top_doubler, "bottom": self.bottom_doubler}
        return {side: doubler for side, doubler in by_side.items() if doubler is not None}

    @property
    def checked_bolt(self) -> Bolt | None:
        """The bolt or the screw, if it gives its size and so has margins of its own."""
        return self.bolt if self.bolt is not None and self.bolt.size is not None else None

    @property
    def has_bolt(self) -> bool:
        """Whether it can take a preload: as a bolted joint, or by a screw into its insert."""
        return self.insert.is_bolted or self.checked_bolt is not None

    def without_loose_plates(self) -> Joint:
        """Give a copy of the joint that has only those of its doublers which are bonded."""
        bonded = {side: doubler for side, doubler in self.doublers.items() if doubler.bonded}
        return replace(self, top_doubler=bonded.get("top"), bottom_doubler=bonded.get("bottom"))

    def reach(self, side: str) -> float:
        """Give the radius in mm that the insert or its washer takes up on one side."""
        return max(self.insert.radius, self.washers.get(side, 0.0))

    @property
    def laminates(self) -> dict[str, Laminate[Ply]]:
        """The laminate of each face and doubler that has a layup, by the name of its table."""
        laminates = {}
        for name, table in self.parts.items():
            if isinstance(table, Face) and (laminate := table.laminate) is not None:
                laminates[name] = laminate
        return laminates

    @property
    def _fills(self) -> list[Fill]:
        """The core, and any core patch and potting."""
        return [table for table in self.parts.values() if isinstance(table, Fill)]

    @property
    def has_directions(self) -> bool:
        """Whether it has a laminate, or a honeycomb whose L and W directions differ."""
        pairs = [(fill.G_L, fill.G_W) for fill in self._fills]
        pairs += [(fill.shear_strength_L, fill.shear_strength_W) for fill in self._fills]
        has_honeycomb_directions = any(
            along is not None and across is not None and np.any(along != across)
            for along, across in pairs
        )
        return has_honeycomb_directions or bool(self.laminates)

    @property
    def asks_for_averaging(self) -> bool:
        """Whether the user wants directions averaged: by model.directions, or a direction_rule."""
        if self.model.directions is not None:
            return self.model.directions == "averaged"
        return any("direction_rule" in fill.model_fields_set for fill in self._fills)

    @property
    def inner_radius(self) -> float:
        """The radius at which a model starts: a through insert's bore, or 0 for a potted one."""
        if self.insert.kind == "potted":
            return 0.0
        if self.insert.bore_radius is None:
            return self.insert.stem_radius
        return self.insert.bore_radius

    @property
    def potting_radius(self) -> float:
        """The potting's outer radius, or the insert's radius if there is no potting."""
        if self.potting is None:
            return self.insert.radius
        return self.potting.outer_radius(self.insert.radius)

    @property
    def washers(self) -> dict[str, float]:
        """The radius in mm of the "top" and "bottom" washer: as given, or else the insert's.

        A joint that is not bolted has none.
        """
        if not self.insert.is_bolted:
            return {}
        radii = {}
        for side in SIDES:
            given_radius = self.given_washer_radius(side)
            radii[side] = self.insert.radius if given_radius is None else given_radius
        return radii

    def given_washer_radius(self, side: str) -> float | None:
        """Give the radius that [bolt] states for the "top" or the "bottom" washer, if it does."""
        return getattr(self.bolt, f"{side}_washer_radius", None)

    @property
    def insert_rise(self) -> float:
        """How far the insert stands above the top face: it is flush with a doubler."""
        return self.top_doubler.thickness if self.top_doubler else 0.0
