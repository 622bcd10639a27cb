"""The paper's ODEs, as ode_rings.py states them, solved by collocation with scipy's solve_bvp.

Each ring is mapped to x in [0, 1], and the rings are solved side by side.
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy.integrate import solve_bvp

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray
from validation.ode_rings import (
    ONE,
    TAU,
    UNKNOWNS,
    Ring,
    inner_conditions,
    interface_conditions,
    rings_of,
    support_conditions,
)

__all__ = ["OdeSolution", "rings_of"]

_FACE_UNKNOWNS = ("u", "w", "beta", "N_rr", "M_rr", "Q")  # in the order of the state


def _typical_sizes(case: Case, ring: Ring) -> FloatArray:
    """Estimate the size of each unknown in a ring, since solve_bvp's tolerance is on residuals."""
    load = case.load
    radius = case.panel.radius
    thickness = case.thickness
    distributed = (load.pressure_top, load.pressure_bottom, load.traction_top, load.traction_bottom)
    force = abs(load.axial) + radius**2 * sum(map(abs, distributed))
    tau = force / (2 * np.pi * max(ring.start, case.insert.radius) * thickness)
    membrane_force = force / (4 * np.pi * thickness)
    membrane_stiffness = min(case.top_face.law.E * case.top_face.thickness, ring.bottom.A)
    u = membrane_force * radius / membrane_stiffness
    slope = u / thickness + tau / ring.G
    shear_force = tau * thickness
    decay_length = ring.decay_length
    face = [u, slope * radius, slope, membrane_force, shear_force * decay_length, shear_force]
    return np.array([*face, *face, tau, tau / decay_length])


def _first_mesh(rings: list[Ring], nodes: int) -> FloatArray:
    """Place about this many nodes in [0, 1], crowded to both ends for the thinnest edge layer."""
    thinnest_layer = min(
        min(ring.decay_length, ring.start) / (ring.end - ring.start) for ring in rings
    )
    first_step = min(thinnest_layer / 2, 0.1)
    half = np.concatenate([[0.0], np.geomspace(first_step, 0.5, nodes // 2)])
    return np.concatenate([half, 1 - half[-2::-1]])


def _unknowns_in(ring_index: int) -> slice:
    """Give the place of one ring's unknowns among those of all the rings."""
    return slice(UNKNOWNS * ring_index, UNKNOWNS * (ring_index + 1))


class OdeSolution:
    """The solution of a round case by collocation, in N, mm and MPa.

    Args:
        case: A case with no doubler, partial potting or side load.
        tolerance: That of solve_bvp, on the unknowns over their typical sizes.
        nodes: The size of the first mesh, which solve_bvp refines.
    """

    def __init__(self, case: Case, tolerance: float = 1e-5, nodes: int = 120) -> None:
        self.case = case
        self.rings = rings_of(case)
        self.scales = np.array([_typical_sizes(case, ring) for ring in self.rings])
        x = _first_mesh(self.rings, nodes)
        size = self.scales.size
        conditions = self._condition_matrix()
        solution = solve_bvp(
            self._rates,
            lambda starts, ends: conditions @ np.concatenate([starts, ends, [1.0]]),
            x,
            np.zeros((size, len(x))),
            fun_jac=lambda x, _: self._jacobian(x),
            bc_jac=lambda starts, ends: (conditions[:, :size], conditions[:, size:-1]),
            tol=tolerance,
            max_nodes=20_000,
        )
        if not solution.success:
            raise RuntimeError(f"solve_bvp failed: {solution.message}")
        self._spline = solution.sol
        self.nodes: FloatArray = solution.x

    def _scaled_matrices(self, x: FloatArray) -> list[FloatArray]:
        """Give each ring's `rates` for d/dx of the unknowns over their typical sizes."""
        matrices = []
        for ring, scale in zip(self.rings, self.scales, strict=True):
            width = ring.end - ring.start
            column_over_row_scale = np.append(scale, 1.0) / scale[:, None]
            rates = ring.rates(ring.start + width * x)
            matrices.append(width * rates * column_over_row_scale[..., None])
        return matrices

    def _rates(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Give dy/dx for the scaled unknowns y of all the rings, both as [unknown, point]."""
        states = y.reshape(len(self.rings), UNKNOWNS, -1)
        return np.concatenate(
            [
                np.einsum("ijp,jp->ip", matrix[:, :ONE], state) + matrix[:, ONE]
                for matrix, state in zip(self._scaled_matrices(x), states, strict=True)
            ]
        )

    def _jacobian(self, x: FloatArray) -> FloatArray:
        """Give the derivative of `_rates` by y, [unknown, unknown, point], in a block a ring."""
        jacobian = np.zeros((self.scales.size, self.scales.size, len(x)))
        for index, matrix in enumerate(self._scaled_matrices(x)):
            jacobian[_unknowns_in(index), _unknowns_in(index)] = matrix[:, :ONE]
        return jacobian

    def _condition_matrix(self) -> FloatArray:
        """Give the matrix that turns (y at x = 0, y at x = 1, 1) into the conditions' residuals.

        The conditions are affine, so the matrix comes from evaluating them for each unit vector,
        and last for zero. Its rows are scaled to unit size.
        """
        size = self.scales.size
        trial_states = np.eye(2 * size, 2 * size + 1).reshape(2, *self.scales.shape, -1)
        starts, ends = trial_states * self.scales[..., None]  # each [ring, unknown, trial]
        rows = inner_conditions(self.case, self.rings[0], starts[0])
        for index, (inner, outer) in enumerate(itertools.pairwise(self.rings)):
            rows += interface_conditions(self.case, inner, outer, ends[index], starts[index + 1])
        rows += support_conditions(self.case, self.rings[-1].end, ends[-1])
        matrix = np.array(rows)
        matrix[:, :-1] -= matrix[:, -1:]
        return matrix / abs(matrix[:, :-1]).max(axis=1, keepdims=True)

    def in_ring(self, index: int, x: FloatArray) -> dict[str, FloatArray]:
        """Give the profiles at shares `x` of a ring's width, under the package's names."""
        ring = self.rings[index]
        y = self._spline(x)[_unknowns_in(index)] * self.scales[index][:, None]
        r = ring.start + (ring.end - ring.start) * x
        profiles = {"r": r, "tau": y[TAU]}
        for side in ring.sides:
            for row, name in enumerate(_FACE_UNKNOWNS, start=side.offset):
                profiles[f"{name}_{side.name}"] = y[row]
            profiles[f"sigma_z_{side.name}"] = ring.sigma_z(y, r, side.sign * ring.c)
        # In a potted insert, the package gives u at the level of the top face's mid-plane.
        mid_plane_step = ring.top.f - self.rings[-1].top.f
        profiles["u_top"] = profiles["u_top"] - mid_plane_step * profiles["beta_top"]
        return profiles

    def profiles(self) -> dict[str, FloatArray]:
        """Give the profiles at the collocation nodes of every ring, a hair inside its ends."""
        x = np.clip(self.nodes, 1e-9, 1 - 1e-9)
        by_ring = [self.in_ring(index, x) for index in range(len(self.rings))]
        return {name: np.concatenate([ring[name] for ring in by_ring]) for name in by_ring[0]}

    @property
    def deflection(self) -> float:
        """The top plate's deflection at the bore, or continued to the axis as a parabola, in mm."""
        at_start = self.in_ring(0, np.zeros(1))
        gap_to_axis = self.rings[0].start - self.case.inner_radius
        return float(at_start["w_top"][0] - at_start["beta_top"][0] * gap_to_axis / 2)

    @property
    def core_shear_peak(self) -> float:
        """The core's largest shear stress outside the potting, in MPa, from 8 points a cell."""
        eighths = np.arange(0, len(self.nodes) - 0.99, 0.125)
        x = np.interp(eighths, np.arange(len(self.nodes)), self.nodes)
        peaks = [
            abs(self.in_ring(index, x)["tau"]).max()
            for index, ring in enumerate(self.rings)
            if ring.start >= self.case.potting_radius
        ]
        return float(max(peaks))
