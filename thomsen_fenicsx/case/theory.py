"""Which 1D theory solves a round case: Thomsen's, or the extended one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.rules import SAME_LENGTH


class BeyondThomsen(NamedTuple):
    """Something in a case that Thomsen's theory cannot state."""

    key: str  # the dotted key that asks for it
    feature: str  # what a message calls it


def leaves_core_under_potting(joint: Joint) -> bool:
    """Say whether the potting ends above the bottom face, in the joint or in any of its samples."""
    if not joint.potting or joint.potting.depth is None:
        return False
    core_under_potting = joint.top_face.thickness + joint.core.thickness - joint.potting.depth
    round_off = 2 * SAME_LENGTH * joint.thickness
    return bool(np.any(core_under_potting >= round_off))


def first_beyond_thomsen(joint: Joint, load: Load) -> BeyondThomsen | None:
    """Give the first feature that Thomsen's sandwich theory cannot model, or None."""
    if leaves_core_under_potting(joint):
        return BeyondThomsen("potting.depth", "partial potting")
    if joint.insert.waist_radius is not None:
        return BeyondThomsen("insert.waist_radius", "a waisted insert")
    if np.count_nonzero(load.temperature_change):
        return BeyondThomsen("load.temperature_change", "a change of temperature")
    for side, doubler in joint.doublers.items():
        if not doubler.bonded:
            return BeyondThomsen(f"{side}_doubler.bonded", "a plate that slides")
    return None


def round_theory(joint: Joint, load: Load) -> str:
    """Give the theory that a round case names, or else its default: "thomsen" or "extended"."""
    if "theory" in joint.model.model_fields_set:
        return joint.model.theory
    bonded_parts = (joint.top_face, joint.bottom_face, joint.insert)
    checks_a_bond = any(part.bond_shear_strength is not None for part in bonded_parts)
    wants_true_directions = joint.model.directions == "true"
    if joint.insert.is_bolted or checks_a_bond or wants_true_directions:
        return "extended"
    return "extended" if first_beyond_thomsen(joint, load) else "thomsen"
