"""Dotted keys such as "core.G": their units, their values in a case, and changes to them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from thomsen_fenicsx.case.changes import ALTERNATIVES, entry_index, given_with_changes
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.key_names import factor_name, named_entry, radius_key, without_user_names
from thomsen_fenicsx.case.schema import Case, keys_of_case
from thomsen_fenicsx.units import Quantity

# For the keys whose value may follow from other keys, the attribute of the elastic law that has it.
_ELASTIC_CONSTANTS = {"G": "G", "nu": "nu", "in_plane_E": "E_plane"}


def all_keys() -> dict[str, Quantity | None]:
    """Give every key of a round case, each with its dimension and limits if it is a number."""
    return keys_of_case(is_round=True)


def quantity(key: str) -> Quantity:
    """Give the dimension and the limits of a numeric key of a round case, or refuse the key."""
    return Case.numeric_key(key)


def unit_of(key: str) -> str:
    """Give the unit of any key, also a whole panel's. It is empty for a word or a plain number."""
    key_quantity = keys_of_case(is_round=False)[radius_key(without_user_names(key))]
    return key_quantity.dimension.unit if key_quantity else ""


def _value_under(table: object, path: list[str]) -> object:
    """Follow the names of a dotted key down from a table. Give None if one of them is not there."""
    for name in path:
        table = table.get(name) if isinstance(table, dict) else getattr(table, name, None)
    return table


def value_of(case: Case | Joint, key: str) -> Any:  # noqa: ANN401  # the key decides the type
    """Give the value in force for a dotted key, also where the case states it in another way.

    So "potting.radius" has a value if the case gives the potting's width. A key that has no value
    gives None.
    """
    if (name_of_factor := factor_name(key)) is not None:
        return case.design.factors.get(name_of_factor)
    key_parts = named_entry(key)  # None, unless it is like "inserts.A.x"
    if key_parts is not None and isinstance(case, Case):
        insert_or_bracket = getattr(case, key_parts.list_name)[entry_index(case, key_parts)]
        if key_parts.is_of_joint:
            return value_of(case.joints[insert_or_bracket.name], key_parts.inner_key)
        if key_parts.inner_key == "preload":
            return case.preloads.get(key_parts.name, 0.0)
        return _value_under(insert_or_bracket, key_parts.inner_key.split("."))
    *path, name = key.split(".")
    table = _value_under(case, path)
    value = getattr(table, name, None)
    may_be_derived = value is None and table is not None and len(path) <= 1
    if not may_be_derived:
        return value
    return _derived_value(case.joint if isinstance(case, Case) else case, key)


def _derived_value(joint: Joint, key: str) -> object:
    """Work out a key of a joint's table that is not given but follows from others, or give None.

    That is a washer's default radius, the potting's radius or width from the other, or an elastic
    constant from the material's law. `key` is dotted, such as "core.nu".
    """
    table_name, _, name = key.rpartition(".")
    if name.endswith("washer_radius"):
        side = name.split("_")[0]
        return joint.washers.get(side)
    if key == "potting.radius":
        return joint.potting_radius
    if key == "potting.width":
        return joint.potting_radius - joint.insert.radius
    table = getattr(joint, table_name, None)
    if name in _ELASTIC_CONSTANTS and table is not None and getattr(table, "E", None):
        return getattr(table.law, _ELASTIC_CONSTANTS[name])
    return None


def ways_to_set(key: str) -> set[str]:
    """Give a dotted key together with those that say the same in another way."""
    if factor_name(key) is not None:
        return {key}
    table_name, _, name = key.rpartition(".")
    return {key, *(f"{table_name}.{other}" for other in ALTERNATIVES.get(name, ()))}


def changed(case: Case, values: Mapping[str, object]) -> dict[str, Any]:
    """Give what the user set in a case, with `values` put in by dotted key. None is validated."""
    return given_with_changes(case, values, case.known_keys)
