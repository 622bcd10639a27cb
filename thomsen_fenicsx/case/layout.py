"""The layout of a panel: its outline, and where its inserts and brackets are."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.fills import Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.key_names import SHAPED_LISTS
from thomsen_fenicsx.case.loads import PointLoad
from thomsen_fenicsx.case.outline import Shape
from thomsen_fenicsx.case.parts import Cutout, HardPoint, Plate, PressurePatch, ShapedPart
from thomsen_fenicsx.case.quantities import (
    AnyCase,
    Expansion,
    Force,
    Mass,
    Moment,
    Name,
    Position,
    Preload,
    read_inertia,
)
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.case.springs import MOTIONS, Motions, Springs
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.case.table_schema import TableSchema
from thomsen_fenicsx.errors import InputError

# The tables of a case whose keys one insert may set for itself.
OWN_TABLES: dict[str, type[CaseTable]] = {"insert": Insert, "potting": Potting, "bolt": Bolt}
CENTRE_INSERT = "1"  # the name of a round case's insert: its number, as for any without a name


def _names_as_list(names: object) -> object:
    """Let a single name stand for a list of one."""
    return [names] if isinstance(names, str | int) else names


def _own_keys_converted(
    table_class: type[TableSchema], own_keys: dict[str, Any], system: str | None
) -> dict[str, Any]:
    """Convert the keys that one insert sets in a table, and in its sub-tables, to N, mm and MPa."""
    accepted_keys = table_class._accepted_keys(own_keys)
    converted = table_class._in_internal_units(own_keys, system, accepted_keys)
    for key, value in converted.items():
        if (sub_class := table_class.sub_table_class(key)) and isinstance(value, dict):
            try:
                converted[key] = _own_keys_converted(sub_class, value, system)
            except InputError as error:
                raise error.under(key) from None
    return converted


class LoadedPoint(CaseTable):
    """What an insert and a bracket both have: a name, a position in mm, a load and a mass."""

    name: Name
    x: Position
    y: Position
    Fx: Force = 0.0
    Fy: Force = 0.0
    Fz: Force = 0.0
    Mx: Moment = 0.0
    My: Moment = 0.0
    Mz: Moment = 0.0
    mass: Mass | None = None

    @property
    def load(self) -> PointLoad:
        """The forces in N and the moments in N mm that the case puts on this point."""
        return PointLoad(Fx=self.Fx, Fy=self.Fy, Fz=self.Fz, Mx=self.Mx, My=self.My, Mz=self.Mz)


class Placed(LoadedPoint):
    """One insert of a whole panel.

    Args:
        name, x, y: What it is called, and where its axis is, in mm.
        Fx, Fy, Fz, Mx, My, Mz: In N and N mm, where its axis meets the top surface.
        mass: In kg, in place of that under [insert].
        preload: Of its bolt or screw, in N, if it differs from the case's.
        held: Those of ux to rz that a rigid support stops, where the axis meets the top surface.
        stiffness: Springs from that point to the ground, for motions that are not held.
        insert, potting, bolt: Keys that differ from the case's tables. `potting = false` leaves it
            bare, and `bolt = false` leaves it without the case's screw.
    """

    preload: Preload | None = None
    held: Motions = ()
    stiffness: Springs | None = None
    insert: dict[str, Any] | None = None
    potting: dict[str, Any] | Literal[False] | None = None
    bolt: dict[str, Any] | Literal[False] | None = None

    @classmethod
    def _unknown_key_fault(cls, key: str, accepted_keys: Collection[str]) -> InputError:
        """Word the fault of an unknown key in an entry of [[inserts]].

        If the key is one of [insert], [potting] or [bolt], the remedy is to write it as
        "potting.radius", say.
        """
        full_keys = [
            f"{name}.{key}"
            for name, table_class in OWN_TABLES.items()
            if key in table_class.model_fields
        ]
        if full_keys:
            remedy = f"Write {' or '.join(full_keys)}."
            return InputError("needs the name of its table", remedy, key)
        return super()._unknown_key_fault(key, accepted_keys)

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert the insert's numbers to N, mm and MPa, also those of its own tables.

        `written` is one entry of [[inserts]], and `system` gives its bare numbers their unit.
        `potting = false` means an insert with no potting, and `bolt = false` one with no screw.
        """
        converted = super()._in_internal_units(written, system, accepted_keys)
        for table_name, table_class in OWN_TABLES.items():
            own_keys = converted.get(table_name)
            is_left_out = table_name in ("potting", "bolt") and own_keys is False
            if own_keys is None or is_left_out:
                continue
            if not isinstance(own_keys, dict):
                raise InputError(
                    "must be a table", f"Write {table_name}.radius = ..., say.", table_name
                )
            try:
                converted[table_name] = _own_keys_converted(table_class, own_keys, system)
            except InputError as error:
                raise InputError(error.cause, error.remedy, f"{table_name}.{error.key}") from None
        return converted

    def _require_valid_keys(self) -> None:
        """Refuse a mass that is given in both of its ways, and a held motion that has a spring."""
        for motion in self.stiffness.by_motion if self.stiffness else ():
            if motion in self.held:
                cause = f"gives {motion} a spring, but {motion} is held too"
                raise InputError(cause, "Keep one of the two.", "stiffness")
        if self.mass is not None and "mass" in (self.insert or {}):
            raise InputError("is given beside insert.mass", "Keep one of the two.", "mass")

    @property
    def support_stiffness(self) -> tuple[float, ...]:
        """The stiffness of ux to rz against the ground: infinite if held, and 0 if free."""
        springs = self.stiffness.by_motion if self.stiffness else {}
        return tuple(math.inf if key in self.held else springs.get(key, 0.0) for key in MOTIONS)

    @property
    def is_supported(self) -> bool:
        """Whether the insert is held, or has a spring to the ground."""
        return bool(self.held or self.stiffness) and any(self.support_stiffness)

    @property
    def overrides(self) -> dict[str, object]:
        """The values that this insert sets for itself, by dotted key such as "potting.radius"."""
        values: dict[str, object] = {}
        for table_name in OWN_TABLES:
            for key, value in (getattr(self, table_name) or {}).items():
                if key == "allowable" and isinstance(value, dict):
                    values |= {f"insert.allowable.{name}": each for name, each in value.items()}
                else:
                    values[f"{table_name}.{key}"] = value
        return values


class Bracket(LoadedPoint):
    """A rigid body that ties inserts together.

    Args:
        name, inserts: What it is called, and the names of its inserts.
        x, y, height: Where its load acts, in mm. The height is above the top surface.
        Fx, Fy, Fz, Mx, My, Mz: In N and N mm.
        feet: "rigid" feet pass forces and moments, and "pinned" ones only forces. Left out, they
            are rigid, but the verdict of a check takes the worse of the two.
        foot_stiffness: Springs between the bracket and each foot. `feet` sets the other motions.
        expansion: Per K. Under a change of temperature, the bracket grows in plan by this much.
        mass, inertia: In kg at x, y and height, and in kg mm^2 about x, y and z through that point.
    """

    inserts: Annotated[tuple[Name, ...], BeforeValidator(_names_as_list)]
    height: Position = 0.0
    feet: Annotated[Literal["rigid", "pinned"], AnyCase] | None = None
    foot_stiffness: Springs | None = None
    expansion: Expansion | None = None
    inertia: tuple[float, float, float] | None = None

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert the bracket's numbers to N, mm, MPa and kg, also its three of inertia."""
        converted = super()._in_internal_units(written, system, accepted_keys)
        if "inertia" in converted:
            converted["inertia"] = read_inertia(converted["inertia"], system)
        return converted

    def _require_valid_keys(self) -> None:
        """Require a mass beside an inertia, and feet that pass every force."""
        springs = self.foot_stiffness.by_motion if self.foot_stiffness else {}
        for motion in MOTIONS[:3]:
            if springs.get(motion) == 0:
                cause = f"is 0 in {motion}, so nothing holds the bracket"
                raise InputError(cause, "Give a stiffness above 0, or none.", "foot_stiffness")
        if self.inertia is not None and self.mass is None:
            raise InputError("is missing", "A bracket with an inertia needs a mass.", "mass")

    @property
    def leaves_feet_open(self) -> bool:
        """Whether the bracket does not say, for some turn, if its feet pass that moment."""
        springs = self.foot_stiffness.by_motion if self.foot_stiffness else {}
        return self.feet is None and not springs.keys() >= set(MOTIONS[3:])


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where everything is in the plane of the panel.

    Attributes:
        outline: The panel's circle, rectangle or drawn outline. `boundary` has any as a `Loop`.
        inserts: Each insert's name and position. `Case.joints` has the joint of each name.
        brackets: The rigid bodies that tie inserts together.
        cutouts, hard_points, plates, pressures: What has a shape of its own in plan.
        is_round: Whether this is a round case: one insert at the centre of a circle, which the
            1D and 2D models solve. A case with a list of inserts is a whole panel, whatever its
            outline.
    """

    outline: Shape
    inserts: tuple[Placed, ...]
    brackets: tuple[Bracket, ...]
    is_round: bool
    cutouts: tuple[Cutout, ...] = ()
    hard_points: tuple[HardPoint, ...] = ()
    plates: tuple[Plate, ...] = ()
    pressures: tuple[PressurePatch, ...] = ()

    @functools.cached_property
    def boundary(self) -> Loop:
        """The outline, as sides that run anticlockwise."""
        return self.outline.loop

    @property
    def shaped_parts(self) -> dict[str, ShapedPart]:
        """Every cut-out, hard point, plate and patch of pressure, by its key: "plates.NAME"."""
        return {
            f"{list_name}.{part.name}": part
            for list_name in SHAPED_LISTS
            for part in getattr(self, list_name)
        }

    @functools.cached_property
    def insert_indices(self) -> Mapping[str, int]:
        """The index of each of the `inserts`, by its name."""
        return {insert.name: index for index, insert in enumerate(self.inserts)}

    @functools.cached_property
    def brackets_without_expansion(self) -> list[str]:
        """The names of the brackets that span several inserts, and give no `expansion`."""
        spanning = (bracket for bracket in self.brackets if len(bracket.inserts) > 1)
        return [bracket.name for bracket in spanning if bracket.expansion is None]

    def feet_of(self, bracket: Bracket) -> list[int]:
        """Give the indices of the inserts that a bracket stands on. Unknown names are left out."""
        indices = self.insert_indices
        return [indices[name] for name in bracket.inserts if name in indices]
