"""Stresses along a curve, read from the quadrature points as those of a linear solution are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.fem.quadrature import QuadratureModel
from thomsen_fenicsx.nonlinear.body import COMPONENTS, PLASTIC, STRESS
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import (
    DISPLACEMENTS,
    PLASTIC_STRAIN,
    DerivedSolution,
    Solution,
)
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import PARTS
from thomsen_fenicsx.strength.mode import CORES

# The deviatoric stress per shear modulus and plastic strain, less a pressure that makes sigma_zz 0.
# Von Mises ignores that pressure, and it keeps a sheet in plane stress.
_METAL_MODULI_PER_G = np.array([[2, 0, -2, 0], [0, 2, -2, 0], [0, 0, 0, 0], [0, 0, 0, 1]])


def _interpolate(
    mesh: QuadratureModel[Solution], field: FloatArray, r: FloatArray, z: FloatArray, is_shear: bool
) -> FloatArray:
    """Interpolate a field [quadrature point, ...] to places (r, z), giving [place, ...].

    `is_shear` asks for the model's own way of interpolating the transverse shear.
    """
    from scipy.sparse import csr_array

    points, weights = mesh.interpolation(r, z, is_shear)  # both [place, neighbouring point]
    row_starts = points.shape[1] * np.arange(len(r) + 1)
    matrix = csr_array((weights.ravel(), points.ravel(), row_starts), shape=(len(r), len(field)))
    return (matrix @ field.reshape(len(field), -1)).reshape(len(r), *field.shape[1:])


def _sample_stresses(
    mesh: QuadratureModel[Solution],
    field: FloatArray,
    names: Sequence[str],
    r: FloatArray,
    z: FloatArray,
) -> FloatArray:
    """Read stresses [step, name, place] from a field [quadrature point, component, step].

    A name that is not one of the axial problem's `COMPONENTS` reads as 0.
    """
    stresses = np.zeros((field.shape[-1], len(names), len(r)))
    for is_shear in (False, True):  # the transverse shear is interpolated in its own way
        wanted = [name for name in names if name in COMPONENTS and (name == "sigma_rz") == is_shear]
        if wanted:
            components = field[:, [COMPONENTS.index(name) for name in wanted]]
            rows = [names.index(name) for name in wanted]
            stresses[:, rows] = _interpolate(mesh, components, r, z, is_shear).T
    return stresses


@dataclass(frozen=True, eq=False)
class StressHistory(Response):
    """A response whose readings lead with an axis of steps, in place of that of the harmonics."""

    mesh: QuadratureModel[Solution]
    field: FloatArray  # [quadrature point, component, step]
    uniform: ClassVar[slice] = slice(None)

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Read stresses [step, name, point] in MPa, at points inside the section."""
        return _sample_stresses(self.mesh, self.field, names, r, z)


@dataclass(frozen=True, eq=False)
class PointMaterials:
    """The material at every quadrature point."""

    case: Case
    part: IntArray  # its index in PARTS
    basis: FloatArray  # that of its `PlasticLaw`

    def _strain_moduli(self, part: str) -> FloatArray:
        """Give the 4x4 moduli by which a part's plastic strain counts as a stress."""
        law = getattr(self.case, part).law
        if part in CORES:
            return np.diag([law.E_plane, law.E_plane, law.E, law.G])
        return law.G * _METAL_MODULI_PER_G

    def strain_as_stress(self, points: FloatArray) -> FloatArray:
        """Give the stress plus a modulus times the plastic strain: [point, component, step].

        That is the stress until a point yields, and from then on it measures the point's strain.
        `points` is [point, (STRESS, PLASTIC), component, step].
        """
        strain_measure = points[:, STRESS].copy()
        yielded = np.flatnonzero(points[:, PLASTIC].any(axis=(1, 2)))
        for part_index in np.unique(self.part[yielded]):
            in_part = yielded[self.part[yielded] == part_index]
            # The plastic strain is stored in the basis that diagonalises the part's law.
            plastic_strain = np.linalg.inv(self.basis[in_part[0]]).T @ points[in_part, PLASTIC]
            strain_measure[in_part] += self._strain_moduli(PARTS[part_index]) @ plastic_strain
        return strain_measure

    def equivalent_plastic_strain(self, points: FloatArray) -> FloatArray:
        """Give sqrt(2/3 e:e) of the plastic strain e at each point, from one state's `points`.

        `points` is [point, (STRESS, PLASTIC), component], with that strain in the `basis` of its
        law.
        """
        strain = np.linalg.solve(self.basis.swapaxes(1, 2), points[:, PLASTIC, :, None])[..., 0]
        weights = [1, 1, 1, 0.5]  # the last component is an engineering shear strain
        return np.sqrt(strain**2 @ weights * 2 / 3)


class StepSolution(DerivedSolution):
    """One step of a curve, to be drawn: a linear solution's displacements with true stresses."""

    def __init__(
        self,
        linear: Solution,
        mesh: QuadratureModel[Solution],
        points: FloatArray,
        plastic_strain: FloatArray,
    ) -> None:
        """Join one step's displacements, in `linear`, to its values at the quadrature points.

        `points` is [point, (stress, plastic strain), component], and `plastic_strain` [point] is
        the equivalent one.
        """
        super().__init__(linear)
        self._mesh = mesh
        self._points = points
        self._plastic_strain = plastic_strain

    @property
    def more_fields(self) -> tuple[str, ...]:
        """The plastic strain can be sampled too."""
        return (PLASTIC_STRAIN,)

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Refuse, since the Functions' moduli would give elastic stresses past yield."""
        cause = "a step of a load-deflection curve has no DOLFINx Functions"
        raise InputError(cause, "Use the result of tf.solve.")

    def _sample_plastic_strain(self, r: FloatArray, z: FloatArray) -> FloatArray:
        """Interpolate the plastic strain, within a factor of two of the nearest point's.

        Unbounded, a polynomial would ring past the edge of the yielded zone.
        """
        points, weights = self._mesh.interpolation(r, z)  # both [place, neighbouring point]
        nearest = self._plastic_strain[points[np.arange(len(r)), weights.argmax(axis=1)]]
        smooth = (weights * self._plastic_strain[points]).sum(axis=1)
        return np.clip(smooth, nearest / 2, 2 * nearest)

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give displacements, stresses or the plastic strain [name, point] inside the section."""
        r = np.maximum(r, 1e-9)  # just off the axis
        one_step = self._points[:, STRESS, :, None]  # [quadrature point, component, step]
        (values,) = _sample_stresses(self._mesh, one_step, names, r, z)  # 0 in the other rows
        for row, name in zip(values, names, strict=True):
            if name in DISPLACEMENTS:
                row[:] = self.source.sample((name,), r, z)[0]  # from the linear solution
            elif name == PLASTIC_STRAIN:
                row[:] = self._sample_plastic_strain(r, z)
        return values
