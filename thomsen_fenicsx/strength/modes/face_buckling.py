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
from thomsen_fenicsx.strength import criteria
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
        lacks=f"{core_part}.cell_size" if cell_size is None else "",
        screens=functools.partial(_dimpling_screens, joint, face) if cell_size is None else None,
        shows_strength=False,  # it needs only moduli, so alone it cannot let a joint pass
    )


def _dimpling_screens(joint: Joint, face: Face, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of dimpling over the largest cells that are usual."""
    critical_stress = _dimpling_stress(joint, face, cautious.LARGEST_CELL)
    yield mode.screened(criteria.Buckling(1 / critical_stress), critical_stress)
