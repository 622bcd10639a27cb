"""A panel's buckling loads, as JSON, as a table and as a report's section."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.buckling import Buckling
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem
from thomsen_fenicsx.report.tables import Block, ReportTable, Row, write_csv
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.results.result import Result

_HEADER = ("mode", "load factor")


class BucklingPresenter(Presenter[Buckling]):
    """Shows what `buckling` found."""

    name = "buckling"

    @property
    def case(self) -> Case:
        """The panel that may buckle."""
        return self.answer.case

    def solution(self) -> Result | PanelResult:
        """Solve the case under its own loads."""
        return solve_for_report(self.case, "1d")

    def as_json(self) -> JsonObject:
        """Give the load factors, rising."""
        return {"load_factors": self.answer.load_factors.tolist()}

    @property
    def _rows(self) -> list[Row]:
        """Each mode's number and its load factor."""
        return list(enumerate(self.answer.load_factors.tolist(), start=1))

    def _what_grows(self) -> str:
        """Say which loads the factors multiply."""
        loads = self.case.load_case
        if not loads.has_fixed_loads:
            return "The factors multiply all the loads."
        if loads.as_vector().any():
            return "The factors multiply all loads but the preload and the change of temperature."
        return "The factors multiply the preload and the change of temperature."

    def tables(self) -> list[Block]:
        """Tabulate the load factors, or say that there is none."""
        if not self._rows:
            return ["The panel does not buckle under these loads."]
        note = f"{self._what_grows()} They have no safety factor, and none for imperfections."
        return [ReportTable("Buckling", _HEADER, self._rows, note)]

    def section(self, folder: Path) -> Section:
        """Write buckling.csv, and draw any modes to buckling-modes.png."""
        write_csv(folder / "buckling.csv", _HEADER, self._rows)
        items: list[SectionItem] = [*self.tables()]
        if self.draws_pictures and self.answer.shapes is not None:
            from thomsen_fenicsx.report.figures.mode_shapes import mode_shapes_figure

            titles = [f"Mode {number}: load factor {factor:.4g}" for number, factor in self._rows]
            figure = mode_shapes_figure(self.case, self.answer.shapes, titles)
            caption = "The top surface in the lowest buckling modes, over its outline at rest."
            items.append(Picture.save_and_embed(figure, folder / "buckling-modes", caption))
        items.append(
            "This is the linear buckling of a flat, elastic panel, under the membrane forces of "
            "its static solution. It includes shear crimping, and the levers of loads that act "
            "above the mid-plane. The wrinkling of a face is a mode of the check."
        )
        return Section(
            title="Buckling", items=items, command="buckling", warnings=self.answer.warnings
        )


PRESENTERS = {Buckling: BucklingPresenter}
