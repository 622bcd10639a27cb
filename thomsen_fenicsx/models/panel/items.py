"""The items that a panel is made of. Each adds stiffness, a load or constraints to the problem.

An analysis asks every item for one kind of contribution, and adds the answers up. So a new part of
a panel is a new `Item`, and a new kind of matrix is a new method beside `Item.stiffness`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.feet import hinge_axes, hinge_moments, rigid_link
from thomsen_fenicsx.models.panel.constraints import Constraint, HeldNodes, RigidBody, RigidLink
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.outline import CLAMPED, FREE
from thomsen_fenicsx.models.panel.plan.thickness import Z
from thomsen_fenicsx.models.panel.sandwich import sandwich_stiffness
from thomsen_fenicsx.models.panel.space import PanelSpace


@dataclass(frozen=True, eq=False)
class UnitLoads:
    """The nodal forces of some loads of unit size, and how large each is in a set of loads."""

    nodes: IntArray
    forces: FloatArray  # [node, function, component, unit load]
    amounts: Callable[[PanelLoads], FloatArray]  # gives [unit load, set]
    insert: int | None = None  # the insert's index, if the loads are its Fx to Mz


class Item:
    """A part of a panel, which adds nothing unless it overrides a method.

    Every MPI rank must call each method, and take all that it yields.
    """

    def stiffness(self, space: PanelSpace) -> Iterator[LayeredMatrix]:
        """Yield what the item adds to the stiffness matrix."""
        yield from ()

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the loads that can act on the mesh through the item."""
        yield from ()

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the constraints that the item puts on the displacements."""
        yield from ()


@dataclass(frozen=True)
class Sandwich(Item):
    """All the material in the mesh: faces, core, doublers, patches, potting and potted inserts."""

    def stiffness(self, space: PanelSpace) -> Iterator[LayeredMatrix]:
        """Yield the elastic stiffness of that material."""
        yield sandwich_stiffness(space)


def _insert_loads(space: PanelSpace, insert: int, nodes: IntArray, forces: FloatArray) -> UnitLoads:
    """Combine six patterns of nodal forces on an insert into its unit loads, Fx to Mz.

    The work of those loads on a displacement is then the insert's motion. `forces` is [node,
    through-thickness function, (x, y, z), pattern], at the `nodes` of the insert of this index.
    """
    forces = forces * space.active[nodes][..., None]  # none on an unknown that a node lacks
    motions = space.rigid_motions(nodes, space.mesh.stacks.centres[insert])
    # A resultant is the work in a unit rigid motion. These are [Fx to Mz, pattern].
    resultants = motions.reshape(-1, 6).T @ forces.reshape(-1, 6)
    return UnitLoads(
        nodes=nodes,
        forces=forces @ np.linalg.inv(resultants),
        amounts=lambda loads: loads.on_inserts[insert],
        insert=insert,
    )


@dataclass(frozen=True)
class RigidInsert(Item):
    """An insert through the whole thickness: a rigid body that is bonded to its bore."""

    index: int  # among the case's inserts

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the rigid body that the nodes of the bore form."""
        mesh = space.mesh
        yield RigidBody(mesh.bores[self.index].nodes, mesh.stacks.centres[self.index])

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield Fx to Mz, spread over the bore. The bore is rigid, so any spread would serve."""
        nodes = space.mesh.bores[self.index].nodes
        forces = space.rigid_motions(nodes, space.mesh.stacks.centres[self.index])
        yield _insert_loads(space, self.index, nodes, forces)


@dataclass(frozen=True)
class PottedInsert(Item):
    """An elastic insert that ends inside the core. Its material is part of the `Sandwich`."""

    index: int  # among the case's inserts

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
        yield _insert_loads(space, self.index, nodes, forces)


@dataclass(frozen=True)
class EdgeSupport(Item):
    """What holds one edge of the outline, over the whole thickness."""

    index: int  # among the outline's edges

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the nodes that one edge's support holds, each with its free direction in plan.

        A clamp leaves none, and a simple support only the edge's normal. A free edge holds nothing.
        """
        edge = space.mesh.stacks.outline.edges[self.index]
        nodes = space.mesh.edges[self.index].nodes
        if edge.support == CLAMPED:
            yield HeldNodes(nodes, free_directions=np.zeros(len(nodes), complex))
        elif edge.support != FREE:
            yield HeldNodes(nodes, free_directions=edge.normals(space.mesh.nodes[nodes]))


@dataclass(frozen=True)
class FacePressure(Item):
    """A uniform pressure on the panel's top or bottom surface. It does not act on the bores."""

    side: Literal["top", "bottom"]

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield the nodal forces of a pressure of 1 MPa on the panel's top or bottom surface.

        That surface's height depends on a cell's stack of materials, as under a doubler. The forces
        are [node, through-thickness function, (x, y, z), 1].
        """
        mesh = space.mesh
        is_on_top = self.side == "top"
        bottoms, tops = mesh.stacks.surfaces(mesh.stack_table)
        height_of_tag = tops if is_on_top else bottoms
        inward_sign = -1 if is_on_top else 1
        forces = np.zeros(space.active.shape)
        for z in np.unique(height_of_tag):
            is_at_height = (height_of_tag == z)[mesh.stack_tags]
            # The nodal forces of the tractions 1, x and y. Those of the first are areas.
            nodal_areas, _, _ = space.integrals.traction_forces(is_at_height).T
            forces[..., Z] += inward_sign * nodal_areas[:, None] * space.thickness.values_at(z)
        yield UnitLoads(
            nodes=np.arange(len(mesh.nodes)), forces=forces[..., None], amounts=self._pressures
        )

    def _pressures(self, loads: PanelLoads) -> FloatArray:
        """Pick this side's pressure from sets of loads, as [1, set] in MPa."""
        return (loads.pressure_top if self.side == "top" else loads.pressure_bottom)[None]


@dataclass(frozen=True)
class RigidBracket(Item):
    """A rigid body above the panel, which ties some inserts together and carries a load."""

    index: int  # among the case's brackets

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the rigid link that makes a bracket's feet, which are inserts, follow it."""
        case = space.mesh.stacks.case
        bracket = case.brackets[self.index]
        insert_names = [insert.name for insert in case.inserts]
        feet = [insert_names.index(name) for name in bracket.inserts]
        # From the bracket's point of load to the top of each foot, as (x, y, z).
        offsets = [
            [case.inserts[foot].x - bracket.x, case.inserts[foot].y - bracket.y, -bracket.height]
            for foot in feet
        ]
        yield RigidLink(
            bracket=self.index,
            feet=feet,
            foot_motions=[rigid_link(offset) for offset in offsets],
            is_pinned=None if bracket.feet is None else bracket.feet == "pinned",
            hinge_axes=hinge_axes(case.layout, bracket),
            hinge_moments=hinge_moments(case.layout, bracket),
        )
