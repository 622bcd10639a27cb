"""A whole panel's fields on a grid of hexahedra, for pyvista and ParaView."""

from __future__ import annotations

import itertools
import math

import numpy as np

from thomsen_fenicsx.arrays import IntArray
from thomsen_fenicsx.models.panel.fields import PanelField
from thomsen_fenicsx.models.panel.solution import solution_of
from thomsen_fenicsx.report.viewer.fields import CARTESIAN, DRAWN_PARTS, PART
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.region import distinct

with needs("opengl"):
    import pyvista as pv

_DIVISIONS_IN_PLAN = 3  # of each side of a cell of the model's mesh
_MOST_CELLS_IN_PLAN = 60_000  # a larger mesh gets fewer divisions, down to none
_DIVISIONS_OF_CORE = 4  # through its thickness


def _hexahedra(lattice: IntArray) -> IntArray:
    """Connect a lattice of points into hexahedra, as [hexahedron, 8 corners in VTK's order].

    `lattice` has the points' indices, as [mesh cell, height, row, column].
    """
    first, second = np.s_[:-1], np.s_[1:]
    anticlockwise = ((first, first), (first, second), (second, second), (second, first))
    corners = [
        lattice[:, heights, rows, columns].ravel()
        for heights in (first, second)
        for rows, columns in anticlockwise
    ]
    return np.transpose(corners)


def _grid_between_heights(
    field: PanelField, low: float, high: float, divisions: int
) -> pv.UnstructuredGrid:
    """Make the VTK grid of a whole panel between two heights in mm, with its fields.

    No interface between materials lies between `low` and `high`. That thickness is split into
    `divisions` hexahedra. Each cell of the model's mesh in plan gets points of its own, since
    stresses jump between materials.
    """
    mesh = field.mesh
    room_per_cell = _MOST_CELLS_IN_PLAN // len(mesh.cells)
    divisions_in_plan = min(max(math.isqrt(room_per_cell), 1), _DIVISIONS_IN_PLAN)
    # A stack is the sequence of solids through the thickness, and a slice one range of heights in
    # it. Look up which solid each cell of the plan has at this height. It is 0 for empty space.
    slice_index = mesh.stacks.slice_at(np.array((low + high) / 2))
    solid_of_cell = mesh.stack_table[mesh.stack_tags, slice_index]
    filled_cells = np.flatnonzero(solid_of_cell)

    # A lattice of points in each cell. A position in plan is the complex number x + iy.
    heights = low + (high - low) * np.linspace(1e-7, 1 - 1e-7, divisions + 1)
    along_side = np.linspace(0, 1, divisions_in_plan + 1)
    in_unit_square = along_side + 1j * along_side[:, None]
    lattice_shape = (len(filled_cells), len(heights), *in_unit_square.shape)
    cells = np.broadcast_to(filled_cells[:, None, None, None], lattice_shape).ravel()
    local_coordinates = np.broadcast_to(in_unit_square, lattice_shape).ravel()
    z = np.broadcast_to(heights[:, None, None], lattice_shape).ravel()

    plan_positions = mesh.place(cells, local_coordinates)
    hexahedra = _hexahedra(np.arange(len(cells)).reshape(lattice_shape))
    grid = pv.UnstructuredGrid(
        {pv.CellType.HEXAHEDRON: hexahedra},
        np.transpose([plan_positions.real, plan_positions.imag, z]),
    )
    displacement, stress = field.at(cells, local_coordinates, z)
    names = (*CARTESIAN.displacements, *CARTESIAN.stresses)
    components = dict(zip(names, (*displacement, *stress), strict=True))
    CARTESIAN.put_on_grid(grid, CARTESIAN.with_magnitudes(components), displacement.T)
    parts = [DRAWN_PARTS.index(part) for part in mesh.stacks.parts[solid_of_cell[filled_cells]]]
    grid.cell_data[PART] = np.repeat(parts, divisions * divisions_in_plan**2).astype(np.int8)
    return grid


def panel_grid(result: PanelResult) -> pv.UnstructuredGrid:
    """Make the VTK grid of a whole panel, with its fields, one range of heights at a time.

    The ranges end at the interfaces, and at the core's mid-plane so that the panel can be cut
    there. A laminate shows the stresses of its two outermost plies, and a straight line between.
    """
    field = solution_of(result).joined()
    interfaces = field.thickness.levels
    heights = distinct([0.0, *interfaces], scale=result.case.thickness)  # sorted, with no repeats
    grids = []
    for low, high in itertools.pairwise(heights):
        divisions = math.ceil(_DIVISIONS_OF_CORE * (high - low) / result.case.core.thickness - 1e-6)
        grids.append(_grid_between_heights(field, low, high, divisions))
    grid = pv.merge(grids, merge_points=False)
    grid.field_data["part names"] = list(DRAWN_PARTS)
    return grid
