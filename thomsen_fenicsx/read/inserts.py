"""The inserts of a whole panel, listed in a table."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read import units
from thomsen_fenicsx.read.columns import Keys, one_for_each_role
from thomsen_fenicsx.read.roles import FORCES, MOMENTS
from thomsen_fenicsx.read.table.header import Meaning, spelling
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import read_sheet

_REMEDY = "Name the columns like: name, x [mm], y [mm], Fz [kN], potting.radius [mm]"
_NOTE = re.compile(r"(?i)(note|comment|remark|description)s?")


def _vocabulary(keys: Keys) -> dict[str, Meaning]:
    own = {
        key: x.dimension if x else None
        for key, x in keys.items()
        if key.startswith(("insert.", "potting."))
    }
    own |= {re.sub("radius$", "diameter", x): units.LENGTH for x in own if x.endswith("radius")}
    own |= dict.fromkeys(FORCES, units.FORCE) | dict.fromkeys(MOMENTS, units.MOMENT)
    known = {spelling(key): Meaning(key, dimension) for key, dimension in own.items()}
    known |= {x: Meaning(x, units.LENGTH, True) for x in "xy"}
    return known | dict.fromkeys(("name", "insert", "id"), Meaning("name", None))


def read_inserts(file: Path, keys: Keys, system: str | None) -> list[dict[str, Any]]:
    """As [[inserts]] would have them. An empty cell keeps the case's value.

    Nothing can warn from here, so whatever is in doubt is refused.
    """
    known = _vocabulary(keys)
    try:
        sheet = read_sheet(file, lambda x: known.get(spelling(x)), _REMEDY, None, None)
        for column in sheet.columns:
            if not (column.meaning or _NOTE.fullmatch(column.name)) and any(column.texts):
                remedy = suggestion(column.name, dict.fromkeys(x.role for x in known.values()))
                raise InputError("has no meaning here", f"{remedy} Call a note so.", column.place)
        for name in {"x", "y"} - one_for_each_role(sheet).keys():
            raise InputError(f"has no column {shown(name)}", _REMEDY)
        sheet, numbers = read_numbers(sheet, system)
        for doubt in sheet.account.warnings:
            raise InputError(doubt, "Mend that, so that no insert is lost or misread.")
    except InputError as error:
        raise error.located(file=file) from None
    found: list[dict[str, Any]] = [{} for _ in sheet.row_numbers]
    for column, meaning in ((x, x.meaning) for x in sheet.columns if x.meaning):
        cells, (table, _, key) = column.texts, meaning.role.rpartition(".")
        if meaning.dimension:
            values = numbers[meaning.role].tolist()
            cells = ["" if math.isnan(x) else f"{x!r} {meaning.dimension.unit}" for x in values]
        for row, cell in zip(found, cells, strict=True):
            if cell:
                (row.setdefault(table, {}) if table else row)[key] = cell
    return found
