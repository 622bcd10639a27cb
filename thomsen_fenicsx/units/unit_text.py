"""Units as engineers write them, parsed name by name into pint's units."""

from __future__ import annotations

import functools
import re
from typing import TYPE_CHECKING

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units.number_text import PLAIN_CHARACTERS

if TYPE_CHECKING:
    import pint

COMMON_UNITS = ("mm", "cm", "m", "in", "N", "kN", "Pa", "kPa", "MPa", "GPa")
# Valid units that are almost surely a slip of the shift key, a factor of 1e9 away.
# Each has what it means, and what was meant.
CASE_SLIPS = {"mPa": ("millipascal", "MPa"), "Mm": ("megametre", "mm")}
# Engineers' spellings that pint lacks or reads as something else (its "mil" is an angle).
_ALIASES = {
    "msi": "Mpsi",
    "ksi": "ksi",
    "psi": "psi",
    "lbf": "lbf",
    "mil": "thou",
    "mils": "thou",
    "pcf": "lb/ft^3",
}
# One factor of a unit: "N/mm^2" has the factors "N" and "/mm^2".
_FACTOR = re.compile(
    r"(?P<operator>[*/.-]?)\s*"
    r"(?P<name>[^\W\d]+)"
    r"(?:\s*\^?\s*(?P<power>-?[1-4])(?!\d))?\s*"  # "^2", "2" or "-1"
)
# "Nm" or "kNmm"
_JOINED_MOMENT = re.compile(r"\b(?P<force>k?N)(?P<length>mm|m)\b")


@functools.cache
def _registry() -> pint.UnitRegistry:
    """Return pint's registry of units. pint is slow to start, so it is imported on first use."""
    import pint

    return pint.UnitRegistry()


def letter_case_remedy(name: str) -> str:
    """Return a remedy if `name` is a common unit in the wrong letter case, or else no text."""
    for unit in COMMON_UNITS:
        if unit.lower() == name.lower() and unit != name:
            return f"Letter case matters in units: write '{unit}'."
    return ""


def _unit_named(name: str) -> pint.Unit:
    """Return pint's unit for one name, such as "kN". Refuse slips, and names that are unknown."""
    if name in CASE_SLIPS:
        meaning, intended = CASE_SLIPS[name]
        raise InputError(f"'{name}' means {meaning}", f"Write '{intended}'.")
    registry = _registry()
    if name.lower() in _ALIASES:
        return registry.Unit(_ALIASES[name.lower()])
    try:
        return registry.Unit(registry.get_name(name))
    except (AttributeError, TypeError, ValueError):  # pint's errors derive from these
        raise InputError(f"{shown(name)} is not a known unit", letter_case_remedy(name)) from None


def parse_unit(text: str) -> pint.Unit:
    """Return pint's unit for a product of powers, such as "N/mm²", "in-lbf" or "kNm"."""
    plain_text = text.translate(PLAIN_CHARACTERS).replace("**", "^")
    plain_text = _JOINED_MOMENT.sub(r"\g<force>*\g<length>", plain_text)
    unit: pint.Unit = _registry().dimensionless
    position = 0
    while position < len(plain_text):
        factor_match = _FACTOR.match(plain_text, position)
        if not factor_match or (position == 0 and factor_match["operator"]):
            raise InputError(f"{shown(text)} is not a unit")
        power = int(factor_match["power"] or 1)
        if factor_match["operator"] == "/":
            power = -power
        unit = unit * _unit_named(factor_match["name"]) ** power
        position = factor_match.end()
    return unit


def conversion_factor(source: pint.Unit, target: pint.Unit) -> float:
    """Return how many of the unit `target` make one of the unit `source`."""
    return _registry().Quantity(1.0, source).m_as(target)
