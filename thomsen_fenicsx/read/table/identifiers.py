"""A column of part numbers, which are text however much they look like numbers."""

from __future__ import annotations

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.grid import DoubtfulCell, UnreadableCell, cell_text
from thomsen_fenicsx.read.table.sheet import Column, DataSheet


def _is_as_typed(cell: object) -> bool:
    """Tell whether a cell is empty, text, or a plain whole number.

    A workbook stores "1.10" as 1.1 and "3-4" as a date, and a format may add words to a number.
    """
    if isinstance(cell, DoubtfulCell):
        return _is_as_typed(cell.value)
    if type(cell) is float:
        return cell.is_integer()
    return cell is None or type(cell) is int or isinstance(cell, str)


def part_numbers(sheet: DataSheet, column: Column) -> list[str]:
    """Return the text of each cell of a column. Refuse a cell whose spelling a workbook lost."""
    for index, cell in enumerate(column.cells):
        place = sheet.cell_place(index, column)
        if isinstance(cell, UnreadableCell):
            raise cell.refusal(place)
        if not _is_as_typed(cell):
            cause = f"{shown(cell_text(cell))} is not stored as text, and may be misspelt"
            raise InputError(cause, "Format the column as text, and type it again.", place)
    return column.texts
