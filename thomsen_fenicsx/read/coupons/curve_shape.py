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
_STRAY = 2  # the ratio to the median beyond which a peak may be an outlier or a typing slip
_MOST_STRAYS = 2


IF_THEY_ARE_PEAKS = 'If they are peaks, head them "Peak load", with no time or travel beside them.'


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


def _without_strays(sizes: FloatArray) -> FloatArray:
    """Leave out one or two values that lie far from all the others, unless one is zero.

    One outlier makes sorted peaks seem to rise from near zero. A true rise has more readings that
    are far from the median, or starts at zero.
    """
    median = np.median(sizes)
    is_stray = (sizes < median / _STRAY) | (sizes > median * _STRAY)
    are_few = is_stray.sum() <= min(_MOST_STRAYS, len(sizes) // 4)
    return sizes[~is_stray] if are_few and sizes.min() > 0 else sizes


def is_a_curve(
    loads: FloatArray, progress: Sequence[FloatArray] = (), *, are_called_peaks: bool = False
) -> bool:
    """Tell whether loads are the readings of one or more tests, and not the peaks of coupons.

    `progress` has any columns of time or travel. Peaks that were sorted are smooth too, but they
    do not start near zero, and no travel grows steadily beside them. If the table's headings say
    that the loads are peaks (`are_called_peaks`), a rise from near zero alone does not belie them.
    """
    sizes = abs(loads[np.isfinite(loads)])
    has_progress = any(map(_grows_steadily, progress))
    if len(sizes) >= _FEWEST_RISING and (are_called_peaks or not has_progress):
        sizes = _without_strays(sizes)
    if len(sizes) < _FEWEST_RISING:
        return False
    is_sorted = np.all(np.diff(sizes) >= 0) or np.all(np.diff(sizes) <= 0)
    roughness = _roughness(sizes)
    if roughness < _VERY_SMOOTH and not is_sorted:
        return True
    if are_called_peaks and not has_progress:
        return False
    starts_near_zero = sizes[0] < _NEAR_ZERO * sizes.max()
    rise = sizes[: sizes.argmax() + 1]
    if starts_near_zero and len(rise) >= _FEWEST_RISING and np.all(np.diff(rise) >= 0):
        return True
    if starts_near_zero and has_progress:
        return True
    if len(sizes) < _FEWEST_SMOOTH:
        return False
    rises_smoothly = len(rise) >= _FEWEST_SMOOTH and _roughness(rise) < _SMOOTH
    reaches_zero = sizes.min() < _NEAR_ZERO * sizes.max()
    return bool((rises_smoothly or roughness < _SMOOTH) and (has_progress or reaches_zero))
