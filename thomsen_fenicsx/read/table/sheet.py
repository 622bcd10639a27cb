"""A table as columns, each with its heading, its meaning and its cells of data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.table.grid import cell_text
from thomsen_fenicsx.read.table.header import Meaning

BLOCK_HEADER = "block"  # of the column that is added to name each row's block, such as a subcase
IN_A_NUMBER_FORMAT = 0  # the row number of a note that stands in no row


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table."""

    header: str  # as written, such as "Force-Z [kN]"
    name: str  # the header without its unit
    unit: str
    meaning: Meaning | None  # None for a label
    cells: Sequence[object]
    partial_unit: str = ""  # a unit that number formats give to only some of the cells

    @property
    def texts(self) -> list[str]:
        """The text of each cell, in a new list."""
        return [cell_text(cell) for cell in self.cells]

    @property
    def role(self) -> str | None:
        """What the column stands for, such as "Fz", or None for a label."""
        return self.meaning.role if self.meaning else None

    @property
    def dimension(self) -> units.Dimension | None:
        """The dimension of the column's numbers, or None if it is a label or is read as text."""
        return self.meaning.dimension if self.meaning else None

    @property
    def is_essential(self) -> bool:
        """Whether every row must have a number in this column."""
        return self.meaning is not None and self.meaning.is_essential

    @property
    def place(self) -> str:
        """The words by which a message names the column."""
        return f"column {shown(self.header)}" if self.header else "a column with no name"

    def unit_in(self, system: str | None) -> str:
        """Return a numeric column's stated unit, or else that of `system`, or else no text."""
        assert self.dimension
        if self.unit or not system:
            return self.unit
        return self.dimension.unit_in(system)


class Note(NamedTuple):
    """Text in a table that is not data, but may state a unit or name a specimen."""

    row_number: int
    text: str


@dataclass(frozen=True, eq=False)
class DataSheet:
    """The rows of data in a table, by column."""

    row_numbers: Sequence[int]  # in the file
    columns: Sequence[Column]
    account: Account
    delimiter: str | None = None
    notes: Sequence[Note] = ()  # the header, and all the text that is not data
    commented: DataSheet | None = None  # rows left out as comments or titles, that have numbers

    @property
    def label_columns(self) -> list[Column]:
        """The columns that have no meaning."""
        return [column for column in self.columns if not column.meaning]

    def cell_place(self, index: int, column: Column) -> str:
        """Return the words by which a message names a column's cell at this index."""
        return f"row {self.row_numbers[index]}, {column.place}"

    def select_rows(self, indices: Sequence[int]) -> DataSheet:
        """Return a sheet of the rows at these indices, which shares this sheet's account."""
        columns = [
            replace(column, cells=[column.cells[index] for index in indices])
            for column in self.columns
        ]
        row_numbers = [self.row_numbers[index] for index in indices]
        return replace(self, row_numbers=row_numbers, columns=columns)


def columns_by_role(sheet: DataSheet) -> dict[str, Column]:
    """Return the column of each role, and refuse a role that has two.

    A diameter is listed under its radius, since both set the same value. A role is what a column
    gives, such as "Fz" or "potting.radius".
    """
    by_role: dict[str, Column] = {}
    for column in sheet.columns:
        if not column.role:
            continue
        first = by_role.setdefault(re.sub("diameter$", "radius", column.role), column)
        if first is not column:
            raise InputError(f"sets the same as {first.place}", "Keep one.", column.place)
    return by_role


def no_rows_error() -> InputError:
    """Return the refusal of a table that has a header, but no data."""
    return InputError("has no rows under its header", "Add a row for each case.")
