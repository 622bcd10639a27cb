"""The inverse of a whole panel's stiffness, with its brackets and all its supports in force.

Vibration and buckling are linear, so here a bolt's axial force is shared equally by its two
washers, as it is in a preloaded joint.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.free_motions import PanelMotions
from thomsen_fenicsx.models.panel.factorised import SETS_AT_ONCE, FactorisedPanel
from thomsen_fenicsx.models.panel.linkage import Connections, Linkage
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns

_FZ = 2  # among Fx to Mz
_MOST_KEPT_NUMBERS = 25_000_000  # of the displacements under the connections' unit forces


def _unit_forces(connections: Connections, patterns: LoadPatterns) -> sparse.csc_array:
    """Give the amounts [pattern, connection] that make a unit force of each connection."""
    count = len(connections.inserts)
    top, bottom = patterns.of_washers[connections.inserts].T
    bolts = np.flatnonzero((top >= 0) & (connections.components == _FZ))
    # Half of a pull presses on the bottom washer, and the other half relieves the top one.
    rows = np.concatenate([connections.patterns(patterns), bottom[bolts], top[bolts]])
    columns = np.concatenate([np.arange(count), bolts, bolts])
    amounts = np.repeat([1.0, 0.5, -0.5], [count, len(bolts), len(bolts)])
    return sparse.csc_array((amounts, (rows, columns)), shape=(len(patterns), count))


class _ConnectedPanel:
    """Adds what the brackets and the supports at inserts do to the displacements of a panel."""

    def __init__(
        self, panel: FactorisedPanel, connections: Connections, motions: PanelMotions
    ) -> None:
        """Solve the panel under a unit force of each connection, and factorise the linkage."""
        self._panel = panel
        self._unit_forces = _unit_forces(connections, panel.patterns)
        self._readers = sparse.csr_array(self._unit_forces.T @ panel.works)
        count, size = self._readers.shape
        # Kept, they save the second solve of each call.
        self._responses = np.empty((size, count)) if size * count <= _MOST_KEPT_NUMBERS else None
        flexibility = np.empty((count, count))
        for start in range(0, count, SETS_AT_ONCE):
            batch = slice(start, start + SETS_AT_ONCE)
            responses, _ = panel.under_patterns(self._unit_forces[:, batch].toarray())
            flexibility[:, batch] = self._readers @ responses
            if self._responses is not None:
                self._responses[:, batch] = responses
        resultants = panel.patterns.resultants[:, connections.patterns(panel.patterns)]
        self._linkage = Linkage(connections, flexibility, resultants, motions.held_by_inserts)

    def connect(self, displacements: FloatArray, forces: FloatArray) -> None:
        """Complete, in place, the bare panel's `displacements` under `forces` [coordinate, set]."""
        panel = self._panel
        bracket_rows = panel.coordinates.brackets
        own_rows = slice(0, panel.coordinates.size - bracket_rows.size)
        on_panel = panel.rigid_motions[own_rows].T @ forces[own_rows]
        linked = self._linkage.solve(self._readers @ displacements, forces[bracket_rows], on_panel)
        if self._responses is None:
            displacements += panel.under_patterns(self._unit_forces @ linked.forces).displacements
        else:
            displacements += self._responses @ linked.forces
        displacements += panel.rigid_motions @ linked.panel_motion
        displacements[bracket_rows] = linked.bracket_motions


class StiffnessInverse:
    """Gives displacements from generalised forces. Every MPI rank must make each call.

    Attributes:
        free_motions: [coordinate, motion]: the rigid motions that nothing holds. Those of the whole
            panel come first, and then each turn of a bracket about its pinned feet.
        free_panel_count: How many of them move the whole panel.
    """

    def __init__(
        self, panel: FactorisedPanel, connections: Connections | None, motions: PanelMotions
    ) -> None:
        """Join a factorised panel to its brackets and to its supports at inserts, if it has any."""
        self._panel = panel
        self._connected = connections and _ConnectedPanel(panel, connections, motions)
        self.free_panel_count = motions.free.shape[1]
        turns = np.zeros((panel.coordinates.size, len(connections.hinges) if connections else 0))
        if connections:
            turns[panel.coordinates.brackets.ravel()] = connections.hinges.T
        self.free_motions = np.hstack([panel.rigid_motions @ motions.free, turns])

    def displacements(self, forces: FloatArray) -> FloatArray:
        """Give the displacements under `forces`. Both are [coordinate, set], whole on every rank.

        The forces must do no work on the `free_motions`, and the answer holds an arbitrary amount
        of each.
        """
        displacements = self._panel.under_forces(forces)
        if self._connected:
            self._connected.connect(displacements, forces)
        return displacements
