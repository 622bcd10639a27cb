"""A check, as JSON, as tables and as a section of the report."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from thomsen_fenicsx.jobs.check import hand
from thomsen_fenicsx.jobs.check.envelope import envelope
from thomsen_fenicsx.jobs.check.round import Check, Failure
from thomsen_fenicsx.jobs.check.ultimate import Ultimate
from thomsen_fenicsx.report.page import Picture, Section
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.report.tables import Table, write_csv
from thomsen_fenicsx.report.wording import SCOPE, finite, judgement, not_checked
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.verdict import rounded_down

NAME = "check"


def _estimates(found: Check) -> dict[str, hand.Estimate]:
    case = found.result.case
    if not case.load.axial or (case.insert.is_hole and not case.potting):
        return {}
    methods = (
        (hand.shear_cylinder,) if case.support_ring else (hand.shear_cylinder, hand.thick_faces)
    )
    return {x.__name__: x(case) for x in methods}


def _margins(found: Check) -> dict[str, Any]:
    modes = {
        name: {key: finite(x) for key, x in asdict(mode).items()}
        for name, mode in found.modes.items()
    }
    least = {"failure_load": finite(found.failure_load), "margin": finite(found.margin)}
    preload = found.preload and {key: finite(x) for key, x in asdict(found.preload).items()}
    more = {"modes": modes, "preload": preload} if preload else {"modes": modes}
    return {"model": found.result.model, **least, "governing": found.governing, **more}


def _ultimate_json(ultimate: Ultimate) -> dict[str, Any]:
    from thomsen_fenicsx.report.load_curve import curve_json

    names = ("required_load", "load", "governing", "margin", "margin_at_least")
    factor, curve = ultimate.curve.case.design.ultimate_factor, curve_json(ultimate.curve)
    return {"factor": factor, **{x: getattr(ultimate, x) for x in names}, "curve": curve}


def as_json(found: Check) -> dict[str, Any]:
    return {
        **_margins(found),
        **judgement(found),
        "cross_check": found.cross_check and _margins(found.cross_check),
        "safety_factor": found.result.case.design.safety_factor,
        "ultimate": found.ultimate and _ultimate_json(found.ultimate),
        "hand_estimates": {name: asdict(x) for name, x in _estimates(found).items()},
    }


def _modes_table(found: Check) -> Table:
    result, case = found.result, found.result.case
    columns: dict[str, Callable[[Failure], float]] = {
        "margin": lambda x: rounded_down(x.margin),
        "load factor": lambda x: x.load_factor,
        "failure load [N]": lambda x: x.failure_load,
        "r [mm]": lambda x: round(x.r, 2),
        "z [mm]": lambda x: round(x.z, 2),
        "theta [deg]": lambda x: round(math.degrees(x.theta), 1),
    }
    if not case.load.axial:
        del columns["failure load [N]"]
    if result.response.is_axisymmetric:
        del columns["theta [deg]"]
    never = "not reached" if case.load.fixed else "not loaded"
    idle = [never, *(None for _ in range(len(columns) - 1))]
    rows: list[Any] = [
        [name, *([cell(x) for cell in columns.values()] if math.isfinite(x.margin) else idle)]
        for name, x in sorted(found.modes.items(), key=lambda pair: pair[1].margin)
    ]
    header = ["mode", *columns]
    if other := found.cross_check:
        header.insert(2, "margin, extended")
        rows += [
            [name, "not checked", *idle[1:]] for name in other.modes if name not in found.modes
        ]
        for row in rows:
            margin = other.modes[row[0]].margin
            row.insert(2, rounded_down(margin) if math.isfinite(margin) else never)
    factor = case.design.safety_factor if case.load.growing else 1
    note = f"margin = load factor / {factor:g} - 1. {SCOPE}"
    if side := result.averaging_length:
        note += f" Core and potting stresses are means over windows of side {side:.3g} mm."
    return Table(f"Failure modes, {MODEL_NAMES[result.model]}", header, rows, note)


def _by_hand(found: Check) -> list[Table]:
    if not (estimates := _estimates(found)):
        return []
    result, shear = found.result, found.modes.get("core_shear")
    strength = result.case.core.shear_strength
    stress = result.core_shear_peak
    if shear and strength and not result.case.load.fixed:
        stress = strength / shear.load_factor
    rows: list[Any] = [
        ("this model", stress, shear.failure_load if shear else None, result.deflection)
    ]
    labels = ("P = 2 pi r_p d tau", "thick faces, incompressible core")
    rows += [(label, *astuple(x)) for label, x in zip(labels, estimates.values(), strict=False)]
    header = ("method", "core shear [MPa]", "fails at [N]", "deflection [mm]")
    note = "The estimates take the potting as rigid, and see only the faces, the core and the axial"
    return [Table("Beside hand estimates", header, rows, f"{note} load.")]


def _preload(found: Check) -> list[Table]:
    if not (own := found.preload):
        return []
    rows = [
        ("as given", own.applied, None),
        (
            "the most that the core and potting stand",
            own.largest or ("not checked" if own.largest is None else 0),
            own.governing,
        ),
        (
            "the most that leaves no margin negative",
            own.largest_under_load,
            own.governing_under_load,
        ),
    ]
    title = "Preload, by the extended theory" if found.cross_check else "Preload"
    note = "No safety factor applies to it, and a torque sets it only roughly."
    return [Table(title, ("preload", "[N]", "limited by"), rows, note)]


def _both_margins(found: Check) -> list[Table]:
    if not (own := found.ultimate):
        return []
    from thomsen_fenicsx.report.load_curve import events_table

    first, design = found.cross_check or found, found.result.case.design
    margin = own.margin_at_least if own.margin is None else own.margin
    rupture = own.governing or "no rupture: at least"
    rows = [
        (
            "limit",
            first.governing,
            rounded_down(first.margin),
            design.safety_factor,
            first.failure_load,
        ),
        ("ultimate", rupture, rounded_down(margin), design.ultimate_factor, own.load),
    ]
    header = ("on", "by", "margin", "factor", "fails at [N]")
    title = f"Limit and ultimate, {MODEL_NAMES[own.curve.model]}"
    return [events_table(own.curve), Table(title, header, rows)]


def tables(found: Check) -> list[Table | str]:
    lacking = dict(found.not_checked)
    if found.ultimate:
        lacking |= {x: found.ultimate.curve.not_checked[x] for x in found.ultimate.curve.unwatched}
    return [
        _modes_table(found),
        *_preload(found),
        *_by_hand(found),
        *_both_margins(found),
        *not_checked(lacking),
        found.verdict,
    ]


def _envelope(result: Result, folder: Path) -> Picture:
    from thomsen_fenicsx.report.design_figures import envelope_figure

    curve = envelope(result.case, "2d" if result.model == "2d" else "1d", result.mesh)
    rows = zip(*(x.tolist() for x in curve), strict=True)
    write_csv(folder / "envelope.csv", ("axial [N]", "shear [N]", "governing"), rows)
    caption = "First failure under axial load and shear, beside any fixed loads."
    if result.model == "thomsen":
        caption += " Thomsen's theory leaves out the in-plane load that the potting and core carry"
        caption += " under shear."
    return Picture.saved(envelope_figure(result.case, *curve), folder / "envelope", caption)


def section(found: Check, folder: Path) -> Section:
    header = ("mode", "load_factor", "failure_load [N]", "margin", "r [mm]", "z [mm]")
    rows: list[Any] = [[name, *astuple(x)] for name, x in found.modes.items()]
    lacking = {**found.not_checked, **(found.cross_check or found).modes}
    rows += [[x, *["not checked"] * 3, "", "", ""] for x in lacking if x not in found.modes]
    names = [*header, "theta [rad]"]
    if other := found.cross_check:
        names.append("margin_extended")
        for row in rows:
            row.append(other.modes[row[0]].margin if row[0] in other.modes else "not checked")
    write_csv(folder / "modes.csv", names, rows)
    *shown, ending = tables(found)
    pictures = (
        [_envelope(found.result, folder)]
        if found.result.case.insert.joint != "uniform-shear"
        else []
    )
    if ultimate := found.ultimate:
        from thomsen_fenicsx.report.load_curve import picture

        marks = {"applied": abs(found.result.case.load.axial), "required": ultimate.required_load}
        pictures.insert(0, picture(ultimate.curve, folder / "ultimate", (), marks))
    own = [warning for warning in found.warnings if warning not in found.result.warnings]
    return Section("Strength", [ending, *shown, *pictures], "check", own)
