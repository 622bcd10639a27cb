"""The load at which a case predicts that its coupons fail, with no factor on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.read.coupons.names import direction_in
from thomsen_fenicsx.read.coupons.peaks import Coupons

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case

# The keys of [insert.allowable] that peaks of each dimension can be. The first is the usual one.
LOADS_BY_DIMENSION = {units.FORCE: ("pull", "push", "shear"), units.MOMENT: ("moment", "torque")}


@dataclass(frozen=True)
class Prediction:
    """What a case predicts for the coupons, in N or N mm.

    Attributes:
        load: "pull", "push", "shear", "moment" or "torque": the case's load that the peaks are.
        first_failure, governing: That load when the first mode fails by linear theory, and the
            mode's name. It has no factor, and no tested allowable or mode of the bolt counts.
        ultimate: That load at the first rupture of the load-deflection curve, if the curve was
            followed and something ruptures. Otherwise None.
        model: "thomsen", "extended" or "panel".
        case, is_curve_followed, warnings: What was solved, how far, and with which warnings.
    """

    load: str
    first_failure: float
    governing: str
    ultimate: float | None
    model: str
    case: Case = field(repr=False)
    is_curve_followed: bool = field(repr=False)
    warnings: Sequence[Caution] = field(repr=False)


def named_load(coupons: Coupons) -> str | None:
    """Return the load that the header of the peaks names, if that suits their unit."""
    named = direction_in(coupons.heading)
    possible = LOADS_BY_DIMENSION.get(coupons.dimension or units.NUMBER, ())
    return named if named in possible else None


def _loads_on_the_insert(case: Case) -> dict[str, float]:
    """Return the magnitudes in N and N mm of the loads on a case's one loaded insert, by name."""
    loaded = [load for load in case.load_case.inserts.values() if any(load)]
    if len(loaded) != 1:
        cause = f"the case loads {len(loaded)} inserts, but a coupon test loads one"
        raise InputError(cause, "Give a case of the test itself, with the test's load.", "--case")
    (load,) = loaded
    sizes = {
        "pull": max(load.Fz, 0.0),
        "push": max(-load.Fz, 0.0),
        "shear": math.hypot(load.Fx, load.Fy),
        "moment": math.hypot(load.Mx, load.My),
        "torque": abs(load.Mz),
    }
    return {name: size for name, size in sizes.items() if size}


def _tested_load(case: Case, coupons: Coupons) -> tuple[str, float]:
    """Return the name and the magnitude of the case's load that the peaks are values of."""
    if coupons.dimension is None:
        cause = "the peaks have no unit, so they cannot be compared with a case"
        raise InputError(cause, "Put one in their header, or give it as in --unit kN.", "--case")
    if coupons.dimension not in LOADS_BY_DIMENSION:
        cause = "the peaks are stresses, but a case predicts loads"
        raise InputError(cause, "Give the peak loads, or leave out the case.", "--case")
    acting = _loads_on_the_insert(case)
    named = named_load(coupons)
    possible = [named] if named else LOADS_BY_DIMENSION[coupons.dimension]
    matching = [name for name in possible if name in acting]
    if len(matching) != 1:
        cause = (
            f"the peaks are of a {named or coupons.dimension.name}, but the case has a "
            f"{' and a '.join(acting)}"
        )
        remedy = "Give the case the test's own load, and name that load in the header of the peaks."
        raise InputError(cause, remedy, "--case")
    return matching[0], acting[matching[0]]


def predict(case: Case, coupons: Coupons, ultimate: bool) -> Prediction:
    """Check a case of the test, and with `ultimate` follow its curve. All ranks must call this."""
    from thomsen_fenicsx.jobs.check.entry import check
    from thomsen_fenicsx.jobs.curve.load_curve import curve
    from thomsen_fenicsx.strength.modes.catalogue import is_prediction

    load, applied = _tested_load(case, coupons)
    without_curve = case.with_values({"design.ultimate_factor": None})
    checked = check(without_curve, cross_check=False)
    entries = [entry for entry in checked.margin_table.entries() if is_prediction(entry.mode)]
    first = min(entries, key=lambda entry: entry.load_factor, default=None)
    if first is None or not 0 < first.load_factor < math.inf:
        cause = "the case predicts no load at which the coupons fail"
        raise InputError(cause, "See what thomsen check says of it.", "--case")
    # Warnings of tested allowables are beside the point, since those do not count here.
    warnings = [warning for warning in checked.warnings if "tested" not in warning.code]
    if coupons.peaks[0] < 0 and load == "pull":
        text = (
            "The peaks are negative, as those of a push are, but the case is a pull. Check the "
            "sign of its load."
        )
        warnings.append(Caution("test-is-negative", text))
    ultimate_load = None
    if ultimate:
        traced = curve(case)
        ultimate_load = traced.ultimate_load
        warnings += traced.warnings
    return Prediction(
        load=load,
        first_failure=first.load_factor * applied,
        governing=first.mode,
        ultimate=ultimate_load,
        model=checked.model,
        case=case,
        is_curve_followed=ultimate,
        warnings=warnings,
    )
