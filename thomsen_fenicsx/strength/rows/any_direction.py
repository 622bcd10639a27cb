"""Rows whose shear and moment may point any way in the panel's plane, each at its worst.

A row's shear and moment are turned together. Half a turn is enough, since plies and honeycomb look
the same from behind. The tip of the load then runs round a circle, and a criterion is convex, so it
is no larger anywhere on that circle than at the corners of a polygon drawn round it. Searching
those corners cannot miss the worst direction, and overstates the side loads by less than 0.9 %.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, Number
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.rows.search import StressesAtPlace, Worst
from thomsen_fenicsx.strength.rows.superposition import DirectionalSums

_STEP = np.radians(15.0)
_ORDER = np.array([0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11])  # far apart first, to come near the worst
_CORNERS = np.exp(1j * _STEP * _ORDER) / np.cos(_STEP / 2)  # as factors on a side load


class AnyDirectionSums:
    """Sums of results with true directions, with each row's side loads turned to their worst."""

    def __init__(self, results: Sequence[Result]) -> None:
        """Take results that were solved with their side loads turned to y as well."""
        self._sums = DirectionalSums(results)
        loads = [result.case.load for result in results]
        self._has_direction = np.array([bool(load.shear or load.moment) for load in loads])
        self._factors = np.where(self._has_direction, _CORNERS[:, None], 1.0)  # [corner, result]

    def largest_deflection(self, weights: ComplexArray) -> FloatArray:
        """Give each row's largest deflection in mm, or a bound that is within linear theory."""
        by_corner = [self._sums.largest_deflection(weights * corner) for corner in self._factors]
        return np.max(by_corner, axis=0)

    def worst(self, modes: Sequence[Mode], floor: Number, weights: ComplexArray) -> Worst:
        """Find the largest utilisation of these modes in each row, if it is above `floor`.

        Each direction raises the floor for those that follow, which spares much of their search.
        """
        first_corner, *other_corners = self._factors
        worst = self._sums.worst(modes, floor, weights * first_corner)
        turning_rows = np.flatnonzero(weights[:, self._has_direction].any(axis=1))
        for corner in other_corners if len(turning_rows) else ():
            so_far = worst.utilisation[turning_rows]
            turned = self._sums.worst(modes, so_far, weights[turning_rows] * corner)
            is_worse = turned.utilisation > so_far
            rows = turning_rows[is_worse]
            worst.utilisation[rows] = turned.utilisation[is_worse]
            worst.mode[rows] = turned.mode[is_worse]
            worst.place[:, rows] = turned.place[:, is_worse]
        return worst

    def stresses_at(
        self, mode: Mode, weights: ComplexArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a `place` (r, z, theta), for each turn of the side loads."""
        is_turning = weights[:, self._has_direction].any()
        corners = _CORNERS.tolist() if is_turning else [1.0]
        turned = np.vstack([weights * factors for factors in self._factors[: len(corners)]])
        for found in self._sums.stresses_at(mode, turned, place):
            for corner, stresses in zip(
                corners, np.split(found.stresses, len(corners)), strict=True
            ):
                yield found._replace(stresses=stresses, side_factor=corner)
