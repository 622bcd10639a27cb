"""Values with their radial derivatives, so that the kinematics of the forms runs on arrays."""

from __future__ import annotations

from typing import Any


class Jet:
    """A function of r at some points: `terms[k]` is its k-th derivative.

    Anything else that it meets is constant along r, apart from the `Radius`.
    """

    __slots__ = ("terms",)
    __array_ufunc__ = None  # array * jet must come to __rmul__

    def __init__(self, terms: list[Any]) -> None:
        self.terms = terms

    def dx(self, _: int) -> Jet:
        return Jet(self.terms[1:])

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet([a + b for a, b in zip(self.terms, other.terms, strict=False)])
        return Jet([self.terms[0] + other, *self.terms[1:]])

    def __mul__(self, constant: Any) -> Any:
        if isinstance(constant, int) and constant in (0, 1):
            return self if constant else 0
        return Jet([term * constant for term in self.terms])

    def __neg__(self) -> Jet:
        return Jet([-term for term in self.terms])

    def __sub__(self, other: Any) -> Jet:
        return self + -other

    def __rsub__(self, other: Any) -> Jet:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


class Radius:
    """Divides a jet by r."""

    __array_ufunc__ = None

    def __init__(self, r: Any) -> None:
        self.r = r

    def __rtruediv__(self, f: Any) -> Any:
        if not isinstance(f, Jet):
            return f  # only absent unknowns are not jets, and they are zero
        terms = [f.terms[0] / self.r]
        for k, term in enumerate(f.terms[1:], start=1):
            terms.append((term - k * terms[-1]) / self.r)
        return Jet(terms)


def value(f: Any) -> Any:
    return f.terms[0] if isinstance(f, Jet) else f
