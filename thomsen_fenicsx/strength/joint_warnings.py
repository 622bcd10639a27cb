"""Warnings about what the model of a joint leaves out. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number, Truth
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.part_fit import fit_concerns
from thomsen_fenicsx.case.restraints import restraint_concerns
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import BOND, Face
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.results.thomsen_limits import USE_EXTENDED
from thomsen_fenicsx.section.rings import SHEETS, SIDES
from thomsen_fenicsx.strength.bolt_warnings import bolt_concerns
from thomsen_fenicsx.strength.mode import as_literal

# Codes of warnings.
THOMSEN_PRELOAD = "thomsen-preload"
THOMSEN_BOND = "thomsen-bond"


def joint_concerns(case: Case, joint: Joint, kind: ModelKind, axial: Number) -> Iterator[Concern]:
    """Yield the warnings about one joint of a case, for rows with these axial loads in N."""
    yield from _heat_concerns(joint, case)
    yield from restraint_concerns(case)
    yield from _unused_strength_concerns(joint)
    yield from fit_concerns(joint)
    yield from bolt_concerns(joint, is_heated=case.load.temperature_change != 0)
    if ring := case.support_ring:
        text = (
            f"The load lifts the panel off the support ring on its {ring.face} face. The ring is "
            "taken to hold on, as it would only if it were clamped there."
        )
        lifts_off = (axial < 0) if ring.face == "top" else (axial > 0)
        yield Concern(applies=lifts_off, code="ring-pulls", text=text)
    is_thomsens_theory = not kind.has_solid_layers
    if is_thomsens_theory:
        yield from _thomsen_concerns(joint, case.load)


def _heat_concerns(joint: Joint, case: Case) -> Iterator[Concern]:
    """Warn of what a change of temperature does to a preload, and between a laminate's plies."""
    is_heated = case.load.temperature_change != 0
    # In a whole panel, each bolt may have a preload of its own.
    has_preload = case.load.preload > 0 if case.is_round else bool(case.preloads)
    # A bolt with a size has the change in its preload already.
    has_preload = has_preload & joint.insert.is_bolted & (joint.checked_bolt is None)
    text = (
        "The preload is held at its given value, but a real bolt's changes with the temperature. "
        "Give the preload that acts at this temperature, or give bolt.size."
    )
    yield Concern(applies=is_heated & has_preload, code="preload-with-heat", text=text)
    if not np.any(is_heated):
        return
    for part in SHEETS:
        if sheet := getattr(joint, part):
            yield unchecked_ply_heat(part, sheet, is_heated)


def unchecked_ply_heat(part: str, sheet: Face, is_heated: Truth) -> Concern:
    """Warn if heat locks stresses in between a sheet's plies, which lack their expansions."""
    text = (
        f"{as_literal(part)}: the stress that heat locks in between its plies is not checked. Give "
        "each ply its expansion and expansion_across."
    )
    return Concern(is_heated & _lacks_ply_expansions(sheet), "ply-heat-not-checked", text)


def _lacks_ply_expansions(sheet: Face) -> Truth:
    """Say whether a sheet has a ply that is not woven, and whose two expansions are not given."""
    laminate = sheet.laminate
    lacks: Truth = False
    for ply in laminate.materials.values() if laminate else ():
        if ply.mean_expansion is None:  # which needs the expansions along and across the fibres
            lacks = lacks | np.logical_not(ply.is_woven)
    return lacks


def _keys_with_values(joint: Joint, part: str, *keys: str) -> list[str]:
    """Give the dotted names of those keys of a part that have a value. The part may be absent."""
    table = getattr(joint, part)
    return [f"{part}.{key}" for key in keys if getattr(table, key, None) is not None]


def _unused_strength_concerns(joint: Joint) -> Iterator[Concern]:
    """Warn of strengths that no failure mode of this joint uses, and of half-given bonds.

    `BOND` holds the keys of a bond's two strengths, in shear and in tension.
    """
    unused_keys = _keys_with_values(joint, "insert", *BOND) if joint.insert.is_hole else []
    for side in SIDES:
        unused_keys += _keys_with_values(joint, f"{side}_doubler", "bearing_strength", *BOND)
    text = f"No mode of this joint uses {', '.join(unused_keys)}."
    yield Concern(applies=bool(unused_keys), code="strength-not-used", text=text)
    bonded_parts = ["top_face", "bottom_face"]
    if not joint.insert.is_hole:
        bonded_parts.append("insert")
    for part in bonded_parts:
        yield half_given_bond(part, getattr(joint, part))


def half_given_bond(part: str, table: Material) -> Concern:
    """Warn if a part has only one of its bond's two strengths, which `BOND` names."""
    given_keys = [f"{part}.{key}" for key in BOND if getattr(table, key) is not None]
    serves_spin_out = given_keys == ["insert.bond_shear_strength"]  # that mode needs no other
    listed = as_literal(" and ".join(given_keys))
    text = f"{listed} is not used, since a bond needs both {' and '.join(BOND)}."
    return Concern(len(given_keys) == 1 and not serves_spin_out, "bond-half-given", text)


def _thomsen_concerns(joint: Joint, load: Load) -> Iterator[Concern]:
    """Warn of a preloaded sleeve and of bonds, whose stresses Thomsen's theory does not have."""
    has_sleeve = joint.insert.bore_radius is not None
    text = f"The sleeve carries the preload, and Thomsen's theory cannot check it. {USE_EXTENDED}"
    yield Concern(applies=has_sleeve & (load.preload > 0), code=THOMSEN_PRELOAD, text=text)
    bonded_parts = (joint.top_face, joint.bottom_face, joint.insert)
    has_bond_strength = any(part.bond_tensile_strength is not None for part in bonded_parts)
    text = f"A bond's strengths are given, and Thomsen's theory cannot check them. {USE_EXTENDED}"
    yield Concern(applies=has_bond_strength, code=THOMSEN_BOND, text=text)
