"""The criteria of a bolt's modes, on the forces of `Forces`. docs/theory/bolt.md derives them.

In each, `push_sign` is -1 if an axial force of either sign stretches the bolt, and otherwise +1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.strength.criteria import FailureCriterion
from thomsen_fenicsx.strength.probes import scalar_force, vector_squared

# The places among a probe's scalars. The first is the greatest preload for the bolt's strength, and
# the preload that heat takes away for gapping and slip.
PRELOAD, AXIAL, TORQUE = range(3)
# The places among its vectors. Slip needs no moment, and has its shear first.
MOMENT, SHEAR = range(2)
SHEAR_IN_SLIP = 0


def _pull(forces: FloatArray, push_sign: Number) -> FloatArray:
    """Give the axial force that lifts the fitting off the joint. It is negative if it presses."""
    axial = scalar_force(forces, AXIAL)
    return np.maximum(axial, push_sign * axial)


def _pull_with_prying(forces: FloatArray, push_sign: Number, per_lever: Number) -> FloatArray:
    """Give the pull, plus the moment over a lever; or 0 if a push outweighs the moment."""
    prying = np.sqrt(vector_squared(forces, MOMENT)) * per_lever
    return np.maximum(_pull(forces, push_sign) + prying, 0.0)


@dataclass(frozen=True, eq=False)
class BoltStrength(FailureCriterion):
    """Tension and shear in a bolt, which fails at R_t^2 + R_s = 1.

    `per_tension` and `per_shear` are 1 over the capacities in N, or 0 to leave that force out.
    """

    per_tension: Number
    per_shear: Number
    stiffness_ratio: Number
    per_lever: Number
    push_sign: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the u for which R_t / u and R_s / u lie on the curve of failure."""
        pull = _pull_with_prying(stresses, self.push_sign, self.per_lever)
        while_closed = scalar_force(stresses, PRELOAD) + self.stiffness_ratio * pull
        # Once the joint has gapped, the bolt carries the whole pull.
        tension_ratio = np.maximum(while_closed, pull) * self.per_tension
        half_shear_ratio = 0.5 * np.sqrt(vector_squared(stresses, SHEAR)) * self.per_shear
        squares = half_shear_ratio * half_shear_ratio + tension_ratio * tension_ratio
        return half_shear_ratio + np.sqrt(squares)


@dataclass(frozen=True, eq=False)
class Gapping(FailureCriterion):
    """The fitting lifts at an edge. `per_preload` is 1 over the least preload with no heat."""

    per_preload: Number
    per_lever: Number
    push_sign: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the share of the least preload that the heat and the loads take away."""
        pull = _pull_with_prying(stresses, self.push_sign, self.per_lever)
        return (scalar_force(stresses, PRELOAD) + pull) * self.per_preload


@dataclass(frozen=True, eq=False)
class Slip(FailureCriterion):
    """The fitting slides or turns. `per_preload` is 1 over the least preload with no heat.

    `per_shear` and `per_torque` are 1 over what the friction of that preload holds, each alone.
    """

    per_preload: Number
    per_shear: Number
    per_torque: Number
    push_sign: Number

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the share of the least preload that is taken away, or needed for friction."""
        lost = scalar_force(stresses, PRELOAD) + np.maximum(_pull(stresses, self.push_sign), 0.0)
        for_shear = np.sqrt(vector_squared(stresses, SHEAR_IN_SLIP)) * self.per_shear
        for_torque = abs(scalar_force(stresses, TORQUE)) * self.per_torque
        return lost * self.per_preload + for_shear + for_torque
