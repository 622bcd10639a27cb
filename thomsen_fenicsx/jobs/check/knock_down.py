"""How much an insert loses to its neighbours and to the panel's edges."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.panel_rows import assess_panel
from thomsen_fenicsx.runtime import parallel

_IDLE = 1e-3  # of the largest load on any insert


def knock_downs(
    case: Case, margin_table: MarginTable, insert_loads: FloatArray, comm: parallel.Comm
) -> dict[str, float]:
    """Divide each insert's least load factor by that of the same insert alone under the same load.

    `insert_loads` is [load case, insert, Fx to Mz]. The ratios are by the insert's name, and an
    insert that carries next to nothing has none. Every rank of `comm` must call this.
    """
    worst_entries = margin_table.worst_by_insert().entries()
    loads = {
        entry.insert: insert_loads[entry.load_case_index, entry.insert_index]
        for entry in worst_entries
    }
    loaded_names = _loaded_inserts(case, loads)
    alike: dict[Joint, list[Entry]] = {}  # inserts that are alike share one joint, and so one solve
    for entry in worst_entries:
        if entry.insert in loaded_names:
            alike.setdefault(case.joints[entry.insert], []).append(entry)

    ratios = {}
    for entries in alike.values():
        # A row of loads is Fx to Mz, and then the pressures on the two faces.
        no_pressures = np.zeros((len(entries), 2))
        rows = np.hstack([[loads[entry.insert] for entry in entries], no_pressures])
        alone = assess_panel(lone_insert(case, entries[0].insert), rows, comm).margin_table
        for entry, factor_alone in zip(entries, alone.load_factor.tolist(), strict=True):
            if math.isfinite(entry.load_factor) and math.isfinite(factor_alone):
                ratios[entry.insert] = entry.load_factor / factor_alone
    return ratios


def _loaded_inserts(case: Case, loads: Mapping[str, FloatArray]) -> set[str]:
    """Name the inserts whose load, Fx to Mz, is not negligible beside the largest of any insert."""
    # A moment counts as the force that gives it over the panel's size.
    lever_arms = np.repeat([1, case.layout.outline.size], 3)
    sizes = {name: (abs(load) / lever_arms).max() for name, load in loads.items()}
    least_size = _IDLE * max(sizes.values())
    return {name for name, size in sizes.items() if size > least_size}


def lone_insert(case: Case, name: str) -> Case:
    """Make the case of one insert, unloaded, in the middle of a square as long as the panel.

    A round panel keeps its outline. All edges are held as the panel's firmest edge is.
    """
    panel = case.layout.outline
    has_clamped_edge = any(edge.is_clamped for edge in case.supports.edges)
    edge = "clamped" if has_clamped_edge else "simply-supported"
    if panel.radius:
        outline = {"radius": panel.radius, "edge": edge}
        centre = 0.0
    else:
        outline = {"length": panel.size, "width": panel.size, "edge": edge}
        centre = panel.size / 2

    tables = case.given()
    placed = next(insert for insert in tables["inserts"] if insert["name"] == name)
    joint_keys = {key: placed[key] for key in ("insert", "potting") if key in placed}
    insert = {"x": centre, "y": centre, **joint_keys}
    changes = {"panel": outline, "inserts": [insert], "brackets": [], "load": {}}
    return Case.read(tables | changes)
