"""Text in columns, whatever separates them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table.grid import Grid, Row
from thomsen_fenicsx.read.table.header import MOST_TITLE_ROWS, Vocabulary, find_header
from thomsen_fenicsx.read.table.layout import MOST_ROWS, find_layout

GAP, SPACE = "  ", " "
_WORDS = {
    GAP: re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    SPACE: re.compile(r'"[^"]*"|\S+(?: +[\[(][^\[(]*[\])](?!\S))?'),  # a unit stays with its name
}
_DELIMITERS = (",", ";", "\t", "|", GAP, SPACE)
_HEAD = 200_000


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    if delimiter in _WORDS:
        lines = text.replace("\t", GAP).split("\n")
        for number, line in enumerate(lines, start=1):
            yield (
                number,
                [
                    x.strip('"')
                    for x in _WORDS[delimiter].findall(line.lstrip("#% ") if number == 1 else line)
                ],
            )
        return
    skip, number = delimiter != "\t", 0
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=skip, strict=strict
    )
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, cells
    except csv.Error as error:
        raise InputError(
            f"is not valid CSV ({error})", "Close or remove its stray quote.", f"row {number + 1}"
        ) from None


def split_loosely(text: str, delimiter: str) -> list[Row]:
    """Return the first rows of the text, whatever stray quotes they have."""
    return list(itertools.islice(_rows(text[:_HEAD], delimiter, False), MOST_ROWS))


def split_by_layout(text: str) -> Grid:
    """Return the first rows, split so that names stand over the most rows of numbers."""

    def merit(grid: Grid) -> tuple[bool, bool, int]:
        layout = find_layout(grid.rows)
        has_columns = len(layout.names) > 1
        # Single spaces come last, since they also stand inside names.
        return has_columns and grid.delimiter != SPACE, has_columns, layout.row_count

    return max((Grid(split_loosely(text, mark), mark) for mark in _DELIMITERS), key=merit)


def split_text(text: str, known: Vocabulary) -> Grid:
    """By the delimiter that gives the best header, and the most rows as wide as that."""

    def merit(delimiter: str) -> tuple[int, ...]:
        rows = list(itertools.islice(_rows(text[:_HEAD], delimiter, False), 2 * MOST_TITLE_ROWS))
        if not (header := find_header(rows, known)):
            return (0,)
        width = len(header.headings)
        fitting = sum(len(cells) == width for _, cells in rows[header.stop :])
        score, *_ = header.merit
        return (
            (score, width, fitting)
            if delimiter not in _WORDS
            else (score * bool(fitting), 1, fitting)
        )

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    delimiter = max(merits, key=merits.__getitem__)
    has_no_header = {mark for mark in _DELIMITERS if merits[mark] == (0,)}
    if delimiter in has_no_header:
        return split_by_layout(text)
    if delimiter in _WORDS:
        # One known word of an unknown name, such as "Ram Force A", does not make a header.
        laid_out = split_by_layout(text)
        if laid_out.delimiter in has_no_header and len(find_layout(laid_out.rows).names) > 1:
            return laid_out
    if merits[delimiter][1:2] == (1,) and re.search(r"(?m)^[-+]?[\d.]+,\d+\s*$", text):
        delimiter = ";"  # a single column of decimal commas
    return Grid(list(_rows(text, delimiter, True)), delimiter)
