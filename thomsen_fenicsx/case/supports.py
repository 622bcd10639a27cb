"""What holds a panel: its edges, or the support ring of a test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from thomsen_fenicsx.case.hardware import SupportRing
from thomsen_fenicsx.case.outline import Circle, Outline, Panel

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
        name: Its key in [panel]: "edge" for a round outline, or else "edge_x_min" and so on.
        condition: "simply-supported", "clamped" or "free".
        direction: The axis that it runs along, or None for a round edge.
        position: Its coordinate on the other axis, or a round edge's radius, in mm.
    """

    name: str
    condition: str
    direction: Axis | None
    position: float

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
        edges: Every edge, also the free ones, in the order of the outline's `depths`.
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
        if len(held_edges) != 2 or any(edge.is_clamped for edge in held_edges):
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
    """List the edges that a [panel] table describes: one for a circle, and four for a rectangle."""
    shape = panel.shape
    if isinstance(shape, Circle):
        return (Edge(name="edge", condition=panel.edge, direction=None, position=shape.radius),)

    def straight_edge(name: str, direction: Axis, position: float) -> Edge:
        condition = getattr(panel, name) or panel.edge
        return Edge(name=name, condition=condition, direction=direction, position=position)

    return (
        straight_edge("edge_x_min", "y", 0.0),
        straight_edge("edge_x_max", "y", shape.length),
        straight_edge("edge_y_min", "x", 0.0),
        straight_edge("edge_y_max", "x", shape.width),
    )
