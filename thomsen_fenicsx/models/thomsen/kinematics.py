"""Displacements and strains in terms of the unknowns, for harmonic n.

Plain arithmetic, so the forms (on UFL expressions) and the results (on arrays) share it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from thomsen_fenicsx.models.thomsen.variant import Variant

Expr = Any


def d(f: Expr) -> Expr:
    """d/dr. An unknown that a harmonic lacks is the number 0."""
    return f.dx(0) if hasattr(f, "dx") and f != 0 else 0


class Displacement(NamedTuple):
    r: Expr
    theta: Expr
    z: Expr


class InPlane(NamedTuple):
    """Normal components and the engineering shear, or what is conjugate to them."""

    rr: Expr
    tt: Expr
    rt: Expr


def combine(*terms: tuple[Expr, Displacement]) -> Displacement:
    return Displacement(*(sum(weight * u[i] for weight, u in terms) for i in range(3)))


def isotropic(k11: Expr, k12: Expr, strain: InPlane) -> InPlane:
    rr, tt, rt = strain
    return InPlane(k11 * rr + k12 * tt, k12 * rr + k11 * tt, (k11 - k12) / 2 * rt)


@dataclass(frozen=True)
class Kinematics:
    variant: Variant
    r: Expr
    unknowns: Mapping[str, Expr]
    section: Mapping[str, Expr]

    @property
    def n(self) -> int:
        return self.variant.harmonic.n

    def in_plane_strain(self, u: Displacement) -> InPlane:
        n, r = self.n, self.r
        return InPlane(d(u.r), (u.r + n * u.theta) / r, d(u.theta) - (u.theta + n * u.r) / r)

    def mid_plane(self, side: str) -> Displacement:
        s, v, w = (self.unknowns.get(f"{name}_{side}", 0) for name in "svw")
        return Displacement(s - self.n * v, v, w)

    def rotation(self, side: str) -> Displacement:
        return self.variant.faces.rotation(self, side)

    def face(self, side: str, height: Expr) -> Displacement:
        return combine((1, self.mid_plane(side)), (height, self.rotation(side)))

    def bond(self, side: str) -> Displacement:
        """Where the face meets the core."""
        return self.face(side, self.section[f"inner_{side}"])

    # Thomsen's core

    def core_shear(self) -> tuple[Expr, Expr]:
        scale = self.section["tau_scale"]
        radial = scale * self.unknowns.get("tau", 0)
        return radial, scale * self.unknowns.get("s_tau", 0) - self.n * radial

    def divergence(self) -> Expr:
        radial, hoop = self.core_shear()
        return d(radial) + (radial + self.n * hoop) / self.r

    def stretch(self) -> Expr:
        return self.unknowns.get("w_top", 0) - self.unknowns.get("w_bottom", 0)

    def normal_stress(self, stretch: Expr, divergence: Expr, x: Expr) -> Expr:
        """`x` runs from -1 at the core's bottom to 1 at its top."""
        c = self.section["c"]
        return self.section["C33"] / (2 * c) * stretch - c * x * divergence

    def slip(self) -> tuple[Expr, Expr]:
        """Radially, u_t - u_b + e_t beta_t + e_b beta_b; and its hoop counterpart."""
        c = self.section["c"]
        top = self.face("top", self.section["inner_top"] - c)
        bottom = self.face("bottom", self.section["inner_bottom"] + c)
        return top.r - bottom.r, top.theta - bottom.theta
