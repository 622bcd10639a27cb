"""The lines along which one insert's share of a panel is read: their directions and lengths."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.cross_lines import RAY_STEP, Lines
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.landmarks import (
    CORNER_CLEARANCE,
    Landmarks,
    circle_crossings,
    side_crossings,
)
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS
from thomsen_fenicsx.models.panel.plan.rims import Rim
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_EVEN_ANGLES: FloatArray = np.arange(round(2 * np.pi / RAY_STEP), dtype=float) * RAY_STEP
_FIRST_NEIGHBOURS = 24  # that are tried as the bounds of an insert's share of the panel
_NEIGHBOURS = 4  # the nearest inserts, at each of which a ray is aimed
_PIECES_OF_AN_EDGE = 12  # at the least
_MOST_EDGES_AIMED_AT = 4  # an outline with more is left to the lines across its sides


class Fan(NamedTuple):
    """The lines (rays) along which one mesh is read. A place on one is its distance along it.

    Attributes:
        centre: The axis of their insert, as x + iy in the mesh. With no insert, the origin.
        origins: [ray]: where each starts.
        is_radial: [ray]: whether it is one of those that run out from the axis.
        angles: [ray], in rad from x.
        lengths: [ray], in mm. A ray may run on through a cut-out, and out of the panel.
        gaps: [(entry, exit), ray, gap]: where it is not read, though the panel goes on. That is in
            a condensed disc, which has a mesh and rays of its own, and close to a sharp corner. The
            two are equal if it misses that gap.
    """

    centre: complex
    origins: ComplexArray
    is_radial: BoolArray
    angles: FloatArray
    lengths: FloatArray
    gaps: FloatArray

    def points(self, ray: IntArray, along: FloatArray) -> ComplexArray:
        """Give the points x + iy that lie so far `along` the rays of these indices."""
        return self.origins[ray] + along * np.exp(1j * self.angles[ray])


def _radii_within(rim: Rim, offsets: ComplexArray, directions: ComplexArray) -> FloatArray:
    """Give [(entry, exit), ray]: where rays along unit `directions` lie inside a disc's rim.

    `offsets` run from the rays' origins to the disc's axis. A ray that misses it gets two zeros.
    """
    normals = np.exp(2j * np.pi * np.arange(rim.side_count) / rim.side_count)
    rates = (directions[:, None] * normals.conj()).real  # of approach to each side's line
    distances = rim.apothem + (offsets[:, None] * normals.conj()).real
    # A ray along a side meets its line far away: never if it is inside, and too late if outside.
    # One that runs on the side itself is left to the disc.
    is_along = abs(rates) < 1e-12
    to_sides = (distances + 1e-6 * is_along) / np.where(is_along, -1e-12, rates)
    entries = np.where(rates < 1e-12, to_sides, 0.0).max(axis=1).clip(min=0.0)
    exits = np.where(rates >= 1e-12, to_sides, np.inf).min(axis=1)
    return np.where(entries < exits, [entries, exits], 0.0)


def fan_in_disc(rim: Rim) -> Fan:
    """Give the rays of a condensed disc about the origin: in even steps, and out to its rim."""
    origins = np.zeros(len(_EVEN_ANGLES), dtype=complex)
    _, lengths = _radii_within(rim, origins, np.exp(1j * _EVEN_ANGLES))
    return Fan(
        centre=0j,
        origins=origins,
        is_radial=np.ones(len(origins), dtype=bool),
        angles=_EVEN_ANGLES,
        lengths=lengths,
        gaps=np.zeros((2, len(origins), 0)),
    )


def _targets_on_edges(case: Case) -> Iterator[ComplexArray]:
    """Yield points along each edge of a simple outline, at which the inserts' rays are aimed.

    They are evenly spaced, and keep clear of corners. Towards a corner at which either edge is
    free, they close up, halving their distance from it. Points are complex numbers.
    """
    edges = case.supports.edges
    if len(edges) > _MOST_EDGES_AIMED_AT:
        return
    for index, edge in enumerate(edges):
        side = edge.side
        if side.turn:
            yield side.polyline(RAY_STEP * (1 + 1e-9))
            continue
        # Places along the edge are shares of its length.
        even_share = 1 / _PIECES_OF_AN_EDGE
        corner_share = min(CORNER_CLEARANCE * case.core.thickness / side.length, even_share / 2)
        doubling_shares = corner_share * 2.0 ** np.arange(
            math.ceil(math.log2(even_share / corner_share) - 1e-6)
        )
        from_start, from_end = (
            doubling_shares[:1] if edge.is_held and neighbour.is_held else doubling_shares
            for neighbour in (edges[index - 1], edges[(index + 1) % len(edges)])
        )
        even_shares = even_share * np.arange(1, _PIECES_OF_AN_EDGE)
        yield side.points_at(np.hstack([from_start, even_shares, 1 - from_end[::-1]]))


class FarFans:
    """The rays of each insert through the far field, which is all but the condensed discs.

    Points and directions are complex numbers. Only an insert's near neighbours are ever looked at.
    """

    def __init__(
        self, stacks: Stacks, landmarks: Landmarks, rims: Mapping[int, Rim], overlap: float
    ) -> None:
        """Prepare for a whole panel, whose condensed inserts have these `rims`, by their index.

        A ray runs `overlap` mm past the point from which another insert's potting is the nearer.
        """
        self._stacks = stacks
        self._rims = rims
        self._overlap = overlap
        self._tree = KDTree(as_xy(stacks.centres))
        self._edge_targets = list(_targets_on_edges(stacks.case))
        self._widest_potting = float(stacks.potting_radii.max(initial=0.0))
        self._widest_rim = max((rim.radius for rim in rims.values()), default=0.0)
        corners = landmarks.corners
        self._corner_points = np.array([corner.point for corner in corners], dtype=complex)
        self._corner_clearances = np.array([corner.clearance for corner in corners])
        self._is_singular = np.array([corner.is_singular for corner in corners], dtype=bool)

    def of_share(self, share: int, cross_lines: Lines, with_rays: bool = True) -> Fan:
        """Give the rays of the insert of this index, and after them some other lines in its share.

        The rays cover all that is nearest to its potting. A panel with no insert has none.
        """
        centres = self._stacks.centres
        centre = complex(centres[share]) if len(centres) else 0j
        angles = self._angles(share) if with_rays and len(centres) else np.zeros(0)
        lines = (
            Lines.joined([self._rays(share, angles), cross_lines]) if len(angles) else cross_lines
        )
        is_radial = np.arange(len(lines.lengths)) < len(angles)
        gaps = [*self._gaps_in_discs(centre, lines), self._gaps_at_corners(lines, is_radial)]
        return Fan(
            centre=centre,
            origins=lines.origins,
            is_radial=is_radial,
            angles=np.append(angles, np.angle(cross_lines.directions)),
            lengths=lines.lengths,
            gaps=np.concatenate(gaps, axis=-1),
        )

    def _rays(self, insert: int, angles: FloatArray) -> Lines:
        """Give lines out from an insert, to just past the end of its share or of the panel."""
        origins = np.full(len(angles), self._stacks.centres[insert])
        directions = np.exp(1j * angles)
        boundary = self._stacks.case.layout.boundary
        # A ray may leave a concave outline and enter it again, so its last crossing counts.
        to_edges = side_crossings(boundary.sides, origins, directions).max(axis=1)
        limits = np.minimum(to_edges, boundary.bounds.diagonal)
        return Lines(origins, directions, self._reach(insert, directions, limits) + self._overlap)

    def _gaps_in_discs(self, centre: complex, lines: Lines) -> Iterator[FloatArray]:
        """Yield [(entry, exit), line, 1] for each condensed disc that some lines may cross."""
        origins, directions, lengths = lines
        farthest = abs(np.append(origins, origins + lengths * directions) - centre).max()
        for other in self._tree.query_ball_point(
            [centre.real, centre.imag], farthest + self._widest_rim
        ):
            if rim := self._rims.get(other):
                yield _radii_within(rim, self._stacks.centres[other] - origins, directions)[
                    ..., None
                ]

    def _gaps_at_corners(self, lines: Lines, is_radial: BoolArray) -> FloatArray:
        """Give [(entry, exit), line, corner] for the sharp corners that some lines come close to.

        An insert's rays stop short only of the singular ones.
        """
        # A line that only touches a corner's clearance is read there.
        radii = (1 - 1e-6) * self._corner_clearances
        gaps = circle_crossings(self._corner_points, radii, lines.origins, lines.directions)
        entries, exits = gaps
        is_met = (exits > 0) & (entries < lines.lengths[:, None])
        is_met &= self._is_singular | ~is_radial[:, None]
        return (gaps * is_met)[..., is_met.any(axis=0)]

    def _nearest_others(self, insert: int, count: int) -> IntArray:
        """Give up to `count` other inserts, nearest first. Ties keep the case's order."""
        centres = self._stacks.centres
        # The nearest of all is this insert itself.
        _, nearest = self._tree.query(self._tree.data[insert], min(count + 1, len(centres)))
        others = np.setdiff1d(nearest, [insert])
        distances = abs(centres[others] - centres[insert]).round(DECIMALS)
        return others[np.argsort(distances, kind="stable")]

    def _reach(self, insert: int, directions: ComplexArray, limits: FloatArray) -> FloatArray:
        """Give how far an insert's potting is the nearest, along each unit direction, in mm.

        No answer is above its `limits`. Ever more neighbours are taken, until those that are left
        out are too far away to shorten any ray.
        """
        centres, radii = self._stacks.centres, self._stacks.potting_radii
        count = _FIRST_NEIGHBOURS
        while True:
            others = self._nearest_others(insert, count)
            to_others = (centres[others] - centres[insert])[:, None]
            radius_differences = (radii[others] - radii[insert])[:, None]
            # The points that are equally far from two pottings lie on a hyperbola.
            approach = (to_others * directions.conj()).real + radius_differences
            with np.errstate(divide="ignore", invalid="ignore"):
                to_hyperbolas = (abs(to_others) ** 2 - radius_differences**2) / (2 * approach)
            to_nearest = to_hyperbolas.min(axis=0, initial=np.inf, where=approach > 0)
            reach = np.minimum(np.maximum(to_nearest, radii[insert]), limits)
            has_all_inserts = len(others) < count
            if has_all_inserts or abs(to_others[-1]) > 2 * reach.max() + self._widest_potting:
                return reach
            count *= 4

    def _angles(self, insert: int) -> FloatArray:
        """Choose the angles of an insert's rays, in rad from x.

        Rays go out in even steps, towards the nearest inserts, and towards those target points on
        the outline that lie closer together than the even steps and that this insert's rays reach.
        """
        centres = self._stacks.centres
        nearest = self._nearest_others(insert, _FIRST_NEIGHBOURS)[:_NEIGHBOURS]
        wanted = [np.zeros(0, dtype=complex)]
        for targets in self._edge_targets:
            to_targets = targets - centres[insert]
            is_narrow_gap = abs(np.angle(to_targets[1:] / to_targets[:-1])) < 0.9 * RAY_STEP
            # Keep the first and the last target, and each that has a narrow gap on either side.
            is_wanted = np.append(is_narrow_gap, True) | np.append(True, is_narrow_gap)
            wanted.append(to_targets[is_wanted])
        to_targets = np.concatenate(wanted)
        distances: FloatArray = np.abs(to_targets).astype(float)
        is_reached = self._reach(insert, to_targets / distances, distances) > distances * (1 - 1e-6)
        aims = np.append(centres[nearest] - centres[insert], to_targets[is_reached])
        return np.append(_EVEN_ANGLES, np.angle(aims))
