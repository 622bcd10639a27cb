"""Load against travel, as test machines export it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.measured.cleaning import Measured, clean_curve
from thomsen_fenicsx.read.measured.sources import Source, WorkbookSources, text_source
from thomsen_fenicsx.read.measured.vocabulary import ChannelVocabulary
from thomsen_fenicsx.read.options import parse_column_option, parse_units_option
from thomsen_fenicsx.read.table.table_file import MAX_BYTES
from thomsen_fenicsx.read.table.workbook import SIGNATURE_BYTES, is_workbook, read_workbook
from thomsen_fenicsx.read.text import read_bytes

__all__ = ["Measured", "read_tests", "sheets_for_each"]

type File = str | os.PathLike[str]


def _as_path(file: File) -> Path:
    """Return a file's name as a path. Refuse anything else, such as an array or an open file."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    return Path(file)


def _sheet_titles(sheet: str | Sequence[str] | None) -> list[str]:
    """Return the titles that --sheet gives, which may be none, one or several."""
    if sheet is None:
        return []
    return [str(title) for title in sheet] if isinstance(sheet, list | tuple) else [str(sheet)]


def _clean_source(source: Source, path: Path) -> list[Measured]:
    """Return a curve for each specimen. The first carries the warnings that concern them all.

    `source` holds the raw test readings of one text file or worksheet, from the file at `path`.
    """
    named = zip(source.specimen_names(), source.specimens, strict=True)
    return [
        clean_curve(specimen, name, path, source.warnings if index == 0 else [])
        for index, (name, specimen) in enumerate(named)
    ]


def read_tests(
    file: File,
    units: str | None = None,
    columns: Mapping[str, str] | Sequence[str] = (),
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> list[Measured]:
    """Return a curve for each specimen: side by side, one below another, or one to a sheet.

    Args:
        file: A test machine's export, as text or as a workbook.
        units: The system of units, for columns that state none.
        columns: The user's roles for some columns, such as "Ch 1=load".
        sheet: The sheets to read. By default, every visible one that holds a curve.
        encoding: That of a text file. By default it is detected.
    """
    path = _as_path(file)
    vocabulary = ChannelVocabulary(parse_column_option(columns))
    system = parse_units_option(units)
    try:
        data = read_bytes(path, MAX_BYTES)
        if is_workbook(data):
            book = WorkbookSources(read_workbook(data), path.name, vocabulary, system)
            titles = _sheet_titles(sheet)
            sources = book.read_chosen(titles) if titles else book.read_all_curves()
        else:
            sources = [text_source(data, path.name, encoding, vocabulary, system)]
        return [curve for source in sources for curve in _clean_source(source, path)]
    except InputError as error:  # name the file, unless the error does already
        raise InputError(error.cause, error.remedy, error.key, error.file or str(path)) from None


def sheets_for_each(
    files: Sequence[File], sheet: str | Sequence[str] | None
) -> list[tuple[Path, list[str]]]:
    """Return each file with the sheets to read from it.

    As many sheets as workbooks pair up in order. Otherwise each workbook gives all the sheets.
    `sheet` has the worksheet titles that the user gave. An empty list leaves the choice to the
    reader.
    """
    paths = [_as_path(file) for file in files]
    titles = _sheet_titles(sheet)
    if len(titles) < 2:
        return [(path, titles) for path in paths]
    is_book = {
        path: is_workbook(read_bytes(path, MAX_BYTES, count=SIGNATURE_BYTES)) for path in paths
    }
    if sum(is_book[path] for path in paths) != len(titles):
        return [(path, titles) for path in dict.fromkeys(paths)]
    remaining_titles = iter(titles)
    return [(path, [next(remaining_titles)] if is_book[path] else []) for path in paths]
