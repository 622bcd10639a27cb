"""The modes in which a face comes off the core, or the insert out of its bed."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill, Potting
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.case.sheets import BOND, Isotropic
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.formula import Component, Formula, Spot, from_table
from thomsen_fenicsx.strength.mode import (
    CORES,
    FILLS,
    Allowable,
    Mode,
    Screen,
    in_words,
    missing_keys,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    BondStrip,
)


class Bed(NamedTuple):
    """One material that a bond joins.

    Attributes:
        strips: Where the bond's stresses are read.
        strengths: The cautious ones of a screen there, or None if none can be derived.
        is_covered: Whether those are the material's own, so that its own modes cover the bond.
    """

    strips: tuple[BondStrip, ...]
    strengths: cautious.BondStrengths | None
    is_covered: bool = False


def bond_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield the bond of each face to the core, and that of the insert to what surrounds it."""
    for side in SIDES:
        face = f"{side}_face"
        yield bond_mode(f"{side}_bond", face, getattr(joint, face), core_beds(joint, CORES, face))
    if not joint.insert.is_hole:
        yield bond_mode("insert_bond", "insert", joint.insert, core_beds(joint, FILLS, "insert"))


def core_beds(joint: Joint, fill_parts: Sequence[str], bonded_to: str) -> list[Bed]:
    """Give the beds of a bond in a joint's `fill_parts`: its core, core patch or potting."""
    return [fill_bed(part, getattr(joint, part), bonded_to) for part in fill_parts]


def fill_bed(part: str, fill: Fill | None, bonded_to: str) -> Bed:
    """Give the bed of a bond in a core, a potting or a hard point, which the joint may lack.

    A hard point that has only a core's strengths counts as a core.
    """
    strips = (BondStrip(part, bonded_to),)
    is_of_core = isinstance(fill, HardPoint) and fill.strength is None and fill.shear_strength
    if isinstance(fill, Potting | HardPoint) and not is_of_core:
        return Bed(strips, cautious.bond_to_potting(fill))
    if fill is None or fill.shear_strength is None:
        return Bed(strips, None)
    return Bed(strips, cautious.bond_to_core(fill), _is_weaker_than_its_bond(fill))


def _bond_criterion(shear_strength: Number, tensile_strength: Number) -> criteria.Interaction:
    """Give the quadratic criterion of a bond, from strengths in MPa. Compression does no harm."""
    return criteria.Interaction(
        per_shear=1 / shear_strength, per_tension=1 / tensile_strength, per_compression=0.0
    )


def bond_mode(
    name: str, part: str, bonded_part: Isotropic | HardPoint, beds: Sequence[Bed]
) -> Mode:
    """Build the failure mode of a part's bond, from the stresses in the `beds` right beside it.

    If a strength is missing, the mode gets screens instead: checks against cautious strengths.
    """
    lacks = missing_keys(part, bonded_part, *BOND)  # names any absent bond strength, or is ""
    shear_strength = bonded_part.bond_shear_strength
    tensile_strength = bonded_part.bond_tensile_strength
    criterion = None
    if shear_strength is not None and tensile_strength is not None:
        criterion = _bond_criterion(shear_strength, tensile_strength)
    return Mode(
        name=name,
        description=f"The bond of the {in_words(part)} fails",
        part=part,
        probes=tuple(strip for bed in beds for strip in bed.strips),
        criterion=criterion,
        allowable=Allowable("shear and tension in the bond together"),
        formula=functools.partial(_bond_formula, part, bonded_part),
        lacks=lacks,
        screens=functools.partial(_bond_screens, beds, shear_strength) if lacks else None,
        warns_if_not_checked=False,
    )


def _bond_formula(part: str, bonded_part: Isotropic | HardPoint, spot: Spot) -> Formula:
    """State the quadratic criterion of a bond, in the stresses across it and along it."""
    return Formula(
        terms=[
            Component("sigma_n", "normal stress across the bond, tension positive", criteria.ZZ),
            Component("tau_1", "shear stress along the bond", criteria.RZ),
            Component(
                "tau_2", "shear stress along the bond, at right angles to tau_1", criteria.TZ
            ),
        ],
        strengths=[
            from_table("S", part, bonded_part, "bond_shear_strength"),
            from_table("F_t", part, bonded_part, "bond_tensile_strength"),
        ],
        acting="sqrt((tau_1^2 + tau_2^2) / S^2 + (max(sigma_n, 0) / F_t)^2)",
    )


def _is_weaker_than_its_bond(core: Fill) -> bool:
    """Say whether a core is no stronger than a weak adhesive, in both shear and tension.

    The cautious strengths of its bond are then the core's own, so its own modes cover the bond.
    Arrays of samples are not looked into, and give False.
    """
    strengths = cautious.fill_strengths(core)
    if any(isinstance(strength, np.ndarray) for strength in strengths):
        return False
    return cautious.bond_to_core(core) == (strengths.shear, strengths.tension)


def _bond_screens(
    beds: Sequence[Bed], given_shear_strength: Number | None, mode: Mode
) -> Iterator[Screen]:
    """Yield a check of a bond against cautious strengths, in each material that it joins.

    A core gives none if it has no shear strength to derive them from, or if it would fail first.
    """
    for strips, strengths, is_covered in beds:
        if strengths is None or (is_covered and given_shear_strength is None):
            continue
        shear_strength = strengths.shear if given_shear_strength is None else given_shear_strength
        criterion = _bond_criterion(shear_strength, strengths.tension)
        # A hard point is the bed of two bonds, which the faces tell apart.
        within = strips[0].bonded_to if strips[0].part == mode.part else strips[0].part
        yield replace(mode, probes=strips).screened(criterion, shear_strength, within)
