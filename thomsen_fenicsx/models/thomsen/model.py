"""Solving a case by Thomsen's theory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.fem.workspace_cache import cached_workspace
from thomsen_fenicsx.models.thomsen import conditions
from thomsen_fenicsx.models.thomsen.conditions import INNER, OUTER, BoreLoading
from thomsen_fenicsx.models.thomsen.layout import Layout
from thomsen_fenicsx.models.thomsen.solution import ThomsenSolution
from thomsen_fenicsx.models.thomsen.variant import Variant, variant_for
from thomsen_fenicsx.models.thomsen.workspace import EndNumbering, Workspace
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.bands import applied_resultants, surface_tractions
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.supports import has_rigid_bore


class ThomsenModel:
    """A round case, meshed along its radius for Thomsen's theory, on the MPI ranks of `comm`.

    Raises:
        InputError: If the theory cannot state the case.
    """

    def __init__(self, case: Case, section: tuple[Ring, ...], comm: Comm) -> None:
        self.case = case
        self.comm = comm
        self.layout = Layout.for_case(case, section)

    def _rigid_motions(self, variant: Variant, ends: EndNumbering, end: int) -> list[FloatArray]:
        """Give the unit rigid motions of the INNER or OUTER end of the radius, as vectors of dofs.

        There is one for each of the harmonic's loads on the insert, which does work with that load.
        """
        return [
            ends.vector(conditions.rigid_motion_at(self.case, variant, end, load_name))
            for load_name in variant.harmonic.insert_loads
        ]

    def constraints(self, variant: Variant, ends: EndNumbering) -> Constraints:
        """Give the Dirichlet conditions, and a rigid insert's unit motions if it holds the hole.

        `variant` has the unknowns of one harmonic, and `ends` numbers those at the ends of the
        radius.
        """
        fixed = ends.indices(conditions.dirichlet_dofs(self.case, variant))
        if has_rigid_bore(self.case, variant.harmonic):
            return Constraints(fixed, self._rigid_motions(variant, ends, INNER))
        return Constraints(fixed)

    def tractions(self, load: Load, harmonic: Harmonic) -> FloatArray:
        """Give a row for each ring: the `Traction` on its top, and then that on its bottom."""
        return np.array(surface_tractions(self.case, self.layout.section, load, harmonic))

    def bore_loading(self, load: Load, variant: Variant) -> BoreLoading:
        """Give the prescribed shear and the nodal forces that load the wall of the insert's hole.

        Only the "uniform-shear" joint has any. Other joints are loaded elsewhere.
        """
        if self.case.insert.joint == "uniform-shear":
            return conditions.uniform_shear_joint(self.case, variant, self.layout.section[0], load)
        return BoreLoading(prescribed={}, forces={})

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[ThomsenSolution]:
        """Solve one Fourier harmonic in theta for each load, with one factorisation.

        The workspace is a cached mesh and matrix with this many cells, which takes this case's
        radii and properties. Each solution's reactions are checked. Every MPI rank must call this.
        """
        layout = self.layout
        variant = variant_for(harmonic)  # the list of this harmonic's unknowns
        cell_count = len(layout.ring_of_cell)
        workspace = cached_workspace(Workspace, self.comm, variant, cell_count)
        workspace.move(layout.nodes)
        workspace.section.fill(layout.properties, layout.ring_of_cell)
        system, end_numbering = workspace.system, workspace.ends
        constraints = self.constraints(variant, end_numbering)
        system.factor(constraints)
        support_motions = np.array(self._rigid_motions(variant, end_numbering, OUTER))
        has_rigid_insert = bool(constraints.motions)
        insert_load_names = harmonic.insert_loads if has_rigid_insert else ()

        solutions = []
        for load in loads:
            tractions = self.tractions(load, harmonic)
            workspace.loads.fill(tractions, layout.ring_of_cell)
            bore = self.bore_loading(load, variant)
            system.solve(
                start=end_numbering.vector(bore.prescribed),
                forces=end_numbering.vector(bore.forces),
                insert_loads=[getattr(load, name) for name in insert_load_names],
                at_rest=not (bore.prescribed or tractions.any()),
            )
            resultants, load_scales = applied_resultants(self.case, load, harmonic)
            imbalance = system.check_balance(support_motions, resultants, load_scales)
            dofs = system.cell_values(cell_count)[..., 0]  # [cell, dof] of the mixed element
            solutions.append(ThomsenSolution(layout, variant, dofs, tractions, imbalance))
        return solutions
