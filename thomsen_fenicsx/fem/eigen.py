"""The lowest modes of K u = lambda M u by SLEPc, where only K's inverse and M can be applied."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.runtime.parallel import Comm, on_rank_zero
from thomsen_fenicsx.runtime.stack import needs

type Operator = Callable[[FloatArray], FloatArray]  # from [coordinate, vector] to the same

_TOLERANCE = 1e-6  # of a mode's residual. The error of its eigenvalue is about the square of that
_SEARCH_TOLERANCE = 1e-3  # which is enough to tell that no mode was missed
_DISTINCT = 1 - _TOLERANCE  # an eigenvalue above this share of another is no lower than that one
_MOST_RESTARTS = 1000
# SLEPc looks at its residuals only when the basis is full, so a needlessly large one wastes solves.
_LEAST_BASIS = {_TOLERANCE: 10, _SEARCH_TOLERANCE: 5}  # in vectors
_ROUND_OFF = 1e-13  # of a vector's length


class Modes(NamedTuple):
    """Eigenvalues, rising, with their vectors [coordinate, mode], which are orthonormal in M."""

    values: FloatArray
    vectors: FloatArray


class _Shell:
    """Lets PETSc use an operator as a matrix, or as a preconditioner.

    Attributes:
        failure: Any error that the operator raised, which PETSc would turn into a bare code.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self.failure: Exception | None = None
        self._last_vector = self._last_product = np.empty(0)

    def _multiple_of_last(self, vector: FloatArray) -> float | None:
        """Give the factor that turns the last vector into this one, or None if there is none."""
        last = self._last_vector
        if not last.any():
            return None
        factor = float(vector @ last / (last @ last))
        miss = np.linalg.norm(vector - factor * last)
        return factor if miss <= _ROUND_OFF * np.linalg.norm(vector) else None

    def mult(self, _: object, vector: PETSc.Vec, product: PETSc.Vec) -> None:
        """Fill `product` with the operator applied to `vector`."""
        # SLEPc asks for M times one vector twice: for its norm, and then scaled, for the next step.
        factor = self._multiple_of_last(vector.array_r)
        if factor is None:
            factor = 1.0
            self._last_vector = vector.array_r.copy()
            try:
                self._last_product = self._operator(self._last_vector[:, None])[:, 0]
            except Exception as error:
                self.failure = error
                raise
        product.array[:] = factor * self._last_product

    apply = mult


def _without(known: FloatArray, flexibility: Operator, mass: Operator) -> Operator:
    """Give a flexibility that has none of some vectors [coordinate, mode], orthonormal in M."""
    if not known.size:
        return flexibility
    momenta = mass(known)

    def deflated(forces: FloatArray) -> FloatArray:
        displacements = flexibility(forces - momenta @ (known.T @ forces))
        return displacements - known @ (momenta.T @ displacements)

    return deflated


def _krylov_schur(
    flexibility: Operator, mass: Operator, start: FloatArray, count: int, tolerance: float
) -> Modes:
    """Find `count` modes by shift and invert about 0, on this rank, from a `start` [coordinate]."""
    with needs("slepc"):
        SLEPc = importlib.import_module("slepc4py.SLEPc")
    size = len(start)
    mass_shell, flexibility_shell = _Shell(mass), _Shell(flexibility)
    with contextlib.ExitStack() as cleanup:
        # Shift and invert never multiplies by K, so that matrix has no product.
        stiffness = PETSc.Mat().createPython((size, size), object(), PETSc.COMM_SELF)
        inertia = PETSc.Mat().createPython((size, size), mass_shell, PETSc.COMM_SELF)
        solver = SLEPc.EPS().create(PETSc.COMM_SELF)
        vector = inertia.createVecRight()
        for created in (stiffness, inertia, vector, solver):
            cleanup.callback(created.destroy)
        solver.setOperators(stiffness, inertia)
        solver.setProblemType(SLEPc.EPS.ProblemType.GHEP)
        solver.setDimensions(count, min(size, max(2 * count + 2, _LEAST_BASIS[tolerance])))
        solver.setTolerances(tolerance, _MOST_RESTARTS)
        solver.setPurify(False)  # `_lowest_with_repeats` does that for all vectors in one solve
        solver.setTarget(0.0)
        solver.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
        transform = solver.getST()
        transform.setType(SLEPc.ST.Type.SINVERT)
        transform.getKSP().setType("preonly")
        transform.getKSP().getPC().setType("python")
        transform.getKSP().getPC().setPythonContext(flexibility_shell)
        vector.array[:] = start
        solver.setInitialSpace(vector)
        try:
            solver.solve()
        except (PETSc.Error, SystemError) as error:
            own = SolverError("SLEPc could not find the modes", "Check the units of the masses.")
            raise mass_shell.failure or flexibility_shell.failure or own from error
        if solver.getConverged() < count:
            cause = f"Only {solver.getConverged()} of {count} modes were found"
            raise SolverError(cause, "Ask for fewer.")
        values = np.empty(count)
        vectors = np.empty((size, count))
        for mode in range(count):
            values[mode] = solver.getEigenpair(mode, vector).real
            vectors[:, mode] = vector.array_r
    return Modes(values, vectors)


def _lowest_with_repeats(
    flexibility: Operator, mass: Operator, known: FloatArray, count: int
) -> Modes:
    """Find the lowest modes but the `known` ones [coordinate, mode], with every repeated one.

    One Krylov space holds only one mode of a repeated eigenvalue, except by round-off. So the
    search starts again from a new vector, without the modes found, until it finds no lower one.
    """
    random = np.random.default_rng(0)

    def search(found: FloatArray, wanted: int, tolerance: float) -> Modes:
        others = _without(np.hstack([known, found]), flexibility, mass)
        return _krylov_schur(others, mass, random.standard_normal(len(known)), wanted, tolerance)

    values, vectors = search(known[:, :0], count, _TOLERANCE)
    while search(vectors, 1, _SEARCH_TOLERANCE).values[0] < np.sort(values)[count - 1] * _DISTINCT:
        missed = search(vectors, 1, _TOLERANCE)
        values = np.append(values, missed.values)
        vectors = np.hstack([vectors, missed.vectors])
    lowest = np.argsort(values)[:count]
    # One more step rids the vectors of what round-off leaves in coordinates that have no mass.
    vectors = _without(known, flexibility, mass)(mass(vectors[:, lowest]))
    return Modes(values[lowest], vectors / np.sqrt((vectors * mass(vectors)).sum(axis=0)))


def lowest_modes(
    flexibility: Operator, mass: Operator, free_motions: FloatArray, count: int, comm: Comm
) -> Modes:
    """Find the lowest modes that strain a structure. Every rank of `comm` must call this.

    Args:
        flexibility: Applies the inverse of K to forces that do no work on the free motions. All
            ranks call it together, with whole vectors.
        mass: Applies M, which may be singular. One rank calls it alone.
        free_motions: The null space of K as [coordinate, motion], orthonormal in M.
        count: How many modes to find.
        comm: The ranks, each of which gets the whole answer.
    """

    # Rank 0 leads, since round-off could make ranks that each iterated stop at different steps.
    def with_all_ranks(forces: FloatArray) -> FloatArray:
        return flexibility(forces if comm.size == 1 else comm.bcast(forces))

    def lead() -> Modes:
        try:
            return _lowest_with_repeats(with_all_ranks, mass, free_motions, count)
        finally:
            comm.bcast(None)

    if comm.rank != 0:
        while (forces := comm.bcast(None)) is not None:
            flexibility(forces)
    return on_rank_zero(lead, comm)
