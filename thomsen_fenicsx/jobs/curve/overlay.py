"""A measured curve beside a predicted one.

A machine reads travel = slack + deflection + compliance x load.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.nonlinear.curve import Traced
from thomsen_fenicsx.read.measured.curves import Measured

_BINS = 60
_TOE = 0.1  # of the peak: below it, the rig is still bedding in
_LEAST_DROP = 0.04  # a break loses at least this share of the peak load,
_BEYOND_NOISE = 9  # and this many times the noise,
_FURTHER_TRAVEL = 0.02  # while the travel goes on by this share of the whole
_TEST_SCATTER = 0.1  # by which a test may fall short of the ultimate load
_BACKWARD_NOISE = 0.03  # of the peak's travel: how far noise can take the travel back
_TAIL_CUT_OFF = 1.3  # times the peak's travel: nothing further on is looked at
_STRAIGHT_SECANT = 0.95  # of the elastic stiffness: a prediction is straight above it,
_WELL_BELOW = 0.6  # and a test is straight below this share of that load
_LEAST_RIG_SHARE = 0.03  # of the travel: less than that could be the model's error
_FEWEST_POINTS = 4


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
    deflection: FloatArray = field(repr=False)
    load: FloatArray = field(repr=False)
    slack: float
    compliance: float
    is_compliance_given: bool
    peak_load: float
    misfit: float | None
    warnings: tuple[Caution, ...] = field(repr=False)
    source: Measured = field(repr=False)


class Rig(NamedTuple):
    """What a test machine adds to the insert's own deflection."""

    slack: float  # mm
    compliance: float  # mm/N

    def deflection(self, travel: FloatArray, load: FloatArray) -> FloatArray:
        """Take the rig's share off a machine's travel, in mm, at loads in N."""
        return travel - self.slack - self.compliance * load


class RisingPart(NamedTuple):
    """A test from its toe to its peak or its first drop, as means over equal stretches."""

    travel: FloatArray  # mm
    load: FloatArray  # N
    is_broken: bool  # whether the load drops after it


def rig_compliance(given: float | str | None) -> float | None:
    """Read a user's compliance into mm/N, from a number in that unit or such as "0.05 mm/kN"."""
    if given is None:
        return None
    try:
        length, _, force_unit = given.partition("/") if isinstance(given, str) else (given, "", "")
        # With no "/unit", the text is a bare number, in mm/N already.
        value = units.to_internal(length, units.LENGTH if force_unit else units.NUMBER)
        value /= units.unit_factor(force_unit.strip(), units.FORCE) if force_unit else 1.0
    except InputError as error:
        raise InputError(error.cause, 'Write it like "0.05 mm/kN".', "compliance") from None
    if value < 0:
        raise InputError(f"{shown(given)} is negative", "Give 0 for a stiff rig.", "compliance")
    return value


def require_travel_left(test: Measured, compliance: float | None) -> None:
    """Refuse a compliance, in mm/N, that would leave none of a test's travel to the insert."""
    rising = rising_part(test)
    if compliance and compliance * np.ptp(rising.load) >= np.ptp(rising.travel):
        cause = f"{compliance:g} mm/N would take up all the travel of {test.name}"
        raise InputError(cause, 'Give its unit, as in "0.05 mm/kN".', "compliance")


def _is_first_loading(test: Measured) -> BoolArray:
    """Mask the readings of a test that belong to its first loading.

    That leaves out spikes, unloading and reloading, where the travel is back below its furthest so
    far, and the tail far past the peak load.
    """
    furthest = np.maximum.accumulate(test.travel)
    travel_at_peak = test.travel[test.peak]
    is_new_travel = test.travel >= furthest - _BACKWARD_NOISE * travel_at_peak
    return is_new_travel & (furthest <= _TAIL_CUT_OFF * travel_at_peak) & ~test.is_spike


def _binned(travel: FloatArray, load: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Average travel and load over equal stretches of the travel. Empty ones are left out."""
    bins = (_BINS * (travel - travel.min()) / np.ptp(travel)).astype(int).clip(max=_BINS - 1)
    counts = np.bincount(bins)
    is_filled = counts > 0
    mean_travel = np.bincount(bins, travel)[is_filled] / counts[is_filled]
    return mean_travel, np.bincount(bins, load)[is_filled] / counts[is_filled]


def rising_part(test: Measured) -> RisingPart:
    """Cut a test down to what a prediction can be compared with.

    The model has no softening and no history of cycles, so that is the first loading: from a
    tenth of the peak (the toe, where the rig beds in) to the peak or the first drop.

    The readings are smoothed by a running median to find those ends, and then averaged in bins.
    """
    from scipy.ndimage import median_filter

    is_first_loading = _is_first_loading(test)
    travel, load = test.travel[is_first_loading], test.load[is_first_loading]
    filter_width = 1 + 2 * (len(load) // 100)
    smooth_load = median_filter(load, filter_width, mode="nearest")
    smooth_travel = median_filter(travel, filter_width, mode="nearest")
    peak_load = smooth_load.max()
    highest_so_far = np.maximum.accumulate(smooth_load)
    noise = np.median(abs(np.diff(load, 2))) / 1.65  # a standard deviation, for white noise

    least_drop = max(_LEAST_DROP * peak_load, _BEYOND_NOISE * noise / filter_width**0.5)
    has_dropped = smooth_load < highest_so_far - least_drop
    # In a hold or a cycle the load falls too, but then the travel does not go on.
    travel_at_new_highs = np.where(smooth_load == highest_so_far, smooth_travel, -np.inf)
    has_gone_on = smooth_travel > np.maximum.accumulate(
        travel_at_new_highs
    ) + _FURTHER_TRAVEL * np.ptp(travel)
    is_broken = has_dropped & has_gone_on
    ends_low = test.load[-1] < peak_load - max(_LEAST_DROP * peak_load, _BEYOND_NOISE * noise)

    before_break = smooth_load[: is_broken.argmax()] if is_broken.any() else smooth_load
    start = int((smooth_load >= _TOE * peak_load).argmax())
    stop = 1 + int(before_break.argmax())
    rising = start + np.flatnonzero(~has_dropped[start:stop])
    if len(rising) < _FEWEST_POINTS or not np.ptp(travel[rising]):
        cause = "has too few points on which the load rises with the travel"
        raise InputError(cause, "Check the columns that were read.", file=str(test.file))
    mean_travel, mean_load = _binned(travel[rising], load[rising])
    return RisingPart(mean_travel, mean_load, is_broken=bool(is_broken.any() or ends_low))


def _estimated_compliance(travel: FloatArray, load: FloatArray, excess: FloatArray) -> float:
    """Estimate a rig's compliance in mm/N, from a test's `excess` of travel over the prediction.

    It is 0 if that excess is so small a share of the travel that it could be the model's error.

    All three arrays are the test's first points, in mm and N. `share` is the slope of the excess
    against the travel, and `most_share` is that plus two standard errors.
    """
    # Both lines are fitted against the travel, since the noise is in the load.
    (share, _), covariance = np.polyfit(travel, excess, 1, cov=True)
    most_share = share + 2 * covariance[0, 0] ** 0.5
    stiffness, _ = np.polyfit(travel, load, 1)
    if (share < _LEAST_RIG_SHARE and most_share < 3 * _LEAST_RIG_SHARE) or stiffness <= 0:
        return 0.0
    return float(max(share, _LEAST_RIG_SHARE) / stiffness)


def align(test: RisingPart, curve: Traced, compliance: float | None) -> Rig:
    """Find the rig's slack, and its compliance if that is None, that lay a test on a prediction.

    A machine reads travel = slack + deflection + compliance x load, in mm and N. Only the test's
    first points count, at loads where the predicted `curve` is still straight.
    """
    secant = curve.load[1:] / curve.deflection[1:]
    is_straight = np.minimum.accumulate(secant) >= _STRAIGHT_SECANT * secant[0]
    highest_load = min(_WELL_BELOW * curve.load[1:][is_straight][-1], test.load.max() / 2)
    early_count = max(_FEWEST_POINTS, int((np.maximum.accumulate(test.load) <= highest_load).sum()))
    travel, load = test.travel[:early_count], test.load[:early_count]
    predicted_load = np.maximum.accumulate(curve.load)
    # Above its highest load, the prediction is continued along its last secant stiffness.
    past_the_end = np.maximum(load - predicted_load[-1], 0) / secant[-1]
    excess_travel = travel - np.interp(load, predicted_load, curve.deflection) - past_the_end
    if compliance is None:
        compliance = _estimated_compliance(travel, load, excess_travel)
    return Rig(slack=float((excess_travel - compliance * load).mean()), compliance=compliance)


def _misfit(test: RisingPart, curve: Traced, rig: Rig) -> float | None:
    """Give the root mean square error in load, as a share of the test's peak.

    It is None if the prediction ends before the test's first point.
    """
    deflection = rig.deflection(test.travel, test.load)
    is_predicted = deflection <= curve.deflection[-1] * (1 + 1e-6)
    if not is_predicted.any():
        return None
    predicted = np.interp(deflection[is_predicted], curve.deflection, curve.load)
    errors = predicted - test.load[is_predicted]
    return float(np.sqrt(np.mean(errors**2)) / test.load.max())


def _compliance_warning(name: str, test: RisingPart, rig: Rig) -> Caution:
    """Warn that a stiffness which was matched by choosing the rig's compliance proves nothing."""
    share = rig.compliance * test.load[0] / (test.travel[0] - rig.slack)
    text = (
        f"{name}: the rig's compliance is taken from the test's own slope, and accounts for "
        f"{share:.0%} of its early travel. So the agreement in stiffness is no evidence. Give "
        "--compliance, if it is known."
    )
    return Caution("compliance-estimated", text)


def _warn_of_disagreements(test: Measured, rising: RisingPart, curve: Traced) -> Iterator[Caution]:
    """Warn if a test ends well before the predicted rupture, or is a push where the case pulls."""
    peak = float(rising.load.max())  # N
    rupture_load = curve.ultimate_load
    # With no rupture predicted, any drop in the measured load is early.
    ends_early = (
        rising.is_broken if rupture_load is None else rupture_load > (1 + _TEST_SCATTER) * peak
    )
    if ends_early:
        text = (
            f"{test.name} {'loses load' if rising.is_broken else 'ends'} at about {peak:,.0f} N, "
            "where no checked limit is reached. If it broke there, something is weaker than the "
            "case says, so do not rely on its ultimate load."
        )
        yield Caution("test-breaks-earlier", text)
    if test.is_negative and curve.case.load.axial >= 0:
        text = f"{test.name} has negative loads, as a push has, but the case is a pull."
        yield Caution("test-is-negative", text)


def overlay(test: Measured, curve: Traced, compliance: float | None, rig: Rig | None) -> Overlay:
    """Lay a test over a predicted curve: take the rig's share off its travel, and compare.

    `compliance` is the rig's as the user gave it, in mm/N, or None. `rig` has the slack and the
    compliance from a fit; without one they are found here.
    """
    rising = rising_part(test)
    if len(curve.load) < 2:  # the prediction has no slope to align the test with
        rig = Rig(slack=0.0, compliance=compliance or 0.0)
    rig = rig or align(rising, curve, compliance)
    warnings = list(test.warnings)
    if compliance is None and rig.compliance:
        warnings.append(_compliance_warning(test.name, rising, rig))
    warnings += _warn_of_disagreements(test, rising, curve)
    return Overlay(
        name=test.name,
        columns=test.columns,
        deflection=rig.deflection(test.travel, test.load),
        load=test.load,
        slack=rig.slack,
        compliance=rig.compliance,
        is_compliance_given=compliance is not None,
        peak_load=float(test.load[test.peak]),
        misfit=_misfit(rising, curve, rig),
        warnings=tuple(warnings),
        source=test,
    )
