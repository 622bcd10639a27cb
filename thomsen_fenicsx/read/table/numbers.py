"""A sheet's columns as numbers in N, mm and MPa, less any rows of totals."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.table.body import COMMENT, NOTE
from thomsen_fenicsx.read.table.decimal_marks import (
    AMBIGUOUS_POINT,
    mixed_mark_faults,
    table_decimal_mark,
)
from thomsen_fenicsx.read.table.grid import DoubtfulCell, UnreadableCell, cell_text
from thomsen_fenicsx.read.table.sheet import Column, DataSheet, no_rows_error
from thomsen_fenicsx.read.table.totals import TOTAL, find_totals

type NumbersByRole = Mapping[str, FloatArray]  # each [row], with NaN for an empty cell

# "1.0D3", or "1.0+3"
_FORTRAN_NUMBER = re.compile(
    r"\s*(?P<mantissa>[-+]?(?:\d+\.\d*|\.\d+))(?:[dD](?P<after_d>[-+]?\d+)|(?P<bare>[-+]\d+))\s*"
)


def with_e_exponent(text: str) -> str:
    """Write Fortran's "1.0+3" or "1.0D3" with an E. Return any other text as it is."""
    number = _FORTRAN_NUMBER.fullmatch(text)
    return f"{number['mantissa']}E{number['after_d'] or number['bare']}" if number else text


class _Doubt(NamedTuple):
    """A warning about one cell, which is due unless the cell's row is left out."""

    row_index: int
    column: Column
    code: str
    text: str  # follows the cell's place


class _CellConverter:
    """Converts some columns of a sheet with one decimal mark, and collects faults and doubts.

    A fault is not raised at once, since its row may turn out to be a total that is left out.
    """

    def __init__(self, sheet: DataSheet, columns: Sequence[Column], system: str | None) -> None:
        """Find some columns' decimal mark, and count their Fortran exponents, such as "1.5-3".

        Both are needed to convert their cells later. `system` gives bare numbers their units.
        """
        self._sheet = sheet
        self._system = system
        texts = [cell for column in columns for cell in column.cells if isinstance(cell, str)]
        self._decimal_mark = table_decimal_mark(texts)
        self._fortran_count = sum(
            bool(_FORTRAN_NUMBER.fullmatch(text)) for text in texts if "." in text
        )
        self.faults: dict[int, InputError] = {}  # the first in each row, by the row's index
        self.doubts: list[_Doubt] = []

    def convert(self, column: Column) -> FloatArray:
        """Return a column in N, mm and MPa, with NaN where a cell is empty or has a fault."""
        return np.fromiter(self._convert_cells(column), float)

    def _column_factor(self, column: Column) -> float | None:
        """Return the factor from a column's unit to the internal one, or None if it has no unit.

        The internal units are N, mm and MPa. A unit that a workbook's number formats give to only
        some cells, `partial_unit`, must agree with the column's.
        """
        dimension = column.dimension
        assert dimension
        unit = column.unit_in(self._system)
        factor = None
        if dimension is units.ACCELERATION:
            unit = unit or dimension.unit
        if unit or dimension is units.NUMBER:
            try:
                factor = units.header_factor(unit, dimension)
            except InputError as error:
                raise error.located(key=column.place) from None
        if column.partial_unit and factor != units.header_factor(column.partial_unit, dimension):
            cause = f"has {shown(column.partial_unit)} in the number format of only some cells"
            remedy = "Give every cell a format with its unit, or put the one unit in the header."
            raise InputError(cause, remedy, column.place)
        return factor

    def _convert_cells(self, column: Column) -> Iterator[float]:
        """Yield each cell of a column in internal units. Record a fault, and yield NaN for it."""
        factor = self._column_factor(column)
        wrong_decimal_marks = mixed_mark_faults(
            column.cells, self._sheet.row_numbers, self._decimal_mark
        )
        for index, cell in enumerate(column.cells):
            if index in wrong_decimal_marks:
                self._record_fault(index, column, wrong_decimal_marks[index])
                yield math.nan
                continue
            # Nearly every cell is a plain number, for which `float` is much the quickest.
            if factor and (
                type(cell) is float
                or type(cell) is int
                or (type(cell) is str and self._is_safe_for_float(cell))
            ):
                try:
                    value = float(cell) * factor
                except ValueError:
                    value = math.nan
                if math.isfinite(value):
                    yield value
                    continue
            try:
                yield self._parse_cell(index, column, factor)
            except InputError as error:
                self._record_fault(index, column, error)
                yield math.nan

    def _is_safe_for_float(self, text: str) -> bool:
        """Tell whether `float` cannot misread a text, as it would "1_0", or a grouped "1.200"."""
        return "_" not in text and (self._decimal_mark == "." or "." not in text)

    def _parse_cell(self, index: int, column: Column, factor: float | None) -> float:
        """Convert the cell in the row `index` to N, mm and MPa, where `float` alone will not do.

        It may have a unit of its own, a decimal comma or a Fortran exponent. `factor` converts the
        column's unit, if it has one. An empty cell is NaN, unless the column needs a number in
        every row.
        """
        dimension = column.dimension
        assert dimension
        cell = column.cells[index]
        if isinstance(cell, DoubtfulCell):  # usable, but with a warning, as a stale formula is
            self.doubts.append(_Doubt(index, column, cell.code, cell.text))
            cell = cell.value
        if isinstance(cell, UnreadableCell):  # such as #DIV/0!
            raise cell.refusal()
        if not cell_text(cell):
            if column.is_essential:
                raise InputError("is empty", "Write its value, or 0.")
            return math.nan
        if isinstance(cell, str):
            self._warn_or_refuse_ambiguous_point(index, column, cell)
            self._warn_if_range_like(index, column, cell)
            digits, cell_unit = units.split_quantity(with_e_exponent(cell), dimension)
            number = units.parse_number(digits, self._decimal_mark)
            if cell_unit:
                factor = units.unit_factor(cell_unit, dimension)
        else:
            # This only makes a float. It refuses a date, a truth value or an infinity.
            number = units.to_internal(cell, units.NUMBER)
        if factor is None:
            remedy = f"Put one in the header, as {column.name} [{dimension.unit}], or give --units."
            raise InputError("has no unit", remedy)
        if not math.isfinite(number * factor):
            raise InputError(f"{shown(cell)} is not finite", "Write a finite number.")
        return number * factor

    def _warn_or_refuse_ambiguous_point(self, index: int, column: Column, cell: str) -> None:
        """Record a warning for a cell like "1.200", if nothing settles the table's decimal mark.

        In a file that semicolons divide, refuse it instead. `index` is the cell's row.
        """
        if self._decimal_mark is not None or not AMBIGUOUS_POINT.match(cell):
            return
        cause = f"{shown(cell)} is ambiguous: the point may mark thousands or decimals"
        remedy = "Write it with no grouping, or with another digit after the point."
        if self._sheet.delimiter == ";":  # as in locales where the point does mark thousands
            raise InputError(cause, remedy)
        text = f"is read with a decimal point, but {cause}. {remedy}"
        self.doubts.append(_Doubt(index, column, "ambiguous-point", text))

    def _warn_if_range_like(self, index: int, column: Column, cell: str) -> None:
        """Record a warning for "1.5-3", which may mean 1.5 to 3, if no other cell is Fortran's."""
        if self._fortran_count != 1 or "-" not in cell[1:] or "d" in cell.lower():
            return
        if _FORTRAN_NUMBER.fullmatch(cell):
            text = f"is read as {with_e_exponent(cell)}. If it is a range, write one number."
            self.doubts.append(_Doubt(index, column, "ambiguous-point", text))

    def _record_fault(self, index: int, column: Column, error: InputError) -> None:
        """Keep a cell's fault, with its place, unless its row has one already."""
        self.faults.setdefault(index, error.located(key=self._sheet.cell_place(index, column)))


def column_numbers(
    sheet: DataSheet, column: Column, system: str | None, *, is_strict: bool = True
) -> FloatArray:
    """Return one column in N, mm and MPa, with NaN where it is empty.

    A cell that cannot be read is refused if `is_strict`, and is otherwise NaN too.
    """
    converter = _CellConverter(sheet, [column], system)
    numbers = converter.convert(column)
    if converter.faults and is_strict:
        raise converter.faults[min(converter.faults)]
    return numbers


def _warn_of_doubts(sheet: DataSheet, doubts: Sequence[_Doubt]) -> None:
    """Give one warning for each code, which names the first such cell and counts the others.

    A doubt is a warning about one cell, such as of an ambiguous decimal point. Its code is its
    kind.
    """
    by_code: dict[str, list[_Doubt]] = {}
    for doubt in doubts:
        by_code.setdefault(doubt.code, []).append(doubt)
    for code, (first, *others) in by_code.items():
        place = sheet.cell_place(first.row_index, first.column)
        alike = f" {len(others):,} more cells are alike." if others else ""
        sheet.account.warn(code, f"The cell in {place}, {first.text}{alike}")


def _warn_of_rows_left_out(sheet: DataSheet) -> None:
    """Warn of the rows that were left out as comments, notes or totals."""
    for reason in (COMMENT, NOTE, TOTAL):
        if places := sheet.account.left_out.get(reason):
            sheet.account.warn("rows-left-out", f"Left out as {reason}: {first_few(places)}.")


def numbers_and_totals(
    sheet: DataSheet, system: str | None, may_be_total: Callable[[int], bool]
) -> tuple[dict[str, FloatArray], list[int]]:
    """Return each numeric column in N, mm and MPa, and the indices of the rows that are totals.

    The arrays have all the rows, with NaN for an empty cell. `system` gives bare numbers their
    units. `may_be_total` says whether the row at an index may be left out as a total. A cell that
    cannot be read is refused, unless it lies in such a row. The columns are keyed by their role,
    which is what they give, such as "Fz". An essential one needs a number in every row.
    """
    numeric_columns = [column for column in sheet.columns if column.dimension]
    converter = _CellConverter(sheet, numeric_columns, system)
    numbers = {column.role: converter.convert(column) for column in numeric_columns if column.role}
    essential_roles = [
        column.role for column in numeric_columns if column.role and column.is_essential
    ]
    essential_numbers = np.column_stack([numbers[role] for role in essential_roles])
    fills_optional_column = np.zeros(len(essential_numbers), dtype=bool)
    for column in sheet.columns:
        if column.meaning and not column.is_essential:  # an optional one, such as a radius
            fills_optional_column |= np.array(column.texts) != ""
    total_rows = find_totals(sheet, essential_numbers, fills_optional_column, may_be_total)

    if faulty_rows := converter.faults.keys() - set(total_rows):
        raise converter.faults[min(faulty_rows)]
    if len(total_rows) == len(essential_numbers):
        raise no_rows_error()
    for index in total_rows:
        sheet.account.leave_out(f"row {sheet.row_numbers[index]}", TOTAL)
    _warn_of_doubts(
        sheet, [doubt for doubt in converter.doubts if doubt.row_index not in total_rows]
    )
    _warn_of_rows_left_out(sheet)
    return numbers, total_rows


def without_rows(
    sheet: DataSheet, numbers: dict[str, FloatArray], indices: Sequence[int]
) -> tuple[DataSheet, dict[str, FloatArray]]:
    """Return a sheet and its numbers by role, less the rows at these indices."""
    if not indices:
        return sheet, numbers
    remaining = np.setdiff1d(np.arange(len(sheet.row_numbers)), indices)
    remaining_numbers = {role: values[remaining] for role, values in numbers.items()}
    return sheet.select_rows(remaining.tolist()), remaining_numbers


def read_numbers_without_totals(
    sheet: DataSheet, system: str | None
) -> tuple[DataSheet, dict[str, FloatArray]]:
    """Return the sheet less its totals, and the numbers of each role in N, mm and MPa.

    An empty cell is NaN. `system` gives bare numbers their units.
    """
    numbers, totals = numbers_and_totals(sheet, system, may_be_total=lambda _: True)
    return without_rows(sheet, numbers, totals)
