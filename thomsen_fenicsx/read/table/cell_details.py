"""What calamine does not report of a workbook's cells, and `xlsx`, `xls` and `ods` read instead.

That is: errors, formulas with no true result, number formats, and the merged cells of an ods file.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from thomsen_fenicsx.read.table.grid import DoubtfulCell, UnreadableCell
from thomsen_fenicsx.read.table.number_formats import NumberFormat

type CellPlace = tuple[int, int]  # row and column, from 0
type CellRange = tuple[CellPlace, CellPlace]  # top left and bottom right, both included
type Replacement = Callable[[object], object]  # from a stored value, to the cell to use instead

MOST_REPEATS = 100_000  # of one cell: a file may repeat it to the very end of the sheet
_SAVE = "Open the workbook in a spreadsheet program, recalculate it, and save it."
_STALE = f"is a formula in a workbook that was not recalculated, so it may be out of date. {_SAVE}"
_BLANK = f"is a formula with no stored result, and is taken as empty. {_SAVE}"


@dataclass
class CellDetails:
    """What one sheet says of its cells, besides their stored values."""

    replacements: dict[CellPlace, Replacement] = field(default_factory=dict)
    merged: list[CellRange] = field(default_factory=list)
    formats: dict[CellPlace, NumberFormat] = field(default_factory=dict)  # that add a meaning
    conditional_texts: list[str] = field(default_factory=list)  # that any cell might show

    def mark_error(self, cells: CellRange, text: str) -> None:
        """Make cells unreadable that show an error, such as "#DIV/0!"."""
        error = UnreadableCell(text, "is an error in the workbook", "Mend its formula.")
        for place in places_in(cells):
            self.replacements[place] = lambda _: error

    def mark_uncomputed(self, cells: CellRange, formula: str) -> None:
        """Mark cells whose stored values may not be the result of their formula."""
        for place in places_in(cells):
            self.replacements[place] = lambda stored: _uncomputed_cell(formula, stored)


def _uncomputed_cell(formula: str, stored: object) -> UnreadableCell | DoubtfulCell:
    """Return the cell to use for a formula that was not computed when the file was saved.

    Programs that write formulas without computing them store nothing, or 0. Such a cell is
    unreadable, and is refused if used. Any other `stored` value may be out of date, so it is
    doubtful, and is used with a warning. So is a blank that the formula may really give.
    """
    may_give_a_blank = '""' in formula
    if stored == "" and may_give_a_blank:
        return DoubtfulCell("", "formula-not-computed", _BLANK)
    if stored in ("", 0):
        return UnreadableCell(formula, "is a formula that was never computed", _SAVE)
    return DoubtfulCell(stored, "formula-not-computed", _STALE)


def places_in(cells: CellRange) -> Iterator[CellPlace]:
    """Iterate over the row and column of each cell in a range, up to `MOST_REPEATS` of them."""
    (top, left), (bottom, right) = cells
    places = itertools.product(range(top, bottom + 1), range(left, right + 1))
    return itertools.islice(places, MOST_REPEATS)


def local_name(name: str) -> str:
    """Return an XML name without its namespace: "{urn:...}table" is "table"."""
    return name.rpartition("}")[2]


def local_attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes, without their XML namespaces."""
    return {local_name(name): value for name, value in element.items()}
