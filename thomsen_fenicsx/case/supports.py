"""What holds a panel: its edges, its inserts, or the support ring of a test."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.corners import sides_between
from thomsen_fenicsx.case.free_motions import (
    PanelMotions,
    Restraint,
    find_motions,
    simplest_motions,
)
from thomsen_fenicsx.case.hardware import SupportRing
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.case.outline import Circle, Outline, Panel
from thomsen_fenicsx.case.shapes import Side, signed_area

type Axis = Literal["x", "y"]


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
    def is_held(self) -> bool:
        """Whether the edge is simply supported or clamped."""
        return self.condition != "free"

    @property
    def is_clamped(self) -> bool:
        """Whether the edge can neither move nor turn."""
        return self.condition == "clamped"

    def restraints(self) -> Iterator[Restraint]:
        """Yield what a held edge stops at a few of its points, which is all that it stops.

        A simple support holds the panel along z and along the edge.
        """
        shares = np.linspace(0.0, 1.0, 4)
        side = self.side
        for point, tangent in zip(side.points_at(shares), side.tangents_at(shares), strict=True):
            simple = np.array([[0, 0, 1, 0, 0, 0], [tangent.real, tangent.imag, 0, 0, 0, 0]])
            for direction in np.eye(6) if self.is_clamped else simple:
                yield Restraint(point, direction)


class InsertSupport(NamedTuple):
    """What holds one insert to the ground, where its axis meets the top surface."""

    insert: int  # its index in the case
    point: complex  # x + iy, in mm
    stiffness: tuple[float, ...]  # of ux to rz, in N/mm and N mm/rad: infinite if held, 0 if free


@dataclass(frozen=True, kw_only=True)
class Supports:
    """All that holds a panel.

    Attributes:
        edges: Every edge, also the free ones, in the order of the sides of `Layout.boundary`.
        ring: The support ring of a round panel's test, if there is one.
        at_inserts: The support of each insert that is held or has springs.
    """

    edges: tuple[Edge, ...]
    ring: SupportRing | None = None
    at_inserts: tuple[InsertSupport, ...] = ()

    @property
    def held_edges(self) -> list[Edge]:
        """The edges that are simply supported or clamped."""
        return [edge for edge in self.edges if edge.is_held]

    @functools.cached_property
    def motions(self) -> PanelMotions:
        """The rigid motions that the edges leave free, sorted by whether the inserts stop them."""
        of_edges = [restraint for edge in self.held_edges for restraint in edge.restraints()]
        of_inserts = [
            Restraint(support.point, direction)
            for support in self.at_inserts
            for direction in np.eye(6)[np.nonzero(support.stiffness)]
        ]
        return find_motions(of_edges, of_inserts)

    @functools.cached_property
    def free_motions(self) -> list[FloatArray]:
        """The rigid motions that nothing holds, as plain slides and turns. Each is ux to rz."""
        corners = np.array([edge.start for edge in self.edges])
        centre = complex(corners.mean())
        return simplest_motions(self.motions.free, centre, size=abs(corners - centre).max())

    @property
    def landmarks(self) -> list[complex]:
        """The points by which a free motion is described: held inserts, and ends of held edges."""
        return [
            *(support.point for support in self.at_inserts),
            *(edge.start for edge in self.held_edges),
        ]


def list_held(inserts: Sequence[Placed]) -> tuple[InsertSupport, ...]:
    """List the support of each insert that is held or has springs."""
    return tuple(
        InsertSupport(index, complex(insert.x, insert.y), insert.support_stiffness)
        for index, insert in enumerate(inserts)
        if insert.is_supported
    )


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
