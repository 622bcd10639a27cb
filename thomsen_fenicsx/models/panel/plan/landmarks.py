"""The borders and the sharp corners in a panel's plan, and the named places that they give it.

A border is the outline, or the loop of a cut-out, a hard point, a plate or a patch of pressure.
Points and directions are complex numbers, and lengths are in mm.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.parts import Cutout, PressurePatch, ShapedPart
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.shapes import Loop, Side
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, cross
from thomsen_fenicsx.results.averaging import mid_plane_length

OWN_PLACE = -1  # stands for the neighbourhood of the insert whose share of the panel is read
WHOLE_PANEL = "panel"
MID_SPAN = "mid-span"
# In thicknesses of the core:
PLACE_REACH = 2.0  # from a border or an insert's circle, as far as its place goes
_CORNER_REACH = 1.0  # the same from a sharp corner
CORNER_CLEARANCE = 1 / 4  # stresses are read no nearer than this to a sharp corner

_SHARP = math.radians(16)  # a smaller kink is taken for the meeting of two chords of a curve
_SQUARELY = math.cos(math.radians(15))  # a line within this angle of a normal faces its border
_CANDIDATES = 8  # of the nearest axes, among which the nearest potting is looked for


class Border(NamedTuple):
    """One side of the outline, or of a shaped `part`, with the index of the place along it."""

    side: Side
    part: ShapedPart | None
    place: int


class SharpCorner(NamedTuple):
    """A corner at which stresses are not read.

    Attributes:
        point, heading: Where it is, and the direction of the side that leaves it.
        clearance: How near to it stresses are read.
        is_notch: Whether the panel, or its plain sandwich, has a re-entrant corner there.
        is_singular: Whether it is a notch, or an obtuse corner with a support.
        place: The index of the place round it.
    """

    point: complex
    heading: complex
    clearance: float
    is_notch: bool
    is_singular: bool
    place: int


class Approach(NamedTuple):
    """For some points of lines: whether a border is near, and whether a near one is faced."""

    is_near: BoolArray
    is_facing: BoolArray


def circle_crossings(
    centres: ComplexArray, radii: FloatArray, origins: ComplexArray, directions: ComplexArray
) -> FloatArray:
    """Give [(entry, exit), line, circle]: how far along each line it meets each circle, or 0.

    A line that all but touches a circle is taken to meet it there.
    """
    turned = (centres - origins[:, None]) * directions.conj()[:, None]  # along a line, and across
    half_chords_squared = radii**2 - turned.imag**2
    half_chords = np.sqrt(half_chords_squared.clip(min=0))
    crossings = [turned.real - half_chords, turned.real + half_chords]
    return np.where(half_chords_squared > -1e-9 * radii**2, crossings, 0.0)


def side_crossings(
    sides: Sequence[Side], origins: ComplexArray, directions: ComplexArray
) -> FloatArray:
    """Give [line, crossing]: how far along each line it meets some sides, and otherwise 0.

    An arc counts as its whole circle.
    """
    arcs = [side for side in sides if side.turn]
    centres = np.array([arc.centre for arc in arcs], dtype=complex)
    on_arcs = circle_crossings(centres, np.array([arc.radius for arc in arcs]), origins, directions)
    starts = np.array([side.start for side in sides if not side.turn], dtype=complex)
    spans = np.array([side.end for side in sides if not side.turn], dtype=complex) - starts
    offsets = starts - origins[:, None]
    sines = cross(directions[:, None], spans)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = cross(offsets, directions[:, None]) / sines
        is_met = (abs(shares - 0.5) < 0.5 + 1e-9) & (abs(sines) > 1e-12 * abs(spans))
        on_straight_sides = np.where(is_met, cross(offsets, spans) / sines, 0.0)
    return np.hstack([*on_arcs, on_straight_sides])


def _is_inside(loop: Loop, points: ComplexArray, by: float = 0.0) -> BoolArray:
    """Say which points lie more than `by` inside a loop. A negative one widens the loop."""
    x_min, x_max, y_min, y_max = loop.bounds
    x, y = points.real, points.imag
    is_inside = (x > x_min + by) & (x < x_max - by) & (y > y_min + by) & (y < y_max - by)
    if is_inside.any():
        is_inside[is_inside] = loop.depth(points[is_inside]) > by
    return is_inside


class InsertShares:
    """Shares a panel out among its inserts: each has all that is nearest to its potting.

    A panel with no insert is one share, whose index is 0.
    """

    def __init__(self, case: Case) -> None:
        self.centres = np.array([complex(each.x, each.y) for each in case.inserts], dtype=complex)
        self._radii = np.array([case.joints[each.name].potting_radius for each in case.inserts])
        self._tree = KDTree(as_xy(self.centres))

    def holding(self, points: ComplexArray) -> IntArray:
        """Give the index of the share that holds each point."""
        if len(self.centres) < 2:
            return np.zeros(len(points), dtype=int)
        count = min(_CANDIDATES, len(self.centres))
        distances, inserts = self._tree.query(as_xy(points), count)
        nearest = (distances - self._radii[inserts]).argmin(axis=1)
        return np.asarray(inserts[np.arange(len(points)), nearest])

    def distance_to_axis(self, points: ComplexArray) -> FloatArray:
        """Give each point's distance from the nearest insert's axis, or infinity if none."""
        return np.asarray(self._tree.query(as_xy(points))[0])


class Landmarks:
    """All that a panel's plan has beside its inserts, and the names of all its places.

    Attributes:
        place_names: Those of the inserts, and then of the whole panel, the mid-span, each edge,
            each shaped part and each sharp corner.
        borders: Every side of the outline and of the shaped parts.
        corners: The sharp ones.
        shares: Which insert each point is nearest to.
    """

    def __init__(self, case: Case) -> None:
        self._case = case
        self._core_thickness = case.core.thickness
        self._tolerance = 1e-9 * case.layout.boundary.bounds.size
        self.shares = InsertShares(case)
        # Of two that overlap, the later gives the place its name.
        parts = (*case.pressures, *case.plates, *case.hard_points, *case.cutouts)
        self._users_names = {each.name for each in case.inserts} | {part.name for part in parts}
        self.place_names = [insert.name for insert in case.inserts]
        self._place_by_name: dict[str, int] = {}
        self._place_called(WHOLE_PANEL)
        self._mid_span = self._place_called(MID_SPAN)
        self.borders = [
            Border(edge.side, None, self._place_called(edge.name)) for edge in case.supports.edges
        ]
        self._insides: list[tuple[Loop, int]] = []
        for part in parts:
            place = len(self.place_names)
            self.place_names.append(part.name)
            self.borders += [Border(side, part, place) for side in part.loop.sides]
            self._insides.append((part.loop, place))
        self.corners = [*self._corners_of_outline()]
        for part in parts:
            self.corners += self._notches_of(part)
        self._middles = np.array([border.side.points_at(0.5) for border in self.borders])
        self._half_lengths = np.array([border.side.length / 2 for border in self.borders])

    def _place_called(self, name: str) -> int:
        """Give the index of a place that the user did not name, and list it if it is new."""
        while name in self._users_names:
            name = f"the {name}"
        if name not in self._place_by_name:
            self._place_by_name[name] = len(self.place_names)
            self.place_names.append(name)
        return self._place_by_name[name]

    def _sharp_corner(
        self, loop: Loop, index: int, of_part: str, is_notch: bool, is_singular: bool
    ) -> SharpCorner:
        """Describe one corner of a loop, and list its place, whose name has the words `of_part`.

        Its clearance leaves most of either side to be read, and all of any insert.
        """
        before, after = loop.sides[index - 1], loop.sides[index]
        point = after.start
        clearance = CORNER_CLEARANCE * min(self._core_thickness, before.length, after.length)
        if is_singular and self._case.inserts:
            insert = self._case.inserts[self.shares.holding(np.array([point]))[0]]
            joint = self._case.joints[insert.name]
            radius = max(joint.potting_radius, joint.reach("top"), joint.reach("bottom"))
            gap = abs(point - complex(insert.x, insert.y)) - radius
            clearance = min(clearance, max(gap / 2, float(mid_plane_length(self._case))))
        x, y = round(point.real, 2) + 0.0, round(point.imag, 2) + 0.0  # the sum clears a -0
        place = self._place_called(f"corner{of_part} at ({x:g}, {y:g})")
        heading = complex(after.tangents_at(0.0))
        return SharpCorner(point, heading, clearance, is_notch, is_singular, place)

    def _corners_of_outline(self) -> Iterator[SharpCorner]:
        """Yield each point at which the outline has a sharp kink, or its support changes."""
        loop, edges = self._case.layout.boundary, self._case.supports.edges
        for index, angle in enumerate(loop.corner_angles.tolist()):
            before, after = edges[index - 1], edges[index]
            if abs(angle - math.pi) > _SHARP or before.condition != after.condition:
                is_notch = angle > math.pi + _SHARP
                is_obtuse = angle > math.pi / 2 + _SHARP
                is_singular = is_notch or (is_obtuse and (before.is_held or after.is_held))
                yield self._sharp_corner(loop, index, "", is_notch, is_singular)

    def _notches_of(self, part: ShapedPart) -> list[SharpCorner]:
        """List the sharp corners of a shaped part, at which it or what surrounds it has a notch."""
        if isinstance(part, PressurePatch):  # a jump in pressure makes no stress infinite
            return []
        loop = part.loop
        kinks = math.pi - loop.corner_angles
        if isinstance(part, Cutout):
            is_notch = kinks > _SHARP
        else:  # but where it ends at an edge, nothing surrounds it
            is_notch = (abs(kinks) > _SHARP) & self.has_material(np.array(loop.corners))
        return [
            self._sharp_corner(loop, index, f" of {part.name}", is_notch=True, is_singular=True)
            for index in np.flatnonzero(is_notch).tolist()
        ]

    def has_material(self, points: ComplexArray) -> BoolArray:
        """Say which points lie inside the outline, and neither in a cut-out nor on an edge."""
        has_material = _is_inside(self._case.layout.boundary, points, self._tolerance)
        for cutout in self._case.cutouts:
            has_material &= ~_is_inside(cutout.loop, points, -self._tolerance)
        return has_material

    def patches_over(self, points: ComplexArray) -> IntArray:
        """Give each point a number that changes at the border of any patch of pressure."""
        numbers = np.zeros(len(points), dtype=int)
        for number, patch in enumerate(self._case.pressures, start=1):
            numbers += number * _is_inside(patch.loop, points)
        return numbers

    def _borders_near(self, points: ComplexArray, reach: float) -> IntArray:
        """Give the indices of the borders that may lie within `reach` of the box round points."""
        x, y = self._middles.real, self._middles.imag
        beyond_x = x - x.clip(points.real.min(), points.real.max())
        beyond_y = y - y.clip(points.imag.min(), points.imag.max())
        return np.flatnonzero(np.hypot(beyond_x, beyond_y) <= self._half_lengths + reach)

    def crossings(
        self, origins: ComplexArray, directions: ComplexArray, lengths: FloatArray
    ) -> FloatArray:
        """Give [line, crossing]: how far along each line it may meet a border, and otherwise 0."""
        near = self._borders_near(np.append(origins, origins + lengths * directions), 0.0)
        return side_crossings([self.borders[index].side for index in near], origins, directions)

    def _points_near_borders(
        self, points: ComplexArray, reach: float
    ) -> Iterator[tuple[Border, IntArray, ComplexArray]]:
        """Yield each border with the points within `reach`: their indices, and steps from it."""
        for index in self._borders_near(points, reach).tolist() if len(points) else ():
            side = self.borders[index].side
            near = np.flatnonzero(
                abs(points - self._middles[index]) < self._half_lengths[index] + reach
            )
            steps = points[near] - side.points_at(side.nearest_shares(points[near]))
            is_within = abs(steps) < reach
            yield self.borders[index], near[is_within], steps[is_within]

    def approaches(
        self, points: ComplexArray, directions: ComplexArray, reach: float
    ) -> tuple[Approach, Approach]:
        """Say how lines through points lie to the outline, and then to the parts' borders.

        A border is near if it lies within `reach`.
        """
        to_outline, to_parts = (Approach(*np.zeros((2, len(points)), dtype=bool)) for _ in range(2))
        for border, near, steps in self._points_near_borders(points, reach):
            approach = to_outline if border.part is None else to_parts
            approach.is_near[near] = True
            along_lines = abs((steps * directions[near].conj()).real)
            approach.is_facing[near] |= along_lines > _SQUARELY * abs(steps)
        return to_outline, to_parts

    def places(self, points: ComplexArray, distances_to_insert: FloatArray) -> IntArray:
        """Give the index of the place that each point of one insert's share lies in.

        That is the place of the nearest border, or `OWN_PLACE` if the insert is nearer still. Far
        from both, it is any part that covers the point, or else the mid-span.
        """
        reach = PLACE_REACH * self._core_thickness
        places = np.full(len(points), self._mid_span)
        for loop, place in self._insides:
            places[_is_inside(loop, points)] = place
        places[distances_to_insert < reach] = OWN_PLACE
        least_distances = distances_to_insert.copy()
        for border, near, steps in self._points_near_borders(points, reach):
            # Where a part lies flush with an edge, round-off must not choose between them.
            distances = abs(steps) + self._tolerance
            is_nearest = distances < least_distances[near] + self._tolerance / 2
            places[near[is_nearest]] = border.place
            least_distances[near[is_nearest]] = distances[is_nearest]
        if self.corners and len(points):
            tree = KDTree(as_xy(np.array([corner.point for corner in self.corners])))
            to_corners, nearest = tree.query(as_xy(points))
            is_at_corner = (to_corners < _CORNER_REACH * self._core_thickness) & (
                to_corners < distances_to_insert
            )
            places_of_corners = np.array([corner.place for corner in self.corners])
            places[is_at_corner] = places_of_corners[nearest[is_at_corner]]
        return places
