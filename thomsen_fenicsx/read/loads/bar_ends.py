"""Fasteners that a table lists as bars: one axial force and two shears, and moments at both ends.

Each row becomes two, one for each end, as a CFAST in a solver's own output does.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.header import Meaning, spelling
from thomsen_fenicsx.read.table.sheet import Column, Sheet

ENDS = ("A", "B")
# Nastran's plane 1 bends about the bar's z, and its plane 2 about minus its y.
END_MOMENTS = ("MZZ-A", "MZZ-B", "MYY-A", "MYY-B")
OTHER_NAMES = {
    f"{plane}-{end}": [
        f"{word} {order}"
        for word in ("M", "moment", "bending", "bend moment", "bending moment")
        for order in (f"{number} {end}", f"{end} {number}", f"{number} end {end}")
    ]
    for plane, number in (("MZZ", 1), ("MYY", 2))
    for end in ENDS
}
_ALONG_THE_BAR = {"axial": "Fx", "torque": "Mx"}
_SHEARS = {"sheary": "Fy", "shear1": "Fy", "shearz": "Fz", "shear2": "Fz"}
type Values = Mapping[str, NDArray[np.float64]]


def lists_bars(sheet: Sheet) -> bool:
    return any(column.meaning and column.meaning.role in END_MOMENTS for column in sheet.columns)


def in_bar_axes(sheet: Sheet) -> Sheet:
    """With its forces named along the bar's own x, y and z."""
    roles = {column.meaning.role for column in sheet.columns if column.meaning}
    for role in (role for role in END_MOMENTS if role not in roles):
        cause = f"gives a bar's moments at its ends, but has no column {shown(role)}"
        raise InputError(cause, f'Add it, or name it as in --column "Bending={role}".')
    if both := roles & {"My", "Mz", "moment"}:
        raise InputError(f"gives {min(both)} beside the moments at a bar's ends", "Keep one form.")

    def renamed(column: Column) -> Column:
        if column.meaning and column.meaning.role in _ALONG_THE_BAR:
            role = _ALONG_THE_BAR[column.meaning.role]
            return replace(column, meaning=column.meaning._replace(role=role))
        if not column.meaning and (shear := _SHEARS.get(spelling(column.name))):
            return replace(column, meaning=Meaning(shear, units.FORCE, is_essential=True))
        return column

    return replace(sheet, columns=[renamed(column) for column in sheet.columns])


def a_row_for_each_end(sheet: Sheet, values: Values) -> tuple[Sheet, Values]:
    """With a label "end", and that end's moments as My and Mz."""
    count = len(sheet.row_numbers)
    twice = np.arange(count).repeat(len(ENDS))
    by_end = {role: column[twice] for role, column in values.items() if role not in END_MOMENTS}
    by_end["Mz"] = np.column_stack([values[f"MZZ-{end}"] for end in ENDS]).ravel()
    by_end["My"] = -np.column_stack([values[f"MYY-{end}"] for end in ENDS]).ravel()
    sheet = sheet.only(twice.tolist())
    label = Column("end", "end", "", None, ENDS * count)
    return replace(sheet, columns=[*sheet.columns, label]), by_end
