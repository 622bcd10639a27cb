"""The unit that a cell's number format gives to its number.

A cell that holds 2.5 with the format `0.0 "kN"` shows 2.5 kN, and so does one that holds 2500 with
the format `0.0, "kN"`. Both are read as the quantity that they show.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.grid import DoubtfulCell, UnreadableCell, cell_text
from thomsen_fenicsx.read.table.header import pounds_as_force
from thomsen_fenicsx.read.table.number_formats import FormattedNumber, NumberFormat, Section

_SCALE_LETTERS = {1e3: ("k", "K"), 1e6: ("M",)}
_INCH_MARKS = ('"', "\u2033")
_NUMBER_ALONE = re.compile(r"[-+\u2212\d.,eE ]+")  # "-1 200,5", but not "2 kN"
_REMEDY = "Give the cells a plain number format, and put their unit in the header."


class _Display(NamedTuple):
    """A format shows the stored number, over `divisor`, in `unit`."""

    unit: str
    divisor: float


class ConvertedCells(NamedTuple):
    """A column's cells, with the formatted numbers converted to `unit`."""

    cells: Sequence[object]
    unit: str
    has_bare_numbers: bool = False  # whether some numbers state no unit, though others do


def _unit_or_none(text: str, dimension: units.Dimension) -> str | None:
    """Return the unit of this dimension that the text spells, if it spells one."""
    if dimension is units.LENGTH and text in _INCH_MARKS:
        return "in"
    if dimension in (units.FORCE, units.MOMENT):
        text = pounds_as_force(text)
    try:
        units.header_factor(text, dimension)  # only to see whether it raises
    except InputError:
        return None
    return text


def _section_display(section: Section, dimension: units.Dimension) -> _Display | None:
    """Return the unit and scale in which one section of a format shows a number.

    Return None if it leaves the number to the header's unit. Refuse a section that cannot be
    understood, with a cause that follows the format's code in a message. A section is the part of
    an Excel number format for one sign of number. `0.0, "kN"` has the texts ("kN",) and the divisor
    1000.
    """
    if section.is_percentage:
        if dimension is not units.NUMBER:
            raise InputError(f"which shows a percentage, and not a {dimension.name}")
        return _Display("%", section.divisor / 100)
    if section.divisor == 1 and dimension is units.NUMBER and section.texts == ("x",):
        return None  # a factor, as in 1.5x
    if any(section.texts == (letter,) for letter in _SCALE_LETTERS.get(section.divisor, ())):
        return None  # 2.5k is the stored 2500
    if not section.texts:
        raise InputError(f"which shows it divided by {section.divisor:,.0f}, but names no unit")
    # A name may come first, as in "Fz = 2.5 kN", but other words might change the unit's size.
    *earlier_units, last_unit = (_unit_or_none(text, dimension) for text in section.texts)
    if not last_unit or any(earlier_units):
        raise InputError(f"whose {shown(section.texts[-1])} is not a unit of {dimension.name}")
    return _Display(last_unit, section.divisor)


def _format_display(
    number_format: NumberFormat, dimension: units.Dimension, header_unit: str
) -> _Display | None:
    """Return the unit and scale in which a format shows numbers, or None if it names no unit.

    Refuse a format whose sections disagree with each other, or with the header. The format is
    Excel's, such as `0.0, "kN"`, with a section for each sign of number. It shows the stored number
    over `divisor`.
    """
    by_section = [_section_display(section, dimension) for section in number_format.sections]
    displays = [display for display in by_section if display]
    if not displays:
        return None
    # What a shown 1 and a stored 1 are worth, in internal units
    shown_sizes = [units.header_factor(display.unit, dimension) for display in displays]
    stored_sizes = [
        size / display.divisor for size, display in zip(shown_sizes, displays, strict=True)
    ]
    if not math.isclose(min(stored_sizes), max(stored_sizes)):
        raise InputError("which gives different units to different numbers")
    if header_unit:
        header_size = units.header_factor(header_unit, dimension)
        if not any(math.isclose(header_size, size) for size in (*shown_sizes, stored_sizes[0])):
            raise InputError(
                f"which says {shown(displays[0].unit)}, while the header says {shown(header_unit)}"
            )
    return displays[0]


def _is_bare_number(value: object) -> bool:
    """Tell whether a value is a number with no unit. Zero is the same in any, so does not count."""
    text = cell_text(value)
    return bool(_NUMBER_ALONE.fullmatch(text) and re.search("[1-9]", text))


def apply_formats(
    cells: Sequence[object], dimension: units.Dimension, header_unit: str
) -> ConvertedCells:
    """Convert a column's formatted numbers to the header's unit, or else to the first format's.

    A cell whose format cannot be applied becomes unreadable, and is refused if it is used. A
    formatted number is a workbook's cell with a format such as `0.0 "kN"`. If only formats give the
    unit, the result also says whether any number lacks one.
    """
    values = [cell.value if isinstance(cell, DoubtfulCell) else cell for cell in cells]
    if not any(isinstance(value, FormattedNumber) for value in values):
        return ConvertedCells(cells, header_unit)
    stated_unit = _unit_or_none(header_unit, dimension) if header_unit else ""
    if stated_unit is None:  # the header is refused when the column is read
        return ConvertedCells(cells, header_unit)
    target_unit = stated_unit
    converted = list(cells)
    has_bare_numbers = False
    for index, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if not isinstance(value, FormattedNumber):
            has_bare_numbers |= _is_bare_number(value)
            continue
        try:
            display = _format_display(value.number_format, dimension, stated_unit)
        except InputError as error:
            cause = f"has the number format {shown(value.number_format.code)}, {error.cause}"
            converted[index] = UnreadableCell(cell_text(value), cause, _REMEDY)
            continue
        if display is None:
            has_bare_numbers |= _is_bare_number(value)
            continue
        # A column of plain numbers needs no unit, so its percentages become fractions.
        if not target_unit and dimension is not units.NUMBER:
            target_unit = display.unit
        ratio = units.header_factor(display.unit, dimension) / units.header_factor(
            target_unit, dimension
        )
        number = value * (ratio / display.divisor)
        converted[index] = cell._replace(value=number) if isinstance(cell, DoubtfulCell) else number
    if header_unit or not target_unit:  # the formats add no unit that the header lacks
        return ConvertedCells(converted, header_unit)
    return ConvertedCells(converted, target_unit, has_bare_numbers)
