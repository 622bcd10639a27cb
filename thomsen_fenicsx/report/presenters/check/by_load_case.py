"""The governing margin of each load case and insert, which a check has under a table of loads.

There may be a million of them, so they are listed by column: a list of cells under each heading.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.jobs.check.margin_table import MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.report.json_data import Json, JsonObject
from thomsen_fenicsx.report.presenters.check.columns import alternative, csv_heading
from thomsen_fenicsx.report.presenters.wording import SCOPE, finite, with_unit
from thomsen_fenicsx.report.tables import Cell, ReportTable, write_csv
from thomsen_fenicsx.strength.verdict import rounded_down

_MAY_BE_INFINITE = ("margin", "margin_extended", "load_factor", "failure_load")
_SIDE_LOADS = {"Fx", "Fy", "Mx", "My"}

type Columns = dict[str, list[Cell]]  # by heading


def _least_margins(check: Check) -> FloatArray:
    """Give the governing margin of each load case and insert, by the worse of two checks.

    The second check, if there is one, is by the extended theory or with the brackets' feet pinned.
    """
    margins = check.margin_table.governing().margin
    if other := alternative(check):
        return np.minimum(margins, other.check.margin_table.governing().margin)
    return margins


def _margin_columns(entries: MarginTable, suffix: str = "") -> dict[str, ArrayLike]:
    """Give the margins and the governing modes, under headings that end in `suffix`."""
    return {f"margin{suffix}": entries.margin, f"governing{suffix}": entries.mode}


def _alternative_columns(check: Check) -> dict[str, ArrayLike]:
    """Give columns of margins and modes from any second check: extended theory, or pinned feet."""
    other = alternative(check)
    if other is None:
        return {}
    return _margin_columns(other.check.margin_table.governing(), f"_{other.suffix}")


def _sorted_by(margins: FloatArray, columns: dict[str, ArrayLike]) -> Columns:
    """Sort columns by rising margin, as lists of plain values. Lines that tie keep their order."""
    order = np.argsort(margins, kind="stable")
    return {
        heading: np.asarray(cells, dtype=object)[order].tolist()
        for heading, cells in columns.items()
    }


def _round_columns(check: Check, table: LoadTable) -> Columns:
    """Give the results of a round case's table of loads, as a list of cells under each heading.

    Each row has its labels, margins, loads and overridden values. The least margin by either theory
    comes first.
    """
    entries = check.margin_table
    columns: dict[str, ArrayLike] = {"row": table.row_numbers, **table.labels}
    columns |= _margin_columns(entries)
    for field in ("load_factor", "failure_load", "r"):
        columns[csv_heading(field)] = getattr(entries, field)
    columns |= _alternative_columns(check)
    if table.loads.keys() & _SIDE_LOADS:
        columns[csv_heading("theta")] = entries.theta
    for key, loads in table.loads.items():
        columns[with_unit(key)] = loads
    for key, cells in table.overrides.items():
        columns[with_unit(key)] = np.array(cells, dtype=object)
    return _sorted_by(_least_margins(check), columns)


def _panel_columns(check: Check) -> Columns:
    """List a whole panel's load cases and inserts with their margins and loads, least first."""
    assert check.loads is not None
    entries = check.margin_table.governing()
    columns: dict[str, ArrayLike] = {"load case": entries.load_case, "insert": entries.insert}
    columns |= _margin_columns(entries)
    loads = check.loads[entries.load_case_index, entries.insert_index]
    for component, values in zip(LOADS, loads.T, strict=True):
        columns[with_unit(component)] = values
    columns |= _alternative_columns(check)
    return _sorted_by(entries.margin, columns)


def write_margins_csv(check: Check, table: LoadTable, path: Path) -> None:
    """Write a line for each load case and insert, least margin first."""
    is_whole_panel = check.solved_by.solves_whole_panels
    columns = _panel_columns(check) if is_whole_panel else _round_columns(check, table)
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def rows_json(check: Check, table: LoadTable) -> list[JsonObject]:
    """Give a JSON object for each load case and insert of a table, least margin first.

    The keys are the headings of the CSV file's columns, with no unit. A whole panel's six loads are
    gathered under "load", and a round case's columns of text under "labels".
    """
    by_key: dict[str, list[Json]] = {}
    if check.solved_by.solves_whole_panels:
        columns = _panel_columns(check)
        for heading in ("load case", "insert", "margin", "governing"):
            by_key[heading.replace(" ", "_")] = list(columns[heading])
        components = [columns[with_unit(component)] for component in LOADS]
        by_key["load"] = [list(load) for load in zip(*components, strict=True)]
    else:
        columns = _round_columns(check, table)
        labels = {heading: columns.pop(heading) for heading in table.labels}
        for heading, cells in columns.items():
            without_unit = heading.split(" [")[0]
            by_key[without_unit] = list(cells)
        by_key["labels"] = [
            {heading: cells[line] for heading, cells in labels.items()}
            for line in range(len(table.row_numbers))
        ]
    for key in by_key.keys() & _MAY_BE_INFINITE:
        by_key[key] = [finite(value) for value in by_key[key]]
    return [dict(zip(by_key, line, strict=True)) for line in zip(*by_key.values(), strict=True)]


def rows_table(check: Check, table: LoadTable, most_rows: int | None = None) -> ReportTable:
    """Tabulate a round case's rows, least margin first: all of them, or at most `most_rows`."""
    hidden = {csv_heading(field) for field in ("load_factor", "r", "theta")}
    if "Fz" not in table.loads:
        hidden.add(csv_heading("failure_load"))
    columns = {
        heading: cells[:most_rows]
        for heading, cells in _round_columns(check, table).items()
        if heading not in hidden
    }
    for heading in columns.keys() & {"margin", "margin_extended"}:
        columns[heading] = list(rounded_down(np.array(columns[heading], dtype=float)))

    margins = _least_margins(check)
    note = f"{int((margins < 0).sum()):,} of {len(margins):,} rows have a negative margin."
    if most_rows and len(margins) > most_rows:
        note += f" The {most_rows:,} lowest are shown; margins.csv has all."
    rows = list(zip(*columns.values(), strict=True))
    return ReportTable("Margins, least first", list(columns), rows, f"{note} {SCOPE}")


def failing_load_cases(check: Check) -> str:
    """Say in a sentence how many of a whole panel's load cases have a negative margin."""
    load_case = check.margin_table.governing().load_case_index
    failing = len(np.unique(load_case[_least_margins(check) < 0]))
    count = len(check.margin_table.load_case_names)
    return f"Load cases with a negative margin: {failing:,} of {count:,}."
