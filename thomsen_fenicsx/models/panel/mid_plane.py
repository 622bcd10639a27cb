"""The unknowns of a symmetric sandwich, split into those that stretch it and those that bend it.

A mirror in the mid-plane keeps the first kind and reverses the second, so the stiffness of a
sandwich that is its own image does not couple them. That leaves half the entries to assemble and
to store, and a quarter of the operations to factorise.

The split is only a change of basis within each node. So the loads, the supports and the inserts
need not be symmetric: whatever couples the two kinds stays in the matrix.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.fem.tied import TiedSolution, TiedSystem
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.numbering import Numbering
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.space import PanelSpace

_ROUND_OFF = 1e-12  # of the magnitudes that a sum is made of


def _mirror_images(thickness: Thickness) -> tuple[IntArray, FloatArray]:
    """Give the unknown that the mirror takes each of a node's unknowns to, and the sign."""
    images = np.empty(thickness.count, dtype=int)
    signs = np.ones(thickness.count)
    images[thickness.surfaces] = thickness.surfaces[::-1]
    bubbles = [np.arange(low + 1, high) for low, high in itertools.pairwise(thickness.surfaces)]
    for of_layer, of_opposite_layer in zip(bubbles, bubbles[::-1], strict=True):
        images[of_layer] = of_opposite_layer
        signs[of_layer[1::2]] = -1.0  # the bubbles of odd degree
    return (3 * images[:, None] + np.arange(3)).ravel(), np.outer(signs, [1, 1, -1]).ravel()


def _is_own_image(space: PanelSpace) -> bool:
    """Say whether the mirror leaves a mesh's materials and its unknowns as they are."""
    stacks, thickness = space.mesh.stacks, space.thickness
    for heights in (stacks.cuts, thickness.levels):
        if abs(heights + heights[::-1]).max() > _ROUND_OFF * heights[-1]:
            return False
    moduli = np.array([forms.slice_moduli(solid) for solid in stacks.solids])
    by_slice = moduli[space.mesh.stack_table.T]
    if thickness.degrees != thickness.degrees[::-1] or not np.allclose(by_slice, by_slice[::-1]):
        return False
    images, _ = _mirror_images(thickness)
    has_unknown = space.active.reshape(len(space.active), -1)
    return np.array_equal(has_unknown, has_unknown[:, images])


def _node_basis(space: PanelSpace) -> tuple[FloatArray, BoolArray]:
    """Give a node's orthonormal basis [unknown, split unknown], and mark the columns that bend.

    Those come last. If the sandwich is not symmetric, the unknowns stay as they are.
    """
    identity = np.eye(3 * space.thickness.count)
    if not _is_own_image(space):
        return identity, np.zeros(len(identity), dtype=bool)
    images, signs = _mirror_images(space.thickness)
    mirror = identity[images] * signs
    is_first_of_pair = np.arange(len(images)) <= images
    parts = np.hstack([(identity + sign * mirror)[:, is_first_of_pair] for sign in (1, -1)])
    is_bending = np.repeat([False, True], is_first_of_pair.sum())
    lengths = np.linalg.norm(parts, axis=0)
    return parts[:, lengths > 0] / lengths[lengths > 0], is_bending[lengths > 0]


class SplitUnknowns:
    """The unknowns in which a structure is factorised. A node has the same rows as it had.

    Attributes:
        of_node: [unknown, split unknown] of any one node.
        is_bending: Which of a node's split unknowns the mirror reverses.
        equations: The row of each as [node, split unknown], or -1 if the node lacks it.
        basis: The orthogonal matrix [row, row of a split unknown] of the whole structure.
        block_sizes: For each rank, the sizes of the runs of rows of one node and one kind.
    """

    def __init__(self, space: PanelSpace, numbering: Numbering) -> None:
        """Number the split unknowns of each node, with those that bend after the others."""
        self.of_node, self.is_bending = _node_basis(space)
        rows = numbering.equations
        has_unknown = (rows >= 0)[:, abs(self.of_node).argmax(axis=0)]
        first_rows = rows.max(axis=1) + 1 - has_unknown.sum(axis=1)
        split_rows = first_rows[:, None] + has_unknown.cumsum(axis=1) - 1
        self.equations: IntArray = np.where(has_unknown, split_rows, -1).astype(rows.dtype)

        unknown, split_unknown = np.nonzero(self.of_node)
        exists = has_unknown[:, split_unknown]
        weights = np.broadcast_to(self.of_node[unknown, split_unknown], exists.shape)[exists]
        places = rows[:, unknown][exists], self.equations[:, split_unknown][exists]
        self.basis = sparse.csr_array((weights, places), shape=(numbering.size,) * 2)

        kinds = np.column_stack([~self.is_bending, self.is_bending]).astype(int)
        sizes = has_unknown[first_rows.argsort()] @ kinds  # [node in the order of the rows, kind]
        rank_ends = np.cumsum([len(of_rank) for of_rank in numbering.free_node_sizes])
        *of_ranks, _ = np.split(sizes, rank_ends)  # the tied nodes come last
        self.block_sizes = [of_rank[of_rank > 0] for of_rank in of_ranks]

    def of_matrix(self, matrix: LayeredMatrix) -> LayeredMatrix:
        """Express a matrix in the split unknowns. Entries that cancel become exactly zero."""
        along_z = self.of_node.T @ matrix.along_z @ self.of_node
        magnitudes = abs(self.of_node.T) @ abs(matrix.along_z) @ abs(self.of_node)
        along_z[abs(along_z) < _ROUND_OFF * magnitudes] = 0.0
        return replace(matrix, along_z=along_z)


class SplitSystem:
    """A system that was factorised in split unknowns, and is solved in the structure's own."""

    def __init__(self, system: TiedSystem, basis: sparse.csr_array, tied_rows: slice) -> None:
        """Take over a system's factors. `basis` is that of the `SplitUnknowns`."""
        self._system = system
        self._basis = basis
        self._inverse = basis.T
        self._tied_basis = basis[tied_rows, tied_rows]
        self._tied_inverse = self._tied_basis.T

    def solve(self, forces: FloatArray, prescribed: FloatArray) -> TiedSolution:
        """Do as `TiedSystem.solve` does."""
        split = self._system.solve(self._inverse @ forces, self._tied_inverse @ prescribed)
        return TiedSolution(self._basis @ split.displacements, self._tied_basis @ split.tie_forces)

    def close(self) -> None:
        """Free the factors."""
        self._system.close()
