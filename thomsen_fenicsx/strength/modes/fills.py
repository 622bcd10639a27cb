"""The modes of what lies between the faces: the core, a core patch and the potting."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill, Potting
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import (
    CORES,
    Allowable,
    Mode,
    OnCurve,
    Screen,
    in_words,
    missing_keys,
    mode_name,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    MIDDLE,
    MidPlaneShear,
    Probe,
    ShearScales,
    SolidWindows,
)

_SIGN_AND_STRENGTH_KEY = {
    "crushing": (-1, "compressive_strength"),
    "tension": (1, "tensile_strength"),
}


def core_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield shear, crushing, tension and their interaction, in the core and in any patch."""
    for part in CORES:
        if core := getattr(joint, part):
            yield from _fill_modes(part, core, kind)


def potting_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield the modes of a joint's potting, if it has one."""
    if joint.potting is not None:
        yield from block_modes("potting", joint.potting, kind)


def block_modes(part: str, block: Potting | HardPoint, kind: ModelKind) -> Iterator[Mode]:
    """Yield a solid block's von Mises mode, and any shear or flatwise mode that has its strengths.

    A block with no strength at all is screened instead: held against a cautious one.
    """
    strength = block.strength
    has_no_strength = strength is None and block.shear_strength is None
    yield Mode(
        name=mode_name(part),
        description=f"The {in_words(part)} fails by von Mises' criterion",
        part=part,
        probes=(SolidWindows(part),),
        criterion=None if strength is None else criteria.VonMises(1 / strength),
        allowable=Allowable.if_known("von Mises stress", strength),
        lacks=missing_keys(part, block, "strength"),
        screens=functools.partial(_block_screens, block) if has_no_strength else None,
        on_curve=OnCurve.YIELD_OR_RUPTURE,
    )
    for mode in _fill_modes(part, block, kind):
        has_its_strengths = not mode.lacks
        if has_its_strengths:
            yield mode


def unchecked_normal_stresses(joint: Joint, checked: Sequence[Mode]) -> Iterator[Mode]:
    """Yield a core's normal stresses that no mode checks, held against its shear strength.

    They give no margin. They show whether such a stress is larger than the shear that is checked.
    """
    checked_names = {mode.name for mode in checked}
    for part in CORES:
        if f"{part}_shear" not in checked_names or f"{part}_interaction" in checked_names:
            continue
        for failure in _SIGN_AND_STRENGTH_KEY:  # "crushing" and "tension"
            if f"{part}_{failure}" not in checked_names:
                mode = _normal_mode(part, failure, getattr(joint, part).shear_strength)
                yield replace(mode, name=f"{mode.name} screen")


def _fill_modes(part: str, fill: Fill, kind: ModelKind) -> Iterator[Mode]:
    """Yield shear, crushing, tension and their interaction, for a core, a patch or the potting.

    A mode is yielded even if it lacks its strength. Only true directions tell L from W in shear.
    """
    scales = _shear_scales(fill) if kind.has_true_directions else ShearScales()
    shear_mode = _shear_mode(part, fill, scales)
    yield shear_mode
    for failure, (_, strength_key) in _SIGN_AND_STRENGTH_KEY.items():
        yield _normal_mode(part, failure, getattr(fill, strength_key))
    yield _interaction_mode(part, fill, scales, implied_by=shear_mode)


def _meaning_on_load_curve(part: str) -> OnCurve:
    """Say what a part's modes mean on a curve, which has its own limits for a yielding core."""
    return OnCurve.NOT_WATCHED if part in CORES else OnCurve.YIELD_OR_RUPTURE


def _shear_scales(fill: Fill) -> ShearScales:
    """Give factors on tau_xz and tau_yz, by which one shear strength serves in all directions.

    A honeycomb's strength then lies on an ellipse through those along its L and W directions.
    """
    strength = fill.shear_strength
    if strength is None:
        return ShearScales()
    return ShearScales(
        xz=strength / (fill.shear_strength_L or strength),
        yz=strength / (fill.shear_strength_W or strength),
    )


def _shear_mode(part: str, fill: Fill, scales: ShearScales) -> Mode:
    """Build the failure mode of transverse shear in a core, a patch or the potting.

    It reads the means over small windows of the section, and in a core also the pointwise shear on
    the mid-plane. `scales` multiply the two shears, for a honeycomb's L and W directions.
    """
    strength = fill.shear_strength
    probes: list[Probe] = [SolidWindows(part, MIDDLE, scales)]
    if part in CORES:
        probes.append(MidPlaneShear(part, scales))
    quantity = "transverse shear stress"
    is_scaled = scales != ShearScales()  # whose factors are 1 by default
    if is_scaled:
        quantity = "equivalent shear stress, by the strengths along L and W"
    return Mode(
        name=mode_name(part, "_shear"),
        description=f"The {in_words(part)} fails in transverse shear",
        part=part,
        probes=tuple(probes),
        criterion=None if strength is None else criteria.Shear(1 / strength),
        allowable=Allowable.if_known(quantity, strength),
        lacks=missing_keys(part, fill, "shear_strength"),
        # Cautious checks of crushing and tension, for where their strengths are missing.
        screens=functools.partial(_normal_stress_screens, fill, scales),
        on_curve=_meaning_on_load_curve(part),
    )


def _normal_mode(part: str, failure: str, strength: Number | None) -> Mode:
    """Build the mode of "crushing" or "tension" through the thickness, at a strength in MPa."""
    sign, strength_key = _SIGN_AND_STRENGTH_KEY[failure]
    sense = "tensile" if sign > 0 else "compressive"
    return Mode(
        name=mode_name(part, f"_{failure}"),
        description=f"The {in_words(part)} fails by {failure} through its thickness",
        part=part,
        probes=(SolidWindows(part),),
        criterion=None if strength is None else criteria.Normal(sign / strength),
        allowable=Allowable.if_known(f"flatwise {sense} stress", strength),
        lacks=f"{part}.{strength_key}" if strength is None else "",
        on_curve=_meaning_on_load_curve(part),
    )


def _interaction_mode(part: str, fill: Fill, scales: ShearScales, implied_by: Mode) -> Mode:
    """Build the failure mode of transverse shear and flatwise stress together, in one part.

    `scales` multiply the two shears, for a honeycomb's L and W directions. `implied_by` is the
    part's mode of shear alone, whose failure counts as a failure in this one too.
    """
    # Cores are stronger in flatwise tension than in compression, and datasheets often omit it.
    tension_key = "compressive_strength" if fill.tensile_strength is None else "tensile_strength"
    lacks = missing_keys(part, fill, "shear_strength", tension_key, "compressive_strength")
    criterion = None
    if fill.shear_strength is not None and fill.compressive_strength is not None:
        criterion = criteria.Interaction(
            per_shear=1 / fill.shear_strength,
            per_tension=1 / getattr(fill, tension_key),
            per_compression=1 / fill.compressive_strength,
        )
    return Mode(
        name=mode_name(part, "_interaction"),
        description=f"The {in_words(part)} fails under shear and flatwise stress together",
        part=part,
        probes=(SolidWindows(part, shear_scales=scales),),
        criterion=criterion,
        allowable=Allowable("transverse shear and flatwise stress together"),
        lacks=lacks,
        implied_by=implied_by,
        on_curve=_meaning_on_load_curve(part),
    )


def _normal_stress_screens(fill: Fill, scales: ShearScales, shear_mode: Mode) -> Iterator[Screen]:
    """Yield a check of shear and flatwise stress together, with cautious flatwise strengths.

    It stands in for crushing and tension where their strengths are not given, and only warns. There
    is none without the strength of `shear_mode`, from which the cautious values follow.
    """
    lacks = missing_keys(shear_mode.part, fill, "compressive_strength", "tensile_strength")
    # A honeycomb's cautious tensile strength is its compressive one, as in the checked interaction.
    is_checked_already = fill.kind == "honeycomb" and fill.compressive_strength is not None
    has_shear_strength = not shear_mode.lacks
    has_flatwise_strengths = not lacks
    if not has_shear_strength or is_checked_already or has_flatwise_strengths:
        return
    strengths = cautious.fill_strengths(fill)
    criterion = criteria.Interaction(
        per_shear=1 / strengths.shear,
        per_tension=1 / strengths.tension,
        per_compression=1 / strengths.compression,
    )
    interaction = _interaction_mode(shear_mode.part, fill, scales, implied_by=shear_mode)
    yield replace(interaction, lacks=lacks).screened(criterion, strengths.shear)


def _block_screens(block: Potting | HardPoint, mode: Mode) -> Iterator[Screen]:
    """Yield the von Mises screen of a potting or a hard point that has no strength."""
    strength = cautious.potting_strength(block)
    yield mode.screened(criteria.VonMises(1 / strength), strength)
