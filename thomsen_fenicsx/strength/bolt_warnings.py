"""Warnings about what a bolt's own margins assume, and what they leave unchecked."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Truth
from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import ACCELERATIONS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.read.account import first_few

BOLT_LOAD_UNKNOWN = "bolt-load-unknown"  # the code of a warning


def _defaults_in_words(joint: Joint, bolt: Bolt) -> Iterator[str]:
    """Yield each default that a bolt's margins rest on, with the key that replaces it."""
    left_out = set(Bolt.model_fields) - bolt.model_fields_set
    if "nut_factor" in left_out and bolt.tightening_torque is not None:
        yield f"bolt.nut_factor = {bolt.nut_factor:g}"
    if np.any(joint.preload):
        for key in ("preload_scatter", "relaxation"):
            if key in left_out:
                yield f"bolt.{key} = {getattr(bolt, key):g}"
    if "footprint_radius" in left_out:
        yield f"bolt.footprint_radius = {bolt.footprint_radius:.3g} mm, that of a socket head"
    if "stiffness_ratio" in left_out and np.any(joint.preload):
        is_estimated = joint.insert.is_bolted and bolt.E is not None
        taken_as = "from the panel under the washers" if is_estimated else "= 1"
        yield f"bolt.stiffness_ratio {taken_as}"
    if "shear_strength" in left_out and bolt.shear_strength is not None:
        yield "bolt.shear_strength from the tensile strength"
    if "fitting_side" in left_out and joint.insert.kind == "through":
        yield (
            "no bolt.fitting_side, so a push stretches the bolt as a pull does, but the moment is "
            "that at the top, which is not cautious for a fitting or a support underneath"
        )


def bolt_concerns(joint: Joint, is_heated: Truth) -> Iterator[Concern]:
    """Yield the warnings about a bolt with margins of its own, whose temperature may change."""
    bolt = joint.checked_bolt
    if bolt is None:
        return
    defaults = "; ".join(_defaults_in_words(joint, bolt))
    text = f"The bolt's margins rest on these defaults: {defaults}."
    yield Concern(applies=bool(defaults), code="bolt-defaults", text=text)
    text = (
        "The bolt is taken to have been tightened where load.temperature_change is 0. If that is "
        "the cure, check the bolt again with the change of temperature from assembly."
    )
    yield Concern(applies=is_heated, code="bolt-heat-from-assembly", text=text)
    yield from _tightening_concerns(joint, bolt)
    clamps_no_sleeve: Truth = joint.insert.is_hole & (joint.preload > 0)
    text = (
        "The bolt clamps the sandwich with no sleeve. A core or a potting creeps, and may lose far "
        "more preload than the default relaxation. Give bolt.relaxation from a test."
    )
    has_default = "relaxation" not in bolt.model_fields_set
    yield Concern(applies=clamps_no_sleeve & has_default, code="bolt-preload-creeps", text=text)


def _tightening_concerns(joint: Joint, bolt: Bolt) -> Iterator[Concern]:
    """Warn of a screw that is tightened with more torque than its insert carried in tests."""
    tested = joint.insert.tested
    if joint.insert.is_bolted or bolt.tightening_torque is None:
        return
    if tested is None or tested.torque is None:
        return
    ratio = bolt.tightening_torque / tested.torque
    text = (
        "The screw is tightened with {:.3g} times the insert's tested torque. No mode covers "
        "tightening, which may turn the insert in the panel. Lower bolt.tightening_torque, or hold "
        "the insert meanwhile."
    )
    yield Concern(ratio > 1, "tightening-exceeds-tests", text, (ratio,))


def unknown_bolt_loads(case: Case, loads: FloatArray) -> Iterator[Caution]:
    """Warn of checked bolts of a whole panel that are both supported and loaded.

    The model knows only the sum that the panel takes there, and not what passes along the bolt
    straight to the support. `loads` is [load case, load], in the order of `LoadCase.as_vector`.
    """
    acting = [
        slot for slot, acts in zip(case.load_case.slots, loads.any(axis=0), strict=True) if acts
    ]
    loaded = {slot.owner for slot in acting if slot.component not in ACCELERATIONS}
    loaded.update(foot for bracket in case.brackets for foot in bracket.inserts)
    if any(slot.component in ACCELERATIONS for slot in acting):
        loaded.update(insert.name for insert in case.inserts if insert.mass)
    names = [
        insert.name
        for insert in case.inserts
        if insert.is_supported and insert.name in loaded and case.joints[insert.name].checked_bolt
    ]
    if names:
        text = (
            f"At {first_few(names)}, a load or a bracket acts on a supported insert. The bolt is "
            "checked only for the sum that the panel takes, and may carry more. Check that bolt by "
            "hand. For a screw, bolt = false then leaves it out here."
        )
        yield Caution(BOLT_LOAD_UNKNOWN, text)


def unchecked_of_bolts(joints: Collection[Joint]) -> str:
    """Say what no mode covers of these joints' bolts, for the end of a verdict."""
    is_checked = [joint.checked_bolt is not None for joint in joints]
    if not any(is_checked):
        return "bolts"
    of_any_bolt = "a bolt's bending and fatigue"
    return of_any_bolt if all(is_checked) else f"the bolts with no size, {of_any_bolt}"
