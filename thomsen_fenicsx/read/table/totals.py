"""Rows that only sum up other rows of a table."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.read.table.sheet import BLOCK, Sheet

_SUMMARY = re.compile(
    r"(?i)\W*(?:(?:grand|sub|abs)\W*)?(?:total|sum|summe|gesamt|Σ|max|min|average|avg|mean|envelope)"
    r"(?:s|imum)?(?:\W+(?:abs|loads?|forces?|values?))?\W*$|.*\btotal\W*$|total\b"
)
_ROUNDING = 5e-3
TOTAL = "a total, a mean or an extreme of other rows"


def is_named_a_total(text: str) -> bool:
    return bool(_SUMMARY.match(text))


def _sums_up(row: Any, others: Any) -> bool:
    """Whether each of its numbers is one and the same statistic of its column."""
    known = ~np.isnan(row)
    row, others = row[known], others[:, known]
    if not known.any() or not len(others):
        return not known.any()
    largest = np.take_along_axis(others, abs(others).argmax(axis=0)[None], axis=0)[0]
    statistics = [
        others.sum(0),
        others.mean(0),
        others.max(0),
        others.min(0),
        largest,
        abs(largest),
    ]
    return bool((abs(np.array(statistics) - row) <= _ROUNDING * abs(largest)).all(axis=1).any())


def totals_of(
    sheet: Sheet, essential: Any, optional: Any, may_be_total: Callable[[int], bool]
) -> list[int]:
    """A row is left out only if its label, its numbers and `may_be_total` all say so."""
    labels = [x.texts for x in sheet.columns if not x.meaning and x.header != BLOCK]
    words = {text for column in labels for text in set(column) if is_named_a_total(text)}
    named = sorted({i for column in labels for i, text in enumerate(column) if text in words})
    last = len(essential) - 1
    is_bare = (
        last > 1
        and labels
        and not any(x[last] for x in labels)
        and any(x[last - 1] for x in labels)
    )
    is_data, found = np.ones(len(essential), dtype=bool), []
    is_data[named] = False
    for index in [*named, *([last] if is_bare else [])]:
        before = np.flatnonzero(is_data[:index])
        start = np.flatnonzero(np.diff(before) > 1).max(initial=-1) + 1
        groups = (before[start:], before, np.setdiff1d(np.flatnonzero(is_data), [index]))
        is_filled = index in named or not np.isnan(essential[index]).all()
        sums_up = is_filled and any(_sums_up(essential[index], essential[x]) for x in groups)
        # The sum of one insert's load cases is a load too.
        is_a_case = (
            len(labels) > 1
            and labels[0][index] not in words
            and labels[0][index] in labels[0][:index][-1:]
        )
        if (
            sums_up
            and may_be_total(index)
            and not (optional[index] or (is_a_case and labels[0][index]))
        ):
            found.append(index)
    if kept := [sheet.row_numbers[i] for i in named if i not in found]:
        text = "is named like a total or an extreme, but may be a load of its own"
        sheet.account.warn("total-not-confirmed", f"Row {some(kept)} {text}, so it is used.")
    return found
