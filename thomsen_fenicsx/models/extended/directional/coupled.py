"""The even or the odd harmonics up to one order, solved together.

The averaged solution u0 already balances the loads and meets the supports. The true one is u0 + d,
where K d = -(K - K0) u0. K is the true stiffness, and K0 the averaged one. So the correction d
needs no loads of its own, and is zero wherever a displacement is prescribed.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem.iterative import conjugate_gradients
from thomsen_fenicsx.models.extended.directional.preconditioner import (
    AveragedHarmonic,
    harmonic_shapes,
)
from thomsen_fenicsx.models.extended.directional.stiffness import CoupledStiffness, RadialStiffness
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.harmonics import Harmonic

type Unknowns = dict[Harmonic, FloatArray]  # each harmonic's own, as [node, unknown]

_NEGLIGIBLE = 1e-13  # of the largest force: symmetry leaves a harmonic only that round-off


def _to_displacement(
    harmonic: Harmonic, basis: FourierBasis, shape: tuple[int, ...]
) -> sparse.csc_array:
    """Give the matrix from a harmonic's unknowns to a displacement of this `shape`, both flat."""
    node_count, _, amplitude_count, _ = shape
    shapes = harmonic_shapes(harmonic, basis)
    own_component, component, term = np.nonzero(shapes)
    node, amplitude = np.indices((node_count, amplitude_count))[..., None]
    rows = np.ravel_multi_index((node, component, amplitude, term), shape)
    columns = (node * amplitude_count + amplitude) * len(shapes) + own_component
    values = np.broadcast_to(shapes[own_component, component, term], rows.shape)
    size = (np.prod(shape), node_count * amplitude_count * len(shapes))
    return sparse.csc_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=size)


class CoupledHarmonics:
    """Corrects averaged solutions for the true directions, within one Fourier basis.

    A correction is one vector, which has the free amplitudes of each harmonic in turn.
    """

    def __init__(
        self,
        radial: RadialStiffness,
        basis: FourierBasis,
        averaged: Mapping[Harmonic, AveragedHarmonic],
    ) -> None:
        """Take the matrices along the radius, and every harmonic of the basis, factorised."""
        self.basis = basis
        self._stiffness = CoupledStiffness(radial, basis)
        self._averaged = averaged
        self._shape = (radial.node_count, 3, radial.amplitude_count, len(basis))
        self._from_unknowns = {
            harmonic: _to_displacement(harmonic, basis, self._shape) for harmonic in averaged
        }
        motions = [
            self._from_unknowns[harmonic] @ averaged[harmonic].motions for harmonic in averaged
        ]
        self._from_correction = sparse.hstack(motions, format="csc")
        self._to_work = self._from_correction.T
        *self._starts, size = np.cumsum([of_harmonic.shape[1] for of_harmonic in motions])
        # Earlier corrections with their forces, of which a later one is often a sum.
        self._corrections = np.zeros((0, size))
        self._forces = np.zeros((0, size))

    def displacement(self, unknowns: Unknowns) -> FloatArray:
        """Add harmonics up into [node, (r, theta, z), amplitude, term of the basis]."""
        parts = [
            self._from_unknowns[harmonic] @ unknowns[harmonic].ravel() for harmonic in unknowns
        ]
        return np.sum(parts, axis=0).reshape(self._shape)

    def _elastic_forces(self, correction: FloatArray) -> FloatArray:
        """Give the nodal forces that hold the true materials in a correction's displacement."""
        return self._stiffness.forces((self._from_correction @ correction).reshape(self._shape))

    def _times_stiffness(self, correction: FloatArray) -> FloatArray:
        """Give the work of a correction's elastic forces in a unit of each free amplitude."""
        return self._to_work @ self._elastic_forces(correction).ravel()

    def _solve_averaged(self, forces: FloatArray) -> FloatArray:
        """Give the free amplitudes of the averaged panel under these forces."""
        negligible = _NEGLIGIBLE * abs(forces).max()
        pieces = zip(self._averaged.values(), np.split(forces, self._starts), strict=True)
        return np.hstack(
            [
                part.factors.solve(piece) if abs(piece).max() > negligible else 0 * piece
                for part, piece in pieces
            ]
        )

    def _remember(self, correction: FloatArray) -> None:
        """Keep a correction with its forces, to build later guesses from."""
        self._corrections = np.vstack([self._corrections, correction])
        self._forces = np.vstack([self._forces, self._times_stiffness(correction)])

    def _best_guess(self, forces: FloatArray) -> FloatArray:
        """Give the sum of earlier corrections that has the least energy under these forces."""
        trials = self._corrections
        energies = trials @ self._forces.T
        sizes = np.sqrt(np.diag(energies))
        scaled_weights, *_ = np.linalg.lstsq(
            energies / np.outer(sizes, sizes), trials @ forces / sizes, rcond=1e-13
        )
        return scaled_weights / sizes @ trials

    def start_from(self, correction: FloatArray) -> None:
        """Let a correction from a smaller basis guide the next ones. Its harmonics come first."""
        if correction.any():
            self._remember(np.pad(correction, (0, self._forces.shape[1] - len(correction))))

    def correct(
        self, averaged: Unknowns, temperature_change: float, tolerance: float
    ) -> FloatArray:
        """Find the correction that the true directions add to an averaged solution.

        `tolerance` is its relative error in the energy norm.
        """
        left_out = self._stiffness.forces_left_out(self.displacement(averaged), temperature_change)
        forces = -(self._to_work @ left_out.ravel())
        if not forces.any():
            return forces
        correction = conjugate_gradients(
            self._times_stiffness, self._solve_averaged, forces, self._best_guess(forces), tolerance
        )
        self._remember(correction)
        return correction

    def corrected(self, averaged: Unknowns, correction: FloatArray) -> Unknowns:
        """Add a correction to an averaged solution."""
        node_count, *_ = self._shape
        pieces = zip(self._averaged.items(), np.split(correction, self._starts), strict=True)
        return {
            harmonic: (part.motions @ piece).reshape(node_count, -1) + averaged.get(harmonic, 0.0)
            for (harmonic, part), piece in pieces
        }

    def added_forces(
        self, averaged: Unknowns, temperature_change: float, correction: FloatArray
    ) -> Unknowns:
        """Give the elastic forces of the corrected solution, less those of the averaged one."""
        left_out = self._stiffness.forces_left_out(self.displacement(averaged), temperature_change)
        forces = (left_out + self._elastic_forces(correction)).ravel()
        node_count, *_ = self._shape
        return {
            harmonic: (forces @ matrix).reshape(node_count, -1)
            for harmonic, matrix in self._from_unknowns.items()
        }
