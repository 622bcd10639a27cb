"""The displacements and strains of Thomsen's theory, in terms of its unknowns.

Every quantity is the amplitude of one harmonic n: u_r and u_z go as cos(n theta), and u_theta as
sin(n theta). With n = 0 and no hoop unknowns, they are the paper's. All is plain arithmetic, so
the forms, the batch kernels and the results share it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.thomsen.variant import Variant


def d_dr(field: Expr) -> Expr:
    """Differentiate along the radius. An unknown that a harmonic lacks is the plain number 0."""
    if hasattr(field, "dx") and field != 0:
        return field.dx(0)
    return 0


class Displacement(NamedTuple):
    """The radial, hoop and axial components of a displacement, or of its change with height."""

    r: Expr
    theta: Expr
    z: Expr


class InPlane(NamedTuple):
    """Radial and hoop strains and the engineering shear, or the stresses that work on them."""

    rr: Expr
    tt: Expr
    rt: Expr


def combine(*terms: tuple[Expr, Displacement]) -> Displacement:
    """Give a weighted sum of displacements, from pairs of a weight and a displacement."""
    return Displacement(
        r=sum(weight * u.r for weight, u in terms),
        theta=sum(weight * u.theta for weight, u in terms),
        z=sum(weight * u.z for weight, u in terms),
    )


def isotropic(k11: Expr, k12: Expr, strain: InPlane) -> InPlane:
    """Multiply a strain by a stiffness that is isotropic in the plane, so k66 = (k11 - k12)/2."""
    return InPlane(
        rr=k11 * strain.rr + k12 * strain.tt,
        tt=k12 * strain.rr + k11 * strain.tt,
        rt=(k11 - k12) / 2 * strain.rt,
    )


@dataclass(frozen=True)
class Kinematics:
    """The unknowns and the section's properties at the radius r, and what follows from them.

    A `side` is "top" or "bottom". Lengths are in mm, and stresses in MPa.

    Attributes:
        variant: The harmonic, and the unknowns that it has.
        r: The radius.
        unknowns: By the names in `Variant.unknowns`.
        section: By the names in `variant.PROPERTY_NAMES`.
    """

    variant: Variant
    r: Expr
    unknowns: Mapping[str, Expr]
    section: Mapping[str, Expr]

    @property
    def n(self) -> int:
        """The number of waves round the insert."""
        return self.variant.harmonic.n

    def _unknown(self, name: str) -> Expr:
        """Give an unknown, or 0 if this harmonic lacks it."""
        return self.unknowns.get(name, 0)

    def named_fields(self) -> dict[str, Expr]:
        """Give the physical fields that this harmonic has, by the names of a result's profiles.

        They are the radial, hoop and axial displacements u, v and w of each face's mid-plane, as in
        "w_top", and the core's shear stresses "tau" and "tau_theta". A `meridional` harmonic moves
        in the r-z plane.
        """
        top = self.mid_plane("top")
        bottom = self.mid_plane("bottom")
        tau, tau_theta = self.core_shear()
        fields: dict[str, Expr] = {}
        if self.variant.harmonic.meridional:
            fields |= {"u_top": top.r, "u_bottom": bottom.r, "w_top": top.z, "w_bottom": bottom.z}
            fields |= {"tau": tau}
        if self.variant.harmonic.hoop:
            fields |= {"v_top": top.theta, "v_bottom": bottom.theta, "tau_theta": tau_theta}
        return fields

    # The faces, which are Kirchhoff plates

    def plate_stiffness(self, matrix: str, side: str) -> tuple[Expr, Expr]:
        """Give the entries 11 and 12 of a face's matrix "A", "B" or "D"."""
        return self.section[f"{matrix}11_{side}"], self.section[f"{matrix}12_{side}"]

    def in_plane_strain(self, u: Displacement) -> InPlane:
        """Give the in-plane strain of a displacement with n waves round the axis, in polar axes.

        Given a face's `rotation` in place of a displacement, this is its curvature.
        """
        n, r = self.n, self.r
        return InPlane(
            rr=d_dr(u.r),
            tt=(u.r + n * u.theta) / r,
            rt=d_dr(u.theta) - (u.theta + n * u.r) / r,
        )

    def mid_plane(self, side: str) -> Displacement:
        """Give the radial, hoop and axial displacement of the "top" or "bottom" face's mid-plane.

        They are u, v and w. The unknown is s = u + n v in place of u, since s must vanish on the
        axis.
        """
        s = self._unknown(f"s_{side}")
        v = self._unknown(f"v_{side}")
        w = self._unknown(f"w_{side}")
        return Displacement(s - self.n * v, v, w)

    def rotation(self, side: str) -> Displacement:
        """Give the change of a face's displacement with height: -grad w, as normals stay normal."""
        w = self._unknown(f"w_{side}")
        return Displacement(-d_dr(w), self.n * w / self.r, 0)

    def face(self, side: str, height: Expr) -> Displacement:
        """Give the displacement of a face at a height above its mid-plane."""
        return combine((1, self.mid_plane(side)), (height, self.rotation(side)))

    def bond(self, side: str) -> Displacement:
        """Give the displacement of the surface at which a face meets the core."""
        return self.face(side, self.section[f"inner_{side}"])

    # The core, which carries no in-plane stress

    def core_shear(self) -> tuple[Expr, Expr]:
        """Give the shear stresses sigma_rz and sigma_tz, which are uniform through the core.

        The unknowns are tau, the radial one, and s_tau, the hoop one plus n tau. `tau_scale` is 1,
        except where a core that is thinner under an insert must carry the same shear flow.
        """
        scale = self.section["tau_scale"]
        radial = scale * self._unknown("tau")
        hoop = scale * self._unknown("s_tau") - self.n * radial
        return radial, hoop

    def divergence(self) -> Expr:
        """Give div tau = tau_r' + (tau_r + n tau_theta)/r, in MPa/mm."""
        radial, hoop = self.core_shear()
        return d_dr(radial) + (radial + self.n * hoop) / self.r

    def stretch(self) -> Expr:
        """Give w_t - w_b, by which the core grows thicker."""
        return self._unknown("w_top") - self._unknown("w_bottom")

    def normal_stress(self, stretch: Expr, divergence: Expr, level: Expr) -> Expr:
        """Give the core's sigma_zz = C33/(2c) (w_t - w_b) - z div tau.

        `level` is z/c, which runs from -1 at the core's bottom to 1 at its top.

        c is half the core's thickness, C33 its modulus through it, `stretch` is w_t - w_b, the
        difference of the faces' deflections, and `divergence` is that of its shear stress tau.
        """
        c = self.section["c"]
        return self.section["C33"] / (2 * c) * stretch - c * level * divergence

    def slip(self) -> tuple[Expr, Expr]:
        """Give the radial and hoop slip between the faces, which the core's shear takes up.

        It is the gap between the two faces' normals, when both are carried on to the core's
        mid-plane. Radially, that is u_t - u_b + (c + f_t) w_t' + (c + f_b) w_b'.
        """
        c = self.section["c"]
        # The core's mid-plane lies c, half its thickness, beyond each face's inner surface.
        top = self.face("top", self.section["inner_top"] - c)
        bottom = self.face("bottom", self.section["inner_bottom"] + c)
        return top.r - bottom.r, top.theta - bottom.theta
