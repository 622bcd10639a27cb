"""Rows of loads on a whole panel, as one insert's share of it feels them."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.results.panel import joint_concerns_in_panel
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.readers.panel import PanelReader
from thomsen_fenicsx.strength.readers.rays import RayPoints
from thomsen_fenicsx.strength.rows.search import (
    SOLID_NOISE,
    StressesAtPlace,
    Worst,
    stress_gains,
    with_implying_modes,
)

# These bound the memory.
_UTILISATIONS_AT_ONCE = 200_000  # points times rows
_DEFLECTIONS_AT_ONCE = 4_000_000  # nodes times rows
_FEW_UTILISATIONS = 1_500  # points times rows, that are quicker to evaluate than to sift
_ALL = slice(None)


def largest_deflections(solution: PanelSolution, weights: FloatArray, loads: slice) -> FloatArray:
    """Give the panel's largest deflection in mm, in each row of `weights` on these of its loads."""
    # One disc at a time, since all their nodes together would outweigh the far field's.
    in_discs = (
        disc.deflections @ solution.amplitudes[insert][:, loads]
        for insert, disc in solution.discs.items()
    )
    largest = np.zeros(len(weights))
    for per_load in itertools.chain([solution.far.deflections[:, loads]], in_discs):
        rows_at_once = math.ceil(_DEFLECTIONS_AT_ONCE / len(per_load))
        for start in range(0, len(weights), rows_at_once):
            rows = slice(start, start + rows_at_once)
            largest[rows] = np.maximum(largest[rows], abs(weights[rows] @ per_load.T).max(axis=1))
    return largest


class PanelRows:
    """`Rows` for one bundle of a whole panel's lines: weighted sums of a solution's loads."""

    kind = PANEL
    is_factored = True
    is_only_axial = False
    has_fixed_loads = False

    def __init__(
        self,
        reader: PanelReader,
        weights: FloatArray,
        loads: slice = _ALL,
        deflections: FloatArray | None = None,
        total_factors: FloatArray | None = None,
    ) -> None:
        """Make load cases for the reader's insert, as sums of solved loads.

        `loads` picks some of the solution's loads, and `weights` [row, load] has their multiples.
        The rows' `largest_deflections` are the same for all inserts, so they may be handed in.
        `total_factors` [row] replace the case's own.
        """
        self._deflections = deflections
        self.weights = weights
        self._reader = reader
        self._loads = loads
        self.case = reader.case
        self.modes = reader.modes_under(loads)
        self.total_factor: Number = (
            self.case.design.total_factor if total_factors is None else total_factors
        )
        _, _, Fz, *_ = reader.loads[:, loads]
        self.axial = weights @ Fz
        self._searches: dict[str, _PointSearch] = {}
        self._place: int | None = None

    def at_place(self, place: int) -> PanelRows:
        """Give the same rows, but searched only at one of the reader's `places`."""
        rows = copy.copy(self)  # which shares the stresses that have been read
        rows._place = place
        return rows

    def concerns(self) -> Iterator[Concern]:
        """Yield the warnings about this insert, and about the panel's deflection in each row."""
        deflections = self._deflections
        if deflections is None:
            deflections = largest_deflections(self._reader.solution, self.weights, self._loads)
        return joint_concerns_in_panel(self.case, self._reader.joint, deflections)

    def at_rest(self, modes: Sequence[Mode]) -> float:
        """Give 0, since no load is fixed."""
        return 0.0

    def worst(
        self, modes: Sequence[Mode], floor: Number = 0.0, weights: FloatArray | None = None
    ) -> Worst:
        """Find the largest utilisation of these modes in each row (load case), if above `floor`.

        `weights` [row, load] replace the rows' own multiples of the solved loads. Each mode is
        searched together with any simpler one whose failure implies its own.
        """
        weights = self.weights if weights is None else weights
        worst = Worst.initial(len(weights), floor)
        for index, to_search in enumerate(with_implying_modes(modes)):
            for mode in to_search:
                self._search_for(mode).run(weights, worst, index, self._place)
        return worst

    def stresses_at(
        self, mode: Mode, weights: FloatArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a `place` (r, z, theta), under each row of `weights`."""
        r, z, theta = place
        for probe_index, all_round in self._reader.points_at(mode, r, z):
            is_there = all_round.theta == theta
            if self._place is not None:
                is_there &= all_round.place == self._place
            if is_there.any():
                points = all_round.selected(is_there)
                summed = np.tensordot(weights, points.stresses[self._loads], 1)
                yield StressesAtPlace(probe_index, summed, points.angle)

    def _search_for(self, mode: Mode) -> _PointSearch:
        """Give the cached search for a mode's worst point. The first call reads the stresses."""
        if mode.name not in self._searches:
            point_sets = [
                replace(points, stresses=points.stresses[self._loads])
                for points in self._reader.point_sets(mode)
            ]
            self._searches[mode.name] = _PointSearch(mode, point_sets)
        return self._searches[mode.name]


class _PointsOfPlace(NamedTuple):
    """The points of a search that lie in one place.

    Attributes:
        indices: Theirs among all the points, rising.
        bounds: [load, point]: the most utilisation that a unit weight can give.
        largest_bounds: [load]: the largest of those.
        likeliest: The indices of the points that have them, rising.
    """

    indices: IntArray
    bounds: FloatArray
    largest_bounds: FloatArray
    likeliest: IntArray


class _PointSearch:
    """One mode's stresses under a few solved loads, ready to be searched under any weights."""

    def __init__(self, mode: Mode, point_sets: Sequence[RayPoints]) -> None:
        """Bound the utilisation at the points of some sets, numbered one after another."""
        self._mode = mode
        self._point_sets = point_sets
        if not point_sets:
            return
        self._set_starts = np.cumsum([0, *(len(points.r) for points in point_sets)])
        gains = stress_gains(mode, point_sets[0].stresses.shape[1])
        # Most criteria of a core ignore the in-plane stresses, which come first.
        felt = slice(int((gains > 0).argmax()), None)
        # [load, point]: the most utilisation that a unit weight can give.
        self._bounds = np.hstack(
            [gains[felt] @ abs(points.stresses[:, felt]) for points in point_sets]
        )
        self._largest_bounds = self._bounds.max(axis=1)
        self._places = np.hstack([points.place for points in point_sets])
        self._by_place: dict[int | None, _PointsOfPlace | None] = {}

    def _points_of(self, place: int | None) -> _PointsOfPlace | None:
        """Give the points of one place, if it has any. The place None has all the points."""
        if place not in self._by_place:
            is_there = np.ones(len(self._places), bool) if place is None else self._places == place
            indices = np.flatnonzero(is_there)
            self._by_place[place] = None
            if len(indices):
                bounds = self._bounds.compress(is_there, axis=1)
                likeliest = indices[np.unique(bounds.argmax(axis=1))]
                self._by_place[place] = _PointsOfPlace(
                    indices, bounds, bounds.max(axis=1), likeliest
                )
        return self._by_place[place]

    def _selected(self, indices: IntArray) -> RayPoints:
        """Gather the points of these rising indices from their sets."""
        limits = np.searchsorted(indices, self._set_starts).tolist()
        of_each_set = zip(self._point_sets, self._set_starts, limits, limits[1:], strict=False)
        return RayPoints.joined(
            [
                points.selected(indices[first:stop] - start)
                for points, start, first, stop in of_each_set
                if first < stop
            ]
        )

    def run(self, weights: FloatArray, worst: Worst, mode_index: int, place: int | None) -> None:
        """Update `worst` in each row of `weights` [row, load] where this mode's peak is larger.

        Those rows are marked with `mode_index`. Only the points of any `place` count, and those
        whose upper bound cannot beat the worst are skipped.
        """
        points = self._points_of(place) if self._point_sets and len(weights) else None
        if points is None:
            return
        weight_magnitudes = abs(weights)
        # [row]: a utilisation below this is discretisation error. Statics alone has none.
        noise_share = 0.0 if self._mode.is_nominal else SOLID_NOISE
        noise = noise_share * (weight_magnitudes @ self._largest_bounds)
        if (
            weight_magnitudes @ points.largest_bounds <= np.maximum(worst.utilisation, noise)
        ).all():
            return
        if len(points.indices) * len(weights) < _FEW_UTILISATIONS:
            self._evaluate(self._selected(points.indices), weights, noise, worst, mode_index)
            return
        # Criteria are convex, so the likeliest points set a level that few others can reach.
        self._evaluate(self._selected(points.likeliest), weights, noise, worst, mode_index)
        to_beat = np.maximum(np.maximum(worst.utilisation, noise), 1e-300)[:, None]
        candidates = points.indices[(weight_magnitudes / to_beat).max(axis=0) @ points.bounds > 1]
        if len(candidates):
            self._evaluate(self._selected(candidates), weights, noise, worst, mode_index)

    def _evaluate(
        self,
        points: RayPoints,
        weights: FloatArray,
        noise: FloatArray,
        worst: Worst,
        mode_index: int,
    ) -> None:
        """Evaluate the mode at these points in every row (load case), and update `worst`.

        A row takes the utilisation, its place and `mode_index` if that utilisation is above both
        its worst so far and its `noise` [row].
        """
        load_count, components, point_count = points.stresses.shape
        per_load = points.stresses.reshape(load_count, -1)
        places = np.array([points.r, points.z, points.theta])
        chunk_count = 1 + len(weights) * point_count // _UTILISATIONS_AT_ONCE
        for rows in np.array_split(np.arange(len(weights)), chunk_count):
            stresses = (weights[rows] @ per_load).reshape(len(rows), components, point_count)
            utilisations = self._mode.at(stresses.swapaxes(0, 1))  # [row, point]
            largest = utilisations.max(axis=1)
            above_noise = largest * (largest > noise[rows])
            updated = worst.keep_if_worst(mode_index, rows, above_noise)  # indices into `rows`
            worst.place[:, rows[updated]] = places[:, utilisations[updated].argmax(axis=1)]
