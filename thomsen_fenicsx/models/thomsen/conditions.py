"""What holds at the two ends of the radius: the bore or the axis, and the support.

An unknown there is named by its place among the degrees of freedom of the first or last cell.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.section.harmonics import LATERAL, bore_shear, rigid_motion
from thomsen_fenicsx.section.rings import SIDES, Ring
from thomsen_fenicsx.section.supports import has_rigid_bore

INNER, OUTER = 0, 1
Place = tuple[int, int]  # the end, and the index within that end's cell
Values = dict[Place, float]

_RADIAL, _HOOP, _AXIAL = (tuple(f"{x}_{side}" for side in SIDES) for x in "svw")
_SLOPES = ("w_top'", "w_bottom'")


@functools.cache
def places(variant: Variant, end: int, *names: str) -> list[Place]:
    """Of those `names` that the variant has. A prime marks a slope."""
    found = []
    for name in names:
        if unknown := variant.unknowns.get(name.rstrip("'")):
            found.append((end, unknown.offset + end + 2 * name.endswith("'")))
    return found


def _values(variant: Variant, end: int, named: dict[str, float]) -> Values:
    return {place: x for name, x in named.items() for place in places(variant, end, name)}


def held(case: Case, variant: Variant) -> list[Place]:
    inner: tuple[str, ...]
    if has_rigid_bore(case, variant.harmonic):
        inner = _RADIAL + _HOOP + _AXIAL + _SLOPES
    elif case.insert.kind == "through":
        inner = ("tau",) if case.insert.is_bolted else (*_RADIAL, "tau")
    elif variant.harmonic is LATERAL:
        # The axis may move sideways and tilt, but must do so as one line.
        inner = (*_RADIAL, *_AXIAL, "s_tau")
    else:
        inner = (*_RADIAL, *_HOOP, *_SLOPES, "tau", "s_tau")
    outer = _AXIAL + _HOOP + (_RADIAL + _SLOPES if case.panel.edge == "clamped" else ())
    if case.panel.edge == "free":  # pinned at one circle, which carries nothing
        outer = ("w_bottom", "v_bottom", "tau")
    return places(variant, INNER, *inner) + places(variant, OUTER, *outer)


def rigid(case: Case, variant: Variant, end: int, load: str) -> Values:
    """One end's unknowns in the rigid motion that does work with `load`."""
    if load == "axial":
        return dict.fromkeys(places(variant, end, "w_top", "w_bottom"), 1.0)
    r = case.panel.radius if end == OUTER else case.inner_radius
    named: dict[str, float] = {}
    for side, z in mid_planes(case).items():
        motion = rigid_motion(case, load, r, z)
        named |= {f"v_{side}": motion.hoop, f"w_{side}": motion.axial, f"w_{side}'": motion.slope}
    return _values(variant, end, named)


def uniform_shear(case: Case, variant: Variant, first: Ring, load: Load) -> tuple[Values, Values]:
    """Prescribed values and nodal forces of the "uniform-shear" joint."""
    p, girth = bore_shear(case, load), 2 * math.pi * first.inner
    c = (first.ceiling - first.floor) / 2
    plates: Sequence[float] = [sum(x.thickness for x in getattr(first, side)) for side in SIDES]
    named = {f"w_{side}": girth * p * (t + c) for side, t in zip(SIDES, plates, strict=True)}
    return _values(variant, INNER, {"tau": -p}), _values(variant, INNER, named)
