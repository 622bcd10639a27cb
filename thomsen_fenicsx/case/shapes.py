"""Closed shapes in the plane of a panel, made of straight sides and circular arcs.

A point is the complex number x + iy, in mm. Areas, bounds and distances are exact.
"""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import ComplexArray, FloatArray

_DRAWING_STEP = math.radians(3)  # of an arc, for each chord that stands for it in a picture
_NO_LENGTH = 1e-3  # mm; so little straight side between two rounded corners is only round-off


class Bounds(NamedTuple):
    """The smallest box round a shape, in mm."""

    x_min: float
    x_max: float
    y_min: float
    y_max: float

    @property
    def diagonal(self) -> float:
        """The length of the box's diagonal."""
        return math.hypot(self.x_max - self.x_min, self.y_max - self.y_min)

    @property
    def size(self) -> float:
        """The box's longer side."""
        return max(self.x_max - self.x_min, self.y_max - self.y_min)


class Side(NamedTuple):
    """A straight line or a circular arc, from `start` to `end`.

    `turn` is the angle in rad through which its direction turns: 0 for a line, and positive for an
    arc that runs anticlockwise about its centre.
    """

    start: complex
    end: complex
    turn: float = 0.0

    @property
    def centre(self) -> complex:
        """The centre of an arc. A straight side has none."""
        half_chord = (self.end - self.start) / 2
        return self.start + half_chord + 1j * half_chord * math.tan((math.pi - self.turn) / 2)

    @property
    def radius(self) -> float:
        """The radius of an arc, which is infinite for a straight side."""
        if not self.turn:
            return math.inf
        return abs(self.end - self.start) / (2 * abs(math.sin(self.turn / 2)))

    @property
    def length(self) -> float:
        """The length along the side."""
        return self.radius * abs(self.turn) if self.turn else abs(self.end - self.start)

    @property
    def area_beyond_chord(self) -> float:
        """The area between an arc and its chord, in mm^2, with the sign of `turn`."""
        return self.radius**2 * (self.turn - math.sin(self.turn)) / 2 if self.turn else 0.0

    def reversed(self) -> Side:
        """Give the same side, run from its end to its start."""
        return Side(self.end, self.start, -self.turn)

    def points_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the points at some shares of the side's length, from 0 at its start to 1."""
        along = np.asarray(shares, dtype=float)
        if not self.turn:
            return self.start + along * complex(self.end - self.start)
        # This is the chord to each point. It loses no digits on a flat arc, whose centre is far.
        scale = np.sin(along * self.turn / 2) / math.sin(self.turn / 2)
        return self.start + (self.end - self.start) * scale * np.exp(0.5j * (along - 1) * self.turn)

    def tangents_at(self, shares: ArrayLike) -> ComplexArray:
        """Give the unit directions at some shares of the length. Times -1j, they point outwards."""
        chord = self.end - self.start
        return chord / abs(chord) * np.exp(1j * self.turn * (np.asarray(shares, dtype=float) - 0.5))

    def nearest_shares(self, points: ArrayLike) -> FloatArray:
        """Give the share of the side's length at which it comes nearest to each point."""
        places = np.asarray(points, dtype=complex)
        if not self.turn:
            return np.clip(((places - self.start) / (self.end - self.start)).real, 0.0, 1.0)
        to_middle = (self.start - self.centre) * cmath.exp(0.5j * self.turn)
        angles_from_middle = np.angle((places - self.centre) / to_middle)
        return np.clip(0.5 + angles_from_middle / self.turn, 0.0, 1.0)

    def distance(self, points: ArrayLike) -> FloatArray:
        """Give the distance of each point from the side."""
        return np.abs(np.asarray(points) - self.points_at(self.nearest_shares(points)))

    def angle_seen_from(self, points: ComplexArray) -> FloatArray:
        """Give the angle in rad that the side sweeps, anticlockwise, as seen from each point."""
        angles = np.angle((self.end - points) * np.conj(self.start - points))
        if not self.turn:
            return angles
        # From within its circle, an arc sweeps the way that it turns, by up to a whole turn.
        is_within = np.abs(points - self.centre) < self.radius
        return np.where(is_within, angles % math.copysign(math.tau, self.turn), angles)

    def extreme_points(self) -> ComplexArray:
        """Give points of the side among which are those of least and of greatest x and y."""
        ends = np.array([self.start, self.end])
        if not self.turn:
            return ends
        compass = self.centre + self.radius * np.array([1, 1j, -1, -1j])
        shares = self.nearest_shares(compass)
        return np.append(ends, compass[(shares > 0) & (shares < 1)])

    def polyline(self, step: float = _DRAWING_STEP) -> ComplexArray:
        """Give points from the start to the end, which are at most `step` rad apart on an arc."""
        chords = max(1, math.ceil(abs(self.turn) / step))
        return self.points_at(np.linspace(0, 1, chords + 1))


@dataclass(frozen=True)
class Loop:
    """A closed shape, whose sides run anticlockwise round it.

    Attributes:
        corners: Side i runs from corner i to the next, and the last side back to the first corner.
        turns: The signed angle in rad of each side's arc. It is 0 for a straight side, and positive
            where the shape bulges outwards. A circle is two half turns.
    """

    corners: tuple[complex, ...]
    turns: tuple[float, ...]

    @classmethod
    def circle(cls, centre: complex, radius: float) -> Loop:
        """Give a circle, as its upper and its lower half."""
        return cls((centre + radius, centre - radius), (math.pi, math.pi))

    @classmethod
    def rectangle(
        cls, centre: complex, length: float, width: float, corner_radius: float, angle: float
    ) -> Loop:
        """Give a rectangle whose length lies at `angle` rad from x, with its corners rounded.

        A `corner_radius` of half the width leaves no straight side at the ends, and gives a slot.
        """
        half_length, half_width = length / 2, width / 2
        corners: list[complex] = []
        turns: list[float] = []
        for outwards, reach, half_side in (
            (-1j, half_width, half_length),
            (1, half_length, half_width),
            (1j, half_width, half_length),
            (-1, half_length, half_width),
        ):
            half_straight = half_side - corner_radius
            if half_straight > _NO_LENGTH:
                corners.append(outwards * (reach - 1j * half_straight))
                turns.append(0.0)
            if corner_radius:
                corners.append(outwards * (reach + 1j * half_straight))
                turns.append(math.pi / 2)
        rotation = cmath.exp(1j * angle)
        return cls(tuple(centre + rotation * corner for corner in corners), tuple(turns))

    @classmethod
    def of_sides(cls, sides: Sequence[Side]) -> Loop:
        """Give the loop of sides that follow each other. Clockwise ones are taken backwards."""
        if signed_area(sides) < 0:
            sides = [side.reversed() for side in reversed(sides)]
        return cls(tuple(side.start for side in sides), tuple(side.turn for side in sides))

    @functools.cached_property
    def sides(self) -> tuple[Side, ...]:
        """Each side, in the order of the `corners`."""
        ends = (*self.corners[1:], self.corners[0])
        return tuple(map(Side, self.corners, ends, self.turns))

    @property
    def area(self) -> float:
        """The area within the loop, in mm^2."""
        return signed_area(self.sides)

    @property
    def perimeter(self) -> float:
        """The length of all the sides."""
        return sum(side.length for side in self.sides)

    @property
    def centroid(self) -> complex:
        """The centre of the area within the loop."""
        origin = self.corners[0]
        first_moment = 0j
        for side in self.sides:
            start, end = side.start - origin, side.end - origin
            first_moment += _cross(start, end) / 2 * (start + end) / 3
            if side.turn:  # a segment's moment about its circle's centre is its chord^3 / 12
                chord = end - start
                first_moment += side.area_beyond_chord * (side.centre - origin)
                first_moment += -1j * chord * abs(chord) ** 2 / 12
        return origin + first_moment / self.area

    @functools.cached_property
    def bounds(self) -> Bounds:
        """The smallest box round the loop."""
        points = np.concatenate([side.extreme_points() for side in self.sides])
        x, y = points.real, points.imag
        return Bounds(float(x.min()), float(x.max()), float(y.min()), float(y.max()))

    @property
    def corner_angles(self) -> FloatArray:
        """The angle in rad inside each corner: pi where sides meet smoothly, more at a notch."""
        leaving = np.array([side.tangents_at(0.0) for side in self.sides])
        arriving = np.roll([side.tangents_at(1.0) for side in self.sides], 1)
        return math.pi - np.angle(leaving / arriving)

    def depth(self, points: ArrayLike) -> FloatArray:
        """Give each point's distance from the loop: positive inside it, and negative outside."""
        places = np.asarray(points, dtype=complex)
        distances = np.full(places.shape, math.inf)
        swept_angles = np.zeros(places.shape)  # a whole turn from inside, and none from outside
        for side in self.sides:
            distances = np.minimum(distances, side.distance(places))
            swept_angles = swept_angles + side.angle_seen_from(places)
        return np.where(swept_angles > math.pi, distances, -distances)

    def polyline(self, step: float = _DRAWING_STEP) -> ComplexArray:
        """Give points once round the loop, which are at most `step` rad apart on an arc."""
        return np.concatenate([side.polyline(step)[:-1] for side in self.sides])


def _cross(first: complex, second: complex) -> float:
    """Give the cross product of two vectors in the plane."""
    return (first.conjugate() * second).imag


def signed_area(sides: Sequence[Side]) -> float:
    """Give the area in mm^2 within sides that close. It is negative if they run clockwise."""
    origin = sides[0].start
    return sum(
        _cross(side.start - origin, side.end - origin) / 2 + side.area_beyond_chord
        for side in sides
    )
