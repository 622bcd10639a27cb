"""A table's header, found from its layout alone, for a table whose names are not known."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.read.table.grid import Row, cell_text
from thomsen_fenicsx.read.table.header import is_unit
from thomsen_fenicsx.read.table.header_search import MOST_HEADER_ROWS

ROWS_SEARCHED = 1000
_MOST_LISTED = 30
# "-,5", "1.0+3" or "2.5 kN"
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eEdD]?[-+]?\d+)?( ?[A-Za-z]{1,3})?")


class Layout(NamedTuple):
    """The names that stand over a table's numbers."""

    names: list[str]
    row_count: int  # of the rows of numbers under the names


def _filled_width(texts: Sequence[str]) -> int:
    """Count a row's cells, up to the last one that is filled."""
    return max((index + 1 for index, text in enumerate(texts) if text), default=0)


def _holds_a_number(texts: Sequence[str]) -> bool:
    """Tell whether a row holds a number past its first cell, which may number a specimen."""
    return any(map(_NUMBER.fullmatch, texts[1:] or texts))


def _is_row_of_units(texts: Sequence[str]) -> bool:
    """Tell whether at least a third of a row's filled cells are units.

    A single letter other than N or m is as likely to be a column's name, so it does not count.
    """
    bare = [text.strip("[]() ") for text in texts if text]
    unit_count = sum(is_unit(text) for text in bare if len(text) > 1 or text in "Nm")
    return unit_count > 0 and 3 * unit_count >= len(bare)


def _best_names(rows_above: Sequence[Sequence[str]], width: int) -> list[str]:
    """Return the names in the fullest row that spans `width` cells, passing over rows of units."""
    wide_rows = [texts for texts in rows_above if len(texts) >= width]
    rows_of_names = [texts for texts in wide_rows if not _is_row_of_units(texts)] or wide_rows
    return max((list(filter(None, texts)) for texts in rows_of_names), key=len, default=[])


def find_layout(rows: Sequence[Row]) -> Layout:
    """Return the column names above the longest run of rows with numbers, and that run's length.

    This needs no knowledge of the names: they are sought in the few rows of text just above a run.
    """
    row_texts = ([cell_text(cell) for cell in row.cells] for row in rows[:ROWS_SEARCHED])
    filled_rows = [texts for texts in row_texts if any(texts)]
    has_numbers = [_holds_a_number(texts) for texts in filled_rows]
    best = Layout(names=[], row_count=0)
    for run_start in range(1, len(filled_rows)):
        starts_a_run = has_numbers[run_start] and not has_numbers[run_start - 1]
        if not starts_a_run:
            continue
        rows_above = []
        for index in reversed(range(max(0, run_start - MOST_HEADER_ROWS), run_start)):
            if has_numbers[index]:
                break
            rows_above.append(filled_rows[index])
        names = _best_names(rows_above, _filled_width(filled_rows[run_start]))
        row_count = [*has_numbers[run_start:], False].index(False)  # up to a row with no numbers
        if names and row_count > best.row_count:
            best = Layout(names, row_count)
    return best


def sentence_listing_columns(names: Sequence[str]) -> str:
    """Return a sentence that lists the columns, to follow the cause of a refusal."""
    if not names:
        return ""
    listed = ", ".join(map(shown, names[:_MOST_LISTED]))
    return f". Its columns are {listed}{', and more' if len(names) > _MOST_LISTED else ''}"
