"""The memory that a whole panel will need, estimated before it is meshed.

The factors are fitted to measured peaks, and docs/theory/whole-panels.md says how well they fit.
"""

from __future__ import annotations

import collections
import math

import numpy as np

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.meshing.sizes import spots_on_border, spots_on_outline
from thomsen_fenicsx.models.panel.plan.edges import FULL_TURN
from thomsen_fenicsx.models.panel.plan.outline import Outline
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.runtime.memory import memory_left
from thomsen_fenicsx.runtime.parallel import Comm

BYTES_PER_UNKNOWN = 7_000  # of the far field's matrix and its factors, at the least
_BYTES_OF_ANY_PANEL = 50e6
# A node's memory goes as the square of its unknowns. These are the bytes for each two of them.
_BYTES_PER_COARSE_PAIR = 750  # between the discs
_BYTES_PER_GRADED_PAIR = 200  # in thin cells, round circles of six pieces
_BYTES_PER_DISC_PAIR = 190  # in a disc, while it is being solved
_NODES_PER_RIM_SIDE = 13  # in the far field
_NODES_IN_A_PATCH = 24  # far from any insert
_NODES_ROUND_A_SPOT = 60  # at a singular corner or a short edge, besides those of thin cells
_FILL_ALONG_BORDERS = 3.5  # what a node there costs, over one round an insert
_NODES_PER_PIECE = 4  # in one row of nodes, along a side of a patch
_ROWS_OF_COLLAR = 7  # of nodes round an insert, besides those of the thin cells


def _graded_rows(patch_width: float, thinnest_cell: float, resolution: Resolution) -> int:
    """Count the rows of nodes in the half of a patch whose cells get thinner. Lengths are in mm."""
    splits = math.log(patch_width / 2 / thinnest_cell, resolution.cell_ratio)
    return 2 * (1 + max(math.ceil(splits - 0.1), 0))


def _nodes_round_circles(stacks: Stacks, resolution: Resolution, pieces: int) -> float:
    """Estimate the number of nodes near the inserts' circles, each cut into so many `pieces`."""
    rows = 0
    for radii in stacks.radii:
        # A ring is graded on both sides. So is a potted insert's middle, for this rough count.
        widths = [*np.diff(radii), *np.diff(radii), radii[-1]]
        rows += sum(_graded_rows(width, resolution.first_cell, resolution) for width in widths)
        rows += _ROWS_OF_COLLAR if radii[0] else 0
    return _NODES_PER_PIECE * pieces * rows


def _nodes_along_edges(outline: Outline, resolution: Resolution) -> float:
    """Estimate the number of nodes in the thin cells along clamped and free edges."""
    nodes = 0.0
    for edge in outline.edges:
        if thinnest_cell := resolution.cell_beside(edge):
            on_arc = abs(edge.turn) / FULL_TURN * resolution.pieces_per_edge_circle
            pieces = max(edge.length / resolution.largest_patch, on_arc, 1)
            rows = _graded_rows(edge.length / pieces, thinnest_cell, resolution)
            nodes += _NODES_PER_PIECE * pieces * rows
    return nodes


def _nodes_along_borders(stacks: Stacks, resolution: Resolution) -> float:
    """Estimate the number of nodes in the thin cells on both sides of the regions' borders."""
    nodes = 0.0
    for region in stacks.regions:
        turning = sum(abs(edge.turn) for edge in region.edges) / FULL_TURN
        pieces = len(spots_on_border(region, region.edges, resolution))
        pieces += math.ceil(turning * resolution.pieces_per_border_circle / 2)
        rows = _graded_rows(region.loop.perimeter / pieces, resolution.first_cell, resolution)
        nodes += _NODES_PER_PIECE * pieces * 2 * rows
    return nodes


def _far_field_bytes(stacks: Stacks, rims: Rims, resolution: Resolution) -> float:
    """Estimate the memory of the far field's matrix and factors. `stacks` has only its inserts."""
    thickness = Thickness(stacks, resolution.for_joints(stacks.joints))
    outline = stacks.outline
    pieces = resolution.pieces_per_circle
    # A longer circle fills the factors more.
    graded_nodes = _nodes_round_circles(stacks, resolution, pieces) * (pieces / 6) ** 0.4
    graded_nodes += _nodes_along_edges(outline, resolution)
    graded_nodes += _FILL_ALONG_BORDERS * _nodes_along_borders(stacks, resolution)
    total = _BYTES_PER_GRADED_PAIR * graded_nodes * (3 * thickness.count) ** 2

    open_area = outline.area - sum(rim.area for rim in rims.by_insert.values())
    open_nodes = _NODES_IN_A_PATCH * open_area / resolution.largest_patch**2
    open_nodes += _NODES_ROUND_A_SPOT * len(spots_on_outline(outline, resolution))
    total += _BYTES_PER_COARSE_PAIR * open_nodes * thickness.unknowns_past_rim(math.inf) ** 2
    for rim, count in collections.Counter(rims.by_insert.values()).items():
        nodes = _NODES_PER_RIM_SIDE * rim.side_count * count
        total += (
            _BYTES_PER_COARSE_PAIR * nodes * thickness.unknowns_past_rim(1.2 * rim.clearance) ** 2
        )
    return total


def estimate_bytes(
    panel_stacks: Stacks, far_stacks: Stacks, rims: Rims, resolution: Resolution, ranks: int
) -> float:
    """Estimate the most memory that each of so many MPI `ranks` will take to solve a panel.

    Each rank keeps every kind of disc, and a share of the far field. The estimate is low where
    circles cross.
    """
    case = panel_stacks.case
    kinds = {(panel_stacks.joints[insert], rim): insert for insert, rim in rims.by_insert.items()}
    kept = 0.0
    passing = _far_field_bytes(far_stacks, rims, resolution) / ranks
    for (joint, rim), insert in kinds.items():
        stacks = Stacks(case, [insert], disc_outline=rim.outline)
        thickness = Thickness(stacks, resolution.for_joints([joint]))
        nodes = _nodes_round_circles(stacks, resolution, rim.side_count)
        node_size = 3 * thickness.count
        rim_thickness = Thickness(stacks.without_inserts(), resolution.for_joints([]))
        rim_size = int(rim_thickness.unknowns_on_rim(rim.clearance).sum())
        modes = _NODES_PER_PIECE * rim.side_count * rim_size
        kept += np.dtype(float).itemsize * nodes * node_size * modes
        passing = max(passing, _BYTES_PER_DISC_PAIR * nodes * node_size**2)
    return _BYTES_OF_ANY_PANEL + kept + passing


def require_memory(needed_bytes: float, comm: Comm) -> None:
    """Raise an `InputError` unless each rank can have so much more memory. All must call this."""
    left = memory_left(comm)
    if needed_bytes <= left.size:
        return

    def in_gigabytes(size: float) -> str:
        return f"{float(f'{max(size, 0) / 1e9:.2g}'):,g} GB"

    for_each = " on each rank" if comm.size > 1 else ""
    raise InputError(
        f"the model would need about {in_gigabytes(needed_bytes)} of memory{for_each}, and "
        f"{left.limit} leaves {in_gigabytes(left.size)}",
        "Allow it more memory, lower model.refinement, or leave out inserts far from any load. "
        "Inserts cost least if they are alike, and clear of each other, of the edges and of the "
        "borders of hard points and plates.",
        "inserts",
    )
