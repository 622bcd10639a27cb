"""The rows under a header, sorted into data and what only looks like it.

A row is left out only if it cannot be data. One that might be is kept, and so is refused later if
its numbers cannot be read.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.table.grid import Grid, Row, cell_text, filled_texts, is_numeric
from thomsen_fenicsx.read.table.header import LONGEST_HEADING, Vocabulary, split_heading
from thomsen_fenicsx.read.table.header_search import Header
from thomsen_fenicsx.read.table.sheet import IN_A_NUMBER_FORMAT, Note

# Reasons for leaving a row out
COMMENT = "a comment"
NOTE = "a note, with no numbers"
_HEADER_AGAIN = "part of the header, or the header again"

# The start of "# old", "// old" or "$ old"; but not of "# 3", which may name an insert
_COMMENT = re.compile(r"\s*(#+\s+[^\d\s]|//|\$\s|!\s|%\s|\*\*\s)")
_COMMENT_MARKS = ("#", "$", "!", "%", "*")
_RULED_LINE = re.compile(r"[-=_:+*| ]{3,}")  # "-----" or "| --- | --- |"
_SOLVERS_BLOCK_WORDS = r"sub-?case|load ?(case|step)|output set|step|frame"
# The start of "Load case: landing" or "LC2"
_BLOCK_NAME = re.compile(rf"(?i)\W*({_SOLVERS_BLOCK_WORDS}|case|lc)(\b|\d)")
_NUMBERED_BLOCK = re.compile(rf"(?i)\W*({_SOLVERS_BLOCK_WORDS}):? +\d+")  # "SUBCASE 2"
# Abaqus ends a report with rows "Minimum" and "Maximum", each over a row "At Element".
_EXTREME = re.compile(r"(?i)(min|max)imum\b")
_PLACE_OF_EXTREME = re.compile(r"(?i)at (element|node)")


def _with_numbers_as_0(line: str) -> str:
    """Write each number as 0, so that "Step 1" and "Step 12" compare equal."""
    return re.sub(r"[\d.]+", "0", line)


def _second_header_error(row_number: int, first_row_number: int) -> InputError:
    """Return the refusal of a table that has two different headers."""
    cause = f"is a second header, after that in row {first_row_number}"
    return InputError(cause, "Put all the rows under one header.", f"row {row_number}")


def _cells_that_name_essentials(cells: Sequence[object], vocabulary: Vocabulary) -> list[int]:
    """Return the indices of the cells that would head an essential column, as "Fz [N]" would.

    An essential column is one, such as a load, in which every row of data must have a number.
    """
    indices = []
    for index, cell in enumerate(cells):
        name = split_heading(cell_text(cell)[:LONGEST_HEADING], vocabulary).name
        meaning = vocabulary(name)
        if meaning and meaning.is_essential:
            indices.append(index)
    return indices


def refuse_an_earlier_table(grid: Grid, header: Header, vocabulary: Vocabulary) -> None:
    """Refuse rows above the header that look like titles, but are data under their own header.

    The sign is a cell such as "Fz [N]" with a number below it, both above the chosen `header`.
    """
    titles = grid.rows[: header.start]
    for index, title in enumerate(titles):
        rows_below = titles[index + 1 :]
        for column in _cells_that_name_essentials(title.cells, vocabulary):
            if any(is_numeric(row.cells[column]) for row in rows_below if len(row.cells) > column):
                raise _second_header_error(grid.rows[header.start].number, title.number)


class Body:
    """A grid's rows, sorted into data, notes and comments. The account lists those left out."""

    def __init__(
        self, grid: Grid, header: Header, vocabulary: Vocabulary, account: Account
    ) -> None:
        """Sort the rows of a file's `grid` of cells into data, notes and commented-out data.

        `account` logs each row that is left out. An essential column is one, such as a load, that
        needs a number in every row. A block is a run of rows under a line such as "SUBCASE 2".
        """
        self._grid = grid
        self._vocabulary = vocabulary
        self._account = account
        self._header_row_number = grid.rows[header.start].number
        self._header_texts = [
            filled_texts(row.cells) for row in grid.rows[header.start : header.stop]
        ]
        self._column_count = len(header.headings)
        self._essential_columns = header.essential_columns
        self._is_split_at_spaces = grid.is_split_at_spaces
        self._title_patterns: set[str] = set()  # each title's text, with its numbers as 0
        self._block_lines: dict[str, str] = {}  # the latest line, by its first word
        self._block_name = ""

        self.data_rows: list[Row] = []
        self.block_names: list[str] = []  # for each row of data, such as "SUBCASE 2"
        self.commented_rows: list[Row] = []  # comments and titles that might be data after all
        self.notes = [
            Note(row.number, " ".join(filled_texts(row.cells))) for row in grid.rows[: header.stop]
        ]
        self.notes += [Note(IN_A_NUMBER_FORMAT, text) for text in grid.conditional_texts]
        self._read_titles(grid.rows[: header.start])
        self._sort_rows(grid.rows[header.stop :])

    def _read_titles(self, titles: Sequence[Row]) -> None:
        """Leave out the rows above the header, and note any that name a block or look like data.

        A block is a run of rows under a line such as "SUBCASE 2". Each title's wording is kept too,
        since reports repeat their titles further down.
        """
        for row in titles:
            if self._is_full_row_of_numbers(row.cells):
                self.commented_rows.append(row)
            line = " ".join(filled_texts(row.cells))
            if not line:
                continue
            self._account.leave_out(f"row {row.number}", "a title, above the header")
            self._title_patterns.add(_with_numbers_as_0(line))
            if _BLOCK_NAME.match(line):
                self._start_block(line)

    def _sort_rows(self, rows: Sequence[Row]) -> None:
        """Keep each row under the header as data, or leave it out with a reason.

        A row of data is kept with the name of its block, such as the last "SUBCASE 2" above it.
        """
        from_the_end = reversed(range(len(rows)))
        last_with_numbers = next(
            (index for index in from_the_end if self._has_numbers(rows[index].cells)), -1
        )
        is_footer = False  # once a blank row has followed the last numbers
        for index, row in enumerate(rows):
            if not self._is_plainly_data(row.cells):
                if not filled_texts(row.cells):
                    is_footer = index > last_with_numbers
                    continue
                if reason := self._reason_to_leave_out(row, is_footer):
                    self._leave_out(row, reason)
                    continue
            self.data_rows.append(row)
            self.block_names.append(self._block_name)

    def _leave_out(self, row: Row, reason: str) -> None:
        """Record a row as left out. Keep its text as a note, and a comment's numbers too."""
        self._account.leave_out(f"row {row.number}", reason)
        if reason == COMMENT and self._has_numbers(row.cells):
            self.commented_rows.append(row)
        if reason != _HEADER_AGAIN:
            self.notes.append(Note(row.number, " ".join(filled_texts(row.cells))))

    def _start_block(self, line: str) -> None:
        """Name the rows that follow after a line such as "Frame 2".

        A step's name stands until the next step's, whatever frames come between. The name joins the
        latest line of each kind, as in "Step 1, Frame 2".
        """
        first_word = re.findall("[a-z]+", line.lower())[0]
        self._block_lines[first_word] = line
        self._block_name = ", ".join(self._block_lines.values())

    def _essential_cells(self, cells: Sequence[object]) -> list[object]:
        """Return a row's cells in the essential columns, as far as the row reaches."""
        return [cells[column] for column in self._essential_columns if column < len(cells)]

    def _has_numbers(self, cells: Sequence[object]) -> bool:
        """Tell whether a row has a number in any essential column."""
        return any(map(is_numeric, self._essential_cells(cells)))

    def _is_full_row_of_numbers(self, cells: Sequence[object]) -> bool:
        """Tell whether a row has a cell for each column, and a number in every essential one."""
        return len(cells) >= self._column_count and all(
            map(is_numeric, self._essential_cells(cells))
        )

    def _is_a_title_again(self, cells: Sequence[object]) -> bool:
        """Tell whether a row repeats a title with other numbers, as a report's blocks do.

        Only text in columns between spaces is tested, and never a row that is as wide as the
        header.
        """
        if not self._is_split_at_spaces or len(cells) == self._column_count:
            return False
        return _with_numbers_as_0(" ".join(filled_texts(cells))) in self._title_patterns

    def _is_plainly_data(self, cells: Sequence[object]) -> bool:
        """Tell quickly whether a row is data. Nearly all pass, and the others get a closer look.

        A row passes if it has a number in the last column that needs one, and does not start like a
        comment, a title, a subcase's name, or Abaqus's "At Element".
        """
        last_essential = self._essential_columns[-1]
        if len(cells) <= last_essential or not is_numeric(cells[last_essential]):
            return False
        if self._is_a_title_again(cells):
            return False
        first = cells[0]
        if not isinstance(first, str):
            return True
        return not (
            _COMMENT.match(first) or _BLOCK_NAME.match(first) or first.startswith(("At", "#"))
        )

    def _names_a_block(self, cells: Sequence[object], texts: Sequence[str]) -> bool:
        """Tell whether a row, whose filled cells have these texts, only names the rows below it.

        Such a row is like "SUBCASE 2" or "Load case: landing". It must be a single phrase, since a
        row of data may start with those words too.
        """
        line = " ".join(texts)
        if not _BLOCK_NAME.match(line):
            return False
        # "SUBCASE 2" between spaces is two cells, the second of which may lie under a load.
        if (
            self._is_split_at_spaces
            and len(cells) < self._column_count
            and _NUMBERED_BLOCK.fullmatch(line)
        ):
            return True
        if self.data_rows and not self._block_name:  # the table has not been in blocks so far
            return False
        is_one_phrase = self._is_split_at_spaces or len(texts) <= 2
        return is_one_phrase and (not self._has_numbers(cells) or self._is_a_title_again(cells))

    def _follows_an_extreme(self) -> bool:
        """Tell whether the last row of data starts with "Minimum" or "Maximum"."""
        return bool(self.data_rows and _EXTREME.match(cell_text(self.data_rows[-1].cells[0])))

    def _is_a_note(self, cells: Sequence[object], texts: Sequence[str], is_footer: bool) -> bool:
        """Tell whether a row with no numbers is a note, and not data whose numbers are missing.

        `texts` are those of its filled cells. `is_footer` says that it lies below the last numbers
        and a blank row. An essential column is one, such as a load, that needs a number in every
        row.
        """
        line = " ".join(texts)
        words = line.split()
        if len(words) == self._column_count > 2 and self._is_full_row_of_numbers(words):
            return False  # a row that was pasted in with another separator
        is_prose = len(texts) == 1 and (":" in line or len(words) > 2)
        is_lone_phrase = len(cells) == 1 and self._grid.delimiter is not None and " " in line
        stands_under_an_essential = bool(filled_texts(self._essential_cells(cells)))
        return is_footer or is_prose or (is_lone_phrase and not stands_under_an_essential)

    def _reason_to_leave_out(self, row: Row, is_footer: bool) -> str | None:
        """Return why a row is not data, or None if it may be. Refuse a second, different header.

        A row such as "SUBCASE 2" also starts a block: it names the rows below it. `is_footer` says
        that the row lies below the last numbers and a blank row.
        """
        texts = filled_texts(row.cells)
        line = " ".join(texts)
        has_numbers = self._has_numbers(row.cells)
        is_abaqus_location_row = all(text.startswith("@") for text in texts)  # "@Loc 1"
        if texts in self._header_texts or is_abaqus_location_row:
            return _HEADER_AGAIN
        if _RULED_LINE.fullmatch(line):
            return "a ruled line"
        if self._names_a_block(row.cells, texts):
            self._start_block(line)
            return "the name of a block of rows"
        if self._is_a_title_again(row.cells):
            return "a title again"
        if _COMMENT.match(line) or (line.startswith(_COMMENT_MARKS) and not has_numbers):
            return COMMENT
        if _PLACE_OF_EXTREME.match(line) and self._follows_an_extreme():  # Abaqus's "At Element"
            return "the place of an extreme"
        if has_numbers:
            return None
        heading_columns = _cells_that_name_essentials(row.cells, self._vocabulary)
        # A name such as "Fz", where a number is due, is a second header.
        if set(heading_columns) & set(self._essential_columns):
            raise _second_header_error(row.number, self._header_row_number)
        return NOTE if self._is_a_note(row.cells, texts, is_footer) else None
