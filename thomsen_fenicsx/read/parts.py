"""A library of inserts as a CSV file or a workbook, with one part to a row."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.table.grid import UnreadableCell
from thomsen_fenicsx.read.table.header import Meaning, normalise_name
from thomsen_fenicsx.read.table.identifiers import part_numbers
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import Column, DataSheet, columns_by_role
from thomsen_fenicsx.read.table.table_file import read_sheet

_REMEDY = "Name the columns like: part, kind, diameter [mm], length [mm], mass [g], pull [kN]"
_PART = "part"
_OF_A_MATERIAL = {
    "material": None,
    "E": units.STRESS,
    "G": units.STRESS,
    "nu": units.NUMBER,
    "strength": units.STRESS,
    "density": units.DENSITY,
    "expansion": units.EXPANSION,
}
_OF_A_FACE = {"material": None, "layup": None, "thickness": units.LENGTH}
# By table of a part, the dimension of each key that a column may give. None marks a text.
_KEYS: dict[str, dict[str, units.Dimension | None]] = {
    "": {
        **dict.fromkeys(("kind", "joint", "source", "thread")),
        **dict.fromkeys(("radius", "bore_radius", "waist_radius"), units.LENGTH),
        **dict.fromkeys(("length", "flange_thickness"), units.LENGTH),
        **dict.fromkeys(("bond_shear_strength", "bond_tensile_strength"), units.STRESS),
        "mass": units.MASS,
        **_OF_A_MATERIAL,
    },
    "potting.": {**dict.fromkeys(("radius", "width", "depth"), units.LENGTH), **_OF_A_MATERIAL},
    "allowable.": {
        **dict.fromkeys(("pull", "push", "shear"), units.FORCE),
        **dict.fromkeys(("moment", "torque"), units.MOMENT),
        **dict.fromkeys(("source", "basis")),
    },
    "tested_in.top_face.": _OF_A_FACE,
    "tested_in.bottom_face.": _OF_A_FACE,
    "tested_in.core.": {"material": None, "thickness": units.LENGTH, "cell_size": units.LENGTH},
}
# These patterns are for a normalised header, which has no capitals, spaces or punctuation.
_NAMES_THE_PART = re.compile(r"(insert)?(part(no|nr|number|#)?|p/?n)")
_OF_TESTS = "pull|push|shear|moment|torque|basis"
# Each usual wording, with what stands for it in a key: "tested face thickness" or "pull-out"
_WORDINGS = (
    (r"^insert", ""),
    (r"diam?$", "diameter"),
    (r"^(od|outerdiameter)$", "diameter"),
    (r"^weight$", "mass"),
    (r"^threadsize$", "thread"),
    (r"^test(ed)?(in)?", "testedin"),
    (r"^testedinfaces?", "testedintopface"),
    (r"^testedin(core|topface|bottomface)$", r"testedin\1material"),
    (rf"^(?:allowable|testedin)?({_OF_TESTS})(?:out|allowable)?$", r"allowable\1"),
)
_ONLY_DESCRIBES = re.compile(
    r"(note|comment|remark|description)s?|supplier|vendor|maker|manufacturer|price|cost|stock"
    r"|qty|quantity|rev(ision)?|date|finish|(screw|bolt)(size)?"
)


class PartRow(NamedTuple):
    """One part as its row gives it: its `values` are by dotted key, and numbers have their unit."""

    number: str
    values: dict[str, str]
    row: int


def _meanings() -> dict[str, Meaning]:
    """Return what each normalised key means. Every part has a radius, or else a diameter."""
    meanings = {}
    for table, dimensions in _KEYS.items():
        for name, dimension in dimensions.items():
            for key in (table + name, table + re.sub("radius$", "diameter", name)):
                is_essential = key in ("radius", "diameter")
                meanings[normalise_name(key)] = Meaning(key, dimension, is_essential)
    return meanings


_MEANINGS = _meanings()


def _column_meaning(name: str) -> Meaning | None:
    """Return what a column of this name gives: the part's number, or one of its keys."""
    normalised = normalise_name(name)
    if _NAMES_THE_PART.fullmatch(normalised):
        return Meaning(_PART, None)
    for wording, in_a_key in _WORDINGS:
        normalised = re.sub(wording, in_a_key, normalised)
    return _MEANINGS.get(normalised)


def _refuse_unknown_columns(sheet: DataSheet) -> None:
    """Refuse a column that has no meaning and is no note, since it may be a misspelt key."""
    choices = [_PART, *(meaning.role for meaning in _MEANINGS.values())]
    faults = [
        InputError(
            "has no meaning in a library of parts",
            f'{suggestion(column.name, choices)} Call a note "note".',
            column.place,
        )
        for column in sheet.label_columns
        if any(column.texts) and not _ONLY_DESCRIBES.fullmatch(normalise_name(column.name))
    ]
    if faults:
        raise InputError.of_all(faults)


def _with_grams(column: Column) -> Column:
    """Take the unit of "MASS [G]", in a header of capitals, as grams."""
    return replace(column, unit="g") if column.role == "mass" and column.unit == "G" else column


def _texts(sheet: DataSheet, column: Column) -> list[str]:
    """Return the cells of a column of words. Refuse one that holds a workbook's error."""
    for index, cell in enumerate(column.cells):
        if isinstance(cell, UnreadableCell):
            raise cell.refusal(sheet.cell_place(index, column))
    return column.texts


def _read_rows(file: Path) -> list[PartRow]:
    """Do the work of `read_parts`, whose errors do not yet name the file."""
    sheet = read_sheet(file, _column_meaning, _REMEDY)
    _refuse_unknown_columns(sheet)
    sheet = replace(sheet, columns=[_with_grams(column) for column in sheet.columns])
    if _PART not in columns_by_role(sheet):  # which also refuses a column that is there twice
        raise InputError(f"has no column {shown(_PART)}", _REMEDY)
    sheet, numbers = read_numbers_without_totals(sheet, system=None)
    # Excel's own CSV is in Windows-1252. A garbled letter would only make a name unknown.
    if warnings := [each for each in sheet.account.warnings if each.code != "encoding-assumed"]:
        raise InputError(warnings[0], "Mend that, so that no part is lost or misread.")
    part_column = columns_by_role(sheet)[_PART]
    rows = [
        PartRow(number, {}, row)
        for number, row in zip(part_numbers(sheet, part_column), sheet.row_numbers, strict=True)
    ]
    for column in sheet.columns:
        if not column.role or column is part_column:
            continue
        if column.dimension:
            texts = [
                "" if math.isnan(value) else f"{value!r} {column.dimension.unit}".strip()
                for value in numbers[column.role].tolist()
            ]
        else:
            texts = _texts(sheet, column)
        for row, text in zip(rows, texts, strict=True):
            if text:
                row.values[column.role] = text
    for row in rows:
        if not row.number:
            raise InputError("has no part number", "Give it one, or delete it.", f"row {row.row}")
    return rows


def _without_flags(fault: InputError) -> InputError:
    """Reword a remedy that names a flag for a table of loads, which does not act on a library."""
    remedy = fault.remedy.replace(", or give --units", "")
    if "--sheet" in remedy + fault.cause:
        remedy = "Keep the parts on one sheet, in a workbook of their own."
    elif "--encoding" in remedy:
        remedy = "Save it as UTF-8 text, or as a workbook."
    return InputError(fault.cause, remedy, fault.key, fault.file)


def read_parts(file: Path) -> list[PartRow]:
    """Read the parts of a table. A row or a cell that is in doubt is refused."""
    try:
        return _read_rows(file)
    except InputError as error:
        raise InputError.of_all(map(_without_flags, error.faults)).located(file=file) from None
