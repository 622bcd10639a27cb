"""The peak of a measured load, and the spikes that only look like one."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Readings = NDArray[np.float64]

_LOOK_BACK = 3  # steps that show how fast the load is rising
_STEEPER = 1.5  # how much faster than that it may rise to a true peak
_LONGEST_STEP = 10  # of travel, as a multiple of the steps before, for which it may go on rising
_BEYOND_NOISE = 6  # standard deviations
_RESOLUTION = 0.005  # of the peak: a smaller jump is never a spike
_FOLLOWING = 0.25  # the least square of a correlation


def smoothed(readings: Readings) -> Readings:
    """Return the median of each reading and its two neighbours."""
    return np.median(sliding_window_view(np.pad(readings, 1, mode="edge"), 3), axis=1)


def rough_peak(load: Readings) -> int:
    """Return an index at or beside the peak, for a load of either sign."""
    return int(abs(smoothed(load)).argmax())


def follows(travel: Readings, load: Readings) -> bool:
    """Whether the load comes with the travel, up to its peak. An unplugged gauge's does not."""
    rising = slice(rough_peak(load) + 1)
    travel_change = travel[rising] - travel[rising].mean()
    load_change = smoothed(load)[rising] - smoothed(load)[rising].mean()
    variances = (travel_change @ travel_change) * (load_change @ load_change)
    return bool((travel_change @ load_change) ** 2 > _FOLLOWING * variances)


def _largest_before(values: Readings, count: int) -> Readings:
    """Return for each value the largest of the `count` values before it."""
    return sliding_window_view(np.pad(values, (count, 0)), count)[:-1].max(axis=1)


def spikes(travel: Readings, load: Readings) -> NDArray[np.bool_]:
    """Mark the single readings that stand higher than a rising load can explain.

    The last reading before a brittle break also stands above both of its neighbours. But it
    continues the rise before it: 2800, 2900, 3000, 900 is a peak, and 2800, 2900, 3600, 900 is not.
    """
    smooth = smoothed(load)
    recent_rise = _largest_before(np.diff(smooth, prepend=smooth[0]), _LOOK_BACK).clip(min=0)
    step = abs(np.diff(travel, prepend=travel[0]))
    recent_step = _largest_before(step, _LOOK_BACK)
    lengthening = np.divide(step, recent_step, out=np.ones_like(step), where=recent_step > 0)
    expected_rise = _STEEPER * recent_rise * lengthening.clip(1, _LONGEST_STEP)
    # For white noise, the median second difference is 1.65 standard deviations.
    noise = np.median(abs(np.diff(load, 2))) / 1.65
    tolerance = max(_BEYOND_NOISE * noise, _RESOLUTION * np.median(np.sort(load)[-3:]))
    from_before = _largest_before(load, 2) + expected_rise
    from_after = np.append(load[1:], -np.inf)
    return load > np.maximum(from_before, from_after) + tolerance
