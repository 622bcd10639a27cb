"""The number format of each cell in a workbook, which calamine does not report."""

from __future__ import annotations

import io
import zipfile
from xml.etree import ElementTree

from thomsen_fenicsx.read.table.formats import NumberFormat, parse_format

_BUILT_IN_PERCENTAGES = {"9": "0%", "10": "0.00%"}  # no other built-in format adds a meaning


def attributes_of(element: ElementTree.Element) -> dict[str, str]:
    """Return an element's attributes, without their XML namespaces."""
    return {_local_name(name): value for name, value in element.items()}


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def xlsx_formats(styles_xml: bytes) -> dict[str, NumberFormat]:
    """Return the formats that add a meaning, by the style index that a cell has as its `s`."""
    if not styles_xml:
        return {}
    styles = ElementTree.fromstring(styles_xml)
    codes = dict(_BUILT_IN_PERCENTAGES)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if number_format := parse_format(codes.get(style.get("numFmtId", ""), "")):
            formats[str(index)] = number_format
    return formats


def xlsx_conditional_texts(styles_xml: bytes) -> list[str]:
    """Return the text that conditional formats may show. Their conditions are not evaluated."""
    if not styles_xml:
        return []
    texts = []
    for custom in ElementTree.fromstring(styles_xml).iterfind("{*}dxfs/{*}dxf/{*}numFmt"):
        if number_format := parse_format(custom.get("formatCode", "")):
            texts += [text for section in number_format.sections for text in section.texts]
    return texts


def xls_formats(data: bytes) -> dict[str, dict[tuple[int, int], NumberFormat]]:
    """Return the formats that add a meaning, by the sheet's name and then by row and column."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    by_style = {}
    for index, style in enumerate(book.xf_list):
        code = book.format_map.get(style.format_key)
        if code and (number_format := parse_format(code.format_str or "")):
            by_style[index] = number_format
    return {
        sheet.name: {
            (row, column): by_style[sheet.cell_xf_index(row, column)]
            for row in range(sheet.nrows)
            for column in range(sheet.row_len(row))
            if sheet.cell_xf_index(row, column) in by_style
        }
        for sheet in book.sheets()
    }


def _ods_section(data_style: ElementTree.Element) -> str:
    """Return an OpenDocument data style as one section of Excel's format code."""
    is_percentage = _local_name(data_style.tag) == "percentage-style"
    code = ""
    for part in data_style:
        kind = _local_name(part.tag)
        if kind in ("number", "scientific-number", "fraction"):
            divisor = float(attributes_of(part).get("display-factor", 1))
            code += "0" + "," * f"{divisor:,.0f}".count(",")  # a comma for each thousand
            code += "".join(_quoted(embedded.text or "") for embedded in part)
        elif kind == "text-content":
            code += "@"
        elif kind in ("text", "currency-symbol"):
            text = part.text or ""
            code += _quoted(text.replace("%", "") if is_percentage else text)
    return code + "%" * is_percentage


def _quoted(text: str) -> str:
    return '\\"'.join(f'"{piece}"' if piece else "" for piece in text.split('"'))


def ods_formats(archive: zipfile.ZipFile, content: ElementTree.Element) -> dict[str, NumberFormat]:
    """Return the formats that add a meaning, by the name of the cell style."""
    documents = [content]
    if "styles.xml" in archive.namelist():
        documents.insert(0, ElementTree.fromstring(archive.read("styles.xml")))
    data_styles: dict[str, ElementTree.Element] = {}
    cell_styles: dict[str, dict[str, str]] = {}
    for document in documents:
        for kind in ("number", "percentage", "currency", "text"):
            for style in document.iterfind(f".//{{*}}{kind}-style"):
                data_styles[attributes_of(style).get("name", "")] = style
        for keys in map(attributes_of, document.iterfind(".//{*}style")):
            if keys.get("family") == "table-cell":
                cell_styles[keys.get("name", "")] = keys

    formats = {}
    for name, keys in cell_styles.items():
        inherited = keys
        for _ in cell_styles:  # bounded, in case styles inherit in a circle
            if "data-style-name" in inherited or "parent-style-name" not in inherited:
                break
            inherited = cell_styles.get(inherited["parent-style-name"], {})
        data_style = data_styles.get(inherited.get("data-style-name", ""))
        if data_style is None:
            continue
        # The sections for other signs or sizes of a number are styles of their own.
        links = [attributes_of(link) for link in data_style.iterfind("{*}map")]
        linked_names = [link.get("apply-style-name", "") for link in links]
        sections = [data_styles[linked] for linked in linked_names if linked in data_styles]
        if number_format := parse_format(";".join(map(_ods_section, [*sections, data_style]))):
            formats[name] = number_format
    return formats
