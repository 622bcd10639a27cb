"""Perfect plasticity on the yield surface s'Ps = 1, for stresses s = (rr, tt, zz, rz) in MPa.

Flow is associated and strains are small. docs/reference/curves.md says which part gets which
surface.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Elastic
from thomsen_fenicsx.strength.mode import CORES

_CELLULAR = 0.25  # a core with less of its modulus in the plane has cells along z, as balsa has


def is_cellular(fill: Fill) -> bool:
    """Tell whether a core or a potting has cells along z, as honeycomb and balsa have."""
    return fill.kind == "honeycomb" or fill.law.E_plane < _CELLULAR * fill.E


def _inverse_square(strength: float | None) -> float:
    """Give 1 / strength^2, or 0 for a strength that is not given and so never reached."""
    return strength**-2 if strength else 0.0


class YieldSurface(NamedTuple):
    """The coefficients, in 1/MPa^2, of a quadratic yield surface:

        mises sigma_e^2 + mean sigma_m^2 + c sigma_zz^2 + shear tau^2 = 1

    sigma_e is the von Mises stress, sigma_m the mean normal stress and tau the transverse shear.
    c is `tension` or `compression`, by the sign of sigma_zz.
    """

    mises: float = 0.0
    mean: float = 0.0
    tension: float = 0.0
    compression: float = 0.0
    shear: float = 0.0

    @classmethod
    def of_core(cls, core: Fill) -> YieldSurface | None:
        """Give the surface through a core's strengths, or None if it lacks those that it needs.

        Honeycomb and balsa get a quadratic interaction of shear and flatwise stress. Each field is
        the coefficient of a squared stress: `mises` of von Mises', and `mean` of the mean stress.
        """
        shear = _inverse_square(core.shear_strength)
        compression = _inverse_square(core.compressive_strength)
        tension = _inverse_square(core.tensile_strength) or compression
        if is_cellular(core):
            if not (shear or compression):
                return None
            return cls(tension=tension, compression=compression, shear=shear)
        if not shear:
            return None
        # A foam gets Deshpande and Fleck's, through both strengths. Bounding its plastic Poisson's
        # ratio at zero would make most foams stronger in compression than their datasheets say.
        return cls(mises=shear / 3, mean=max(0.0, 9 * compression - 3 * shear))

    @property
    def plastic_poisson(self) -> float:
        """A foam's sideways plastic strain under one normal stress, over that along the stress.

        It is sigma_c^2 / (2 tau^2) - 1, up to 0.5: with strengths of 1.4 and 1.15 MPa, -0.26.
        """
        return (self.mises / 2 - self.mean / 9) / (self.mises + self.mean / 9)

    def on_normal_stresses(self, through_thickness: float) -> FloatArray:
        """Give the 3x3 block of P for (rr, tt, zz), with this coefficient c of sigma_zz^2."""
        von_mises = 1.5 * np.eye(3) - 0.5
        return self.mises * von_mises + self.mean / 9 + np.diag([0.0, 0.0, through_thickness])


def yield_surface(case: Case, part: str) -> YieldSurface | None:
    """Give the yield surface of a core or a metal, or None for a part that stays elastic.

    A metal is any other part but the potting that has a `strength` and a modulus, unless its
    elongation is 0.
    """
    material = getattr(case, part)
    if part in CORES:
        return YieldSurface.of_core(material)
    is_metal = part != "potting" and material.strength and material.E and material.elongation != 0
    return YieldSurface(mises=material.strength**-2) if is_metal else None


class PlasticLaw(NamedTuple):
    """An elastic law C and a yield surface P, in a basis V that makes both diagonal.

    V V' = C, and V' P V is diagonal. A stress is V y, where y = V' e for the elastic strain e.
    """

    basis: FloatArray  # V
    curvatures: FloatArray  # the diagonal of V' P V: [(in tension, in compression), component]


@functools.lru_cache(maxsize=256)
def plastic_law(elastic: Elastic, surface: YieldSurface | None) -> PlasticLaw:
    """Diagonalise an elastic law C and a yield surface s'Ps = 1, for s = (rr, tt, zz, rz).

    The basis V has V V' = C, and the `curvatures` are the diagonal of V' P V, in tension and in
    compression. With no surface, nothing yields.
    """
    surface = surface or YieldSurface()
    C11, C12, C13, C33, G = elastic.stiffness
    cholesky = np.linalg.cholesky([[C11, C12, C13], [C12, C11, C13], [C13, C13, C33]])
    blocks_by_sign = [
        cholesky.T @ surface.on_normal_stresses(coefficient) @ cholesky
        for coefficient in (surface.tension, surface.compression)
    ]
    # The sign of sigma_zz only ever scales a surface that has no other normal stress, so the same
    # axes serve both signs.
    axes = np.linalg.eigh(sum(blocks_by_sign)).eigenvectors
    basis = np.diag([0.0, 0.0, 0.0, G**0.5])
    basis[:3, :3] = cholesky @ axes
    in_shear = (3 * surface.mises + surface.shear) * G  # von Mises' square has 3 tau^2
    curvatures = [[*np.diag(axes.T @ block @ axes).clip(0), in_shear] for block in blocks_by_sign]
    return PlasticLaw(basis, np.array(curvatures))
