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

    def _alike_pairs(self, numbers: IntArray) -> list[IntArray]:
        """Group the pairs of nodes in the upper triangle, so that a group's blocks have one shape.

        In a group, all row nodes have the same active unknowns, and so have all column nodes. The
        blocks on the diagonal are in groups of their own.
        """
        masks, mask_of_node = np.unique(
            np.packbits(numbers >= 0, axis=1), axis=0, return_inverse=True
        )
        mask_of_node = mask_of_node.ravel()
        last_number = numbers.max(axis=1)
        upper = np.flatnonzero(last_number[self.row_nodes] <= last_number[self.column_nodes])
        if not len(upper):
            return []
        rows = self.row_nodes[upper]
        columns = self.column_nodes[upper]
        groups = 2 * (len(masks) * mask_of_node[rows] + mask_of_node[columns]) + (rows == columns)
        order = np.argsort(groups, kind="stable")
        return np.split(upper[order], np.flatnonzero(np.diff(groups[order])) + 1)

    def upper_triangle(self, numbers: IntArray) -> Iterator[MatrixEntries]:
        """Yield the entries on and above the diagonal, a bounded number at a time.

        Args:
            numbers: The row of each unknown as [node, unknown], or -1 if it is not active. The
                rows of one node must be consecutive.
        """
        is_coupled = self.along_z.any(axis=0)
        for pairs in self._alike_pairs(numbers):
            row_node = self.row_nodes[pairs[0]]
            column_node = self.column_nodes[pairs[0]]
            in_block = is_coupled & (numbers[row_node, :, None] >= 0) & (numbers[column_node] >= 0)
            i, j = np.nonzero(np.triu(in_block) if row_node == column_node else in_block)
            for batch in np.array_split(pairs, 1 + len(pairs) * len(i) // _ENTRIES_AT_ONCE):
                yield MatrixEntries(
                    rows=numbers[self.row_nodes[batch]].take(i, axis=1).ravel(),
                    columns=numbers[self.column_nodes[batch]].take(j, axis=1).ravel(),
                    values=(self.in_plan[batch] @ self.along_z[:, i, j]).ravel(),
                )
