"""Where along one numeric key a margin is not negative."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.fields import named_entry, radius_key
from thomsen_fenicsx.case.schema import Case, is_whole
from thomsen_fenicsx.errors import InputError

_SCAN_POINTS = 48
_REACH = 20  # by default, from a twentieth of the case's own value to twenty times it
_POINTS_IN_PLAN, _REACH_IN_PLAN = 7, 6  # each check of a whole panel takes seconds
_NARROWEST_RING = 0.05
Margin = Callable[[Any], float]  # NaN for a value that is impossible


def _origin(case: Case, key: str) -> float:
    """A ring's radius is scanned by its width, since that is what matters."""
    if is_whole(case) and (entry := named_entry(key)):
        return _origin(case.alone[entry[1]], entry[2])
    if key in ("core_patch.radius", "panel.radius"):
        return case.potting_radius
    if key.endswith("washer_radius"):
        return case.inner_radius
    is_ring = key.endswith(".radius") and key not in ("insert.radius", "bolt.radius")
    return case.insert.radius if is_ring else 0.0


def scan_of(case: Case, key: str, low: float | str | None, high: float | str | None) -> np.ndarray:
    if (radius := radius_key(key)) != key:
        halves = (x if x is None else case.numeric_key(radius).read(x) / 2 for x in (low, high))
        return 2 * scan_of(case, radius, *halves)
    quantity, own, origin = case.numeric_key(key), keys.value_of(case, key), _origin(case, key)
    if not own and (low is None or high is None):
        raise InputError(
            "has no value in the case to search around", "Give it one, or give both limits.", key
        )
    own = (own or 0.0) - origin
    reach, count = (_REACH_IN_PLAN, _POINTS_IN_PLAN) if is_whole(case) else (_REACH, _SCAN_POINTS)
    default = sorted((origin + own / reach, origin + own * reach))
    if origin and not is_whole(case):
        default = [
            origin + _NARROWEST_RING,
            default[1] if key == "panel.radius" else case.panel.radius - _NARROWEST_RING,
        ]
    try:
        start, end = (
            x if limit is None else quantity.read(limit)
            for x, limit in zip(default, (low, high), strict=True)
        )
    except InputError as error:
        raise error.located(key=f"the limits of {key}") from None
    if not start < end:
        raise InputError(
            f"the range from {start:g} to {end:g} is empty",
            "Give a minimum below the maximum.",
            key,
        )
    if start <= origin:
        return np.linspace(start, end, count)
    return origin + np.geomspace(start - origin, end - origin, count)


def _candidates(margin: Margin, scan: np.ndarray) -> Iterator[tuple[float, float]]:
    """Values in rising order, each with a lower one. A hump's top is tried too, since the margin
    may be positive only between two scan points.
    """
    for i, value in enumerate(scan):
        before, after = scan[max(i - 1, 0)], scan[min(i + 1, len(scan) - 1)]
        yield before, value
        if margin(value) > -0.25 and not any(margin(x) > margin(value) for x in (before, after)):
            options = {"xatol": 1e-3 * (after - before)}
            yield (
                before,
                minimize_scalar(
                    lambda x: -np.fmax(margin(x), -1.0),
                    bounds=(before, after),
                    method="bounded",
                    options=options,
                ).x,
            )


def _bisect(margin: Margin, failing: float, passing: float, digits: int) -> float:
    while passing - failing > 10.0**-digits * abs(passing) + 1e-12:
        middle = (failing + passing) / 2
        failing, passing = (failing, middle) if margin(middle) >= 0 else (middle, passing)
    # Rounded up, so that the value still passes once it is printed and typed in.
    step = 10.0 ** (math.floor(math.log10(abs(passing) or 1.0)) - digits + 1)
    rounded = (
        float(f"{(math.ceil(passing / step - 1e-9) + i) * step:.{digits}g}") for i in range(3)
    )
    return next((x for x in rounded if margin(x) >= 0), passing)


def least_passing(margin: Margin, scan: np.ndarray, digits: int) -> float | None:
    bracket = next(((low, x) for low, x in _candidates(margin, scan) if margin(x) >= 0), None)
    return (
        None if bracket is None else _bisect(margin, float(bracket[0]), float(bracket[1]), digits)
    )


def passing_from(margin: Margin, scan: np.ndarray, least: float, digits: int) -> float | None:
    """The value from which every larger one that is possible passes too."""
    larger = [float(x) for x in scan if x > least and not math.isnan(margin(x))]
    failing = [index for index, x in enumerate(larger) if margin(x) < 0]
    if not failing:
        return least
    last = failing[-1]
    return (
        _bisect(margin, larger[last], larger[last + 1], digits) if last + 1 < len(larger) else None
    )
