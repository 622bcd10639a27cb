"""What the printed and the punched layouts have in common."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.table.numbers import fortran

Lines = Iterable[tuple[int, str]]
BUSH, BAR = 6, 8  # how many values each layout has
COMPLEX, MODAL, RANDOM = (
    "complex output",
    "mode shapes, whose scale is arbitrary",
    "random response",
)
NONLINEAR = "nonlinear bush output, which is not read"
STRESSES, OTHERS = "stresses or strains", "forces in other kinds of element"
_NUMBER = re.compile(r"[-+]?\d*\.\d*(?:[ED][-+]?\d+|[-+]\d{1,3}(?![\d.]))?", re.IGNORECASE)
_WHOLE = re.compile(r"(E[-+]\d\d|\b0\.0)$", re.IGNORECASE)


class Forces(NamedTuple):
    line: int
    element: str
    subcase: str
    values: Sequence[float]  # along and about the element's x, y and z


class Passed(NamedTuple):
    """A table that holds no loads."""

    reason: str
    subcase: str


class Fatal(NamedTuple):
    line: int


Record = Forces | Passed | Fatal


def damaged(number: int, line: str) -> InputError:
    cause = f"{shown(' '.join(line.split()))} is not a whole row of finite forces"
    return InputError(cause, "Check that the run ended well, and the copy too.", f"line {number}")


def numbers(words: Sequence[str], number: int, line: str) -> list[float]:
    """Wide values touch their neighbours, and an exponent of three digits has no E."""
    if not line.endswith("\n") and not _WHOLE.search(words[-1] if words else ""):
        raise damaged(number, line)
    try:
        values = list(map(float, words))
    except ValueError:
        text = " ".join(words)
        if _NUMBER.sub("", text).strip():
            raise damaged(number, line) from None
        try:
            values = [float(fortran(x)) for x in _NUMBER.findall(text)]
        except ValueError:
            raise damaged(number, line) from None
    if not math.isfinite(sum(values)):
        raise damaged(number, line)
    return values


def forces(line: int, element: str, subcase: str, values: Sequence[float]) -> Iterator[Forces]:
    """A fastener that is listed as a bar gives a row for each of its ends."""
    if len(values) == BUSH:
        yield Forces(line, element, subcase, values)
        return
    shear_1, shear_2, axial, torque = values[4:]
    for end, (plane_1, plane_2) in (("A", values[:2]), ("B", values[2:4])):
        own = (axial, shear_1, shear_2, torque, -plane_2, plane_1)
        yield Forces(line, element, f"{subcase}, end {end}", own)


def labels(first: str, element: str, subcase: str, time: str, by_subcase: bool) -> tuple[str, str]:
    """In SORT2 a table is one element's, and its first column is the time or the subcase."""
    if not element:
        return first, f"{subcase}, at {float(time):g}" if time else subcase
    return element, first if by_subcase else f"{subcase}, at {float(first):g}"
