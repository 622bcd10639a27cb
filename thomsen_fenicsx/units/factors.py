"""The factors that convert a unit to N, mm and MPa."""

from __future__ import annotations

import functools
import math
import re

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units.dimensions import (
    ACCELERATION,
    ANGLE,
    DENSITY,
    EXPANSION,
    FORCE,
    INERTIA,
    LENGTH,
    MASS,
    MASS_PER_AREA,
    MOMENT,
    NUMBER,
    STANDARD_GRAVITY,
    STRESS,
    TEMPERATURE,
    Dimension,
)
from thomsen_fenicsx.units.number_text import LONGEST_QUANTITY, PLAIN_CHARACTERS
from thomsen_fenicsx.units.unit_text import (
    CASE_SLIPS,
    COMMON_UNITS,
    conversion_factor,
    letter_case_remedy,
    parse_unit,
)

_LONGEST_UNIT = 30  # characters
_INCH = 25.4  # mm
_FOOT = 304.8  # mm
_POUND = 0.45359237  # kg
_LBF = _POUND * STANDARD_GRAVITY  # N
_PSI = _LBF / _INCH**2  # MPa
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
    DENSITY: {"g/cm^3": 1e3, "lb/in^3": 1e9 * _POUND / _INCH**3, "pcf": 1e9 * _POUND / _FOOT**3},
}
_DEGREES_IN = {"°": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / math.pi}
_BY_LOWER_CASE = {
    name.lower(): name
    for name in (*COMMON_UNITS, "ft", "kip", "rad", "deg", "kg", "lb", "daN", "Nm", "Nmm", "kNm")
}
_OF_MASS = (DENSITY, MASS, MASS_PER_AREA, INERTIA)
# To pint, "g" is a gram. So an acceleration goes by way of its SI unit.
_SI_ACCELERATION = Dimension(ACCELERATION.name, ("m/s^2",) * 3)
_SPELLINGS_OF_G = ("g", "gs", "g's", "gn", "g0")
_POUNDS_ARE_A_MASS = "'lb' is a mass"
_NEAR_MISS_MESSAGES = (_POUNDS_ARE_A_MASS, *(f"'{slip}'" for slip in CASE_SLIPS))

# These patterns are for a unit with its spaces taken out.
_DEGREE = (
    r"(?:delta_?|Δ)?"
    r"(?:[°º]|deg(?:rees?)?)?"
    r"(?:(?P<kelvin_sized>K|C|℃|kelvin|celsius)|F|℉|R|fahrenheit)"
)
_STRAIN = r"(?:1|m/m|mm/mm|in/in|(?P<micro>ppm|[µu]m/m|[µu]in/in|[µu]strain|[µu]m(?=/\(m)))?"
_PER = (
    r"(?:/(?:\(m[*.]?)?"  # the "/" of "1/K", or the "/(m*" of "µm/(m*K)"
    r"|[*.-](?<=m.)"  # the "-" of "µm/m-K"
    r"|(?=.*-1$))"  # nothing, in "K^-1"
)
_THERMAL_UNIT_PATTERNS = {
    TEMPERATURE: re.compile(_DEGREE),  # "K", "°C" or "delta_degF"
    EXPANSION: re.compile(rf"{_STRAIN}{_PER}{_DEGREE}(?:\)|\^?-1)?"),  # "ppm/K" or "µin/in/°F"
}


def _without_round_off(factor: float) -> float:
    """Round to 15 digits, so that a factor is the same however it was multiplied out."""
    return float(f"{factor:.15g}")


def _thermal_factor(unit: str, dimension: Dimension, remedy: str) -> float:
    """Return the factor that converts a temperature change to K, or an expansion to 1/K.

    Degrees are always a difference here, which pint would take for a point on the scale.
    """
    spelling = "".join(unit.translate(PLAIN_CHARACTERS).split())
    match = _THERMAL_UNIT_PATTERNS[dimension].fullmatch(spelling)
    if not match:
        raise InputError(f"{shown(unit)} is not a unit of {dimension.name}", remedy)
    kelvin_per_degree = 1.0 if match["kelvin_sized"] else 5 / 9
    if dimension is TEMPERATURE:
        return kelvin_per_degree
    strain = 1e-6 if match["micro"] else 1.0
    return strain / kelvin_per_degree


def _factor_from_pint(unit: str, dimension: Dimension, remedy: str) -> float:
    """Return the factor to the internal unit, as pint has it. Refuse another dimension's unit.

    The internal units are N, mm and MPa. `remedy` is the advice for a refusal that has none better.
    """
    try:
        given_unit = parse_unit(unit[:LONGEST_QUANTITY])
    except InputError as error:
        raise InputError(error.cause, error.remedy or remedy) from None
    internal_unit = parse_unit(dimension.unit)
    if given_unit.dimensionality == internal_unit.dimensionality:
        return _without_round_off(conversion_factor(given_unit, internal_unit))
    if re.search(r"\blbs?\b", unit) and dimension not in _OF_MASS:
        raise InputError(_POUNDS_ARE_A_MASS, "Write 'lbf' for pounds of force.")
    cause = f"{shown(unit)} is not a unit of {dimension.name}"
    raise InputError(cause, letter_case_remedy(unit) or remedy)


@functools.lru_cache(maxsize=256)
def unit_factor(unit: str, dimension: Dimension) -> float:
    """Return how many internal units make one `unit`: 25.4 for "in", as a length.

    The internal units are N, mm and MPa. A unit of another dimension is refused.
    """
    if unit == dimension.unit:
        return 1.0
    if (factor := USUAL_FACTORS.get(dimension, {}).get(unit)) is not None:
        return _without_round_off(factor)
    if dimension is ANGLE:  # pint would take any plain number, such as "%", for an angle
        if unit not in _DEGREES_IN:
            raise InputError(f"{shown(unit)} is not a unit of angle", "Use deg or rad.")
        return _DEGREES_IN[unit]
    if dimension is NUMBER:
        if unit == "%":
            return 0.01
        raise InputError(f"takes a plain number, with no {shown(unit)}", "Remove the unit.")
    if dimension is ACCELERATION:
        if unit.lower() in _SPELLINGS_OF_G:
            return 1.0
        in_si = _factor_from_pint(unit, _SI_ACCELERATION, "Use a unit such as g, m/s^2 or in/s^2.")
        return in_si / STANDARD_GRAVITY
    remedy = f"Use a unit such as {' or '.join(dict.fromkeys(dimension.units))}."
    if dimension in _THERMAL_UNIT_PATTERNS:
        return _thermal_factor(unit, dimension, remedy)
    return _factor_from_pint(unit, dimension, remedy)


def _in_usual_letter_case(word: re.Match[str]) -> str:
    """Turn "KN" into "kN". Leave a word that is no usual unit as it is."""
    return _BY_LOWER_CASE.get(word.group().lower(), word.group())


@functools.lru_cache(maxsize=256)
def header_factor(unit: str, dimension: Dimension) -> float:
    """Return how many internal units make one `unit`, as a table's header spells that unit.

    Exports often put a whole header in one letter case, so "KN" and "mpa" are let through.
    """
    try:
        return unit_factor(unit, dimension)
    except InputError:
        if unit in CASE_SLIPS:  # "mPa" and "Mm" are real units, so they are not respelt
            raise
        return unit_factor(re.sub(r"[A-Za-z]+", _in_usual_letter_case, unit), dimension)


@functools.lru_cache(maxsize=4096)
def dimension_of(unit: str) -> Dimension | None:
    """Return the mechanical dimension that a header's unit has, or None if it is no such unit.

    A near miss still counts, such as "lb" for a force or "mPa" for a stress.
    """
    if not unit or len(unit) > _LONGEST_UNIT:
        return None
    for dimension, factors in USUAL_FACTORS.items():  # first without starting pint
        if unit == dimension.unit or unit in factors:
            return dimension
    for dimension in USUAL_FACTORS:
        try:
            header_factor(unit, dimension)  # raises unless the unit has this dimension
        except InputError as error:
            if error.cause.startswith(_NEAR_MISS_MESSAGES):
                return dimension  # the slip will be named when the column is read
        else:
            return dimension
    return None
