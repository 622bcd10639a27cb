"""Text in columns, whatever separates them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table.grid import ONE_SPACE, TWO_SPACES, Grid, Row
from thomsen_fenicsx.read.table.header import Vocabulary
from thomsen_fenicsx.read.table.header_search import MOST_TITLE_ROWS, find_header
from thomsen_fenicsx.read.table.layout import ROWS_SEARCHED, find_layout

_DELIMITERS = (",", ";", "\t", "|", TWO_SPACES, ONE_SPACE)  # of equal merit, the first wins
_CHARACTERS_SEARCHED = 200_000
_QUOTED = r'"[^"]*"'
_CELL_BETWEEN_SPACES = {
    TWO_SPACES: re.compile(rf"{_QUOTED}|\S+(?: \S+)*"),  # "Load case 1"
    ONE_SPACE: re.compile(rf"{_QUOTED}|\S+(?: +[\[(][^\[(]*[\])](?!\S))?"),  # "12.5" or "Fz [kN]"
}
_LONE_DECIMAL_COMMA = re.compile(r"(?m)^[-+]?[\d.]+,\d+\s*$")  # a line such as "1.200,5"


class _DelimiterMerit(NamedTuple):
    """How well a delimiter splits a text. Larger is better, and earlier fields decide first."""

    known_names: int
    width: int  # of the header
    fitting_rows: int  # that are as wide as the header


_NO_HEADER = _DelimiterMerit(known_names=0, width=0, fitting_rows=0)


def _rows_between_spaces(text: str, delimiter: str) -> Iterator[Row]:
    """Split each line into cells at `delimiter`, which is one space, or two and more.

    Quoted text stays in one cell. A comment mark at the start of the first line is dropped.
    """
    cell_pattern = _CELL_BETWEEN_SPACES[delimiter]
    lines = text.replace("\t", TWO_SPACES).split("\n")
    lines[0] = lines[0].lstrip("#% ")
    for number, line in enumerate(lines, start=1):
        yield Row(number, [cell.strip('"') for cell in cell_pattern.findall(line)])


def _csv_rows(text: str, delimiter: str, is_strict: bool) -> Iterator[Row]:
    """Split the text as CSV. If `is_strict`, refuse a stray quote."""
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=is_strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield Row(number, cells)
    except csv.Error as error:
        raise InputError(
            f"is not valid CSV ({error})", "Close or remove its stray quote.", f"row {number + 1}"
        ) from None


def split_rows(text: str, delimiter: str, *, is_strict: bool) -> Iterator[Row]:
    """Split the text into rows of cells. If `is_strict`, refuse a stray quote in CSV."""
    if delimiter in _CELL_BETWEEN_SPACES:
        return _rows_between_spaces(text, delimiter)
    return _csv_rows(text, delimiter, is_strict)


def split_first_rows(text: str, delimiter: str, row_count: int = ROWS_SEARCHED) -> list[Row]:
    """Return the first rows of the text, whatever stray quotes they have."""
    rows = split_rows(text[:_CHARACTERS_SEARCHED], delimiter, is_strict=False)
    return list(itertools.islice(rows, row_count))


def split_by_layout(text: str) -> Grid:
    """Split a text's first rows by the delimiter that puts names over the most numeric rows."""

    def merit(grid: Grid) -> tuple[bool, bool, int]:
        """Rank one split of a text into cells: by having several columns, then by numeric rows."""
        layout = find_layout(grid.rows)
        has_columns = len(layout.names) > 1
        # Single spaces come last, since they also stand inside names.
        return has_columns and grid.delimiter != ONE_SPACE, has_columns, layout.row_count

    grids = (Grid(split_first_rows(text, delimiter), delimiter) for delimiter in _DELIMITERS)
    return max(grids, key=merit)


def _delimiter_merit(text: str, delimiter: str, vocabulary: Vocabulary) -> _DelimiterMerit:
    """Rate a delimiter by the header that it gives, and by the rows that are as wide as that.

    The rating compares the number of known column names first, then the header's width, and then
    the number of such rows. `vocabulary` says which names are known.
    """
    rows = split_first_rows(text, delimiter, row_count=2 * MOST_TITLE_ROWS)
    header = find_header(rows, vocabulary)
    if not header:
        return _NO_HEADER
    known_names = header.merit.known_names
    width = len(header.headings)
    fitting_rows = sum(len(row.cells) == width for row in rows[header.stop :])
    if delimiter in _CELL_BETWEEN_SPACES:
        # Spaces split any text, so their width is no evidence, nor is a header that no row fits.
        return _DelimiterMerit(
            known_names if fitting_rows else 0, width=1, fitting_rows=fitting_rows
        )
    return _DelimiterMerit(known_names, width, fitting_rows)


def split_text(text: str, vocabulary: Vocabulary) -> Grid:
    """Split a text by the delimiter that gives the best header.

    If no header is known, return only the first rows, from which a refusal can list the names. The
    best has the most column names that `vocabulary` knows. Splitting "by layout" ignores what names
    mean, and seeks the most rows of numbers under them.
    """
    merits = {delimiter: _delimiter_merit(text, delimiter, vocabulary) for delimiter in _DELIMITERS}
    best = max(merits, key=lambda delimiter: merits[delimiter])
    without_header = {delimiter for delimiter, merit in merits.items() if merit == _NO_HEADER}
    if best in without_header:
        return split_by_layout(text)
    if best in _CELL_BETWEEN_SPACES:
        # One known word of an unknown name, such as "Ram Force A", does not make a header.
        by_layout = split_by_layout(text)
        if by_layout.delimiter in without_header and len(find_layout(by_layout.rows).names) > 1:
            return by_layout
    if merits[best].width == 1 and _LONE_DECIMAL_COMMA.search(text):
        best = ";"  # so that a single column is not split at its decimal commas
    return Grid(list(split_rows(text, best, is_strict=True)), best)
