"""Layers on one mesh, each with forms of its own, that share the unknowns where they meet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from dolfinx import fem
from petsc4py import PETSc

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.solver import NO_CONSTANTS, Solver
from thomsen_fenicsx.fem.system import BoundForms


class LayeredSystem(Solver):
    """The solver of the sum of several layers' functionals.

    Args:
        layers: The forms of each layer. Their spaces have the same nodes.
        slots: For each layer, which of the `width` unknowns of a node are its own.

    Attributes:
        by_node: The solution on the nodes that this rank owns, as [node, unknown].
        entries: How many matrix entries the layers have on this rank.
    """

    def __init__(self, layers: Sequence[BoundForms], slots: Sequence[slice]) -> None:
        """Allocate the one matrix into which the matrices of all the layers are summed.

        The layers have the same nodes. `slots` has each layer's slice of a node's unknowns, and
        neighbours' slices overlap where they share a surface.
        """
        spaces = [layer.state.function_space for layer in layers]
        comm = spaces[0].mesh.comm
        self.dofmap = spaces[0].dofmap
        self.width: int = max(layer_slots.stop for layer_slots in slots)
        if not all(np.array_equal(space.dofmap.list, self.dofmap.list) for space in spaces):
            raise SolverError(
                "DOLFINx numbered the layers' nodes differently", "Install DOLFINx 0.11."
            )
        self._layers = layers
        self._slots = slots
        self._layer_matrices = [fem.petsc.create_matrix(layer.stiffness) for layer in layers]
        self._assemble_layers()  # so that their sparsity patterns can be read
        positions = map(self._positions_in_summed_matrix, self._layer_matrices, slots)
        rows, columns = np.concatenate(list(positions), axis=1)
        self.entries = len(rows)
        size = self.dofmap.index_map.size_local * self.width
        matrix = PETSc.Mat().createAIJ(((size, None), (size, None)), comm=comm)
        matrix.setPreallocationCOO(rows, columns)
        super().__init__(comm, matrix, np.zeros(size))
        self.by_node = self._values.reshape(-1, self.width)

    def _positions_in_summed_matrix(self, layer_matrix: PETSc.Mat, slots: slice) -> IntArray:
        """Give [(row, column), entry]: where a layer's local entries go in the summed matrix.

        `slots` is the layer's slice of the `width` unknowns that a node has in that matrix.
        """
        row_starts, columns, _ = layer_matrix.getValuesCSR()
        rows = np.repeat(np.arange(*layer_matrix.getOwnershipRange()), np.diff(row_starts))
        node, unknown = np.divmod([rows, columns], slots.stop - slots.start)
        return (self.width * node + slots.start + unknown).astype(PETSc.IntType)

    def _assemble_layers(self) -> None:
        """Assemble each layer's own matrix."""
        for layer, matrix in zip(self._layers, self._layer_matrices, strict=True):
            matrix.zeroEntries()
            fem.petsc.assemble_matrix(matrix, layer.stiffness, constants=NO_CONSTANTS)
            matrix.assemble()

    def _assemble(self) -> None:
        """Assemble the layers' matrices, and add them into the whole one."""
        self._assemble_layers()
        compressed_rows = (matrix.getValuesCSR() for matrix in self._layer_matrices)
        entries = np.concatenate([values for _, _, values in compressed_rows])
        self._matrix.setValuesCOO(entries)  # type: ignore[arg-type]

    def _unbalanced(self) -> FloatArray:
        """Add up the layers' loads less their internal forces, at the present solution."""
        total = np.zeros_like(self.by_node)
        # Each layer reads its own slice of a node's unknowns, and adds its forces to that slice.
        for layer, slots in zip(self._layers, self._slots, strict=True):
            layer.values[: layer.size] = self.by_node[:, slots].ravel()
            total[:, slots] += layer.unbalanced().reshape(-1, slots.stop - slots.start)
        return total.ravel()

    def close(self) -> None:
        """Free PETSc's objects, the layers' matrices among them."""
        super().close()
        for matrix in self._layer_matrices:
            matrix.destroy()
