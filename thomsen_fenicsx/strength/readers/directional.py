"""The stresses of a round panel with true directions, at the probes of a failure mode.

They are [load, angle, component, point] in MPa. Plies are read in their own axes, and a honeycomb's
shear is scaled by its strength in each direction, as in a whole panel.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.material.laminate import stress_rotation
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.section.solids import laminae
from thomsen_fenicsx.strength.criteria import RZ, SHEET_COMPONENTS, SOLID_COMPONENTS, TZ
from thomsen_fenicsx.strength.probes import (
    SURFACES,
    WHOLE_THICKNESS,
    FaceMembrane,
    Forces,
    MidPlaneShear,
    NominalForce,
    ShearScales,
    SheetSurfaces,
    SolidWindows,
)
from thomsen_fenicsx.strength.readers import plies
from thomsen_fenicsx.strength.readers.base import StressPoints
from thomsen_fenicsx.strength.readers.round import RoundReader


class DirectionalReader(RoundReader):
    """Reads the same windows and lines as a `RoundReader`, at evenly spaced angles."""

    def __init__(self, responses: Sequence[DirectionalResponse]) -> None:
        """Take the responses to several loads, which share one mesh and one set of angles."""
        super().__init__(responses)
        (self.around,) = {response.around for response in responses}
        self._side_directions = np.array([response.side_direction for response in responses])
        self._joint = responses[0].case.joint
        # [angle, 3, 3]: from a sheet's stresses in r and theta to those in x and y.
        self._to_xy = stress_rotation(-np.degrees(self.around.angles))

    def _with_scaled_shear(self, points: StressPoints, scales: ShearScales) -> StressPoints:
        """Scale a solid's transverse shear along x and y, and turn it back to r and theta."""
        if scales == ShearScales():
            return points
        c, s = np.cos(self.around.angles), np.sin(self.around.angles)
        to_xy = np.moveaxis(np.array([[c, -s], [s, c]]), -1, 0)
        stresses = points.stresses.copy()
        shears = slice(RZ, TZ + 1)
        stresses[:, :, shears] = to_xy.mT @ np.diag(scales) @ to_xy @ stresses[:, :, shears]
        return replace(points, stresses=stresses)

    def _solid_windows(self, probe: SolidWindows) -> Iterator[StressPoints]:
        """Yield the mean stresses in the windows of a part."""
        for points in super()._solid_windows(probe):
            yield self._with_scaled_shear(points, probe.shear_scales)

    def _mid_plane_shear(self, probe: MidPlaneShear) -> Iterator[StressPoints]:
        """Yield the pointwise shear on a core's mid-plane."""
        for points in super()._mid_plane_shear(probe):
            yield self._with_scaled_shear(points, probe.shear_scales)

    def _sheet_surfaces(self, probe: SheetSurfaces) -> Iterator[StressPoints]:
        """Yield a sheet's stresses along r: on its surfaces, or in the axes of some of its plies.

        The plies' stresses follow by lamination theory, from the whole sheet's resultants.
        """
        if probe.plies is None:
            yield from super()._sheet_surfaces(probe)
            return
        recovery = plies.in_ply_axes(laminae(self._joint, probe.part), probe.plies.material)
        thickness = getattr(self._joint, probe.part).thickness
        for crossing in self._sheet_crossings(probe.part, WHOLE_THICKNESS[0]):
            lower, upper = (
                self._sheet_line(crossing, level, crossing.is_present) for level in SURFACES
            )
            resultants = self._resultants(lower.stresses, upper.stresses, thickness)
            assert recovery.angles is not None
            ones = np.ones(len(lower.r))
            for z, matrix, angle in zip(
                recovery.z, recovery.matrices, recovery.angles, strict=True
            ):
                yield StressPoints(matrix @ resultants, r=lower.r, z=z * ones, angle=angle * ones)

    def _resultants(self, lower: FloatArray, upper: FloatArray, thickness: float) -> FloatArray:
        """Give the resultants of `plies.py`, from the linearised stresses on a sheet's surfaces.

        All are [load, angle, component, point]. The stresses are in r and theta.
        """
        forces = self._to_xy @ (upper + lower) * (thickness / 2)
        moments = self._to_xy @ (upper - lower) * (thickness**2 / 12)
        heats = np.array([response.case.load.temperature_change for response in self._responses])
        heats = np.broadcast_to(heats[:, None, None, None], forces[:, :, :1].shape)
        return np.concatenate([forces, moments, heats], axis=2)

    def _face_membrane(self, probe: FaceMembrane) -> Iterator[StressPoints]:
        """Yield a face's membrane stresses along r, where it rests on one part.

        With `scaled_by_bending`, a laminate gives its normal stress in many directions, each scaled
        for how easily it wrinkles that way.
        """
        face = getattr(self._joint, probe.part)
        if not probe.scaled_by_bending or face.laminate is None:
            yield from super()._face_membrane(probe)
            return
        layers = laminae(self._joint, probe.part)
        transforms = plies.wrinkling_transforms(face, layers)
        for line in super()._face_membrane(probe):
            # [load, angle, component, (direction, point)]
            by_direction = np.einsum("dij,ajk->aidk", transforms, self._to_xy)
            stresses = by_direction.reshape(len(self._to_xy), -1, SHEET_COMPONENTS) @ line.stresses
            yield StressPoints(
                stresses.reshape(*line.stresses.shape[:-1], -1),
                r=np.tile(line.r, len(transforms)),
                z=np.tile(line.z, len(transforms)),
                angle=plies.wrinkle_angles(layers).repeat(len(line.r)),
            )

    def _nominal_force(self, probe: NominalForce) -> Iterator[StressPoints]:
        """Yield the forces from statics at each angle, as the "stresses" of one point."""
        angles = self.around.angles
        stresses = np.zeros((len(self._responses), len(angles), SOLID_COMPONENTS, 1))
        for index, direction in enumerate(self._side_directions):
            force = probe.force(self._responses[index].case.load)
            if isinstance(force, Forces):
                components = force.along_x_and_y(np.exp(1j * direction))
            else:
                components = {RZ: force.uniform + force.cos_amplitude * np.cos(angles - direction)}
            for component, value in components.items():
                stresses[index, :, component, 0] = value
        yield StressPoints(stresses, r=np.array([probe.r]), z=np.array([probe.z]))
