"""The linear system of a compiled principle on one mesh, solved to the accuracy of its form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dolfinx
import numpy as np
from dolfinx import fem
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.compiling import Forms

Array = NDArray[np.float64]
Indices = NDArray[Any]

_CONVERGED = 1e-7  # the last correction, relative to the solution
_ACCEPTABLE = 2e-5  # the same, where round-off stops it from shrinking
_MAX_CORRECTIONS = 40
_MEMORY = 6
_BALANCE = 1e-4
_NO_CONSTANTS = np.empty(0)
_ROUND_OFF = (
    "Lower model.refinement, or widen the narrowest ring: cells that are tiny beside the panel, "
    "or moduli that are extremely far apart, exhaust double precision."
)


@dataclass(frozen=True)
class Constraints:
    """On the unknowns that this rank owns.

    `held` unknowns keep their starting values, except that they follow the `motions`, each of
    which has one free amplitude. That is how a rigid insert is attached.
    """

    held: Indices
    motions: Sequence[Array] = ()


class System:
    """Every method is collective. Vectors hold the unknowns that this rank owns."""

    def __init__(
        self,
        forms: Forms,
        space: fem.FunctionSpace,
        data: dict[Any, Any],
        subdomains: dict[Any, Any] | None = None,
        banded: bool = False,
    ) -> None:
        self.space, self.comm = space, space.mesh.comm
        self.serial = self.comm.size == 1
        self.state = fem.Function(space)
        data = data | {forms.state: self.state}
        mesh = space.mesh
        self._residual = fem.create_form(
            forms.residual, [space], mesh, subdomains or {}, data, data
        )
        self._stiffness = fem.create_form(forms.stiffness, [space, space], mesh, {}, data, data)
        # Packing is slow even when there is nothing to pack. Only loads are ever constants.
        self._constants = None if forms.residual.ufl_form.constants() else _NO_CONSTANTS
        self._matrix = fem.petsc.create_matrix(self._stiffness)
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._right, self._left = self._matrix.createVecs()
        self._forces = dolfinx.la.vector(space.dofmap.index_map, space.dofmap.index_map_bs)
        self.size: int = self._right.getLocalSize()
        self._values, self._force_values = self.state.x.array, self._forces.array
        owned, width = (
            mesh.topology.index_map(mesh.topology.dim).size_local,
            space.dofmap.index_map_bs,
        )
        self._cells = np.array(mesh.topology.original_cell_index[:owned])
        self._cell_dofs = width * space.dofmap.list[:owned, :, None] + np.arange(width)
        self._solver = self._direct_solver(banded)
        self._held: Indices = np.empty(0, dtype=PETSc.IntType)
        self._modes, self._last_residual = np.empty((0, self.size)), np.zeros(self.size)
        self._mode_compliance = np.empty((0, 0))

    def _direct_solver(self, banded: bool) -> Any:
        solver = PETSc.PC().create(self.comm)
        if banded and self.serial:
            # The matrix is quasi-definite and already banded: no pivoting, no reordering.
            solver.setType("lu")
            solver.setFactorOrdering("natural")
            solver.setFactorPivot(zeropivot=1e-300)
        else:
            solver.setType("lu" if banded else "cholesky")
            solver.setFactorSolverType("mumps")
        solver.setOperators(self._matrix)
        return solver

    def close(self) -> None:
        """Free PETSc's objects now; under MPI, its own collector would keep them."""
        for handle in (self._solver, self._matrix, self._left, self._right):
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
        self._solver.apply(self._right, self._left)
        return np.array(self._left.array_r)

    def _times_matrix(self, values: Array) -> Array:
        self._right.array_w[:] = values
        self._matrix.mult(self._right, self._left)
        return np.array(self._left.array_r)

    def factor(self, constraints: Constraints) -> None:
        """Assemble with the present data and geometry, and factorise."""
        self._held = np.asarray(constraints.held, dtype=PETSc.IntType)
        self._matrix.zeroEntries()
        fem.petsc.assemble_matrix(self._matrix, self._stiffness, constants=_NO_CONSTANTS)
        self._matrix.assemble()
        pulls = [self._times_matrix(motion) for motion in constraints.motions]
        self._matrix.zeroRowsColumnsLocal(self._held, 1.0)
        try:
            self._solver.setUp()
            pairs = zip(constraints.motions, pulls, strict=True)
            modes = [motion - self._back_substitute(pull) for motion, pull in pairs]
            self._modes = np.array(modes).reshape(len(modes), self.size)
            if modes:
                self._mode_compliance = np.linalg.inv(self.total(np.array(pulls) @ self._modes.T))
        except (PETSc.Error, np.linalg.LinAlgError) as error:
            raise SolverError("The matrix could not be factorised", _ROUND_OFF) from error

    def _unbalanced(self) -> Array:
        """Loads less internal forces, from the form: the matrix has lost too many digits."""
        self._force_values[:] = 0.0
        if not self.serial:
            self.state.x.scatter_forward()
        fem.assemble_vector(self._force_values, self._residual, constants=self._constants)
        if not self.serial:
            self._forces.scatter_reverse(dolfinx.la.InsertMode.add)
        return -self._force_values[: self.size]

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
            raise SolverError("Round-off kept the solution from converging", _ROUND_OFF)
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
                f"The reactions miss the loads by {found:.2g} of their size", _ROUND_OFF
            )
        return found

    def cell_values(self, cell_count: int) -> Array:
        """The state on every cell, in the order the cells were given, on every rank."""
        if not self.serial:
            self.state.x.scatter_forward()
        local = self._values[self._cell_dofs]
        values = np.zeros((cell_count, *local.shape[1:]))
        values[self._cells] = local
        return self.total(values)
