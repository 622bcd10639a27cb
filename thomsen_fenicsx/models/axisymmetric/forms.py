"""The potential energy of a solid of revolution, for one harmonic."""

from __future__ import annotations

import itertools
from typing import Any

import ufl

from thomsen_fenicsx.section.harmonics import Harmonic, Traction

DEGREE = 3
LOADED_SURFACES = ("top_surface", "bottom_surface", "bore", "load")
LOAD_COUNT = 1 + len(LOADED_SURFACES) * len(Traction._fields)


def displacement(unknowns: Any, harmonic: Harmonic) -> tuple[Any, Any, Any]:
    """(u_r, u_theta, u_z). The unknowns are s = u_r + n u_theta, which is 0 on the axis, u_z and
    u_theta, less those that the harmonic lacks.
    """
    nothing = 0 * unknowns[0]
    hoop = unknowns[2 * harmonic.meridional] if harmonic.hoop else nothing
    if not harmonic.meridional:
        return nothing, hoop, nothing
    return unknowns[0] - harmonic.n * hoop, hoop, unknowns[1]


def strains(u: Any, d_dr: Any, d_dz: Any, r: Any, n: int, free: Any) -> tuple[Any, ...]:
    """rr, tt, rt, zz, rz, tz, with engineering shears, less the `free` thermal strain."""
    u_r, u_t, u_z = u
    return (
        d_dr[0] - free,
        (u_r + n * u_t) / r - free,
        d_dr[1] - (u_t + n * u_r) / r,
        d_dz[2] - free,
        d_dz[0] + d_dr[2],
        d_dz[1] - n * u_z / r,
    )


def stresses(strain: tuple[Any, ...], stiffness: Any) -> tuple[Any, ...]:
    rr, tt, rt, zz, rz, tz = strain
    C11, C12, C13, C33, G = stiffness
    return (
        C11 * rr + C12 * tt + C13 * zz,
        C12 * rr + C11 * tt + C13 * zz,
        (C11 - C12) / 2 * rt,
        C13 * (rr + tt) + C33 * zz,
        G * rz,
        G * tz,
    )


def potential(
    state: ufl.Coefficient, stiffness: ufl.Coefficient, loads: ufl.Coefficient, harmonic: Harmonic
) -> ufl.Form:
    """`loads` has a cell's thermal strain, then its traction on each of LOADED_SURFACES."""
    mesh = state.ufl_function_space().ufl_domain()
    r = ufl.SpatialCoordinate(mesh)[0]
    u, d_dr, d_dz = (displacement(f, harmonic) for f in (state, state.dx(0), state.dx(1)))
    strain = strains(u, d_dr, d_dz, r, harmonic.n, loads[0])
    energy = sum(s * e for s, e in zip(stresses(strain, stiffness), strain, strict=True)) / 2
    total = energy * r * ufl.dx(domain=mesh, degree=2 * DEGREE)
    for surface, numbers in enumerate(itertools.batched(list(loads)[1:], len(Traction._fields))):
        work = sum(t * x for t, x in zip(Traction(*numbers).at(r), u, strict=True))
        total -= work * r * ufl.ds(surface, domain=mesh, degree=DEGREE + 2)
    return harmonic.circle * total
