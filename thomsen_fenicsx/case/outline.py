"""The outline of a panel: the two forms of the [panel] table, and the shapes that they describe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.quantities import AnyCase, Length
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError

EDGES = ("edge_x_min", "edge_x_max", "edge_y_min", "edge_y_max")  # the keys of a rectangle's edges

EdgeCondition = Annotated[Literal["simply-supported", "clamped", "free"], AnyCase]


class Bounds(NamedTuple):
    """The smallest box round an outline, in mm."""

    x_min: float
    x_max: float
    y_min: float
    y_max: float

    @property
    def diagonal(self) -> float:
        """The length of the box's diagonal."""
        return math.hypot(self.x_max - self.x_min, self.y_max - self.y_min)


@dataclass(frozen=True)
class Circle:
    """A round outline about the origin, in mm."""

    radius: float

    @property
    def bounds(self) -> Bounds:
        """The square round the circle."""
        return Bounds(x_min=-self.radius, x_max=self.radius, y_min=-self.radius, y_max=self.radius)

    @property
    def size(self) -> float:
        """The diameter."""
        return 2 * self.radius

    @property
    def area(self) -> float:
        """The area within the circle, in mm^2."""
        return math.pi * self.radius**2

    def depths[T: (float, FloatArray)](self, x: T, y: T) -> list[T]:
        """Give how far points lie inside the circle's one edge. Outside, that is negative."""
        return [self.radius - (x * x + y * y) ** 0.5]


@dataclass(frozen=True, kw_only=True)
class Rectangle:
    """An outline with a corner at the origin, a length along x and a width along y, in mm."""

    length: float
    width: float

    @property
    def radius(self) -> None:
        """None, which tells a rectangle from a `Circle`."""
        return None

    @property
    def bounds(self) -> Bounds:
        """The rectangle itself."""
        return Bounds(x_min=0.0, x_max=self.length, y_min=0.0, y_max=self.width)

    @property
    def size(self) -> float:
        """The longer side."""
        return max(self.length, self.width)

    @property
    def area(self) -> float:
        """The area within the rectangle, in mm^2."""
        return self.length * self.width

    def depths[T: (float, FloatArray)](self, x: T, y: T) -> list[T]:
        """Give how far points lie inside each edge, in the order of `EDGES`."""
        return [x, self.length - x, y, self.width - y]


type Shape = Circle | Rectangle


class Panel(CaseTable):
    """The round panel.

    Args:
        radius: From the insert's axis to the edge, in mm.
        edge: "simply-supported" or "clamped"; or "free", which a support ring implies.
    """

    radius: Length
    edge: EdgeCondition = "simply-supported"

    @property
    def shape(self) -> Circle:
        """The circle that the table describes."""
        return Circle(self.radius)


class Outline(CaseTable):
    """The [panel] table of a whole panel, in mm.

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
    edge: EdgeCondition = "simply-supported"
    edge_x_min: EdgeCondition | None = None
    edge_x_max: EdgeCondition | None = None
    edge_y_min: EdgeCondition | None = None
    edge_y_max: EdgeCondition | None = None

    def _require_valid_keys(self) -> None:
        """Require a radius alone, or else a length and a width."""
        if self.radius is None:
            for key in ("length", "width"):
                if getattr(self, key) is None:
                    raise InputError("is missing", "Give a length and a width, or a radius.", key)
            return
        for key in ("length", "width", *EDGES):
            if getattr(self, key) is not None:
                raise InputError("is given beside radius", "Keep one outline.", key)

    @property
    def shape(self) -> Shape:
        """The circle or the rectangle that the table describes."""
        if self.radius:
            return Circle(self.radius)
        assert self.length is not None
        assert self.width is not None
        return Rectangle(length=self.length, width=self.width)
