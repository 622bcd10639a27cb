"""The cells and the header of a table of coupons, whose names may be unknown or missing."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.coupons.names import names_only_a_strength, words_in
from thomsen_fenicsx.read.coupons.peaks import peak_unit
from thomsen_fenicsx.read.table.delimited import split_rows
from thomsen_fenicsx.read.table.grid import (
    ONE_SPACE,
    TWO_SPACES,
    Grid,
    Row,
    cell_text,
    filled_texts,
    is_numeric,
)
from thomsen_fenicsx.read.table.header import Vocabulary
from thomsen_fenicsx.read.table.header_search import Header, Heading, find_header, read_headings

_LINES_SEARCHED = 1000
# "-1 412,5" or "1.4e3 kN", which may be the only cell of its line
_ONE_NUMBER = re.compile(
    r"\"?[-+\u2212]?(\d{1,3}([ ',.]\d{3})+|\d*)([.,]\d+)?([eE][-+]?\d+)?( ?(?P<unit>[^\d,;]+?))?\"?"
)
_TWO_NUMBERS = re.compile(r"(?P<first>\d+)(,| (?=\d{3}(\.|$)))(?P<second>\d+(\.\d+)?)( ?\D*)")
# A peak that went wrong, which must not pass for a header: "NaN", "#DIV/0!", ">1500", "ca. 1.41",
# and "l412", with a letter for its first digit
_SPOILT_NUMBER = re.compile(
    r"(?i)nan|-?inf|n/a|#[a-z/0]{3,}[!?]|[<>~\u2248].*|\D{1,8}\d+[.,]\d+|[lio]([.,]\d+|\d{2,})"
)
_ONE_COLUMN = ";"  # a delimiter that leaves decimal commas alone
_FEWEST_IN_A_ROW = 3  # peaks that show a table to be transposed


def _is_one_number(line: str) -> bool:
    """Tell whether a line is one number, with or without the unit of a peak."""
    number = _ONE_NUMBER.fullmatch(line)
    return bool(number and (not number["unit"] or peak_unit(number["unit"].strip())))


def _is_one_column(lines: Sequence[str], account: Account) -> bool:
    """Tell whether most lines with digits hold one number, so that a comma is a part of that.

    "1,1412" is also a specimen's number and its peak. A header of two names settles that, and so do
    first parts that count up. If nothing does, the account gets a warning.
    """
    numbers = [line for line in lines if is_numeric(line.strip('"')) and _is_one_number(line)]
    if 2 * len(numbers) <= sum(bool(re.search(r"\d", line)) for line in lines):
        return False
    pairs = [pair for line in numbers if (pair := _TWO_NUMBERS.fullmatch(line))]
    if len(pairs) < len(numbers):
        return True
    above = lines[: lines.index(numbers[0])]
    if above and "," in above[-1]:
        return bool(peak_unit(above[-1].rpartition(",")[2].strip()))  # "Peak, kN"
    firsts = [int(pair["first"]) for pair in pairs]
    counts_up = firsts == list(range(firsts[0], firsts[0] + len(firsts)))
    if counts_up and all(len(pair["second"]) >= 3 or firsts[0] == 1 for pair in pairs):
        return False
    if not above:
        text = (
            f"A line such as '{numbers[0]}' is read as one number. If it is two columns, add a "
            "header that names them."
        )
        account.warn("ambiguous-point", text)
    return True


def _delimiter_by_count(lines: Sequence[str]) -> str:
    """Return the first of the usual delimiters that stands in most of the lines with digits."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    for delimiter in ("\t", ";", "|", TWO_SPACES, ","):
        holders = [line for line in with_digits if delimiter in line]
        if delimiter == TWO_SPACES:  # padding after a comma is no delimiter
            holders = [line for line in holders if not re.search(r",\s|\s,", line)]
        if 2 * len(holders) > len(with_digits):
            return delimiter
    return ONE_SPACE


def split_coupon_text(text: str, account: Account) -> Grid:
    """Split a text into cells by what its rows of numbers show, since it may have no header."""
    lines = [line.strip(" ") for line in text.split("\n")[:_LINES_SEARCHED] if line.strip()]
    delimiter = _ONE_COLUMN if _is_one_column(lines, account) else _delimiter_by_count(lines)
    rows = list(split_rows(text, delimiter, is_strict=True))
    if delimiter == TWO_SPACES and len({len(row.cells) for row in rows if row.cells}) > 1:
        between_any_spaces = list(split_rows(text, ONE_SPACE, is_strict=True))
        if len({len(row.cells) for row in between_any_spaces if row.cells}) == 1:
            return Grid(between_any_spaces, ONE_SPACE)
    return Grid(rows, delimiter)


def _refuse_peaks_in_a_row(rows: Sequence[Row]) -> None:
    """Refuse a table that has a column for each coupon: "Peak load, 1412, 1388, 1450"."""
    with_numbers = [row for row in rows if any(map(is_numeric, row.cells))]
    for row in with_numbers:
        label, *others = filled_texts(row.cells)
        name = re.sub(r"[\[(].*", "", label)
        is_named = names_only_a_strength(name) and words_in(name) not in (["max"], ["maximum"])
        is_alone = len(with_numbers) == 1 and is_numeric(label)
        if (is_named or is_alone) and sum(map(is_numeric, others)) >= _FEWEST_IN_A_ROW:
            cause = "has its peaks side by side"
            raise InputError(cause, "Put them in a column, a coupon to a row.", f"row {row.number}")


def _may_be_a_peak(cell: object) -> bool:
    """Tell whether a cell holds a number, or what was meant to be one."""
    return is_numeric(cell) or bool(_SPOILT_NUMBER.fullmatch(cell_text(cell)))


def _first_row_of_data(rows: Sequence[Row]) -> int:
    """Return the index at which the longest run of rows with numbers starts. Blanks end no run."""
    has_numbers = {
        index: any(map(_may_be_a_peak, row.cells))
        for index, row in enumerate(rows)
        if filled_texts(row.cells)
    }
    runs = [
        list(run) for is_data, run in itertools.groupby(has_numbers, has_numbers.get) if is_data
    ]
    if not runs:
        raise InputError("holds no numbers", "Give a column with the peak of each coupon.")
    return max(runs, key=len)[0]


def _filled_width(row: Row) -> int:
    """Count a row's cells, up to the last one that is filled."""
    return max((index + 1 for index, cell in enumerate(row.cells) if cell_text(cell)), default=0)


def _header_by_layout(grid: Grid, vocabulary: Vocabulary) -> tuple[Grid, Header]:
    """Take the row above the numbers as the header, with the one above that if it holds units.

    If that row is too short to name the numbers, it is a title. An empty header is then put in.
    """
    rows = grid.rows
    _refuse_peaks_in_a_row(rows)
    first = _first_row_of_data(rows)
    for row in rows[:first]:
        if any(map(is_numeric, row.cells)) and _filled_width(row) == _filled_width(rows[first]):
            cause = f"has numbers, but text parts it from the coupons in row {rows[first].number}"
            remedy = 'Remove what is no coupon, or head the column of peaks "Peak load [N]".'
            raise InputError(cause, remedy, f"row {row.number}")
    above = [index for index in range(first) if filled_texts(rows[index].cells)]
    last_number = max(index for index, cell in enumerate(rows[first].cells) if _may_be_a_peak(cell))
    if above and _filled_width(rows[above[-1]]) > last_number:
        start = stop = above[-1]
        holds_units = any(peak_unit(text.strip("[]()")) for text in filled_texts(rows[stop].cells))
        if holds_units and stop - 1 in above:
            start -= 1
        texts = [[cell_text(cell) for cell in row.cells] for row in rows[start : stop + 1]]
        return grid, Header(start, stop + 1, read_headings(texts, vocabulary), is_over_numbers=True)
    width = _filled_width(rows[first])
    blank = Row(rows[first].number, [""] * width)
    headings = [Heading(text="", name="", unit="", meaning=None)] * width
    with_header = replace(grid, rows=[*rows[:first], blank, *rows[first:]])
    return with_header, Header(first, first + 1, headings, is_over_numbers=True)


def _with_trailing_unit(heading: Heading) -> Heading:
    """Split a unit that has no brackets off an unknown name, as in "Result_kN" or "kN"."""
    parts = re.fullmatch(r"(?:(?P<name>.*?)[\s_/,]+)?(?P<unit>[^\s_/,]+)", heading.name)
    if heading.unit or not parts or parts["unit"] == "n" == heading.name:
        return heading
    is_a_plain_word = parts["unit"].islower() and len(parts["unit"]) > 3  # "force", to pint
    if is_a_plain_word or not peak_unit(parts["unit"]):
        return heading
    return heading._replace(name=parts["name"] or "", unit=parts["unit"])


def _without_first_coupon(grid: Grid, header: Header, vocabulary: Vocabulary) -> Header:
    """Give back any last rows of a header that are coupons with no peak, such as "A1, batch A,"."""
    texts = [list(map(cell_text, row.cells)) for row in grid.rows[header.start : header.stop]]
    while len(texts) > 1 and re.search(r"\d", "".join(texts[-1][:1])):
        texts.pop()
    stop = header.start + len(texts)
    return replace(header, stop=stop, headings=read_headings(texts, vocabulary))


def find_coupon_header(grid: Grid, vocabulary: Vocabulary) -> tuple[Grid, Header]:
    """Return a table's grid, and its header by its names or else by its layout."""
    header = find_header(grid.rows, vocabulary)
    if header:
        _refuse_peaks_in_a_row(grid.rows[header.start : header.stop])
    heads_numbers = header and any(
        is_numeric(row.cells[column])
        for row in grid.rows[header.stop : header.stop + 5]
        for column in header.essential_columns
        if column < len(row.cells)
    )
    if not header or not heads_numbers:
        grid, header = _header_by_layout(grid, vocabulary)
    else:
        header = _without_first_coupon(grid, header, vocabulary)
    return grid, replace(header, headings=list(map(_with_trailing_unit, header.headings)))
