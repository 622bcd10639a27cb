"""Telling the readings of a curve from a column of peaks, by their order.

Each array has one value for each row, in the file's order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError

_NEAR_ZERO = 0.3  # of the peak
_FEWEST_RISING = 4  # readings up to the peak
_FEWEST_SMOOTH = 8  # readings
_SMOOTH = 0.6  # a roughness
_VERY_SMOOTH = 0.02


class CurveError(InputError):
    """A column that was to hold peaks holds the readings of a curve."""


def _roughness(values: FloatArray) -> float:
    """Return the mean squared step over the variance, which is about 2 for independent values."""
    variance = values.var()
    return float(np.mean(np.diff(values) ** 2) / variance) if variance else np.inf


def _grows_steadily(values: FloatArray) -> bool:
    """Tell whether nine in ten steps go the same way, as those of a time or a travel do."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.9)


def is_a_curve(loads: FloatArray, progress: Sequence[FloatArray] = ()) -> bool:
    """Tell whether loads are the readings of one or more tests, and not the peaks of coupons.

    `progress` has any columns of time or travel. Peaks that were sorted are smooth too, but they
    do not start near zero, and no travel grows steadily beside them.
    """
    sizes = abs(loads[np.isfinite(loads)])
    if len(sizes) < _FEWEST_RISING:
        return False
    starts_near_zero = sizes[0] < _NEAR_ZERO * sizes.max()
    rise = sizes[: sizes.argmax() + 1]
    if starts_near_zero and len(rise) >= _FEWEST_RISING and np.all(np.diff(rise) >= 0):
        return True
    has_progress = any(map(_grows_steadily, progress))
    if starts_near_zero and has_progress:
        return True
    if len(sizes) < _FEWEST_SMOOTH:
        return False
    roughness = _roughness(sizes)
    rises_smoothly = len(rise) >= _FEWEST_SMOOTH and _roughness(rise) < _SMOOTH
    reaches_zero = sizes.min() < _NEAR_ZERO * sizes.max()
    if (rises_smoothly or roughness < _SMOOTH) and (has_progress or reaches_zero):
        return True
    is_sorted = np.all(np.diff(sizes) >= 0) or np.all(np.diff(sizes) <= 0)
    return roughness < _VERY_SMOOTH and not is_sorted
