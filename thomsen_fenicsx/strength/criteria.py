"""Failure criteria, as utilisations: 1 at failure, and proportional to the load.

Each is convex in the stresses `s`, which the search for the worst point relies on, and may be
negative where they lead away from failure. They are plain arithmetic on their own fields, so they
run on arrays and in the batch kernel. A solid's stresses are (rr, tt, rt, zz, rz, tz), and a
sheet's the first three.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.laminate import PLY_STRENGTHS, Ply
from thomsen_fenicsx.material.elastic import Number


def _mohr(s: Any) -> tuple[Any, Any]:
    """The mean of a sheet's principal stresses, and the square of half their difference."""
    return 0.5 * (s[0] + s[1]), 0.25 * (s[0] - s[1]) ** 2 + s[2] * s[2]


class Shear(NamedTuple):
    """tau / tau_u, with tau the magnitude of both transverse shears."""

    per_strength: Number

    def at(self, s: Any) -> Any:
        return np.sqrt(s[4] * s[4] + s[5] * s[5]) * self.per_strength


class Normal(NamedTuple):
    """sigma_zz / sigma_u, with a compressive strength counted negative."""

    per_strength: Number

    def at(self, s: Any) -> Any:
        return s[3] * self.per_strength


class Interaction(NamedTuple):
    """The root of (sigma_zz / sigma_u)^2 + (tau / tau_u)^2, with sigma_u by the stress's sign."""

    per_shear: Number
    per_tension: Number
    per_compression: Number

    def at(self, s: Any) -> Any:
        across = np.maximum(s[3] * self.per_tension, -s[3] * self.per_compression)
        return np.sqrt((s[4] * s[4] + s[5] * s[5]) * self.per_shear**2 + across * across)


class VonMises(NamedTuple):
    """For a solid that is as strong in tension as in compression."""

    per_strength: Number

    def at(self, s: Any) -> Any:
        differences = (s[0] - s[1]) ** 2 + (s[1] - s[3]) ** 2 + (s[3] - s[0]) ** 2
        shears = s[2] * s[2] + s[4] * s[4] + s[5] * s[5]
        return np.sqrt(0.5 * differences + 3 * shears) * self.per_strength


class Sheet(NamedTuple):
    """Tsai-Wu in plane stress, for a sheet that is isotropic in its plane. With equal strengths it
    is von Mises. With m and d as in `_mohr`, it fails at 2 F1 m + Fmm m^2 + Fdd d^2 = 1.
    """

    F1: Number
    Fmm: Number
    Fdd: Number

    @classmethod
    def of(cls, tension: Number, compression: Number, biaxial: Number) -> Sheet:
        F1, F11 = 1 / tension - 1 / compression, 1 / (tension * compression)
        F12 = -F11 / 2 if biaxial is None else (1 - 2 * F1 * biaxial) / (2 * biaxial**2) - F11
        return cls(F1, 2 * (F11 + F12), 2 * (F11 - F12))

    def at(self, s: Any) -> Any:
        m, d2 = _mohr(s)
        return self.F1 * m + np.sqrt((self.F1 * self.F1 + self.Fmm) * m * m + self.Fdd * d2)


class TsaiWu(NamedTuple):
    """For a ply, from its stresses along the fibres, across them and in shear."""

    F1: Number
    F2: Number
    F11: Number
    F22: Number
    F12: Number
    F66: Number

    @classmethod
    def of(cls, ply: Ply) -> TsaiWu:
        Xt, Xc, Yt, Yc, S = (getattr(ply, key) for key in PLY_STRENGTHS)
        F11, F22 = 1 / (Xt * Xc), 1 / (Yt * Yc)
        return cls(1 / Xt - 1 / Xc, 1 / Yt - 1 / Yc, F11, F22, -0.5 * (F11 * F22) ** 0.5, 1 / S**2)

    def at(self, s: Any) -> Any:
        linear = 0.5 * (self.F1 * s[0] + self.F2 * s[1])
        square = s[0] * (self.F11 * s[0] + 2 * self.F12 * s[1]) + self.F22 * s[1] * s[1]
        return linear + np.sqrt(linear * linear + square + self.F66 * s[2] * s[2])


class FirstPly(NamedTuple):
    """Tsai-Wu in a ply of the averaged laminate, at the worst angle psi of its fibres to the
    principal axes. With m and d as in `_mohr` and c = cos(2 psi), the ply's stresses along and
    across its fibres are m1 m + d1 d c and m2 m + d2 d c. Those that heat locks into it are added,
    and stand in the places of s[3] and s[4].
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
    Fss: Number  # times d^2 (1 - c^2)

    @classmethod
    def of(cls, ply: Ply) -> FirstPly:
        (q11, q22, q12, q66), (u1, u4) = ply.stiffness, ply.averaged
        shear_strength: Any = ply.S
        m = (q11 + q12) / (u1 + u4), (q12 + q22) / (u1 + u4)
        d = (q11 - q12) / (u1 - u4), (q12 - q22) / (u1 - u4)
        return cls(*m, *d, *TsaiWu.of(ply)[:5], (2 * q66 / (u1 - u4) / shear_strength) ** 2)

    def _product(self, a: Any, b: Any) -> Any:
        return a[0] * (self.F11 * b[0] + self.F12 * b[1]) + a[1] * (
            self.F12 * b[0] + self.F22 * b[1]
        )

    def at(self, s: Any) -> Any:
        """The utilisation u solves u^2 = 2 u (l0 + l1 c) + q0 + 2 q1 c + q2 c^2."""
        (m, d2), locked = _mohr(s), (s[3], s[4]) if len(s) > 3 else (0.0, 0.0)
        d = np.sqrt(d2)
        a, b = (self.m1 * m + locked[0], self.m2 * m + locked[1]), (self.d1 * d, self.d2 * d)
        l0, l1 = (0.5 * (self.F1 * x[0] + self.F2 * x[1]) for x in (a, b))
        q0, q1 = self._product(a, a) + self.Fss * d2, self._product(a, b)
        q2 = self._product(b, b) - self.Fss * d2
        u = l0 + np.sqrt(l0 * l0 + q0)
        for _ in range(4):
            # The worst c for the present u; the steps converge quadratically, from below.
            c = np.minimum(np.maximum((q1 + u * l1) / np.maximum(-q2, 1e-200), -1.0), 1.0)
            linear = l0 + l1 * c
            u = linear + np.sqrt(np.maximum(linear * linear + q0 + c * (2 * q1 + c * q2), 0.0))
        return u


class Buckling(NamedTuple):
    """The larger principal compression in a sheet, over its critical stress."""

    per_critical_stress: Number

    def at(self, s: Any) -> Any:
        m, d2 = _mohr(s)
        return (np.sqrt(d2) - m) * self.per_critical_stress


Criterion = Shear | Normal | Interaction | VonMises | Sheet | TsaiWu | FirstPly | Buckling
