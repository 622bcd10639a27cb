"""The stress points of each part: everywhere that a criterion is evaluated."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx.results.piecewise import Curve, fine_points
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import SHEARS, STRESSES, Array
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.windows import Windows

_STEP = 2  # 17 points a cell
_TERMS_ALONG, _MOST_CORNERS = 4, 64
_AS_IF_FLAT = [3, 1, 5, 0, 4, 2]  # r and z change places


@dataclass(frozen=True, eq=False)
class StressPoints:
    stresses: Array  # [(uniform, harmonic), component, point]
    r: Array
    z: Array

    @classmethod
    def joined(cls, pieces: Sequence[StressPoints]) -> StressPoints:
        columns = zip(*((x.stresses, x.r, x.z) for x in pieces), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def smoothed(self, length: float) -> StressPoints:
        """Running means along a line of points, over as much of `length` as it has."""
        r, values = self.r, self.stresses
        if not len(r):
            return self
        length = min(length, r[-1] - r[0])
        steps = np.diff(r, prepend=r[0]) * (values + np.roll(values, 1, axis=-1)) / 2
        running, starts = steps.cumsum(axis=-1), np.clip(r - length / 2, r[0], r[-1] - length)
        ends = np.apply_along_axis(
            lambda x: np.interp([starts, starts + length], r, x), -1, running
        )
        return StressPoints((ends[..., 1, :] - ends[..., 0, :]) / length, r, self.z)


class Parts:
    """The stress points of several loads' responses, which share one mesh.

    Each part is read once, for all the modes that need it.
    """

    def __init__(self, responses: Sequence[Response]) -> None:
        self._responses, self._first = responses, responses[0]
        self._known: dict[Any, Any] = {}

    def _once[T](self, read: Callable[..., T], *arguments: Any) -> T:
        if (key := (read.__name__, *arguments)) not in self._known:
            self._known[key] = read(*arguments)
        return self._known[key]

    def points(self, mode: Mode) -> StressPoints:
        """Their stresses have a leading axis, for the loads."""
        if mode.nominal:
            return self._by_statics(mode.nominal)
        if mode.bonded_to:
            return StressPoints.joined(list(self._on_bond(mode)))
        if mode.is_of_a_sheet:
            return self._with_heat(StressPoints.joined(list(self._in_sheet(mode))), mode.locked_in)
        if not self._first.averaging_length:
            return StressPoints.joined(
                [self._once(self._on_line, mode.part, level) for level in mode.levels]
            )
        means = self._once(self._in_windows, mode.part)
        return (
            StressPoints.joined([means, self._once(self._on_mid_plane, mode.part)])
            if mode.on_mid_plane
            else means
        )

    def _along(self, terms: Any, z: Array, cells: Any) -> StressPoints:
        """From polynomials on every cell, and heights at the Gauss points."""
        edges = self._first.edges
        values = Curve(edges, np.asarray(terms)[..., cells, :]).at_fine_points(_STEP)
        heights = Curve.through(edges, z[cells]).at_fine_points(_STEP)
        r = fine_points(edges, _STEP)[cells].ravel()
        return StressPoints(
            values.reshape(*values.shape[:-2], len(r)), r, heights.ravel().round(12)
        )

    def _on_line(self, part: str, level: float) -> StressPoints:
        """Where stresses are linear through a layer, its surfaces hold the worst."""
        first = self._first
        low, high = (x[..., 0] for x in first.regions[part].runs(first.radii))
        cells, z = np.isfinite(low[:, 0]), low + level * (high - low)
        values = np.zeros((len(self._responses), 2, len(STRESSES), *z.shape))
        inside = first.radii[cells].ravel(), z[cells].ravel() + (1 - 2 * level) * first.inset
        for row, response in zip(values, self._responses, strict=True):
            row[:, :, cells] = response.sample(STRESSES, *inside).reshape(
                2, len(STRESSES), -1, z.shape[1]
            )
        return self._along(Curve.through(first.edges, values).coefficients, z, cells)

    def _by_statics(self, nominal: Any) -> StressPoints:
        stresses = np.zeros((len(self._responses), 2, len(STRESSES), 1))
        stresses[:, :, STRESSES.index("sigma_rz"), 0] = [
            nominal.force(x.case.load) for x in self._responses
        ]
        return StressPoints(stresses, np.array([nominal.r]), np.array([nominal.z]))

    def _on_bond(self, mode: Mode) -> Iterator[StressPoints]:
        """The windows that touch it, with stresses named as if the bond lay flat."""
        regions = self._first.regions
        bore = (mode.part == "insert" and self._first.case.inner_radius) or -np.inf

        def contains(r: Array, z: Array) -> Any:
            return (r < bore) | (mode.part in regions and regions[mode.part].contains(r, z))

        for part in (x for x in mode.bonded_to if x in regions):
            means = self._once(self._in_windows, part)
            touching = self._once(self._windows, part).touching(contains)
            for chosen, order in zip(touching, (_AS_IF_FLAT, sorted(_AS_IF_FLAT)), strict=True):
                yield StressPoints(
                    means.stresses[:, :, order][..., chosen], means.r[chosen], means.z[chosen]
                )

    def _windows(self, part: str) -> Windows:
        first, own = self._first, self._first.regions[part]
        others = np.vstack([x.corners for x in first.regions.values()])
        # In a user's mesh a curve may have any number, so only the nearest count.
        gaps = np.maximum(own.corners.min(axis=0) - others, others - own.corners.max(axis=0))
        r, z = others[np.argsort(gaps.max(axis=1), kind="stable")[:_MOST_CORNERS]].T.tolist()
        return Windows(own, first.averaging_length, [*r, *(x.outer for x in first.section)], z)

    def _in_windows(self, part: str) -> StressPoints:
        solution, windows = self._first.any_solution, self._once(self._windows, part)
        means = windows.means(
            lambda r, z: np.array([x.sample(STRESSES, r, z) for x in self._responses]),
            (solution.edges, solution.levels),
            (_TERMS_ALONG, solution.terms_through),
        )
        return StressPoints(means, windows.r, windows.z)

    def _on_mid_plane(self, part: str) -> StressPoints:
        """The pointwise shear of `core_shear_peak`, with no other stress."""
        first = self._first
        shears = np.array([x.along(SHEARS, lambda _: 0.0).coefficients for x in self._responses])
        others = len(STRESSES) - len(SHEARS)
        terms = np.pad(shears, [(0, 0), (0, 0), (others, 0), (0, 0), (0, 0)])
        cells = first.outside_potting & first.regions[part].contains(first.radii[:, 0], 0.0)
        return self._along(terms, np.zeros_like(first.radii), cells)

    def _through_sheet(
        self, part: str, band: tuple[float, float]
    ) -> list[tuple[Array, Array, Array]]:
        """For each time that a line along z crosses it: a band's surfaces, and their stresses."""
        below, above = self._first.regions[part].runs(self._first.radii)
        runs = np.moveaxis(np.array([(1 - x) * below + x * above for x in band]), -1, 0)
        return [
            (low, high, np.array([x.linearised(low, high).coefficients for x in self._responses]))
            for low, high in runs
        ]

    def _with_heat(self, points: StressPoints, per_kelvin: Sequence[float]) -> StressPoints:
        heat = [x.case.load.temperature_change for x in self._responses]
        if not (locked_in := np.outer(heat, per_kelvin)).any():
            return points
        stresses = np.pad(points.stresses, [(0, 0), (0, 0), (0, len(per_kelvin)), (0, 0)])
        stresses[:, self._first.uniform, -len(per_kelvin) :] = locked_in[:, None, :, None]
        return StressPoints(stresses, points.r, points.z)

    def _in_sheet(self, mode: Mode) -> Iterator[StressPoints]:
        first = self._first
        bands = (self._once(self._through_sheet, mode.part, band) for band in mode.bands)
        for low, high, surfaces in itertools.chain(*bands):
            cells = np.isfinite(low).all(axis=1)
            if mode.flange_from is not None:
                cells &= first.radii[:, 0] > mode.flange_from
            if mode.resting_on:
                gap = 1e3 * first.inset
                bond = low - gap if mode.part.startswith("top") else high + gap
                cells &= first.regions[mode.resting_on].contains(first.radii, bond).any(axis=1)
            for level in mode.levels:
                terms = (1 - level) * surfaces[:, :, :, 0] + level * surfaces[:, :, :, 1]
                points = self._along(terms, low + level * (high - low), cells)
                if mode.resting_on and first.any_solution.has_solid_sheets:
                    # A corner upsets a solid's membrane stress, over less than any buckle's length.
                    points = points.smoothed(getattr(first.case, mode.part).thickness)
                yield points
