"""Columns of a load table that are shown as labels, but act: factors, axes and positions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.table.grid import Account
from thomsen_fenicsx.read.table.header import Meaning
from thomsen_fenicsx.read.table.numbers import column_values
from thomsen_fenicsx.read.table.sheet import Column, Sheet

type Array = NDArray[np.float64]
_LARGEST_FACTOR = 100.0
_NAMES_AN_END = re.compile(r"(?i)(insert|bush|element)?[ _-]?(at )?end")


def factors_of(sheet: Sheet, columns: Sequence[Column], is_left_out: bool) -> Array:
    """The product of these columns, for each row. In rows that are left out, a gap counts as 1."""
    product = np.ones(len(sheet.row_numbers))
    for column in columns:
        meaning = Meaning("factor", units.NUMBER, is_essential=not is_left_out)
        factors = np.nan_to_num(column_values(sheet, replace(column, meaning=meaning), None), nan=1)
        for index in np.flatnonzero((factors <= 0) | (factors > _LARGEST_FACTOR))[:1]:
            remedy = f"Give a factor above 0, and at most {_LARGEST_FACTOR:g}. Write 1 for none."
            place = f"row {sheet.row_numbers[index]}, {column.place}"
            raise InputError(f"{factors[index]:g} is not a factor", remedy, place)
        if (factors < 1).any():
            text = f"The {column.place} multiplies the loads, so its factors below 1 raise margins."
            sheet.account.warn("factor-below-one", text)
        product *= factors
    return product


def axes_of(sheet: Sheet, column: Column, otherwise: str | None) -> list[str]:
    """Each row's axis. An empty cell takes `otherwise`, and is refused if that is None."""
    axes = []
    for row, text in zip(sheet.row_numbers, column.texts, strict=True):
        place = f"row {row}, {column.place}"
        if not (text or otherwise):
            raise InputError(
                "is empty", "Write the row's axis, or give --axis for such rows.", place
            )
        if (axis := frames.spelt_axis(text or otherwise)) not in frames.TURNS:
            remedy = f"Write one of {', '.join(frames.TURNS)}, or give "
            remedy += f'--column "{column.name}=label" if the column is a note.'
            raise InputError(f"{shown(text)} is not an axis", remedy, place)
        axes.append(axis)
    return axes


def warn_of_ends(sheet: Sheet, columns: Sequence[Column], end: str) -> None:
    """A column of ends does not act, so it must agree with the end that holds for all rows."""
    for column in (x for x in columns if _NAMES_AN_END.fullmatch(x.name)):
        ends = {text.lower().removeprefix("g") for text in column.texts if text}
        if ends <= {"a", "b"} and ends - {end}:
            text = (
                f"The {column.place} is only a label, and every insert is taken at end "
                f"{end.upper()}. Check the rows of each end by themselves, with --end; or give "
                f'--column "{column.name}=label" if the forces are already those on the inserts.'
            )
            sheet.account.warn("end-not-applied", text)


def position_axis(column: Column) -> str | None:
    """The x, y or z that a column of coordinates gives, as "x" or "fastener_x_loc" do."""
    if units.dimension_of(column.unit or "mm") is not units.LENGTH:
        return None
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name).lower()))
    of_places = {"pos", "position", "loc", "location", "coord", "coordinate", "centre", "center"}
    of_parts = {"insert", "fastener", "bolt", "hole", "node", "grid", "global", "panel"}
    others = words - of_places - of_parts - {"mm", "local", "koordinate"}
    match = re.fullmatch(r"(?:pos|loc|coord)?([xyz])(?:pos|loc|coord|mm)?", " ".join(others))
    return match[1] if match else None


def positions_of(sheet: Sheet, system: str | None) -> Array | None:
    """[row, coordinate] in mm. None if the table places nothing.

    An empty cell is that of the row above, or else the column's first. With no unit, they are
    taken as mm, which puts the inserts closest together.
    """
    coordinates = []
    quiet = replace(sheet, account=Account(""))
    for column in (x for x in sheet.columns if not x.meaning and position_axis(x)):
        as_lengths = replace(column, meaning=Meaning("position", units.LENGTH))
        values = column_values(quiet, as_lengths, system or units.INTERNAL, is_strict=False)
        is_given = ~np.isnan(values)
        if is_given.any():
            rows = np.where(is_given, np.arange(len(values)), is_given.argmax())
            coordinates.append(values[np.maximum.accumulate(rows)])
    return np.transpose(coordinates) if coordinates else None
