"""How a file of loads was understood: its columns, its axes, and what was left out of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.tables import ReportTable

if TYPE_CHECKING:
    from thomsen_fenicsx.read.loads.load_table import LoadTable

_MOST_LISTED_PLACES = 40


def load_file_json(load_table: LoadTable) -> JsonObject:
    """Give as JSON how a file of loads was read: its format, options, columns and skipped parts.

    "axis" is the file's axis that points out through the top face, and "end" the end, a or b, of a
    solver's connector elements at which the inserts lie.
    """
    account = load_table.account  # the reader's record of the file's format and of what it skipped
    angle = load_table.material_angle
    return {
        "file": load_table.file.name,
        "format": account.format,
        "sheet": account.sheet,
        "encoding": account.encoding,
        "axis": load_table.axis,
        "axis_column": load_table.axis_label,
        "axis_given": load_table.axis_is_given,
        "height": load_table.height,
        "reverse": load_table.reverse,
        "end": load_table.end,
        "material_angle": None if angle is None else math.radians(angle),
        "columns": [column._asdict() for column in load_table.columns],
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


def _sign_conventions(load_table: LoadTable, has_brackets: bool) -> str:
    """Say which of the file's axes is the insert's, where its forces act, and with which sign."""
    has_axis_column = bool(load_table.axis_label)
    axis_sentence = (
        "Each row's own axis" if has_axis_column else f"The table's {load_table.axis} axis"
    )
    axis_sentence += " points out through the top face"
    if not load_table.axis_is_given:
        axis_sentence += ", by default"

    where_forces_act = (
        f"{load_table.height:g} mm above the top surface"
        if load_table.height
        else "the top surface"
    )
    if has_brackets:
        where_forces_act += ", or at a bracket's own x, y and height"
    if load_table.reverse:
        where_forces_act += ", and are reversed"

    text = f"{axis_sentence}. Forces act at {where_forces_act}. A positive Fz pulls the insert out."
    if load_table.end:  # "a" or "b": the grid point GA or GB of a bush or connector element
        text += f" The inserts lie at end {load_table.end.upper()} of their elements."
    if (
        load_table.end == "b" and load_table.axis == "-x"
    ):  # a CID is a Nastran bush's own coordinate system
        text += " If a CID makes x point out of the panel, give --reverse in place of --end."
    return text


def _material_axes(load_table: LoadTable) -> str:
    """Say how a table's shears and moments were taken to lie to the plies and the honeycomb."""
    if load_table.has_any_direction:
        return "Each row's shear and moment act in their worst direction (see --material-angle)."
    where = "along the insert's x"
    if load_table.material_angle:
        where = f"{load_table.material_angle:g} degrees from the insert's x, towards its y"
    return f"The core's L and the layup's 0 degrees lie {where}, and theta runs from them."


def load_file_tables(
    load_table: LoadTable, has_brackets: bool = False, has_directions: bool = False
) -> list[ReportTable]:
    """Tabulate what each column was taken to be, and then any rows that were left out, and why.

    `has_directions` says that the loads act on a round panel with true directions.
    """
    note = _sign_conventions(load_table, has_brackets)
    if has_directions:
        note += f" {_material_axes(load_table)}"
    account = load_table.account  # the reader's record of the file's format and of what it skipped
    worksheet = f"sheet '{account.sheet}'" if account.sheet else None
    file_description = ", ".join(filter(None, (account.format, account.encoding, worksheet)))
    columns_table = ReportTable(
        title=f"How {load_table.file.name} was read ({file_description})",
        header=("column", "is read as", "unit"),
        rows=load_table.columns,
        note=note,
    )
    if not account.left_out:
        return [columns_table]
    left_out_rows = [(reason, _list_places(places)) for reason, places in account.left_out.items()]
    return [columns_table, ReportTable("Left out", ("reason", "where"), left_out_rows)]
