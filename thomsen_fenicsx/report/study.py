"""A study's answers, as JSON and as tables."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from thomsen_fenicsx.batch.evaluator import labelled
from thomsen_fenicsx.case.study import Study
from thomsen_fenicsx.jobs.study.findings import Findings, Spread, Strength
from thomsen_fenicsx.jobs.study.reliability import Reliability
from thomsen_fenicsx.jobs.study.statistics import CONFIDENCE, Estimate
from thomsen_fenicsx.jobs.study.studying import StudyResult
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.tables import Table, display

NAME = "study"


def _spread_json(spread: Spread, is_random: bool) -> dict[str, Any]:
    quantiles = {f"{level:g}": x for level, x in spread.quantiles.items()}
    found = {
        "mean": spread.mean.value,
        "std": spread.std.value,
        "min": spread.least,
        "max": spread.most,
    }
    intervals = {
        name: list(x[1:])
        for name, x in {"mean": spread.mean, "std": spread.std, **quantiles}.items()
    }
    return (
        found
        | {"quantiles": {name: x.value for name, x in quantiles.items()}}
        | ({"intervals": intervals} if is_random else {})
    )


def _strength_json(strength: Strength) -> dict[str, Any]:
    curve = zip(*(column.tolist() for column in strength.curve), strict=True)
    return {
        "failure_probability": strength.failing._asdict(),
        "negative_margin_probability": strength.negative_margin._asdict(),
        "mode_shares": {name: x._asdict() for name, x in strength.shares.items()},
        "strength_measure": strength.measure,
        "tolerance_bounds": {f"{level:g}": bound for level, bound in strength.bounds.items()},
        "probability_curve": [
            dict(zip(("load", *Estimate._fields), point, strict=True)) for point in curve
        ],
    }


def as_json(found: StudyResult) -> dict[str, Any]:
    reliability = found.reliability
    content = {
        "samples": found.samples,
        "method": found.method,
        "confidence": CONFIDENCE,
        "impossible": sum(found.impossible.values()),
        "impossible_reasons": dict(found.impossible),
        "outputs": {name: _spread_json(x, found.is_random) for name, x in found.outputs.items()},
    }
    if found.strength:
        content["not_checked"] = dict(found.not_checked)
    if found.strength and found.is_random:
        content |= _strength_json(found.strength)
    if found.sensitivity:
        content["sobol_indices"] = {
            name: {
                key: {"first": a._asdict(), "total": b._asdict()}
                for key, a, b in zip(found.varied, x.first, x.total, strict=True)
            }
            for name, x in found.sensitivity.items()
        }
    if reliability.form:
        content["form"] = {name: asdict(x) for name, x in reliability.form.items()}
    if reliability.subset:
        content["subset_simulation"] = reliability.subset._asdict()
    return content


def _interval(estimate: Estimate, digits: int = 3) -> str:
    return " to ".join("?" if bound is None else f"{bound:.{digits}g}" for bound in estimate[1:])


def _outputs_table(found: Findings) -> Table:
    title = f"Outputs of {found.samples:,} samples ({found.method})"
    if not found.is_random:
        rows = [
            (labelled(name), x.least, x.quantiles[0.5].value, x.most)
            for name, x in found.outputs.items()
        ]
        return Table(title, ("output", "least", "median", "most"), rows)
    spreads = [
        (
            labelled(name),
            x.mean.value,
            _interval(x.mean, 5),
            x.std.value,
            *(x.quantiles[p].value for p in (0.01, 0.5, 0.99)),
        )
        for name, x in found.outputs.items()
    ]
    return Table(title, ("output", "mean", "95 % interval", "std", "1 %", "50 %", "99 %"), spreads)


def _strength_tables(strength: Strength, reliability: Reliability) -> list[Table]:
    chances = {"failure under the applied load": strength.failing}
    if strength.negative_margin != strength.failing:
        chances["a negative margin"] = strength.negative_margin
    if reliability.subset:
        chances["failure, by subset simulation"] = reliability.subset
    chances |= {f"{name} fails first": x for name, x in strength.shares.items() if x.value}
    bounds = [
        (f"{level:.0%}".replace("%", " %"), "too few samples" if x is None else x)
        for level, x in strength.bounds.items()
    ]
    found = [
        Table(
            "Probabilities",
            ("event", "estimate", "95 % interval"),
            [(name, f"{x.value:.3g}", _interval(x)) for name, x in chances.items()],
        ),
        Table(
            "Strength at 95 % confidence",
            ("percentile", labelled(strength.measure)),
            bounds,
            "Order statistics, with no distribution assumed. They reflect only the scatter "
            "that was put in.",
        ),
    ]
    if reliability.form:
        rows = [
            (name, round(x.beta, 3), f"{x.probability:.3g}") for name, x in reliability.form.items()
        ]
        found.append(
            Table(
                "FORM",
                ("mode", "beta", "probability"),
                rows,
                "The insert's own probability lies between the largest and their sum, to "
                "first order.",
            )
        )
    return found


def tables(found: StudyResult) -> list[Table]:
    items = [_outputs_table(found)]
    if found.impossible:
        items.append(
            Table("Impossible samples", ("reason", "count"), list(found.impossible.items()))
        )
    if found.strength and found.is_random:
        items += _strength_tables(found.strength, found.reliability)
    if indices := found.sensitivity.get(found.main_output):
        ranked = sorted(
            zip(found.varied, indices.first, indices.total, strict=True),
            key=lambda x: -x[2].value,
        )
        rows = [
            (
                key,
                *(
                    x
                    for e in (a, b)
                    for x in (round(e.value, 3), f"± {(e.high or 0) - e.value:.3f}")
                ),
            )
            for key, a, b in ranked
        ]
        items.append(
            Table(
                f"Sobol indices of {found.main_output}",
                ("variable", "first order", "", "total", ""),
                rows,
            )
        )
    return items


def variables_table(study: Study) -> Table:
    def described(value: Any) -> str:
        return (
            ", ".join(map(display, value[:12])) + (", ..." if len(value) > 12 else "")
            if isinstance(value, tuple)
            else display(value)
        )

    rows = [
        (
            labelled(key),
            ";  ".join(f"{name} = {described(x)}" for name, x in variable.given().items()),
        )
        for key, variable in study.vary.items()
    ]
    rows += [
        (" and ".join(pair.between), f"correlation = {pair.coefficient:g}")
        for pair in study.correlation
    ]
    return Table(
        "What varies",
        ("key", "how"),
        rows,
        f"Seed {study.seed}. With no mean given, it is the case's own value.",
    )


def section(found: StudyResult, folder: Path) -> Section:
    from thomsen_fenicsx.report.study_figures import figures

    pictures = [Picture.saved(figure, folder / name, text) for name, figure, text in figures(found)]
    study, source = found.run.case.study, Path(found.source or "").name
    origin = variables_table(study) if study and not source else f"The samples are from {source}."
    return Section("Study", [origin, *tables(found), *pictures], "study", found.warnings)
