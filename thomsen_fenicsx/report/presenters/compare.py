"""The 1D theories beside the 2D model, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.model_kinds import ONE_D, choose_model
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.solve import SolvePresenter, headlines, write_profiles
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import ReportTable, Row, write_csv
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult

HOW_DIFFERENCES_ARE_TAKEN = (
    "Single values: 1D / 2D - 1. Profiles: the largest gap along the radius, over the 2D model's "
    "largest magnitude; for stresses, that gap is usually at a corner."
)


def percent_differences(comparison: Comparison, result_1d: Result) -> dict[str, float]:
    """Give a 1D theory's differences from the 2D model in per cent, to two decimals."""
    return {
        name: round(100 * share, 2) for name, share in comparison.differences(result_1d).items()
    }


def _results_table(comparison: Comparison) -> ReportTable:
    """Tabulate the headline numbers, with a column for each model."""
    headlines_by_model = [headlines(result) for result in comparison.results]
    rows: list[Row] = [
        (f"{name} [{headline.unit}]", *(column[name].value for column in headlines_by_model))
        for name, headline in headlines_by_model[0].items()
    ]
    header = ("quantity", *(result.solved_by.title for result in comparison.results))
    has_directions = comparison.solid.case.joint.has_directions
    note = "Every model here averages the directions of plies and honeycomb."
    return ReportTable("Results", header, rows, note if has_directions else "")


def _differences_table(comparison: Comparison) -> ReportTable:
    """Tabulate the differences from the 2D model, with a column for each 1D theory."""
    percentages_by_theory = [
        percent_differences(comparison, theory) for theory in comparison.theories
    ]
    rows: list[Row] = []
    for name in percentages_by_theory[0]:
        quantity = f"{name} (profile)" if name in PROFILES else name
        rows.append((quantity, *(column[name] for column in percentages_by_theory)))
    header = ("quantity", *(f"{theory.solved_by.title} [%]" for theory in comparison.theories))
    return ReportTable("Differences from the 2D model", header, rows, HOW_DIFFERENCES_ARE_TAKEN)


class ComparePresenter(Presenter[Comparison]):
    """Shows what `compare` found."""

    name = "compare"

    @property
    def case(self) -> Case:
        """The case, under its own theory if that could be solved."""
        return self.answer.result.case

    def solution(self) -> Result | PanelResult:
        """Give the solution by the case's own theory, if that could be solved.

        It has true directions where `solve` would, so that the commands can share one report.
        """
        if choose_model(self.case).has_true_directions:
            return solve_for_report(self.case, ONE_D)
        return self.answer.result

    def as_json(self) -> JsonObject:
        """Give each model's solution, and each 1D theory's relative differences from 2D."""
        comparison = self.answer
        models = {result.model: SolvePresenter(result).as_json() for result in comparison.results}
        differences = {
            theory.model: comparison.differences(theory) for theory in comparison.theories
        }
        return {"directions": "averaged", "models": models, "differences": differences}

    def tables(self) -> list[ReportTable]:
        """Tabulate the models' headline numbers, and their differences."""
        return [_results_table(self.answer), _differences_table(self.answer)]

    def section(self, folder: Path) -> Section:
        """Write each model's profiles and the differences, and draw the models side by side."""
        comparison = self.answer
        results_table, differences_table = self.tables()
        write_csv(folder / "differences.csv", differences_table.header, differences_table.rows)
        for result in comparison.results:
            write_profiles(result, folder / f"profiles-{result.model}.csv")

        pictures = self._pictures(folder) if self.draws_pictures else []
        is_page_averaged = not choose_model(self.case).has_true_directions
        warnings_at_top_of_page = comparison.result.warnings if is_page_averaged else ()
        return Section(
            title="Comparison of the models",
            items=[results_table, differences_table, *pictures],
            command="compare",
            warnings=[
                warning for warning in comparison.warnings if warning not in warnings_at_top_of_page
            ],
        )

    def _pictures(self, folder: Path) -> list[Picture | str]:
        """Draw the models' profiles and their fields side by side, and save both in `folder`."""
        from thomsen_fenicsx.report.figures.profiles import profiles_figure, usual_profiles
        from thomsen_fenicsx.report.viewer.report_picture import draw_in_background

        results = self.answer.results
        figure = profiles_figure(results, usual_profiles(self.answer.solid))
        caption = "The 1D theories beside the 2D model."
        profiles_picture = Picture.save_and_embed(figure, folder / "comparison", caption)
        with draw_in_background(results, folder / "comparison-fields.png") as wait_for_picture:
            return [profiles_picture, wait_for_picture()]


PRESENTERS = {Comparison: ComparePresenter}
