"""How much an insert loses to its neighbours and to the panel's edges."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.lone import tables_of_lone_insert
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.panel_rows import lone_load_factors
from thomsen_fenicsx.models.panel.plan.rims import widest_clearance
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts

_NEGLIGIBLE_SHARE = 1e-3  # of the largest load on any insert


def knock_downs(
    case: Case, margin_table: MarginTable, insert_loads: FloatArray, comm: parallel.Comm
) -> dict[str, float]:
    """Divide each insert's least load factor by that of the same insert alone under the same load.

    `insert_loads` [load case, insert, Fx to Mz] are the loads that grow. A preload and a change of
    temperature act on the lone insert too. The ratios are by the insert's name, and an insert that
    carries next to nothing has none. Nor has one in a hard point or on a plate, since it is no
    joint without them. Every rank of `comm` must call this.
    """
    if not case.inserts:
        return {}
    # The place "panel" follows those of the inserts. Its modes are no insert's.
    of_inserts = margin_table.select(margin_table.place_index != len(case.inserts))
    worst_entries = of_inserts.worst_by_insert().entries()
    seats = seats_of_inserts(case)
    loads = {
        entry.insert: insert_loads[entry.load_case_index, entry.insert_index]
        for entry in worst_entries
    }
    loaded_names = _loaded_inserts(case, loads)
    # Inserts that are alike share one joint, and so one solve.
    entries_by_joint: dict[Joint, list[Entry]] = {}
    for entry in worst_entries:
        if entry.insert in loaded_names and not seats[entry.insert_index].parts:
            entries_by_joint.setdefault(case.joints[entry.insert], []).append(entry)

    ratios = {}
    for entries in entries_by_joint.values():
        loads_of_alike = {entry.insert: loads[entry.insert] for entry in entries}
        factors_alone = _load_factors_alone(case, loads_of_alike, comm)
        for entry in entries:
            factor_alone = factors_alone[entry.insert]
            if math.isfinite(entry.load_factor) and 0 < factor_alone < math.inf:
                ratios[entry.insert] = entry.load_factor / factor_alone
    return ratios


def _load_factors_alone(
    case: Case, loads: Mapping[str, FloatArray], comm: parallel.Comm
) -> dict[str, float]:
    """Give the least load factor of each of some alike inserts, alone under its Fx to Mz.

    `loads` and the answer are by the insert's name. One factorisation serves them all.
    """
    names_by_preload: dict[float, list[str]] = {}
    for name in loads:
        names_by_preload.setdefault(case.preloads.get(name, 0.0), []).append(name)
    factors: dict[str, float] = {}
    any_name = next(iter(loads))
    # The lone insert is modelled as in its panel, whose disc then serves again.
    clearance = widest_clearance(case, case.joints[any_name])
    lone_case = lone_insert(case, any_name)
    with panel_statics(lone_case, for_margins=True, comm=comm, most_clearance=clearance) as statics:
        for names in names_by_preload.values():
            vectors = np.zeros((len(names), len(lone_case.load_case.slots)))
            vectors[:, :6] = [loads[name] for name in names]  # the insert's Fx to Mz come first
            of_rows = lone_load_factors(lone_insert(case, names[0]), statics, vectors)
            factors |= zip(names, of_rows.tolist(), strict=True)
    return factors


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

    tables = tables_of_lone_insert(case, name, x=centre, y=centre)
    return Case.read(tables | {"panel": panel_keys})
