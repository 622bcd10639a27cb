"""What a cell's number format says about its number: a unit, a scale or a percentage.

A cell that holds 2.5 with the format `0.0 "kN"` shows 2.5 kN, and so does one that holds 2500 with
the format `0.0, "kN"`. Both are read as the quantity that they show.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple, Self

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.grid import Doubted, Unread, text_of

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|(?P<layout>[_*].|\[[^\]]*\])"
    r"|(?P<number>(?i:general)|\.?[0#?](?:[0#?.,]|[eE][-+](?=[0#])| +(?=[0#?])|/[\d#?]+)*)"
    r"|(?P<bare>.)"
)
_DECORATION = " \u00a0()[]+-\u2212\u00b1=:~$'"
_SCALE_LETTERS = {1e3: ("k", "K"), 1e6: ("M",)}
_REMEDY = "Give the cells a plain number format, and put their unit in the header."


class Section(NamedTuple):
    """The part of a format for one sign or size of number."""

    texts: tuple[str, ...]  # the words that stand before and after the number
    divisor: float  # the stored number over the one that is shown, by thousands
    is_percentage: bool


class NumberFormat(NamedTuple):
    code: str
    sections: tuple[Section, ...]  # only those that add something to a number
    around_text: tuple[str, str]  # what stands before and after a cell that holds text


class Formatted(float):
    """A stored number whose format adds a meaning to it."""

    number_format: NumberFormat

    def __new__(cls, value: float, number_format: NumberFormat) -> Self:
        number = super().__new__(cls, value)
        number.number_format = number_format
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[float, NumberFormat]]:
        return type(self), (float(self), self.number_format)


class _Shown(NamedTuple):
    """A format shows the stored number, over `divisor`, in `unit`."""

    unit: str
    divisor: float


class Applied(NamedTuple):
    """A column's cells, with the formatted numbers converted to `unit`."""

    cells: Sequence[object]
    unit: str
    has_bare_numbers: bool  # whether some numbers state no unit, though others do


def _literal(token: re.Match[str]) -> str:
    return token["quoted"] or token["escaped"] or token["currency"] or token["bare"] or ""


def _number_section(tokens: Sequence[re.Match[str]]) -> Section:
    pieces = [""]
    divisor = 1.0
    for token in tokens:
        if digits := token["number"]:
            scaling_commas = "".join(re.findall(r",+(?=\.|$)", digits))
            divisor *= 1000.0 ** len(scaling_commas)
            pieces.append("")
        elif token["bare"] != "%":
            pieces[-1] += _literal(token)
    texts = (piece.strip(_DECORATION) for piece in pieces)
    meaningful = tuple(text for text in texts if re.search(r'[\w%"\u2033]', text))
    return Section(meaningful, divisor, any(token["bare"] == "%" for token in tokens))


def parse_format(code: str) -> NumberFormat | None:
    """Parse Excel's format code. Return None if the format only lays out the digits."""
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token["bare"] == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    sections = []
    before = after = ""
    for tokens in parts:
        if any(token["number"] for token in tokens):
            section = _number_section(tokens)
            if section.texts or section.divisor != 1 or section.is_percentage:
                sections.append(section)
        elif any(token["bare"] == "@" for token in tokens):
            before, _, after = "".join(map(_literal, tokens)).partition("@")
    if not (sections or before.strip() or after.strip()):
        return None
    return NumberFormat(code, tuple(sections), (before, after))


def with_format(value: object, number_format: NumberFormat) -> object:
    """Return text as its cell shows it, and a number with its format attached."""
    if isinstance(value, str) and value:
        before, after = number_format.around_text
        return before + value + after
    if isinstance(value, int | float) and not isinstance(value, bool) and number_format.sections:
        return Formatted(value, number_format)
    return value


def _as_unit(text: str, dimension: units.Dimension) -> str | None:
    """Return the unit of this dimension that the text spells, if it spells one."""
    if dimension is units.LENGTH and text in ('"', "\u2033"):
        return "in"
    if dimension in (units.FORCE, units.MOMENT):  # here pounds can only be of force
        text = re.sub(r"\blbs?\b", "lbf", text)
    try:
        units.header_factor(text, dimension)
    except InputError:
        return None
    return text


def _shown_by(section: Section, dimension: units.Dimension) -> _Shown | None:
    """Return None for a section that leaves the number to the header's unit."""
    if section.is_percentage:
        if dimension is not units.NUMBER:
            raise InputError(f"which shows a percentage, and not a {dimension.name}")
        return _Shown("%", section.divisor / 100)
    if section.divisor == 1 and dimension is units.NUMBER and section.texts == ("x",):
        return None  # a factor, as in 1.5x
    if any(section.texts == (letter,) for letter in _SCALE_LETTERS.get(section.divisor, ())):
        return None  # 2.5k is the stored 2500
    stated = [unit for text in section.texts if (unit := _as_unit(text, dimension))]
    # A name may come first, as in "Fz = 2.5 kN", but other words might change the unit's size.
    if len(stated) == 1 and _as_unit(section.texts[-1], dimension):
        return _Shown(stated[0], section.divisor)
    if section.texts:
        raise InputError(f"whose {shown(section.texts[-1])} is not a unit of {dimension.name}")
    raise InputError(f"which shows it divided by {section.divisor:,.0f}, but names no unit")


def _agreed_reading(
    number_format: NumberFormat, dimension: units.Dimension, header_unit: str
) -> _Shown | None:
    """Return the unit on which the format's sections and the header all agree."""
    readings = [_shown_by(section, dimension) for section in number_format.sections]
    stated = [reading for reading in readings if reading]
    if not stated:
        return None
    shown_sizes = [units.header_factor(reading.unit, dimension) for reading in stated]
    stored_sizes = [size / each.divisor for size, each in zip(shown_sizes, stated, strict=True)]
    if not math.isclose(min(stored_sizes), max(stored_sizes)):
        raise InputError("which gives different units to different numbers")
    if header_unit:
        header_size = units.header_factor(header_unit, dimension)
        if not any(math.isclose(header_size, size) for size in (*shown_sizes, stored_sizes[0])):
            raise InputError(
                f"which says {shown(stated[0].unit)}, while the header says {shown(header_unit)}"
            )
    return stated[0]


def _is_bare_number(value: object) -> bool:
    """Zero is the same in any unit, so it does not count."""
    text = text_of(value)
    return bool(re.fullmatch(r"[-+\u2212\d.,eE ]+", text) and re.search("[1-9]", text))


def apply_formats(cells: Sequence[object], dimension: units.Dimension, header_unit: str) -> Applied:
    """Convert a column's formatted numbers to the header's unit, or else to the first format's.

    A cell whose format cannot be applied becomes `Unread`, and is refused if it is used.
    """
    values = [cell.value if isinstance(cell, Doubted) else cell for cell in cells]
    if not any(isinstance(value, Formatted) for value in values):
        return Applied(cells, header_unit, False)
    unit = header_unit and _as_unit(header_unit, dimension)
    if unit is None:  # the header is refused when the column is read
        return Applied(cells, header_unit, False)
    stated_in_header = unit
    converted = list(cells)
    has_bare_numbers = False
    for index, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if not isinstance(value, Formatted):
            has_bare_numbers |= _is_bare_number(value)
            continue
        try:
            reading = _agreed_reading(value.number_format, dimension, stated_in_header)
        except InputError as error:
            cause = f"has the number format {shown(value.number_format.code)}, {error.cause}"
            converted[index] = Unread(text_of(value), cause, _REMEDY)
            continue
        if reading is None:
            has_bare_numbers |= _is_bare_number(value)
            continue
        # A column of plain numbers needs no unit, so its percentages become fractions.
        if not unit and dimension is not units.NUMBER:
            unit = reading.unit
        ratio = units.header_factor(reading.unit, dimension) / units.header_factor(unit, dimension)
        number = value * (ratio / reading.divisor)
        converted[index] = cell._replace(value=number) if isinstance(cell, Doubted) else number
    if header_unit or not unit:
        return Applied(converted, header_unit, False)
    return Applied(converted, unit, has_bare_numbers)
