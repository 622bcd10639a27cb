"""A table's header, found from its layout alone, for a table whose names are not known."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.read.table.grid import Row, text_of
from thomsen_fenicsx.read.table.header import is_unit

MOST_ROWS = 1000  # that are searched
_MOST_HEADER_ROWS, _MOST_LISTED = 3, 30
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eEdD]?[-+]?\d+)?( ?[A-Za-z]{1,3})?")


class Layout(NamedTuple):
    names: list[str]
    row_count: int  # of the rows of numbers under the names


def _width(texts: Sequence[str]) -> int:
    return max((index + 1 for index, text in enumerate(texts) if text), default=0)


def _is_row_of_units(texts: Sequence[str]) -> bool:
    """A single letter is as likely to be a column's name, unless the row has the usual units."""
    bare = [text.strip("[]() ") for text in texts if text]
    unit_count = sum(is_unit(text) for text in bare if len(text) > 1 or text in "Nm")
    return unit_count > 0 and 3 * unit_count >= len(bare)


def find_layout(rows: Sequence[Row]) -> Layout:
    """Return the names above the longest run of rows that hold numbers."""
    filled = [texts for _, cells in rows[:MOST_ROWS] if any(texts := list(map(text_of, cells)))]
    # The first cell of a header may be the number of a specimen.
    has_numbers = [any(map(_NUMBER.fullmatch, texts[len(texts) > 1 :])) for texts in filled]
    best = Layout([], 0)
    for first in range(1, len(filled)):
        if has_numbers[first - 1] or not has_numbers[first]:
            continue
        above = []
        for index in reversed(range(max(0, first - _MOST_HEADER_ROWS), first)):
            if has_numbers[index]:
                break
            above.append(filled[index])
        fitting = [texts for texts in above if _width(filled[first]) <= len(texts)]
        named = [texts for texts in fitting if not _is_row_of_units(texts)] or fitting
        row_count = [*has_numbers[first:], False].index(False)
        if named and row_count > best.row_count:
            names = max(named, key=lambda texts: sum(map(bool, texts)))
            best = Layout([name for name in names if name], row_count)
    return best


def listing(names: Sequence[str]) -> str:
    """Return a sentence that lists the columns, to follow the cause of a refusal."""
    if not names:
        return ""
    listed = ", ".join(map(shown, names[:_MOST_LISTED]))
    return f". Its columns are {listed}{', and more' if len(names) > _MOST_LISTED else ''}"
