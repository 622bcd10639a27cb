"""A matrix of a panel as a sum of products, each of an integral in plan and an integral along z."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem.tied import MatrixEntries

_ENTRIES_AT_ONCE = 2_000_000  # which bounds the memory of the arrays in between


@dataclass(frozen=True, eq=False)
class LayeredMatrix:
    """A symmetric matrix, in the rows of the nodes that this rank owns.

    The block that couples a pair of nodes is the sum over the terms t of
    `in_plan[pair, t] * along_z[t]`. Any energy that is quadratic in the displacement has this form.
    """

    row_nodes: IntArray  # [pair]
    column_nodes: IntArray  # [pair]
    in_plan: FloatArray  # [pair, term]
    along_z: FloatArray  # [term, unknown of a node, unknown of a node]

    def _group_pairs_by_shape(self, equations: IntArray) -> list[IntArray]:
        """Group the matrix's node-by-node blocks in its upper triangle, by their shape.

        `equations` is [node, unknown]: the equation numbers, with -1 for an unknown that a node
        lacks. In a group, all row nodes have the same unknowns, and so have all column nodes. The
        blocks on the diagonal are in groups of their own. A group is an array of indices into
        `row_nodes` and `column_nodes`.
        """
        # The distinct masks of the unknowns that a node has, and which of them each node has.
        packed = np.ascontiguousarray(np.packbits(equations >= 0, axis=1))
        as_bytes = packed.view(f"S{packed.shape[1]}").ravel()  # which sort far quicker than rows
        masks, mask_of_node = np.unique(as_bytes, return_inverse=True)
        last_equation = equations.max(axis=1)
        upper_pairs = np.flatnonzero(
            last_equation[self.row_nodes] <= last_equation[self.column_nodes]
        )
        if not len(upper_pairs):
            return []
        rows = self.row_nodes[upper_pairs]
        columns = self.column_nodes[upper_pairs]
        # One integer for each combination of row mask, column mask, and being on the diagonal.
        group_keys = 2 * (len(masks) * mask_of_node[rows] + mask_of_node[columns]) + (
            rows == columns
        )
        order = np.argsort(group_keys, kind="stable")
        return np.split(upper_pairs[order], np.flatnonzero(np.diff(group_keys[order])) + 1)

    def upper_triangle(self, equations: IntArray) -> Iterator[MatrixEntries]:
        """Yield the matrix's entries on and above the diagonal, a bounded number at a time.

        The block of a pair of nodes is the sum over the terms of `in_plan[pair, term]` times the
        matrix `along_z[term]`.

        Args:
            equations: The row of each unknown as [node, unknown], or -1 if the node lacks it. The
                rows of one node must be consecutive.
        """
        is_coupled = self.along_z.any(axis=0)
        for pairs in self._group_pairs_by_shape(equations):
            row_node = self.row_nodes[pairs[0]]
            column_node = self.column_nodes[pairs[0]]
            is_stored = (
                is_coupled & (equations[row_node, :, None] >= 0) & (equations[column_node] >= 0)
            )
            i, j = np.nonzero(np.triu(is_stored) if row_node == column_node else is_stored)
            along_z = self.along_z[:, i, j]
            for batch in np.array_split(pairs, 1 + len(pairs) * len(i) // _ENTRIES_AT_ONCE):
                yield MatrixEntries(
                    rows=equations[self.row_nodes[batch]].take(i, axis=1).ravel(),
                    columns=equations[self.column_nodes[batch]].take(j, axis=1).ravel(),
                    values=(self.in_plan[batch] @ along_z).ravel(),
                )
