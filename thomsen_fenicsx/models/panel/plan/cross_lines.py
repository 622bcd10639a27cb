"""The reading lines that start from no insert: across each border, and over the open panel.

They follow from the panel's drawing alone, and never from its mesh. Points and directions are
complex numbers, and lengths are in mm.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.parts import Cutout
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.landmarks import (
    CORNER_CLEARANCE,
    PLACE_REACH,
    Border,
    Landmarks,
)

RAY_STEP = math.radians(10)  # between the rays of an insert, and at most between an arc's normals
_GRID_LINES = 16  # each way, on a square panel
_MOST_GRID_LINES = 200  # each way, on a very slender one
_FAN_LINES = 24  # round a singular corner
_GROWTH = 0.5  # of the spacing along a border, per unit distance from a corner or an arc
_NO_SHARE = -1


class Lines(NamedTuple):
    """Straight lines, each of which runs from its origin along a unit direction."""

    origins: ComplexArray
    directions: ComplexArray
    lengths: FloatArray

    @classmethod
    def through(
        cls, points: ComplexArray, directions: ComplexArray, behind: float, ahead: float
    ) -> Self:
        """Make lines that start so far `behind` some points, and end so far `ahead` of them."""
        return cls(points - behind * directions, directions, np.full(len(points), behind + ahead))

    @classmethod
    def joined(cls, groups: list[Lines]) -> Self:
        """Put the lines of one or more groups one after another."""
        return cls(*map(np.concatenate, zip(*groups, strict=True)))

    def selected(self, which: BoolArray | slice) -> Self:
        """Give some of the lines."""
        return type(self)(self.origins[which], self.directions[which], self.lengths[which])


def counted_off(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Number the members of groups of these sizes: give each one's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def halved(
    low: FloatArray, high: FloatArray, longest: Callable[[IntArray, FloatArray], FloatArray]
) -> tuple[IntArray, FloatArray]:
    """Halve some spans until every piece is short enough. Give each new division's span and place.

    `longest` gives the length that pieces may have, from their spans' indices and their middles.
    """
    span: IntArray = np.arange(len(low))
    spans, divisions = [span[:0]], [low[:0]]
    while len(span):
        middles = (low + high) / 2
        is_long = high - low > (1 + 1e-6) * longest(span, middles)
        spans.append(span[is_long])
        divisions.append(middles[is_long])
        span = np.tile(span[is_long], 2)
        low = np.append(low[is_long], middles[is_long])
        high = np.append(middles[is_long], high[is_long])
    return np.concatenate(spans), np.concatenate(divisions)


class CrossLines:
    """Lays lines over all of a panel, and gives each insert the pieces of them in its share."""

    def __init__(self, case: Case, landmarks: Landmarks, overlap: float) -> None:
        """Lay out the lines. A piece runs `overlap` past the end of its insert's share."""
        self._case = case
        self._landmarks = landmarks
        self._overlap = overlap
        boundary = case.layout.boundary
        self._spacing = max(
            math.sqrt(boundary.area) / _GRID_LINES, boundary.bounds.size / _MOST_GRID_LINES
        )
        self._reach = max(PLACE_REACH * case.core.thickness, self._spacing)
        self._clearances = {corner.point: corner.clearance for corner in landmarks.corners}
        self._raisers = KDTree(as_xy(self._stress_raisers()))
        across = Lines.joined([*map(self._normals, landmarks.borders), *self._fans()])
        of_borders, border_shares = self._pieces(across, landmarks.shares.holding)
        of_grid, grid_shares = self._pieces(self._grid(), self._share_far_from_rays)
        self._lines = Lines.joined([of_borders, of_grid])
        self._share_of_line = np.append(border_shares, grid_shares)

    def of_share(self, share: int) -> Lines:
        """Give the pieces in the share of the insert of this index."""
        return self._lines.selected(self._share_of_line == share)

    def distance_to_stress_raiser(self, points: ComplexArray) -> FloatArray:
        """Give how far points lie from what makes stresses vary quickly, inserts aside."""
        return np.asarray(self._raisers.query(as_xy(points))[0])

    def _stress_raisers(self) -> ComplexArray:
        """Give the singular corners, the parts' corners, and points on parts' and concave arcs."""
        singular = [corner.point for corner in self._landmarks.corners if corner.is_singular]
        on_borders = [
            border.side.polyline(2 * RAY_STEP)
            for border in self._landmarks.borders
            if border.part is not None or border.side.turn < 0
        ]
        return np.concatenate([np.array(singular, dtype=complex), *on_borders])

    def _normals(self, border: Border) -> Lines:
        """Give lines that cross one side squarely, and reach into the material on either hand.

        They close up towards corners and arcs, and where an insert is near to a part.
        """
        side, part = border.side, border.part
        first = self._clearances.get(side.start, 0.0)
        last = side.length - self._clearances.get(side.end, 0.0)
        closest = CORNER_CLEARANCE * self._case.core.thickness
        sharp_ends = np.array([end for end in (side.start, side.end) if end in self._clearances])

        def widest_gap(_: IntArray, along: FloatArray) -> FloatArray:
            """Give how far apart the lines may be, at some distances along the side."""
            points = side.points_at(along / side.length)
            to_ends = abs(points[:, None] - sharp_ends).min(axis=1, initial=np.inf)
            to_raisers = np.minimum(self.distance_to_stress_raiser(points), to_ends)
            gaps = np.maximum(_GROWTH * to_raisers, closest)
            if part is not None:  # the outline is read by the inserts' own rays too
                to_axes = self._landmarks.shares.distance_to_axis(points)
                gaps = np.minimum(gaps, np.maximum(RAY_STEP * to_axes, closest / 4))
            # A short side is still read at its middle.
            return np.minimum(gaps, min(self._spacing, RAY_STEP * side.radius, 0.9 * side.length))

        _, between = halved(np.array([first]), np.array([last]), widest_gap)
        # Where the next side follows smoothly, its first line serves for this one's end.
        ends = [first, last] if side.end in self._clearances else [first]
        shares = np.sort(np.append(ends, between)) / side.length
        outwards = inwards = self._reach
        if part is None:
            outwards = self._overlap
        elif isinstance(part, Cutout):
            inwards = min(self._overlap, side.radius)
        else:  # to its middle, where a patch of pressure bends the face most
            x_min, x_max, y_min, y_max = part.loop.bounds
            inwards = min(x_max - x_min, y_max - y_min) / 2 + self._overlap
        return Lines.through(
            side.points_at(shares), 1j * side.tangents_at(shares), outwards, inwards
        )

    def _fans(self) -> Iterator[Lines]:
        """Yield lines out from each singular corner, in all directions."""
        turns = np.exp(2j * np.pi * (np.arange(_FAN_LINES) + 0.5) / _FAN_LINES)
        for corner in self._landmarks.corners:
            if corner.is_singular:
                origins = np.full(_FAN_LINES, corner.point)
                yield Lines.through(origins, corner.heading * turns, 0.0, self._reach)

    def _grid(self) -> Lines:
        """Give lines along x and along y over the whole panel. Two of them cross at its middle."""
        x_min, x_max, y_min, y_max = self._case.layout.boundary.bounds
        middle = complex(x_min + x_max, y_min + y_max) / 2
        length, width = x_max - x_min, y_max - y_min
        groups = []
        for direction, along, across in ((1 + 0j, length, width), (1j, width, length)):
            strips = 2 * math.ceil(across / (2 * self._spacing) - 1e-6)
            points = middle + 1j * direction * across * (np.arange(1, strips) / strips - 0.5)
            half = along / 2 + self._overlap
            groups.append(Lines.through(points, np.full(len(points), direction), half, half))
        return Lines.joined(groups)

    def _share_far_from_rays(self, points: ComplexArray) -> IntArray:
        """Give the share that holds each point, unless its rays lie closer than the grid does."""
        shares = self._landmarks.shares
        is_far = RAY_STEP * shares.distance_to_axis(points) > self._spacing
        return np.where(is_far, shares.holding(points), _NO_SHARE)

    def _pieces(
        self, lines: Lines, share_of: Callable[[ComplexArray], IntArray]
    ) -> tuple[Lines, IntArray]:
        """Cut lines where they pass from one share into another, and give each piece's share."""
        origins, directions, lengths = lines
        step = max(self._case.core.thickness / 2, self._spacing / 32)
        counts = np.ceil(lengths / step).astype(int)
        line, number = counted_off(counts + 1)
        along = lengths[line] * number / counts[line]
        share = share_of(origins[line] + along * directions[line])
        first = np.flatnonzero((number == 0) | (share != np.roll(share, 1)))  # point of each piece

        # Bisect between a piece's first point and the point before it.
        line, share, starts = line[first], share[first], along[first]
        is_cut = number[first] > 0
        before = np.where(is_cut, along[first - 1], 0.0)
        for _ in range(10):
            middles = (before + starts) / 2
            is_reached = share_of(origins[line] + middles * directions[line]) == share
            before, starts = np.where(is_reached, [before, middles], [middles, starts])
        ends = np.where(np.roll(is_cut, -1), np.roll(starts, -1), np.inf)
        starts = np.maximum(starts - self._overlap, 0.0)
        ends = np.minimum(ends + self._overlap, lengths[line])
        return Lines(
            origins[line] + starts * directions[line], directions[line], ends - starts
        ), share
