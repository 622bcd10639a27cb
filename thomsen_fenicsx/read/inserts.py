"""The inserts of a whole panel, listed in a table."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads.columns import Keys, one_for_each_role
from thomsen_fenicsx.read.loads.roles import FORCES, MOMENTS
from thomsen_fenicsx.read.table.header import Meaning, Vocabulary, spelling
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import read_sheet
from thomsen_fenicsx.read.table.sheet import Sheet

_REMEDY = "Name the columns like: name, x [mm], y [mm], Fz [kN], potting.radius [mm]"
_NOTE = re.compile(r"(?i)(note|comment|remark|description)s?")
# These patterns are for a header's `spelling`, which has no capitals, spaces or punctuation.
_ITEM = "(insert|fastener|bolt|screw|hole|point|node|grid)"
_PLACE = "(loc|location|pos|position|coord|coordinate|centre|center)"
_NAME = re.compile(rf"{_ITEM}|{_ITEM}?(name|id|no|nr|num|number|label|tag|ref|#)")
_POSITION = re.compile(rf"{_ITEM}?{_PLACE}?(?P<axis>[xy]){_PLACE}?")
# The screw is no part of a whole panel's model, and its diameter is not the insert's.
_OF_THE_SCREW = re.compile(
    r"(fastener|bolt|screw|thread)(d|dia|diam|diameter|size|type|thread|pitch|length|grade)"
    r"|thread|(fastener|bolt|screw)?part(no|nr|number)"
)


class InsertTable(NamedTuple):
    inserts: list[dict[str, Any]]  # as [[inserts]] would have them
    unused_columns: tuple[str, ...]  # the headers of those that describe the screw


def _vocabulary(keys: Keys) -> Vocabulary:
    """What a column's name means: a key of [[inserts]], or a usual word for a name or a place."""
    dimensions = {
        key: quantity.dimension if quantity else None
        for key, quantity in keys.items()
        if key.startswith(("insert.", "potting."))
    }
    radii = [key for key in dimensions if key.endswith("radius")]
    dimensions |= {key.removesuffix("radius") + "diameter": units.LENGTH for key in radii}
    dimensions |= dict.fromkeys(FORCES, units.FORCE) | dict.fromkeys(MOMENTS, units.MOMENT)
    by_spelling = {spelling(key): Meaning(key, dimension) for key, dimension in dimensions.items()}

    def meaning_of(name: str) -> Meaning | None:
        spelled = re.sub("diam?$", "diameter", spelling(name))
        if position := _POSITION.fullmatch(spelled):
            return Meaning(position["axis"], units.LENGTH, is_essential=True)
        return Meaning("name", None) if _NAME.fullmatch(spelled) else by_spelling.get(spelled)

    return meaning_of


def _unused_columns(sheet: Sheet, keys: Keys) -> tuple[str, ...]:
    """The columns that describe the screw. Any other with no meaning, but a note, is refused."""
    own_keys = [key for key in keys if key.startswith(("insert.", "potting."))]
    choices = ["name", "x", "y", *FORCES, *MOMENTS, *own_keys]
    unused = []
    faults = []
    for column in sheet.columns:
        if column.meaning or _NOTE.fullmatch(column.name) or not any(column.texts):
            continue
        if _OF_THE_SCREW.fullmatch(spelling(column.name).removesuffix("mm")):
            unused.append(column.header)
        else:
            remedy = f"{suggestion(column.name, choices)} Call a note so."
            faults.append(InputError("has no meaning here", remedy, column.place))
    if faults:
        raise InputError.of_all(faults)
    return tuple(unused)


def read_inserts(file: Path, keys: Keys, system: str | None) -> InsertTable:
    """Read a row for each insert. An empty cell keeps the case's value.

    A row or a cell that is in doubt is refused, so that no insert is lost or misread.
    """
    try:
        sheet = read_sheet(file, _vocabulary(keys), _REMEDY, None, None)
        unused_columns = _unused_columns(sheet, keys)
        for axis in sorted({"x", "y"} - one_for_each_role(sheet).keys()):
            raise InputError(f"has no column {shown(axis)}", _REMEDY)
        sheet, numbers = read_numbers(sheet, system)
        for doubt in sheet.account.warnings:
            raise InputError(doubt, "Mend that, so that no insert is lost or misread.")
    except InputError as error:
        raise error.located(file=file) from None
    inserts: list[dict[str, Any]] = [{} for _ in sheet.row_numbers]
    for column in sheet.columns:
        if not (meaning := column.meaning):
            continue
        table, _, key = meaning.role.rpartition(".")
        cells = column.texts
        if meaning.dimension:
            unit = meaning.dimension.unit
            values = numbers[meaning.role].tolist()
            cells = ["" if math.isnan(value) else f"{value!r} {unit}" for value in values]
        for insert, cell in zip(inserts, cells, strict=True):
            if cell:
                (insert.setdefault(table, {}) if table else insert)[key] = cell
    return InsertTable(inserts, unused_columns)
