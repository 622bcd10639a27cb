"""Elastic laws, transversely isotropic about z. Numbers may be arrays of samples."""

from __future__ import annotations

from typing import Any, NamedTuple

Number = Any  # a float, or a NumPy array with one entry per sample

FOAM_POISSON = 0.3
HONEYCOMB_IN_PLANE_RATIO = 1e-3
POISSON_RANGE = (-0.99, 0.499)


def either(condition: Any, if_true: Number, if_false: Number) -> Number:
    """`numpy.where` for finite numbers, which leaves floats as floats and imports nothing."""
    return condition * if_true + (1 - condition) * if_false


def implied_poisson(E: Number, G: Number) -> Number:
    return E / (2 * G) - 1


def admissible(nu: Number) -> Any:
    return (nu >= POISSON_RANGE[0]) & (nu <= POISSON_RANGE[1])


class Elastic(NamedTuple):
    """An isotropic law whose z axis is rescaled, with a free transverse shear modulus.

    That keeps it positive definite for every admissible `nu`, whatever the moduli.
    """

    E: Number  # through the thickness
    G: Number  # transverse shear
    E_plane: Number
    nu: Number
    thomsen_C33: Number  # the through-thickness stiffness in Thomsen's theory

    @classmethod
    def isotropic(cls, E: Number, nu: Number) -> Elastic:
        return cls(E, E / (2 * (1 + nu)), E, nu, E / (1 - nu**2))

    @property
    def plane_stress(self) -> tuple[Number, Number]:
        """Q11 and Q12 of a plate."""
        q11 = self.E_plane / (1 - self.nu**2)
        return q11, self.nu * q11

    @property
    def stiffness(self) -> tuple[Number, Number, Number, Number, Number]:
        """C11, C12, C13, C33 and G of a solid."""
        lame = 1 / ((1 + self.nu) * (1 - 2 * self.nu))
        along, across = (1 - self.nu) * lame, self.nu * lame
        mean = (self.E * self.E_plane) ** 0.5
        return along * self.E_plane, across * self.E_plane, across * mean, along * self.E, self.G
