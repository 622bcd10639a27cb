"""The load factors of the modes from statics, worked from the manual's formulas by bisection.

They follow docs/theory/bolt.md and docs/theory/modes.md, and use no probe and no criterion of the
package. Only the stiffness ratio and the change of preload are the package's, which
`validation.bolt_clamp` checks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from scipy.optimize import brentq

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.bolt_clamp import Clamp
from thomsen_fenicsx.case.joint import Joint

_NEVER = 1e9  # a load factor above this counts as infinite


def _tested_usage(tested: Mapping[str, float], loads: FloatArray) -> float:
    """Give the usage of `insert_allowable`, for the `tested` values by key such as "pull"."""
    force_x, force_y, axial, moment_x, moment_y, torque = loads
    acting = {
        "pull": max(axial, 0),
        "push": max(-axial, 0),
        "shear": math.hypot(force_x, force_y),
        "moment": math.hypot(moment_x, moment_y),
        "torque": abs(torque),
    }
    return math.hypot(*(acting[key] / value for key, value in tested.items()))


def _bolt_usages(joint: Joint, loads: FloatArray, preload: float, heat: float) -> dict[str, float]:
    """Give the usage of each of a bolt's modes, which fails at 1."""
    bolt = joint.checked_bolt
    assert bolt
    assert bolt.footprint_radius
    assert bolt.tensile_strength
    assert bolt.yield_strength
    force_x, force_y, axial, moment_x, moment_y, torque = loads

    # The seat, and the loads about it.
    side = bolt.fitting_side or "top"
    carried_radius = joint.washers.get(side, joint.insert.radius)
    doubler = joint.doublers[side].thickness if side in joint.doublers else 0.0
    depth = -doubler if side == "top" else joint.thickness + doubler
    pull = axial if side == "top" else -axial
    if bolt.fitting_side is None and joint.insert.kind == "through":
        pull = abs(axial)
        carried_radius = min(joint.washers.values(), default=carried_radius)
    seat_radius = min(bolt.footprint_radius, carried_radius)
    bolt_radius = bolt.thread.diameter / 2
    shear = math.hypot(force_x, force_y)
    moment = math.hypot(moment_x - depth * force_y, moment_y + depth * force_x)

    clamp = Clamp(joint)
    greatest = bolt.greatest_share * preload + clamp.gain_by_heat(heat)
    least = bolt.least_share * preload
    lost = clamp.loss_by_heat(heat)
    whole_pull = max(pull + moment / (seat_radius / 2), 0)
    tension = max(greatest + clamp.stiffness_ratio * whole_pull, whole_pull)
    tension_ratio = tension / (bolt.thread.stress_area * bolt.tensile_strength)
    shear_ratio = shear / (bolt.thread.minor_area * 0.577 * bolt.tensile_strength)
    usages = {
        "bolt_tension": tension_ratio,
        "bolt_yield": tension / (bolt.thread.stress_area * bolt.yield_strength),
        "bolt_shear": shear_ratio,
        "bolt_interaction": tension_ratio**2 + shear_ratio,
    }
    if preload:
        kern = (seat_radius**2 + bolt_radius**2) / (4 * seat_radius)
        usages["bolt_gapping"] = (lost + max(pull + moment / kern, 0)) / least
    if preload and bolt.friction:
        sliding = shear + abs(torque) / ((seat_radius + bolt_radius) / 2)
        usages["bolt_slip"] = (lost + max(pull, 0) + sliding / bolt.friction) / least
    return {mode: float(usage) for mode, usage in usages.items()}


def _load_factor(usages: Callable[[float], Mapping[str, float]], mode: str) -> float:
    """Find the multiple of the loads at which one mode's usage reaches 1."""
    if usages(0)[mode] >= 1:
        return 0.0
    if usages(_NEVER)[mode] < 1:
        return math.inf
    return float(brentq(lambda multiple: usages(multiple)[mode] - 1, 0, _NEVER, maxiter=500))


def load_factors(
    joint: Joint, growing: FloatArray, fixed: FloatArray, preload: float, heat: float
) -> dict[str, float]:
    """Give the load factor of each of a joint's modes from statics.

    `growing` and `fixed` are Fx to Mz on the insert, in N and N mm. In a whole panel, a preload or
    heat causes the fixed ones. `preload` is the nominal one in N, and `heat` is in K.
    """

    def usages(multiple: float) -> dict[str, float]:
        """Give each mode's usage under a multiple of the growing loads."""
        loads = fixed + multiple * growing
        found = _bolt_usages(joint, loads, preload, heat) if joint.checked_bolt else {}
        if joint.insert.tested:
            found["insert_allowable"] = _tested_usage(joint.insert.tested.values, loads)
        return found

    return {mode: _load_factor(usages, mode) for mode in usages(0)}
