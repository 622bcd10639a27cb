"""The insert's stiffness, as JSON, a table and a Nastran card."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from thomsen_fenicsx.jobs.stiffness import Spring
from thomsen_fenicsx.report.page import Section
from thomsen_fenicsx.report.tables import Table

NAME = "stiffness"
_DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")


def _support(spring: Spring) -> str:
    return f"a {spring.case.panel.edge} edge at r = {spring.case.panel.radius:g} mm"


def pbush(spring: Spring, property_id: int) -> str:
    """A large-field card, in N, mm and rad."""
    fields = [f"{property_id:>16}", f"{'K':>16}", *(f"{x:16.8E}" for x in spring.diagonal)]
    return (
        "$ Insert stiffness in N, mm and rad; K3 and K6 belong to the insert's axis.\n"
        "$ Set the CBUSH's CID to a rectangular system whose z axis is the insert's.\n"
        "$ With CID blank, the element's x axis is the line GA-GB, and K is misplaced.\n"
        f"$ Relative to {_support(spring)}.\n"
        f"$ Put the CBUSH on the axis at z = {-spring.centre_depth:.6g} mm from the top surface.\n"
        "$ That is its spring point: midway from GA to GB, unless S or OCID moves it.\n"
        "$ There sway and tilt are uncoupled, and this diagonal drops nothing.\n"
        "$ To check its forces, give that z as --height, and the insert's end as --end.\n"
        f"PBUSH*  {''.join(fields[:4])}\n*       {''.join(fields[4:])}\n"
    )


def as_json(spring: Spring) -> dict[str, Any]:
    card = pbush(spring, spring.property_id)
    return {
        "matrix": spring.matrix.tolist(),
        "directions": list(_DIRECTIONS),
        "reference_point": "on the axis, at the top surface",
        "support": {"edge": spring.case.panel.edge, "radius": spring.case.panel.radius},
        "pbush": {"depth": spring.centre_depth, "K": spring.diagonal.tolist(), "card": card},
    }


def _matrix(spring: Spring) -> Table:
    loads = ("Fx [N]", "Fy [N]", "Fz [N]", "Mx [N*mm]", "My [N*mm]", "Mz [N*mm]")
    header = ("per", *(f"{name} [{'rad' if name[0] == 'r' else 'mm'}]" for name in _DIRECTIONS))
    note = f"On the axis, at the top surface; relative to {_support(spring)}."
    return Table(
        "Stiffness of the insert",
        header,
        [(name, *row) for name, row in zip(loads, spring.matrix.tolist(), strict=True)],
        note,
    )


def tables(spring: Spring) -> list[Table | str]:
    return [_matrix(spring), *pbush(spring, spring.property_id).splitlines()]


def section(spring: Spring, folder: Path) -> Section:
    (folder / "pbush.bdf").write_text(pbush(spring, spring.property_id))
    where = (
        f"The card in pbush.bdf belongs {spring.centre_depth:.4g} mm below the top surface, "
        "where the matrix is diagonal."
    )
    return Section("Stiffness", [_matrix(spring), where], "stiffness", spring.warnings)
