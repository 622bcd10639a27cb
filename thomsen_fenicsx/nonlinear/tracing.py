"""One curve, with its events and its warnings, on one rank."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from thomsen_fenicsx.case.advice import advice
from thomsen_fenicsx.case.concerns import Concern, raised
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.nonlinear.events import Event, Watch, softening
from thomsen_fenicsx.nonlinear.limits import limits_of
from thomsen_fenicsx.nonlinear.newton import State
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.nonlinear.stepping import Path, StoppedError
from thomsen_fenicsx.result.result import Result
from thomsen_fenicsx.result.solution import Array
from thomsen_fenicsx.result.validity import short_windows
from thomsen_fenicsx.solving import one_at_a_time
from thomsen_fenicsx.strength.assessing import BROKEN_AT_REST, BROKEN_AT_REST_TEXT
from thomsen_fenicsx.strength.mode import CORES

VERIFIED = 0.15  # the deflection up to which CalculiX bears it out, in core thicknesses
_RUPTURES = ("rupture", "shear_rupture", "tension_rupture")


@dataclass(frozen=True, eq=False)
class Traced:
    """`design.curving.LoadCurve` documents it. Events are looked for when they are asked for."""

    case: Case
    model: str
    deflection: Array = field(repr=False)
    load: Array = field(repr=False)
    stiffness: float | None
    stopped: str | None
    unloading: tuple[Array, Array] | None = field(repr=False)
    not_checked: Mapping[str, str] = field(repr=False)
    _problem: Problem = field(repr=False)
    _states: Sequence[State] = field(repr=False)
    _values: Sequence[Array] = field(repr=False)  # the model's own unknowns
    _watch: Watch = field(repr=False)

    @functools.cached_property
    def events(self) -> tuple[Event, ...]:
        self._watch.look_back(self._states, self.deflection)
        curve = self.deflection, self.load
        reached = self._watch.reached + (
            softening(*curve, self.stiffness) if self.stiffness else []
        )
        return tuple(
            Event(x.name, float(np.interp(x.deflection, *curve)), *x[:2], x.r, x.z)
            for x in sorted(reached)
            if x.deflection <= self.deflection[-1] * (1 + 1e-9)
        )

    @property
    def rupture(self) -> Event | None:
        return next((x for x in self.events if x.is_rupture), None)

    @property
    def ultimate_load(self) -> float | None:
        return self.rupture.load if self.rupture else None

    @property
    def permanent_set(self) -> float | None:
        if self.unloading is None or self.unloading[1][-1]:
            return None
        return float(self.unloading[0][-1])

    @property
    def verified_up_to(self) -> float:
        return VERIFIED * self.case.core.thickness

    def frozen(self, step: int) -> Result:
        return self._problem.frozen(self._values[step], self._states[step])

    def unwatched(self, up_to: float) -> list[str]:
        """The ruptures that are not checked, in parts that have yielded by a load."""
        yielded = (x.name.removesuffix("_yield") for x in self.events if x.load <= up_to)
        names = (f"{part}_{kind}" for part in yielded for kind in _RUPTURES)
        return [x for x in names if x in self.not_checked]

    def concerns(self) -> Iterator[Concern]:
        rupture, end = self.rupture, self.deflection[-1]
        yield from advice(self.case)
        yield short_windows(self.case, self.model)
        text = "The curve stops at {:.4g} mm and {:.4g} N, since {}."
        yield Concern(bool(self.stopped), "curve-stopped", text, (end, self.load[-1], self.stopped))
        text = "The unloading could not be followed to its end, so there is no permanent set."
        is_stuck = self.unloading is not None and self.permanent_set is None
        yield Concern(is_stuck, "unloading-stopped", text)
        text = (
            f"The curve goes to {{:.3g}} mm, and is verified only up to {VERIFIED:g} core "
            "thicknesses, {:.3g} mm. Further on it may be too stiff, and its loads too high."
        )
        ends = end, self.verified_up_to
        yield Concern(end > ends[1] * (1 + 1e-6), "past-verified-range", text, ends)
        yield Concern(self.ultimate_load == 0, BROKEN_AT_REST, BROKEN_AT_REST_TEXT)
        if rupture:
            text = f"The curve goes on past {rupture.name} as if nothing had broken."
            yield Concern(end > rupture.deflection * (1 + 1e-6), "past-ultimate", text)
        for part in CORES:
            text = f"{part}.shear_strength is not given, so it never yields in shear."
            is_lacking = bool({f"{part}_yield", f"{part}_shear"} & self.not_checked.keys())
            yield Concern(is_lacking, "core-shear-not-checked", text)
            text = f"{part}.compressive_strength is not given, so its crushing is not followed."
            yield Concern(f"{part}_crushing" in self.not_checked, "crushing-not-checked", text)
        unwatched = self.unwatched(rupture.load if rupture else np.inf)
        listed = "; ".join(f"{x} (needs {self.not_checked[x]})" for x in unwatched)
        text = f"Parts have yielded whose rupture is not checked, and may come first: {listed}."
        yield Concern(bool(listed), "rupture-not-checked", text)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return raised(self.concerns())


def require_axial(case: Case) -> None:
    for name in (x for x in ("shear", "moment", "torque") if getattr(case.load, x)):
        cause = "is a side load, and a load-deflection curve is for axial pull and push only"
        raise InputError(cause, "Remove it.", f"load.{name}")
    if case.load.on_faces and not case.load.axial:
        cause = "is missing, and the loads on the faces grow in proportion to it"
        raise InputError(cause, "Add it, or remove them.", "load.axial")


def _stages(case: Case, may_rupture: bool) -> list[float]:
    """The deflections at which to look back for a rupture."""
    ends, furthest = [VERIFIED * case.core.thickness], max(case.core.thickness / 2, case.span / 10)
    while may_rupture and ends[-1] < furthest:
        ends.append(min(2 * ends[-1], furthest))
    return ends


@one_at_a_time()
def trace(
    case: Case, model: str, to: float | None = None, unload: bool = False, loads_only: bool = False
) -> Traced:
    """Up to a deflection in mm; or else to the first rupture. `model` is "1d" or "2d"."""
    require_axial(case)
    limits = list(limits_of(case))
    watched = [x for x in limits if not (x.mode.lacks or loads_only)]
    may_rupture = any(x.is_rupture and not x.is_buckling for x in watched)
    problem = Problem(case, model, stresses=may_rupture)
    balance, watch = problem.equilibrium(), Watch(problem, watched)
    path = Path(case, balance, balance.reduced(problem.gauge()))
    stiffness = stopped = None
    try:
        if case.load.fixed:
            path.apply_fixed_loads()
        stiffness = path.start()
        first, *further = [to] if to else _stages(case, may_rupture)
        path.advance(first)
        for end in further:
            watch.look_back(path.states, path.deflections)
            if watch.rupture is None:
                path.advance(end)
    except StoppedError as error:
        stopped = str(error)
    if not to:
        watch.look_back(path.states, path.deflections)
        if watch.rupture is not None:
            path.cut_at(watch.rupture)
            stopped = None
    back = path.unloaded() if unload and stiffness else []
    unloading = np.array([path.deflection_of(x) for x in back]), np.array([x.load for x in back])
    return Traced(
        case,
        problem.name,
        np.array(path.deflections),
        np.array([x.load for x in path.states]),
        stiffness,
        stopped,
        unloading if back else None,
        {x.mode.name: x.mode.lacks for x in limits if x.mode.lacks},
        problem,
        path.states,
        [balance.values(x.unknowns, x.fixed) for x in path.states],
        watch,
    )
