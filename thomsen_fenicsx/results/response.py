"""The harmonics of one load case together, read along lines and through sheets.

Every reading has a leading axis of two, which is called `n` in the shapes below. Index 0 is the
part that is uniform round the insert. Index 1 is the amplitude of the part that goes as
cos(theta), or as sin(theta) for hoop components. With true directions that axis runs over angles
instead, as `directional.py` explains. Lengths are in mm and stresses in MPa.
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
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.averaging import averaging_length, mid_plane_length
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial, gauss_points
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, IN_PLANE_STRESSES, Solution
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region, distinct
from thomsen_fenicsx.section.rings import SIDES, Ring

_THICKNESS_GAUSS_X, _THICKNESS_GAUSS_WEIGHTS = legendre.leggauss(4)  # through each layer


class _RadialSpan(NamedTuple):
    """A stretch of the radius, in mm."""

    start: float
    end: float


def under_load(case: Case, load: Load) -> Case:
    """Give a case with another load in place of its own. Nothing is validated."""
    return case if load is case.load else case.model_copy(update={"load": load})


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
    def reading_size(self) -> int:
        """The length of a reading's leading axis."""
        return 2

    def at_angle(self, component: str, reading: FloatArray, theta: Number) -> FloatArray:
        """Sum a displacement's or a stress's reading [n, ...] at the angle `theta`, in rad."""
        uniform, amplitude = reading
        variation = np.sin(theta) if component in HOOP_COMPONENTS else np.cos(theta)
        return uniform + amplitude * variation

    def largest_round_insert(self, reading: FloatArray) -> FloatArray:
        """Give the largest magnitude at any angle, of a reading [n, ...]."""
        return abs(reading).sum(axis=0)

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
        """Read displacements or stresses at points (r, z), as [n, name, point].

        n = 0 is the part that is uniform round the insert, and n = 1 the first harmonic's
        amplitude.
        """
        values = np.zeros((2, len(names), len(r)))
        for harmonic, solution in self.solutions.items():
            values[harmonic.n] += solution.sample(names, r, z)
        return values

    @property
    def _ring_outer_radii(self) -> FloatArray:
        """The outer radius of each ring."""
        return np.array([ring.outer for ring in self.section])

    def _end_spans(self, ring: Ring) -> tuple[_RadialSpan, _RadialSpan]:
        """Give the radial stretches at a ring's two ends over which stresses may be averaged."""
        inner, outer = float(ring.inner), float(ring.outer)
        length = min(mid_plane_length(self.case), (outer - inner) / 2)
        return _RadialSpan(inner, inner + length), _RadialSpan(outer - length, outer)

    @functools.cached_property
    def _face_corner_spans(self) -> dict[str, list[_RadialSpan]]:
        """For the "top" and "bottom" face, the radial stretches where a corner upsets resultants.

        They lie within one face thickness of the radius of any part's corner. The axis is no
        corner, and a model whose faces are plates, not solids, has no such stretches.
        """
        spans: dict[str, list[_RadialSpan]] = {side: [] for side in SIDES}
        if not self.any_solution.has_solid_sheets:
            return spans
        inner_radius, panel_radius = float(self.section[0].inner), float(self.section[-1].outer)
        all_corner_radii = np.concatenate(
            [region.corners[:, 0] for region in self.regions.values()]
        )
        corner_radii = distinct(
            np.append(all_corner_radii.clip(inner_radius, panel_radius), self._ring_outer_radii),
            panel_radius,
        )
        for side in SIDES:
            face_thickness = getattr(self.case, f"{side}_face").thickness
            for inner, outer in itertools.pairwise(corner_radii.tolist()):
                length = min(face_thickness, (outer - inner) / 2)
                if inner != 0:  # the axis is no corner
                    spans[side].append(_RadialSpan(inner, inner + length))
                spans[side].append(_RadialSpan(outer - length, outer))
        return spans

    @functools.cached_property
    def edges(self) -> FloatArray:
        """The radii of the cells' ends on which results are read.

        They are the model's own, plus both ends of each stretch over which stresses are averaged or
        fitted beside a singular corner.
        """
        edges = self.any_solution.edges
        is_averaged = self.averaging_length != 0
        if not is_averaged:
            return edges
        spans = [span for ring in self.section for span in self._end_spans(ring)]
        spans += itertools.chain(*self._face_corner_spans.values())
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
        return np.searchsorted(self._ring_outer_radii, self.radii[:, 0])

    @functools.cached_property
    def outside_potting(self) -> BoolArray:
        """For each cell, whether it lies beyond the insert and its potting.

        Where those cross the core's mid-plane, their radius there counts. Otherwise their largest
        radius does.
        """
        r = self.radii[:, 0]
        bodies = [self.regions[part] for part in ("potting", "insert") if part in self.regions]
        mid_plane_radii = [r[body.contains(r, 0.0)].max(initial=0.0) for body in bodies]
        largest_radii = [body.corners[:, 0].max() for body in bodies]
        return r > (max(mid_plane_radii, default=0.0) or max(largest_radii, default=0.0))

    def _passes_a_corner(self, boundary: int, z: float) -> bool:
        """Tell whether height z is within the averaging length of a corner between two rings.

        `boundary` is the index of the outer of those rings. Every layer's surface makes a corner.
        """
        rings_that_meet = self.section[max(boundary - 1, 0) : boundary + 1]
        layers = [layer for ring in rings_that_meet for layer in ring.layers]
        corner_heights = np.array([(layer.low, layer.high) for layer in layers])
        return bool(abs(corner_heights - z).min() < mid_plane_length(self.case))

    def _corner_spans(self, heights: Sequence[float]) -> list[_RadialSpan]:
        """List the radial stretches at the rings' ends where a line passes close to a corner.

        The line runs along the radius, and `heights` has its height in each ring. The axis is
        skipped.
        """
        spans = []
        for index, (ring, z) in enumerate(zip(self.section, heights, strict=True)):
            for span, boundary in zip(self._end_spans(ring), (index, index + 1), strict=True):
                if span.start > 0 and self._passes_a_corner(boundary, z):
                    spans.append(span)
        return spans

    def along(self, names: Sequence[str], height: Callable[[Ring], float]) -> PiecewisePolynomial:
        """Read displacements or stresses along a radial line, whose `height` depends on the ring.

        The answer is a function of the radius, as [Fourier order 0 or 1, name]. Stresses near a
        singular corner are replaced by their mean there.
        """
        heights = [height(ring) for ring in self.section]
        z = np.repeat(np.array(heights)[self.ring_of_cell], self.radii.shape[1])
        values = self.sample(names, self.radii.ravel(), z)
        by_cell = values.reshape(-1, len(names), *self.radii.shape)
        line = PiecewisePolynomial.through(self.edges, by_cell)
        needs_averaging = self.averaging_length != 0 and names[0].startswith("sigma")
        if needs_averaging:
            return line.fitted(self._corner_spans(heights))
        return line

    def heights(self, span: Callable[[Ring], tuple[float, float] | None]) -> FloatArray:
        """Spread a lower and an upper height for each ring over its Gauss points.

        `span` gives that pair for a ring. The result is [(lower, upper), cell, point], and is NaN
        in a ring for which `span` gives None.
        """
        by_ring = np.array([span(ring) or (np.nan, np.nan) for ring in self.section])
        by_cell = by_ring[self.ring_of_cell].T
        return np.broadcast_to(by_cell[..., None], (2, *self.radii.shape))

    def _integrals(self, names: Sequence[str], low: FloatArray, high: FloatArray) -> FloatArray:
        """Integrate the named stresses through the thickness, between heights [cell, point].

        The result is [Fourier order, name, (integral, first moment about the middle), cell, point].
        A station is one radial Gauss point, and a piece is a smooth part of the thickness there.
        """
        # The fields are smooth only between the model's interfaces, so each piece has its own rule.
        interfaces = np.clip(self.any_solution.levels, low[..., None], high[..., None])
        cuts = np.concatenate([low[..., None], interfaces, high[..., None]], axis=-1)
        cuts = cuts.reshape(low.size, -1)
        piece_thicknesses = np.diff(cuts)
        station, piece = np.nonzero(piece_thicknesses > self.inset)
        half_thickness = piece_thicknesses[station, piece, None] / 2
        z = cuts[station, piece, None] + half_thickness * (_THICKNESS_GAUSS_X + 1)
        r = np.repeat(self.radii.flat[station], z.shape[1])

        samples = self.sample(names, r, z.ravel())
        leading_shape = samples.shape[:2]
        weighted = (
            samples.reshape(*leading_shape, *z.shape) * half_thickness * _THICKNESS_GAUSS_WEIGHTS
        )
        arms = z - (low + high).flat[station][:, None] / 2
        # h is the order, n the name, s the piece, p its Gauss point and m the moment, 0 or 1.
        by_piece = np.einsum("hnsp,msp->shnm", weighted, [np.ones_like(z), arms])
        by_station = np.zeros((low.size, *leading_shape, 2))
        np.add.at(by_station, station, by_piece)
        return np.moveaxis(by_station, 0, -1).reshape(*leading_shape, 2, *low.shape)

    def _interpolate_with_corner_fits(
        self, values: FloatArray, low: FloatArray
    ) -> PiecewisePolynomial:
        """Interpolate a face's or a doubler's `values`, [..., cell, point], along the radius.

        Beside each corner of the section, which upsets them, they are replaced by their
        least-squares line. `low` has the heights of the sheet's lower surface, which tell on which
        side it lies.
        """
        is_top = np.nanmax(low, initial=-np.inf) > -self.case.core.thickness / 2
        corner_spans = self._face_corner_spans["top" if is_top else "bottom"]
        return PiecewisePolynomial.through(self.edges, values).fitted(corner_spans, sloping=True)

    def across(
        self, names: Sequence[str], low: FloatArray, high: FloatArray
    ) -> PiecewisePolynomial:
        """Integrate the named stresses through a face or a doubler, into forces and moments.

        They are functions of the radius, as [Fourier order, name, (force, moment)], in N/mm and N
        mm/mm. The sheet lies between the heights `low` and `high`, which are [cell, point]. The
        moment is about its middle. Where the heights are NaN, both resultants are 0.
        """
        return self._interpolate_with_corner_fits(self._integrals(names, low, high), low)

    def linearised(self, low: FloatArray, high: FloatArray) -> PiecewisePolynomial:
        """Give the surface stresses N/t -+ 6M/t^2 of a sheet between two heights, [cell, point].

        They are functions of the radius, as [Fourier order, (rr, tt, rt), (lower, upper)]. In a
        solid they are the stresses linearised through the thickness t. Where the heights are NaN,
        there is no sheet, and they are 0.
        """
        resultants = self._integrals(IN_PLANE_STRESSES, low, high)
        t = np.nan_to_num(high - low, nan=1.0)
        membrane = resultants[:, :, 0] / t
        bending = 6 * resultants[:, :, 1] / t**2
        surfaces = np.stack([membrane - bending, membrane + bending], axis=2)
        return self._interpolate_with_corner_fits(surfaces, low)
