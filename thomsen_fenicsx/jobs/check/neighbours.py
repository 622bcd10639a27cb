"""Whether the inserts of a table stand so close that a round check of each cannot be trusted."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.results.solution import Array

_CLOSE = 10.0  # in radii of the potting, from centre to centre
_NEAREST = 8
# A neighbour's shear falls off as 1/r. This much more covers validation/panel_rules.py.
_RESERVE = 1.5
_RINGS = ("potting", "core_patch")


def _radii(case: Case, table: LoadTable) -> list[float]:
    """Those at which the plain core starts, in the case and in any row."""
    radii = [case.core_patch.radius if case.core_patch else case.potting_radius]
    for key, cells in table.overrides.items():
        part, _, name = key.partition(".")
        given = [cell for cell in cells if cell is not None]
        if part in _RINGS and name == "radius":
            radii += given
        elif key == "potting.width":
            radii += [case.insert.radius + width for width in given]
    return radii


def close_inserts(case: Case, table: LoadTable, margin: Array) -> Concern:
    """The rows whose `margin` the neighbours could use up, each under its own worst row."""
    text = (
        "The table puts another insert {1:.3g} mm from this one. Its neighbours could use a "
        "further {0:.0%} of its strength. Check them together as a whole panel, with [[inserts]]."
    )
    if table.positions is None or not (is_placed := np.isfinite(table.positions).all(axis=1)).any():
        return Concern(False, "inserts-close", text)
    from scipy.spatial import KDTree

    places, place_of_row = np.unique(table.positions[is_placed], axis=0, return_inverse=True)
    radii = _radii(case, table)
    radius = max(radii)
    usage = 1 / (1 + np.maximum(margin, 0.0))
    worst_usage = np.zeros(len(places) + 1)  # the last is for a neighbour that is not there
    np.maximum.at(worst_usage, place_of_row, usage[is_placed])
    others = list(range(2, _NEAREST + 2))  # the nearest of all is the insert itself
    apart, neighbour = KDTree(places).query(places, others, distance_upper_bound=_CLOSE * radius)
    reach = np.minimum(_RESERVE * radius / np.maximum(apart - radius, radius), 1.0)
    from_neighbours = (reach * worst_usage[neighbour]).sum(axis=1) * radius / min(radii)

    added, nearest = np.zeros((2, len(margin)))
    added[is_placed], nearest[is_placed] = from_neighbours[place_of_row], apart[place_of_row, 0]
    return Concern((margin >= 0) & (usage + added > 1), "inserts-close", text, (added, nearest))
