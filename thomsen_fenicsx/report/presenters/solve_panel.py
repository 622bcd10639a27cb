"""A whole panel's solution, as JSON, as tables and as the main parts of a report."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import SolutionPresenter, balance_note
from thomsen_fenicsx.report.presenters.mass import mass_json, mass_lines
from thomsen_fenicsx.report.presenters.wording import heading_with_unit
from thomsen_fenicsx.report.sections import Picture, SectionItem
from thomsen_fenicsx.report.tables import Block, ReportTable, Row
from thomsen_fenicsx.results.panel import PanelResult

LOAD_HEADER = [heading_with_unit(component) for component in LOADS]
_MOTION_HEADER = ("ux [mm]", "uy [mm]", "uz [mm]", "rx [rad]", "ry [rad]", "rz [rad]")


def without_round_off(rows: ArrayLike, lever: float) -> list[list[float]]:
    """Set to zero those loads or motions, [row, 6], that are under 1e-9 of the largest of them.

    `lever` turns the last three components into the unit of the first three. So it is a length for
    rotations, and one over a length for moments.
    """
    values = np.asarray(rows, dtype=float)
    sizes = abs(values) * np.repeat([1.0, lever], 3)
    return np.where(sizes > 1e-9 * sizes.max(), values, 0.0).tolist()


def _loads_table(result: PanelResult) -> ReportTable:
    """Tabulate the six loads that each insert puts into the panel, and the core's shear there."""
    inserts = result.inserts
    panel_size = result.case.layout.outline.size  # a moment over this compares with a force
    loads = without_round_off([insert.load for insert in inserts.values()], lever=1 / panel_size)
    reactions = " and its support's reaction" if result.case.supports.at_inserts else ""
    return ReportTable(
        title="Loads that the inserts put into the panel",
        header=("insert", *LOAD_HEADER, "core shear peak [MPa]"),
        rows=[
            (name, *load, inserts[name].core_shear_peak)
            for name, load in zip(inserts, loads, strict=True)
        ],
        note=f"At the top surface, with each insert's share of its bracket's load{reactions}.",
    )


def _overall_note(result: PanelResult) -> str:
    """Say in a line how far the panel deflects, and how well its forces balance."""
    return (
        f"The largest deflection is {result.deflection:.5g} mm. "
        f"{result.solution.size:,} unknowns; {balance_note(result.force_balance)}"
    )


def _motions_table(result: PanelResult) -> ReportTable:
    """Tabulate each insert's six motions, with the largest deflection and the balance of forces."""
    panel_size = result.case.layout.outline.size  # a rotation times this is a displacement
    motions = without_round_off(
        [insert.motion for insert in result.inserts.values()], lever=panel_size
    )
    return ReportTable(
        title="Their motions",
        header=("insert", *_MOTION_HEADER),
        rows=[(name, *motion) for name, motion in zip(result.inserts, motions, strict=True)],
        note=_overall_note(result),
    )


def _inserts_table(case: Case) -> ReportTable:
    """Tabulate where each insert is, its kind and its radii, and the load that acts on it alone."""
    rows: list[Row] = []
    for insert in case.inserts:
        joint = case.joints[insert.name]  # its design, where `insert` has its place and load
        potting_radius = joint.potting_radius if joint.potting else None
        kind = "bolted" if joint.insert.is_bolted else joint.insert.kind
        row = [
            insert.name,
            insert.x,
            insert.y,
            kind,
            joint.insert.radius,
            potting_radius,
            *insert.load,
        ]
        rows.append([*row, case.preloads.get(insert.name)] if case.preloads else row)
    header = ["insert", "x [mm]", "y [mm]", "kind", "radius [mm]", "potting [mm]", *LOAD_HEADER]
    if case.preloads:
        header.append("preload [N]")
    return ReportTable("Inserts, with their own loads", header, rows)


def _brackets_table(case: Case) -> ReportTable:
    """Tabulate each bracket's inserts, the point where its load acts, and that load."""
    rows: list[Row] = []
    for bracket in case.brackets:
        insert_names = ", ".join(bracket.inserts)
        rows.append(
            (bracket.name, insert_names, bracket.x, bracket.y, bracket.height, *bracket.load)
        )
    header = ("bracket", "inserts", "x [mm]", "y [mm]", "height [mm]", *LOAD_HEADER)
    return ReportTable("Brackets", header, rows)


def panel_geometry(case: Case, folder: Path, draws_pictures: bool) -> list[SectionItem]:
    """Tabulate the inserts and any brackets, and draw the panel from above to plan.png."""
    items: list[SectionItem] = [_inserts_table(case)] if case.inserts else []
    if case.brackets:
        items.append(_brackets_table(case))
    return [*items, plan_drawing(case, folder)] if draws_pictures else items


def plan_drawing(case: Case, folder: Path) -> Picture:
    """Draw a whole panel from above, and save it as plan.png in `folder`."""
    from thomsen_fenicsx.report.figures.plan import plan_figure

    caption = "The panel from above, to scale."
    return Picture.save_and_embed(plan_figure(case), folder / "plan", caption)


class PanelSolvePresenter(SolutionPresenter[PanelResult]):
    """Shows what `solve` found for a whole panel."""

    untitled = "Sandwich panel with inserts"

    def as_json(self) -> JsonObject:
        """Give the panel's extremes and reactions, and each insert's motion, load and shear."""
        if self.radii:  # the user asked for values at some radii
            remedy = "In Python, use result.stress(x, y, z)."
            raise InputError("is for round panels only", remedy, "--at")
        result = self.answer
        inserts: JsonObject = {
            name: {
                "motion": insert.motion.tolist(),
                "load": insert.load.tolist(),
                "core_shear_peak": insert.core_shear_peak,
            }
            for name, insert in result.inserts.items()
        }
        return {
            "model": result.model,
            "directions": result.solved_by.directions_of(result.case),
            "deflection": result.deflection,
            "core_shear_peak": result.core_shear_peak,
            "inserts": inserts,
            "reactions": result.reactions.tolist(),
            "force_balance": result.force_balance,
            **mass_json(result.solution.mass),
        }

    def tables(self) -> list[Block]:
        """Tabulate the inserts' loads and motions, and give the total mass if it is known."""
        result = self.answer
        if not result.inserts:
            shear = (
                f"The core's largest shear on its mid-plane is {result.core_shear_peak:.5g} MPa."
            )
            return [shear, _overall_note(result), *mass_lines(result.solution.mass)]
        return [_loads_table(result), _motions_table(result), *mass_lines(result.solution.mass)]

    def geometry(self, folder: Path) -> list[SectionItem]:
        """Tabulate the inserts and any brackets, and draw the panel from above to plan.png."""
        return panel_geometry(self.case, folder, self.draws_pictures)

    def curves(self, folder: Path) -> list[Picture]:
        """Give no curves, since a whole panel has no one radius to draw them along."""
        return []


PRESENTERS = {PanelResult: PanelSolvePresenter}
