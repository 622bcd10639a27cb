"""One structure's equations, numbered and factorised: those of a far field, or of a disc."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from thomsen_fenicsx.fem.tied import MatrixEntries, TiedSystem, symmetric_matrix
from thomsen_fenicsx.models.panel.constraints import GroundLink, RigidLink, Ties
from thomsen_fenicsx.models.panel.load_patterns import StructureLoads
from thomsen_fenicsx.models.panel.mid_plane import SplitSystem, SplitUnknowns
from thomsen_fenicsx.models.panel.numbering import Numbering
from thomsen_fenicsx.models.panel.structure import Structure


class Equations:
    """A structure's unknowns, constraints and unit loads. Every MPI rank must make each call.

    Attributes:
        numbering: The row of each unknown.
        rigid_motions: The sparse matrix [row, ux to rz], about the origin of the top surface.
        patterns: The unit loads.
        links, ground_links: The brackets in the case's order, and the supports at inserts. They
            are not among the equations.
    """

    def __init__(self, structure: Structure) -> None:
        """Number a structure's unknowns, and assemble its unit loads."""
        self._structure = structure
        space = structure.space
        constraints = structure.constraints()
        self._ties = Ties.from_constraints(space, constraints)
        links = [link for link in constraints if isinstance(link, RigidLink)]
        self.links = sorted(links, key=lambda link: link.bracket)
        self.ground_links = [link for link in constraints if isinstance(link, GroundLink)]
        self.numbering = Numbering(space, self._ties)
        nodes = np.arange(len(space.mesh.nodes))
        motions = space.rigid_motions(nodes, centre=0j)
        self.rigid_motions = self.numbering.to_columns(nodes, motions).tocsr()
        self.patterns = StructureLoads(structure.unit_loads(), self.numbering, self.rigid_motions)

    @functools.cached_property
    def tied_shapes(self) -> sparse.csc_array:
        """The displacement that each free amplitude of the ties stands for: [row, amplitude]."""
        plain_rows = sparse.csc_array((self.numbering.tied_rows.start, self._ties.matrix.shape[1]))
        return sparse.vstack([plain_rows, self._ties.matrix], format="csc")

    @functools.cached_property
    def split(self) -> SplitUnknowns:
        """The unknowns that stretch the sandwich and those that bend it, if it is symmetric."""
        return SplitUnknowns(self._structure.space, self.numbering)

    def stiffness(self) -> sparse.csr_array:
        """Assemble the whole stiffness matrix, with no constraint, of a structure on one rank."""
        rows = self.numbering.equations
        entries = (some for of in self._structure.stiffness() for some in of.upper_triangle(rows))
        return symmetric_matrix(entries, self.numbering.size)

    def factorise(self, more_stiffness: Iterable[MatrixEntries]) -> SplitSystem:
        """Assemble the items' stiffness, add this rank's share of more, and factorise the sum.

        `more_stiffness` is an upper triangle, among the `split` unknowns.
        """
        split = self.split
        tied_rows = self.numbering.tied_rows
        matrices = map(split.of_matrix, self._structure.stiffness())
        entries = (some for of in matrices for some in of.upper_triangle(split.equations))
        system = TiedSystem(
            itertools.chain(entries, more_stiffness),
            split.block_sizes,
            sparse.csc_array(split.basis[tied_rows, tied_rows].T @ self._ties.matrix),
            self._structure.space.comm,
        )
        return SplitSystem(system, split.basis, tied_rows)
