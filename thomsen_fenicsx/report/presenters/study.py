"""A study's answers, as JSON, as tables and as a section of the report."""

from __future__ import annotations

import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.study.entry import StudyResult
from thomsen_fenicsx.jobs.study.findings import Spread, Strength
from thomsen_fenicsx.jobs.study.statistics import CONFIDENCE
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.study_tables import (
    directions_blocks,
    factors_blocks,
    study_factors_json,
    study_tables,
    variables_table,
)
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import Block

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result


def _spread_json(spread: Spread, is_random: bool) -> JsonObject:
    """Give one output's statistics. Only random samples give them confidence intervals."""
    quantiles = {f"{level:g}": estimate for level, estimate in spread.quantiles.items()}
    content: JsonObject = {
        "mean": spread.mean.value,
        "std": spread.std.value,
        "min": spread.least,
        "max": spread.most,
        "quantiles": {level: estimate.value for level, estimate in quantiles.items()},
    }
    if is_random:
        estimates = {"mean": spread.mean, "std": spread.std, **quantiles}
        content["intervals"] = {
            name: [estimate.low, estimate.high] for name, estimate in estimates.items()
        }
    return content


def _strength_json(strength: Strength) -> JsonObject:
    """Give the probabilities of failure, each mode's share, and the bounds on the strength."""
    # The curve's columns are the load, the probability of failure, and that one's interval.
    points = zip(*(column.tolist() for column in strength.curve), strict=True)
    return {
        "failure_probability": strength.failing._asdict(),
        "negative_margin_probability": strength.negative_margin._asdict(),
        "mode_shares": {mode: share._asdict() for mode, share in strength.shares.items()},
        "strength_measure": strength.measure,
        "tolerance_bounds": {f"{level:g}": bound for level, bound in strength.bounds.items()},
        "probability_curve": [
            {"load": load, "value": probability, "low": low, "high": high}
            for load, probability, low, high in points
        ],
    }


def _sobol_json(study: StudyResult) -> JsonObject:
    """Give the first-order and total Sobol indices, by output and then by the key that varies."""
    return {
        output: {
            key: {"first": first._asdict(), "total": total._asdict()}
            for key, first, total in zip(study.varied, indices.first, indices.total, strict=True)
        }
        for output, indices in study.sensitivity.items()
    }


def _origin_of_samples(study: StudyResult) -> Block:
    """Tabulate what varies and how, or name the user's file that the samples came from."""
    study_settings = study.run.case.study
    samples_file_name = Path(study.source or "").name
    if study_settings and not samples_file_name:
        return variables_table(study_settings)
    return f"The samples are from {samples_file_name}."


class StudyPresenter(Presenter[StudyResult]):
    """Shows what `run_study` found."""

    name = "study"

    @property
    def case(self) -> Case:
        """The case that the samples vary."""
        return self.answer.case

    def solution(self) -> Result | PanelResult:
        """Solve the case with its own values, by the study's theory and as `solve` does."""
        return solve_for_report(self.case, self.answer.model)

    def input_files(self) -> list[str | os.PathLike[str] | None]:
        """List the user's table of samples, if there is one."""
        return [self.answer.source]

    def as_json(self) -> JsonObject:
        """Give every output's statistics, and whichever probabilities and indices were found."""
        study = self.answer
        content: JsonObject = {
            "samples": study.samples,
            "method": study.method,
            "directions": study.directions,
            "confidence": CONFIDENCE,
            # These are the samples whose values make no valid case, counted by the reason.
            "impossible": sum(study.impossible.values()),
            "impossible_reasons": dict(study.impossible),
            "outputs": {
                name: _spread_json(spread, study.is_random)
                for name, spread in study.outputs.items()
            },
        }
        if study.correction is not None:
            content["correction"] = asdict(study.correction)
        has_failure_statistics = study.strength is not None
        if has_failure_statistics:
            content["not_checked"] = dict(study.not_checked)
            content |= study_factors_json(study)
        if study.strength is not None and study.is_random:
            content |= _strength_json(study.strength)
        if study.sensitivity:
            content["sobol_indices"] = _sobol_json(study)
        if form_by_mode := study.reliability.form:  # FORM: the first-order reliability method
            content["form"] = {mode: asdict(form) for mode, form in form_by_mode.items()}
        if subset_estimate := study.reliability.subset:
            content["subset_simulation"] = subset_estimate._asdict()
        return content

    def tables(self) -> list[Block]:
        """Tabulate the outputs' statistics, and whichever probabilities and indices were found."""
        return [
            *study_tables(self.answer),
            *factors_blocks(self.answer),
            *directions_blocks(self.answer),
        ]

    def section(self, folder: Path) -> Section:
        """Save the study's figures, and give them with its tables and what was varied."""
        pictures = []
        if self.draws_pictures:
            from thomsen_fenicsx.report.figures.study import study_figures

            pictures = [
                Picture.save_and_embed(drawn.figure, folder / drawn.stem, drawn.caption)
                for drawn in study_figures(self.answer)
            ]
        return Section(
            title="Study",
            items=[_origin_of_samples(self.answer), *self.tables(), *pictures],
            command="study",
            warnings=self.answer.warnings,
        )


PRESENTERS = {StudyResult: StudyPresenter}
