"""A sheet's columns as numbers in N, mm and MPa, less any rows of totals."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, ThomsenError, shown
from thomsen_fenicsx.read.table.decimals import mixed_marks
from thomsen_fenicsx.read.table.grid import Doubted, Unread, some, text_of
from thomsen_fenicsx.read.table.sheet import COMMENT, NOTE, Column, Sheet
from thomsen_fenicsx.read.table.totals import TOTAL, totals_of

_COMMA_DECIMAL = re.compile(
    r"\s*[-+\u2212]?(0?,\d+|[\d. ]+,(\d{1,2}|\d{4,})|\d{4,},\d+|[\d.]+\.\d+,\d+)(?![\d.,])"
)
_POINT_DECIMAL = re.compile(
    r"\s*[-+\u2212]?(0?\.\d+|[\d, ]+\.(\d{0,2}|\d{4,})|\d{4,}\.\d+|[\d,]+,\d+\.\d+|\d\.\d+[eEdD+-])"
    r"(?![.,]|(?<![eEdD+-])\d)"
)
_GROUPED_BY_POINT = re.compile(r"\s*[-+\u2212]?[1-9]\d{0,2}\.\d{3}(?![\d.,eEdD+-])")
_FORTRAN = re.compile(r"\s*([-+]?(?:\d+\.\d*|\.\d+))(?:[dD]([-+]?\d+)|([-+]\d+))\s*")


def fortran(text: str) -> str:
    """With the E that "1.0+3" and "1.0D3" lack."""
    found = _FORTRAN.fullmatch(text)
    return f"{found[1]}E{found[2] or found[3]}" if found else text


def unit_of(column: Column, system: str | None) -> str:
    assert column.meaning
    assert column.meaning.dimension
    return column.unit or (column.meaning.dimension.unit_in(system) if system else "")


class _Reader:
    def __init__(self, sheet: Sheet, columns: Sequence[Column], system: str | None) -> None:
        self._sheet, self._system = sheet, system
        texts = [x for column in columns for x in column.cells if isinstance(x, str)]
        commas = any(_COMMA_DECIMAL.match(x) for x in texts if "," in x)
        points = any(_POINT_DECIMAL.match(x) for x in texts if "." in x)
        self._decimal = None if commas == points else "," if commas else "."
        self._fortran_count = sum(bool(_FORTRAN.fullmatch(x)) for x in texts if "." in x)
        self.faults: dict[int, ThomsenError] = {}  # the first of each row
        self.doubts: list[tuple[int, Column, Doubted]] = []

    def _number(self, index: int, column: Column, cell: Any, factor: float | None) -> float:
        assert column.meaning
        dimension = column.meaning.dimension
        assert dimension
        if isinstance(cell, Doubted):
            self.doubts.append((index, column, cell))
            cell = cell.value
        if isinstance(cell, Unread):
            raise InputError(f"{shown(cell.text)} {cell.cause}", cell.remedy)
        if not text_of(cell):
            if column.meaning.is_essential:
                raise InputError("is empty", "Write its value, or 0.")
            return math.nan
        if isinstance(cell, str):
            if self._decimal is None and _GROUPED_BY_POINT.match(cell):
                self._doubt_the_point(index, column, cell)
            if self._is_a_lone_fortran(cell):
                text = f"is read as {fortran(cell)}. If it is a range, write one number."
                self.doubts.append((index, column, Doubted(cell, "ambiguous-point", text)))
            digits, unit = units.split_quantity(fortran(cell), dimension)
            value = units.parse_number(digits, self._decimal)
            factor = units.unit_factor(unit, dimension) if unit else factor
        else:
            value = units.to_internal(cell, units.NUMBER)
        if factor is None:
            remedy = f"Put one in the header, as {column.name} [{dimension.unit}], or give --units."
            raise InputError("has no unit", remedy)
        if not math.isfinite(value * factor):
            raise InputError(f"{shown(cell)} is not finite", "Write a finite number.")
        return value * factor

    def _is_a_lone_fortran(self, cell: str) -> bool:
        return (
            self._fortran_count == 1
            and "-" in cell[1:]
            and fortran(cell) != cell
            and "d" not in cell.lower()
        )

    def _doubt_the_point(self, index: int, column: Column, cell: str) -> None:
        cause = f"{shown(cell)} is ambiguous: the point may mark thousands or decimals"
        remedy = "Write it with no grouping, or with another digit after the point."
        if self._sheet.delimiter == ";":  # as in locales where it does mark thousands
            raise InputError(cause, remedy)
        text = f"is read with a decimal point, but {cause}. {remedy}"
        self.doubts.append((index, column, Doubted(cell, "ambiguous-point", text)))

    def values(self, column: Column) -> Iterator[float]:
        assert column.meaning
        dimension = column.meaning.dimension
        assert dimension
        unit = unit_of(column, self._system)
        try:
            has_factor = unit or dimension is units.NUMBER
            factor = units.header_factor(unit, dimension) if has_factor else None
        except InputError as error:
            raise error.located(key=column.place) from None
        if column.partial_unit and factor != units.header_factor(column.partial_unit, dimension):
            cause = f"has {shown(column.partial_unit)} in the number format of only some cells"
            remedy = "Give every cell a format with its unit, or put the one unit in the header."
            raise InputError(cause, remedy, column.place)
        mixed = mixed_marks(column.cells, self._sheet.row_numbers, self._decimal)
        for index, cell in enumerate(column.cells):
            if index in mixed:
                self._record_fault(index, column, mixed[index])
                yield math.nan
                continue
            if factor and (type(cell) in (float, int) or self._is_plain(cell)):
                try:
                    if math.isfinite(value := float(cell) * factor):
                        yield value
                        continue
                except ValueError:
                    pass
            try:
                yield self._number(index, column, cell, factor)
            except InputError as error:
                self._record_fault(index, column, error)
                yield math.nan

    def _record_fault(self, index: int, column: Column, error: InputError) -> None:
        place = f"row {self._sheet.row_numbers[index]}, {column.place}"
        self.faults.setdefault(index, error.located(key=place))

    def _is_plain(self, cell: Any) -> bool:
        return type(cell) is str and "_" not in cell and (self._decimal == "." or "." not in cell)


def column_values(sheet: Sheet, column: Column, system: str | None, is_strict: bool = True) -> Any:
    """One column's numbers, with NaN where it is empty. Unless `is_strict`, so are bad cells."""
    reader = _Reader(sheet, [column], system)
    values = np.fromiter(reader.values(column), float)
    if reader.faults and is_strict:
        raise reader.faults[min(reader.faults)]
    return values


def numbers_and_totals(
    sheet: Sheet, system: str | None, may_be_total: Callable[[int], bool]
) -> tuple[dict[str, Any], list[int]]:
    """An array for each numeric role, with NaN where it is empty; and the indices of the totals."""
    meant = [(x, x.meaning) for x in sheet.columns if x.meaning]
    numeric = [(x, meaning) for x, meaning in meant if meaning.dimension]
    reader, account = _Reader(sheet, [x for x, _ in numeric], system), sheet.account
    values = {meaning.role: np.fromiter(reader.values(x), float) for x, meaning in numeric}
    essential = np.column_stack([values[x.role] for _, x in numeric if x.is_essential])
    optional = np.zeros(len(essential), dtype=bool)
    for column in (x for x, meaning in meant if not meaning.is_essential):
        optional |= np.array(column.texts) != ""
    totals = totals_of(sheet, essential, optional, may_be_total)
    if faults := sorted(reader.faults.keys() - set(totals)):
        raise reader.faults[faults[0]]
    if len(totals) == len(essential):
        raise InputError("has no rows under its header", "Add a row for each case.")
    for index in totals:
        account.leave_out(f"row {sheet.row_numbers[index]}", TOTAL)
    doubts: dict[str, list[tuple[str, str]]] = {}
    for index, column, cell in (x for x in reader.doubts if x[0] not in totals):
        place = f"{sheet.row_numbers[index]}, {column.place}"
        doubts.setdefault(cell.code, []).append((place, cell.text))
    for code, ((place, text), *more) in doubts.items():
        alike = f" {len(more):,} more cells are alike." if more else ""
        account.warn(code, f"The cell in row {place}, {text}{alike}")
    for reason in (x for x in (COMMENT, NOTE, TOTAL) if x in account.left_out):
        account.warn("rows-left-out", f"Left out as {reason}: {some(account.left_out[reason])}.")
    return values, totals


def read_numbers(sheet: Sheet, system: str | None) -> tuple[Sheet, dict[str, Any]]:
    """The sheet less its totals, and an array for each numeric role, with NaN where it is empty."""
    values, totals = numbers_and_totals(sheet, system, lambda _: True)
    if not totals:
        return sheet, values
    kept = np.setdiff1d(np.arange(len(sheet.row_numbers)), totals)
    return sheet.only(kept.tolist()), {role: x[kept] for role, x in values.items()}
