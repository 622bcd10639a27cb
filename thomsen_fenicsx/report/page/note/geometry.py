"""The dimensions of a case, and where its inserts and brackets are."""

from __future__ import annotations

from thomsen_fenicsx.case.fills import Fill, Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.case.lone import as_round_case, tables_in_a_disc
from thomsen_fenicsx.case.material import GEOMETRY_KEYS, Material
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.springs import Springs
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.report.page.inputs import assignment, inputs_table
from thomsen_fenicsx.report.page.note.parts import BOLT_VALUES, Part, parts_of
from thomsen_fenicsx.report.page.shapes import shape_tables
from thomsen_fenicsx.report.presenters.laminates import ply_tables
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.tables import ReportTable, Row, display

# The words that describe a part's shape, where its other words describe its material.
_SHAPE_WORDS = ("kind", "joint", "layup", "face", "bonded", "part")
_OTHER_TABLES = ("panel", "support_ring", "cutouts.", "pressures.", "model", "design")


def _is_dimension(table: CaseTable, key: str) -> bool:
    """Say whether a key describes a part's shape."""
    if not isinstance(table, Material):
        return key not in BOLT_VALUES
    if (key == "kind" and isinstance(table, Fill)) or key == "mass":
        return False
    if key == "joint" and isinstance(table, Insert):
        return table.kind == "through"
    return key in (*GEOMETRY_KEYS, *_SHAPE_WORDS)


def _dimensions(part: Part) -> str:
    """List a part's dimensions, with the radii that follow from others."""
    table = part.table
    values = {key: value for key, value in table if _is_dimension(table, key)}
    if isinstance(table, Potting):
        values["radius"] = part.joint.potting_radius
    if table is part.joint.bolt:
        values |= {f"{side}_washer_radius": radius for side, radius in part.joint.washers.items()}
    texts = []
    for key, value in values.items():
        if isinstance(value, str | float | int):
            quantity = table.quantity(key)
            texts.append(assignment(key, value, quantity.dimension.unit if quantity else ""))
    return "; ".join(texts)


def dimensions_table(case: Case, model: ModelKind) -> ReportTable:
    """Tabulate the dimensions of the panel and of each part, and the settings of the solution."""
    rows: list[Row] = [(part.label, _dimensions(part)) for part in parts_of(case)]
    other_rows = inputs_table(case, model, without=("safety_factor", "added_mass", "outline")).rows
    rows += [row for row in other_rows if str(row[0]).startswith(_OTHER_TABLES)]
    rows.sort(key=lambda row: row[0] != "panel")
    rows = [row for row in rows if row[1] and not str(row[0]).startswith("design.")]
    return ReportTable("Dimensions and settings", ("part", "values"), rows)


def springs_in_words(springs: Springs | None) -> list[str]:
    """Write each spring with its motion and its unit, as in "uz 5000 N/mm"."""
    return [
        f"{motion} {display(stiffness)} {'N/mm' if motion.startswith('u') else 'N*mm/rad'}"
        for motion, stiffness in (springs.by_motion if springs else {}).items()
    ]


def support_in_words(insert: Placed) -> str:
    """Say which motions of an insert are held, and which have springs."""
    held = [f"held in {', '.join(insert.held)}"] if insert.held else []
    return "; ".join([*held, *springs_in_words(insert.stiffness)])


def _edge_distance(case: Case, insert: Placed) -> float:
    """Give the distance in mm from an insert's axis to the nearest edge or cut-out."""
    loops = [case.layout.boundary, *(cutout.loop for cutout in case.cutouts)]
    return min(abs(float(loop.depth(complex(insert.x, insert.y)))) for loop in loops)


def joint_drawings(case: Case, insert: str) -> list[Picture]:
    """Draw the section of the named insert of a whole panel, if it makes a round case by itself."""
    from thomsen_fenicsx.report.figures.sketch import joint_figure

    try:
        alone = as_round_case(tables_in_a_disc(case, insert, temperature_change=0.0, preload=0.0))
    except InputError:  # as for a bare hole, which needs the hard point that it lies in
        return []
    caption = f"Half of the section through {insert}, to scale."
    if case.hard_points or case.plates:
        caption += " It shows no hard point and no plate."
    return [Picture.of_figure(joint_figure(alone), caption)]


def inserts_table(case: Case) -> ReportTable:
    """Tabulate where each insert of a whole panel is, its kind, its radii and its support."""
    rows: list[Row] = []
    for insert in case.inserts:
        joint = case.joints[insert.name]
        kind = "bolted" if joint.insert.is_bolted else joint.insert.kind
        potting_radius = joint.potting_radius if joint.potting else None
        place = (insert.name, insert.x, insert.y, round(_edge_distance(case, insert), 2))
        rows.append((*place, kind, joint.insert.radius, potting_radius, support_in_words(insert)))
    header = ("insert", "x [mm]", "y [mm]", "to edge [mm]", "kind", "radius [mm]")
    note = (
        "The distance is from the insert's axis to the nearest edge of the panel or of a cut-out."
    )
    return ReportTable("Inserts", (*header, "potting radius [mm]", "support"), rows, note)


def _brackets_table(case: Case) -> ReportTable:
    """Tabulate each bracket's inserts and feet, and the point where its load and its mass act."""
    rows: list[Row] = []
    for bracket in case.brackets:
        kind = bracket.feet or ("rigid, and also pinned" if bracket.leaves_feet_open else "rigid")
        feet = "; ".join([kind, *springs_in_words(bracket.foot_stiffness)])
        point = (bracket.x, bracket.y, bracket.height)
        rows.append((bracket.name, ", ".join(bracket.inserts), *point, feet, bracket.expansion))
    header = ("bracket", "inserts", "x [mm]", "y [mm]", "height [mm]", "feet", "expansion [1/K]")
    note = "A bracket's load and mass act at this point. Its height is above the top surface."
    return ReportTable("Brackets", header, rows, note).without_empty_columns()


def geometry_tables(case: Case, model: ModelKind, most_inserts: int) -> list[ReportTable]:
    """Give the tables of a case's dimensions, plies, outline, inserts and brackets."""
    shapes = [table.without_empty_columns() for table in shape_tables(case)]
    tables = [dimensions_table(case, model), *ply_tables(case), *shapes]
    if case.inserts:
        tables.append(inserts_table(case).without_empty_columns().cut(most_inserts))
    if case.brackets:
        tables.append(_brackets_table(case))
    return tables
