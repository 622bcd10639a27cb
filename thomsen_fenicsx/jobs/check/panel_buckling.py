"""The mode `panel_buckling` of a whole panel, under rows of loads whose other modes are known."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.jobs.check.panel_batches import Batch
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST
from thomsen_fenicsx.strength.verdict import BRACKET_TOPPLES, BUCKLING_MAGNIFIES

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics

PANEL_BUCKLING = "panel_buckling"
FAR_ABOVE = 2.0  # times the other modes' least load factor
_BUCKLED_AT_REST = "The preload and the change of temperature alone buckle the panel."
_MAGNIFIES = (
    "The panel's bending grows about {:.2g} times as its compression nears the buckling load, and "
    "the margins are linear. They have {:.0%} of a strength in use, which leaves no room for that. "
    "Stiffen or support the panel, or make a nonlinear analysis."
)
_NEAR_AT_REST = (
    "The preload and the change of temperature alone are {:.0%} of those that buckle the panel. "
    "They take no safety factor, and the margin in panel_buckling is on the other loads."
)
_LITTLE_LEFT = 0.5  # of the resistance to buckling, once the fixed loads act
_TOPPLES = (
    "The load would topple {1}, whose feet are pinned and lie in a line or are one. The buckling "
    "loads leave that turn out. Give the foot_stiffness that resists it, or add a foot."
)


class OtherModes(NamedTuple):
    """The worst of all other modes, anywhere in the panel. The arrays are [row]."""

    load_factors: FloatArray
    at_rest: FloatArray  # the utilisation under the preload and the heat alone

    def utilisations(self, safety_factors: FloatArray, is_factored: BoolArray) -> FloatArray:
        """Bound the share of a strength that the factored loads use, with the fixed ones."""
        at_rest = np.where(is_factored, self.at_rest.clip(max=1.0), 0.0)
        grown = safety_factors / self.load_factors.clip(1e-12)
        return at_rest + (1 - at_rest) * grown


class BucklingMargins(NamedTuple):
    """The mode under each row of a batch. The arrays are [row]."""

    load_factors: FloatArray
    safety_factors: FloatArray  # 1 where only a preload or heat acts
    crests: ComplexArray  # x + iy of the buckle's largest deflection, in mm
    concerns: list[Concern]


def _magnification_concern(
    shares: FloatArray, utilisations: FloatArray, slight_share: float
) -> Concern:
    """Doubt the rows whose other margins do not cover the growth of bending by 1 / (1 - share).

    `shares` [row] are the factored loads, with the fixed ones, over the buckling loads.
    `utilisations` [row] are those of the other modes, under the same loads.
    """
    stands = (shares < 1) & (utilisations < 1)
    magnifications = 1 / np.where(stands, 1 - shares, 1.0)
    applies = stands & (shares > slight_share) & (magnifications * utilisations > 1)
    return Concern(applies, BUCKLING_MAGNIFIES, _MAGNIFIES, (magnifications, utilisations))


def toppling_concern(batch: Batch) -> Concern:
    """Doubt the rows in which a bracket is balanced on a hinge, like a pendulum upside down."""
    from thomsen_fenicsx.models.panel.buckling.panel_points import toppling_brackets

    topples = toppling_brackets(batch.solution, batch.weights())
    names = [bracket.name for bracket in batch.solution.case.brackets]
    by_row = np.array([first_few(list(itertools.compress(names, of_row))) for of_row in topples])
    return Concern(topples.any(axis=1), BRACKET_TOPPLES, _TOPPLES, (topples.sum(axis=1), by_row))


class BucklingAssessor:
    """Finds the mode on a check's own factorisation. Every MPI rank must make each call."""

    def __init__(self, statics: Statics) -> None:
        """Lay out the panel's points, once for all the batches."""
        # This loads DOLFINx, which a check of a round panel may not need.
        from thomsen_fenicsx.models.panel.buckling.panel_points import PanelPoints

        self._points = PanelPoints(statics)

    def assess(
        self, batch: Batch, has_pinned_feet: BoolArray, others: OtherModes
    ) -> BucklingMargins:
        """Assess a batch's rows, given each row's feet and the worst of its other modes."""
        from thomsen_fenicsx.models.panel.buckling.load_factors import (
            SLIGHT_SHARE,
            LoadWeights,
            StressedPanel,
        )

        growing, fixed = batch.weights(of_fixed=0.0), batch.weights(of_growing=0.0)
        is_factored = growing.any(axis=1)
        safety_factors = np.where(is_factored, batch.total_factors, 1.0)
        weights = LoadWeights.of(growing, fixed)
        panel = StressedPanel(self._points, batch.solution)

        # Loads may relieve the compression from heat, so the panel must not buckle at rest either.
        factors_at_rest, crests = panel.at_rest(weights.fixed, has_pinned_feet)
        stands = factors_at_rest > 1
        left = np.where(stands, 1 - 1 / factors_at_rest, 1.0)  # of its resistance to buckling
        utilisations = others.utilisations(safety_factors, is_factored)
        # A load factor matters if it is near another mode's, or if it magnifies the bending by more
        # than those modes have in reserve.
        least_share = np.maximum(1 - utilisations / left, SLIGHT_SHARE)
        exact_below = np.maximum(FAR_ABOVE * others.load_factors, safety_factors / least_share)
        load_factors = np.zeros(len(stands))
        load_factors[stands], crests[stands] = panel.lowest(
            weights.of_rows(stands), exact_below[stands], has_pinned_feet[stands]
        )

        # The share of the buckling load is convex in the load factor, so this is never too low.
        shares = 1 - left * (1 - safety_factors / np.where(stands, load_factors, safety_factors))
        is_buckled = np.where(is_factored, ~stands, load_factors < 1)
        concerns = [
            Concern(is_buckled, BROKEN_AT_REST, _BUCKLED_AT_REST),
            Concern(left < _LITTLE_LEFT, "near-buckling-at-rest", _NEAR_AT_REST, (1 - left,)),
            _magnification_concern(shares, utilisations, SLIGHT_SHARE),
            toppling_concern(batch),
        ]
        return BucklingMargins(load_factors, safety_factors, crests, concerns)
