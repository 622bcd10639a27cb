"""The joints of a whole panel, where each insert may set keys of some tables for itself."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from thomsen_fenicsx.case import part_changes
from thomsen_fenicsx.case.bolt import WASHER_KEYS, Bolt
from thomsen_fenicsx.case.changes import put_value
from thomsen_fenicsx.case.fills import Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.joint_rules import placed_joint_rules, unbolted_insert_faults
from thomsen_fenicsx.case.key_names import printable
from thomsen_fenicsx.case.layout import OWN_TABLES, Placed
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.quantities import spelt_as_choice
from thomsen_fenicsx.case.round_only import round_only_joint_fault
from thomsen_fenicsx.case.rules import rule_faults
from thomsen_fenicsx.case.unknown import (
    ALREADY_REPORTED,
    UNKNOWN,
    are_readable,
    stop_at_unreadable_value,
)
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import insert_parts, library


class Variant(NamedTuple):
    """The tables in which the joints of one panel may differ."""

    insert: Insert
    potting: Potting | None
    bolt: Bolt | None  # None, too, if the joint is not bolted and no screw gives its size

    def applied_to(self, default: Joint) -> Joint:
        """Give the panel's default joint with this insert, this potting and this bolt.

        Only a bolt can hold a plate that is not bonded, so other joints have no such plate.
        """
        joint = dataclasses.replace(
            default, insert=self.insert, potting=self.potting, bolt=self.bolt
        )
        with stop_at_unreadable_value():
            if not self.insert.is_bolted:
                joint = joint.without_loose_plates()
        return joint


def _keys_of_other_kind(default: Insert, own_keys: dict[str, Any]) -> set[str]:
    """Name the keys of the panel's [insert] that do not suit an insert's own kind or joint."""
    unsuited: set[str] = set()
    if "kind" in own_keys and spelt_as_choice(own_keys["kind"]) != default.kind:
        # Only a potted insert has a length, and only a through one has a type of joint.
        unsuited |= {"length", "joint", "bore_radius"}
    if "joint" in own_keys and spelt_as_choice(own_keys["joint"]) != "bolted":
        unsuited.add("bore_radius")
    return unsuited - own_keys.keys()


def _merge_own_keys(default: Joint, placed: Placed | None) -> dict[str, Any]:
    """Give the [insert], [potting] and [bolt] tables of one insert of a panel, as dictionaries.

    They start as the panel-wide `default`, and take the keys that `placed`, an entry of
    [[inserts]], sets for itself. `UNKNOWN` stands for a table that could not be read.
    """
    tables: dict[str, Any] = {"insert": default.insert.given()}
    for name, table in (("potting", default.potting), ("bolt", default.bolt)):
        if table is not None:
            tables[name] = table.given() if are_readable(table) else UNKNOWN
    if placed is None:
        return tables
    overrides = placed.overrides
    for key in part_changes.parts_first(overrides):
        put_value(default, tables, key, overrides)  # also drops the keys that contradict it
    changes = dict(overrides)
    with library.including(default.library):
        part = insert_parts.lookup(tables["insert"].get("part"))
    if part and part.potting:
        tables.setdefault("potting", {})  # which fills itself
    if placed.potting is False:  # `potting = false` leaves this insert bare
        tables.pop("potting", None)
        changes["potting.radius"] = None
    with stop_at_unreadable_value():
        part_changes.record_specimen(default, tables, changes)
    for key in _keys_of_other_kind(default.insert, placed.insert or {}):
        tables["insert"].pop(key, None)
    return tables


def _keep_only_a_screw(tables: dict[str, Any], placed: Placed | None) -> None:
    """Leave an insert that is not bolted its [bolt] only if that has a size, with no washers.

    The panel's washers are for its bolted joints. An insert's own stay, so that they are refused.
    """
    bolt = tables.get("bolt")
    if not isinstance(bolt, dict):
        return
    if "size" not in bolt or (placed is not None and placed.bolt is False):
        del tables["bolt"]
        return
    own_keys = placed.overrides if placed else {}
    for key in WASHER_KEYS:
        if f"bolt.{key}" not in own_keys:
            bolt.pop(key, None)


def _read_variant(
    default: Joint, placed: Placed | None, load: Load
) -> tuple[Variant | None, list[InputError]]:
    """Validate the [insert], [potting] and [bolt] of one insert, and list all their faults.

    `placed` is its entry of [[inserts]], whose own keys change the panel-wide `default`. With None,
    the default itself is read. `load` has the panel's change of temperature. The tables come back
    even if they are faulty, except for a type of joint that only a round case can have.
    """
    tables = _merge_own_keys(default, placed)
    with library.including(default.library):
        part = insert_parts.lookup(tables["insert"].get("part"))
    joint_type = {**(part.insert if part else {}), **tables["insert"]}.get("joint", "rigid")
    if fault := round_only_joint_fault(joint_type):
        return None, [fault]
    faults: list[InputError] = []
    potting = default.potting if "potting" in tables else None
    # The user's own materials can be named too, and the insert's part fills in both tables.
    with library.including(default.library), insert_parts.naming(tables["insert"]):
        if isinstance(tables.get("potting"), dict):
            potting, error = Potting.read_as_far_as_possible(tables["potting"])
            faults += error.under("potting").faults if error else ()
        insert, error = Insert.read_as_far_as_possible(tables["insert"])
        faults += error.under("insert").faults if error else ()
    is_bolted = spelt_as_choice(str(joint_type)) == "bolted"
    if not is_bolted:
        _keep_only_a_screw(tables, placed)
    bolt = default.bolt if "bolt" in tables else None
    if isinstance(tables.get("bolt"), dict):
        bolt, error = Bolt.read_as_far_as_possible(tables["bolt"])
        faults += error.under("bolt").faults if error else ()
    variant = Variant(insert=insert, potting=potting, bolt=bolt)
    blamed_keys = {fault.key for fault in faults}
    faults += rule_faults(placed_joint_rules(variant.applied_to(default), load), blamed_keys)
    return variant, [fault for fault in faults if fault.cause != ALREADY_REPORTED]


def _blame_own_keys(
    default: Joint, placed: Placed, load: Load, faults: Sequence[InputError]
) -> Iterator[InputError]:
    """Yield the faults of one insert's joint, each under the key that the user must mend.

    `placed` is its entry of [[inserts]]. A fault that the panel-wide `default` has too keeps its
    key. One that only the insert's own keys bring is moved under "inserts.NAME".
    """
    if not (faults and placed.overrides):
        yield from faults
        return
    _, default_faults = _read_variant(default, None, load)
    shared_messages = {fault.message for fault in default_faults}
    for fault in faults:
        is_of_own_table = fault.key.startswith(tuple(f"{name}." for name in OWN_TABLES))
        if is_of_own_table and fault.message not in shared_messages:
            yield fault.under(f"inserts.{printable(placed.name)}")
        else:
            yield fault


def _own_bolt_faults(placed: Placed, variant: Variant) -> Iterator[InputError]:
    """Yield the faults of an insert's own preload and [bolt], with keys from the insert down."""
    own_keys = [key for key in ("preload", "bolt") if getattr(placed, key) is not None]
    if placed.bolt is False:
        own_keys.remove("bolt")
        if variant.insert.is_bolted:
            yield InputError("is false, but the joint is bolted", "Remove it.", "bolt")
    if not variant.insert.is_bolted and variant.bolt is None:
        yield from unbolted_insert_faults(own_keys)
    elif "preload" in own_keys and "tightening_torque" in (placed.bolt or {}):
        cause = "is given beside bolt.tightening_torque"
        yield InputError(cause, "Keep one of the two.", "preload")


def read_variants(
    default: Joint, inserts: Sequence[Placed], load: Load, variants: dict[str, Variant]
) -> Iterator[InputError]:
    """Put each insert's tables into `variants` by its name, and yield the faults of its joint.

    A `Variant` is the panel-wide `default` [insert], [potting] and [bolt], changed by the keys that
    an insert sets for itself. Inserts with the same such keys share one.
    """
    cache: dict[str, tuple[Variant | None, list[InputError]]] = {}
    for placed in inserts:
        own_tables = (placed.insert, placed.potting, placed.bolt)
        if not are_readable(placed.name, *own_tables):
            continue
        cache_key = repr(own_tables)
        if cache_key not in cache:
            cache[cache_key] = _read_variant(default, placed, load)
        variant, faults = cache[cache_key]
        yield from _blame_own_keys(default, placed, load, faults)
        if variant is None:
            continue
        variants[placed.name] = variant
        with stop_at_unreadable_value():
            for fault in _own_bolt_faults(placed, variant):
                yield fault.under(f"inserts.{printable(placed.name)}")


def build_joints(default: Joint, variants: dict[str, Variant]) -> dict[str, Joint]:
    """Give each insert's joint by its name. Inserts that share a variant share one `Joint`."""
    distinct_variants = {id(variant): variant for variant in variants.values()}
    joint_of_variant = {
        identity: variant.applied_to(default) for identity, variant in distinct_variants.items()
    }
    return {name: joint_of_variant[id(variant)] for name, variant in variants.items()}
