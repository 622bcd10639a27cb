"""Rows that sum up a table of coupons, such as "Mean" and "Std dev", and so are no coupons."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.coupons.names import words_in
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

_STATISTIC = re.compile(
    r"mean|average|avg|ave|median|deviation|dev|stdd?ev[ps]?|variance|variation|basis|total|sum"
    r"|count|minimum|maximum|range|mittel(wert)?|\w*abweichung|variationskoeffizient|summe|anzahl"
    r"|moyenne|ecart|media|promedio|desviacion|deviazione"
)
# With a number, as in "STD-1", these may name a specimen.
_ABBREVIATION = re.compile(r"std|sd|cv|cov|min|max|stabw|mw")
_SYMBOL = re.compile(r"[snxv\u03bd\u03c3\u03bc]")  # also nu, sigma and mu
_FILLER = re.compile(
    r"\w{1,3}|standard|coefficient|coeff|sample|batch|group|series|overall|grand|values?|loads?"
    r"|peak|force|type|minus|plus|sigma|estandar|tipica|arithmetic|specimens|coupons|normal"
)


def _is_a_statistic(label: str) -> bool:
    """Tell whether a label, such as "Mean of batch 2" or "CV [%]", names only a statistic."""
    words = words_in(re.sub(r"(?<=\b\w)\.(?=\w\b)", "", label).lower())  # "S.D." is "sd"
    has_digits = bool(re.search(r"\d", label))
    others = [
        word
        for word in words
        if not (_STATISTIC.fullmatch(word) or (_ABBREVIATION.fullmatch(word) and not has_digits))
    ]
    return len(others) < len(words) and all(map(_FILLER.fullmatch, others))


def _is_a_symbol(label: str) -> bool:
    """Tell whether a label is one letter that may stand for a statistic, as "s" or "n" may."""
    words = words_in(re.sub(r"[\[(].*", "", label))
    return len(words) == 1 and bool(_SYMBOL.fullmatch(words[0])) and not re.search(r"\d", label)


def _labelled_rows(labels: Sequence[str]) -> set[int]:
    """Return the indices at which a column's labels name statistics.

    A label that repeats in the next row names a group, such as the "Min" of a tolerance. A single
    letter may name a specimen, so it counts only beside another such row.
    """
    rows = set()
    for index, label in enumerate(labels):
        neighbours = [*labels[max(index - 1, 0) : index], *labels[index + 1 : index + 2]]
        if label in neighbours:
            continue
        is_beside_one = any(_is_a_statistic(text) or _is_a_symbol(text) for text in neighbours)
        if _is_a_statistic(label) or (_is_a_symbol(label) and is_beside_one):
            rows.add(index)
    return rows


def _agrees(printed: float, exact: float) -> bool:
    """Tell whether a number is another one, rounded to the digits that it has."""
    decimals = len(f"{printed:.10g}".partition(".")[2])
    return abs(printed - exact) <= 0.501 * 10.0**-decimals


def _unlabelled_rows(numbers: FloatArray) -> set[int]:
    """Return the indices of a mean that has its standard deviation below it, and of all after.

    `numbers` is [row], with NaN for a row that is left out already. One number may equal the mean
    by chance, but a second then hardly equals the standard deviation.
    """
    rows = np.flatnonzero(np.isfinite(numbers))
    values = numbers[rows]
    for count in range(max(3, len(values) - 8), len(values) - 1):
        coupons = values[:count]
        scatters = (coupons.std(ddof=1), coupons.std())
        has_scatter = any(_agrees(value, exact) for value in values[count:] for exact in scatters)
        if has_scatter and _agrees(values[count], coupons.mean()):
            return set(rows[count:].tolist())
    return set()


def _is_like_a_name(label: str) -> bool:
    """Tell whether a label has a number or is very short, as the name of a coupon usually is."""
    return bool(re.search(r"\d", label)) or 0 < len(label) <= 2


def _pattern(label: str) -> str:
    """Reduce a label to its runs of letters and of digits: "A-12" and "B-3" are both "a-0"."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label))


def _refuse_strangers(
    sheet: DataSheet, labels: Sequence[str], rows: Sequence[int], summaries: Collection[int]
) -> None:
    """Refuse a row whose label, such as "Design value", is unlike those of the coupons.

    `labels` identify the coupons. `rows` are the indices of those that count so far, and
    `summaries` are those of the statistics, below which a label must be like an earlier one.
    """
    if len(rows) < 3 or not all(_is_like_a_name(labels[index]) for index in rows[:2]):
        return
    first_summary = min((index for index in summaries if index > rows[0]), default=len(labels))
    known_patterns = {_pattern(labels[index]) for index in rows if index < first_summary}
    for index in rows:
        label = labels[index]
        is_a_phrase = len(words_in(label)) > len(words_in(labels[rows[0]])) + 1
        is_new = index > first_summary and _pattern(label) not in known_patterns
        if is_a_phrase or is_new or not _is_like_a_name(label):
            cause = f"is labelled {shown(label)}" if label else "has no label"
            remedy = "If it is a coupon, name it like them. If it is not, remove it."
            place = f"row {sheet.row_numbers[index]}"
            raise InputError(f"{cause}, unlike the coupons above it", remedy, place)


def _rows_by_their_labels(sheet: DataSheet, name_column: Column | None) -> set[int]:
    """Return the indices of the rows that some column labels as a statistic of the peaks.

    A label does not count if it lies beyond a coupon's name, as a remark or another table may.
    """
    columns = list(sheet.columns)
    peaks_at = next(position for position, column in enumerate(columns) if column.meaning)
    names_at = columns.index(name_column) if name_column else 0
    summaries = set()
    for position, column in enumerate(columns):
        if position > peaks_at and position != names_at:
            guards = [left.texts for left in columns[:peaks_at]]
        else:
            guards = [columns[names_at].texts] if position < names_at else []
        labelled = set() if position == peaks_at else _labelled_rows(column.texts)
        summaries |= {index for index in labelled if not any(texts[index] for texts in guards)}
    return summaries


def find_summary_rows(
    sheet: DataSheet, numbers: FloatArray, name_column: Column | None
) -> set[int]:
    """Return the indices of the rows that hold statistics of the coupons.

    `numbers` is the column of peaks as [row], with NaN where there is none. `name_column` names
    the coupons, if any does. A last row that only equals the mean of the others stays, with a
    warning.
    """
    summaries = _rows_by_their_labels(sheet, name_column)
    remaining = numbers.copy()
    remaining[list(summaries)] = np.nan
    summaries |= _unlabelled_rows(remaining)
    rows = [
        index for index in np.flatnonzero(np.isfinite(numbers)).tolist() if index not in summaries
    ]
    if name_column:
        _refuse_strangers(sheet, name_column.texts, rows, summaries)
    elif len(rows) > 3 and _agrees(numbers[rows[-1]], numbers[rows[:-1]].mean()):
        text = (
            f"Row {sheet.row_numbers[rows[-1]]} equals the mean of the rows above it, but is taken "
            "as a coupon. If it is their mean, remove it."
        )
        sheet.account.warn("total-not-confirmed", text)
    return summaries
