"""Direct solvers from PETSc, whose failures are raised by their cause.

PETSc itself does not raise when a factorisation fails. It goes on, and returns infinities.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, cast

from petsc4py import PETSc

from thomsen_fenicsx.errors import OutOfMemoryError, SolverError

ROUND_OFF = (
    "Lower model.refinement, or widen the narrowest ring: cells that are tiny beside the panel, "
    "or moduli that are extremely far apart, exhaust double precision."
)
_PETSC_OUT_OF_MEMORY = 55

# MUMPS reports in INFOG(1). These are its codes, by what cures them.
_OUT_OF_MEMORY = {-5, -7, -13}
_WORKSPACE_TOO_SMALL = {-8, -9, -11, -12, -14, -15, -17, -20}
_SINGULAR = {-6, -10, -40}
_OVER_MEMORY_LIMIT = -19
_TOO_MANY_ENTRIES = -51
_STATUS, _ESTIMATED_MEGABYTES = 1, 17  # entries of INFOG
_EXTRA_WORKSPACE, _MEMORY_LIMIT = 14, 23  # entries of ICNTL
# In percent of MUMPS's own estimate, which pivoting can exceed. Each is tried in turn.
_MORE_WORKSPACE = (100, 400, 2000)


class SingularMatrixError(SolverError):
    """The matrix is singular, or too nearly so to be factorised."""


def is_out_of_memory(error: Exception) -> bool:
    """Say whether PETSc raised this error because it could not allocate memory."""
    return isinstance(error, PETSc.Error) and error.args[0] == _PETSC_OUT_OF_MEMORY


class PetscFactors:
    """PETSc's own factors, on one rank and with no pivoting, as a quasi-definite matrix allows."""

    def __init__(
        self, matrix: PETSc.Mat, ordering: str = "natural", kind: Literal["lu", "cholesky"] = "lu"
    ) -> None:
        """Set up the factors of a matrix, with the named ordering. Any pivot but zero will do."""
        self._solver = PETSc.PC().create(matrix.comm)
        self._solver.setType(kind)
        self._solver.setFactorOrdering(ordering)
        self._solver.setFactorPivot(zeropivot=1e-300)
        self._solver.setOperators(matrix)

    def factorise(self) -> None:
        """Factorise the matrix with its present values."""
        try:
            # Clear any failure that PETSc remembers from earlier values.
            self._solver.setFailedReason(0)  # type: ignore[arg-type]
            self._solver.setUp()  # this does the factorisation
            is_singular = bool(self._solver.getFailedReason())
        except PETSc.Error as error:
            if is_out_of_memory(error):
                raise OutOfMemoryError.during("factorising the matrix") from error
            is_singular = True
        if is_singular:
            raise SingularMatrixError("The matrix is singular, to within round-off", ROUND_OFF)

    def solve(self, forces: PETSc.Vec, solution: PETSc.Vec) -> None:
        """Write the displacements under `forces` into `solution`, from the latest factors."""
        self._solver.apply(forces, solution)

    def close(self) -> None:
        """Free the factors."""
        self._solver.destroy()


@contextlib.contextmanager
def _mumps_controls(prefix: str, controls: Mapping[int, int]) -> Iterator[None]:
    """Set MUMPS's controls (ICNTL, by index) in PETSc's options for a block, then restore those.

    PETSc acts on some controls only if they come this way. `prefix` is that of the matrix's
    options.
    """
    options: Any = PETSc.Options(prefix or None)  # its stubs lack the methods
    new_options = {f"mat_mumps_icntl_{control}": value for control, value in controls.items()}
    old_options = {name: options.getString(name) for name in new_options if options.hasName(name)}
    try:
        for name, value in new_options.items():
            options.setValue(name, value)
        yield
    finally:
        for name in new_options:
            options.delValue(name)
        for name, text in old_options.items():
            options.setValue(name, text)
            options.getString(name)  # or PETSc would report it as unused, on standard output


class MumpsFactors:
    """MUMPS's factors, over all the matrix's ranks. Every rank must make each call.

    Args:
        matrix: It may change its values between factorisations, but not its pattern.
        kind: "cholesky" for a symmetric matrix.
        controls: Entries of ICNTL, which is MUMPS's array of settings, by their index.
        prefix: The prefix of the PETSc options that apply to this matrix.
    """

    def __init__(
        self,
        matrix: PETSc.Mat,
        kind: Literal["lu", "cholesky"],
        controls: Mapping[int, int] | None = None,
        prefix: str = "",
    ) -> None:
        """Keep a matrix and MUMPS's settings (ICNTL, by index). Nothing is factorised yet."""
        self._matrix = matrix
        self._kind = kind
        self._prefix = prefix
        self._controls = dict(controls or {})
        self._solver: PETSc.PC | None = None

    def factorise(self) -> None:
        """Factorise the matrix with its present values."""
        self._retry_with_more_workspace(self._create_solver_and_factorise)

    def solve(self, forces: PETSc.Vec | PETSc.Mat, solution: PETSc.Vec | PETSc.Mat) -> None:
        """Write into `solution` the answer for a vector of forces, or a dense matrix of them."""

        def substitute() -> None:
            """Back-substitute the forces into `solution`. Factorise first if need be."""
            if self._solver is None:
                self._create_solver_and_factorise()
            if self._status() < 0:  # MUMPS failed. The caller retries, or raises
                return
            if isinstance(forces, PETSc.Vec):
                self._factors.solve(forces, cast("PETSc.Vec", solution))
            else:
                self._factors.matSolve(forces, cast("PETSc.Mat", solution))

        self._retry_with_more_workspace(substitute)

    def close(self) -> None:
        """Free the factors. The next factorisation starts afresh."""
        if self._solver is not None:
            self._factors.destroy()
            self._solver.destroy()
            self._solver = None

    def _create_solver_and_factorise(self) -> None:
        """Factorise the matrix, and create PETSc's solver first if there is none."""
        # In PETSc, `setUp` does the factorisation.
        if self._solver is not None:
            self._solver.setUp()
            return
        solver = PETSc.PC().create(self._matrix.comm)
        solver.setType(self._kind)
        solver.setFactorSolverType("mumps")
        solver.setOperators(self._matrix)
        solver.setFactorSetUpSolverType()
        self._solver = solver
        self._factors = solver.getFactorMatrix()
        self._factors.setOptionsPrefix(self._prefix or None)
        with _mumps_controls(self._prefix, self._controls):
            solver.setUp()

    def _status(self) -> int:
        """Give the code with which MUMPS's last step ended. It is negative after a failure."""
        return 0 if self._solver is None else int(self._factors.getMumpsInfog(_STATUS))

    def _retry_with_more_workspace(self, step: Callable[[], None]) -> None:
        """Run a factorisation or a solve, and retry with more workspace while MUMPS lacks it.

        MUMPS's status is negative after a failure. Any other failure is raised with its cause.
        """
        while True:
            try:
                step()
            except PETSc.Error as error:
                if is_out_of_memory(error):
                    raise OutOfMemoryError.during("factorising the matrix") from error
                if self._status() >= 0:
                    raise
            status = self._status()
            if status >= 0:
                return
            failure = self._error_for_status(status)
            extra_percent = self._factors.getMumpsIcntl(_EXTRA_WORKSPACE)
            self.close()  # PETSc would remember the failure
            if status not in _WORKSPACE_TOO_SMALL or extra_percent >= _MORE_WORKSPACE[-1]:
                raise failure
            larger_percents = [percent for percent in _MORE_WORKSPACE if percent > extra_percent]
            self._controls[_EXTRA_WORKSPACE] = larger_percents[0]

    def _error_for_status(self, status: int) -> Exception:
        """Give the error, with its cause and remedy, that one of MUMPS's negative codes means."""
        code_text = f"MUMPS's error {status}"
        megabytes = self._factors.getMumpsInfog(_ESTIMATED_MEGABYTES)
        memory_clause = f", which needs about {megabytes:,} MB" if megabytes > 0 else ""
        if status in _OUT_OF_MEMORY:
            return OutOfMemoryError.during(f"factorising the matrix{memory_clause}")
        if status == _OVER_MEMORY_LIMIT:
            return OutOfMemoryError(
                f"MUMPS is allowed too little memory to factorise the matrix{memory_clause}",
                f"Take -{self._prefix}mat_mumps_icntl_{_MEMORY_LIMIT} out of PETSC_OPTIONS.",
            )
        if status in _SINGULAR:
            cause = f"The matrix is singular, to within round-off ({code_text})"
            return SingularMatrixError(cause, ROUND_OFF)
        if status in _WORKSPACE_TOO_SMALL:
            cause = (
                f"The matrix is so nearly singular that pivoting filled the workspace ({code_text})"
            )
            return SingularMatrixError(cause, ROUND_OFF)
        if status == _TOO_MANY_ENTRIES:
            cause = f"The matrix has more entries than 32-bit integers can count ({code_text})"
            return SolverError(cause, "Lower model.refinement.")
        return SolverError(
            f"MUMPS refused the matrix or its settings ({code_text})",
            "Unset PETSC_OPTIONS, and run thomsen doctor. If all is well, this is a bug.",
        )


type Factors = PetscFactors | MumpsFactors
