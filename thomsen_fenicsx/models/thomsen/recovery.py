"""Recovering high derivatives of the unknowns from equilibrium.

Differentiating the elements gives them poorly: w''' is only a constant on each cell. So each takes
its shape on a cell by integrating an equation that holds its derivative, and only its mean level
from the elements. Kinematics are given at the Gauss points, and arrays are [cell, Gauss point].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, isotropic
from thomsen_fenicsx.results.piecewise import (
    GAUSS_WEIGHTS,
    GAUSS_X,
    PiecewisePolynomial,
    gauss_points,
)

# The weak form satisfies the balance of moments against this weight, a Hermite function's slope.
_BUBBLE_WEIGHTS = GAUSS_WEIGHTS * (1 - GAUSS_X**2)
_MAX_NOISE = 1e-4  # of a resultant's size far from the insert


def _by_cell(field: Expr, r: FloatArray) -> FloatArray:
    """Give a field at the Gauss points `r` as an array of their shape, [cell, Gauss point]."""
    return np.broadcast_to(value(field), r.size).reshape(r.shape)


def _with_cell_means_of(rough: FloatArray, smooth: FloatArray, weights: FloatArray) -> FloatArray:
    """Add to `smooth` the constant on each cell that gives it the weighted mean of `rough`.

    Both are [cell, Gauss point].
    """
    difference = np.sum((rough - smooth) * weights, axis=1, keepdims=True)
    return smooth + difference / weights.sum(axis=-1, keepdims=True)


def core_divergence(kinematics: Kinematics, edges: FloatArray) -> PiecewisePolynomial:
    """Recover the divergence of the core's shear stress tau, in MPa/mm, along the radius.

    `kinematics` is at the Gauss points of the cells between the radii `edges`. The core's own
    equation gives the slope, (div tau)' = 3 C33/(2c^3) (2c/G tau - slip). That is integrated on
    each cell, and takes its mean there from the elements' own, rougher, div tau.
    """
    r = gauss_points(edges)
    c, G, C33 = (value(kinematics.section[name]) for name in ("c", "G", "C33"))
    tau, _ = kinematics.core_shear()
    slip, _ = kinematics.slip()
    slope = 3 * C33 / (2 * c**3) * (2 * c / G * value(tau) - value(slip))
    integrated = (
        PiecewisePolynomial.through(edges, slope.reshape(r.shape))
        .integral_within_cells()
        .at_gauss_points()
    )
    rough = _by_cell(kinematics.divergence(), r)
    return PiecewisePolynomial.through(
        edges, _with_cell_means_of(rough, integrated, GAUSS_WEIGHTS * r)
    )


class FaceSurroundings(NamedTuple):
    """What acts on a face. Tractions are [(r, theta, z), Gauss point of every cell], in MPa."""

    core_traction: FloatArray  # on the surface that meets the core
    applied_traction: FloatArray  # on the outer surface
    bedding: FloatArray  # the core's stiffness as an elastic foundation, in MPa/mm
    in_insert: BoolArray  # for each cell, whether it is within a potted insert's radius


class FaceCorrections(NamedTuple):
    """What a face's stresses need besides its unknowns, as functions of the radius."""

    radial_strain: PiecewisePolynomial  # to add to the elements' own, at the mid-plane
    radial_curvature: PiecewisePolynomial  # likewise, in 1/mm
    Q_r: PiecewisePolynomial  # the radial shear force, in N/mm
    Q_theta: PiecewisePolynomial  # the hoop shear force
    tractions: PiecewisePolynomial  # [(on the inner surface, on the outer), (r, theta, z)], in MPa


def _resultants(kinematics: Kinematics, side: str, r: FloatArray) -> list[list[FloatArray]]:
    """Give a face's membrane forces N = A e + B kappa and its moments M = B e + D kappa.

    They come straight from the elements, as [(N, M)][(rr, tt, rt)][cell, Gauss point]. `r` has the
    radii of those Gauss points.
    """
    e = kinematics.in_plane_strain(kinematics.mid_plane(side))
    kappa = kinematics.in_plane_strain(kinematics.rotation(side))
    # Each is the pair of entries 11 and 12, with which `isotropic` multiplies a strain.
    A, B, D = (kinematics.plate_stiffness(matrix, side) for matrix in "ABD")
    resultants = []
    for on_strain, on_curvature in ((A, B), (B, D)):
        terms = zip(isotropic(*on_strain, e), isotropic(*on_curvature, kappa), strict=True)
        resultants.append([_by_cell(stretching + bending, r) for stretching, bending in terms])
    return resultants


def _integrate_balance(
    edges: FloatArray, rough: FloatArray, rate: FloatArray, weights: FloatArray
) -> FloatArray:
    """Recover r times a plate's force or moment, by integrating that product's d/dr, `rate`.

    On each cell between the radii `edges`, the constant of integration gives it the mean, under
    `weights`, of the elements' own `rough` values. On the axis it starts at zero instead. `rough`,
    `rate` and the answer are [cell, Gauss point].
    """
    integral = PiecewisePolynomial.through(edges, rate).integral_within_cells()
    recovered = _with_cell_means_of(rough, integral.at_gauss_points(), weights)
    starts_on_axis = edges[0] == 0
    if starts_on_axis:
        recovered[0] = integral.at_gauss_points()[0] - integral(0.0)
    return recovered


def _shift_noisy_cells_to_continuity(
    edges: FloatArray, values: FloatArray, noise: FloatArray, in_insert: BoolArray
) -> None:
    """Shift each cell whose mean is lost in round-off, in place, so that it continues a neighbour.

    `values` and their estimated round-off, `noise`, are [cell, Gauss point], on the cells between
    the radii `edges`. For the cells in the mask `in_insert` the neighbour is the inner one, and
    elsewhere it is the outer one.
    """
    outer_quarter = values[-len(values) // 4 :]  # far from the insert, to judge the noise by
    is_noisy = noise[:, 0] > _MAX_NOISE * np.median(abs(outer_quarter))
    for cell in np.flatnonzero(is_noisy[1:] & in_insert[1:]) + 1:
        values[cell] -= PiecewisePolynomial.through(edges, values).jump(edges[cell])
    for cell in np.flatnonzero(is_noisy[:-1] & ~in_insert[:-1])[::-1]:
        values[cell] += PiecewisePolynomial.through(edges, values).jump(edges[cell + 1])


def face_corrections(
    kinematics: Kinematics, side: str, edges: FloatArray, surroundings: FaceSurroundings
) -> FaceCorrections:
    """Recover a face's shear forces, and better radial strains, from the equilibrium of a plate.

    With t the sum of the tractions on its surfaces, and m their moment about its mid-plane:

        Q_theta   = M_rt' + (2 M_rt - n M_tt)/r + m_theta
        (r Q_r)'  = -r t_z - n Q_theta
        (r M_rr)' = r Q_r + M_tt - n M_rt - r m_r
        (r N_rr)' = N_tt - n N_rt - r t_r

    N, M and Q are the face's membrane forces, moments and shear forces, n is the harmonic's wave
    number, and a prime is d/dr. `kinematics` and `surroundings` are at the Gauss points of the
    cells between the radii `edges`, and arrays are [cell, Gauss point].
    """
    n = kinematics.n
    r = gauss_points(edges)
    h = np.diff(edges)[:, None]

    def slope(values: FloatArray) -> FloatArray:
        return PiecewisePolynomial.through(edges, values).derivative().at_gauss_points()

    (N_rr, N_tt, N_rt), (M_rr, M_tt, M_rt) = _resultants(kinematics, side, r)
    A, B, D = (_by_cell(kinematics.section[f"{matrix}11_{side}"], r) for matrix in "ABD")
    on_inner, on_outer = surroundings.core_traction, surroundings.applied_traction
    inner_height, outer_height = (
        value(kinematics.section[f"{name}_{side}"]) for name in ("inner", "outer")
    )
    t_r, _, t_z = (on_inner + on_outer).reshape(3, *r.shape)
    m_r, m_theta, _ = (inner_height * on_inner + outer_height * on_outer).reshape(3, *r.shape)

    Q_theta = slope(M_rt) + (2 * M_rt - n * M_tt) / r + m_theta
    other_moments = M_tt - n * M_rt - r * m_r
    rough_rQ = slope(r * M_rr) - other_moments
    rQ = _integrate_balance(edges, rough_rQ, -r * t_z - n * Q_theta, _BUBBLE_WEIGHTS)
    w = _by_cell(kinematics.mid_plane(side).z, r)
    round_off = 12 * np.finfo(float).eps * abs(w) * D * r / h**3  # in r D w'''
    _shift_noisy_cells_to_continuity(edges, rQ, round_off, surroundings.in_insert)

    # On a cell much longer than the face's bending waves on the core, integrating the core's
    # stress twice only magnifies its error, and the elements' own smooth moment is the better one.
    moment_correction_weight = 1 / (
        1 + h**4 * _by_cell(surroundings.bedding, r) / (D - B * B / A) / 4
    )
    rM = _integrate_balance(edges, r * M_rr, rQ + other_moments, GAUSS_WEIGHTS)
    rN = _integrate_balance(edges, r * N_rr, N_tt - n * N_rt - r * t_r, GAUSS_WEIGHTS)
    extra_M = moment_correction_weight * (rM / r - M_rr)
    extra_N = rN / r - N_rr
    # Invert [[A, B], [B, D]], to find the strain and the curvature that carry the extra N and M.
    determinant = A * D - B * B
    return FaceCorrections(
        radial_strain=PiecewisePolynomial.through(edges, (D * extra_N - B * extra_M) / determinant),
        radial_curvature=PiecewisePolynomial.through(
            edges, (A * extra_M - B * extra_N) / determinant
        ),
        Q_r=PiecewisePolynomial.through(edges, rQ / r),
        Q_theta=PiecewisePolynomial.through(edges, Q_theta),
        tractions=PiecewisePolynomial.through(
            edges, np.array([on_inner, on_outer]).reshape(2, 3, *r.shape)
        ),
    )
