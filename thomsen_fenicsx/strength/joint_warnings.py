"""Warnings about what the model of a joint leaves out. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number, Truth
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import BOND, Face
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.results.thomsen_limits import USE_EXTENDED
from thomsen_fenicsx.section.rings import SHEETS, SIDES

# Codes of warnings.
THOMSEN_PRELOAD = "thomsen-preload"
THOMSEN_BOND = "thomsen-bond"


def joint_concerns(case: Case, joint: Joint, kind: ModelKind, axial: Number) -> Iterator[Concern]:
    """Yield the warnings about one joint of a case, for rows with these axial loads in N."""
    yield from _heat_concerns(joint, case.load)
    yield from _unused_strengths(joint)
    if ring := case.support_ring:
        text = (
            f"The load lifts the panel off the support ring on its {ring.face} face. The ring is "
            "taken to hold on, as it would only if it were clamped there."
        )
        yield Concern((axial < 0) if ring.face == "top" else (axial > 0), "ring-pulls", text)
    if not kind.has_solid_layers:
        yield from _beyond_thomsen(joint, case.load)


def _heat_concerns(joint: Joint, load: Load) -> Iterator[Concern]:
    """Warn of what a change of temperature does to a preload, and between a laminate's plies."""
    is_heated = load.temperature_change != 0
    text = (
        "The preload is held at its given value, but a real bolt's changes with the temperature. "
        "Give the preload that acts at this temperature."
    )
    yield Concern(is_heated & (load.preload > 0), "preload-with-heat", text)
    if not np.any(is_heated):
        return
    for part in SHEETS:
        if sheet := getattr(joint, part):
            text = (
                f"{part}: the stress that heat locks in between its plies is not checked. Give "
                "each ply its expansion and expansion_across."
            )
            yield Concern(is_heated & _lacks_ply_expansions(sheet), "ply-heat-not-checked", text)


def _lacks_ply_expansions(sheet: Face) -> Truth:
    """Say whether a sheet has a ply that is not woven, and whose two expansions are not given."""
    laminate = sheet.laminate
    lacks: Truth = False
    for ply in laminate.materials.values() if laminate else ():
        if ply.mean_expansion is None:
            lacks = lacks | np.logical_not(ply.is_woven)
    return lacks


def _given_keys(joint: Joint, part: str, *keys: str) -> list[str]:
    """Give the dotted names of those keys of a part that have a value. The part may be absent."""
    table = getattr(joint, part)
    return [f"{part}.{key}" for key in keys if getattr(table, key, None) is not None]


def _unused_strengths(joint: Joint) -> Iterator[Concern]:
    """Warn of strengths that no mode of this joint takes, and of a bond with only one of two."""
    unused = _given_keys(joint, "insert", *BOND) if joint.insert.is_hole else []
    for side in SIDES:
        unused += _given_keys(joint, f"{side}_doubler", "bearing_strength", *BOND)
    text = f"No mode of this joint uses {', '.join(unused)}."
    yield Concern(bool(unused), "strength-not-used", text)
    bonded_parts = ["top_face", "bottom_face"]
    if not joint.insert.is_hole:
        bonded_parts.append("insert")
    for part in bonded_parts:
        given = _given_keys(joint, part, *BOND)
        if len(given) == 1 and given != ["insert.bond_shear_strength"]:  # which serves spin-out
            text = f"{given[0]} is not used, since a bond needs both {' and '.join(BOND)}."
            yield Concern(True, "bond-half-given", text)


def _beyond_thomsen(joint: Joint, load: Load) -> Iterator[Concern]:
    """Warn of a preloaded sleeve and of bonds, whose stresses Thomsen's theory does not have."""
    has_sleeve = joint.insert.bore_radius is not None
    text = f"The sleeve carries the preload, and Thomsen's theory cannot check it. {USE_EXTENDED}"
    yield Concern(has_sleeve & (load.preload > 0), THOMSEN_PRELOAD, text)
    bonded = (joint.top_face, joint.bottom_face, joint.insert)
    has_bond = any(table.bond_tensile_strength is not None for table in bonded)
    text = f"A bond's strengths are given, and Thomsen's theory cannot check them. {USE_EXTENDED}"
    yield Concern(has_bond, THOMSEN_BOND, text)
