"""A matrix that is summed from the same elements again and again, and factorised each time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem.factors import Factors, MumpsFactors, PetscFactors, SingularMatrixError
from thomsen_fenicsx.fem.workspace_cache import cached_workspace
from thomsen_fenicsx.runtime.parallel import Comm, alone

# With so many unknowns at a node, PETSc's own LU in dense blocks is quicker than MUMPS.
_BLOCKED_WIDTHS = range(8, 37)


class _Connectivity(NamedTuple):
    """An array [element, unknown] of equation numbers, in a form that can key the cache."""

    data: bytes
    unknowns_per_element: int

    def as_array(self) -> IntArray:
        return np.frombuffer(self.data, int).reshape(-1, self.unknowns_per_element)


def _rows_and_columns(groups: Sequence[IntArray]) -> tuple[IntArray, IntArray]:
    """Give the row and the column of every entry of every element's matrix, row by row.

    Each group is an array [element, unknown] of equation numbers.
    """
    rows = [group.repeat(group.shape[1], axis=1) for group in groups]
    columns = [np.tile(group, group.shape[1]) for group in groups]
    return np.concatenate(rows, axis=None), np.concatenate(columns, axis=None)


class BlockMatrix:
    """A symmetric sparse matrix on one rank, stored in square blocks. Get one from `cached`.

    Attributes:
        places: For each entry of each element's matrix, its index in the array that `zeroed`
            gives. The entries of fixed unknowns all go to one spare place at the end.
        entries: How many values the matrix stores.
    """

    @classmethod
    def cached(cls, elements: Sequence[IntArray], size: int, width: int) -> BlockMatrix:
        """Give the sparse matrix with these elements' pattern, reused if an earlier case had it.

        Args:
            elements: Arrays [element, unknown] of equation numbers. A fixed unknown has the number
                `size`, which is past the last equation.
            size: The number of equations.
            width: The number of unknowns at a node.
        """
        connectivity = tuple(
            _Connectivity(equations.astype(int).tobytes(), equations.shape[1])
            for equations in elements
        )
        block_size = width if width in _BLOCKED_WIDTHS else 1
        return cached_workspace(cls, alone(), connectivity, size, block_size)

    def __init__(
        self, connectivity: Sequence[_Connectivity], size: int, block_size: int, comm: Comm
    ) -> None:
        """Allocate a sparse matrix of `size` equations for these elements, and choose its solver.

        It is stored in square blocks of `block_size` for PETSc's own LU, or else singly for MUMPS.
        """
        self._build_sparsity_pattern([group.as_array() for group in connectivity], size, block_size)
        self._values = np.zeros(self.entries + 1)  # the spare one takes fixed unknowns' entries
        self._matrix = PETSc.Mat()
        self._factors: Factors
        if block_size > 1:
            self._matrix.createBAIJ(size, block_size, csr=self._pattern, comm=comm)  # type: ignore[arg-type]
            self._factors = PetscFactors(self._matrix, ordering="qmd")  # minimum degree
        else:  # PETSc reads the values in place, all but the spare one
            compressed_rows = (*self._pattern, self._values[:-1])
            self._matrix.createAIJWithArrays(size, compressed_rows, comm=comm)  # type: ignore[arg-type]
            self._factors = MumpsFactors(self._matrix, "cholesky")
        self._forces = self._matrix.createVecRight()
        self._displacements = self._matrix.createVecLeft()

    def _build_sparsity_pattern(
        self, groups: Sequence[IntArray], size: int, block_size: int
    ) -> None:
        """Work out the pattern of blocks, in compressed rows, and where each entry is stored.

        Each of `groups` is an array [element, unknown] of equation numbers. A fixed unknown has the
        number `size`, and its entries go to a spare place past the end of the matrix's values.
        """
        rows, columns = _rows_and_columns(groups)
        element_entry_count = len(rows)
        # An equation that no element has gets a one on the diagonal, or the matrix is singular.
        unused_equations = np.setdiff1d(np.arange(size), np.concatenate(groups, axis=None))
        rows = np.append(rows, unused_equations)
        columns = np.append(columns, unused_equations)

        is_free = (rows < size) & (columns < size)
        block_row, row_in_block = np.divmod(rows[is_free], block_size)
        block_column, column_in_block = np.divmod(columns[is_free], block_size)
        block_row_count = size // block_size  # the number of rows of blocks
        # A block's key is its index if all the blocks were numbered row by row.
        block_keys, block_of_entry = np.unique(
            block_row_count * block_row + block_column, return_inverse=True
        )
        self.entries = len(block_keys) * block_size**2

        places = np.full(len(rows), self.entries, dtype=np.intc)
        places[is_free] = (
            block_of_entry * block_size + row_in_block
        ) * block_size + column_in_block
        self.places = places[:element_entry_count]
        self._unused_diagonal = places[element_entry_count:]
        row_starts = np.searchsorted(block_keys // block_row_count, np.arange(block_row_count + 1))
        self._pattern = (
            row_starts.astype(PETSc.IntType),
            (block_keys % block_row_count).astype(PETSc.IntType),
        )

    def zeroed(self) -> FloatArray:
        """Clear the matrix, and give the array of its values for the caller to add elements to."""
        self._values[:] = 0.0
        # An equation that no element has gets a one on the diagonal, or the matrix is singular.
        self._values[self._unused_diagonal] = 1.0
        return self._values

    def factor(self) -> bool:
        """Factorise the present values. Give False if the matrix is singular, or not finite."""
        if not np.isfinite(self._values.sum()):
            return False
        # A matrix in blocks needs a copy of the values. Any other reads them where they are.
        if self._matrix.block_size > 1:
            self._matrix.setValuesBlockedCSR(*self._pattern, self._values[:-1])  # type: ignore[arg-type]
        self._matrix.assemble()
        try:
            self._factors.factorise()
        except SingularMatrixError:
            return False
        return True

    def solve(self, forces: FloatArray) -> FloatArray:
        """Give the displacements under these forces, from the latest factors."""
        self._forces.array_w[:] = forces
        self._factors.solve(self._forces, self._displacements)
        return self._displacements.array_r.copy()

    def close(self) -> None:
        """Free PETSc's objects."""
        self._factors.close()
        for handle in (self._matrix, self._displacements, self._forces):
            handle.destroy()
