"""The estimates that a reviewer can follow by hand. docs/failure.md derives them.

Both take the potting as rigid, and see only the faces, the core and an axial load.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.case.schema import Case

_NODES, _DECAY = 48, 36.0  # the integrands are cut off at exp(-_DECAY)


@dataclass(frozen=True)
class Estimate:
    core_shear_peak: float
    failure_load: float | None  # in core shear
    deflection: float | None = None


def _estimate(case: Case, shear_per_load: float, compliance: float | None = None) -> Estimate:
    load, strength = case.load.axial, case.core.shear_strength
    failure = strength / shear_per_load if strength else None
    return Estimate(
        shear_per_load * abs(load), failure, None if compliance is None else compliance * load
    )


def _depth(case: Case) -> float:
    return (case.thickness + case.core.thickness) / 2


def shear_cylinder(case: Case) -> Estimate:
    """P = 2 pi r_p d tau, with d between the faces' mid-planes."""
    return _estimate(case, 1 / (2 * math.pi * case.potting_radius * _depth(case)))


def scaled_bessels(order: int, x: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """I exp(-x) and K exp(x), from their integrals by the midpoint rule.

    Importing SciPy's would take a fifth of a whole `thomsen check`.
    """
    x, nodes = np.asarray(x)[..., None], (np.arange(_NODES) + 0.5) / _NODES
    reach = np.sqrt(_DECAY / (2 * x))
    s, t = 2 * np.arcsin(np.minimum(reach, 1)), 2 * np.arcsinh(reach)
    i = s / math.pi * np.exp(-2 * x * np.sin(s * nodes / 2) ** 2) * np.cos(order * s * nodes)
    k = t * np.exp(-2 * x * np.sinh(t * nodes / 2) ** 2) * np.cosh(order * t * nodes)
    return i.mean(axis=-1), k.mean(axis=-1)


def thick_faces(case: Case) -> Estimate:
    """Faces that bend, on a core that is incompressible through its thickness."""
    b, a, d = case.potting_radius, case.panel.radius, _depth(case)
    faces = (case.top_face, case.bottom_face)
    A = [face.law.plane_stress[0] * face.thickness for face in faces]
    own = sum(stiffness * face.thickness**2 / 12 for stiffness, face in zip(A, faces, strict=True))
    paired, S = A[0] * A[1] / sum(A) * d * d, case.core.law.G * d * d / case.core.thickness
    nu = (faces[0].law.nu * A[1] + faces[1].law.nu * A[0]) / sum(A)
    D = own + paired
    alpha, clamped = math.sqrt(S * D / (own * paired)), case.panel.edge == "clamped"

    def bessels(order: int, r: np.ndarray | float) -> np.ndarray:
        """I and K, scaled to stay finite on a wide panel."""
        i, k = scaled_bessels(order, alpha * r)
        return np.array([i * np.exp(alpha * (r - a)), k * np.exp(alpha * (b - r))])

    # For a unit load: the core's shear force is T = -share / r + c . (I1, K1), zero at the potting.
    share, growing = paired / D / (2 * math.pi), np.array([1, -1])
    edge = (
        (bessels(1, a), share / a)
        if clamped
        else (
            alpha * growing * bessels(0, a) + (nu - 1) / a * bessels(1, a),
            (nu - 1) * share / a**2,
        )
    )
    c = np.linalg.solve([bessels(1, b), edge[0]], [share / b, edge[1]])
    r = b + np.concatenate([np.geomspace(1e-6, 1, 1000), np.linspace(0, 1, 200)]) * (a - b)
    peak = abs(c @ bessels(1, r) - share / r).max() / d
    shear_area = c @ (growing * (bessels(0, a) - bessels(0, b))) / alpha - share * math.log(a / b)

    # The classical plate: D times its slope is r ln(r/b) / (4 pi) + k (r - b^2/r).
    span = math.log(a / b)
    if clamped:
        k = -a * span / (4 * math.pi) / (a - b * b / a)
    else:
        k = -((1 + nu) * span + 1) / (4 * math.pi) / (1 + nu + (1 - nu) * (b / a) ** 2)
    slope_area = (a * a * span / 2 - (a * a - b * b) / 4) / (4 * math.pi) + k * (
        (a * a - b * b) / 2 - b * b * span
    )
    return _estimate(case, float(peak), float(-(slope_area + paired * shear_area / S) / D))
