"""A table of loads for a whole panel: which rows act together, and on what."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads import LoadTable

_NAMES_A_CASE = re.compile(
    r"(?i)^\W*((load|sub)?[ _-]?(case|step)|lc|block|time|frame|output set|combination)"
    r"[ _-]?(id|no|name|number|#)?\b"
)


def _target_label(table: LoadTable, known: Sequence[str]) -> str | None:
    """Any column of the case's own names will do."""
    usual = table.insert_label
    if table.insert_is_given or (usual and table.labels[usual][0] in known):
        return usual
    own = (x for x, texts in table.labels.items() if texts[0] in known)
    return next((x for x in own if x not in _case_labels(table)), usual)


def _case_labels(table: LoadTable) -> list[str]:
    if table.case_label:
        return [table.case_label]
    return [x for x in table.labels if _NAMES_A_CASE.match(x)]


def understood(table: LoadTable, known: Sequence[str]) -> LoadTable:
    """With the part that each label plays here among its `columns`."""
    roles: dict[str | None, str] = dict.fromkeys(_case_labels(table), "label: load case")
    roles[_target_label(table, known)] = "label: insert or bracket"
    columns = [
        x._replace(meaning=roles.get(x.header, "label")) if x.meaning.startswith("label") else x
        for x in table.columns
    ]
    return replace(table, columns=columns)


def targets(table: LoadTable, known: Sequence[str]) -> list[str]:
    """What each row loads. A row with no name belongs to the one above it."""
    if (label := _target_label(table, known)) is None:
        if len(known) > 1:
            remedy = 'Add a column "insert", or give --column "Part=insert".'
            raise InputError("has no column that names inserts or brackets", remedy)
        return [known[0]] * len(table.row_numbers)
    found, name = [], ""
    for row, text in zip(table.row_numbers, table.labels[label], strict=True):
        if (name := text or name) not in known:
            cause = f"{shown(name)} is no insert or bracket of the case"
            raise InputError(cause, suggestion(name, known), f"row {row}, column {shown(label)}")
        found.append(name)
    return found


def load_cases(table: LoadTable, names: Sequence[str]) -> list[str]:
    """The name of each row's. Rows that have the same one act together."""
    labels, found = _case_labels(table), list[str]()
    texts, seen = [""] * len(labels), dict[tuple[str, str], int]()
    for index, (row, name) in enumerate(zip(table.row_numbers, names, strict=True)):
        texts = [table.labels[x][index] or above for x, above in zip(labels, texts, strict=True)]
        found.append(", ".join(texts) or ("all rows" if len({*names[:2]}) > 1 else f"row {row}"))
        if (first := seen.setdefault((found[-1], name), row)) != row or not (
            labels or found[0] == "all rows" or name == names[0]
        ):
            cause = f"loads {shown(name)} as row {first} does, in the same load case"
            remedy = 'Tell the load cases apart in a column "case", or give --column "Run=case".'
            raise InputError(
                cause if labels else "does not say which rows act together", remedy, f"row {row}"
            )
    return found
