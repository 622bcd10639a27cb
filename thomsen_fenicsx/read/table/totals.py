"""Rows that only sum up other rows of a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.table.sheet import BLOCK_HEADER, DataSheet

TOTAL = "a total, a mean or an extreme of other rows"  # the reason for leaving a row out
_NAME_OF_A_TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub|abs)\W*)?"  # "Subtotal", "Maximum loads" or "Σ"
    r"(?:total|sum|summe|gesamt|Σ|max|min|average|avg|mean|envelope)(?:s|imum)?"
    r"(?:\W+(?:abs|loads?|forces?|values?))?\W*$"
    r"|.*\btotal\W*$"  # "Bracket A total"
    r"|total\b"  # "Total of bracket A"
)
_ROUNDING = 5e-3  # of the largest number in a column


def is_named_a_total(text: str) -> bool:
    """Tell whether a row's label calls it a total, a mean or an extreme."""
    return bool(_NAME_OF_A_TOTAL.match(text))


def _is_a_statistic(row: FloatArray, other_rows: FloatArray) -> bool:
    """Tell whether each number in a row is one and the same statistic of its column.

    `row` is [column], with NaN for an empty cell, and `other_rows` is [row, column]. A row with no
    numbers passes.
    """
    is_filled = ~np.isnan(row)
    if not is_filled.any():
        return True
    if len(other_rows) == 0:
        return False
    columns = other_rows[:, is_filled]
    largest_in_size = columns[abs(columns).argmax(axis=0), np.arange(columns.shape[1])]
    statistics = np.array(
        [
            columns.sum(axis=0),
            columns.mean(axis=0),
            columns.max(axis=0),
            columns.min(axis=0),
            largest_in_size,
            abs(largest_in_size),
        ]
    )
    agrees = abs(statistics - row[is_filled]) <= _ROUNDING * abs(largest_in_size)
    return bool(agrees.all(axis=1).any())


def sums_up_other_rows(index: int, numbers: FloatArray, is_data: BoolArray) -> bool:
    """Tell whether a row is a statistic of the run of data above it, of all above it, or of all.

    `numbers` is [row, column], and `is_data` marks the rows that are not named as totals.
    """
    above = np.flatnonzero(is_data[:index])
    # The last run of data starts after the last gap, which an earlier total leaves in `above`.
    start_of_last_run = np.flatnonzero(np.diff(above) > 1).max(initial=-1) + 1
    all_others = np.setdiff1d(np.flatnonzero(is_data), [index])
    groups = (above[start_of_last_run:], above, all_others)
    return any(_is_a_statistic(numbers[index], numbers[group]) for group in groups)


def _ends_with_an_unlabelled_row(labels: Sequence[Sequence[str]], numbers: FloatArray) -> bool:
    """Tell whether the last of 3 or more rows has numbers and, unlike the one above, no label.

    Such a row may be a total. `labels` is the text [descriptive column][row], and `numbers` is
    [row, column], with NaN for an empty cell.
    """
    if len(numbers) < 3 or np.isnan(numbers[-1]).all():
        return False
    return not any(texts[-1] for texts in labels) and any(texts[-2] for texts in labels)


def _continues_one_insert(
    index: int, labels: Sequence[Sequence[str]], total_names: Collection[str]
) -> bool:
    """Tell whether a row's first label repeats that of the row above, as "A, Total" below "A, LC2".

    Such a row sums one insert's load cases, and that sum is a load too. `labels` is the text
    [descriptive column][row], and `total_names` are those texts that read like "Total".
    """
    if len(labels) < 2 or index == 0:
        return False
    names = labels[0]
    return (
        bool(names[index]) and names[index] not in total_names and names[index] == names[index - 1]
    )


def find_totals(
    sheet: DataSheet,
    numbers: FloatArray,
    fills_optional_column: BoolArray,
    may_be_total: Callable[[int], bool],
) -> list[int]:
    """Return the indices of the rows whose label, numbers and `may_be_total` all say "total".

    A total is labelled like "Sum" or "Max", or is a last row with no label, and its numbers are
    such a statistic of other rows. `numbers` is [row, column], for the columns that need a number
    in every row. `fills_optional_column` marks the rows that fill any other known column, which
    no total does. A row that is only named like a total gets a warning.
    """
    label_texts = [column.texts for column in sheet.label_columns if column.header != BLOCK_HEADER]
    total_names = {text for texts in label_texts for text in set(texts) if is_named_a_total(text)}
    rows_named_as_totals = sorted(
        {index for texts in label_texts for index, text in enumerate(texts) if text in total_names}
    )
    candidates = list(rows_named_as_totals)
    if _ends_with_an_unlabelled_row(label_texts, numbers):
        candidates.append(len(numbers) - 1)
    is_data = np.ones(len(numbers), dtype=bool)
    is_data[rows_named_as_totals] = False
    totals = [
        index
        for index in candidates
        if sums_up_other_rows(index, numbers, is_data)
        and may_be_total(index)
        and not fills_optional_column[index]
        and not _continues_one_insert(index, label_texts, total_names)
    ]
    if unconfirmed := [
        sheet.row_numbers[index] for index in rows_named_as_totals if index not in totals
    ]:
        text = "is named like a total or an extreme, but may be a load of its own"
        sheet.account.warn(
            "total-not-confirmed", f"Row {first_few(unconfirmed)} {text}, so it is used."
        )
    return totals
