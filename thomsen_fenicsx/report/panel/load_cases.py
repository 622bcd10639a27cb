"""A whole panel's margins under a table of loads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.jobs.check.panel import PanelCheck
from thomsen_fenicsx.report.page import Section
from thomsen_fenicsx.report.panel import margins
from thomsen_fenicsx.report.panel.summary import LOAD_HEADER
from thomsen_fenicsx.report.reading import table_json, table_tables
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.wording import finite, not_checked

NAME = "margins"


def _rows(found: PanelCheck) -> list[tuple[Any, ...]]:
    """For each load case and insert, least margin first."""
    names, order = list(found.inserts), np.argsort(found.margins, axis=None, kind="stable")
    return [
        (
            found.load_cases[i],
            names[k],
            float(found.margins[i, k]),
            str(found.modes[i, k]),
            found.loads[i, k].tolist(),
        )
        for i, k in zip(*np.unravel_index(order, found.margins.shape), strict=True)
    ]


def _rows_json(found: PanelCheck) -> list[dict[str, Any]]:
    keys = ("load_case", "insert", "margin", "governing", "load")
    return [dict(zip(keys, map(finite, x), strict=True)) for x in _rows(found)]


def as_json(found: PanelCheck) -> dict[str, Any]:
    assert found.table
    answer = margins.as_json(found)
    if found.pinned:
        answer["pinned"]["rows"] = _rows_json(found.pinned)
    return answer | {"table": table_json(found.table), "rows": _rows_json(found)}


def tables(found: PanelCheck) -> list[Table | str]:
    assert found.table
    least = np.minimum(found.margins, (found.pinned or found).margins)
    failing, count = int((least < 0).any(axis=1).sum()), len(found.load_cases)
    return [
        *table_tables(found.table, bool(found.case.brackets)),
        *margins.by_feet(found, margins.loads_table, margins.inserts_table),
        *not_checked(found.not_checked),
        f"Load cases with a negative margin: {failing:,} of {count:,}.",
        found.verdict,
    ]


def section(found: PanelCheck, folder: Path) -> Section:
    header = ["load case", "insert", "margin", "governing", *LOAD_HEADER]
    rows = [[*row[:-1], *row[-1]] for row in _rows(found)]
    if found.pinned:
        header += ["margin_pinned", "governing_pinned"]
        pinned = {row[:2]: row[2:4] for row in _rows(found.pinned)}
        rows = [[*row, *pinned[row[0], row[1]]] for row in rows]
    write_csv(folder / "margins.csv", header, rows)
    *shown, ending = tables(found)
    remark = "The rest of this report is for the case file's own load."
    items: list[Any] = [ending, remark, margins.picture(found, folder / "table-margins"), *shown]
    return Section("Strength under a table of loads", items, "loads", found.warnings)
