"""PETSc's conjugate gradients and Cholesky factors, for NumPy's vectors on one rank."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.factors import ROUND_OFF, PetscFactors
from thomsen_fenicsx.runtime.parallel import alone

type LinearMap = Callable[[FloatArray], FloatArray]

_MOST_ITERATIONS = 1000


class Cholesky:
    """The factors of a symmetric positive definite matrix, whose rows are in a good order."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        """Factorise the matrix in the order of its rows."""
        matrix.sort_indices()
        arrays = (
            matrix.indptr.astype(PETSc.IntType),
            matrix.indices.astype(PETSc.IntType),
            matrix.data,
        )
        self._matrix = PETSc.Mat().createAIJWithArrays(matrix.shape, arrays, comm=alone())  # type: ignore[arg-type]
        self._forces, self._displacements = self._matrix.createVecs()  # type: ignore[misc]
        self._factors = PetscFactors(self._matrix, kind="cholesky")
        self._factors.factorise()

    def solve(self, forces: FloatArray) -> FloatArray:
        """Give the displacements under these forces."""
        self._forces.array_w[:] = forces
        self._factors.solve(self._forces, self._displacements)
        return np.array(self._displacements.array_r)

    def close(self) -> None:
        """Free PETSc's objects."""
        self._factors.close()
        for handle in (self._matrix, self._forces, self._displacements):
            handle.destroy()


class _Shell:
    """A function of NumPy's vectors, as PETSc takes a matrix or a preconditioner from Python."""

    def __init__(self, function: LinearMap) -> None:
        self._function = function

    def mult(self, _: object, vector: PETSc.Vec, answer: PETSc.Vec) -> None:
        """Write the function of `vector` into `answer`."""
        answer.array_w[:] = self._function(vector.array_r)

    apply = mult  # its name for a preconditioner


def conjugate_gradients(
    stiffness: LinearMap,
    preconditioner: LinearMap,
    forces: FloatArray,
    guess: FloatArray,
    tolerance: float,
) -> FloatArray:
    """Solve a symmetric positive definite system, by preconditioned conjugate gradients.

    Args:
        stiffness: Gives the forces of a displacement.
        preconditioner: Gives roughly the displacement under some forces.
        forces, guess: The right-hand side, and where the iteration starts.
        tolerance: The error that is allowed in the energy norm, relative to the solution's size.

    Raises:
        SolverError: If the iteration does not converge.
    """
    size = len(forces)
    matrix = PETSc.Mat().createPython((size, size), _Shell(stiffness), comm=alone())  # type: ignore[arg-type]
    right_side = PETSc.Vec().createWithArray(forces.copy(), comm=alone())  # type: ignore[arg-type]
    solution = PETSc.Vec().createWithArray(guess.copy(), comm=alone())  # type: ignore[arg-type]
    solver = PETSc.KSP().create(alone())  # type: ignore[arg-type]
    try:
        solver.setOperators(matrix)
        solver.setType("cg")
        solver.getPC().setType("python")
        solver.getPC().setPythonContext(_Shell(preconditioner))
        solver.setNormType(PETSc.KSP.NormType.NATURAL)  # type: ignore[arg-type]
        solver.setTolerances(rtol=tolerance, atol=0.0, max_it=_MOST_ITERATIONS)
        solver.setInitialGuessNonzero(bool(guess.any()))
        solver.solve(right_side, solution)
        if not solver.is_converged:
            raise SolverError("The coupled harmonics did not converge", ROUND_OFF)
        return np.array(solution.array_r)
    finally:
        for handle in (solver, solution, right_side, matrix):
            handle.destroy()
