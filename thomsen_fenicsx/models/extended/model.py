"""Solving a case by the extended theory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.fem.meshes import CellData
from thomsen_fenicsx.fem.solver import Array, Constraints
from thomsen_fenicsx.fem.workspace_cache import kept
from thomsen_fenicsx.models.extended.conditions import INNER, OUTER, Ends
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.models.extended.solution import ExtendedSolution
from thomsen_fenicsx.models.extended.workspace import Workspace
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.bands import applied
from thomsen_fenicsx.section.grading import join
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.supports import has_rigid_bore


class ExtendedModel:
    def __init__(
        self, case: Case, section: tuple[Ring, ...], comm: Comm, is_coarse: bool = False
    ) -> None:
        self.case, self.comm, self.layers = case, comm, Layers(case, section, is_coarse)
        spans = self.layers.spans()
        counts = [int(x.cells(case.model.refinement)) for x in spans]
        self.edges, self.ring_of_cell = (
            join(spans, counts),
            np.repeat(np.arange(len(spans)), counts),
        )

    def workspace(self, harmonic: Harmonic) -> Workspace:
        """Collective: one that has this model's mesh and moduli."""
        space = kept(Workspace, self.comm, harmonic, self.layers.degrees, len(self.ring_of_cell))
        space.move(self.edges)
        self.fill(space.properties, np.array(self.layers.properties))
        return space

    def fill(self, data: Sequence[CellData], table: Array) -> None:
        for layer, own in enumerate(data):
            own.fill(table[:, layer], self.ring_of_cell)

    def held(self, ends: Ends, shape: tuple[int, int]) -> Any:
        """At the ends, and wherever there is no material."""
        held = np.ones(shape, dtype=bool)
        for ring in range(len(self.layers.section)):
            first, last = RADIAL_DEGREE * np.searchsorted(self.ring_of_cell, [ring, ring + 1])
            held[first : last + 1] &= ~ends.solid(ring).ravel()
        for end in (INNER, OUTER):
            held[end] |= ends.held(end).ravel()
        return held

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[ExtendedSolution]:
        """Collective. One factorisation serves all the loads."""
        case, layers, ends = self.case, self.layers, Ends(self.layers, harmonic)
        space = self.workspace(harmonic)
        at = space.at_end
        driven = harmonic.insert_loads if has_rigid_bore(case, harmonic) else ()
        motions = [at(INNER, x) for x in ends.rigid(INNER)] if driven else []
        space.system.factor(
            Constraints(np.flatnonzero(space.own(self.held(ends, space.shape))), motions)
        )
        support, solutions = np.array([at(OUTER, x) for x in ends.rigid(OUTER)]), []
        for load in loads:
            table: Array = np.array(layers.loads(load, harmonic))
            self.fill(space.loads, table)
            start = at(INNER, ends.start(INNER, load)) + at(OUTER, ends.start(OUTER, load))
            on_motions = [getattr(load, name) for name in driven]
            space.system.solve(start, at(INNER, ends.on_bore(load)), on_motions)
            imbalance = space.system.check_balance(support, *applied(case, load, harmonic))
            mesh = (layers, self.edges, self.ring_of_cell)
            values = space.whole(space.system.by_node)
            solutions.append(ExtendedSolution(*mesh, harmonic, values, table[..., 0], imbalance))
        return solutions


LayeredModel = ExtendedModel  # SHIM
