"""A large symmetric system whose last unknowns are tied to a few others, factorised by MUMPS."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from thomsen_fenicsx.errors import ThomsenError
from thomsen_fenicsx.fem.factors import MumpsFactors
from thomsen_fenicsx.fem.solver import Array
from thomsen_fenicsx.runtime.parallel import Comm

_PREFIX = "thomsen_tied_"
# The block low-rank path, which drops nothing here, keeps clear of OpenBLAS's slow GEMMT.
_CONTROLS = {35: 3}
# Ordering whole nodes by least fill is best, but PETSc offers it on one rank only. PORD is next.
_BY_NODE, _BY_UNKNOWN = {7: 2, 15: 1}, {7: 4}


def _matrix(pieces: list[Any], shape: tuple[int, int]) -> Any:
    """Empties `pieces`, to free their memory."""
    rows, columns, values = (np.concatenate(x) for x in zip(*pieces, strict=True))
    pieces.clear()
    return sparse.csc_array((values, (rows, columns)), shape=shape)


class TiedSystem:
    """Collective. Every rank holds whole vectors, and its own rows of the matrix.

    `blocks` has, for each rank, the sizes of the runs of plain unknowns that belong to one node.
    The unknowns after those are `ties` times some free amplitudes.
    """

    def __init__(self, entries: Iterable[Any], blocks: list[Any], ties: Any, comm: Comm) -> None:
        """`entries` are rows, columns and values of the upper triangle."""
        self._comm, self._ties = comm, ties
        starts = np.cumsum([0, *(x.sum() for x in blocks)])
        self._own, self._plain = slice(*starts[comm.rank : comm.rank + 2]), int(starts[-1])
        (tied, free), plain = ties.shape, self._plain
        nothing = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
        upper = _matrix([nothing, *entries], (plain + tied, plain + tied))
        self._coupling, among_tied = upper[:plain, plain:], upper[plain:, plain:]
        self._among_tied = comm.allreduce(among_tied + sparse.triu(among_tied, k=1).T)
        is_last, cut = comm.rank == comm.size - 1, upper.indptr[plain]
        border = sparse.vstack(
            [self._coupling @ ties, sparse.triu(ties.T @ self._among_tied @ ties)], format="csc"
        )
        self._size = plain + free
        upper = sparse.csc_array(
            (upper.data[:cut], upper.indices[:cut], upper.indptr[: plain + 1]),
            shape=(self._size, plain),
        )
        self._rows = slice(self._own.start, self._size if is_last else self._own.stop)
        upper = sparse.hstack([upper, border], format="csc").tocsr()  # which sorts each row
        upper = upper if comm.size == 1 else upper[self._rows]
        size = (upper.shape[0], self._size)
        self._matrix: Any = PETSc.Mat().createSBAIJ(
            (size, size),
            1,
            csr=(
                upper.indptr.astype(PETSc.IntType),
                upper.indices.astype(PETSc.IntType, copy=False),
                upper.data,
            ),
            comm=comm,
        )
        del upper
        sizes: Any = np.append(blocks[comm.rank], np.ones(free if is_last else 0))
        self._matrix.setVariableBlockSizes(sizes.astype(PETSc.IntType))
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)  # type: ignore[arg-type]
        controls = _CONTROLS | (_BY_NODE if comm.size == 1 else _BY_UNKNOWN)
        self._factors = MumpsFactors(self._matrix, "cholesky", controls, _PREFIX)
        try:
            self._factors.factorise()
        except ThomsenError:
            self.close()
            raise

    def solve(self, forces: Array) -> tuple[Array, Array]:
        """[unknown, load]: the displacements, and the forces that the ties exert."""
        plain, count = self._plain, forces.shape[1]
        reduced = np.vstack([forces[:plain], self._ties.T @ forces[plain:]])[self._rows]
        sizes = (len(reduced), self._size), (None, count)
        right, left = (PETSc.Mat().createDense(sizes, comm=self._comm) for _ in range(2))
        for dense in (right, left):
            dense.assemble()
        right.getDenseArray()[:] = reduced
        self._factors.solve(right, left)
        own = left.getDenseArray()
        found = (
            np.array(own, order="C")
            if self._comm.size == 1
            else np.vstack(self._comm.allgather(own))
        )
        del own
        for dense in (right, left):
            dense.destroy()
        tied = self._ties @ found[plain:]
        exerted = self._comm.allreduce(self._coupling.T @ found[:plain]) + self._among_tied @ tied
        return np.vstack([found[:plain], tied]), exerted - forces[plain:]

    def close(self) -> None:
        self._factors.close()
        self._matrix.destroy()
