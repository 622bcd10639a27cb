"""Columns of a load table that are shown as labels, but act: factors, axes and positions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.loads.load_table import FactorColumn
from thomsen_fenicsx.read.loads.roles import FACTOR
from thomsen_fenicsx.read.loads.vocabulary import LoadVocabulary
from thomsen_fenicsx.read.table.header import Meaning
from thomsen_fenicsx.read.table.numbers import column_numbers
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

_LARGEST_FACTOR = 100.0
_NAMES_AN_END = re.compile(r"(?i)(insert|bush|element)?[ _-]?(at )?end")  # "End" or "Insert at end"
_WORDS_BESIDE_A_COORDINATE = {
    *(
        "pos",
        "position",
        "loc",
        "location",
        "coord",
        "coordinate",
        "koordinate",
        "centre",
        "center",
    ),
    *("insert", "fastener", "bolt", "hole", "node", "grid", "global", "local", "panel", "mm"),
}
_COORDINATE = re.compile(r"(?:pos|loc|coord)?[xyz](?:pos|loc|coord|mm)?")  # "x", "posx" or "yloc"


def read_factors(
    sheet: DataSheet, vocabulary: LoadVocabulary, is_left_out: bool
) -> dict[FactorColumn, FloatArray]:
    """Return the values [row] in each column of factors, such as a fitting factor.

    `is_left_out` says that the rows are totals or comments, in which an empty cell gives NaN. In
    any other row it is refused.
    """
    meaning = Meaning(FACTOR, units.NUMBER, is_essential=not is_left_out)
    acting_columns = vocabulary.factor_or_axis_columns(sheet, FACTOR)
    for column in sheet.label_columns:
        if vocabulary.has_role(column, FACTOR) and column not in acting_columns:
            text = f"The {column.place} is empty, so it gives no factor."
            sheet.account.warn("columns-not-used", text)
    by_column: dict[FactorColumn, FloatArray] = {}
    for column in acting_columns:
        factors = column_numbers(sheet, replace(column, meaning=meaning), system=None)
        is_out_of_range = (factors <= 0) | (factors > _LARGEST_FACTOR)
        if is_out_of_range.any():
            index = int(is_out_of_range.argmax())
            remedy = f"Give a factor above 0, and at most {_LARGEST_FACTOR:g}. Write 1 for none."
            cause = f"{factors[index]:g} is not a factor"
            raise InputError(cause, remedy, sheet.cell_place(index, column))
        if (factors < 1).any():
            text = f"The {column.place} multiplies the loads, so its factors below 1 raise margins."
            sheet.account.warn("factor-below-one", text)
        named = vocabulary.as_factor(column)
        while named in by_column:
            named = named._replace(header=f"{named.header} (again)")
        by_column[named] = factors
    return by_column


def read_axes(sheet: DataSheet, column: Column, default: str | None) -> list[str]:
    """Return for each row the load table's axis that points out of the top face, such as "-x".

    They are read from `column`. An empty cell takes `default`, and is refused if that is None.
    """
    axes = []
    for index, text in enumerate(column.texts):
        if not (text or default):
            remedy = "Write the row's axis, or give --axis for such rows."
            raise InputError("is empty", remedy, sheet.cell_place(index, column))
        axis = frames.normalise_axis(text or default)
        if axis not in frames.ROTATIONS:
            remedy = (
                f"Write one of {', '.join(frames.ROTATIONS)}, or give "
                f'--column "{column.name}=label" if the column is a note.'
            )
            raise InputError(
                f"{shown(text)} is not an axis", remedy, sheet.cell_place(index, column)
            )
        axes.append(axis)
    return axes


def warn_of_ends(sheet: DataSheet, columns: Sequence[Column], end: str) -> None:
    """Warn if a column such as "End" puts some inserts at the other end of their elements.

    A Nastran bush element runs from end A to end B, which are its grid points GA and GB. `end` is
    "a" or "b", and holds for all rows whatever such a column says.
    """
    for column in columns:
        if not _NAMES_AN_END.fullmatch(column.name):
            continue
        ends = {text.lower().removeprefix("g") for text in column.texts if text}
        holds_only_ends = ends <= {"a", "b"}
        names_the_other_end = bool(ends - {end})
        if holds_only_ends and names_the_other_end:
            text = (
                f"The {column.place} is only a label, and every insert is taken at end "
                f"{end.upper()}. Check the rows of each end by themselves, with --end; or give "
                f'--column "{column.name}=label" if the forces are already those on the inserts.'
            )
            sheet.account.warn("end-not-applied", text)


def is_a_coordinate(column: Column) -> bool:
    """Tell whether a column gives the inserts' x, y or z, as "x" and "fastener_x_loc" do."""
    if units.dimension_of(column.unit or "mm") is not units.LENGTH:
        return False
    spaced_name = re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name)  # "NodeX" is "Node X"
    other_words = set(re.findall("[a-z]+", spaced_name.lower())) - _WORDS_BESIDE_A_COORDINATE
    return len(other_words) == 1 and bool(_COORDINATE.fullmatch(other_words.pop()))


def read_positions(sheet: DataSheet, system: str | None) -> FloatArray | None:
    """Return the inserts' positions as [row, coordinate] in mm, or None if the table has none.

    An empty cell takes the value above it, or else the column's first. With no unit, positions are
    taken as mm, which puts the inserts closest together. `system` gives bare numbers their unit. A
    cell that cannot be read counts as empty.
    """
    coordinates = []
    for column in filter(is_a_coordinate, sheet.label_columns):
        as_lengths = replace(column, meaning=Meaning("position", units.LENGTH))
        values = column_numbers(sheet, as_lengths, system or units.INTERNAL, is_strict=False)
        is_given = ~np.isnan(values)
        if is_given.any():
            # The running maximum of these indices is the last row so far that has a value.
            source_rows = np.where(is_given, np.arange(len(values)), is_given.argmax())
            coordinates.append(values[np.maximum.accumulate(source_rows)])
    return np.transpose(coordinates) if coordinates else None
