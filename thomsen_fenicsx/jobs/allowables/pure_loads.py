"""The allowable of each load by itself, with its mode and whatever leaves it in doubt."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.allowables.theories import JUST_BELOW, Limit, Theories, Verdict
from thomsen_fenicsx.jobs.check.handbook import FirstFailure
from thomsen_fenicsx.jobs.check.ultimate import Ultimate, trace_ultimate
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST_TEXT, FIRST_FAILURE_ONLY
from thomsen_fenicsx.strength.modes.catalogue import is_prediction

# An allowable's status. The first three are those of a check under that load.
PASSES, INCONCLUSIVE, FAILS = "passes", "inconclusive", "fails"
UNBOUNDED, IMPOSSIBLE, UNSOLVED = "unbounded", "impossible", "unsolved"
ANY_DIRECTION = "_any_direction"  # ends the name of an allowable that holds in every direction


class PureLoad(NamedTuple):
    """One kind of load: its key of [load], the sign that it has there, and its unit."""

    key: str
    sign: float
    unit: str


LOADS = {
    "pull": PureLoad("axial", 1.0, "N"),
    "push": PureLoad("axial", -1.0, "N"),
    "shear": PureLoad("shear", 1.0, "N"),
    "moment": PureLoad("moment", 1.0, "N mm"),
    "torque": PureLoad("torque", 1.0, "N mm"),
}
SIDE_LOADS = ("shear", "moment", "torque")


def unit_of(name: str) -> str:
    """Give the unit of an allowable such as "pull" or "moment_any_direction"."""
    return LOADS[name.removesuffix(ANY_DIRECTION)].unit


class Allowable(NamedTuple):
    """The size of one load at which the least margin is zero.

    Attributes:
        value: In N or N mm, with all factors; or None if there is no such load.
        status: One of the six above. Only "passes" says that the joint holds up to `value`.
        reason: Why the status is not "passes", or None.
        mode, theory: The failure mode that sets it, and the name of the model that found that.
        first_failure: The limit before any rupture lowered it, if it is positive.
        warnings: Those of a check under that load.
    """

    value: float | None
    status: str
    reason: str | None
    mode: str | None = None
    theory: str | None = None
    first_failure: Limit | None = None
    warnings: tuple[Caution, ...] = ()


def _as_rows(loads: Sequence[PureLoad], sizes: Sequence[float]) -> dict[str, FloatArray]:
    """Make one row of loads from each pure load, with its size in N or N mm."""
    columns = {load.key: np.zeros(len(loads)) for load in loads}
    for row, (load, size) in enumerate(zip(loads, sizes, strict=True)):
        columns[load.key][row] = load.sign * size
    return columns


def _not_carried(theories: Theories, name: str) -> str | None:
    """Say why the case cannot take one of `LOADS` at all, or give None."""
    if name in SIDE_LOADS and not theories.takes_side_loads:
        return 'The "uniform-shear" joint carries an axial load only. Set insert.joint = "rigid".'
    ring = theories.case.support_ring
    if ring and name == {"top": "push", "bottom": "pull"}[ring.face]:
        other_face = "bottom" if ring.face == "top" else "top"
        return (
            f"A {name} lifts the panel off the support ring on its {ring.face} face. "
            f'Set support_ring.face = "{other_face}".'
        )
    return None


def ring_doubt(case: Case) -> str | None:
    """Give the doubt about a side load on a panel that only rests on a support ring, if it does."""
    if not case.support_ring:
        return None
    return "The support ring is taken to hold on, as it would only if it were clamped to the panel."


def status_and_reason(verdict: Verdict, further_doubt: str | None) -> tuple[str, str | None]:
    """Give the status of a limit from the verdict just below it, and the reasons for any doubt."""
    reason = " ".join(filter(None, (verdict.reason, further_doubt)))
    if verdict.status == FAILS:  # which only a search that missed the limit could bring about
        return INCONCLUSIVE, f"A check just below this load gives {verdict.least}. {reason}".strip()
    return (INCONCLUSIVE, reason) if reason else (PASSES, None)


def _ultimate_under(theories: Theories, load: PureLoad, size: float, limit: Limit) -> Ultimate:
    """Follow the load-deflection curve, and hold its rupture against an axial load in N."""
    case = theories.case
    return trace_ultimate(
        case.with_values({"load.axial": load.sign * size}),
        theories.solutions[0].model.option,
        mesh=None,
        first_failure=limit.multiple * case.design.total_factor,
        has_true_directions=theories.has_true_directions,
    )


def _limited_by_rupture(
    theories: Theories, load: PureLoad, limit: Limit
) -> tuple[Limit, tuple[Caution, ...]]:
    """Lower an axial limit until its ultimate margin is not negative. Give the curve's warnings."""
    ultimate = _ultimate_under(theories, load, limit.multiple, limit)
    if ultimate.margin is None or ultimate.margin >= 0:
        return limit, ultimate.warnings
    lowered = Limit(
        multiple=limit.multiple * (1 + ultimate.margin),
        mode=f"{ultimate.governing}, ultimate",
        theory=ultimate.curve.solved_by.name,
    )
    return lowered, _ultimate_under(theories, load, lowered.multiple * JUST_BELOW, limit).warnings


def _find(
    theories: Theories, loads: Mapping[str, PureLoad], any_direction: bool
) -> dict[str, Allowable]:
    """Find the allowable of each of these loads by its name, and judge the joint just below it."""
    case = theories.case
    kinds = list(loads.values())
    unit_rows = _as_rows(kinds, [1.0] * len(kinds))
    first_failures = dict(zip(loads, theories.limits(unit_rows, any_direction), strict=True))
    limits = dict(first_failures)
    curve_warnings = {}
    if case.design.ultimate_factor is not None:
        for name, load in loads.items():
            if load.key == "axial" and 0 < limits[name].multiple < math.inf:
                limits[name], curve_warnings[name] = _limited_by_rupture(
                    theories, load, limits[name]
                )
    # A load with no positive, finite limit is judged at its unit size, only for its warnings.
    sizes = [
        limit.multiple * JUST_BELOW if 0 < limit.multiple < math.inf else 1.0
        for limit in limits.values()
    ]
    verdicts = theories.verdicts(_as_rows(kinds, sizes), any_direction)

    found = {}
    for name, verdict in zip(loads, verdicts, strict=True):
        judged = verdict
        if name in curve_warnings:
            kept = [warning for warning in verdict.warnings if warning.code != FIRST_FAILURE_ONLY]
            judged = replace(verdict, warnings=(*kept, *curve_warnings[name]))
        further_doubt = ring_doubt(case) if loads[name].key != "axial" else None
        found[name] = _as_allowable(limits[name], first_failures[name], judged, further_doubt)
    return found


def _as_allowable(
    limit: Limit, first_failure: Limit, verdict: Verdict, further_doubt: str | None
) -> Allowable:
    """Put the limit of a unit load together with the verdict just below it."""
    if math.isinf(limit.multiple):
        reason = "This load reaches no checked mode, so its limit is not known."
        if verdict.not_checked:
            reason += " Give the strengths of the modes that are not checked."
        return Allowable(None, UNBOUNDED, reason)
    if limit.multiple <= 0:
        return Allowable(
            0.0, FAILS, BROKEN_AT_REST_TEXT, limit.mode, limit.theory, warnings=verdict.warnings
        )
    status, reason_for_doubt = status_and_reason(verdict, further_doubt)
    return Allowable(
        value=limit.multiple,
        status=status,
        reason=reason_for_doubt,
        mode=limit.mode,
        theory=limit.theory,
        first_failure=first_failure,
        warnings=verdict.warnings,
    )


def pure_allowables(theories: Theories) -> dict[str, Allowable]:
    """Find the allowable of each of `LOADS`, by its name.

    Where directions matter, each side load has a second one, such as "shear_any_direction". That of
    the torque is for either sense, since a laminate need not be its own mirror image.
    """
    refusals = {name: reason for name in LOADS if (reason := _not_carried(theories, name))}
    carried = {name: load for name, load in LOADS.items() if name not in refusals}
    found = {name: Allowable(None, IMPOSSIBLE, reason) for name, reason in refusals.items()}
    if not (theories.has_true_directions and theories.takes_side_loads):
        return found | _find(theories, carried, any_direction=False)

    reversed_torque = f"torque{ANY_DIRECTION}"
    carried[reversed_torque] = LOADS["torque"]._replace(sign=-1.0)
    turning = {f"{name}{ANY_DIRECTION}": LOADS[name] for name in ("shear", "moment")}
    found |= _find(theories, carried, any_direction=False)
    found |= _find(theories, turning, any_direction=True)
    found[reversed_torque] = _in_either_sense(found["torque"], found[reversed_torque])
    return found


def _in_either_sense(forwards: Allowable, backwards: Allowable) -> Allowable:
    """Give the lesser of a torque's two allowables, with a doubt that either of them has."""
    lesser, greater = sorted(
        (forwards, backwards), key=lambda each: math.inf if each.value is None else each.value
    )
    if lesser.status == PASSES and greater.status != PASSES:
        return lesser._replace(status=INCONCLUSIVE, reason=greater.reason)
    return lesser


def comparable_failure(theories: Theories, name: str, allowable: Allowable) -> FirstFailure | None:
    """Give the unfactored first failure under one of `LOADS` that stands beside the handbook's.

    It follows from that load's `allowable`, unless a tested value or the bolt has set that.
    """
    case = theories.case
    limit = allowable.first_failure
    if allowable.mode and not is_prediction(limit.mode if limit else allowable.mode):
        (limit,) = theories.limits(_as_rows([LOADS[name]], [1.0]), counts=is_prediction)
    if limit is None or not 0 < limit.multiple < math.inf:
        return None
    return FirstFailure(
        limit.multiple * case.design.total_factor, limit.mode, tuple(case.load.fixed)
    )
