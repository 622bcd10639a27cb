"""The linear system of one compiled functional on one mesh."""

from __future__ import annotations

from collections.abc import Mapping

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem.compiling import Forms
from thomsen_fenicsx.fem.solver import NO_CONSTANTS, Solver

# For each kind of integral, the entities of each numbered subdomain, as DOLFINx takes them.
type Subdomains = Mapping[fem.IntegralType, list[tuple[int, IntArray]]]


class BoundForms:
    """Compiled forms that have been given a mesh and its data, so that they can be assembled.

    Args:
        forms: The residual and the stiffness, compiled for an abstract mesh.
        space: The space of the unknowns, on the real mesh.
        data: The Function that stands for each coefficient of the forms, other than the unknowns.
        subdomains: Where the residual's numbered integrals apply. The stiffness has none.

    Attributes:
        values: The degrees of freedom at which the residual is assembled: first the `size` that
            this rank owns, and then the ghosts.
    """

    def __init__(
        self,
        forms: Forms,
        space: fem.FunctionSpace,
        data: Mapping[ufl.Coefficient, fem.Function],
        subdomains: Subdomains | None = None,
    ) -> None:
        """Bind a compiled residual and stiffness to a real mesh, and allocate the unknowns.

        `data` has the Function that stands for each other coefficient of the forms, and
        `subdomains` has the entities of the residual's numbered integrals.
        """
        mesh = space.mesh
        dofmap = space.dofmap
        self.state = fem.Function(space)
        self.values: FloatArray = self.state.x.array
        self.size: int = dofmap.index_map.size_local * dofmap.index_map_bs
        coefficients = {**data, forms.state: self.state}
        # DOLFINx looks up the forms' coefficients and their constants in the same mapping.
        self._residual = fem.create_form(
            forms.residual, [space], mesh, subdomains or {}, coefficients, coefficients
        )
        self.stiffness = fem.create_form(
            forms.stiffness, [space, space], mesh, {}, coefficients, coefficients
        )
        # Packing constants is slow even when there are none to pack.
        self._constants = None if forms.residual.ufl_form.constants() else NO_CONSTANTS
        self._forces = dolfinx.la.vector(dofmap.index_map, dofmap.index_map_bs)
        self._force_values = self._forces.array
        self._serial = mesh.comm.size == 1

    def unbalanced(self) -> FloatArray:
        """Give the loads less the internal forces at `values`. Every MPI rank must call this."""
        self._force_values[:] = 0.0
        if not self._serial:
            self.state.x.scatter_forward()
        fem.assemble_vector(self._force_values, self._residual, constants=self._constants)
        if not self._serial:
            self._forces.scatter_reverse(dolfinx.la.InsertMode.add)
        return -self._force_values[: self.size]


class System(Solver):
    """The solver of one functional. It takes the arguments of `BoundForms` and of `Solver`."""

    def __init__(
        self,
        forms: Forms,
        space: fem.FunctionSpace,
        data: Mapping[ufl.Coefficient, fem.Function],
        subdomains: Subdomains | None = None,
        banded: bool = False,
    ) -> None:
        """Bind compiled forms to a function space and its `data`, and allocate their matrix.

        `subdomains` has the entities of the residual's numbered integrals. `banded` marks the
        matrix of an interval mesh, which may be indefinite.
        """
        self._forms = BoundForms(forms, space, data, subdomains)
        matrix = fem.petsc.create_matrix(self._forms.stiffness)
        super().__init__(space.mesh.comm, matrix, self._forms.values, banded)
        topology = space.mesh.topology
        owned_cell_count = topology.index_map(topology.dim).size_local
        components_per_node = space.dofmap.index_map_bs
        # For each cell that this rank owns: its original index, and its dofs as [node, component].
        self._cells = np.array(topology.original_cell_index[:owned_cell_count])
        self._cell_dofs = components_per_node * space.dofmap.list[
            :owned_cell_count, :, None
        ] + np.arange(components_per_node)

    def _assemble(self) -> None:
        self._matrix.zeroEntries()
        fem.petsc.assemble_matrix(self._matrix, self._forms.stiffness, constants=NO_CONSTANTS)
        self._matrix.assemble()

    def _unbalanced(self) -> FloatArray:
        return self._forms.unbalanced()

    def cell_values(self, cell_count: int) -> FloatArray:
        """Gather the solution on every rank, as [cell, node, component].

        The cells are in the order in which they were given. Every MPI rank must call this.
        """
        if not self.serial:
            self._forms.state.x.scatter_forward()
        owned_values = self._values[self._cell_dofs]
        all_values = np.zeros((cell_count, *owned_values.shape[1:]))
        all_values[self._cells] = owned_values
        return self.sum_over_ranks(all_values)  # each rank has zeros in the others' cells
