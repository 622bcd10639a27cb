"""What can happen along a curve: each part's first yield, and the ruptures.

They are `check`'s modes, read in the same windows. docs/reference/curves.md lists them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import EXTENDED
from thomsen_fenicsx.nonlinear.plasticity import yield_surface
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.criteria import FailureCriterion
from thomsen_fenicsx.strength.mode import CORES, Allowable, Mode, OnCurve
from thomsen_fenicsx.strength.modes.catalogue import all_modes
from thomsen_fenicsx.strength.probes import FaceMembrane, MidPlaneShear, SolidWindows

# Once anything yields the others take over its load, and a part with no strength would take it all.
ANY_YIELD = "any"


class Limit(NamedTuple):
    """A yield or a rupture to watch for.

    Attributes:
        mode: Its name, its probes and its criterion.
        is_rupture: The first such limit that is reached gives the ultimate load.
        is_of_strain: Its criterion acts on `PointMaterials.strain_as_stress`, not on the stress.
        matters_after: The yield past which the curve proves nothing if this is not checked.
    """

    mode: Mode
    is_rupture: bool
    is_of_strain: bool = False
    matters_after: str = ""

    @property
    def is_buckling(self) -> bool:
        """Whether a face buckles at it. That needs only moduli, so every case has such limits."""
        return any(isinstance(probe, FaceMembrane) for probe in self.mode.probes)


def _core_mode(part: str, kind: str, criterion: FailureCriterion | None, needed_key: str) -> Mode:
    """Make the mode "<part>_<kind>" of a core, which is read as means over small windows.

    With no criterion it is not checked, and names `needed_key` as the input that the core lacks.
    """
    return Mode(
        name=f"{part}_{kind}",
        description=f"{part} {kind}".replace("_", " "),
        part=part,
        probes=(SolidWindows(part),),
        criterion=criterion,
        allowable=Allowable("strain"),
        lacks="" if criterion else f"{part}.{needed_key}",
    )


def _core_yields(case: Case, part: str) -> Iterator[Mode]:
    """Give a core's first yield, and an unchecked mode for shear or crushing with no strength.

    The yield is a quadratic interaction of shear and flatwise stress. A mode with no criterion is
    not checked, and names the key that it lacks.
    """
    core = getattr(case, part)
    can_yield = yield_surface(case, part) is not None
    tensile_strength = core.tensile_strength or core.compressive_strength
    strengths = core.shear_strength, tensile_strength, core.compressive_strength
    reciprocals = (1 / strength if strength else 0.0 for strength in strengths)
    interaction = criteria.Interaction(*reciprocals)
    criterion = interaction if can_yield else None
    first_yield = _core_mode(part, "yield", criterion, needed_key="shear_strength")
    # It is read as means over small squares of the section, and also on the core's mid-plane.
    yield replace(first_yield, probes=(SolidWindows(part), MidPlaneShear(part)))
    for kind, key in (("shear", "shear_strength"), ("crushing", "compressive_strength")):
        if can_yield and getattr(core, key) is None:
            yield _core_mode(part, kind, criterion=None, needed_key=key)


def _core_ruptures(case: Case, part: str) -> Iterator[Mode]:
    """Give a core's ruptures in shear and in tension, each at a strain times its modulus.

    They are read only as means over small windows. A yielded core slips along the potting, where a
    point's strain has no limit.
    """
    core = getattr(case, part)
    shear_strain = core.rupture_shear_strain
    in_shear = (
        criteria.Shear(per_strength=1 / (core.law.G * shear_strain)) if shear_strain else None
    )
    yield _core_mode(part, "shear_rupture", in_shear, needed_key="rupture_shear_strain")
    tensile_strain = core.rupture_tensile_strain
    tensile_limit = core.E * tensile_strain if tensile_strain else core.tensile_strength
    in_tension = criteria.Normal(per_strength=1 / tensile_limit) if tensile_limit else None
    yield _core_mode(part, "tension_rupture", in_tension, needed_key="tensile_strength")


def _metal_limits(case: Case, mode: Mode) -> Iterator[Limit]:
    """Split a metal part's mode into its first yield, and its rupture at its elongation.

    Both are judged on a measure of strain: the von Mises stress plus 3 G times the plastic strain.
    With no elongation the rupture is not checked, which matters from the first yield on.
    """
    metal = getattr(case, mode.part)
    first_yield = replace(mode, name=f"{mode.name}_yield")
    yield Limit(first_yield, is_rupture=False, is_of_strain=True)
    rupture = replace(mode, name=f"{mode.name}_rupture")
    if metal.elongation is None:
        rupture = replace(rupture, criterion=None, lacks=f"{mode.part}.elongation")
        yield Limit(rupture, is_rupture=True, matters_after=first_yield.name)
        return
    strain_as_stress = metal.strength + 3 * metal.law.G * metal.elongation
    criterion: FailureCriterion = criteria.VonMises(per_strength=1 / strain_as_stress)
    if mode.is_of_a_sheet:  # a face or a plate, in plane stress
        criterion = criteria.Sheet.from_strengths(
            tension=strain_as_stress, compression=strain_as_stress, biaxial=None
        )
    yield Limit(replace(rupture, criterion=criterion), is_rupture=True, is_of_strain=True)


def curve_limits(case: Case) -> Iterator[Limit]:
    """Give every yield and rupture of a case, those that lack a strength included.

    `matters_after` names the yield past which it matters that such a limit is not checked.
    A limit that `is_of_strain` is judged on the stress plus a modulus times the plastic strain.
    The cores have their own limits. The others come from the failure modes of the linear check.
    """
    for part in (part for part in CORES if getattr(case, part)):
        for mode in _core_yields(case, part):
            yield Limit(mode, is_rupture=False, is_of_strain=True, matters_after=ANY_YIELD)
        for mode in _core_ruptures(case, part):
            yield Limit(mode, is_rupture=True, is_of_strain=True, matters_after=f"{part}_yield")
    for mode in all_modes(case.joint, EXTENDED):
        if mode.on_curve is OnCurve.NOT_WATCHED:
            continue
        if mode.on_curve is OnCurve.RUPTURE:
            yield Limit(mode, is_rupture=True)
        elif yield_surface(case, mode.part):  # apart from the cores, only a metal has one
            yield from _metal_limits(case, mode)
        else:
            brittle = replace(mode, name=f"{mode.name}_rupture")
            matters_after = "" if mode.part == "insert" else ANY_YIELD
            yield Limit(brittle, is_rupture=True, matters_after=matters_after)


def may_rupture(limits: Iterable[Limit]) -> bool:
    """Tell whether the user gave the strength or the strain for any rupture."""
    return any(limit.is_rupture and not (limit.is_buckling or limit.mode.lacks) for limit in limits)
