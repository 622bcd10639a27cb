"""A table of loads for a whole panel: which rows act together, and on what."""

from __future__ import annotations

import re
from collections.abc import Sequence

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads import LoadTable

_NAMES_A_CASE = re.compile(
    r"(?i)^\W*((load|sub)?[ _-]?(case|step)|lc|block|time|frame|output set|combination)"
    r"[ _-]?(id|no|name|number|#)?\b"
)


def targets(table: LoadTable, known: Sequence[str]) -> list[str]:
    """What each row loads. A row with no name belongs to the one above it."""
    label = table.insert_label
    if not table.insert_is_given:  # any column of the case's own names will do
        own = (
            x
            for x, texts in table.labels.items()
            if not _NAMES_A_CASE.match(x) and texts[0] in known
        )
        label = label if label and table.labels[label][0] in known else next(own, label)
    if label is None:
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
    usual = [x for x in table.labels if _NAMES_A_CASE.match(x)]
    labels, found = [table.case_label] if table.case_label else usual, list[str]()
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
