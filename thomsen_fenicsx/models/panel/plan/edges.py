"""The lines and arcs that bound a panel, or a part of it. Points are x + iy, in mm.

What an edge bounds lies on its left. A place along an edge is a share of its length, from 0 to 1.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.shapes import Loop, Side
from thomsen_fenicsx.models.panel.plan.geometry import cross

DECIMALS = 8  # of a mm, to which a drawing is rounded so that turning it leaves no round-off
FULL_TURN = 2 * math.pi
_PAST_THE_END = 1e-9  # of an edge's length, so that no line slips between two edges
_FLATTEST_ARC = 1e-7  # rad. A flatter one is within the outline's tolerance of its chord


def _rounded(point: complex) -> complex:
    """Round both coordinates of a point to `DECIMALS`."""
    return complex(round(point.real, DECIMALS), round(point.imag, DECIMALS))


@dataclass(frozen=True)
class StraightEdge:
    """A straight edge, from `start` to `end`."""

    name: str  # its key in the case, such as "edge_x_min", or the name of the part that it bounds
    support: str  # "simply-supported", "clamped" or "free", or "" inside the panel
    start: complex
    end: complex

    @property
    def turn(self) -> float:
        """The angle through which its direction turns, which is none."""
        return 0.0

    @property
    def sides(self) -> tuple[Side, ...]:
        """The edge as the sides of a `Loop`."""
        return (Side(self.start, self.end),)

    @property
    def direction(self) -> complex:
        """The unit vector from the start to the end."""
        return (self.end - self.start) / abs(self.end - self.start)

    @property
    def length(self) -> float:
        """The distance from the start to the end."""
        return abs(self.end - self.start)

    def points_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the points at some shares of the length."""
        return self.sides[0].points_at(shares)

    def tangents_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the unit directions at some shares of the length."""
        return np.full(np.shape(shares), self.direction)

    def shares_nearest(self, points: ArrayLike) -> FloatArray:
        """Give the share of the length at which the edge comes nearest to each point."""
        return self.sides[0].nearest_shares(points)

    def distance(self, points: ArrayLike) -> FloatArray:
        """Give the distance of each point from the edge."""
        return self.sides[0].distance(points)

    def normals(self, points: ComplexArray) -> ComplexArray:
        """Give the unit normal at points of the edge. It points towards +x or +y, not outwards."""
        normal = 1j * self.direction
        return np.full(len(points), normal if normal.real + normal.imag > 0 else -normal)

    def shortest_vector_from(self, point: complex) -> complex:
        """Give the shortest step from a point to the edge."""
        span = self.end - self.start
        to_start = (self.start - point) / span
        if -1 < to_start.real < 0:
            return 1j * span * to_start.imag
        return min(self.start - point, self.end - point, key=abs)

    def crossings(
        self, origins: ComplexArray | complex, directions: ComplexArray | complex
    ) -> FloatArray:
        """Give [2, line]: how far along unit `directions` lines meet the edge, or else NaN."""
        span = self.end - self.start
        to_start = self.start - origins
        with np.errstate(divide="ignore", invalid="ignore"):
            distances = cross(to_start, span) / cross(directions, span)
            shares = cross(to_start, directions) / cross(directions, span)
        distances = np.where(abs(shares - 0.5) <= 0.5 + _PAST_THE_END, distances, np.nan)
        return np.array([distances, np.full(distances.shape, np.nan)])

    def offset(self, distance: float) -> StraightEdge:
        """Give the parallel edge that lies so far to the left."""
        step = 1j * distance * self.direction
        return replace(self, start=self.start + step, end=self.end + step)

    def moved(self, origin: complex, rotation: complex) -> Edge:
        """Give the edge measured from a new origin, then multiplied by the unit `rotation`.

        Points are complex numbers, so that product turns the edge. Its ends are rounded.
        """
        return _with_ends_moved(self, origin, rotation)


@dataclass(frozen=True)
class RoundEdge:
    """An arc or a full circle. It runs anticlockwise about its centre if `turn` is positive."""

    name: str
    support: str
    centre: complex
    radius: float
    start_angle: float = 0.0  # rad from x
    turn: float = FULL_TURN

    @property
    def is_full_circle(self) -> bool:
        return abs(self.turn) == FULL_TURN

    @property
    def start(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.start_angle)

    @property
    def end(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.start_angle + self.turn)

    @property
    def sides(self) -> tuple[Side, ...]:
        """The edge as the sides of a `Loop`, of which a full circle needs two."""
        if not self.is_full_circle:
            return (Side(self.start, self.end, self.turn),)
        opposite = 2 * self.centre - self.start
        return Side(self.start, opposite, self.turn / 2), Side(opposite, self.start, self.turn / 2)

    @property
    def length(self) -> float:
        """The length along the arc."""
        return self.radius * abs(self.turn)

    def _radial(self, shares: ArrayLike) -> ComplexArray:
        """Give the unit vectors from the centre to the points at some shares of the length."""
        return np.exp(1j * (self.start_angle + self.turn * np.asarray(shares, dtype=float)))

    def _shares_facing(self, points: ArrayLike) -> FloatArray:
        """Give the share of the length on each point's radius. It may be beyond 0 or 1."""
        return 0.5 + np.angle((np.asarray(points) - self.centre) / self._radial(0.5)) / self.turn

    def points_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the points at some shares of the length."""
        return self.centre + self.radius * self._radial(shares)

    def tangents_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the unit directions at some shares of the length."""
        return 1j * math.copysign(1, self.turn) * self._radial(shares)

    def shares_nearest(self, points: ArrayLike) -> FloatArray:
        """Give the share of the length at which the edge comes nearest to each point."""
        return np.clip(self._shares_facing(points), 0.0, 1.0)

    def distance(self, points: ArrayLike) -> FloatArray:
        """Give the distance of each point from the edge."""
        return np.abs(np.asarray(points) - self.points_at(self.shares_nearest(points)))

    def normals(self, points: ComplexArray) -> ComplexArray:
        """Give the unit normal at points of the edge. It points away from the centre."""
        return (points - self.centre) / abs(points - self.centre)

    def shortest_vector_from(self, point: complex) -> complex:
        """Give the shortest step from a point to the edge. From a circle's centre it is along x."""
        if not self.is_full_circle:
            return complex(self.points_at(self.shares_nearest(point))) - point
        from_centre = point - self.centre
        return cmath.rect(self.radius - abs(from_centre), cmath.phase(from_centre or 1))

    def crossings(
        self, origins: ComplexArray | complex, directions: ComplexArray | complex
    ) -> FloatArray:
        """Give [2, line]: how far along unit `directions` lines meet the edge, or else NaN."""
        start = (origins - self.centre) * np.conj(directions)  # along each line, and across it
        with np.errstate(invalid="ignore"):
            half_chords = np.sqrt(self.radius**2 - start.imag**2)
            distances = np.array([-half_chords - start.real, half_chords - start.real])
            shares = self._shares_facing(origins + distances * directions)
        return np.where(abs(shares - 0.5) <= 0.5 + _PAST_THE_END, distances, np.nan)

    def offset(self, distance: float) -> RoundEdge:
        """Give the concentric edge that lies so far to the left."""
        return replace(self, radius=abs(self.radius - distance * math.copysign(1, self.turn)))

    def moved(self, origin: complex, rotation: complex) -> Edge:
        """Give the edge measured from a new origin, then multiplied by the unit `rotation`.

        It is rounded. A full circle still starts on the right of its centre.
        """
        if not self.is_full_circle:
            return _with_ends_moved(self, origin, rotation)
        return replace(self, centre=_rounded((self.centre - origin) * rotation))


type Edge = StraightEdge | RoundEdge


def edge_along(side: Side, name: str, support: str = "") -> Edge:
    """Give the edge that follows one side of a shape."""
    if abs(side.turn) < _FLATTEST_ARC:
        return StraightEdge(name, support, side.start, side.end)
    start_angle = cmath.phase(side.start - side.centre)
    return RoundEdge(name, support, side.centre, side.radius, start_angle, side.turn)


def _with_ends_moved(edge: Edge, origin: complex, rotation: complex) -> Edge:
    """Shift and turn an edge that is no full circle, and round its ends."""
    start, end = (_rounded((point - origin) * rotation) for point in (edge.start, edge.end))
    return edge_along(Side(start, end, edge.turn), edge.name, edge.support)


def edges_round(loop: Loop, name: str, support: str = "", is_hole: bool = False) -> list[Edge]:
    """Give the edges round a shape: anticlockwise, or clockwise for a hole. A circle is one."""
    if loop.turns == (math.pi, math.pi):
        first, second = loop.corners
        centre, radius = (first + second) / 2, abs(first - second) / 2
        # Away from the origin, the radius has taken on the round-off of the centre.
        radius = round(radius, DECIMALS) if centre else radius
        return [RoundEdge(name, support, centre, radius, 0.0, -FULL_TURN if is_hole else FULL_TURN)]
    sides = [side.reversed() for side in loop.sides[::-1]] if is_hole else loop.sides
    return [edge_along(side, name, support) for side in sides]


def moved_loop(edges: Sequence[Edge], origin: complex, rotation: complex) -> tuple[Edge, ...]:
    """Move a closed loop of edges, and start it at its upper right corner, whichever that is."""
    moved = [edge.moved(origin, rotation) for edge in edges]
    starts = [(point.real, point.imag) for point in (_rounded(edge.start) for edge in moved)]
    upper_right = starts.index(max(starts))
    return (*moved[upper_right:], *moved[:upper_right])


class Corner(NamedTuple):
    """The point at which one edge of a loop ends, and the next one starts."""

    point: complex
    before: Edge
    after: Edge
    kink: float  # by which the direction turns, in rad. It is negative at a re-entrant corner


def corners_of(edges: Sequence[Edge]) -> list[Corner]:
    """List the start of each edge of a closed loop, also where it is smooth. A circle has none."""
    if len(edges) == 1:
        return []
    return [
        Corner(
            after.start, before, after, cmath.phase(after.tangents_at(0) / before.tangents_at(1))
        )
        for before, after in zip([edges[-1], *edges[:-1]], edges, strict=True)
    ]


def meeting_points(first: Edge, second: Edge) -> ComplexArray:
    """Give the points at which two edges cross. Parallel or concentric ones have none."""
    if isinstance(first, StraightEdge):
        origin, direction = first.start, first.direction
    elif isinstance(second, StraightEdge):
        return meeting_points(second, first)
    elif distance := abs(second.centre - first.centre):
        # Two circles cross on a line that is at right angles to the line between their centres.
        towards = (second.centre - first.centre) / distance
        along = (distance**2 + first.radius**2 - second.radius**2) / (2 * distance)
        origin, direction = first.centre + along * towards, 1j * towards
    else:
        return np.zeros(0, complex)
    distances = second.crossings(origin, direction)
    points = origin + direction * distances[np.isfinite(distances)]
    return points[first.distance(points) < 1e-7 * first.length]
