"""Sums of a round panel's solved loads, searched for their worst stresses and deflections.

Weights are [row, result]. The phase of a complex weight turns a shear or a moment about z.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, Number
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.section.harmonics import LATERAL
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.readers.directional import DirectionalReader
from thomsen_fenicsx.strength.readers.round import RoundReader
from thomsen_fenicsx.strength.rows.search import (
    IS_HOOP,
    NO_MODE,
    SOLID_NOISE,
    Combinations,
    Search,
    StressesAtPlace,
    Worst,
    with_implying_modes,
)
from thomsen_fenicsx.strength.rows.series_search import SeriesSearch

# Rows are searched a chunk at a time, which keeps the memory flat. A short first chunk finds out
# which modes are likely to govern.
_FIRST_CHUNK, _CHUNK = 16, 4096
_UNIFORM, _FIRST_HARMONIC = 0, 1  # the parts of a response: constant in theta, and with n = 1
_DEFLECTED_ROWS_AT_ONCE = 256

# Searches one mode in some rows, and marks those in which it is the worst with an index.
type SearchRows = Callable[[Mode, slice, Worst, int], None]


def _worst_of_modes(
    modes: Sequence[Mode], floor: Number, row_count: int, search: SearchRows
) -> Worst:
    """Find the largest utilisation of these modes in each row, if it is above `floor`."""
    worst = Worst.initial(row_count, floor)
    to_search = with_implying_modes(modes)
    order = list(range(len(modes)))
    for start, stop in itertools.pairwise([0, *range(_FIRST_CHUNK, row_count, _CHUNK), None]):
        chunk = slice(start, stop)
        for index in order:
            for mode in to_search[index]:
                search(mode, chunk, worst[chunk], index)
        # The modes that these rows find worst go first, and spare the search most of the rest.
        governing = worst.mode[chunk]
        governing_counts = np.bincount(governing[governing != NO_MODE], minlength=len(modes))
        order = np.argsort(-governing_counts, kind="stable").tolist()
    return worst


def _turn_places(worst: Worst, directions: Number) -> None:
    """Turn the worst places about z by these angles in rad, and wrap them to within pi of 0."""
    _, _, theta = worst.place
    theta[:] = np.angle(np.exp(1j * (theta + directions)))


def _largest_deflections(
    responses: Sequence[Response], weights: FloatArray | ComplexArray
) -> FloatArray:
    """Give the largest deflection in mm in each row of weights [row, response], at any place.

    A cheap upper bound is given instead where even that is within the limit of linear theory.
    """
    first = responses[0]
    readings = np.array([validity.face_deflections(response) for response in responses])
    by_load = first.largest_round_insert(readings.swapaxes(0, 1)).max(axis=1)
    largest = abs(weights) @ by_load
    past_limit = np.flatnonzero(largest > validity.LINEAR_LIMIT * first.case.thickness)
    for start in range(0, len(past_limit), _DEFLECTED_ROWS_AT_ONCE):
        rows = past_limit[start : start + _DEFLECTED_ROWS_AT_ONCE]
        # [n, row, point]. Under complex weights, the first harmonic's amplitude is complex too.
        summed = np.asarray(np.tensordot(weights[rows], readings, 1)).swapaxes(0, 1)
        largest[rows] = first.largest_round_insert(summed).max(axis=1)
    return largest


class AveragedSums:
    """Sums of results with averaged directions, in which a side load's stresses turn with it."""

    def __init__(self, results: Sequence[Result]) -> None:
        """Sort the results into those that have a uniform part, and those that vary with theta."""
        self._responses = [result.response for result in results]
        self._has_solid_layers = results[0].solved_by.has_solid_layers
        acting_keys = [{key for key, value in result.case.load if value} for result in results]
        self._uniform_results = np.flatnonzero(
            [bool(keys - {*LATERAL.insert_loads}) for keys in acting_keys]
        )
        self._lateral_results = np.flatnonzero(
            [LATERAL in response.solutions for response in self._responses]
        )
        self._reader = RoundReader(self._responses)
        self._searches: dict[str, Search] = {}

    def largest_deflection(self, weights: ComplexArray) -> FloatArray:
        """Give each row's largest deflection in mm, or a bound that is within linear theory."""
        return _largest_deflections(self._responses, weights)

    def worst(self, modes: Sequence[Mode], floor: Number, weights: ComplexArray) -> Worst:
        """Find the largest utilisation of these modes in each row, if it is above `floor`.

        Each row is searched in axes along its side load, and the worst angle is then turned back.
        """
        combinations, directions = self._rotate_side_loads_to_x(weights)

        def search(mode: Mode, rows: slice, worst: Worst, mode_index: int) -> None:
            self._search_for(mode).run(combinations[rows], worst, mode_index)

        worst = _worst_of_modes(modes, floor, len(weights), search)
        _turn_places(worst, directions)
        return worst

    def stresses_at(
        self, mode: Mode, weights: ComplexArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a `place` (r, z, theta), under each row of `weights`."""
        r, z, theta = place
        uniform, lateral = self._uniform_results, self._lateral_results
        phases = weights[:, lateral].conj() * np.exp(1j * theta)  # from each side load to the place
        for probe_index, points in self._reader.points_at(mode, r, z):
            summed = np.tensordot(weights[:, uniform].real, points.stresses[uniform, _UNIFORM], 1)
            turned = np.tensordot(phases, points.stresses[lateral, _FIRST_HARMONIC], 1)
            summed += np.where(IS_HOOP[: summed.shape[1], None], turned.imag, turned.real)
            yield StressesAtPlace(probe_index, summed, points.angle)

    def _rotate_side_loads_to_x(self, weights: ComplexArray) -> tuple[Combinations, FloatArray]:
        """Rotate each row of `weights` [row, result] about z, so its first side load is along x.

        A weight's phase is the direction of its shear or moment. Also give each row's original
        direction, in rad. That direction then cannot move a margin, even by the search's tolerance.
        """
        lateral = weights[:, self._lateral_results]
        directions = np.zeros(len(weights))
        for column in lateral.T[::-1]:  # backwards, so that the first one that acts decides
            directions = np.where(column != 0, np.angle(column), directions)
        rotated = lateral * np.exp(-1j * directions)[:, None]
        uniform = weights[:, self._uniform_results].real
        return Combinations(uniform=uniform, harmonic=rotated), directions

    def _search_for(self, mode: Mode) -> Search:
        """Give the cached search for a mode's worst point. The first call reads the stresses."""
        if mode.name not in self._searches:
            points = self._reader.points(mode)  # stresses: [result, harmonic, component, point]
            is_noisy = self._has_solid_layers and not mode.is_nominal
            self._searches[mode.name] = Search(
                mode,
                uniform=points.stresses[self._uniform_results, _UNIFORM],
                harmonic=points.stresses[self._lateral_results, _FIRST_HARMONIC],
                r=points.r,
                z=points.z,
                noise=SOLID_NOISE if is_noisy else 0.0,
            )
        return self._searches[mode.name]


class DirectionalSums:
    """Sums of results with true directions, in which a side load along y is a load of its own."""

    def __init__(self, results: Sequence[Result]) -> None:
        """List the results' responses, and then those to their side loads turned from x to y."""
        along_x = [result.response for result in results]
        responses = [response for response in along_x if isinstance(response, DirectionalResponse)]
        assert len(responses) == len(results)
        self._has_turned = np.array([response.turned is not None for response in responses])
        self._responses = responses + [response.turned for response in responses if response.turned]
        self._reader = DirectionalReader(self._responses)
        self._searches: dict[str, SeriesSearch] = {}

    def _real_weights(self, weights: ComplexArray) -> FloatArray:
        """Give each row's multiples of the responses along x, and then of those along y."""
        assert not weights.imag[:, ~self._has_turned].any(), "the turned loads were not solved"
        return np.hstack([weights.real, weights.imag[:, self._has_turned]])

    def largest_deflection(self, weights: ComplexArray) -> FloatArray:
        """Give each row's largest deflection in mm, or a bound that is within linear theory."""
        return _largest_deflections(self._responses, self._real_weights(weights))

    def worst(self, modes: Sequence[Mode], floor: Number, weights: ComplexArray) -> Worst:
        """Find the largest utilisation of these modes in each row, if it is above `floor`."""
        real_weights = self._real_weights(weights)

        def search(mode: Mode, rows: slice, worst: Worst, mode_index: int) -> None:
            self._search_for(mode).run(real_weights[rows], worst, mode_index)

        worst = _worst_of_modes(modes, floor, len(weights), search)
        _turn_places(worst, 0.0)
        return worst

    def stresses_at(
        self, mode: Mode, weights: ComplexArray, place: FloatArray
    ) -> Iterator[StressesAtPlace]:
        """Yield a mode's stresses at a `place` (r, z, theta), under each row of `weights`."""
        r, z, theta = place
        at_theta = self._reader.around.interpolation(theta)
        for probe_index, points in self._reader.points_at(mode, r, z):
            per_load = np.einsum("a,lacp->lcp", at_theta, points.stresses)
            summed = np.tensordot(self._real_weights(weights), per_load, 1)
            yield StressesAtPlace(probe_index, summed, points.angle)

    def _search_for(self, mode: Mode) -> SeriesSearch:
        """Give the cached search for a mode's worst point. The first call reads the stresses."""
        if mode.name not in self._searches:
            noise = 0.0 if mode.is_nominal else SOLID_NOISE
            points = self._reader.points(mode)
            self._searches[mode.name] = SeriesSearch(mode, points, self._reader.around, noise)
        return self._searches[mode.name]
