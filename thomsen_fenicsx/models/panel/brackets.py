"""What brackets and supports put on the inserts, and the washer that takes a bolt's axial force.

The panel is factorised without them. So rigid feet and pinned feet share one factorisation, and the
forces follow from the panel's flexibility at the *seats*: the inserts' motions that are connected.

A "pattern" is a unit load on the mesh, and its "motion" is the work that it does on a displacement.
A bracket or a support rests on the top washer of a bolt, and moves with that washer. Under a pull,
the bolt also sinks the bottom washer into the panel, which lets the seat rise by that much more.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.free_motions import PanelMotions
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.factorised import SETS_AT_ONCE, FactorisedPanel
from thomsen_fenicsx.models.panel.linkage import GROUND, Connections, Linkage, LinkageSolution
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns
from thomsen_fenicsx.models.panel.loads import PanelLoads

_FZ = 2  # among Fx to Mz
_MOMENTS = slice(3, 6)
_MOST_SIGN_CHANGES = 50  # rounds of the search for the washers that are loaded
_NEGLIGIBLE_FORCE = 1e-9  # of the largest on any connected bolt


class _Bolts(NamedTuple):
    """The indices of the patterns of some bolts: Fz, and the force on either washer."""

    axial: IntArray
    top: IntArray
    bottom: IntArray

    @classmethod
    def among(cls, patterns: LoadPatterns, inserts: IntArray) -> _Bolts:
        """Pick the bolted ones of these inserts."""
        bolted = inserts[patterns.of_washers[inserts, 0] >= 0]
        top, bottom = patterns.of_washers[bolted].T
        return cls(axial=patterns.of_inserts[bolted, _FZ], top=top, bottom=bottom)

    def press_washers(self, amounts: FloatArray) -> None:
        """Add each bolt's pull to its bottom washer, or its push to its top one, in place.

        `amounts` is [pattern, set], and the washers have only their preloads so far.
        """
        amounts[self.bottom] += np.maximum(amounts[self.axial], 0.0)
        amounts[self.top] += np.maximum(-amounts[self.axial], 0.0)


class _SeatFlexibility:
    """How the seats move under forces at the seats.

    Attributes:
        patterns: Those that a connection can act through, in rising order. They are the seats.
        bolts: The bolts whose Fz is among them, and `bolt_rows` the places of those Fz.
        per_force: [seat, seat]: the motion, if each bolt's Fz were shared equally by its washers.
        per_magnitude: [seat, bolt]: what is to be added, per N of the magnitude of Fz.
    """

    def __init__(self, panel: FactorisedPanel, connections: Connections) -> None:
        """Solve the panel under a unit load on each seat, and on each washer of a seat."""
        self._panel = panel
        self.patterns = np.unique(connections.patterns(panel.patterns))
        held_along_z = np.unique(connections.inserts[connections.components == _FZ])
        self.bolts = _Bolts.among(panel.patterns, held_along_z)
        self.bolt_rows = np.searchsorted(self.patterns, self.bolts.axial)

        self.per_force, grip_per_axial = self._under_unit_loads(self.patterns)
        per_push, _ = self._under_unit_loads(self.bolts.top)
        per_pull, grip_per_pull = self._under_unit_loads(self.bolts.bottom)
        own_bolt = np.arange(len(self.bolt_rows))
        # A pulled seat moves with its bottom washer: uz(bottom) = uz(top) + the grip that is lost.
        # A unit pull is the pattern Fz together with the bottom washer's, so both lose grip.
        lost_grip = grip_per_axial[own_bolt, self.bolt_rows] + grip_per_pull[own_bolt, own_bolt]
        per_pull[self.bolt_rows, own_bolt] += lost_grip
        # A pull is (|Fz| + Fz) / 2, and a push is (|Fz| - Fz) / 2.
        self.per_force[:, self.bolt_rows] += (per_pull - per_push) / 2
        self.per_magnitude = (per_pull + per_push) / 2

    def under(self, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Solve for `amounts` [pattern, set], and read the seats.

        Returns:
            The motions [seat, set], where a bolt's along z is its top washer's; and how
            much each bolt's washers approach each other, as [bolt, set] in mm.
        """
        motions = np.zeros((len(self.patterns), amounts.shape[1]))
        grip_losses = np.zeros((len(self.bolt_rows), amounts.shape[1]))
        loaded_sets = np.flatnonzero(amounts.any(axis=0))
        for start in range(0, len(loaded_sets), SETS_AT_ONCE):
            sets = loaded_sets[start : start + SETS_AT_ONCE]
            of_all = self._panel.works @ self._panel.under_patterns(amounts[:, sets]).displacements
            grip_losses[:, sets] = of_all[self.bolts.top] + of_all[self.bolts.bottom]
            # The top washer's pattern presses down on that washer, and up on the pattern Fz.
            of_all[self.bolts.axial] -= of_all[self.bolts.top]
            motions[:, sets] = of_all[self.patterns]
        return motions, grip_losses

    def _under_unit_loads(self, chosen: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give what `under` does, with a set for a unit amount of each chosen pattern."""
        motions = np.empty((len(self.patterns), len(chosen)))
        grip_losses = np.empty((len(self.bolt_rows), len(chosen)))
        all_patterns = np.arange(len(self._panel.patterns))
        for start in range(0, len(chosen), SETS_AT_ONCE):
            sets = slice(start, start + SETS_AT_ONCE)
            amounts = np.equal.outer(all_patterns, chosen[sets]).astype(float)
            motions[:, sets], grip_losses[:, sets] = self.under(amounts)
        return motions, grip_losses


def _settle_signs(linear_part: FloatArray, per_magnitude: FloatArray) -> FloatArray:
    """Solve F = linear_part + per_magnitude @ |F| for the connected bolts' axial forces F, in N.

    With the signs of F assumed, the equation is linear. Its answer gives the next signs, until they
    no longer change.
    """
    forces = linear_part
    for _ in range(_MOST_SIGN_CHANGES):
        signs = np.where(forces < 0, -1.0, 1.0)
        forces = np.linalg.solve(np.eye(len(forces)) - per_magnitude * signs, linear_part)
        if (signs * forces >= -_NEGLIGIBLE_FORCE * abs(forces).max()).all():
            return forces
    raise SolverError(
        "It could not be settled which bolts of the brackets and supports are pulled or pushed",
        "Put the loads on the inserts themselves, and hold the panel by its edges.",
    )


class _StaticLinkage:
    """The linkage under static loads, for one choice of the feet that brackets leave open."""

    def __init__(
        self,
        panel: FactorisedPanel,
        seats: _SeatFlexibility,
        motions: PanelMotions,
        pin_by_default: bool,
    ) -> None:
        """Factorise the linkage, and find what the magnitude of each bolt's force does to it."""
        self._patterns = panel.patterns
        self._seats = seats
        self._joints = [(link, link.joint(pin_by_default)) for link in panel.far.links]
        self.connections = Connections.of(panel.far.links, panel.far.ground_links, pin_by_default)
        self._tied = self.connections.patterns(panel.patterns)
        self._rows = np.searchsorted(seats.patterns, self._tied)
        flexibility = seats.per_force[np.ix_(self._rows, self._rows)]
        resultants = panel.patterns.resultants[:, self._tied]
        self._linkage = Linkage(self.connections, flexibility, resultants, motions.held_by_inserts)
        # [bolt, connection]. A bolt has two, if it is both supported and a bracket's foot.
        self._on_bolts = np.equal.outer(seats.bolts.axial, self._tied).astype(float)
        self._per_magnitude = self._linkage.solve(seats.per_magnitude[self._rows])

    def _pass_hinge_moments(self, amounts: FloatArray, on_brackets: FloatArray) -> None:
        """Move the moment about a line of pinned feet from its bracket to those feet, in place.

        Forces cannot hold that moment, so the feet share it equally. `amounts` is [pattern, set],
        and `on_brackets` is [bracket, Fx to Mz, set].
        """
        for (link, joint), load in zip(self._joints, on_brackets, strict=True):
            hinge_moment = joint.hinge_axes.T @ joint.hinge_moments @ load
            load[_MOMENTS] -= hinge_moment
            foot_moments = self._patterns.of_inserts[link.feet, _MOMENTS]
            amounts[foot_moments] += hinge_moment / len(link.feet)

    def share(
        self, direct: FloatArray, on_brackets: FloatArray, temperature_changes: FloatArray
    ) -> tuple[FloatArray, LinkageSolution]:
        """Add the connections' forces to the amounts [pattern, set] that act directly.

        In both, the washers of the seats have only their preloads. `on_brackets` is [bracket, Fx to
        Mz, set], and `temperature_changes` [set] are in K.
        """
        seats = self._seats
        amounts = direct.copy()
        on_brackets = on_brackets.copy()
        self._pass_hinge_moments(amounts, on_brackets)
        # The loads that act directly on connected bolts also act through the washers.
        direct_axial = amounts[seats.bolts.axial]
        others = amounts.copy()
        others[seats.bolts.axial] = 0.0
        motions, _ = seats.under(others)
        motions += seats.per_force[:, seats.bolt_rows] @ direct_axial
        misfits = motions[self._rows] - np.outer(self.connections.growth, temperature_changes)
        linked = self._linkage.solve(misfits, on_brackets, self._patterns.resultants @ amounts)
        if len(direct_axial):
            per_magnitude = self._on_bolts @ self._per_magnitude.forces
            linear_parts = direct_axial + self._on_bolts @ linked.forces
            axial = [_settle_signs(linear_part, per_magnitude) for linear_part in linear_parts.T]
            for unknowns, per_bolt in zip(linked, self._per_magnitude, strict=True):
                unknowns += per_bolt @ np.abs(axial).T
        np.add.at(amounts, self._tied, linked.forces)
        return amounts, linked


class SharedLoads(NamedTuple):
    """Loads that have been shared out, in N and N mm. The sets of loads are the last axis."""

    amounts: FloatArray  # [pattern, set]: all that acts on the mesh
    from_supports: FloatArray  # [insert, Fx to Mz, set]: the reaction of each insert's support
    from_brackets: FloatArray  # [insert, Fx to Mz, set]: what its bracket passes to it
    bracket_motions: FloatArray  # [bracket, ux to rz, set]
    panel_motion: FloatArray  # [ux to rz, set], to be added to that on the temporary support


class LoadSharing:
    """Finds the loads on the mesh, with those of brackets and supports, and of bolts on washers.

    Nothing is solved until it is needed. Every MPI rank must make each call.
    """

    def __init__(self, panel: FactorisedPanel, motions: PanelMotions) -> None:
        """Sort the bolts into those that are connected along z, and the others."""
        self._panel = panel
        self._motions = motions
        self._linkages: dict[bool, _StaticLinkage] = {}  # by whether feet are pinned by default
        far = panel.far
        is_connected = np.zeros(len(panel.patterns.of_inserts), dtype=bool)
        is_connected[[foot for link in far.links for foot in link.feet]] = True
        is_connected[[link.insert for link in far.ground_links if link.stiffness[_FZ]]] = True
        self._connected_bolts = _Bolts.among(panel.patterns, np.flatnonzero(is_connected))
        self._other_bolts = _Bolts.among(panel.patterns, np.flatnonzero(~is_connected))

    @functools.cached_property
    def _seats(self) -> _SeatFlexibility:
        """The flexibility at the seats of rigid feet, which include those of pinned ones."""
        far = self._panel.far
        connections = Connections.of(far.links, far.ground_links, pin_by_default=False)
        return _SeatFlexibility(self._panel, connections)

    def _linkage(self, pin_by_default: bool) -> _StaticLinkage:
        """Give the factorised linkage, from the cache if possible."""
        if pin_by_default not in self._linkages:
            linkage = _StaticLinkage(self._panel, self._seats, self._motions, pin_by_default)
            self._linkages[pin_by_default] = linkage
        return self._linkages[pin_by_default]

    def share(self, loads: PanelLoads) -> SharedLoads:
        """Find how much of each unit load acts on the mesh, and what the connections do.

        With bolts, this is not linear in the loads: a set may be scaled up, but not reversed.
        """
        patterns = self._panel.patterns
        amounts = patterns.amounts(loads)
        self._other_bolts.press_washers(amounts)
        on_inserts = amounts[patterns.of_inserts]
        from_supports = np.zeros_like(on_inserts)
        bracket_motions = np.zeros(loads.on_brackets.shape)
        panel_motion = np.zeros((6, amounts.shape[1]))
        has_connections = self._panel.far.links or self._panel.far.ground_links
        for is_pinned in np.unique(loads.has_pinned_feet).tolist() if has_connections else ():
            sets = np.flatnonzero(loads.has_pinned_feet == is_pinned)
            linkage = self._linkage(is_pinned)
            amounts[:, sets], linked = linkage.share(
                amounts[:, sets], loads.on_brackets[..., sets], loads.temperature_change[sets]
            )
            bracket_motions[..., sets] = linked.bracket_motions
            panel_motion[:, sets] = linked.panel_motion
            connections = linkage.connections
            to_ground = connections.brackets == GROUND
            inserts = connections.inserts[to_ground, None]
            components = connections.components[to_ground, None]
            from_supports[inserts, components, sets] = linked.forces[to_ground]
        self._connected_bolts.press_washers(amounts)
        from_brackets = amounts[patterns.of_inserts] - on_inserts - from_supports
        return SharedLoads(amounts, from_supports, from_brackets, bracket_motions, panel_motion)
