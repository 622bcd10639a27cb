"""What one heading of a table says: a column's name, its unit, and what the name means."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from thomsen_fenicsx import units

LONGEST_HEADING = 200  # characters; the rest of a longer cell is not looked at
# A unit in any kind of brackets, at the end of a heading: the " [kN]" of "Fz [kN]"
UNIT_IN_BRACKETS = r"\s*[\[({](?P<unit>[^\[({]*)[\])}]\s*"
_NAME_AND_BRACKETS = re.compile(rf"(?P<name>.*?){UNIT_IN_BRACKETS}")
# What stands before the unit in "Forces in kN", "Fz_kN", "Fz / kN" or "Fz, kN"
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|[\s_/,]+")
# "design.factors.fitting", with any mark of a plain number after it, such as " [-]"
_FACTOR_KEY = re.compile(r"(?is)[#' ]*design\.factors\.(?P<name>.*?)(\s*\[[-1]?\]|\s*\(-\))?\s*")
_POUNDS = re.compile(r"\blbs?\b")


class Meaning(NamedTuple):
    """What a column stands for."""

    role: str  # such as "Fz" or "potting.radius"
    dimension: units.Dimension | None  # None for text
    is_essential: bool = False  # every row of the table has a number in it


class NameAndUnit(NamedTuple):
    """The two parts of a heading. Either may be empty."""

    name: str
    unit: str


# Gives the meaning of a column's name, or None for a name that it does not know.
type Vocabulary = Callable[[str], Meaning | None]
# The dotted keys of a case, each with its kind of number, or with None if its value is text.
type CaseKeys = Mapping[str, units.Quantity | None]


def normalise_name(name: str) -> str:
    """Return a name in lower case, with no spaces or punctuation: "Force-X" is "forcex"."""
    return re.sub(r"[\s._:()-]", "", name.lower())


def name_in_factor_key(heading: str) -> str | None:
    """Return the "fitting" of "design.factors.fitting", or None if the heading is no such key."""
    match = _FACTOR_KEY.fullmatch(heading)
    return match["name"].strip() if match else None


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit of length, force, stress, moment or density."""
    return bool(text) and units.dimension_of(text) is not None


def pounds_as_force(unit: str) -> str:
    """Write "lb" and "lbs" as "lbf", for a place where pounds cannot be a mass."""
    return _POUNDS.sub("lbf", unit)


def split_heading(text: str, vocabulary: Vocabulary) -> NameAndUnit:
    """Return the name and unit in "Fz [kN]", "Fz (kN)", "Fz_kN", "Fz / kN" or "Forces in kN".

    `vocabulary` says which names are known. With no brackets, a unit is split off only after a
    known name, a comma or "in".
    """
    text = text.lstrip("#' ")
    is_known_name = vocabulary(text) is not None
    if is_known_name or name_in_factor_key(text) is not None:  # whose brackets are no unit
        return NameAndUnit(text, "")
    if bracketed := _NAME_AND_BRACKETS.fullmatch(text):
        unit = bracketed["unit"].strip()
        is_dimensionless = unit in ("-", "1")
        return NameAndUnit(bracketed["name"], "" if is_dimensionless else unit)
    for gap in reversed(list(_BEFORE_A_UNIT.finditer(text))):
        name = text[: gap.start()]
        unit = text[gap.end() :]
        announces_a_unit = "in" in gap.group() or "," in gap.group()
        if (vocabulary(name) or announces_a_unit) and is_unit(unit):
            return NameAndUnit(name, unit)
    return NameAndUnit(text, "")
