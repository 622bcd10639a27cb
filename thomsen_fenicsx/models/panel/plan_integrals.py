"""The integrals over the plan of a panel, which DOLFINx assembles from the forms."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.runtime.parallel import Comm


def _coupled_states() -> IntArray:
    """List the pairs of the state's components that the strain energy couples, as [pair, 2].

    The state is u_x, u_y, u_z and then their derivatives along z. Stretching couples u_x, u_y and
    du_z/dz. Transverse shear couples u_z, du_x/dz and du_y/dz.
    """
    is_of_shear = np.array([False, False, True, True, True, False])
    return np.argwhere(is_of_shear[:, None] == is_of_shear)


COUPLED_STATES = _coupled_states()


def _cells_in_basix_order(plan: PlanMesh) -> IntArray:
    """Give the mesh's cells as [cell, node], with each cell's nodes in Basix's order."""
    points = forms.element(plan.order, 2).basix_element.points
    row_by_row = np.rint(plan.order * points @ [1, plan.order + 1]).astype(int)
    return plan.cells[:, row_by_row]


def distribute_mesh(plan: PlanMesh, comm: Comm) -> dolfinx.mesh.Mesh:
    """Build the DOLFINx mesh of a plan, shared among the ranks. Every MPI rank must call this."""
    domain = ufl.Mesh(forms.element(plan.order, 2))
    return meshes.distribute(comm, domain, _cells_in_basix_order(plan), as_xy(plan.nodes))


def plan_nodes(plan: PlanMesh, space: fem.FunctionSpace) -> IntArray:
    """Give the index in `plan.nodes` of each node of a DOLFINx space on this rank, with ghosts."""
    index_map = space.dofmap.index_map
    nodes = np.empty(index_map.size_local + index_map.num_ghosts, dtype=int)
    nodes[space.dofmap.list] = _cells_in_basix_order(plan)[space.mesh.topology.original_cell_index]
    return nodes


class SliceMatrices(NamedTuple):
    """A matrix in plan for each of several slices, in the rows of the nodes that this rank owns."""

    row_nodes: IntArray  # [pair of nodes]
    column_nodes: IntArray  # [pair of nodes]
    values: FloatArray  # [pair of nodes, slice, pair of the components of a node]


class PlanIntegrals:
    """Integrates the forms over a mesh. Every MPI rank must make each call, and build the object.

    Attributes:
        owned_nodes: For each rank, the plan's numbers of the nodes that the rank owns.
    """

    def __init__(self, plan: PlanMesh, comm: Comm) -> None:
        """Share a panel's 2D mesh among MPI ranks, with its compiled forms and function spaces.

        The state space has the displacement and its derivative along z, and the surface space has
        three components for tractions. `owned_nodes` lists each rank's nodes, as indices in `plan`.
        """
        self._plan = plan
        self._comm = comm
        self._forms = forms.compiled(plan.order, comm)
        self._mesh = distribute_mesh(plan, comm)
        state_element = forms.element(plan.order, forms.STATE_SIZE)
        self._state_space = fem.functionspace(self._mesh, state_element)
        self._surface_space = fem.functionspace(self._mesh, forms.element(plan.order, 3))
        self._surface_nodes = plan_nodes(plan, self._surface_space)
        owned_count = self._state_space.dofmap.index_map.size_local
        owned_here = plan_nodes(plan, self._state_space)[:owned_count]
        self.owned_nodes: list[IntArray] = comm.allgather(owned_here)

    @functools.cached_property
    def _tractions(self) -> tuple[meshes.CellData, fem.Form]:
        """The factor on the tractions in each cell, and the form of their nodal forces."""
        indicator = meshes.CellData(self._mesh, 1)
        work = self._forms.work
        space = self._surface_space
        functions = {self._forms.is_loaded: indicator.function, work.state: fem.Function(space)}
        form = fem.create_form(work.residual, [space], self._mesh, {}, functions, functions)
        return indicator, form

    def traction_forces(self, is_loaded: BoolArray | FloatArray) -> FloatArray:
        """Give the nodal forces of the tractions 1, x and y, acting on the cells of a mask.

        Numbers in place of the mask multiply the tractions, cell by cell. The shape is [node,
        traction], and every rank gets all of it.
        """
        indicator, form = self._tractions
        indicator.fill(is_loaded.astype(float)[:, None], np.arange(len(is_loaded)))
        forces = np.zeros((len(self._plan.nodes), 3))
        forces[self._surface_nodes] = fem.assemble_vector(form).array.reshape(-1, 3)
        return self._comm.allreduce(forces)

    def slice_stiffnesses(self, moduli: FloatArray) -> SliceMatrices:
        """Assemble the 2D stiffness matrix of several thin horizontal slices of the panel.

        `moduli` are [slice, cell tag, modulus], in the order of `forms.slice_moduli`. A pair of
        nodes has a 6 by 6 block among the displacement and its derivative along z. Only the entries
        in `COUPLED_STATES` can be other than zero, and only those are kept.
        """
        plan = self._plan
        by_cell = [np.column_stack([each[plan.stack_tags], plan.reduced_share]) for each in moduli]
        energy, cell_data = self._forms.energy, self._forms.cell_data
        return self.slice_matrices(energy, cell_data, by_cell, COUPLED_STATES)

    def slice_masses(self, densities: FloatArray) -> SliceMatrices:
        """Assemble the 2D mass matrix of several slices, from their densities [slice, cell tag].

        Each component of the velocity has the same matrix, so only the first one's is kept.
        """
        energy, density = forms.compiled_kinetic(self._plan.order, self._comm)
        by_cell = list(densities[:, self._plan.stack_tags, None])
        return self.slice_matrices(energy, density, by_cell, np.array([[0, 0]]))

    def slice_matrices(
        self,
        energy: Forms,
        coefficient: ufl.Coefficient,
        by_cell: Sequence[FloatArray],
        pairs: IntArray,
    ) -> SliceMatrices:
        """Assemble the second variation of an energy, once for each slice.

        Args:
            energy: Its state has `forms.STATE_SIZE` components, or else three.
            coefficient: The energy's numbers in each cell.
            by_cell: For each slice, the values of that coefficient as [cell, number].
            pairs: The entries of the block between two nodes that are kept, as [pair, 2].
        """
        (size,) = energy.state.ufl_shape
        space = self._state_space if size == forms.STATE_SIZE else self._surface_space
        cell_data = meshes.CellData(self._mesh, by_cell[0].shape[1])
        functions = {coefficient: cell_data.function, energy.state: fem.Function(space)}
        form = fem.create_form(
            energy.stiffness, [space, space], self._mesh, {}, functions, functions
        )
        matrix = fem.create_matrix(form)

        # The matrix has a block for each pair of nodes, and the rows of owned nodes come first.
        owned_here = plan_nodes(self._plan, space)[: space.dofmap.index_map.size_local]
        row_starts = matrix.indptr[: len(owned_here) + 1]
        pair_count = row_starts[-1]
        blocks = matrix.data.reshape(-1, size**2)[:pair_count]
        values = np.empty((pair_count, len(by_cell), len(pairs)))
        for index, of_slice in enumerate(by_cell):
            cell_data.fill(of_slice, np.arange(len(of_slice)))
            matrix.data[:] = 0.0
            fem.assemble_matrix(matrix, form)
            matrix.scatter_reverse()
            values[:, index] = blocks.take(pairs @ [size, 1], axis=1)
        global_columns = matrix.index_map(1).local_to_global(matrix.indices[:pair_count])
        return SliceMatrices(
            row_nodes=owned_here.repeat(np.diff(row_starts)),
            column_nodes=np.concatenate(self._comm.allgather(owned_here))[global_columns],
            values=values,
        )
