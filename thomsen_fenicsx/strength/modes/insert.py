"""The modes of the insert itself: its body and its flanges fail, or it spins in its bed."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength import common_formulas, criteria
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, from_table
from thomsen_fenicsx.strength.mode import (
    Allowable,
    Mode,
    OnCurve,
    Screen,
    missing_keys,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.modes.seat import key_of
from thomsen_fenicsx.strength.modes.sheets import isotropic_sheet_screens
from thomsen_fenicsx.strength.probes import (
    Force,
    NominalForce,
    SheetSurfaces,
    SolidWindows,
)


def insert_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield the von Mises modes of an elastic insert: its body, and a spool's flanges.

    Without a strength they are only screened: held against a cautious one.
    """
    insert = joint.insert
    if not insert.is_elastic:
        return
    strength = insert.strength
    body = Mode(
        name="insert",
        description="The insert fails by von Mises' criterion",
        part="insert",
        probes=(SolidWindows("insert"),),
        criterion=None if strength is None else criteria.VonMises(1 / strength),
        allowable=Allowable.if_known("von Mises stress", strength),
        formula=functools.partial(common_formulas.solid_von_mises, "insert", insert),
        lacks=missing_keys("insert", insert, "strength"),
        screens=functools.partial(_body_screens, joint) if strength is None else None,
        warns_if_not_checked=False,
        shows_strength=False,  # alone, it cannot let a joint pass
        on_curve=OnCurve.YIELD_OR_RUPTURE,
    )
    yield body
    is_spool = insert.waist_radius is not None
    if not is_spool:
        return
    # Averaging over an area would hide a flange's bending, so its surfaces are read too.
    yield replace(
        body,
        name="insert_flange",
        description="A flange of the spool fails in bending",
        probes=(SheetSurfaces("insert", beyond_radius=insert.waist_radius),),
        criterion=None if strength is None else criteria.Sheet.from_strengths(strength, strength),
        formula=functools.partial(common_formulas.sheet_von_mises, "insert", insert),
        screens=functools.partial(isotropic_sheet_screens, insert) if strength is None else None,
    )


def _body_screens(joint: Joint, mode: Mode) -> Iterator[Screen]:
    """Yield the von Mises screen of an insert that has no strength."""
    strength = cautious.solid_strength(joint.insert)
    yield mode.screened(criteria.VonMises(1 / strength), strength)


def spin_out_mode(
    joint: Joint, kind: ModelKind, hard_point: HardPoint | None = None
) -> Iterator[Mode]:
    """Yield the mode in which a torque shears the insert's bond, or the bed round it.

    The models let the face's hole carry a torque. A real hole is a loose fit and does not, so the
    whole torque goes to the bond. The bed is the potting, or else any `hard_point` that the insert
    lies in, or else the core. The weaker of bond and bed governs.
    """
    if joint.insert.is_hole:
        return
    bond_strength = joint.insert.bond_shear_strength
    bed_strength, bed_key = _bed_shear_strength(joint, hard_point)
    absent_keys = []
    if bond_strength is None:
        absent_keys.append("insert.bond_shear_strength")
    if bed_strength is None:
        absent_keys.append(bed_key)
    capacity = None
    if bond_strength is not None and bed_strength is not None:
        capacity = _torque_capacity(joint, np.minimum(bond_strength, bed_strength))
    middle_of_bond = (joint.core.thickness - _bonded_length(joint)) / 2
    yield Mode(
        name="insert_spin_out",
        description="The insert spins in its bed",
        part="insert",
        probes=(NominalForce(r=joint.insert.stem_radius, z=middle_of_bond, force=_torque),),
        criterion=None if capacity is None else criteria.Shear(1 / capacity),
        allowable=Allowable.if_known("torque", capacity, "N mm"),
        formula=functools.partial(_spin_out_formula, joint, hard_point),
        lacks=" and ".join(absent_keys),
        screens=functools.partial(_spin_out_screens, joint, hard_point) if absent_keys else None,
        warns_if_not_checked=False,
        on_curve=OnCurve.YIELD_OR_RUPTURE,
    )


def _torque(load: Load) -> Force:
    """Give the torque on the insert, in N mm."""
    return Force(uniform=load.torque)


def _bed_shear_strength(joint: Joint, hard_point: HardPoint | None) -> tuple[Number | None, str]:
    """Give the shear strength in MPa of what surrounds the insert, and the input key for it."""
    if block := joint.potting or hard_point:
        key = f"{key_of(block)}.strength" if isinstance(block, HardPoint) else "potting.strength"
        if block.strength is None:
            return block.shear_strength, key
        return block.strength / math.sqrt(3), key  # by von Mises
    if joint.core_patch is not None:
        return joint.core_patch.shear_strength, "core_patch.shear_strength"
    return joint.core.shear_strength, "core.shear_strength"


def _bonded_length(joint: Joint) -> Number:
    """Give the length in mm of the insert's side that lies between the faces."""
    if joint.insert.length is None:
        return joint.core.thickness
    below_face = np.minimum(joint.insert.length - joint.top_face.thickness, joint.core.thickness)
    return np.maximum(below_face, 0.0)


def _torque_capacity(joint: Joint, shear_strength: Number) -> Number:
    """Give the torque in N mm that shears a bond of this strength in MPa.

    The bond is sheared evenly round the insert's side. A spool's flanges are left out.
    """
    radius = joint.insert.stem_radius
    side_torque_per_stress = 2 * math.pi * radius**2 * _bonded_length(joint)
    # Its foot is all that a potted insert has if it is as short as the face is thick.
    foot_torque_per_stress = 2 * math.pi * radius**3 / 3 if joint.insert.kind == "potted" else 0.0
    return np.maximum(side_torque_per_stress, foot_torque_per_stress) * shear_strength


def _spin_out_formula(joint: Joint, hard_point: HardPoint | None, spot: Spot) -> Formula:
    """State the torque that shears the insert's bond or its bed, as `_torque_capacity` has it."""
    _, bed_key = _bed_shear_strength(joint, hard_point)
    bed_part = bed_key.rpartition(".")[0]
    block = joint.potting or hard_point
    if block is None or block.strength is None:
        of_bed = common_formulas.shear_strengths(bed_part, block or joint.core_patch or joint.core)
    else:
        of_bed = [
            from_table("F", bed_part, block, "strength"),
            Derived("S", "F / sqrt(3)", "MPa", "the bed's shear strength, by von Mises"),
        ]
    radius_key = "radius" if joint.insert.waist_radius is None else "waist_radius"
    per_stress = "2 * pi * r^2 * L"
    if joint.insert.kind == "potted":
        per_stress = f"max({per_stress}, 2 * pi * r^3 / 3)"
    return Formula(
        terms=[Component("T", "torque on the insert", criteria.RZ, "N mm")],
        strengths=[
            *of_bed,
            from_table("S_b", "insert", joint.insert, "bond_shear_strength"),
            from_table("r", "insert", joint.insert, radius_key, "mm"),
            Given("L", _bonded_length(joint), "mm", what="the insert's length between the faces"),
            Derived("T_u", f"{per_stress} * min(S, S_b)", "N mm", "spin-out torque"),
        ],
        acting="abs(T)",
        allowable="T_u",
    )


def _spin_out_screens(joint: Joint, hard_point: HardPoint | None, mode: Mode) -> Iterator[Screen]:
    """Yield a check of the insert's torque against cautious strengths, which only warns.

    The weaker of the bond and the bed (the potting or the core) governs. There is no check if the
    bed is a core with no shear strength.
    """
    core = joint.core_patch or joint.core
    if block := joint.potting or hard_point:
        bond_strength = cautious.bond_to_potting(block).shear
        bed_strength = cautious.potting_strength(block) / math.sqrt(3)  # by von Mises
    elif core.shear_strength is not None:
        bond_strength = cautious.bond_to_core(core).shear
        bed_strength = core.shear_strength
    else:
        return
    if joint.insert.bond_shear_strength is not None:
        bond_strength = joint.insert.bond_shear_strength
    strength = np.minimum(bond_strength, bed_strength)
    yield mode.screened(criteria.Shear(1 / _torque_capacity(joint, strength)), strength)
