"""Elastic laws, transversely isotropic about z, with moduli in MPa.

In a study, any number here may be an array of samples. The formulas are the same for both.
"""

from __future__ import annotations

from typing import NamedTuple

FOAM_POISSON = 0.3  # for a foam whose datasheet gives none
HONEYCOMB_IN_PLANE_RATIO = 1e-3  # its in-plane modulus over E, if none is given
LEAST_POISSON = -0.99
LARGEST_POISSON = 0.499


def if_else(condition: bool, if_true: float, if_false: float) -> float:
    """Choose between finite numbers as `numpy.where` does, but leave floats as floats."""
    return condition * if_true + (1 - condition) * if_false


def implied_poisson(E: float, G: float) -> float:
    """Give the Poisson's ratio of an isotropic solid with these moduli: E / (2 G) - 1."""
    return E / (2 * G) - 1


def is_admissible_poisson(nu: float) -> bool:
    """Say whether an isotropic solid with this Poisson's ratio is stable and compressible."""
    return (nu >= LEAST_POISSON) & (nu <= LARGEST_POISSON)


class PlateStiffness(NamedTuple):
    """The plane-stress stiffness of a sheet that is isotropic in its plane, in MPa."""

    Q11: float
    Q12: float


class SolidStiffness(NamedTuple):
    """The stiffness of a transversely isotropic solid, in MPa. Axis 3 is z."""

    C11: float
    C12: float
    C13: float
    C33: float
    G: float  # in transverse shear


class Elastic(NamedTuple):
    """An isotropic law whose z axis is rescaled, with a free transverse shear modulus.

    That keeps it positive definite for every admissible `nu`, whatever the moduli.
    """

    E: float  # through the thickness
    G: float  # in transverse shear
    E_plane: float  # in the panel's plane
    nu: float
    thomsen_C33: float  # the through-thickness stiffness in Thomsen's theory

    @classmethod
    def isotropic(cls, E: float, nu: float) -> Elastic:
        """Give the law of an isotropic solid with this Young's modulus and Poisson's ratio."""
        return cls(E=E, G=E / (2 * (1 + nu)), E_plane=E, nu=nu, thomsen_C33=E / (1 - nu**2))

    @property
    def plane_stress(self) -> PlateStiffness:
        """The stiffness of a thin plate of this material."""
        Q11 = self.E_plane / (1 - self.nu**2)
        return PlateStiffness(Q11=Q11, Q12=self.nu * Q11)

    @property
    def stiffness(self) -> SolidStiffness:
        """The 3D stiffness in MPa, transversely isotropic about z, which is axis 3.

        These are the isotropic formulas, with E_plane in the plane, E through the thickness, and
        their geometric mean for the coupling C13.
        """
        factor = 1 / ((1 + self.nu) * (1 - 2 * self.nu))
        diagonal = (1 - self.nu) * factor
        off_diagonal = self.nu * factor
        geometric_mean = (self.E * self.E_plane) ** 0.5
        return SolidStiffness(
            C11=diagonal * self.E_plane,
            C12=off_diagonal * self.E_plane,
            C13=off_diagonal * geometric_mean,
            C33=diagonal * self.E,
            G=self.G,
        )
