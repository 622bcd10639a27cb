"""Linear statics of a whole panel: one factorisation, for any loads."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Self

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.support_rules import require_held
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.brackets import LoadSharing, SharedLoads
from thomsen_fenicsx.models.panel.factorised import FactorisedPanel
from thomsen_fenicsx.models.panel.fields import Disc, PanelField
from thomsen_fenicsx.models.panel.inverse import StiffnessInverse
from thomsen_fenicsx.models.panel.linkage import Connections
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.panel.structure import FarField
from thomsen_fenicsx.results.mass import MassProperties

_UZ = 2  # among ux to rz
_LARGEST_IMBALANCE = 1e-5  # of the loads' size
_SELF_BALANCED = 1e-6  # the most that such a load's resultant is of its nodal forces' magnitudes


class Statics:
    """A panel's stiffness, assembled and factorised. Every MPI rank must make each call.

    Use it in a `with` statement, whose end frees the factors. The panel need not be held, unless it
    is to be solved under loads.

    Attributes:
        structure: What was factorised.
        far, discs, coordinates: As those of `FactorisedPanel`.
    """

    def __init__(self, structure: FarField) -> None:
        """Factorise the panel. The brackets and the supports at inserts are joined when needed."""
        self.structure = structure
        self._panel = panel = FactorisedPanel(structure)
        self.far = panel.far
        self.discs = panel.discs
        self.coordinates = panel.coordinates
        self._case = structure.panel_stacks.case
        self._motions = self._case.supports.motions
        self._sharing = LoadSharing(panel, self._motions)
        self._inverses: dict[bool, StiffnessInverse] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._panel.close()

    @property
    def rigid_motions(self) -> FloatArray:
        """[coordinate, ux to rz]: the rigid motions about the origin, with the brackets carried."""
        return self._panel.rigid_motions

    @functools.cached_property
    def insert_motions(self) -> sparse.csr_array:
        """The matrix [ux to rz of each insert, coordinate] that reads the inserts' motions."""
        return self._panel.works[self._panel.patterns.of_inserts.ravel()]

    @property
    def mass(self) -> MassProperties:
        """The panel's total mass, with all that it carries, and its centre of gravity."""
        return self.shapes(np.zeros((self.coordinates.size, 1))).mass

    def inverse(self, pin_by_default: bool = False) -> StiffnessInverse:
        """Give the inverse of the stiffness, with the brackets and all the supports in force.

        `pin_by_default` is for brackets that do not say whether their feet are rigid or pinned.
        """
        if pin_by_default not in self._inverses:
            connections = None
            if self.far.links or self.far.ground_links:
                connections = Connections.of(self.far.links, self.far.ground_links, pin_by_default)
            inverse = StiffnessInverse(self._panel, connections, self._motions)
            self._inverses[pin_by_default] = inverse
        return self._inverses[pin_by_default]

    def _remove_slides(self, displacements: FloatArray) -> None:
        """Subtract, in place, any rigid motion that the supports leave free from a solution.

        `displacements` is [coordinate, set]. The amount is the least-squares fit at the nodes of
        the supported edges.
        """
        if self._motions.free.size:
            supported_rows = self.far.numbering.held_rows
            slides = self.rigid_motions @ self._motions.free
            amounts, *_ = np.linalg.lstsq(slides[supported_rows], displacements[supported_rows])
            displacements -= slides @ amounts

    def _edge_reactions(self, tie_forces: FloatArray) -> FloatArray:
        """Sum the forces [tied row, set] of the supported edges into [Fx to Mz, set].

        The temporary support is left out, so that any force on it shows as an imbalance. It counts
        only if the panel can slide, since a part of a load case may then push on it.
        """
        if self._motions.free.size:
            return self._tied_reactions(tie_forces)
        motions = self.far.rigid_motions[self.far.numbering.held_rows]
        return motions.T @ tie_forces[: motions.shape[0]]  # the supported rows come first

    def _tied_reactions(self, tie_forces: FloatArray) -> FloatArray:
        """Sum the forces [tied row, set] of edges and temporary support into [Fx to Mz, set]."""
        motions = self.far.rigid_motions[self.far.numbering.tied_rows]
        return motions.T @ tie_forces

    def _imbalance_or_raise(self, tie_forces: FloatArray, shared: SharedLoads) -> float:
        """Give the share of the loads by which the reactions miss them, in the worst set of loads.

        `tie_forces` [tied row, set] give the edges' reactions. Those at inserts are among the
        `shared` loads. Moments are divided by the panel's size, to compare them with forces. A load
        that balances itself, such as heat, counts with the magnitudes of its nodal forces.

        Raises:
            SolverError: If that share is too large for the solution to be trusted.
        """
        levers = np.repeat([1.0, self.structure.panel_stacks.outline.size], 3)[:, None]
        resultants = self._panel.patterns.resultants / levers
        gross = self._panel.patterns.gross_resultants / levers
        is_self_balanced = abs(resultants).max(axis=0) < _SELF_BALANCED * gross.max(axis=0)
        magnitudes = abs(shared.amounts)
        # A load on a held insert cancels against its reaction, but is a load all the same.
        magnitudes[self._panel.patterns.of_inserts] += abs(shared.from_supports)
        load_sizes = (np.where(is_self_balanced, gross, abs(resultants)) @ magnitudes).max(axis=0)
        net_loads = resultants @ shared.amounts
        # Reactions at inserts come from equilibrium, so with no held edge the first sum is zero by
        # itself. The second then tests the factors: the temporary support must carry nothing.
        sums = [self._edge_reactions(tie_forces), self._tied_reactions(tie_forces)]
        mismatches = abs(np.array(sums) / levers + net_loads).max(axis=(0, 1))
        imbalance = float((mismatches / np.where(load_sizes, load_sizes, 1.0)).max())
        if not imbalance <= _LARGEST_IMBALANCE:  # which also catches NaN
            raise SolverError(
                f"The reactions miss the loads by {imbalance:.2g} of their size",
                "Moduli or lengths that are extremely far apart exhaust double precision.",
            )
        return imbalance

    def _with_supported_bolts(self, motions: FloatArray, shared: SharedLoads) -> FloatArray:
        """Give the inserts' `motions` [insert, ux to rz, set], with supported bolts' uz amended.

        A bolt's uz is otherwise that of the top face round its bore, which yields under a washer.
        That of a supported one is the motion of its support.
        """
        motions = motions.copy()
        for link in self.far.ground_links:
            if link.stiffness[_UZ] and self._panel.patterns.of_washers[link.insert, 0] >= 0:
                reaction = shared.from_supports[link.insert, _UZ]
                motions[link.insert, _UZ] = -reaction / link.stiffness[_UZ]
        return motions

    def shapes(self, displacements: FloatArray) -> PanelSolution:
        """Give displacements [coordinate, set] as a solution with no loads, such as of modes."""
        set_count = displacements.shape[1]
        insert_count = len(self._case.inserts)
        discs: dict[int, Disc] = {}
        amplitudes: dict[int, FloatArray] = {}
        for placed, rows in zip(self.discs, self.coordinates.discs, strict=True):
            discs |= dict.fromkeys(placed.inserts, placed.condensed.disc)
            amplitudes |= dict(zip(placed.inserts, displacements[rows], strict=True))
        space = self.structure.space
        values = self.far.numbering.to_nodes(displacements[self.coordinates.far])
        size_of_discs = sum(len(placed.inserts) * placed.condensed.size for placed in self.discs)
        no_loads = np.zeros((insert_count, 6, set_count))
        return PanelSolution(
            stacks=self.structure.panel_stacks,
            far=PanelField(space.mesh, space.thickness, values, np.zeros(set_count)),
            rims=self.structure.rims,
            discs=discs,
            amplitudes=amplitudes,
            motions=(self.insert_motions @ displacements).reshape(no_loads.shape),
            bracket_motions=displacements[self.coordinates.brackets],
            loads=no_loads,
            from_supports=no_loads,
            from_brackets=no_loads,
            preloads=np.zeros((insert_count, set_count)),
            reactions=np.zeros((6, set_count)),
            imbalance=0.0,
            size=self.far.numbering.size + size_of_discs,
        )

    def solve(self, loads: PanelLoads) -> PanelSolution:
        """Find the displacements and the reactions under each set of loads.

        The loads are amounts of unit loads (patterns). An insert's motion is the work of its own
        unit loads, and the reactions are the resultants of the forces of all the supports.

        Raises:
            InputError: If the supports do not hold the panel.
        """
        require_held(self._case.supports)
        shared = self._sharing.share(loads.with_greatest_preloads(self._case))
        displacements, tie_forces = self._panel.under_patterns(shared.amounts)
        if shared.panel_motion.any():
            displacements += self.rigid_motions @ shared.panel_motion
        displacements[self.coordinates.brackets] = shared.bracket_motions
        self._remove_slides(displacements)

        patterns = self._panel.patterns
        at_edges = self._edge_reactions(tie_forces)
        at_inserts = np.tensordot(patterns.resultants[:, patterns.of_inserts], shared.from_supports)
        unloaded = self.shapes(displacements)
        return replace(
            unloaded,
            far=replace(unloaded.far, temperature_changes=loads.temperature_change),
            motions=self._with_supported_bolts(unloaded.motions, shared),
            loads=shared.amounts[patterns.of_inserts],
            from_supports=shared.from_supports,
            from_brackets=shared.from_brackets,
            preloads=loads.preloads,
            reactions=at_edges + at_inserts,
            imbalance=self._imbalance_or_raise(tie_forces, shared),
        )
