"""A comparison's numbers, as JSON and as tables."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from thomsen_fenicsx.jobs.compare import Comparison
from thomsen_fenicsx.report import summary
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.results.profiles import PROFILES

NAME = "compare"
METHOD = (
    "Single values: 1D / 2D - 1. Profiles: the largest gap along the radius, over the 2D model's "
    "largest magnitude; for stresses, that gap is usually at a corner."
)


def as_json(comparison: Comparison) -> dict[str, Any]:
    return {
        "models": {result.model: summary.as_json(result) for result in comparison.results},
        "differences": {x.model: comparison.differences(x) for x in comparison.theories},
    }


def tables(comparison: Comparison) -> list[Table]:
    headlines = [summary.headline(result) for result in comparison.results]
    values = [
        (f"{name} [{unit}]", *(x[name][0] for x in headlines))
        for name, (_, unit) in headlines[0].items()
    ]
    gaps = [comparison.differences(theory) for theory in comparison.theories]
    rows = [
        (
            f"{name} (profile)" if name in PROFILES else name,
            *(round(100 * x[name], 2) for x in gaps),
        )
        for name in gaps[0]
    ]
    return [
        Table("Results", ("quantity", *(MODEL_NAMES[x.model] for x in comparison.results)), values),
        Table(
            "Differences from the 2D model",
            ("quantity", *(f"{MODEL_NAMES[x.model]} [%]" for x in comparison.theories)),
            rows,
            METHOD,
        ),
    ]


def section(found: Comparison, folder: Path) -> Section:
    from thomsen_fenicsx.report import curves
    from thomsen_fenicsx.report.fields import drawing

    values, gaps = tables(found)
    write_csv(folder / "differences.csv", gaps.header, gaps.rows)
    for result in found.results:
        summary.write_profiles(result, folder / f"profiles-{result.model}.csv")
    figure = curves.profiles_figure(found.results, curves.usual_profiles(found.solid))
    profiles = Picture.saved(figure, folder / "comparison", "The 1D theories beside the 2D model.")
    with drawing(found.results, folder / "comparison-fields.png") as picture:
        fields = picture()
    own = [warning for warning in found.warnings if warning not in found.result.warnings]
    return Section("Comparison of the models", [values, gaps, profiles, fields], "compare", own)
