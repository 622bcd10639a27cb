"""The sheets of xlsx, xls and ods workbooks, with merged cells filled in."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table import ods, xls, xlsx
from thomsen_fenicsx.read.table.cell_details import CellDetails, CellRange
from thomsen_fenicsx.read.table.grid import DoubtfulCell, Grid, Row, is_numeric
from thomsen_fenicsx.read.table.number_formats import with_format

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

SIGNATURE_BYTES = 4  # at the start of a file, that tell a workbook from text
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"  # which an encrypted xlsx file has too
_ZIP_SIGNATURE = b"PK\x03\x04"
_MOST_UNPACKED_BYTES = 1_000_000_000
_BLANK_IN_XLS = DoubtfulCell(
    value="",
    code="cell-may-be-error",
    text="is taken as empty, but an xls file does not tell that from an error or a formula with no "
    "result. Save it as xlsx to be sure.",
)


class Workbook(NamedTuple):
    """The worksheets of a file, by title."""

    format: str  # "xlsx", "xls" or "ods"
    sheets: dict[str, Grid]
    hidden: set[str]


def is_workbook(data: bytes) -> bool:
    """Tell from a file's first bytes whether it is a workbook, and not text."""
    return data.startswith((_XLS_SIGNATURE, _ZIP_SIGNATURE))


def _fill_merged_cells(rows: Sequence[list[object]], merged: Iterable[CellRange]) -> None:
    """Copy the value of each merged range into all its cells, in place.

    Text that starts a row stays in the first column, since it may be a title or a note.
    """
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        may_be_a_title = left == 0 and not is_numeric(value)
        width = 1 if may_be_a_title else min(right + 1, len(rows[top])) - left
        for row in rows[top : bottom + 1]:
            row[left : left + width] = [value] * width


def _stored_values(worksheet: CalamineSheet, details: CellDetails) -> list[list[object]]:
    """Return a sheet's values by row, padded to reach every error and every uncomputed formula.

    `details.replacements` has those cells by (row, column). They may lie beyond the cells that the
    library calamine returns.
    """
    rows: list[list[object]] = [list(row) for row in worksheet.to_python(skip_empty_area=False)]
    height = len(rows)
    width = len(rows[0]) if rows else 0
    for row_index, column_index in details.replacements:
        height = max(height, row_index + 1)
        width = max(width, column_index + 1)
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row += [""] * (width - len(row))
    return rows


def _worksheet_grid(worksheet: CalamineSheet, details: CellDetails, file_format: str) -> Grid:
    """Return a sheet's cells, with number formats attached, errors marked and merges filled.

    `worksheet` has the stored values, and `details` what the library calamine does not report. In
    an xls file a blank might hide an error, so each blank carries a warning.
    """
    rows = _stored_values(worksheet, details)
    for (row, column), number_format in details.formats.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = with_format(rows[row][column], number_format)
    for (row, column), replacement in details.replacements.items():
        rows[row][column] = replacement(rows[row][column])  # marks an error or a stale formula
    _fill_merged_cells(rows, worksheet.merged_cell_ranges or details.merged)
    if file_format == "xls":
        rows = [[_BLANK_IN_XLS if cell == "" else cell for cell in cells] for cells in rows]
    numbered_rows = [Row(number, cells) for number, cells in enumerate(rows, start=1)]
    return Grid(numbered_rows, conditional_texts=details.conditional_texts)


def _format_and_details(data: bytes) -> tuple[str, dict[str, CellDetails]]:
    """Return a workbook's file format, and for each sheet what calamine does not report.

    The library calamine reads the cells' values, but not their number formats, errors or uncomputed
    formulas.
    """
    if data.startswith(_XLS_SIGNATURE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("is locked by a password", "Save a copy without one.")
        return "xls", xls.details_by_sheet(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise InputError("unpacks to more than 1 GB", "Split it, or save it as CSV.")
    if "content.xml" in archive.namelist():
        return "ods", ods.details_by_sheet(archive)
    if "xl/workbook.xml" in archive.namelist():
        return "xlsx", xlsx.details_by_sheet(archive)
    raise InputError("is not an xlsx, xls or ods workbook", "Save it as one of those, or as CSV.")


def read_workbook(data: bytes) -> Workbook:
    """Read all the worksheets in a file's bytes. Refuse a file that is damaged or locked."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = {}
    hidden = set()
    try:
        file_format, details_by_sheet = _format_and_details(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in book.sheets_metadata:
            if entry.typ != SheetTypeEnum.WorkSheet:
                continue
            details = details_by_sheet.get(entry.name, CellDetails())
            sheets[entry.name] = _worksheet_grid(
                book.get_sheet_by_name(entry.name), details, file_format
            )
            if entry.visible != SheetVisibleEnum.Visible:
                hidden.add(entry.name)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"is not a readable workbook ({error})", "Save it again, as xlsx or CSV."
        ) from None
    return Workbook(file_format, sheets, hidden)
