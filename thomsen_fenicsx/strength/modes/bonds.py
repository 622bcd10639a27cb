"""The modes in which a face comes off the core, or the insert out of its bed."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.sheets import BOND
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import (
    CORES,
    FILLS,
    Allowable,
    Mode,
    Screen,
    missing_keys,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    BondStrip,
)


def bond_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield the bond of each face to the core, and that of the insert to what surrounds it."""
    for side in SIDES:
        yield _bond_mode(joint, f"{side}_bond", f"{side}_face", CORES)
    if not joint.insert.is_hole:
        yield _bond_mode(joint, "insert_bond", "insert", FILLS)


def _bond_criterion(shear_strength: Number, tensile_strength: Number) -> criteria.Interaction:
    """Give the quadratic criterion of a bond, from strengths in MPa. Compression does no harm."""
    return criteria.Interaction(
        per_shear=1 / shear_strength, per_tension=1 / tensile_strength, per_compression=0.0
    )


def _bond_mode(joint: Joint, name: str, part: str, fill_parts: Sequence[str]) -> Mode:
    """Build the failure mode of a part's bond, from the stresses right beside that bond.

    They are read in the `fill_parts` (core, core patch or potting) that touch the `part`. If a
    strength is missing, the mode gets screens instead: checks against cautious strengths.
    """
    bonded_part = getattr(joint, part)
    lacks = missing_keys(part, bonded_part, *BOND)  # names any absent bond strength, or is ""
    criterion = None
    if not lacks:
        criterion = _bond_criterion(
            bonded_part.bond_shear_strength, bonded_part.bond_tensile_strength
        )
    return Mode(
        name=name,
        description=f"The bond of the {part.replace('_', ' ')} fails",
        part=part,
        probes=tuple(BondStrip(fill_part, bonded_to=part) for fill_part in fill_parts),
        criterion=criterion,
        allowable=Allowable("shear and tension in the bond together"),
        lacks=lacks,
        screens=functools.partial(_bond_screens, joint, fill_parts) if lacks else None,
        warns_if_not_checked=False,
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


def _bond_screens(joint: Joint, fill_parts: Sequence[str], mode: Mode) -> Iterator[Screen]:
    """Yield a check of a bond against cautious strengths, in each core or potting that it joins.

    A core gives none if it has no shear strength to derive them from, or if it would fail first.
    """
    given_shear_strength = getattr(joint, mode.part).bond_shear_strength
    for fill_part in fill_parts:
        fill = getattr(joint, fill_part)
        if fill is None:
            continue
        if fill_part == "potting":
            cautious_bond = cautious.bond_to_potting(fill)
        elif fill.shear_strength is None or (
            given_shear_strength is None and _is_weaker_than_its_bond(fill)
        ):
            continue
        else:
            cautious_bond = cautious.bond_to_core(fill)
        shear_strength = (
            cautious_bond.shear if given_shear_strength is None else given_shear_strength
        )
        mode_in_this_fill = replace(mode, probes=(BondStrip(fill_part, bonded_to=mode.part),))
        yield mode_in_this_fill.screened(
            _bond_criterion(shear_strength, cautious_bond.tension), shear_strength, within=fill_part
        )
