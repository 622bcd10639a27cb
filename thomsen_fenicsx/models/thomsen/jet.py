"""Arrays that carry their radial derivatives, so that results can use the forms' kinematics."""

from __future__ import annotations

from typing import cast

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.models.expression import Expr


class Jet:
    """A function of r at some points: `terms[k]` is its k-th derivative there.

    Any number or array that it meets is taken as constant along r. Only the `Radius` is not.
    """

    __slots__ = ("terms",)
    __array_ufunc__ = None  # so that NumPy leaves array * jet to __rmul__

    def __init__(self, terms: list[FloatArray]) -> None:
        self.terms = terms

    def dx(self, _axis: int) -> Jet:
        """Differentiate along the radius. The name and the argument are UFL's."""
        return Jet(self.terms[1:])

    def __add__(self, other: Jet | Number) -> Jet:
        """Add a constant, or another jet: a function whose `terms[k]` is its k-th derivative.

        The sum of two jets keeps only the derivatives that both have.
        """
        if isinstance(other, Jet):
            return Jet([a + b for a, b in zip(self.terms, other.terms, strict=False)])
        return Jet([self.terms[0] + other, *self.terms[1:]])

    def __mul__(self, constant: Number) -> Jet | int:
        """Scale a function's values and all its derivatives by a constant.

        The integers 0 and 1, which are the values of a harmonic's wave number n, take a short cut.
        """
        if isinstance(constant, int) and constant in (0, 1):
            return self if constant else 0
        return Jet([term * constant for term in self.terms])

    def __neg__(self) -> Jet:
        return Jet([-term for term in self.terms])

    def __sub__(self, other: Jet | Number) -> Jet:
        return self + -other

    def __rsub__(self, other: Number) -> Jet:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


class Radius:
    """The radius at some points, as something by which a jet can be divided."""

    __array_ufunc__ = None

    def __init__(self, r: FloatArray) -> None:
        self.r = r

    def __rtruediv__(self, numerator: Jet | int) -> Jet | int:
        """Divide a function f by the radius, from its `terms`: its values and radial derivatives.

        The k-th derivative of g = f/r is (f^(k) - k g^(k-1)) / r.
        """
        if not isinstance(numerator, Jet):
            return numerator  # only absent unknowns are not jets, and they are zero
        terms = [numerator.terms[0] / self.r]
        for k, derivative in enumerate(numerator.terms[1:], start=1):
            terms.append((derivative - k * terms[-1]) / self.r)
        return Jet(terms)


def value(field: Expr | Jet) -> FloatArray:
    """Give the values of what `Kinematics` worked out at points, without their derivatives.

    An array comes back as it is. So does the number 0 of an absent unknown, which broadcasts.
    """
    return field.terms[0] if isinstance(field, Jet) else cast("FloatArray", field)
