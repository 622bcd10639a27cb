"""Writing tables as the sheets of a workbook, in which text stays text."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.report.tables import Cell, ReportTable, display

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

_LONGEST_SHEET_NAME = 31
_MOST_ROWS = 1_048_576 - 3  # that a sheet can hold, beside its header and its note
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_WIDEST_COLUMN = 60  # characters
_ROWS_THAT_SET_WIDTHS = 200


def _sheet_name(title: str, taken: Collection[str]) -> str:
    """Make a name that spreadsheets accept from a title. `taken` has the others, in lower case."""
    stem = _NOT_IN_SHEET_NAMES.sub(" ", title).strip() or "Table"
    name, number = stem[:_LONGEST_SHEET_NAME], 1
    while name.lower() in taken:
        number += 1
        suffix = f" {number}"
        name = stem[: _LONGEST_SHEET_NAME - len(suffix)] + suffix
    return name


def _write_cell(sheet: Worksheet, row: int, column: int, cell: Cell) -> None:
    """Write a finite number as a number, and all else as text, which is never run as a formula."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return
    if isinstance(cell, str | bool) or math.isinf(cell):
        sheet.write_string(row, column, display(cell))
    else:
        sheet.write_number(row, column, cell)


def write_workbook(path: Path, tables: Sequence[ReportTable]) -> None:
    """Write an .xlsx file in which each table has a sheet, with its header in the first row.

    A table's note stands below it. A table that is too long for one sheet goes on in the next.
    """
    import xlsxwriter

    taken: set[str] = set()
    with xlsxwriter.Workbook(path) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for table in tables:
            for first_row in range(0, max(len(table.rows), 1), _MOST_ROWS):
                rows = table.rows[first_row : first_row + _MOST_ROWS]
                sheet = workbook.add_worksheet(_sheet_name(table.title, taken))
                taken.add(sheet.name.lower())
                sheet.freeze_panes(1, 0)
                for column, heading in enumerate(table.header):
                    sheet.write_string(0, column, heading, bold)
                    texts = [
                        heading,
                        *(display(row[column]) for row in rows[:_ROWS_THAT_SET_WIDTHS]),
                    ]
                    sheet.set_column(column, column, min(max(map(len, texts)) + 2, _WIDEST_COLUMN))
                for row_number, row in enumerate(rows, start=1):
                    for column, cell in enumerate(row):
                        _write_cell(sheet, row_number, column, cell)
                if table.note:
                    sheet.write_string(len(rows) + 2, 0, table.note)
