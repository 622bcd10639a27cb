"""A user's own table of samples for a study."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import Caution, InputError, shown, suggestion
from thomsen_fenicsx.read.table.header import CaseKeys, Meaning, name_in_factor_key, normalise_name
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import columns_by_role
from thomsen_fenicsx.read.table.table_file import read_sheet

_REMEDY = "Name the columns like: core.G [MPa], potting.radius [mm]"


def read_samples(
    file: Path, keys: CaseKeys, sheet_name: str | None
) -> tuple[dict[str, FloatArray], list[Caution]]:
    """Return the samples of each numeric key that has a column, in N, mm and MPa, and warnings.

    Any other column is left out with a warning, or refused if its name looks like a key. The file
    has a row for each sample of a study. `keys` are a case's dotted keys, such as "core.G".
    """
    meanings = {
        normalise_name(key): Meaning(key, quantity.dimension, is_essential=True)
        for key, quantity in keys.items()
        if quantity  # which is None for a key that takes text
    }

    def meaning_of(name: str) -> Meaning | None:
        """Return the key that a column of this name sets, which may be a factor of any name."""
        if factor_name := name_in_factor_key(name):
            return Meaning(f"design.factors.{factor_name}", units.NUMBER, is_essential=True)
        return meanings.get(normalise_name(name))

    try:
        sheet = read_sheet(file, meaning_of, _REMEDY, sheet_name=sheet_name)
        columns_by_role(sheet)  # refuses a key that has two columns
        for column in sheet.label_columns:  # those whose names are not known
            looks_like_a_key = "." in column.name.strip(".")
            if looks_like_a_key:
                cause = f"{shown(column.name)} is not a numeric key of a case"
                numeric_keys = [meaning.role for meaning in meanings.values()]
                raise InputError(cause, suggestion(column.name, numeric_keys))
        _, samples = read_numbers_without_totals(sheet, system=None)
    except InputError as error:
        raise error.located(file=file) from None
    if unused := ", ".join(column.header for column in sheet.label_columns):
        text = f"These columns are not keys of a case, and were not used: {unused}."
        sheet.account.warn("columns-not-used", text)
    return samples, sheet.account.warnings
