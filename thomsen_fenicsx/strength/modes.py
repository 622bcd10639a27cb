"""The failure modes of a case.

Strengths and moduli may be arrays of samples. docs/failure.md has the formulas.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thomsen_fenicsx.case.laminate import PLY_STRENGTHS, Laminate
from thomsen_fenicsx.case.parts import Face, Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.strength import criteria, screening
from thomsen_fenicsx.strength.criteria import Criterion
from thomsen_fenicsx.strength.joint_modes import dimpling_stress, joint_modes
from thomsen_fenicsx.strength.mode import CORES, MIDDLE, SURFACES, THROUGH, Mode, lacking


def _fill_modes(part: str, fill: Fill) -> Iterator[Mode]:
    def mode(kind: str, criterion: Callable[..., Criterion], *keys: str) -> Mode:
        lacks, values = lacking(part, fill, *keys), (getattr(fill, key) for key in keys)
        return Mode(f"{part}_{kind}", part, THROUGH, None if lacks else criterion(*values), lacks)

    shear = mode("shear", lambda x: criteria.Shear(1 / x), "shear_strength")
    yield (shear := replace(shear, levels=MIDDLE, on_mid_plane=part in CORES))
    yield mode("crushing", lambda x: criteria.Normal(-1 / x), "compressive_strength")
    yield mode("tension", lambda x: criteria.Normal(1 / x), "tensile_strength")
    # Cores are stronger in flatwise tension than in compression, and datasheets often omit it.
    tension = "compressive_strength" if fill.tensile_strength is None else "tensile_strength"
    keys = ("shear_strength", tension, "compressive_strength")
    both = mode("interaction", lambda *x: criteria.Interaction(*(1 / each for each in x)), *keys)
    yield replace(both, implied_by=shear)


def _ply_modes(part: str, laminate: Laminate) -> Iterator[Mode]:
    """One for each material. Strain is linear through a sheet, so its outermost plies are worst."""
    for name, ply in laminate.materials.items():
        own = [x for x in laminate.strata if x.name == name]
        depths = [(x.start / laminate.thickness, x.end / laminate.thickness) for x in own]
        bands = [(1 - b, 1 - a) if part.startswith("top") else (a, b) for a, b in depths]
        lacks = lacking(f"{part}.plies.{name}" if name else f"{part}.ply", ply, *PLY_STRENGTHS)
        mode = Mode(part, part, SURFACES, None if lacks else criteria.FirstPly.of(ply), lacks)
        mode = replace(mode, locked_in=ply.locked_in, material=name, ply=ply)
        if len(laminate.materials) > 1:
            mode = replace(
                mode, name=f"{part}_{name}".rstrip("_"), bands=(bands[0], *bands[1:][-1:])
            )
        yield mode


def _sheet_modes(part: str, face: Face) -> Iterator[Mode]:
    if laminate := face.laminate:
        yield from _ply_modes(part, laminate)
        return
    keys = ("tensile_strength", "compressive_strength")
    if all(getattr(face, key) is None for key in keys):
        keys = ("strength", "strength")
    lacks, (tension, compression) = lacking(part, face, *keys), (getattr(face, x) for x in keys)
    criterion = None if lacks else criteria.Sheet.of(tension, compression, face.biaxial_strength)
    yield Mode(part, part, SURFACES, criterion, lacks)


def _buckling_modes(case: Case, side: str, part: str, fill: Fill) -> Iterator[Mode]:
    face, design = getattr(case, f"{side}_face"), case.design
    in_bending = face.laminate.bending_ratio if face.is_layered else 1.0

    def mode(kind: str, stress: Number, lacks: str = "") -> Mode:
        name = f"{side}_{kind}" if part == "core" else f"{side}_{kind}_over_patch"
        criterion = None if lacks else criteria.Buckling(1 / stress)
        return Mode(name, f"{side}_face", MIDDLE, criterion, lacks, resting_on=part)

    on_foam = design.wrinkling_coefficient * (in_bending * face.E * fill.E * fill.law.G) ** (1 / 3)
    if fill.kind != "honeycomb":
        yield mode("wrinkling", on_foam)
        return
    # With no in-plane stiffness the core is a bed of springs, which the foam formula can overrate.
    on_springs = (in_bending * face.E * fill.E * face.thickness / case.core.thickness) ** 0.5
    yield mode(
        "wrinkling", np.minimum(on_foam, design.honeycomb_wrinkling_coefficient * on_springs)
    )
    if fill.cell_size is None:
        yield mode("dimpling", None, f"{part}.cell_size")
    else:
        yield mode("dimpling", dimpling_stress(case, side, fill.cell_size))


def all_modes(case: Case, model: str) -> Iterator[Mode]:
    """A study's checkpoint knows a mode by its place in this order."""
    cores = {part: fill for part in CORES if (fill := getattr(case, part))}
    for part, fill in cores.items():
        yield from _fill_modes(part, fill)
    if potting := case.potting:
        strength: Any = potting.strength
        lacks = lacking("potting", potting, "strength")
        yield Mode(
            "potting", "potting", THROUGH, None if lacks else criteria.VonMises(1 / strength), lacks
        )
        yield from (mode for mode in _fill_modes("potting", potting) if not mode.lacks)
    for part in (x for x in SHEETS if getattr(case, x)):
        yield from _sheet_modes(part, getattr(case, part))
    for side in ("top", "bottom"):
        for part, fill in cores.items():
            yield from _buckling_modes(case, side, part, fill)
    yield from joint_modes(case, model)


def _normal_stresses(case: Case, checked: Sequence[Mode]) -> Iterator[Mode]:
    """A core's normal stresses that no mode checks, held against its shear strength instead."""
    names = {mode.name for mode in checked}
    for part in (x for x in CORES if f"{x}_shear" in names and f"{x}_interaction" not in names):
        for kind, sign in (("crushing", -1), ("tension", 1)):
            if f"{part}_{kind}" not in names:
                criterion = criteria.Normal(sign / getattr(case, part).shear_strength)
                yield Mode(f"{part}_{kind} screen", part, THROUGH, criterion)


@dataclass(eq=False)
class Modes:
    """The modes of one joint: those that are checked, and what stands in for the others."""

    checked: list[Mode]
    not_checked: dict[str, str]  # what each of these lacks
    normal_stresses: list[Mode]  # of a core that lacks their strengths, to set against its shear
    _case: Case = field(repr=False)
    _lacking: list[Mode] = field(repr=False)  # those that the model could check, given a strength

    @functools.cached_property
    def screens(self) -> list[screening.Screen]:
        """For a round panel. They give warnings, and no margins."""
        if not self.checked:
            return []
        return [*self.screens_of_joint, screening.of_round_panel(self._case)]

    @property
    def screens_of_joint(self) -> list[screening.Screen]:
        return list(screening.screens_of(self._case, self._lacking))

    def searched(self, screens: Sequence[screening.Screen]) -> list[Mode]:
        """All whose worst stress an assessment with these screens may ask for."""
        return [*self.checked, *self.normal_stresses, *(screen.mode for screen in screens)]

    @classmethod
    def of(cls, case: Case, model: str, parts: Collection[str] | None = None) -> Modes:
        """`model` is "thomsen", "extended" or "2d".

        `parts` are those that the model has, where a user's mesh may leave some out.
        """
        checked, lacking_modes, not_checked = [], [], {}
        for mode in all_modes(case, model):
            needed = () if mode.bonded_to or mode.nominal else (mode.part, mode.resting_on)
            absent = [x for x in needed if x and parts and x not in parts]
            if absent or mode.lacks:
                not_checked[mode.name] = mode.lacks or f"a surface '{absent[0]}' in the mesh"
            else:
                checked.append(mode)
            if mode.lacks and not absent and (model != "thomsen" or not mode.needs_a_solid):
                lacking_modes.append(mode)
        # These need only moduli or a metal's name, and say nothing of whether an insert holds.
        of_metal = ("insert", "insert_flange")
        if all(isinstance(x.criterion, criteria.Buckling) or x.name in of_metal for x in checked):
            checked = []
        return cls(checked, not_checked, list(_normal_stresses(case, checked)), case, lacking_modes)

    def required(self) -> Modes:
        if not self.checked:
            cause = "the case gives no strengths, so every strength mode is not checked"
            remedy = "Add the core's shear strength, and the others, or name a library material."
            raise InputError(cause, remedy, "core.shear_strength")
        return self
