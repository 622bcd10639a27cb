"""The worst point and angle of a mode, where the stresses are Fourier series round the insert.

The stresses are known at evenly spaced angles. On the arc between two of those, a series departs
from its chord by at most arc^2 / 8 times its second derivative. A criterion is convex, so that
bounds how far it can rise above the arc's ends. The same holds for a run of neighbouring points.

The search drops the runs that cannot beat the worst so far, and then the arcs of the points that
remain. It splits the other arcs until nothing can be missed by more than `TOLERANCE`.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.readers.base import StressPoints
from thomsen_fenicsx.strength.rows.search import NEGLIGIBLE, TOLERANCE, Worst, stress_gains

_RUN = 8  # points in a run
_PIECES = 4  # into which an arc is split
_SPLITS = 4  # after which an arc departs 65,536 times less from its chord
_FINEST_IN_ARC = _PIECES**_SPLITS
# These bound the memory.
_ROWS_AT_ONCE = 512
_VALUES_AT_ONCE = 100_000  # rows times angles times points
_ARCS_AT_ONCE = 2048


class _Arcs(NamedTuple):
    """Pieces of the search that are still open. Each is one row, one point and one arc.

    Attributes:
        row, point: [arc].
        start: [arc]: where it starts, as an index among the finest angles.
        at_ends: [arc]: the larger of the utilisations at its two ends.
        rise: [arc]: the most by which the utilisation can exceed that in between.
    """

    row: IntArray
    point: IntArray
    start: IntArray
    at_ends: FloatArray
    rise: FloatArray

    def selected(self, which: slice | BoolArray) -> _Arcs:
        """Give some of the arcs."""
        return _Arcs._make(column[which] for column in self)


@functools.lru_cache(maxsize=8)
def _finest_interpolation(around: FourierBasis) -> FloatArray:
    """Give the weights [finest angle, angle] of values at the ends of the shortest arcs."""
    count = len(around.angles) * _FINEST_IN_ARC
    return around.interpolation(np.linspace(0, around.period, count + 1))


class SeriesSearch:
    """One mode's stresses under a few solved loads, ready to be searched under any weights.

    Attributes:
        stresses: [load, angle, component, point], in MPa.
        runs: [run, point of the run]: the indices of neighbouring points.
        arc_rises: [load, point]: the most that a unit weight can add within an arc.
        run_rises: [load, run]: the most that it can add within a run, at any angle.
        run_bounds: [(load with the weight 1, load with -1), run]: the most utilisation there.
        largest: [load]: the utilisation if the worst of every component met at one place.
    """

    def __init__(
        self, mode: Mode, points: StressPoints, around: FourierBasis, noise: float
    ) -> None:
        """Take the stresses at a mode's points, and bound what each load can do at each point.

        Args:
            mode: Whose criterion is evaluated.
            points: Their stresses are [load, angle, component, point], in MPa.
            around: The stresses' Fourier terms, and their angles.
            noise: A utilisation counts as none below this share of the most that it could be.
        """
        self.mode = mode
        self.around = around
        self.noise = noise
        self.stresses = points.stresses
        self.r, self.z = points.r, points.z
        load_count, _, components, point_count = self.stresses.shape
        # The last point is repeated to fill the last run.
        self.runs = np.minimum(
            np.arange(0, point_count, _RUN)[:, None] + np.arange(_RUN), point_count - 1
        )
        self._gains = stress_gains(mode, components)
        self.arc_rises = np.zeros((load_count, point_count))
        self.run_rises = np.zeros((load_count, len(self.runs)))
        self.run_bounds = np.zeros((2 * load_count, len(self.runs)))
        self.largest = np.zeros(load_count)
        for load in range(load_count):
            if self.stresses[load].any():
                self._bound_load(load)

    def _bound_load(self, load: int) -> None:
        """Fill in what a unit weight of one load can do at each point, and in each run."""
        around = self.around
        is_felt = self._gains > 0
        gains = self._gains[is_felt]
        felt = self.stresses[load][:, is_felt]  # [angle, component, point]
        self.largest[load] = (gains @ abs(felt)).max()

        terms = np.tensordot(around.from_values, felt, 1)
        second_derivatives = np.tensordot(around.orders**2, abs(terms), 1)
        arc = around.period / len(around.angles)
        self.arc_rises[load] = arc**2 / 8 * gains @ second_derivatives

        in_runs = felt[..., self.runs]
        along = np.linspace(0, 1, _RUN)
        off_chord = in_runs - in_runs[..., :1] * (1 - along) - in_runs[..., -1:] * along
        along_run = np.tensordot(gains, abs(off_chord), axes=(0, 1)).max(axis=0)
        self.run_rises[load] = (along_run + self.arc_rises[load, self.runs]).max(axis=1)

        by_component = self.stresses[load].swapaxes(0, 1)
        for row, signed in ((load, by_component), (len(self.largest) + load, -by_component)):
            bounds = self.mode.at(signed).max(axis=0) + self.arc_rises[load]
            self.run_bounds[row] = bounds[self.runs].max(axis=1)

    def run(self, weights: FloatArray, worst: Worst, mode_index: int) -> None:
        """Raise `worst` in each row of `weights` [row, load] where this mode beats it.

        Those rows are marked with `mode_index`.
        """
        if len(self.runs):
            _BranchAndBound(self, weights, worst, mode_index).run()


class _BranchAndBound:
    """One search of one mode under some rows of weights, which writes into a `Worst`."""

    def __init__(
        self, search: SeriesSearch, weights: FloatArray, worst: Worst, mode_index: int
    ) -> None:
        """Prepare to search one mode under the load cases (rows) of `weights`, updating `worst`."""
        self._search = search
        self._weights = weights
        self._worst = worst
        self._mode_index = mode_index
        self._noise = max(search.noise, NEGLIGIBLE) * (abs(weights) @ search.largest)  # [row]
        self._angle_count = len(search.around.angles)

    def _to_beat(self, rows: IntArray) -> FloatArray:
        """Give the utilisation that a place must be able to exceed, to be searched further."""
        return np.maximum(self._worst.utilisation[rows], self._noise[rows]) * (1 + TOLERANCE)

    def run(self) -> None:
        """Find each row's worst point and angle, where those beat its worst so far."""
        search = self._search
        # A criterion is convex and proportional, so a row is no worse than the sum of its loads.
        by_sign = np.hstack([self._weights.clip(0), (-self._weights).clip(0)])
        all_rows = np.arange(len(by_sign))
        open_rows = all_rows[by_sign @ search.run_bounds.max(axis=1) > self._to_beat(all_rows)]
        for start in range(0, len(open_rows), _ROWS_AT_ONCE):
            rows = open_rows[start : start + _ROWS_AT_ONCE]
            bounds = self._tightened(rows, by_sign[rows] @ search.run_bounds)
            arcs = self._open_arcs(rows, bounds)
            # The arcs beside each row's worst so far go first, and mostly rule out the others.
            is_likeliest = arcs.at_ends >= self._worst.utilisation[arcs.row]
            for has_its_turn in (is_likeliest, ~is_likeliest):
                may_win = arcs.at_ends + arcs.rise > self._to_beat(arcs.row)
                chosen = arcs.selected(has_its_turn & may_win)
                for first in range(0, len(chosen.row), _ARCS_AT_ONCE):
                    self._split(chosen.selected(slice(first, first + _ARCS_AT_ONCE)))

    def _record(self, rows: IntArray, points: IntArray, at: IntArray, values: FloatArray) -> None:
        """Keep each utilisation that is its row's worst so far, with its place.

        All four arrays have one entry for each value. `at` indexes the finest angles.
        """
        search = self._search
        kept = self._worst.keep_if_worst(
            self._mode_index, rows, values * (values > self._noise[rows])
        )
        theta = at[kept] * search.around.period / (self._angle_count * _FINEST_IN_ARC)
        self._worst.place[:, rows[kept]] = search.r[points[kept]], search.z[points[kept]], theta

    def _evaluate(self, rows: IntArray, points: IntArray) -> FloatArray:
        """Give the utilisation [row, angle, point] at the known angles, and record the worst."""
        stresses = np.tensordot(self._weights[rows], self._search.stresses[..., points], 1)
        utilisations = self._search.mode.at(np.moveaxis(stresses, 2, 0))
        flat = utilisations.reshape(len(rows), -1)
        worst_place = flat.argmax(axis=1)
        angle, point = np.divmod(worst_place, len(points))
        self._record(
            rows, points[point], angle * _FINEST_IN_ARC, flat[np.arange(len(rows)), worst_place]
        )
        return utilisations

    def _groups_of_runs(
        self, rows: IntArray, bounds: FloatArray, points_each: int
    ) -> list[IntArray]:
        """List the runs that may beat some row's worst, likeliest first, a few in each group.

        `bounds` is [row, run]. A group has few enough values if `points_each` of a run are taken.
        """
        is_open = bounds > self._to_beat(rows)[:, None]
        runs = np.flatnonzero(is_open.any(axis=0))
        runs = runs[np.argsort(-bounds[:, runs].sum(axis=0), kind="stable")]
        size = 1 + _VALUES_AT_ONCE // (len(rows) * self._angle_count * points_each)
        return [runs[start : start + size] for start in range(0, len(runs), size)]

    def _tightened(self, rows: IntArray, bounds: FloatArray) -> FloatArray:
        """Lower the `bounds` [row, run] on the utilisation, by evaluating the ends of the runs."""
        search = self._search
        # The likeliest runs set a level that most of the others cannot reach.
        likeliest = np.unique(bounds.argmax(axis=1))[:_RUN]
        self._evaluate(rows, search.runs[likeliest].ravel())
        for runs in self._groups_of_runs(rows, bounds, points_each=2):
            is_open = (bounds[:, runs] > self._to_beat(rows)[:, None]).any(axis=1)
            if not is_open.any():
                continue
            at_ends = self._evaluate(rows[is_open], search.runs[runs][:, [0, -1]].ravel())
            largest = at_ends.max(axis=1).reshape(-1, len(runs), 2).max(axis=2)
            rises = abs(self._weights[rows[is_open]]) @ search.run_rises[:, runs]
            entries = np.flatnonzero(is_open)[:, None], runs
            bounds[entries] = np.minimum(bounds[entries], largest + rises)
        return bounds

    def _open_arcs(self, rows: IntArray, bounds: FloatArray) -> _Arcs:
        """Evaluate every point of the runs that `bounds` leave open, and give the open arcs."""
        none = np.zeros(0, dtype=int)
        found = [_Arcs(none, none, none, np.zeros(0), np.zeros(0))]
        for runs in self._groups_of_runs(rows, bounds, points_each=_RUN):
            open_rows = rows[(bounds[:, runs] > self._to_beat(rows)[:, None]).any(axis=1)]
            if not len(open_rows):
                continue
            points = self._search.runs[runs].ravel()
            utilisations = self._evaluate(open_rows, points)
            at_ends = np.maximum(utilisations, np.roll(utilisations, -1, axis=1))
            rises = abs(self._weights[open_rows]) @ self._search.arc_rises[:, points]
            needed_at_ends = self._to_beat(open_rows)[:, None] - rises
            row, angle, point = np.nonzero(at_ends > needed_at_ends[:, None])
            found.append(
                _Arcs(
                    row=open_rows[row],
                    point=points[point],
                    start=angle * _FINEST_IN_ARC,
                    at_ends=at_ends[row, angle, point],
                    rise=rises[row, point],
                )
            )
        arcs = _Arcs._make(map(np.concatenate, zip(*found, strict=True)))
        return arcs.selected(arcs.at_ends + arcs.rise > self._to_beat(arcs.row))

    def _split(self, arcs: _Arcs) -> None:
        """Split arcs again and again, evaluate their new ends, and drop those that cannot win."""
        search = self._search
        interpolation = _finest_interpolation(search.around)
        # The stresses all round each arc's point, under its row's loads: [arc, angle, component].
        at_points = search.stresses[..., arcs.point]
        stresses = np.einsum("kl,lack->kac", self._weights[arcs.row], at_points)
        for splits_left in reversed(range(_SPLITS)):
            ends = arcs.start[:, None] + _PIECES**splits_left * np.arange(_PIECES + 1)
            utilisations = search.mode.at(np.moveaxis(interpolation[ends] @ stresses, -1, 0))
            worst_end = ends[np.arange(len(ends)), utilisations.argmax(axis=1)]
            self._record(arcs.row, arcs.point, worst_end, utilisations.max(axis=1))

            rise = arcs.rise / _PIECES**2
            at_ends = np.maximum(utilisations[:, :-1], utilisations[:, 1:])
            arc, piece = np.nonzero(at_ends + rise[:, None] > self._to_beat(arcs.row)[:, None])
            if not len(arc):
                return
            stresses = stresses[arc]
            arcs = _Arcs(
                row=arcs.row[arc],
                point=arcs.point[arc],
                start=ends[arc, piece],
                at_ends=at_ends[arc, piece],
                rise=rise[arc],
            )
