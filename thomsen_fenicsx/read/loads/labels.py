"""The labels of a load table: the part that each plays, and which rows they mark as totals."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from thomsen_fenicsx.read.loads.roles import AXIS, COUNT, FACTOR, INSERT
from thomsen_fenicsx.read.loads.vocabulary import LoadVocabulary
from thomsen_fenicsx.read.table.sheet import Column, DataSheet
from thomsen_fenicsx.read.table.totals import is_named_a_total

# The results add columns of these names, so a label cannot keep one.
_RESERVED = (
    *("row", "margin", "governing", "margin_extended", "governing_extended"),
    *("load_factor", "failure_load [N]", "r [mm]", "theta [rad]", "total_factor"),
)
# These patterns are searched for in a header in lower case. For each role, the surest comes first.
_USUAL_HEADERS = {
    INSERT: (
        re.compile(r"^insert\W*(id|no|name|number|#)?\W*$"),  # "Insert no."
        re.compile(r"\b(elem|eid\b|connector|fastener|bolt)"),  # "Element ID"
        re.compile(r"^(id|name|node|grid)\b"),  # "Node label"
        re.compile(r"\binsert\b(?!.*(type|size))"),  # "Panel insert", but not "Insert type"
    ),
    COUNT: (re.compile(r"^(qty|quantity|count)\W*$"),),
}
_NAMES_A_PART = re.compile(
    r"insert|bracket|elem|eid\b|connector|fastener|bolt|\b(id|name|node|grid|part)\b"
)
_NAMES_A_CASE = re.compile(r"case|\blc\b|step|combination|condition")


def _labels_by_header(sheet: DataSheet) -> dict[str, Column]:
    """Return a load table's labels, the columns that are no load or key of a case, by header.

    A header that repeats, or that the results will use for a column of their own, gets " (given)".
    """
    labels: dict[str, Column] = {}
    for column in sheet.label_columns:
        header = column.header or "unnamed"
        while header in labels or header in _RESERVED:
            header += " (given)"
        labels[header] = column
    return labels


def _find_label(role: str, labels: Mapping[str, Column], vocabulary: LoadVocabulary) -> str | None:
    """Return the header of the column that names the inserts, or that counts them, or else None.

    `role` is INSERT or COUNT. `labels` are the columns that are no load, by header. The user's
    --column goes first, and then the usual headers, such as "Element ID" or "Qty".
    """
    for header, column in labels.items():
        if vocabulary.given_role(column) == role:
            return header
    for pattern in _USUAL_HEADERS[role]:
        for header in labels:
            if pattern.search(header.lower()):
                return header
    return None


class Labels:
    """A sheet's labels by header, with the headers of those that play a part."""

    def __init__(
        self, sheet: DataSheet, vocabulary: LoadVocabulary, axis_column: Column | None
    ) -> None:
        """Sort a load table's labels, the columns that are no load or key of a case, by their use.

        It finds the headers, if any, of those that name each row's insert, count such inserts, and
        give the axis out of the top face. `factor_columns` multiply the safety factor.
        """
        self.columns = _labels_by_header(sheet)
        self.factor_columns = vocabulary.factor_or_axis_columns(sheet, FACTOR)
        # A factor may have any name, such as "bolt", and still names no insert.
        others = {
            header: column
            for header, column in self.columns.items()
            if column not in self.factor_columns
        }
        self.insert_header = _find_label(INSERT, others, vocabulary)
        self.count_header = _find_label(COUNT, others, vocabulary)
        self.axis_header: str | None = None
        self.given_roles: dict[str, str] = {}  # by --column; and AXIS and FACTOR, however found
        for header, column in self.columns.items():
            if role := vocabulary.given_role(column):
                self.given_roles[header] = role
            if header not in others:
                self.given_roles[header] = FACTOR
            if column is axis_column:
                self.axis_header = header
        if self.axis_header:
            self.given_roles[self.axis_header] = AXIS

    def describe(self, column: Column) -> str:
        """Say what part a label plays, for the list of how the columns were understood.

        A label is a column of a load table that is no load and no key of a case.
        """
        if self.axis_header and column is self.columns[self.axis_header]:
            return "axis"
        if column in self.factor_columns:
            return "factor on the safety factor"
        if self.count_header and column is self.columns[self.count_header]:
            return f"label: {COUNT}"
        if self.insert_header and column is self.columns[self.insert_header]:
            return f"label: {INSERT}"
        return "label"


def may_sum_several_inserts(sheet: DataSheet, index: int, parts: Collection[str]) -> bool:
    """Tell whether the labels allow that the row at `index` is a total over several inserts.

    Only such a sum is no load. A sum over load cases may well be one. `parts` are the names of a
    whole panel's inserts and brackets, and a row that names one of them is always a load. It may be
    such a total if a column that names inserts has several names above the row, and in the row has
    none, or a word like "Total". The labels are the columns that are no load.
    """
    texts_by_header = {
        header.lower(): column.texts for header, column in _labels_by_header(sheet).items()
    }
    if len(parts) == 1 or any(texts[index] in parts for texts in texts_by_header.values()):
        return False
    for header, texts in texts_by_header.items():
        if not _NAMES_A_PART.search(header) or _NAMES_A_CASE.search(header):
            continue
        names_above = set(texts[:index]) - {""}
        if len(names_above) > 1 and (not texts[index] or is_named_a_total(texts[index])):
            return True
    return False
