"""The heights at which a whole panel's stresses are read, and the matrices that give them there.

Stresses are in the panel's axes, so x and y stand where a round model has r and theta. A stack
says which material lies at each height, at one place in the plan. Lengths are in mm.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, NameArray, Number
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.models.panel.plan.rays import Stack
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.results.averaging import averaging_length
from thomsen_fenicsx.section.grading import Span, graded_nodes
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.section.solids import Lamina, laminae, plate_laminae
from thomsen_fenicsx.strength.criteria import RZ, SHEET_COMPONENTS, SOLID_COMPONENTS
from thomsen_fenicsx.strength.modes.seat import fittings_of, key_of
from thomsen_fenicsx.strength.probes import FaceMembrane, SheetSurfaces
from thomsen_fenicsx.strength.readers import plies

_STEP, _GROWTH = 1 / 4, 0.3  # windows are this share of a side apart at a corner, and spread out

type Interval = tuple[float, float]  # of heights


def part_keys(stacks: Stacks) -> NameArray:
    """Give the key in the case of each solid's part, such as "core" or "plates.backing"."""
    keys = {part.name: key for key, part in fittings_of(stacks.case).items()}
    return np.array([keys[solid.name] if solid.name else solid.part for solid in stacks.solids])


def by_function(gradients: FloatArray) -> FloatArray:
    """Reorder gradients [..., gradient] so that those of each through-thickness function adjoin.

    They come as `PanelField.gradients` gives them. The last, the change of temperature, is dropped.
    """
    *leading, _ = gradients.shape
    by_derivative = gradients[..., :-1].reshape(*leading, 3, -1, 3)  # the last axis is (x, y, z)
    return by_derivative.swapaxes(-3, -2).reshape(*leading, -1)


class StressMatrix(NamedTuple):
    """What gives the stresses [component and height] at a place with one stack.

    Attributes:
        used: The gradients that count, among those `by_function`. Other layers' do not.
        per_gradient: [used gradient, stress].
        per_kelvin: [stress], for the change of temperature.
    """

    used: slice
    per_gradient: FloatArray
    per_kelvin: FloatArray

    @classmethod
    def from_operator(cls, operator: FloatArray) -> StressMatrix:
        """Pack a matrix [height, component, gradient]."""
        by_stress = operator.swapaxes(0, 1).reshape(-1, operator.shape[-1])
        per_gradient = by_function(by_stress).T
        counting = np.flatnonzero(per_gradient.any(axis=1))
        used = slice(counting[0], counting[-1] + 1)
        return cls(used, np.ascontiguousarray(per_gradient[used]), per_kelvin=by_stress[:, -1])


class Heights:
    """Some heights of one part, with the matrices from a solution's gradients to their stresses.

    Attributes:
        z: The heights.
        extent: The length along z over which each is averaged, or 0.
        components: How many stresses each gives.
        span: The interval of z that the part fills there, if it is a sheet.
        angles: Of the ply or the wrinkle at each height, in degrees from +x, if there are any.
    """

    def __init__(
        self,
        operator: Callable[[Stack], FloatArray | None],
        z: FloatArray,
        components: int,
        extent: Number = 0.0,
        span: Interval = (0.0, 0.0),
        angles: FloatArray | None = None,
    ) -> None:
        """Take a function that gives a stack's matrix [height, component, gradient], or None."""
        self.z = z
        self.extent = np.broadcast_to(extent, z.shape)
        self.components = components
        self.span = span
        self.angles = angles
        self._operator = operator
        self._matrices: dict[Stack, StressMatrix | None] = {}

    def matrix(self, stack: Stack) -> StressMatrix | None:
        """Give what turns gradients into stresses in a stack, or None if it is not read there."""
        if stack not in self._matrices:
            operator = self._operator(stack)
            self._matrices[stack] = (
                None if operator is None else StressMatrix.from_operator(operator)
            )
        return self._matrices[stack]


def _window_starts(interval: Interval, levels: FloatArray, size: float) -> FloatArray:
    """Give the starts of averaging windows of one `size`, within an interval of z.

    One lies flush with each end, and with either side of each of the `levels` between them. The
    others spread out with the distance from those.
    """
    low, high = interval
    tiny = 1e-7 * (high - low)
    corners = [low, *levels[(levels > low + tiny) & (levels < high - tiny)].tolist(), high]
    step = _STEP * size
    spans = [Span(a, b, step, step, _GROWTH) for a, b in itertools.pairwise(corners)]
    centres = graded_nodes(spans, [span.cells() for span in spans])
    starts = np.hstack([corners, np.subtract(corners, size), centres - size / 2])
    # Starts within a millionth of the size count as one.
    return distinct(np.clip(starts, low, high - size), scale=1e3 * size)


class HeightChooser:
    """Chooses the heights that each probe reads, for all rays that cross the same stacks.

    Its methods `windows`, `mid_plane`, `sheet_surfaces` and `membranes` keep their answers.

    Attributes:
        parts: The `part_keys` of the mesh's solids.
    """

    def __init__(
        self, joint: Joint, stacks: Stacks, thickness: Thickness, crossed: Sequence[Stack]
    ) -> None:
        """Prepare for rays from a joint that meet the stacks `crossed`, in one mesh."""
        self._joint = joint
        self._stacks = stacks
        self.parts = part_keys(stacks)
        self._thickness = thickness
        self._crossed = crossed
        self._window_side = averaging_length(joint)
        self._z_intervals = functools.cache(self._find_z_intervals)
        self._resultants = functools.cache(self._resultants_matrix)
        self.windows = functools.cache(self._choose_windows)
        self.mid_plane = functools.cache(self._choose_mid_plane)
        self.sheet_surfaces = functools.cache(self._choose_sheet_surfaces)
        self.membranes = functools.cache(self._choose_membranes)

    def _find_z_intervals(self, stack: Stack, part: str) -> list[Interval]:
        """Give the intervals of z that a part fills in one stack."""
        is_of_part = self.parts[list(stack)] == part
        changes = np.flatnonzero(np.diff(is_of_part, prepend=False, append=False))
        return [(low, high) for low, high in self._stacks.cuts[changes].reshape(-1, 2).tolist()]

    def _all_z_intervals(self, part: str) -> list[Interval]:
        """Give every interval of z that a part fills anywhere along the rays, in rising order."""
        return sorted({span for stack in self._crossed for span in self._z_intervals(stack, part)})

    def _resultants_matrix(self, stack: Stack, span: Interval) -> FloatArray:
        """Give the matrix [resultant, gradient] of a sheet between two heights, in one stack.

        The resultants are those of `plies.py`.
        """
        z, weights = self._thickness.quadrature(*span)
        in_plane = self._thickness.stress_operator(np.array(stack), z)[:, :SHEET_COMPONENTS]
        forces = np.tensordot(weights, in_plane, 1)
        moments = np.tensordot(weights * (z - np.mean(span)), in_plane, 1)
        temperature_change = np.eye(forces.shape[-1])[-1]  # it follows the gradients
        return np.vstack([forces, moments, temperature_change])

    def _in_sheet(
        self, part: str, span: Interval, recovery: plies.Recovery, resting_on: str = ""
    ) -> Heights:
        """Give the heights of a `recovery`, which turns a sheet's N and M into stresses.

        They are read only where `part` fills the `span` of z, and touches any part `resting_on`.
        """
        low, high = span

        def operator(stack: Stack) -> FloatArray | None:
            """Give the matrix for one stack, or None if the sheet is not read there."""
            if span not in self._z_intervals(stack, part):
                return None
            if resting_on:
                neighbours = self._z_intervals(stack, resting_on)
                if not any(underside == high or top == low for underside, top in neighbours):
                    return None
            return recovery.matrices @ self._resultants(stack, span)

        return Heights(operator, recovery.z, SHEET_COMPONENTS, span=span, angles=recovery.angles)

    def _laminae(self, part: str) -> list[Lamina]:
        """List the plies of a face, a doubler or a plate."""
        for plate in self._stacks.case.plates:
            if key_of(plate) == part:
                return plate_laminae(self._joint.sandwich, plate)
        return laminae(self._joint, part)

    def _choose_sheet_surfaces(self, probe: SheetSurfaces) -> list[Heights]:
        """Give a sheet's surfaces or its plies, for each interval of z that it fills."""
        chosen = []
        for span in self._all_z_intervals(probe.part):
            if probe.plies is None:
                recovery = plies.at_surfaces(*span)
            else:
                recovery = plies.in_ply_axes(self._laminae(probe.part), probe.plies.material)
            chosen.append(self._in_sheet(probe.part, span, recovery))
        return chosen

    def _choose_membranes(self, probe: FaceMembrane) -> list[Heights]:
        """Give a face's mid-plane, where it rests on one part.

        With `scaled_by_bending`, a laminate gives its normal stress in many directions, each scaled
        for how easily it wrinkles that way.
        """
        face = getattr(self._joint, probe.part)
        transforms = angles = None
        if probe.scaled_by_bending and face.laminate is not None:
            layers = laminae(self._joint, probe.part)
            transforms = plies.wrinkling_transforms(face, layers)
            angles = plies.wrinkle_angles(layers)
        chosen = []
        for span in self._all_z_intervals(probe.part):
            recovery = plies.membrane(*span, transforms)._replace(angles=angles)
            chosen.append(self._in_sheet(probe.part, span, recovery, probe.resting_on))
        return chosen

    def _choose_mid_plane(self, part: str) -> Heights:
        """Give z = 0 in a part, outside any potting. Only the two transverse shears are not 0."""
        z = np.zeros(1)
        is_shear = np.arange(SOLID_COMPONENTS)[:, None] >= RZ  # rz and tz are the last two

        def shear_only(stack: Stack) -> FloatArray | None:
            """Give the matrix from gradients to the shears, if these layers are plain core."""
            if not (self._stacks.is_plain_core(np.array(stack)) and self._z_intervals(stack, part)):
                return None
            return self._thickness.stress_operator(np.array(stack), z) * is_shear

        return Heights(shear_only, z, SOLID_COMPONENTS)

    def _choose_windows(self, part: str) -> list[Heights]:
        """Give the intervals of z over which a solid part's stresses are averaged, in families.

        The windows of one family fit in the same stacks, so they lie at the same radii.
        """
        families: dict[tuple[bool, ...], list[Interval]] = {}
        for window in sorted(set(self._window_z_intervals(part))):
            fits = tuple(self._window_fits(stack, part, window) for stack in self._crossed)
            families.setdefault(fits, []).append(window)
        return [self._family_means(part, family) for family in families.values()]

    def _window_z_intervals(self, part: str) -> Iterator[Interval]:
        """Yield the intervals of z that a part's averaging windows span.

        A window shrinks to the part's thickness where that is less than its side.
        """
        for low, high in self._all_z_intervals(part):
            size = min(self._window_side, high - low)
            for start in _window_starts((low, high), self._stacks.levels, size).round(10).tolist():
                yield start, round(start + size, 10)

    def _window_fits(self, stack: Stack, part: str, window: Interval) -> bool:
        """Say whether an averaging window's interval of z lies in a part, in a stack of layers.

        It must also be of full height, unless the part is thinner than that.
        """
        low, high = window
        tiny = 1e-7 * self._window_side
        for underside, top in self._z_intervals(stack, part):
            is_inside = underside < low + tiny and high < top + tiny
            if is_inside and high - low > min(self._window_side, top - underside) - tiny:
                return True
        return False

    def _family_means(self, part: str, family: list[Interval]) -> Heights:
        """Give the means of a part's stresses over these intervals of z.

        The intervals of one `family` all fit in the same stacks, so the first stands for all.
        """
        quadratures = [self._thickness.quadrature(low, high) for low, high in family]
        z = np.hstack([points for points, _ in quadratures])
        shares = np.hstack([weights / weights.sum() for _, weights in quadratures])[:, None, None]
        first_points = np.cumsum([0, *(len(points) for points, _ in quadratures[:-1])])

        def mean_through_height(stack: Stack) -> FloatArray | None:
            """Give the matrix from gradients to each interval's mean stresses, if they fit here."""
            if not self._window_fits(stack, part, family[0]):
                return None
            at_points = self._thickness.stress_operator(np.array(stack), z)
            return np.add.reduceat(shares * at_points, first_points)

        middles, extents = np.mean(family, axis=1), np.ptp(family, axis=1)
        return Heights(mean_through_height, middles, SOLID_COMPONENTS, extent=extents)
