"""The modes that end real tests: bonds, punch-through, bearing, spin-out and the insert itself.

Numbers may be arrays of samples. docs/failure.md has the formulas.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from thomsen_fenicsx.case.parts import BOND, Fill
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.bands import washer_forces
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import CORES, FILLS, SURFACES, THROUGH, Mode, Nominal, lacking

SPIN_OUT = "insert_spin_out"
NAMES = frozenset(
    {"insert", "insert_flange", "insert_bond", SPIN_OUT}
    | {f"{side}_{kind}" for side in SIDES for kind in ("bond", "punch_through", "bearing")}
)


def _bond(case: Case, name: str, part: str, others: tuple[str, ...]) -> Mode:
    lacks = lacking(part, table := getattr(case, part), *BOND)
    criterion = (
        None if lacks else criteria.Interaction._make([*(1 / getattr(table, x) for x in BOND), 0.0])
    )
    return Mode(name, part, THROUGH, criterion, lacks, bonded_to=others)


def _in_windows(case: Case) -> Iterator[Mode]:
    for side in SIDES:
        yield _bond(case, f"{side}_bond", f"{side}_face", CORES)
    if not case.insert.is_hole:
        yield _bond(case, "insert_bond", "insert", FILLS)
    if case.insert.is_elastic:
        strength: Any = case.insert.strength
        lacks = lacking("insert", case.insert, "strength")
        yield Mode(
            "insert", "insert", THROUGH, None if lacks else criteria.VonMises(1 / strength), lacks
        )
        if (waist := case.insert.waist_radius) is not None:  # a window would hide its bending
            criterion = None if lacks else criteria.Sheet.of(strength, strength, None)
            yield Mode("insert_flange", "insert", SURFACES, criterion, lacks, flange_from=waist)


def _punching(case: Case, side: str, load: Load) -> tuple[Any, Any]:
    if case.insert.is_bolted:  # a sleeve carries the share of the preload that presses on it
        bore = case.inner_radius**2
        on_sleeve = np.minimum((case.insert.radius**2 - bore) / (case.washers[side] ** 2 - bore), 1)
        return washer_forces(load)[side] - on_sleeve * load.preload, 0.0
    if case.insert.kind == "potted":
        return load.axial, 0.0
    both = case.top_face.thickness + case.bottom_face.thickness
    return load.axial * getattr(case, f"{side}_face").thickness / both, 0.0


def _bearing(case: Case, side: str, load: Load) -> tuple[Any, Any]:
    """The faces take the moment about the top one's mid-plane as a couple."""
    lever = (case.thickness + case.core.thickness) / 2
    couple = (load.moment + load.shear * case.top_face.thickness / 2) / lever
    return 0.0, couple + load.shear if side == "top" else -couple


def _twisting(load: Load) -> tuple[Any, Any]:
    return load.torque, 0.0


def _rim(case: Case, side: str) -> Number:
    """The radius at which a washer or the insert would punch through the face."""
    return np.maximum(case.insert.radius, case.washers.get(side, case.insert.radius))


def against_punching(case: Case, side: str, strength: Number) -> criteria.Shear:
    """The criterion on the punching force, for a face of this strength in MPa."""
    face, plate = getattr(case, f"{side}_face"), getattr(case, f"{side}_doubler")
    per_radius = 2 * math.pi * face.thickness * strength
    capacity = _rim(case, side) * per_radius
    if plate and plate.punch_strength is not None:
        of_plate = 2 * math.pi * _rim(case, side) * plate.thickness * plate.punch_strength
        capacity = np.minimum(capacity + of_plate, plate.radius * per_radius)
    return criteria.Shear(1 / capacity)


def against_bearing(case: Case, side: str, strength: Number) -> criteria.Shear:
    """The criterion on the bearing force, for a face of this strength in MPa."""
    projected_area = 2 * case.insert.radius * getattr(case, f"{side}_face").thickness
    return criteria.Shear(1 / (projected_area * strength))


def _at_hole(case: Case, side: str) -> Iterator[Mode]:
    face = getattr(case, part := f"{side}_face")
    z = (case.core.thickness + face.thickness) / (2 if side == "top" else -2)
    for kind, key, r, force, against in (
        ("punch_through", "punch_strength", _rim(case, side), _punching, against_punching),
        ("bearing", "bearing_strength", case.insert.radius, _bearing, against_bearing),
    ):
        lacks = lacking(part, face, key)
        criterion = None if lacks else against(case, side, getattr(face, key))
        where = Nominal(r, z, functools.partial(force, case, side))
        yield Mode(f"{side}_{kind}", part, (), criterion, lacks, nominal=where)


def bed_of_insert(case: Case) -> Fill:
    """What the insert's side is bonded to."""
    return case.potting or case.core_patch or case.core


def _bonded_length(case: Case) -> Number:
    """Of the insert's side, between the faces."""
    if case.insert.length is None:
        return case.core.thickness
    below_face = np.minimum(case.insert.length - case.top_face.thickness, case.core.thickness)
    return np.maximum(below_face, 0.0)


def against_spin_out(case: Case, strength: Number) -> criteria.Shear:
    """The criterion on the torque, for a bond of this shear strength in MPa.

    The bond is sheared evenly round the insert's side. A spool's flanges are left out.
    """
    radius = case.insert.stem_radius
    per_stress = 2 * math.pi * radius**2 * _bonded_length(case)
    on_foot = 2 * math.pi * radius**3 / 3  # all that an insert as short as the face has
    per_stress = np.maximum(per_stress, on_foot * (case.insert.kind == "potted"))
    return criteria.Shear(1 / (per_stress * strength))


def _spin_out(case: Case) -> Mode:
    """The models let the face's hole carry a torque. A real one is a loose fit, and does not."""
    bed = bed_of_insert(case)
    bed_shear = bed.shear_strength
    if case.potting and case.potting.strength is not None:
        bed_shear = case.potting.strength / math.sqrt(3)
    lacks = [lacking("insert", case.insert, "bond_shear_strength")]
    if bed_shear is None:
        bed_part = "core_patch" if case.core_patch else "core"
        lacks.append("potting.strength" if case.potting else f"{bed_part}.shear_strength")
    z = (case.core.thickness - _bonded_length(case)) / 2
    where = Nominal(case.insert.stem_radius, z, _twisting)
    mode = Mode(SPIN_OUT, "insert", (), None, " and ".join(filter(None, lacks)), nominal=where)
    bond = case.insert.bond_shear_strength
    if bond is None or bed_shear is None:
        return mode
    return replace(mode, criterion=against_spin_out(case, np.minimum(bond, bed_shear)))


def dimpling_stress(case: Case, side: str, cell_size: Number) -> Number:
    """The compression in MPa at which a face buckles into cells of this size in mm."""
    face = getattr(case, f"{side}_face")
    in_bending = face.laminate.bending_ratio if face.is_layered else 1.0
    modulus = in_bending * face.law.plane_stress[0]
    return case.design.dimpling_coefficient * modulus * (face.thickness / cell_size) ** 2


def joint_modes(case: Case, model: str) -> Iterator[Mode]:
    for mode in _in_windows(case):
        is_beyond = model == "thomsen" and not mode.lacks
        yield replace(mode, criterion=None, lacks="the extended theory") if is_beyond else mode
    for side in SIDES[: 1 if case.insert.kind == "potted" else 2]:
        yield from _at_hole(case, side)
    if not case.insert.is_hole:
        yield _spin_out(case)
