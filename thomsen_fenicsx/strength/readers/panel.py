"""The stresses in one insert's share of a whole panel, at the probes of a failure mode.

They are [load, component, point] in MPa, and keep the true directions of plies and honeycomb.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import LOADS, Load
from thomsen_fenicsx.material.laminate import stress_rotation
from thomsen_fenicsx.models.panel.fields import Disc, PanelField
from thomsen_fenicsx.models.panel.plan.landmarks import OWN_PLACE
from thomsen_fenicsx.models.panel.plan.mesh import Reader
from thomsen_fenicsx.models.panel.plan.rays import Bundle
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.results.averaging import averaging_length
from thomsen_fenicsx.strength.criteria import (
    RR,
    RT,
    RZ,
    SHEET_COMPONENTS,
    SOLID_COMPONENTS,
    TZ,
    ZZ,
)
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.probes import (
    BondStrip,
    FaceMembrane,
    Force,
    Forces,
    MidPlaneShear,
    NominalForce,
    ShearScales,
    SheetSurfaces,
    SolidWindows,
)
from thomsen_fenicsx.strength.readers.base import ProbeReader
from thomsen_fenicsx.strength.readers.heights import by_function
from thomsen_fenicsx.strength.readers.rays import PanelSamplers, RayPoints, RaySampler, Readout

_UNSCALED = ShearScales()
_SHEETS_AT_BONDS = ("top_face", "bottom_face", "plates.")  # how their keys start
_LOADS_AT_ONCE = 16  # inserts times loads, that are recovered by one product


class _SampledField:
    """The solution in one mesh, sampled along an insert's rays. It keeps what has been read."""

    def __init__(self, sampler: RaySampler, field: PanelField) -> None:
        self.sampler = sampler
        self.heights = sampler.heights
        self._field = field
        self._gradients = self._gradients_by(sampler.rays.reader)
        self._temperature_changes = field.temperature_changes
        self._points: dict[tuple[Readout, ShearScales], RayPoints] = {}

    def _gradients_by(self, reader: Reader) -> FloatArray:
        """Give the gradients at the samples, as `Readout.read` takes them."""
        return by_function(self._field.gradients(reader).swapaxes(1, 2))

    @functools.cached_property
    def _gradients_in_sheets(self) -> FloatArray:
        """The gradients from which a sheet's transverse shear follows, in a cell of any length."""
        return self._gradients_by(self.sampler.reader_of_sheets)

    def read_in_sheet(self, windows: Readout) -> RayPoints:
        """Give all six stresses in the windows of a face or a plate."""
        return windows.read(self._gradients_in_sheets, self._temperature_changes)

    def read(self, readout: Readout, scales: ShearScales = _UNSCALED) -> RayPoints:
        """Give a readout's stresses, with factors on the two transverse shears of a solid."""
        if (readout, scales) not in self._points:
            if scales == _UNSCALED:
                points = readout.read(self._gradients, self._temperature_changes)
            else:
                points = _with_scaled_shear(self.read(readout), scales)
            self._points[readout, scales] = points
        return self._points[readout, scales]


class PanelReader(ProbeReader[RayPoints]):
    """Reads the stresses along one bundle of lines, in the share of the panel of one insert.

    That share is its disc, if it is condensed, and all of the far field that is nearer to its
    potting than to any other. With no insert, it is the whole panel.

    Attributes:
        joint: Of the insert. With no insert, the case's stands in.
        loads: [(Fx, Fy, Fz, Mx, My, Mz), load]: what acts on it, in N and N mm.
        modes: Those of the joint, and of each hard point and plate that the lines cross.
        places: The indices of the places that are read, rising. The first bundle has `OWN_PLACE`.
    """

    def __init__(
        self,
        solution: PanelSolution,
        insert_index: int,
        samplers: PanelSamplers | None = None,
        in_disc: PanelField | None = None,
        bundle_number: int = 0,
    ) -> None:
        """Recover and sample the solution round one insert.

        Readers that are given the same `samplers` share the work that depends only on geometry.
        `in_disc` is the solution in the insert's disc, if that has been recovered already.
        """
        self.solution = solution
        self.case = solution.case
        self.bundle = Bundle(insert_index, bundle_number)
        if self.case.inserts:
            self.joint = solution.stacks.joints[insert_index]
            self.loads = solution.loads[insert_index]
            self._preloads = solution.preloads[insert_index]
        else:
            self.joint = self.case.joint
            self.loads = np.zeros((len(LOADS), len(solution.temperature_changes)))
        samplers = samplers or PanelSamplers(solution)
        self._fields = []
        is_first = bundle_number == 0
        if is_first and (disc := solution.discs.get(insert_index)):
            in_disc = in_disc or solution.around(insert_index)
            self._fields.append(_SampledField(samplers.in_disc(self.joint, disc), in_disc))
        in_far_field = samplers.in_far_field(self.joint, self.bundle)
        rays = in_far_field.rays
        if rays.is_sound.any():  # a wide disc may leave its insert none of the far field
            self._fields.append(_SampledField(in_far_field, solution.far))
        self.places: list[int] = np.union1d(
            rays.place[rays.is_sound], np.full(int(is_first), OWN_PLACE)
        ).tolist()
        parts = {part for field in self._fields for part in field.sampler.parts}
        self._modes_with = functools.partial(samplers.modes.of_share, insert_index, parts)
        self.modes = self._modes_with()

    def modes_under(self, loads: slice) -> Modes:
        """Give the modes with the preload among some solved loads, which a bolt's gapping needs."""
        if not (self.case.inserts and self.joint.checked_bolt):
            return self.modes
        return self._modes_with(preload=float(self._preloads[loads].max()))

    def point_sets(self, mode: Mode) -> list[RayPoints]:
        """Read the stresses at all of a mode's probes, as sets that other modes may share."""
        return [points for probe in mode.probes for points in self._read(probe) if len(points.r)]

    def _no_points(self, components: int) -> RayPoints:
        empty = np.zeros(0)
        stresses = np.zeros((self.loads.shape[-1], components, 0))
        return RayPoints(stresses, r=empty, z=empty, theta=empty, place=empty.astype(int))

    def _windows(self, part: str) -> Iterator[tuple[_SampledField, Readout]]:
        """Yield the readouts of a solid part's averaging windows, small squares in r and z."""
        side = averaging_length(self.joint)
        for field in self._fields:
            for heights in field.heights.windows(part):
                yield field, field.sampler.radial_means(heights, part, side)

    def _solid_windows(self, probe: SolidWindows) -> Iterator[RayPoints]:
        """Yield the mean stresses in the windows of a part, on every ray."""
        for field, windows in self._windows(probe.part):
            yield field.read(windows, probe.shear_scales)

    def _mid_plane_shear(self, probe: MidPlaneShear) -> Iterator[RayPoints]:
        """Yield the pointwise shear on the mid-plane, on every ray."""
        for field in self._fields:
            readout = field.sampler.pointwise(field.heights.mid_plane(probe.part))
            yield field.read(readout, probe.shear_scales)

    def _sheet_surfaces(self, probe: SheetSurfaces) -> Iterator[RayPoints]:
        """Yield a sheet's stresses on its surfaces or in its plies, along rays from the insert.

        They follow from its N and M, and are smoothed within one face thickness of a corner.
        """
        joint = self.joint
        for field in self._fields:
            for heights in field.heights.sheet_surfaces(probe):
                _, top = heights.span
                is_below_core = top <= -joint.core.thickness / 2
                face = joint.bottom_face if is_below_core else joint.top_face
                points = field.read(field.sampler.pointwise(heights, fit_length=face.thickness))
                if probe.beyond_radius is not None:
                    outer_radius = field.sampler.outer_radius_of(probe.part)
                    points = points.selected(
                        (points.r > probe.beyond_radius) & (points.r < outer_radius)
                    )
                yield points

    def _face_membrane(self, probe: FaceMembrane) -> Iterator[RayPoints]:
        """Yield a face's membrane stresses where it rests on one part, along rays from the insert.

        They are averaged over a length of one face thickness.
        """
        for field in self._fields:
            for heights in field.heights.membranes(probe):
                low, high = heights.span
                yield field.read(field.sampler.radial_means(heights, probe.part, high - low))

    def _bond_strip(self, probe: BondStrip) -> Iterator[RayPoints]:
        """Yield the mean stresses in a part's averaging windows that touch a bonded part.

        It may lie above or below them. Where it lies beside them, zz is renamed to act across that
        bond too.
        """
        is_in_sheet = probe.part.startswith(_SHEETS_AT_BONDS)
        for field, windows in self._windows(probe.part):
            touching = field.sampler.bond_windows(windows, probe.bonded_to)
            if len(touching.flat):
                points = field.read_in_sheet(windows) if is_in_sheet else field.read(windows)
                yield points.selected(touching.flat)
            if len(touching.upright):
                headings = windows.stations.heading[touching.upright // len(windows.heights.z)]
                yield _upright_bond_as_flat(
                    field.read(windows).selected(touching.upright), headings
                )

    def _nominal_force(self, probe: NominalForce) -> Iterator[RayPoints]:
        """Yield the forces from statics, under each solved load, as the "stresses" of one point.

        A lone force's x and y parts take the places of the two transverse shears, so that the shear
        criterion holds its magnitude against a capacity. A side load goes to `probe.force` as a
        complex number, whose phase is its direction. A force that has both a uniform part and a
        cos(theta) part has no one direction, and is read all round the insert instead.
        """
        Fx, Fy, Fz, Mx, My, Mz = self.loads
        load = Load.model_construct(
            axial=Fz,
            shear=Fx + 1j * Fy,
            moment=My - 1j * Mx,
            torque=Mz,
            preload=self._preloads,
            temperature_change=self.solution.temperature_changes,
        )
        force = probe.force(load)
        if isinstance(force, Forces):
            components = force.along_x_and_y()
        elif np.any(force.uniform) and np.any(force.cos_amplitude):
            yield _force_all_round(probe, force)
            return
        else:
            total = np.add(force.uniform, force.cos_amplitude)  # [load], as x + iy
            components = {RZ: np.real(total), TZ: np.imag(total)}
        stresses = np.zeros((len(Fz), SOLID_COMPONENTS, 1))  # [load, component, point]
        for component, values in components.items():
            stresses[:, component, 0] = values
        yield _at_probe(probe, stresses, theta=np.zeros(1))


def readers_in_turn(
    solution: PanelSolution, bundles: Iterable[Bundle], samplers: PanelSamplers
) -> Iterator[PanelReader]:
    """Yield a reader of each of these bundles, with the inserts of one disc together.

    Recovering a disc costs as much for one load as for several, so a few inserts share a product.
    """
    inserts_by_disc: dict[Disc, list[int]] = {}
    for insert, number in bundles:
        if number == 0 and (disc := solution.discs.get(insert)):
            inserts_by_disc.setdefault(disc, []).append(insert)
        else:
            yield PanelReader(solution, insert, samplers, bundle_number=number)
    heat = solution.temperature_changes
    for disc, alike in inserts_by_disc.items():
        for batch in itertools.batched(alike, math.ceil(_LOADS_AT_ONCE / len(heat))):
            amplitudes = np.hstack([solution.amplitudes[insert] for insert in batch])
            together = disc.recover(amplitudes, np.tile(heat, len(batch)))
            of_each = np.split(together.values, len(batch), axis=-1)
            for insert, values in zip(batch, of_each, strict=True):
                in_disc = PanelField(disc.mesh, disc.thickness, values.copy(), heat)
                yield PanelReader(solution, insert, samplers, in_disc)


def _force_all_round(probe: NominalForce, force: Force) -> RayPoints:
    """Give a + b cos(theta - the direction of b) at every degree, in the place of sigma_rz.

    The force's uniform part a and its complex amplitude b have an entry for each solved load.
    """
    theta = np.radians(np.arange(360.0))
    varying = np.outer(np.conj(force.cos_amplitude), np.exp(1j * theta)).real  # [load, point]
    stresses = np.zeros((len(varying), SOLID_COMPONENTS, len(theta)))
    stresses[:, RZ] = np.reshape(force.uniform, (-1, 1)) + varying
    return _at_probe(probe, stresses, theta)


def _at_probe(probe: NominalForce, stresses: FloatArray, theta: FloatArray) -> RayPoints:
    """Put the values of a force at its probe's radius and height, at these angles in rad."""
    zero = np.zeros_like(theta)
    place = np.full(len(theta), OWN_PLACE)
    return RayPoints(stresses, r=zero + probe.r, z=zero + probe.z, theta=theta, place=place)


def _with_scaled_shear(points: RayPoints, scales: ShearScales) -> RayPoints:
    """Multiply the two transverse shear stresses of a solid by their scales."""
    factors = np.ones(SOLID_COMPONENTS)
    factors[RZ], factors[TZ] = scales
    return replace(points, stresses=points.stresses * factors[:, None])


def _upright_bond_as_flat(points: RayPoints, theta: FloatArray) -> RayPoints:
    """Rename the stresses on an upright bond, whose normals lie at `theta`, as if it lay flat.

    The normal stress becomes zz, and the two shears along the bond become rz and tz.
    """
    cartesian = points.stresses  # [load, component, point], in the panel's x, y and z
    to_polar = stress_rotation(np.degrees(theta))
    polar = np.einsum("pij,ljp->lip", to_polar, cartesian[:, :SHEET_COMPONENTS])
    stresses = np.zeros_like(cartesian)
    stresses[:, ZZ] = polar[:, RR]
    stresses[:, RZ] = cartesian[:, RZ] * np.cos(theta) + cartesian[:, TZ] * np.sin(theta)
    stresses[:, TZ] = polar[:, RT]
    return replace(points, stresses=stresses)
