"""What can happen along a curve: each part's first yield, and the ruptures.

They are `check`'s modes, read in the same windows. docs/curves.md lists them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.nonlinear.plasticity import yield_surface
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import CORES, THROUGH, Mode
from thomsen_fenicsx.strength.modes import all_modes

# Once anything yields the others take over its load, and a part with no strength would take it all.
ANY_YIELD = "any"


class Limit(NamedTuple):
    mode: Mode
    is_rupture: bool
    is_of_strain: bool = False  # it is read from `fields.Materials.unyielded`
    due_from: str = ""  # the yield past which the curve proves nothing without it

    @property
    def is_buckling(self) -> bool:
        """These need only moduli, so every case has some."""
        return bool(self.mode.resting_on)


def _of_core(case: Case, part: str) -> Iterator[Limit]:
    core = getattr(case, part)

    def limit(kind: str, criterion: Any, key: str, pointwise: bool = False) -> Limit:
        lacks = "" if criterion else f"{part}.{key}"
        mode = Mode(f"{part}_{kind}", part, THROUGH, criterion, lacks, on_mid_plane=pointwise)
        is_rupture = kind.endswith("rupture")
        return Limit(mode, is_rupture, True, f"{part}_yield" if is_rupture else ANY_YIELD)

    tension = core.tensile_strength or core.compressive_strength
    strengths = core.shear_strength, tension, core.compressive_strength
    both = criteria.Interaction(*(1 / x if x else 0.0 for x in strengths))
    yield limit("yield", yield_surface(case, part) and both, "shear_strength", pointwise=True)
    for kind, key in (("shear", "shear_strength"), ("crushing", "compressive_strength")):
        if yield_surface(case, part) and getattr(core, key) is None:
            yield limit(kind, None, key)
    strain = core.rupture_shear_strain
    # In windows alone: a yielded core slips along the potting, where a point's strain has no limit.
    in_shear = strain and criteria.Shear(1 / (core.law.G * strain))
    yield limit("shear_rupture", in_shear, "rupture_shear_strain")
    strain = core.rupture_tensile_strain
    stress = core.E * strain if strain else core.tensile_strength
    yield limit("tension_rupture", stress and criteria.Normal(1 / stress), "tensile_strength")


def _of_metal(case: Case, mode: Mode) -> Iterator[Limit]:
    metal = getattr(case, mode.part)
    yield Limit(replace(mode, name=f"{mode.name}_yield"), False, is_of_strain=True)
    broken = replace(mode, name=f"{mode.name}_rupture")
    if metal.elongation is None:
        broken = replace(broken, criterion=None, lacks=f"{mode.part}.elongation")
        yield Limit(broken, True, due_from=f"{mode.name}_yield")
        return
    most = metal.strength + 3 * metal.law.G * metal.elongation
    criterion = (
        criteria.Sheet.of(most, most, None) if mode.is_of_a_sheet else criteria.VonMises(1 / most)
    )
    yield Limit(replace(broken, criterion=criterion), True, is_of_strain=True)


def curve_limits(case: Case) -> Iterator[Limit]:
    for part in (x for x in CORES if getattr(case, x)):
        yield from _of_core(case, part)
    for mode in all_modes(case, "extended"):
        if mode.part in CORES or mode.name.endswith("bearing"):
            continue
        if mode.bonded_to or mode.resting_on or mode.name.endswith("punch_through"):
            yield Limit(mode, True)
        elif yield_surface(case, mode.part):
            yield from _of_metal(case, mode)
        else:
            due_from = "" if mode.part == "insert" else ANY_YIELD
            yield Limit(replace(mode, name=f"{mode.name}_rupture"), True, due_from=due_from)


def may_rupture(limits: Iterable[Limit]) -> bool:
    """Whether a limit of rupture is given."""
    return any(x.is_rupture and not (x.is_buckling or x.mode.lacks) for x in limits)
