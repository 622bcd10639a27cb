"""A column of part numbers, which are text however much they look like numbers."""

from __future__ import annotations

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.grid import DoubtfulCell, UnreadableCell, cell_text
from thomsen_fenicsx.read.table.number_formats import FormattedNumber
from thomsen_fenicsx.read.table.sheet import Column, DataSheet


def _as_shown(cell: object) -> str | None:
    """Give the text that a cell shows, or None unless it is empty, text, or a whole number.

    A workbook stores "1.10" as 1.1 and "3-4" as a date, and a format may add words to a number. The
    format "000" shows 7 as "007".
    """
    if isinstance(cell, DoubtfulCell):
        return _as_shown(cell.value)
    if isinstance(cell, FormattedNumber):
        is_only_padded = cell.is_integer() and not cell.number_format.sections
        return cell_text(cell).zfill(cell.number_format.least_digits) if is_only_padded else None
    is_whole = type(cell) is int or (isinstance(cell, float) and cell.is_integer())
    return cell_text(cell) if is_whole or cell is None or isinstance(cell, str) else None


def part_numbers(sheet: DataSheet, column: Column) -> list[str]:
    """Return the text of each cell of a column. Refuse a cell whose spelling a workbook lost."""
    numbers = []
    for index, cell in enumerate(column.cells):
        place = sheet.cell_place(index, column)
        if isinstance(cell, UnreadableCell):
            raise cell.refusal(place)
        number = _as_shown(cell)
        if number is None:
            cause = f"{shown(cell_text(cell))} is not stored as text, and may be misspelt"
            raise InputError(cause, "Format the column as text, and type it again.", place)
        numbers.append(number)
    return numbers
