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
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.measured.readings import FEWEST_POINTS
from thomsen_fenicsx.read.measured.vocabulary import ChannelVocabulary, no_column_error
from thomsen_fenicsx.read.table.delimited import split_by_layout, split_first_rows, split_text
from thomsen_fenicsx.read.table.grid import Grid, Row, cell_text, filled_texts
from thomsen_fenicsx.read.table.grid_to_sheet import build_sheet
from thomsen_fenicsx.read.table.header import LONGEST_HEADING, split_heading
from thomsen_fenicsx.read.table.header_search import find_header
from thomsen_fenicsx.read.table.layout import find_layout
from thomsen_fenicsx.read.table.sheet import DataSheet

# A line of nothing but numbers, times and separators: `"0,5";"12:01:07";"1,2E3"`
_LINE_OF_READINGS = re.compile(r"[\s\"',;|]*[-+\u2212.,]?\d[-+\u2212\d\s\"',.;:|/eE]*")
_ANY_SEPARATOR = re.compile(r"[,;\t|]|\s{2,}")
# The first cell of a header such as "2,Time,Extension,Load"
_SPECIMEN_NUMBER = re.compile(r'^"?(?P<number>\d+)"?(?=[,;\t])')
_MOST_ROWS_UNDER_A_HEADER = 3  # of units and blanks, before the first reading


class Block(NamedTuple):
    """One header with its readings."""

    sheet: DataSheet
    titles: list[list[str]]  # the filled cells of each row between the last block and the header
    label: str = ""  # the specimen's number, if the header starts with it


class _Span(NamedTuple):
    """The indices of a block's lines."""

    first_title: int
    header: int
    stop: int


def _names_in_line(line: str, vocabulary: ChannelVocabulary) -> list[str]:
    """Split a line at any separator, and return each cell less its unit."""
    cells = (cell.strip(" \"'\r")[:LONGEST_HEADING] for cell in _ANY_SEPARATOR.split(line))
    return [split_heading(cell, vocabulary).name for cell in cells]


def _is_header(line: str, vocabulary: ChannelVocabulary) -> bool:
    """Tell whether a line names both a load and a travel."""
    meanings = map(vocabulary, _names_in_line(line, vocabulary))
    dimensions = {meaning.dimension for meaning in meanings if meaning}  # force, length or both
    return len(dimensions) > 1


def _header_signature(line: str, vocabulary: ChannelVocabulary) -> list[str]:
    """Return what the headers of all specimens share, whatever their numbers, order and units.

    That is the sorted column names in a header line of a test machine's export, with no digits.
    """
    first, *others = _names_in_line(line, vocabulary)
    starts_with_a_channel = vocabulary(first) is not None  # or else it may name the specimen
    names = [first, *others] if starts_with_a_channel else others
    return sorted(re.sub(r"[\d\s]", "", name.lower()) for name in names if name)


def _end_before_results(lines: Sequence[str], reading_lines: Sequence[int]) -> int | None:
    """Return the index of the line after a test curve, if a small table of results follows it.

    `reading_lines` are the indices of the lines of numbers, those of any such table included. The
    sign of one is a blank line and then words, between two of the last few. Otherwise return None.
    """
    last_few = reading_lines[FEWEST_POINTS - 1 :][-FEWEST_POINTS:]  # leaves a curve before them
    for index, next_index in itertools.pairwise(last_few):
        has_words = [bool(re.search(r"\w", line)) for line in lines[index + 1 : next_index]]
        if any(has_words) and not has_words[0]:
            return index + 1
    return None


def _warn_table_left_out(header_index: int, account: Account) -> None:
    """Warn that the table of test readings under the line at this index is left out."""
    account.warn(
        "test-left-out",
        f"The table under row {header_index + 1} is laid out unlike the curves that were read, so "
        "it is left out. If it is a specimen, save it as a file of its own.",
    )


def _all_spans(
    lines: Sequence[str],
    is_reading: Sequence[bool],
    vocabulary: ChannelVocabulary,
    account: Account,
) -> list[_Span]:
    """Find the tables in a test machine's export: a header of load and travel, then readings.

    `is_reading` marks the lines of numbers. Each span has the indices of a table's first title
    line, its header, and the line after its end. A header whose many readings start too far below
    it gets a warning in `account`.
    """
    header_indices = [
        index
        for index, line in enumerate(lines)
        if not is_reading[index] and _is_header(line, vocabulary)
    ]
    spans = []
    first_title = 0
    for header_index, next_header_index in itertools.pairwise([*header_indices, len(lines)]):
        reading_lines = [
            index for index in range(header_index, next_header_index) if is_reading[index]
        ]
        if reading_lines and reading_lines[0] <= header_index + 1 + _MOST_ROWS_UNDER_A_HEADER:
            is_last = next_header_index == len(lines)
            stop = len(lines) if is_last else reading_lines[-1] + 1
            stop = _end_before_results(lines, reading_lines) or stop
            spans.append(_Span(first_title, header_index, stop))
            first_title = stop
        elif len(reading_lines) >= FEWEST_POINTS:
            _warn_table_left_out(header_index, account)
    return spans


def _spans_of_curves(
    lines: Sequence[str], vocabulary: ChannelVocabulary, account: Account
) -> list[_Span]:
    """Find the line ranges of the load-travel curves in a test machine's export.

    The longest table is taken as a curve, and so is any with the same column names. Any other that
    is long enough for a curve gets a warning in `account`.
    """
    is_reading = [bool(_LINE_OF_READINGS.fullmatch(line)) for line in lines]
    spans = _all_spans(lines, is_reading, vocabulary, account)
    if not spans:
        return []
    longest = max(spans, key=lambda span: span.stop - span.header)
    signature = _header_signature(lines[longest.header], vocabulary)
    curves = []
    for span in spans:
        if _header_signature(lines[span.header], vocabulary) == signature:
            curves.append(span)
        elif sum(is_reading[span.header : span.stop]) >= FEWEST_POINTS:
            _warn_table_left_out(span.header, account)
    return curves


def _title_cells(rows: Sequence[Row]) -> list[list[str]]:
    """Return the filled cells of each row that has any."""
    return [texts for row in rows if (texts := filled_texts(row.cells))]


def _specimen_number(header_line: str) -> str:
    """Return the number in the first cell of a header, or no text if that cell is no number."""
    first_cell = _SPECIMEN_NUMBER.match(header_line)
    return first_cell["number"] if first_cell else ""


def _read_block(grid: Grid, vocabulary: ChannelVocabulary, account: Account) -> Block:
    """Return a grid of cells as one table of test readings, with the titles above its header.

    Refuse a grid in which no header names a load or a deflection.
    """
    header = find_header(grid.rows, vocabulary)
    if not header:
        raise no_column_error("the load or the deflection", find_layout(grid.rows).names)
    sheet = build_sheet(grid, header, vocabulary, account)
    return Block(sheet, _title_cells(grid.rows[: header.start]))


def _has_load_and_travel(block: Block) -> bool:
    """Tell whether a block has columns of both dimensions, force and length."""
    return len({column.dimension for column in block.sheet.columns if column.meaning}) > 1


def _refuse_unknown_names(grid: Grid, vocabulary: ChannelVocabulary) -> None:
    """Refuse a table whose readings stand under names that are not known.

    A known word among the titles may have been taken for the header, and have led to another fault.
    """
    names = find_layout(grid.rows).names  # those above the longest run of numbers
    if names and (refusal := vocabulary.missing_channel_error(names)):
        raise refusal from None


def _text_block(
    lines: Sequence[str], span: _Span, vocabulary: ChannelVocabulary, account: Account
) -> Block:
    """Parse one table of test readings, at the `span` of a file's lines, with the titles above it.

    Its rows keep their numbers in the file. A specimen's number that starts the header is taken
    off, and becomes the label.
    """
    header_line = _SPECIMEN_NUMBER.sub("", lines[span.header])
    grid = split_text("\n".join([header_line, *lines[span.header + 1 : span.stop]]), vocabulary)
    grid = replace(grid, rows=[Row(span.header + row.number, row.cells) for row in grid.rows])
    title_text = "\n".join(lines[span.first_title : span.header])
    titles = _title_cells(split_first_rows(title_text, grid.delimiter or ","))
    sheet = _read_block(grid, vocabulary, account).sheet
    return Block(sheet, titles, _specimen_number(lines[span.header]))


def text_blocks(text: str, vocabulary: ChannelVocabulary, account: Account) -> list[Block]:
    """Split a test machine's text export into its tables of readings. There is at least one.

    If no header of load and travel stands over plain lines of numbers, the whole text is read as
    one table. If that fails, unknown column names are blamed first.
    """
    lines = text.split("\n")
    if spans := _spans_of_curves(lines, vocabulary, account):
        return [_text_block(lines, span, vocabulary, account) for span in spans]
    try:
        block = _read_block(split_text(text, vocabulary), vocabulary, account)
    except InputError:
        _refuse_unknown_names(split_by_layout(text), vocabulary)
        raise
    if not _has_load_and_travel(block):
        _refuse_unknown_names(split_by_layout(text), vocabulary)
    return [block]


def _whole_worksheet_block(grid: Grid, vocabulary: ChannelVocabulary, account: Account) -> Block:
    """Read a whole worksheet as one table of test readings.

    If that fails, or finds no load and travel, unknown column names are blamed first.
    """
    try:
        block = _read_block(grid, vocabulary, account)
    except InputError:
        _refuse_unknown_names(grid, vocabulary)
        raise
    if not _has_load_and_travel(block):
        _refuse_unknown_names(grid, vocabulary)
    return block


def worksheet_blocks(grid: Grid, vocabulary: ChannelVocabulary, account: Account) -> list[Block]:
    """Split a worksheet into its tables of test readings, of which there is at least one.

    A span has the row indices of one table's titles, header and end. A specimen's number that
    starts a header is taken off, and becomes the label.
    """
    lines = ["\t".join(map(cell_text, row.cells)) for row in grid.rows]
    spans = _spans_of_curves(lines, vocabulary, account)
    header = find_header(grid.rows, vocabulary)
    # A lone header near the top may take its units from the rows above it, so they must stay.
    is_one_table = len(spans) == 1 and header and header.start <= spans[0].header < header.stop
    if is_one_table or not spans:
        return [_whole_worksheet_block(grid, vocabulary, account)]
    blocks = []
    for span in spans:
        header_row, *readings = grid.rows[span.header : span.stop]
        specimen_number = _specimen_number(lines[span.header])
        if specimen_number:
            header_row = Row(header_row.number, ["", *header_row.cells[1:]])
        sheet = _read_block(replace(grid, rows=[header_row, *readings]), vocabulary, account).sheet
        titles = _title_cells(grid.rows[span.first_title : span.header])
        blocks.append(Block(sheet, titles, specimen_number))
    return blocks
