"""A measured curve beside a predicted one.

A machine reads travel = slack + deflection + compliance x load.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.nonlinear.curve import Traced
from thomsen_fenicsx.read.measured.curves import Measured
from thomsen_fenicsx.results.solution import Array

_BINS = 60
_TOE = 0.1  # of the peak: below it, the rig is still bedding in
_DROP, _BEYOND_NOISE = 0.04, 9  # the load that a break loses: of the peak, and times the noise
_GOING_ON = 0.02  # of the whole travel
_SCATTER = 0.1  # by which a test may fall short of the ultimate load
_BACKING, _TAIL = 0.03, 1.3  # of the peak's travel: what noise can undo, and what is looked at
_STRAIGHT, _WELL_BELOW = 0.95, 0.6  # a test is straight well below the load at this secant
_LEAST_RIG = 0.03  # of the travel: less than that could be the model's error


@dataclass(frozen=True, eq=False)
class Overlay:
    """A test, in N and mm.

    Attributes:
        name, columns: Its file, with its sheet or specimen if the file has several; and
            the headers of the travel and the load that were read.
        deflection, load: All its points, less the slack and the rig's share of the travel.
        slack, compliance: In mm and mm/N. `is_compliance_given` is False where that was estimated.
        peak_load: The most that it carried.
        misfit: The root mean square of its load less the predicted one, as a share of the peak,
            from a tenth of the peak to the first drop. None if the prediction ends before that.
    """

    name: str
    columns: tuple[str, str]
    deflection: Array = field(repr=False)
    load: Array = field(repr=False)
    slack: float
    compliance: float
    is_compliance_given: bool
    peak_load: float
    misfit: float | None
    warnings: tuple[Caution, ...] = field(repr=False)
    source: Measured = field(repr=False)


class Rig(NamedTuple):
    slack: float
    compliance: float

    def deflection(self, travel: Array, load: Array) -> Array:
        return travel - self.slack - self.compliance * load


def rig_compliance(given: float | str | None) -> float | None:
    """In mm/N, from that or from such as "0.05 mm/kN"."""
    if given is None:
        return None
    try:
        length, _, force = given.partition("/") if isinstance(given, str) else (given, "", "")
        value = units.to_internal(length, units.LENGTH if force else units.NUMBER)
        value /= units.unit_factor(force.strip(), units.FORCE) if force else 1.0
    except InputError as error:
        raise InputError(error.cause, 'Write it like "0.05 mm/kN".', "compliance") from None
    if value < 0:
        raise InputError(f"{shown(given)} is negative", "Give 0 for a stiff rig.", "compliance")
    return value


def require_room(test: Measured, compliance: float | None) -> None:
    travel, load, _ = rising_part(test)
    if compliance and compliance * np.ptp(load) >= np.ptp(travel):
        cause = f"{compliance:g} mm/N would take up all the travel of {test.name}"
        raise InputError(cause, 'Give its unit, as in "0.05 mm/kN".', "compliance")


def rising_part(test: Measured) -> tuple[Array, Array, bool]:
    """Travel and load, as means over equal stretches, from the toe to the peak or the first drop.

    The model has no softening and no history of cycles, so nothing else can be compared. The
    last says whether there is such a drop.
    """
    from scipy.ndimage import median_filter

    reached, at_peak = np.maximum.accumulate(test.travel), test.travel[test.peak]
    is_new = (test.travel >= reached - _BACKING * at_peak) & (reached <= _TAIL * at_peak)
    is_new &= ~test.is_spike
    travel, load = test.travel[is_new], test.load[is_new]
    width = 1 + 2 * (len(load) // 100)
    smooth, further = (median_filter(x, width, mode="nearest") for x in (load, travel))
    peak, highest = smooth.max(), np.maximum.accumulate(smooth)
    start, noise = int((smooth >= _TOE * peak).argmax()), np.median(abs(np.diff(load, 2))) / 1.65
    is_low = smooth < highest - max(_DROP * peak, _BEYOND_NOISE * noise / width**0.5)
    least_drop = max(_DROP * peak, _BEYOND_NOISE * noise)  # for the last point alone
    # In a hold or a cycle the load falls too, but then the travel does not go on.
    at_highest = np.maximum.accumulate(np.where(smooth == highest, further, -np.inf))
    is_broken = is_low & (further > at_highest + _GOING_ON * np.ptp(travel))
    stop = 1 + int(smooth[: is_broken.argmax() if is_broken.any() else None].argmax())
    kept = start + np.flatnonzero(~is_low[start:stop])
    travel, load = travel[kept], load[kept]
    if len(travel) < 4 or not np.ptp(travel):
        cause = "has too few points on which the load rises with the travel"
        raise InputError(cause, "Check the columns that were read.", file=str(test.file))
    bins = (_BINS * (travel - travel.min()) / np.ptp(travel)).astype(int).clip(max=_BINS - 1)
    counts = np.bincount(bins)
    travel, load = (np.bincount(bins, x)[counts > 0] / counts[counts > 0] for x in (travel, load))
    return travel, load, bool(is_broken.any() or test.load[-1] < peak - least_drop)


def rig_of(travel: Array, load: Array, curve: Traced, compliance: float | None) -> Rig:
    """From the first of the points, where the prediction is still straight."""
    secant = curve.load[1:] / curve.deflection[1:]
    straight = curve.load[1:][np.minimum.accumulate(secant) >= _STRAIGHT * secant[0]][-1]
    count = max(
        4, int((np.maximum.accumulate(load) <= min(_WELL_BELOW * straight, load.max() / 2)).sum())
    )
    travel, load = travel[:count], load[:count]
    rising = np.maximum.accumulate(curve.load)
    beyond = np.maximum(load - rising[-1], 0) / secant[-1]
    extra = travel - np.interp(load, rising, curve.deflection) - beyond
    if compliance is None:
        # Both on the travel, since the noise is in the load.
        (share, _), covariance = np.polyfit(travel, extra, 1, cov=True)
        is_stiff = share < _LEAST_RIG and share + 2 * covariance[0, 0] ** 0.5 < 3 * _LEAST_RIG
        slope = np.polyfit(travel, load, 1)[0]
        compliance = 0.0 if is_stiff or slope <= 0 else float(max(share, _LEAST_RIG) / slope)
    return Rig(float((extra - compliance * load).mean()), compliance)


def overlay(test: Measured, curve: Traced, compliance: float | None, rig: Rig | None) -> Overlay:
    """The `rig` is that of a fit; without one it is found here."""
    travel, load, is_broken = rising_part(test)
    if len(curve.load) < 2:
        rig = Rig(0.0, compliance or 0.0)
    rig, notes = rig or rig_of(travel, load, curve, compliance), list(test.warnings)
    deflection = rig.deflection(travel, load)
    shared = deflection <= curve.deflection[-1] * (1 + 1e-6)
    errors = np.interp(deflection[shared], curve.deflection, curve.load) - load[shared]
    if compliance is None and rig.compliance:
        text = (
            f"{test.name}: the rig's compliance is taken from the test's own slope, and accounts "
            f"for {rig.compliance * load[0] / (travel[0] - rig.slack):.0%} of its early travel. So "
            "the agreement in stiffness is no evidence. Give --compliance, if it is known."
        )
        notes.append(Caution("compliance-estimated", text))
    peak, predicted = float(load.max()), curve.ultimate_load
    if predicted > (1 + _SCATTER) * peak if predicted is not None else is_broken:
        text = (
            f"{test.name} {'loses load' if is_broken else 'ends'} at about {peak:,.0f} N, where no "
            "checked limit is reached. If it broke there, something is weaker than the case says, "
            "so do not rely on its ultimate load."
        )
        notes.append(Caution("test-breaks-earlier", text))
    if test.is_negative and curve.case.load.axial >= 0:
        text = f"{test.name} has negative loads, as a push has, but the case is a pull."
        notes.append(Caution("test-is-negative", text))
    return Overlay(
        test.name,
        test.columns,
        rig.deflection(test.travel, test.load),
        test.load,
        *rig,
        compliance is not None,
        float(test.load[test.peak]),
        float(np.sqrt(np.mean(errors**2)) / load.max()) if shared.any() else None,
        tuple(notes),
        test,
    )
