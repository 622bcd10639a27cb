"""The weak form of an elastic solid of revolution, for one harmonic. Units are N, mm and MPa.

The unknowns are the amplitudes of the displacement on the r-z section: u_r and u_z go as
cos(n theta), and u_theta as sin(n theta). The solution makes the potential energy least:

    Pi = 2 pi [ INT e.C e / 2  r dr dz  -  INT traction . u  r ds ]

e is the strain less that of thermal expansion, and s runs along the section's outline. Side loads
have pi in place of 2 pi. The strains and stresses are plain arithmetic, so results use them too.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import ufl

from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.section.harmonics import Harmonic, Traction

DEGREE = 3
CELL_QUADRATURE_DEGREE = 2 * DEGREE
SURFACE_QUADRATURE_DEGREE = DEGREE + 2
MODULI = ("C11", "C12", "C13", "C33", "G")
LOADED_SURFACES = ("top_surface", "bottom_surface", "bore", "load")
LOAD_COUNT = 1 + len(LOADED_SURFACES) * len(Traction._fields)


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


def displacement(unknowns: Iterable[Expr], harmonic: Harmonic) -> Vector:
    """Give the displacement from the unknowns, or a derivative of it from theirs.

    The unknowns are s, u_z and u_theta, less those that the harmonic lacks: only a `meridional` one
    has the first two, and only a `hoop` one has the last. s stands for u_r + n u_theta, since that
    sum must vanish on the axis.
    """
    components = list(unknowns)
    zero = 0 * components[0]  # it has the shape of the others
    has_hoop_motion = harmonic.hoop
    has_r_z_motion = harmonic.meridional
    hoop = components[-1] if has_hoop_motion else zero
    if not has_r_z_motion:
        return Vector(r=zero, theta=hoop, z=zero)
    s, axial = components[:2]
    return Vector(r=s - harmonic.n * hoop, theta=hoop, z=axial)


def named_displacements(u: Vector, harmonic: Harmonic) -> dict[str, Expr]:
    """Give those of "u_r", "u_z" and "u_theta" that a harmonic has."""
    named: dict[str, Expr] = {}
    if harmonic.meridional:
        named |= {"u_r": u.r, "u_z": u.z}
    if harmonic.hoop:
        named |= {"u_theta": u.theta}
    return named


def strains(u: Vector, d_dr: Vector, d_dz: Vector, r: Expr, n: int, free: Expr) -> Tensor:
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


def stresses(e: Tensor, moduli: Iterable[Expr]) -> Tensor:
    """Give the stress at the strain `e`, in a transversely isotropic solid with these `MODULI`."""
    C11, C12, C13, C33, G = moduli
    return Tensor(
        rr=C11 * e.rr + C12 * e.tt + C13 * e.zz,
        tt=C12 * e.rr + C11 * e.tt + C13 * e.zz,
        rt=(C11 - C12) / 2 * e.rt,
        zz=C13 * (e.rr + e.tt) + C33 * e.zz,
        rz=G * e.rz,
        tz=G * e.tz,
    )


def _dot(first: Iterable[Expr], second: Iterable[Expr]) -> Expr:
    """Give the sum of the products of two vectors' components."""
    return sum(a * b for a, b in zip(first, second, strict=True))


def potential(
    state: ufl.core.expr.Expr,
    moduli: ufl.Coefficient,
    loads: ufl.Coefficient,
    harmonic: Harmonic,
    dx: ufl.Measure,
    ds: ufl.Measure,
) -> ufl.Form:
    """Give the potential energy of a solid of revolution, in N mm, for one Fourier harmonic.

    Args:
        state: The vector of unknowns, as `displacement` takes them.
        moduli: Each cell's `MODULI`.
        loads: Each cell's thermal strain, and then its `Traction` on each of `LOADED_SURFACES`.
        harmonic: The way in which the fields vary round the axis.
        dx: The measure of the section.
        ds: The measure of its outline, on which `LOADED_SURFACES` are numbered from 0.
    """
    r = ufl.SpatialCoordinate(dx.ufl_domain())[0]
    free_strain, *tractions = loads
    u = displacement(state, harmonic)
    d_dr = displacement(state.dx(0), harmonic)
    d_dz = displacement(state.dx(1), harmonic)
    strain = strains(u, d_dr, d_dz, r, harmonic.n, free_strain)
    energy = _dot(stresses(strain, moduli), strain) / 2
    total = energy * r * dx(degree=CELL_QUADRATURE_DEGREE)
    for surface, coefficients in enumerate(itertools.batched(tractions, len(Traction._fields))):
        # A `Traction` turns its coefficients into a vector (r, theta, z) at the radius r.
        work = _dot(Traction._make(coefficients).at(r), u)
        total -= work * r * ds(surface, degree=SURFACE_QUADRATURE_DEGREE)
    return harmonic.circle * total  # the integral round the axis gives 2 pi, or pi if n = 1
