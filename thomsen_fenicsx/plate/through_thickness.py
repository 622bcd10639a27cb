"""Displacement and stress at a height in a face or in the core, rebuilt from the 1D unknowns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.plate.jet import value
from thomsen_fenicsx.plate.kinematics import InPlane, Kinematics, combine, d, isotropic
from thomsen_fenicsx.plate.recovery import FaceCorrections
from thomsen_fenicsx.result.curve import Curve
from thomsen_fenicsx.result.solution import DISPLACEMENTS, IN_PLANE_STRESSES

_SHEARS = ("sigma_rz", "sigma_tz")
Components = dict[str, Any]  # those left out are zero


def face_displacement(k: Kinematics, side: str, height: Any, names: Sequence[str]) -> Components:
    """`height` is above the face's mid-plane."""
    if tuple(names) == ("u_z",):
        return {"u_z": k.unknowns.get(f"w_{side}", 0)}
    return dict(zip(DISPLACEMENTS, k.face(side, height), strict=True))


def face_stress(
    k: Kinematics, side: str, height: Any, stiffness: Any, better: FaceCorrections
) -> Components:
    """`stiffness` holds Q11 and Q12. Transverse stresses run between the tractions on the
    two surfaces, and the shears have a parabola added that makes up the shear force.
    """
    r, (q11, q12) = k.r.r, stiffness
    rr, tt, rt = map(value, k.in_plane_strain(k.face(side, height)))
    rr = rr + better.radial_strain(r) + height * better.radial_curvature(r)
    found = dict(zip(IN_PLANE_STRESSES, isotropic(q11, q12, InPlane(rr, tt, rt)), strict=True))
    inner, outer = k.section[f"inner_{side}"], k.section[f"outer_{side}"]
    share, (on_inner, on_outer) = (height - inner) / (outer - inner), better.tractions(r)
    at_inner, at_outer = np.sign(inner - outer) * on_inner, np.sign(outer - inner) * on_outer
    rz, tz, zz = at_inner + share * (at_outer - at_inner)
    missing = (
        np.array([better.Q_r(r), better.Q_theta(r)]) / abs(outer - inner)
        - (at_inner + at_outer)[:2] / 2
    )
    bulge = 6 * share * (1 - share) * missing
    return found | {"sigma_rz": rz + bulge[0], "sigma_tz": tz + bulge[1], "sigma_zz": zz}


def in_thomsen_core(
    k: Kinematics, x: Any, names: Sequence[str], div_tau: Callable[[], Curve]
) -> Components:
    """`x` runs from -1 at the core's bottom to 1 at its top."""
    found = dict(zip(_SHEARS, k.core_shear(), strict=True))
    if all(name in found for name in names):
        return found
    c, G, C33 = (k.section[name] for name in ("c", "G", "C33"))
    divergence, stretch = div_tau()(k.r.r), value(k.stretch())
    found["sigma_zz"] = C33 / (2 * c) * stretch - c * x * divergence
    if any(name in DISPLACEMENTS for name in names):
        linear = combine(((1 + x) / 2, k.bond("top")), ((1 - x) / 2, k.bond("bottom")))
        bubble = 1 - x * x
        found["u_z"] = value(linear.z) + c * c / (2 * C33) * bubble * divergence
        # The cubic term holds grad(div tau), which the core's own equation gives in terms of slip.
        turns = (d(k.stretch()), -k.n * k.stretch() / k.r)
        for name, mean, turn, slip, tau in zip(
            DISPLACEMENTS, linear, turns, k.slip(), k.core_shear(), strict=False
        ):
            cubic = value(slip) - 2 * c / G * value(tau)
            found[name] = value(mean) + bubble * (c * value(turn) + x * cubic) / 4
    return found


def shear_damping(degree: int) -> Any:
    """Weights for the Legendre terms of the transverse shear.

    Beside a ring edge the shear is singular at the faces, and a truncated series of it rings right
    through to the mid-plane. A raised cosine damps that, and spares the mean and the parabola.
    """
    whole = max(2, degree / 3)
    beyond = np.maximum(np.arange(degree + 1) - whole, 0) / (degree + 3 - whole)
    return np.cos(np.pi / 2 * beyond) ** 2


def in_extended_core(k: Kinematics, sublayer: int, x: Any, names: Sequence[str]) -> Components:
    """`x` runs from -1 to 1 through the sub-layer."""
    polynomials, found = legendre.legvander(x, k.variant.degree), {}
    if any(name in _SHEARS for name in names):
        _, strain = k.in_sublayer(sublayer, (polynomials * shear_damping(k.variant.degree)).T)
        found = {
            name: k.section[f"G_{sublayer}"] * value(shear)
            for name, shear in zip(_SHEARS, strain[2:], strict=True)
        }
    if not all(name in _SHEARS for name in names):
        u, strain = k.in_sublayer(sublayer, polynomials.T)
        stress = k.core_stress(sublayer, strain)
        found |= zip(
            (*DISPLACEMENTS, *IN_PLANE_STRESSES, "sigma_zz"),
            (*u, *stress.plane, stress.zz),
            strict=True,
        )
    return found
