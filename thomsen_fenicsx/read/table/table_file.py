"""From a file of any kind that holds a table, to its sheet."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.table.delimited import split_text
from thomsen_fenicsx.read.table.grid import Grid, is_numeric
from thomsen_fenicsx.read.table.grid_to_sheet import build_sheet
from thomsen_fenicsx.read.table.header import LONGEST_HEADING, Vocabulary, split_heading
from thomsen_fenicsx.read.table.header_search import MOST_TITLE_ROWS, Header, find_header
from thomsen_fenicsx.read.table.layout import find_layout, sentence_listing_columns
from thomsen_fenicsx.read.table.sheet import DataSheet
from thomsen_fenicsx.read.table.workbook import Workbook, is_workbook, read_workbook
from thomsen_fenicsx.read.text import FALLBACK_ENCODING, decode_text, read_bytes
from thomsen_fenicsx.units import dimension_of

MAX_BYTES = 200_000_000
_FROM_A_NON_ASCII_LETTER = re.compile(r"[^\0-\x7f]\S*")  # the "öße" of "Größe"


def decode_table(data: bytes, encoding: str | None) -> tuple[str, Account]:
    """Return a table's text and a new account of it, which warns if the encoding is a guess."""
    text, used_encoding = decode_text(data, encoding)
    account = Account("text", used_encoding)
    if used_encoding == FALLBACK_ENCODING and not encoding:
        sample = _FROM_A_NON_ASCII_LETTER.search(text)
        row_number = 1 + text.count("\n", 0, sample.start() if sample else 0)
        account.warn(
            "encoding-assumed",
            f"The table is not Unicode, and is read as Windows-1252. If "
            f"{shown(sample and sample.group())} in row {row_number} is garbled, name another "
            "encoding, such as --encoding cp1251.",
        )
    return text, account


def require_sheet(book: Workbook, name: str) -> None:
    """Refuse the name of a sheet that the workbook does not have."""
    if name not in book.sheets:
        raise InputError(f"has no sheet {shown(name)}", suggestion(name, book.sheets))


def _has_numbers(grid: Grid, header: Header) -> bool:
    """Tell whether any number stands under one of the header's essential columns.

    Those are the columns, such as loads, in which every row of data must have a number.
    """
    columns = header.essential_columns
    return any(
        is_numeric(row.cells[column]) for row in grid.rows[header.stop :] for column in columns
    )


def _heading_like_loads(grid: Grid, chosen_header: Header, vocabulary: Vocabulary) -> str | None:
    """Return a heading in another worksheet that stands over a number which might be a load.

    `grid` is that other worksheet. The heading's unit must have the dimension of a column that
    needs a number in every row under `chosen_header`, the header of the one that is read.
    """
    meanings = [
        chosen_header.headings[column].meaning for column in chosen_header.essential_columns
    ]
    dimensions = {meaning.dimension for meaning in meanings if meaning and meaning.dimension}
    for row, row_below in itertools.pairwise(grid.rows[:MOST_TITLE_ROWS]):
        for cell, cell_below in zip(row.cells, row_below.cells, strict=False):
            if isinstance(cell, str) and is_numeric(cell_below):
                unit = split_heading(cell[:LONGEST_HEADING], vocabulary).unit
                if dimension_of(unit) in dimensions:
                    return cell
    return None


class NoKnownColumnError(InputError):
    """No row of a file names an essential column, so it has no header."""


def _no_known_column_error(grids: Iterable[Grid], remedy: str) -> InputError:
    """Return the refusal of a file with no known header. It lists the longest table's names."""
    layouts = [find_layout(grid.rows) for grid in grids]
    names = max(layouts, key=lambda layout: layout.row_count).names if layouts else []
    return NoKnownColumnError(
        f"has no header row with a known column{sentence_listing_columns(names)}", remedy
    )


def _choose_worksheet(
    book: Workbook, vocabulary: Vocabulary, remedy: str, sheet_name: str | None
) -> tuple[str, Header]:
    """Return the title and header of the named sheet, or else of the only one with a table.

    A table has a header with names that `vocabulary` knows. `remedy` is the advice if no sheet has.
    """
    grids = book.sheets
    if sheet_name is not None:
        require_sheet(book, sheet_name)
        grids = {sheet_name: grids[sheet_name]}
    headers = {}
    for title, grid in grids.items():
        if header := find_header(grid.rows, vocabulary):
            headers[title] = header
    if not headers:
        raise _no_known_column_error(grids.values(), remedy)
    titles_with_numbers = [title for title in headers if _has_numbers(grids[title], headers[title])]
    if len(titles_with_numbers) > 1:
        listed = ", ".join(
            shown(title) + (" (hidden)" if title in book.hidden else "")
            for title in titles_with_numbers
        )
        raise InputError(f"has a table on several sheets: {listed}", "Choose one with --sheet.")
    chosen_title = next(iter(titles_with_numbers or headers))
    return chosen_title, headers[chosen_title]


def _read_worksheet(
    book: Workbook, vocabulary: Vocabulary, remedy: str, sheet_name: str | None
) -> DataSheet:
    """Return a workbook's table. Unless the user named its sheet, warn of loads on the others.

    `vocabulary` recognises the columns' names, and `remedy` is the advice if no sheet has any.
    """
    chosen_title, header = _choose_worksheet(book, vocabulary, remedy, sheet_name)
    account = Account(book.format, sheet=chosen_title)
    for title, grid in book.sheets.items():
        if title == chosen_title or not grid.rows:
            continue
        reason = "not chosen" if sheet_name else "holds no such table"
        account.leave_out(f"sheet {shown(title)}", reason)
        if not sheet_name and (heading := _heading_like_loads(grid, header, vocabulary)):
            text = (
                f"The sheet {shown(title)} is left out, but has numbers under {shown(heading)}. If "
                "they are loads, check that sheet too, with --sheet and --column. If not, give "
                f'--sheet "{chosen_title}".'
            )
            account.warn("sheet-left-out", text)
    return build_sheet(book.sheets[chosen_title], header, vocabulary, account)


def read_sheet(
    path: Path,
    vocabulary: Vocabulary,
    remedy: str,
    *,
    sheet_name: str | None = None,
    encoding: str | None = None,
) -> DataSheet:
    """Read the table in a text file or a workbook.

    `vocabulary` recognises the columns' names, and `remedy` is the advice if it knows none.
    """
    data = read_bytes(path, limit=MAX_BYTES)
    if is_workbook(data):
        return _read_worksheet(read_workbook(data), vocabulary, remedy, sheet_name)
    text, account = decode_table(data, encoding)
    grid = split_text(text, vocabulary)
    header = find_header(grid.rows, vocabulary)
    if not header:
        raise _no_known_column_error([grid], remedy)
    return build_sheet(grid, header, vocabulary, account)
