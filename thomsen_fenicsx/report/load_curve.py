"""A load-deflection curve, as JSON, as tables and as a section of the report."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from thomsen_fenicsx.jobs.curve.fitting import CONFIDENCE, Fit
from thomsen_fenicsx.jobs.curve.load_curve import LoadCurve
from thomsen_fenicsx.jobs.curve.overlay import Overlay
from thomsen_fenicsx.nonlinear.tracing import Traced
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.wording import not_checked, with_unit

NAME = "curve"
_SCOPE = (
    "Perfect plasticity, with no softening, no growth of a debond and nothing on the scale of a "
    "cell. It is checked against other programs, not against measured insert tests."
)
_OF_A_TEST = (
    "name",
    "columns",
    "slack",
    "compliance",
    "is_compliance_given",
    "peak_load",
    "misfit",
)


def _points(deflection: Any, load: Any) -> dict[str, list[float]]:
    return {"deflection": deflection.tolist(), "load": load.tolist()}


def curve_json(curve: Traced) -> dict[str, Any]:
    return {
        "model": curve.model,
        **_points(curve.deflection, curve.load),
        "stiffness": curve.stiffness,
        "events": [asdict(x) for x in curve.events],
        "ultimate_load": curve.ultimate_load,
        "not_checked": dict(curve.not_checked),
        "verified_up_to": curve.verified_up_to,
        "stopped": curve.stopped,
    }


def as_json(curve: LoadCurve) -> dict[str, Any]:
    tests = [
        {name: getattr(x, name) for name in _OF_A_TEST} | _points(x.deflection, x.load)
        for x in curve.tests
    ]
    fit = curve.fit and {
        "values": {key: x._asdict() for key, x in curve.fit.values.items()},
        "confidence": CONFIDENCE,
        "correlation": curve.fit.correlation.tolist(),
    }
    unloading = curve.unloading and _points(*curve.unloading)
    more = {
        "unloading": unloading,
        "permanent_set": curve.permanent_set,
        "tests": tests,
        "fit": fit,
    }
    return curve_json(curve) | more


def events_table(curve: Traced) -> Table:
    rows = [
        (x.name, x.load, x.deflection, *(y and round(y, 2) for y in (x.r, x.z)))
        for x in curve.events
    ]
    rows.append(("end of the curve", curve.load[-1], curve.deflection[-1], None, None))
    header = ("event", "load [N]", "deflection [mm]", "r [mm]", "z [mm]")
    way = "push" if curve.case.load.axial < 0 else "pull"
    return Table(f"Along the curve of a {way}, {MODEL_NAMES[curve.model]}", header, rows, _SCOPE)


def _tests_table(tests: tuple[Overlay, ...]) -> Table:
    rows = [
        (
            x.name,
            " and ".join(x.columns),
            x.peak_load,
            round(x.slack, 4),
            round(1e3 * x.compliance, 4),
            x.misfit and round(100 * x.misfit, 1),
        )
        for x in tests
    ]
    header = ("test", "columns", "peak [N]", "slack [mm]", "rig [mm/kN]", "misfit [%]")
    note = "The misfit is the root mean square error in the load, up to the first drop, over the"
    return Table("Tests", header, rows, f"{note} peak.")


def _fit_table(fit: Fit) -> Table:
    rows = [
        (with_unit(key), x.start, float(f"{x.value:.4g}"), f"{x.low:.4g} to {x.high:.4g}")
        for key, x in fit.values.items()
    ]
    note = (
        "The curve and its events use these values. The intervals hold the scatter about the fit "
        "and the model's numerical error, but not the error of any other input."
    )
    return Table("Fitted values", ("key", "in the case", "fitted", "95 % interval"), rows, note)


def _ending(curve: LoadCurve) -> str:
    if rupture := curve.rupture:
        text = f"The ultimate load is {rupture.load:.5g} N, by {rupture.name}"
        text += f", unless {' or '.join(curve.unwatched)} comes first." if curve.unwatched else "."
    else:
        text = f"Nothing that is checked ruptures up to {curve.load.max():.5g} N, so the curve "
        text += "gives no ultimate load."
    if curve.permanent_set is not None:
        text += f" Unloading from the end leaves a permanent set of {curve.permanent_set:.4g} mm."
    return text


def tables(curve: LoadCurve) -> list[Table | str]:
    rows = list(zip(curve.deflection.tolist(), curve.load.tolist(), strict=True))
    points = Table(
        "Points", ("step", "deflection [mm]", "load [N]"), [(i, *x) for i, x in enumerate(rows)]
    )
    return [
        points,
        events_table(curve),
        *([_tests_table(curve.tests)] if curve.tests else []),
        *([_fit_table(curve.fit)] if curve.fit else []),
        *not_checked(curve.not_checked),
        _ending(curve),
    ]


def picture(
    curve: Traced, stem: Path, tests: tuple[Overlay, ...], marks: dict[str, float]
) -> Picture:
    from thomsen_fenicsx.report.design_figures import curve_figure

    caption = "Load against deflection. Each dot is a converged solution."
    caption += " Tests are drawn less their slack and the rig's compliance." if tests else ""
    return Picture.saved(curve_figure(curve, tests, marks), stem, caption)


def section(curve: LoadCurve, folder: Path) -> Section:
    branches = {"loading": (curve.deflection, curve.load), "unloading": curve.unloading or ((), ())}
    rows = [(*x, name) for name, own in branches.items() for x in zip(*own, strict=True)]
    write_csv(folder / "curve.csv", ("deflection [mm]", "load [N]", "branch"), rows)
    _, *shown, ending = tables(curve)
    items = [ending, picture(curve, folder / "curve", curve.tests, {}), *shown]
    return Section("Load against deflection", items, NAME, curve.warnings)
