"""The linear maps from a whole panel's solution to the stresses along its reading lines.

Everything here follows from the geometry and the materials alone. So it is worked out once for all
the inserts that share a condensed disc, and serves for any loads. Lengths are in mm.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.models.panel.fields import Disc
from thomsen_fenicsx.models.panel.plan.mesh import Reader
from thomsen_fenicsx.models.panel.plan.rays import Bundle, PanelRays, Rays, Stack
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.strength.modes.fittings import PanelModes
from thomsen_fenicsx.strength.readers.base import StressPoints
from thomsen_fenicsx.strength.readers.heights import HeightChooser, Heights, StressMatrix
from thomsen_fenicsx.strength.readers.stations import Stations, point_stations, window_stations

_JUST_OUTSIDE = 0.5001  # of a window's size, from its centre


@dataclass(frozen=True, eq=False)
class RayPoints(StressPoints):
    """Points or windows on the rays of one insert. Their stresses are [load, component, point].

    Attributes:
        theta: The angle of each from +x, about the insert's axis, in rad.
        place: The index of the panel's place that each lies in, as `Rays` has it.
    """

    theta: FloatArray
    place: IntArray


class Readout:
    """The stresses at every pair of a station (a place in the plan) and a height.

    Its points go station by station, with all the heights of each.
    """

    def __init__(self, rays: Rays, stations: Stations, heights: Heights) -> None:
        self.stations = stations
        self.heights = heights
        self._r = np.abs(stations.offset).repeat(len(heights.z))
        self._theta = np.angle(stations.offset).repeat(len(heights.z))
        self._place = stations.place.astype(np.int32).repeat(len(heights.z))
        self._z = np.tile(heights.z, len(stations.offset))
        self._angle = None
        if heights.angles is not None:
            self._angle = np.tile(heights.angles, len(stations.offset))
        # Only the samples whose stacks have the part are worked out.
        self._blocks: list[tuple[slice, StressMatrix]] = []
        is_read = np.zeros(len(rays.along), dtype=bool)
        for stack, samples in rays.samples_by_stack:
            if (matrix := heights.matrix(stack)) is not None:
                self._blocks.append((samples, matrix))
                is_read[samples] = True
        self._weights = stations.weights
        if not is_read.all():
            # Where two borders all but coincide, the mesh has only one. So a window may have a
            # sample or two in another material, and the others must then count for more.
            weights = stations.weights[:, np.flatnonzero(is_read)]
            totals = weights.sum(axis=1)
            weights.data /= np.where(totals > 0.5, totals, 1.0).repeat(np.diff(weights.indptr))
            self._weights = weights

    def read(self, gradients: FloatArray, temperature_changes: FloatArray) -> RayPoints:
        """Give the stresses under some loads, whose changes of temperature are in K.

        `gradients` [sample, load, gradient] are the solution's on the rays, ordered `by_function`.
        """
        _, load_count, gradient_count = gradients.shape
        components, height_count = self.heights.components, len(self.heights.z)
        sample_count = self._weights.shape[1]
        at_samples = np.empty((sample_count, load_count, components * height_count))
        filled = 0
        for samples, matrix in self._blocks:
            block = at_samples[filled : filled + samples.stop - samples.start]
            filled += len(block)
            in_stack = gradients[samples].reshape(-1, gradient_count)[:, matrix.used]
            np.matmul(in_stack, matrix.per_gradient, out=block.reshape(len(in_stack), -1))
            if temperature_changes.any():
                block += np.outer(temperature_changes, matrix.per_kelvin)
        values_per_sample = load_count * components * height_count
        at_stations = self._weights @ at_samples.reshape(sample_count, values_per_sample)
        by_station = at_stations.reshape(-1, load_count, components, height_count)
        stresses = by_station.transpose(1, 2, 0, 3).reshape(load_count, components, -1)
        return RayPoints(
            stresses, r=self._r, z=self._z, theta=self._theta, place=self._place, angle=self._angle
        )


class BondWindows(NamedTuple):
    """The indices of a readout's windows that touch a bonded part: above or below, and beside."""

    flat: IntArray
    upright: IntArray


class RaySampler:
    """Makes the readouts along the rays of one insert in one mesh, and keeps them."""

    def __init__(self, joint: Joint, rays: Rays, heights: HeightChooser) -> None:
        self.rays = rays
        self.heights = heights
        self._joint = joint
        self._stations: dict[object, Stations] = {}
        self._readouts: dict[Heights, Readout] = {}
        self._bond_windows: dict[tuple[Readout, str], BondWindows] = {}

    @property
    def parts(self) -> set[str]:
        """The keys of all the parts that the rays cross."""
        return {part for stack in self.rays.stacks for part in self.heights.parts[list(stack)]}

    @functools.cached_property
    def reader_of_sheets(self) -> Reader:
        """What reads the transverse shear of sheets, which is integrated at fewer points."""
        mesh = self.rays.mesh
        all_reduced = replace(mesh, reduced_share=np.ones(len(mesh.cells)))
        return all_reduced.reader(self.rays.cell, self.rays.local)

    def outer_radius_of(self, part: str) -> float:
        """Give the radius beyond which a part belongs to a neighbouring insert."""
        if part == "insert":
            return self._joint.insert.radius
        if part == "potting" and self._joint.potting:
            return self._joint.potting_radius
        return np.inf

    def pointwise(self, heights: Heights, fit_length: float = 0.0) -> Readout:
        """Give the readout of these heights at every sample that has their part.

        A corner upsets a sheet's resultants within `fit_length`, so there they are replaced by the
        straight line that fits them best.
        """
        if heights not in self._readouts:
            by_stack = self.rays.samples_by_stack
            has_part = tuple(heights.matrix(stack) is not None for stack, _ in by_stack)
            key = has_part, fit_length
            if key not in self._stations:
                is_read = np.repeat(has_part, [each.stop - each.start for _, each in by_stack])
                self._stations[key] = point_stations(self.rays, is_read, fit_length)
            self._readouts[heights] = Readout(self.rays, self._stations[key], heights)
        return self._readouts[heights]

    def radial_means(self, heights: Heights, part: str, width: float) -> Readout:
        """Give the readout of these heights of a part, averaged over `width` along the rays."""
        if heights not in self._readouts:
            has_part = tuple(heights.matrix(stack) is not None for stack in self.rays.stacks)
            outer_radius = self.outer_radius_of(part)
            key = has_part, outer_radius, width
            if key not in self._stations:
                stations = window_stations(self.rays, np.array(has_part), outer_radius, width)
                self._stations[key] = stations
            self._readouts[heights] = Readout(self.rays, self._stations[key], heights)
        return self._readouts[heights]

    def bond_windows(self, windows: Readout, bonded_to: str) -> BondWindows:
        """Find those of a readout's averaging windows that touch another part."""
        if (windows, bonded_to) not in self._bond_windows:
            stations, heights = windows.stations, windows.heights
            step = _JUST_OUTSIDE * stations.width * np.exp(1j * stations.heading)
            behind, ahead = stations.offset - step, stations.offset + step
            z_step = _JUST_OUTSIDE * heights.extent
            above_or_below = np.array([heights.z - z_step, heights.z + z_step])
            is_flat = self._is_in_part(bonded_to, stations.offset, above_or_below).any(axis=1)
            # A part of the same name that lies further out belongs to a neighbouring insert.
            outer_radius = self.outer_radius_of(bonded_to)
            is_flat &= (abs(behind) < outer_radius)[:, None]
            is_upright = np.zeros_like(is_flat)
            for beside in (behind, ahead):
                is_of_this_insert = (abs(beside) < outer_radius)[:, None]
                is_upright |= is_of_this_insert & self._is_in_part(bonded_to, beside, heights.z)
            self._bond_windows[windows, bonded_to] = BondWindows(
                flat=np.flatnonzero(is_flat), upright=np.flatnonzero(is_upright)
            )
        return self._bond_windows[windows, bonded_to]

    def _is_in_part(self, part: str, offsets: ComplexArray, z: FloatArray) -> BoolArray:
        """Say whether a part lies at heights `z` [...] above points, as [point, ...].

        The points are `offsets` from the insert's axis. A rigid insert is not meshed, so no
        material at any height counts as "insert" too.
        """
        stacks = self.rays.mesh.stacks
        at_points = stacks.at(self.rays.fan.centre + offsets)
        is_in_part = (self.heights.parts == part)[at_points]
        is_in_part[~at_points.any(axis=1)] = part == "insert"
        return is_in_part[:, stacks.slice_at(z)]


class PanelSamplers:
    """Makes the samplers of each insert of a whole panel, and shares all that they have in common.

    It serves for every solution on the same meshes.

    Attributes:
        rays, modes: The panel's reading lines, and its failure modes.
    """

    def __init__(self, solution: PanelSolution) -> None:
        self.rays = PanelRays(solution.stacks, solution.rims, solution.far.mesh)
        self.modes = PanelModes(solution.case)
        self._far_thickness = solution.far.thickness
        self._in_discs: dict[tuple[Joint, Disc], RaySampler] = {}
        self._choosers: dict[tuple[Joint, Thickness, tuple[Stack, ...]], HeightChooser] = {}

    def in_disc(self, joint: Joint, disc: Disc) -> RaySampler:
        """Give the sampler of a condensed disc, which all the inserts with that disc share."""
        if (joint, disc) not in self._in_discs:
            rays = self.rays.in_disc(disc.mesh, disc.rim)
            self._in_discs[joint, disc] = self._sampler(joint, rays, disc.thickness)
        return self._in_discs[joint, disc]

    def in_far_field(self, joint: Joint, bundle: Bundle) -> RaySampler:
        """Make the sampler of one bundle of lines in the far field."""
        return self._sampler(joint, self.rays.in_far_field(*bundle), self._far_thickness)

    def _sampler(self, joint: Joint, rays: Rays, thickness: Thickness) -> RaySampler:
        """Make the sampler of some rays, in a mesh with these functions through the thickness."""
        key = joint, thickness, tuple(rays.stacks)
        if key not in self._choosers:
            self._choosers[key] = HeightChooser(joint, rays.mesh.stacks, thickness, rays.stacks)
        return RaySampler(joint, rays, self._choosers[key])
