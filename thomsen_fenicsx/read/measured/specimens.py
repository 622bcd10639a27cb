"""The specimens in a table of readings, which stand side by side or one below another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.measured.blocks import Block
from thomsen_fenicsx.read.measured.channel_names import DEFLECTIONS, LOAD
from thomsen_fenicsx.read.measured.peaks import load_follows_travel
from thomsen_fenicsx.read.measured.readings import Specimen
from thomsen_fenicsx.read.measured.restarts import is_continuation, split_at_restarts
from thomsen_fenicsx.read.measured.specimen_labels import label_restarts, label_specimens
from thomsen_fenicsx.read.measured.vocabulary import (
    NAME_THE_CHANNELS,
    ChannelVocabulary,
    no_column_error,
)
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import Column, DataSheet


def _parse_time(text: str) -> float:
    """Return a time, or NaN if it cannot be read. Only the order matters, so that is no fault."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _read_columns(
    sheet: DataSheet,
    travel_column: Column,
    load_column: Column,
    time_column: Column | None,
    system: str | None,
) -> Specimen:
    """Return the readings in one column of travel and one of load, in mm and N.

    `time_column` is the test's clock, if there is one. `system` gives bare numbers their units.
    """
    # The shorter of two specimens side by side leaves its last rows empty.
    is_filled = [any(texts) for texts in zip(travel_column.texts, load_column.texts, strict=True)]
    two_columns = replace(sheet, columns=(travel_column, load_column)).select_rows(
        np.flatnonzero(is_filled).tolist()
    )
    two_columns, numbers = read_numbers_without_totals(two_columns, system)
    travel_values, load_values = numbers.values()
    if time_column:
        times = np.array([_parse_time(text) for text in time_column.texts])
    else:
        times = np.full(len(sheet.row_numbers), np.nan)
    return Specimen(
        label="",
        columns=(travel_column.header, load_column.header),
        row_numbers=np.array(two_columns.row_numbers),
        travel=travel_values,
        load=load_values,
        time=times[np.isin(sheet.row_numbers, two_columns.row_numbers)],
        has_load_unit=bool(load_column.unit or load_column.partial_unit)
        or all(text[-1:].isalpha() for text in two_columns.columns[1].texts),  # "1.2 kN"
    )


def _read_side_by_side(
    sheet: DataSheet,
    travel_columns: Sequence[Column],
    vocabulary: ChannelVocabulary,
    system: str | None,
) -> list[Specimen]:
    """Pair the columns of travel with those of load, in order, and read each pair as a specimen.

    Each pair gets its own column of time if there are as many, and otherwise the first.
    """
    load_columns = vocabulary.channel_columns(sheet, LOAD)
    if len(load_columns) != len(travel_columns):
        listed = ", ".join(shown(column.header) for column in (*load_columns, *travel_columns))
        raise InputError(f"has columns that cannot be paired: {listed}", NAME_THE_CHANNELS)
    time_columns = vocabulary.time_columns(sheet)
    shared_time = time_columns[0] if time_columns else None
    specimens = []
    for index, (travel, load) in enumerate(zip(travel_columns, load_columns, strict=True)):
        time = time_columns[index] if len(time_columns) == len(load_columns) else shared_time
        specimens.append(_read_columns(sheet, travel, load, time, system))
    return specimens


def _specimens_in_block(
    block: Block, vocabulary: ChannelVocabulary, system: str | None
) -> list[Specimen]:
    """Read the specimens in one table of test readings, with the best kind of deflection.

    That is the first that rises with the load: a gauge on the specimen goes before the crosshead's
    travel. If none does, the last is returned, to be refused when the curves are cleaned.
    """
    sheet = block.sheet
    columns_by_kind = [vocabulary.channel_columns(sheet, meaning) for meaning in DEFLECTIONS]
    has_load = bool(vocabulary.channel_columns(sheet, LOAD))
    if not (any(columns_by_kind) and has_load):
        names = [column.name for column in sheet.columns if column.name]
        raise no_column_error("the deflection" if has_load else "the load", names)
    for deflection_columns in filter(None, columns_by_kind):
        specimens = _read_side_by_side(sheet, deflection_columns, vocabulary, system)
        specimens = label_specimens(specimens, block, vocabulary)
        single_tests = [test for specimen in specimens for test in split_at_restarts(specimen)]
        if all(load_follows_travel(test.travel, test.load) for test in single_tests):
            break
    return specimens


def _join_blocks(specimens_by_block: Sequence[Sequence[Specimen]]) -> list[Specimen]:
    """List the specimens of all blocks, joining any that only goes on with the block before.

    A block is one table of test readings. Two are joined if each has one specimen, the second has
    no other name, and its travel and load take up where the first's left off.
    """
    joined: list[Specimen] = []
    previous_count = 0
    for specimens in specimens_by_block:
        first = specimens[0]
        are_both_single = len(specimens) == previous_count == 1
        if (
            are_both_single
            and first.label in ("", joined[-1].label)
            and is_continuation(joined[-1], first)
        ):
            joined[-1] = joined[-1].followed_by(first)
        else:
            joined += specimens
        previous_count = len(specimens)
    return joined


def _split_with_warning(readings: Specimen, sheet: DataSheet) -> list[Specimen]:
    """Split readings where the test starts again. Nothing in the file says so, hence a warning."""
    specimens = split_at_restarts(readings)
    if len(specimens) == 1:
        return specimens
    rows = first_few([specimen.row_numbers[0] for specimen in specimens[1:]])
    sheet.account.warn(
        "test-split",
        f"The time or the travel starts again in row {rows}, so a new specimen is taken to start "
        "there. If that is wrong, name the specimens in a column, and give "
        '--column "NAME=specimen".',
    )
    return label_restarts(specimens, sheet)


def read_specimens(
    blocks: Sequence[Block], vocabulary: ChannelVocabulary, system: str | None
) -> list[Specimen]:
    """Return the specimens in the blocks of a text file, or of one sheet of a workbook.

    A block is one table of test readings. Unless the user named a column of specimens, the readings
    are also split wherever the test starts again. `system` gives bare numbers their units.
    """
    vocabulary.require_given_columns(
        [column.name for block in blocks for column in block.sheet.columns]
    )
    specimens = _join_blocks([_specimens_in_block(block, vocabulary, system) for block in blocks])
    if vocabulary.are_specimens_given:
        return specimens
    sheet = blocks[0].sheet
    return [test for specimen in specimens for test in _split_with_warning(specimen, sheet)]
