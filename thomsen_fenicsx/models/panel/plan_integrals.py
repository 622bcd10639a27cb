"""The integrals over the plan of a panel, which DOLFINx assembles from the forms."""

from __future__ import annotations

from typing import NamedTuple

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.fem import meshes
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


class SliceStiffnesses(NamedTuple):
    """The stiffness in plan of several slices, in the rows of the nodes that this rank owns."""

    row_nodes: IntArray  # [pair of nodes]
    column_nodes: IntArray  # [pair of nodes]
    values: FloatArray  # [pair of nodes, slice, pair of `COUPLED_STATES`]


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

    def traction_forces(self, is_loaded: BoolArray) -> FloatArray:
        """Give the nodal forces of the tractions 1, x and y, acting on the cells of a mask.

        The shape is [node, traction], and every rank gets all of it.
        """
        indicator = meshes.CellData(self._mesh, 1)
        # A cell takes row 1 of this table if it is loaded, and row 0 if not.
        indicator.fill(np.array([[0.0], [1.0]]), is_loaded.astype(int))
        work = self._forms.work
        space = self._surface_space
        functions = {self._forms.is_loaded: indicator.function, work.state: fem.Function(space)}
        form = fem.create_form(work.residual, [space], self._mesh, {}, functions, functions)
        forces = np.zeros((len(self._plan.nodes), 3))
        forces[self._surface_nodes] = fem.assemble_vector(form).array.reshape(-1, 3)
        return self._comm.allreduce(forces)

    def slice_stiffnesses(self, moduli: FloatArray) -> SliceStiffnesses:
        """Assemble the 2D stiffness matrix of several thin horizontal slices of the panel.

        `moduli` are [slice, cell tag, modulus], in the order of `forms.slice_moduli`. A pair of
        nodes has a 6 by 6 block among the displacement and its derivative along z. Only the entries
        in `COUPLED_STATES` can be other than zero, and only those are kept.
        """
        cell_data = meshes.CellData(self._mesh, forms.CELL_DATA_SIZE)
        energy = self._forms.energy
        space = self._state_space
        functions = {self._forms.cell_data: cell_data.function, energy.state: fem.Function(space)}
        form = fem.create_form(
            energy.stiffness, [space, space], self._mesh, {}, functions, functions
        )
        matrix = fem.create_matrix(form)

        # The matrix has a block for each pair of nodes, and the rows of owned nodes come first.
        owned_nodes = self.owned_nodes[self._comm.rank]
        row_starts = matrix.indptr[: len(owned_nodes) + 1]
        pair_count = row_starts[-1]
        values = np.empty((pair_count, len(moduli), len(COUPLED_STATES)))
        for index, moduli_by_tag in enumerate(moduli):
            by_cell = np.column_stack(
                [moduli_by_tag[self._plan.stack_tags], self._plan.reduced_share]
            )
            cell_data.fill(by_cell, np.arange(len(by_cell)))
            matrix.data[:] = 0.0
            fem.assemble_matrix(matrix, form)
            matrix.scatter_reverse()
            blocks = matrix.data.reshape(-1, forms.STATE_SIZE**2)
            values[:, index] = blocks[:pair_count, COUPLED_STATES @ [forms.STATE_SIZE, 1]]
        global_columns = matrix.index_map(1).local_to_global(matrix.indices[:pair_count])
        return SliceStiffnesses(
            row_nodes=owned_nodes.repeat(np.diff(row_starts)),
            column_nodes=np.concatenate(self.owned_nodes)[global_columns],
            values=values,
        )
