"""Linear statics of a whole panel: one factorisation, for any loads."""

from __future__ import annotations

from typing import Self

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.tied import TiedSystem
from thomsen_fenicsx.models.panel.brackets import BracketSharing
from thomsen_fenicsx.models.panel.constraints import RigidLink, Ties
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.numbering import Numbering
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.panel.structure import Structure

_LARGEST_IMBALANCE = 1e-5  # of the loads' size
_LOADS_AT_ONCE = 32  # which bounds the memory of their displacements


class Statics:
    """A structure's stiffness, assembled and factorised. Every MPI rank must make each call.

    Use it in a `with` statement, whose end frees the factors.
    """

    def __init__(self, structure: Structure) -> None:
        """Number, assemble and factorise a whole panel's stiffness, with its constraints.

        It also keeps the unit loads (patterns), their resultant forces and moments, and how
        brackets share a load among their inserts.
        """
        self._space = space = structure.space
        self._free_motion = structure.free_motion
        constraints = structure.constraints()
        ties = Ties.from_constraints(space, constraints, structure.free_motion)
        self._numbering = numbering = Numbering(space, ties)
        self._patterns = LoadPatterns(structure.unit_loads(), numbering)
        nodes = np.arange(len(space.mesh.nodes))
        # [row, motion], about the origin of the top surface
        self._rigid_motions = numbering.to_columns(
            nodes, space.rigid_motions(nodes, centre=0j)
        ).tocsr()
        self._pattern_resultants = (self._rigid_motions.T @ self._patterns.forces).toarray()

        entries = (
            batch
            for matrix in structure.stiffness()
            for batch in matrix.upper_triangle(numbering.equations)
        )
        self._system = TiedSystem(entries, numbering.free_node_sizes, ties.matrix, space.comm)
        links = [constraint for constraint in constraints if isinstance(constraint, RigidLink)]
        self._sharing = BracketSharing(links, self._patterns, self._flexibility)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._system.close()

    def _flexibility(self, chosen: IntArray) -> FloatArray:
        """Give [pattern, chosen]: each unit load's work on the motion under each chosen one.

        A pattern is a unit load, and `chosen` has indices of some.
        """
        forces = self._patterns.forces
        works = []
        for start in range(0, len(chosen), _LOADS_AT_ONCE):
            batch = forces[:, chosen[start : start + _LOADS_AT_ONCE]].toarray()
            works.append(forces.T @ self._system.solve(batch).displacements)
        return np.hstack(works)

    def _remove_free_motion(self, displacements: FloatArray) -> None:
        """Subtract, in place, any rigid motion that the supports leave free from a solution.

        `displacements` is [equation, load]. The amount is the least-squares fit at the supported
        nodes.
        """
        if self._free_motion is None:
            return
        supported_rows = self._numbering.held_rows
        motion = self._rigid_motions @ self._free_motion
        projections = motion[supported_rows] @ displacements[supported_rows]
        displacements -= np.outer(motion, projections) / (motion[supported_rows] ** 2).sum()

    def _imbalance_or_raise(self, reactions: FloatArray, amounts: FloatArray) -> float:
        """Give the share of the loads by which the reactions miss them, in the worst set of loads.

        `reactions` are [Fx to Mz, set], and `amounts` has the size of each unit load, as
        [unit load, set]. Moments are divided by the panel's size, to compare them with forces.

        Raises:
            SolverError: If that share is too large for the solution to be trusted.
        """
        levers = np.repeat([1.0, self._space.mesh.stacks.outline.size], 3)[:, None]
        load_sizes = (abs(self._pattern_resultants / levers) @ abs(amounts)).max(axis=0)
        mismatches = abs((reactions + self._pattern_resultants @ amounts) / levers).max(axis=0)
        imbalance = float((mismatches / np.where(load_sizes, load_sizes, 1.0)).max())
        if not imbalance <= _LARGEST_IMBALANCE:  # which also catches NaN
            raise SolverError(
                f"The reactions miss the loads by {imbalance:.2g} of their size",
                "Moduli or lengths that are extremely far apart exhaust double precision.",
            )
        return imbalance

    def solve(self, loads: PanelLoads) -> PanelSolution:
        """Find the displacements and the reactions under each set of loads.

        The loads are amounts of unit loads (patterns). An insert's motion is the work of its own
        unit loads, and the reactions are the resultants of the forces on the supported nodes.
        """
        patterns = self._patterns
        amounts = self._sharing.amounts(loads)
        displacements, tie_forces = self._system.solve(patterns.forces @ amounts)
        supported_rows = self._numbering.held_rows
        # The supported rows come first among the tied ones.
        reactions = (
            self._rigid_motions[supported_rows].T
            @ tie_forces[: supported_rows.stop - supported_rows.start]
        )
        self._remove_free_motion(displacements)
        return PanelSolution(
            mesh=self._space.mesh,
            thickness=self._space.thickness,
            values=self._numbering.to_nodes(displacements),
            motions=(patterns.forces.T @ displacements)[patterns.of_inserts],
            loads=amounts[patterns.of_inserts],
            temperature_changes=loads.temperature_change,
            reactions=reactions,
            imbalance=self._imbalance_or_raise(reactions, amounts),
            size=self._numbering.size,
        )
