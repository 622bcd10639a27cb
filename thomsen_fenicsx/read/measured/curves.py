"""Load against travel, as test machines export it."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.errors import Caution, InputError, pick, shown
from thomsen_fenicsx.read.loads.reader import named_columns
from thomsen_fenicsx.read.measured.blocks import FEWEST_POINTS, Block, text_blocks, worksheet_blocks
from thomsen_fenicsx.read.measured.channels import REMEDY, Channels, UnknownColumnsError
from thomsen_fenicsx.read.measured.peaks import Readings, follows, rough_peak, spikes
from thomsen_fenicsx.read.measured.specimens import Specimen, specimens_in
from thomsen_fenicsx.read.table.grid import Account, some
from thomsen_fenicsx.read.table.layout import find_layout
from thomsen_fenicsx.read.table.opening import MAX_BYTES, read_text, require_sheet
from thomsen_fenicsx.read.table.workbook import Workbook, is_workbook, read_workbook
from thomsen_fenicsx.read.text import read_bytes
from thomsen_fenicsx.units import SYSTEMS

File = str | os.PathLike[str]
_HEAD = 0.02  # the very start, as a share of the travel
_SIGNATURE_BYTES = 4  # that tell a workbook from text


@dataclass(frozen=True, eq=False)
class Measured:
    """In N and mm, turned so that both rise, with the travel starting at 0."""

    name: str
    file: Path
    columns: tuple[str, str]  # the headers of the travel and of the load
    travel: Readings
    load: Readings
    is_negative: bool  # as it was written
    warnings: tuple[Caution, ...]

    @functools.cached_property
    def is_spike(self) -> NDArray[np.bool_]:
        return spikes(self.travel, self.load)

    @functools.cached_property
    def peak(self) -> int:
        """The index of the highest load that is no spike."""
        return int(np.where(self.is_spike, -np.inf, self.load).argmax())


class _Source(NamedTuple):
    """A text file, or one sheet of a workbook."""

    name: str
    specimens: list[Specimen]
    warnings: list[Caution]


def _offset(share: Readings, load: Readings) -> float:
    """The load of a start that is flat, unless it is zero. `share` is of the peak's travel."""
    rising = slice(rough_peak(load))
    first, second = (
        load[rising][abs(share[rising] - x) < _HEAD / 2] for x in (_HEAD / 2, 1.5 * _HEAD)
    )
    if min(len(first), len(second)) < 3:
        return 0.0
    level, noise = float(np.median(first)), np.std(np.diff(first))
    is_flat = abs(np.median(second) - level) < _HEAD / 2 * np.ptp(load)
    return level if is_flat and abs(level) > max(_HEAD / 2 * np.ptp(load), noise) else 0.0


def _measured(name: str, path: Path, specimen: Specimen, warnings: Sequence[Caution]) -> Measured:
    travel_header, load_header = specimen.columns
    place = "" if name == path.name else name.removeprefix(f"{path.name}, ")
    if len(specimen.load) < FEWEST_POINTS:
        raise InputError(f"has fewer than {FEWEST_POINTS} points", "Export the whole curve.", place)
    if not follows(specimen.travel, specimen.load):
        cause = f"has a {shown(load_header)} that does not rise with its {shown(travel_header)}"
        raise InputError(cause, REMEDY, place)
    peak = rough_peak(specimen.load)
    travel = specimen.travel - specimen.travel[0]
    travel = travel * np.copysign(1, travel[peak])
    sign = np.sign(specimen.load[peak])
    load = specimen.load * sign
    notes = [warning.within(path.name) for warning in dict.fromkeys(warnings)]
    if offset := _offset(travel / travel[peak], load):
        text = f"{name} reads {sign * offset:,.0f} N while the rig is slack, so that is taken off."
        notes.append(Caution("test-tared", text))
    load = load - offset
    peak_load = load[~spikes(travel, load)].max()
    if load.max() > peak_load:
        text = (
            f"{name} jumps to {load.max():,.0f} N for a single reading, in row "
            f"{some(specimen.row_numbers[load > peak_load].tolist())}. That is taken for a spike, "
            f"so its peak is {peak_load:,.0f} N."
        )
        notes.append(Caution("test-spike", text))
    return Measured(name, path, specimen.columns, travel, load, bool(sign < 0), tuple(notes))


def _specimens(blocks: Sequence[Block], known: Channels, system: str | None) -> list[Specimen]:
    known.require_given([column.name for block in blocks for column in block.sheet.columns])
    return specimens_in(blocks, known, system)


def _is_a_curve(specimen: Specimen) -> bool:
    """A table of results has a load and a travel too, but its loads do not rise from zero."""
    size = abs(specimen.load)
    return len(size) >= FEWEST_POINTS and bool(size.min() < size.max() / 2)


def _worksheets(
    book: Workbook, path: Path, chosen: Sequence[str], known: Channels, system: str | None
) -> list[_Source]:
    """Read the chosen sheets; or, if none is chosen, every visible sheet that holds a curve."""
    for title in chosen:
        require_sheet(book, title)
    filled = [title for title, grid in book.sheets.items() if grid.rows]
    visible = [title for title in filled if title not in book.hidden]
    sources: dict[str, _Source] = {}
    refusals: dict[str, InputError] = {}
    for title in chosen or visible or filled:
        account = Account(book.format, sheet=title)
        try:
            blocks = worksheet_blocks(book.sheets[title], known, account)
            specimens = _specimens(blocks, known, system)
        except InputError as error:
            place = ", ".join(filter(None, [f"sheet {shown(title)}", error.key]))
            refusals[title] = InputError(error.cause, error.remedy, place)
            if chosen:
                raise refusals[title] from None
            if not isinstance(error, UnknownColumnsError):  # which a sheet of notes raises
                remedy = f"{error.remedy} To leave this sheet out, choose others with --sheet."
                raise InputError(
                    error.cause, remedy if visible[1:] else error.remedy, place
                ) from None
        else:
            sources[title] = _Source(f"{path.name}, {title}", specimens, account.warnings)

    row_counts = {title: find_layout(book.sheets[title].rows).row_count for title in filled}
    if not chosen:
        curves = {
            title: source
            for title, source in sources.items()
            if any(map(_is_a_curve, source.specimens))
        }
        if refusals and not curves:
            longest = max([*refusals, *sources], key=row_counts.__getitem__)
            if longest in refusals:
                raise refusals[longest]
        sources = curves or sources
    if not sources:
        raise InputError("is empty", "Export the whole curve.")
    first, *others = sources.values()
    unread = [title for title in filled if title not in sources]
    left_out = [shown(title) for title in unread if row_counts[title] >= FEWEST_POINTS]
    if left_out and not chosen:
        text = (
            f"Sheet {some(left_out)} holds numbers, but is hidden or has no curve under known "
            "names, so it is left out. To read a sheet, name it with --sheet."
        )
        first.warnings.append(Caution("test-left-out", text))
    if not others and not (chosen and len(filled) > 1):
        return [first._replace(name=path.name)]
    return [first, *others]


def _names(source: _Source) -> list[str]:
    """Name each specimen as its file does, with its place among them where that is not enough."""
    if len(source.specimens) == 1:
        return [source.name]
    labels = [specimen.label for specimen in source.specimens]
    names = []
    for number, label in enumerate(labels, start=1):
        is_unique = label and labels.count(label) == 1
        parts = [source.name, label, "" if is_unique else str(number)]
        names.append(", ".join(filter(None, parts)))
    return names


def _path(file: File) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    return Path(file)


def _sheet_names(sheet: str | Sequence[str] | None) -> list[str]:
    if sheet is None:
        return []
    return [str(name) for name in sheet] if isinstance(sheet, list | tuple) else [str(sheet)]


def read_tests(
    file: File,
    units: str | None = None,
    columns: Mapping[str, str] | Sequence[str] = (),
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> list[Measured]:
    """Return a test for each specimen: side by side, one below another, or one to a sheet."""
    path = _path(file)
    known = Channels(named_columns(columns))
    try:
        system = None if units is None else pick(units, SYSTEMS)
    except InputError as error:
        raise error.located(key="--units") from None
    try:
        data = read_bytes(path, MAX_BYTES)
        if is_workbook(data):
            sources = _worksheets(read_workbook(data), path, _sheet_names(sheet), known, system)
        else:
            text, account = read_text(data, encoding)
            specimens = _specimens(text_blocks(text, known, account), known, system)
            sources = [_Source(path.name, specimens, account.warnings)]
        tests = []
        for source in sources:
            warnings = source.warnings
            for name, specimen in zip(_names(source), source.specimens, strict=True):
                tests.append(_measured(name, path, specimen, warnings))
                warnings = []  # they concern the file, so they are given once
        return tests
    except InputError as error:
        raise InputError(error.cause, error.remedy, error.key, error.file or str(path)) from None


def sheets_for_each(
    files: Sequence[File], sheet: str | Sequence[str] | None
) -> list[tuple[Path, list[str]]]:
    """Return each file with the sheets to read from it.

    As many sheets as workbooks pair up in order. Otherwise each workbook gives all the sheets.
    """
    paths = [_path(file) for file in files]
    names = _sheet_names(sheet)
    if len(names) < 2:
        return [(path, names) for path in paths]
    is_book = {path: is_workbook(read_bytes(path, MAX_BYTES, _SIGNATURE_BYTES)) for path in paths}
    if sum(is_book[path] for path in paths) != len(names):
        return [(path, names) for path in dict.fromkeys(paths)]
    in_order = iter(names)
    return [(path, [next(in_order)] if is_book[path] else []) for path in paths]
