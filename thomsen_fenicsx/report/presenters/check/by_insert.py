"""The margins of a whole panel's inserts, each in its worst load case."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.check import columns
from thomsen_fenicsx.report.presenters.check.by_mode import modes_json
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.tables import ReportTable, Row
from thomsen_fenicsx.results.averaging import averaging_length


def _load_on_insert(check: Check, entry: Entry) -> list[float]:
    """Give Fx to Mz on an entry's insert in its load case, in N and N mm."""
    assert check.loads is not None
    return check.loads[entry.load_case_index, entry.insert_index].tolist()


def inserts_json(check: Check) -> JsonObject:
    """Give each insert's least margin, with its place, mode, load and knock-down, by its name.

    The knock-down is its load factor in this panel, over that of the same insert alone.
    """
    return {
        entry.insert: {
            **columns.fields_json(entry, columns.mode_fields(check)),
            "governing": entry.mode,
            "load_case": entry.load_case,
            "load": _load_on_insert(check, entry),
            "knock_down": check.knock_downs.get(entry.insert),
            "modes": {} if check.table else modes_json(check, entry.insert_index),
        }
        for entry in check.margin_table.worst_by_insert().entries()
    }


def inserts_table(check: Check) -> ReportTable:
    """Tabulate each insert's least margin, with its mode, place and knock-down, least first."""
    header = ["insert", "margin", "governing", *map(columns.printed_heading, "xyz"), "knock-down"]
    if check.table:
        header.append("load case")
    rows: list[Row] = []
    for entry in check.margin_table.worst_by_insert().least_first().entries():
        cells = columns.printed_cells(entry, ["margin", "mode", "x", "y", "z"], length_decimals=1)
        knock_down = check.knock_downs.get(entry.insert) if math.isfinite(entry.margin) else None
        row = [entry.insert, *cells, None if knock_down is None else round(knock_down, 2)]
        rows.append([*row, entry.load_case] if check.table else row)
    note = (
        f"margin = load factor / {check.safety_factor:g} - 1, with all loads growing together. "
        "The knock-down is that load factor over the same insert's alone, under its own load. "
        "First failure by linear theory; not calibrated against tests. Core and potting stresses "
        f"are means over windows of side {averaging_length(check.case):.3g} mm."
    )
    return ReportTable("Margins, least first", header, rows, note)


def loads_table(check: Check) -> ReportTable:
    """Tabulate the load on each insert in its worst load case, least margin first."""
    from thomsen_fenicsx.report.presenters.solve_panel import LOAD_HEADER, without_round_off

    entries = check.margin_table.worst_by_insert().least_first().entries()
    loads = [_load_on_insert(check, entry) for entry in entries]
    loads = without_round_off(loads, lever=1 / check.case.layout.outline.size)
    rows: list[Row] = [(entry.insert, *load) for entry, load in zip(entries, loads, strict=True)]
    return ReportTable("Loads on the inserts then", ("insert", *LOAD_HEADER), rows)


def for_each_kind_of_feet(
    check: Check, *make_tables: Callable[[Check], ReportTable]
) -> list[ReportTable]:
    """Make a table of a whole panel's check with each of the functions `make_tables`.

    If the panel was checked with its brackets' feet both rigid and pinned, there is a set of tables
    for each, with the lower margin last.
    """
    if not check.pinned:
        return [make_table(check) for make_table in make_tables]
    checks: dict[str, Check] = {"rigid": check, "pinned": check.pinned}
    tables = []
    for feet in sorted(checks, key=lambda feet: -checks[feet].least.margin):
        for make_table in make_tables:
            table = make_table(checks[feet])
            tables.append(replace(table, title=f"{table.title}, with {feet} feet"))
    return tables


def plan_picture(check: Check, stem: Path) -> Picture:
    """Draw the panel from above with its inserts coloured by margin, and save it under `stem`."""
    from thomsen_fenicsx.report.figures.plan import plan_figure

    caption = "Each insert's least margin. A cross marks where the panel fails first."
    if check.pinned:
        caption += f" The feet are {'rigid' if check.worse is check else 'pinned'}, which is worse."
    return Picture.saved(plan_figure(check.case, check.worse), stem, caption)
