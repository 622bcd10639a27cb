"""The response of a round panel with true directions, which has many harmonics.

A reading's leading axis runs over evenly spaced angles round the insert. There are enough of them
to give the reading exactly at any other angle.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import (
    DISPLACEMENTS,
    HOOP_COMPONENTS,
    DerivedSolution,
    Solution,
)
from thomsen_fenicsx.section.fourier import FourierBasis

_EVERY_FEW_DEGREES = np.radians(np.arange(0.0, 360.0, 3.0))


class Field(Protocol):
    """The even or the odd harmonics together, as NumPy data."""

    def higher_displacements(
        self, names: Sequence[str], r: FloatArray, z: FloatArray, angles: FloatArray
    ) -> FloatArray:
        """Give what the harmonics above the first add to displacements: [angle, name, point]."""

    def stresses(
        self, names: Sequence[str], r: FloatArray, z: FloatArray, angles: FloatArray
    ) -> FloatArray:
        """Give the named stresses in MPa at points (r, z) and angles, as [angle, name, point]."""


class CoupledHarmonic(DerivedSolution):
    """One harmonic's displacements. Its stresses depend on other harmonics too."""

    def __init__(self, source: Solution, levels: FloatArray) -> None:
        """Wrap the harmonic's solution. `levels` are the heights of all layers and plies, in mm."""
        super().__init__(source)
        self._levels = levels

    @property
    def levels(self) -> FloatArray:
        """The heights between which the true stresses are smooth."""
        return self._levels

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the amplitudes of some displacements, as [name, point]."""
        assert set(names) <= set(DISPLACEMENTS)
        return self.source.sample(names, r, z)


@dataclass(frozen=True, eq=False, kw_only=True)
class DirectionalResponse(Response):
    """How a round panel with true directions responds to one load case.

    Attributes:
        around: The Fourier terms that any reading can have. Readings are taken at its angles.
        fields: The even and the odd harmonics, which add up.
        truncation: The estimate of the error from leaving out the higher harmonics, as a share.
        is_converged: Whether that estimate met its tolerance.
        side_direction: The angle in rad from +x along which the case's shear acts here.
        turned: The response to the case's shear and moment alone, turned about z from x to y. It
            is solved only on request.
    """

    around: FourierBasis
    fields: Sequence[Field]
    truncation: float
    is_converged: bool
    side_direction: float = 0.0
    turned: DirectionalResponse | None = None
    uniform: ClassVar[slice] = slice(None)

    @property
    def is_axisymmetric(self) -> bool:
        """False, since the materials themselves vary round the insert."""
        return False

    @property
    def reading_size(self) -> int:
        """The length of a reading's leading axis, which is the number of angles."""
        return len(self.around.angles)

    def at_angle(self, component: str, reading: FloatArray, theta: Number) -> FloatArray:
        """Interpolate a reading [angle, ...] of any component at `theta` from +x, in rad."""
        return np.vecdot(self.around.interpolation(theta), np.moveaxis(reading, 0, -1))

    def largest_round_insert(self, reading: FloatArray) -> FloatArray:
        """Give the largest magnitude at any angle, of a reading [angle, ...]."""
        return abs(np.tensordot(self.around.interpolation(_EVERY_FEW_DEGREES), reading, 1)).max(0)

    def _displacements(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Add up the harmonics' displacements at points (r, z), as [angle, name, point]."""
        angles = self.around.angles
        values = np.zeros((len(angles), len(names), len(r)))
        for field in self.fields:
            values += field.higher_displacements(names, r, z, angles)
        # The lowest harmonics are read one by one, since a support ring's motion is taken off them.
        for harmonic, solution in self.solutions.items():
            if harmonic.n > 1:
                continue
            factors = [harmonic.variation(angles, name in HOOP_COMPONENTS) for name in names]
            values += np.transpose(factors)[..., None] * solution.sample(names, r, z)
        return values

    def _stresses(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Add up the even and the odd harmonics' stresses at points, as [angle, name, point]."""
        parts = [field.stresses(names, r, z, self.around.angles) for field in self.fields]
        if not parts:  # nothing loads the panel
            return np.zeros((self.reading_size, len(names), len(r)))
        return sum(parts[1:], start=parts[0])

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Read displacements or stresses at points (r, z), as [angle, name, point]."""
        displacements = [name for name in names if name in DISPLACEMENTS]
        stresses = [name for name in names if name not in DISPLACEMENTS]
        if not displacements:
            return self._stresses(names, r, z)
        if not stresses:
            return self._displacements(names, r, z)
        parts = [self._displacements(displacements, r, z), self._stresses(stresses, r, z)]
        order = [[*displacements, *stresses].index(name) for name in names]
        return np.concatenate(parts, axis=1)[:, order]
