"""A table of loads for a whole panel: which rows act together, and on what.

A wrong guess at either moves loads about, so whatever is in doubt is refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads.columns import CASE, INSERT
from thomsen_fenicsx.read.loads.load_table import LoadTable

_NAMES_A_CASE = re.compile(
    r"(?i)\W*((load|sub)?[ _-]?(case|step)|lc|block|end|time|frame|output set|combination)s?"
    r"[ _-]?(id|no|name|number|#)?\W*([\[(].*)?"
)
_NAMES_A_TIME = re.compile(r"(?i)\W*time")
_NAMES_A_PART = re.compile(r"(?i)\W*(insert|bracket)s?[ _-]?(name)?\W*")
_TELLS_NO_CASE = re.compile(r"(?i)\W*([xyz]\b.*|(note|comment|remark|description|type)s?\W*)")
_AS_INSERT, _AS_CASE = ('Give --column "{}=insert"', 'Give --column "{}=case"')


def _given(table: LoadTable, role: str) -> list[str]:
    return [label for label, own in table.given_roles.items() if own == role]


def _open(table: LoadTable) -> dict[str, set[str]]:
    """The texts of the labels whose role the user has not given."""
    labels = table.labels.items()
    return {x: set(texts) - {""} for x, texts in labels if x not in table.given_roles}


def _case_labels(table: LoadTable) -> list[str]:
    return _given(table, CASE) or [x for x in _open(table) if _NAMES_A_CASE.fullmatch(x)]


def _target_labels(table: LoadTable, known: Sequence[str]) -> list[str]:
    """Any column of the case's own names will do, but mere numbers need a telling header."""
    if given := _given(table, INSERT):
        return given
    cases, usual = _case_labels(table), table.insert_label
    texts = {x: own for x, own in _open(table).items() if own and x not in cases}
    named = [
        x
        for x, own in texts.items()
        if _NAMES_A_PART.fullmatch(x) or any(not y.isdecimal() for y in own.intersection(known))
    ]
    numbered = [x for x, own in texts.items() if own <= {*known} and len(known) > 1]
    if not named and numbered not in ([], [usual]):
        cause = f"might name its inserts in column {' or '.join(map(shown, numbered))}"
        raise InputError(cause, f"{_AS_INSERT.format(numbered[-1])}, if that is the one.")
    return named or ([usual] if usual in texts else [])


def with_label_roles(table: LoadTable, known: Sequence[str]) -> LoadTable:
    """With the part that each label plays here among its `columns`."""
    roles = dict.fromkeys(_case_labels(table), "label: load case")
    roles |= dict.fromkeys(_target_labels(table, known), "label: insert or bracket")
    columns = [
        x._replace(meaning=roles.get(x.header, "label")) if x.meaning.startswith("label") else x
        for x in table.columns
    ]
    return replace(table, columns=columns)


def loaded_parts(table: LoadTable, known: Sequence[str]) -> list[str]:
    """What each row loads. A row with no name belongs to the one above it."""
    if not (labels := _target_labels(table, known)):
        if len(known) > 1:
            remedy = 'Add a column "insert", or give --column "Part=insert".'
            raise InputError("has no column that names inserts or brackets", remedy)
        return [known[0]] * len(table.row_numbers)
    found, name = [], ""
    for index, row in enumerate(table.row_numbers):
        own = {text: x for x in labels if (text := table.labels[x][index])} or {name: labels[0]}
        (name, label), *others = own.items()
        place = f"row {row}, column {shown(label)}"
        if others:
            cause = f"names both {shown(name)} and {shown(others[0][0])}"
            raise InputError(cause, f"{_AS_INSERT.format(label)}, or leave one empty.", place)
        if name not in known:
            cause = f"{shown(name)} is no insert or bracket of the case"
            raise InputError(cause, suggestion(name, known), place)
        found.append(name)
    return found


def _spelt(label: str, text: str) -> str:
    """ "01" is "1.0", and "LC 1" is "lc1". But "1.1" is not "1.10", unless it is a time."""
    if _NAMES_A_TIME.match(label) and re.fullmatch(r"\d*\.?\d+", text):
        return repr(float(text))
    if whole := re.fullmatch(r"0*(\d+)(\.0+)?", text):
        return whole[1]
    return re.sub(r"(?<=[a-z])[ _](?=\d)", "", " ".join(text.lower().split()))


def _unlabelled(table: LoadTable, names: Sequence[str], known: Sequence[str]) -> list[str]:
    """Rows of one insert are load cases, and one row each of several inserts is one."""
    if len({*names}) == 1:
        return [f"row {row}" for row in table.row_numbers]
    cause, own = "does not say which rows act together", _target_labels(table, known)
    if len({*names}) < len(names):
        raise InputError(cause, f'Add a column "case". Or: {_AS_CASE.format("Run")}.')
    for label, texts in _open(table).items():
        if len(texts) > 1 and label not in own and not _TELLS_NO_CASE.fullmatch(label):
            remedy = f'{_AS_CASE.format(label)} if it does, or "{label}=label" if they all do.'
            raise InputError(f"{cause}, unless column {shown(label)} does", remedy)
    return ["all rows"] * len(names)


def load_case_names(table: LoadTable, names: Sequence[str], known: Sequence[str]) -> list[str]:
    """The name of each row's. Rows that have the same one act together."""
    if not (labels := _case_labels(table)):
        return _unlabelled(table, names, known)
    texts, found = [""] * len(labels), list[str]()
    spellings, seen = dict[tuple[str, ...], str](), dict[tuple[str, str], int]()
    for index, (row, name) in enumerate(zip(table.row_numbers, names, strict=True)):
        texts = [table.labels[x][index] or above for x, above in zip(labels, texts, strict=True)]
        if not any(texts):
            raise InputError("has no load case", "Name it.", f"row {row}")
        found.append(spellings.setdefault(tuple(map(_spelt, labels, texts)), ", ".join(texts)))
        if (first := seen.setdefault((found[-1], name), row)) != row:
            cause = f"loads {shown(name)} as row {first} does, in the same load case"
            remedy = 'Tell the load cases apart in a column "case", or give --column "Run=case".'
            raise InputError(cause, remedy, f"row {row}")
    return found


understood = with_label_roles  # SHIM
targets = loaded_parts  # SHIM
load_cases = load_case_names  # SHIM
