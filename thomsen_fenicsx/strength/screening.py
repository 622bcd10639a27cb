"""Stand-ins for the modes that cannot be checked: the same stress, against a cautious strength.

A screen gives no margin. If the factored loads reach it, the verdict is inconclusive.
Numbers may be arrays of samples.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.strength import cautious, criteria, joint_modes
from thomsen_fenicsx.strength.criteria import Criterion
from thomsen_fenicsx.strength.mode import CORES, FILLS, THROUGH, Mode, Nominal, lacking

PANEL_BUCKLING = "panel_buckling"
BUCKLING_RESERVE = 2.0  # the estimate of a buckling load is divided by this
# N R^2 / D at which a disc buckles under radial compression. The first is for Poisson's ratio 0.
_DISC_BUCKLING = {"simply-supported": 3.39, "free": 3.39, "clamped": 14.68}


class Screen(NamedTuple):
    mode: Mode  # which has a name of its own, and the cautious criterion
    stands_for: str  # the mode that is not checked
    strength: Number  # the cautious value in MPa, by which its stress is told


def _screen(lacking_mode: Mode, criterion: Criterion, strength: Number, where: str = "") -> Screen:
    name = f"{lacking_mode.name}, screened{f' in {where}' if where else ''}"
    return Screen(
        replace(lacking_mode, name=name, criterion=criterion), lacking_mode.name, strength
    )


def _of_fill(case: Case, part: str) -> Iterator[Screen]:
    """One screen serves for crushing, tension and their interaction with shear."""
    fill = getattr(case, part)
    if fill is None or fill.shear_strength is None:
        return
    is_covered = fill.kind == "honeycomb" and fill.compressive_strength is not None
    lacks = lacking(part, fill, "compressive_strength", "tensile_strength")
    if lacks and not is_covered:
        strengths = cautious.of_fill(fill)
        criterion = criteria.Interaction(*(1 / strength for strength in strengths))
        mode = Mode(f"{part}_interaction", part, THROUGH, None, lacks)
        yield _screen(mode, criterion, strengths.shear)


def _is_no_stronger_than_its_bond(case: Case, part: str) -> bool:
    """Then the core's own modes cover the bond's screen. Arrays of samples are not looked into."""
    core = getattr(case, part)
    strengths = cautious.of_fill(core)
    if any(isinstance(strength, np.ndarray) for strength in strengths):
        return False
    return cautious.of_bond_to_core(core) == (strengths.shear, strengths.tension)


def _of_bond(case: Case, mode: Mode) -> Iterator[Screen]:
    given_shear = getattr(case, mode.part).bond_shear_strength
    for part in mode.bonded_to:
        fill = getattr(case, part)
        if fill is None:
            continue
        if part == "potting":
            shear, tension = cautious.of_bond_to_potting(fill)
        elif fill.shear_strength is None or (
            given_shear is None and _is_no_stronger_than_its_bond(case, part)
        ):
            continue
        else:
            shear, tension = cautious.of_bond_to_core(fill)
        shear = shear if given_shear is None else given_shear
        criterion = criteria.Interaction(1 / shear, 1 / tension, 0.0)
        yield _screen(replace(mode, bonded_to=(part,)), criterion, shear, part)


def _of_spin_out(case: Case, mode: Mode) -> Iterator[Screen]:
    bed = joint_modes.bed_of_insert(case)
    if case.potting:
        bond = cautious.of_bond_to_potting(case.potting).shear
        bed_shear = cautious.of_potting(case.potting) / np.sqrt(3)
    elif bed.shear_strength is not None:
        bond, bed_shear = cautious.of_bond_to_core(bed).shear, bed.shear_strength
    else:
        return
    if case.insert.bond_shear_strength is not None:
        bond = case.insert.bond_shear_strength
    strength = np.minimum(bond, bed_shear)
    yield _screen(mode, joint_modes.against_spin_out(case, strength), strength)


def _of_sheet(case: Case, mode: Mode) -> Screen:
    sheet = getattr(case, mode.part)
    if mode.ply:
        ply = cautious.of_ply(mode.ply)
        return _screen(replace(mode, ply=ply), criteria.FirstPly.of(ply), ply.Xc)
    strength = cautious.of_solid(sheet)
    return _screen(mode, criteria.Sheet.of(strength, strength, None), strength)


def _of_mode(case: Case, mode: Mode) -> Iterator[Screen]:
    side = mode.name.partition("_")[0]
    if mode.name == joint_modes.SPIN_OUT:
        yield from _of_spin_out(case, mode)
    elif mode.bonded_to:
        yield from _of_bond(case, mode)
    elif mode.nominal and mode.name.endswith("bearing"):
        strength = cautious.in_bearing(getattr(case, mode.part))
        yield _screen(mode, joint_modes.against_bearing(case, side, strength), strength)
    elif mode.nominal:
        strength = cautious.in_punching(getattr(case, mode.part))
        yield _screen(mode, joint_modes.against_punching(case, side, strength), strength)
    elif mode.resting_on:
        strength = joint_modes.dimpling_stress(case, side, cautious.LARGEST_CELL)
        yield _screen(mode, criteria.Buckling(1 / strength), strength)
    elif mode.part in SHEETS or mode.flange_from is not None:
        yield _of_sheet(case, mode)
    elif mode.name == "insert":
        strength = cautious.of_solid(case.insert)
        yield _screen(mode, criteria.VonMises(1 / strength), strength)
    elif mode.name == "potting" and case.potting and case.potting.shear_strength is None:
        strength = cautious.of_potting(case.potting)
        yield _screen(mode, criteria.VonMises(1 / strength), strength)


def _in_plane_force(case: Case, load: Load) -> tuple[Number, Number]:
    """Bounds on the compression in a round panel, in N/mm: from tractions, and from a shear."""
    radius = case.panel.radius
    return (load.traction_top + load.traction_bottom) * radius, load.shear / (2 * radius)


def of_round_panel(case: Case) -> Screen:
    """Overall buckling, as if the largest compression acted all over the disc."""
    top, bottom = (face.law.E * face.thickness for face in (case.top_face, case.bottom_face))
    lever = (case.thickness + case.core.thickness) / 2
    in_bending = _DISC_BUCKLING[case.panel.edge] * top * bottom / (top + bottom)
    in_bending = in_bending * (lever / case.panel.radius) ** 2
    in_shear = case.core.law.G * lever**2 / case.core.thickness
    critical = 1 / (1 / in_bending + 1 / in_shear) / BUCKLING_RESERVE
    where = Nominal(case.panel.radius, 0.0, functools.partial(_in_plane_force, case))
    mode = Mode(PANEL_BUCKLING, "core", (), None, nominal=where)
    faces = case.top_face.thickness + case.bottom_face.thickness
    return _screen(mode, criteria.Shear(1 / critical), critical / faces)


def screens_of(case: Case, lacking_modes: list[Mode]) -> Iterator[Screen]:
    """The screens for those of a joint's modes that lack a strength."""
    for part in FILLS:
        yield from _of_fill(case, part)
    for mode in lacking_modes:
        if mode.part not in CORES:
            yield from _of_mode(case, mode)
