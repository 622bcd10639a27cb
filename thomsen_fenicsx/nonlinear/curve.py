"""One curve, with its events and its warnings, on one rank."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.advice import advice, averaging_advice
from thomsen_fenicsx.case.concerns import Concern, as_warnings
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, ModelKind, model_option
from thomsen_fenicsx.models.solving import one_at_a_time
from thomsen_fenicsx.nonlinear.events import Event, LimitWatch, stiffness_loss
from thomsen_fenicsx.nonlinear.limits import curve_limits, may_rupture
from thomsen_fenicsx.nonlinear.plasticity import is_cellular
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.nonlinear.stepping import Path, Point, StoppedError
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.validity import short_windows
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST, BROKEN_AT_REST_TEXT
from thomsen_fenicsx.strength.mode import CORES

# CalculiX bears a curve out up to this deflection, in core thicknesses, and this slope of a face.
VERIFIED = 0.15
_STEEPEST_VERIFIED = 0.25
# How far too high an ultimate load may be: docs/evidence/validation.md has the measurements.
_CELLULAR_ERROR = 0.15
_USUAL_ERROR = 0.08


class Branch(NamedTuple):
    """The points of a loading or an unloading, as magnitudes in mm and N."""

    deflection: FloatArray
    load: FloatArray


@dataclass(frozen=True, eq=False)
class Traced:
    """A load-deflection curve. Its events are looked for when they are first asked for.

    `LoadCurve`, which adds the user's tests to it, documents the attributes.
    """

    case: Case
    model: str
    deflection: FloatArray = field(repr=False)
    load: FloatArray = field(repr=False)
    stiffness: float | None
    stopped: str | None
    unloading: Branch | None = field(repr=False)
    not_checked: Mapping[str, str] = field(repr=False)
    _problem: Problem = field(repr=False)
    _points: Sequence[Point] = field(repr=False)
    _values: Sequence[FloatArray] = field(repr=False)  # the model's own unknowns, at each point
    _watch: LimitWatch = field(repr=False)

    @property
    def solved_by(self) -> ModelKind:
        """The model, as an object."""
        return self._problem.model

    def _load_at(self, deflection: float) -> float:
        """Interpolate the load in N at a deflection in mm."""
        return float(np.interp(deflection, self.deflection, self.load))

    @functools.cached_property
    def events(self) -> tuple[Event, ...]:
        """Every yield and rupture up to the curve's end, and the loss of stiffness, in order."""
        self._watch.read_new_steps(self._points)  # which completes its `reached`
        reached = list(self._watch.reached.values())
        if self.stiffness and (loss := stiffness_loss(self.deflection, self.load, self.stiffness)):
            reached.append(loss)
        return tuple(
            Event(
                name=occurrence.name,
                load=self._load_at(occurrence.deflection),
                deflection=occurrence.deflection,
                is_rupture=occurrence.is_rupture,
                r=occurrence.r,
                z=occurrence.z,
            )
            for occurrence in sorted(reached)  # by deflection
            if occurrence.deflection <= self.deflection[-1] * (1 + 1e-9)
        )

    @property
    def rupture(self) -> Event | None:
        """The first rupture, or None."""
        return next((event for event in self.events if event.is_rupture), None)

    @property
    def ultimate_load(self) -> float | None:
        """The load in N at the first rupture, or None."""
        return self.rupture.load if self.rupture else None

    @property
    def permanent_set(self) -> float | None:
        """The deflection in mm that is left at no load. None unless an unloading got there."""
        if self.unloading is None or self.unloading.load[-1] != 0:
            return None
        return float(self.unloading.deflection[-1])

    @functools.cached_property
    def verified_up_to(self) -> float:
        """The deflection in mm at which the curve gets too deep or too steep to be verified.

        Verified means borne out by CalculiX: up to a share of the core's thickness, and a face's
        slope.
        """
        face_slopes = self._problem.steepest_slopes(np.array(self._values))  # [step]
        steepest_so_far = np.maximum.accumulate(face_slopes)
        too_steep = np.interp(_STEEPEST_VERIFIED, steepest_so_far, self.deflection, right=np.inf)
        too_deep = VERIFIED * self.case.core.thickness
        return min(too_deep, float(too_steep))

    @property
    def rupture_error(self) -> float:
        """The share by which the ultimate load may be too high, or 0 if there is none.

        It is larger in a cellular core, which slips in bands that only the 2D model resolves.
        """
        if not self.rupture:
            return 0.0
        # Such as "core_patch", from "core_patch_shear_rupture".
        part = self.rupture.name.removesuffix("_rupture").rpartition("_")[0]
        is_in_cellular_core = part in CORES and is_cellular(getattr(self.case, part))
        if is_in_cellular_core and self.solved_by is not AXISYMMETRIC:
            return _CELLULAR_ERROR
        return _USUAL_ERROR

    def frozen(self, step: int) -> Result:
        """Give the fields at one point of the curve, as a `Result` to draw."""
        return self._problem.result_at(self._values[step], self._points[step].state)

    @property
    def unwatched(self) -> dict[str, float]:
        """The limits that are not checked, but matter from a yield before the first rupture.

        Each comes with the load in N at that yield.
        """
        end = self.rupture.deflection if self.rupture else self.deflection[-1]
        yield_deflections = self._watch.unchecked_past_yield()  # by the unchecked limit's name
        return {
            name: self._load_at(deflection)
            for name, deflection in yield_deflections.items()
            if deflection <= end
        }

    def concerns(self) -> Iterator[Concern]:
        """Give every possible warning about the case, the curve's range and its unchecked limits.

        A `Concern` has whether it applies, its code, its text, and any values for that text.
        """
        rupture = self.rupture
        end = self.deflection[-1]
        yield from advice(self.case)
        yield from averaging_advice(self.case.joint)
        yield short_windows(self.case, self.solved_by)
        text = "The curve stops at {:.4g} mm and {:.4g} N, since {}."
        yield Concern(bool(self.stopped), "curve-stopped", text, (end, self.load[-1], self.stopped))
        text = "The unloading could not be followed to its end, so there is no permanent set."
        is_stuck = self.unloading is not None and self.permanent_set is None
        yield Concern(is_stuck, "unloading-stopped", text)
        text = (
            "The curve goes to {:.3g} mm, and is verified only up to {:.3g} mm, where it reaches "
            f"{VERIFIED:g} core thicknesses or a face slopes by {_STEEPEST_VERIFIED:g}. Further on "
            "it may be too stiff, and its loads too high."
        )
        is_unverified = end > self.verified_up_to * (1 + 1e-6)
        yield Concern(is_unverified, "past-verified-range", text, (end, self.verified_up_to))
        yield Concern(self.ultimate_load == 0, BROKEN_AT_REST, BROKEN_AT_REST_TEXT)
        if rupture:
            text = f"The curve goes on past {rupture.name} as if nothing had broken."
            yield Concern(end > rupture.deflection * (1 + 1e-6), "past-ultimate", text)
        text = (
            f"The 1D model can put the rupture of honeycomb or balsa {_CELLULAR_ERROR:.0%} too "
            "high. Confirm the ultimate load with the 2D model."
        )
        yield Concern(self.rupture_error == _CELLULAR_ERROR, "rupture-overrated", text)
        for part in CORES:
            text = f"{part}.shear_strength is not given, so it never yields in shear."
            is_lacking = bool({f"{part}_yield", f"{part}_shear"} & self.not_checked.keys())
            yield Concern(is_lacking, "core-shear-not-checked", text)
            text = f"{part}.compressive_strength is not given, so its crushing is not followed."
            yield Concern(f"{part}_crushing" in self.not_checked, "crushing-not-checked", text)
        listed = "; ".join(f"{name} (needs {self.not_checked[name]})" for name in self.unwatched)
        text = f"Past first yield these limits are not checked, and may come first: {listed}."
        yield Concern(bool(listed), "rupture-not-checked", text)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Sentences, each with a `code`."""
        return as_warnings(self.concerns())


def require_axial(case: Case) -> None:
    """Refuse loads that a curve cannot follow: side loads, and pressure with no axial load."""
    for name in ("shear", "moment", "torque"):
        if getattr(case.load, name):
            cause = "is a side load, and a load-deflection curve is for axial pull and push only"
            raise InputError(cause, "Remove it.", f"load.{name}")
    if case.load.on_faces and not case.load.axial:
        cause = "is missing, and the loads on the faces grow in proportion to it"
        raise InputError(cause, "Add it, or remove them.", "load.axial")


def curve_model(option: str | None) -> ModelKind:
    """Give the model that follows a curve for "1d" or "2d". Thomsen's theory has no yielding."""
    return AXISYMMETRIC if model_option(option) == AXISYMMETRIC.option else EXTENDED


def _advance_to_rupture(case: Case, path: Path, watch: LimitWatch) -> None:
    """Extend a load-deflection curve in stages, until it passes its first rupture.

    It stops at the deflection up to which it is verified if a part has yielded, and a limit that
    may follow is unchecked for want of its strength. `watch` looks for the yields and ruptures.
    """
    verified_deflection = VERIFIED * case.core.thickness
    furthest = max(case.core.thickness / 2, case.span / 10)
    end = verified_deflection / 3
    path.advance(end)
    while end < furthest:
        watch.read_new_steps(path.points)
        has_ruptured = watch.rupture_deflection is not None
        if has_ruptured or (end >= verified_deflection and watch.unchecked_past_yield()):
            return
        end = verified_deflection if end < verified_deflection else min(2 * end, furthest)
        path.advance(end)


def _branch(points: Sequence[Point]) -> Branch:
    """Gather the deflections and the loads of some points."""
    deflection = np.array([point.deflection for point in points])
    return Branch(deflection, load=np.array([point.state.load for point in points]))


@one_at_a_time()
def trace(
    case: Case,
    model: str,
    to: float | None = None,
    unload: bool = False,
    fine: bool | None = None,
    at_least: float = 0.0,
) -> Traced:
    """Follow a case's load-deflection curve, on this rank alone.

    Args:
        case: Its axial load gives the direction.
        model: "1d" for the extended theory, or "2d".
        to: The last deflection, in mm. By default, that of the first rupture.
        unload: Then go back to no load.
        fine: Whether the 1D mesh resolves stresses. By default it does if a rupture can be found.
        at_least: A deflection in mm to go on to, even past the first rupture.
    """
    require_axial(case)
    limits = list(curve_limits(case))
    seeks_rupture = may_rupture(limits) and fine is not False
    problem = Problem(case, curve_model(model), resolves_stresses=seeks_rupture or bool(fine))
    equilibrium = problem.equilibrium()
    watch = LimitWatch(problem, limits)
    deflection_weights = equilibrium.sum_onto_equations(problem.deflection_weights())
    path = Path(case, equilibrium, deflection_weights)
    stiffness = reason_stopped = None
    try:
        stiffness = path.start_under_preload_and_heat()
        if seeks_rupture and not to:
            _advance_to_rupture(case, path, watch)
        else:
            path.advance(to or VERIFIED * case.core.thickness)
        if at_least > path.points[-1].deflection:
            path.advance(at_least)
    except StoppedError as error:
        reason_stopped = str(error)
    if seeks_rupture or not to:
        watch.read_new_steps(path.points)
        watch.refine_first_rupture(path)
    rupture_deflection = watch.rupture_deflection
    if rupture_deflection is not None and not to and at_least <= path.points[-1].deflection:
        # End at the rupture, or at `at_least`. Whatever stopped the curve later does not matter.
        last_index = path.insert_point(max(rupture_deflection, at_least))
        del path.points[last_index + 1 :]
        reason_stopped = None
    loading = _branch(path.points)
    states = [point.state for point in path.points]
    return Traced(
        case=case,
        model=problem.model.name,
        deflection=loading.deflection,
        load=loading.load,
        stiffness=stiffness,
        stopped=reason_stopped,
        unloading=_branch(path.unloading()) if unload and stiffness else None,
        not_checked=watch.not_checked,
        _problem=problem,
        _points=path.points,
        _values=[
            equilibrium.model_values(state.unknowns, state.preload_heat_share) for state in states
        ],
        _watch=watch,
    )
