"""Whether the inserts of a table stand so close that a round check of each cannot be trusted."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.read.loads.load_table import LoadTable

_CLOSE = 10.0  # in radii of the potting, from centre to centre
_MOST_NEIGHBOURS = 8
# A neighbour's shear falls off as 1/r. This much more covers validation/panel_rules.py.
_RESERVE = 1.5
_WARNING_CODE = "inserts-close"
_WARNING_TEXT = (
    "The table puts another insert {1:.3g} mm from this one. Its neighbours could use a "
    "further {0:.0%} of its strength. Check them together as a whole panel, with [[inserts]]."
)


def _plain_core_radii(case: Case, table: LoadTable) -> list[float]:
    """List the radii in mm at which the panel's own core starts, outside any potting or patch.

    The first is the case's. The others are from those rows of the table that change such a radius.
    """
    radii = [case.core_patch.radius if case.core_patch else case.potting_radius]
    for key, cells in table.overrides.items():
        if key in ("potting.radius", "core_patch.radius"):
            radii += [float(radius) for radius in cells if radius is not None]
        elif key == "potting.width":
            radii += [case.insert.radius + float(width) for width in cells if width is not None]
    return radii


def _neighbours_usage(
    centres: FloatArray, usage: FloatArray, radii: list[float]
) -> tuple[FloatArray, FloatArray]:
    """Bound the share of each insert's strength that its neighbours could use up.

    Args:
        centres: [insert, coordinate], in mm.
        usage: The share of its own strength that each insert uses, in its worst row.
        radii: The radii in mm at which the plain core starts round any of the inserts.

    Returns:
        That share for each insert, and the distance in mm to its nearest neighbour.
    """
    from scipy.spatial import KDTree

    radius = max(radii)
    kth_nearest = list(range(2, _MOST_NEIGHBOURS + 2))  # the nearest of all is the insert itself
    distance, neighbour = KDTree(centres).query(
        centres, kth_nearest, distance_upper_bound=_CLOSE * radius
    )
    # For a neighbour that is not there, the tree gives the index just past the last insert.
    neighbour_usage = np.append(usage, 0.0)[neighbour]
    # A neighbour's core shear falls off as 1/r, from its own edge to the near edge of this insert.
    influence = np.minimum(_RESERVE * radius / np.maximum(distance - radius, radius), 1.0)
    # The ratio of radii allows for the largest insert standing beside the smallest.
    added_usage = (influence * neighbour_usage).sum(axis=1) * radius / min(radii)
    return added_usage, distance[:, 0]


def close_inserts(case: Case, table: LoadTable, margin: FloatArray) -> Concern:
    """Flag the rows of a table that pass alone, but might not with the nearby inserts' stresses.

    `margin` has an entry for each row. Rows at the same position are one insert, and each neighbour
    is taken under its own worst row. A usage is the share of an insert's strength that is used.
    """
    if table.positions is None:
        return Concern(False, _WARNING_CODE, _WARNING_TEXT)  # a warning that applies to no row
    is_placed = np.isfinite(table.positions).all(axis=1)
    if not is_placed.any():
        return Concern(False, _WARNING_CODE, _WARNING_TEXT)

    centres, insert_of_row = np.unique(table.positions[is_placed], axis=0, return_inverse=True)
    usage = 1 / (1 + np.maximum(margin, 0.0))
    worst_usage = np.zeros(len(centres))
    np.maximum.at(worst_usage, insert_of_row, usage[is_placed])
    from_neighbours, distance = _neighbours_usage(
        centres, worst_usage, _plain_core_radii(case, table)
    )

    added_usage = np.zeros(len(margin))
    added_usage[is_placed] = from_neighbours[insert_of_row]
    nearest_distance = np.zeros(len(margin))
    nearest_distance[is_placed] = distance[insert_of_row]
    is_used_up = (margin >= 0) & (usage + added_usage > 1)
    # The last argument has each row's values for the warning's text.
    return Concern(is_used_up, _WARNING_CODE, _WARNING_TEXT, (added_usage, nearest_distance))
