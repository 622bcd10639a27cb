"""The weak form of Thomsen's high-order sandwich theory.

It follows B. Banerjee and B. Smith, "The Thomsen model of inserts in sandwich composites: An
evaluation" (2010). The faces are Kirchhoff plates, and the core carries no in-plane stress.

The unknowns are functions of the radius r: the radial and axial displacements of the faces'
mid-planes, u_t, w_t, u_b and w_b, and the core's shear stress tau. As in the paper, c and f are
HALF the thickness of the core and of a face. Units are N, mm and MPa. A prime is d/dr, and

    e = (u', u/r)      kappa = -(w'', w'/r)      div tau = tau' + tau/r
    slip = u_t - u_b + (c + f_t) w_t' + (c + f_b) w_b'

The solution makes this functional stationary. The function that holds each term is on the right.

    Pi = 2 pi INT [ SUM_faces (e.A e + 2 e.B kappa + kappa.D kappa) / 2       face_energy
                    + C33/(4c) (w_t - w_b)^2 + tau slip                       core_energy
                    - (c/G) tau^2 - c^3/(3 C33) (div tau)^2                   core_energy
                    - SUM_faces traction . surface displacement               load_work
                  ] r dr

UFL takes its first variation, which is the paper's weak form: one equation for each test function.
With N = A e + B kappa, M = B e + D kappa, and the upper signs for the top face, they are

    du:    INT [ N_rr du' + N_tt du/r +- tau du ] r dr = the work of the loads
    dw:    INT [ -M_rr dw'' - M_tt dw'/r + (c + f) tau dw'
                 +- C33/(2c) (w_t - w_b) dw ] r dr = the work of the loads
    dtau:  INT [ (slip - 2c/G tau) dtau - 2c^3/(3 C33) div tau div dtau ] r dr = 0

Integrating them by parts gives the paper's 14 differential equations. They differ from its printed
weak form in two places where that is wrong: the sign of f tau dw', and a factor C33 on the core's
equation, which tears the core where C33 jumps. docs/theory/thomsen.md lists all the corrections.

The code is a little more general than the above. Side loads add hoop components to the vectors,
and their harmonic has pi in place of 2 pi; see kinematics.py. A potted insert adds `insert_wall`.

No number of a case is written here. All come in through the section's properties and the
tractions, which are constant on each cell. The terms are plain arithmetic, so they are evaluated
on UFL expressions for DOLFINx, and on polynomials for the batch kernels. To add a term of your own
without editing this file, see docs/how-to/fenicsx.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, d_dr, isotropic
from thomsen_fenicsx.section.harmonics import Traction
from thomsen_fenicsx.section.rings import SIDES

QUADRATURE_DEGREE = 7  # exact for the highest polynomial term, w w r


def integrand(kinematics: Kinematics, tractions: Mapping[str, Traction]) -> Expr:
    """Give the integrand of the functional Pi, in N: its integral over the radius is Pi.

        2 pi r (the faces' energy + the core's energy - the work of the loads)

    `tractions` has the traction on the outer surface of the "top" and the "bottom" face.
    """
    faces = sum(face_energy(kinematics, side) for side in SIDES)
    core = core_energy(kinematics) + insert_wall(kinematics)
    work = sum(load_work(kinematics, side, tractions[side]) for side in SIDES)
    return kinematics.variant.harmonic.circle * (faces + core - work) * kinematics.r


def face_energy(kinematics: Kinematics, side: str) -> Expr:
    """Give the strain energy of the "top" or "bottom" face, per unit of area, in N/mm.

        (e.A e + 2 e.B kappa + kappa.D kappa) / 2

    e is the strain of the face's mid-plane, and kappa its curvature. The coupling B is zero for a
    plain face. It arises where a doubler or a potted insert is referred to the face's mid-plane.
    """
    e = kinematics.in_plane_strain(kinematics.mid_plane(side))
    kappa = kinematics.in_plane_strain(kinematics.rotation(side))
    # Each is the pair of entries 11 and 12, with which `isotropic` multiplies a strain.
    A, B, D = (kinematics.plate_stiffness(matrix, side) for matrix in "ABD")
    stretching = dot(e, isotropic(*A, e)) / 2
    coupling = dot(e, isotropic(*B, kappa))
    bending = dot(kappa, isotropic(*D, kappa)) / 2
    return stretching + coupling + bending


def core_energy(kinematics: Kinematics) -> Expr:
    """Give the core's share of the functional, per unit of area, in N/mm.

        C33/(4c) (w_t - w_b)^2 + tau slip - (c/G) tau^2 - c^3/(3 C33) (div tau)^2

    c is half the core's thickness, and G and C33 are its moduli in shear and through the thickness.
    w_t and w_b are the faces' deflections, and the slip is the gap between their normals.

    With no in-plane stress, the shear stress tau is uniform through the core, and the normal
    stress is sigma_zz = C33/(2c) (w_t - w_b) - z div tau. The first term is the energy of the
    uniform part of sigma_zz. The second is the work of tau on the faces. The last two are the
    complementary energies of tau and of the linear part of sigma_zz, and so they are subtracted.
    """
    c, G, C33 = (kinematics.section[name] for name in ("c", "G", "C33"))
    tau = kinematics.core_shear()
    return (
        C33 / (4 * c) * kinematics.stretch() ** 2
        + dot(tau, kinematics.slip())
        - c / G * dot(tau, tau)
        - c**3 / (3 * C33) * kinematics.divergence() ** 2
    )


def insert_wall(kinematics: Kinematics) -> Expr:
    """Give the work of the shear on a potted insert's wall, per unit of area, in N/mm.

    At the insert's radius r_i the core's half thickness steps from c- up to c+. The wall takes the
    shear on that step, which adds a term at one radius to the functional:

        -2 pi r_i (c+ - c-) tau (w_t - w_b)

    It is written as the integral of its own derivative from the axis to r_i, so that the form needs
    no integral over a point. The property `wall` is c+ - c- under the insert, and zero elsewhere.
    """
    r = kinematics.r
    tau, _ = kinematics.core_shear()
    return -kinematics.section["wall"] * d_dr(r * tau * kinematics.stretch()) / r


def load_work(kinematics: Kinematics, side: str, traction: Traction) -> Expr:
    """Give the work of a traction on a face's outer surface, per unit of area, in N/mm."""
    surface_displacement = kinematics.face(side, kinematics.section[f"outer_{side}"])
    return dot(traction.at(kinematics.r), surface_displacement)


def dot(first: Iterable[Expr], second: Iterable[Expr]) -> Expr:
    """Give the sum of the products of two vectors' components."""
    return sum(a * b for a, b in zip(first, second, strict=True))
