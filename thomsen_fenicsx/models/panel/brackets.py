"""Each insert's share of the brackets' loads, from the panel's flexibility at their feet.

The panel is factorised without its brackets. So rigid feet and pinned feet share one factorisation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.constraints import RigidLink
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns
from thomsen_fenicsx.models.panel.loads import PanelLoads

_FORCES = slice(0, 3)  # among Fx to Mz
_MOMENTS = slice(3, 6)


class _Linkage(NamedTuple):
    """How the brackets are joined to the panel.

    An "input" is the amount of a load pattern, or after those one of Fx to Mz on a bracket.
    """

    on_panel: FloatArray  # [pattern, input]: what reaches the panel with no force from a bracket
    on_brackets: FloatArray  # [Fx to Mz of each bracket, input]: what those forces must balance
    is_tied: BoolArray  # [pattern]: whether the motion that it works on follows a bracket
    tied_motions: FloatArray  # [tied pattern, motion of each bracket]
    hinges: FloatArray  # a stiffness of unit size against the turns that pinned feet leave free


def _build_linkage(
    links: Sequence[RigidLink], patterns: LoadPatterns, pin_by_default: bool
) -> _Linkage:
    """Give the matrices that say how rigid brackets are joined to their feet, which are inserts.

    A pattern is a unit load on the mesh. An input is the amount of a pattern, or after those one of
    Fx to Mz on a bracket. A rigid foot follows its bracket in all six motions, and a pinned one in
    translation only. `pin_by_default` is for the brackets that do not say which they have.
    """
    bracket_dof_count = 6 * len(links)
    unit_inputs = np.eye(len(patterns) + bracket_dof_count)
    # Each input starts by acting only where it is applied: [pattern or bracket's load, input].
    on_panel, on_brackets = np.split(unit_inputs, [len(patterns)])
    is_tied = np.zeros(len(patterns), dtype=bool)
    foot_motions = np.zeros((len(patterns), bracket_dof_count))
    hinge_stiffness = np.zeros((bracket_dof_count, bracket_dof_count))
    for index, link in enumerate(links):
        bracket_dofs = slice(6 * index, 6 * index + 6)
        foot_patterns = patterns.of_inserts[link.feet]  # [foot, Fx to Mz]
        foot_motions[foot_patterns, bracket_dofs] = link.foot_motions
        is_pinned = pin_by_default if link.is_pinned is None else link.is_pinned
        is_tied[foot_patterns[:, _FORCES] if is_pinned else foot_patterns] = True
        if is_pinned:
            # Feet in one line cannot hold a moment about it by forces. They share it equally.
            hinge_moment = link.hinge_axes.T @ link.hinge_moments @ on_brackets[bracket_dofs]
            on_brackets[bracket_dofs][_MOMENTS] -= hinge_moment
            on_panel[foot_patterns[:, _MOMENTS]] += hinge_moment / len(link.feet)
            hinge_stiffness[bracket_dofs, bracket_dofs] = link.hinge_moments.T @ link.hinge_moments
    return _Linkage(
        on_panel=on_panel,
        on_brackets=on_brackets,
        is_tied=is_tied,
        tied_motions=foot_motions[is_tied],
        hinges=hinge_stiffness,
    )


def _sharing_matrix(linkage: _Linkage, flexibility: FloatArray) -> FloatArray:
    """Give the matrix from the applied loads to the loads on the mesh, once brackets share them.

    It is [pattern, input]. A pattern is a unit load on the mesh, and the inputs are the amounts of
    the patterns and then the brackets' Fx to Mz. The brackets add forces at their feet, which make
    the feet follow the brackets and balance the brackets' loads. `flexibility` is [motion of a foot
    that is tied to its bracket, pattern].
    """
    foot_stiffness = np.linalg.inv(flexibility[:, linkage.is_tied])
    forces_per_motion = foot_stiffness @ linkage.tied_motions
    forces_to_hold_still = foot_stiffness @ flexibility @ linkage.on_panel
    bracket_stiffness = linkage.tied_motions.T @ forces_per_motion
    # No load acts about a hinge any more, so a stiffness of any size may hold it.
    bracket_stiffness += linkage.hinges * bracket_stiffness[0, 0]
    bracket_loads = linkage.on_brackets + linkage.tied_motions.T @ forces_to_hold_still
    bracket_motions = np.linalg.solve(bracket_stiffness, bracket_loads)
    amounts = linkage.on_panel.copy()
    amounts[linkage.is_tied] += forces_per_motion @ bracket_motions - forces_to_hold_still
    return amounts


class BracketSharing:
    """Finds the loads on the mesh, with what the brackets pass to their feet.

    Args:
        links: One for each bracket. There may be none.
        patterns: The unit loads on the mesh.
        flexibility: Takes the indices of some patterns. It gives the work of every pattern on the
            displacements under each of those, as [pattern, chosen pattern].
    """

    def __init__(
        self,
        links: Sequence[RigidLink],
        patterns: LoadPatterns,
        flexibility: Callable[[IntArray], FloatArray],
    ) -> None:
        """Work out how the brackets share loads among their feet, both if rigid and if pinned.

        `links` has one entry for each bracket, and `patterns` are the unit loads on the mesh.
        `flexibility(chosen)` gives the motion that works with each pattern, under each chosen one.
        """
        self._links = links
        self._patterns = patterns
        if not links:  # the panel has no brackets
            return
        feet = sorted(foot for link in links for foot in link.feet)
        foot_patterns = patterns.of_inserts[feet].ravel()  # the indices of each foot's Fx to Mz
        foot_flexibility = flexibility(foot_patterns).T

        def sharing_matrix(pin_by_default: bool) -> FloatArray:
            linkage = _build_linkage(links, patterns, pin_by_default)
            return _sharing_matrix(linkage, foot_flexibility[linkage.is_tied[foot_patterns]])

        self._with_rigid_feet = sharing_matrix(pin_by_default=False)
        self._with_pinned_feet = sharing_matrix(pin_by_default=True)

    def amounts(self, loads: PanelLoads) -> FloatArray:
        """Give how much of each unit load acts on the mesh, as [unit load, load case].

        That is what the loads apply directly, plus what the brackets pass to their feet.
        """
        direct = self._patterns.amounts(loads)
        has_brackets = bool(self._links)
        if not has_brackets:
            return direct
        inputs = np.vstack([direct, *(loads.on_brackets[link.bracket] for link in self._links)])
        return np.where(
            loads.has_pinned_feet, self._with_pinned_feet @ inputs, self._with_rigid_feet @ inputs
        )
