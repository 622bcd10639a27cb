"""A file's cells, before any of them has a meaning.

A cell is text, a number, None, a workbook's date or truth value, an `UnreadableCell` or a
`DoubtfulCell`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown

# The delimiters of text whose columns are laid out with spaces
TWO_SPACES = "  "  # or more; a single space then stays inside its cell
ONE_SPACE = " "
_STARTS_AS_NUMBER = re.compile(r"\s*[-+\u2212\u2013]?[.,]?\d")  # "12 kN", "-,5" or "3rd"


class Row(NamedTuple):
    """One row of a file."""

    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: Sequence[object]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a text file, or of one sheet of a workbook."""

    rows: Sequence[Row]
    delimiter: str | None = None  # None in a workbook, whose cells cannot slip sideways
    conditional_texts: Sequence[str] = ()  # text that a workbook's conditional formats may show

    @property
    def is_split_at_spaces(self) -> bool:
        """Whether spaces separate the cells, so that a row's words cannot be told from cells."""
        return self.delimiter in (TWO_SPACES, ONE_SPACE)


class UnreadableCell(NamedTuple):
    """A cell whose value cannot be known, such as a formula that was never computed."""

    text: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return self.text

    def refusal(self, place: str = "") -> InputError:
        """Return the error that is due if the cell is used."""
        return InputError(f"{shown(self.text)} {self.cause}", self.remedy, place)


class DoubtfulCell(NamedTuple):
    """A cell's value, with a warning that is due if the cell is used."""

    value: object
    code: str
    text: str  # of the warning, to follow the cell's place

    def __str__(self) -> str:
        return cell_text(self.value)


def cell_text(cell: object) -> str:
    """Return a cell as text, with single spaces between its words and none around them."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())


def filled_texts(cells: Iterable[object]) -> list[str]:
    """Return the texts of the cells that are not empty."""
    return [text for text in map(cell_text, cells) if text]


def repeat_into_blanks(texts: Iterable[str]) -> list[str]:
    """Give each blank the text before it, as if the two cells were merged."""
    filled = []
    latest = ""
    for text in texts:
        latest = text or latest
        filled.append(latest)
    return filled


def is_numeric(cell: object) -> bool:
    """Tell whether a cell is a number, starts as one, or cannot be read and may be one."""
    if isinstance(cell, str):
        return bool(_STARTS_AS_NUMBER.match(cell))
    if isinstance(cell, DoubtfulCell):
        return is_numeric(cell.value)
    return type(cell) is int or isinstance(cell, float | UnreadableCell)  # True is no number
