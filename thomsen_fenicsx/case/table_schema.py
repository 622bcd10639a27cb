"""What a kind of table declares about itself: its keys, their units, and its checks.

`table_reader.TableReader` follows these declarations, and `table.CaseTable` joins the two.
"""

from __future__ import annotations

import contextlib
import functools
import typing
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from thomsen_fenicsx.case.key_names import NAMED_PLIES, printable, radius_key
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.unknown import ALREADY_REPORTED, UNKNOWN
from thomsen_fenicsx.errors import InputError, suggestion
from thomsen_fenicsx.units import Quantity


class TableSchema(BaseModel):
    """The keys of one table of a case file, and the hooks through which it is read.

    Values that follow from others are filled in by `_implied_values`. They do not count as given,
    so a copy with changed values works them out again. `_implied_values` and `conditions` also take
    arrays of samples. A `dict[str, Any]` is an unvalidated table, as TOML or a caller wrote it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def _accepted_keys(cls, written: Mapping[str, object]) -> Collection[str]:
        """Give the keys that a table may have, if it is written like this one."""
        return cls.model_fields

    @classmethod
    def _unknown_key_fault(cls, key: str, accepted_keys: Collection[str]) -> InputError:
        """Word the fault of a key that the table does not accept.

        A key that belongs at the top of the file is told so. Any other gets the nearest spelling.
        """
        if key in ("units", "format", "library"):
            remedy = "Put it at the top of a case file, before any table."
            return InputError("is not a key here", remedy, key)
        return InputError("unknown key", suggestion(key, accepted_keys), printable(key))

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert the table's own numbers to N, mm and MPa, and its diameters to radii.

        `system` gives bare numbers their unit. A key whose value is None is dropped. The first
        fault is raised.
        """
        converted = {}
        for key, value in written.items():
            name = radius_key(str(key))
            is_diameter = name != key
            if name not in accepted_keys:
                raise cls._unknown_key_fault(str(key), accepted_keys)
            if value is UNKNOWN:  # it stands for a value that an earlier step could not read
                raise InputError(ALREADY_REPORTED, key=key)
            if is_diameter and written.get(name) is not None:
                raise InputError(f"is given beside {name}", "Keep one of the two.", key)
            if value is None:
                continue
            quantity = cls.quantity(name)  # the dimension and limits, if the key holds a number
            if quantity is None:
                converted[name] = value
                continue
            try:
                number = quantity.read(value, system)
            except InputError as error:
                raise error.located(key=key) from None
            converted[name] = number / 2 if is_diameter else number
        return converted

    @classmethod
    def _library_scope(cls, given: dict[str, Any]) -> contextlib.AbstractContextManager[None]:
        """Give the context in which the table and its sub-tables are built."""
        return contextlib.nullcontext()

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the values that follow from the given ones, such as those of a named material.

        `given` has its own numbers in N, mm and MPa, but its sub-tables as they were written.
        """
        return {}

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Give the keys that `_implied_values` might have filled in, but for the `faulty` keys.

        `has_failed` says that `_implied_values` itself refused the table.
        """
        return set()

    def _require_valid_keys(self) -> None:
        """Refuse keys that are missing or do not belong together, whatever their numbers."""

    def _faults_between_tables(self) -> Iterable[InputError]:
        """Give the faults in how the sub-tables fit together, other than broken `conditions`."""
        return ()

    def conditions(self) -> Iterable[Rule]:
        """Give the rules that the table's numbers must satisfy among themselves."""
        return ()

    @classmethod
    def sub_table_class(cls, name: str) -> type[TableSchema] | None:
        """Give the class of the table or tables under a key, or None if it holds a plain value."""
        return _sub_table_classes(cls).get(name)

    @classmethod
    def quantity(cls, name: str) -> Quantity | None:
        """Give the dimension and the limits of a key's number, or None if it holds no number."""
        return _quantities(cls).get(name)


def annotation_leaves(annotation: object) -> list[object]:
    """List the plain types, markers and literals that a type annotation is made of."""
    parts = typing.get_args(annotation)
    if not parts or typing.get_origin(annotation) is Literal:
        return [annotation]
    return [leaf for part in parts for leaf in annotation_leaves(part)]


def _find_quantity(annotation: object) -> Quantity | None:
    """Find the first `Quantity` marker anywhere inside a type annotation."""
    if isinstance(annotation, Quantity):
        return annotation
    for part in typing.get_args(annotation):
        if (quantity := _find_quantity(part)) is not None:
            return quantity
    return None


@functools.cache
def _quantities(table_class: type[TableSchema]) -> dict[str, Quantity]:
    """Map each numeric key of a table to its dimension and limits."""
    quantities: dict[str, Quantity] = {}
    for name, field in table_class.model_fields.items():
        for annotation in (*field.metadata, field.annotation):
            if (quantity := _find_quantity(annotation)) is not None:
                quantities.setdefault(name, quantity)
    return quantities


@functools.cache
def _sub_table_classes(table_class: type[TableSchema]) -> dict[str, type[TableSchema]]:
    """Map each key of a table that holds sub-tables to their class."""
    classes: dict[str, type[TableSchema]] = {}
    for name, field in table_class.model_fields.items():
        for leaf in annotation_leaves(field.annotation):
            if isinstance(leaf, type) and issubclass(leaf, TableSchema):
                classes.setdefault(name, leaf)
    return classes


@functools.cache
def list_dotted_keys(table_class: type[TableSchema]) -> dict[str, Quantity | None]:
    """List the keys of a table and of its sub-tables, each with its quantity if it is a number.

    A study and a note are left out, since they are no part of the panel. So are plies with names of
    their own, which have the keys of `ply`.
    """
    keys: dict[str, Quantity | None] = {}
    for name in table_class.model_fields:
        sub_class = table_class.sub_table_class(name)
        if sub_class is None:
            keys[name] = table_class.quantity(name)
        elif name not in ("study", "note", NAMED_PLIES):
            for inner_key, quantity in list_dotted_keys(sub_class).items():
                keys[f"{name}.{inner_key}"] = quantity
    return keys
