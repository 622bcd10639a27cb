"""The harmonics of one load case, read along lines and through plates.

Every reading has a leading axis of two: the part that is uniform round the insert, and the
amplitude of the part that goes as cos(theta), or as sin(theta) for hoop components.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.piecewise import Curve, gauss_points
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, IN_PLANE_STRESSES, Array, Solution
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region, distinct
from thomsen_fenicsx.section.rings import SIDES, Ring

AVERAGING_SHARE = 0.05  # of the core's thickness, unless the case sets a length
SHORTEST_SHARE = {"extended": 1 / 50, "2d": 1 / 1000}  # that each model resolves at a corner
_THROUGH_X, _THROUGH_WEIGHTS = legendre.leggauss(4)


def averaging_length(case: Case) -> float:
    given = case.model.averaging_length
    return AVERAGING_SHARE * case.core.thickness if given is None else given


def mid_plane_length(case: Case) -> float:
    """Over which the mid-plane's shear is averaged beside a corner. A longer window leaves it be,
    since that shear follows from statics, and no size of cell or pore blunts it.
    """
    return np.minimum(averaging_length(case), AVERAGING_SHARE * case.core.thickness)


def has_short_windows(case: Case, model: str) -> Any:
    return averaging_length(case) < (1 - 1e-9) * SHORTEST_SHARE.get(model, 0) * case.core.thickness


def turned(component: str, parts: Array, theta: Any) -> Array:
    """The value at the angle `theta` from +x."""
    factor = np.sin(theta) if component in HOOP_COMPONENTS else np.cos(theta)
    return parts[0] + parts[1] * factor


@dataclass(frozen=True, eq=False)
class Response:
    case: Case
    section: tuple[Ring, ...]
    solutions: Mapping[Harmonic, Solution]
    uniform: ClassVar[slice] = slice(1)  # of a reading's leading axis

    @property
    def any_solution(self) -> Solution:
        """All harmonics share one mesh."""
        return next(iter(self.solutions.values()))

    @property
    def is_axisymmetric(self) -> bool:
        return all(harmonic.n == 0 for harmonic in self.solutions)

    @property
    def inset(self) -> float:
        """A step from a surface into its layer, far too small to change a value."""
        return 1e-9 * self.case.thickness

    @property
    def averaging_length(self) -> float:
        if not self.any_solution.has_singular_corners:
            return 0.0
        return averaging_length(self.case)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        """[2, name, point]."""
        values = np.zeros((2, len(names), len(r)))
        for harmonic, solution in self.solutions.items():
            values[harmonic.n] += solution.sample(names, r, z)
        return values

    def _end_spans(self, ring: Ring) -> tuple[tuple[float, float], tuple[float, float]]:
        length = min(mid_plane_length(self.case), (ring.outer - ring.inner) / 2)
        return (ring.inner, ring.inner + length), (ring.outer - length, ring.outer)

    @functools.cached_property
    def _rim_spans(self) -> dict[str, list[tuple[float, float]]]:
        """Where a corner upsets the resultants of a solid sheet: within its thickness of one."""
        spans: dict[str, list[tuple[float, float]]] = {side: [] for side in SIDES}
        if self.any_solution.has_solid_sheets:
            first, last = self.section[0].inner, self.section[-1].outer
            corners = np.concatenate([x.corners[:, 0] for x in self.regions.values()])
            marks = distinct(
                np.append(corners.clip(first, last), [x.outer for x in self.section]), last
            )
            for side, (a, b) in itertools.product(SIDES, itertools.pairwise(marks.tolist())):
                length = min(getattr(self.case, f"{side}_face").thickness, (b - a) / 2)
                spans[side] += [(a, a + length), (b - length, b)][0 if a else 1 :]
        return spans

    @functools.cached_property
    def edges(self) -> Array:
        """The model's cells, also split where averaging stops."""
        edges = self.any_solution.edges
        if self.averaging_length:
            ends = {r for ring in self.section for span in self._end_spans(ring) for r in span}
            ends.update(*itertools.chain(*self._rim_spans.values()))
            for r in sorted(ends):
                if np.abs(edges - r).min() > 1e-7 * r:
                    edges = np.insert(edges, np.searchsorted(edges, r), r)
        return edges

    @functools.cached_property
    def radii(self) -> Array:
        return gauss_points(self.edges)

    @functools.cached_property
    def ring_of_cell(self) -> Any:
        return np.searchsorted([ring.outer for ring in self.section], self.radii[:, 0])

    @property
    def regions(self) -> Mapping[str, Region]:
        return self.any_solution.regions

    @functools.cached_property
    def outside_potting(self) -> Any:
        """The cells past the insert and its potting: on the mid-plane, if they reach it."""
        r, bodies = self.radii[:, 0], [self.regions.get(x) for x in ("potting", "insert")]
        crossing = [r[x.contains(r, 0.0)].max(initial=0.0) for x in bodies if x]
        reach = [x.corners[:, 0].max() for x in bodies if x]
        return r > (max(crossing, default=0.0) or max(reach, default=0.0))

    def _corner_spans(self, heights: Sequence[float]) -> list[tuple[float, float]]:
        """The ends of rings at which the line passes within the averaging length of a corner."""
        spans, length = [], mid_plane_length(self.case)
        for index, (ring, z) in enumerate(zip(self.section, heights, strict=True)):
            for span, first in zip(self._end_spans(ring), (index - 1, index), strict=True):
                meeting = self.section[max(first, 0) : first + 2]
                corners = (h for each in meeting for x in each.layers for h in (x.low, x.high))
                if span[0] > 0 and any(abs(h - z) < length for h in corners):
                    spans.append(span)
        return spans

    def along(self, names: Sequence[str], height: Callable[[Ring], float]) -> Curve:
        """[2, name] on a line. Stresses near a singular corner are replaced by their mean."""
        heights = [height(ring) for ring in self.section]
        z = np.repeat(np.array(heights)[self.ring_of_cell], self.radii.shape[1])
        values = self.sample(names, self.radii.ravel(), z)
        curve = Curve.through(self.edges, values.reshape(-1, len(names), *self.radii.shape))
        if self.averaging_length and names[0].startswith("sigma"):
            return curve.fitted(self._corner_spans(heights))
        return curve

    def heights(self, span: Callable[[Ring], tuple[float, float] | None]) -> Array:
        """[2, cell, Gauss point]: a span of heights that is given ring by ring, or NaN."""
        spans = np.array([span(ring) or (np.nan, np.nan) for ring in self.section])
        return np.broadcast_to(spans[self.ring_of_cell].T[..., None], (2, *self.radii.shape))

    def _integrals(self, names: Sequence[str], low: Array, high: Array) -> Array:
        levels = self.any_solution.levels
        cuts = np.clip(levels, low[..., None], high[..., None])
        cuts = np.concatenate([low[..., None], cuts, high[..., None]], axis=-1).reshape(
            low.size, -1
        )
        station, piece = np.nonzero(np.diff(cuts) > self.inset)
        start, half = cuts[station, piece, None], np.diff(cuts)[station, piece, None] / 2
        z = start + half * (_THROUGH_X + 1)
        found = self.sample(names, np.repeat(self.radii.flat[station], z.shape[1]), z.ravel())
        leading = found.shape[:2]
        found = found.reshape(*leading, *z.shape) * half * _THROUGH_WEIGHTS
        arms = z - (low + high).flat[station][:, None] / 2
        values = np.zeros((low.size, *leading, 2))
        np.add.at(values, station, np.einsum("hnsp,msp->shnm", found, [np.ones_like(z), arms]))
        return np.moveaxis(values, 0, -1).reshape(*leading, 2, *low.shape)

    def _resultant(self, values: Array, low: Array) -> Curve:
        side = (
            "top" if np.nanmax(low, initial=-np.inf) > -self.case.core.thickness / 2 else "bottom"
        )
        return Curve.through(self.edges, values).fitted(self._rim_spans[side], sloping=True)

    def across(self, names: Sequence[str], low: Array, high: Array) -> Curve:
        """[2, name, 2]: the integral between heights, and its moment about their middle.

        The heights are given at the Gauss points; where they are NaN, both are 0.
        """
        return self._resultant(self._integrals(names, low, high), low)

    def linearised(self, low: Array, high: Array) -> Curve:
        """[2, (rr, tt, rt), (lower, upper)]: N/t -+ 6M/t^2 in a sheet between these heights.

        For a solid this is the stress linearised through the thickness.
        """
        values, t = (
            self._integrals(IN_PLANE_STRESSES, low, high),
            np.nan_to_num(high - low, nan=1.0),
        )
        mean, bending = values[:, :, 0] / t, 6 * values[:, :, 1] / t**2
        return self._resultant(np.stack([mean - bending, mean + bending], axis=2), low)
