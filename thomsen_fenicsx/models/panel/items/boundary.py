"""The items outside the mesh that hold it or load it: supports and brackets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.feet import foot_joint, foot_motions
from thomsen_fenicsx.models.panel.constraints import (
    Constraint,
    FreeMotions,
    GroundLink,
    HeldNodes,
    RigidLink,
)
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads, stretch_along_z
from thomsen_fenicsx.models.panel.plan.outline import CLAMPED, FREE
from thomsen_fenicsx.models.panel.plan.thickness import Z
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.section.solids import UNIT_EXPANSION, ZZ, Solid


@dataclass(frozen=True)
class EdgeSupport(Item):
    """What holds one edge of the outline, over the whole thickness."""

    index: int  # among the outline's edges

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the nodes that one edge's support holds, each with its free direction in plan.

        A clamp leaves none, and a simple support only the edge's normal. A free edge holds nothing.
        """
        outline = space.mesh.stacks.outline
        edge = outline.edges[self.index]
        nodes = space.mesh.edges[self.index].nodes
        if edge.support == CLAMPED:
            yield HeldNodes(nodes, free_directions=np.zeros(len(nodes), complex))
        elif edge.support != FREE:
            yield HeldNodes(
                nodes, free_directions=outline.slide_directions(self.index, space.mesh.nodes[nodes])
            )

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the edge's motion per K. It is held on the mid-plane, and grows in thickness."""
        mesh = space.mesh
        supports = [edge.support for edge in mesh.stacks.outline.edges]
        if supports[self.index] == FREE:
            return
        nodes = mesh.edges[self.index].nodes
        for earlier in range(self.index):
            if supports[earlier] != FREE:  # that edge moves the corner which the two share
                nodes = np.setdiff1d(nodes, mesh.edges[earlier].nodes)
        per_kelvin = np.zeros(space.active[nodes].shape)
        per_kelvin[..., Z] = _growth_in_thickness(space, nodes)
        if per_kelvin.any():
            yield UnitLoads.thermal_motion(nodes, per_kelvin * space.active[nodes])


def _expansion_along_z(solid: Solid) -> float:
    """Give the coefficient of expansion along z of a solid between the faces, per K."""
    thermal_stress = solid.thermal_stress[ZZ]
    return thermal_stress and thermal_stress / float(solid.stiffness[ZZ] @ UNIT_EXPANSION)


def _growth_in_thickness(space: PanelSpace, nodes: IntArray) -> FloatArray:
    """Give u_z per K as [node, function], if the core there expands freely from the mid-plane."""
    stacks = space.mesh.stacks
    expansions = np.array([_expansion_along_z(solid) for solid in stacks.solids])
    strains = expansions[stacks.at(space.mesh.nodes[nodes])]  # [node, slice]
    is_in_core = abs(stacks.cuts[:-1] + stacks.cuts[1:]) < stacks.case.core.thickness
    # The displacement leaves out the growth of the faces and the doublers.
    return stretch_along_z(space, strains * is_in_core, fixed_height=0.0)


@dataclass(frozen=True)
class RigidBracket(Item):
    """A rigid body above the panel, which ties some inserts together and carries a load."""

    index: int  # among the case's brackets

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the rigid link that makes a bracket's feet, which are inserts, follow it."""
        case = space.mesh.stacks.case
        bracket = case.brackets[self.index]
        feet = case.layout.feet_of(bracket)
        offsets = [
            (case.inserts[foot].x - bracket.x, case.inserts[foot].y - bracket.y) for foot in feet
        ]
        yield RigidLink(
            bracket=self.index,
            feet=feet,
            foot_motions=foot_motions(case.layout, bracket),
            foot_growth=(bracket.expansion or 0.0) * np.array(offsets),
            rigid_by_default=foot_joint(case.layout, bracket, pin_by_default=False),
            pinned_by_default=foot_joint(case.layout, bracket, pin_by_default=True),
        )


@dataclass(frozen=True)
class InsertSupports(Item):
    """The rigid supports and the springs at inserts, and the motions that the edges leave them."""

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield each supported insert's link to the ground, and any motions that no edge stops."""
        supports = space.mesh.stacks.case.supports
        for support in supports.at_inserts:
            yield GroundLink(support.insert, np.array(support.stiffness))
        if supports.motions.left_by_edges.size:
            yield FreeMotions(supports.motions.left_by_edges)
