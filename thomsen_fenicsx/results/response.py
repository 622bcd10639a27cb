"""The harmonics of one load case together, read along lines and through sheets.

Every reading has a leading axis of two, which is called `n` in the shapes below. Index 0 is the
part that is uniform round the insert. Index 1 is the amplitude of the part that goes as
cos(theta), or as sin(theta) for hoop components. Lengths are in mm and stresses in MPa.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, Number
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.averaging import averaging_length, mid_plane_length
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial, gauss_points
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, IN_PLANE_STRESSES, Solution
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region, distinct
from thomsen_fenicsx.section.rings import SIDES, Ring

_THROUGH_X, _THROUGH_WEIGHTS = legendre.leggauss(4)  # Gauss's rule through each layer


class _RadialSpan(NamedTuple):
    """A stretch of the radius, in mm."""

    start: float
    end: float


def at_angle(component: str, reading: FloatArray, theta: Number) -> FloatArray:
    """Add up a component's reading [n, ...] at the angle `theta` from +x, in rad."""
    uniform, amplitude = reading
    variation = np.sin(theta) if component in HOOP_COMPONENTS else np.cos(theta)
    return uniform + amplitude * variation


@dataclass(frozen=True, eq=False)
class Response:
    """How a round panel responds to one load case: a solution for each harmonic that it drives."""

    case: Case
    section: tuple[Ring, ...]
    solutions: Mapping[Harmonic, Solution]
    uniform: ClassVar[slice] = slice(1)  # the part of a reading's leading axis that is uniform

    @property
    def any_solution(self) -> Solution:
        """One of the solutions, to ask about the mesh, which all harmonics share."""
        return next(iter(self.solutions.values()))

    @property
    def is_axisymmetric(self) -> bool:
        """Whether nothing varies round the insert."""
        return all(harmonic.n == 0 for harmonic in self.solutions)

    @property
    def inset(self) -> float:
        """A step in mm from a surface into its layer, far too small to change a value."""
        return 1e-9 * self.case.thickness

    @property
    def averaging_length(self) -> float:
        """The side of the averaging windows in mm, or 0 if the model has no singular corners."""
        if not self.any_solution.has_singular_corners:
            return 0.0
        return averaging_length(self.case)

    @property
    def regions(self) -> Mapping[str, Region]:
        """Where each part lies in the section, by the part's name."""
        return self.any_solution.regions

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Read displacements or stresses [n, name, point] at points inside the section."""
        values = np.zeros((2, len(names), len(r)))
        for harmonic, solution in self.solutions.items():
            values[harmonic.n] += solution.sample(names, r, z)
        return values

    @property
    def _ring_ends(self) -> FloatArray:
        """The outer radius of each ring."""
        return np.array([ring.outer for ring in self.section])

    def _end_spans(self, ring: Ring) -> tuple[_RadialSpan, _RadialSpan]:
        """Give the stretches at a ring's inner and outer ends that a line may be averaged over."""
        inner, outer = float(ring.inner), float(ring.outer)
        length = min(mid_plane_length(self.case), (outer - inner) / 2)
        return _RadialSpan(inner, inner + length), _RadialSpan(outer - length, outer)

    @functools.cached_property
    def _rim_spans(self) -> dict[str, list[_RadialSpan]]:
        """For each side, where a corner upsets a solid sheet's resultants.

        That is within one face thickness of the radius of any corner. The axis is no corner.
        """
        spans: dict[str, list[_RadialSpan]] = {side: [] for side in SIDES}
        if not self.any_solution.has_solid_sheets:
            return spans
        bore, edge = float(self.section[0].inner), float(self.section[-1].outer)
        corners = np.concatenate([region.corners[:, 0] for region in self.regions.values()])
        corner_radii = distinct(np.append(corners.clip(bore, edge), self._ring_ends), edge)
        for side in SIDES:
            face_thickness = getattr(self.case, f"{side}_face").thickness
            for inner, outer in itertools.pairwise(corner_radii.tolist()):
                length = min(face_thickness, (outer - inner) / 2)
                if inner:
                    spans[side].append(_RadialSpan(inner, inner + length))
                spans[side].append(_RadialSpan(outer - length, outer))
        return spans

    @functools.cached_property
    def edges(self) -> FloatArray:
        """The radii between the cells of every reading: the model's, and where averaging stops."""
        edges = self.any_solution.edges
        if not self.averaging_length:
            return edges
        spans = [span for ring in self.section for span in self._end_spans(ring)]
        spans += itertools.chain(*self._rim_spans.values())
        for r in sorted({end for span in spans for end in span}):
            is_new = np.abs(edges - r).min() > 1e-7 * r
            if is_new:
                edges = np.insert(edges, np.searchsorted(edges, r), r)
        return edges

    @functools.cached_property
    def radii(self) -> FloatArray:
        """The radii [cell, point] of the Gauss points, at which every reading is taken."""
        return gauss_points(self.edges)

    @functools.cached_property
    def ring_of_cell(self) -> IntArray:
        """For each cell, the index of its ring in `section`."""
        return np.searchsorted(self._ring_ends, self.radii[:, 0])

    @functools.cached_property
    def outside_potting(self) -> BoolArray:
        """For each cell, whether it lies beyond the insert and its potting.

        Where those cross the core's mid-plane, their radius there counts. Otherwise their largest
        radius does.
        """
        r = self.radii[:, 0]
        bodies = [self.regions[part] for part in ("potting", "insert") if part in self.regions]
        on_mid_plane = [r[body.contains(r, 0.0)].max(initial=0.0) for body in bodies]
        anywhere = [body.corners[:, 0].max() for body in bodies]
        return r > (max(on_mid_plane, default=0.0) or max(anywhere, default=0.0))

    def _passes_a_corner(self, boundary: int, z: float) -> bool:
        """Tell whether height z is near a corner on the inner boundary of the ring of an index."""
        rings_that_meet = self.section[max(boundary - 1, 0) : boundary + 1]
        layers = [layer for ring in rings_that_meet for layer in ring.layers]
        corner_heights = np.array([(layer.low, layer.high) for layer in layers])
        return bool(abs(corner_heights - z).min() < mid_plane_length(self.case))

    def _corner_spans(self, heights: Sequence[float]) -> list[_RadialSpan]:
        """List the ends of rings at which a line passes a corner. It has a height in each ring."""
        spans = []
        for index, (ring, z) in enumerate(zip(self.section, heights, strict=True)):
            for span, boundary in zip(self._end_spans(ring), (index, index + 1), strict=True):
                if span.start > 0 and self._passes_a_corner(boundary, z):
                    spans.append(span)
        return spans

    def along(self, names: Sequence[str], height: Callable[[Ring], float]) -> PiecewisePolynomial:
        """Read components [n, name] along a line that has its own height in each ring.

        Stresses near a singular corner are replaced by their mean there.
        """
        heights = [height(ring) for ring in self.section]
        z = np.repeat(np.array(heights)[self.ring_of_cell], self.radii.shape[1])
        values = self.sample(names, self.radii.ravel(), z)
        by_cell = values.reshape(-1, len(names), *self.radii.shape)
        line = PiecewisePolynomial.through(self.edges, by_cell)
        if self.averaging_length and names[0].startswith("sigma"):
            return line.fitted(self._corner_spans(heights))
        return line

    def heights(self, span: Callable[[Ring], tuple[float, float] | None]) -> FloatArray:
        """Spread a lower and an upper height for each ring over its Gauss points.

        The result is [(lower, upper), cell, point]. It is NaN in a ring whose `span` is None.
        """
        by_ring = np.array([span(ring) or (np.nan, np.nan) for ring in self.section])
        by_cell = by_ring[self.ring_of_cell].T
        return np.broadcast_to(by_cell[..., None], (2, *self.radii.shape))

    def _integrals(self, names: Sequence[str], low: FloatArray, high: FloatArray) -> FloatArray:
        """Integrate components through the thickness, between heights [cell, point].

        The result is [n, name, (integral, first moment about the middle), cell, point].
        """
        # The fields are smooth only between the model's levels, so each piece gets its own rule.
        levels = np.clip(self.any_solution.levels, low[..., None], high[..., None])
        cuts = np.concatenate([low[..., None], levels, high[..., None]], axis=-1)
        cuts = cuts.reshape(low.size, -1)
        depths = np.diff(cuts)
        station, piece = np.nonzero(depths > self.inset)
        half_depth = depths[station, piece, None] / 2
        z = cuts[station, piece, None] + half_depth * (_THROUGH_X + 1)
        r = np.repeat(self.radii.flat[station], z.shape[1])

        samples = self.sample(names, r, z.ravel())
        leading_shape = samples.shape[:2]
        weighted = samples.reshape(*leading_shape, *z.shape) * half_depth * _THROUGH_WEIGHTS
        arms = z - (low + high).flat[station][:, None] / 2
        by_piece = np.einsum("hnsp,msp->shnm", weighted, [np.ones_like(z), arms])
        by_station = np.zeros((low.size, *leading_shape, 2))
        np.add.at(by_station, station, by_piece)
        return np.moveaxis(by_station, 0, -1).reshape(*leading_shape, 2, *low.shape)

    def _fitted_at_rims(self, values: FloatArray, low: FloatArray) -> PiecewisePolynomial:
        """Interpolate a sheet's resultants along the radius, with a straight line at each rim.

        `low` holds the heights of the sheet's lower surface, which tell on which side it lies.
        """
        is_top = np.nanmax(low, initial=-np.inf) > -self.case.core.thickness / 2
        rims = self._rim_spans["top" if is_top else "bottom"]
        return PiecewisePolynomial.through(self.edges, values).fitted(rims, sloping=True)

    def across(
        self, names: Sequence[str], low: FloatArray, high: FloatArray
    ) -> PiecewisePolynomial:
        """Give a sheet's resultants [n, name, (force, moment)], in N/mm and N mm/mm.

        The sheet lies between the heights `low` and `high`, which are [cell, point]. The moment is
        about its middle. Where the heights are NaN, both resultants are 0.
        """
        return self._fitted_at_rims(self._integrals(names, low, high), low)

    def linearised(self, low: FloatArray, high: FloatArray) -> PiecewisePolynomial:
        """Give N/t -+ 6M/t^2 in a sheet between two heights: [n, (rr, tt, rt), (lower, upper)].

        These are a plate's surface stresses. In a solid they are the stresses linearised through
        the thickness t.
        """
        resultants = self._integrals(IN_PLANE_STRESSES, low, high)
        t = np.nan_to_num(high - low, nan=1.0)
        membrane = resultants[:, :, 0] / t
        bending = 6 * resultants[:, :, 1] / t**2
        surfaces = np.stack([membrane - bending, membrane + bending], axis=2)
        return self._fitted_at_rims(surfaces, low)
