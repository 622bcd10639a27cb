"""A large symmetric system whose last unknowns are tied to a few others, factorised by MUMPS."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import OutOfMemoryError, ThomsenError
from thomsen_fenicsx.fem.factors import MumpsFactors, is_out_of_memory
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.runtime.stack import is_community_wheel

_OPTIONS_PREFIX = "thomsen_tied_"
# MUMPS's controls, by their numbers in ICNTL.
# The usual path of the community wheel's MUMPS calls a slow GEMMT in OpenBLAS. The block low-rank
# path keeps clear of that, but with conda-forge's MUMPS it is a quarter slower.
_BLOCK_LOW_RANK = {35: 3}  # with no tolerance, so that nothing is dropped
# Ordering whole nodes by least fill is best, but PETSc offers it on one rank only. PORD is next.
_LEAST_FILL_BY_NODE = {7: 2, 15: 1}
_PORD_BY_UNKNOWN = {7: 4}
# A tied unknown that follows more amplitudes than a rigid body has couples them all. That misleads
# the least fill, which then takes twice the work.
_PORD_BY_NODE = {7: 4, 15: 1}
_RIGID_MOTIONS = 6


class MatrixEntries(NamedTuple):
    """Some entries of a sparse matrix. Entries in the same place add up."""

    rows: IntArray
    columns: IntArray
    values: FloatArray


class TiedSolution(NamedTuple):
    """The answer of a `TiedSystem`, which is the same on every rank."""

    displacements: FloatArray  # [unknown, load]
    tie_forces: FloatArray  # [tied unknown, load]: what the ties exert


def _gather(entries: Iterable[MatrixEntries], size: int) -> sparse.csc_array:
    """Gather entries into a square matrix. They are unsorted, and may share a place."""
    no_indices = np.zeros(0, np.int32)
    batches = [MatrixEntries(no_indices, no_indices, np.zeros(0)), *entries]
    rows, columns, values = (np.concatenate(field) for field in zip(*batches, strict=True))
    del batches  # to free their memory before the matrix is built
    matrix = sparse.coo_array((values, (rows, columns)), shape=(size, size))
    # This stops SciPy from sorting each column, which a later conversion to rows does for nothing.
    matrix.has_canonical_format = True
    return matrix.tocsc()


def symmetric_matrix(upper_entries: Iterable[MatrixEntries], size: int) -> sparse.csr_array:
    """Add up the entries of an upper triangle, and mirror them."""
    upper = _gather(upper_entries, size).tocsr()
    upper.sum_duplicates()
    return upper + upper.T - sparse.diags_array(upper.diagonal(), format="csr")


def _leading_columns(matrix: sparse.csc_array, shape: tuple[int, int]) -> sparse.csc_array:
    """View a matrix's first columns with fewer rows, without a copy. Dropped rows must be empty."""
    column_starts = matrix.indptr[: shape[1] + 1]
    entry_count = column_starts[-1]
    return sparse.csc_array(
        (matrix.data[:entry_count], matrix.indices[:entry_count], column_starts), shape=shape
    )


@contextlib.contextmanager
def _naming_lack_of_memory(task: str) -> Iterator[None]:
    """Turn PETSc's report of too little memory into our own error, which names the task."""
    try:
        yield
    except PETSc.Error as error:
        if is_out_of_memory(error):
            raise OutOfMemoryError.during(task) from error
        raise


@_naming_lack_of_memory("assembling the matrix")
def _petsc_matrix(upper_rows: sparse.csr_array, comm: Comm) -> PETSc.Mat:
    """Build a positive definite PETSc matrix from this rank's rows of its upper triangle."""
    sizes = upper_rows.shape  # on this rank, and in all
    row_starts = upper_rows.indptr.astype(PETSc.IntType)
    columns = upper_rows.indices.astype(PETSc.IntType, copy=False)
    arrays = (row_starts, columns, upper_rows.data)
    matrix = PETSc.Mat().createSBAIJ((sizes, sizes), 1, csr=arrays, comm=comm)  # type: ignore[arg-type]
    matrix.setOption(PETSc.Mat.Option.SPD, True)  # type: ignore[arg-type]
    return matrix


class TiedSystem:
    """The system K u = f, in which the last unknowns are `ties` times some free amplitudes.

    The unknowns before those are called plain. What is factorised is the reduced system, of the
    plain unknowns and the amplitudes. Every rank holds whole vectors, and its own rows of the
    matrix; the last rank also has the amplitudes' rows. Every MPI rank must make each call.

    Args:
        entries: This rank's share of the upper triangle of K.
        node_sizes: For each rank, how many plain unknowns each of its nodes has, in order.
        ties: The matrix [tied unknown, free amplitude].
        comm: The ranks.
    """

    def __init__(
        self,
        entries: Iterable[MatrixEntries],
        node_sizes: Sequence[IntArray],
        ties: sparse.csc_array,
        comm: Comm,
    ) -> None:
        """Reduce and factorise K u = f, whose last unknowns are `ties` times some free amplitudes.

        `entries` are this rank's share of K's upper triangle. The unknowns that are not tied are
        called plain, and `node_sizes` has, for each rank, how many of those each of its nodes has.
        `ties` is [tied unknown, amplitude], and the amplitudes' rows go to the last rank.
        """
        self._comm = comm
        self._ties = ties
        self._to_amplitudes = ties.T
        _, amplitude_count = ties.shape
        rank_starts = np.cumsum([0, *(sizes.sum() for sizes in node_sizes)])
        self._plain_count = int(rank_starts[-1])
        self._reduced_size = self._plain_count + amplitude_count
        amplitudes_here = amplitude_count if comm.rank == comm.size - 1 else 0
        self._rows = slice(rank_starts[comm.rank], rank_starts[comm.rank + 1] + amplitudes_here)

        self._matrix = _petsc_matrix(self._reduce(entries), comm)
        # MUMPS can order whole blocks of unknowns: one for each node, and one for each amplitude.
        block_sizes = np.append(node_sizes[comm.rank], np.ones(amplitudes_here))
        # petsc4py's stub asks for a list, but PETSc then gets garbage. It needs its own integers.
        self._matrix.setVariableBlockSizes(block_sizes.astype(PETSc.IntType))  # type: ignore[arg-type]
        has_wide_ties = np.bincount(ties.indices).max(initial=0) > _RIGID_MOTIONS
        by_node = _PORD_BY_NODE if has_wide_ties else _LEAST_FILL_BY_NODE
        ordering = by_node if comm.size == 1 else _PORD_BY_UNKNOWN
        controls = ordering | (_BLOCK_LOW_RANK if is_community_wheel() else {})
        self._factors = MumpsFactors(self._matrix, "cholesky", controls, _OPTIONS_PREFIX)
        try:
            self._factors.factorise()
        except ThomsenError:
            self.close()
            raise

    def _reduce(self, entries: Iterable[MatrixEntries]) -> sparse.csr_array:
        """Eliminate the tied unknowns from K, and give this rank's rows of the upper triangle.

        The tied unknowns come last, and are `ties` times some free amplitudes; the others are
        called plain. With p for plain and t for tied, the answer is [[K_pp, K_pt ties], [0, ties^T
        K_tt ties]]. K_pt and K_tt are stored, to find the ties' forces from.
        """
        plain_count = self._plain_count
        ties = self._ties
        upper = _gather(entries, size=plain_count + ties.shape[0])
        self._plain_to_tied = upper[:plain_count, plain_count:]
        self._tied_to_plain = self._plain_to_tied.T
        tied_upper = upper[plain_count:, plain_count:]
        # Mirror the upper triangle, and add up the ranks' shares.
        self._among_tied = self._comm.allreduce(tied_upper + sparse.triu(tied_upper, k=1).T)
        amplitude_columns = sparse.vstack(
            [self._plain_to_tied @ ties, sparse.triu(ties.T @ self._among_tied @ ties)],
            format="csc",
        )
        plain_columns = _leading_columns(upper, shape=(self._reduced_size, plain_count))
        # The conversion sorts each row, as PETSc needs.
        reduced = sparse.hstack([plain_columns, amplitude_columns], format="csc").tocsr()
        reduced.sum_duplicates()
        return reduced if self._comm.size == 1 else reduced[self._rows]

    @_naming_lack_of_memory("solving")
    def _solve_reduced(self, forces_here: FloatArray) -> FloatArray:
        """Solve the factorised system for this rank's rows of forces, and gather all ranks' rows.

        The forces and the answer are [equation, load case].
        """
        row_count, load_count = forces_here.shape
        sizes = (row_count, self._reduced_size), (None, load_count)
        right_side = PETSc.Mat().createDense(sizes, comm=self._comm)  # type: ignore[arg-type]
        petsc_solution = PETSc.Mat().createDense(sizes, comm=self._comm)  # type: ignore[arg-type]
        right_side.assemble()
        petsc_solution.assemble()
        right_side.getDenseArray()[:] = forces_here
        self._factors.solve(right_side, petsc_solution)
        if self._comm.size == 1:
            solution = np.array(petsc_solution.getDenseArray(), order="C")
        else:
            solution = np.vstack(self._comm.allgather(petsc_solution.getDenseArray()))
        right_side.destroy()
        petsc_solution.destroy()
        return solution

    def solve(self, forces: FloatArray, prescribed: FloatArray) -> TiedSolution:
        """Find the displacements under `forces` [unknown, load], and the forces of the ties.

        The last unknowns are tied: they are `prescribed` [tied unknown, load], plus `ties` times
        some free amplitudes. Those are solved for with the other, plain, unknowns. A tie's force is
        the elastic force there less the applied one.
        """
        plain_forces, tied_forces = np.split(forces, [self._plain_count])
        amplitude_forces = self._to_amplitudes @ (tied_forces - self._among_tied @ prescribed)
        reduced_forces = np.vstack([plain_forces, amplitude_forces])
        if prescribed.any():
            # A rank has only its own rows of this product, and needs no others.
            reduced_forces[: self._plain_count] -= self._plain_to_tied @ prescribed
        reduced_solution = self._solve_reduced(reduced_forces[self._rows])
        plain_displacements, amplitudes = np.split(reduced_solution, [self._plain_count])
        tied_displacements = self._ties @ amplitudes + prescribed
        elastic_forces = (
            self._comm.allreduce(self._tied_to_plain @ plain_displacements)
            + self._among_tied @ tied_displacements
        )
        return TiedSolution(
            displacements=np.vstack([plain_displacements, tied_displacements]),
            tie_forces=elastic_forces - tied_forces,
        )

    def close(self) -> None:
        """Free the factors and the matrix."""
        self._factors.close()
        self._matrix.destroy()
