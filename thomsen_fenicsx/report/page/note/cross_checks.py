"""Rough figures beside a whole panel's margins, by which a reviewer can judge their size."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.jobs.check.handbook import pull_capacity
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working

_AXIAL = 2  # among Fx to Mz


def _plain_inserts(check: Check) -> list[int]:
    """Give the indices of a whole panel's inserts that lie in no hard point and on no plate."""
    if check.case.is_round:
        return []
    from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts

    return [index for index, seat in enumerate(seats_of_inserts(check.case)) if not seat.parts]


def nominal_core_shear(check: Check, working: Working) -> Iterator[str]:
    """Yield a line with the axial load spread evenly round an insert, if its core shear is this."""
    entry = working.entry
    if entry.mode != "core_shear" or entry.place_index not in _plain_inserts(check):
        return
    solved = check.pinned if working.feet == "pinned" and check.pinned else check
    assert solved.loads is not None
    axial = abs(solved.loads[entry.load_case_index, entry.place_index, _AXIAL])
    joint = check.case.joints[entry.place]
    radius = joint.potting_radius
    depth = joint.core.thickness + (joint.top_face.thickness + joint.bottom_face.thickness) / 2
    yield (
        f"As a rough check, |Fz| / (2 pi b d) = {axial:.4g} / (2 pi * {radius:.4g} * {depth:.4g}) "
        f"= {axial / (2 * math.pi * radius * depth):.3g} MPa, with the potting's radius b and the "
        "distance d between the faces' mid-planes."
    )


WHY_NOMINAL_DIFFERS = (
    "The rough check spreads the axial load evenly round the potting. The model's shear is higher "
    "on the side where the load leaves for the supports or the neighbours, and where the insert's "
    "moment and in-plane force tilt it. It is lower where the faces take a share by bending."
)


def axial_load_beside_handbook(check: Check) -> Iterator[str]:
    """Yield a sentence on the factored axial load that comes closest to an insert's P_crit."""
    case = check.case
    factors: dict[str, Number] = {**case.design.applied_factors, **check.load_case_factors}
    factor = math.prod(factors.values())
    candidates = []
    for index in _plain_inserts(check):
        name = case.inserts[index].name
        capacity = pull_capacity(case.joints[name], None).capacity
        for solved in (check, check.pinned):
            if capacity and solved is not None and solved.loads is not None:
                factored = factor * np.abs(solved.loads[:, index, _AXIAL])
                candidates.append((factored.max() / capacity, name, factored))
    if not candidates:
        return
    share, name, factored = max(candidates, key=lambda candidate: candidate[0])
    load_case = check.margin_table.load_case_names[int(factored.argmax())]
    yield (
        f"The axial load that comes closest to P_crit is at {name}"
        f"{f', in {load_case}' if load_case else ''}: {factored.max():.0f} N with its factors, or "
        f"{share:.2f} of P_crit. That is no margin, since the formula knows only a lone insert "
        "under a pure pull."
    )
