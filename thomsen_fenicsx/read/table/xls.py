"""The number formats in an xls workbook, which calamine does not report."""

from __future__ import annotations

import io

from thomsen_fenicsx.read.table.cell_details import CellDetails
from thomsen_fenicsx.read.table.number_formats import parse_format


def details_by_sheet(data: bytes) -> dict[str, CellDetails]:
    """Return, by sheet title, the number formats in an xls file that add a unit, words or a scale.

    Each is kept by its cell's (row, column). An "xf" is the file's record of a cell style.
    """
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats_by_style = {}
    for index, style in enumerate(book.xf_list):
        code = book.format_map.get(style.format_key)
        if code and (number_format := parse_format(code.format_str or "")):
            formats_by_style[index] = number_format
    details = {}
    for sheet in book.sheets():
        formats = {}
        for row in range(sheet.nrows):
            for column in range(sheet.row_len(row)):
                if number_format := formats_by_style.get(sheet.cell_xf_index(row, column)):
                    formats[row, column] = number_format
        details[sheet.name] = CellDetails(formats=formats)
    return details
