"""Perfect plasticity on the surface s'Ps = 1, for stresses s = (rr, tt, zz, rz).

Flow is associated and strains are small. docs/curves.md says which part gets which surface.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.parts import Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Elastic
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.strength.mode import CORES

_CELLULAR = 0.25  # a core with less of its modulus in the plane has cells along z, as balsa has


def is_cellular(fill: Fill) -> bool:
    return fill.kind == "honeycomb" or fill.law.E_plane < _CELLULAR * fill.E


class Surface(NamedTuple):
    """a sigma_e^2 + b sigma_m^2 + c sigma_zz^2 + d tau^2 = 1, with c by the sign of sigma_zz."""

    mises: float = 0.0
    mean: float = 0.0
    tension: float = 0.0
    compression: float = 0.0
    shear: float = 0.0

    @classmethod
    def of_core(cls, core: Fill) -> Surface | None:
        shear, compression, tension = (
            x**-2 if x else 0.0
            for x in (core.shear_strength, core.compressive_strength, core.tensile_strength)
        )
        if is_cellular(core):
            found = cls(0.0, 0.0, tension or compression, compression, shear)
            return found if shear or compression else None
        # Deshpande and Fleck's, through both strengths. Bounding its `plastic_poisson` at zero
        # would make most foams stronger in compression than their datasheets say.
        return cls(shear / 3, max(0.0, 9 * compression - 3 * shear)) if shear else None

    @property
    def plastic_poisson(self) -> float:
        """A foam's sideways plastic strain under one normal stress, over that along the stress.

        It is sigma_c^2 / (2 tau^2) - 1, up to 0.5: with strengths of 1.4 and 1.15 MPa, -0.26.
        """
        return (self.mises / 2 - self.mean / 9) / (self.mises + self.mean / 9)

    def on_normal_stresses(self, across: float) -> Array:
        """P's first three rows and columns."""
        mises = 1.5 * np.eye(3) - 0.5
        return self.mises * mises + self.mean / 9 + np.diag([0.0, 0.0, across])


def surface_of(case: Case, part: str) -> Surface | None:
    """None for a part that stays elastic until it ruptures."""
    table = getattr(case, part)
    if part in CORES:
        return Surface.of_core(table)
    is_metal = part != "potting" and table.strength and table.E and table.elongation != 0
    return Surface(table.strength**-2) if is_metal else None


class Law(NamedTuple):
    """In a basis V with V V' = C and V' P V diagonal. A stress is V y, and its strain V' e = y."""

    basis: Array
    curvatures: Array  # that diagonal, [(in tension, in compression), component]


@functools.lru_cache(maxsize=256)
def law_of(elastic: Elastic, surface: Surface | None) -> Law:
    C11, C12, C13, C33, G = elastic.stiffness
    root = np.linalg.cholesky([[C11, C12, C13], [C12, C11, C13], [C13, C13, C33]])
    surface, basis = surface or Surface(), np.diag([0.0, 0.0, 0.0, G**0.5])
    # The sign of sigma_zz only ever scales a surface that has no other normal stress.
    sides = [root.T @ surface.on_normal_stresses(x) @ root for x in surface[2:4]]
    axes = np.linalg.eigh(sum(sides))[1]
    basis[:3, :3], shear = root @ axes, (3 * surface.mises + surface.shear) * G
    curvatures = [[*np.diag(axes.T @ x @ axes).clip(0), shear] for x in sides]
    return Law(basis, np.array(curvatures))
