"""Failure criteria, as utilisations: 1 at failure, and proportional to the load.

A solid's stresses are (rr, tt, rt, zz, rz, tz) in MPa, along the first axis of an array, and a
sheet's are the first three. In a whole panel, x and y stand in the places of r and theta.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.ply import PLY_STRENGTHS, Ply

RR, TT, RT, ZZ, RZ, TZ = range(6)  # the places of the stress components
SHEET_COMPONENTS, SOLID_COMPONENTS = 3, 6
_FIBRE_ANGLE_STEPS = 4  # they converge quadratically, from below

type _Pair = tuple[Number, Number]  # stresses along a ply's fibres and across them, in MPa


@dataclass(frozen=True, eq=False)
class FailureCriterion(ABC):
    """The base of every criterion. A subclass is a frozen dataclass whose fields are numbers.

    `at` must be convex in the stresses and proportional to them, because the search for the worst
    point relies on both. It must be plain arithmetic on the fields, with no function but `abs`
    and NumPy's `sqrt`, `maximum` and `minimum`, because the batch kernels trace it into C. They
    find every subclass by themselves.
    """

    @abstractmethod
    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the utilisation [...] of stresses [component, ...] in MPa.

        It may be negative where the stresses lead away from failure.
        """

    @property
    def constants(self) -> tuple[Number, ...]:
        """The values of the fields, in the order in which the constructor takes them."""
        return tuple(vars(self).values())

    @classmethod
    def constant_count(cls) -> int:
        """Give the number of fields."""
        return len(fields(cls))


def _mohr_circle(stresses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the centre of Mohr's circle for a sheet's stresses, and the square of its radius."""
    centre = 0.5 * (stresses[RR] + stresses[TT])
    radius_squared = 0.25 * (stresses[RR] - stresses[TT]) ** 2 + stresses[RT] * stresses[RT]
    return centre, radius_squared


def _transverse_shear_squared(stresses: FloatArray) -> FloatArray:
    """Give the square of the magnitude of a solid's two transverse shear stresses."""
    return stresses[RZ] * stresses[RZ] + stresses[TZ] * stresses[TZ]


@dataclass(frozen=True, eq=False)
class Shear(FailureCriterion):
    """The maximum stress criterion in transverse shear. `per_strength` is 1 / tau_u."""

    per_strength: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give tau / tau_u, with tau the magnitude of both transverse shear stresses."""
        return np.sqrt(_transverse_shear_squared(stresses)) * self.per_strength


@dataclass(frozen=True, eq=False)
class Normal(FailureCriterion):
    """The maximum stress criterion through the thickness. `per_strength` is 1 / sigma_u."""

    per_strength: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give sigma_zz / sigma_u, with a compressive strength counted negative."""
        return stresses[ZZ] * self.per_strength


@dataclass(frozen=True, eq=False)
class Interaction(FailureCriterion):
    """The quadratic interaction of transverse shear with the stress through the thickness.

    Each field is 1 over a strength. A stress that cannot cause failure has 0.
    """

    per_shear: Number
    per_tension: Number
    per_compression: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the root of (sigma_zz / sigma_u)^2 + (tau / tau_u)^2.

        sigma_u is the tensile or the compressive strength, by the sign of sigma_zz.
        """
        normal = np.maximum(stresses[ZZ] * self.per_tension, -stresses[ZZ] * self.per_compression)
        return np.sqrt(_transverse_shear_squared(stresses) * self.per_shear**2 + normal * normal)


@dataclass(frozen=True, eq=False)
class VonMises(FailureCriterion):
    """Von Mises' criterion, for a solid that is as strong in tension as in compression."""

    per_strength: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the von Mises stress of all six components, over the strength."""
        rr, tt, rt, zz, rz, tz = stresses
        differences = (rr - tt) ** 2 + (tt - zz) ** 2 + (zz - rr) ** 2
        shears = rt * rt + rz * rz + tz * tz
        return np.sqrt(0.5 * differences + 3 * shears) * self.per_strength


@dataclass(frozen=True, eq=False)
class Sheet(FailureCriterion):
    """Tsai-Wu in plane stress, for a sheet that is isotropic in its plane.

    With m the centre of Mohr's circle and d its radius, the sheet fails at
    2 F1 m + Fmm m^2 + Fdd d^2 = 1. With equal strengths this is von Mises' criterion.
    """

    F1: Number
    Fmm: Number
    Fdd: Number

    @classmethod
    def from_strengths(
        cls, tension: Number, compression: Number, biaxial: Number | None = None
    ) -> Sheet:
        """Fit the criterion to strengths in MPa. `biaxial` is that in equal tension both ways.

        The criterion is Tsai-Wu's, written in the centre m and the radius d of Mohr's circle: 2 F1
        m + Fmm m^2 + Fdd d^2 = 1.
        """
        F1 = 1 / tension - 1 / compression
        F11 = 1 / (tension * compression)
        F12 = -F11 / 2 if biaxial is None else (1 - 2 * F1 * biaxial) / (2 * biaxial**2) - F11
        return cls(F1=F1, Fmm=2 * (F11 + F12), Fdd=2 * (F11 - F12))

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the u for which the sheet's stresses, divided by u, lie on the failure surface."""
        m, d_squared = _mohr_circle(stresses)
        return self.F1 * m + np.sqrt((self.F1 * self.F1 + self.Fmm) * m * m + self.Fdd * d_squared)


@dataclass(frozen=True, eq=False)
class TsaiWu(FailureCriterion):
    """Tsai-Wu for a ply, in its own axes: 1 is along the fibres, 2 across them, and 6 is shear."""

    F1: Number
    F2: Number
    F11: Number
    F22: Number
    F12: Number
    F66: Number

    @classmethod
    def from_ply(cls, ply: Ply) -> TsaiWu:
        """Compute Tsai-Wu's coefficients from a ply's five strengths, all of which it must have."""
        Xt, Xc, Yt, Yc, S = (getattr(ply, key) for key in PLY_STRENGTHS)
        F11 = 1 / (Xt * Xc)
        F22 = 1 / (Yt * Yc)
        return cls(
            F1=1 / Xt - 1 / Xc,
            F2=1 / Yt - 1 / Yc,
            F11=F11,
            F22=F22,
            F12=-0.5 * (F11 * F22) ** 0.5,
            F66=1 / S**2,
        )

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the u for which the ply's stresses, divided by u, lie on the failure surface."""
        along, across, shear = stresses[:SHEET_COMPONENTS]
        linear = 0.5 * (self.F1 * along + self.F2 * across)
        square = along * (self.F11 * along + 2 * self.F12 * across) + self.F22 * across * across
        return linear + np.sqrt(linear * linear + square + self.F66 * shear * shear)


@dataclass(frozen=True, eq=False)
class FirstPly(FailureCriterion):
    """Tsai-Wu in a ply of a laminate that is averaged over all directions, at its worst angle.

    Let m and d be the centre and the radius of Mohr's circle for the laminate's stresses, psi the
    angle of the fibres to its principal axes, and c = cos(2 psi). The ply's stresses along and
    across its fibres are then m1 m + d1 d c and m2 m + d2 d c. The two stresses that heat locks
    into the ply are added. They follow the sheet's three components, if there are any.
    """

    m1: Number
    m2: Number
    d1: Number
    d2: Number
    F1: Number
    F2: Number
    F11: Number
    F22: Number
    F12: Number
    Fss: Number  # times d^2 (1 - c^2), it is the term of the ply's shear

    @classmethod
    def from_ply(cls, ply: Ply) -> FirstPly:
        """Compute Tsai-Wu's coefficients for a ply in a laminate averaged over all directions.

        m1 and m2 are the ply's stresses along and across its fibres, per unit of the laminate's
        mean stress (the centre of Mohr's circle). d1 and d2 are those per unit of that circle's
        radius, with the fibres along the larger principal stress. The ply must have all five
        strengths.
        """
        assert ply.S is not None
        q11, q22, q12, q66 = ply.stiffness
        u1, u4 = ply.averaged  # Q11 and Q12 of the averaged laminate
        in_ply_axes = TsaiWu.from_ply(ply)
        return cls(
            m1=(q11 + q12) / (u1 + u4),
            m2=(q12 + q22) / (u1 + u4),
            d1=(q11 - q12) / (u1 - u4),
            d2=(q12 - q22) / (u1 - u4),
            F1=in_ply_axes.F1,
            F2=in_ply_axes.F2,
            F11=in_ply_axes.F11,
            F22=in_ply_axes.F22,
            F12=in_ply_axes.F12,
            Fss=(2 * q66 / (u1 - u4) / ply.S) ** 2,
        )

    def _linear_term(self, pair: _Pair) -> Number:
        """Give half of Tsai-Wu's linear term, for stresses along and across the fibres."""
        along, across = pair
        return 0.5 * (self.F1 * along + self.F2 * across)

    def _quadratic_term(self, first: _Pair, second: _Pair) -> Number:
        """Give Tsai-Wu's bilinear form F_ij a_i b_j, of two pairs of normal stresses a and b."""
        (a1, a2), (b1, b2) = first, second
        return a1 * (self.F11 * b1 + self.F12 * b2) + a2 * (self.F12 * b1 + self.F22 * b2)

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give a ply's Tsai-Wu utilisation u at its worst fibre angle psi, in a laminate.

        `stresses` [component, ...] are the laminate's three, and then any two that heat locks into
        the ply. With c = cos(2 psi), u solves u^2 = 2 u (l0 + l1 c) + q0 + 2 q1 c + q2 c^2. The l's
        are Tsai-Wu's linear terms and the q's its quadratic ones, as polynomials in c.
        """
        m, d_squared = _mohr_circle(stresses)
        d = np.sqrt(d_squared)
        has_heat = len(stresses) > SHEET_COMPONENTS
        locked_along, locked_across = stresses[SHEET_COMPONENTS:][:2] if has_heat else (0.0, 0.0)
        constant_part = (self.m1 * m + locked_along, self.m2 * m + locked_across)
        part_times_c = (self.d1 * d, self.d2 * d)
        l0 = self._linear_term(constant_part)
        l1 = self._linear_term(part_times_c)
        q0 = self._quadratic_term(constant_part, constant_part) + self.Fss * d_squared
        q1 = self._quadratic_term(constant_part, part_times_c)
        q2 = self._quadratic_term(part_times_c, part_times_c) - self.Fss * d_squared
        u = l0 + np.sqrt(l0 * l0 + q0)
        for _ in range(_FIBRE_ANGLE_STEPS):
            # Find the worst c for the present u, and then the u for that c.
            c = np.minimum(np.maximum((q1 + u * l1) / np.maximum(-q2, 1e-200), -1.0), 1.0)
            linear = l0 + l1 * c
            u = linear + np.sqrt(np.maximum(linear * linear + q0 + c * (2 * q1 + c * q2), 0.0))
        return u


@dataclass(frozen=True, eq=False)
class Buckling(FailureCriterion):
    """The local buckling of a sheet, at a critical compressive stress."""

    per_critical_stress: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the larger principal compression in a sheet, over the critical stress."""
        centre, radius_squared = _mohr_circle(stresses)
        return (np.sqrt(radius_squared) - centre) * self.per_critical_stress
