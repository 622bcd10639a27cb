"""The insert handbook's pull-out and shear capacities, and why ours differ from them.

The formulas are second-hand: docs/theory/handbook.md gives them, with their sources and their
range. They play no part in a margin or a verdict.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.theory import leaves_core_under_potting
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.strength.modes.catalogue import is_prediction

SOURCES = (
    "The formulas are those of ECSS-E-HB-32-22 as two public codes give them: "
    "askarihusaini/mracing_inserts on GitHub, and a student's script of 2014 (etodorov). The "
    "handbook itself was not consulted, and no conformity with it is claimed."
)
_LARGEST_RADIUS_IN_SHEAR = 11.0  # mm, of the potting
# The handbook's fit to the radius at which the core's shear peaks.
_PEAK_COEFFICIENT, _PEAK_EXPONENT = 0.931714, 0.262866
PULL_FORMULA = (
    "P_crit = 2 pi b (c + f) tau / K, where K = (b / r) (1 - sqrt(r / b) exp(a (b - r))), "
    f"r = b / (1 - exp(-{_PEAK_COEFFICIENT} (a b)^{_PEAK_EXPONENT})), and "
    "a = sqrt(12 (1 - nu^2) (G_c / E_f) (1 + c / (2 f))) / f. b is the potting's radius, and c and "
    "f are the core's and a face's thickness."
)


class FirstFailure(NamedTuple):
    """Our own first failure under one pure load, among the modes that are comparable.

    Attributes:
        load, mode: That load in N with no factor, and the mode that fails.
        on_top_of: The keys of [load] that act too, and stay fixed.
    """

    load: float
    mode: str
    on_top_of: tuple[str, ...] = ()


class HandbookCapacity(NamedTuple):
    """One of the handbook's capacities beside our first failure. Neither has any factor.

    Attributes:
        capacity: P_crit or Q_crit in N, or None outside the formula's range.
        out_of_range: Why there is no capacity, or None.
        ours, mode: Our failure load in N under that load alone, and its mode, if they are known.
        ratio: Ours over the handbook's, if there are both.
        inputs: The values that went into the formula, in words.
        differences: Sentences on why the two differ for this case.
    """

    capacity: float | None
    out_of_range: str | None
    ours: float | None
    mode: str | None
    ratio: float | None = None
    inputs: str = ""
    differences: tuple[str, ...] = ()


class _Strength(NamedTuple):
    """A strength in MPa, and the dotted key that it comes from."""

    value: float
    key: str


def _first_given(joint: Joint, part: str, *keys: str) -> _Strength | None:
    """Give the first of these strengths that a part has, or None."""
    for key in keys:
        if (value := getattr(getattr(joint, part), key)) is not None:
            return _Strength(value, f"{part}.{key}")
    return None


def _core_strength(joint: Joint) -> _Strength | None:
    """Give the core's shear strength, which for a honeycomb is that in its W direction."""
    return _first_given(joint, "core", "shear_strength_W", "shear_strength")


def _face_strength(joint: Joint) -> _Strength | None:
    """Give the top face's strength against the potting, which bears on it in its own plane."""
    return _first_given(joint, "top_face", "strength", "compressive_strength", "bearing_strength")


def _outside_both_formulas(joint: Joint) -> str | None:
    """Say why neither formula applies to a joint, or give None."""
    if joint.insert.is_hole and not joint.potting:
        return "the formula is for a potting or a plug, and this is a bare hole"
    if leaves_core_under_potting(joint):
        return "the formula is for potting through the whole core, and potting.depth is less"
    if joint.core_patch:
        return "the formula is for one core, and this joint has a core_patch"
    if _core_strength(joint) is None:
        return "the formula needs core.shear_strength"
    return None


def _has_equal_faces(joint: Joint) -> bool:
    """Say whether both faces have the same thickness, E and nu."""
    top, bottom = ((f.thickness, f.law.E, f.law.nu) for f in (joint.top_face, joint.bottom_face))
    return all(map(math.isclose, top, bottom))


def _peak_shear_share(joint: Joint) -> float:
    """Give the handbook's K: the core's peak shear over the mean at the potting's edge."""
    face, core = joint.top_face, joint.core
    b = joint.potting_radius
    beta = core.thickness / face.thickness
    stiffness_ratio = core.law.G / face.law.E
    alpha = math.sqrt(12 * (1 - face.law.nu**2) * stiffness_ratio * (1 + beta / 2)) / face.thickness
    r_peak = b / -math.expm1(-_PEAK_COEFFICIENT * (alpha * b) ** _PEAK_EXPONENT)
    return b / r_peak * (1 - math.sqrt(r_peak / b) * math.exp(alpha * (b - r_peak)))


def _left_out_of_both(joint: Joint, ours: FirstFailure | None) -> Iterator[str]:
    """Name in sentences what this joint and our load have, and neither formula knows."""
    if ours and ours.on_top_of:
        keys = " and ".join(f"load.{key}" for key in ours.on_top_of)
        yield f"Ours is on top of {keys}, which the formula leaves out."
    if ours and (joint.insert.tested or joint.checked_bolt):
        yield "Ours leaves out any tested values and the bolt's own modes, which may be lower."
    if joint.doublers:
        yield "The formula leaves out the doublers."
    if joint.insert.is_bolted:
        yield "Our load enters through the bolt and its washers. The formula's enters a rigid plug."
    if joint.laminates:
        yield "The formula takes a laminate as one isotropic sheet, and sees no ply."
    if joint.core.kind != "honeycomb":
        yield "The handbook is written for honeycomb, which this core is not."


def _no_capacity(reason: str, ours: FirstFailure | None) -> HandbookCapacity:
    """Give our own failure load alone, with the reason why the formula does not apply."""
    return HandbookCapacity(
        capacity=None,
        out_of_range=reason,
        ours=ours.load if ours else None,
        mode=ours.mode if ours else None,
    )


def _compared(
    joint: Joint, capacity: float, ours: FirstFailure | None, inputs: str, differences: list[str]
) -> HandbookCapacity:
    """Put a formula's capacity in N beside ours, with all the reasons why they differ."""
    return HandbookCapacity(
        capacity=capacity,
        out_of_range=None,
        ours=ours.load if ours else None,
        mode=ours.mode if ours else None,
        ratio=ours.load / capacity if ours else None,
        inputs=inputs,
        differences=(*differences, *_left_out_of_both(joint, ours)),
    )


def pull_capacity(joint: Joint, ours: FirstFailure | None) -> HandbookCapacity:
    """Give P_crit = 2 pi b c tau / (C* K) for a joint, beside our first failure in a pull."""
    if reason := _outside_both_formulas(joint):
        return _no_capacity(reason, ours)
    if not _has_equal_faces(joint):
        return _no_capacity("the formula is for equal faces, and these differ", ours)
    face, core, tau = joint.top_face, joint.core, _core_strength(joint)
    assert tau is not None
    b = joint.potting_radius
    # c / C* is c + f, the distance between the faces' mid-planes.
    even_shear_load = 2 * math.pi * b * (core.thickness + face.thickness) * tau.value
    share = _peak_shear_share(joint)
    if share <= 0:
        return _no_capacity("the formula's K is not positive for faces as stiff as these", ours)
    inputs = (
        f"b = {b:.4g} mm, c = {core.thickness:.4g} mm, f = {face.thickness:.4g} mm, "
        f"E_f = {face.law.E:.5g} MPa, nu = {face.law.nu:.3g}, G_c = {core.law.G:.4g} MPa, "
        f"tau = {tau.value:.4g} MPa ({tau.key})"
    )
    differences = [
        "The formula takes the potting as rigid and the core as incompressible, so that the faces "
        f"relieve the core: its peak shear is K = {share:.3g} of the mean at the potting's edge."
    ]
    if ours and ours.mode != "core_shear":
        differences.append(f"Ours is limited by {ours.mode}. The formula checks only core shear.")
    elif ours and not ours.on_top_of:
        differences.append(
            "Our potting and core deform, and our core fails as it would with "
            f"K = {even_shear_load / ours.load:.3g}."
        )
    if core.shear_strength_L != core.shear_strength_W or core.G_L != core.G_W:
        differences.append("The formula has one G_c and one tau for the honeycomb's L and W.")
    return _compared(joint, even_shear_load / share, ours, inputs, differences)


def shear_capacity(joint: Joint, ours: FirstFailure | None) -> HandbookCapacity:
    """Give Q_crit = 8 b^2 tau_W + 2 f b sigma for a joint, beside our first failure in shear."""
    b = joint.potting_radius
    tau, sigma = _core_strength(joint), _face_strength(joint)
    if reason := _outside_both_formulas(joint):
        return _no_capacity(reason, ours)
    if b >= _LARGEST_RADIUS_IN_SHEAR:
        limit = f"{_LARGEST_RADIUS_IN_SHEAR:g} mm"
        reason = f"the formula is for a potting's radius below {limit}, and this is {b:.4g} mm"
        return _no_capacity(reason, ours)
    if sigma is None:
        key = "bearing_strength" if joint.top_face.layup else "strength"
        return _no_capacity(f"the formula needs top_face.{key}", ours)
    assert tau is not None
    f = joint.top_face.thickness
    by_core = 8 * b**2 * tau.value
    by_face = 2 * f * b * sigma.value
    inputs = (
        f"b = {b:.4g} mm, f = {f:.4g} mm, tau_W = {tau.value:.4g} MPa ({tau.key}), "
        f"sigma_face = {sigma.value:.4g} MPa ({sigma.key})"
    )
    differences = [
        f"The formula adds {by_core:.0f} N from the core to {by_face:.0f} N from the top face, as "
        "if both reached their strengths evenly and together.",
        f"Ours is the first failure at any one place{f', in {ours.mode}' if ours else ''}. Our "
        "shear acts at the top surface, so it also tilts the insert.",
    ]
    return _compared(joint, by_core + by_face, ours, inputs, differences)


def handbook_capacities(
    joint: Joint, pull: FirstFailure | None = None, shear: FirstFailure | None = None
) -> dict[str, HandbookCapacity]:
    """Give the handbook's "pull" and "shear" capacity of a joint, beside any of ours."""
    return {"pull": pull_capacity(joint, pull), "shear": shear_capacity(joint, shear)}


def beside_check(check: Check) -> dict[str, HandbookCapacity]:
    """Give the handbook's capacities for the joint of a round check.

    Ours stands beside one only if that load alone grows among the case's own, since nothing is
    solved here. It is by the lesser theory, if there are two.
    """
    joint, load = check.case.joint, check.case.load
    if check.table is not None or len(load.growing) != 1:
        return handbook_capacities(joint)
    tables = [each.margin_table for each in (check, check.cross_check) if each]
    entries = [entry for table in tables for entry in table.entries() if is_prediction(entry.mode)]
    least = min((entry.load_factor for entry in entries), default=math.inf)
    if not 0 < least < math.inf:
        return handbook_capacities(joint)
    # Of two modes that tie, the simpler is listed first.
    worst = next(entry for entry in entries if math.isclose(entry.load_factor, least))
    (size,) = load.growing.values()
    ours = FirstFailure(abs(size) * worst.load_factor, worst.mode, tuple(load.fixed))
    return handbook_capacities(
        joint, pull=ours if load.axial > 0 else None, shear=ours if load.shear else None
    )
