"""How a file of loads was understood: its columns, its axes, and what was left out of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.tables import ReportTable

if TYPE_CHECKING:
    from thomsen_fenicsx.read.loads.load_table import LoadTable

_MOST_LISTED_PLACES = 40


def load_file_json(table: LoadTable) -> JsonObject:
    """Give as JSON how a file of loads was read: its format, options, columns and skipped parts.

    "axis" is the file's axis that points out through the top face, and "end" the end, a or b, of a
    solver's connector elements at which the inserts lie.
    """
    account = table.account
    return {
        "file": table.file.name,
        "format": account.format,
        "sheet": account.sheet,
        "encoding": account.encoding,
        "axis": table.axis,
        "axis_column": table.axis_label,
        "axis_given": table.axis_is_given,
        "height": table.height,
        "reverse": table.reverse,
        "end": table.end,
        "columns": [column._asdict() for column in table.columns],
        "left_out": [
            {"place": place, "reason": reason}
            for reason, places in account.left_out.items()
            for place in places
        ],
    }


def _list_places(places: Sequence[str]) -> str:
    """List places in a file, such as "row 7". Of very many, list the first and count the rest."""
    listed = ", ".join(places[:_MOST_LISTED_PLACES])
    unlisted = len(places) - _MOST_LISTED_PLACES
    return f"{listed} and {unlisted:,} more, which JSON lists" if unlisted > 0 else listed


def _sign_conventions(table: LoadTable, has_brackets: bool) -> str:
    """Say which of the file's axes is the insert's, where its forces act, and with which sign."""
    axis = "Each row's own axis" if table.axis_label else f"The table's {table.axis} axis"
    axis += " points out through the top face"
    if not table.axis_is_given:
        axis += " (the default: see --axis)"

    where = f"{table.height:g} mm above the top surface" if table.height else "the top surface"
    if has_brackets:
        where += ", or at a bracket's own x, y and height"
    if table.reverse:
        where += ", and are reversed"

    text = f"{axis}. Forces act at {where}. A positive Fz pulls the insert out."
    if table.end:  # "a" or "b": the grid point GA or GB of a bush or connector element
        text += f" The inserts lie at end {table.end.upper()} of their elements."
    if table.end == "b" and table.axis == "-x":  # a CID is a Nastran bush's own coordinate system
        text += " If a CID makes x point out of the panel, give --reverse in place of --end."
    return text


def load_file_tables(table: LoadTable, has_brackets: bool = False) -> list[ReportTable]:
    """Tabulate what each column was taken to be, and then any rows that were left out, and why."""
    account = table.account
    sheet = f"sheet '{account.sheet}'" if account.sheet else None
    origin = ", ".join(filter(None, (account.format, account.encoding, sheet)))
    columns = ReportTable(
        title=f"How {table.file.name} was read ({origin})",
        header=("column", "is the insert's", "unit"),
        rows=table.columns,
        note=_sign_conventions(table, has_brackets),
    )
    if not account.left_out:
        return [columns]
    left_out = [(reason, _list_places(places)) for reason, places in account.left_out.items()]
    return [columns, ReportTable("Left out", ("reason", "where"), left_out)]
