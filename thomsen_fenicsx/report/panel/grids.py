"""A whole panel's fields on a grid of hexahedra, for pyvista and ParaView."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv

_MOTIONS = ("u_x", "u_y", "u_z")
_STRESSES = tuple(f"sigma_{x}" for x in ("xx", "yy", "zz", "xy", "yz", "zx"))
FIELDS = dict.fromkeys((*_MOTIONS, "displacement"), "mm") | dict.fromkeys(
    (*_STRESSES, "shear", "von_mises"), "MPa"
)
_ACROSS, _THROUGH = 3, 4  # pieces of a cell's side, and of the core's thickness


def _piece(result: PanelResult, low: float, high: float) -> Any:
    """Each cell has points of its own, since stresses jump between materials."""
    solution, mesh = result.solution, result.solution.mesh
    solids = mesh.kinds[mesh.kind, np.searchsorted(mesh.stacks.cuts, (low + high) / 2) - 1]
    cells, line = np.flatnonzero(solids), np.linspace(0, 1, _ACROSS + 1)
    steps = math.ceil(_THROUGH * (high - low) / result.case.core.thickness - 1e-6)
    heights = low + (high - low) * np.linspace(1e-7, 1 - 1e-7, steps + 1)
    grid = np.broadcast_arrays(
        cells[:, None, None, None], line + 1j * line[:, None], heights[:, None, None]
    )
    (cell, at, z), numbers = (
        (x.ravel() for x in grid),
        np.arange(grid[0].size).reshape(grid[0].shape),
    )
    corners = [
        numbers[:, k : k + steps, j : j + _ACROSS, i : i + _ACROSS].ravel()
        for k in (0, 1)
        for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    places, (u, s) = mesh.place(cell, at), solution.at(cell, at, z)
    piece = pv.UnstructuredGrid(
        {pv.CellType.HEXAHEDRON: np.transpose(corners)}, np.transpose([places.real, places.imag, z])
    )
    differences = (s[:3] - np.roll(s[:3], 1, axis=0)) ** 2
    derived = np.hypot(*s[4:]), np.sqrt(differences.sum(axis=0) / 2 + 3 * (s[3:] ** 2).sum(axis=0))
    for (name, unit), values in zip(
        FIELDS.items(), (*u, np.linalg.norm(u, axis=0), *s, *derived), strict=True
    ):
        piece.point_data[f"{name} [{unit}]"] = values.astype(np.float32)
    piece.point_data["u [mm]"] = u.T.astype(np.float32)
    parts = [PARTS.index(x) for x in mesh.stacks.parts[solids[cells]]]
    piece.cell_data["part"] = np.repeat(parts, steps * _ACROSS**2).astype(np.int8)
    return piece


def grid_of(result: PanelResult) -> Any:
    """A laminate shows its two outermost plies, and a straight line between them."""
    levels = distinct([0.0, *result.solution.thickness.levels], result.case.thickness)
    return pv.merge([_piece(result, *x) for x in itertools.pairwise(levels)], merge_points=False)
