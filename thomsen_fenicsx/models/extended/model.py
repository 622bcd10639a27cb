"""Solving a case by the extended theory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.meshes import CellData
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.fem.workspace_cache import cached_workspace
from thomsen_fenicsx.models.extended.conditions import INNER, OUTER, Ends
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.models.extended.layout import Layout
from thomsen_fenicsx.models.extended.solution import ExtendedSolution
from thomsen_fenicsx.models.extended.workspace import NodeNumbering, Workspace
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.bands import applied_resultants
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.supports import has_rigid_bore


class ExtendedModel:
    """A round case, cut into layers and meshed along its radius, on the MPI ranks of `comm`.

    A coarse model is good for deflections, but not for the stresses at corners.
    """

    def __init__(
        self, case: Case, section: tuple[Ring, ...], comm: Comm, is_coarse: bool = False
    ) -> None:
        """Cut the rings of a circular panel's section into layers, and mesh its radius.

        `is_coarse` takes low degrees and long cells, which are good for deflections only.
        """
        self.case = case
        self.comm = comm
        self.layers = Layers(case, section, is_coarse)
        self.layout = Layout.for_layers(self.layers)

    def workspace(self, harmonic: Harmonic) -> Workspace:
        """Give a cached mesh and matrix for a harmonic, set to this model's radii and moduli.

        Every MPI rank must call this.
        """
        workspace = cached_workspace(
            Workspace, self.comm, harmonic, self.layers.degrees, self.layout.cell_count
        )
        workspace.move(self.layout.edges)  # puts the cells' ends at these radii
        self.fill_cell_data(workspace.properties, np.array(self.layers.properties))
        return workspace

    def fill_cell_data(self, data_by_layer: Sequence[CellData], table: FloatArray) -> None:
        """Fill each layer's data on the cells, from a table [ring, layer, number]."""
        for layer, data in enumerate(data_by_layer):
            data.fill(table[:, layer], self.layout.ring_of_cell)

    def fixed_mask(self, ends: Ends, shape: tuple[int, int]) -> BoolArray:
        """Mask the unknowns that are not solved for, in an array of `shape`, [node, unknown].

        They are those with a Dirichlet condition at either end of the radius, and those of layers
        that are empty at a node, which have no stiffness.
        """
        is_fixed = np.ones(shape, dtype=bool)
        for ring in range(len(self.layers.section)):
            # The ring's first cell, and the one after its last.
            cell_range = np.searchsorted(self.layout.ring_of_cell, [ring, ring + 1])
            first_node, last_node = RADIAL_DEGREE * cell_range
            is_fixed[first_node : last_node + 1] &= ~ends.has_material(ring).ravel()
        for end in (INNER, OUTER):
            is_fixed[end] |= ends.fixed(end).ravel()
        return is_fixed

    def constraints(self, harmonic: Harmonic, ends: Ends, nodes: NodeNumbering) -> Constraints:
        """Give the Dirichlet conditions, and a rigid insert's unit motions if it holds the hole.

        `ends` has the conditions at the ends of the radius, and `nodes` picks out this rank's dofs.
        """
        fixed = np.flatnonzero(nodes.local_part(self.fixed_mask(ends, nodes.shape)))
        if not has_rigid_bore(self.case, harmonic):
            return Constraints(fixed)
        motions = [
            nodes.vector_with_end_values(INNER, motion) for motion in ends.rigid_motions(INNER)
        ]
        return Constraints(fixed, motions)

    @staticmethod
    def prescribed(load: Load, ends: Ends, nodes: NodeNumbering) -> FloatArray:
        """Give this rank's vector of the fixed unknowns' values under a load, in mm."""
        at_bore = nodes.vector_with_end_values(INNER, ends.prescribed(INNER, load))
        at_support = nodes.vector_with_end_values(OUTER, ends.prescribed(OUTER, load))
        return at_bore + at_support

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[ExtendedSolution]:
        """Solve one Fourier harmonic in theta for each load, with one factorisation.

        Each solution's reactions are checked against its load. Every MPI rank must call this.
        """
        ends = Ends(self.layers, harmonic)  # the boundary conditions at both ends of the radius
        workspace = self.workspace(harmonic)
        system, nodes = workspace.system, workspace.nodes
        constraints = self.constraints(harmonic, ends, nodes)
        system.factor(constraints)
        support_motions = np.array(
            [nodes.vector_with_end_values(OUTER, motion) for motion in ends.rigid_motions(OUTER)]
        )
        has_rigid_insert = bool(constraints.motions)
        insert_load_names = harmonic.insert_loads if has_rigid_insert else ()

        solutions = []
        for load in loads:
            layer_loads = np.array(self.layers.loads(load, harmonic))  # [ring, layer, number]
            self.fill_cell_data(workspace.loads, layer_loads)
            system.solve(
                start=self.prescribed(load, ends, nodes),
                forces=nodes.vector_with_end_values(INNER, ends.bore_forces(load)),
                insert_loads=[getattr(load, name) for name in insert_load_names],
            )
            resultants, load_scales = applied_resultants(self.case, load, harmonic)
            imbalance = system.check_balance(support_motions, resultants, load_scales)
            solutions.append(
                ExtendedSolution(
                    layout=self.layout,
                    harmonic=harmonic,
                    values=workspace.gather(system.by_node),
                    free_strain=layer_loads[..., 0],
                    imbalance=imbalance,
                )
            )
        return solutions
