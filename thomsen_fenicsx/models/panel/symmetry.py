"""A disc's displacements, split into classes of symmetry that its stiffness does not couple.

Every disc is unchanged by a half turn about its axis. If no ply lies at a slant, it is unchanged by
a mirror too. A displacement is the sum of parts that each such motion keeps or reverses, and each
part is solved on a half or a quarter of the unknowns. That is two to four times as quick.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.fem.tied import MatrixEntries, TiedSystem
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.runtime import parallel

# Where each motion takes a point x + iy, and what it multiplies u_x, u_y and u_z by.
_HALF_TURN = (np.negative, (-1.0, -1.0, 1.0))
_MIRROR = (np.conjugate, (1.0, -1.0, 1.0))
_ROUND_OFF = 1e-10


def _motion_matrix(
    nodes: ComplexArray,
    rows: IntArray,
    move: Callable[[ComplexArray], ComplexArray],
    signs: tuple[float, float, float],
) -> sparse.csr_array | None:
    """Give the matrix that turns or mirrors a displacement, or None if the mesh is not symmetric.

    `rows` is [node, unknown], with -1 where a node lacks the unknown.
    """
    misses, images = KDTree(as_xy(nodes)).query(as_xy(move(nodes)))
    is_active = rows >= 0
    if misses.max() > _ROUND_OFF * abs(nodes).max() or (is_active != is_active[images]).any():
        return None
    factors = np.resize(signs, rows.shape)  # a node's unknowns are [function, (x, y, z)]
    return sparse.csr_array((factors[is_active], (rows[images][is_active], rows[is_active])))


def independent_parts(projection: sparse.csr_array, shapes: sparse.csc_array) -> IntArray:
    """Choose those columns of `shapes` whose projections are a basis of all their projections."""
    sizes = np.sqrt((shapes * shapes).sum(axis=0))
    parts = projection @ shapes
    products = (parts.T @ parts).toarray() / np.outer(sizes, sizes)
    candidates = np.flatnonzero(products.diagonal() > _ROUND_OFF)
    if not len(candidates):
        return candidates
    # Cholesky's method with pivoting takes the most independent column next, until none is left.
    _, order, rank, _ = lapack.dpstrf(products[np.ix_(candidates, candidates)], tol=_ROUND_OFF)
    return np.sort(candidates[order[:rank] - 1])


def _commutes(motion: sparse.csr_array, stiffness: sparse.csr_array) -> bool:
    """Say whether moving an irregular displacement moves its forces alike, but for round-off."""
    scales = np.sqrt(stiffness.diagonal())
    displacement = np.random.default_rng(0).normal(size=len(scales)) / scales
    mismatch = motion @ (stiffness @ displacement) - stiffness @ (motion @ displacement)
    return bool((abs(mismatch) < _ROUND_OFF * scales).all())


def symmetry_projections(
    nodes: ComplexArray, equations: Equations, stiffness: sparse.csr_array
) -> list[sparse.csr_array]:
    """Give the matrix that takes a displacement to its part in each class of symmetry.

    A symmetry is used only if the mesh, the stiffness and the ties are all found to have it.
    """
    identity = sparse.eye_array(stiffness.shape[0], format="csr")
    ties = equations.tied_shapes
    projections = [identity]
    for move, signs in (_HALF_TURN, _MIRROR):
        motion = _motion_matrix(nodes, equations.numbering.equations, move, signs)
        if motion is None or not _commutes(motion, stiffness):
            continue
        halves = [(identity + motion) / 2, (identity - motion) / 2]
        if sum(len(independent_parts(half, ties)) for half in halves) == ties.shape[1]:
            projections = [projection @ half for projection in projections for half in halves]
    return projections


@contextlib.contextmanager
def factorised_class(
    projection: sparse.csr_array, equations: Equations, stiffness: sparse.csr_array
) -> Iterator[Callable[[sparse.csc_array], FloatArray]]:
    """Factorise the stiffness in the class of a `projection`, for a `with` statement.

    It gives a function from forces to that class's part of the displacements, with held nodes at
    rest. Both are [row, load].
    """
    numbering = equations.numbering
    # Of the plain unknowns that a symmetry exchanges, the first stands for all.
    projection.eliminate_zeros()
    entries = projection.tocoo()
    first_of_set = np.full(numbering.size, numbering.size)
    np.minimum.at(first_of_set, entries.row, entries.col)
    plain = np.flatnonzero(first_of_set == np.arange(numbering.size))
    plain = plain[plain < numbering.tied_rows.start]
    ties = equations.tied_shapes[:, independent_parts(projection, equations.tied_shapes)]
    chosen = sparse.hstack([sparse.eye_array(numbering.size, format="csc")[:, plain], ties])
    basis = (projection @ chosen).tocsr()
    # The projection commutes with the stiffness, so it is needed on one side only.
    upper = sparse.triu(chosen.T.tocsr() @ stiffness @ basis, format="coo")

    (node_sizes,) = numbering.free_node_sizes
    _, block_sizes = np.unique(node_sizes.cumsum().searchsorted(plain, "right"), return_counts=True)
    system = TiedSystem(
        entries=[MatrixEntries(upper.row, upper.col, upper.data)],
        node_sizes=[np.append(block_sizes, np.ones(ties.shape[1], dtype=int))],
        ties=sparse.csc_array((0, 0)),
        comm=parallel.alone(),
    )

    def solve(forces: sparse.csc_array) -> FloatArray:
        nothing_tied = np.zeros((0, forces.shape[1]))
        return basis @ system.solve((basis.T @ forces).toarray(), nothing_tied).displacements

    with contextlib.closing(system):
        yield solve
