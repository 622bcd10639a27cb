"""From a grid of cells and its header, to the columns of a sheet."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.table.body import Body, refuse_an_earlier_table
from thomsen_fenicsx.read.table.format_units import apply_formats
from thomsen_fenicsx.read.table.grid import Grid, Row, filled_texts
from thomsen_fenicsx.read.table.header import Vocabulary
from thomsen_fenicsx.read.table.header_search import Header, Heading
from thomsen_fenicsx.read.table.sheet import (
    BLOCK_HEADER,
    IN_A_NUMBER_FORMAT,
    Column,
    DataSheet,
    Note,
    no_rows_error,
)

_NO_HEADING = Heading(text="", name="", unit="", meaning=None)


def _refuse_conflicting_units(grid: Grid, header: Header) -> None:
    """Refuse a column to which the rows of the header give two different units."""
    for heading in header.headings:
        if heading.conflicting_unit:
            place = f"row {grid.rows[header.stop - 1].number}, column {shown(heading.text)}"
            raise InputError(f"gives a second unit, {shown(heading.unit)}", "Keep one.", place)


def _refuse_misaligned_rows(rows: Sequence[Row], width: int, is_split_at_spaces: bool) -> None:
    """Refuse a row of text whose cells may not lie under the header's `width` columns."""
    for number, cells in rows:
        if is_split_at_spaces and len(cells) != width:
            cause = f"has {len(cells)} cells between spaces, and the header has {width}"
            remedy = "Fill every cell, and quote any that holds a space; or save it as CSV."
            raise InputError(cause, remedy, f"row {number}")
        if len(cells) > width and filled_texts(cells[width:]):
            raise InputError(
                f"has more cells than the header's {width}",
                "Quote any value that holds the separator, such as a decimal comma.",
                f"row {number}",
            )


def _transpose_rows(rows: Sequence[Row], headings: Sequence[Heading]) -> list[Column]:
    """Return a column for each heading, and for any cells beyond. A missing cell is None."""
    cells_by_column = itertools.zip_longest(*(row.cells for row in rows))
    columns = []
    for heading, cells in itertools.zip_longest(headings, cells_by_column):
        heading = heading or _NO_HEADING
        columns.append(
            Column(
                header=heading.text,
                name=heading.name,
                unit=heading.unit,
                meaning=heading.meaning,
                cells=cells or [None] * len(rows),
            )
        )
    return columns


def _apply_number_formats(column: Column) -> Column:
    """Convert a workbook's column as its number formats say.

    A unit that the formats give to every cell counts as the header's unit would. One that they give
    to only some cells is kept as `partial_unit`, to be checked later.
    """
    if not column.dimension:  # it is read as text
        return column
    converted = apply_formats(column.cells, column.dimension, column.unit)
    if converted.has_bare_numbers:
        return replace(column, cells=converted.cells, partial_unit=converted.unit)
    return replace(column, cells=converted.cells, unit=converted.unit)


def _commented_sheet(
    rows: Sequence[Row], columns: Sequence[Column], file_format: str, delimiter: str | None
) -> DataSheet:
    """Return rows that were commented out as a sheet of their own, under the same headings.

    `columns` are those of the table's data. A cell that a short row lacks is None.
    """
    commented_columns = [
        replace(
            column, cells=[row.cells[index] if index < len(row.cells) else None for row in rows]
        )
        for index, column in enumerate(columns)
    ]
    return DataSheet(
        row_numbers=[row.number for row in rows],
        columns=commented_columns,
        account=Account(file_format),
        delimiter=delimiter,
    )


def build_sheet(grid: Grid, header: Header, vocabulary: Vocabulary, account: Account) -> DataSheet:
    """Return the rows of data under a header, by column. `account` records the other rows.

    A grid with no delimiter is a workbook's, whose number formats may give units. If lines such as
    "SUBCASE 2" divide the rows into blocks, a first column is added that names each row's block.
    """
    refuse_an_earlier_table(grid, header, vocabulary)
    _refuse_conflicting_units(grid, header)
    body = Body(grid, header, vocabulary, account)  # sorts the rows into data, notes and comments
    if not body.data_rows:
        raise no_rows_error()
    is_from_workbook = grid.delimiter is None
    if not is_from_workbook:
        _refuse_misaligned_rows(body.data_rows, len(header.headings), grid.is_split_at_spaces)
    columns = _transpose_rows(body.data_rows, header.headings)
    notes = list(body.notes)
    if is_from_workbook:
        for index, column in enumerate(columns):
            columns[index] = _apply_number_formats(column)
            # A format's unit also casts doubt on the loads beside it that rely on --units.
            if column.is_essential and columns[index].unit != column.unit:
                notes.append(Note(IN_A_NUMBER_FORMAT, columns[index].unit))
    commented = _commented_sheet(body.commented_rows, columns, account.format, grid.delimiter)
    if len(set(body.block_names)) > 1:
        blocks = Column(BLOCK_HEADER, BLOCK_HEADER, unit="", meaning=None, cells=body.block_names)
        columns.insert(0, blocks)
    return DataSheet(
        row_numbers=[row.number for row in body.data_rows],
        columns=[column for column in columns if column.header or any(column.texts)],
        account=account,
        delimiter=grid.delimiter,
        notes=notes,
        commented=commented,
    )
