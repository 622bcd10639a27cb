"""A panel's natural frequencies, as JSON, as a table and as a report's section."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.support_rules import require_static_answer
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.frequencies import Frequencies
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.mass import mass_json, mass_lines
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import Block, ReportTable, Row, write_csv
from thomsen_fenicsx.results.mass import MassProperties
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.results.result import Result

_HEADER = ("mode", "frequency [Hz]", *(f"effective mass, {axis} [kg]" for axis in "xyz"))


class FrequenciesPresenter(Presenter[Frequencies]):
    """Shows what `frequencies` found."""

    name = "frequencies"

    @property
    def case(self) -> Case:
        """The panel that vibrates."""
        return self.answer.case

    @property
    def _mass(self) -> MassProperties:
        return MassProperties(self.answer.total_mass, self.answer.centre_of_gravity)

    def solution(self) -> Result | PanelResult | None:
        """Solve the case under its own loads, unless it has none or is not held against them."""
        loads = self.case.load_case
        if not (loads.as_vector().any() or loads.has_fixed_loads):
            return None
        try:
            require_static_answer(self.case.layout, self.case.supports, loads)
        except InputError:
            return None
        return solve_for_report(self.case, "1d")

    def as_json(self) -> JsonObject:
        """Give the frequencies in Hz, and the effective masses and the total one in kg."""
        return {
            "frequencies": self.answer.frequencies.tolist(),
            "effective_mass": self.answer.effective_mass.tolist(),
            **mass_json(self._mass),
        }

    def _rows(self, decimals: int) -> list[Row]:
        """Give each mode's number, its frequency, and its effective masses to so many decimals."""
        masses = self.answer.effective_mass.round(decimals).tolist()
        modes = zip(self.answer.frequencies.tolist(), masses, strict=True)
        return [(number, hertz, *mass) for number, (hertz, mass) in enumerate(modes, start=1)]

    def tables(self) -> list[Block]:
        """Tabulate the modes, and say how much of the mass they have together."""
        x, y, z = self.answer.effective_mass.sum(axis=0) / self.answer.total_mass
        note = (
            f"Together they have {x:.1%} of the mass along x, {y:.1%} along y and {z:.1%} along z."
        )
        table = ReportTable("Natural frequencies", _HEADER, self._rows(decimals=5), note)
        return [table, *mass_lines(self._mass)]

    def section(self, folder: Path) -> Section:
        """Write frequencies.csv, and draw the modes to mode-shapes.png."""
        write_csv(folder / "frequencies.csv", _HEADER, self._rows(decimals=15))
        pictures = [self._shapes_picture(folder)] if self.draws_pictures else []
        method = (
            "The panel has no stress and no damping. SLEPc finds the modes, from the consistent "
            "mass of every layer, and the masses of the inserts and the brackets."
        )
        return Section(
            title="Natural frequencies",
            items=[*self.tables(), *pictures, method],
            command="frequencies",
            warnings=self.answer.warnings,
        )

    def _shapes_picture(self, folder: Path) -> Picture:
        """Draw the modes, and save them as mode-shapes.png in `folder`."""
        from thomsen_fenicsx.report.figures.mode_shapes import mode_shapes_figure

        modes = enumerate(self.answer.frequencies, start=1)
        titles = [f"Mode {number}: {hertz:.5g} Hz" for number, hertz in modes]
        figure = mode_shapes_figure(self.case, self.answer.shapes, titles)
        caption = "The top surface in the lowest modes, much magnified, over its outline at rest."
        return Picture.save_and_embed(figure, folder / "mode-shapes", caption)


PRESENTERS = {Frequencies: FrequenciesPresenter}
