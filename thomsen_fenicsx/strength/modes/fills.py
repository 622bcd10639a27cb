"""The modes of what lies between the faces: the core, a core patch and the potting."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill, Potting
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength import common_formulas, criteria
from thomsen_fenicsx.strength.formula import Component, Formula, Spot, from_table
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
        formula=functools.partial(common_formulas.solid_von_mises, part, block),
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
        mode = _normal_mode(part, failure, getattr(fill, strength_key))
        yield replace(mode, formula=functools.partial(_normal_formula, part, fill, failure))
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
        formula=functools.partial(_shear_formula, part, fill, scales),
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


def _tension_key(fill: Fill) -> str:
    """Give the key of the strength that the interaction takes in flatwise tension.

    Cores are stronger in flatwise tension than in compression, and datasheets often omit it.
    """
    return "compressive_strength" if fill.tensile_strength is None else "tensile_strength"


def _interaction_mode(part: str, fill: Fill, scales: ShearScales, implied_by: Mode) -> Mode:
    """Build the failure mode of transverse shear and flatwise stress together, in one part.

    `scales` multiply the two shears, for a honeycomb's L and W directions. `implied_by` is the
    part's mode of shear alone, whose failure counts as a failure in this one too.
    """
    tension_key = _tension_key(fill)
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
        formula=functools.partial(_interaction_formula, part, fill, scales),
        lacks=lacks,
        implied_by=implied_by,
        on_curve=_meaning_on_load_curve(part),
    )


def _shear_terms(scales: ShearScales, spot: Spot) -> tuple[list[Component], str]:
    """Name the two transverse shear stresses, and give the sum of their squared ratios as text.

    A honeycomb's probe has multiplied them by its `scales`, which is undone here.
    """
    if scales == ShearScales():
        first, second = terms = common_formulas.transverse_shear_terms(spot)
        return terms, f"({first.symbol}^2 + {second.symbol}^2) / S^2"
    turn = spot.theta if spot.is_polar else 0.0  # from L, which is x, to the probe's first axis
    c, s = math.cos(turn), math.sin(turn)
    along_L = {criteria.RZ: c / scales.xz, criteria.TZ: -s / scales.xz}
    along_W = {criteria.RZ: s / scales.yz, criteria.TZ: c / scales.yz}
    terms = [
        Component("tau_L", "transverse shear stress along the ribbon, L", along_L),
        Component("tau_W", "transverse shear stress across the ribbon, W", along_W),
    ]
    return terms, "(tau_L / S_L)^2 + (tau_W / S_W)^2"


def _shear_formula(part: str, fill: Fill, scales: ShearScales, spot: Spot) -> Formula:
    """State the mode of transverse shear. A honeycomb's L and W give one equivalent stress."""
    terms, squared_ratios = _shear_terms(scales, spot)
    first, second = (term.symbol for term in terms)
    is_scaled = scales != ShearScales()
    return Formula(
        terms=terms,
        strengths=common_formulas.shear_strengths(part, fill),
        acting=f"S * sqrt({squared_ratios})" if is_scaled else f"sqrt({first}^2 + {second}^2)",
        allowable="S",
    )


def _normal_formula(part: str, fill: Fill, failure: str, spot: Spot) -> Formula:
    """State the mode of "crushing" or "tension" through the thickness."""
    sign, strength_key = _SIGN_AND_STRENGTH_KEY[failure]
    symbol, acting = ("F_t", "sigma_z") if sign > 0 else ("F_c", "-sigma_z")
    return Formula(
        terms=[common_formulas.FLATWISE_TERM],
        strengths=[from_table(symbol, part, fill, strength_key)],
        acting=acting,
        allowable=symbol,
    )


def _interaction_formula(part: str, fill: Fill, scales: ShearScales, spot: Spot) -> Formula:
    """State the interaction of transverse shear with the flatwise stress."""
    terms, squared_ratios = _shear_terms(scales, spot)
    tension = from_table("F_t", part, fill, _tension_key(fill))
    if fill.tensile_strength is None:
        tension = tension._replace(what="taken in tension too, for want of a tensile_strength")
    shear_strengths = common_formulas.shear_strengths(part, fill)
    if scales != ShearScales():  # those along L and W are used, and not the one that they give
        shear_strengths = shear_strengths[:-1]
    return Formula(
        terms=[*terms, common_formulas.FLATWISE_TERM],
        strengths=[
            *shear_strengths,
            tension,
            from_table("F_c", part, fill, "compressive_strength"),
        ],
        acting=f"sqrt({squared_ratios} + max(sigma_z / F_t, -sigma_z / F_c)^2)",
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
