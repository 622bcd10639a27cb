"""What holds a panel: its edges, or the support ring of a test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from thomsen_fenicsx.case.corners import sides_between
from thomsen_fenicsx.case.hardware import SupportRing
from thomsen_fenicsx.case.outline import Circle, Outline, Panel
from thomsen_fenicsx.case.shapes import Side, signed_area

type Axis = Literal["x", "y"]


class RigidMotion(NamedTuple):
    """A small motion of a rigid body: translations in mm, and rotations in rad about the origin."""

    ux: float = 0.0
    uy: float = 0.0
    uz: float = 0.0
    rx: float = 0.0
    ry: float = 0.0
    rz: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Edge:
    """One edge of a panel, and how it is held.

    Attributes:
        name: Its key in [panel]: "edge" for each half of a circle, or "edge_x_min" and so on. A
            drawn outline has "side 1" and so on, counted as the user wrote them.
        condition: "simply-supported", "clamped" or "free".
        start, end: Its ends as x + iy, in mm. The panel is on the left of the way between them.
        turn: The signed angle of its arc in rad, or 0 if it is straight.
    """

    name: str
    condition: str
    start: complex
    end: complex
    turn: float

    @property
    def side(self) -> Side:
        """The line or the arc that the edge follows."""
        return Side(self.start, self.end, self.turn)

    @property
    def direction(self) -> Axis | None:
        """The axis that it runs along, or None for an arc or a slanting edge."""
        if self.turn:
            return None
        if self.start.imag == self.end.imag:
            return "x"
        return "y" if self.start.real == self.end.real else None

    @property
    def position(self) -> float:
        """The coordinate, in mm, of an edge with a `direction` on the other axis."""
        return self.start.imag if self.direction == "x" else self.start.real

    @property
    def is_held(self) -> bool:
        """Whether the edge is simply supported or clamped."""
        return self.condition != "free"

    @property
    def is_clamped(self) -> bool:
        """Whether the edge can neither move nor turn."""
        return self.condition == "clamped"


@dataclass(frozen=True, kw_only=True)
class Supports:
    """All that holds a panel.

    Attributes:
        edges: Every edge, also the free ones, in the order of the sides of `Layout.boundary`.
        ring: The support ring of a round panel's test, if there is one.
    """

    edges: tuple[Edge, ...]
    ring: SupportRing | None = None

    @property
    def held_edges(self) -> list[Edge]:
        """The edges that are simply supported or clamped."""
        return [edge for edge in self.edges if edge.is_held]

    @property
    def free_motion(self) -> RigidMotion | None:
        """The rigid motion in its plane that a panel on two simply supported edges is left with.

        A simple support lets the panel slide across the edge. So two opposite edges leave a unit
        translation free, and two that meet leave a unit rotation about their corner. Any other
        supports give None. An edge along y has its x as its `position`, and one along x has its y.
        """
        held_edges = self.held_edges
        if len(held_edges) != 2 or any(
            edge.is_clamped or not edge.direction for edge in held_edges
        ):
            return None
        position_by_direction = {edge.direction: edge.position for edge in held_edges}
        if "x" not in position_by_direction:  # both edges run along y
            return RigidMotion(ux=1.0)
        if "y" not in position_by_direction:  # both run along x
            return RigidMotion(uy=1.0)
        corner_x = position_by_direction["y"]
        corner_y = position_by_direction["x"]
        return RigidMotion(ux=corner_y, uy=-corner_x, rz=1.0)


def list_edges(panel: Panel | Outline) -> tuple[Edge, ...]:
    """List an edge for each side of a [panel] table's outline, in the order of its loop."""
    sides = panel.shape.loop.sides
    if isinstance(panel, Outline) and panel.outline is not None:
        names = [f"side {number}" for number in range(1, len(sides) + 1)]
        conditions = list(panel.sides or [panel.edge] * len(sides))
        if signed_area(sides_between(panel.outline)) < 0:  # the loop runs against the user's count
            names.reverse()
            conditions.reverse()
    elif isinstance(panel.shape, Circle):
        names = ["edge", "edge"]
        conditions = [panel.edge, panel.edge]
    else:
        names = ["edge_y_min", "edge_x_max", "edge_y_max", "edge_x_min"]
        conditions = [getattr(panel, name) or panel.edge for name in names]
    return tuple(
        Edge(name=name, condition=condition, start=side.start, end=side.end, turn=side.turn)
        for name, condition, side in zip(names, conditions, sides, strict=True)
    )
