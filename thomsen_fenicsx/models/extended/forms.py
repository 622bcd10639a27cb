"""The weak form of the extended theory, for one layer. Units are N, mm and MPa.

Every layer is a full elastic solid. Through a layer of thickness h, with y from -1 at its bottom to
1 at its top, the displacement is linear between its surfaces, plus bubbles that vanish on both:

    u(r, y) = u_bottom(r) (1 - y)/2 + u_top(r) (1 + y)/2 + SUM_m b_m(r) (P_m(y) - P_(m-2)(y))

P_m is a Legendre polynomial, and m runs from 2 to the layer's degree. The amplitudes u_bottom, b_m
and u_top are the unknowns, and neighbouring layers share that of the surface between them.

Legendre polynomials are orthogonal. So with e_m the terms of the strain in them, the potential
energy, which the solution makes least, is a plain sum:

    Pi = 2 pi INT SUM_layers [ SUM_m h/(2m + 1) e_m.C e_m / 2 - traction . displacement ] r dr

Side loads have pi in place of 2 pi. The terms are plain arithmetic, so UFL's expressions, the batch
kernels' polynomials and NumPy's arrays all go through them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.section.harmonics import Harmonic, Traction
from thomsen_fenicsx.section.supports import components

RADIAL_DEGREE = 3
QUADRATURE_DEGREE = 2 * RADIAL_DEGREE + 1  # exact for the highest polynomial term, u u r
LOAD_COUNT = 1 + 2 * len(Traction._fields)  # the numbers in `Loads`


class Vector(NamedTuple):
    """The radial, hoop and axial components of a displacement, or of one of its derivatives."""

    r: Expr
    theta: Expr
    z: Expr


class Tensor(NamedTuple):
    """Strains, with engineering shears; or stresses. The letter t stands for theta."""

    rr: Expr
    tt: Expr
    rt: Expr
    zz: Expr
    rz: Expr
    tz: Expr


class Properties(NamedTuple):
    """A layer's thickness, and the moduli of its material, which is isotropic in the plane."""

    thickness: Expr
    C11: Expr
    C12: Expr
    C13: Expr
    C33: Expr
    G: Expr  # in transverse shear


class Loads(NamedTuple):
    """What loads one layer."""

    free_strain: Expr  # of thermal expansion
    on_top: Traction
    on_bottom: Traction

    @classmethod
    def from_row(cls, numbers: Iterable[Expr]) -> Loads:
        """Read the loads from a flat row of `LOAD_COUNT` numbers, in the order of the fields."""
        free_strain, *tractions = numbers
        on_top, on_bottom = map(Traction._make, itertools.batched(tractions, len(Traction._fields)))
        return cls(free_strain, on_top, on_bottom)


def amplitudes(unknowns: Sequence[Expr], harmonic: Harmonic) -> list[Vector]:
    """Give the displacement of a layer's bottom, then that of each bubble, then that of its top.

    A bubble is a polynomial through the layer that vanishes on both its surfaces. `unknowns` lists
    the harmonic's `components` for each of those in turn: s, z (axial) and t (hoop), or some of
    them. s stands for u_r + n u_theta, since that sum must vanish on the axis.
    """
    names = components(harmonic)
    vectors = []
    for group in itertools.batched(unknowns, len(names)):
        by_name = dict(zip(names, group, strict=True))
        s, z, hoop = (by_name.get(name, 0) for name in "szt")
        vectors.append(Vector(r=s - harmonic.n * hoop, theta=hoop, z=z))
    return vectors


def legendre_terms(vectors: Sequence[Vector], thickness: Expr) -> tuple[list[Vector], list[Vector]]:
    """Expand a layer's displacement and its z derivative in Legendre polynomials P_m through it.

    `vectors` are the displacement of the layer's bottom, the amplitudes a_2, a_3, ... of its
    bubbles, and that of its top. Write the displacement as a_0 + a_1 P_1 + SUM_m a_m (P_m -
    P_(m-2)). Its term in P_m is then a_m - a_(m+2), and that of its z derivative is 2 (2m + 1)
    a_(m+1) / thickness.
    """
    orders = range(len(vectors))
    values, slopes = [], []  # each is [component][order]
    for bottom, *bubbles, top in zip(*vectors, strict=True):
        a = [(bottom + top) / 2, (top - bottom) / 2, *bubbles, 0, 0]
        values.append([a[m] - a[m + 2] for m in orders])
        slopes.append([2 * (2 * m + 1) * a[m + 1] / thickness for m in orders])
    return list(map(Vector, *values)), list(map(Vector, *slopes))  # a vector for each order


def strain(u: Vector, d_dr: Vector, d_dz: Vector, r: Expr, n: int, free: Expr = 0) -> Tensor:
    """Give the strain of harmonic n, less the `free` strain of thermal expansion.

    `u` is the displacement at the radius `r`, and `d_dr` and `d_dz` are its derivatives.
    """
    return Tensor(
        rr=d_dr.r - free,
        tt=(u.r + n * u.theta) / r - free,
        rt=d_dr.theta - (u.theta + n * u.r) / r,
        zz=d_dz.z - free,
        rz=d_dz.r + d_dr.z,
        tz=d_dz.theta - n * u.z / r,
    )


def stress(e: Tensor, layer: Properties) -> Tensor:
    """Give the stress at the strain `e`, by Hooke's law for a transversely isotropic layer."""
    return Tensor(
        rr=layer.C11 * e.rr + layer.C12 * e.tt + layer.C13 * e.zz,
        tt=layer.C12 * e.rr + layer.C11 * e.tt + layer.C13 * e.zz,
        rt=(layer.C11 - layer.C12) / 2 * e.rt,
        zz=layer.C13 * (e.rr + e.tt) + layer.C33 * e.zz,
        rz=layer.G * e.rz,
        tz=layer.G * e.tz,
    )


def _dot(first: Sequence[Expr], second: Sequence[Expr]) -> Expr:
    """Give the sum of the products of two vectors' components."""
    return sum(a * b for a, b in zip(first, second, strict=True))


def strain_terms(
    unknowns: Sequence[Expr],
    slopes: Sequence[Expr],
    r: Expr,
    harmonic: Harmonic,
    thickness: Expr,
    free: Expr,
) -> list[Tensor]:
    """Give the Legendre terms of the strain through a layer, from its unknowns and their d/dr.

    The `free` thermal strain is uniform, so it is taken from the first term only.
    """
    u, d_dz = legendre_terms(amplitudes(unknowns, harmonic), thickness)
    d_dr, _ = legendre_terms(amplitudes(slopes, harmonic), thickness)
    return [
        strain(u[m], d_dr[m], d_dz[m], r, harmonic.n, free if m == 0 else 0) for m in range(len(u))
    ]


def integrand(
    unknowns: Sequence[Expr],
    slopes: Sequence[Expr],
    r: Expr,
    harmonic: Harmonic,
    layer: Properties,
    loads: Loads,
) -> Expr:
    """Give one layer's integrand, in N. Pi is its integral over the radius, summed over layers.

        2 pi r [ SUM_m h/(2m + 1) e_m.C e_m / 2 - traction . displacement ]

    Pi is the potential energy, h the layer's thickness, C its stiffness, and e_m the Legendre terms
    of the strain through it. `unknowns` are the layer's, and `slopes` are their d/dr.
    """
    h = layer.thickness
    strains = strain_terms(unknowns, slopes, r, harmonic, h, loads.free_strain)
    energy = sum(h / (2 * m + 1) * _dot(stress(e, layer), e) / 2 for m, e in enumerate(strains))
    bottom, *_, top = amplitudes(unknowns, harmonic)
    work = _dot(loads.on_top.at(r), top) + _dot(loads.on_bottom.at(r), bottom)
    return harmonic.circle * (energy - work) * r
