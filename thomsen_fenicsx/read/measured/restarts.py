"""Where one run of readings ends a test and starts another, with nothing in the file to say so."""

from __future__ import annotations

import itertools

import numpy as np

from thomsen_fenicsx.read.measured.peaks import running_median
from thomsen_fenicsx.read.measured.readings import FEWEST_POINTS, Specimen

_LARGEST_GAP = 0.1  # of the travel or the load: the most between two parts of one test
_JUMP = 0.5  # of the travel so far: no machine moves that far between two readings
_LEAST_PEAK = 0.05  # of the highest load: a stretch that stays below it is no specimen


def is_continuation(before: Specimen, after: Specimen) -> bool:
    """Tell whether the travel and the load of `after` take up where those of `before` left off."""
    for earlier, later in ((before.travel, after.travel), (before.load, after.load)):
        if abs(later[0] - earlier[-1]) > _LARGEST_GAP * np.ptp(np.append(earlier, later)):
            return False
    return True


def _possible_restarts(readings: Specimen, least_rise: float) -> list[int]:
    """Return the indices at which the time goes back, or the travel jumps.

    While the rig is slack, noise alone looks like a jump. So the load must first have risen by
    `least_rise`, in N, since the last start.
    """
    travel = running_median(readings.travel).tolist()  # so that one false reading is no jump
    load = running_median(readings.load).tolist()
    restarts = []
    start = 0
    lowest_travel = highest_travel = travel[start]
    was_loaded = False
    for index, time_goes_back in enumerate(np.diff(readings.time) < 0, start=1):
        step = abs(travel[index] - travel[index - 1])
        jumps = index - start >= FEWEST_POINTS and step > _JUMP * (highest_travel - lowest_travel)
        if was_loaded and (time_goes_back or jumps):
            restarts.append(index)
            start = index
            lowest_travel = highest_travel = travel[start]
            was_loaded = False
        lowest_travel = min(lowest_travel, travel[index])
        highest_travel = max(highest_travel, travel[index])
        was_loaded |= abs(load[index] - load[start]) > least_rise
    return restarts


def _is_next_segment(before: Specimen, after: Specimen) -> bool:
    """Tell whether `after` goes on with a test that is under way, and is not back at its start.

    Some machines start their clock again for each segment of one test. `before` and `after` are two
    successive stretches of a test file's readings.
    """
    is_under_way = abs(after.travel[0] - before.travel[0]) > _LARGEST_GAP * np.ptp(before.travel)
    return bool(is_under_way) and is_continuation(before, after)


def split_at_restarts(readings: Specimen) -> list[Specimen]:
    """Split one run of test readings into specimens, where the time or the travel starts again.

    A split also needs the load to have dropped below half its peak, and then to rise anew.
    Smoothing keeps one false reading from deciding that.
    """
    smooth_load = abs(running_median(readings.load))
    least_peak = _LEAST_PEAK * smooth_load.max()
    starts = [0]
    for restart, stop in itertools.pairwise(
        [*_possible_restarts(readings, least_peak), len(smooth_load)]
    ):
        before = slice(starts[-1], restart)
        after = slice(restart, stop)
        peak_before = smooth_load[before].max()
        is_unloaded = smooth_load[restart] < peak_before / 2 and peak_before > least_peak
        rises_again = smooth_load[after].max() > max(least_peak, 2 * smooth_load[restart])
        is_next_segment = _is_next_segment(readings.select(before), readings.select(after))
        if is_unloaded and rises_again and not is_next_segment:
            starts.append(restart)
    spans = itertools.pairwise([*starts, len(smooth_load)])
    return [readings.select(slice(start, stop)) for start, stop in spans]
