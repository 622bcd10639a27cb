"""The best that DOLFINx can do for many samples: one mesh and matrix, updated in place.

To favour it, each sample's nodes and section properties are worked out before the clock starts,
and it makes no correction, no force balance and no result object.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.rivals import Answer
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.models.thomsen import conditions, mesh, properties
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.models.thomsen.workspace import Workspace
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.grading import graded_nodes
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.rings import rings

VARIANT = variant_for(AXIAL)


class _Sample(NamedTuple):
    """All that differs from one sample to the next."""

    nodes: FloatArray
    ring_properties: FloatArray
    prescribed: FloatArray
    forces: FloatArray


class BareLoop:
    """Solves through inserts with potting and the "uniform-shear" joint, as in the paper."""

    def __init__(self, cases: Sequence[tf.Case], cell_counts: tuple[int, int]) -> None:
        """`cell_counts` are those in the potting and in the core."""
        self._ring_of_cell = np.repeat([0, 1], cell_counts)
        self._workspace = Workspace(VARIANT, sum(cell_counts), parallel.alone())
        fixed = conditions.dirichlet_dofs(cases[0], VARIANT)
        self._constraints = Constraints(self._workspace.ends.indices(fixed))
        self._samples = [self._prepare(case, cell_counts) for case in cases]
        system = self._workspace.system
        cell_dofs = system._cell_dofs[np.argsort(system._cells), :, 0]
        self._deflection_dof = cell_dofs[0, VARIANT.unknowns["w_top"].offset]
        in_core = cell_dofs[cell_counts[0] :]
        self._shear_dofs = np.unique(in_core[:, VARIANT.unknowns["tau"].dofs])

    def _prepare(self, case: tf.Case, cell_counts: tuple[int, int]) -> _Sample:
        """Work out one case's mesh, properties and loads, before the clock starts."""
        section = rings(case)
        rows = properties.ring_properties(case, section)
        bore = conditions.uniform_shear_joint(case, VARIANT, section[0], case.load)
        return _Sample(
            nodes=graded_nodes(mesh.ring_spans(section, rows), list(cell_counts)),
            ring_properties=np.array(rows),
            prescribed=self._workspace.ends.vector(bore.prescribed),
            forces=self._workspace.ends.vector(bore.forces),
        )

    def __call__(self) -> list[Answer]:
        """Assemble, factorise and solve each sample in turn."""
        workspace = self._workspace
        system = workspace.system
        answers = []
        for sample in self._samples:
            workspace.move(sample.nodes)
            workspace.section.fill(sample.ring_properties, self._ring_of_cell)
            system.factor(self._constraints)
            system._values[:] = sample.prescribed
            values = system._back_substitute(system._unbalanced() + sample.forces)
            answers.append(
                Answer(values[self._deflection_dof], abs(values[self._shear_dofs]).max())
            )
        return answers
