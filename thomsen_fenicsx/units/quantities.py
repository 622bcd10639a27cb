"""A user's value, with or without a unit, as a number in N, mm and MPa."""

from __future__ import annotations

import functools
import math
import numbers
from dataclasses import dataclass

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units.dimensions import ACCELERATION, ANGLE, INTERNAL, NUMBER, Dimension
from thomsen_fenicsx.units.factors import unit_factor
from thomsen_fenicsx.units.number_text import parse_number, split_quantity

_LARGEST = 1e300  # an integer far past this would overflow a float


@functools.lru_cache(maxsize=1024)  # a library's values are read again for every variant of a case
def _number_and_unit(text: str, dimension: Dimension) -> tuple[float, str]:
    """Turn "7 mm" into (7.0, "mm")."""
    digits, unit = split_quantity(text, dimension)
    return parse_number(digits), unit


def to_internal(value: object, dimension: Dimension, system: str | None = INTERNAL) -> float:
    """Convert a number, or a string such as "7 mm", to N, mm and MPa.

    `system` gives bare numbers their unit; with None they are refused.
    """
    if isinstance(value, str):
        number, unit = _number_and_unit(value, dimension)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value) if abs(value) < _LARGEST else math.inf  # type: ignore[operator]
        unit = ""
    else:
        raise InputError(f"{shown(value)} is not a number", dimension.example)
    if not math.isfinite(number):
        raise InputError(f"{shown(value)} is not finite", dimension.example)
    if not unit and dimension in (ANGLE, ACCELERATION):  # in degrees and in g, in every system
        return number
    if not unit and dimension is not NUMBER:
        if system is None:
            raise InputError(
                f"{number:g} has no unit",
                f'Write "{number:g} {dimension.unit}" or another {dimension.name} unit, '
                f'or put units = "{INTERNAL}" at the top of the file.',
            )
        unit = dimension.unit_in(system)
    return number * unit_factor(unit, dimension)


@dataclass(frozen=True)
class Quantity:
    """Marks a field as a number of some dimension, within hard limits in internal units."""

    dimension: Dimension
    low: float
    high: float

    def read(self, value: object, system: str | None = INTERNAL) -> float:
        """Convert a value to N, mm and MPa, and refuse it if it is outside the limits."""
        number = to_internal(value, self.dimension, system)
        must_be_positive = self.low > 0
        if must_be_positive and number <= 0:
            raise InputError(f"{shown(value)} is not positive", "Give a value above zero.")
        if not self.low <= number <= self.high:
            limits = f"{self.low:g} to {self.high:g} {self.dimension.unit}".strip()
            remedy = "Give a value between them"
            remedy += ", and check its unit." if self.dimension.unit else "."
            raise InputError(f"{shown(value)} is outside the limits, {limits}", remedy)
        return number


IN_G = Quantity(ACCELERATION, -1e6, 1e6)  # an acceleration, in a case or in a table
