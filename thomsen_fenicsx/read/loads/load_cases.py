"""A table of loads for a whole panel: which rows act together, and on what.

A wrong guess at either moves loads about, so whatever is in doubt is refused. A part is one of the
case's inserts or brackets, and a label is named by its column's header.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.read.loads.roles import CASE, FORCES_AND_MOMENTS, INSERT

WHOLE_PANEL = ""  # stands for a part's name, in a row whose loads all act all over the panel

# "Load case", "Subcase ID" or "Time [s]"
_NAMES_A_CASE = re.compile(
    r"(?i)\W*((load|sub)?[ _-]?(case|step)|lc|block|end|time|frame|output set|combination)s?"
    r"[ _-]?(id|no|name|number|#)?\W*([\[(].*)?"
)
_NAMES_A_TIME = re.compile(r"(?i)\W*time")
_NAMES_A_PART = re.compile(r"(?i)\W*(insert|bracket)s?[ _-]?(name)?\W*")  # "Bracket name"
# "x [mm]" or "Remarks"
_CANNOT_NAME_A_CASE = re.compile(r"(?i)\W*([xyz]\b.*|(note|comment|remark|description|type)s?\W*)")
_DECIMAL_NUMBER = re.compile(r"\d*\.?\d+")
_WHOLE_NUMBER = re.compile(r"0*(?P<digits>\d+)(\.0+)?")  # "01" or "1.0"
_GAP_BEFORE_A_NUMBER = re.compile(r"(?<=[a-z])[ _](?=\d)")  # in "lc 1" or "lc_1"


def _headers_given_as(table: LoadTable, role: str) -> list[str]:
    """Return the headers of the columns to which the user gave this role, with --column."""
    return [header for header, given_role in table.given_roles.items() if given_role == role]


def _texts_of_unassigned_columns(table: LoadTable) -> dict[str, set[str]]:
    """Return, by header, the distinct texts of each descriptive column that has no given role."""
    return {
        header: set(texts) - {""}
        for header, texts in table.labels.items()
        if header not in table.given_roles
    }


def _case_headers(table: LoadTable) -> list[str]:
    """Return the headers of the columns that tell a table's load cases apart.

    They are those that the user named with --column, or else those with a header like "Subcase".
    """
    if given := _headers_given_as(table, CASE):
        return given
    free_headers = [header for header in table.labels if header not in table.given_roles]
    return [header for header in free_headers if _NAMES_A_CASE.fullmatch(header)]


def _loads_parts(table: LoadTable) -> bool:
    """Tell whether a table has forces or moments, and not only loads such as accelerations."""
    return not table.loads.keys().isdisjoint(FORCES_AND_MOMENTS)


def _part_headers(table: LoadTable, parts: Sequence[str]) -> list[str]:
    """Return the headers of the columns that say which insert or bracket each row loads.

    `parts` are the names of the panel's inserts and brackets. The user's --column goes first. Else
    any column that holds such names will do, but mere numbers need a telling header, like "Insert".
    """
    if given := _headers_given_as(table, INSERT):
        return given
    case_headers = _case_headers(table)
    candidates = {
        header: texts
        for header, texts in _texts_of_unassigned_columns(table).items()
        if texts and header not in case_headers
    }
    non_numeric_names = {name for name in parts if not name.isdecimal()}
    certain = [
        header
        for header, texts in candidates.items()
        if _NAMES_A_PART.fullmatch(header) or texts & non_numeric_names
    ]
    if certain or not _loads_parts(table):
        return certain
    usual_header = table.insert_label  # one such as "Element ID", or None
    holding_part_numbers = [header for header, texts in candidates.items() if texts <= set(parts)]
    if len(parts) > 1 and holding_part_numbers and holding_part_numbers != [usual_header]:
        cause = f"might name its inserts in column {' or '.join(map(shown, holding_part_numbers))}"
        raise InputError(
            cause, f'Give --column "{holding_part_numbers[-1]}=insert", if that is the one.'
        )
    return [header for header in candidates if header == usual_header]


def with_label_roles(table: LoadTable, parts: Sequence[str]) -> LoadTable:
    """Return the table with its `columns` saying which labels name load cases, and which parts.

    `columns` is the report to the user of how each was understood, and a label is one that holds no
    load. `parts` are the names of the panel's inserts and brackets.
    """
    roles = dict.fromkeys(_case_headers(table), "label: load case")
    roles |= dict.fromkeys(_part_headers(table, parts), "label: insert or bracket")
    columns = [
        column._replace(meaning=roles.get(column.header, "label"))
        if column.meaning.startswith("label")
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def loaded_parts(table: LoadTable, parts: Sequence[str]) -> list[str]:
    """Return the name of the insert or bracket that each row of a load table acts on.

    `parts` are the names that the panel has. A row with no name belongs to the one above it.
    `table.labels` has the texts of each descriptive column, by its header. A table with no forces
    or moments need name no part, and its rows then have `WHOLE_PANEL`.
    """
    headers = _part_headers(table, parts)
    if not headers and not _loads_parts(table):
        return [WHOLE_PANEL] * len(table.row_numbers)
    if not parts:
        remedy = "Give only pressures and accelerations, or add [[inserts]] to the case."
        raise InputError("loads inserts or brackets, but the case has none", remedy)
    if not headers:
        if len(parts) > 1:
            remedy = 'Add a column "insert", or give --column "Part=insert".'
            raise InputError("has no column that names inserts or brackets", remedy)
        return [parts[0]] * len(table.row_numbers)
    row_parts = []
    name = ""
    for index, row_number in enumerate(table.row_numbers):
        headers_by_name = {table.labels[header][index]: header for header in headers}
        names = [text for text in headers_by_name if text]
        header = headers[0]
        if names:  # or else the name from the row above stands
            name = names[0]
            header = headers_by_name[name]
        place = f"row {row_number}, column {shown(header)}"
        if len(names) > 1:
            cause = f"names both {shown(name)} and {shown(names[1])}"
            raise InputError(cause, f'Give --column "{header}=insert", or leave one empty.', place)
        if name not in parts:
            cause = f"{shown(name)} is no insert or bracket of the case"
            raise InputError(cause, suggestion(name, parts), place)
        row_parts.append(name)
    return row_parts


def _normalise_case_name(header: str, text: str) -> str:
    """Spell a load case's name so that "01" equals "1.0", and "LC 1" equals "lc1".

    "1.1" still differs from "1.10", unless `header`, of the column in which `text` stands, names a
    time.
    """
    if _NAMES_A_TIME.match(header) and _DECIMAL_NUMBER.fullmatch(text):
        return repr(float(text))
    if whole_number := _WHOLE_NUMBER.fullmatch(text):
        return whole_number["digits"]
    return _GAP_BEFORE_A_NUMBER.sub("", " ".join(text.lower().split()))


def _implied_load_cases(
    table: LoadTable, row_parts: Sequence[str], parts: Sequence[str]
) -> list[str]:
    """Name each row's load case in a table that has no column for them, or refuse the table.

    The rows of a single part are each a load case. One row each of several parts is one load case.
    A part is an insert or a bracket: `parts` names all the panel's, and `row_parts` each row's.
    """
    part_count = len(set(row_parts))
    if part_count == 1:
        return [f"row {row_number}" for row_number in table.row_numbers]
    part_headers = _part_headers(table, parts)
    cause = "does not say which rows act together"
    if part_count < len(row_parts):
        raise InputError(cause, 'Add a column "case". Or: Give --column "Run=case".')
    for header, texts in _texts_of_unassigned_columns(table).items():
        if (
            len(texts) > 1
            and header not in part_headers
            and not _CANNOT_NAME_A_CASE.fullmatch(header)
        ):
            remedy = (
                f'Give --column "{header}=case" if it does, or "{header}=label" if they all do.'
            )
            raise InputError(f"{cause}, unless column {shown(header)} does", remedy)
    return ["all rows"] * len(row_parts)


def load_case_names(table: LoadTable, row_parts: Sequence[str], parts: Sequence[str]) -> list[str]:
    """Return the name of each row's load case. Rows that have the same name act together.

    `parts` names the panel's inserts and brackets, and `row_parts` the one that each row loads. A
    name joins the row's cells in the columns that tell load cases apart. An empty cell repeats the
    one above it, and a part that one load case loads twice is refused.
    """
    headers = _case_headers(table)
    if not headers:
        return _implied_load_cases(table, row_parts, parts)
    case_names = []
    texts = [""] * len(headers)
    names_by_spelling: dict[tuple[str, ...], str] = {}  # each as it was first written
    first_rows: dict[tuple[str, str], int] = {}  # by load case and part
    for index, (row_number, part) in enumerate(zip(table.row_numbers, row_parts, strict=True)):
        texts = [
            table.labels[header][index] or above
            for header, above in zip(headers, texts, strict=True)
        ]
        if not any(texts):
            raise InputError("has no load case", "Name it.", f"row {row_number}")
        normalised = tuple(map(_normalise_case_name, headers, texts))
        case_name = names_by_spelling.setdefault(normalised, ", ".join(texts))
        first_row = first_rows.setdefault((case_name, part), row_number)
        if first_row != row_number:
            loaded = "the panel" if part == WHOLE_PANEL else shown(part)
            cause = f"loads {loaded} as row {first_row} does, in the same load case"
            remedy = 'Tell the load cases apart in a column "case", or give --column "Run=case".'
            raise InputError(cause, remedy, f"row {row_number}")
        case_names.append(case_name)
    return case_names
