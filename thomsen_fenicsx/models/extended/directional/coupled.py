"""The even or the odd harmonics up to one order, solved together.

The averaged solution u0 already balances the loads and meets the supports. The true one is u0 + d,
where K d = -(K - K0) u0. K is the true stiffness, and K0 the averaged one. So the correction d
needs no loads of its own, and is zero wherever a displacement is prescribed.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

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

_TOLERANCE = 1e-6  # of the correction, in the energy norm
_NEGLIGIBLE = 1e-13  # of the largest force: symmetry leaves a harmonic only that round-off


class CoupledHarmonics:
    """Corrects averaged solutions for the true directions, within one Fourier basis."""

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
        self._node_count = radial.node_count
        self._amplitude_count = radial.through[-1].amplitudes.stop
        self._shapes = {harmonic: harmonic_shapes(harmonic, basis) for harmonic in averaged}
        self._work_in_motions = {
            harmonic: part.motions.T.tocsr() for harmonic, part in averaged.items()
        }
        self._ends = np.cumsum([part.motions.shape[1] for part in averaged.values()])
        # Earlier corrections with their forces, of which a later one is often a sum.
        self._corrections = np.zeros((0, self._ends[-1]))
        self._forces = np.zeros((0, self._ends[-1]))

    def displacement(self, unknowns: Unknowns) -> FloatArray:
        """Add harmonics up into [node, (r, theta, z), amplitude, term of the basis]."""
        by_amplitude = (self._node_count, self._amplitude_count, -1)
        values = np.concatenate([part.reshape(by_amplitude) for part in unknowns.values()], axis=-1)
        shapes = np.concatenate([self._shapes[harmonic] for harmonic in unknowns])
        return np.ascontiguousarray(np.tensordot(values, shapes, 1).swapaxes(1, 2))

    def _by_harmonic(self, forces: FloatArray) -> Unknowns:
        """Turn nodal forces on a `displacement` into those on each harmonic's own unknowns."""
        shapes = list(self._shapes.values())
        on_components = np.tensordot(forces, np.concatenate(shapes), axes=([1, 3], [1, 2]))
        parts = np.split(on_components, np.cumsum([len(shape) for shape in shapes])[:-1], axis=-1)
        return {
            harmonic: part.reshape(self._node_count, -1)
            for harmonic, part in zip(self._shapes, parts, strict=True)
        }

    def _unknowns(self, free_amplitudes: FloatArray) -> Unknowns:
        """Give each harmonic's unknowns, from the free amplitudes of all in one vector."""
        pieces = np.split(free_amplitudes, self._ends[:-1])
        return {
            harmonic: (part.motions @ piece).reshape(self._node_count, -1)
            for (harmonic, part), piece in zip(self._averaged.items(), pieces, strict=True)
        }

    def _on_free_amplitudes(self, forces: FloatArray) -> FloatArray:
        """Give the work of nodal forces in a unit of each free amplitude, as one vector."""
        by_harmonic = self._by_harmonic(forces).items()
        return np.hstack(
            [self._work_in_motions[harmonic] @ part.ravel() for harmonic, part in by_harmonic]
        )

    def _times_stiffness(self, free_amplitudes: FloatArray) -> FloatArray:
        """Give the forces on the free amplitudes that hold the true materials at these values."""
        u = self.displacement(self._unknowns(free_amplitudes))
        return self._on_free_amplitudes(self._stiffness.forces(u))

    def _solve_averaged(self, forces: FloatArray) -> FloatArray:
        """Give the free amplitudes of the averaged panel under these forces."""
        negligible = _NEGLIGIBLE * abs(forces).max()
        pieces = zip(self._averaged.values(), np.split(forces, self._ends[:-1]), strict=True)
        return np.hstack(
            [
                part.factors.solve(piece) if abs(piece).max() > negligible else 0 * piece
                for part, piece in pieces
            ]
        )

    def _best_guess(self, forces: FloatArray, starts: FloatArray) -> FloatArray:
        """Give the sum of earlier corrections and `starts` [start, amplitude] of least energy."""
        trials = np.vstack([self._corrections, starts])
        trial_forces = np.vstack([self._forces, *map(self._times_stiffness, starts)])
        sizes = np.sqrt(abs(trials * trial_forces).sum(axis=1)) + np.finfo(float).tiny
        energies = trials @ trial_forces.T / np.outer(sizes, sizes)
        weights, *_ = np.linalg.lstsq(energies, trials @ forces / sizes, rcond=1e-10)
        return weights / sizes @ trials

    def correct(
        self, averaged: Unknowns, temperature_change: float, start: FloatArray
    ) -> FloatArray:
        """Find the free amplitudes that the true directions add to an averaged solution.

        `start` is the answer in a smaller basis, whose amplitudes come first here. It may be empty.
        """
        left_out = self._stiffness.forces_left_out(self.displacement(averaged), temperature_change)
        forces = -self._on_free_amplitudes(left_out)
        if not forces.any():
            return forces
        starts = np.pad(start, (0, len(forces) - len(start)))[None][: int(start.any())]
        guess = self._best_guess(forces, starts)
        correction = conjugate_gradients(
            self._times_stiffness, self._solve_averaged, forces, guess, _TOLERANCE
        )
        self._corrections = np.vstack([self._corrections, correction])
        self._forces = np.vstack([self._forces, self._times_stiffness(correction)])
        return correction

    def corrected(self, averaged: Unknowns, correction: FloatArray) -> Unknowns:
        """Add a correction's free amplitudes to an averaged solution."""
        return {
            harmonic: values + averaged.get(harmonic, 0.0)
            for harmonic, values in self._unknowns(correction).items()
        }

    def added_forces(
        self, averaged: Unknowns, temperature_change: float, correction: FloatArray
    ) -> Unknowns:
        """Give the elastic forces of the corrected solution, less those of the averaged one."""
        left_out = self._stiffness.forces_left_out(self.displacement(averaged), temperature_change)
        of_correction = self._stiffness.forces(self.displacement(self._unknowns(correction)))
        return self._by_harmonic(left_out + of_correction)
