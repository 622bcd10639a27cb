"""The tables of a whole panel: its outline, and where its inserts and brackets are."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case.fields import AnyCase, Force, Length, Moment, Table
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.parts import Potting
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.loads.roles import FORCES, MOMENTS
from thomsen_fenicsx.units import Quantity

LOADS = (*FORCES, *MOMENTS)
EDGES = ("edge_x_min", "edge_x_max", "edge_y_min", "edge_y_max")
OWN_TABLES: dict[str, type[Table]] = {"insert": Insert, "potting": Potting}


def _as_text(name: object) -> object:
    return str(name) if type(name) is int else name.strip() if isinstance(name, str) else name


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str | int) else names


Edge = Annotated[Literal["simply-supported", "clamped", "free"], AnyCase]
Position = Annotated[float, Quantity(units.LENGTH, -1e6, 1e6)]
Name = Annotated[str, BeforeValidator(_as_text), Field(min_length=1, max_length=100)]


class Outline(Table):
    """A whole panel, in mm.

    Args:
        length, width: Along x, which is the core's L direction and a layup's 0 degrees, and along
            y. The origin is a corner.
        radius: In their place, for a round outline about the origin.
        edge: "simply-supported", "clamped" or "free".
        edge_x_min, edge_x_max, edge_y_min, edge_y_max: For an edge that differs.
    """

    length: Length | None = None
    width: Length | None = None
    radius: Length | None = None
    edge: Edge = "simply-supported"
    edge_x_min: Edge | None = None
    edge_x_max: Edge | None = None
    edge_y_min: Edge | None = None
    edge_y_max: Edge | None = None

    def _check_keys(self) -> None:
        for key in ("length", "width", *EDGES):
            if self.radius is not None and getattr(self, key) is not None:
                raise InputError("is given beside radius", "Keep one outline.", key)
            if self.radius is None and key not in EDGES and getattr(self, key) is None:
                raise InputError("is missing", "Give a length and a width, or a radius.", key)

    @property
    def edges(self) -> dict[str, str]:
        """How each is held. A round outline has one."""
        return {x: getattr(self, x) or self.edge for x in (("edge",) if self.radius else EDGES)}

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x, the largest, and the same of y."""
        if r := self.radius:
            return -r, r, -r, r
        return 0.0, self.length or 0.0, 0.0, self.width or 0.0

    @property
    def size(self) -> float:
        """Its longer side, or its diameter."""
        left, right, front, back = self.bounds
        return max(right - left, back - front)

    @property
    def slide(self) -> list[float] | None:
        """The rigid motion, about the origin, that two simply supported edges leave free."""
        held = [name for name, x in self.edges.items() if x != "free"]
        if len(held) != 2 or "clamped" in self.edges.values():
            return None
        if held[0][:6] == held[1][:6]:
            return [float(held[0][5] == x) for x in "xy----"]
        x, y = (self.bounds[EDGES.index(name)] for name in held)  # their corner
        return [y, -x, 0.0, 0.0, 0.0, 1.0]

    def depths(self, x: Any, y: Any) -> list[Any]:
        """How far points lie inside each of the `edges`."""
        if self.radius:
            return [self.radius - (x * x + y * y) ** 0.5]
        return [x, self.length - x, y, self.width - y]


class Loaded(Table):
    name: Name
    x: Position
    y: Position
    Fx: Force = 0.0
    Fy: Force = 0.0
    Fz: Force = 0.0
    Mx: Moment = 0.0
    My: Moment = 0.0
    Mz: Moment = 0.0

    @property
    def load(self) -> list[float]:
        return [getattr(self, x) for x in LOADS]


class Placed(Loaded):
    """One insert of a whole panel.

    Args:
        name, x, y: What it is called, and where its axis is, in mm.
        Fx, Fy, Fz, Mx, My, Mz: In N and N mm, where its axis meets the top surface.
        insert, potting: Keys that differ from the case's tables. `potting = false` leaves it bare.
    """

    insert: dict[str, Any] | None = None
    potting: dict[str, Any] | Literal[False] | None = None

    @classmethod
    def _in_internal_units(cls, given: dict[str, Any], system: str | None) -> dict[str, Any]:
        for key in given.keys() - cls.model_fields.keys():
            if owners := [x for x, table in OWN_TABLES.items() if key in table.model_fields]:
                remedy = f"Write {' or '.join(f'{x}.{key}' for x in owners)}."
                raise InputError("needs the name of its table", remedy, key)
        converted = super()._in_internal_units(given, system)
        for name, table in OWN_TABLES.items():
            own = converted.get(name, {})
            if not (isinstance(own, dict) or (name == "potting" and own is False)):
                raise InputError("must be a table", f"Write {name}.radius = ..., say.", name)
            try:
                converted |= {name: table._in_internal_units(own, system)} if own else {}
            except InputError as error:
                raise InputError(error.cause, error.remedy, f"{name}.{error.key}") from None
        return converted

    @property
    def overrides(self) -> dict[str, Any]:
        """By dotted key."""
        tables = ((name, getattr(self, name) or {}) for name in OWN_TABLES)
        return {f"{name}.{key}": x for name, table in tables for key, x in table.items()}


class Bracket(Loaded):
    """A rigid body that ties inserts together.

    Args:
        name, inserts: What it is called, and the names of its inserts.
        x, y, height: Where its load acts, in mm. The height is above the top surface.
        Fx, Fy, Fz, Mx, My, Mz: In N and N mm.
        feet: "rigid" feet pass forces and moments, and "pinned" ones only forces. Left out, they
            are rigid, but the verdict of a check takes the worse of the two.
    """

    inserts: Annotated[tuple[Name, ...], BeforeValidator(_as_list)]
    height: Position = 0.0
    feet: Annotated[Literal["rigid", "pinned"], AnyCase] | None = None
