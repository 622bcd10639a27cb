"""What every item of a panel can add to the problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.constraints import (
    Constraint,
)
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.space import PanelSpace


@dataclass(frozen=True, eq=False)
class UnitLoads:
    """The nodal forces of some loads of unit size, and how large each is in a set of loads.

    Attributes:
        nodes: Those that the loads act on.
        forces: [node, function, component, unit load].
        amounts: Reads [unit load, set] from some sets of loads.
        displacements: Shaped as `forces`, if the loads also move held or tied nodes. This motion is
            added to whatever the constraints allow.
        insert: The insert's index, if the loads are its Fx to Mz.
        washers_of: The insert's index, if the loads press on its top and its bottom washer.
    """

    nodes: IntArray
    forces: FloatArray
    amounts: Callable[[PanelLoads], FloatArray]
    displacements: FloatArray | None = None
    insert: int | None = None
    washers_of: int | None = None

    @classmethod
    def on_insert(
        cls, space: PanelSpace, insert: int, nodes: IntArray, forces: FloatArray
    ) -> UnitLoads:
        """Combine six patterns of nodal forces on an insert into its unit loads, Fx to Mz.

        The work of those loads on a displacement is then the insert's motion. `forces` is [node,
        function, component, pattern], at the `nodes` of the insert of this index.
        """
        forces = forces * space.active[nodes][..., None]  # none on an unknown that a node lacks
        return cls(
            nodes=nodes,
            forces=forces @ np.linalg.inv(resultants(space, insert, nodes, forces)),
            amounts=lambda loads: loads.on_inserts[insert],
            insert=insert,
        )

    @classmethod
    def thermal_motion(cls, nodes: IntArray, per_kelvin: FloatArray) -> UnitLoads:
        """Prescribe the motion [node, function, component] of held or tied nodes, in mm per K."""
        return cls(
            nodes=nodes,
            forces=np.zeros((*per_kelvin.shape, 1)),
            amounts=temperature_changes,
            displacements=per_kelvin[..., None],
        )


def temperature_changes(loads: PanelLoads) -> FloatArray:
    """Pick the change of temperature from sets of loads, as [1, set] in K."""
    return loads.temperature_change[None]


def stretch_along_z(space: PanelSpace, strains: FloatArray, fixed_height: float) -> FloatArray:
    """Give the amplitudes [..., function] of the u_z that has these `strains` [..., slice] along z.

    The displacement is 0 at the `fixed_height`, in mm from the core's mid-plane.
    """
    thickness = space.thickness
    cuts = space.mesh.stacks.cuts
    low, high = cuts[:-1], cuts[1:]
    # [level, slice]: how much of the slice lies between the fixed height and the level, with a sign
    lengths = np.clip(thickness.levels[:, None], low, high) - np.clip(fixed_height, low, high)
    functions, _ = thickness.shapes(thickness.levels)
    per_strain = np.zeros((thickness.count, len(low)))
    per_strain[thickness.surfaces] = np.linalg.solve(functions[:, thickness.surfaces], lengths)
    return strains @ per_strain.T


def resultants(space: PanelSpace, insert: int, nodes: IntArray, forces: FloatArray) -> FloatArray:
    """Sum nodal forces [node, function, component, pattern] into [Fx to Mz, pattern].

    The moments are about the top of the insert of this index.
    """
    # A resultant is the work in a unit rigid motion.
    motions = space.rigid_motions(nodes, space.mesh.stacks.centres[insert])
    return motions.reshape(-1, 6).T @ forces.reshape(-1, forces.shape[-1])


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
