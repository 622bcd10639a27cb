"""The sheets of xlsx, xls and ods workbooks, with merged cells filled in."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable
from typing import Any, NamedTuple

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table import marks
from thomsen_fenicsx.read.table.formats import with_format
from thomsen_fenicsx.read.table.grid import Doubted, Grid, is_numeric

_OLD, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_MOST_UNPACKED = 1_000_000_000
_MAY_BE_ERROR = (
    "is taken as empty, but an xls file does not tell that from an error or a formula with no "
    "result. Save it as xlsx to be sure."
)


class Workbook(NamedTuple):
    format: str
    sheets: dict[str, Grid]
    hidden: set[str]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_OLD, _ZIP))


def _fill(rows: list[list[Any]], merged: Iterable[marks.Range]) -> None:
    """Text that starts a row stays in that column, since it may be a title or a note."""
    for (top, left), (bottom, right) in merged:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            width = min(right + 1, len(rows[top])) - left if left or is_numeric(value) else 1
            for row in rows[top : bottom + 1]:
                row[left : left + width] = [value] * width


def _grid(sheet: Any, found: marks.Marks, blank: Any) -> Grid:
    rows = sheet.to_python(skip_empty_area=False)
    height = max([len(rows), *(i + 1 for i, _ in found.cells)])
    width = max([*map(len, rows[:1]), *(j + 1 for _, j in found.cells)], default=0)
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row += [""] * (width - len(row))
    for (i, j), number_format in found.formats.items():
        if i < height and j < width:
            rows[i][j] = with_format(rows[i][j], number_format)
    for (i, j), judge in found.cells.items():
        rows[i][j] = judge(rows[i][j])
    _fill(rows, sheet.merged_cell_ranges or found.merged)
    if blank:
        rows = [[blank if x == "" else x for x in row] for row in rows]
    return Grid(list(enumerate(rows, start=1)), formats=found.conditional_texts)


def _marks(data: bytes) -> tuple[str, dict[str, marks.Marks]]:
    if data.startswith(_OLD):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("is locked by a password", "Save a copy without one.")
        return "xls", marks.of_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > _MOST_UNPACKED:
        raise InputError("unpacks to more than 1 GB", "Split it, or save it as CSV.")
    if "content.xml" in archive.namelist():
        return "ods", marks.of_ods(archive)
    if "xl/workbook.xml" in archive.namelist():
        return "xlsx", marks.of_xlsx(archive)
    raise InputError("is not an xlsx, xls or ods workbook", "Save it as one of those, or as CSV.")


def read_workbook(data: bytes) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        (kind, found), book = _marks(data), CalamineWorkbook.from_filelike(io.BytesIO(data))
        blank = Doubted("", "cell-may-be-error", _MAY_BE_ERROR) if kind == "xls" else None
        listed = [x for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        sheets = {
            x.name: _grid(book.get_sheet_by_name(x.name), found.get(x.name, marks.Marks()), blank)
            for x in listed
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"is not a readable workbook ({error})", "Save it again, as xlsx or CSV."
        ) from None
    return Workbook(kind, sheets, {x.name for x in listed if x.visible != SheetVisibleEnum.Visible})
