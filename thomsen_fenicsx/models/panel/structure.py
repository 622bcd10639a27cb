"""A whole panel as a tagged mesh and a list of items, which is what an analysis takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel import meshing
from thomsen_fenicsx.models.panel.constraints import Constraint
from thomsen_fenicsx.models.panel.items import (
    EdgeSupport,
    FacePressure,
    Item,
    PottedInsert,
    RigidBracket,
    RigidInsert,
    Sandwich,
    UnitLoads,
)
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.plan.resolution import Resolution, require_within_limit
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.plan_integrals import PlanIntegrals
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.runtime.parallel import Comm, on_rank_zero


@dataclass(frozen=True, eq=False)
class Structure:
    """A meshed panel, of which nothing is assembled yet. Every MPI rank must call each method."""

    space: PanelSpace
    items: tuple[Item, ...]
    free_motion: FloatArray | None  # ux to rz about the origin, if the supports leave one free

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


def _list_items(stacks: Stacks) -> tuple[Item, ...]:
    """List the sandwich, each insert, each edge's support, both pressures and each bracket."""
    inserts = [
        RigidInsert(index) if bore_radius else PottedInsert(index)  # a potted one has no hole
        for index, (bore_radius, *_) in enumerate(stacks.radii)
    ]
    supports = [EdgeSupport(index) for index in range(len(stacks.outline.edges))]
    brackets = [RigidBracket(index) for index in range(len(stacks.case.brackets))]
    return (Sandwich(), *inserts, *supports, FacePressure("top"), FacePressure("bottom"), *brackets)


def build_structure(case: Case, resolution: Resolution, comm: Comm) -> Structure:
    """Mesh a whole panel and list its items. Every MPI rank of `comm` must call this.

    Raises:
        InputError: If the model would be too large. An estimate says so before meshing if it can.
    """
    stacks = Stacks(case)
    thickness = Thickness(stacks, resolution)
    # A node has at most three components for each shape function through the thickness.
    require_within_limit(resolution.estimate_unknowns(stacks, 3 * thickness.count))
    mesh = on_rank_zero(lambda: meshing.mesh_panel(stacks, resolution), comm)
    active = thickness.active_unknowns(mesh)
    require_within_limit(int(active.sum()))
    space = PanelSpace(
        mesh=mesh,
        thickness=thickness,
        active=active,
        integrals=PlanIntegrals(mesh, comm),
        comm=comm,
    )
    free_motion = case.supports.free_motion
    return Structure(
        space=space,
        items=_list_items(stacks),
        free_motion=None if free_motion is None else np.array(free_motion),
    )
