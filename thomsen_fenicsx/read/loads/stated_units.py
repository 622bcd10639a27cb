"""Units that a table states elsewhere than in a column's header. None may pass unheeded."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.sheet import IN_A_NUMBER_FORMAT, Column, DataSheet, Note

_FORCE = r"(?:kN|daN|N|lbf|lbs?|kips?)"
_LENGTH = r"(?:mm|m|in|ft)"
_UNIT_IN_PROSE = re.compile(
    r"(?<![\w.*·/-])"
    r"(?<!\d )"  # after a number it is a quantity, as in "tested to 5 kN", and not the table's unit
    rf"({_FORCE}[.*·-]?{_LENGTH}|{_LENGTH}[.*·-]{_FORCE}|{_FORCE})"  # "kNm", "in-lbf" or "kN"
    r"(?![\w/])"
)
# "m/s²", "mm/s2", "in/sec^2", "ft/s/s" or "m s-2"
LENGTH_PER_SECOND_SQUARED = re.compile(
    r"(?i)(?<![a-z])(?:mm|cm|m|in|inch|ft) ?"
    r"(?:/ ?s(?:ec)? ?(?:²|(?:\^|\*\*)?2|/ ?s(?:ec)?)|[*·.]?s(?:\^?-2|⁻²))"
)
_NAMES_UNITS = re.compile(r"(?i)(.* )?units?")  # a column "Unit" or "Force units"
_REMEDY = "Give each column its unit in the header, as Fz [kN], with one unit for all its rows."


class _StatedUnit(NamedTuple):
    """A unit of force or moment that a note mentions."""

    written: str
    dimension: units.Dimension
    factor: float  # to N or N mm


def _units_in(text: str) -> Iterator[_StatedUnit]:
    """Yield the units of force and moment in a text such as "All loads in kN and kNm"."""
    for written in _UNIT_IN_PROSE.findall(text):
        unit = re.sub(r"lbs?\b", "lbf", written)
        if dimension := units.dimension_of(unit):
            yield _StatedUnit(written, dimension, units.header_factor(unit, dimension))


def _factors_in_use(
    columns: Sequence[Column], dimension: units.Dimension, system: str | None
) -> set[float]:
    """Return the factors to N or N mm with which the columns of one dimension are read.

    A column that states no unit takes that of `system`, the user's system of units.
    """
    column_units = [column.unit_in(system) for column in columns if column.dimension is dimension]
    return {
        units.header_factor(unit, dimension)
        for unit in column_units
        if units.dimension_of(unit) is dimension
    }


def _cells_in_unit_columns(sheet: DataSheet) -> Iterator[Note]:
    """Yield each different text in a column such as "Unit", with the last row that has it."""
    for column in sheet.columns:
        if _NAMES_UNITS.fullmatch(column.name):
            last_rows = dict(zip(column.texts, sheet.row_numbers, strict=True))
            yield from (Note(row_number, text) for text, row_number in last_rows.items())


def _place_of(note: Note) -> str:
    """Say where a note stands."""
    return "a number format" if note.row_number == IN_A_NUMBER_FORMAT else f"row {note.row_number}"


def _refuse_accelerations_not_in_g(sheet: DataSheet) -> None:
    """Refuse a table that speaks of m/s^2 or the like, beside accelerations that are read in g."""
    if not any(
        column.dimension is units.ACCELERATION and not column.unit for column in sheet.columns
    ):
        return
    for note in [*sheet.notes, *_cells_in_unit_columns(sheet)]:
        if stated := LENGTH_PER_SECOND_SQUARED.search(note.text):
            cause = f"speaks of {shown(stated.group())}, but an acceleration with no unit is in g"
            remedy = "Give each its unit in the header, as g_z [g] or g_z [m/s^2]."
            raise InputError(cause, remedy, _place_of(note))


def refuse_contradicted_units(sheet: DataSheet, system: str | None) -> None:
    """Refuse a table whose titles, notes or cells speak of other units than its loads are read in.

    A column that takes its unit from --units is held against all the text. A column with a unit of
    its own is held only against the text that stands among the rows. `system` is what --units
    gives.
    """
    _refuse_accelerations_not_in_g(sheet)
    load_columns = [column for column in sheet.columns if column.is_essential]  # all rows fill them
    unitless_columns = [column for column in load_columns if not column.unit]
    # A note below the last row is dropped if every load has a unit of its own.
    notes = [
        note for note in sheet.notes if note.row_number < sheet.row_numbers[-1] or unitless_columns
    ]
    for note in [*notes, *_cells_in_unit_columns(sheet)]:
        is_among_the_rows = note.row_number >= sheet.row_numbers[0]
        columns = load_columns if is_among_the_rows else unitless_columns
        stated_units = list(_units_in(note.text))
        for unit in stated_units:
            stated_factors = {
                other.factor for other in stated_units if other.dimension is unit.dimension
            }
            unstated_factors = _factors_in_use(columns, unit.dimension, system) - stated_factors
            if unstated_factors:  # some column is read in a unit that the note does not mention
                kind = unit.dimension.name
                cause = f"speaks of {shown(unit.written)}, but {kind}s are read otherwise"
                raise InputError(cause, _REMEDY, _place_of(note))
