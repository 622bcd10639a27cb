"""The columns of a table of margins, as JSON, as CSV and as printed cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.wording import none_if_infinite
from thomsen_fenicsx.report.tables import Cell
from thomsen_fenicsx.strength.verdict import rounded_down

NOT_CHECKED = "not checked"
NOT_LOADED = "not loaded"

# The fields of an entry that JSON and CSV files give for one failure mode.
_ROUND_FIELDS = ("load_factor", "failure_load", "margin", "r", "z", "theta")
_PANEL_FIELDS = ("load_factor", "margin", "x", "y", "z")
_UNITS = {"failure_load": "N", "r": "mm", "theta": "rad", "x": "mm", "y": "mm", "z": "mm"}


class SecondCheck(NamedTuple):
    """The same check under another idealisation, with the word that its columns end in."""

    suffix: str
    check: Check


def second_check(check: Check) -> SecondCheck | None:
    """Give the check by the extended theory, or with the brackets' feet pinned, if one was made."""
    if check.cross_check is not None:
        return SecondCheck("extended", check.cross_check)
    if check.pinned is not None:
        return SecondCheck("pinned", check.pinned)
    return None


def mode_fields(check: Check) -> Sequence[str]:
    """Name the fields that describe one mode's failure. A whole panel's place is x, y and z."""
    return _PANEL_FIELDS if check.solved_by.solves_whole_panels else _ROUND_FIELDS


def fields_json(entry: Entry, fields: Sequence[str]) -> JsonObject:
    """Give these fields of an entry as JSON, with null for a mode that is never reached."""
    return {field: none_if_infinite(getattr(entry, field)) for field in fields}


def csv_heading(field: str) -> str:
    """Give a field's heading in a CSV file, with its unit, as in "failure_load [N]"."""
    return f"{field} [{_UNITS[field]}]" if field in _UNITS else field


def printed_heading(field: str) -> str:
    """Give a field's heading in a printed table, where angles are in degrees."""
    return "theta [deg]" if field == "theta" else csv_heading(field).replace("_", " ")


def printed_cells(
    entry: Entry, fields: Sequence[str], length_decimals: int, if_unreached: str = NOT_LOADED
) -> list[Cell]:
    """Give these fields of an entry, rounded for print. Lengths keep so many decimals of a mm.

    If the loads never reach the entry's mode, the first cell says so and the others are empty.
    """
    if not math.isfinite(entry.margin):
        return [if_unreached, *[None] * (len(fields) - 1)]
    cells: list[Cell] = []
    for field in fields:
        value = getattr(entry, field)
        if field == "margin":
            value = rounded_down(value)
        elif field == "theta":
            value = round(math.degrees(value), 1)
        elif _UNITS.get(field) == "mm":
            value = round(value, length_decimals)
        cells.append(value)
    return cells
