"""What a change to a case does to its insert's part, and to its tested values.

Tested values are kept through a change of geometry, but what they were found with is recorded
under `tested_in`. So every job that varies a case can warn that they were held.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from thomsen_fenicsx.case import part_values, specimen
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.key_names import radius_key
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.material import insert_parts, library

PART_KEY = "insert.part"


class HasJoints(Protocol):
    """What is read here of a `Case`."""

    insert: Insert
    inserts: tuple[Placed, ...]

    @property
    def joint(self) -> Joint:
        """The default joint."""

    @property
    def joints(self) -> Mapping[str, Joint]:
        """Each insert's joint by its name."""


def parts_first(keys: Iterable[str]) -> list[str]:
    """Order the dotted keys of some changes so that the others act on top of a new part."""
    return sorted(keys, key=lambda key: not str(key).endswith(PART_KEY))


def _is_another_part(number: object, current: object) -> bool:
    """Say whether a part number is not the `current` one. Either may be None."""
    return number is not None and (
        current is None or insert_parts.spelling(number) != insert_parts.spelling(current)
    )


def make_way_for(number: object, tables: dict[str, Any], library_file: str | None) -> None:
    """Drop from the `tables` of a case or of one insert the keys that a new part displaces."""
    if not _is_another_part(number, (tables.get("insert") or {}).get("part")):
        return
    with library.including(library_file):
        part = insert_parts.lookup(number)
    for dotted_key in part_values.keys_that_give_way(part, tables):
        table, _, key = dotted_key.partition(".")
        del tables[table][key]
    if isinstance(tables.get("potting"), dict) and not tables["potting"]:
        del tables["potting"]


def record_specimen(before: Joint, tables: dict[str, Any], changes: Mapping[str, object]) -> None:
    """Record in `tables` what a joint's tested values were found with, as far as it is changed.

    `changes` are by dotted key, and have been put into the `tables` of the joint already. Nothing
    is recorded if they replace the part, or every tested value.
    """
    tested = before.insert.tested
    if tested is None or _is_another_part(changes.get(PART_KEY), before.insert.part):
        return
    if all(f"insert.allowable.{key}" in changes for key in tested.values):
        return
    changed_keys = [radius_key(str(key)) for key in changes]
    old_values = {
        key: specimen.value_in(before, key)
        for key in changed_keys
        if key in specimen.SPECIMEN_KEYS and key not in tested.specimen
    }
    if recorded := old_values | (tested.tested_in or {}):
        allowable = tables.setdefault("insert", {}).setdefault("allowable", {})
        stated = allowable.get("tested_in") or {}
        allowable["tested_in"] = recorded | stated if isinstance(stated, dict) else stated


def record_specimens(case: HasJoints, given: dict[str, Any], changes: Mapping[str, object]) -> None:
    """Do `record_specimen` for a case's [insert], and for each insert with tests of its own.

    `given` is what the user set in the case, with the `changes` put in.
    """
    if case.insert.tested:
        record_specimen(case.joint, given, changes)
    for placed, own_tables in zip(case.inserts, given.get("inserts", ()), strict=False):
        if (placed.insert or {}).keys().isdisjoint(("part", "allowable")):
            continue
        # What the insert sets for itself is not changed by a change to the case's own tables.
        of_joint = {key: value for key, value in changes.items() if key not in placed.overrides}
        if PART_KEY in placed.overrides:
            of_joint = {
                key: value for key, value in of_joint.items() if not key.startswith("insert.")
            }
        prefix = f"inserts.{placed.name}."
        of_joint |= {key.removeprefix(prefix): changes[key] for key in changes if prefix in key}
        record_specimen(case.joints[placed.name], own_tables, of_joint)
