"""What each of a case's layups was taken to be, ply by ply."""

from __future__ import annotations

from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.laminate import Laminate, abd
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.tables import ReportTable, Row


def _laminate_json(laminate: Laminate[Ply]) -> JsonObject:
    """Give a laminate's plies from its outer surface, and its A, B and D matrices, in N and mm.

    A `layup_entry` is a ply as the layup's code writes it: an angle, and any name of a material.
    The `ply` beside it has the properties that this name stands for.
    """
    plies: list[JsonObject] = [
        {
            "angle": layup_entry.angle,
            "name": layup_entry.material,
            "material": ply.material,
            "thickness": ply.thickness,
        }
        for layup_entry, ply in zip(laminate.layup.plies, laminate.plies, strict=True)
    ]
    A, B, D = abd(laminate.plies, laminate.angles)
    return {
        "ply_count": len(plies),
        "thickness": laminate.thickness,
        "plies": plies,
        "A": A,
        "B": B,
        "D": D,
    }


def laminates_json(case: Case) -> JsonObject:
    """Give the key "laminates" with each laminated part under it, or no key if there is none."""
    by_part = {part: _laminate_json(laminate) for part, laminate in case.laminates.items()}
    return {"laminates": by_part} if by_part else {}


def laminate_tables(case: Case) -> list[ReportTable]:
    """Give one table with a line for each laminate, short enough for the screen; or no table."""
    rows = []
    for part, laminate in case.laminates.items():
        # Adding 0 turns an angle of -0 into 0.
        layup_code = "/".join(f"{ply.angle + 0:g}{ply.material}" for ply in laminate.layup.plies)
        rows.append(
            (part, f"{len(laminate.plies)} plies", f"{laminate.thickness:.5g} mm", layup_code)
        )
    header = ("part", "count", "thickness", "angles, from the outer surface")
    return [ReportTable("Laminates", header, rows)] if rows else []


def _ply_table(part: str, laminate: Laminate[Ply]) -> ReportTable:
    """Tabulate the angle, material, thickness and moduli of every ply of one laminated part.

    A `layup_entry` is a ply as the layup's code writes it: an angle, and any name of a material.
    The `ply` beside it has the properties that this name stands for.
    """
    rows: list[Row] = []
    plies = zip(laminate.layup.plies, laminate.plies, strict=True)
    for number, (layup_entry, ply) in enumerate(plies, start=1):
        material = ply.material or layup_entry.material or "as given"
        rows.append((number, layup_entry.angle, material, ply.thickness, ply.E1, ply.E2))
    header = ("ply", "angle [deg]", "material", "thickness [mm]", "E1 [MPa]", "E2 [MPa]")
    note = f"From the outer surface: {len(rows)} plies, {laminate.thickness:.5g} mm in all."
    return ReportTable(f"Plies of {part}", header, rows, note)


def ply_tables(case: Case) -> list[ReportTable]:
    """Give a table of plies for each laminate, but not for a bottom face that copies the top."""
    given_parts = case.joint.given_parts
    laminates = {part: layup for part, layup in case.laminates.items() if part in given_parts}
    for plate in case.plates:
        if plate.laminate is not None:
            laminates[f"plates.{plate.name}"] = plate.laminate
    return [_ply_table(part, laminate) for part, laminate in laminates.items()]
