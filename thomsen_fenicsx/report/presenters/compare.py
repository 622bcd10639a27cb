"""The 1D theories beside the 2D model, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from pathlib import Path

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter
from thomsen_fenicsx.report.presenters.solve import SolvePresenter, headlines, write_profiles
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import ReportTable, Row, write_csv
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result

HOW_DIFFERENCES_ARE_TAKEN = (
    "Single values: 1D / 2D - 1. Profiles: the largest gap along the radius, over the 2D model's "
    "largest magnitude; for stresses, that gap is usually at a corner."
)


def percent_differences(comparison: Comparison, theory: Result) -> dict[str, float]:
    """Give a 1D theory's differences from the 2D model in per cent, to two decimals."""
    return {name: round(100 * share, 2) for name, share in comparison.differences(theory).items()}


def _results_table(comparison: Comparison) -> ReportTable:
    """Tabulate the headline numbers, with a column for each model."""
    columns = [headlines(result) for result in comparison.results]
    rows: list[Row] = [
        (f"{name} [{headline.unit}]", *(column[name].value for column in columns))
        for name, headline in columns[0].items()
    ]
    header = ("quantity", *(result.solved_by.title for result in comparison.results))
    return ReportTable("Results", header, rows)


def _differences_table(comparison: Comparison) -> ReportTable:
    """Tabulate the differences from the 2D model, with a column for each 1D theory."""
    columns = [percent_differences(comparison, theory) for theory in comparison.theories]
    rows: list[Row] = []
    for name in columns[0]:
        quantity = f"{name} (profile)" if name in PROFILES else name
        rows.append((quantity, *(column[name] for column in columns)))
    header = ("quantity", *(f"{theory.solved_by.title} [%]" for theory in comparison.theories))
    return ReportTable("Differences from the 2D model", header, rows, HOW_DIFFERENCES_ARE_TAKEN)


class ComparePresenter(Presenter[Comparison]):
    """Shows what `compare` found."""

    name = "compare"

    @property
    def case(self) -> Case:
        """The case, under its own theory if that could be solved."""
        return self.answer.result.case

    def solution(self) -> Result:
        """Give the solution by the case's own theory, if that could be solved."""
        return self.answer.result

    def as_json(self) -> JsonObject:
        """Give each model's solution, and each 1D theory's relative differences from 2D."""
        comparison = self.answer
        models = {result.model: SolvePresenter(result).as_json() for result in comparison.results}
        differences = {
            theory.model: comparison.differences(theory) for theory in comparison.theories
        }
        return {"models": models, "differences": differences}

    def tables(self) -> list[ReportTable]:
        """Tabulate the models' headline numbers, and their differences."""
        return [_results_table(self.answer), _differences_table(self.answer)]

    def section(self, folder: Path) -> Section:
        """Write each model's profiles and the differences, and draw the models side by side."""
        from thomsen_fenicsx.report.figures.profiles import profiles_figure, usual_profiles
        from thomsen_fenicsx.report.viewer.report_picture import draw_in_background

        comparison = self.answer
        results_table, differences = self.tables()
        write_csv(folder / "differences.csv", differences.header, differences.rows)
        for result in comparison.results:
            write_profiles(result, folder / f"profiles-{result.model}.csv")

        figure = profiles_figure(comparison.results, usual_profiles(comparison.solid))
        caption = "The 1D theories beside the 2D model."
        profiles = Picture.saved(figure, folder / "comparison", caption)
        fields_file = folder / "comparison-fields.png"
        with draw_in_background(comparison.results, fields_file) as wait_for_picture:
            fields = wait_for_picture()

        shown_at_top = comparison.result.warnings
        return Section(
            title="Comparison of the models",
            items=[results_table, differences, profiles, fields],
            command="compare",
            warnings=[warning for warning in comparison.warnings if warning not in shown_at_top],
        )


PRESENTERS = {Comparison: ComparePresenter}
