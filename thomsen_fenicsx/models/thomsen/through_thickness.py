"""How displacements and stresses vary through the core and through a face, in Thomsen's theory.

Each function takes the kinematics at some points, and gives components there by their names in
results/solution.py, in mm and MPa.
"""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import (
    InPlane,
    Kinematics,
    combine,
    d_dr,
    isotropic,
)
from thomsen_fenicsx.models.thomsen.recovery import FaceCorrections
from thomsen_fenicsx.results.solution import DISPLACEMENTS, IN_PLANE_STRESSES, SHEARS

type Components = dict[str, FloatArray]


def core_shears(kinematics: Kinematics) -> Components:
    """Give the core's two shear stresses, which are uniform through its thickness."""
    return dict(zip(SHEARS, map(value, kinematics.core_shear()), strict=True))


def core_normal_stress(
    kinematics: Kinematics, level: FloatArray, divergence: FloatArray
) -> Components:
    """Give the core's sigma_zz at `level`, which is -1 at its bottom and 1 at its top.

    `divergence` is that of the core's shear stress, at the same points.
    """
    stretch = value(kinematics.stretch())
    return {"sigma_zz": value(kinematics.normal_stress(stretch, divergence, level))}


def core_displacements(
    kinematics: Kinematics, level: FloatArray, divergence: FloatArray
) -> Components:
    """Give the core's displacements at `level`, which is -1 at its bottom and 1 at its top.

    Each is linear between the two faces, plus terms that vanish at both. Those make u_z a parabola,
    and u_r and u_theta cubics. `divergence` is that of the core's shear stress tau, c is half the
    core's thickness, and its stretch is the change of that whole thickness.
    """
    # `value` strips a field of the radial derivatives that it carries.
    c, G, C33 = (value(kinematics.section[name]) for name in ("c", "G", "C33"))
    # Interpolate between the displacements of the two surfaces where the faces meet the core.
    linear = combine(
        ((1 + level) / 2, kinematics.bond("top")), ((1 - level) / 2, kinematics.bond("bottom"))
    )
    bubble = 1 - level * level
    displacements = {"u_z": value(linear.z) + c * c / (2 * C33) * bubble * divergence}
    stretch = kinematics.stretch()
    stretch_gradient = (d_dr(stretch), -kinematics.n * stretch / kinematics.r)
    slip = kinematics.slip()
    tau = kinematics.core_shear()
    for direction, name in enumerate(("u_r", "u_theta")):
        quadratic = c * value(stretch_gradient[direction])
        # The cubic term holds grad(div tau), which the core's own equation gives from the slip.
        cubic = value(slip[direction]) - 2 * c / G * value(tau[direction])
        displacements[name] = value(linear[direction]) + bubble * (quadratic + level * cubic) / 4
    return displacements


def face_displacements(kinematics: Kinematics, side: str, height: FloatArray) -> Components:
    """Give a face's displacements at heights above its mid-plane."""
    return dict(zip(DISPLACEMENTS, map(value, kinematics.face(side, height)), strict=True))


def face_in_plane_stresses(
    kinematics: Kinematics,
    side: str,
    r: FloatArray,
    height: FloatArray,
    moduli: FloatArray,
    corrections: FaceCorrections,
) -> Components:
    """Give a face's in-plane stresses at radii `r` and at heights above its mid-plane.

    `moduli` are the plane-stress ones, [(Q11, Q12), point]. The elements' radial strain is improved
    by the `corrections`, which were recovered from equilibrium.
    """
    # `value` strips a field of the radial derivatives that it carries.
    rr, tt, rt = map(value, kinematics.in_plane_strain(kinematics.face(side, height)))
    rr = rr + corrections.radial_strain(r) + height * corrections.radial_curvature(r)
    Q11, Q12 = moduli
    stresses = isotropic(Q11, Q12, InPlane(rr, tt, rt))
    return dict(zip(IN_PLANE_STRESSES, map(value, stresses), strict=True))


def face_transverse_stresses(
    kinematics: Kinematics,
    side: str,
    r: FloatArray,
    height: FloatArray,
    corrections: FaceCorrections,
) -> Components:
    """Give a face's sigma_rz, sigma_tz and sigma_zz at radii `r` and heights above its mid-plane.

    They run linearly between the tractions on its two surfaces. The shears have a parabola added,
    which makes up the shear force.
    """
    # The inner surface is the one that meets the core. `value` gives a field's plain array.
    inner_height = value(kinematics.section[f"inner_{side}"])
    outer_height = value(kinematics.section[f"outer_{side}"])
    share_of_thickness = (height - inner_height) / (outer_height - inner_height)
    inner_traction, outer_traction = corrections.tractions(r)
    # A traction is the stress times the surface's outward normal.
    at_inner = np.sign(inner_height - outer_height) * inner_traction
    at_outer = np.sign(outer_height - inner_height) * outer_traction
    rz, tz, zz = at_inner + share_of_thickness * (at_outer - at_inner)
    mean_shears = np.array([corrections.Q_r(r), corrections.Q_theta(r)]) / abs(
        outer_height - inner_height
    )
    linear_means = (at_inner + at_outer)[:2] / 2
    extra_rz, extra_tz = (
        6 * share_of_thickness * (1 - share_of_thickness) * (mean_shears - linear_means)
    )
    return {"sigma_rz": rz + extra_rz, "sigma_tz": tz + extra_tz, "sigma_zz": zz}
