"""The rows under a header, sorted into data and what only looks like it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.delimited import GAP, SPACE
from thomsen_fenicsx.read.table.formats import apply_formats
from thomsen_fenicsx.read.table.grid import Account, Grid, Row, is_numeric, text_of
from thomsen_fenicsx.read.table.header import Header, Heading, Meaning, Vocabulary, split_heading

_COMMENT = re.compile(r"\s*(#+\s+[^\d\s]|//|\$\s|!\s|%\s|\*\*\s)")
_MARKED = ("#", "$", "!", "%", "*")
_RULE = re.compile(r"[-=_:+*| ]{3,}")
_BLOCK = re.compile(r"(?i)\W*(sub-?case|load ?(case|step)|output set|step|frame|case|lc)(\b|\d)")
_BARE_BLOCK = re.compile(r"(?i)\W*(sub-?case|load ?(case|step)|output set|step|frame):? +\d+")
_EXTREME = re.compile(r"(?i)(min|max)imum\b")
_PLACE_OF_EXTREME = re.compile(r"(?i)at (element|node)")
BLOCK = "block"  # the header of the column that names them
AGAIN = "part of the header, or the header again"
COMMENT, NOTE = "a comment", "a note, with no numbers"


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    name: str
    unit: str
    meaning: Meaning | None
    cells: Sequence[Any]
    partial_unit: str = ""  # one that number formats give to only some of the cells

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    @property
    def place(self) -> str:
        return f"column {shown(self.header)}" if self.header else "a column with no name"


@dataclass(frozen=True, eq=False)
class Sheet:
    row_numbers: Sequence[int]
    columns: Sequence[Column]
    account: Account
    delimiter: str | None = None
    notes: Sequence[tuple[int, str]] = ()  # the header, and all the text that is not data, by row
    commented: Sheet | None = None  # rows left out as comments or titles, that have numbers

    def only(self, rows: Sequence[int]) -> Sheet:
        columns = [replace(x, cells=[x.cells[i] for i in rows]) for x in self.columns]
        return replace(self, row_numbers=[self.row_numbers[i] for i in rows], columns=columns)


def _filled(cells: Sequence[Any]) -> list[str]:
    return [text for text in map(text_of, cells) if text]


def _shape(line: str) -> str:
    return re.sub(r"[\d.]+", "0", line)


def _second_header(row: int, first: int) -> InputError:
    cause = f"is a second header, after that in row {first}"
    return InputError(cause, "Put all the rows under one header.", f"row {row}")


def _essential_names(cells: Sequence[Any], known: Vocabulary) -> list[int]:
    meanings = (known(split_heading(text_of(cell)[:200], known)[0]) for cell in cells)
    return [i for i, meaning in enumerate(meanings) if meaning and meaning.is_essential]


def _refuse_an_earlier_table(titles: Sequence[Row], known: Vocabulary, header_row: int) -> None:
    """What looks like title rows may be a block of data under a header of its own."""
    for index, (number, cells) in enumerate(titles):
        for column in _essential_names(cells, known):
            if any(is_numeric(row[column]) for _, row in titles[index + 1 :] if len(row) > column):
                raise _second_header(header_row, number)


class _Body:
    """A row is left out only if it cannot be data. One that might be is kept, and so refused."""

    def __init__(self, grid: Grid, header: Header, known: Vocabulary, account: Account) -> None:
        self._grid, self._header, self._known, self._account = grid, header, known, account
        self._essential = header.essential
        self._own = [_filled(cells) for _, cells in grid.rows[header.start : header.stop]]
        self.rows, self.blocks = list[Row](), list[str]()
        self.commented = [row for row in grid.rows[: header.start] if self._is_whole_row(row[1])]
        self._block = ""
        above = (" ".join(_filled(cells)) for _, cells in reversed(grid.rows[: header.start]))
        self.titles = [text for text in above if text]
        self.notes = [
            (number, " ".join(_filled(cells))) for number, cells in grid.rows[: header.stop]
        ]
        self.notes += [(0, text) for text in grid.formats]
        self._title_shapes = set(map(_shape, self.titles))
        self._names: dict[str, str] = {}
        for title in filter(_BLOCK.match, reversed(self.titles)):
            self._name_block(title)
        rows = grid.rows[header.stop :]
        numbered = (i for i in reversed(range(len(rows))) if self._has_numbers(rows[i][1]))
        last, after_gap = next(numbered, -1), False
        for index, (number, cells) in enumerate(rows):
            if not self._is_plain(cells):
                if not (texts := _filled(cells)):
                    after_gap = index > last
                    continue
                if reason := self._why_not_data(number, cells, texts, after_gap):
                    account.leave_out(f"row {number}", reason)
                    if reason == COMMENT and self._has_numbers(cells):
                        self.commented.append((number, cells))
                    if reason != AGAIN:
                        self.notes.append((number, " ".join(texts)))
                    continue
            self.rows.append((number, cells))
            self.blocks.append(self._block)

    def _name_block(self, line: str) -> None:
        """A step's name stands until the next step's, whatever frames come between."""
        self._names[re.findall("[a-z]+", line.lower())[0]] = line
        self._block = ", ".join(self._names.values())

    def _has_numbers(self, cells: Sequence[Any]) -> bool:
        return any(is_numeric(cells[i]) for i in self._essential if i < len(cells))

    def _is_whole_row(self, cells: Sequence[Any]) -> bool:
        """Whether it has a cell for each column, and a number under every load."""
        is_as_wide = len(cells) >= len(self._header.headings)
        return is_as_wide and all(is_numeric(cells[i]) for i in self._essential)

    def _is_a_title_again(self, cells: Sequence[Any]) -> bool:
        """As above each block of a report, with other numbers in it."""
        is_ragged = self._grid.delimiter in (GAP, SPACE) and len(cells) != len(
            self._header.headings
        )
        return is_ragged and _shape(" ".join(_filled(cells))) in self._title_shapes

    def _is_plain(self, cells: Sequence[Any]) -> bool:
        """The quick test that nearly every row passes."""
        if len(cells) <= self._essential[-1] or not is_numeric(cells[self._essential[-1]]):
            return False
        first = cells[0]
        return not self._is_a_title_again(cells) and not (
            isinstance(first, str)
            and (_COMMENT.match(first) or _BLOCK.match(first) or first.startswith(("At", "#")))
        )

    def _why_not_data(
        self, number: int, cells: Sequence[Any], texts: list[str], is_footer: bool
    ) -> str:
        line, has_numbers = " ".join(texts), self._has_numbers(cells)
        if texts in self._own or all(x.startswith("@") for x in texts):
            return AGAIN
        if _RULE.fullmatch(line):
            return "a ruled line"
        # "SUBCASE 2" between spaces is two cells, the second of which may lie under a load.
        is_spaced = self._grid.delimiter in (GAP, SPACE) and len(cells) < len(self._header.headings)
        is_pair = is_spaced and _BARE_BLOCK.fullmatch(line)
        is_line = self._grid.delimiter in (GAP, SPACE) or len(texts) <= 2
        may_name = _BLOCK.match(line) and (self._block or not self.rows or is_pair)
        if may_name and is_line and (is_pair or not has_numbers or self._is_a_title_again(cells)):
            self._name_block(line)
            return "the name of a block of rows"
        if self._is_a_title_again(cells):
            return "a title again"
        if _COMMENT.match(line) or (line.startswith(_MARKED) and not has_numbers):
            return COMMENT
        if (
            _PLACE_OF_EXTREME.match(line)
            and self.rows
            and _EXTREME.match(text_of(self.rows[-1][1][0]))
        ):
            return "the place of an extreme"
        if has_numbers:
            return ""
        if set(_essential_names(cells, self._known)) & set(self._essential):
            raise _second_header(number, self._grid.rows[self._header.start][0])
        words = line.split()
        if len(words) == len(self._header.headings) > 2 and self._is_whole_row(words):
            return ""  # a row that was pasted in with another separator
        under = _filled([cells[i] for i in self._essential if i < len(cells)])
        is_prose = len(texts) == 1 and (":" in line or len(words) > 2)
        is_short = len(cells) == 1 and self._grid.delimiter is not None and " " in line
        return NOTE if is_footer or is_prose or (is_short and not under) else ""


def _require_width(rows: Sequence[Row], width: int, delimiter: str) -> None:
    for number, cells in rows:
        if delimiter in (GAP, SPACE) and len(cells) != width:
            cause = f"has {len(cells)} cells between spaces, and the header has {width}"
            remedy = "Fill every cell, and quote any that holds a space; or save it as CSV."
            raise InputError(cause, remedy, f"row {number}")
        if len(cells) > width and _filled(cells[width:]):
            raise InputError(
                f"has more cells than the header's {width}",
                "Quote any value that holds the separator, such as a decimal comma.",
                f"row {number}",
            )


def _with_formats_applied(column: Column) -> Column:
    """A unit that the number formats give to every cell counts as the header's would."""
    if not (column.meaning and column.meaning.dimension):
        return column
    applied = apply_formats(column.cells, column.meaning.dimension, column.unit)
    if applied.has_bare_numbers:
        return replace(column, cells=applied.cells, partial_unit=applied.unit)
    return replace(column, cells=applied.cells, unit=applied.unit)


def as_sheet(grid: Grid, header: Header, known: Vocabulary, account: Account) -> Sheet:
    above, headings = grid.rows[: header.start], header.headings
    _refuse_an_earlier_table(above, known, grid.rows[header.start][0])
    for x in (x for x in headings if x.other_unit):
        place = f"row {grid.rows[header.stop - 1][0]}, column {shown(x.text)}"
        raise InputError(f"gives a second unit, {shown(x.unit)}", "Keep one.", place)
    for number in (number for number, cells in above if _filled(cells)):
        account.leave_out(f"row {number}", "a title, above the header")
    body = _Body(grid, header, known, account)
    if not body.rows:
        raise InputError("has no rows under its header", "Add a row for each case.")
    if grid.delimiter:
        _require_width(body.rows, len(headings), grid.delimiter)
    cells = itertools.zip_longest(*(cells for _, cells in body.rows))
    columns = [
        Column(x.text, x.name, x.unit, x.meaning, below or [None] * len(body.rows))
        for heading, below in itertools.zip_longest(headings, cells)
        for x in [heading or Heading("", "", "", None)]
    ]
    if grid.delimiter is None:
        headed = columns
        columns = [_with_formats_applied(column) for column in headed]
        # Such a unit also casts doubt on the loads beside it that rely on --units.
        for before, after in zip(headed, columns, strict=True):
            if after.unit != before.unit and after.meaning and after.meaning.is_essential:
                body.notes.append((0, after.unit))
    commented = Sheet(
        [number for number, _ in body.commented],
        [
            replace(column, cells=[row[i] if i < len(row) else None for _, row in body.commented])
            for i, column in enumerate(columns)
        ],
        Account(account.format),
        grid.delimiter,
    )
    if len(set(body.blocks)) > 1:
        columns.insert(0, Column(BLOCK, BLOCK, "", None, body.blocks))
    columns = [x for x in columns if x.header or any(x.texts)]
    numbers = [number for number, _ in body.rows]
    return Sheet(numbers, columns, account, grid.delimiter, body.notes, commented)
