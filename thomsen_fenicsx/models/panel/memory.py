"""The memory that a whole panel will need, estimated before it is meshed.

The factors are fitted to measured peaks, and docs/theory/whole-panels.md says how well they fit.
"""

from __future__ import annotations

import collections
import math

import numpy as np

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.runtime.memory import memory_left
from thomsen_fenicsx.runtime.parallel import Comm

BYTES_PER_UNKNOWN = 7_000  # of the far field's matrix and its factors, at the least
_BYTES_PER_GRADED_UNKNOWN = 10_000  # in thin cells, whose nodes have every function of z
_BYTES_PER_COARSE_PAIR = 750  # for each two unknowns of one node, between the discs
_BYTES_TO_CONDENSE = 10_000  # for each unknown of a disc, while it is being solved
_BYTES_OF_ANY_PANEL = 50e6
_NODES_PER_RIM_SIDE = 13  # in the far field
_NODES_IN_A_PATCH = 30  # far from any insert
_ROWS_OF_NODES = 11  # along each graded curve


def _nodes_round_circles(stacks: Stacks, resolution: Resolution, pieces: int) -> float:
    """Estimate the number of nodes near the inserts' circles, each cut into so many `pieces`."""
    circle_count = sum(int(np.count_nonzero(radii)) for radii in stacks.radii)
    return 4 * pieces * circle_count * _graded_rows(resolution)


def _graded_rows(resolution: Resolution) -> float:
    """Estimate the number of rows of nodes along a curve that the cells get thinner towards."""
    return _ROWS_OF_NODES * (1 + 3 / resolution.cell_ratio) / 2 * resolution.refinement**0.5


def _far_field_bytes(stacks: Stacks, rims: Rims, resolution: Resolution) -> float:
    """Estimate the memory of the far field's matrix and factors. `stacks` has only its inserts."""
    thickness = Thickness(stacks, resolution.for_joints(stacks.joints))
    outline = stacks.outline
    graded_edges = sum(edge.support in resolution.cell_at_edge for edge in outline.edges)
    graded_length = 4 * math.sqrt(outline.area) * graded_edges / len(outline.edges)
    graded_nodes = _nodes_round_circles(stacks, resolution, resolution.pieces_per_circle)
    graded_nodes += 4 * graded_length / resolution.largest_patch * _graded_rows(resolution)
    total = _BYTES_PER_GRADED_UNKNOWN * graded_nodes * 3 * thickness.count

    open_area = outline.area - sum(rim.area for rim in rims.by_insert.values())
    open_nodes = _NODES_IN_A_PATCH * open_area / resolution.largest_patch**2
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
    plain_thickness = Thickness(Stacks(case, inserts=[]), resolution.for_joints([]))
    kinds = {(panel_stacks.joints[insert], rim): insert for insert, rim in rims.by_insert.items()}
    kept = 0.0
    passing = _far_field_bytes(far_stacks, rims, resolution) / ranks
    for (joint, rim), insert in kinds.items():
        stacks = Stacks(case, [insert], disc_outline=rim.outline)
        thickness = Thickness(stacks, resolution.for_joints([joint]))
        unknowns = 3 * thickness.count * _nodes_round_circles(stacks, resolution, rim.side_count)
        modes = 4 * rim.side_count * int(plain_thickness.unknowns_on_rim(rim.clearance).sum())
        kept += np.dtype(float).itemsize * unknowns * modes
        passing = max(passing, _BYTES_TO_CONDENSE * unknowns)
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
        "Inserts cost least if they are alike, and clear of each other and of the edges.",
        "inserts",
    )
