"""Coarse triangles and quadrangles whose sides are true arcs, and finding points among them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.geometry import (
    DIFFERENCE_STEP,
    UNIT_SQUARE,
    UNIT_TRIANGLE,
    as_xy,
    chord_lengths,
    cross,
    invert_bilinear,
    invert_mapping,
)

type Side = tuple[int, int]  # the numbers of the points that a side runs from and to

_INSIDE_TOLERANCE = 1e-7  # in the reference shape
_SEARCH_MARGIN, _MARGIN_OF_THIN_PATCH = 0.25, 100.0  # likewise
_THIN = 0.03  # a patch's mean width, over its length
_LATTICE_STEPS = 24  # between the seeds along such a patch
# A search tries the patch of the nearest seed, then those of the next five seeds, and so on.
_NEARNESS_RANKS = (range(1, 2), range(2, 7), range(7, 41))
_RANKS_IN_THIN_PATCHES = (range(1, 3), range(3, 20), range(20, 200))
_REACH = 1.1  # an arc may bulge a little beyond its ends and its middle


def sides_of(corners: Sequence[int]) -> list[Side]:
    """List the sides of a polygon, from the numbers of its corners."""
    return list(itertools.pairwise([*corners, corners[0]]))


class _Trials(NamedTuple):
    """Pairs of a point and a patch that may hold it. Each field is [trial]."""

    point: IntArray  # the point's index
    patch: IntArray
    guess: ComplexArray  # where the search starts, in the patch's reference shape


class _Seeds(NamedTuple):
    """Points inside patches, from which a search starts."""

    patch: IntArray  # [seed]
    local: ComplexArray  # [seed], in the reference shape
    tree: KDTree  # of their places in the panel, in the same order

    def trials(self, ranks: range, points: ComplexArray) -> _Trials:
        """Start each point from each of its seeds of these `ranks`, where 1 is the nearest."""
        wanted = [rank for rank in ranks if rank <= self.tree.n]
        seed = self.tree.query(as_xy(points), wanted)[1].ravel() if wanted else np.zeros(0, int)
        point = np.arange(len(points)).repeat(len(wanted))
        return _Trials(point, self.patch[seed], self.local[seed])


@dataclass(frozen=True, eq=False)
class Patches:
    """The coarse mesh. Each patch is the image of the unit square or of the unit triangle.

    A "local" point is one in that reference shape. The mapping gives a sector of a ring its polar
    coordinates.
    """

    points: ComplexArray  # in mm
    corners: IntArray  # [patch, 4], anticlockwise. A triangle ends with its first corner again
    turns: FloatArray  # [patch, side]: the angle that the side from each corner turns through

    @classmethod
    def from_polygons(
        cls, points: ComplexArray, polygons: Sequence[Sequence[int]], turns: Mapping[Side, float]
    ) -> Patches:
        """Build curved triangles and quadrangles from their corners' indices in `points`.

        `turns` has the angle, in rad, of each side that is an arc, by its (start, end). The others
        are straight. A triangle repeats its first corner, so that all have four.
        """
        corners = [[*polygon, polygon[0]][:4] for polygon in polygons]
        side_turns = [
            [turns.get(side, 0.0) for side in sides_of(four_corners)] for four_corners in corners
        ]
        return cls(
            points=points,
            corners=np.array(corners, dtype=int).reshape(-1, 4),
            turns=np.reshape(side_turns, (-1, 4)),
        )

    def __len__(self) -> int:
        return len(self.corners)

    def select(self, mask: BoolArray) -> Patches:
        """Give the patches for which the mask is true. The points keep their numbers."""
        return Patches(self.points, self.corners[mask], self.turns[mask])

    @functools.cached_property
    def is_triangle(self) -> BoolArray:
        return self.corners[:, 0] == self.corners[:, 3]

    @property
    def local_corners(self) -> ComplexArray:
        """The corners of each patch's reference shape, as [patch, 4]."""
        return np.where(self.is_triangle[:, None], UNIT_TRIANGLE, UNIT_SQUARE)

    @property
    def local_centroids(self) -> ComplexArray:
        """The centroid of each patch's reference shape."""
        return np.where(self.is_triangle, (1 + 1j) / 3, (1 + 1j) / 2)

    @property
    def centres(self) -> ComplexArray:
        """A point in the middle of each patch, in the panel's coordinates."""
        return self.place(np.arange(len(self)), self.local_centroids)

    def place(self, patch: IntArray, local: ComplexArray) -> ComplexArray:
        """Map points from the reference shape of a coarse cell (patch) into the panel.

        Points are complex numbers, and `patch` and `local` are broadcast together. The corners are
        interpolated first. Each side that is an arc, of the angle `turn`, then adds its bulge from
        its chord, with a weight that is one on that side and zero on the others (transfinite
        interpolation).
        """
        shape = np.broadcast_shapes(np.shape(patch), np.shape(local))
        patch = np.broadcast_to(patch, shape).ravel()
        local = np.broadcast_to(local, shape).ravel()
        corners = self.points[self.corners[patch]]
        is_triangle = self.is_triangle[patch]
        x, y = local.real, local.imag
        corner_weights = np.where(
            is_triangle,
            [1 - x - y, x, y, 0 * x],
            [(1 - x) * (1 - y), x * (1 - y), x * y, y - x * y],
        )
        in_panel = (corner_weights * corners.T).sum(axis=0)

        # From here on, arrays have an entry for each pair of a point and a curved side.
        point, side = np.nonzero(self.turns[patch])
        in_triangle = is_triangle[point]
        next_corner = (side + 1) % 4
        start_weight = corner_weights[side, point]
        end_weight = corner_weights[np.where(in_triangle, next_corner % 3, next_corner), point]
        t = np.where(  # how far along the side, from 0 to 1
            in_triangle,
            (1 + end_weight - start_weight) / 2,
            np.array([x, y, 1 - x, 1 - y])[side, point],
        )
        side_weight = np.where(
            in_triangle,
            # t * t == t at a side's two ends, where the divisor would be zero.
            start_weight * end_weight / np.where(t * t == t, 1, t - t * t),
            start_weight + end_weight,
        )
        arc_angle = self.turns[patch[point], side]
        # The arc's point at t less the chord's point at t, as a multiple of the chord.
        bulge_per_chord = np.expm1(1j * arc_angle * t) / np.expm1(1j * arc_angle) - t
        chord = corners[point, next_corner] - corners[point, side]
        np.add.at(in_panel, point, side_weight * bulge_per_chord * chord)
        return in_panel.reshape(shape)

    @functools.cached_property
    def _points_near_boundary(self) -> ComplexArray:
        """Local points just inside each corner and each side's middle, as [patch, 8]."""
        corners = self.local_corners
        on_boundary = np.hstack([corners, (corners + np.roll(corners, -1, axis=1)) / 2])
        return on_boundary + 1e-3 * (self.local_centroids[:, None] - on_boundary)

    @property
    def areas(self) -> FloatArray:
        """The exact area of each patch in mm²: its polygon, and a circular segment on each side.

        `turns` has the angle of each side's arc, which is 0 for a straight one.
        """
        starts = self.points[self.corners]
        ends = np.roll(starts, -1, axis=1)
        sines = np.where(self.turns, np.sin(self.turns / 2), 1.0)  # 1 avoids 0/0 if straight
        segment_areas = abs(ends - starts) ** 2 * (self.turns - np.sin(self.turns)) / (8 * sines**2)
        triangle_areas = cross(starts - starts[:, :1], ends - starts[:, :1]) / 2
        return (triangle_areas + segment_areas).sum(axis=1)

    @property
    def evenness(self) -> FloatArray:
        """Each coarse cell's least Jacobian over its mean one. It is negative if the cell folds.

        The Jacobians are taken by finite differences, at points near its boundary.
        """
        patch = np.arange(len(self))[:, None]
        places = self.place(patch, self._points_near_boundary)
        step_along = self.place(patch, self._points_near_boundary + DIFFERENCE_STEP) - places
        step_up = self.place(patch, self._points_near_boundary + DIFFERENCE_STEP * 1j) - places
        jacobians = cross(step_along, step_up)
        return jacobians.min(axis=1) / abs(jacobians).mean(axis=1)

    @functools.cached_property
    def _seeds(self) -> _Seeds:
        """Nine points in each coarse cell, where searches start, and a tree of their places."""
        local_centroids = self.local_centroids[:, None]
        local = np.hstack(
            [
                local_centroids,
                local_centroids + 0.7 * (self._points_near_boundary - local_centroids),
            ]
        )
        return self._seeds_at(np.arange(len(self)).repeat(local.shape[1]), local.ravel())

    @functools.cached_property
    def _close_seeds(self) -> _Seeds:
        """A lattice in each thin, curved patch, where Newton's method must start very near."""
        steps = (np.arange(_LATTICE_STEPS) + 1 / 3) / _LATTICE_STEPS
        lattice = (steps + 1j * steps[:, None]).ravel()
        is_in_shape = ~self.is_triangle[:, None] | (lattice.real + lattice.imag < 1)
        patch, point = np.nonzero(is_in_shape & (self._is_thin & self.turns.any(axis=1))[:, None])
        return self._seeds_at(patch, lattice[point])

    def _seeds_at(self, patch: IntArray, local: ComplexArray) -> _Seeds:
        """Make seeds of local points of some patches."""
        return _Seeds(patch, local, KDTree(as_xy(self.place(patch, local))))

    def _contains(self, patch: IntArray, local: ComplexArray, points: ComplexArray) -> BoolArray:
        """Say whether each `local` point is inside its coarse cell, and maps to its point.

        `local` is in the unit square or triangle of the cell `patch`, and `points` are in the
        panel. Both are complex numbers.
        """
        x, y = local.real, local.imag
        farthest = np.where(self.is_triangle[patch], x + y, np.maximum(x, y))
        is_inside = (np.minimum(x, y) > -_INSIDE_TOLERANCE) & (farthest < 1 + _INSIDE_TOLERANCE)
        is_inside[is_inside] = (
            abs(self.place(patch[is_inside], local[is_inside]) - points[is_inside]) < 1e-6
        )
        return is_inside

    @functools.cached_property
    def _is_thin(self) -> BoolArray:
        """Whether each patch is a sliver, as between two borders that nearly coincide."""
        longest_sides = chord_lengths(self.points[self.corners]).max(axis=1)
        return self.areas < _THIN * longest_sides**2

    def _local_points(
        self, patch: IntArray, points: ComplexArray, guess: ComplexArray
    ) -> ComplexArray:
        """Map points back into the reference shapes of these patches, if they lie in them.

        A patch with straight sides has a closed form. The others take Newton's method from `guess`.
        """
        a, b, c, d = self.points[self.corners[patch]].T
        # A triangle maps as the parallelogram on its first and its last side does.
        corners = np.where(self.is_triangle[patch], [a, b, b + c - a, c], [a, b, c, d])
        local = invert_bilinear(corners.T, points)
        is_curved = self.turns[patch].any(axis=1)
        # In a thin, curved patch, a straight step lands many widths outside.
        margins = np.where(self._is_thin[patch], _MARGIN_OF_THIN_PATCH, _SEARCH_MARGIN)
        local[is_curved] = invert_mapping(
            self.place,
            patch[is_curved],
            points[is_curved],
            guess[is_curved],
            margins[is_curved],
        )
        return local

    def locate(self, points: ComplexArray) -> tuple[IntArray, ComplexArray]:
        """Find the coarse cell that holds each point, or -1, and its reference coordinates.

        Points are complex numbers. Seeds are sample points in each cell (patch). The patches of the
        nearest seeds are tried first, which finds nearly every point. A large patch may have no
        seed near its corner, though, so the rest try every patch that could hold them.
        """
        patch = np.full(len(points), -1)
        local = np.zeros(len(points), complex)
        searches: list[Callable[[ComplexArray], _Trials]] = [
            *(functools.partial(self._nearest_trials, ranks) for ranks in _NEARNESS_RANKS),
            self._trials_in_reach,
            *(functools.partial(self._thin_trials, ranks) for ranks in _RANKS_IN_THIN_PATCHES),
        ]
        for trials_for in searches:
            missing = np.flatnonzero(patch < 0)
            if not len(missing):
                break
            trials = trials_for(points[missing])
            tried = missing[trials.point]
            found = self._local_points(trials.patch, points[tried], trials.guess)
            is_hit = self._contains(trials.patch, found, points[tried])
            patch[tried[is_hit]] = trials.patch[is_hit]
            local[tried[is_hit]] = found[is_hit]
        return patch, local

    def _nearest_trials(self, ranks: range, points: ComplexArray) -> _Trials:
        """Pair each point with the patches of its seeds of these `ranks`. The nearest is 1."""
        trials = self._seeds.trials(ranks, points)
        # Each pair of a point and a patch is tried once, from the nearest seed.
        _, first = np.unique(trials.point * len(self) + trials.patch, return_index=True)
        return _Trials(trials.point[first], trials.patch[first], trials.guess[first])

    def _trials_in_reach(self, points: ComplexArray) -> _Trials:
        """Pair each point with every patch whose enclosing circle holds it."""
        centres = self.centres
        on_boundary = self.place(np.arange(len(self))[:, None], self._points_near_boundary)
        radii = _REACH * abs(on_boundary - centres[:, None]).max(axis=1)
        points_by_patch = KDTree(as_xy(points)).query_ball_point(as_xy(centres), radii)
        patch = np.arange(len(self)).repeat([len(near) for near in points_by_patch])
        point = np.concatenate(points_by_patch).astype(int)
        guesses = self._seeds.local.reshape(len(self), -1)[patch]
        distances = abs(self.place(patch[:, None], guesses) - points[point, None])
        return _Trials(point, patch, guesses[np.arange(len(patch)), distances.argmin(axis=1)])

    def _thin_trials(self, ranks: range, points: ComplexArray) -> _Trials:
        """Try each point from many seeds in thin, curved patches: from some, Newton strays."""
        return self._close_seeds.trials(ranks, points)
