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
from thomsen_fenicsx.models.solving import one_at_a_time
from thomsen_fenicsx.nonlinear.events import Event, Watch, softening
from thomsen_fenicsx.nonlinear.laws import is_cellular
from thomsen_fenicsx.nonlinear.limits import limits_of, may_rupture
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.nonlinear.stepping import Path, Point, StoppedError
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.results.validity import short_windows
from thomsen_fenicsx.strength.assessing import BROKEN_AT_REST, BROKEN_AT_REST_TEXT
from thomsen_fenicsx.strength.mode import CORES

# CalculiX bears it out up to this deflection, in core thicknesses, and this slope of a face.
VERIFIED, _STEEPEST = 0.15, 0.25
# How far too high an ultimate load may be: docs/validation.md has the measurements.
_IN_CELLS, _ELSEWHERE = 0.15, 0.08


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
    _points: Sequence[Point] = field(repr=False)
    _values: Sequence[Array] = field(repr=False)  # the model's own unknowns
    _watch: Watch = field(repr=False)

    @functools.cached_property
    def events(self) -> tuple[Event, ...]:
        self._watch.look_back(self._points)
        curve = self.deflection, self.load
        reached = [*self._watch.reached.values()] + (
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

    @functools.cached_property
    def verified_up_to(self) -> float:
        slopes = np.maximum.accumulate(self._problem.steepest(np.array(self._values)))
        flat = np.interp(_STEEPEST, slopes, self.deflection, right=np.inf)
        return min(VERIFIED * self.case.core.thickness, float(flat))

    @property
    def rupture_error(self) -> float:
        """How far too high the ultimate load may be. Cells slip in bands that only 2D resolves."""
        if not self.rupture:
            return 0.0
        part = self.rupture.name.removesuffix("_rupture").rpartition("_")[0]
        in_cells = part in CORES and is_cellular(getattr(self.case, part))
        return _IN_CELLS if in_cells and self.model != "2d" else _ELSEWHERE

    def frozen(self, step: int) -> Result:
        return self._problem.frozen(self._values[step], self._points[step].state)

    @property
    def unwatched(self) -> dict[str, float]:
        """The limits that are not checked, and matter from a yield before the first rupture; and
        the load at that yield.
        """
        end = self.rupture.deflection if self.rupture else self.deflection[-1]
        found = self._watch.unwatched().items()
        return {x: float(np.interp(at, self.deflection, self.load)) for x, at in found if at <= end}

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
            "The curve goes to {:.3g} mm, and is verified only up to {:.3g} mm, where it reaches "
            f"{VERIFIED:g} core thicknesses or a face slopes by {_STEEPEST:g}. Further on it may "
            "be too stiff, and its loads too high."
        )
        ends = end, self.verified_up_to
        yield Concern(end > ends[1] * (1 + 1e-6), "past-verified-range", text, ends)
        yield Concern(self.ultimate_load == 0, BROKEN_AT_REST, BROKEN_AT_REST_TEXT)
        if rupture:
            text = f"The curve goes on past {rupture.name} as if nothing had broken."
            yield Concern(end > rupture.deflection * (1 + 1e-6), "past-ultimate", text)
        text = (
            f"The 1D model can put the rupture of honeycomb or balsa {_IN_CELLS:.0%} too high. "
            "Confirm the ultimate load with the 2D model."
        )
        yield Concern(self.rupture_error == _IN_CELLS, "rupture-overrated", text)
        for part in CORES:
            text = f"{part}.shear_strength is not given, so it never yields in shear."
            is_lacking = bool({f"{part}_yield", f"{part}_shear"} & self.not_checked.keys())
            yield Concern(is_lacking, "core-shear-not-checked", text)
            text = f"{part}.compressive_strength is not given, so its crushing is not followed."
            yield Concern(f"{part}_crushing" in self.not_checked, "crushing-not-checked", text)
        listed = "; ".join(f"{x} (needs {self.not_checked[x]})" for x in self.unwatched)
        text = f"Past first yield these limits are not checked, and may come first: {listed}."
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


def _to_rupture(case: Case, path: Path, watch: Watch) -> None:
    """It leaves the verified range only if no rupture could go unseen."""
    verified = VERIFIED * case.core.thickness
    furthest = max(case.core.thickness / 2, case.span / 10)
    path.advance(end := verified / 3)
    while end < furthest:
        watch.look_back(path.points)
        if watch.rupture is not None or (end >= verified and watch.unwatched()):
            return
        path.advance(end := verified if end < verified else min(2 * end, furthest))


def _curve_of(points: Sequence[Point]) -> tuple[Array, Array]:
    return np.array([x.deflection for x in points]), np.array([x.state.load for x in points])


@one_at_a_time()
def trace(
    case: Case,
    model: str,
    to: float | None = None,
    unload: bool = False,
    fine: bool | None = None,
    at_least: float = 0.0,
) -> Traced:
    """Up to a deflection in mm; or else to the first rupture, but `at_least` so far.

    `model` is "1d" or "2d". By default the 1D mesh is `fine` enough for stresses only if a limit of
    rupture is given.
    """
    require_axial(case)
    limits = list(limits_of(case))
    is_watched = may_rupture(limits) and fine is not False
    problem = Problem(case, model, stresses=is_watched or bool(fine))
    balance, watch = problem.equilibrium(), Watch(problem, limits)
    path = Path(case, balance, balance.reduced(problem.gauge()))
    stiffness = stopped = None
    try:
        stiffness = path.start()
        if is_watched and not to:
            _to_rupture(case, path, watch)
        else:
            path.advance(to or VERIFIED * case.core.thickness)
        if at_least > path.points[-1].deflection:
            path.advance(at_least)
    except StoppedError as error:
        stopped = str(error)
    if is_watched or not to:
        watch.look_back(path.points)
        watch.look_closer(path)
    if watch.rupture is not None and not to and at_least <= path.points[-1].deflection:
        del path.points[path.insert(max(watch.rupture, at_least)) + 1 :]
        stopped = None
    return Traced(
        case,
        problem.name,
        *_curve_of(path.points),
        stiffness,
        stopped,
        _curve_of(path.unloaded()) if unload and stiffness else None,
        watch.not_checked,
        problem,
        path.points,
        [balance.values(x.state.unknowns, x.state.fixed) for x in path.points],
        watch,
    )
