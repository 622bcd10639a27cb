"""Solving a case by Thomsen's theory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.fem.solver import Array, Constraints
from thomsen_fenicsx.fem.workspace_cache import kept
from thomsen_fenicsx.models.thomsen import conditions, mesh
from thomsen_fenicsx.models.thomsen.conditions import INNER, OUTER
from thomsen_fenicsx.models.thomsen.solution import Layout, ThomsenSolution
from thomsen_fenicsx.models.thomsen.theories import idealise
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.models.thomsen.workspace import Workspace
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.bands import applied, surface_tractions
from thomsen_fenicsx.section.grading import join
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.supports import has_rigid_bore


class ThomsenModel:
    def __init__(self, case: Case, section: tuple[Ring, ...], comm: Comm) -> None:
        self.case, self.comm = case, comm
        self.faces, self.core, rows, spans = idealise(case, section)
        counts = mesh.default_counts(spans, case.model.refinement)
        nodes, ring_of_cell = join(spans, counts), np.repeat(np.arange(len(section)), counts)
        self.layout = Layout(case, section, nodes, ring_of_cell, np.array(rows))

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[ThomsenSolution]:
        """Collective. One factorisation serves all the loads."""
        variant = variant_for(harmonic, self.faces, self.core)
        case, layout = self.case, self.layout
        cells = len(layout.ring_of_cell)
        space = kept(Workspace, self.comm, variant, cells)
        space.move(layout.nodes)
        space.section.fill(layout.properties, layout.ring_of_cell)
        driven = harmonic.insert_loads if has_rigid_bore(case, harmonic) else ()
        motions = [space.vector(conditions.rigid(case, variant, INNER, name)) for name in driven]
        space.system.factor(Constraints(space.indices(conditions.held(case, variant)), motions))
        support = [
            space.vector(conditions.rigid(case, variant, OUTER, name))
            for name in harmonic.insert_loads
        ]

        solutions = []
        for load in loads:
            tractions: Array = np.array(surface_tractions(case, layout.section, load, harmonic))
            space.loads.fill(tractions, layout.ring_of_cell)
            start: conditions.Values = {}
            forces: conditions.Values = {}
            if case.insert.joint == "uniform-shear":
                start, forces = conditions.uniform_shear(case, variant, layout.section[0], load)
            on_motions = [getattr(load, name) for name in driven]
            space.system.solve(
                space.vector(start),
                space.vector(forces),
                on_motions,
                at_rest=not (start or tractions.any()),
            )
            imbalance = space.system.check_balance(
                np.array(support), *applied(case, load, harmonic)
            )
            dofs = space.system.cell_values(cells)[..., 0]
            solutions.append(ThomsenSolution(layout, variant, dofs, tractions, imbalance))
        return solutions


PlateModel = ThomsenModel  # SHIM
