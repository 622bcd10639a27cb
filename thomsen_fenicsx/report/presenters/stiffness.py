"""The insert's stiffness, as JSON, as a table and as a Nastran card."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.stiffness import Spring
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.sections import Section
from thomsen_fenicsx.report.tables import Block, ReportTable

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result

_MOTION_UNITS = {"x": "mm", "y": "mm", "z": "mm", "rx": "rad", "ry": "rad", "rz": "rad"}
_LOADS = ("Fx [N]", "Fy [N]", "Fz [N]", "Mx [N*mm]", "My [N*mm]", "Mz [N*mm]")


def _support_in_words(spring: Spring) -> str:
    """Describe the support ring, or else the panel's edge, which the stiffness is relative to."""
    case = spring.case
    if ring := case.support_ring:
        return f"a support ring from r = {ring.radius:g} to {ring.radius + ring.width:g} mm"
    return f"a {case.panel.edge} edge at r = {case.panel.radius:g} mm"


def _support_json(case: Case) -> JsonObject:
    """Give the panel's edge, and any support ring, which then holds the panel in its place."""
    support: JsonObject = {"edge": case.panel.edge, "radius": case.panel.radius}
    if ring := case.support_ring:
        support["ring"] = {"radius": ring.radius, "width": ring.width, "face": ring.face}
    return support


def _notes_on_directions(spring: Spring) -> str:
    """Write the card's comment lines on what its diagonal drops, and on its axes in the plane."""
    if spring.solved_by.has_true_directions:
        return (
            "$ This diagonal drops the couplings that are left there, and so misstates\n"
            f"$ the stiffness against any motion by at most {spring.diagonal_error:.1%}.\n"
            "$ The CID's x axis must be the core's L direction and the layup's 0 degrees.\n"
            "$ The CBUSH's forces are then in the material's axes: --material-angle 0.\n"
        )
    notes = "$ There sway and tilt are uncoupled, and this diagonal drops nothing.\n"
    if spring.case.joint.has_directions:
        notes += "$ The directions of plies and honeycomb are averaged.\n"
    return notes


def pbush(spring: Spring, property_id: int) -> str:
    """Write a Nastran PBUSH card in large-field format, in N, mm and rad, with notes on its use."""
    stiffnesses = [f"{stiffness:16.8E}" for stiffness in spring.diagonal]
    fields = [f"{property_id:>16}", f"{'K':>16}", *stiffnesses]  # four go on a line
    return (
        "$ Insert stiffness in N, mm and rad; K3 and K6 belong to the insert's axis.\n"
        "$ Set the CBUSH's CID to a rectangular system whose z axis is the insert's.\n"
        "$ With CID blank, the element's x axis is the line GA-GB, and K is misplaced.\n"
        f"$ Relative to {_support_in_words(spring)}.\n"
        f"$ Put the CBUSH on the axis at z = {-spring.centre_depth:.6g} mm from the top surface.\n"
        "$ That is its spring point: midway from GA to GB, unless S or OCID moves it.\n"
        f"{_notes_on_directions(spring)}"
        "$ To check its forces, give that z as --height, and the insert's end as --end.\n"
        f"PBUSH*  {''.join(fields[:4])}\n"
        f"*       {''.join(fields[4:])}\n"
    )


def _matrix_table(spring: Spring) -> ReportTable:
    """Tabulate the 6x6 stiffness, with a row for each load and a column for each motion."""
    note = f"On the axis, at the top surface; relative to {_support_in_words(spring)}."
    if spring.solved_by.has_true_directions:
        note += " x is the core's L direction and the layup's 0 degrees."
    return ReportTable(
        title="Stiffness of the insert",
        header=("per", *(f"{motion} [{unit}]" for motion, unit in _MOTION_UNITS.items())),
        rows=[(load, *row) for load, row in zip(_LOADS, spring.matrix.tolist(), strict=True)],
        note=note,
    )


class StiffnessPresenter(Presenter[Spring]):
    """Shows what `stiffness` found."""

    name = "stiffness"

    @property
    def case(self) -> Case:
        """The case whose insert this is."""
        return self.answer.case

    @property
    def _card(self) -> str:
        """The PBUSH card, under the property number that the job was given."""
        return pbush(self.answer, self.answer.property_id)

    def solution(self) -> Result | PanelResult:
        """Solve the case under its own load, by the model that gave the stiffness."""
        return solve_for_report(self.case, self.answer.model)

    def as_json(self) -> JsonObject:
        """Give the matrix with its point and its support, and the diagonal form with its card."""
        spring = self.answer
        return {
            "matrix": spring.matrix.tolist(),
            "directions": list(_MOTION_UNITS),
            "material_directions": spring.directions,
            "reference_point": "on the axis, at the top surface",
            "support": _support_json(spring.case),
            "pbush": {
                "depth": spring.centre_depth,
                "K": spring.diagonal.tolist(),
                "diagonal_error": spring.diagonal_error,
                "card": self._card,
            },
        }

    def tables(self) -> list[Block]:
        """Give the matrix as a table, and then the lines of the card."""
        return [_matrix_table(self.answer), *self._card.splitlines()]

    def section(self, folder: Path) -> Section:
        """Write the card to pbush.bdf, and give the matrix and the depth that the card is for."""
        (folder / "pbush.bdf").write_text(self._card)
        spring = self.answer
        where = (
            f"The card in pbush.bdf belongs {spring.centre_depth:.4g} mm below the top surface, "
        )
        if spring.solved_by.has_true_directions:
            where += f"where its diagonal is within {spring.diagonal_error:.1%} of the matrix."
        else:
            where += "where the matrix is diagonal."
        return Section(
            title="Stiffness",
            items=[_matrix_table(self.answer), where],
            command="stiffness",
            warnings=self.answer.warnings,
        )


PRESENTERS = {Spring: StiffnessPresenter}
