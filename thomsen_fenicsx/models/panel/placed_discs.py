"""Condensed discs, set into the holes of the far field."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.tied import MatrixEntries
from thomsen_fenicsx.models.panel.condensation import CondensedDisc
from thomsen_fenicsx.models.panel.load_patterns import PlacedLoads
from thomsen_fenicsx.models.panel.mid_plane import SplitUnknowns
from thomsen_fenicsx.models.panel.numbering import Numbering
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.space import PanelSpace

_SAME_MODE = 1e-8  # a sum of load modes with less than this share of their energy is round-off
_UNCOUPLED = 1e-10  # of the diagonal: a disc whose stretching bends it by less is symmetric


class PlacedDiscs:
    """One condensed disc, at every place in the far field where it occurs.

    Attributes:
        condensed: The disc.
        inserts: The index in the case of the insert at each place.
    """

    def __init__(
        self,
        condensed: CondensedDisc,
        inserts: Sequence[int],
        centres: ComplexArray,
        space: PanelSpace,
        numbering: Numbering,
    ) -> None:
        """Find the far field's unknowns on the rim at each place.

        `centres` are the inserts' axes, and `space` and `numbering` are the far field's.
        """
        self.condensed = condensed
        self.inserts = inserts
        self._centres = centres
        rim_points = centres[:, None] + condensed.rim_points
        misses, nodes = KDTree(as_xy(space.mesh.nodes)).query(as_xy(rim_points.ravel()))
        if misses.max() > 1e-5 * condensed.disc.rim.radius:
            raise SolverError("The mesh does not fit round an insert", "Change model.refinement.")
        nodes = nodes.reshape(rim_points.shape)  # [place, node of the rim]

        transfer = np.kron(condensed.rim_thickness.transfer_from(space.thickness), np.eye(3))
        transfer = transfer[condensed.rim_unknowns.ravel()]
        self._nodes = nodes
        self._transfer = transfer
        equations = numbering.equations[nodes]
        moves_rim = transfer.any(axis=0) & (equations >= 0).any(axis=(0, 1))
        # [unknown of the rim, unknown of the far field], at any one node
        self._to_rim = transfer[:, moves_rim]
        # [place, node of the rim, unknown of the far field], or -1 where the node lacks it
        self._equations: IntArray = equations[..., moves_rim]
        self._is_owned: BoolArray = np.isin(nodes, space.integrals.owned_nodes[space.comm.rank])

    def loads(self) -> list[PlacedLoads]:
        """List the disc's unit loads at each place."""
        return [
            PlacedLoads(self.condensed.patterns, [insert], centre)
            for insert, centre in zip(self.inserts, self._centres.tolist(), strict=True)
        ]

    def stiffness(self, split: SplitUnknowns) -> Iterator[MatrixEntries]:
        """Yield the upper triangle of the stiffness at each place, in this rank's own rows.

        It is among the far field's `split` unknowns.
        """
        transfer = self._transfer @ split.of_node
        rows = split.equations[self._nodes]
        moves_rim = transfer.any(axis=0) & (rows >= 0).any(axis=(0, 1))
        rows = rows[..., moves_rim]
        _, node_count, unknown_count = rows.shape
        to_whole_rim = np.kron(np.eye(node_count), transfer[:, moves_rim])
        stiffness = to_whole_rim.T @ self.condensed.stiffness @ to_whole_rim

        is_bending = np.tile(split.is_bending[moves_rim], node_count)
        is_same_kind = is_bending[:, None] == is_bending
        scales = np.sqrt(abs(stiffness.diagonal()))
        is_round_off = abs(stiffness) <= _UNCOUPLED * np.outer(scales, scales)
        is_kept = is_same_kind | (not is_round_off[~is_same_kind].all())
        for of_nodes, is_owned in zip(rows, self._is_owned, strict=True):
            equations = of_nodes.ravel()
            is_own_row = is_owned.repeat(unknown_count) & (equations >= 0)
            i, j = np.nonzero(is_kept & is_own_row[:, None] & (equations[:, None] <= equations))
            yield MatrixEntries(rows=equations[i], columns=equations[j], values=stiffness[i, j])

    @functools.cached_property
    def load_mode_flexibility(self) -> FloatArray:
        """[pattern, pattern]: the amplitudes of the disc's load modes, per generalised force.

        Those modes leave the rim at rest, so no stiffness couples them to the others. Their own
        stiffness is the work of each unit load on each. A mode that strains a rigid part by heat is
        no free motion, and gets no amplitude.
        """
        patterns = self.condensed.patterns
        stiffness = self.condensed.works[:, -len(patterns) :]
        is_prescribed = abs(patterns.displacements).sum(axis=0) > 0
        is_free = ~is_prescribed & (np.diag(stiffness) > 0)
        scales = np.zeros(len(patterns))
        scales[is_free] = np.diag(stiffness)[is_free] ** -0.5
        scaled = scales[:, None] * (stiffness + stiffness.T) / 2 * scales
        return scales[:, None] * np.linalg.pinv(scaled, _SAME_MODE, hermitian=True) * scales

    def add_to_far_field(self, forces: FloatArray, on_rim: FloatArray) -> None:
        """Add to the far field's `forces` [row, set] those `on_rim` [place, rim's unknown, set]."""
        place_count, node_count, _ = self._equations.shape
        on_nodes = self._to_rim.T @ on_rim.reshape(place_count, node_count, -1, forces.shape[1])
        exists = self._equations >= 0
        forces[self._equations[exists]] += on_nodes[exists]  # no two rims share a node

    def amplitudes(self, displacements: FloatArray, amounts: FloatArray) -> FloatArray:
        """Give how much of each mode the disc has at each place, as [place, mode, set].

        `displacements` is the far field's [row, set], and `amounts` is [place, pattern, set].
        """
        on_nodes = displacements[self._equations] * (self._equations >= 0)[..., None]
        of_rim = (self._to_rim @ on_nodes).reshape(len(amounts), -1, displacements.shape[1])
        return np.concatenate([self.condensed.modes_from_rim @ of_rim, amounts], axis=1)
