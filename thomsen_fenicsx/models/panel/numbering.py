"""Which row of the panel's matrices each unknown has."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.constraints import Ties
from thomsen_fenicsx.models.panel.space import PanelSpace


class Numbering:
    """Numbers the active unknowns node by node: each rank's free nodes, and then the tied nodes.

    Attributes:
        size: The number of active unknowns.
        equations: The row of each unknown as [node, unknown of the node], or -1 if it is inactive.
        free_node_sizes: For each rank, the number of unknowns of each of its free nodes.
        tied_rows: The rows of the nodes that supports or rigid bodies tie, which come last.
        held_rows: The rows of the nodes that supports hold. They are the first of the tied rows.
    """

    def __init__(self, space: PanelSpace, ties: Ties) -> None:
        """Give an equation number to each unknown that a node has, and -1 to those it lacks.

        Each MPI rank's free nodes come first, and then the nodes that supports or rigid bodies tie.
        """
        has_unknown = space.active.reshape(len(space.active), -1)
        node_sizes = has_unknown.sum(axis=1)
        free_nodes = [nodes[~np.isin(nodes, ties.nodes)] for nodes in space.integrals.owned_nodes]
        node_order = np.concatenate([*free_nodes, ties.nodes])

        self.size = int(node_sizes.sum())
        self.equations = np.empty(has_unknown.shape, dtype=np.int32)
        # Count the unknowns off, node by node in that order.
        self.equations[node_order] = has_unknown[node_order].cumsum().reshape(has_unknown.shape) - 1
        self.equations[~has_unknown] = -1
        self.free_node_sizes = [node_sizes[nodes] for nodes in free_nodes]
        first_tied_equation = self.size - node_sizes[ties.nodes].sum()
        self.tied_rows = slice(first_tied_equation, self.size)
        self.held_rows = slice(
            first_tied_equation, first_tied_equation + node_sizes[ties.held_nodes].sum()
        )

    def to_columns(self, nodes: IntArray, values: FloatArray) -> sparse.coo_array:
        """Scatter nodal `values` into a sparse matrix [equation, column].

        They are [node, through-thickness function, (x, y, z), column]. Those at unknowns that a
        node lacks, whose equation number is -1, are dropped.
        """
        equations = self.equations[nodes].ravel()
        values = values.reshape(len(equations), -1)
        is_kept = (values != 0) & (equations >= 0)[:, None]
        unknown, column = np.divmod(np.flatnonzero(is_kept), values.shape[1])
        return sparse.coo_array(
            (values[unknown, column], (equations[unknown], column)),
            shape=(self.size, values.shape[1]),
        )

    def to_nodes(self, vectors: FloatArray) -> FloatArray:
        """Gather [row, column] into [node, unknown, column], with zero where none is active."""
        values = vectors[self.equations]
        values[self.equations < 0] = 0.0
        return values
