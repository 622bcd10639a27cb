"""The specimens in a table of readings, which stand side by side or one below another."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.measured import channels
from thomsen_fenicsx.read.measured.blocks import FEWEST_POINTS, Block
from thomsen_fenicsx.read.measured.channels import Channels
from thomsen_fenicsx.read.measured.peaks import Readings, follows, smoothed
from thomsen_fenicsx.read.table.grid import some, text_of
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.sheet import Column, Sheet

_JOINT = 0.1  # of the travel or the load: the most between two blocks of one test
_JUMP = 0.5  # of the travel so far: no machine moves that far between two readings
_LOADED = 0.05  # of the highest load: a stretch that stays below it is no specimen
_NAMES_A_SPECIMEN = re.compile(rf"\W*({channels.SPECIMEN_WORDS})")
_IS_A_NAME = re.compile("name|nom|label|bezeichnung|kennung|nazwa")


@dataclass(frozen=True, eq=False)
class Specimen:
    """One specimen's readings, in N and mm, with the signs and origins that the file has."""

    label: str  # empty if the file gives none
    columns: tuple[str, str]  # the headers of the travel and of the load
    row_numbers: NDArray[np.int_]
    travel: Readings
    load: Readings
    time: Readings  # NaN where the file gives none

    def part(self, indices: slice | NDArray[np.bool_], label: str) -> Specimen:
        return replace(
            self,
            label=label,
            row_numbers=self.row_numbers[indices],
            travel=self.travel[indices],
            load=self.load[indices],
            time=self.time[indices],
        )

    def followed_by(self, later: Specimen) -> Specimen:
        return replace(
            self,
            row_numbers=np.append(self.row_numbers, later.row_numbers),
            travel=np.append(self.travel, later.travel),
            load=np.append(self.load, later.load),
            time=np.append(self.time, later.time),
        )


def _time(text: str) -> float:
    """Only the order of the times matters, so one that cannot be read is no fault."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _read_pair(
    sheet: Sheet, travel: Column, load: Column, time: Column | None, system: str | None
) -> Specimen:
    # The shorter of two specimens side by side leaves its last rows empty.
    is_filled = [any(texts) for texts in zip(travel.texts, load.texts, strict=True)]
    pair = replace(sheet, columns=(travel, load)).only(np.flatnonzero(is_filled).tolist())
    pair, numbers = read_numbers(pair, system)
    travels, loads = numbers.values()
    times = np.full(len(sheet.row_numbers), np.nan)
    if time:
        times = np.array([_time(text) for text in time.texts])
    times = times[np.isin(sheet.row_numbers, pair.row_numbers)]
    headers = (travel.header, load.header)
    return Specimen("", headers, np.array(pair.row_numbers), travels, loads, times)


def _side_by_side(
    sheet: Sheet, travels: Sequence[Column], known: Channels, system: str | None
) -> list[Specimen]:
    loads = known.columns_of(sheet, channels.LOAD)
    if len(loads) != len(travels):
        listed = ", ".join(shown(column.header) for column in (*loads, *travels))
        raise InputError(f"has columns that cannot be paired: {listed}", channels.REMEDY)
    times = known.time_columns(sheet)
    specimens = []
    for index, (travel, load) in enumerate(zip(travels, loads, strict=True)):
        time = times[index] if len(times) == len(loads) else next(iter(times), None)
        specimens.append(_read_pair(sheet, travel, load, time, system))
    return specimens


def _by_specimen_column(readings: Specimen, sheet: Sheet, column: Column) -> list[Specimen]:
    """An empty cell belongs to the specimen above it."""
    filled_down = column.texts
    for index in range(1, len(filled_down)):
        filled_down[index] = filled_down[index] or filled_down[index - 1]
    labels = np.array(filled_down)[np.isin(sheet.row_numbers, readings.row_numbers)]
    return [readings.part(labels == label, label) for label in dict.fromkeys(labels.tolist())]


def _label_in(titles: Sequence[Sequence[str]]) -> str:
    """Return the specimen's name from the rows above its header: "Specimen label: A2" gives A2."""
    lines = [" ".join(dict.fromkeys(cells)) for cells in titles]
    about_it = [line for line in lines if _NAMES_A_SPECIMEN.match(channels.plain(line))]
    for line in reversed(about_it):
        *words, last = re.split(r"[\s:=]+", line)
        if words and (len(words) == 1 or _IS_A_NAME.search(channels.plain(words[-1]))):
            return line if last.isdecimal() else last
    return lines[0] if len(lines) == 1 and len(lines[0].split()) == 1 else ""


def _label_in_header(block: Block) -> str:
    """Instron's software names the specimen in the header's first cell, over an empty column."""
    first = block.sheet.columns[0]
    return block.label or ("" if any(first.texts) else first.name)


def _labelled(specimens: Sequence[Specimen], block: Block, known: Channels) -> list[Specimen]:
    if len(specimens) > 1:
        for cells in reversed(block.titles):
            labels = list(dict.fromkeys(cells))
            if len(labels) == len(specimens):
                pairs = zip(specimens, labels, strict=True)
                return [replace(specimen, label=label) for specimen, label in pairs]
        return list(specimens)
    if column := known.specimen_column(block.sheet):
        return _by_specimen_column(specimens[0], block.sheet, column)
    return [replace(specimens[0], label=_label_in(block.titles) or _label_in_header(block))]


def _in_block(block: Block, known: Channels, system: str | None) -> list[Specimen]:
    """Read the best kind of deflection that follows the load: a gauge before the crosshead."""
    sheet = block.sheet
    kinds = [columns for kind in channels.DEFLECTIONS if (columns := known.columns_of(sheet, kind))]
    has_load = bool(known.columns_of(sheet, channels.LOAD))
    if not (kinds and has_load):
        names = [column.name for column in sheet.columns if column.name]
        raise channels.no_column_for("the deflection" if has_load else "the load", names)
    for travels in kinds:
        specimens = _labelled(_side_by_side(sheet, travels, known, system), block, known)
        parts = [part for specimen in specimens for part in _split(specimen)]
        if all(follows(part.travel, part.load) for part in parts):
            break
    return specimens


def _continues(before: Specimen, after: Specimen) -> bool:
    """Whether the travel and the load take up where they left off."""
    for earlier, later in ((before.travel, after.travel), (before.load, after.load)):
        if abs(later[0] - earlier[-1]) > _JOINT * np.ptp(np.append(earlier, later)):
            return False
    return True


def _possible_starts(readings: Specimen, least_rise: float) -> list[int]:
    """Return the indices at which the time goes back, or the travel jumps.

    While the rig is slack, noise alone looks like a jump. So the load must first have risen by
    `least_rise` since the last start.
    """
    travel = smoothed(readings.travel).tolist()  # so that one false reading is no jump
    load = smoothed(readings.load).tolist()
    starts = [0]
    lowest = highest = travel[0]
    was_loaded = False
    for index, goes_back in enumerate(np.diff(readings.time) < 0, start=1):
        step = abs(travel[index] - travel[index - 1])
        jumps = index - starts[-1] >= FEWEST_POINTS and step > _JUMP * (highest - lowest)
        if was_loaded and (goes_back or jumps):
            starts.append(index)
            lowest = highest = travel[index]
            was_loaded = False
        lowest = min(lowest, travel[index])
        highest = max(highest, travel[index])
        was_loaded |= abs(load[index] - load[starts[-1]]) > least_rise
    return starts[1:]


def _split(readings: Specimen) -> list[Specimen]:
    """Split the readings wherever the time or the travel starts again, and the load with it."""
    size = abs(smoothed(readings.load))
    least_peak = _LOADED * size.max()
    starts = [0]
    for start, stop in itertools.pairwise([*_possible_starts(readings, least_peak), len(size)]):
        before = readings.part(slice(starts[-1], start), "")
        after = readings.part(slice(start, stop), "")
        peak_before = size[starts[-1] : start].max()
        is_unloaded = size[start] < peak_before / 2 and peak_before > least_peak
        rises_again = size[start:stop].max() > max(least_peak, 2 * size[start])
        # Some machines start their clock again for each segment of one test.
        is_under_way = abs(after.travel[0] - before.travel[0]) > _JOINT * np.ptp(before.travel)
        if is_unloaded and rises_again and not (is_under_way and _continues(before, after)):
            starts.append(start)
    spans = itertools.pairwise([*starts, len(size)])
    return [readings.part(slice(start, stop), readings.label) for start, stop in spans]


def _label_above(part: Specimen, sheet: Sheet) -> str:
    """Return the name in a row such as "Specimen B", just above the part's first reading."""
    row_above = int(part.row_numbers[0]) - 1
    texts = [text for row, text in sheet.notes if row == row_above]
    if row_above in sheet.row_numbers:
        index = sheet.row_numbers.index(row_above)
        texts = [text for column in sheet.columns if (text := text_of(column.cells[index]))]
    return _label_in([texts])


def _named(parts: Sequence[Specimen], sheet: Sheet) -> list[Specimen]:
    """Name the parts by any column that has one text for each, or by a row above each."""
    for column in sheet.columns:
        by_row = dict(zip(sheet.row_numbers, column.texts, strict=True))
        texts = [
            {by_row.get(row, "") for row in part.row_numbers.tolist()} - {""} for part in parts
        ]
        labels = [each.pop() for each in texts if len(each) == 1]
        if len(set(labels)) == len(parts):
            return [replace(part, label=label) for part, label in zip(parts, labels, strict=True)]
    return [replace(part, label=_label_above(part, sheet) or part.label) for part in parts]


def _split_and_named(readings: Specimen, sheet: Sheet) -> list[Specimen]:
    """Nothing in the file says that these are several specimens, so a split gets a warning."""
    parts = _split(readings)
    if len(parts) == 1:
        return parts
    rows = some([part.row_numbers[0] for part in parts[1:]])
    sheet.account.warn(
        "test-split",
        f"The time or the travel starts again in row {rows}, so a new specimen is taken to start "
        "there. If that is wrong, name the specimens in a column, and give "
        '--column "NAME=specimen".',
    )
    return _named(parts, sheet)


def specimens_in(blocks: Sequence[Block], known: Channels, system: str | None) -> list[Specimen]:
    """Return the specimens of a text file, or of one sheet of a workbook."""
    joined: list[Specimen] = []
    previous_count = 0
    for block in blocks:
        specimens = _in_block(block, known, system)
        first = specimens[0]
        may_continue = len(specimens) == previous_count == 1 and first.label in (
            "",
            joined[-1].label,
        )
        if may_continue and _continues(joined[-1], first):
            joined[-1] = joined[-1].followed_by(first)
        else:
            joined += specimens
        previous_count = len(specimens)

    if known.are_specimens_given:
        return joined
    return [part for specimen in joined for part in _split_and_named(specimen, blocks[0].sheet)]
