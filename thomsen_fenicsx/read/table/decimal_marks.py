"""Which decimal mark a table uses, and which numbers in a column cannot have that mark.

A spreadsheet that opens a file in another locale turns 2.000213 into 2,000,213, and leaves 0.1211
as it is. Each number then looks valid alone, so only the column shows the damage.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from thomsen_fenicsx.errors import InputError, shown

_SIGN = r"\s*[-+\u2212]?"
_PROVES_DECIMAL_COMMA = re.compile(
    rf"{_SIGN}(0?,\d+"  # "0,125"
    r"|[\d. ]+,(\d{1,2}|\d{4,})"  # "12,5", but not "12,500"
    r"|\d{4,},\d+"  # "1200,500"
    r"|[\d.]+\.\d+,\d+"  # "1.200,500"
    r")(?![\d.,])"
)
_PROVES_DECIMAL_POINT = re.compile(
    rf"{_SIGN}(0?\.\d+"  # "0.125"
    r"|[\d, ]+\.(\d{0,2}|\d{4,})"  # "12.5", but not "12.500"
    r"|\d{4,}\.\d+"  # "1200.500"
    r"|[\d,]+,\d+\.\d+"  # "1,200.500"
    r"|\d\.\d+[eEdD+-]"  # "1.250E3"
    r")(?![.,]|(?<![eEdD+-])\d)"
)
# "1.200", which is 1200 in many languages
AMBIGUOUS_POINT = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}\.\d{{3}}(?![\d.,eEdD+-])")
# The start of "-1 200,5 kN" or of "1.5E3"
_NUMBER = re.compile(
    rf"{_SIGN}(?P<digits>[\d.,]+(?:[ ']\d[\d.,]*)*)(?P<exponent>[eEdD][-+]?\d|[-+]\d)?"
)
_VALID_WITH_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([ ',]\d{3})+)(\.\d*)?"),  # "1,200.5"
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([ '.]\d{3})+)(,\d*)?"),  # "1.200,5"
}
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_REMEDY = (
    "Write all the numbers with one decimal mark and no grouping. If a spreadsheet regrouped "
    "their digits, export the file again."
)


def table_decimal_mark(texts: Sequence[str]) -> str | None:
    """Return the decimal mark that a table's numbers prove, or None for neither or both."""
    has_comma = any(_PROVES_DECIMAL_COMMA.match(text) for text in texts if "," in text)
    has_point = any(_PROVES_DECIMAL_POINT.match(text) for text in texts if "." in text)
    if has_comma == has_point:
        return None
    return "," if has_comma else "."


def _only_possible_mark(text: str) -> str | None:
    """Return the decimal mark that a number must have. "1,500" and "12" could have either."""
    number = _NUMBER.match(text)
    if not number:
        return None
    digits = number["digits"]
    if number["exponent"] and digits.count(".") + digits.count(",") == 1:
        return None  # a mantissa is never grouped, so it cannot be misread
    possible = [mark for mark, valid in _VALID_WITH_MARK.items() if valid.fullmatch(digits)]
    return possible[0] if len(possible) == 1 else None


def mixed_mark_faults(
    cells: Sequence[object], row_numbers: Sequence[int], table_mark: str | None
) -> dict[int, InputError]:
    """Return a fault for each cell whose decimal mark is not that of its column, by index.

    `table_mark` is the decimal mark of the whole table, where that is settled.
    """
    texts = {index: cell for index, cell in enumerate(cells) if isinstance(cell, str)}
    if table_mark != "," and not any("," in text or text.count(".") > 1 for text in texts.values()):
        return {}  # the usual column, of decimal points alone
    marks = {index: mark for index, text in texts.items() if (mark := _only_possible_mark(text))}
    if not marks:
        return {}
    column_mark = table_mark or next(iter(marks.values()))
    witness = "the other columns have"  # for the message: what shows the column's mark
    for index, mark in marks.items():
        if mark == column_mark:
            witness = f"{shown(texts[index])} in row {row_numbers[index]} has"
            break
    cause = f"cannot be a number with {_MARK_NAMES[column_mark]}, which {witness}"
    return {
        index: InputError(f"{shown(texts[index])} {cause}", _REMEDY)
        for index, mark in marks.items()
        if mark != column_mark
    }
