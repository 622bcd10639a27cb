"""A whole panel as a tagged mesh and a list of items, which is what an analysis takes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel import meshing
from thomsen_fenicsx.models.panel.constraints import Constraint
from thomsen_fenicsx.models.panel.items import Item, UnitLoads, boundary_items, material_items
from thomsen_fenicsx.models.panel.items.bolts import is_tied_pin
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.memory import BYTES_PER_UNKNOWN, estimate_bytes, require_memory
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims, choose_rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.runtime.parallel import Comm, on_rank_zero


@dataclass(frozen=True, eq=False)
class Structure:
    """A meshed far field or disc, not yet assembled. Every MPI rank must call each method."""

    space: PanelSpace
    items: tuple[Item, ...]

    def stiffness(self) -> Iterator[LayeredMatrix]:
        """Yield the items' stiffness matrices, one at a time."""
        for item in self.items:
            yield from item.stiffness(self.space)

    def unit_loads(self) -> Iterator[UnitLoads]:
        """Yield the items' unit loads, in the order of the items."""
        for item in self.items:
            yield from item.unit_loads(self.space)

    def constraints(self) -> list[Constraint]:
        """List the items' constraints, in the order of the items."""
        return [constraint for item in self.items for constraint in item.constraints(self.space)]


@dataclass(frozen=True, eq=False, kw_only=True)
class FarField(Structure):
    """A whole panel but for its discs. It has the supports, the brackets and the other inserts."""

    panel_stacks: Stacks  # of all the inserts
    rims: Rims  # inside which the discs belong
    resolution: Resolution  # of the whole panel

    @property
    def has_tied_pins(self) -> bool:
        """Whether any bolt of the whole panel is tied to its bore."""
        stacks = self.panel_stacks
        is_tied = (is_tied_pin(stacks, index) for index in range(len(stacks.joints)))
        return not self.resolution.has_free_bores and any(is_tied)


def build_structure(
    case: Case, resolution: Resolution, comm: Comm, most_clearance: float = math.inf
) -> FarField:
    """Choose which inserts to condense, mesh the rest of a panel, and list its items.

    `most_clearance` limits the discs, as in `choose_rims`. Every MPI rank of `comm` must call this.

    Raises:
        InputError: If memory is too short. An estimate says so before meshing if it can.
    """
    panel_stacks = Stacks(case)
    rims = choose_rims(panel_stacks, resolution, most_clearance)
    stacks = Stacks(
        case, [insert for insert in panel_stacks.inserts if insert not in rims.by_insert]
    )
    far_resolution = resolution.for_joints(stacks.joints)
    thickness = Thickness(stacks, far_resolution)
    require_memory(estimate_bytes(panel_stacks, stacks, rims, resolution, comm.size), comm)
    mesh = on_rank_zero(lambda: meshing.mesh_panel(stacks, far_resolution, rims), comm)
    mesh = replace(mesh, stacks=stacks)  # joints compare by identity, which a copy would lose
    active = thickness.active_unknowns(mesh)
    require_memory(BYTES_PER_UNKNOWN * int(active.sum()) / comm.size, comm)
    return FarField(
        space=PanelSpace.on_mesh(mesh, thickness, active, comm),
        items=(*material_items(stacks, resolution.has_free_bores), *boundary_items(stacks)),
        panel_stacks=panel_stacks,
        rims=rims,
        resolution=resolution,
    )
