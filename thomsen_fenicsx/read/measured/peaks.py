"""The peak of a measured load, and the spikes that only look like one.

Each array has one value for each reading, in the order of the test.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thomsen_fenicsx.arrays import BoolArray, FloatArray

_LOOK_BACK = 3  # steps that show how fast the load is rising
_STEEPER = 1.5  # how much faster than that it may rise to a true peak
_LONGEST_STEP = 10  # of travel, as a multiple of the steps before, for which it may go on rising
_BEYOND_NOISE = 6  # standard deviations
_RESOLUTION = 0.005  # of the peak: a smaller jump is never a spike
_LEAST_SQUARED_CORRELATION = 0.25


def running_median(readings: FloatArray) -> FloatArray:
    """Return the median of each reading and its two neighbours."""
    return np.median(sliding_window_view(np.pad(readings, 1, mode="edge"), 3), axis=1)


def rough_peak_index(load: FloatArray) -> int:
    """Return an index at or beside the peak, for a load of either sign."""
    return int(abs(running_median(load)).argmax())


def load_follows_travel(travel: FloatArray, load: FloatArray) -> bool:
    """Tell whether load and travel are correlated up to the peak. An unplugged gauge's are not."""
    to_peak = slice(rough_peak_index(load) + 1)
    smooth_load = running_median(load)[to_peak]
    travel_change = travel[to_peak] - travel[to_peak].mean()
    load_change = smooth_load - smooth_load.mean()
    variances = (travel_change @ travel_change) * (load_change @ load_change)
    return bool((travel_change @ load_change) ** 2 > _LEAST_SQUARED_CORRELATION * variances)


def _largest_before(values: FloatArray, count: int) -> FloatArray:
    """Return for each value the largest of the `count` values before it, padding with zeros."""
    return sliding_window_view(np.pad(values, (count, 0)), count)[:-1].max(axis=1)


def _plausible_rise(travel: FloatArray, load: FloatArray) -> FloatArray:
    """Return how far the load may rise into each reading, judged by its last few steps.

    Both arrays are [reading]. It is the largest recent rise with an allowance, and more where the
    step in travel is longer than the recent ones.
    """
    smooth_load = running_median(load)
    rise = np.diff(smooth_load, prepend=smooth_load[0])
    recent_rise = _largest_before(rise, _LOOK_BACK).clip(min=0)
    step = abs(np.diff(travel, prepend=travel[0]))
    recent_step = _largest_before(step, _LOOK_BACK)
    lengthening = np.divide(step, recent_step, out=np.ones_like(step), where=recent_step > 0)
    return _STEEPER * recent_rise * lengthening.clip(1, _LONGEST_STEP)


def find_spikes(travel: FloatArray, load: FloatArray) -> BoolArray:
    """Mark the single readings that stand higher than a rising load can explain.

    The last reading before a brittle break also stands above both of its neighbours. But it
    continues the rise before it: 2800, 2900, 3000, 900 is a peak, and 2800, 2900, 3600, 900 is not.
    """
    # For white noise, the median second difference is 1.65 standard deviations.
    noise = np.median(abs(np.diff(load, 2))) / 1.65
    second_highest = np.median(np.sort(load)[-3:])  # a peak that one spike cannot inflate
    tolerance = max(_BEYOND_NOISE * noise, _RESOLUTION * second_highest)
    reachable = _largest_before(load, count=2) + _plausible_rise(travel, load)
    next_load = np.append(load[1:], -np.inf)
    return load > np.maximum(reachable, next_load) + tolerance
