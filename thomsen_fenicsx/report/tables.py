"""Tables of text and numbers, which serve the screen, CSV files and the report alike."""

from __future__ import annotations

import csv
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

type Cell = str | float | int | None  # None is an empty cell
type Row = Sequence[Cell]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


@dataclass(frozen=True)
class ReportTable:
    """A titled table. Units go in the header, and `note` is printed in small type below it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    note: str = ""

    @property
    def numeric_columns(self) -> list[bool]:
        """Whether each column holds any number, and so is aligned to the right."""
        return [
            any(isinstance(row[column], int | float) for row in self.rows)
            for column in range(len(self.header))
        ]

    def _with_columns(self, columns: Sequence[int]) -> ReportTable:
        """Keep the columns of these indices."""
        rows = [[row[column] for column in columns] for row in self.rows]
        return replace(self, header=[self.header[column] for column in columns], rows=rows)

    def without_empty_columns(self) -> ReportTable:
        """Leave out each column in which no row has anything."""
        columns = range(len(self.header))
        return self._with_columns(
            [
                column
                for column in columns
                if any(row[column] not in (None, "") for row in self.rows)
            ]
        )

    def cut(self, most_rows: int) -> ReportTable:
        """Keep the first rows of a long table, and say so in its note."""
        if len(self.rows) <= most_rows:
            return self
        note = f"{self.note} These are the first {most_rows:,} of {len(self.rows):,} rows."
        return replace(self, rows=self.rows[:most_rows], note=note.strip())

    def split(self, most_columns: int) -> list[ReportTable]:
        """Split a wide table into narrower ones, each of which repeats the first column."""
        if len(self.header) <= most_columns:
            return [self]
        count = math.ceil((len(self.header) - 1) / (most_columns - 1))
        width = math.ceil((len(self.header) - 1) / count)
        groups = itertools.batched(range(1, len(self.header)), width)
        first, *others = (self._with_columns([0, *columns]) for columns in groups)
        continued = [replace(table, title=f"{self.title}, continued") for table in others]
        return [*(replace(table, note="") for table in (first, *continued[:-1])), continued[-1]]


type Block = ReportTable | str  # what a command prints: a table, or a line of text


def display(cell: Cell) -> str:
    """Write a cell for people to read: a float to five digits, and a large number with commas."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        number = cell + 0.0  # turns -0.0 into 0.0
        return f"{number:,.0f}" if 1e5 <= abs(number) < 1e9 else f"{number:.5g}"
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int):
        return f"{cell:,}"
    return str(cell)


def _escape_formula(cell: Cell) -> Cell:
    """Put an apostrophe before text that starts like a formula, or a spreadsheet would run it."""
    if isinstance(cell, str) and (
        cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)
    ):
        return "'" + cell
    return cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Write a CSV file in UTF-8, with numbers in full precision and text that stays text."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_escape_formula, header))
        writer.writerows(map(_escape_formula, row) for row in rows)
