"""What calamine does not report: errors, formulas with no true result, formats, merges in ods."""

from __future__ import annotations

import functools
import itertools
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.table import styles
from thomsen_fenicsx.read.table.formats import NumberFormat
from thomsen_fenicsx.read.table.grid import Doubted, Unread
from thomsen_fenicsx.read.table.styles import attributes_of

Place = tuple[int, int]  # row and column, from 0
Range = tuple[Place, Place]
_SAVE = "Open the workbook in a spreadsheet program, recalculate it, and save it."
_STALE = f"is a formula in a workbook that was not recalculated, so it may be out of date. {_SAVE}"
_BLANK = f"is a formula with no stored result, and is taken as empty. {_SAVE}"
_MOST_REPEATS = 100_000


@dataclass
class Marks:
    """`cells` have a function that gives, for the stored value, what to take in its place."""

    cells: dict[Place, Callable[[Any], Any]] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)
    formats: dict[Place, NumberFormat] = field(default_factory=dict)  # those that add a meaning
    conditional_texts: list[str] = field(default_factory=list)  # that any cell might show


def _error(text: str, _: Any) -> Unread:
    return Unread(text, "is an error in the workbook", "Mend its formula.")


def _not_computed(formula: str, stored: Any) -> Unread | Doubted:
    """Programs that write formulas without computing them store nothing, or 0."""
    if stored == "" and '""' in formula:
        return Doubted("", "formula-not-computed", _BLANK)
    if stored in ("", 0):
        return Unread(formula, "is a formula that was never computed", _SAVE)
    return Doubted(stored, "formula-not-computed", _STALE)


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    column = functools.reduce(lambda total, x: 26 * total + ord(x) - 64, letters, 0)
    return int(reference[len(letters) :]) - 1, column - 1


def _of_xlsx_sheet(xml: bytes, is_stale: bool, formats: Mapping[str, NumberFormat]) -> Marks:
    if re.search(rb'<(\w+:)?c r="[A-Z]{3}\d+"[^>/]*>\s*<', xml):
        raise InputError("has cells beyond column ZZ", "Delete them: they take too much memory.")
    found, shared = Marks(), dict[str, str]()
    if not (formats or re.search(rb'<(\w+:)?f[ >/]| t="e"', xml)):
        return found
    row = -1
    for line in ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            formula, stored = cell.find("{*}f"), cell.findtext("{*}v")
            if number_format := formats.get(cell.get("s", "0")):
                found.formats[row, column] = number_format
            if cell.get("t") == "e":
                found.cells[row, column] = functools.partial(_error, stored or "#N/A")
            elif formula is not None and (is_stale or not (stored or cell.get("t") == "str")):
                text = formula.text or shared.get(formula.get("si", ""), "")
                shared[formula.get("si", "")] = text
                span = formula.get("ref", "") if formula.get("t") == "array" else ""
                bottom, right = _place(span.split(":")[-1]) if span else (row, column)
                places = itertools.product(range(row, bottom + 1), range(column, right + 1))
                for place in itertools.islice(places, _MOST_REPEATS):
                    found.cells[place] = functools.partial(_not_computed, f"={text}")
    return found


def of_xlsx(archive: zipfile.ZipFile) -> dict[str, Marks]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {x.attrib["Id"]: x.attrib["Target"] for x in links}
    settings = next((x.attrib for x in book.iterfind("{*}calcPr")), {})
    is_stale = settings.get("fullCalcOnLoad") in ("1", "true") or (
        settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")
    )
    styles_xml = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats = styles.xlsx_formats(styles_xml)
    conditional_texts = styles.xlsx_conditional_texts(styles_xml)
    found = {}
    for sheet in map(attributes_of, book.iterfind("{*}sheets/{*}sheet")):
        target = targets[sheet["id"]]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        found[sheet["name"]] = _of_xlsx_sheet(xml, is_stale, formats)
        if b"conditionalFormatting" in xml:
            found[sheet["name"]].conditional_texts = conditional_texts
    return found


def _ods_column_styles(table: ElementTree.Element) -> dict[int, str]:
    """Return the style that each column gives to those of its cells that have none."""
    names: list[str] = []
    for keys in map(attributes_of, table.iterfind(".//{*}table-column")):
        count = min(int(keys.get("number-columns-repeated", 1)), _MOST_REPEATS - len(names))
        names += [keys.get("default-cell-style-name", "")] * count
    return dict(enumerate(names))


def _of_ods_table(table: ElementTree.Element, formats: Mapping[str, NumberFormat]) -> Marks:
    found, row = Marks(), 0
    column_styles = _ods_column_styles(table)
    for line in table.iterfind(".//{*}table-row"):
        height, column = int(attributes_of(line).get("number-rows-repeated", 1)), 0
        row_style = attributes_of(line).get("default-cell-style-name")
        for cell in line:
            keys = attributes_of(cell)
            judge: Callable[[Any], Any] | None = None
            width = int(keys.get("number-columns-repeated", 1))
            down, across = (int(keys.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
            if down * across > 1:
                found.merged.append(((row, column), (row + down - 1, column + across - 1)))
            if keys.get("value-type") == "error":
                judge = functools.partial(_error, "".join(cell.itertext()))
            elif "formula" in keys and not ("value-type" in keys or len(cell)):
                judge = functools.partial(_not_computed, keys["formula"].removeprefix("of:"))
            if judge:
                places = itertools.product(range(row, row + height), range(column, column + width))
                found.cells |= dict.fromkeys(itertools.islice(places, _MOST_REPEATS), judge)
            if formats and "value-type" in keys:
                places = itertools.product(range(row, row + height), range(column, column + width))
                for place in itertools.islice(places, _MOST_REPEATS):
                    style = keys.get("style-name") or row_style or column_styles.get(place[1], "")
                    if style in formats:
                        found.formats[place] = formats[style]
            column += width
        row += height
    return found


def of_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    content = ElementTree.fromstring(archive.read("content.xml"))
    formats = styles.ods_formats(archive, content)
    tables = content.iterfind(".//{*}table")
    return {attributes_of(table).get("name", ""): _of_ods_table(table, formats) for table in tables}


def of_xls(data: bytes) -> dict[str, Marks]:
    return {name: Marks(formats=formats) for name, formats in styles.xls_formats(data).items()}
