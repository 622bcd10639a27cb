"""The displacements that the model of a panel can take."""

from __future__ import annotations

from dataclasses import dataclass

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.plan_integrals import PlanIntegrals
from thomsen_fenicsx.runtime.parallel import Comm


@dataclass(frozen=True, eq=False)
class PanelSpace:
    """Lagrange polynomials in plan, times functions of z, shared among the ranks of `comm`."""

    mesh: PlanMesh
    thickness: Thickness
    active: BoolArray  # [node, function, component]: the unknowns that the model has
    integrals: PlanIntegrals
    comm: Comm

    @classmethod
    def on_mesh(
        cls, mesh: PlanMesh, thickness: Thickness, active: BoolArray, comm: Comm
    ) -> PanelSpace:
        """Share a mesh among the ranks of `comm`, which must all call this."""
        return cls(mesh, thickness, active, PlanIntegrals(mesh, comm), comm)

    def rigid_motions(self, nodes: IntArray, centre: complex) -> FloatArray:
        """Give the amplitudes of the six unit rigid motions about a point of the top surface.

        The shape is [node, function, component, motion].
        """
        return self.thickness.rigid_motions(self.mesh.nodes[nodes] - centre)
