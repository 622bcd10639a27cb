"""The stresses round one insert of a whole panel, at the probes of a failure mode.

They are [load, component, point] in MPa, and keep the true directions of plies and honeycomb.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.material.laminate import stress_rotation
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.section.solids import laminae
from thomsen_fenicsx.strength.criteria import (
    RR,
    RT,
    RZ,
    SHEET_COMPONENTS,
    SOLID_COMPONENTS,
    TZ,
    ZZ,
)
from thomsen_fenicsx.strength.probes import (
    BondStrip,
    FaceMembrane,
    Force,
    MidPlaneShear,
    NominalForce,
    ShearScales,
    SheetSurfaces,
    SolidWindows,
)
from thomsen_fenicsx.strength.readers import plies
from thomsen_fenicsx.strength.readers.base import ProbeReader
from thomsen_fenicsx.strength.readers.rays import (
    Interval,
    RayPoints,
    RaySampler,
    Stack,
    StressOperator,
)

_JUST_OUTSIDE = 0.5001  # of a window's size, from its centre


class PanelReader(ProbeReader[RayPoints]):
    """Reads the stresses that belong to one insert: those nearer to it than to any other."""

    def __init__(self, solution: PanelSolution, insert_index: int) -> None:
        self._sampler = RaySampler(solution, insert_index)
        self.solution = solution
        self.case = solution.mesh.stacks.case
        self.name = self.case.inserts[insert_index].name
        self.joint = self._sampler.joint
        self.loads = self._sampler.loads
        self._preloads = solution.preloads[insert_index]

    def _no_points(self, components: int) -> RayPoints:
        return self._sampler.no_points(components)

    def _solid_windows(self, probe: SolidWindows) -> Iterator[RayPoints]:
        """Yield the mean stresses in the windows of a part, on every ray."""
        yield _with_scaled_shear(self._sampler.window_means(probe.part), probe.shear_scales)

    def _mid_plane_shear(self, probe: MidPlaneShear) -> Iterator[RayPoints]:
        """Yield the pointwise shear on the mid-plane, on every ray."""
        yield _with_scaled_shear(self._sampler.mid_plane_shear(probe.part), probe.shear_scales)

    def _sheet_surfaces(self, probe: SheetSurfaces) -> Iterator[RayPoints]:
        """Yield a sheet's stresses on its surfaces or in its plies, along rays from the insert.

        There is one set for each interval of z that the part fills. A `recovery` turns the sheet's
        N and M into those stresses, which are smoothed within one face thickness of a corner.
        """
        joint = self.joint
        for low, high in self._sampler.all_z_intervals(probe.part):
            if probe.plies is not None:
                recovery = plies.in_ply_axes(laminae(joint, probe.part), probe.plies.material)
            else:
                recovery = plies.at_surfaces(low, high)
            is_below_core = high <= -joint.core.thickness / 2
            face = joint.bottom_face if is_below_core else joint.top_face
            operator = self._sheet_operator(probe.part, (low, high), recovery)
            points = self._sampler.pointwise(
                operator, recovery.z, SHEET_COMPONENTS, rim=face.thickness
            )
            if probe.beyond_radius is not None:
                outer_radius = self._sampler.outer_radius_of(probe.part)
                points = points.selected(
                    (points.r > probe.beyond_radius) & (points.r < outer_radius)
                )
            yield points

    def _face_membrane(self, probe: FaceMembrane) -> Iterator[RayPoints]:
        """Yield a face's membrane stresses where it rests on one part, along rays from the insert.

        They are averaged over a length of one face thickness. With `scaled_by_bending`, a laminate
        gives its normal stress in many directions, each scaled for how easily it wrinkles that way.
        """
        face = getattr(self.joint, probe.part)
        transforms = None
        if probe.scaled_by_bending and face.laminate is not None:
            transforms = plies.wrinkling_transforms(face, laminae(self.joint, probe.part))
        for low, high in self._sampler.all_z_intervals(probe.part):
            recovery = plies.membrane(low, high, transforms)
            operator = self._sheet_operator(probe.part, (low, high), recovery, probe.resting_on)
            yield self._sampler.radial_means(
                operator, recovery.z, SHEET_COMPONENTS, part=probe.part, width=high - low
            )

    def _sheet_operator(
        self, part: str, z_interval: Interval, recovery: plies.Recovery, resting_on: str = ""
    ) -> StressOperator:
        """Make a function for the matrix from the solution's gradients to a sheet's stresses.

        Its argument is a stack: the materials through the thickness, at one place. It gives None
        unless the `part` fills the `z_interval` there, and touches any part `resting_on`.
        """
        sampler = self._sampler
        low, high = z_interval

        def operator(stack: Stack) -> FloatArray | None:
            """Give that matrix for one stack of layers, or None if the sheet is not read there."""
            if z_interval not in sampler.z_intervals(stack, part):
                return None
            if resting_on:
                neighbours = sampler.z_intervals(stack, resting_on)
                touches = any(underside == high or top == low for underside, top in neighbours)
                if not touches:
                    return None
            return recovery.matrices @ sampler.resultants_matrix(stack, z_interval)

        return operator

    def _bond_strip(self, probe: BondStrip) -> Iterator[RayPoints]:
        """Yield the mean stresses in a part's averaging windows that touch a bonded part.

        A window is a small rectangle in r and z. First come those with the bonded part below them,
        then above them, and then on their inner side, with zz renamed to act across that bond too.
        """
        windows = self._sampler.window_means(probe.part)
        r, z, theta = windows.r, windows.z, windows.theta
        r_inside = r - _JUST_OUTSIDE * windows.width
        z_step = _JUST_OUTSIDE * windows.height
        # A part of the same name that lies further out belongs to a neighbouring insert.
        is_of_this_insert = r_inside < self._sampler.outer_radius_of(probe.bonded_to)

        def touching(r_beyond: FloatArray, z_beyond: FloatArray) -> RayPoints:
            """Give the windows whose point (r, z) just beyond their edge is in the bonded part."""
            parts = self._sampler.part_at(r_beyond, z_beyond, theta)
            return windows.selected(is_of_this_insert & (parts == probe.bonded_to))

        yield touching(r, z - z_step)
        yield touching(r, z + z_step)
        yield _upright_bond_as_flat(touching(r_inside, z))

    def _nominal_force(self, probe: NominalForce) -> Iterator[RayPoints]:
        """Yield a force from statics, under each solved load, as the "stresses" of one point.

        Its x and y parts stand in the places of the two transverse shears, so that the shear
        criterion holds its magnitude against a capacity. A side load goes to `probe.force` as a
        complex number, whose phase is its direction. A force that has both a uniform part and a
        cos(theta) part has no one direction, and is read all round the insert instead.
        """
        Fx, Fy, Fz, Mx, My, Mz = self._sampler.loads
        load = Load.model_construct(
            axial=Fz, shear=Fx + 1j * Fy, moment=My - 1j * Mx, torque=Mz, preload=self._preloads
        )
        force = probe.force(load)
        if np.any(force.uniform) and np.any(force.cos_amplitude):
            yield _force_all_round(probe, force)
            return
        total = np.add(force.uniform, force.cos_amplitude)  # [load], as x + iy
        stresses = np.zeros((len(Fz), SOLID_COMPONENTS, 1))  # [load, component, point]
        stresses[:, RZ, 0] = np.real(total)
        stresses[:, TZ, 0] = np.imag(total)
        r, z, zero = np.array([probe.r]), np.array([probe.z]), np.zeros(1)
        yield RayPoints(stresses, r=r, z=z, theta=zero, width=zero, height=zero)


def _force_all_round(probe: NominalForce, force: Force) -> RayPoints:
    """Give a + b cos(theta - the direction of b) at every degree, in the place of sigma_rz.

    The force's uniform part a and its complex amplitude b have an entry for each solved load.
    """
    theta = np.radians(np.arange(360.0))
    varying = np.outer(np.conj(force.cos_amplitude), np.exp(1j * theta)).real  # [load, point]
    stresses = np.zeros((len(varying), SOLID_COMPONENTS, len(theta)))
    stresses[:, RZ] = np.reshape(force.uniform, (-1, 1)) + varying
    zero = np.zeros_like(theta)
    return RayPoints(
        stresses, r=zero + probe.r, z=zero + probe.z, theta=theta, width=zero, height=zero
    )


def _with_scaled_shear(points: RayPoints, scales: ShearScales) -> RayPoints:
    """Multiply the two transverse shear stresses of a solid by their scales."""
    if scales == ShearScales():
        return points
    factors = np.ones(SOLID_COMPONENTS)
    factors[RZ], factors[TZ] = scales
    return replace(points, stresses=points.stresses * factors[:, None])


def _upright_bond_as_flat(points: RayPoints) -> RayPoints:
    """Rename the stresses on a cylinder round the insert as if that bond lay flat.

    The radial stress becomes zz, and the two shears along the cylinder become rz and tz.
    """
    theta = points.theta
    cartesian = points.stresses  # [load, component, point], in the panel's x, y and z
    to_polar = stress_rotation(np.degrees(theta))
    polar = np.einsum("pij,ljp->lip", to_polar, cartesian[:, :SHEET_COMPONENTS])
    stresses = np.zeros_like(cartesian)
    stresses[:, ZZ] = polar[:, RR]
    stresses[:, RZ] = cartesian[:, RZ] * np.cos(theta) + cartesian[:, TZ] * np.sin(theta)
    stresses[:, TZ] = polar[:, RT]
    return replace(points, stresses=stresses)
