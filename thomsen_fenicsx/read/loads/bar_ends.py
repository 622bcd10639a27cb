"""Fasteners that a table lists as bars: one axial force and two shears, and moments at both ends.

Each row becomes two, one for each end, as a CFAST in a solver's own output does.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.header import Meaning, normalise_name
from thomsen_fenicsx.read.table.numbers import NumbersByRole
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

_ENDS = ("A", "B")
END_MOMENTS = ("MZZ-A", "MZZ-B", "MYY-A", "MYY-B")
# Nastran's plane 1 bends about the bar's z, and its plane 2 about minus its y.
_PLANES = {"MZZ": 1, "MYY": 2}
_ALONG_THE_BAR = {"axial": "Fx", "torque": "Mx"}
_SHEARS = {"sheary": "Fy", "shear1": "Fy", "shearz": "Fz", "shear2": "Fz"}


def end_moment_names(role: str) -> list[str]:
    """Return the column names by which solvers give one bending moment at one end of a bar.

    `role` is such as "MZZ-A", about z at end A. That is Nastran's plane 1, so one name is "bending
    1 end A".
    """
    moment, end = role.split("-")
    plane = _PLANES[moment]
    words = ("M", "moment", "bending", "bend moment", "bending moment")
    endings = (f"{plane} {end}", f"{end} {plane}", f"{plane} end {end}")
    return [role, *(f"{word} {ending}" for word in words for ending in endings)]


def lists_bars(sheet: DataSheet) -> bool:
    """Tell whether a sheet has a column for a moment at a bar's end."""
    return any(column.role in END_MOMENTS for column in sheet.columns)


def _as_bar_component(column: Column) -> Column:
    """Give a bar's axial force, torque or shear the role of its component in the bar's axes.

    The bar's x runs along it, so "axial" becomes Fx, "torque" Mx, and "Shear 1" Fy. Any other
    column of the load table comes back as it is.
    """
    if column.meaning and column.meaning.role in _ALONG_THE_BAR:
        role = _ALONG_THE_BAR[column.meaning.role]
        return replace(column, meaning=column.meaning._replace(role=role))
    if not column.meaning and (shear := _SHEARS.get(normalise_name(column.name))):
        return replace(column, meaning=Meaning(shear, units.FORCE, is_essential=True))
    return column


def in_bar_axes(sheet: DataSheet) -> DataSheet:
    """Return the sheet with its forces named along the bar's own x, y and z.

    Refuse it unless it has all four end moments, and no other bending moment. The sheet lists
    fasteners as bar elements, and a column's role is the load that it gives. The end moments are
    about y and z, at ends A and B.
    """
    roles = {column.role for column in sheet.columns if column.role}
    for role in END_MOMENTS:
        if role not in roles:
            cause = f"gives a bar's moments at its ends, but has no column {shown(role)}"
            raise InputError(cause, f'Add it, or name it as in --column "Bending={role}".')
    if other_moments := roles & {"My", "Mz", "moment"}:
        cause = f"gives {min(other_moments)} beside the moments at a bar's ends"
        raise InputError(cause, "Keep one form.")
    return replace(sheet, columns=[_as_bar_component(column) for column in sheet.columns])


def split_into_ends(sheet: DataSheet, numbers: NumbersByRole) -> tuple[DataSheet, NumbersByRole]:
    """Give each bar a row for each end, with a label "end", and that end's moments as My and Mz.

    `numbers` has each column's values [bar], by the load that it gives. "MZZ-A" is the moment about
    z at end A. The rows come back in the order A, B, A, B.
    """
    bar_count = len(sheet.row_numbers)
    each_row_twice = np.arange(bar_count).repeat(len(_ENDS))
    by_end = {
        role: values[each_row_twice] for role, values in numbers.items() if role not in END_MOMENTS
    }
    by_end["Mz"] = np.column_stack([numbers[f"MZZ-{end}"] for end in _ENDS]).ravel()
    # Nastran's MYY, in its plane 2, is positive about minus y.
    by_end["My"] = -np.column_stack([numbers[f"MYY-{end}"] for end in _ENDS]).ravel()
    sheet = sheet.select_rows(each_row_twice.tolist())
    label = Column(header="end", name="end", unit="", meaning=None, cells=_ENDS * bar_count)
    return replace(sheet, columns=[*sheet.columns, label]), by_end
