"""What the printed and the punched layouts have in common."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.numbers import with_e_exponent

type NumberedLines = Iterable[tuple[int, str]]

# How many values a row has, if its element is listed as a bush, or as a bar
BUSH_WIDTH = 6
BAR_WIDTH = 8

# Reasons for skipping a table
COMPLEX = "complex output"
MODAL = "mode shapes, whose scale is arbitrary"
RANDOM = "random response"
NONLINEAR = "nonlinear bush output, which is not read"
STRESSES = "stresses or strains"
OTHER_ELEMENTS = "forces in other kinds of element"

# "-1.5E+03", "1.5D3" or "1.5-103"
_NUMBER = re.compile(r"[-+]?\d*\.\d*(?:[ED][-+]?\d+|[-+]\d{1,3}(?![\d.]))?", re.IGNORECASE)
# How a number ends that was not cut short: in "E+03", or as "0.0"
_END_OF_A_NUMBER = re.compile(r"(E[-+]\d\d|\b0\.0)$", re.IGNORECASE)


class Forces(NamedTuple):
    """One element's forces in one load case, in the model's units."""

    line_number: int
    element: str
    subcase: str
    values: Sequence[float]  # along and about the element's x, y and z


class SkippedTable(NamedTuple):
    """A table that holds no loads."""

    reason: str
    subcase: str


class FatalMessage(NamedTuple):
    """The solver's report of a fatal error."""

    line_number: int


type Record = Forces | SkippedTable | FatalMessage


def damaged_row_error(line_number: int, line: str) -> InputError:
    """Return the refusal of a row that is cut short, or holds something other than numbers."""
    cause = f"{shown(' '.join(line.split()))} is not a whole row of finite forces"
    return InputError(
        cause, "Check that the run ended well, and the copy too.", f"line {line_number}"
    )


def _parse_fortran_numbers(text: str) -> list[float]:
    """Read numbers that touch, or whose exponent has no E. Raise ValueError for other text."""
    if _NUMBER.sub("", text).strip():
        raise ValueError(text)
    return [float(with_e_exponent(number)) for number in _NUMBER.findall(text)]


def parse_numbers(words: Sequence[str], line_number: int, line: str) -> list[float]:
    """Return the numbers in some words of a line. Refuse a line cut short, or not finite."""
    ends_the_file = not line.endswith("\n")
    last_word = words[-1] if words else ""
    if ends_the_file and not _END_OF_A_NUMBER.search(last_word):
        raise damaged_row_error(line_number, line)
    try:
        values = list(map(float, words))
    except ValueError:  # wide values touch their neighbours, and a three-digit exponent has no E
        try:
            values = _parse_fortran_numbers(" ".join(words))
        except ValueError:
            raise damaged_row_error(line_number, line) from None
    if not math.isfinite(sum(values)):
        raise damaged_row_error(line_number, line)
    return values


def row_forces(
    line_number: int, element: str, subcase: str, values: Sequence[float]
) -> Iterator[Forces]:
    """Yield a row's forces: once for a bush, and at each end for a fastener listed as a bar.

    `values` are one row of Nastran's output. A bush's six are Fx to Mz already. A bar's eight are
    put in that order, for end A and for end B.
    """
    if len(values) == BUSH_WIDTH:
        yield Forces(line_number, element, subcase, values)
        return
    moment_a1, moment_a2, moment_b1, moment_b2, shear_1, shear_2, axial, torque = values
    for end, moment_1, moment_2 in (("A", moment_a1, moment_a2), ("B", moment_b1, moment_b2)):
        # Plane 1 bends about the bar's z, and plane 2 about minus its y.
        components = (axial, shear_1, shear_2, torque, -moment_2, moment_1)
        yield Forces(line_number, element, f"{subcase}, end {end}", components)


def element_and_subcase(
    first_word: str, *, table_element: str, subcase: str, time: str, starts_with_subcase: bool
) -> tuple[str, str]:
    """Return a row's element and load case, from its first word and what its table's heading says.

    In SORT1 a table is of one subcase and time, and each row starts with its element. In SORT2 a
    table is of one element, `table_element`, and each row starts with its subcase or its time.
    """
    if not table_element:
        return first_word, f"{subcase}, at {float(time):g}" if time else subcase
    if starts_with_subcase:
        return table_element, first_word
    return table_element, f"{subcase}, at {float(first_word):g}"
