"""Pydantic's complaints about a table, reworded as faults with a key, a cause and a remedy."""

from __future__ import annotations

import typing
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import pydantic

from thomsen_fenicsx.case.key_names import printable
from thomsen_fenicsx.case.table_schema import TableSchema, annotation_leaves
from thomsen_fenicsx.errors import InputError, shown, suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_LONGEST_KEY = 120  # characters


def _prefix_fault_key(fault: InputError, table_key: str) -> InputError:
    """Put a sub-table's fault under that table's key, also where its remedy shows a heading.

    So the key "E1" under "ply" becomes "ply.E1", and "Write [x]" becomes "Write [ply.x]".
    """
    moved = fault.under(table_key)
    remedy = fault.remedy.replace(f"Write [{fault.key}]", f"Write [{moved.key}]")
    return InputError(moved.cause, remedy, moved.key, moved.file)


def _choices(table_class: type[TableSchema], name: str) -> list[str]:
    """List the words that a key may be set to. A key that is no choice of words has none."""
    if name not in table_class.model_fields:
        return []
    member_types = annotation_leaves(table_class.model_fields[name].annotation)
    literals = [leaf for leaf in member_types if typing.get_origin(leaf) is Literal]
    return [choice for literal in literals for choice in typing.get_args(literal)]


def _complaint_as_fault(
    table_class: type[TableSchema], complaint: ErrorDetails, key: str
) -> InputError:
    """Word a complaint that pydantic itself made about a value, as a fault of the dotted `key`."""
    path = complaint["loc"]
    for table_name in path[:-1]:
        table_class = table_class.sub_table_class(str(table_name)) or table_class
    name = str(path[-1]) if path else ""
    choices = _choices(table_class, name)
    value = complaint["input"]
    match complaint["type"]:
        case "missing" if table_class.sub_table_class(name):
            return InputError("this table is missing", f"Add [{key}].", key)
        case "missing":
            hint = f", as {' or '.join(map(repr, choices))}" if choices else ""
            return InputError("is missing", f"Add it{hint}.", key)
        case "literal_error":
            remedy = suggestion(str(value), choices)
            return InputError(f"{shown(value)} is not a known choice", remedy, key)
        case "model_type" | "dict_type":
            return InputError("must be one table", f"Write [{key}] with its keys under it.", key)
        case _:
            return InputError(f"{shown(value)} cannot be used", f"{complaint['msg']}.", key)


def complaint_faults(
    table_class: type[TableSchema], complaint: ErrorDetails, path: Sequence[object]
) -> list[InputError]:
    """Turn one of pydantic's validation errors about a table into faults for the user.

    `path` leads to the value in the case file, and starts each fault's dotted key. If pydantic only
    wrapped an `InputError` of ours, that error's faults are passed on.
    """
    key = ".".join(map(printable, path))[:_LONGEST_KEY]
    wrapped_error = complaint.get("ctx", {}).get("error")
    if isinstance(wrapped_error, InputError):
        return [_prefix_fault_key(fault, key) for fault in wrapped_error.faults]
    return [_complaint_as_fault(table_class, complaint, key)]


def as_input_error(table_class: type[TableSchema], error: pydantic.ValidationError) -> InputError:
    """Turn pydantic's refusal of a table into one `InputError` that holds all its faults."""
    faults = []
    for complaint in error.errors():
        faults += complaint_faults(table_class, complaint, complaint["loc"])
    return InputError.of_all(faults)
