"""Solving a linear system to the accuracy of its form. Subclasses say how it is assembled."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from thomsen_fenicsx.arrays import FloatArray, IntArray, Number
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.factors import ROUND_OFF, Factors, MumpsFactors, PetscFactors
from thomsen_fenicsx.runtime.parallel import Comm

_CONVERGED = 1e-7  # the last correction, relative to the solution
_ACCEPTABLE = 2e-5  # the same, where round-off stops the corrections from shrinking
_MAX_CORRECTIONS = 40
_MIXED_CORRECTIONS = 6  # how many of the latest corrections Anderson mixing combines
_MAX_IMBALANCE = 1e-4  # of the reactions against the loads, relative to the loads' size
NO_CONSTANTS = np.empty(0)  # given to DOLFINx's assemblers, it spares them a slow search for some


@dataclass(frozen=True)
class Constraints:
    """The Dirichlet conditions on the degrees of freedom that this rank owns.

    Attributes:
        fixed: The indices of the degrees of freedom that are not solved for. They keep their
            starting values, except that they follow the `motions`.
        motions: The rigid motions of an insert, each a vector that is zero but on the bore. Each
            has one unknown amplitude, on which a force or a moment acts.
    """

    fixed: IntArray
    motions: Sequence[FloatArray] = ()


def require_balance(imbalance: float) -> float:
    """Give back the share by which reactions miss the loads, or raise if that is too large."""
    if not imbalance <= _MAX_IMBALANCE:
        cause = f"The reactions miss the loads by {imbalance:.2g} of their size"
        raise SolverError(cause, ROUND_OFF)
    return imbalance


class Solver(abc.ABC):
    """A direct solver that corrects its answer with residuals assembled from the form.

    Every MPI rank must call every method. Vectors hold the degrees of freedom that this rank owns.

    Args:
        comm: The ranks that share the matrix.
        matrix: It has its pattern, and `_assemble` gives it values.
        values: The solution is written into the start of this array. Ghost entries may follow.
        banded: The matrix is that of an interval mesh, and need not be positive definite.
    """

    def __init__(
        self, comm: Comm, matrix: PETSc.Mat, values: FloatArray, banded: bool = False
    ) -> None:
        """Keep a matrix, allocate work vectors, and choose PETSc's LU or MUMPS to factorise it.

        `values` is the array that will receive the solution. `banded` marks the matrix of an
        interval mesh, which may be indefinite and so takes an LU.
        """
        self.comm = comm
        self.serial: bool = comm.size == 1
        self._matrix = matrix
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)  # type: ignore[arg-type]
        self._petsc_input = matrix.createVecRight()
        self._petsc_output = matrix.createVecLeft()
        self.size: int = self._petsc_input.getLocalSize()
        self._values = values
        self._first_row = matrix.getOwnershipRange()[0]
        self._factors: Factors
        if banded and self.serial:
            self._factors = PetscFactors(matrix)
        else:
            self._factors = MumpsFactors(matrix, "lu" if banded else "cholesky")
        self._fixed: IntArray = np.empty(0, dtype=PETSc.IntType)
        self._last_residual = np.zeros(self.size)
        # The panel's response to each unit motion of the insert, and the insert's compliance.
        self._modes = np.empty((0, self.size))
        self._insert_compliance = np.empty((0, 0))

    @abc.abstractmethod
    def _assemble(self) -> None:
        """Assemble the matrix with the present data and geometry."""

    @abc.abstractmethod
    def _unbalanced(self) -> FloatArray:
        """Give the loads less the internal forces at the present values.

        They must be assembled from the form, since the matrix has lost too many digits.
        """

    def nodal_loads(self) -> FloatArray:
        """Give the form's loads on the degrees of freedom. This sets the solution to zero."""
        self._values[:] = 0.0
        return self._unbalanced()

    def close(self) -> None:
        """Free PETSc's objects now. Under MPI, its own garbage collector would keep them."""
        self._factors.close()
        for handle in (self._matrix, self._petsc_output, self._petsc_input):
            handle.destroy()

    def sum_over_ranks(self, local: FloatArray) -> FloatArray:
        """Add up an array that has the same shape on every rank."""
        return local if self.serial else self.comm.allreduce(local)

    def _max_norm(self, values: FloatArray) -> float:
        """Give the largest magnitude on any rank. It is not finite if any entry is not."""
        if self.serial:
            return abs(float(values[abs(values).argmax()]))
        local = float(np.abs(values).max(initial=0.0))
        return float(self.comm.allreduce(np.inf if np.isnan(local) else local, MPI.MAX))

    def _back_substitute(self, forces: FloatArray) -> FloatArray:
        """Give the displacements under these forces, with the fixed degrees of freedom at zero."""
        right_hand_side = self._petsc_input.array_w
        right_hand_side[:] = forces
        right_hand_side[self._fixed] = 0.0
        self._factors.solve(self._petsc_input, self._petsc_output)
        return np.array(self._petsc_output.array_r)

    def _times_matrix(self, values: FloatArray) -> FloatArray:
        """Multiply the matrix by a vector."""
        self._petsc_input.array_w[:] = values
        self._matrix.mult(self._petsc_input, self._petsc_output)
        return np.array(self._petsc_output.array_r)

    def factor(self, constraints: Constraints) -> None:
        """Assemble the matrix with the present data and geometry, constrain it, and factorise it.

        A rigid insert is condensed here. Each of its unit motions is prescribed in turn, which
        gives a mode: the displacement of the whole panel. The forces that this takes give the
        insert's own small stiffness matrix.
        """
        self._fixed = np.asarray(constraints.fixed, dtype=PETSc.IntType)
        self._assemble()
        motion_forces = [self._times_matrix(motion) for motion in constraints.motions]
        # Decouple the fixed unknowns, whose indices PETSc wants counted over all the ranks.
        self._matrix.zeroRowsColumns(self._fixed + self._first_row, 1.0)  # type: ignore[arg-type]
        self._factors.factorise()
        modes = [
            motion - self._back_substitute(forces)
            for motion, forces in zip(constraints.motions, motion_forces, strict=True)
        ]
        self._modes = np.array(modes).reshape(len(modes), self.size)
        if not modes:
            return
        insert_stiffness = self.sum_over_ranks(np.array(motion_forces) @ self._modes.T)
        try:
            self._insert_compliance = np.linalg.inv(insert_stiffness)
        except np.linalg.LinAlgError as error:
            raise SolverError("Round-off has left the insert no stiffness", ROUND_OFF) from error

    def _correction(self, unbalanced: FloatArray, insert_loads: Sequence[float]) -> FloatArray:
        """Give the change of the solution that balances these forces and the insert's loads.

        `unbalanced` are nodal forces, and `insert_loads` has the force or moment on each motion of
        a rigid insert. Each row of `_modes` is the panel's displacement under one such unit motion.
        """
        correction = self._back_substitute(unbalanced)
        has_rigid_insert = len(self._modes) > 0
        if has_rigid_insert:
            net_insert_loads = self.sum_over_ranks(self._modes @ unbalanced) + insert_loads
            correction += self._insert_compliance @ net_insert_loads @ self._modes
        return correction

    def _anderson_mix(self, iterates: FloatArray, corrections: FloatArray) -> FloatArray:
        """Combine iterates, [iteration, dof], with the weights that make their correction least.

        This is Anderson mixing; `corrections` has the step that led to each iterate. Round-off can
        spoil the factors outright, but only in a few directions, such as the translation of a tiny
        stiff cell. Earlier corrections reveal those directions.
        """
        changes = corrections[:-1] - corrections[-1]
        # Solve the normal equations of that least-squares problem, scaled to a unit diagonal.
        gram = self.sum_over_ranks(changes @ changes.T)
        projections = self.sum_over_ranks(changes @ corrections[-1])
        norms = np.sqrt(np.diag(gram)) + np.finfo(float).tiny
        scaled_weights, *_ = np.linalg.lstsq(gram / norms / norms[:, None], -projections / norms)
        weights = scaled_weights / norms
        return iterates[-1] + weights @ (iterates[:-1] - iterates[-1])

    def solve(
        self,
        start: FloatArray | float,
        forces: FloatArray | float,
        insert_loads: Sequence[float],
        at_rest: bool = False,
    ) -> None:
        """Bring the solution to equilibrium, correcting it until it stops changing.

        Args:
            start: The first guess. It holds the values of the fixed degrees of freedom.
            forces: Nodal forces, which act besides the form's own loads.
            insert_loads: The force or moment on each of the constraints' motions.
            at_rest: A promise that `start` and the form's loads are zero. It saves an assembly.

        Raises:
            SolverError: If round-off keeps the corrections large.
        """
        values = self._values[: self.size]
        values[:] = start
        iterates: list[FloatArray] = []
        corrections: list[FloatArray] = []
        for iteration in range(_MAX_CORRECTIONS):
            if at_rest and iteration == 0:
                unbalanced = np.zeros(self.size) + forces
            else:
                unbalanced = self._unbalanced() + forces
            correction = self._correction(unbalanced, insert_loads)
            values += correction
            largest_correction = self._max_norm(correction)
            largest_value = self._max_norm(values)
            # Stop if the solution has converged, or is not finite.
            if not _CONVERGED * largest_value < largest_correction < np.inf:
                break
            iterates.append(values.copy())
            corrections.append(correction)
            if len(corrections) > 1:
                latest = slice(-_MIXED_CORRECTIONS, None)
                values[:] = self._anderson_mix(
                    np.array(iterates[latest]), np.array(corrections[latest])
                )
        if not largest_correction <= _ACCEPTABLE * largest_value < np.inf:
            raise SolverError("Round-off kept the solution from converging", ROUND_OFF)
        self._last_residual = unbalanced

    def check_balance(
        self, support_motions: FloatArray, applied: Sequence[Number], sizes: Sequence[Number]
    ) -> float:
        """Check that the support's reactions equal the loads, and give the worst relative mismatch.

        Args:
            support_motions: [load, dof]: unit rigid motions of the support. The work of the
                reactions in each is a resultant force or moment.
            applied: The resultant of the loads, for each of those motions.
            sizes: The size against which each mismatch is judged.

        Raises:
            SolverError: If a mismatch is too large.
        """

        def worst_mismatch(unbalanced: FloatArray) -> float:
            """Give the worst relative gap between a resultant of the reactions and its load.

            The reactions are the `unbalanced` nodal forces, summed by their work in each rigid
            motion.
            """
            reactions = self.sum_over_ranks(support_motions @ unbalanced).tolist()
            mismatches = (
                abs(reaction - load) / (size or 1.0)
                for reaction, load, size in zip(reactions, applied, sizes, strict=True)
            )
            return float(max(mismatches))

        # The last residual predates the last correction, but is nearly always good enough.
        imbalance = worst_mismatch(self._last_residual)
        if not imbalance <= _CONVERGED:
            imbalance = worst_mismatch(self._unbalanced())
        return require_balance(imbalance)
