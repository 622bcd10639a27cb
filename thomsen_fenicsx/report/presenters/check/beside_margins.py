"""What a round check shows beside its margins: hand estimates, preload, rupture and envelope."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.envelope import envelopes
from thomsen_fenicsx.jobs.check.hand_estimates import ESTIMATED_MODE, hand_estimates
from thomsen_fenicsx.jobs.check.handbook import beside_check, handbook_capacities
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.preload import Preload
from thomsen_fenicsx.jobs.check.ultimate import Ultimate
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.check.columns import NOT_CHECKED
from thomsen_fenicsx.report.presenters.factors import factors_in_words, factors_sentence
from thomsen_fenicsx.report.presenters.handbook import (
    capacities_json,
    capacities_table,
    lone_inserts_table,
)
from thomsen_fenicsx.report.presenters.wording import none_if_infinite
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.tables import ReportTable, Row, write_csv
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.verdict import rounded_down

_ENVELOPE_POINTS = 181
_POINTS_IN_ANY_DIRECTION = 37  # fewer, since each is searched in many directions
_METHOD_TITLES = {
    "shear_cylinder": "P = 2 pi r_p d tau",
    "thick_faces": "thick faces, incompressible core",
}


def estimates_json(case: Case) -> JsonObject:
    """Give each hand estimate's core shear, failure load and deflection, by its method's name."""
    return {method: asdict(estimate) for method, estimate in hand_estimates(case).items()}


def estimates_tables(check: Check, result: Result) -> list[ReportTable]:
    """Tabulate the model's core shear, failure load and deflection beside any hand estimates."""
    estimates = hand_estimates(check.case)
    if not estimates:
        return []
    core_shear = result.core_shear_peak
    failure_load = None
    # There is one entry for the core's shear, or none if that mode was not checked.
    is_core_shear = check.margin_table.mode == ESTIMATED_MODE
    for entry in check.margin_table.select(is_core_shear).entries():
        failure_load = entry.failure_load
        shear_strength = check.case.core.shear_strength
        all_loads_grow = not check.case.load.fixed  # so stress is proportional to the load factor
        has_one_strength = not (
            check.solved_by.has_true_directions
            and check.case.core.shear_strength_L != check.case.core.shear_strength_W
        )
        if shear_strength and all_loads_grow and has_one_strength:
            core_shear = shear_strength / entry.load_factor  # the averaged stress behind the margin

    rows: list[Row] = [("this model", core_shear, failure_load, result.deflection)]
    for method, estimate in estimates.items():
        title = _METHOD_TITLES[method]
        rows.append((title, estimate.core_shear_peak, estimate.failure_load, estimate.deflection))
    header = ("method", "core shear [MPa]", "fails at [N]", "deflection [mm]")
    note = (
        "The estimates take the potting as rigid, and see only the faces, the core and the axial "
        "load."
    )
    if check.solved_by.has_true_directions:
        note += (
            " They average all directions. This model's shear is the largest at any angle, and is "
            "held against the strength in its own direction."
        )
    return [ReportTable("Beside hand estimates", header, rows, note)]


def handbook_json(check: Check) -> JsonObject:
    """Give the handbook's pull and shear capacity beside a round check's own failure load."""
    return capacities_json(beside_check(check))


def handbook_tables(check: Check) -> list[ReportTable]:
    """Tabulate the handbook's capacities: of a round case's joint, or of each of a whole panel's.

    Under a round case's own loads, only the capacities against those loads are listed.
    """
    case = check.case
    if not case.is_round:
        return _handbook_tables_of_panel(case)
    capacities = beside_check(check)
    if check.table is None:
        acts = {"pull": case.load.axial, "shear": case.load.shear}
        capacities = {load: found for load, found in capacities.items() if acts[load]}
    elif check.table.overrides:  # its rows have joints of their own
        return []
    lacks_ours = any(found.capacity and not found.ours for found in capacities.values())
    remark = "`thomsen allowables` gives ours under each load alone." if lacks_ours else ""
    return [capacities_table(capacities, remark)] if capacities else []


def _handbook_tables_of_panel(case: Case) -> list[ReportTable]:
    """Tabulate the capacities of each kind of insert that lies in no hard point and on no plate."""
    from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts

    names_by_joint: dict[Joint, list[str]] = {}
    for insert, seat in zip(case.inserts, seats_of_inserts(case), strict=True):
        if not seat.parts:
            names_by_joint.setdefault(case.joints[insert.name], []).append(insert.name)
    if not names_by_joint:
        return []
    by_inserts = {
        "all" if len(names) == len(case.inserts) > 1 else first_few(names): handbook_capacities(
            joint
        )
        for joint, names in names_by_joint.items()
    }
    return [lone_inserts_table(by_inserts)]


def preload_json(preload: Preload) -> JsonObject:
    """Give the limits on a bolt's preload in N, with null for one that is never reached."""
    return {key: none_if_infinite(value) for key, value in asdict(preload).items()}


def preload_table(preload: Preload, is_cross_checked: bool) -> ReportTable:
    """Tabulate a bolt's preload as given, and its two upper limits, in N.

    If the check `is_cross_checked`, the limits are by the extended theory, and the title says so.
    """
    largest = NOT_CHECKED if preload.largest is None else preload.largest or 0
    rows = [
        ("as given", preload.applied, None),
        ("the most that the core and potting stand", largest, preload.governing),
        (
            "the most that leaves no margin negative",
            preload.largest_under_load,
            preload.governing_under_load,
        ),
    ]
    title = "Preload, by the extended theory" if is_cross_checked else "Preload"
    note = "No safety factor applies to it, and a torque sets it only roughly."
    return ReportTable(title, ("preload", "[N]", "limited by"), rows, note)


def ultimate_json(ultimate: Ultimate) -> JsonObject:
    """Give the margin on the first rupture, with the curve that it comes from."""
    from thomsen_fenicsx.report.presenters.curve import curve_json

    return {
        "factor": ultimate.curve.case.design.ultimate_factor,
        "factors": dict(ultimate.curve.case.design.factors),
        "total_factor": ultimate.curve.case.design.total_ultimate_factor,
        "required_load": ultimate.required_load,
        "load": ultimate.load,
        "governing": ultimate.governing,
        "margin": ultimate.margin,
        "margin_at_least": ultimate.margin_at_least,
        "curve": curve_json(ultimate.curve),
    }


def ultimate_tables(check: Check, ultimate: Ultimate) -> list[ReportTable]:
    """Tabulate the events along the curve, and then the limit and ultimate margins together.

    The limit margin is on first failure, by the extended theory if that confirmed the check. The
    ultimate margin is on the first rupture along the load-deflection curve.
    """
    from thomsen_fenicsx.report.presenters.curve import events_table

    design = check.case.design
    first_failure = (check.cross_check or check).worst
    ultimate_margin = ultimate.margin_at_least if ultimate.margin is None else ultimate.margin
    rupture_name = ultimate.governing or "no rupture: at least"
    rows = [
        (
            "limit",
            first_failure.mode,
            rounded_down(first_failure.margin),
            design.total_factor,
            first_failure.failure_load,
        ),
        (
            "ultimate",
            rupture_name,
            rounded_down(ultimate_margin),
            design.total_ultimate_factor,
            ultimate.load,
        ),
    ]
    header = ("on", "by", "margin", "factor", "fails at [N]")
    title = f"Limit and ultimate, {ultimate.curve.solved_by.title_for(check.case)}"
    note = ""
    if ultimate.has_true_first_failure:
        note = "The limit margin is with true directions. Only the curve averages them."
    if design.factors and design.ultimate_factor:
        at_rupture = {"ultimate_factor": design.ultimate_factor, **design.factors}
        note = (
            f"Limit: {factors_in_words(design.applied_factors)}. "
            f"Ultimate: {factors_in_words(at_rupture)}. {note}"
        ).strip()
    return [events_table(ultimate.curve), ReportTable(title, header, rows, note)]


def round_pictures(check: Check, folder: Path) -> list[Picture]:
    """Draw the figures for a check of one insert in a circular panel, saved in `folder`.

    They are the load-deflection curve, if there is an ultimate margin, and the failure envelope
    under axial load and shear, if the insert's joint can carry a sideways load.
    """
    pictures = []
    if ultimate := check.ultimate:
        from thomsen_fenicsx.report.presenters.curve import curve_picture

        marked_loads = {"applied": abs(check.case.load.axial), "required": ultimate.required_load}
        pictures.append(
            curve_picture(ultimate.curve, folder / "ultimate", tests=(), marked_loads=marked_loads)
        )
    carries_side_loads = check.case.insert.joint != "uniform-shear"  # that joint is axial only
    if carries_side_loads:
        pictures.append(_envelope_picture(check, folder))
    return pictures


def _envelope_picture(check: Check, folder: Path) -> Picture:
    """Draw first failure under axial load and shear, and write its points to envelope.csv."""
    from thomsen_fenicsx.report.figures.envelope import envelope_figure
    from thomsen_fenicsx.report.figures.factors import with_factors

    case, model = check.case, check.solved_by
    points = _POINTS_IN_ANY_DIRECTION if model.has_true_directions else _ENVELOPE_POINTS
    (axial, shear, governing_modes), along_x = envelopes(case, model, check.mesh, points)
    rows = zip(axial.tolist(), shear.tolist(), governing_modes.tolist(), strict=True)
    write_csv(folder / "envelope.csv", ("axial [N]", "shear [N]", "governing"), rows)
    caption = "First failure under axial load and shear, beside any fixed loads."
    if model.has_true_directions:
        caption += " The shear acts in its worst direction, at each axial load."
    if along_x is not None:
        caption += " The case's own shear acts along x, for which the dotted line holds."
    is_thomsens_theory = not check.solved_by.has_solid_layers
    if is_thomsens_theory:
        caption += (
            " Thomsen's theory leaves out the in-plane load that the potting and core carry under "
            "shear."
        )
    figure = envelope_figure(check.case, axial, shear, governing_modes, along_x)
    factors = factors_sentence(check)
    caption = f"{caption} {factors}".strip()
    return Picture.save_and_embed(with_factors(figure, factors), folder / "envelope", caption)
