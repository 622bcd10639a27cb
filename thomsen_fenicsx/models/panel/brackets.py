"""Each insert's share of the brackets' loads, and the washer that takes a bolt's axial force.

The panel is factorised without its brackets. So rigid feet and pinned feet share one factorisation,
and the forces at the feet follow from the panel's flexibility there.

A "pattern" is a unit load on the mesh, and its "motion" is the work that it does on a displacement.
A bracket rests on the top washer of a bolted foot, and moves with that washer. Under a pull, the
bolt also sinks the bottom washer into the panel, which lets the foot rise by that much more.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.constraints import RigidLink
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns
from thomsen_fenicsx.models.panel.loads import PanelLoads

_FZ = 2  # among Fx to Mz
_FORCES = slice(0, 3)
_MOMENTS = slice(3, 6)
_SETS_AT_ONCE = 32  # which bounds the memory of their displacements
_MOST_SIGN_CHANGES = 50  # rounds of the search for the washers that are loaded
_NEGLIGIBLE_FORCE = 1e-9  # of the largest on any bolted foot

# From the amounts of the patterns [pattern, set] to their motions [pattern, set].
type Flexibility = Callable[[FloatArray], FloatArray]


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


class _FootFlexibility:
    """How the brackets' feet move under forces at the feet.

    Attributes:
        patterns: Those that a bracket can act through, foot by foot.
        bolts: The feet that are bolted, and `bolt_rows` the places of their Fz among `patterns`.
        per_force: [foot's pattern, foot's pattern]: the motion, if each bolt's Fz were shared
            equally by its two washers.
        per_magnitude: [foot's pattern, bolt]: what is to be added, per N of the magnitude of Fz.
    """

    def __init__(
        self, links: Sequence[RigidLink], patterns: LoadPatterns, flexibility: Flexibility
    ) -> None:
        """Solve the panel under a unit load for each of the feet's patterns and washers."""
        self._flexibility = flexibility
        self._pattern_count = len(patterns)
        self.patterns = np.concatenate(
            [_tied_patterns(link, patterns, bool(link.is_pinned)).ravel() for link in links]
        )
        self.bolts = _Bolts.among(patterns, np.concatenate([link.feet for link in links]))
        self.bolt_rows = np.flatnonzero(np.isin(self.patterns, self.bolts.axial))

        self.per_force, grip_per_axial = self._under_unit_loads(self.patterns)
        per_push, _ = self._under_unit_loads(self.bolts.top)
        per_pull, grip_per_pull = self._under_unit_loads(self.bolts.bottom)
        own_bolt = np.arange(len(self.bolt_rows))
        # A pulled foot moves with its bottom washer: uz(bottom) = uz(top) + the grip that is lost.
        # A unit pull is the pattern Fz together with the bottom washer's, so both lose grip.
        lost_grip = grip_per_axial[own_bolt, self.bolt_rows] + grip_per_pull[own_bolt, own_bolt]
        per_pull[self.bolt_rows, own_bolt] += lost_grip
        # A pull is (|Fz| + Fz) / 2, and a push is (|Fz| - Fz) / 2.
        self.per_force[:, self.bolt_rows] += (per_pull - per_push) / 2
        self.per_magnitude = (per_pull + per_push) / 2

    def under(self, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Solve for `amounts` [pattern, set], and read the feet.

        Returns:
            The motions [foot's pattern, set], where a bolt's along z is its top washer's; and how
            much each bolt's washers approach each other, as [bolt, set] in mm.
        """
        motions = np.zeros((len(self.patterns), amounts.shape[1]))
        grip_losses = np.zeros((len(self.bolt_rows), amounts.shape[1]))
        loaded_sets = np.flatnonzero(amounts.any(axis=0))
        for start in range(0, len(loaded_sets), _SETS_AT_ONCE):
            sets = loaded_sets[start : start + _SETS_AT_ONCE]
            of_all = self._flexibility(amounts[:, sets])
            grip_losses[:, sets] = of_all[self.bolts.top] + of_all[self.bolts.bottom]
            # The top washer's pattern presses down on that washer, and up on the pattern Fz.
            of_all[self.bolts.axial] -= of_all[self.bolts.top]
            motions[:, sets] = of_all[self.patterns]
        return motions, grip_losses

    def _under_unit_loads(self, chosen: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give what `under` does, with a set for a unit amount of each chosen pattern."""
        motions = np.empty((len(self.patterns), len(chosen)))
        grip_losses = np.empty((len(self.bolt_rows), len(chosen)))
        for start in range(0, len(chosen), _SETS_AT_ONCE):
            sets = slice(start, start + _SETS_AT_ONCE)
            amounts = np.equal.outer(np.arange(self._pattern_count), chosen[sets]).astype(float)
            motions[:, sets], grip_losses[:, sets] = self.under(amounts)
        return motions, grip_losses


def _tied_patterns(link: RigidLink, patterns: LoadPatterns, is_pinned: bool) -> IntArray:
    """Give [foot, component]: the patterns whose motions follow a bracket. A pin has three."""
    of_feet = patterns.of_inserts[link.feet]
    return of_feet[:, _FORCES] if is_pinned else of_feet


def _settle_signs(linear_part: FloatArray, per_magnitude: FloatArray) -> FloatArray:
    """Solve F = linear_part + per_magnitude @ |F| for the bolted feet's axial forces F, in N.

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
        "It could not be settled which of the brackets' bolts are pulled, and which are pushed",
        "Put the loads on the inserts themselves, and leave the brackets out.",
    )


class _Linkage:
    """The equations that join all the brackets to the panel, for one choice of their feet.

    The unknowns are the forces that the feet put into the panel, and then the brackets' motions.
    The feet must follow their brackets, and the forces must balance the brackets' loads.
    """

    def __init__(
        self,
        links: Sequence[RigidLink],
        patterns: LoadPatterns,
        feet: _FootFlexibility,
        pin_by_default: bool,
    ) -> None:
        """Assemble and factorise. `pin_by_default` is for brackets that do not name their feet."""
        self._links = links
        self._patterns = patterns
        self._feet = feet
        self._are_pinned = [
            pin_by_default if link.is_pinned is None else link.is_pinned for link in links
        ]
        tied = [
            _tied_patterns(link, patterns, is_pinned)
            for link, is_pinned in zip(links, self._are_pinned, strict=True)
        ]
        self._tied = np.concatenate([of_link.ravel() for of_link in tied])
        self._is_tied: BoolArray = np.isin(feet.patterns, self._tied)
        self._bolt_rows = np.flatnonzero(np.isin(self._tied, feet.bolts.axial))

        flexibility = feet.per_force[np.ix_(self._is_tied, self._is_tied)]
        followers = []  # for each bracket, [tied pattern, its ux to rz]
        hinges = []
        growth = np.zeros(len(patterns))
        for link, of_link, is_pinned in zip(links, tied, self._are_pinned, strict=True):
            followers.append(link.foot_motions[:, : of_link.shape[1]].reshape(-1, 6))
            # No load is left about a hinge, so a stiffness of any size may hold it.
            hinges.append(is_pinned * link.hinge_moments.T @ link.hinge_moments / flexibility[0, 0])
            growth[of_link[:, :_FZ]] = link.foot_growth
        self._growth = growth[self._tied]
        following = linalg.block_diag(*followers)
        matrix = np.block([[flexibility, -following], [following.T, linalg.block_diag(*hinges)]])
        # Forces, moments and motions differ by many orders of magnitude, so each gets a scale.
        force_scales = np.diag(flexibility) ** -0.5
        stiffnesses = force_scales**2 @ following**2 + np.diag(matrix)[len(flexibility) :]
        self._scales = np.append(force_scales, stiffnesses**-0.5)[:, None]
        matrix *= self._scales
        matrix *= self._scales.T
        self._factors = linalg.lu_factor(matrix, overwrite_a=True)
        no_loads = np.zeros((6 * len(links), len(self._bolt_rows)))
        self._forces_per_magnitude = self._foot_forces(feet.per_magnitude[self._is_tied], no_loads)

    def _foot_forces(self, misfits: FloatArray, on_brackets: FloatArray) -> FloatArray:
        """Find the forces [tied pattern, set] that close misfits, and balance the brackets' loads.

        `misfits` [tied pattern, set] is how far the feet would move from their brackets without
        those forces. `on_brackets` is [Fx to Mz of each bracket, set].
        """
        right_side = self._scales * np.vstack([-misfits, on_brackets])
        return (self._scales * linalg.lu_solve(self._factors, right_side))[: len(misfits)]

    def _pass_hinge_moments(self, amounts: FloatArray, on_brackets: FloatArray) -> None:
        """Move the moment about a line of pinned feet from its bracket to those feet, in place.

        Forces cannot hold that moment, so the feet share it equally. `amounts` is [pattern, set],
        and `on_brackets` is [link, Fx to Mz, set].
        """
        for link, load, is_pinned in zip(self._links, on_brackets, self._are_pinned, strict=True):
            if is_pinned:
                hinge_moment = link.hinge_axes.T @ link.hinge_moments @ load
                load[_MOMENTS] -= hinge_moment
                foot_moments = self._patterns.of_inserts[link.feet, _MOMENTS]
                amounts[foot_moments] += hinge_moment / len(link.feet)

    def share(
        self, direct: FloatArray, on_brackets: FloatArray, temperature_changes: FloatArray
    ) -> FloatArray:
        """Add the forces of the feet to the amounts [pattern, set] that act directly.

        In both, the washers of the feet have only their preloads. `on_brackets` is [bracket, Fx to
        Mz, set], and `temperature_changes` [set] are in K.
        """
        feet = self._feet
        amounts = direct.copy()
        on_brackets = on_brackets[[link.bracket for link in self._links]]
        self._pass_hinge_moments(amounts, on_brackets)
        # The loads that act directly on bolted feet also act through the washers.
        direct_axial = amounts[feet.bolts.axial]
        others = amounts.copy()
        others[feet.bolts.axial] = 0.0
        motions, _ = feet.under(others)
        motions += feet.per_force[:, feet.bolt_rows] @ direct_axial
        misfits = motions[self._is_tied] - np.outer(self._growth, temperature_changes)
        forces = self._foot_forces(misfits, on_brackets.reshape(-1, amounts.shape[1]))
        if len(self._bolt_rows):
            per_magnitude = self._forces_per_magnitude[self._bolt_rows]
            linear_parts = direct_axial + forces[self._bolt_rows]
            axial = [_settle_signs(linear_part, per_magnitude) for linear_part in linear_parts.T]
            forces += self._forces_per_magnitude @ np.abs(axial).T
        amounts[self._tied] += forces
        return amounts


class BracketSharing:
    """Finds the loads on the mesh, with what the brackets pass to their feet and bolts to washers.

    Nothing is solved until it is needed. Every MPI rank must make each call.

    Args:
        links: One for each bracket. There may be none.
        patterns: The unit loads on the mesh.
        flexibility: Solves the panel without its brackets, for a few sets of amounts at a time.
    """

    def __init__(
        self, links: Sequence[RigidLink], patterns: LoadPatterns, flexibility: Flexibility
    ) -> None:
        """Sort the bolts into those that brackets stand on, and the others."""
        self._links = links
        self._patterns = patterns
        self._flexibility = flexibility
        self._linkages: dict[bool, _Linkage] = {}  # by whether feet are pinned by default
        is_foot = np.zeros(len(patterns.of_inserts), dtype=bool)
        is_foot[[foot for link in links for foot in link.feet]] = True
        self._bolted_feet = _Bolts.among(patterns, np.flatnonzero(is_foot))
        self._other_bolts = _Bolts.among(patterns, np.flatnonzero(~is_foot))

    @functools.cached_property
    def _feet(self) -> _FootFlexibility:
        return _FootFlexibility(self._links, self._patterns, self._flexibility)

    def _linkage(self, pin_by_default: bool) -> _Linkage:
        """Give the brackets' factorised equations, from the cache if possible."""
        if pin_by_default not in self._linkages:
            linkage = _Linkage(self._links, self._patterns, self._feet, pin_by_default)
            self._linkages[pin_by_default] = linkage
        return self._linkages[pin_by_default]

    def amounts(self, loads: PanelLoads) -> FloatArray:
        """Give how much of each unit load acts on the mesh, as [pattern, set].

        With bolts, this is not linear in the loads: a set may be scaled up, but not reversed.
        """
        amounts = self._patterns.amounts(loads)
        self._other_bolts.press_washers(amounts)
        if not self._links:
            return amounts
        for is_pinned in np.unique(loads.has_pinned_feet).tolist():
            sets = loads.has_pinned_feet == is_pinned
            amounts[:, sets] = self._linkage(is_pinned).share(
                amounts[:, sets], loads.on_brackets[..., sets], loads.temperature_change[sets]
            )
        self._bolted_feet.press_washers(amounts)
        return amounts
