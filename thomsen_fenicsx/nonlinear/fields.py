"""Stresses along a curve, read from the quadrature points as those of a linear solution are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.quadrature import Discretised
from thomsen_fenicsx.nonlinear.body import PLASTIC, STRESS
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import DISPLACEMENTS, PLASTIC_STRAIN, Array, Solution
from thomsen_fenicsx.section.rings import PARTS
from thomsen_fenicsx.strength.mode import CORES

_COMPONENTS = ("sigma_rr", "sigma_tt", "sigma_zz", "sigma_rz")


def read(mesh: Discretised, field: Array, r: Array, z: Array, shear: bool = False) -> Array:
    """[place, ...], from a field [point, ...]."""
    from scipy.sparse import csr_array

    points, weights = mesh.reading(r, z, shear)
    rows = weights.ravel(), points.ravel(), points.shape[1] * np.arange(len(r) + 1)
    found = csr_array(rows, shape=(len(r), len(field))) @ field.reshape(len(field), -1)
    return found.reshape(len(r), *field.shape[1:])


def _stresses(mesh: Discretised, field: Array, names: Sequence[str], r: Array, z: Array) -> Array:
    """[step, name, place], from a field [point, component, step]."""
    found = np.zeros((field.shape[-1], len(names), len(r)))
    for is_shear in (False, True):
        own = [x for x in names if x in (_COMPONENTS[3:] if is_shear else _COMPONENTS[:3])]
        if own:
            values = read(mesh, field[:, list(map(_COMPONENTS.index, own))], r, z, is_shear)
            found[:, list(map(names.index, own))] = values.T
    return found


@dataclass(frozen=True, eq=False)
class History(Response):
    """Its readings lead with an axis of steps, in place of that of the harmonics."""

    mesh: Discretised
    field: Array  # [point, component, step]
    uniform: ClassVar[slice] = slice(None)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        return _stresses(self.mesh, self.field, names, r, z)


@dataclass(frozen=True, eq=False)
class Materials:
    """Of every point."""

    case: Case
    part: Any
    basis: Array

    def unyielded(self, points: Array) -> Array:
        """From states [point, (STRESS, PLASTIC), component, step]: the stress plus a modulus times
        the plastic strain. It is the stress until a point yields, and then measures its strain.
        """
        found = points[:, STRESS].copy()
        flowed = np.flatnonzero(points[:, PLASTIC].any(axis=(1, 2)))
        for index in np.unique(self.part[flowed]):
            own = flowed[self.part[flowed] == index]
            strain = np.linalg.inv(self.basis[own[0]]).T @ points[own, PLASTIC]
            law = getattr(self.case, PARTS[index]).law
            if PARTS[index] in CORES:
                moduli = np.diag([law.E_plane, law.E_plane, law.E, law.G])
            else:  # less a pressure, which von Mises ignores, to keep a sheet in plane stress
                moduli = law.G * np.array([[2, 0, -2, 0], [0, 2, -2, 0], [0] * 4, [0, 0, 0, 1]])
            found[own] += moduli @ strain
        return found

    def equivalent_plastic_strain(self, points: Array) -> Array:
        """Of one state: sqrt(2/3 e:e)."""
        strain = np.linalg.solve(self.basis.swapaxes(1, 2), points[:, PLASTIC, :, None])[..., 0]
        return np.sqrt(strain**2 @ [1, 1, 1, 0.5] * 2 / 3)


class Frozen:
    """One step, as a `Solution` to draw. All else is that of the `linear` one."""

    more_fields = (PLASTIC_STRAIN,)

    def __init__(self, linear: Solution, mesh: Discretised, points: Array, strain: Array) -> None:
        self._linear, self._mesh, self._points, self._strain = linear, mesh, points, strain

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as while it is being unpickled
            raise AttributeError(name)
        return getattr(self._linear, name)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        r = np.maximum(r, 1e-9)
        found = _stresses(self._mesh, self._points[:, STRESS, :, None], names, r, z)[0]
        for row, name in zip(found, names, strict=True):
            if name in DISPLACEMENTS:
                row[:] = self._linear.sample((name,), r, z)[0]
            elif name == PLASTIC_STRAIN:
                # Held to the nearest point, since a polynomial rings past the edge of the zone.
                points, weights = self._mesh.reading(r, z)
                nearest = self._strain[points[np.arange(len(r)), weights.argmax(axis=1)]]
                smooth = (weights * self._strain[points]).sum(axis=1)
                row[:] = np.clip(smooth, nearest / 2, 2 * nearest)
        return found
