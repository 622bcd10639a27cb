"""A linear system, solved to the accuracy of its form. What assembles it is left open."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.factors import ROUND_OFF, Factors, MumpsFactors, PetscFactors

Array = NDArray[np.float64]
Indices = NDArray[Any]

_CONVERGED = 1e-7  # the last correction, relative to the solution
_ACCEPTABLE = 2e-5  # the same, where round-off stops it from shrinking
_MAX_CORRECTIONS = 40
_MEMORY = 6
_BALANCE = 1e-4
NO_CONSTANTS = np.empty(0)


@dataclass(frozen=True)
class Constraints:
    """On the unknowns that this rank owns.

    `held` unknowns keep their starting values, except that they follow the `motions`, each of
    which has one free amplitude. That is how a rigid insert is attached.
    """

    held: Indices
    motions: Sequence[Array] = ()


class Solver(abc.ABC):
    """Every method is collective. Vectors hold the unknowns that this rank owns."""

    def __init__(self, comm: Any, matrix: Any, values: Array, banded: bool = False) -> None:
        """The solution goes into the start of `values`."""
        self.comm, self.serial, self._matrix = comm, comm.size == 1, matrix
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._right, self._left = self._matrix.createVecs()
        self.size: int = self._right.getLocalSize()
        self._values, self._first_row = values, matrix.getOwnershipRange()[0]
        self._factors: Factors = (
            PetscFactors(matrix)
            if banded and self.serial
            else MumpsFactors(matrix, "lu" if banded else "cholesky")
        )
        self._held: Indices = np.empty(0, dtype=PETSc.IntType)
        self._modes, self._last_residual = np.empty((0, self.size)), np.zeros(self.size)
        self._mode_compliance = np.empty((0, 0))

    @abc.abstractmethod
    def _assemble(self) -> None:
        """The matrix, with the present data and geometry."""

    @abc.abstractmethod
    def _unbalanced(self) -> Array:
        """Loads less internal forces, from the form: the matrix has lost too many digits."""

    def nodal_loads(self) -> Array:
        """Those of the form, with the present data."""
        self._values[:] = 0.0
        return self._unbalanced()

    def close(self) -> None:
        """Free PETSc's objects now; under MPI, its own collector would keep them."""
        self._factors.close()
        for handle in (self._matrix, self._left, self._right):
            handle.destroy()

    def total(self, local: Any) -> Any:
        return local if self.serial else self.comm.allreduce(local)

    def _largest(self, values: Array) -> float:
        if self.serial:
            return abs(float(values[abs(values).argmax()]))
        local = float(np.abs(values).max(initial=0.0))
        return float(self.comm.allreduce(np.inf if np.isnan(local) else local, MPI.MAX))

    def _back_substitute(self, forces: Array) -> Array:
        right = self._right.array_w
        right[:] = forces
        right[self._held] = 0.0
        self._factors.solve(self._right, self._left)
        return np.array(self._left.array_r)

    def _times_matrix(self, values: Array) -> Array:
        self._right.array_w[:] = values
        self._matrix.mult(self._right, self._left)
        return np.array(self._left.array_r)

    def factor(self, constraints: Constraints) -> None:
        """Assemble with the present data and geometry, and factorise."""
        self._held = np.asarray(constraints.held, dtype=PETSc.IntType)
        self._assemble()
        pulls = [self._times_matrix(motion) for motion in constraints.motions]
        self._matrix.zeroRowsColumns(self._held + self._first_row, 1.0)
        self._factors.factorise()
        pairs = zip(constraints.motions, pulls, strict=True)
        modes = [motion - self._back_substitute(pull) for motion, pull in pairs]
        self._modes = np.array(modes).reshape(len(modes), self.size)
        if modes:
            try:
                self._mode_compliance = np.linalg.inv(self.total(np.array(pulls) @ self._modes.T))
            except np.linalg.LinAlgError as error:
                raise SolverError(
                    "Round-off has left the insert no stiffness", ROUND_OFF
                ) from error

    def _best_mix(self, ends: Array, steps: Array) -> Array:
        """Anderson mixing. Round-off can spoil the factors outright, but only in a few directions,
        such as a tiny stiff cell's translation; earlier corrections reveal those.
        """
        changes = steps[:-1] - steps[-1]
        gram, right = self.total(changes @ changes.T), self.total(changes @ steps[-1])
        sizes = np.sqrt(np.diag(gram)) + np.finfo(float).tiny
        weights = np.linalg.lstsq(gram / sizes / sizes[:, None], -right / sizes)[0] / sizes
        return ends[-1] + weights @ (ends[:-1] - ends[-1])

    def solve(
        self,
        start: Array | float,
        forces: Array | float,
        on_motions: Sequence[float],
        at_rest: bool = False,
    ) -> None:
        """Bring `state` to equilibrium with the form's loads, nodal `forces` and loads on the
        motions.

        `at_rest` promises that `start` and the form's loads are zero, which saves an assembly.
        """
        values = self._values[: self.size]
        values[:] = start
        ends: list[Array] = []
        steps: list[Array] = []
        for _ in range(_MAX_CORRECTIONS):
            unbalanced = (values if at_rest and not steps else self._unbalanced()) + forces
            step = self._back_substitute(unbalanced)
            if len(self._modes):
                driving = self.total(self._modes @ unbalanced) + on_motions
                step += self._mode_compliance @ driving @ self._modes
            values += step
            change, scale = self._largest(step), self._largest(values)
            if not _CONVERGED * scale < change < np.inf:
                break
            ends.append(values.copy())
            steps.append(step)
            if len(steps) > 1:
                values[:] = self._best_mix(np.array(ends[-_MEMORY:]), np.array(steps[-_MEMORY:]))
        if not change <= _ACCEPTABLE * scale < np.inf:
            raise SolverError("Round-off kept the solution from converging", ROUND_OFF)
        self._last_residual = unbalanced

    def check_balance(
        self, support: Array, applied: Sequence[float], sizes: Sequence[float]
    ) -> float:
        """The reactions' work in each of the `support`'s rigid motions must equal the applied
        resultant. Returns the worst mismatch, relative to `sizes`.
        """

        def mismatch(unbalanced: Array) -> float:
            pairs = zip(self.total(support @ unbalanced).tolist(), applied, sizes, strict=True)
            return float(
                max(abs(carried - wanted) / (size or 1.0) for carried, wanted, size in pairs)
            )

        # The last residual predates the last correction, but is nearly always good enough.
        found = mismatch(self._last_residual)
        if not found <= _CONVERGED:
            found = mismatch(self._unbalanced())
        if not found <= _BALANCE:
            raise SolverError(
                f"The reactions miss the loads by {found:.2g} of their size", ROUND_OFF
            )
        return found
