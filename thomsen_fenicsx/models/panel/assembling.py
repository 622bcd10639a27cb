"""DOLFINx integrates each kind of slice in plan. Here they are summed through the thickness."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.solver import Array
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.runtime.parallel import Comm

_AT_ONCE = 2_000_000  # entries, which bounds the memory of the steps between


class Assembler:
    """Collective. Nodes have the mesh's numbers; `owned` lists each rank's."""

    def __init__(self, plan: PlanMesh, comm: Comm) -> None:
        self._plan, self._comm, self._code = plan, comm, forms.compiled(plan.order, comm)
        shape = forms.element(plan.order, 2)
        cells = plan.cells[
            :, np.rint(plan.order * shape.basix_element.points @ [1, plan.order + 1]).astype(int)
        ]
        points = plan.nodes[:, None].view(float)
        self._mesh = mesh = meshes.distribute(comm, ufl.Mesh(shape), cells, points)
        own = cells[mesh.topology.original_cell_index]
        self._spaces = [fem.functionspace(mesh, forms.element(plan.order, x)) for x in (6, 3)]
        self._nodes = []
        for dofmap in (x.dofmap for x in self._spaces):
            nodes = np.empty(dofmap.index_map.size_local + dofmap.index_map.num_ghosts, dtype=int)
            nodes[dofmap.list] = own
            self._nodes.append(nodes)
        count = self._spaces[0].dofmap.index_map.size_local
        self.owned = comm.allgather(self._nodes[0][:count])

    def spread(self, where: Any) -> Array:
        """[node, (1, x, y)]: the nodal forces of those tractions, on the cells of a mask."""
        data, (_, space), code = meshes.CellData(self._mesh, 1), self._spaces, self._code
        data.fill(np.array([[0.0], [1.0]]), where.astype(int))
        given = {code.traction: data.function, code.work.state: fem.Function(space)}
        form = fem.create_form(code.work.residual, [space], self._mesh, {}, given, given)
        found = np.zeros((len(self._plan.nodes), 3))
        found[self._nodes[1]] = fem.assemble_vector(form).array.reshape(-1, 3)
        return self._comm.allreduce(found)

    def _slices(self, thickness: Thickness) -> tuple[Any, Any, Array, Array]:
        """Pairs of nodes, their [pair, term] in plan, and [term, unknown, unknown] along z."""
        stacks, space, code = self._plan.stacks, self._spaces[0], self._code
        data = meshes.CellData(self._mesh, forms.WIDTH)
        given = {code.moduli: data.function, code.energy.state: fem.Function(space)}
        form = fem.create_form(code.energy.stiffness, [space, space], self._mesh, {}, given, given)
        matrix, moduli = fem.create_matrix(form), np.array([*map(forms.moduli_of, stacks.solids)])
        slices, alike = np.unique(moduli[self._plan.kinds.T], axis=0, return_inverse=True)
        starts = matrix.indptr[: len(self.owned[self._comm.rank]) + 1]
        # The state's displacements couple among themselves in pairs, as the strains have them.
        level, component = np.divmod(np.arange(6), 3)
        terms = np.argwhere(((component == 2) ^ level)[:, None] == ((component == 2) ^ level))
        in_plan, along_z = np.empty((starts[-1], len(slices), len(terms))), []
        for index, own in enumerate(slices):
            table = np.column_stack([own[self._plan.kind], self._plan.reduced_share])
            data.fill(table, np.arange(len(table)))
            matrix.data[:] = 0.0
            fem.assemble_matrix(matrix, form)
            matrix.scatter_reverse()
            in_plan[:, index] = matrix.data.reshape(-1, 36)[: starts[-1], terms @ [6, 1]]
            spans = (stacks.cuts[i : i + 2] for i in np.flatnonzero(alike.ravel() == index))
            z, weights = np.hstack([thickness.quadrature(*x) for x in spans])
            shapes = np.einsum("apf,cd->acpfd", thickness.shapes(z), np.eye(3)).reshape(
                6, len(z), -1
            )
            products = (shapes[terms[:, 0]] * weights[:, None]).mT @ shapes[terms[:, 1]]
            # Legendre's orthogonality leaves most of them zero, but for round-off.
            products[abs(products) < 1e-12 * abs(products).max(axis=(1, 2), keepdims=True)] = 0.0
            along_z.append(products)
        columns = matrix.index_map(1).local_to_global(matrix.indices[: starts[-1]])
        rows = self.owned[self._comm.rank].repeat(np.diff(starts))
        pairs = rows, np.concatenate(self.owned)[columns]
        return *pairs, in_plan.reshape(len(rows), len(slices) * len(terms)), np.vstack(along_z)

    def entries(self, thickness: Thickness, numbers: Any) -> Iterator[tuple[Any, Any, Array]]:
        """Rows, columns and values of the upper triangle, for the nodes that this rank owns.

        `numbers` is [node, unknown], and -1 for one that is left out. A node's are consecutive.
        """
        rows, columns, in_plan, along_z = self._slices(thickness)
        packed, kind = np.unique(np.packbits(numbers >= 0, axis=1), axis=0, return_inverse=True)
        masks, kind = np.unpackbits(packed, axis=1, count=numbers.shape[1]) > 0, kind.ravel()
        last, is_coupled = numbers.max(axis=1), along_z.any(axis=0)
        upper = np.flatnonzero(last[rows] <= last[columns])
        groups = 2 * (len(masks) * kind[rows] + kind[columns]) + (rows == columns)
        order = upper[np.argsort(groups[upper], kind="stable")]
        for own in (
            np.split(order, np.flatnonzero(np.diff(groups[order])) + 1) if len(order) else ()
        ):
            a, b = rows[own[0]], columns[own[0]]
            wanted = is_coupled & masks[kind[a], :, None] & masks[kind[b]]
            i, j = np.nonzero(np.triu(wanted) if a == b else wanted)
            for some in np.array_split(own, 1 + len(own) * len(i) // _AT_ONCE):
                places = numbers[rows[some]].take(i, 1), numbers[columns[some]].take(j, 1)
                yield (
                    places[0].ravel(),
                    places[1].ravel(),
                    (in_plan[some] @ along_z[:, i, j]).ravel(),
                )
