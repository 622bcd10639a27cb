"""How much an insert loses to its neighbours and to the panel's edges."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import FIXED, LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.panel_rows import lone_load_factors
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel

_NEGLIGIBLE_SHARE = 1e-3  # of the largest load on any insert


def knock_downs(
    case: Case, margin_table: MarginTable, insert_loads: FloatArray, comm: parallel.Comm
) -> dict[str, float]:
    """Divide each insert's least load factor by that of the same insert alone under the same load.

    `insert_loads` [load case, insert, Fx to Mz] are the loads that grow. A preload and a change of
    temperature act on the lone insert too. The ratios are by the insert's name, and an insert that
    carries next to nothing has none. Every rank of `comm` must call this.
    """
    worst_entries = margin_table.worst_by_insert().entries()
    loads = {
        entry.insert: insert_loads[entry.load_case_index, entry.insert_index]
        for entry in worst_entries
    }
    loaded_names = _loaded_inserts(case, loads)
    # Inserts that are alike share one joint, and so one solve.
    entries_by_joint: dict[Joint, list[Entry]] = {}
    for entry in worst_entries:
        if entry.insert in loaded_names:
            entries_by_joint.setdefault(case.joints[entry.insert], []).append(entry)

    ratios = {}
    for entries in entries_by_joint.values():
        # A row of loads is Fx to Mz, and then the pressures on the two faces.
        no_pressures = np.zeros((len(entries), 2))
        load_rows = np.hstack([[loads[entry.insert] for entry in entries], no_pressures])
        lone_case = lone_insert(case, entries[0].insert)
        with panel_statics(lone_case, for_margins=True, comm=comm) as statics:
            factors_alone = lone_load_factors(lone_case, statics, load_rows)
        for entry, factor_alone in zip(entries, factors_alone.tolist(), strict=True):
            if math.isfinite(entry.load_factor) and 0 < factor_alone < math.inf:
                ratios[entry.insert] = entry.load_factor / factor_alone
    return ratios


def _loaded_inserts(case: Case, loads: Mapping[str, FloatArray]) -> set[str]:
    """Name the inserts whose load, Fx to Mz, is not negligible beside the largest of any insert."""
    # A moment counts as the force that gives it over the panel's size.
    lever_arms = np.repeat([1, case.layout.outline.size], 3)
    magnitudes = {name: (abs(load) / lever_arms).max() for name, load in loads.items()}
    threshold = _NEGLIGIBLE_SHARE * max(magnitudes.values())
    return {name for name, magnitude in magnitudes.items() if magnitude > threshold}


def lone_insert(case: Case, name: str) -> Case:
    """Make the case of one insert in the middle of a square as long as the panel.

    A round panel keeps its outline. All edges are held as the panel's firmest edge is. Of the
    loads, only the preload and the change of temperature are kept.
    """
    outline = case.layout.outline
    has_clamped_edge = any(edge.is_clamped for edge in case.supports.edges)
    edge = "clamped" if has_clamped_edge else "simply-supported"
    is_circular = bool(outline.radius)
    if is_circular:
        panel_keys = {"radius": outline.radius, "edge": edge}
        centre = 0.0
    else:
        panel_keys = {"length": outline.size, "width": outline.size, "edge": edge}
        centre = outline.size / 2

    case_data = case.given()  # what the user set, as nested dictionaries
    original = next(insert for insert in case_data["inserts"] if insert["name"] == name)
    joint_keys = {key: value for key, value in original.items() if key not in LOADS}
    insert = joint_keys | {"x": centre, "y": centre}
    fixed_loads = {key: value for key, value in case_data.get("load", {}).items() if key in FIXED}
    changes = {"panel": panel_keys, "inserts": [insert], "brackets": [], "load": fixed_loads}
    return Case.read(case_data | changes)
