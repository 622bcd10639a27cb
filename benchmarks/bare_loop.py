"""The best that DOLFINx can do for many samples: one mesh and matrix, updated in place.

To favour it, each sample's nodes and section properties are worked out before the clock starts,
and it makes no correction, no force balance and no result object.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.rivals import Answers
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.models.thomsen import conditions, mesh, properties
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.models.thomsen.workspace import Workspace
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.grading import graded_nodes
from thomsen_fenicsx.section.harmonics import AXIAL
from thomsen_fenicsx.section.rings import rings

VARIANT = variant_for(AXIAL)


class BareLoop:
    """For through inserts with potting and the "uniform-shear" joint, as in the paper."""

    def __init__(self, cases: Sequence[tf.Case], counts: tuple[int, int]) -> None:
        self.counts, self.ring_of_cell = counts, np.repeat([0, 1], counts)
        self.space = space = Workspace(VARIANT, sum(counts), parallel.alone())
        self.held = Constraints(space.ends.indices(conditions.dirichlet_dofs(cases[0], VARIANT)))
        self.samples: list[tuple[np.ndarray, ...]] = []
        for case in cases:
            section = rings(case)
            rows = properties.ring_properties(case, section)
            spans = mesh.ring_spans(section, rows)
            bore = conditions.uniform_shear_joint(case, VARIANT, section[0], case.load)
            start, forces = space.ends.vector(bore.prescribed), space.ends.vector(bore.forces)
            self.samples.append((graded_nodes(spans, list(counts)), np.array(rows), start, forces))
        cell_dofs = space.system._cell_dofs[np.argsort(space.system._cells), :, 0]
        self.gauge = cell_dofs[0, VARIANT.unknowns["w_top"].offset]
        self.core_shear = np.unique(cell_dofs[counts[0] :, VARIANT.unknowns["tau"].dofs])

    def __call__(self) -> Answers:
        space, system, answers = self.space, self.space.system, []
        for nodes, rows, start, forces in self.samples:
            space.move(nodes)
            space.section.fill(rows, self.ring_of_cell)
            system.factor(self.held)
            system._values[:] = start
            values = system._back_substitute(system._unbalanced() + forces)
            answers.append((values[self.gauge], abs(values[self.core_shear]).max()))
        return answers
