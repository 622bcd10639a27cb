"""The items that a panel is made of. Each adds stiffness, a load or constraints to the problem.

An analysis asks every item for one kind of contribution, and adds the answers up. So a new part of
a panel is a new `Item`, and a new kind of matrix is a new method beside `Item.stiffness`.

- `base.py` says what an item is.
- `material.py` has the sandwich, with the pressures on it, its heat and its weight.
- `inserts.py` has the bonded inserts, and `bolts.py` the bolted ones.
- `boundary.py` has the supports and the brackets.
"""

from __future__ import annotations

from thomsen_fenicsx.case.parts import PressurePatch
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads
from thomsen_fenicsx.models.panel.items.bolts import BoltedInsert, is_tied_pin
from thomsen_fenicsx.models.panel.items.boundary import EdgeSupport, InsertSupports, RigidBracket
from thomsen_fenicsx.models.panel.items.inserts import PottedInsert, RigidInsert
from thomsen_fenicsx.models.panel.items.material import (
    FacePressure,
    Heat,
    PatchPressure,
    Sandwich,
    Weight,
)
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

__all__ = ["EdgeSupport", "Item", "Sandwich", "UnitLoads", "boundary_items", "material_items"]


def _insert_item(stacks: Stacks, index: int, has_free_bores: bool) -> Item:
    """Give the item that brings the loads of the insert of this index into the mesh."""
    insert = stacks.joints[index].insert
    if insert.is_bolted:
        return BoltedInsert(index, is_tied=not has_free_bores and is_tied_pin(stacks, index))
    return RigidInsert(index) if insert.is_rigid else PottedInsert(index)


def material_items(stacks: Stacks, has_free_bores: bool) -> list[Item]:
    """List the items that any piece of a panel has: sandwich, inserts, and spread loads.

    With `has_free_bores`, no bolt is tied to its bore.
    """
    inserts = [_insert_item(stacks, index, has_free_bores) for index in range(len(stacks.joints))]
    pressures = [FacePressure("top"), FacePressure("bottom")]
    patches = [
        PatchPressure(region, region.table.face)
        for region in stacks.regions
        if isinstance(region.table, PressurePatch)
    ]
    return [Sandwich(), *inserts, *pressures, *patches, Heat(), Weight()]


def boundary_items(stacks: Stacks) -> list[Item]:
    """List the items that only the panel as a whole has: its supports and its brackets."""
    supports = [EdgeSupport(index) for index in range(len(stacks.outline.edges))]
    brackets = [RigidBracket(index) for index in range(len(stacks.case.brackets))]
    return [*supports, InsertSupports(), *brackets]
