"""The margin of every failure mode, which a check has under the case's own loads."""

from __future__ import annotations

import operator
from pathlib import Path

import numpy as np

from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.check import columns
from thomsen_fenicsx.report.presenters.check.columns import NOT_CHECKED, NOT_LOADED
from thomsen_fenicsx.report.presenters.factors import factor_columns, factors_sentence
from thomsen_fenicsx.report.presenters.wording import SCOPE
from thomsen_fenicsx.report.round_angles import AXES_IN_WORDS
from thomsen_fenicsx.report.tables import Cell, ReportTable, write_csv
from thomsen_fenicsx.results.result import Result


def modes_json(check: Check, margin_table: MarginTable) -> JsonObject:
    """Give each mode's load factor, margin and point, from entries that have no mode twice."""
    fields = columns.mode_fields(check)
    return {entry.mode: columns.fields_json(entry, fields) for entry in margin_table.entries()}


def modes_table(check: Check) -> ReportTable:
    """Tabulate the failure modes of the place that fails first, least margin first.

    A round case has the radius of each failure, and a whole panel its x and y. A cross-check adds a
    column of margins by the extended theory.
    """
    worst = check.worst
    entries = check.margin_table.at_place(worst.place_index).least_first().entries()
    if isinstance(check.result, Result):  # a round case, not a whole panel
        title = f"Failure modes, {check.solved_by.title_for(check.case)}"
        fields = _round_fields(check.result)
        length_decimals = 2
        note = _round_note(check.result)
        if check.case.load.growing:
            note = factors_sentence(check) + note
    else:
        title = f"Failure modes at {worst.place}"
        fields = ["margin", "x", "y", "z"]
        length_decimals = 1
        note = factors_sentence(check).strip()

    # What to print for a mode that no load factor makes fail. A fixed load may still stress it.
    has_fixed_loads = bool(check.case.load.fixed)
    if_unreached = "not reached" if has_fixed_loads else NOT_LOADED
    header = ["mode", *map(columns.printed_heading, fields)]
    cells_by_mode = {
        entry.mode: columns.printed_cells(entry, fields, length_decimals, if_unreached)
        for entry in entries
    }
    if check.cross_check is not None:
        header.insert(2, "margin, extended")
        # The extended theory checks every mode that Thomsen's does, and some more.
        for entry in check.cross_check.margin_table.entries():
            cells = cells_by_mode.setdefault(entry.mode, [NOT_CHECKED, *[None] * (len(fields) - 1)])
            (extended_margin,) = columns.printed_cells(
                entry, ["margin"], length_decimals, if_unreached
            )
            cells.insert(1, extended_margin)
    return ReportTable(
        title, header, [[mode, *cells] for mode, cells in cells_by_mode.items()], note
    )


def _round_fields(result: Result) -> list[str]:
    """Name the columns of a round case's table of failure modes.

    The axial failure load is left out if there is no axial load, and the angle if nothing varies
    round the insert.
    """
    fields = ["margin", "load_factor", "failure_load", "r", "z", "theta"]
    if not result.case.load.axial:
        fields.remove("failure_load")
    if result.response.is_axisymmetric:
        fields.remove("theta")
    return fields


def _round_note(result: Result) -> str:
    """Say how a round case's margins follow from its load factors, and what they cover."""
    case = result.case
    has_growing_loads = bool(case.load.growing)  # any but a preload and a change of temperature
    factor = case.design.total_factor if has_growing_loads else 1
    note = f"margin = load factor / {factor:g} - 1. {SCOPE}"
    if window_side := result.averaging_length:
        note += f" Core and potting stresses are means over windows of side {window_side:.3g} mm."
    if result.solved_by.has_true_directions:
        note += f" {AXES_IN_WORDS}"
    return note


def write_modes_csv(check: Check, path: Path) -> None:
    """Write a CSV line with the margin of each insert in each failure mode.

    One column has the margin from any second check: by the extended theory, or with the brackets'
    feet pinned. A whole panel's last column has the place. A round case's file has no column of
    inserts, and also lists the modes that were not checked.
    """
    fields = columns.mode_fields(check)
    entries = check.margin_table.by_insert().entries()
    rows: dict[tuple[str, str], list[Cell]] = {
        _insert_and_mode(entry): [getattr(entry, field) for field in fields] for entry in entries
    }
    second = columns.second_check(check)
    second_entries = second.check.margin_table.by_insert().entries() if second else []
    is_round = not check.solved_by.solves_whole_panels
    if is_round:
        for mode in (*check.not_checked, *(entry.mode for entry in second_entries)):
            no_numbers = ["" if field in ("r", "z", "theta") else NOT_CHECKED for field in fields]
            rows.setdefault(("", mode), list(no_numbers))  # its one insert has no name

    header = ["insert", "mode", *map(columns.csv_heading, fields)]
    if second is not None:
        header.append(f"margin_{second.suffix}")
        second_margins = {_insert_and_mode(entry): entry.margin for entry in second_entries}
        for insert_and_mode, cells in rows.items():
            cells.append(second_margins.get(insert_and_mode, NOT_CHECKED))
    if not is_round:
        header.append("place")
        for entry in entries:
            rows[_insert_and_mode(entry)].append(entry.place)
    for heading, factors in factor_columns(
        check, np.zeros(1, int), np.array([check.worst.factor])
    ).items():
        header.append(heading)
        for row in rows.values():
            row.append(float(factors[0]))
    first_column = 1 if is_round else 0
    lines = ([*insert_and_mode, *cells][first_column:] for insert_and_mode, cells in rows.items())
    write_csv(path, header[first_column:], lines)


def write_places_csv(check: Check, path: Path) -> None:
    """Write a whole panel's margins by place, least first, with the nearest insert of each.

    A line is for one mode, or under a table of loads for the governing mode of one load case. Any
    check with the brackets' feet pinned has lines of its own.
    """
    has_load_table = check.table is not None
    fields = ["load_case"] * has_load_table + [
        "place",
        "mode",
        *columns.mode_fields(check),
        "insert",
    ]
    by_feet = {"rigid": check, "pinned": check.pinned} if check.pinned else {"": check}
    lines = []
    for feet, each in by_feet.items():
        table = each.margin_table
        table = table.governing_by_place() if has_load_table else table.by_place()
        factors = factor_columns(check, table.load_case_index, table.factor)
        for entry, *of_entry in zip(table.entries(), *factors.values(), strict=True):
            cells = [getattr(entry, field) for field in fields] + [feet] * bool(feet)
            lines.append([*cells, *map(float, of_entry)])
    lines.sort(key=operator.itemgetter(fields.index("margin")))
    header = [
        "load case" if field == "load_case" else columns.csv_heading(field) for field in fields
    ]
    write_csv(path, header + ["feet"] * bool(check.pinned) + list(factors), lines)


def _insert_and_mode(entry: Entry) -> tuple[str, str]:
    """Give the names of an entry's insert and mode, which tell it from the others."""
    return entry.insert, entry.mode
