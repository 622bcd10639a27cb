"""The friction that a check's bolts would need, where the case gives none to check slip with."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt_clamp import Clamp
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import row_loads
from thomsen_fenicsx.strength.modes.bolt_seat import BoltSeat


class FrictionNeeded(NamedTuple):
    """What holds one fitting in one load case, under the factored loads.

    Attributes:
        insert: Its name, or "" in a round case.
        sliding: The shear in N, plus any torque over the radius at which friction acts.
        clamping: What the axial load and heat leave of the least preload, in N.
    """

    insert: str
    load_case_index: int
    sliding: float
    clamping: float

    @property
    def coefficient(self) -> float:
        """The friction at which the margin on slip is zero. With no clamping, none is enough."""
        return self.sliding / self.clamping if self.clamping > 0 else math.inf


def _at_seat(check: Check, insert: str, seat: BoltSeat, load: Load) -> Iterator[FrictionNeeded]:
    """Yield a seat's worst load case, if any has a preload and slides. Loads are [load case]."""
    factors: dict[str, Number] = {**check.case.design.applied_factors, **check.load_case_factors}
    factor = math.prod(factors.values())
    forces = seat.forces_that_slide(load)
    loss_by_heat, axial, torque = forces.scalars
    (shear,) = forces.vectors
    lifting = np.maximum(np.maximum(axial, seat.push_sign * axial), 0.0)
    sliding, clamping, preload = np.broadcast_arrays(
        np.atleast_1d(factor * (np.abs(shear) + np.abs(torque) / seat.friction_radius)),
        seat.bolt.least_share * load.preload - loss_by_heat - factor * lifting,
        load.preload,
    )
    counted = np.flatnonzero((sliding > 0) & (preload > 0))
    if len(counted):
        worst = counted[(clamping[counted] / sliding[counted]).argmin()]
        yield FrictionNeeded(insert, int(worst), float(sliding[worst]), float(clamping[worst]))


def _in_round_case(check: Check) -> Iterator[FrictionNeeded]:
    """Yield what a round case's bolt needs, unless a table's rows have joints of their own."""
    case, table = check.case, check.table
    if case.joint.checked_bolt is None:
        return
    load = case.load
    if table is not None:
        if not all(key.startswith("design.") for key in table.overrides):
            return
        load = load.model_copy(update=row_loads(case, table))
    yield from _at_seat(check, "", BoltSeat(Clamp(case.joint)), load)


def _in_whole_panel(check: Check) -> Iterator[FrictionNeeded]:
    """Yield what each bolt with no friction needs. A reaction to heat takes the factor too."""
    from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts

    assert check.solved_loads is not None
    assert check.loads is not None
    case, fixed = check.solved_loads.case, check.solved_loads.fixed
    for index, (insert, seat) in enumerate(zip(case.inserts, seats_of_inserts(case), strict=True)):
        joint = case.joints[insert.name]
        if joint.checked_bolt is None or joint.checked_bolt.friction is not None:
            continue
        Fx, Fy, Fz, _, _, Mz = check.loads[:, index].T
        by_load_case = {
            "axial": Fz,
            "shear": np.hypot(Fx, Fy),
            "torque": Mz,
            "preload": np.array([each.preloads[index] for each in fixed]),
            "temperature_change": np.array([each.temperature_change for each in fixed]),
        }
        load = case.load.model_copy(update=by_load_case)
        yield from _at_seat(check, insert.name, BoltSeat(Clamp(joint, seat.parts)), load)


def friction_needed(check: Check) -> FrictionNeeded | None:
    """Find the bolt and the load case that need the most friction, or None if none is known to."""
    find = _in_round_case if check.case.is_round else _in_whole_panel
    needs = [need for each in (check, check.pinned) if each is not None for need in find(each)]
    return max(needs, key=lambda need: need.coefficient, default=None)
