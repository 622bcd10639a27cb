"""The names that a file gives to its specimens: in a column, in a title, or in the header."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.read.measured.blocks import Block
from thomsen_fenicsx.read.measured.channel_names import SPECIMEN_WORDS, normalise_without_accents
from thomsen_fenicsx.read.measured.readings import Specimen
from thomsen_fenicsx.read.measured.vocabulary import ChannelVocabulary
from thomsen_fenicsx.read.table.grid import filled_texts, repeat_into_blanks
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

# These patterns are for a text in lower case, with no accents or spaces.
_ABOUT_A_SPECIMEN = re.compile(rf"\W*({SPECIMEN_WORDS})")  # the start of "Specimen width: 25"
_WORD_FOR_NAME = re.compile("name|nom|label|bezeichnung|kennung|nazwa")


def _with_labels(specimens: Sequence[Specimen], labels: Sequence[str]) -> list[Specimen]:
    """Give each specimen the label at its place."""
    return [specimen.with_label(label) for specimen, label in zip(specimens, labels, strict=True)]


def _label_in_titles(titles: Sequence[Sequence[str]]) -> str:
    """Return a specimen's name from the cells of the rows above it, or else no text.

    "Specimen label: A2" gives "A2", and "Specimen 2" gives itself. So does a lone word.
    """
    lines = [" ".join(dict.fromkeys(cells)) for cells in titles]
    for line in reversed(lines):
        if not _ABOUT_A_SPECIMEN.match(normalise_without_accents(line)):
            continue
        *words, last_word = re.split(r"[\s:=]+", line)
        # The last word is the name if it follows "Specimen" alone, or a word such as "label".
        if words and (
            len(words) == 1 or _WORD_FOR_NAME.search(normalise_without_accents(words[-1]))
        ):
            return line if last_word.isdecimal() else last_word
    is_a_lone_word = len(lines) == 1 and len(lines[0].split()) == 1
    return lines[0] if is_a_lone_word else ""


def _label_in_header(block: Block) -> str:
    """Return the name that Instron puts in a header's first cell, over an empty column.

    `block` is one table of test readings. If its header started with a specimen's number, that is
    its `label`, and goes first.
    """
    if block.label:
        return block.label
    first_column = block.sheet.columns[0]
    return "" if any(first_column.texts) else first_column.name


def _split_by_column(readings: Specimen, sheet: DataSheet, column: Column) -> list[Specimen]:
    """Sort readings into the specimens that a column names. An empty cell repeats the one above."""
    filled_down = repeat_into_blanks(column.texts)
    is_a_reading = np.isin(sheet.row_numbers, readings.row_numbers)
    labels = np.array(filled_down)[is_a_reading]
    return [
        readings.select(labels == label).with_label(label)
        for label in dict.fromkeys(labels.tolist())
    ]


def label_specimens(
    specimens: Sequence[Specimen], block: Block, vocabulary: ChannelVocabulary
) -> list[Specimen]:
    """Name the specimens that stand side by side in a block, as far as the file names them.

    A single pair of columns is split into several specimens if another column tells them apart. A
    block is one table of test readings, with the title rows above it. Several specimens take their
    names from the nearest title row that has one for each.
    """
    if len(specimens) > 1:
        for cells in reversed(block.titles):
            labels = list(dict.fromkeys(cells))  # a merged title fills several cells
            if len(labels) == len(specimens):
                return _with_labels(specimens, labels)
        return list(specimens)
    (readings,) = specimens
    if column := vocabulary.specimen_column(block.sheet):
        return _split_by_column(readings, block.sheet, column)
    return [readings.with_label(_label_in_titles(block.titles) or _label_in_header(block))]


def _label_in_row_above(specimen: Specimen, sheet: DataSheet) -> str:
    """Return the name in a row such as "Specimen B", just above a specimen's first reading."""
    row_above = int(specimen.row_numbers[0]) - 1
    if row_above in sheet.row_numbers:
        index = sheet.row_numbers.index(row_above)
        texts = filled_texts(column.cells[index] for column in sheet.columns)
    else:  # the row held no data, so it was kept as a note
        texts = [note.text for note in sheet.notes if note.row_number == row_above]
    return _label_in_titles([texts])


def label_restarts(specimens: Sequence[Specimen], sheet: DataSheet) -> list[Specimen]:
    """Name specimens that were told apart only by the test's starting again.

    A column that has one text in each specimen's rows, different for each, gives the names. Failing
    that, the row just above a specimen's first reading may.
    """
    for column in sheet.columns:
        text_by_row = dict(zip(sheet.row_numbers, column.texts, strict=True))
        labels = []
        for specimen in specimens:
            texts = {text_by_row.get(row, "") for row in specimen.row_numbers.tolist()} - {""}
            if len(texts) == 1:
                labels.append(texts.pop())
        if len(set(labels)) == len(specimens):
            return _with_labels(specimens, labels)
    labels = [_label_in_row_above(specimen, sheet) or specimen.label for specimen in specimens]
    return _with_labels(specimens, labels)
