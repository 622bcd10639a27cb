"""The outline of a panel: the two forms of the [panel] table, and the shapes that they describe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.corners import Corners, sides_between
from thomsen_fenicsx.case.outlined import DrawnShape, Outlined
from thomsen_fenicsx.case.quantities import AnyCase, Length, MassPerArea
from thomsen_fenicsx.case.shapes import Bounds, Loop
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError, pick

EDGES = ("edge_x_min", "edge_x_max", "edge_y_min", "edge_y_max")  # the keys of a rectangle's edges

EdgeCondition = Annotated[Literal["simply-supported", "clamped", "free"], AnyCase]


@dataclass(frozen=True)
class Circle:
    """A round outline about the origin, in mm."""

    radius: float

    @property
    def loop(self) -> Loop:
        """The circle, as two half turns."""
        return Loop.circle(0j, self.radius)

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
    def loop(self) -> Loop:
        """The four sides, from the one along the x axis."""
        far_corner = complex(self.length, self.width)
        return Loop((0j, complex(self.length), far_corner, 1j * self.width), (0.0,) * 4)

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


@dataclass(frozen=True)
class Drawn:
    """An outline of any straight sides and arcs, from a list of corners or a drawing, in mm."""

    loop: Loop

    @property
    def radius(self) -> None:
        """None, which tells it from a `Circle`."""
        return None

    @property
    def bounds(self) -> Bounds:
        """The smallest box round the outline."""
        return self.loop.bounds

    @property
    def size(self) -> float:
        """The longer side of the box round the outline."""
        return self.loop.bounds.size

    @property
    def area(self) -> float:
        """The area within the outline, in mm^2, with that of any cut-outs."""
        return self.loop.area

    def depths[T: (float, FloatArray)](self, x: T, y: T) -> list[T]:
        """Give how far points lie inside the whole outline. Outside, that is negative."""
        depths = self.loop.depth(x + 1j * y)
        return [depths if isinstance(x, np.ndarray) else float(depths)]


type Shape = Circle | Rectangle | Drawn


def _conditions_of_sides(written: object) -> list[str]:
    """Read the key `sides`, or refuse it by the number of the side that is wrong."""
    if not isinstance(written, list | tuple):
        raise InputError("must be a list", "Give a support for each side, or one for all in edge.")
    conditions = []
    for number, condition in enumerate(written, start=1):
        try:
            conditions.append(pick(condition, ("simply-supported", "clamped", "free")))
        except InputError as error:
            raise InputError(f"side {number}: {error.cause}", error.remedy) from None
    return conditions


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


class Outline(Outlined):
    """The [panel] table of a whole panel, in mm.

    Args:
        length, width: Along x, which is the core's L direction and a layup's 0 degrees, and along
            y. The origin is a corner.
        radius: In their place, for a round outline about the origin.
        outline: In their place, the corners of any other outline, or the name of a DXF file.
        edge: "simply-supported", "clamped" or "free".
        sides: The same for each side of an `outline`. Side 1 joins its first two corners.
        edge_x_min, edge_x_max, edge_y_min, edge_y_max: For an edge that differs.
        added_mass: In kg/m^2, of what has no stiffness, such as paint and wiring.
    """

    length: Length | None = None
    width: Length | None = None
    radius: Length | None = None
    sides: Annotated[tuple[str, ...], BeforeValidator(_conditions_of_sides)] | None = None
    edge: EdgeCondition = "simply-supported"
    edge_x_min: EdgeCondition | None = None
    edge_x_max: EdgeCondition | None = None
    edge_y_min: EdgeCondition | None = None
    edge_y_max: EdgeCondition | None = None
    added_mass: MassPerArea | None = None

    @classmethod
    def _accept_inner_loops(cls, shape: DrawnShape) -> None:
        """Accept a drawing's inner loops, which the case takes as its cut-outs."""

    def _require_valid_outline(self, corners: Corners) -> None:
        """Refuse the keys of another shape beside the `corners`, and a wrong number of `sides`."""
        for key in ("length", "width", "radius"):
            if getattr(self, key) is not None:
                raise InputError("is given beside outline", "Keep one outline.", key)
        for key in EDGES:
            if getattr(self, key) is not None:
                raise InputError("is for a length and a width", "List the supports in sides.", key)
        if self.sides is not None and len(self.sides) != len(corners):
            cause = f"lists {len(self.sides)}, but the outline has {len(corners)} sides"
            remedy = "Give one for each. Side 1 runs from the first corner to the second."
            raise InputError(cause, remedy, "sides")

    def _require_valid_keys(self) -> None:
        """Require an outline alone, or a radius alone, or else a length and a width."""
        super()._require_valid_keys()
        if self.outline is not None:
            self._require_valid_outline(self.outline)
            return
        if self.sides is not None:
            remedy = "Use edge, or for a rectangle edge_x_min and the like."
            raise InputError("is for an outline of corners", remedy, "sides")
        if self.radius is None:
            for key in ("length", "width"):
                if getattr(self, key) is None:
                    remedy = "Give a length and a width, or a radius, or an outline."
                    raise InputError("is missing", remedy, key)
            return
        for key in ("length", "width", *EDGES):
            if getattr(self, key) is not None:
                raise InputError("is given beside radius", "Keep one outline.", key)

    @property
    def shape(self) -> Shape:
        """The circle, the rectangle or the drawn outline that the table describes."""
        if self.outline is not None:
            return Drawn(Loop.of_sides(sides_between(self.outline)))
        if self.radius:
            return Circle(self.radius)
        assert self.length is not None
        assert self.width is not None
        return Rectangle(length=self.length, width=self.width)
