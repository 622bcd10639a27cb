"""The bolt's criteria as text for a stress note, with every intermediate value and its source."""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.case.bolt_data import SHEAR_OVER_TENSILE
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, vector_terms
from thomsen_fenicsx.strength.modes.bolt_criteria import (
    AXIAL,
    MOMENT,
    PRELOAD,
    SHEAR,
    SHEAR_IN_SLIP,
    TORQUE,
)
from thomsen_fenicsx.strength.modes.bolt_seat import BoltSeat
from thomsen_fenicsx.strength.probes import SCALAR_PLACES, VECTOR_PLACES

type _Figures = Iterator[Given | Derived]

_DEFAULTS = {
    "preload_scatter": "the default, from NASA-STD-5020B for a dry bolt and a torque wrench",
    "relaxation": "the default, from NSTS 08307A",
    "footprint_radius": "by default the radius of the narrowest socket head",
    "shear_strength": f"by default {SHEAR_OVER_TENSILE} of the tensile strength",
}
_AXIAL = Component("F", "axial force that lifts the fitting", SCALAR_PLACES[AXIAL], "N")
_GREATEST = Component(
    "P_max",
    "greatest preload: P_hi, plus any gain from a change of temperature",
    SCALAR_PLACES[PRELOAD],
    "N",
)
_LOSS = Component(
    "P_heat",
    "preload that a change of temperature takes away, if any",
    SCALAR_PLACES[PRELOAD],
    "N",
)


def _moments(spot: Spot) -> list[Component]:
    """Give the two components of the moment about the seat."""
    return vector_terms("M", "moment about the seat", VECTOR_PLACES[MOMENT], "N mm", spot)


def _shears(index: int, spot: Spot) -> list[Component]:
    """Give the two components of the shear, which is this one among the probe's vectors."""
    return vector_terms("V", "shear force", VECTOR_PLACES[index], "N", spot)


_MOMENT = Derived("M", "sqrt(M_1^2 + M_2^2)", "N mm", "moment about the seat")
_SHEAR = Derived("V", "sqrt(V_1^2 + V_2^2)", "N", "shear force")


def _of_bolt(seat: BoltSeat, symbol: str, key: str, unit: str = "") -> Given:
    """Take a value of [bolt], and say where it comes from if the case does not state it."""
    bolt = seat.bolt
    origin = ""
    if key not in bolt.model_fields_set:
        origin = _DEFAULTS.get(key) or f"class {bolt.property_class}, from BAT's table"
    return Given(symbol, getattr(bolt, key), unit, f"bolt.{key}", origin)


def _pull(seat: BoltSeat) -> str:
    """Give the text of the axial force that stretches the bolt."""
    return "abs(F)" if seat.is_pulled_either_way else "F"


def _heat_figures(seat: BoltSeat) -> _Figures:
    """Yield the change of preload for each K, if the case gives what that needs."""
    clamp = seat.clamp
    if seat.bolt.fitting_thickness is None or seat.bolt.expansion is None or seat.bolt.E is None:
        return
    yield Given("L", clamp.grip, "mm", what="length that the bolt clamps")
    columns = {"c": ("a rigid fitting", clamp.soft_column)}
    if clamp.joint.insert.is_bolted:
        columns = {
            "c_soft": ("the panel as a soft column", clamp.soft_column),
            "c_stiff": (
                "the panel as a stiff column; the worse of the two counts",
                clamp.stiff_column,
            ),
        }
    for symbol, (taken_as, column) in columns.items():
        what = f"change of preload with temperature, with {taken_as}"
        yield Given(symbol, clamp.preload_per_kelvin(column), "N/K", what=what)


def _preload_figures(seat: BoltSeat) -> _Figures:
    """Yield the nominal preload, its scatter, and the greatest preload with no heat."""
    yield Given("P_0", seat.clamp.joint.preload, "N", what="nominal preload")
    yield _of_bolt(seat, "s", "preload_scatter")
    yield Derived("P_hi", "(1 + s) * P_0", "N", "greatest preload, before any heat")
    yield from _heat_figures(seat)


def _least_preload_figures(seat: BoltSeat) -> _Figures:
    """Yield the figures of the preload, down to the least one with no heat."""
    yield from _preload_figures(seat)
    yield _of_bolt(seat, "k_r", "relaxation")
    yield Derived("P_lo", "(1 - s) * P_0 - k_r * P_hi", "N", "least preload, before any heat")


def _outer_radius(seat: BoltSeat) -> Given:
    """Give the seat's outer radius: the footprint's, unless the washer or the insert is smaller."""
    footprint = _of_bolt(seat, "R", "footprint_radius", "mm")
    if seat.outer_radius == footprint.value:
        return footprint
    what = "radius of the washer or the insert, which is less than the footprint's"
    return Given("R", seat.outer_radius, "mm", what=what)


def _seat_figures(seat: BoltSeat) -> _Figures:
    """Yield both radii of the seat."""
    yield _outer_radius(seat)
    yield Given("r_b", seat.inner_radius, "mm", what=f"radius of {seat.bolt.thread.name}")


def _stiffness_figures(seat: BoltSeat) -> _Figures:
    """Yield the stiffness ratio, with the stiffnesses from which it follows if it is estimated."""
    clamp = seat.clamp
    if seat.bolt.stiffness_ratio is not None:
        yield _of_bolt(seat, "phi", "stiffness_ratio")
    elif clamp.bolt_compliance is None or not clamp.joint.insert.is_bolted:
        yield Given("phi", 1.0, "", "bolt.stiffness_ratio", "by default its upper bound")
    else:
        yield Given("k_b", 1 / clamp.bolt_compliance, "N/mm", what="stiffness of the bolt")
        what = "stiffness of the panel, as the cylinder under the smaller washer"
        yield Given("k_c", 1 / clamp.soft_column.compliance, "N/mm", what=what)
        yield Derived("phi", "k_b / (k_b + k_c)", "", "stiffness ratio")


def _tension_figures(seat: BoltSeat, strength_key: str) -> _Figures:
    """Yield all that the bolt's tension and its capacity, F_t, follow from."""
    thread = seat.bolt.thread
    yield Given("A_s", thread.stress_area, "mm^2", what=f"stress area of {thread.name}")
    yield _of_bolt(seat, "f_t", strength_key, "MPa")
    yield Derived("F_t", "A_s * f_t", "N", "capacity in tension")
    yield from _preload_figures(seat)
    yield from _stiffness_figures(seat)
    yield _outer_radius(seat)
    yield Derived("e", "R / 2", "mm", "lever of prying")


def _tension_steps(seat: BoltSeat) -> list[Derived]:
    """Give the steps from the loads to the bolt's tension, F_b."""
    return [
        _MOMENT,
        Derived("F_e", f"max({_pull(seat)} + M / e, 0)", "N", "pull, with prying"),
        Derived("F_b", "max(P_max + phi * F_e, F_e)", "N", "tension in the bolt"),
    ]


def _shear_figures(seat: BoltSeat) -> _Figures:
    """Yield all that the bolt's capacity in shear, F_s, follows from."""
    thread = seat.bolt.thread
    yield Given("A_3", thread.minor_area, "mm^2", what=f"minor area of {thread.name}")
    yield _of_bolt(seat, "f_s", "shear_strength", "MPa")
    yield Derived("F_s", "A_3 * f_s", "N", "capacity in shear")


def tension(seat: BoltSeat, strength_key: str, spot: Spot) -> Formula:
    """State the bolt's tension against its "tensile_strength" or its "yield_strength"."""
    return Formula(
        terms=[_GREATEST, _AXIAL, *_moments(spot)],
        strengths=list(_tension_figures(seat, strength_key)),
        steps=_tension_steps(seat),
        acting="F_b",
        allowable="F_t",
    )


def shear(seat: BoltSeat, spot: Spot) -> Formula:
    """State the bolt's shear against its capacity."""
    return Formula(
        terms=_shears(SHEAR, spot),
        strengths=list(_shear_figures(seat)),
        acting=_SHEAR.formula,
        allowable="F_s",
    )


def interaction(seat: BoltSeat, spot: Spot) -> Formula:
    """State the interaction R_t^2 + R_s = 1, as an index that is proportional to the forces."""
    return Formula(
        terms=[_GREATEST, _AXIAL, *_moments(spot), *_shears(SHEAR, spot)],
        strengths=[*_tension_figures(seat, "tensile_strength"), *_shear_figures(seat)],
        steps=[
            *_tension_steps(seat),
            _SHEAR,
            Derived("R_t", "F_b / F_t", "", "ratio in tension"),
            Derived("R_s", "V / F_s", "", "ratio in shear"),
        ],
        acting="R_s / 2 + sqrt(R_s^2 / 4 + R_t^2)",
    )


def gapping(seat: BoltSeat, spot: Spot) -> Formula:
    """State the clamping force that the heat and the loads take away, against the least preload."""
    kern = Derived("e_k", "(R^2 + r_b^2) / (4 * R)", "mm", "radius of the seat's kern")
    return Formula(
        terms=[_LOSS, _AXIAL, *_moments(spot)],
        strengths=[*_least_preload_figures(seat), *_seat_figures(seat), kern],
        steps=[_MOMENT],
        acting=f"P_heat + max({_pull(seat)} + M / e_k, 0)",
        allowable="P_lo",
    )


def slip(seat: BoltSeat, spot: Spot) -> Formula:
    """State the clamping force that is taken away or needed, against the least preload."""
    return Formula(
        terms=[
            _LOSS,
            _AXIAL,
            Component("T", "torque", SCALAR_PLACES[TORQUE], "N mm"),
            *_shears(SHEAR_IN_SLIP, spot),
        ],
        strengths=[
            *_least_preload_figures(seat),
            _of_bolt(seat, "mu", "friction"),
            *_seat_figures(seat),
            Derived("r_f", "(R + r_b) / 2", "mm", "radius at which friction acts"),
        ],
        steps=[_SHEAR],
        acting=f"P_heat + max({_pull(seat)}, 0) + (V + abs(T) / r_f) / mu",
        allowable="P_lo",
    )
