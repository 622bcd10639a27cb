"""The small system of equations that joins a panel's inserts to its brackets and to the ground.

The panel enters only by its flexibility at those inserts. A *connection* ties one of an insert's
six motions to a bracket or to the ground, rigidly or through a spring. The unknowns are the forces
of the connections, the motions of the brackets, and the rigid motions of the panel that only
supports at inserts can stop. docs/theory/supports.md has the equations.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.constraints import GroundLink, RigidLink
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns

GROUND = -1  # stands in place of a bracket's index


@dataclass(frozen=True, eq=False)
class Connections:
    """All the connections, for one choice of the feet that brackets leave open.

    Attributes:
        inserts, components: The insert that each ties, and the index of its motion among ux to rz.
        brackets: The index of the bracket at its other end, or `GROUND`.
        compliances: Of its spring, in mm/N or rad/(N mm), and 0 if it is rigid.
        growth: How the bracket's expansion moves that end, in mm per K.
        following: [connection, ux to rz of each bracket]: how the bracket's motion moves it.
        hinges: [hinge, ux to rz of each bracket]: the turns that a bracket's feet leave free.
    """

    inserts: IntArray
    components: IntArray
    brackets: IntArray
    compliances: FloatArray
    growth: FloatArray
    following: FloatArray
    hinges: FloatArray

    @classmethod
    def of(
        cls, links: Sequence[RigidLink], supports: Sequence[GroundLink], pin_by_default: bool
    ) -> Connections:
        """List the connections of the brackets' feet, and then those of the supports at inserts.

        `links` are in the order of the case's brackets. `pin_by_default` is for those that do not
        say whether their feet are rigid or pinned.
        """
        feet = [(link, link.joint(pin_by_default)) for link in links]
        # Each array has a row for each foot and for each supported insert.
        inserts = [foot for link in links for foot in link.feet]
        brackets = [link.bracket for link in links for _ in link.feet]
        stiffnesses = [joint.stiffness for link, joint in feet for _ in link.feet]
        growth = np.zeros((len(inserts) + len(supports), 6))
        following = np.zeros((len(growth), 6, len(links), 6))
        if links:
            growth[: len(inserts), :2] = np.vstack([link.foot_growth for link in links])
            foot_motions = np.vstack([link.foot_motions for link in links])
            following[np.arange(len(inserts)), :, brackets] = foot_motions
        inserts += [support.insert for support in supports]
        brackets += [GROUND] * len(supports)
        stiffness = np.vstack([*stiffnesses, *(support.stiffness for support in supports)])

        rows, components = np.nonzero(stiffness)
        hinges = linalg.block_diag(np.zeros((0, 0)), *(joint.hinge_moments for _, joint in feet))
        return cls(
            inserts=np.array(inserts)[rows],
            components=components,
            brackets=np.array(brackets)[rows],
            compliances=1 / stiffness[rows, components],
            growth=growth[rows, components],
            following=following[rows, components].reshape(len(rows), 6 * len(links)),
            hinges=hinges,
        )

    def patterns(self, patterns: LoadPatterns) -> IntArray:
        """Give the index of the unit load through which each connection acts on the panel."""
        return patterns.of_inserts[self.inserts, self.components]


class LinkageSolution(NamedTuple):
    """The unknowns of a `Linkage`. The sets of loads are the last axis."""

    forces: FloatArray  # [connection, set]: what each puts into the panel, in N or N mm
    bracket_motions: FloatArray  # [bracket, ux to rz, set]
    panel_motion: FloatArray  # [ux to rz, set], about the origin, to be added to the panel's own


class Linkage:
    """The factorised equations of some connections.

    The two ends of each must move together, but for its spring. The forces must balance the loads
    on each bracket, and leave none on the panel's temporary support.
    """

    def __init__(
        self,
        connections: Connections,
        flexibility: FloatArray,
        resultants: FloatArray,
        panel_motions: FloatArray,
    ) -> None:
        """Assemble and factorise.

        Args:
            connections: What is tied to what.
            flexibility: [connection, connection]: the panel's motion at one, per force of another.
            resultants: [Fx to Mz, connection]: those of a unit force of each, about the origin.
            panel_motions: [ux to rz, motion]: the rigid motions that the edges leave free, and that
                the connections stop.
        """
        self._panel_motions = panel_motions
        self._counts = np.cumsum(connections.following.shape)
        following = np.hstack([connections.following, -resultants.T @ panel_motions])
        hinges = np.pad(connections.hinges, ((0, 0), (0, panel_motions.shape[1])))
        # No load is left about a hinge, so a stiffness of any size may hold it.
        hinge_stiffness = hinges.T @ hinges / flexibility[0, 0]
        matrix = np.block([[flexibility, -following], [following.T, hinge_stiffness]])
        own = np.arange(len(flexibility))
        matrix[own, own] += connections.compliances
        # Forces, moments and motions differ by many orders of magnitude, so each gets a scale.
        force_scales = matrix[own, own] ** -0.5
        stiffnesses = force_scales**2 @ following**2 + np.diag(hinge_stiffness)
        self._scales = np.append(force_scales, stiffnesses**-0.5)[:, None]
        matrix *= self._scales
        matrix *= self._scales.T
        self._factors = linalg.lu_factor(matrix, overwrite_a=True)

    def solve(
        self,
        misfits: FloatArray,
        on_brackets: FloatArray | None = None,
        on_panel: FloatArray | None = None,
    ) -> LinkageSolution:
        """Find the forces that close some misfits and balance some loads, and the motions.

        Args:
            misfits: [connection, set]: how far the panel's end would move without those forces.
            on_brackets: [bracket, Fx to Mz, set], if any loads act there.
            on_panel: [Fx to Mz, set]: the resultant about the origin of any loads on the panel.
        """
        set_count = misfits.shape[1]
        right_side = np.zeros((len(self._scales), set_count))
        of_connections, of_brackets, of_panel = np.split(right_side, self._counts)  # views
        of_connections[:] = -misfits
        if on_brackets is not None:
            of_brackets[:] = on_brackets.reshape(of_brackets.shape)
        if on_panel is not None:
            of_panel[:] = self._panel_motions.T @ on_panel
        unknowns = self._scales * linalg.lu_solve(self._factors, self._scales * right_side)
        forces, bracket_motions, amplitudes = np.split(unknowns, self._counts)
        return LinkageSolution(
            forces=forces,
            bracket_motions=bracket_motions.reshape(len(of_brackets) // 6, 6, set_count),
            panel_motion=self._panel_motions @ amplitudes,
        )
