"""The inserts that are bonded in, and take their load directly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.constraints import (
    Constraint,
    RigidBody,
)
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads, stretch_along_z
from thomsen_fenicsx.models.panel.plan.thickness import X, Y, Z
from thomsen_fenicsx.models.panel.space import PanelSpace


@dataclass(frozen=True)
class RigidInsert(Item):
    """An insert through the whole thickness: a rigid body that is bonded to its bore."""

    index: int  # among the mesh's inserts

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the rigid body that the nodes of the bore form."""
        mesh = space.mesh
        yield RigidBody(mesh.bores[self.index].nodes, mesh.stacks.centres[self.index])

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield Fx to Mz, spread over the bore, and then the insert's free thermal expansion.

        The insert expands about the top of its axis, which is where its motion is measured.
        """
        stacks = space.mesh.stacks
        nodes = space.mesh.bores[self.index].nodes
        motions = space.rigid_motions(nodes, stacks.centres[self.index])
        motions = motions * space.active[nodes][..., None]
        swelling = self._swelling(space, motions) * space.active[nodes]
        # The bore is rigid, so any spread of the loads would serve. This one does no work on the
        # swelling, which therefore does not count as a motion of the insert.
        shares = np.linalg.pinv(swelling.reshape(-1, 1)) @ motions.reshape(-1, 6)
        yield UnitLoads.on_insert(space, self.index, nodes, motions - swelling[..., None] * shares)
        if swelling.any():
            yield UnitLoads.thermal_motion(nodes, swelling)

    def _swelling(self, space: PanelSpace, rigid_motions: FloatArray) -> FloatArray:
        """Give the bore's displacement [node, function, component] in mm per K.

        The nodes' places are read from the turn about z in `rigid_motions`, which is [node,
        function, component, ux to rz].
        """
        stacks = space.mesh.stacks
        joint = stacks.joints[self.index]
        expansion = joint.insert.expansion or 0.0
        about_z = rigid_motions[..., -1]
        swelling = np.zeros(about_z.shape)
        swelling[..., X] = expansion * about_z[..., Y]
        swelling[..., Y] = -expansion * about_z[..., X]
        strains = expansion - stacks.sheet_expansions(self.index)
        swelling[..., Z] = stretch_along_z(space, strains, fixed_height=joint.sandwich.top)
        return swelling


@dataclass(frozen=True)
class PottedInsert(Item):
    """An elastic insert that ends inside the core. Its material is part of the `Sandwich`."""

    index: int  # among the mesh's inserts

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of unit loads Fx to Mz on the top of a potted insert.

        Each is a traction that varies over that top as one of the insert's rigid motions does.
        Points in plan are complex numbers, and a function is one of the shape functions through the
        thickness.
        """
        mesh = space.mesh
        centre = mesh.stacks.centres[self.index]
        insert_radius = mesh.stacks.radii[self.index][1]  # where the innermost ring ends
        is_in_insert = abs(mesh.cell_centres - centre) < insert_radius
        nodes = np.unique(mesh.cells[is_in_insert])
        cell_in_insert = is_in_insert.argmax()
        _, top = mesh.stacks.surfaces(mesh.stacks_in(cell_in_insert))  # the height of its top
        functions_at_top = space.thickness.values_at(float(top))

        # A linear traction is known by its values at the points 0, 1 and i of the plan, which it
        # weighs by 1 - x - y, x and y.
        motions = space.thickness.rigid_motions(np.array([0, 1, 1j]) - centre)
        # f: function, p: one of those points, c: component, m: motion, n: node
        tractions = np.einsum("f,pfcm->pcm", functions_at_top, motions)
        forces_of_1_x_y = space.integrals.traction_forces(is_in_insert)  # [node, traction]
        forces_of_1, forces_of_x, forces_of_y = forces_of_1_x_y[nodes].T
        nodal_weights = [forces_of_1 - forces_of_x - forces_of_y, forces_of_x, forces_of_y]
        forces = np.einsum("f,pn,pcm->nfcm", functions_at_top, nodal_weights, tractions)
        yield UnitLoads.on_insert(space, self.index, nodes, forces)
