"""Where along one numeric key a margin is not negative: a scan of values, and then bisection."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.key_names import find_quantity, named_entry, radius_key
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError

_SCAN_POINTS = 48
_RANGE_FACTOR = 20  # by default, from a twentieth of the case's own value to twenty times it
_SCAN_POINTS_IN_PANEL = 7  # each check of a whole panel takes seconds
_RANGE_FACTOR_IN_PANEL = 6
_NARROWEST_RING = 0.05  # mm
_LOWEST_HUMP = -0.25  # a local maximum of the margin below this is not searched for a pass

type MarginAt = Callable[[float], float]  # NaN for a value that is impossible
type Limit = float | str | None  # a user's end of the range: bare, with a unit, or left out


class _Interval(NamedTuple):
    """A range of the key's values."""

    low: float
    high: float


def scan_values(case: Case, key: str, low: Limit, high: Limit) -> list[float]:
    """Give the rising values of a numeric key that a sizing tries first, from `low` to `high`.

    A limit that is None takes its default. The steps grow geometrically from `origin`, which is a
    ring's inner radius if the key is its outer one, and otherwise 0.
    """
    if radius_key(key) != key:  # a diameter is scanned as its radius
        radius_quantity = find_quantity(radius_key(key), case.known_keys)
        low, high = (
            None if limit is None else radius_quantity.read(limit) / 2 for limit in (low, high)
        )
        return [2 * value for value in scan_values(case, radius_key(key), low, high)]

    quantity = find_quantity(key, case.known_keys)  # its `read` converts a limit to N, mm and MPa
    origin = _annulus_inner_radius(case, key)
    if not keys.value_of(case, key) and (low is None or high is None):
        cause = "has no value in the case to search around"
        raise InputError(cause, "Give it one, or give both limits.", key)
    default = _default_range(case, key, origin)
    try:
        start = default.low if low is None else quantity.read(low)
        end = default.high if high is None else quantity.read(high)
    except InputError as error:
        raise error.located(key=f"the limits of {key}") from None
    if not start < end:
        cause = f"the range from {start:g} to {end:g} is empty"
        raise InputError(cause, "Give a minimum below the maximum.", key)

    count = _SCAN_POINTS if case.is_round else _SCAN_POINTS_IN_PANEL
    if start <= origin:
        return np.linspace(start, end, count).tolist()
    return (origin + np.geomspace(start - origin, end - origin, count)).tolist()


def scan_origin(case: Case, key: str) -> float:
    """Give the value from which a key's steps grow: a ring's inner radius or diameter, or 0."""
    is_diameter = radius_key(key) != key
    return (2 if is_diameter else 1) * _annulus_inner_radius(case, radius_key(key))


def _annulus_inner_radius(case: Case, key: str) -> float:
    """Give the inner radius in mm of the annulus whose outer radius is `key`; else 0.

    Such a radius is scanned by the width of its annulus, since that is what matters.
    """
    joint = case.joint
    if not case.is_round and (entry := named_entry(key)):
        if entry.list_name != "inserts":
            return 0.0
        # The key is one insert's, such as "inserts.A.potting.radius".
        joint = case.joints[entry.name]
        key = entry.inner_key
    if key in ("core_patch.radius", "panel.radius"):
        return joint.potting_radius
    if key.endswith("washer_radius"):
        return joint.inner_radius
    is_ring = key.endswith(".radius") and key not in ("insert.radius", "bolt.radius")
    return joint.insert.radius if is_ring else 0.0


def _default_range(case: Case, key: str, origin: float) -> _Interval:
    """Give the range over which a key is sized by default: a factor either side of its value.

    `origin` is the inner radius if the key is the outer radius of an annulus, and otherwise 0. The
    factor applies to the distance from there. In a round case, an annulus takes all the room that
    it has instead.
    """
    distance = (keys.value_of(case, key) or 0.0) - origin
    factor = _RANGE_FACTOR if case.is_round else _RANGE_FACTOR_IN_PANEL
    low, high = sorted((origin + distance / factor, origin + distance * factor))
    is_annulus = origin != 0
    if is_annulus and case.is_round:
        low = origin + _NARROWEST_RING
        if key != "panel.radius":
            high = case.panel.radius - _NARROWEST_RING
    return _Interval(low, high)


def least_passing(margin_at: MarginAt, scan: Sequence[float], digits: int) -> float | None:
    """Find the least value whose margin is not negative, to `digits` significant digits.

    `scan` has the rising values to try first. The answer is None if nothing passes.
    """
    for interval in _intervals_to_try(margin_at, scan):
        if margin_at(interval.high) >= 0:
            return _bisect(margin_at, failing=interval.low, passing=interval.high, digits=digits)
    return None


def passing_from(
    margin_at: MarginAt, scan: Sequence[float], least: float, digits: int
) -> float | None:
    """Find the value from which every larger one passes too, to `digits` significant digits.

    `scan` has the rising values that are tried, and `least` is the least value that passes. Values
    whose margin is NaN are impossible, and ignored. The answer is None if the largest fails.
    """
    larger = [value for value in scan if value > least and not math.isnan(margin_at(value))]
    failing_indices = [index for index, value in enumerate(larger) if margin_at(value) < 0]
    if not failing_indices:
        return least
    last_failing = failing_indices[-1]
    if last_failing == len(larger) - 1:
        return None
    return _bisect(
        margin_at, failing=larger[last_failing], passing=larger[last_failing + 1], digits=digits
    )


def _intervals_to_try(margin_at: MarginAt, scan: Sequence[float]) -> Iterator[_Interval]:
    """Yield rising intervals whose upper end may pass, from the rising values in `scan`.

    Each runs from one value to the next. Near a local maximum of the margin (a hump), another runs
    to its top, since the margin may be positive only between two values.
    """
    for index, value in enumerate(scan):
        before = scan[max(index - 1, 0)]
        after = scan[min(index + 1, len(scan) - 1)]
        yield _Interval(before, value)
        is_below_neighbour = margin_at(before) > margin_at(value) or margin_at(after) > margin_at(
            value
        )
        if margin_at(value) > _LOWEST_HUMP and not is_below_neighbour:
            yield _Interval(before, _top_of_hump(margin_at, before, after))


def _top_of_hump(margin_at: MarginAt, low: float, high: float) -> float:
    """Find the value between `low` and `high` that has the largest margin."""
    best = minimize_scalar(
        lambda value: -np.fmax(margin_at(value), -1.0),  # an impossible value counts as the worst
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-3 * (high - low)},
    )
    return float(best.x)


def _bisect(margin_at: MarginAt, failing: float, passing: float, digits: int) -> float:
    """Narrow down on where the margin reaches zero, and give a value just above that passes.

    It is rounded up to so many significant digits, so that it still passes once it is typed in.
    """
    while passing - failing > 10.0**-digits * abs(passing) + 1e-12:
        middle = (failing + passing) / 2
        if margin_at(middle) >= 0:
            passing = middle
        else:
            failing = middle

    last_digit = 10.0 ** (math.floor(math.log10(abs(passing) or 1.0)) - digits + 1)
    in_last_digits = math.ceil(passing / last_digit - 1e-9)
    for extra in range(3):  # rounding up may itself fail, so try the next two steps as well
        rounded = float(f"{(in_last_digits + extra) * last_digit:.{digits}g}")
        if margin_at(rounded) >= 0:
            return rounded
    return passing
