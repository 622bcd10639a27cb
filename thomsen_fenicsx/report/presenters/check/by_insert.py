"""The margins of a whole panel's places and inserts, each in its worst load case."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.check import columns
from thomsen_fenicsx.report.presenters.check.by_mode import modes_json
from thomsen_fenicsx.report.presenters.factors import factors_sentence
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.tables import ReportTable, Row
from thomsen_fenicsx.results.averaging import averaging_length

_MOST_OTHER_PLACES = 20  # that a table lists beside the inserts


def _load_on_insert(check: Check, entry: Entry) -> list[float]:
    """Give Fx to Mz on an entry's insert in its load case, in N and N mm."""
    assert check.loads is not None
    return check.loads[entry.load_case_index, entry.insert_index].tolist()


def _worst_json(
    check: Check,
    worst: Entry,
    own: JsonObject,
    select: Callable[[MarginTable, int], MarginTable],
    index: int,
) -> JsonObject:
    """Give the least margin of a place or an insert, then its `own` keys, and then its modes.

    `select` finds its entries by its index. Under a table of loads, the single modes are left out.
    """
    return {
        **columns.fields_json(worst, columns.mode_fields(check)),
        "governing": worst.mode,
        "load_case": worst.load_case,
        **own,
        "modes": modes_json(check, select(check.margin_table, index))
        if check.table is None
        else {},
    }


def inserts_json(check: Check) -> JsonObject:
    """Give each insert's least margin, with its place, mode, load and knock-down, by its name.

    The knock-down is its load factor in this panel, over that of the same insert alone.
    """
    inserts: JsonObject = {}
    for worst in check.margin_table.worst_by_insert().entries():
        if worst.insert:
            own: JsonObject = {
                "place": worst.place,
                "load": _load_on_insert(check, worst),
                "knock_down": check.knock_downs.get(worst.insert),
            }
            inserts[worst.insert] = _worst_json(
                check, worst, own, MarginTable.at_insert, worst.insert_index
            )
    return inserts


def places_json(check: Check) -> JsonObject:
    """Give each place's least margin, with its point, mode and nearest insert, by its name."""
    return {
        worst.place: _worst_json(
            check, worst, {"insert": worst.insert or None}, MarginTable.at_place, worst.place_index
        )
        for worst in check.margin_table.worst_by_place().entries()
    }


def places_table(check: Check) -> ReportTable:
    """Tabulate each place's least margin, with its mode and its point, least first.

    Every insert is listed, with its knock-down, and the worst of the other places. If many load
    cases were checked, a last column names the one that gives that margin.
    """
    has_load_cases = check.table is not None  # the user's table of loads
    insert_count = len(check.case.inserts)
    header = ["place", "margin", "governing", *map(columns.printed_heading, "xyz")]
    header += ["knock-down"] * bool(insert_count) + ["load case"] * has_load_cases
    fields = ["margin", "mode", "x", "y", "z"]
    rows: list[Row] = []
    other_count = 0
    for worst in check.margin_table.worst_by_place().least_first().entries():
        is_insert = worst.place_index < insert_count
        other_count += not is_insert
        if not is_insert and other_count > _MOST_OTHER_PLACES:
            continue
        # Loads that stress the whole panel need not buckle it. A table's are only bounded.
        unbuckled = "far off" if has_load_cases else "no buckling"
        if_unreached = unbuckled if worst.place_index == insert_count else columns.NOT_LOADED
        row = [worst.place, *columns.printed_cells(worst, fields, 1, if_unreached)]
        if insert_count:
            knock_down = check.knock_downs.get(worst.place) if math.isfinite(worst.margin) else None
            row.append(None if knock_down is None else round(knock_down, 2))
        rows.append([*row, worst.load_case] if has_load_cases else row)
    overrides = check.table.overrides if check.table else {}
    has_fixed_column = any(key.startswith("load.") for key in overrides)
    has_fixed_loads = has_fixed_column or check.case.load_case.has_fixed_loads
    exception = " but the preload and the heat" if has_fixed_loads else ""
    factor = "the load case's factor" if check.load_case_factors else f"{check.total_factor:g}"
    note = f"{factors_sentence(check)}margin = load factor / {factor} - 1, "
    note += f"with all loads{exception} growing together. "
    if insert_count:
        note += (
            "A knock-down is the least load factor in all that is nearest to an insert, over the "
            "same insert's alone under its own load. "
        )
    note += (
        "First failure by linear theory; not calibrated against tests. Core and potting stresses "
        f"are means over windows of side {averaging_length(check.case):.3g} mm."
    )
    if other_count > _MOST_OTHER_PLACES:
        note += f" Places left out, with higher margins: {other_count - _MOST_OTHER_PLACES:,}."
    return ReportTable("Margins, least first", header, rows, note)


def loads_table(check: Check) -> ReportTable:
    """Tabulate the load on each insert in its worst load case, least margin first."""
    from thomsen_fenicsx.report.presenters.solve_panel import LOAD_HEADER, without_round_off

    entries = check.margin_table.worst_by_insert().least_first().entries()
    loads = [_load_on_insert(check, entry) for entry in entries]
    panel_size = check.case.layout.outline.size  # a moment over this compares with a force
    loads = without_round_off(loads, lever=1 / panel_size)
    rows: list[Row] = [(entry.insert, *load) for entry, load in zip(entries, loads, strict=True)]
    return ReportTable("Loads on the inserts then", ("insert", *LOAD_HEADER), rows)


def tables_for_rigid_and_pinned(
    check: Check, *make_tables: Callable[[Check], ReportTable]
) -> list[ReportTable]:
    """Make a table of a whole panel's check with each of the functions `make_tables`.

    If the panel was checked with its brackets' feet both rigid and pinned, there is a set of tables
    for each, with the lower margin last. A panel with no insert has no table of their loads.
    """
    if not check.case.inserts:
        make_tables = tuple(make for make in make_tables if make is not loads_table)
    if check.pinned is None:
        return [make_table(check) for make_table in make_tables]
    check_by_feet: dict[str, Check] = {"rigid": check, "pinned": check.pinned}
    tables = []
    for feet in sorted(check_by_feet, key=lambda feet: -check_by_feet[feet].least.margin):
        for make_table in make_tables:
            table = make_table(check_by_feet[feet])
            tables.append(replace(table, title=f"{table.title}, with {feet} feet"))
    return tables


def plan_picture(check: Check, stem: Path) -> Picture:
    """Draw the panel from above with its inserts coloured by margin, and save it under `stem`."""
    from thomsen_fenicsx.report.figures.factors import with_factors
    from thomsen_fenicsx.report.figures.plan import plan_figure

    caption = "The least margin at each insert and at the weakest other places. "
    caption += "A cross marks where the panel fails first."
    if check.pinned is not None:  # `check` has the brackets' feet rigid, and this has them pinned
        worse_feet = "rigid" if check.worse is check else "pinned"
        caption += f" The feet are {worse_feet}, which is worse."
    factors = factors_sentence(check)
    figure = with_factors(plan_figure(check.case, check.worse), factors)
    return Picture.save_and_embed(figure, stem, f"{caption} {factors}".strip())
