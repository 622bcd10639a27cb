"""One structure's equations, numbered and factorised: those of a far field, or of a disc."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from thomsen_fenicsx.fem.tied import MatrixEntries, TiedSystem
from thomsen_fenicsx.models.panel.constraints import RigidLink, Ties
from thomsen_fenicsx.models.panel.load_patterns import StructureLoads
from thomsen_fenicsx.models.panel.numbering import Numbering
from thomsen_fenicsx.models.panel.structure import Structure


class Equations:
    """A structure's unknowns, constraints and unit loads. Every MPI rank must make each call.

    Attributes:
        numbering: The row of each unknown.
        rigid_motions: The sparse matrix [row, ux to rz], about the origin of the top surface.
        patterns: The unit loads.
        links: The brackets, which are not among the equations.
    """

    def __init__(self, structure: Structure) -> None:
        """Number a structure's unknowns, and assemble its unit loads."""
        self._structure = structure
        space = structure.space
        constraints = structure.constraints()
        self._ties = Ties.from_constraints(space, constraints, structure.free_motion)
        self.links = [constraint for constraint in constraints if isinstance(constraint, RigidLink)]
        self.numbering = Numbering(space, self._ties)
        nodes = np.arange(len(space.mesh.nodes))
        motions = space.rigid_motions(nodes, centre=0j)
        self.rigid_motions = self.numbering.to_columns(nodes, motions).tocsr()
        self.patterns = StructureLoads(structure.unit_loads(), self.numbering, self.rigid_motions)

    def factorise(self, more_stiffness: Iterable[MatrixEntries] = ()) -> TiedSystem:
        """Assemble the items' stiffness, add this rank's share of any more, and factorise the sum."""
        entries = (
            batch
            for matrix in self._structure.stiffness()
            for batch in matrix.upper_triangle(self.numbering.equations)
        )
        return TiedSystem(
            itertools.chain(entries, more_stiffness),
            self.numbering.free_node_sizes,
            self._ties.matrix,
            self._structure.space.comm,
        )
