"""The errors, uncomputed formulas and number formats in an xlsx workbook, read from its XML."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table.cell_details import CellDetails, CellPlace, local_attributes
from thomsen_fenicsx.read.table.number_formats import NumberFormat, parse_format

_BUILT_IN_PERCENTAGES = {"9": "0%", "10": "0.00%"}  # no other built-in format adds a meaning
# A cell with content, in a column of three letters: <c r="AAA1"><v>
_CELL_BEYOND_ZZ = re.compile(rb'<(\w+:)?c r="[A-Z]{3}\d+"[^>/]*>\s*<')
_FORMULA_OR_ERROR = re.compile(rb'<(\w+:)?f[ >/]| t="e"')  # <f>, or a cell of the type "e"


def _formats_by_style(styles: Element) -> dict[str, NumberFormat]:
    """Return an xlsx file's number formats that add a unit, words or a scale.

    `styles` is its styles.xml. The key is the index of a cell style, which a cell has as its `s`.
    """
    codes = dict(_BUILT_IN_PERCENTAGES)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if number_format := parse_format(codes.get(style.get("numFmtId", ""), "")):
            formats[str(index)] = number_format
    return formats


def _conditional_texts(styles: Element) -> list[str]:
    """Return the text that conditional formats may show. Their conditions are not evaluated."""
    texts = []
    for custom in styles.iterfind("{*}dxfs/{*}dxf/{*}numFmt"):
        if number_format := parse_format(custom.get("formatCode", "")):
            texts += [text for section in number_format.sections for text in section.texts]
    return texts


def _parse_reference(reference: str) -> CellPlace:
    """Return the row and column of a reference, from 0: "AB3" is (2, 27)."""
    letters = reference.rstrip("0123456789")
    row_number = int(reference[len(letters) :])
    column_number = 0
    for letter in letters:
        column_number = 26 * column_number + ord(letter) - ord("A") + 1
    return row_number - 1, column_number - 1


def _cells_with_places(xml: bytes) -> Iterator[tuple[CellPlace, Element]]:
    """Yield each cell of a sheet with its place. One with no reference follows the one before.

    The sheet is xlsx XML, in which the attribute `r` is a reference such as "B3", or a row's
    number. A place is (row, column), from 0.
    """
    row = -1
    for row_element in ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row"):
        row = int(row_element.attrib["r"]) - 1 if "r" in row_element.attrib else row + 1
        column = -1
        for cell in row_element:
            if "r" in cell.attrib:
                _, column = _parse_reference(cell.attrib["r"])
            else:
                column += 1
            yield (row, column), cell


def _last_place_filled(formula: Element, place: CellPlace) -> CellPlace:
    """Return the last cell that a formula at `place` fills. Only an array formula fills others."""
    span = formula.get("ref", "") if formula.get("t") == "array" else ""
    return _parse_reference(span.split(":")[-1]) if span else place


def _sheet_details(xml: bytes, is_stale: bool, formats: Mapping[str, NumberFormat]) -> CellDetails:
    """Find one sheet's number formats, errors and uncomputed formulas.

    `is_stale` says that no formula's stored result can be trusted. `formats` are by style index. In
    xlsx XML, a cell has its style in `s`, its type in `t` ("e" is an error), its formula in `f`,
    and its stored value in `v`.
    """
    if _CELL_BEYOND_ZZ.search(xml):
        raise InputError("has cells beyond column ZZ", "Delete them: they take too much memory.")
    details = CellDetails()
    if not (formats or _FORMULA_OR_ERROR.search(xml)):
        return details  # without the time that parsing takes
    shared_formulas: dict[str, str] = {}  # a formula that is filled down is written only once
    for place, cell in _cells_with_places(xml):
        if number_format := formats.get(cell.get("s", "0")):
            details.formats[place] = number_format
        formula = cell.find("{*}f")
        stored = cell.findtext("{*}v")
        has_result = stored or cell.get("t") == "str"  # a result of text may be empty
        if cell.get("t") == "e":
            details.mark_error((place, place), stored or "#N/A")
        elif formula is not None and (is_stale or not has_result):
            shared_index = formula.get("si", "")
            text = formula.text or shared_formulas.get(shared_index, "")
            shared_formulas[shared_index] = text
            details.mark_uncomputed((place, _last_place_filled(formula, place)), f"={text}")
    return details


def _was_saved_uncalculated(book: Element) -> bool:
    """Tell whether a workbook's settings say that its formulas were not computed before saving."""
    settings = book.find("{*}calcPr")
    if settings is None:
        return False
    if settings.get("fullCalcOnLoad") in ("1", "true"):
        return True
    return settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")


def details_by_sheet(archive: zipfile.ZipFile) -> dict[str, CellDetails]:
    """Return, for each sheet's title, its errors, uncomputed formulas and number formats."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    is_stale = _was_saved_uncalculated(book)
    styles_xml = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    styles = ElementTree.fromstring(styles_xml or b"<styleSheet/>")
    formats = _formats_by_style(styles)
    conditional_texts = _conditional_texts(styles)
    details = {}
    for sheet in map(local_attributes, book.iterfind("{*}sheets/{*}sheet")):
        path = paths[sheet["id"]]  # in the archive: from its root, or else from the folder xl
        xml = archive.read(path[1:] if path.startswith("/") else f"xl/{path}")
        details[sheet["name"]] = _sheet_details(xml, is_stale, formats)
        if b"conditionalFormatting" in xml:
            details[sheet["name"]].conditional_texts = conditional_texts
    return details
