"""A load-deflection curve, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.curve.fitting import CONFIDENCE, Fit
from thomsen_fenicsx.jobs.curve.load_curve import LoadCurve
from thomsen_fenicsx.jobs.curve.overlay import Overlay
from thomsen_fenicsx.nonlinear.curve import Traced
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.wording import heading_with_unit, not_checked_tables
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import Block, ReportTable, Row, write_csv

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result

_SCOPE = (
    "Perfect plasticity, with no softening, no growth of a debond and nothing on the scale of a "
    "cell. It is checked against other programs, not against measured insert tests."
)


def _points_json(deflection: FloatArray, load: FloatArray) -> JsonObject:
    """Give the points of a curve as two lists, in mm and N."""
    return {"deflection": deflection.tolist(), "load": load.tolist()}


def curve_json(curve: Traced) -> JsonObject:
    """Give a computed curve's points and events, and how far it can be trusted."""
    return {
        "model": curve.model,
        "directions": "averaged",
        **_points_json(curve.deflection, curve.load),
        "stiffness": curve.stiffness,
        "events": [asdict(event) for event in curve.events],
        "ultimate_load": curve.ultimate_load,
        "not_checked": dict(curve.not_checked),
        "verified_up_to": curve.verified_up_to,
        "stopped": curve.stopped,
    }


def _test_json(test: Overlay) -> JsonObject:
    """Give a measured curve's points, what the rig added to its travel, and its misfit."""
    return {
        "name": test.name,
        "columns": test.columns,
        "slack": test.slack,
        "compliance": test.compliance,
        "is_compliance_given": test.is_compliance_given,
        "peak_load": test.peak_load,
        "misfit": test.misfit,
        **_points_json(test.deflection, test.load),
    }


def _fit_json(fit: Fit) -> JsonObject:
    """Give each fitted key's value and interval, and the correlations between the keys."""
    return {
        "values": {key: fitted._asdict() for key, fitted in fit.values.items()},
        "confidence": CONFIDENCE,
        "correlation": fit.correlation.tolist(),
    }


def _points_table(curve: Traced) -> ReportTable:
    """Tabulate the curve's points, under the numbers that `thomsen view --step` takes."""
    points = zip(curve.deflection.tolist(), curve.load.tolist(), strict=True)
    rows = [(step, deflection, load) for step, (deflection, load) in enumerate(points)]
    return ReportTable("Points", ("step", "deflection [mm]", "load [N]"), rows)


def events_table(curve: Traced) -> ReportTable:
    """Tabulate each yield and rupture with its place in the section, and then the curve's end."""

    def to_hundredths(length: float | None) -> float | None:
        return None if length is None else round(length, 2)

    rows: list[Row] = [
        (event.name, event.load, event.deflection, to_hundredths(event.r), to_hundredths(event.z))
        for event in curve.events
    ]
    rows.append(("end of the curve", curve.load[-1], curve.deflection[-1], None, None))
    direction = "push" if curve.case.load.axial < 0 else "pull"
    return ReportTable(
        title=f"Along the curve of a {direction}, {curve.solved_by.title_for(curve.case)}",
        header=("event", "load [N]", "deflection [mm]", "r [mm]", "z [mm]"),
        rows=rows,
        note=_SCOPE,
    )


def _tests_table(tests: Sequence[Overlay]) -> ReportTable:
    """Tabulate each test's peak, its rig's slack and compliance, and how far the curve is off."""
    rows = [
        (
            test.name,
            " and ".join(test.columns),
            test.peak_load,
            round(test.slack, 4),
            round(1e3 * test.compliance, 4),  # from mm/N to mm/kN
            None if test.misfit is None else round(100 * test.misfit, 1),
        )
        for test in tests
    ]
    header = ("test", "columns", "peak [N]", "slack [mm]", "rig [mm/kN]", "misfit [%]")
    note = (
        "The misfit is the root mean square error in the load, up to the first drop, over the peak."
    )
    return ReportTable("Tests", header, rows, note)


def _fit_table(fit: Fit) -> ReportTable:
    """Tabulate each fitted key's value beside the case's own, with its confidence interval."""
    rows: list[Row] = []
    for key, fitted in fit.values.items():
        interval = f"{fitted.low:.4g} to {fitted.high:.4g}"
        value_in_case = fitted.start  # the fit starts from it
        to_four_digits = float(f"{fitted.value:.4g}")
        rows.append((heading_with_unit(key), value_in_case, to_four_digits, interval))
    note = (
        "The curve and its events use these values. The intervals hold the scatter about the fit "
        "and the model's numerical error, but not the error of any other input."
    )
    return ReportTable(
        "Fitted values", ("key", "in the case", "fitted", "95 % interval"), rows, note
    )


def _ultimate_load_sentence(curve: LoadCurve) -> str:
    """State the ultimate load, or that there is none, and any permanent set.

    `curve.unwatched` names the limits that could come first, but lack the data to be checked.
    """
    if rupture := curve.rupture:
        text = f"The ultimate load is {rupture.load:.5g} N, by {rupture.name}"
        text += f", unless {' or '.join(curve.unwatched)} comes first." if curve.unwatched else "."
    else:
        text = (
            f"Nothing that is checked ruptures up to {curve.load.max():.5g} N, so the curve gives "
            "no ultimate load."
        )
    if curve.permanent_set is not None:
        text += f" Unloading from the end leaves a permanent set of {curve.permanent_set:.4g} mm."
    return text


def _finding_tables(curve: LoadCurve) -> list[ReportTable]:
    """Tabulate the events, any tests and fitted values, and the limits that were not checked."""
    tables = [events_table(curve)]
    if curve.tests:
        tables.append(_tests_table(curve.tests))
    if curve.fit:
        tables.append(_fit_table(curve.fit))
    return tables + not_checked_tables(curve.not_checked)


def curve_picture(
    curve: Traced, stem: Path, tests: Sequence[Overlay], marked_loads: Mapping[str, float]
) -> Picture:
    """Draw a load-deflection curve over any measured tests, and save it as `stem`.png and .pdf.

    `marked_loads` are loads in N to draw a horizontal line at, by their labels.
    """
    from thomsen_fenicsx.report.figures.load_curve import curve_figure

    caption = "Load against deflection. Each dot is a converged solution."
    if tests:
        caption += " Tests are drawn less their slack and the rig's compliance."
    return Picture.save_and_embed(curve_figure(curve, tests, marked_loads), stem, caption)


def _write_points(curve: Traced, path: Path) -> None:
    """Write the points of the loading, and then of any unloading, to a CSV file."""
    branches = {"loading": (curve.deflection, curve.load)}
    if curve.unloading:
        branches["unloading"] = curve.unloading
    rows = [
        (deflection, load, branch)
        for branch, (deflections, loads) in branches.items()
        for deflection, load in zip(deflections, loads, strict=True)
    ]
    write_csv(path, ("deflection [mm]", "load [N]", "branch"), rows)


class CurvePresenter(Presenter[LoadCurve]):
    """Shows what `curve` found."""

    name = "curve"

    @property
    def case(self) -> Case:
        """The case that was solved. After a fit, it has the fitted values."""
        return self.answer.case

    def solution(self) -> Result | PanelResult:
        """Solve the case linearly under its own load, in 1D or in 2D as the curve was."""
        return solve_for_report(self.case, self.answer.solved_by.option)

    def input_files(self) -> list[Path]:
        """List the files that the tests were read from."""
        return [test.source.file for test in self.answer.tests]

    def as_json(self) -> JsonObject:
        """Give the computed curve, with any unloading, tests and fitted values."""
        curve = self.answer
        unloading = curve.unloading
        return {
            **curve_json(curve),
            "unloading": _points_json(unloading.deflection, unloading.load) if unloading else None,
            "permanent_set": curve.permanent_set,
            "tests": [_test_json(test) for test in curve.tests],
            "fit": _fit_json(curve.fit) if curve.fit else None,
        }

    def tables(self) -> list[Block]:
        """Tabulate the points and the findings, and end with the ultimate load."""
        return [
            _points_table(self.answer),
            *_finding_tables(self.answer),
            _ultimate_load_sentence(self.answer),
        ]

    def section(self, folder: Path) -> Section:
        """Write the points to curve.csv, and give the ultimate load, a figure and the findings."""
        curve = self.answer
        _write_points(curve, folder / "curve.csv")
        pictures = []
        if self.draws_pictures:
            pictures.append(curve_picture(curve, folder / "curve", curve.tests, marked_loads={}))
        return Section(
            title="Load against deflection",
            items=[_ultimate_load_sentence(curve), *pictures, *_finding_tables(curve)],
            command="curve",
            warnings=curve.warnings,
        )


PRESENTERS = {LoadCurve: CurvePresenter}
