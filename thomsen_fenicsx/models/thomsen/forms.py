"""The functional that the solution makes stationary. docs/theory.md has it term by term.

Every number comes in through `k.section` and the tractions, which are constant on each cell. The
terms are evaluated on UFL expressions in workspace.py, and on polynomials for the batch kernel.
"""

from __future__ import annotations

from collections.abc import Iterable

from thomsen_fenicsx.models.thomsen.kinematics import Expr, Kinematics, d, isotropic
from thomsen_fenicsx.section.harmonics import Traction
from thomsen_fenicsx.section.rings import SIDES

QUADRATURE_DEGREE = 7  # exact for the highest polynomial term, w w r


def dot(a: Iterable[Expr], b: Iterable[Expr]) -> Expr:
    return sum(x * y for x, y in zip(a, b, strict=True))


def face_energy(k: Kinematics, side: str) -> Expr:
    """(e.A e + 2 e.B kappa + kappa.D kappa) / 2. B arises from a potted insert or a doubler."""
    strain, curvature = k.in_plane_strain(k.mid_plane(side)), k.in_plane_strain(k.rotation(side))
    A, B, D = ((k.section[f"{m}11_{side}"], k.section[f"{m}12_{side}"]) for m in "ABD")
    return (
        dot(strain, isotropic(*A, strain)) / 2
        + dot(strain, isotropic(*B, curvature))
        + dot(curvature, isotropic(*D, curvature)) / 2
    )


def thomsen_core(k: Kinematics) -> Expr:
    """A core with no in-plane stress, in terms of its shear stress."""
    c, G, C33 = (k.section[name] for name in ("c", "G", "C33"))
    tau = k.core_shear()
    return (
        C33 / (4 * c) * k.stretch() ** 2
        + dot(tau, k.slip())
        - c / G * dot(tau, tau)
        - c**3 / (3 * C33) * k.divergence() ** 2
    )


def insert_wall(k: Kinematics) -> Expr:
    """The shear on a potted insert's wall, -r (c+ - c-) tau (w_t - w_b) at its radius.

    Written as the integral of its own derivative under the insert, where alone `wall` is not 0.
    """
    tau, _ = k.core_shear()
    return -k.section["wall"] * d(k.r * tau * k.stretch()) / k.r


def load_work(k: Kinematics, side: str, traction: Traction) -> Expr:
    return dot(traction.at(k.r), k.face(side, k.section[f"outer_{side}"]))


def integrand(k: Kinematics, tractions: dict[str, Traction]) -> Expr:
    """The functional is the integral of this over the radius."""
    energy = k.variant.faces.energy(k) + k.variant.core.energy(k)
    work = sum(load_work(k, side, tractions[side]) for side in SIDES)
    return k.variant.harmonic.circle * (energy - work) * k.r
