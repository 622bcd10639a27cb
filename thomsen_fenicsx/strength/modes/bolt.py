"""The modes of a bolt that gives its size: its strength, and the gapping and slip of its joint.

They follow from statics. docs/theory/bolt.md gives their formulas and sources.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt_clamp import Clamp
from thomsen_fenicsx.case.bolt_data import CAUTIOUS_FRICTION, CAUTIOUS_STRENGTH, SHEAR_OVER_TENSILE
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength.mode import Allowable, Mode, OnCurve, Screen
from thomsen_fenicsx.strength.modes import bolt_formulas
from thomsen_fenicsx.strength.modes.bolt_criteria import BoltStrength, Gapping, Slip
from thomsen_fenicsx.strength.modes.bolt_seat import BoltSeat
from thomsen_fenicsx.strength.modes.seat import Seat
from thomsen_fenicsx.strength.probes import Forces, NominalForce

GAPPING, SLIP = "bolt_gapping", "bolt_slip"
HELD_BY_PRELOAD = (GAPPING, SLIP)  # the modes that more preload only helps
TORQUE_NOT_HELD = "bolt-torque-not-held"  # the code of a warning

_NO_SEAT = Seat()
_NEGLIGIBLE_TORQUE = 1.0  # N mm, well above what round-off puts on a bracket's foot
_A_PRELOAD = "a preload or bolt.tightening_torque"


def bolt_modes(joint: Joint, kind: ModelKind, seat: Seat = _NO_SEAT) -> Iterator[Mode]:
    """Yield the modes of a joint's bolt or screw. There are none unless it gives its size.

    In a whole panel, a `seat` of plates and a hard point may be clamped too.
    """
    if joint.checked_bolt is None:
        return
    bolt_seat = BoltSeat(Clamp(joint, seat.parts))
    yield from _strength_modes(bolt_seat)
    yield _gapping_mode(bolt_seat)
    yield _slip_mode(bolt_seat)


def _probes(seat: BoltSeat, forces: Callable[[Load], Forces]) -> tuple[NominalForce]:
    """Give a probe of these forces, at the bolt's rim where it passes through the seat."""
    return (NominalForce(r=seat.inner_radius, z=seat.z, force=forces),)


def _capacity(area: float, strength: Number | None) -> Number | None:
    """Give the force in N that an area in mm^2 carries, or None if its strength is not known."""
    return None if strength is None else area * strength


def _strength_modes(seat: BoltSeat) -> Iterator[Mode]:
    """Yield the bolt's rupture and yield in tension, its rupture in shear, and the interaction."""
    bolt = seat.bolt
    thread = bolt.thread
    in_tension = _capacity(thread.stress_area, bolt.tensile_strength)
    at_yield = _capacity(thread.stress_area, bolt.yield_strength)
    in_shear = _capacity(thread.minor_area, bolt.shear_strength)
    criterion = functools.partial(
        BoltStrength,
        per_tension=0.0,
        per_shear=0.0,
        stiffness_ratio=seat.clamp.stiffness_ratio,
        per_lever=1 / seat.prying_lever,
        push_sign=seat.push_sign,
    )
    # A strong bolt says nothing of whether the panel holds, so it alone must not give a pass.
    mode = functools.partial(
        Mode, part="bolt", probes=_probes(seat, seat.forces_on_bolt), shows_strength=False
    )

    def lacks(key: str) -> str:
        """Name what would give one of the bolt's strengths, if that is missing."""
        return f"bolt.property_class or bolt.{key}" if getattr(bolt, key) is None else ""

    def tension_screens(mode: Mode) -> Iterator[Screen]:
        """Yield the screen of a bolt that has neither of its strengths in tension."""
        if in_tension is None and at_yield is None:
            per_tension = 1 / (thread.stress_area * CAUTIOUS_STRENGTH)
            yield mode.screened(criterion(per_tension=per_tension), CAUTIOUS_STRENGTH)

    def shear_screens(mode: Mode) -> Iterator[Screen]:
        """Yield the screen of a bolt that has no strength in shear."""
        if in_shear is None:
            strength = SHEAR_OVER_TENSILE * CAUTIOUS_STRENGTH
            yield mode.screened(criterion(per_shear=1 / (thread.minor_area * strength)), strength)

    yield mode(
        name="bolt_tension",
        description="The bolt breaks in tension",
        criterion=None if in_tension is None else criterion(per_tension=1 / in_tension),
        allowable=Allowable.if_known("tension in the bolt", in_tension, "N"),
        lacks=lacks("tensile_strength"),
        screens=tension_screens,
        formula=functools.partial(bolt_formulas.tension, seat, "tensile_strength"),
    )
    yield mode(
        name="bolt_yield",
        description="The bolt yields in tension",
        criterion=None if at_yield is None else criterion(per_tension=1 / at_yield),
        allowable=Allowable.if_known("tension in the bolt", at_yield, "N"),
        lacks=lacks("yield_strength"),
        formula=functools.partial(bolt_formulas.tension, seat, "yield_strength"),
        on_curve=OnCurve.NOT_WATCHED,  # it is no rupture
    )
    yield mode(
        name="bolt_shear",
        description="The bolt shears off through its thread",
        criterion=None if in_shear is None else criterion(per_shear=1 / in_shear),
        allowable=Allowable.if_known("shear force on the bolt", in_shear, "N"),
        lacks=lacks("shear_strength"),
        screens=shear_screens,
        formula=functools.partial(bolt_formulas.shear, seat),
        on_curve=OnCurve.NOT_WATCHED,  # a curve has no side load
    )
    yield mode(
        name="bolt_interaction",
        description="The bolt breaks in tension and shear together",
        criterion=None
        if in_tension is None or in_shear is None
        else criterion(per_tension=1 / in_tension, per_shear=1 / in_shear),
        allowable=Allowable("tension and shear in the bolt together", unit="N"),
        lacks=lacks("tensile_strength"),  # which also gives a strength in shear
        formula=functools.partial(bolt_formulas.interaction, seat),
        on_curve=OnCurve.NOT_WATCHED,
    )


def _is_preloaded(seat: BoltSeat) -> bool:
    """Say whether the joint has a preload. All samples need the same modes, so they all count."""
    preload = seat.clamp.joint.preload
    return bool(np.ndim(preload) > 0 or preload > 0)


def _least_preload(seat: BoltSeat) -> Number:
    """Give the least preload in N, by its scatter and its relaxation, before any heat."""
    return seat.bolt.least_share * seat.clamp.joint.preload


def _per_least_preload(seat: BoltSeat) -> Number:
    """Give 1 over the least preload in N. A sample with none gets 0, and never gaps or slips."""
    least_preload = _least_preload(seat)
    return (1 / np.where(least_preload > 0, least_preload, np.inf))[()]


def _gapping_mode(seat: BoltSeat) -> Mode:
    """Build the mode in which the loads and the heat use up the least preload, at a seat's edge."""
    is_checked = _is_preloaded(seat)
    criterion = Gapping(_per_least_preload(seat), 1 / seat.kern_radius, seat.push_sign)
    least_preload = _least_preload(seat) if is_checked else None
    return Mode(
        name=GAPPING,
        description="The fitting lifts off its seat",
        part="bolt",
        probes=_probes(seat, seat.forces_that_lift),
        criterion=criterion if is_checked else None,
        allowable=Allowable.if_known("clamping force that is taken away", least_preload, "N"),
        lacks="" if is_checked else _A_PRELOAD,
        formula=functools.partial(bolt_formulas.gapping, seat),
        shows_strength=False,
        on_curve=OnCurve.NOT_WATCHED,  # it is no rupture
    )


def _slip_mode(seat: BoltSeat) -> Mode:
    """Build the mode in which friction, under what is left of the least preload, gives way."""
    friction = seat.bolt.friction
    missing = [] if _is_preloaded(seat) else [_A_PRELOAD]
    criterion = None
    if friction is None:
        missing.append("bolt.friction")
    elif not missing:
        per_preload = _per_least_preload(seat)
        per_shear = per_preload / friction
        criterion = Slip(per_preload, per_shear, per_shear / seat.friction_radius, seat.push_sign)
    least_preload = None if missing else _least_preload(seat)
    return Mode(
        name=SLIP,
        description="The fitting slides or turns on its seat",
        part="bolt",
        probes=_probes(seat, seat.forces_that_slide),
        criterion=criterion,
        allowable=Allowable.if_known("clamping force that is needed", least_preload, "N"),
        lacks=" and ".join(missing),
        screens=functools.partial(_torque_screens, seat),
        formula=functools.partial(bolt_formulas.slip, seat),
        warns_if_not_checked=False,
        shows_strength=False,
        on_curve=OnCurve.NOT_WATCHED,
    )


def _torque_screens(seat: BoltSeat, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of a torque, wherever slip is not checked.

    A joint that slips passes its shear to the bolt, but nothing else holds a torque about the bolt.
    So a torque is held against a cautious friction; and with no preload, against next to nothing.
    """
    preload = seat.clamp.joint.preload
    has_friction = seat.bolt.friction is not None
    if has_friction and np.ndim(preload) == 0 and preload > 0:
        return
    per_preload = 0.0 if has_friction else _per_least_preload(seat)
    by_friction = per_preload / (CAUTIOUS_FRICTION * seat.friction_radius)
    per_torque = np.where(preload > 0, by_friction, 1 / _NEGLIGIBLE_TORQUE)[()]
    screen = mode.screened(Slip(per_preload, 0.0, per_torque, seat.push_sign), strength=1.0)
    text = (
        "Only friction holds a torque about a bolt's axis, and the bolt has no preload or would "
        f"slip with a friction of {CAUTIOUS_FRICTION:g}. Give a preload and bolt.friction, so that "
        f"{SLIP} is checked."
    )
    yield screen._replace(code=TORQUE_NOT_HELD, text=text)
