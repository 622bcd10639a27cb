"""The tables of a study: its outputs, probabilities, sensitivities and variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple

from thomsen_fenicsx.batch.directions.accuracy import Accuracy
from thomsen_fenicsx.batch.outputs import name_with_unit
from thomsen_fenicsx.case.key_names import factor_name
from thomsen_fenicsx.case.settings import SAFETY_FACTOR
from thomsen_fenicsx.case.study import Study
from thomsen_fenicsx.jobs.study.entry import StudyResult
from thomsen_fenicsx.jobs.study.findings import Strength
from thomsen_fenicsx.jobs.study.reliability import ModeReliability
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.factors import TOTAL, factors_in_words, factors_json
from thomsen_fenicsx.report.tables import Block, Cell, ReportTable, Row, display

_MOST_LISTED_VALUES = 12


def _interval_text(estimate: Estimate, digits: int = 3) -> str:
    """Write an estimate's confidence interval, with "?" for an end that needs more samples."""
    ends = (estimate.low, estimate.high)
    return " to ".join("?" if end is None else f"{end:.{digits}g}" for end in ends)


def _outputs_table(study: StudyResult) -> ReportTable:
    """Tabulate each output's range over a sweep, or its statistics over random samples."""
    title = f"Outputs of {study.samples:,} samples ({study.method})"
    rows: list[Row] = []
    if not study.is_random:
        for name, spread in study.outputs.items():
            rows.append(
                (name_with_unit(name), spread.least, spread.quantiles[0.5].value, spread.most)
            )
        return ReportTable(title, ("output", "least", "median", "most"), rows)

    for name, spread in study.outputs.items():
        mean_interval_and_std = (
            spread.mean.value,
            _interval_text(spread.mean, digits=5),
            spread.std.value,
        )
        quantiles = [spread.quantiles[level].value for level in (0.01, 0.5, 0.99)]
        rows.append((name_with_unit(name), *mean_interval_and_std, *quantiles))
    return ReportTable(
        title, ("output", "mean", "95 % interval", "std", "1 %", "50 %", "99 %"), rows
    )


def _probabilities_table(strength: Strength, by_subset_simulation: Estimate | None) -> ReportTable:
    """Tabulate how likely a failure and a negative margin are, and each mode to come first."""
    probabilities = {"failure under the applied load": strength.failing}
    if strength.negative_margin != strength.failing:  # they differ only by a safety factor
        probabilities["a negative margin"] = strength.negative_margin
    if by_subset_simulation:
        probabilities["failure, by subset simulation"] = by_subset_simulation
    for mode, share in strength.shares.items():
        governs_some_samples = bool(share.value)
        if governs_some_samples:
            probabilities[f"{mode} fails first"] = share
    rows = [
        (event, f"{estimate.value:.3g}", _interval_text(estimate))
        for event, estimate in probabilities.items()
    ]
    return ReportTable("Probabilities", ("event", "estimate", "95 % interval"), rows)


def _bounds_table(strength: Strength) -> ReportTable:
    """Tabulate the lower confidence bounds on the low percentiles of the strength."""
    return ReportTable(
        title="Strength at 95 % confidence",
        header=("percentile", name_with_unit(strength.measure)),
        rows=[
            (f"{100 * level:.0f} %", "too few samples" if bound is None else bound)
            for level, bound in strength.bounds.items()
        ],
        note="Order statistics, with no distribution assumed. They reflect only the scatter that "
        "was put in.",
    )


def _form_table(by_mode: Mapping[str, ModeReliability]) -> ReportTable:
    """Tabulate each mode's reliability index and probability, by first-order reliability."""
    return ReportTable(
        title="FORM",
        header=("mode", "beta", "probability"),
        rows=[
            (mode, round(form.beta, 3), f"{form.probability:.3g}") for mode, form in by_mode.items()
        ],
        note="The insert's own probability lies between the largest and their sum, to first order.",
    )


def _sobol_table(study: StudyResult) -> ReportTable:
    """Tabulate the Sobol indices of the study's main output, the largest total index first."""

    def with_half_width(index: Estimate) -> tuple[Cell, Cell]:
        """Give two cells: a Sobol index, and plus or minus half its confidence interval."""
        return round(index.value, 3), f"± {(index.high or 0) - index.value:.3f}"

    indices = study.sensitivity[study.main_output]
    first_order = dict(zip(study.varied, indices.first, strict=True))
    total = dict(zip(study.varied, indices.total, strict=True))
    ranked_keys = sorted(study.varied, key=lambda key: -total[key].value)
    return ReportTable(
        title=f"Sobol indices of {study.main_output}",
        header=("variable", "first order", "", "total", ""),
        rows=[
            (key, *with_half_width(first_order[key]), *with_half_width(total[key]))
            for key in ranked_keys
        ],
    )


def study_tables(study: StudyResult) -> list[ReportTable]:
    """Tabulate a study's outputs, and whichever probabilities and sensitivities it found."""
    tables = [_outputs_table(study)]
    if study.impossible:  # samples whose values make no valid case, counted by the reason
        counts = list(study.impossible.items())
        tables.append(ReportTable("Impossible samples", ("reason", "count"), counts))
    failure_statistics = study.strength
    if failure_statistics is not None and study.is_random:
        tables.append(_probabilities_table(failure_statistics, study.reliability.subset))
        tables.append(_bounds_table(failure_statistics))
        if form_by_mode := study.reliability.form:  # FORM: the first-order reliability method
            tables.append(_form_table(form_by_mode))
    if study.main_output in study.sensitivity:
        tables.append(_sobol_table(study))
    return tables


def _correction_table(accuracy: Accuracy) -> ReportTable:
    """Tabulate the measured errors of the correction for true directions."""
    return ReportTable(
        title="Error of the correction for true directions",
        header=("output", "typical", "in the tail", "largest"),
        rows=[
            (name, *(f"{100 * share:.2f} %" for share in astuple(error)))
            for name, error in accuracy.outputs.items()
        ],
        note=f"The averaged kernel is corrected by a fit to {accuracy.fitted} solves with true "
        f"directions, and these errors are measured on {accuracy.checked} more. The intervals and "
        "bounds of the outputs and of failure allow for the largest. FORM's figures do not.",
    )


def _varied_factors(study: StudyResult) -> list[str]:
    """Name the factors that vary among a study's samples."""
    names = [name for key in study.varied if (name := factor_name(key))]
    return [SAFETY_FACTOR, *names] if f"design.{SAFETY_FACTOR}" in study.varied else names


def study_factors_json(study: StudyResult) -> JsonObject:
    """Give the factors behind a study's margins. One that varies is null, as is then the total."""
    design = study.case.design
    content = factors_json(design.applied_factors)
    if varied := _varied_factors(study):
        by_name = {**design.applied_factors, **dict.fromkeys(varied)}
        content = {SAFETY_FACTOR: by_name.pop(SAFETY_FACTOR), "factors": {**by_name}, TOTAL: None}
    return content


def factors_blocks(study: StudyResult) -> list[Block]:
    """Say which factors a study's margins have, if it has margins and any named factor."""
    factors = study.case.design.applied_factors
    varied = _varied_factors(study)
    if "margin" not in study.outputs or {*factors, *varied} == {SAFETY_FACTOR}:
        return []
    words = [f"{name} {value:g}" for name, value in factors.items() if name not in varied]
    words += [f"{name} as it varies" for name in varied]
    product = " x ".join(words) if varied else factors_in_words(factors)
    return [f"Factors on the margin: {product}. Failure loads and load factors have none."]


def directions_blocks(study: StudyResult) -> list[Block]:
    """Say how a study took the directions of plies and honeycomb, if its case has any."""
    if not study.run.evaluator.has_directions:
        return []
    if study.directions == "averaged":
        return ["The samples' directions, of plies and of honeycomb, are averaged."]
    statement = "The samples keep their true directions, of plies and of honeycomb."
    return [statement, _correction_table(study.correction)] if study.correction else [statement]


def _setting_text(value: Cell | tuple[float, ...]) -> str:
    """Write one of a variable's settings. Of a long list of values, give only the first few."""
    if not isinstance(value, tuple):
        return display(value)
    listed = ", ".join(map(display, value[:_MOST_LISTED_VALUES]))
    return f"{listed}, ..." if len(value) > _MOST_LISTED_VALUES else listed


def variables_table(study: Study) -> ReportTable:
    """Tabulate how each key of a case's [study] varies, and the correlations between keys."""
    rows = []
    for key, variable in study.vary.items():
        given_settings = variable.given()  # only the settings that the user wrote
        settings = [f"{name} = {_setting_text(value)}" for name, value in given_settings.items()]
        rows.append((name_with_unit(key), ";  ".join(settings)))
    for pair in study.correlation:
        rows.append((" and ".join(pair.between), f"correlation = {pair.coefficient:g}"))
    note = f"Seed {study.seed}. With no mean given, it is the case's own value."
    return ReportTable("What varies", ("key", "how"), rows, note)
