"""The items that a panel is made of. Each adds stiffness, a load or constraints to the problem.

An analysis asks every item for one kind of contribution, and adds the answers up. So a new part of
a panel is a new `Item`, and a new kind of matrix is a new method beside `Item.stiffness`.

- `base.py` says what an item is.
- `material.py` has the sandwich, with the pressures on it, its heat and its weight.
- `inserts.py` has the bonded inserts, and `bolts.py` the bolted ones.
- `boundary.py` has the supports and the brackets.
"""

from __future__ import annotations

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import PressurePatch
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads
from thomsen_fenicsx.models.panel.items.bolts import BoltedInsert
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


def _insert_item(index: int, joint: Joint) -> Item:
    """Give the item that brings the loads of the insert of this index into the mesh."""
    if joint.insert.is_bolted:
        return BoltedInsert(index)
    return RigidInsert(index) if joint.insert.is_rigid else PottedInsert(index)


def material_items(stacks: Stacks) -> list[Item]:
    """List the items that any piece of a panel has: sandwich, inserts, and spread loads."""
    inserts = [_insert_item(index, joint) for index, joint in enumerate(stacks.joints)]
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
