"""A whole panel's outline and the shapes of its parts, as they were understood."""

from __future__ import annotations

import math

from thomsen_fenicsx.case.corners import sides_between
from thomsen_fenicsx.case.outline import Outline
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.report.tables import ReportTable, Row

_MOST_SIDES = 60  # that are listed


def _sides_table(panel: Outline) -> ReportTable:
    """Tabulate each side of a drawn outline with its support, as the user counts them."""
    sides = sides_between(panel.outline or ())
    conditions = panel.sides or [panel.edge] * len(sides)
    rows: list[Row] = [
        (
            number,
            round(side.start.real, 6),
            round(side.start.imag, 6),
            side.length,
            math.degrees(side.turn) or None,
            condition,
        )
        for number, (side, condition) in enumerate(zip(sides, conditions, strict=True), start=1)
    ]
    header = ("side", "from x [mm]", "from y [mm]", "length [mm]", "arc [deg]", "support")
    note = f"These are the first {_MOST_SIDES} of {len(rows):,}." if len(rows) > _MOST_SIDES else ""
    return ReportTable("Sides of the outline", header, rows[:_MOST_SIDES], note)


def _sizes(loop: Loop) -> tuple[float, float, float | None]:
    """Give a loop's extents along x and y, and the least radius of any arcs, in mm."""
    x_min, x_max, y_min, y_max = loop.bounds
    radii = [side.radius for side in loop.sides if side.turn]
    return x_max - x_min, y_max - y_min, min(radii, default=None)


def _areas_table(case: Case) -> ReportTable:
    """Tabulate the centre, the sizes and the area of the outline and of each part."""
    loops = {"panel": case.layout.boundary}
    loops |= {key: part.loop for key, part in case.layout.shaped_parts.items()}
    rows: list[Row] = [
        (key, round(loop.centroid.real, 6), round(loop.centroid.imag, 6), *_sizes(loop), loop.area)
        for key, loop in loops.items()
    ]
    header: tuple[str, ...] = (
        "shape",
        "centre x [mm]",
        "centre y [mm]",
        "along x [mm]",
        "along y [mm]",
    )
    header += ("least radius [mm]", "area [mm^2]")
    note = "Each shape is taken whole, with any cut-out that lies in it." if case.cutouts else ""
    return ReportTable("Shapes", header, rows, note)


def shape_tables(case: Case) -> list[ReportTable]:
    """Give the tables of a drawn outline and of the parts. A plain panel needs neither."""
    panel: object = case.panel
    tables = [_sides_table(panel)] if isinstance(panel, Outline) and panel.outline else []
    if tables or case.layout.shaped_parts:
        tables.append(_areas_table(case))
    return tables
