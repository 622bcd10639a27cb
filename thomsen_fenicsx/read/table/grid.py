"""A file's cells, before any has a meaning; and the account of how they were read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from thomsen_fenicsx.errors import Caution

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells
_STARTS_AS_NUMBER = re.compile(r"\s*[-+\u2212\u2013]?[.,]?\d")
_NAMED = 5


class Unread(NamedTuple):
    """A cell whose value cannot be known, such as a formula that was never computed."""

    text: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return self.text


class Doubted(NamedTuple):
    """A cell's value, with a warning that is due if the cell is used."""

    value: Any
    code: str
    text: str  # follows the cell's place

    def __str__(self) -> str:
        return text_of(self.value)


def text_of(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())


def is_numeric(cell: Any) -> bool:
    """Whether it starts as a number does, or may be one."""
    if isinstance(cell, str):
        return bool(_STARTS_AS_NUMBER.match(cell))
    if isinstance(cell, Doubted):
        return is_numeric(cell.value)
    return type(cell) is int or isinstance(cell, float | Unread)


def some(places: Sequence[Any]) -> str:
    more = f" and {len(places) - _NAMED:,} more" if len(places) > _NAMED else ""
    return ", ".join(map(str, places[:_NAMED])) + more


@dataclass
class Account:
    """What a reader of the results needs, to see that the file was understood."""

    format: str
    encoding: str | None = None
    sheet: str | None = None
    left_out: dict[str, list[str]] = field(default_factory=dict)  # places, by reason
    warnings: list[Caution] = field(default_factory=list)

    def leave_out(self, place: str, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(place)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Caution(code, text))


@dataclass(frozen=True, eq=False)
class Grid:
    rows: Sequence[Row]
    delimiter: str | None = None  # None in a workbook, whose cells cannot slip sideways
    formats: Sequence[str] = ()  # text that a workbook's conditional formats may show
