"""The worst point and angle of a mode, where the stresses are Fourier series round the insert.

The stresses are known at evenly spaced angles. On the arc between two of those, a series departs
from its chord by at most arc^2 / 8 times its second derivative. A criterion is convex, so that
bounds how far it can rise above the arc's ends. Arcs that cannot beat the worst so far are dropped,
and the rest are split, until nothing can be missed by more than `TOLERANCE`.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.readers.base import StressPoints
from thomsen_fenicsx.strength.rows.search import NEGLIGIBLE, TOLERANCE, Worst, stress_gains

_PIECES = 4  # into which an arc is split
_SPLITS = 4  # after which an arc departs 65,536 times less from its chord
_VALUES_AT_ONCE = 200_000  # rows times angles times points, which bounds the memory
_ROWS_AT_ONCE = 64


class _Arcs(NamedTuple):
    """Pieces of the search that are still open. Each is one row, one point and one arc.

    Attributes:
        row, point: [arc].
        start: [arc]: where it starts, as an index among the finest angles.
        rise: [arc]: the most by which the utilisation can exceed that at both its ends.
        series: [arc, term, component]: the stresses at its point under its row's loads.
    """

    row: IntArray
    point: IntArray
    start: IntArray
    rise: FloatArray
    series: FloatArray


class _Progress(NamedTuple):
    """The worst so far in each row, and the `noise` [row] below which nothing counts."""

    worst: Worst
    mode_index: int  # marks the rows in which this search finds the worst
    noise: FloatArray

    def to_beat(self, rows: IntArray) -> FloatArray:
        """Give the utilisation that a place must be able to exceed, to be searched further."""
        return np.maximum(self.worst.utilisation[rows], self.noise[rows]) * (1 + TOLERANCE)


@functools.lru_cache(maxsize=8)
def _terms_at_finest_angles(around: FourierBasis) -> FloatArray:
    """Give [angle, term] at the ends of the shortest arcs, over one period and its end."""
    count = len(around.angles) * _PIECES**_SPLITS
    return around.at(np.linspace(0, around.period, count + 1))


class SeriesSearch:
    """One mode's stresses under a few solved loads, ready to be searched under any weights."""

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
        self._mode = mode
        self._points = points
        self._around = around
        self._noise = noise
        self._finest_arc = around.period / (len(around.angles) * _PIECES**_SPLITS)
        load_count, angle_count, components, point_count = points.stresses.shape
        gains = stress_gains(mode, components)
        arc = around.period / angle_count

        # For a unit weight: the most rise within an arc, and the most utilisation with either sign.
        self._rises = np.zeros((load_count, point_count))
        self._bounds = np.zeros((2, load_count, point_count))
        self._largest = np.zeros(load_count)  # if the worst of every component met at one place
        is_felt = gains > 0
        for load, stresses in enumerate(points.stresses):
            if not stresses.any():
                continue
            felt = stresses if is_felt.all() else stresses[:, is_felt]
            terms = around.from_values @ felt.reshape(angle_count, -1)
            curvatures = (around.orders**2 @ abs(terms)).reshape(-1, point_count)
            self._rises[load] = arc**2 / 8 * gains[is_felt] @ curvatures
            self._largest[load] = (gains[is_felt] @ abs(felt)).max()
            by_component = stresses.swapaxes(0, 1)
            for side, signed in enumerate((by_component, -by_component)):
                self._bounds[side, load] = mode.at(signed).max(axis=0) + self._rises[load]

    def run(self, weights: FloatArray, worst: Worst, mode_index: int) -> None:
        """Raise `worst` in each row of `weights` [row, load] where this mode beats it.

        Those rows are marked with `mode_index`.
        """
        point_count = len(self._points.r)
        if not point_count:
            return
        # A criterion is convex and proportional, so a row is no worse than the sum of its loads.
        by_sign = np.hstack([weights.clip(0), (-weights).clip(0)])
        bounds = self._bounds.reshape(-1, point_count)
        noise = max(self._noise, NEGLIGIBLE) * (abs(weights) @ self._largest)
        may_beat = by_sign @ bounds.max(axis=1) > np.maximum(worst.utilisation, noise)
        open_rows = np.flatnonzero(may_beat)
        progress = _Progress(worst, mode_index, noise)
        for start in range(0, len(open_rows), _ROWS_AT_ONCE):
            rows = open_rows[start : start + _ROWS_AT_ONCE]
            row_bounds = by_sign[rows] @ bounds  # [row, point]
            # The likeliest points set a level that most of the others cannot reach.
            likeliest = np.unique(row_bounds.argmax(axis=1))
            self._open_arcs(weights, rows, likeliest, progress)
            is_candidate = row_bounds > progress.to_beat(rows)[:, None]
            chunk_count = 1 + is_candidate.any(axis=0).sum() * self._values_per_point(rows)
            for chunk in np.array_split(np.arange(len(rows)), min(int(chunk_count), len(rows))):
                points = np.flatnonzero(is_candidate[chunk].any(axis=0))
                if len(points):
                    self._split_arcs(
                        self._open_arcs(weights, rows[chunk], points, progress), progress
                    )

    def _values_per_point(self, rows: IntArray) -> float:
        """Give the share of one chunk of values that one point takes, in all of these rows."""
        return len(rows) * len(self._around.angles) / _VALUES_AT_ONCE

    def _record(
        self,
        progress: _Progress,
        rows: IntArray,
        points: IntArray,
        at: IntArray,
        values: FloatArray,
    ) -> None:
        """Keep each utilisation that is its row's worst so far, with its place.

        All four arrays have one entry for each value. `at` indexes the finest angles.
        """
        above_noise = values * (values > progress.noise[rows])
        kept = progress.worst.keep_if_worst(progress.mode_index, rows, above_noise)
        place = (
            self._points.r[points[kept]],
            self._points.z[points[kept]],
            at[kept] * self._finest_arc,
        )
        progress.worst.place[:, rows[kept]] = place

    def _open_arcs(
        self, weights: FloatArray, rows: IntArray, points: IntArray, progress: _Progress
    ) -> _Arcs:
        """Evaluate these rows at these points and all known angles, and give the arcs left open."""
        stresses = np.tensordot(weights[rows], self._points.stresses[..., points], 1)
        utilisations = self._mode.at(np.moveaxis(stresses, 2, 0))  # [row, angle, point]
        flat = utilisations.reshape(len(rows), -1)
        angle, point = np.divmod(flat.argmax(axis=1), len(points))
        self._record(progress, rows, points[point], angle * _PIECES**_SPLITS, flat.max(axis=1))

        rises = abs(weights[rows]) @ self._rises[:, points]
        at_ends = np.maximum(utilisations, np.roll(utilisations, -1, axis=1))
        is_open = at_ends + rises[:, None] > progress.to_beat(rows)[:, None, None]
        row, angle, point = np.nonzero(is_open)
        return _Arcs(
            row=rows[row],
            point=points[point],
            start=angle * _PIECES**_SPLITS,
            rise=rises[row, point],
            series=self._around.from_values @ stresses[row, :, :, point],
        )

    def _split_arcs(self, arcs: _Arcs, progress: _Progress) -> None:
        """Split arcs again and again, evaluate their new ends, and drop those that cannot win."""
        terms = _terms_at_finest_angles(self._around)
        for splits_left in reversed(range(_SPLITS)):
            if not len(arcs.row):
                return
            ends = arcs.start[:, None] + _PIECES**splits_left * np.arange(_PIECES + 1)
            utilisations = self._mode.at(np.moveaxis(terms[ends] @ arcs.series, -1, 0))
            worst_end = ends[np.arange(len(ends)), utilisations.argmax(axis=1)]
            self._record(progress, arcs.row, arcs.point, worst_end, utilisations.max(axis=1))

            rise = arcs.rise / _PIECES**2
            at_ends = np.maximum(utilisations[:, :-1], utilisations[:, 1:])
            arc, piece = np.nonzero(at_ends + rise[:, None] > progress.to_beat(arcs.row)[:, None])
            arcs = _Arcs(
                row=arcs.row[arc],
                point=arcs.point[arc],
                start=ends[arc, piece],
                rise=rise[arc],
                series=arcs.series[arc],
            )
