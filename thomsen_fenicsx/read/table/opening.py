"""From a file of any kind that holds a table, to its sheet."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.table.delimited import split_text
from thomsen_fenicsx.read.table.grid import Account, Grid, is_numeric
from thomsen_fenicsx.read.table.header import Header, Vocabulary, find_header, split_heading
from thomsen_fenicsx.read.table.layout import find_layout, listing
from thomsen_fenicsx.read.table.sheet import Sheet, as_sheet
from thomsen_fenicsx.read.table.workbook import Workbook, is_workbook, read_workbook
from thomsen_fenicsx.read.text import FALLBACK, decoded, read_bytes
from thomsen_fenicsx.units import dimension_of

MAX_BYTES = 200_000_000
_TOP_ROWS = 50  # in which another sheet's header is looked for


def read_text(data: bytes, encoding: str | None) -> tuple[str, Account]:
    text, used = decoded(data, encoding)
    account = Account("text", used)
    if used == FALLBACK and not encoding:
        first = re.search(r"[^\0-\x7f]\S*", text)
        row = 1 + text.count("\n", 0, first.start() if first else 0)
        account.warn(
            "encoding-assumed",
            f"The table is not Unicode, and is read as Windows-1252. If "
            f"{shown(first and first[0])} in row {row} is garbled, name another encoding, "
            "such as --encoding cp1251.",
        )
    return text, account


def _has_numbers(grid: Grid, header: Header) -> bool:
    rows = (cells for _, cells in grid.rows[header.stop :])
    return any(is_numeric(cells[i]) for cells in rows for i in header.essential)


def _heading_of_loads(grid: Grid, chosen: Header, known: Vocabulary) -> str | None:
    """One over numbers, whose unit is of the same kind as a column that `chosen` must have."""
    meanings = (chosen.headings[i].meaning for i in chosen.essential)
    dimensions = {meaning.dimension for meaning in meanings if meaning} - {None}
    for (_, cells), (_, below) in itertools.pairwise(grid.rows[:_TOP_ROWS]):
        for cell, under in zip(cells, below, strict=False):
            if isinstance(cell, str) and is_numeric(under):
                _, unit = split_heading(cell[:200], known)
                if dimension_of(unit) in dimensions:
                    return cell
    return None


def require_sheet(book: Workbook, name: str) -> None:
    if name not in book.sheets:
        raise InputError(f"has no sheet {shown(name)}", suggestion(name, book.sheets))


def _no_known_column(grids: Iterable[Grid], remedy: str) -> InputError:
    layouts = [find_layout(grid.rows) for grid in grids]
    names = max(layouts, key=lambda layout: layout.row_count).names if layouts else []
    return InputError(f"has no header row with a known column{listing(names)}", remedy)


def _of_workbook(data: bytes, known: Vocabulary, remedy: str, name: str | None) -> Sheet:
    book = read_workbook(data)
    if name is not None:
        require_sheet(book, name)
    headers = {
        title: header
        for title, grid in book.sheets.items()
        if name in (None, title) and (header := find_header(grid.rows, known))
    }
    tables = [x for x, header in headers.items() if _has_numbers(book.sheets[x], header)]
    if len(tables) > 1:
        listed = ", ".join(shown(x) + " (hidden)" * (x in book.hidden) for x in tables)
        raise InputError(f"has a table on several sheets: {listed}", "Choose one with --sheet.")
    if (chosen := next(iter(tables or headers), None)) is None:
        grids = book.sheets.values() if name is None else [book.sheets[name]]
        raise _no_known_column(grids, remedy)
    account = Account(book.format, sheet=chosen)
    for title in (x for x, grid in book.sheets.items() if x != chosen and grid.rows):
        account.leave_out(f"sheet {shown(title)}", "not chosen" if name else "holds no such table")
        if not name and (heading := _heading_of_loads(book.sheets[title], headers[chosen], known)):
            text = (
                f"The sheet {shown(title)} is left out, but has numbers under {shown(heading)}. If "
                "they are loads, check that sheet too, with --sheet and --column. If not, give "
                f'--sheet "{chosen}".'
            )
            account.warn("sheet-left-out", text)
    return as_sheet(book.sheets[chosen], headers[chosen], known, account)


def read_sheet(
    path: Path, known: Vocabulary, remedy: str, name: str | None, encoding: str | None
) -> Sheet:
    """`remedy` says what to do if no column is known. `name` is that of a workbook's sheet."""
    if is_workbook(data := read_bytes(path, MAX_BYTES)):
        return _of_workbook(data, known, remedy, name)
    text, account = read_text(data, encoding)
    grid = split_text(text, known)
    if not (header := find_header(grid.rows, known)):
        raise _no_known_column([grid], remedy)
    return as_sheet(grid, header, known, account)
