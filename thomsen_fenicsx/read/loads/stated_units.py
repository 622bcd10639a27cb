"""Units that a table states elsewhere than in a column's header. None may pass unheeded."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.numbers import unit_of
from thomsen_fenicsx.read.table.sheet import Column, Sheet

_FORCE = r"(?:kN|daN|N|lbf|lbs?|kips?)"
_LENGTH = r"(?:mm|m|in|ft)"
# After a number it is a quantity, as in "tested to 5 kN", and says nothing of the table.
_UNIT = re.compile(
    rf"(?<![\w.*·/-])(?<!\d )({_FORCE}[.*·-]?{_LENGTH}|{_LENGTH}[.*·-]{_FORCE}|{_FORCE})(?![\w/])"
)
_REMEDY = "Give each column its unit in the header, as Fz [kN], with one unit for all its rows."


def _units_in(text: str) -> Iterator[tuple[str, units.Dimension, float]]:
    for written in _UNIT.findall(text):
        unit = re.sub(r"lbs?\b", "lbf", written)
        if dimension := units.dimension_of(unit):
            yield written, dimension, units.header_factor(unit, dimension)


def _in_use(columns: list[Column], dimension: units.Dimension, system: str | None) -> set[float]:
    own = (unit_of(x, system) for x in columns if x.meaning and x.meaning.dimension is dimension)
    return {units.header_factor(x, dimension) for x in own if units.dimension_of(x) is dimension}


def require_agreement(sheet: Sheet, acting: Mapping[str, Column], system: str | None) -> None:
    """A column that takes its unit from --units is held against all the text; one with a unit of
    its own, only against what stands among the rows.
    """
    loads = [x for x in acting.values() if x.meaning and x.meaning.is_essential]
    bare, first = [x for x in loads if not x.unit], sheet.row_numbers[0]
    texts = [(row, text) for row, text in sheet.notes if row < sheet.row_numbers[-1] or bare]
    for column in (x for x in sheet.columns if re.fullmatch(r"(?i)(.* )?units?", x.name)):
        texts += {
            text: (row, text) for row, text in zip(sheet.row_numbers, column.texts, strict=True)
        }.values()
    for row, text in texts:
        stated = list(_units_in(text))
        for written, dimension, _ in stated:
            used = _in_use(loads if row >= first else bare, dimension, system)
            if used - {factor for _, kind, factor in stated if kind is dimension}:
                cause = f"speaks of {shown(written)}, but {dimension.name}s are read otherwise"
                raise InputError(cause, _REMEDY, f"row {row}" if row else "a number format")
