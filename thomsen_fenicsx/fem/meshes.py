"""Distributed meshes from arrays that every rank holds."""

from __future__ import annotations

from collections.abc import Callable

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.solver import Array, Indices
from thomsen_fenicsx.runtime.parallel import Comm


def abstract_mesh(cell: str) -> ufl.Mesh:
    dimension = 1 if cell == "interval" else 2
    return ufl.Mesh(basix.ufl.element("Lagrange", cell, 1, shape=(dimension,)))


def distribute(
    comm: Comm, cell: str | ufl.Mesh, cells: Indices, points: Array
) -> dolfinx.mesh.Mesh:
    """Collective: each rank gets a share of the cells."""
    share = slice(None) if comm.rank == 0 else slice(0)
    given = np.ascontiguousarray(cells[share], dtype=np.int64)
    domain = abstract_mesh(cell) if isinstance(cell, str) else cell
    mesh = dolfinx.mesh.create_mesh(comm, given, domain, points[share])
    vertices = np.asarray(mesh.geometry.input_global_indices)[mesh.geometry.dofmaps[0]]
    if not np.array_equal(vertices, cells[mesh.topology.original_cell_index]):
        # Results are read cell by cell, in the vertex order that was given.
        raise SolverError("DOLFINx reordered the vertices of a cell", "Install DOLFINx 0.11.")
    return mesh


def line(comm: Comm, cells: int) -> dolfinx.mesh.Mesh:
    """Collective: an interval, whose nodes a `mover` puts in their places."""
    pairs = np.arange(cells)[:, None] + np.arange(2)
    return distribute(comm, "interval", pairs, np.arange(cells + 1.0)[:, None])


def mover(mesh: dolfinx.mesh.Mesh) -> Callable[[Array], None]:
    radii, node_of_point = mesh.geometry.x[:, 0], np.array(mesh.geometry.input_global_indices)

    def move(nodes: Array) -> None:
        radii[:] = nodes[node_of_point]

    return move


class CellData:
    """A vector of numbers that is constant on each cell."""

    def __init__(self, mesh: dolfinx.mesh.Mesh, width: int) -> None:
        space = fem.functionspace(mesh, cell_data_element(mesh.ufl_cell().cellname, width))
        self.function = fem.Function(space)
        self._rows = self.function.x.array.reshape(-1, width)
        self._cell_of_row = np.empty(len(self._rows), dtype=np.int64)
        self._cell_of_row[space.dofmap.list[:, 0]] = mesh.topology.original_cell_index

    def fill(self, table: Array, row_of_cell: Indices) -> None:
        self._rows[:] = table[row_of_cell[self._cell_of_row]]


def cell_data_element(cell: str, width: int) -> basix.ufl._ElementBase:
    return basix.ufl.element("DG", cell, 0, shape=(width,))
