"""Distributed meshes, and Functions on them, from arrays that every rank holds.

DOLFINx renumbers the cells that it is given. Arrays here are always in the original order.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh, MeshTags

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.runtime.parallel import Comm

type Element = basix.ufl._ElementBase


def abstract_mesh(cell: str) -> ufl.Mesh:
    """Give a UFL domain of straight-sided cells, on which forms are compiled for any real mesh."""
    dimension = 1 if cell == "interval" else 2
    return ufl.Mesh(basix.ufl.element("Lagrange", cell, 1, shape=(dimension,)))


def abstract_coefficient(domain: ufl.Mesh, element: Element) -> ufl.Coefficient:
    """Give a coefficient for a form on an abstract mesh. A Function takes its place later."""
    return ufl.Coefficient(ufl.FunctionSpace(domain, element))


def distribute(comm: Comm, cell: str | ufl.Mesh, cells: IntArray, points: FloatArray) -> Mesh:
    """Make a mesh, of whose cells each rank gets a share. Every MPI rank must call this.

    Args:
        comm: The ranks that share the mesh.
        cell: The name of a straight-sided cell, or a UFL domain.
        cells: [cell, node]: indices of points.
        points: [point, coordinate].
    """
    all_or_none = slice(None) if comm.rank == 0 else slice(0)  # rank 0 supplies the whole mesh
    supplied_cells = np.ascontiguousarray(cells[all_or_none], dtype=np.int64)
    domain = abstract_mesh(cell) if isinstance(cell, str) else cell
    mesh = dolfinx.mesh.create_mesh(comm, supplied_cells, domain, points[all_or_none])
    dolfinx_vertices = np.asarray(mesh.geometry.input_global_indices)[mesh.geometry.dofmaps[0]]
    if not np.array_equal(dolfinx_vertices, cells[mesh.topology.original_cell_index]):
        # Results are read cell by cell, in the order of the vertices that was given.
        raise SolverError("DOLFINx reordered the vertices of a cell", "Install DOLFINx 0.11.")
    return mesh


def interval(comm: Comm, radii: FloatArray) -> Mesh:
    """Make an interval mesh with its nodes at these radii. Every MPI rank must call this."""
    cells = np.arange(len(radii) - 1)[:, None] + np.arange(2)
    return distribute(comm, "interval", cells, radii[:, None])


def node_mover(mesh: Mesh) -> Callable[[FloatArray], None]:
    """Give a function that moves the nodes of an `interval` to new radii, in place."""
    coordinates = mesh.geometry.x[:, 0]
    original_index = np.array(mesh.geometry.input_global_indices)

    def move(radii: FloatArray) -> None:
        coordinates[:] = radii[original_index]

    return move


@functools.cache
def cell_data_element(cell: str, width: int) -> Element:
    """Give the element of a vector of `width` numbers that is constant on each cell."""
    return basix.ufl.element("DG", cell, 0, shape=(width,))


def abstract_cell_data(domain: ufl.Mesh, width: int) -> ufl.Coefficient:
    """Give the coefficient, on an abstract mesh, whose place a `CellData` takes later."""
    return abstract_coefficient(domain, cell_data_element(domain.ufl_cell().cellname, width))


class CellData:
    """A Function that holds a vector of `width` numbers on each cell, and is refilled in place."""

    def __init__(self, mesh: Mesh, width: int) -> None:
        """Make a Function of `width` numbers on each cell, and note the cell behind each row.

        Cells are counted in their original order, from before DOLFINx renumbered them.
        """
        space = fem.functionspace(mesh, cell_data_element(mesh.ufl_cell().cellname, width))
        self.function = fem.Function(space)
        self._rows = self.function.x.array.reshape(-1, width)
        self._cell_of_row = np.empty(len(self._rows), dtype=np.int64)
        self._cell_of_row[space.dofmap.list[:, 0]] = mesh.topology.original_cell_index

    def fill(self, table: FloatArray, row_of_cell: IntArray) -> None:
        """Give each cell the row of `table` that `row_of_cell` names."""
        self._rows[:] = table[row_of_cell[self._cell_of_row]]


def cell_data(mesh: Mesh, values: FloatArray) -> fem.Function:
    """Give a vector Function that is constant on each cell, from `values` as [cell, component]."""
    data = CellData(mesh, values.shape[1])
    data.fill(values, np.arange(len(values)))
    return data.function


def scalar_space(mesh: Mesh, family: str, degree: int) -> fem.FunctionSpace:
    """Give a scalar "Lagrange" or "DG" space whose nodes are at the Gauss-Lobatto points."""
    variant = basix.LagrangeVariant.gll_warped
    element = basix.ufl.element(family, mesh.basix_cell(), degree, variant)
    return fem.functionspace(mesh, element)


def named_functions(
    space: fem.FunctionSpace, values: Mapping[str, FloatArray]
) -> dict[str, fem.Function]:
    """Give a Function in a scalar space for each name, from its values as [cell, node]."""
    original_index = space.mesh.topology.original_cell_index
    functions = {}
    for name, by_cell in values.items():
        function = fem.Function(space, name=name)
        function.x.array[space.dofmap.list] = by_cell[original_index]
        functions[name] = function
    return functions


def named_cell_constants(mesh: Mesh, values: Mapping[str, FloatArray]) -> dict[str, fem.Function]:
    """Give a Function that is constant on each cell for each name, from its value on each cell."""
    space = fem.functionspace(mesh, ("DG", 0))
    return named_functions(space, {name: by_cell[:, None] for name, by_cell in values.items()})


def cell_tags(mesh: Mesh, tag_of_cell: IntArray) -> MeshTags:
    """Give DOLFINx's tags for the cells of a mesh, from a number for each cell."""
    tags = tag_of_cell[mesh.topology.original_cell_index].astype(np.int32)
    cells = np.arange(len(tags), dtype=np.int32)
    return dolfinx.mesh.meshtags(mesh, mesh.topology.dim, cells, tags)


def ring_tags(ring_of_cell: IntArray) -> dict[str, int]:
    """Name the cell tags of an interval mesh: "ring0" is innermost, and has the tag 0."""
    return {f"ring{ring}": ring for ring in np.unique(ring_of_cell).tolist()}
