"""A whole panel's margins under a table of loads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.design.panel_check import PanelCheck
from thomsen_fenicsx.report.page import Section
from thomsen_fenicsx.report.reading import table_json, table_tables
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.whole import margins
from thomsen_fenicsx.report.whole.summary import LOAD_HEADER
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


def as_json(found: PanelCheck) -> dict[str, Any]:
    assert found.table
    keys = ("load_case", "insert", "margin", "governing", "load")
    rows = [dict(zip(keys, map(finite, x), strict=True)) for x in _rows(found)]
    return margins.as_json(found) | {"table": table_json(found.table), "rows": rows}


def tables(found: PanelCheck) -> list[Table | str]:
    assert found.table
    failing, count = int((found.margins < 0).any(axis=1).sum()), len(found.load_cases)
    return [
        *table_tables(found.table, bool(found.case.brackets)),
        margins.loads_table(found),
        margins.inserts_table(found),
        *not_checked(found.not_checked),
        f"Load cases with a negative margin: {failing:,} of {count:,}.",
        found.verdict,
    ]


def section(found: PanelCheck, folder: Path) -> Section:
    header = ("load case", "insert", "margin", "governing", *LOAD_HEADER)
    write_csv(folder / "margins.csv", header, ((*x[:-1], *x[-1]) for x in _rows(found)))
    *shown, ending = tables(found)
    remark = "The rest of this report is for the case file's own load."
    items: list[Any] = [ending, remark, margins.picture(found, folder / "table-margins"), *shown]
    return Section("Strength under a table of loads", items, "loads", found.warnings)
