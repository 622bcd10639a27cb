"""Pydantic's complaints about a table, as faults with a key, a cause and a remedy."""

from __future__ import annotations

import typing
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from thomsen_fenicsx.errors import InputError, shown, suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from thomsen_fenicsx.case.fields import Table


def leaves(annotation: object) -> list[object]:
    """The plain types and the literals that a type annotation is made of."""
    parts = typing.get_args(annotation)
    if not parts or typing.get_origin(annotation) is Literal:
        return [annotation]
    return [leaf for part in parts for leaf in leaves(part)]


def printable(name: object) -> str:
    """A user's key or name, fit to be part of a dotted key in a message."""
    text = str(name)
    return text if text.isprintable() and 0 < len(text) < 70 else shown(name)


def unknown_key(name: str, table: type[Table]) -> InputError:
    if name in ("units", "format", "library"):
        remedy = "Put it at the top of a case file, before any table."
        return InputError("is not a key here", remedy, name)
    return InputError("unknown key", suggestion(name, table.model_fields), printable(name))


def _from_above(fault: InputError, table: str) -> InputError:
    """A sub-table's fault, with its key also spelt in full where the remedy shows a heading."""
    moved = fault.under(table)
    remedy = fault.remedy.replace(f"Write [{fault.key}]", f"Write [{moved.key}]")
    return InputError(moved.cause, remedy, moved.key, moved.file)


def explained(
    table: type[Table], complaint: ErrorDetails, place: Sequence[object] | None = None
) -> list[InputError]:
    """The faults behind one complaint. `place` spells its path, where a list's entry has a name."""
    path = complaint["loc"]
    key = ".".join(map(printable, path if place is None else place))[:120]
    raised = complaint.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return [_from_above(fault, key) for fault in raised.faults]

    for step in path[:-1]:
        table = table.inner_table(str(step)) or table
    name = str(path[-1]) if path else ""
    field = table.model_fields.get(name)
    choices = [
        choice
        for leaf in leaves(field.annotation if field else None)
        if typing.get_origin(leaf) is Literal
        for choice in typing.get_args(leaf)
    ]
    value = complaint["input"]
    match complaint["type"]:
        case "missing" if table.inner_table(name):
            cause, remedy = "this table is missing", f"Add [{key}]."
        case "missing":
            hint = f", as {' or '.join(map(repr, choices))}" if choices else ""
            cause, remedy = "is missing", f"Add it{hint}."
        case "literal_error":
            cause, remedy = f"{shown(value)} is not a known choice", suggestion(str(value), choices)
        case "model_type" | "dict_type":
            cause, remedy = "must be one table", f"Write [{key}] with its keys under it."
        case _:
            cause, remedy = f"{shown(value)} cannot be used", f"{complaint['msg']}."
    return [InputError(cause, remedy, key)]
