"""A load table's margins, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.jobs.check.load_table import TableCheck
from thomsen_fenicsx.report.page import Section
from thomsen_fenicsx.report.reading import table_json, table_tables
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.wording import SCOPE, finite, judgement, not_checked, with_unit
from thomsen_fenicsx.strength.verdict import rounded_down

NAME = "margins"
_REPORT_ROWS = 500


def _least(found: TableCheck) -> Any:
    return np.minimum(found.margin, (found.cross_check or found).margin)


def _columns(found: TableCheck) -> dict[str, list[Any]]:
    """Sorted by the lower theory's margin, and in the file's order where margins tie."""
    table, order = found.table, np.argsort(_least(found), kind="stable")
    columns: dict[str, Any] = {"row": table.row_numbers, **table.labels}
    for header in ("margin", "governing", "load_factor", "failure_load [N]", "r [mm]"):
        columns[header] = getattr(found, header.split()[0])
    if other := found.cross_check:
        columns |= {"margin_extended": other.margin, "governing_extended": other.governing}
    if table.loads.keys() & {"Fx", "Fy", "Mx", "My"}:
        columns["theta [rad]"] = found.theta
    columns |= {
        with_unit(key): values for key, values in {**table.loads, **table.overrides}.items()
    }
    return {
        name: np.asarray(values, dtype=object)[order].tolist() for name, values in columns.items()
    }


def _worst(found: TableCheck) -> dict[str, Any]:
    row = found.margin.argmin()
    numbers = {x: finite(float(getattr(found, x)[row])) for x in ("failure_load", "margin")}
    return numbers | {"governing": found.governing[row]}


def as_json(found: TableCheck) -> dict[str, Any]:
    columns = _columns(found)
    own = {
        name.split(" [")[0]: values
        for name, values in columns.items()
        if name not in found.table.labels
    }
    for name in own.keys() & {"margin", "margin_extended", "load_factor", "failure_load"}:
        own[name] = [finite(x) for x in own[name]]
    labels = [columns[name] for name in found.table.labels]
    rows = [dict(zip(own, values, strict=True)) for values in zip(*own.values(), strict=True)]
    for row, *texts in zip(rows, *labels, strict=True):
        row["labels"] = dict(zip(found.table.labels, texts, strict=True))
    other = found.cross_check and _worst(found.cross_check)
    return (
        _worst(found)
        | judgement(found)
        | {"cross_check": other, "table": table_json(found.table), "rows": rows}
    )


def tables(found: TableCheck, most: int | None = None) -> list[Table | str]:
    columns = _columns(found)
    names = [
        x
        for x in columns
        if x not in ("load_factor", "r [mm]", "theta [rad]")
        and (x != "failure_load [N]" or "Fz" in found.table.loads)
    ]
    shown = {name: columns[name][:most] for name in names}
    shown |= {x: rounded_down(shown[x]) for x in ("margin", "margin_extended") if x in shown}
    count, failing = len(found.margin), int((_least(found) < 0).sum())
    cut = f" The {most:,} lowest are shown; margins.csv has all." if most and count > most else ""
    note = f"{failing:,} of {count:,} rows have a negative margin.{cut} {SCOPE}"
    return [
        *table_tables(found.table),
        Table("Margins, least first", names, list(zip(*shown.values(), strict=True)), note),
        *not_checked(found.not_checked),
        found.verdict,
    ]


def section(found: TableCheck, folder: Path) -> Section:
    columns = _columns(found)
    write_csv(folder / "margins.csv", list(columns), zip(*columns.values(), strict=True))
    *shown, ending = tables(found, _REPORT_ROWS)
    items = [ending, "The rest of this report is for the case file's own load.", *shown]
    return Section("Strength under a table of loads", items, "loads", found.warnings)
