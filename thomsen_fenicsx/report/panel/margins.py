"""A whole panel's check, as JSON, as tables and as a section of the report."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

from thomsen_fenicsx.jobs.check.panel import InsertCheck, PanelCheck
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.panel.summary import LOAD_HEADER, tidied
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.wording import finite, judgement, not_checked
from thomsen_fenicsx.results.response import averaging_length
from thomsen_fenicsx.strength.verdict import rounded_down

NAME = "check"
_PLACE = [f"{x} [mm]" for x in "xyz"]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(x) for key, x in value.items()}
    return list(value) if isinstance(value, tuple) else finite(value)


def inserts_json(found: PanelCheck) -> dict[str, Any]:
    return {name: _plain(asdict(x)) for name, x in found.inserts.items()}


def _margins_json(found: PanelCheck) -> dict[str, Any]:
    return {"margin": finite(found.margin), "governing": found.governing, "insert": found.insert}


def as_json(found: PanelCheck) -> dict[str, Any]:
    pinned = found.pinned and _margins_json(found.pinned) | {"inserts": inserts_json(found.pinned)}
    return {
        "model": found.model,
        **_margins_json(found),
        **judgement(found),
        "safety_factor": found.safety_factor,
        "inserts": inserts_json(found),
        "pinned": pinned,
    }


def _least_first(found: PanelCheck) -> list[tuple[str, InsertCheck]]:
    return sorted(found.inserts.items(), key=lambda pair: pair[1].margin)


def inserts_table(found: PanelCheck) -> Table:
    header, rows = ["insert", "margin", "governing", *_PLACE, "knock-down"], list[list[Any]]()
    for name, x in _least_first(found):
        factor = x.knock_down and round(x.knock_down, 2)
        own = [rounded_down(x.margin), x.governing, *(round(y, 1) for y in (x.x, x.y, x.z)), factor]
        own = own if math.isfinite(x.margin) else ["not loaded", *[None] * 5]
        rows.append([name, *own, x.load_case] if found.table else [name, *own])
    note = (
        f"margin = load factor / {found.case.design.safety_factor:g} - 1, with all loads growing "
        "together. The knock-down is that load factor over the same insert's alone, under its own "
        "load. First failure by linear theory; not calibrated against tests. Core and potting "
        f"stresses are means over windows of side {averaging_length(found.case):.3g} mm."
    )
    return Table(
        "Margins, least first", [*header, "load case"] if found.table else header, rows, note
    )


def loads_table(found: PanelCheck) -> Table:
    names, own = zip(*_least_first(found), strict=True)
    loads = tidied([x.load for x in own], 1 / found.case.panel.size)
    rows = [(name, *load) for name, load in zip(names, loads, strict=True)]
    return Table("Loads on the inserts then", ("insert", *LOAD_HEADER), rows)


def by_feet(found: PanelCheck, *tables: Callable[[PanelCheck], Table]) -> list[Table]:
    """Each table; and for brackets that do not name their feet, once for each kind, worse last."""
    if not found.pinned:
        return [table(found) for table in tables]
    checks = sorted([("rigid", found), ("pinned", found.pinned)], key=lambda pair: -pair[1].margin)
    made = ((feet, table(check)) for feet, check in checks for table in tables)
    return [replace(table, title=f"{table.title}, with {feet} feet") for feet, table in made]


def _modes_table(found: PanelCheck) -> Table:
    modes = sorted(found.inserts[found.insert].modes.items(), key=lambda pair: pair[1].margin)
    rows = [
        (name, rounded_down(x.margin), *(round(y, 1) for y in (x.x, x.y, x.z)))
        if math.isfinite(x.margin)
        else (name, "not loaded", None, None, None)
        for name, x in modes
    ]
    return Table(f"Failure modes at {found.insert}", ("mode", "margin", *_PLACE), rows)


def tables(found: PanelCheck) -> list[Table | str]:
    own = by_feet(found, loads_table, _modes_table, inserts_table)
    return [*own, *not_checked(found.not_checked), found.verdict]


def picture(found: PanelCheck, stem: Path) -> Picture:
    from thomsen_fenicsx.report.panel.drawing import plan

    caption = "Each insert's least margin. A cross marks where the panel fails first."
    if found.pinned:
        caption += f" The feet are {'rigid' if found.worse is found else 'pinned'}, which is worse."
    return Picture.saved(plan(found.case, found.worse), stem, caption)


def section(found: PanelCheck, folder: Path) -> Section:
    header = ["insert", "mode", "load_factor", "margin", *_PLACE]
    rows = [
        [name, mode, *astuple(failure)]
        for name, insert in found.inserts.items()
        for mode, failure in insert.modes.items()
    ]
    if found.pinned:
        header.append("margin_pinned")
        rows = [[*row, found.pinned.inserts[row[0]].modes[row[1]].margin] for row in rows]
    write_csv(folder / "modes.csv", header, rows)
    own = by_feet(found, inserts_table, loads_table, _modes_table)
    items: list[Any] = [found.verdict, picture(found, folder / "margins"), *own]
    warnings = [x for x in found.warnings if not found.result or x not in found.result.warnings]
    return Section("Strength", [*items, *not_checked(found.not_checked)], "check", warnings)
