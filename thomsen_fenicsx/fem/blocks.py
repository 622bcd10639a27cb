"""A matrix that is summed from the same elements again and again, and factorised each time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from petsc4py import PETSc

from thomsen_fenicsx.fem.factors import Factors, MumpsFactors, PetscFactors, SingularMatrixError
from thomsen_fenicsx.fem.solver import Array, Indices
from thomsen_fenicsx.fem.workspace_cache import kept
from thomsen_fenicsx.runtime.parallel import Comm, alone

# With so many unknowns at a node, PETSc's own LU in dense blocks is quicker than MUMPS.
_BLOCKED = range(8, 37)


class BlockMatrix:
    """A symmetric one, on one rank.

    `places` has the index, in what `zeroed` gives, of each entry of each element's matrix.
    """

    @classmethod
    def kept(cls, elements: Sequence[Indices], size: int, width: int) -> BlockMatrix:
        """`elements` are [element, unknown], with `size` for one that is held."""
        key = tuple((x.astype(int).tobytes(), x.shape[1]) for x in elements)
        return kept(cls, alone(), key, size, width if width in _BLOCKED else 1)

    def __init__(self, key: Any, size: int, width: int, comm: Comm) -> None:
        elements = [np.frombuffer(data, int).reshape(-1, length) for data, length in key]
        rows = np.concatenate([x.repeat(x.shape[1], axis=1) for x in elements], axis=None)
        columns = np.concatenate([np.tile(x, x.shape[1]) for x in elements], axis=None)
        unused = np.setdiff1d(np.arange(size), np.concatenate(elements, axis=None))
        rows, columns, nodes = np.append(rows, unused), np.append(columns, unused), size // width
        is_free = (rows < size) & (columns < size)
        (row, down), (column, across) = (np.divmod(x[is_free], width) for x in (rows, columns))
        blocks, block = np.unique(nodes * row + column, return_inverse=True)
        self.entries = len(blocks) * width**2
        places = np.full(len(rows), self.entries, dtype=np.intc)
        places[is_free] = (block * width + down) * width + across
        self.places, self._ones = np.split(places, [len(rows) - len(unused)])
        starts = np.searchsorted(blocks // nodes, np.arange(nodes + 1))
        self._pattern = starts.astype(PETSc.IntType), (blocks % nodes).astype(PETSc.IntType)
        self._values = np.zeros(self.entries + 1)
        matrix: Any = PETSc.Mat()
        if width > 1:
            matrix.createBAIJ(size, width, csr=self._pattern, comm=comm)
            self._factors: Factors = PetscFactors(matrix, "qmd")
        else:  # it reads the values where they are
            matrix.createAIJWithArrays(size, (*self._pattern, self._values[:-1]), comm=comm)
            self._factors = MumpsFactors(matrix, "cholesky")
        self._matrix, (self._right, self._left) = matrix, matrix.createVecs()

    def zeroed(self) -> Array:
        self._values[:] = 0.0
        self._values[self._ones] = 1.0
        return self._values

    def factor(self) -> bool:
        """False if it is singular."""
        if not np.isfinite(self._values.sum()):
            return False
        if self._matrix.block_size > 1:
            self._matrix.setValuesBlockedCSR(*self._pattern, self._values[:-1])
        self._matrix.assemble()
        try:
            self._factors.factorise()
        except SingularMatrixError:
            return False
        return True

    def solve(self, forces: Array) -> Array:
        self._right.array_w[:] = forces
        self._factors.solve(self._right, self._left)
        return self._left.array_r.copy()

    def close(self) -> None:
        self._factors.close()
        for handle in (self._matrix, self._left, self._right):
            handle.destroy()
