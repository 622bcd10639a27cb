"""The errors, uncomputed formulas, merges and number formats in an ods workbook, from its XML."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from thomsen_fenicsx.read.table.cell_details import (
    MOST_REPEATS,
    CellDetails,
    CellRange,
    local_attributes,
    local_name,
    places_in,
)
from thomsen_fenicsx.read.table.number_formats import NumberFormat, parse_format

_MOST_DIGITS = 30  # of a number format, whatever a file asks for


class _RepeatedCell(NamedTuple):
    """One cell element, which stands for a whole range if it or its row is repeated."""

    element: Element
    attributes: dict[str, str]
    range: CellRange
    row_style: str | None  # for the cells of the row that have no style


def _quote_literal(text: str) -> str:
    """Quote a text for Excel's format code, in which a quote itself takes a backslash."""
    return '\\"'.join(f'"{piece}"' if piece else "" for piece in text.split('"'))


def _as_excel_section(data_style: Element) -> str:
    """Return an OpenDocument data style as one section of Excel's format code.

    A data style is a number format, and a section is a format's part for one sign of number. Only
    its words, scale, percent sign and leading zeros are kept.
    """
    is_percentage = local_name(data_style.tag) == "percentage-style"
    code = ""
    for part in data_style:
        kind = local_name(part.tag)
        if kind in ("number", "scientific-number", "fraction"):
            attributes = local_attributes(part)
            divisor = float(attributes.get("display-factor", 1))
            least_digits = int(attributes.get("min-integer-digits", 1))
            code += "0" * min(max(least_digits, 1), _MOST_DIGITS)
            code += "," * f"{divisor:,.0f}".count(",")  # a comma for each thousand
            code += "".join(_quote_literal(embedded.text or "") for embedded in part)
        elif kind == "text-content":
            code += "@"
        elif kind in ("text", "currency-symbol"):
            text = part.text or ""
            code += _quote_literal(text.replace("%", "") if is_percentage else text)
    return f"{code}%" if is_percentage else code


def _as_excel_code(data_style: Element, data_styles: Mapping[str, Element]) -> str:
    """Return a data style as Excel's whole format code.

    The sections for other signs or sizes of a number are styles of their own, in `data_styles`.
    """
    links = map(local_attributes, data_style.iterfind("{*}map"))
    linked_names = [link.get("apply-style-name", "") for link in links]
    sections = [data_styles[name] for name in linked_names if name in data_styles]
    return ";".join(map(_as_excel_section, [*sections, data_style]))


def _data_style_name(cell_style: str, cell_styles: Mapping[str, Mapping[str, str]]) -> str:
    """Return the name of the data style that a cell style has, or inherits from its parents."""
    attributes = cell_styles[cell_style]
    for _ in range(len(cell_styles)):  # bounded, in case styles inherit in a circle
        if "data-style-name" in attributes or "parent-style-name" not in attributes:
            break
        attributes = cell_styles.get(attributes["parent-style-name"], {})
    return attributes.get("data-style-name", "")


def _formats_by_style(documents: Sequence[Element]) -> dict[str, NumberFormat]:
    """Return an ods workbook's number formats that add a unit, words or a scale, by cell style.

    `documents` are its XML files. A cell style names a data style, which is the number format.
    Later documents win.
    """
    data_styles: dict[str, Element] = {}
    cell_styles: dict[str, dict[str, str]] = {}
    for document in documents:
        for kind in ("number", "percentage", "currency", "text"):
            for style in document.iterfind(f".//{{*}}{kind}-style"):
                data_styles[local_attributes(style).get("name", "")] = style
        for attributes in map(local_attributes, document.iterfind(".//{*}style")):
            if attributes.get("family") == "table-cell":
                cell_styles[attributes.get("name", "")] = attributes

    formats = {}
    for name in cell_styles:
        data_style = data_styles.get(_data_style_name(name, cell_styles))
        if data_style is None:
            continue
        if number_format := parse_format(_as_excel_code(data_style, data_styles)):
            formats[name] = number_format
    return formats


def _column_styles(worksheet: Element) -> dict[int, str]:
    """Return the style that each column gives to those of its cells that have none."""
    names: list[str] = []
    for attributes in map(local_attributes, worksheet.iterfind(".//{*}table-column")):
        count = min(int(attributes.get("number-columns-repeated", 1)), MOST_REPEATS - len(names))
        names += [attributes.get("default-cell-style-name", "")] * count
    return dict(enumerate(names))


def _repeated_cells(worksheet: Element) -> Iterator[_RepeatedCell]:
    """Yield each cell element of a sheet, with the range of cells that it stands for.

    An ods file writes equal neighbouring rows or cells once, with a count. A range is its top left
    and bottom right (row, column), from 0.
    """
    top = 0
    for row in worksheet.iterfind(".//{*}table-row"):
        row_attributes = local_attributes(row)
        row_style = row_attributes.get("default-cell-style-name")
        bottom = top + int(row_attributes.get("number-rows-repeated", 1)) - 1
        left = 0
        for cell in row:
            attributes = local_attributes(cell)
            right = left + int(attributes.get("number-columns-repeated", 1)) - 1
            yield _RepeatedCell(cell, attributes, ((top, left), (bottom, right)), row_style)
            left = right + 1
        top = bottom + 1


def _sheet_details(worksheet: Element, formats: Mapping[str, NumberFormat]) -> CellDetails:
    """Find the merged cells, errors, uncomputed formulas and number formats of one ods sheet.

    `worksheet` is the sheet's XML, and `formats` are by the name of a cell style.
    """
    details = CellDetails()
    column_styles = _column_styles(worksheet)
    for cell in _repeated_cells(worksheet):
        attributes = cell.attributes
        height = int(attributes.get("number-rows-spanned", 1))
        width = int(attributes.get("number-columns-spanned", 1))
        if height * width > 1:
            (top, left), _ = cell.range
            details.merged.append(((top, left), (top + height - 1, left + width - 1)))
        has_value = "value-type" in attributes
        if attributes.get("value-type") == "error":
            details.mark_error(cell.range, "".join(cell.element.itertext()))
        elif "formula" in attributes and not has_value and len(cell.element) == 0:  # shows no text
            formula = attributes["formula"].removeprefix("of:")  # OpenFormula's namespace
            details.mark_uncomputed(cell.range, formula)
        if formats and has_value:
            for row, column in places_in(cell.range):
                style = (
                    attributes.get("style-name") or cell.row_style or column_styles.get(column, "")
                )
                if style in formats:
                    details.formats[row, column] = formats[style]
    return details


def details_by_sheet(archive: zipfile.ZipFile) -> dict[str, CellDetails]:
    """Return, for each sheet's title, its merges, errors, uncomputed formulas and formats."""
    content = ElementTree.fromstring(archive.read("content.xml"))
    documents = [content]
    if "styles.xml" in archive.namelist():
        documents.insert(0, ElementTree.fromstring(archive.read("styles.xml")))
    formats = _formats_by_style(documents)
    return {
        local_attributes(table).get("name", ""): _sheet_details(table, formats)
        for table in content.iterfind(".//{*}table")
    }
