"""One layer's share of the functional. docs/theory.md has it term by term.

It is plain arithmetic, so UFL's expressions, the kernel's polynomials and arrays all go through it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from thomsen_fenicsx.section.harmonics import Harmonic, Traction
from thomsen_fenicsx.section.supports import components

Expr = Any
RADIAL_DEGREE = 3
QUADRATURE_DEGREE = 2 * RADIAL_DEGREE + 1  # exact for the highest polynomial term, u u r


class Vector(NamedTuple):
    r: Expr
    theta: Expr
    z: Expr


class Tensor(NamedTuple):
    """Strains, with engineering shears; or stresses."""

    rr: Expr
    tt: Expr
    rt: Expr
    zz: Expr
    rz: Expr
    tz: Expr


class Properties(NamedTuple):
    thickness: Expr
    C11: Expr
    C12: Expr
    C13: Expr
    C33: Expr
    G: Expr


class Loads(NamedTuple):
    free_strain: Expr  # of thermal expansion
    on_top: Traction
    on_bottom: Traction

    @classmethod
    def of(cls, numbers: Sequence[Expr]) -> Loads:
        split = 1 + len(Traction._fields)
        return cls(numbers[0], Traction(*numbers[1:split]), Traction(*numbers[split:]))


LOAD_COUNT = 1 + 2 * len(Traction._fields)


def amplitudes(unknowns: Sequence[Expr], harmonic: Harmonic) -> list[Vector]:
    """The displacement of the layer's bottom, then that of each bubble, then that of its top."""
    names, found = components(harmonic), []
    for start in range(0, len(unknowns), len(names)):
        named = {name: unknowns[start + i] for i, name in enumerate(names)}
        s, z, hoop = (named.get(name, 0) for name in "szt")
        found.append(Vector(s - harmonic.n * hoop, hoop, z))
    return found


def legendre_terms(own: Sequence[Vector], thickness: Expr) -> tuple[list[Vector], list[Vector]]:
    """Of the displacement and of its z derivative. A bubble is P_m - P_(m-2)."""
    values, slopes = [], []
    for low, *bubbles, high in zip(*own, strict=True):
        a = [(low + high) / 2, (high - low) / 2, *bubbles, 0, 0]
        values.append([a[m] - a[m + 2] for m in range(len(own))])
        slopes.append([2 * (2 * m + 1) * a[m + 1] / thickness for m in range(len(own))])
    return list(map(Vector, *values)), list(map(Vector, *slopes))


def strain(u: Vector, d_dr: Vector, d_dz: Vector, r: Expr, n: int, free: Expr = 0) -> Tensor:
    """Less the `free` strain of thermal expansion."""
    return Tensor(
        d_dr.r - free,
        (u.r + n * u.theta) / r - free,
        d_dr.theta - (u.theta + n * u.r) / r,
        d_dz.z - free,
        d_dz.r + d_dr.z,
        d_dz.theta - n * u.z / r,
    )


def stress(e: Tensor, p: Properties) -> Tensor:
    return Tensor(
        p.C11 * e.rr + p.C12 * e.tt + p.C13 * e.zz,
        p.C12 * e.rr + p.C11 * e.tt + p.C13 * e.zz,
        (p.C11 - p.C12) / 2 * e.rt,
        p.C13 * (e.rr + e.tt) + p.C33 * e.zz,
        p.G * e.rz,
        p.G * e.tz,
    )


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return sum(x * y for x, y in zip(a, b, strict=True))


def strain_terms(
    unknowns: Sequence[Expr],
    slopes: Sequence[Expr],
    r: Expr,
    harmonic: Harmonic,
    thickness: Expr,
    free: Expr,
) -> list[Tensor]:
    """The Legendre terms of the strain through the layer."""
    u, d_dz = legendre_terms(amplitudes(unknowns, harmonic), thickness)
    d_dr, _ = legendre_terms(amplitudes(slopes, harmonic), thickness)
    terms = enumerate(zip(u, d_dr, d_dz, strict=True))
    return [strain(*term, r, harmonic.n, 0 if m else free) for m, term in terms]


def integrand(
    unknowns: Sequence[Expr],
    slopes: Sequence[Expr],
    r: Expr,
    harmonic: Harmonic,
    p: Properties,
    loads: Loads,
) -> Expr:
    """The functional is the integral of this over the radius, summed over the layers.

    Legendre polynomials are orthogonal, so the energy through the thickness is a plain sum.
    """
    own, energy = amplitudes(unknowns, harmonic), 0
    for m, e in enumerate(
        strain_terms(unknowns, slopes, r, harmonic, p.thickness, loads.free_strain)
    ):
        energy += p.thickness / (2 * m + 1) * _dot(stress(e, p), e) / 2
    work = _dot(loads.on_top.at(r), own[-1]) + _dot(loads.on_bottom.at(r), own[0])
    return harmonic.circle * (energy - work) * r
