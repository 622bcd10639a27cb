"""The user's options that every reader of tables takes: --column and --units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, pick, shown


def parse_column_option(columns: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    """Return the meaning that the user gives to each header, from texts such as "Shear-Y=Fy"."""
    if isinstance(columns, Mapping):
        return {str(header): str(meaning) for header, meaning in columns.items()}
    if isinstance(columns, str):
        columns = [columns]
    meanings = {}
    for text in map(str, columns or ()):
        if "=" not in text:
            raise InputError(f"{shown(text)} has no =", 'Write it like "Shear-Y=Fy".', "--column")
        header, _, meaning = text.rpartition("=")
        meanings[header.strip()] = meaning
    return meanings


def parse_units_option(text: str | None) -> str | None:
    """Return the system of units that the user names for bare numbers, if any."""
    if text is None:
        return None
    try:
        return pick(text, units.SYSTEMS)
    except InputError as error:
        raise error.located(key="--units") from None
