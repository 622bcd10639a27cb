"""The stresses of a round panel, at the probes of a failure mode.

They are [load, harmonic, component, point] in MPa. The first harmonic is uniform round the insert,
and the second is the amplitude of the part that varies as cos(theta) or sin(theta). With true
directions that axis runs over angles instead, and `directional.py` builds on this reader.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial, fine_points
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import SHEARS, STRESSES
from thomsen_fenicsx.strength.criteria import RR, RT, RZ, SOLID_COMPONENTS, TT, TZ, ZZ
from thomsen_fenicsx.strength.probes import (
    SURFACES,
    WHOLE_THICKNESS,
    Band,
    BondStrip,
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    Plies,
    SheetSurfaces,
    SolidWindows,
)
from thomsen_fenicsx.strength.readers.base import ProbeReader, StressPoints
from thomsen_fenicsx.strength.readers.windows import Windows

_POINT_STEP = 2  # every other fine point, which leaves 17 in a cell
_TERMS_ALONG = 4  # of the polynomial in r that stands for the stress in a cell
_MOST_CORNERS = 64
_UPRIGHT_AS_FLAT = [ZZ, TT, TZ, RR, RZ, RT]  # r and z change places


class _SheetCrossing(NamedTuple):
    """Where lines along z pass through one band of a sheet, and its stresses there.

    Attributes:
        low, high: [cell, Gauss point]: the z of the band's surfaces, or NaN where it is absent.
        stresses: [load, harmonic, component, surface, cell, term]: polynomials along each cell.
    """

    low: FloatArray
    high: FloatArray
    stresses: FloatArray

    @property
    def is_present(self) -> BoolArray:
        """Whether the sheet is present, in each cell."""
        return np.asarray(np.isfinite(self.low).all(axis=1))


class RoundReader(ProbeReader[StressPoints]):
    """Reads the responses to several loads, which share one mesh.

    What is read in a part is cached, since several modes probe the same places.
    """

    def __init__(self, responses: Sequence[Response]) -> None:
        """Take the solutions of several loads on one mesh, and start empty caches of stresses."""
        self._responses = responses
        self._layout = responses[0]  # for the mesh, the regions and the case, which all share
        self._lines: dict[tuple[str, float], StressPoints] = {}
        self._windows: dict[str, tuple[Windows, StressPoints]] = {}
        self._mid_planes: dict[str, StressPoints] = {}
        self._crossings: dict[tuple[str, Band], list[_SheetCrossing]] = {}

    def _no_points(self, components: int) -> StressPoints:
        stresses = np.zeros((len(self._responses), self._layout.reading_size, components, 0))
        return StressPoints(stresses, r=np.zeros(0), z=np.zeros(0))

    def _solid_windows(self, probe: SolidWindows) -> Iterator[StressPoints]:
        """Yield a solid part's stresses, as means over small squares of the section (windows).

        Thomsen's theory has no singularity to average, so it gives them pointwise instead, on
        radial lines at the probe's shares of the part's thickness.
        """
        is_averaged = self._layout.averaging_length > 0
        if is_averaged:
            _, means = self._window_means(probe.part)
            yield means
        else:
            yield from (self._line(probe.part, level) for level in probe.levels)

    def _mid_plane_shear(self, probe: MidPlaneShear) -> Iterator[StressPoints]:
        """Yield the pointwise shear on a core's mid-plane, from a cache.

        A model that does not average its stresses yields nothing, since it reads that line already.
        """
        is_averaged = self._layout.averaging_length > 0
        if not is_averaged:
            return
        if probe.part not in self._mid_planes:
            self._mid_planes[probe.part] = self._read_mid_plane(probe.part)
        yield self._mid_planes[probe.part]

    def _sheet_surfaces(self, probe: SheetSurfaces) -> Iterator[StressPoints]:
        """Yield a sheet's stresses along r, on both surfaces of each band of its thickness.

        A crossing is one layer of the part: a spool has two flanges. Plies get their thermal
        stresses too.
        """
        for band in probe.bands:
            for crossing in self._sheet_crossings(probe.part, band):
                cell_mask = crossing.is_present
                if probe.beyond_radius is not None:
                    cell_mask &= self._layout.radii[:, 0] > probe.beyond_radius
                for level in SURFACES:  # the shares 0 and 1 of the band's thickness
                    points = self._sheet_line(crossing, level, cell_mask)
                    if probe.plies is not None:
                        points = self._with_thermal_ply_stresses(points, probe.plies)
                    yield points

    def _face_membrane(self, probe: FaceMembrane) -> Iterator[StressPoints]:
        """Yield a face's membrane stresses along r, in the cells where it rests on one part.

        A model with solid faces averages them over one face thickness, to smooth its corners.
        """
        layout = self._layout
        gap = 1e3 * layout.inset  # a tiny step, to look just across the bond
        # A crossing is one layer of the part, with the heights of its surfaces along r.
        for crossing in self._sheet_crossings(probe.part, band=WHOLE_THICKNESS[0]):
            across_bond = crossing.low - gap if probe.is_on_top else crossing.high + gap
            is_resting = layout.regions[probe.resting_on].contains(layout.radii, across_bond)
            is_read = crossing.is_present & is_resting.any(axis=1)  # [cell]
            points = self._sheet_line(crossing, level=0.5, cell_mask=is_read)
            if layout.any_solution.has_solid_sheets:
                points = _running_means(points, getattr(layout.case, probe.part).thickness)
            yield points

    def _bond_strip(self, probe: BondStrip) -> Iterator[StressPoints]:
        """Yield the mean stresses in those averaging windows of a part that touch a bonded part.

        A window is a small square of the section. First come those beside the bonded part, with r
        and z swapped so that zz acts across the bond; and then those above or below it.
        """
        regions = self._layout.regions
        if probe.part not in regions:
            return
        # A rigid insert is not meshed: it is all that lies inside the bore.
        bore = self._layout.case.inner_radius
        is_bonded_at_bore = probe.bonded_to == "insert" and bore != 0
        meshed_from = bore if is_bonded_at_bore else -np.inf

        def is_in_bonded_part(r: FloatArray, z: FloatArray) -> BoolArray:
            if probe.bonded_to not in regions:
                return r < meshed_from
            return (r < meshed_from) | regions[probe.bonded_to].contains(r, z)

        windows, means = self._window_means(probe.part)
        is_beside, is_above_or_below = windows.touching(is_in_bonded_part)
        beside = means.selected(is_beside)
        yield replace(beside, stresses=beside.stresses[:, :, _UPRIGHT_AS_FLAT])
        yield means.selected(is_above_or_below)

    def _nominal_force(self, probe: NominalForce) -> Iterator[StressPoints]:
        """Yield the forces from statics, under each load, as the "stresses" of one point.

        The axes are [load, harmonic, component, point], and the harmonics are the forces' uniform
        parts and the amplitudes of those that vary with theta.
        """
        stresses = np.zeros((len(self._responses), self._layout.reading_size, SOLID_COMPONENTS, 1))
        for (uniform, amplitudes), response in zip(stresses, self._responses, strict=True):
            force = probe.force(response.case.load)
            for component, value in force.uniform_components().items():
                uniform[component] = value
            for component, value in force.side_components().items():
                amplitudes[component] = value
        yield StressPoints(stresses, r=np.array([probe.r]), z=np.array([probe.z]))

    def _along_cells(self, terms: FloatArray, z: FloatArray, cell_mask: BoolArray) -> StressPoints:
        """Evaluate stresses at closely spaced points in some of the cells.

        Args:
            terms: [..., cell, term]: the stresses, as a polynomial on every cell.
            z: [cell, Gauss point]: the heights of the line.
            cell_mask: Which cells to take.
        """
        edges = self._layout.edges
        stresses = PiecewisePolynomial(edges, terms[..., cell_mask, :]).at_fine_points(_POINT_STEP)
        heights = PiecewisePolynomial.through(edges, z[cell_mask]).at_fine_points(_POINT_STEP)
        r = fine_points(edges, _POINT_STEP)[cell_mask].ravel()
        stresses = stresses.reshape(*stresses.shape[:-2], len(r))
        return StressPoints(stresses, r=r, z=heights.ravel().round(12))

    def _line(self, part: str, level: float) -> StressPoints:
        """Give the pointwise stresses along a part, at one share of its thickness."""
        if (part, level) not in self._lines:
            self._lines[part, level] = self._read_line(part, level)
        return self._lines[part, level]

    def _read_line(self, part: str, level: float) -> StressPoints:
        """Sample all six stresses along r in a part's lowest layer, at the share `level` of it.

        They are [load, harmonic, component, point], interpolated from each cell's Gauss points.
        """
        layout = self._layout
        undersides, tops = layout.regions[part].runs(layout.radii)  # [cell, Gauss point, layer]
        low, high = undersides[..., 0], tops[..., 0]  # NaN where the part is absent
        cell_mask = np.isfinite(low[:, 0])
        z = low + level * (high - low)  # [cell, Gauss point]
        r_inside = layout.radii[cell_mask].ravel()
        z_inside = z[cell_mask].ravel() + (1 - 2 * level) * layout.inset  # a hair in from a surface
        stresses = np.zeros(
            (len(self._responses), self._layout.reading_size, SOLID_COMPONENTS, *z.shape)
        )
        for load_stresses, response in zip(stresses, self._responses, strict=True):
            sampled = response.sample(STRESSES, r_inside, z_inside)
            load_stresses[:, :, cell_mask] = sampled.reshape(
                self._layout.reading_size, SOLID_COMPONENTS, -1, z.shape[1]
            )
        return self._along_cells(
            PiecewisePolynomial.through(layout.edges, stresses).coefficients, z, cell_mask
        )

    def _place_windows(self, part: str) -> Windows:
        """Place the small squares over which a part's stresses are averaged.

        They lie closer together near the corners of any part.
        """
        layout = self._layout
        region = layout.regions[part]
        corners = np.vstack([other.corners for other in layout.regions.values()])
        # In a user's mesh a curve may have any number of corners, so only the nearest count.
        lowest, highest = region.corners.min(axis=0), region.corners.max(axis=0)
        distances = np.maximum(lowest - corners, corners - highest).max(axis=1)
        radii, heights = corners[np.argsort(distances, kind="stable")[:_MOST_CORNERS]].T.tolist()
        radii += [ring.outer for ring in layout.section]
        return Windows(region, layout.averaging_length, radii, heights)

    def _window_means(self, part: str) -> tuple[Windows, StressPoints]:
        """Give a part's averaging windows (small squares), and their mean stresses, cached."""

        def sample(r: FloatArray, z: FloatArray) -> FloatArray:
            return np.array([response.sample(STRESSES, r, z) for response in self._responses])

        if part not in self._windows:
            solution = self._layout.any_solution
            windows = self._place_windows(part)
            cuts = (solution.edges, solution.levels)
            means = windows.means(sample, cuts, terms=(_TERMS_ALONG, solution.terms_through))
            self._windows[part] = windows, StressPoints(means, r=windows.r, z=windows.z)
        return self._windows[part]

    def _read_mid_plane(self, part: str) -> StressPoints:
        """Read the transverse shear on z = 0 in a part, outside the potting. The rest is 0."""
        layout = self._layout
        shears = np.array(
            [response.along(SHEARS, lambda _: 0.0).coefficients for response in self._responses]
        )  # polynomials in r, on the line whose height is 0 everywhere
        # [load, harmonic, component, cell, term], with zeros before the two shears, which are last.
        terms = np.pad(shears, [(0, 0), (0, 0), (RZ, 0), (0, 0), (0, 0)])
        cell_mask = layout.outside_potting & layout.regions[part].contains(layout.radii[:, 0], 0.0)
        return self._along_cells(terms, np.zeros_like(layout.radii), cell_mask)

    def _sheet_crossings(self, part: str, band: Band) -> list[_SheetCrossing]:
        """Give the linearised (membrane plus bending) stresses in a band of a sheet, cached.

        The `band` is two shares of the sheet's thickness. There is one entry for each time that a
        line along z crosses the part, such as for each flange of a spool.
        """
        if (part, band) not in self._crossings:
            underside, top = self._layout.regions[part].runs(self._layout.radii)
            # [(low, high), cell, Gauss point, crossing]
            heights = np.array([(1 - share) * underside + share * top for share in band])
            crossings = []
            for low, high in np.moveaxis(heights, -1, 0):
                polynomials = [response.linearised(low, high) for response in self._responses]
                stresses = np.array([polynomial.coefficients for polynomial in polynomials])
                crossings.append(_SheetCrossing(low, high, stresses))
            self._crossings[part, band] = crossings
        return self._crossings[part, band]

    def _sheet_line(
        self, crossing: _SheetCrossing, level: float, cell_mask: BoolArray
    ) -> StressPoints:
        """Give the stresses in some cells of a sheet, at one share of its thickness."""
        lower, upper = crossing.stresses[:, :, :, 0], crossing.stresses[:, :, :, 1]  # surfaces
        z = crossing.low + level * (crossing.high - crossing.low)
        return self._along_cells((1 - level) * lower + level * upper, z, cell_mask)

    def _with_thermal_ply_stresses(self, points: StressPoints, plies: Plies) -> StressPoints:
        """Append the two stresses that each load's change of temperature locks into the plies.

        They are along and across the fibres, and go on the component axis of the stresses [load,
        harmonic, component, point], in the axisymmetric harmonic only.
        """
        temperature_changes = [
            response.case.load.temperature_change for response in self._responses
        ]
        locked_in = np.outer(temperature_changes, np.array(plies.locked_in))
        if not locked_in.any():
            return points
        count = len(plies.locked_in)
        stresses = np.pad(points.stresses, [(0, 0), (0, 0), (0, count), (0, 0)])
        axisymmetric = self._layout.uniform  # selects it on the axis of harmonics
        stresses[:, axisymmetric, -count:] = locked_in[:, None, :, None]
        return replace(points, stresses=stresses)


def _running_means(line: StressPoints, length: float) -> StressPoints:
    """Replace the stresses [..., point] on a radial line by their moving average over `length` mm.

    A shorter line is averaged over all of it.
    """
    r, stresses = line.r, line.stresses
    if not len(r):
        return line
    length = min(length, r[-1] - r[0])
    trapezia = np.diff(r, prepend=r[0]) * (stresses + np.roll(stresses, 1, axis=-1)) / 2
    starts = np.clip(r - length / 2, r[0], r[-1] - length)

    def at_both_ends(integral: FloatArray) -> FloatArray:
        return np.interp([starts, starts + length], r, integral)

    integrals = np.apply_along_axis(at_both_ends, -1, trapezia.cumsum(axis=-1))
    return replace(line, stresses=(integrals[..., 1, :] - integrals[..., 0, :]) / length)
