"""The joints of a whole panel, where each insert may set keys of [insert] and [potting] itself."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from thomsen_fenicsx.case.changes import put_value
from thomsen_fenicsx.case.fills import Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.joint_rules import bonded_joint_rules
from thomsen_fenicsx.case.key_names import printable
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.case.round_only import round_only_joint_fault
from thomsen_fenicsx.case.rules import rule_faults
from thomsen_fenicsx.case.unknown import ALREADY_REPORTED, UNKNOWN, are_readable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import library


class Variant(NamedTuple):
    """The two tables in which the joints of one panel may differ."""

    insert: Insert
    potting: Potting | None

    def applied_to(self, default: Joint) -> Joint:
        """Give the panel's default joint with this insert and this potting."""
        return dataclasses.replace(default, insert=self.insert, potting=self.potting)


def _merge_own_keys(default: Joint, placed: Placed | None) -> dict[str, Any]:
    """Give the [insert] and [potting] tables of one insert of a panel, as dictionaries.

    They start as the panel-wide `default`, and take the keys that `placed`, an entry of
    [[inserts]], sets for itself. `UNKNOWN` stands for a table that could not be read.
    """
    tables: dict[str, Any] = {"insert": default.insert.given()}
    if default.potting is not None:
        tables["potting"] = default.potting.given() if are_readable(default.potting) else UNKNOWN
    if placed is None:
        return tables
    overrides = placed.overrides
    for key in overrides:
        put_value(default, tables, key, overrides)  # also drops the keys that contradict it
    if placed.potting is False:  # `potting = false` leaves this insert bare
        tables.pop("potting", None)
    own_insert_keys = placed.insert or {}
    if "kind" in own_insert_keys and str(own_insert_keys["kind"]).lower() != default.insert.kind:
        # Only a potted insert has a length, and only a through one has a type of joint.
        for key_of_one_kind in {"length", "joint"} - own_insert_keys.keys():
            tables["insert"].pop(key_of_one_kind, None)
    return tables


def _read_variant(default: Joint, placed: Placed | None) -> tuple[Variant | None, list[InputError]]:
    """Validate the [insert] and [potting] of one insert of a panel, and list all their faults.

    `placed` is its entry of [[inserts]], whose own keys change the panel-wide `default`. With None,
    the default itself is read. The pair of tables comes back even if it is faulty, except for a
    type of joint that only a round, single-insert case can have.
    """
    tables = _merge_own_keys(default, placed)
    if fault := round_only_joint_fault(tables["insert"].get("joint", "rigid")):
        return None, [fault]
    faults: list[InputError] = []
    potting = default.potting if "potting" in tables else None
    with library.including(default.library):  # the user's own materials can be named too
        if isinstance(tables.get("potting"), dict):
            potting, error = Potting.read_as_far_as_possible(tables["potting"])
            faults += error.under("potting").faults if error else ()
        insert, error = Insert.read_as_far_as_possible(tables["insert"])
        faults += error.under("insert").faults if error else ()
    variant = Variant(insert=insert, potting=potting)
    blamed_keys = {fault.key for fault in faults}
    faults += rule_faults(bonded_joint_rules(variant.applied_to(default)), blamed_keys)
    return variant, [fault for fault in faults if fault.cause != ALREADY_REPORTED]


def _blame_own_keys(
    default: Joint, placed: Placed, faults: Sequence[InputError]
) -> Iterator[InputError]:
    """Yield the faults of one insert's joint, each under the key that the user must mend.

    `placed` is its entry of [[inserts]]. A fault that the panel-wide `default` has too keeps its
    key. One that only the insert's own keys bring is moved under "inserts.NAME".
    """
    if not (faults and placed.overrides):
        yield from faults
        return
    _, default_faults = _read_variant(default, None)
    shared_messages = {fault.message for fault in default_faults}
    for fault in faults:
        is_of_own_table = fault.key.startswith(("insert.", "potting."))
        if is_of_own_table and fault.message not in shared_messages:
            yield fault.under(f"inserts.{printable(placed.name)}")
        else:
            yield fault


def read_variants(
    default: Joint, inserts: Sequence[Placed], variants: dict[str, Variant]
) -> Iterator[InputError]:
    """Put each insert's tables into `variants` by its name, and yield the faults of its joint.

    A `Variant` is the panel-wide `default` [insert] and [potting], changed by the keys that an
    insert sets for itself. Inserts with the same such keys share one.
    """
    cache: dict[str, tuple[Variant | None, list[InputError]]] = {}
    for placed in inserts:
        if not are_readable(placed.name, placed.insert, placed.potting):
            continue
        cache_key = repr((placed.insert, placed.potting))
        if cache_key not in cache:
            cache[cache_key] = _read_variant(default, placed)
        variant, faults = cache[cache_key]
        if variant is not None:
            variants[placed.name] = variant
        yield from _blame_own_keys(default, placed, faults)


def build_joints(default: Joint, variants: dict[str, Variant]) -> dict[str, Joint]:
    """Give each insert's joint by its name. Inserts that share a variant share one `Joint`."""
    joint_of_variant = {id(variant): variant.applied_to(default) for variant in variants.values()}
    return {name: joint_of_variant[id(variant)] for name, variant in variants.items()}
