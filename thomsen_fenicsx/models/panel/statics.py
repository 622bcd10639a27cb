"""Linear statics of a whole panel: one factorisation, for any loads."""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.brackets import BracketSharing
from thomsen_fenicsx.models.panel.condensation import condense_inserts
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.fields import Disc, PanelField
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns, PlacedLoads
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.placed_discs import PlacedDiscs
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.panel.structure import FarField
from thomsen_fenicsx.runtime.progress import log

_LARGEST_IMBALANCE = 1e-5  # of the loads' size
_MANY_UNKNOWNS = 150_000  # which take several seconds, and so are announced
_SELF_BALANCED = 1e-6  # the most that such a load's resultant is of its nodal forces' magnitudes


class _Response(NamedTuple):
    """What a panel does under some amounts of its patterns. The sets of loads are the last axis."""

    displacements: FloatArray  # [row of the far field, set]
    amplitudes: list[FloatArray]  # for each kind of disc: [place, mode, set]
    works: FloatArray  # [pattern, set]: the work of each unit load on the displacements
    reactions: FloatArray  # [Fx to Mz, set]


class Statics:
    """A panel's stiffness, assembled and factorised. Every MPI rank must make each call.

    Use it in a `with` statement, whose end frees the factors.
    """

    def __init__(self, structure: FarField) -> None:
        """Condense each kind of disc, set the discs into the far field, and factorise the whole.

        It also keeps the unit loads (patterns), and how brackets share a load among their inserts.
        """
        self._structure = structure
        stacks = structure.panel_stacks
        discs = condense_inserts(stacks, structure.rims, structure.resolution)
        self._far = far = Equations(structure)
        self._discs = [
            PlacedDiscs(disc, inserts, stacks.centres[inserts], structure.space, far.numbering)
            for disc, inserts in discs.items()
        ]
        far_loads = PlacedLoads(far.patterns, structure.space.mesh.stacks.inserts, origin=0j)
        disc_loads = [loads for placed in self._discs for loads in placed.loads()]
        self._patterns = LoadPatterns([far_loads, *disc_loads])
        if far.numbering.size > _MANY_UNKNOWNS:
            log.info(f"Factorising the {far.numbering.size:,} unknowns between the inserts")
        self._system = far.factorise(
            entries for placed in self._discs for entries in placed.stiffness()
        )
        self._sharing = BracketSharing(far.links, self._patterns, self._flexibility)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._system.close()

    def _respond(self, amounts: FloatArray) -> _Response:
        """Solve the far field and the discs under `amounts` [pattern, set] of the unit loads."""
        far = self._far
        set_count = amounts.shape[1]
        # The far field's patterns come first, and then those of each kind of disc, place by place.
        counts = [len(placed.inserts) * len(placed.condensed.patterns) for placed in self._discs]
        far_amounts, *of_kinds, _ = np.split(amounts, np.cumsum([len(far.patterns), *counts]))
        disc_amounts = [
            of_kind.reshape(len(placed.inserts), -1, set_count)
            for placed, of_kind in zip(self._discs, of_kinds, strict=True)
        ]
        forces = far.patterns.forces @ far_amounts
        for placed, of_places in zip(self._discs, disc_amounts, strict=True):
            placed.add_forces(forces, of_places)
        prescribed = far.patterns.displacements[far.numbering.tied_rows] @ far_amounts
        displacements, tie_forces = self._system.solve(forces, prescribed)
        self._remove_free_motion(displacements)

        works = [far.patterns.forces.T @ displacements]
        amplitudes = []
        for placed, of_places in zip(self._discs, disc_amounts, strict=True):
            amplitudes.append(placed.amplitudes(displacements, of_places))
            works.append((placed.condensed.works @ amplitudes[-1]).reshape(-1, set_count))
        # The supported rows come first among the tied ones.
        supported_motions = far.rigid_motions[far.numbering.held_rows]
        reactions = supported_motions.T @ tie_forces[: supported_motions.shape[0]]
        return _Response(displacements, amplitudes, np.vstack(works), reactions)

    def _flexibility(self, amounts: FloatArray) -> FloatArray:
        """Give each unit load's work on the motion under `amounts` [pattern, set] of them."""
        return self._respond(amounts).works

    def _remove_free_motion(self, displacements: FloatArray) -> None:
        """Subtract, in place, any rigid motion that the supports leave free from a solution.

        `displacements` is [equation, load]. The amount is the least-squares fit at the supported
        nodes.
        """
        if self._structure.free_motion is None:
            return
        supported_rows = self._far.numbering.held_rows
        motion = self._far.rigid_motions @ self._structure.free_motion
        projections = motion[supported_rows] @ displacements[supported_rows]
        displacements -= np.outer(motion, projections) / (motion[supported_rows] ** 2).sum()

    def _imbalance_or_raise(self, reactions: FloatArray, amounts: FloatArray) -> float:
        """Give the share of the loads by which the reactions miss them, in the worst set of loads.

        `reactions` are [Fx to Mz, set], and `amounts` has the size of each unit load, as
        [unit load, set]. Moments are divided by the panel's size, to compare them with forces. A
        load that balances itself, such as heat, counts with the magnitudes of its nodal forces.

        Raises:
            SolverError: If that share is too large for the solution to be trusted.
        """
        levers = np.repeat([1.0, self._structure.panel_stacks.outline.size], 3)[:, None]
        resultants = self._patterns.resultants / levers
        gross = self._patterns.gross_resultants / levers
        is_self_balanced = abs(resultants).max(axis=0) < _SELF_BALANCED * gross.max(axis=0)
        load_sizes = (np.where(is_self_balanced, gross, abs(resultants)) @ abs(amounts)).max(axis=0)
        mismatches = abs(reactions / levers + resultants @ amounts).max(axis=0)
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
        amounts = self._sharing.amounts(loads)
        response = self._respond(amounts)
        space = self._structure.space
        numbering = self._far.numbering
        discs: dict[int, Disc] = {}
        amplitudes: dict[int, FloatArray] = {}
        for placed, of_places in zip(self._discs, response.amplitudes, strict=True):
            discs |= dict.fromkeys(placed.inserts, placed.condensed.disc)
            amplitudes |= dict(zip(placed.inserts, of_places, strict=True))
        values = numbering.to_nodes(response.displacements)
        size_of_discs = sum(len(placed.inserts) * placed.condensed.size for placed in self._discs)
        return PanelSolution(
            stacks=self._structure.panel_stacks,
            far=PanelField(space.mesh, space.thickness, values, loads.temperature_change),
            rims=self._structure.rims,
            discs=discs,
            amplitudes=amplitudes,
            motions=response.works[self._patterns.of_inserts],
            loads=amounts[self._patterns.of_inserts],
            preloads=loads.preloads,
            reactions=response.reactions,
            imbalance=self._imbalance_or_raise(response.reactions, amounts),
            size=numbering.size + size_of_discs,
        )
