"""A test machine's text or worksheet, cut into its blocks of readings.

Before each may stand any amount of other text, such as a table of results with the same names.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.measured.channels import Channels, no_column_for
from thomsen_fenicsx.read.table.delimited import split_by_layout, split_loosely, split_text
from thomsen_fenicsx.read.table.grid import Account, Grid, Row, text_of
from thomsen_fenicsx.read.table.header import find_header, split_heading
from thomsen_fenicsx.read.table.layout import find_layout
from thomsen_fenicsx.read.table.sheet import Sheet, as_sheet

FEWEST_POINTS = 5  # of a curve
_READINGS = re.compile(r"[\s\"',;|]*[-+\u2212.,]?\d[-+\u2212\d\s\"',.;:|/eE]*")
_SEPARATORS = re.compile(r"[,;\t|]|\s{2,}")
_SPECIMEN = re.compile(r'^"?(\d+)"?(?=[,;\t])')  # its number, in the first cell of a header
_UNDER_A_HEADER = 3  # rows of units and blanks, at most


class Block(NamedTuple):
    sheet: Sheet
    titles: list[list[str]]  # the filled cells of each row between the last block and the header
    label: str = ""  # the specimen's number, if the header starts with it


class _Span(NamedTuple):
    """The indices of a block's lines."""

    first_title: int
    header: int
    stop: int


def _names(line: str, known: Channels) -> list[str]:
    return [split_heading(cell.strip(" \"'\r")[:200], known)[0] for cell in _SEPARATORS.split(line)]


def _is_header(line: str, known: Channels) -> bool:
    """Whether the line names both a load and a travel."""
    meanings = filter(None, map(known, _names(line, known)))
    return len({meaning.dimension for meaning in meanings}) > 1


def _kind_of_header(line: str, known: Channels) -> list[str]:
    """Return what the headers of all specimens share, whatever their numbers, order and units."""
    first, *others = _names(line, known)
    names = [first, *others] if known(first) else others  # the first may name the specimen
    return sorted(re.sub(r"[\d\s]", "", name.lower()) for name in names if name)


def _before_any_results(lines: Sequence[str], readings: Sequence[int], stop: int) -> int:
    """Return where the curve ends, if a gap and a small table with its own titles follow it."""
    last_few = readings[FEWEST_POINTS - 1 :][-FEWEST_POINTS:]
    for reading, following in itertools.pairwise(last_few):
        between = [bool(re.search(r"\w", line)) for line in lines[reading + 1 : following]]
        if between and not between[0] and any(between):
            return reading + 1
    return stop


def _spans(lines: Sequence[str], known: Channels, account: Account) -> list[_Span]:
    """Return the blocks whose header is like that of the longest."""
    is_reading = [bool(_READINGS.fullmatch(line)) for line in lines]
    headers = [
        index
        for index, line in enumerate(lines)
        if not is_reading[index] and _is_header(line, known)
    ]
    spans = []
    first_title = 0
    for header, limit in itertools.pairwise([*headers, len(lines)]):
        readings = [index for index in range(header, limit) if is_reading[index]]
        if readings and readings[0] <= header + 1 + _UNDER_A_HEADER:
            stop = readings[-1] + 1 if limit < len(lines) else limit
            stop = _before_any_results(lines, readings, stop)
            spans.append(_Span(first_title, header, stop))
            first_title = stop
        elif len(readings) >= FEWEST_POINTS:
            _warn_of_block(header, account)
    if not spans:
        return []
    longest = max(spans, key=lambda span: span.stop - span.header)
    wanted = _kind_of_header(lines[longest.header], known)
    kept = []
    for span in spans:
        if _kind_of_header(lines[span.header], known) == wanted:
            kept.append(span)
        elif sum(is_reading[span.header : span.stop]) >= FEWEST_POINTS:
            _warn_of_block(span.header, account)
    return kept


def _warn_of_block(header_index: int, account: Account) -> None:
    account.warn(
        "test-left-out",
        f"The table under row {header_index + 1} is laid out unlike the curves that were read, so "
        "it is left out. If it is a specimen, save it as a file of its own.",
    )


def _titles(rows: Sequence[Row]) -> list[list[str]]:
    filled = ([text for text in map(text_of, cells) if text] for _, cells in rows)
    return [texts for texts in filled if texts]


def _block(grid: Grid, known: Channels, account: Account) -> Block:
    header = find_header(grid.rows, known)
    if not header:
        raise no_column_for("the load or the deflection", find_layout(grid.rows).names)
    return Block(as_sheet(grid, header, known, account), _titles(grid.rows[: header.start]))


def text_blocks(text: str, known: Channels, account: Account) -> list[Block]:
    """Return the blocks of a text file, which has at least one."""
    lines = text.split("\n")
    blocks = []
    for span in _spans(lines, known, account):
        number = _SPECIMEN.match(lines[span.header])
        header_line = _SPECIMEN.sub("", lines[span.header])
        grid = split_text("\n".join([header_line, *lines[span.header + 1 : span.stop]]), known)
        grid = replace(grid, rows=[(span.header + row, cells) for row, cells in grid.rows])
        above = split_loosely(
            "\n".join(lines[span.first_title : span.header]), grid.delimiter or ","
        )
        sheet = _block(grid, known, account).sheet
        blocks.append(Block(sheet, _titles(above), number[1] if number else ""))
    if blocks:
        return blocks
    try:
        block = _block(split_text(text, known), known, account)
    except InputError as error:
        raise _unknown_names(split_by_layout(text), known) or error from None
    return [_with_both_columns(block, split_by_layout(text), known)]


def _unknown_names(grid: Grid, known: Channels) -> InputError | None:
    """Return the refusal for a table whose readings stand under names that are not known.

    A known word among the titles may have been taken for the header, and have led to another fault.
    """
    names = find_layout(grid.rows).names
    return known.missing_from(names) if names else None


def _with_both_columns(block: Block, grid: Grid, known: Channels) -> Block:
    dimensions = {column.meaning.dimension for column in block.sheet.columns if column.meaning}
    if len(dimensions) < 2 and (refusal := _unknown_names(grid, known)):
        raise refusal
    return block


def worksheet_blocks(grid: Grid, known: Channels, account: Account) -> list[Block]:
    """Return the blocks of one sheet of a workbook, which has at least one."""
    lines = ["\t".join(map(text_of, cells)) for _, cells in grid.rows]
    spans = _spans(lines, known, account)
    header = find_header(grid.rows, known)
    # A lone header near the top may take its units from the rows above it, so they must stay.
    is_alone = len(spans) == 1 and header and header.start <= spans[0].header < header.stop
    if is_alone or not spans:
        try:
            block = _block(grid, known, account)
        except InputError as error:
            raise _unknown_names(grid, known) or error from None
        return [_with_both_columns(block, grid, known)]
    blocks = []
    for span in spans:
        (row_number, names), *readings = grid.rows[span.header : span.stop]
        number = _SPECIMEN.match(lines[span.header])
        rows = [(row_number, ["", *names[1:]] if number else names), *readings]
        sheet = _block(replace(grid, rows=rows), known, account).sheet
        titles = _titles(grid.rows[span.first_title : span.header])
        blocks.append(Block(sheet, titles, number[1] if number else ""))
    return blocks
