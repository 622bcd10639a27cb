"""What sorts the coupons of a table into batches or conditions, and signs of mixed-up rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from thomsen_fenicsx.errors import Caution, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.coupons import names
from thomsen_fenicsx.read.coupons.columns import rough_number
from thomsen_fenicsx.read.table.grid import repeat_into_blanks
from thomsen_fenicsx.read.table.sheet import DataSheet

_BLOCKS = "blocks of rows"  # stands where the header of a column of batches would


def groupings_by_column(sheet: DataSheet, roles: Mapping[str, str]) -> dict[str, Sequence[str]]:
    """Return the labels in each column that sorts the coupons into batches or conditions.

    Such a column is named like one, or holds words that come twice or more on average. The mode of
    failure is none: it is a result, and the coupons of one mode alone would overrate the joint.
    """
    groupings: dict[str, Sequence[str]] = {}
    for column in sheet.label_columns:
        role = roles.get(column.header)
        if role != "batch" and (role or names.names_failure_modes(column.name)):
            continue
        is_named = role == "batch" or (
            names.names_groups(column.name) and not names.names_another_quantity(column.name)
        )
        labels = repeat_into_blanks(column.texts) if is_named else column.texts
        are_words = all(labels) and np.isnan(list(map(rough_number, labels))).all()
        repeats = 2 * len(set(labels)) <= len(labels)
        if len(set(labels)) > 1 and (is_named or (are_words and repeats)):
            groupings[column.header] = labels
    return groupings


def rows_named_like_coupons(sheet: DataSheet, labels: Sequence[str]) -> set[int]:
    """Return the numbers of the rows whose label is that of another row, but for its digits."""
    patterns = [re.sub(r"\d+", "0", label) for label in labels]
    counts = Counter(patterns)
    by_row = zip(sheet.row_numbers, patterns, strict=True)
    return {number for number, pattern in by_row if "0" in pattern and counts[pattern] > 1}


def grouping_by_block(
    row_numbers: Sequence[int], untested: Collection[int]
) -> dict[str, Sequence[str]]:
    """Group the coupons that titles, statistics or blank rows part from each other, if any do.

    A laboratory often gives each condition such a block. `row_numbers` are those of the coupons.
    The rows in `untested`, of coupons that have no peak, part nothing.
    """
    blocks = [[row_numbers[0]]]
    for number in row_numbers[1:]:
        if any(between not in untested for between in range(blocks[-1][-1] + 1, number)):
            blocks.append([])
        blocks[-1].append(number)
    if sum(len(block) > 1 for block in blocks) < 2:
        return {}
    return {_BLOCKS: [f"rows {block[0]} to {block[-1]}" for block in blocks for _ in block]}


def warnings_of_modes(sheet: DataSheet, roles: Mapping[str, str]) -> Iterator[Caution]:
    """Warn of each column by which the coupons broke in more than one way."""
    for column in sheet.label_columns:
        modes = Counter(text for text in column.texts if text and np.isnan(rough_number(text)))
        if len(modes) > 1 and column.header not in roles and names.names_failure_modes(column.name):
            listed = [f"{shown(mode)} ({count})" for mode, count in modes.most_common()]
            text = (
                f"The coupons have several modes in {shown(column.header)}, and all count: "
                f"{first_few(listed)}. Remove a coupon only if its test was not valid."
            )
            yield Caution("coupons-several-modes", text)


def warnings_of_repeats(sheet: DataSheet) -> Iterator[Caution]:
    """Warn of rows that repeat an earlier one, name and all, as rows that were pasted twice do."""
    if not any(names.names_coupons(column.name) for column in sheet.label_columns):
        return
    rows = list(zip(*(column.texts for column in sheet.columns), strict=True))
    first_at: dict[tuple[str, ...], int] = {}
    by_number = zip(sheet.row_numbers, rows, strict=True)
    copies = [number for number, row in by_number if first_at.setdefault(row, number) != number]
    if copies:
        text = (
            f"These rows repeat earlier ones, and count again: {first_few(copies)}. If they are "
            "no further tests, remove them."
        )
        yield Caution("coupons-repeated", text)
