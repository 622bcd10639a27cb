"""Numbers with units, read into N, mm and MPa. Unit strings are parsed, never evaluated."""

from __future__ import annotations

import functools
import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from thomsen_fenicsx.errors import InputError, shown

SYSTEMS = ("mm-N-MPa", "m-N-Pa", "in-lbf-psi")
INTERNAL = SYSTEMS[0]


@dataclass(frozen=True)
class Dimension:
    name: str
    units: tuple[str, str, str]  # one for each of SYSTEMS

    @property
    def unit(self) -> str:
        return self.units[0]

    def unit_in(self, system: str) -> str:
        return self.units[SYSTEMS.index(system)]


LENGTH = Dimension("length", ("mm", "m", "in"))
FORCE = Dimension("force", ("N", "N", "lbf"))
STRESS = Dimension("stress", ("MPa", "Pa", "psi"))
MOMENT = Dimension("moment", ("N*mm", "N*m", "lbf*in"))
DENSITY = Dimension("density", ("kg/m^3", "kg/m^3", "lb/in^3"))
TEMPERATURE = Dimension("temperature change", ("K", "K", "°F"))
EXPANSION = Dimension("thermal expansion", ("/K", "/K", "/°F"))
NUMBER = Dimension("plain number", ("", "", ""))

_MAX_LENGTH, _LONGEST_UNIT = 80, 30
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)
_FACTOR = re.compile(r"([*/.-]?)\s*([^\W\d]+)(?:\s*\^?\s*(-?[1-4])(?!\d))?\s*")
_TYPOGRAPHY = str.maketrans(
    {
        "²": "^2",
        "³": "^3",
        "·": "*",
        "⋅": "*",
        "\u2212": "-",
        "\u2013": "-",
        "\u03bc": "µ",
        "\u2019": "'",
    }
)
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
_JOINED_MOMENT = re.compile(r"\b(k?N)(mm|m)\b")
_FRACTION = re.compile(r"^ ?(?:(\d{1,4})[ -]+)?(\d{1,3})/(\d{1,3})(?![\d.,/])")
_VULGAR = str.maketrans(
    {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
    | {"\u2044": "/"}
)
# Valid units that are almost surely a slip of the shift key, a factor of 1e9 away.
_SLIPS = {"mPa": ("millipascal", "MPa"), "Mm": ("megametre", "mm")}
_DEGREE = r"(?:delta_?|Δ)?(?:[°º]|deg(?:rees?)?)?(?:(?P<si>K|C|℃|kelvin|celsius)|F|℉|R|fahrenheit)"
_STRAIN = r"(?:1|m/m|mm/mm|in/in|(?P<micro>ppm|[µu]m/m|[µu]in/in|[µu]strain|[µu]m(?=/\(m)))?"
_THERMAL = {
    TEMPERATURE: re.compile(_DEGREE),
    EXPANSION: re.compile(
        rf"{_STRAIN}(?:/(?:\(m[*.]?)?|[*.-](?<=m.)|(?=.*-1$)){_DEGREE}(?:\)|\^?-1)?"
    ),
}
_INCH, _POUND = 25.4, 0.45359237
_LBF = _POUND * 9.80665
_PSI = _LBF / _INCH**2
# pint takes half a second to start, so the usual units do without it. A test holds them to it.
USUAL_FACTORS = {
    LENGTH: {"m": 1e3, "cm": 10.0, "in": _INCH},
    FORCE: {"kN": 1e3, "lbf": _LBF},
    STRESS: {
        "Pa": 1e-6,
        "kPa": 1e-3,
        "GPa": 1e3,
        "psi": _PSI,
        "ksi": 1e3 * _PSI,
        "Msi": 1e6 * _PSI,
    },
    MOMENT: {"N*m": 1e3, "lbf*in": _LBF * _INCH},
    DENSITY: {"g/cm^3": 1e3, "lb/in^3": 1e9 * _POUND / _INCH**3, "pcf": 1e9 * _POUND / 304.8**3},
}
_COMMON = ("mm", "cm", "m", "in", "N", "kN", "Pa", "kPa", "MPa", "GPa")


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read "0.5", "0,5", "1 000" or "1,000.5". "1,000" needs `decimal`, the mark in use."""
    plain = text.strip().replace("\u2212", "-")
    found = re.fullmatch(r"([-+]?)([\d.,' ]+?)\s*([eE][-+]?\d+)?", plain, re.ASCII)
    if found:
        sign, digits, exponent = found.groups("")
        if decimal is None and not exponent and re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
            whole, fraction = digits.split(",")
            raise InputError(
                f"{shown(text.strip())} is ambiguous: the comma may mark thousands or decimals",
                f"Write {sign}{whole}{fraction} or {sign}{whole}.{fraction}.",
            )
        if exponent and re.fullmatch(r"\d*[.,]\d+", digits):  # a mantissa is never grouped
            return float(sign + digits.replace(",", ".") + exponent)
        for mark in dict.fromkeys((decimal or ".") + ".,"):
            group = "[ '" + ("," if mark == "." else ".") + "]"
            pattern = rf"(\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:[{mark}](\d*))?"
            parts = re.fullmatch(pattern, digits)
            if parts and any(parts.groups()):
                whole = re.sub(r"\D", "", parts[1])
                return float(f"{sign}0{whole}.{parts[2] or 0}{exponent}")
    raise InputError(f"{shown(text)} is not a number", "Write a finite number, such as 12.5.")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named_unit(name: str) -> Any:
    if name in _SLIPS:
        meaning, intended = _SLIPS[name]
        raise InputError(f"'{name}' means {meaning}", f"Write '{intended}'.")
    if name.lower() in _ALIASES:
        return _registry().Unit(_ALIASES[name.lower()])
    try:
        return _registry().Unit(_registry().get_name(name))
    except (AttributeError, TypeError, ValueError):  # pint's errors derive from these
        raise InputError(f"{shown(name)} is not a known unit", _respelling(name)) from None


def _respelling(name: str) -> str:
    meant = [unit for unit in _COMMON if unit.lower() == name.lower() and unit != name]
    return f"Letter case matters in units: write '{meant[0]}'." if meant else ""


def _parse_unit(text: str) -> Any:
    plain = _JOINED_MOMENT.sub(r"\1*\2", text.translate(_TYPOGRAPHY).replace("**", "^"))
    unit, position = _registry().dimensionless, 0
    while position < len(plain):
        found = _FACTOR.match(plain, position)
        if not found or (position == 0 and found[1]):
            raise InputError(f"{shown(text)} is not a unit")
        power = int(found[3] or 1) * (-1 if found[1] == "/" else 1)
        unit, position = unit * _named_unit(found[2]) ** power, found.end()
    return unit


def _thermal_factor(unit: str, dimension: Dimension, remedy: str) -> float:
    """Degrees are always a difference, which pint would take for a point on the scale."""
    if not (found := _THERMAL[dimension].fullmatch("".join(unit.translate(_TYPOGRAPHY).split()))):
        raise InputError(f"{shown(unit)} is not a unit of {dimension.name}", remedy)
    degree = 1.0 if found["si"] else 5 / 9
    return degree if dimension is TEMPERATURE else (1e-6 if found["micro"] else 1.0) / degree


@functools.lru_cache(maxsize=256)
def unit_factor(unit: str, dimension: Dimension) -> float:
    """How many internal units make one `unit`."""
    if unit == dimension.unit:
        return 1.0
    if factor := USUAL_FACTORS.get(dimension, {}).get(unit):
        return float(f"{factor:.15g}")
    if dimension is NUMBER:
        if unit == "%":
            return 0.01
        raise InputError(f"takes a plain number, with no {shown(unit)}", "Remove the unit.")
    remedy = f"Use a unit such as {' or '.join(dict.fromkeys(dimension.units))}."
    if dimension in _THERMAL:
        return _thermal_factor(unit, dimension, remedy)
    try:
        given = _parse_unit(unit[:_MAX_LENGTH])
    except InputError as error:
        raise InputError(error.cause, error.remedy or remedy) from None
    wanted = _parse_unit(dimension.unit)
    if given.dimensionality != wanted.dimensionality:
        if re.search(r"\blbs?\b", unit) and dimension is not DENSITY:
            raise InputError("'lb' is a mass", "Write 'lbf' for pounds of force.")
        raise InputError(
            f"{shown(unit)} is not a unit of {dimension.name}", _respelling(unit) or remedy
        )
    return float(f"{_registry().Quantity(1.0, given).m_as(wanted):.15g}")


@functools.lru_cache(maxsize=256)
def header_factor(unit: str, dimension: Dimension) -> float:
    """Exports often put a whole header in one letter case, so "KN" and "mpa" are let through."""
    try:
        return unit_factor(unit, dimension)
    except InputError:
        if unit in _SLIPS:
            raise
        usual = {
            name.lower(): name
            for name in (*_COMMON, "ft", "kip", "kg", "lb", "daN", "Nm", "Nmm", "kNm")
        }
        recased = re.sub(r"[A-Za-z]+", lambda word: usual.get(word[0].lower(), word[0]), unit)
        return unit_factor(recased, dimension)


@functools.lru_cache(maxsize=4096)
def dimension_of(unit: str) -> Dimension | None:
    if not unit or len(unit) > _LONGEST_UNIT:
        return None
    if usual := next((x for x, own in USUAL_FACTORS.items() if unit in (x.unit, *own)), None):
        return usual
    for dimension in USUAL_FACTORS:
        try:
            header_factor(unit, dimension)
        except InputError as error:
            if error.cause.startswith(("'lb' is", "'mPa'", "'Mm'")):
                return dimension  # a slip, which will be named when the column is read
        else:
            return dimension
    return None


def _example(dimension: Dimension) -> str:
    return f'Write it like "12.5 {dimension.unit}".' if dimension.unit else "Write it like 0.3."


def _as_decimal(found: re.Match[str]) -> str:
    whole, numerator, denominator = (int(x or 0) for x in found.groups())
    if denominator not in (2, 4, 8, 16, 32, 64, 128) or (found[1] and numerator >= denominator):
        raise InputError(
            f"{shown(found[0])} is not a fraction of an inch", 'Write it like "1 3/8 in".'
        )
    return f"{whole + numerator / denominator:.7f}"


def split_quantity(value: str, dimension: Dimension) -> tuple[str, str]:
    """The number and the unit, which may be empty."""
    text = " ".join(value.translate(_TYPOGRAPHY).split())
    if dimension is LENGTH:
        text = _FRACTION.sub(
            _as_decimal, re.sub("(\"|\u2033|\u201d|'')$", " in", text.translate(_VULGAR))
        )
    found = _QUANTITY.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if not found:
        raise InputError(f"{shown(value)} is not a finite number", _example(dimension))
    return found[1], found[2]


@functools.lru_cache(maxsize=1024)  # a library's values are read again for every variant of a case
def _number_and_unit(text: str, dimension: Dimension) -> tuple[float, str]:
    digits, unit = split_quantity(text, dimension)
    return parse_number(digits), unit


def to_internal(value: object, dimension: Dimension, system: str | None = INTERNAL) -> float:
    """A number or a string such as "7 mm", in N, mm and MPa.

    `system` gives bare numbers their unit; with None they are refused.
    """
    if isinstance(value, str):
        number, unit = _number_and_unit(value, dimension)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number, unit = (float(value) if abs(value) < 1e300 else math.inf), ""  # type: ignore[operator]
    else:
        raise InputError(f"{shown(value)} is not a number", _example(dimension))
    if not math.isfinite(number):
        raise InputError(f"{shown(value)} is not finite", _example(dimension))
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
    """Marks a field as a number of some dimension, within hard limits."""

    dimension: Dimension
    low: float
    high: float

    def read(self, value: object, system: str | None = INTERNAL) -> float:
        number = to_internal(value, self.dimension, system)
        if number <= 0 < self.low:
            raise InputError(f"{shown(value)} is not positive", "Give a value above zero.")
        if not self.low <= number <= self.high:
            limits = f"{self.low:g} to {self.high:g} {self.dimension.unit}".strip()
            raise InputError(
                f"{shown(value)} is outside the limits, {limits}",
                "Give a value between them"
                + (", and check its unit." if self.dimension.unit else "."),
            )
        return number
