"""How a table of loads was understood, and what a laminate was taken to be."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from thomsen_fenicsx.case import laminate
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report.tables import Table

if TYPE_CHECKING:
    from thomsen_fenicsx.read.loads.load_table import LoadTable

_MOST_PLACES = 40


def table_json(table: LoadTable) -> dict[str, Any]:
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
        "columns": [x._asdict() for x in table.columns],
        "left_out": [
            {"place": place, "reason": reason}
            for reason, places in account.left_out.items()
            for place in places
        ],
    }


def _places(places: list[str]) -> str:
    more = len(places) - _MOST_PLACES
    rest = f" and {more:,} more, which JSON lists" if more > 0 else ""
    return ", ".join(places[:_MOST_PLACES]) + rest


def table_tables(table: LoadTable, has_brackets: bool = False) -> list[Table]:
    account = table.account
    origin = [account.format, account.encoding, account.sheet and f"sheet '{account.sheet}'"]
    where = f"{table.height:g} mm above the top surface" if table.height else "the top surface"
    where += ", or at a bracket's own x, y and height" if has_brackets else ""
    axis = "Each row's own axis" if table.axis_label else f"The table's {table.axis} axis"
    note = (
        f"{axis} points out through the top face"
        f"{'' if table.axis_is_given else ' (the default: see --axis)'}. Forces act at {where}"
        f"{', and are reversed' if table.reverse else ''}. A positive Fz pulls the insert out."
    )
    if table.end:
        note += f" The inserts lie at end {table.end.upper()} of their elements."
    if (table.end, table.axis) == ("b", "-x"):
        note += " If a CID makes x point out of the panel, give --reverse in place of --end."
    title = f"How {table.file.name} was read ({', '.join(filter(None, origin))})"
    left_out = [(reason, _places(places)) for reason, places in account.left_out.items()]
    found = [Table(title, ("column", "is the insert's", "unit"), table.columns, note)]
    return found + ([Table("Left out", ("reason", "where"), left_out)] if left_out else [])


def _plies(own: laminate.Laminate) -> list[dict[str, Any]]:
    return [
        {"angle": x.angle, "name": x.material, "material": ply.material, "thickness": ply.thickness}
        for x, ply in zip(own.layup.plies, own.plies, strict=True)
    ]


def laminates_json(case: Case) -> dict[str, Any]:
    found = {
        part: {
            "ply_count": len(x.plies),
            "thickness": x.thickness,
            "plies": _plies(x),
            **dict(zip("ABD", laminate.abd(x.plies, x.angles), strict=True)),
        }
        for part, x in case.laminates.items()
    }
    return {"laminates": found} if found else {}


def laminate_tables(case: Case) -> list[Table]:
    """A line for each, short enough for the screen."""
    rows = [
        (
            part,
            f"{len(x.plies)} plies",
            f"{x.thickness:.5g} mm",
            "/".join(f"{y.angle + 0:g}{y.material}" for y in x.layup.plies),
        )
        for part, x in case.laminates.items()
    ]
    header = ("part", "count", "thickness", "angles, from the outer surface")
    return [Table("Laminates", header, rows)] if rows else []


def ply_tables(case: Case) -> list[Table]:
    header, found = ("ply", "angle [deg]", "material", "thickness [mm]", "E1 [MPa]", "E2 [MPa]"), []
    for part, x in case.laminates.items():
        if part in case.model_fields_set:
            rows = [
                (
                    i,
                    each.angle,
                    ply.material or each.material or "as given",
                    ply.thickness,
                    ply.E1,
                    ply.E2,
                )
                for i, (each, ply) in enumerate(zip(x.layup.plies, x.plies, strict=True), start=1)
            ]
            note = f"From the outer surface: {len(rows)} plies, {x.thickness:.5g} mm in all."
            found.append(Table(f"Plies of {part}", header, rows, note))
    return found
