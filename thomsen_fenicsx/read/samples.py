"""A user's own table of samples."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import Caution, InputError, shown, suggestion
from thomsen_fenicsx.read.loads.columns import Keys, one_for_each_role
from thomsen_fenicsx.read.table.header import Meaning, spelling
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import read_sheet

_REMEDY = "Name the columns like: core.G [MPa], potting.radius [mm]"


def read_samples(file: Path, keys: Keys, name: str | None) -> tuple[dict[str, Any], list[Caution]]:
    """The columns that numeric keys name. No other may look like a key."""
    known = {spelling(key): Meaning(key, x.dimension, True) for key, x in keys.items() if x}
    try:
        sheet = read_sheet(file, lambda x: known.get(spelling(x)), _REMEDY, name, None)
        one_for_each_role(sheet)
        others = [x for x in sheet.columns if not x.meaning]
        for column in (x for x in others if "." in x.name.strip(".")):
            cause = f"{shown(column.name)} is not a numeric key of a case"
            raise InputError(cause, suggestion(column.name, (x.role for x in known.values())))
        _, values = read_numbers(sheet, None)
    except InputError as error:
        raise error.located(file=file) from None
    if unused := ", ".join(x.header for x in others):
        text = f"These columns are not keys of a case, and were not used: {unused}."
        sheet.account.warn("columns-not-used", text)
    return values, sheet.account.warnings
