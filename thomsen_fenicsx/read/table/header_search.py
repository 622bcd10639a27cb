"""Finding a table's header, which may take several rows and stand below titles."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.read.table.grid import Row, cell_text, is_numeric, repeat_into_blanks
from thomsen_fenicsx.read.table.header import (
    LONGEST_HEADING,
    Meaning,
    NameAndUnit,
    Vocabulary,
    is_unit,
    pounds_as_force,
    split_heading,
)

MOST_TITLE_ROWS = 50
MOST_HEADER_ROWS = 3
_ROWS_SEARCHED = MOST_TITLE_ROWS + 5  # with room for a header, and for the data under it
_NUMBER = re.compile(r"[-+\u2212]?[\d.,]+([eEdD]?[-+]?\d+)?( \w+)?")  # "-1,5", "1.0+3" or "2 kN"
_UNITS_OF_MASS = ("g", "kg", "lb", "oz")  # which mean something else, or nothing, elsewhere
_LOCATION_OR_RULE = re.compile(r"@.*|[-=_]{3,}")  # Abaqus's "@Loc 1", or "-----"


class Heading(NamedTuple):
    """What all the rows of a header say of one column."""

    text: str  # as written
    name: str
    unit: str
    meaning: Meaning | None
    conflicting_unit: str = ""  # a second unit, which contradicts `unit`


class Merit(NamedTuple):
    """How well some rows serve as a header. Larger is better, and earlier fields decide first."""

    known_names: int  # a name with a unit counts twice, so a title such as "Axial" is no header
    is_over_numbers: bool
    shallowness: int  # minus the number of rows
    width: int
    earliness: int  # minus the index of the first row


@dataclass(frozen=True)
class Header:
    """A header, which takes the rows `start:stop` of its grid."""

    start: int
    stop: int
    headings: Sequence[Heading]
    is_over_numbers: bool

    @property
    def essential_columns(self) -> list[int]:
        """The indices of the columns in which every row of data has a number."""
        return [
            index
            for index, heading in enumerate(self.headings)
            if heading.meaning and heading.meaning.is_essential
        ]

    @property
    def merit(self) -> Merit:
        """How well these rows serve as the header, to compare with other rows.

        The fields are compared in order, and larger is better. A known name with a unit counts
        twice. Fewer rows and an earlier start are better, so those two are negated.
        """
        return Merit(
            known_names=sum(
                1 + is_unit(heading.unit) for heading in self.headings if heading.meaning
            ),
            is_over_numbers=self.is_over_numbers,
            shallowness=self.start - self.stop,
            width=len(self.headings),
            earliness=-self.start,
        )


def _distinct(texts: Iterable[str]) -> list[str]:
    """Return the texts that are not empty, each once, in their order."""
    return list(dict.fromkeys(filter(None, texts)))


def _split_lower_cell(text: str, vocabulary: Vocabulary) -> NameAndUnit:
    """Split a cell in a header's second or third row, which may be a unit alone, as "[kN]" is."""
    bare = text.strip("[]() ").removeprefix("in ")
    is_dimensionless = bare == "-"
    if is_dimensionless or (not vocabulary(text) and is_unit(bare)):
        return NameAndUnit(name="", unit=bare.strip("-"))
    return split_heading(text, vocabulary)


def _split_cells(cells: Sequence[str], vocabulary: Vocabulary) -> list[NameAndUnit]:
    """Split each of one column's header cells, from the top down, into a name and a unit."""
    top, *lower = cells
    top_part = split_heading(top, vocabulary)
    meaning = vocabulary(top_part.name)
    below = "".join(lower).strip("[]() ")
    if meaning and meaning.dimension is units.MASS and below in _UNITS_OF_MASS:
        return [top_part, NameAndUnit(name="", unit=below)]
    return [
        top_part,
        *(_split_lower_cell(text, vocabulary) for text in lower),
    ]


def _name_with_groups(name: str, group_parts: Sequence[NameAndUnit], vocabulary: Vocabulary) -> str:
    """Prefix a name with as few of those above it as make it known: "Force" over "X", say.

    `group_parts` are the column's header cells from the top down, merged cells included.
    """
    names = _distinct(part.name for part in group_parts)
    above = names[: names.index(name)] if name in names else []
    for first in reversed(range(len(above) + 1)):
        joined = " ".join([*above[first:], name])
        is_known = vocabulary(joined) is not None
        if is_known:
            return joined
    return name


def _column_units(
    parts: Sequence[NameAndUnit], group_parts: Sequence[NameAndUnit], dimension: units.Dimension
) -> tuple[str, str]:
    """Return a numeric column's unit, and any second unit that contradicts it. Either may be empty.

    A unit beside or below the column's name comes first. It is kept even if it is of the wrong
    dimension, so that it is refused. A group's unit counts only if it is of the right dimension.
    `parts` are the name and unit in each of the column's header cells, from the top down.
    `group_parts` also have those of merged cells that span it, such as "Forces [kN]".
    """
    names = [part.name for part in parts if part.name]
    lowest_name = names[-1] if names else ""
    parts_with_unit = [part for part in reversed(parts) if part.unit]
    column_units = [part.unit for part in parts_with_unit if part.name in ("", lowest_name)]
    group_units = [pounds_as_force(part.unit) for part in reversed(group_parts)]
    group_units = [unit for unit in group_units if units.dimension_of(unit) is dimension]
    unit = next(iter(column_units + group_units), "")
    for part in parts_with_unit:
        if part.unit in group_units and part.unit.lower() != unit.lower():
            return unit, part.unit
    return unit, ""


def _read_heading(
    cells: Sequence[str], group_cells: Sequence[str], vocabulary: Vocabulary, may_have_title: bool
) -> Heading:
    """Combine one column's header cells, from the top down, into its heading.

    `group_cells` are the same cells, with each blank filled from its left, as under a merged cell.
    `may_have_title` says that the top row has only its first cell, which may be the table's title.
    """
    parts = _split_cells(cells, vocabulary)
    group_parts = _split_cells(group_cells, vocabulary)
    names = [part.name for part in parts if part.name]
    has_title = may_have_title and len(names) > 1 and not vocabulary(" ".join(names))
    text = " ".join(_distinct(cells[1:] if has_title else cells))
    # The lowest name counts, joined to those above it if need be, as "Force" over "X".
    name = _name_with_groups(names[-1], group_parts, vocabulary) if names else ""
    meaning = vocabulary(name)
    if meaning and meaning.dimension:  # a known column of numbers
        unit, conflicting_unit = _column_units(parts, group_parts, meaning.dimension)
        return Heading(text, name, unit, meaning, conflicting_unit)
    lowest_unit = next((part.unit for part in reversed(parts) if part.unit), "")
    return Heading(text, name, lowest_unit, meaning)


def read_headings(rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> list[Heading]:
    """Return a heading for each column of a header's rows, up to the last filled cell.

    A heading is the column's name, unit and meaning. In all rows but the last, a blank is also read
    as the cell on its left, as under a merged title.
    """
    may_have_title = len(rows) > 1 and not any(rows[0][1:])
    width = max(index + 1 for row in rows for index, text in enumerate(row) if text)
    padded = [[*row, *[""] * width][:width] for row in rows]
    grouped = [*map(repeat_into_blanks, padded[:-1]), padded[-1]]
    return [
        _read_heading(
            cells=[row[column] for row in padded],
            group_cells=[row[column] for row in grouped],
            vocabulary=vocabulary,
            may_have_title=may_have_title,
        )
        for column in range(width)
    ]


def _may_be_header(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether rows start and end with text and, if several, hold no number or ruled line."""
    if not (any(rows[0]) and any(rows[-1])):
        return False
    if len(rows) == 1:
        return True
    texts = itertools.chain.from_iterable(rows)
    return not any(_NUMBER.fullmatch(text) or _LOCATION_OR_RULE.fullmatch(text) for text in texts)


def _candidate_headers(rows: Sequence[Row], vocabulary: Vocabulary) -> Iterator[Header]:
    """Yield each run of one to three rows near the top that names an essential column.

    An essential column is one, such as a load, in which every row of data must have a number.
    """
    texts = [
        [cell_text(cell)[:LONGEST_HEADING] for cell in row.cells] for row in rows[:_ROWS_SEARCHED]
    ]
    for start, depth in itertools.product(range(MOST_TITLE_ROWS), range(1, MOST_HEADER_ROWS + 1)):
        stop = start + depth
        if stop > len(texts) or not _may_be_header(texts[start:stop]):
            continue
        headings = read_headings(texts[start:stop], vocabulary)
        row_below = next((row for row in texts[stop:] if any(row)), [])
        is_over_numbers = any(
            heading.meaning and is_numeric(text)
            for heading, text in zip(headings, row_below, strict=False)
        )
        header = Header(start, stop, headings, is_over_numbers)
        if header.essential_columns:
            yield header


def find_header(rows: Sequence[Row], vocabulary: Vocabulary) -> Header | None:
    """Return the rows near the top with the most known names, or None if no rows will do."""
    return max(_candidate_headers(rows, vocabulary), key=lambda header: header.merit, default=None)
