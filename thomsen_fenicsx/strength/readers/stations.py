"""Where along some rays the stresses are read: at points, and over short windows.

A station's value is a weighted sum of the rays' samples. Lengths are in mm.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.cross_lines import counted_off
from thomsen_fenicsx.models.panel.plan.rays import GAUSS, Rays, distinct_in_groups, graded_radii

_STEP, _GROWTH = 1 / 4, 0.3  # windows are this share of a side apart at a corner, and spread out
_SLIVER = 1e-4  # of a window's side: a shorter run of a part gets no window


class Stations(NamedTuple):
    """Places in the plan, each with the weights that give its value from the rays' samples.

    Attributes:
        weights: [station, sample].
        offset: From the insert's axis to each station's middle, as x + iy.
        heading: The angle of its ray from x, in rad.
        place: The index of the panel's place that it lies in, as `Rays` has it.
        width: The length along its ray over which it averages, or 0.
    """

    weights: sparse.csr_array
    offset: ComplexArray
    heading: FloatArray
    place: IntArray
    width: FloatArray


def _sound_stations(
    rays: Rays,
    weights: sparse.csr_array,
    ray: IntArray,
    along: FloatArray,
    width: FloatArray,
    outer_radius: float = np.inf,
) -> Stations:
    """Make stations at distances `along` some rays, but for those that use an unsound sample.

    Those beyond `outer_radius` of the insert's axis are left out too.
    """
    offset = rays.fan.points(ray, along) - rays.fan.centre
    is_kept = abs(offset) <= outer_radius
    if not rays.is_sound.all():
        is_kept &= abs(weights) @ ~rays.is_sound == 0
    if not is_kept.all():
        weights = weights[np.flatnonzero(is_kept)]
    first_samples = weights.indices[weights.indptr[:-1]]
    heading = rays.fan.angles[ray[is_kept]]
    return Stations(weights, offset[is_kept], heading, rays.place[first_samples], width[is_kept])


def point_stations(rays: Rays, is_read: BoolArray, fit_length: float) -> Stations:
    """Make a station of each sample that `is_read`, with smoothing near corners.

    The sample at a corner gets the value of the least-squares line through the Gauss points within
    `fit_length` of it, and those Gauss points are left out. A length of 0 smooths nothing.
    """
    stretch, low, high = rays.intervals
    bounds = rays.stretches.bounds
    starts, ends = bounds
    # A fit covers a zone at the start of a stretch, or at its end: [(start, end), stretch].
    zone_widths = np.minimum(fit_length, (ends - starts) / 2) * rays.stretches.at_corner
    zone_middles = bounds + zone_widths / 2 * np.array([[1], [-1]])
    is_in_zone = abs((low + high) / 2 - zone_middles[:, stretch]) < zone_widths[:, stretch] / 2
    side, interval = np.nonzero(is_in_zone)
    zone = side, stretch[interval]
    gauss_samples = rays.gauss_samples[interval]  # [pair of a zone and an interval, Gauss point]
    end_samples = rays.end_samples[zone]
    widths, middles = zone_widths[zone][:, None], zone_middles[zone][:, None]
    point_offsets = rays.along[gauss_samples] - middles
    end_offsets = rays.along[end_samples, None] - middles
    # Over a zone of width w, the mean square distance from its middle is w^2 / 12.
    slope_terms = 12 * point_offsets * end_offsets / widths**2
    fit_weights = (high - low)[interval, None] / len(GAUSS) / widths * (1 + slope_terms)

    is_station = is_read.copy()
    is_station[gauss_samples] = False
    is_unchanged = is_station.copy()
    is_unchanged[end_samples] = False
    unchanged = np.flatnonzero(is_unchanged)
    own_samples = np.append(unchanged, end_samples.repeat(len(GAUSS)))
    weights = np.append(np.ones(len(unchanged)), fit_weights)
    samples = np.append(unchanged, gauss_samples)
    is_used = is_station[own_samples]
    station_of_sample = np.cumsum(is_station) - 1
    along = rays.along[is_station]
    matrix = sparse.csr_array(
        (weights[is_used], (station_of_sample[own_samples[is_used]], samples[is_used])),
        shape=(len(along), len(rays.along)),
    )
    return _sound_stations(rays, matrix, rays.ray[is_station], along, np.zeros(len(along)))


def _mean_weights(
    rays: Rays, ray: IntArray, starts: FloatArray, widths: FloatArray
) -> sparse.csr_array:
    """Give the weights [window, sample] of the means over windows on the rays of these indices."""
    stretch, low, high = rays.intervals
    # Along all the rays, laid end to end with gaps, one sorted search finds a window's intervals.
    pitch = 2 * rays.fan.lengths.max()
    shifts = pitch * rays.stretches.ray[stretch]
    tiny = 1e-7 * widths
    first = np.searchsorted(shifts + high, pitch * ray + starts + tiny)
    counts = np.searchsorted(shifts + low, pitch * ray + starts + widths - tiny) - first
    window, number = counted_off(counts)
    interval = first[window] + number
    inner = np.maximum(low[interval], starts[window])
    outer = np.minimum(high[interval], (starts + widths)[window])
    # The mean of a straight line over a piece is its value at the middle of that piece.
    middle = ((inner + outer) / 2 - low[interval]) / (high - low)[interval]
    of_second = (middle - GAUSS[0]) / (GAUSS[1] - GAUSS[0])
    shares = (outer - inner) / widths[window]
    weights = np.column_stack([1 - of_second, of_second]) * shares[:, None]
    row_starts = len(GAUSS) * np.append(0, np.cumsum(counts))
    return sparse.csr_array(
        (weights.ravel(), rays.gauss_samples[interval].ravel(), row_starts),
        shape=(len(starts), len(rays.along)),
    )


def window_stations(rays: Rays, has_part: BoolArray, outer_radius: float, side: float) -> Stations:
    """Lay windows of the length `side` along each unbroken run of a part, out to `outer_radius`.

    `has_part` says, for each of the rays' stacks, whether it holds that part. A window lies flush
    with either side of each corner, and the others spread out with the distance from those. A run
    that is shorter than `side` has one window, of its own length.
    """
    stretches = rays.stretches
    limits = np.where(rays.fan.is_radial[stretches.ray], outer_radius, np.inf)
    bounds = np.minimum(stretches.bounds, limits)
    is_taken = has_part[stretches.stack] & (bounds[1] > bounds[0] + _SLIVER * side)
    begins_run = ~(stretches.continues & np.roll(is_taken, 1))[is_taken]
    at_corner = (stretches.at_corner | (bounds == limits))[:, is_taken]
    bounds = bounds[:, is_taken]
    run = np.cumsum(begins_run) - 1  # of each stretch
    run_rays = stretches.ray[is_taken][begins_run]
    run_starts, run_ends = bounds[0, begins_run], bounds[1, np.roll(begins_run, -1)]
    run_widths = np.minimum(side, run_ends - run_starts)

    widths = run_widths[run]
    steps = np.where(at_corner, _STEP * widths, np.maximum(_STEP * widths, rays.open_step))
    stretch, centres = graded_radii(bounds, steps, _GROWTH)
    flush_starts = np.vstack([bounds, bounds - widths])
    starts = np.append(flush_starts, centres - widths[stretch] / 2)
    run = np.append(np.tile(run, len(flush_starts)), run[stretch])
    starts = np.clip(starts, run_starts[run], (run_ends - run_widths)[run])
    run, starts = distinct_in_groups(run, starts, 1e-6 * side)
    widths = run_widths[run]
    weights = _mean_weights(rays, run_rays[run], starts, widths)
    return _sound_stations(rays, weights, run_rays[run], starts + widths / 2, widths, outer_radius)
