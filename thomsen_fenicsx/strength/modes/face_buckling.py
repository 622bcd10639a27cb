"""The modes in which a face buckles locally: wrinkling, and dimpling into a honeycomb's cells."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import common_formulas, criteria
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, from_table
from thomsen_fenicsx.strength.mode import (
    CORES,
    Allowable,
    Mode,
    Screen,
    in_words,
    mode_name,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    FaceMembrane,
)


def face_buckling_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield each face's wrinkling over the core and any patch, and its dimpling over honeycomb."""
    for side in SIDES:
        for core_part in CORES:
            core: Fill | None = getattr(joint, core_part)
            if core is not None:
                yield from buckling_modes_over(joint, side, core_part, core, kind)


def buckling_modes_over(
    joint: Joint, side: str, core_part: str, core: Fill, kind: ModelKind
) -> Iterator[Mode]:
    """Yield one face's wrinkling over one part, and its dimpling if that part is a honeycomb."""
    yield _wrinkling_mode(joint, side, core_part, core, kind)
    if core.kind == "honeycomb":
        yield _dimpling_mode(joint, side, core_part, core)


def _bending_ratio(face: Face) -> Number:
    """Give a face's stiffness in bending, over that of a uniform sheet of its modulus."""
    laminate = face.laminate if face.is_layered else None
    return laminate.bending_ratio if laminate else 1.0


def _wrinkling_stress(joint: Joint, face: Face, core: Fill) -> Number:
    """Give the compression in MPa at which a face wrinkles on a core, by Hoff's formula."""
    assert face.E is not None
    # The ratio allows for the order of plies.
    moduli_product = _bending_ratio(face) * face.E * core.E
    on_foam = joint.design.wrinkling_coefficient * (moduli_product * core.law.G) ** (1 / 3)
    if core.kind != "honeycomb":
        return on_foam
    # With no in-plane stiffness the core is a bed of springs, which the foam formula can overrate.
    on_springs = (moduli_product * face.thickness / joint.core.thickness) ** 0.5
    return np.minimum(on_foam, joint.design.honeycomb_wrinkling_coefficient * on_springs)


def _dimpling_stress(joint: Joint, face: Face, cell_size: Number) -> Number:
    """Give the compression in MPa at which a face buckles into cells of this size in mm."""
    plate_modulus = face.law.plane_stress.Q11
    modulus = _bending_ratio(face) * plate_modulus
    return joint.design.dimpling_coefficient * modulus * (face.thickness / cell_size) ** 2


def _mode_name(side: str, failure: str, core_part: str) -> str:
    """Name a mode such as "top_wrinkling", or "top_wrinkling_over_patch"."""
    if core_part == "core":
        return f"{side}_{failure}"
    return f"{side}_{failure}_over_{mode_name(core_part).removeprefix('core_')}"


def _wrinkling_mode(joint: Joint, side: str, core_part: str, core: Fill, kind: ModelKind) -> Mode:
    """Build the mode in which one face wrinkles, where it lies on the core or on the patch."""
    part = f"{side}_face"
    face: Face = getattr(joint, part)
    critical_stress = _wrinkling_stress(joint, face, core)
    allowable = Allowable("principal compressive membrane stress", critical_stress)
    has_ply_directions = kind.has_true_directions and bool(face.layup)
    if has_ply_directions:  # each direction then has a critical stress of its own
        allowable = Allowable("compressive membrane stress, in the worst direction")
    return Mode(
        name=_mode_name(side, "wrinkling", core_part),
        description=f"The {side} face wrinkles on the {in_words(core_part)}",
        part=part,
        probes=(FaceMembrane(part, resting_on=core_part, scaled_by_bending=True),),
        criterion=criteria.Buckling(1 / critical_stress),
        allowable=allowable,
        formula=functools.partial(_wrinkling_formula, joint, part, core_part, core),
        shows_strength=False,  # it needs only moduli, so alone it cannot let a joint pass
    )


def _dimpling_mode(joint: Joint, side: str, core_part: str, core: Fill) -> Mode:
    """Build the mode in which one face buckles into the cells of a honeycomb core or patch.

    Without a cell size it has no margin, and is only screened: tried with the largest usual cell.
    """
    part = f"{side}_face"
    face: Face = getattr(joint, part)
    cell_size = core.cell_size
    critical_stress = None if cell_size is None else _dimpling_stress(joint, face, cell_size)
    return Mode(
        name=_mode_name(side, "dimpling", core_part),
        description=f"The {side} face buckles into the cells of the {in_words(core_part)}",
        part=part,
        probes=(FaceMembrane(part, resting_on=core_part),),
        criterion=None if critical_stress is None else criteria.Buckling(1 / critical_stress),
        allowable=Allowable.if_known("principal compressive membrane stress", critical_stress),
        formula=functools.partial(_dimpling_formula, joint, part, core_part, core),
        lacks=f"{core_part}.cell_size" if cell_size is None else "",
        screens=functools.partial(_dimpling_screens, joint, face) if cell_size is None else None,
        shows_strength=False,  # it needs only moduli, so alone it cannot let a joint pass
    )


def _dimpling_screens(joint: Joint, face: Face, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of dimpling over the largest cells that are usual."""
    critical_stress = _dimpling_stress(joint, face, cautious.LARGEST_CELL)
    yield mode.screened(criteria.Buckling(1 / critical_stress), critical_stress)


def _of_face(symbol: str, part: str, face: Face, key: str, unit: str) -> Given:
    """Take a face's "E", "nu" or "thickness", any of which may follow from its other keys."""
    value = face.poisson if key == "nu" else getattr(face, key)
    if face.layup:
        averaged = "" if key == "thickness" else ", averaged over all directions"
        return Given(symbol, value, unit, f"{part}.layup", f"the laminate's {key}{averaged}")
    if getattr(face, key) is None:
        return Given(symbol, value, unit, what=f"Poisson's ratio, from {part}.E and G")
    return Given(symbol, value, unit, f"{part}.{key}")


def _face_modulus(part: str, face: Face) -> list[Given | Derived]:
    """Give E_f, the modulus with which a face bends, after anything that it follows from."""
    if not face.is_layered:
        return [_of_face("E_f", part, face, "E", "MPa")]
    what = "its stiffness in bending, over that of a uniform sheet"
    return [
        _of_face("E", part, face, "E", "MPa"),
        Given("B", _bending_ratio(face), "", f"{part}.layup", what),
        Derived("E_f", "B * E", "MPa", "the face's modulus in bending"),
    ]


def _principal_compression(strengths: list[Given | Derived], spot: Spot) -> Formula:
    """Hold a face's larger principal compression against the last of some `strengths`."""
    terms = common_formulas.in_plane_terms(spot, "membrane stress")
    xx, yy, xy = (term.symbol for term in terms)
    return Formula(
        terms=terms,
        strengths=strengths,
        acting=f"sqrt((({xx} - {yy}) / 2)^2 + {xy}^2) - ({xx} + {yy}) / 2",
        allowable=strengths[-1].symbol,
    )


def _wrinkling_formula(joint: Joint, part: str, core_part: str, core: Fill, spot: Spot) -> Formula:
    """State a face's wrinkling stress, and the compression that is held against it."""
    face: Face = getattr(joint, part)
    shear_modulus = Given("G_c", core.law.G, "MPa", f"{core_part}.G")
    if core.G is None:
        shear_modulus = Given("G_c", core.law.G, "MPa", what=f"from {core_part}.E and nu")
    elif core.G_L or core.G_W:
        shear_modulus = shear_modulus._replace(what="from G_L and G_W, by the direction_rule")
    strengths = [
        *_face_modulus(part, face),
        from_table("E_c", core_part, core, "E"),
        shear_modulus,
        from_table("k_w", "design", joint.design, "wrinkling_coefficient", ""),
    ]
    critical = "k_w * (E_f * E_c * G_c)^(1/3)"
    if core.kind == "honeycomb":
        strengths += [
            from_table("k_h", "design", joint.design, "honeycomb_wrinkling_coefficient", ""),
            _of_face("t", part, face, "thickness", "mm"),
            from_table("h", "core", joint.core, "thickness", "mm"),
        ]
        critical = f"min({critical}, k_h * sqrt(E_f * E_c * t / h))"
    strengths.append(Derived("F_w", critical, "MPa", "wrinkling stress"))
    if spot.angle is None:
        return _principal_compression(strengths, spot)

    # The probe has divided the stress by what the formula multiplies the wrinkling stress by.
    relative = spot.relative_stiffness
    scale = min(relative ** (1 / 2), relative ** (1 / 3))
    what = "the laminate's stiffness in bending in that direction, over its average"
    return Formula(
        terms=[Component("sigma_n", "membrane stress in that direction", {criteria.RR: scale})],
        strengths=[
            *strengths,
            Given("D", relative, "", f"{part}.layup", what),
            Derived("F_n", "F_w * min(D^(1/2), D^(1/3))", "MPa", "the same, in that direction"),
        ],
        acting="-sigma_n",
        allowable="F_n",
        where=f"in the direction {spot.angle % 180:g}° from x",
    )


def _dimpling_formula(joint: Joint, part: str, core_part: str, core: Fill, spot: Spot) -> Formula:
    """State a face's dimpling stress, and the compression that is held against it."""
    face: Face = getattr(joint, part)
    strengths = [
        *_face_modulus(part, face),
        _of_face("nu", part, face, "nu", ""),
        _of_face("t", part, face, "thickness", "mm"),
        from_table("s", core_part, core, "cell_size", "mm"),
        from_table("k_d", "design", joint.design, "dimpling_coefficient", ""),
        Derived("F_d", "k_d * E_f / (1 - nu^2) * (t / s)^2", "MPa", "dimpling stress"),
    ]
    return _principal_compression(strengths, spot)
