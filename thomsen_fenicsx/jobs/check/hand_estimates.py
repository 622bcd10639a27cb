"""The estimates that a reviewer can follow by hand. docs/theory/hand-estimates.md derives them.

Both take the potting as rigid, and see only the faces, the core and an axial load.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.schema import Case

ESTIMATED_MODE = "core_shear"  # the failure mode whose load both estimates give

_NODES = 48  # of the midpoint rule
_DECAY = 36.0  # the integrands are cut off at exp(-_DECAY)
_DERIVATIVE_SIGNS = np.array([1, -1])  # I0' = I1, but K0' = -K1


@dataclass(frozen=True)
class Estimate:
    """What one method gives under the case's axial load.

    Attributes:
        core_shear_peak: In MPa.
        failure_load: The axial load in N at which the core fails in shear, if it has a strength.
        deflection: In mm, if the method gives one.
    """

    core_shear_peak: float
    failure_load: float | None
    deflection: float | None = None


def hand_estimates(case: Case) -> dict[str, Estimate]:
    """Give the hand estimates of core shear under a round case's axial load, by method.

    There are none without an axial load, or for a hole with no potting.
    """
    is_bare_hole = case.insert.is_hole and not case.potting
    if not case.load.axial or is_bare_hole:
        return {}
    estimates = {"shear_cylinder": shear_cylinder(case)}
    if not case.support_ring:  # since this plate is supported at the panel's edge
        estimates["thick_faces"] = thick_faces(case)
    return estimates


def _scale_to_load(case: Case, shear_per_load: float, compliance: float | None = None) -> Estimate:
    """Scale a unit load's peak core shear (MPa/N) and deflection (mm/N) to the axial load."""
    load = case.load.axial
    strength = case.core.shear_strength
    return Estimate(
        core_shear_peak=shear_per_load * abs(load),
        failure_load=strength / shear_per_load if strength else None,
        deflection=None if compliance is None else compliance * load,
    )


def _face_distance(case: Case) -> float:
    """Give d, the distance in mm between the faces' mid-planes."""
    return (case.thickness + case.core.thickness) / 2


def shear_cylinder(case: Case) -> Estimate:
    """Spread the load evenly over a cylinder at the potting's edge: P = 2 pi r_p d tau."""
    sheared_area = 2 * math.pi * case.potting_radius * _face_distance(case)
    return _scale_to_load(case, shear_per_load=1 / sheared_area)


def scaled_bessels(order: int, x: Number) -> tuple[FloatArray, FloatArray]:
    """Compute the modified Bessel functions I_n(x) exp(-x) and K_n(x) exp(x), with n = `order`.

    They are the integrals of exp(-2 x sin^2(s/2)) cos(n s) / pi over s from 0 to pi, and of
    exp(-2 x sinh^2(t/2)) cosh(n t) over t from 0 on, taken by the midpoint rule. Importing
    SciPy's functions would take a fifth of a whole `thomsen check`.
    """
    x = np.asarray(x)[..., None]
    nodes = (np.arange(_NODES) + 0.5) / _NODES
    cut_off = np.sqrt(_DECAY / (2 * x))
    s_end = 2 * np.arcsin(np.minimum(cut_off, 1))
    t_end = 2 * np.arcsinh(cut_off)
    s = s_end * nodes
    t = t_end * nodes
    first_kind = s_end / math.pi * np.exp(-2 * x * np.sin(s / 2) ** 2) * np.cos(order * s)
    second_kind = t_end * np.exp(-2 * x * np.sinh(t / 2) ** 2) * np.cosh(order * t)
    return first_kind.mean(axis=-1), second_kind.mean(axis=-1)


class _ThickFacedPlate(NamedTuple):
    """An annular sandwich plate whose faces bend, on a core that only shears. Units are N and mm.

    Attributes:
        b, a: The potting's radius and the panel's.
        D_faces: The bending stiffness of the two faces about their own mid-planes.
        D_couple: The bending stiffness that their membrane forces give, as a couple.
        S: The core's shear stiffness, G d^2 / c.
        nu: Poisson's ratio of that couple.
    """

    b: float
    a: float
    D_faces: float
    D_couple: float
    S: float
    nu: float
    is_clamped: bool

    @classmethod
    def from_case(cls, case: Case) -> _ThickFacedPlate:
        """Work out the plate's stiffnesses from the faces and the core of a round case.

        A is a face's membrane stiffness, and d the distance between the faces' mid-planes. D_faces
        is the faces' own bending stiffness, D_couple that of their membrane forces as a couple, and
        S the core's shear stiffness.
        """
        top, bottom = case.top_face, case.bottom_face
        d = _face_distance(case)
        A_top = top.law.plane_stress[0] * top.thickness  # the membrane stiffness, E t / (1 - nu^2)
        A_bottom = bottom.law.plane_stress[0] * bottom.thickness
        return cls(
            b=case.potting_radius,
            a=case.panel.radius,
            D_faces=A_top * top.thickness**2 / 12 + A_bottom * bottom.thickness**2 / 12,
            D_couple=A_top * A_bottom / (A_top + A_bottom) * d * d,
            S=case.core.law.G * d * d / case.core.thickness,
            nu=(top.law.nu * A_bottom + bottom.law.nu * A_top) / (A_top + A_bottom),
            is_clamped=case.panel.edge == "clamped",
        )

    @property
    def D(self) -> float:
        """The whole bending stiffness, in N mm."""
        return self.D_faces + self.D_couple

    @property
    def alpha(self) -> float:
        """The rate in 1/mm at which the faces' own bending dies away from an edge."""
        return math.sqrt(self.S * self.D / (self.D_faces * self.D_couple))

    @property
    def core_share(self) -> float:
        """The core's shear force per length far from any edge, times r, under a unit load."""
        return self.D_couple / self.D / (2 * math.pi)

    def bessels(self, order: int, r: Number) -> FloatArray:
        """Stack the modified Bessel functions I and K of this order, at alpha r.

        I is multiplied by exp(-alpha a) and K by exp(alpha b), to stay finite on a wide panel,
        where a and b are the plate's outer and inner radii.
        """
        first_kind, second_kind = scaled_bessels(order, self.alpha * r)
        growing = first_kind * np.exp(self.alpha * (r - self.a))
        decaying = second_kind * np.exp(self.alpha * (self.b - r))
        return np.array([growing, decaying])

    def shear_coefficients(self) -> FloatArray:
        """Solve for the two constants c in the core's shear force per length under a unit load.

        That force is T(r) = c . (I1, K1) - core_share / r, with Bessel functions of alpha r. T is
        zero at the potting, r = b, and at a clamped edge, r = a. A simply supported edge has no
        moment, so there T' + nu T / r = 0.
        """
        a, b = self.a, self.b
        if self.is_clamped:
            edge_row = self.bessels(1, a)
            edge_right_side = self.core_share / a
        else:
            edge_row = self.alpha * _DERIVATIVE_SIGNS * self.bessels(0, a)
            edge_row += (self.nu - 1) / a * self.bessels(1, a)
            edge_right_side = (self.nu - 1) * self.core_share / a**2
        return np.linalg.solve(
            [self.bessels(1, b), edge_row], [self.core_share / b, edge_right_side]
        )

    def classical_slope_integral(self) -> float:
        """Integrate D times a thin annular plate's slope under a unit load, from r = b to r = a.

        D is the bending stiffness. The product is r ln(r/b) / (4 pi) + k (r - b^2/r), where the
        condition at the outer edge a sets k.
        """
        a, b, nu = self.a, self.b, self.nu
        log_ratio = math.log(a / b)
        if self.is_clamped:
            k = -a * log_ratio / (4 * math.pi) / (a - b * b / a)
        else:
            k = -((1 + nu) * log_ratio + 1) / (4 * math.pi) / (1 + nu + (1 - nu) * (b / a) ** 2)
        first_term = (a * a * log_ratio / 2 - (a * a - b * b) / 4) / (4 * math.pi)
        return first_term + k * ((a * a - b * b) / 2 - b * b * log_ratio)


def thick_faces(case: Case) -> Estimate:
    """Estimate the peak core shear and the deflection of an annular sandwich plate.

    Its faces bend, and its core shears but is incompressible through its thickness. It runs from
    the rigid potting at r = b to the panel's edge at r = a.
    """
    plate = _ThickFacedPlate.from_case(case)
    a, b = plate.a, plate.b
    coefficients = plate.shear_coefficients()

    # The peak lies close to the potting, so the radii crowd there.
    r = b + np.concatenate([np.geomspace(1e-6, 1, 1000), np.linspace(0, 1, 200)]) * (a - b)
    # The core's shear force per length under a unit load is c . (I1, K1) - core_share / r.
    shear_force = coefficients @ plate.bessels(1, r) - plate.core_share / r
    peak_stress = abs(shear_force).max() / _face_distance(case)

    # The deflection is the classical plate's, plus what the core's shear strain adds from b to a.
    bessel_integrals = _DERIVATIVE_SIGNS * (plate.bessels(0, a) - plate.bessels(0, b)) / plate.alpha
    shear_integral = coefficients @ bessel_integrals - plate.core_share * math.log(a / b)
    slope_integral = plate.classical_slope_integral() + plate.D_couple * shear_integral / plate.S
    return _scale_to_load(
        case, shear_per_load=float(peak_stress), compliance=float(-slope_integral / plate.D)
    )
