"""The governing margin of each load case and insert, which a check has under a table of loads.

There may be a million of them, so they are listed by column: a list of cells under each heading.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.key_names import factor_name
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.settings import SAFETY_FACTOR
from thomsen_fenicsx.jobs.check.margin_table import MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_factors import is_factor_key
from thomsen_fenicsx.read.loads.load_table import SIDE_LOADS, LoadTable
from thomsen_fenicsx.report.json_data import Json, JsonObject
from thomsen_fenicsx.report.presenters.check.columns import (
    csv_heading,
    printed_heading,
    second_check,
)
from thomsen_fenicsx.report.presenters.factors import (
    TOTAL,
    factor_columns,
    factor_heading,
    factors_sentence,
    has_named_factors,
    name_in_heading,
)
from thomsen_fenicsx.report.presenters.wording import SCOPE, heading_with_unit, none_if_infinite
from thomsen_fenicsx.report.tables import Cell, ReportTable, write_csv
from thomsen_fenicsx.strength.verdict import rounded_down

_MAY_BE_INFINITE = ("margin", "margin_extended", "load_factor", "failure_load")

type Columns = dict[str, list[Cell]]  # by heading


def has_directions(check: Check) -> bool:
    """Tell whether the direction of a load matters to a check, or to its cross-check."""
    return (check.cross_check or check).solved_by.has_true_directions


def _least_margins(check: Check) -> FloatArray:
    """Give the governing margin of each load case and insert, by the worse of two checks.

    The second check, if there is one, is by the extended theory or with the brackets' feet pinned.
    """
    margins = check.margin_table.governing().margin
    if second := second_check(check):
        return np.minimum(margins, second.check.margin_table.governing().margin)
    return margins


def least_by_load_case(check: Check) -> FloatArray:
    """Give each load case's least margin over all inserts, by the worse of two checks."""
    margins = check.margin_table.least_by_load_case()
    if second := second_check(check):
        return np.minimum(margins, second.check.margin_table.least_by_load_case())
    return margins


def _margin_columns(margin_table: MarginTable, suffix: str = "") -> dict[str, ArrayLike]:
    """Give the margins and the governing modes, under headings that end in `suffix`."""
    return {f"margin{suffix}": margin_table.margin, f"governing{suffix}": margin_table.mode}


def _second_check_columns(check: Check) -> dict[str, ArrayLike]:
    """Give columns of margins and modes from any second check: extended theory, or pinned feet."""
    second = second_check(check)
    if second is None:
        return {}
    return _margin_columns(second.check.margin_table.governing(), f"_{second.suffix}")


def _sorted_by_margin(margins: FloatArray, columns: dict[str, ArrayLike]) -> Columns:
    """Sort columns by rising margin, as lists of plain values. Lines that tie keep their order."""
    order = np.argsort(margins, kind="stable")
    return {
        heading: np.asarray(cells, dtype=object)[order].tolist()
        for heading, cells in columns.items()
    }


def _round_columns(check: Check, load_table: LoadTable) -> Columns:
    """Give the results of a round case's table of loads, as a list of cells under each heading.

    Each row has its labels, margins, loads and overridden values. The least margin by either theory
    comes first.
    """
    margin_table = check.margin_table
    columns: dict[str, ArrayLike] = {"row": load_table.row_numbers, **load_table.labels}
    columns |= _margin_columns(margin_table)
    for field in ("load_factor", "failure_load", "r"):
        columns[csv_heading(field)] = getattr(margin_table, field)
    columns |= _second_check_columns(check)
    has_side_loads = bool(load_table.loads.keys() & SIDE_LOADS)
    # A row may also get an angle from the case's own shear, or from a material of its own.
    has_angles = bool(np.nan_to_num(margin_table.theta).any())
    if has_side_loads or has_angles or check.solved_by.has_true_directions:
        columns[csv_heading("theta")] = margin_table.theta
    for key, loads in load_table.loads.items():
        columns[heading_with_unit(key)] = loads
    for key, cells in load_table.overrides.items():
        if factor_name(key) is None:  # a named factor is among the next columns
            columns[heading_with_unit(key)] = np.array(cells, dtype=object)
    columns |= factor_columns(check, margin_table.load_case_index, margin_table.factor)
    return _sorted_by_margin(_least_margins(check), columns)


def _panel_columns(check: Check) -> Columns:
    """List a whole panel's load cases and inserts with their margins and loads, least first."""
    assert check.loads is not None
    governing = check.margin_table.governing()  # the first mode to fail, by load case and insert
    columns: dict[str, ArrayLike] = {"load case": governing.load_case, "insert": governing.insert}
    columns |= _margin_columns(governing)
    if check.case.inserts:
        loads = check.loads[governing.load_case_index, governing.insert_index]  # [line, component]
        for component, values in zip(LOADS, loads.T, strict=True):
            columns[heading_with_unit(component)] = values
    columns |= _second_check_columns(check)
    columns["place"] = governing.place
    columns |= factor_columns(check, governing.load_case_index, governing.factor)
    return _sorted_by_margin(governing.margin, columns)


def write_margins_csv(check: Check, load_table: LoadTable, path: Path) -> None:
    """Write a line for each load case and insert, least margin first."""
    is_whole_panel = check.solved_by.solves_whole_panels
    columns = _panel_columns(check) if is_whole_panel else _round_columns(check, load_table)
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _take_factors(columns: Columns) -> dict[str, list[Json]]:
    """Take any columns of factors out of `columns`, and give them by their keys in JSON."""
    if TOTAL not in columns:
        return {}
    by_name = {
        name: columns.pop(heading)
        for heading in list(columns)
        if (name := name_in_heading(heading))
    }
    safety_factors = by_name.pop(SAFETY_FACTOR)
    lines = zip(*by_name.values(), strict=True)
    return {
        SAFETY_FACTOR: list(safety_factors),
        "factors": [dict(zip(by_name, line, strict=True)) for line in lines],
        TOTAL: list(columns.pop(TOTAL)),
    }


def rows_json(check: Check, load_table: LoadTable) -> list[JsonObject]:
    """Give a JSON object for each load case and insert of a table, least margin first.

    The keys are the headings of the CSV file's columns, with no unit. A whole panel's six loads are
    gathered under "load", and a round case's columns of text under "labels".
    """
    columns_by_key: dict[str, list[Json]] = {}
    if check.solved_by.solves_whole_panels:
        columns = _panel_columns(check)
        factors = _take_factors(columns)
        for heading in ("load case", "insert", "place", "margin", "governing"):
            columns_by_key[heading.replace(" ", "_")] = list(columns[heading])
        if check.case.inserts:
            components = [columns[heading_with_unit(component)] for component in LOADS]
            columns_by_key["load"] = [list(load) for load in zip(*components, strict=True)]
        else:
            columns_by_key["insert"] = columns_by_key["load"] = [None] * len(columns["place"])
    else:
        columns = _round_columns(check, load_table)
        labels = {heading: columns.pop(heading) for heading in load_table.labels}
        factors = _take_factors(columns) if has_named_factors(check) else {}
        for heading, cells in columns.items():
            without_unit = heading.split(" [")[0]
            columns_by_key[without_unit] = list(cells)
        columns_by_key["labels"] = [
            {heading: cells[line] for heading, cells in labels.items()}
            for line in range(len(load_table.row_numbers))
        ]
    columns_by_key |= factors
    for key in columns_by_key.keys() & _MAY_BE_INFINITE:
        columns_by_key[key] = [none_if_infinite(value) for value in columns_by_key[key]]
    return [
        dict(zip(columns_by_key, line, strict=True))
        for line in zip(*columns_by_key.values(), strict=True)
    ]


def rows_table(check: Check, load_table: LoadTable) -> ReportTable:
    """Tabulate the margin in each row of a round case's loads, least first."""
    hidden_headings = {csv_heading(field) for field in ("load_factor", "r")}
    if not check.solved_by.has_true_directions:  # the angle then only follows the loads
        hidden_headings.add(csv_heading("theta"))
    if "Fz" not in load_table.loads:
        hidden_headings.add(csv_heading("failure_load"))
    all_columns = _round_columns(check, load_table)
    if has_named_factors(check):  # the note names them, and a table's own show as its labels
        hidden_headings |= set(filter(name_in_heading, all_columns)) - load_table.labels.keys()
        hidden_headings |= (
            set(filter(is_factor_key, load_table.overrides)) - load_table.labels.keys()
        )
        if SAFETY_FACTOR in load_table.row_factors:
            hidden_headings.remove(factor_heading(SAFETY_FACTOR))
    columns = {
        heading: cells for heading, cells in all_columns.items() if heading not in hidden_headings
    }
    if csv_heading("theta") in columns:
        degrees = np.degrees(np.array(columns[csv_heading("theta")], dtype=float))
        columns[csv_heading("theta")] = degrees.round().tolist()
    for heading in columns.keys() & {"margin", "margin_extended"}:
        columns[heading] = list(rounded_down(np.array(columns[heading], dtype=float)))

    margins = _least_margins(check)
    note = f"{int((margins < 0).sum()):,} of {len(margins):,} rows have a negative margin."
    if check.directions == "averaged" and check.case.joint.has_directions:
        note += " The column margin is with averaged directions."
    rows = list(zip(*columns.values(), strict=True))
    header = [
        printed_heading("theta") if name == csv_heading("theta") else name for name in columns
    ]
    return ReportTable(
        "Margins, least first", header, rows, f"{note} {factors_sentence(check)}{SCOPE}"
    )


def failing_load_cases(check: Check) -> str:
    """Say in a sentence how many of a whole panel's load cases have a negative margin."""
    # Both this and the margins have a value for each pair of a load case and an insert.
    load_case_indices = check.margin_table.governing().load_case_index
    failing_count = len(np.unique(load_case_indices[_least_margins(check) < 0]))
    total_count = len(check.margin_table.load_case_names)
    return f"Load cases with a negative margin: {failing_count:,} of {total_count:,}."
