"""High derivatives of the unknowns, recovered from equilibrium.

Differentiating the elements gives them poorly: w''' is only a constant on each cell. So each takes
its shape on a cell by integrating an equation that holds its derivative, and only its mean level
from the elements. `k` is given at the Gauss points.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.models.thomsen.interpolation import Array
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, isotropic
from thomsen_fenicsx.results.piecewise import GAUSS_WEIGHTS, GAUSS_X, Curve, gauss_points


def with_level_of(rough: Array, shape: Array, weights: Array) -> Array:
    level = np.sum((rough - shape) * weights, axis=1, keepdims=True) / weights.sum(
        axis=-1, keepdims=True
    )
    return shape + level


class FaceCorrections(NamedTuple):
    radial_strain: Curve  # to add to the elements' own, at the mid-plane
    radial_curvature: Curve
    Q_r: Curve
    Q_theta: Curve
    tractions: Curve  # [(on the inner surface, on the outer), (r, theta, z)]


def face(
    k: Kinematics,
    side: str,
    edges: Array,
    in_insert: Any,
    bedding: Array,
    from_core: Array,
    applied: Array,
) -> FaceCorrections:
    """From the face's balance under the tractions (r, theta, z) on its two surfaces.

    `in_insert` marks the cells within a potted insert's radius, and `bedding` is the core's
    stiffness as an elastic foundation.
    """
    r, n, h = gauss_points(edges), k.n, np.diff(edges)[:, None]

    def cells(f: Any) -> Array:
        return np.broadcast_to(value(f), r.size).reshape(r.shape)

    def slope(values: Array) -> Array:
        return Curve.through(edges, values).derivative().at_gauss_points()

    strain, curvature = k.in_plane_strain(k.mid_plane(side)), k.in_plane_strain(k.rotation(side))
    A, B, D = ((k.section[f"{m}11_{side}"], k.section[f"{m}12_{side}"]) for m in "ABD")
    (N_rr, N_tt, N_rt), (M_rr, M_tt, M_rt) = (
        [
            cells(a + b)
            for a, b in zip(isotropic(*first, strain), isotropic(*second, curvature), strict=True)
        ]
        for first, second in ((A, B), (B, D))
    )
    t_r, _, t_z = map(cells, from_core + applied)
    m_r, m_t, _ = map(
        cells, k.section[f"inner_{side}"] * from_core + k.section[f"outer_{side}"] * applied
    )

    def times_r(rough: Array, rate: Array, weights: Array, noise: Any = 0.0) -> Array:
        """r times a resultant, given that product's rate. On the axis it starts from zero, and a
        cell whose own level is lost in `noise` continues a neighbour.
        """
        shape = Curve.through(edges, rate).integral_within_cells()
        found = with_level_of(rough, shape.at_gauss_points(), weights)
        lost = np.broadcast_to(noise, r.shape)[:, 0] > 1e-4 * np.median(abs(found[-len(r) // 4 :]))
        if edges[0] == 0:
            found[0] = shape.at_gauss_points()[0] - shape(0.0)
        for cell in np.flatnonzero(lost[1:] & in_insert[1:]) + 1:
            found[cell] -= Curve.through(edges, found).jump(edges[cell])
        for cell in np.flatnonzero(lost[:-1] & ~in_insert[:-1])[::-1]:
            found[cell] += Curve.through(edges, found).jump(edges[cell + 1])
        return found

    a, b, d = (cells(pair[0]) for pair in (A, B, D))
    # On a cell much longer than the face's bending waves on the core, integrating the core's
    # stress twice only magnifies its error, and the elements' own smooth moment is the better one.
    trust = 1 / (1 + h**4 * cells(bedding) / (d - b * b / a) / 4)
    Q_t = slope(M_rt) + (2 * M_rt - n * M_tt) / r + m_t
    twisting = M_tt - n * M_rt - r * m_r
    # The weak form satisfies the moment balance against this weight, a Hermite function's slope.
    bubble = GAUSS_WEIGHTS * (1 - GAUSS_X**2)
    round_off = 12 * np.finfo(float).eps * abs(cells(k.mid_plane(side).z)) * d * r / h**3
    rQ = times_r(slope(r * M_rr) - twisting, -r * t_z - n * Q_t, bubble, round_off)
    more_M = trust * (times_r(r * M_rr, rQ + twisting, GAUSS_WEIGHTS) / r - M_rr)
    more_N = times_r(r * N_rr, N_tt - n * N_rt - r * t_r, GAUSS_WEIGHTS) / r - N_rr
    corrections = np.array([d * more_N - b * more_M, a * more_M - b * more_N]) / (a * d - b * b)
    tractions = np.array([from_core, applied]).reshape(2, 3, *r.shape)
    return FaceCorrections(
        *(Curve.through(edges, x) for x in (*corrections, rQ / r, Q_t, tractions))
    )
