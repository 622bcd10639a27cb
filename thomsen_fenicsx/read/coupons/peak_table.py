"""Coupons from a table that has a row for each, or from a list of values."""

from __future__ import annotations

import decimal
import functools
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import Account, first_few
from thomsen_fenicsx.read.coupons import groups, names
from thomsen_fenicsx.read.coupons.columns import (
    PEAK,
    Candidate,
    candidates_under,
    choose_peaks,
    peak_meaning,
    roles_by_position,
    rough_number,
    unit_of_cell,
)
from thomsen_fenicsx.read.coupons.curve_shape import IF_THEY_ARE_PEAKS, CurveError, is_a_curve
from thomsen_fenicsx.read.coupons.peaks import (
    Coupons,
    PeakUnit,
    peak_unit,
    refuse_mixed_prefixes,
    shared_unit,
)
from thomsen_fenicsx.read.coupons.summary_rows import find_summary_rows
from thomsen_fenicsx.read.coupons.table_shape import find_coupon_header, split_coupon_text
from thomsen_fenicsx.read.measured.channel_names import names_a_specimen
from thomsen_fenicsx.read.table.format_units import apply_formats
from thomsen_fenicsx.read.table.grid import Grid, is_numeric
from thomsen_fenicsx.read.table.grid_to_sheet import build_sheet
from thomsen_fenicsx.read.table.header import is_unit, pounds_as_force
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import Column, DataSheet
from thomsen_fenicsx.read.table.table_file import decode_table, require_sheet
from thomsen_fenicsx.read.table.workbook import Workbook, is_workbook, read_workbook

_NO_VALUE = re.compile(r"(?i)[-\u2013\u2014]*|n/?a|n\.a\.")
_PEAK_AS_WRITTEN = PEAK._replace(dimension=None)  # until its unit is known


def _choose_worksheet(book: Workbook, title: str | None) -> str:
    """Return the title of the sheet that the user named, or of the only one with numbers."""
    if title is not None:
        require_sheet(book, title)
        return title
    counts = {
        title: sum(any(map(is_numeric, row.cells)) for row in grid.rows)
        for title, grid in book.sheets.items()
    }
    tables = [title for title, count in counts.items() if count > 1]
    if len(tables) > 1:
        listed = ", ".join(map(shown, tables))
        raise InputError(f"has numbers on several sheets: {listed}", "Choose one with --sheet.")
    if not counts:
        raise InputError("has no worksheet", "Give a column with the peak of each coupon.")
    return max(counts, key=lambda title: counts[title])


def _are_distinct(numbers: FloatArray) -> bool:
    """Tell whether each row has a number of its own."""
    return len(np.unique(numbers)) == len(numbers)


def _refuse_a_curve(peaks: Candidate, candidates: Sequence[Candidate]) -> None:
    """Refuse a column of peaks that holds the readings of a curve, in a table of `candidates`."""
    progress = [
        column.numbers
        for column in candidates
        if names.names_progress(column.heading.name)
        or units.dimension_of(column.unit) is units.LENGTH
    ]
    are_called_peaks = names.names_the_highest(peaks.heading.name) or any(
        names_a_specimen(column.heading.name) and _are_distinct(column.numbers)
        for column in candidates
    )
    if is_a_curve(peaks.numbers, progress, are_called_peaks=are_called_peaks):
        cause = f"has the readings of a curve in {peaks.label}, and not the peaks of coupons"
        remedy = (
            "Give a folder with a file for each coupon. If need be, name the channels, as in "
            f'--column "Ch 1=load" --column "Ch 2=deflection". {IF_THEY_ARE_PEAKS}'
        )
        raise CurveError(cause, remedy)


def _peak_column(sheet: DataSheet) -> Column:
    """Return the one column of a sheet that has a meaning."""
    return next(column for column in sheet.columns if column.meaning)


def _header_unit(column: Column, account: Account) -> str:
    """Return the unit in the header of the peaks. Other words in brackets get a warning."""
    if not column.unit or peak_unit(column.unit) or is_unit(column.unit):
        return column.unit
    text = (
        f"{shown(column.unit)} in the header of the peaks is no unit of force, moment or stress, "
        "so it is not used."
    )
    account.warn("coupons-unit-unknown", text)
    return ""


def _with_units_from_beside(peaks: Column, sheet: DataSheet) -> Column:
    """Join each peak to its unit, if the next column holds units and is called so or not at all."""
    for column, beside in itertools.pairwise(sheet.columns):
        may_hold_units = names.names_units(beside.name) or not (beside.name or beside.unit)
        if column is peaks and may_hold_units and any(map(is_unit, set(beside.texts))):
            cells = [
                f"{number} {unit}" if unit else cell
                for cell, number, unit in zip(peaks.cells, peaks.texts, beside.texts, strict=True)
            ]
            return replace(peaks, cells=cells)
    return peaks


def _convert(sheet: DataSheet, coupon_names: Sequence[str], given: PeakUnit | None) -> Coupons:
    """Convert the peaks to N, N mm or MPa, in a sheet that has only coupons left.

    `given` is the user's unit for bare numbers.
    """
    column = _with_units_from_beside(_peak_column(sheet), sheet)
    header_unit = _header_unit(column, sheet.account)
    places_by_unit = {header_unit: "the header"} if header_unit else {}
    for row_number, cell in zip(sheet.row_numbers, column.cells, strict=True):
        if is_numeric(cell):
            places_by_unit.setdefault(unit_of_cell(cell) or header_unit, f"row {row_number}")
    unit = shared_unit(places_by_unit, given)
    dimension = unit.dimension if unit else units.NUMBER
    cells = [pounds_as_force(cell) if isinstance(cell, str) else cell for cell in column.cells]
    converted = apply_formats(cells, dimension, unit.text if unit else "")
    meaning = PEAK._replace(dimension=dimension)
    column = replace(column, meaning=meaning, cells=converted.cells, unit=converted.unit)
    _, numbers = read_numbers_without_totals(replace(sheet, columns=[column]), system=None)
    refuse_mixed_prefixes(numbers[PEAK.role], coupon_names)
    return Coupons(
        names=coupon_names,
        peaks=numbers[PEAK.role],
        dimension=unit.dimension if unit else None,
        heading=column.header,
        warnings=sheet.account.warnings,
    )


def _name_column(sheet: DataSheet, roles: Mapping[str, str]) -> Column | None:
    """Return the column that identifies the coupons. `roles` are the user's, by header."""
    given = [column for column in sheet.label_columns if roles.get(column.header) == "specimen"]
    others = [column for column in sheet.label_columns if column.header not in roles]
    named = [column for column in others if names.names_coupons(column.name)]
    first = [column for column in others[:1] if column is sheet.columns[0]]
    for column in (*given, *named, *first):
        labels = list(filter(None, column.texts))
        is_described = names.names_groups(column.name) or names.names_another_quantity(column.name)
        if column in given or (not is_described and 2 * len(set(labels)) > len(labels)):
            return column
    return None


def _rows_of_coupons(sheet: DataSheet, name_column: Column | None) -> list[int]:
    """Return the indices of the rows that are coupons, and warn of all the others."""
    column = _peak_column(sheet)
    numbers = np.array([rough_number(cell) for cell in column.cells])
    summaries = find_summary_rows(sheet, numbers, name_column)
    empty = {index for index, text in enumerate(column.texts) if _NO_VALUE.fullmatch(text)}
    above_the_header = sheet.commented.row_numbers if sheet.commented else []
    row_numbers_by_reason = {
        "statistics of the coupons": [sheet.row_numbers[index] for index in sorted(summaries)],
        "coupons with no peak": [sheet.row_numbers[index] for index in sorted(empty - summaries)],
        "titles or comments, though they hold numbers": above_the_header,
    }
    for reason, row_numbers in row_numbers_by_reason.items():
        if row_numbers:
            text = f"Left out as {reason}: row {first_few(row_numbers)}."
            sheet.account.warn("rows-left-out", text)
    return [index for index in range(len(numbers)) if index not in summaries | empty]


def read_peak_table(
    data: bytes,
    roles: Mapping[str, str],
    unit: PeakUnit | None,
    sheet_title: str | None,
    encoding: str | None,
) -> Coupons:
    """Read the coupons in the bytes of a text file or a workbook, which has a row for each.

    `roles` are those that --column gives, and `unit` is the user's for bare numbers.
    """
    vocabulary = functools.partial(peak_meaning, roles=roles)
    grid: Grid
    if is_workbook(data):
        book = read_workbook(data)
        title = _choose_worksheet(book, sheet_title)
        grid, account = book.sheets[title], Account(book.format, sheet=title)
    else:
        text, account = decode_table(data, encoding)
        grid = split_coupon_text(text, account)
    grid, header = find_coupon_header(grid, vocabulary)
    candidates = candidates_under(grid, header)
    role_at = roles_by_position(candidates, roles)
    peaks = choose_peaks(candidates, role_at, account)

    headings = [
        column.heading._replace(
            text=column.heading.text or f"column {column.position + 1}",
            meaning=_PEAK_AS_WRITTEN if column is peaks else None,
        )
        for column in candidates
    ]
    role_of = {headings[position].text: role for position, role in role_at.items()}
    try:
        sheet = build_sheet(grid, replace(header, headings=headings), vocabulary, account)
        name_column = _name_column(sheet, role_of)
        rows = _rows_of_coupons(sheet, name_column)
        if not rows:
            raise InputError("has no coupons", "Give a row for each, with its peak.")
        labels = name_column.texts if name_column else [""] * len(sheet.row_numbers)
        coupon_names = [labels[index] or f"row {sheet.row_numbers[index]}" for index in rows]
        untested = groups.rows_named_like_coupons(sheet, labels)
        sheet = sheet.select_rows(rows)
        coupons = _convert(sheet, coupon_names, unit)
    except InputError as error:
        if "mixed units" not in error.cause:  # of a curve, any other fault is beside the point
            _refuse_a_curve(peaks, candidates)
        raise
    kept = np.isin([row.number for row in grid.rows[header.stop :]], sheet.row_numbers)
    beside = [column._replace(numbers=column.numbers[kept]) for column in candidates]
    _refuse_a_curve(peaks._replace(numbers=coupons.peaks), beside)
    groupings = groups.groupings_by_column(sheet, role_of)
    if not any(role in ("batch", "ignore") for role in role_of.values()):
        groupings |= groups.grouping_by_block(sheet.row_numbers, untested)
    doubts = [*groups.warnings_of_modes(sheet, role_of), *groups.warnings_of_repeats(sheet)]
    return replace(coupons, groupings=groupings, warnings=[*coupons.warnings, *doubts])


def _as_cell(value: object, number: int) -> object:
    """Give the peak of the coupon with this `number` as a table would hold it. Refuse a gap."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, decimal.Decimal):
        value = float(value)
    if value is None or value is np.ma.masked or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"coupon {number} has no peak", "Leave it out if it was not tested.")
    return str(value) if hasattr(value, "units") else value


def read_peak_list(values: Sequence[object], unit: PeakUnit | None) -> Coupons:
    """Read numbers, texts such as "1.4 kN", or pint's quantities, one for each coupon."""
    cells = [_as_cell(value, number) for number, value in enumerate(values, start=1)]
    row_numbers = range(1, len(cells) + 1)
    if not cells:
        return Coupons(names=[], peaks=np.empty(0), dimension=None)
    column = Column("values", "values", unit="", meaning=_PEAK_AS_WRITTEN, cells=cells)
    sheet = DataSheet(row_numbers, [column], Account("list"))
    coupons = _convert(sheet, [f"coupon {number}" for number in row_numbers], unit)
    return replace(coupons, heading="")
