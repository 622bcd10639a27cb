"""Coupons from a table that has a row for each, or from a list of values."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import Account, first_few
from thomsen_fenicsx.read.coupons import names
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
from thomsen_fenicsx.read.coupons.curve_shape import CurveError, is_a_curve
from thomsen_fenicsx.read.coupons.peaks import (
    Coupons,
    PeakUnit,
    peak_unit,
    refuse_mixed_prefixes,
    shared_unit,
)
from thomsen_fenicsx.read.coupons.summary_rows import find_summary_rows
from thomsen_fenicsx.read.coupons.table_shape import find_coupon_header, split_coupon_text
from thomsen_fenicsx.read.table.format_units import apply_formats
from thomsen_fenicsx.read.table.grid import Grid, is_numeric, repeat_into_blanks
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


def _refuse_a_curve(peaks: Candidate, candidates: Sequence[Candidate]) -> None:
    """Refuse a column of peaks that holds the readings of a curve, in a table of `candidates`."""
    progress = [
        column.numbers
        for column in candidates
        if names.names_progress(column.heading.name)
        or units.dimension_of(column.unit) is units.LENGTH
    ]
    if is_a_curve(peaks.numbers, progress):
        cause = f"has the readings of a curve in {peaks.label}, and not the peaks of coupons"
        remedy = (
            "Give a folder with a file for each coupon. If need be, name the channels, as in "
            '--column "Ch 1=load" --column "Ch 2=deflection". If they are peaks, unsort them.'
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


def _groupings(sheet: DataSheet, roles: Mapping[str, str]) -> dict[str, Sequence[str]]:
    """Return the labels in each column that sorts the coupons into batches or conditions.

    Such a column is named like one, or holds words that come twice or more on average.
    """
    groupings: dict[str, Sequence[str]] = {}
    for column in sheet.label_columns:
        role = roles.get(column.header)
        is_named = role == "batch" or (not role and names.names_groups(column.name))
        is_named &= role == "batch" or not names.names_another_quantity(column.name)
        labels = repeat_into_blanks(column.texts) if is_named else column.texts
        are_words = not role and all(labels) and np.isnan(list(map(rough_number, labels))).all()
        repeats = 2 * len(set(labels)) <= len(labels)
        if len(set(labels)) > 1 and (is_named or (are_words and repeats)):
            groupings[column.header] = labels
    return groupings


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
        sheet = sheet.select_rows(rows)
        coupons = _convert(sheet, coupon_names, unit)
    except InputError as error:
        if "mixed units" not in error.cause:  # of a curve, any other fault is beside the point
            _refuse_a_curve(peaks, candidates)
        raise
    kept = np.isin([row.number for row in grid.rows[header.stop :]], sheet.row_numbers)
    beside = [column._replace(numbers=column.numbers[kept]) for column in candidates]
    _refuse_a_curve(peaks._replace(numbers=coupons.peaks), beside)
    return replace(coupons, groupings=_groupings(sheet, role_of))


def read_peak_list(values: Sequence[object], unit: PeakUnit | None) -> Coupons:
    """Read numbers, texts such as "1.4 kN", or pint's quantities, one for each coupon."""
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    cells = [str(value) if hasattr(value, "units") else value for value in plain]
    row_numbers = range(1, len(cells) + 1)
    if not cells:
        return Coupons(names=[], peaks=np.empty(0), dimension=None)
    column = Column("values", "values", unit="", meaning=_PEAK_AS_WRITTEN, cells=cells)
    sheet = DataSheet(row_numbers, [column], Account("list"))
    coupons = _convert(sheet, [f"coupon {number}" for number in row_numbers], unit)
    return replace(coupons, heading="")
