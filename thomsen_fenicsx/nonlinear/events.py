"""Where along a curve each limit is first reached."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.nonlinear.limits import ANY_YIELD, Limit
from thomsen_fenicsx.nonlinear.newton import State
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.nonlinear.stepping import Path, Point
from thomsen_fenicsx.results.solution import STRESSES
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.probes import NominalForce
from thomsen_fenicsx.strength.readers.round import RoundReader

_KEPT_STIFFNESS = 0.98
_STEPS_AT_ONCE = 32  # whose stresses are read together, which bounds the memory
_FINE_LOAD_STEP = 0.03  # the first rupture is placed by steps of this share of the load
_MOST_FINE_STEPS = 6
_SHARES_OF_A_STEP = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Event:
    """Something that happens along a curve.

    Attributes:
        name: Such as "core_yield", "stiffness_loss" or "top_face_rupture".
        load, deflection: Where on the curve, as magnitudes in N and mm.
        is_rupture: The first that is gives the ultimate load.
        r, z: Where in the section, in mm. For the loss of stiffness, None.
    """

    name: str
    load: float
    deflection: float
    is_rupture: bool
    r: float | None
    z: float | None


class Reached(NamedTuple):
    """An `Event` without its load. These sort by deflection, with a yield before a rupture."""

    deflection: float
    is_rupture: bool
    name: str
    r: float | None = None
    z: float | None = None


class _Crossing(NamedTuple):
    """Where a utilisation first reaches 1."""

    deflection: float  # mm
    point: int  # the index of the stress point that does


class _Utilisations(NamedTuple):
    """How near one limit is, at some steps."""

    values: FloatArray  # [step, point]
    r: FloatArray  # of the points, in mm
    z: FloatArray


def _crossing_in_step(
    deflections: FloatArray, utilisations: FloatArray, step: int, fitted_steps: slice
) -> _Crossing | None:
    """Find the deflection at which a utilisation first reaches 1 within one step, if one does.

    The step ends at `deflections[step]`. Each point's utilisations [step, point] are taken as the
    polynomial in the deflection through `fitted_steps`.
    """
    start, end = deflections[step - 1], deflections[step]
    trial_deflections = start + _SHARES_OF_A_STEP * (end - start)
    nodes = deflections[fitted_steps].tolist()
    lagrange_basis = [
        math.prod((trial_deflections - other) / (node - other) for other in nodes if other != node)
        for node in nodes
    ]
    fitted = np.transpose(lagrange_basis) @ utilisations[fitted_steps]  # [deflection, point]
    worst = fitted.max(axis=1)
    is_past = worst >= 1 - 1e-9
    if not is_past.any():
        return None
    first_past = int(is_past.argmax())
    bracket = slice(max(first_past - 1, 0), first_past + 1)
    deflection = float(np.interp(1.0, worst[bracket], trial_deflections[bracket]))
    return _Crossing(deflection, int(fitted[first_past].argmax()))


def _first_crossing(
    deflections: FloatArray, utilisations: FloatArray, has_kink: bool
) -> _Crossing | None:
    """Find where any of the utilisations [step, point] first reaches 1, or None if none does.

    `has_kink` says that they jump ahead at 1, as strains do once a part has yielded. Then the
    earlier steps alone tell best when that was.
    """
    is_past = utilisations.max(axis=1, initial=0.0) >= 1
    if not is_past.any():
        return None
    step = int(is_past.argmax())
    if step == 0:
        return _Crossing(float(deflections[0]), int(utilisations[0].argmax()))
    points_past = np.flatnonzero(utilisations[step] >= 1)
    fit_through = functools.partial(
        _crossing_in_step, deflections, utilisations[:, points_past], step
    )
    # Extrapolate from the two earlier steps at a kink. Else, or failing that, include this step.
    first_fitted = max(step - 2, 0)
    crossing = fit_through(slice(first_fitted, step)) if has_kink and step > 1 else None
    crossing = crossing or fit_through(slice(first_fitted, step + 1))
    assert crossing
    return _Crossing(crossing.deflection, int(points_past[crossing.point]))


def stiffness_loss(deflection: FloatArray, load: FloatArray, stiffness: float) -> Reached | None:
    """Find where a curve's secant stiffness has fallen 2 % below the elastic one, if it has."""
    lost_share = np.append(0.0, 1 - load[1:] / deflection[1:] / stiffness)
    utilisation = lost_share / (1 - _KEPT_STIFFNESS)
    crossing = _first_crossing(deflection, utilisation[:, None], has_kink=False)
    if not crossing:
        return None
    return Reached(crossing.deflection, is_rupture=False, name="stiffness_loss")


class LimitWatch:
    """Reads each step of a growing curve once, for the limits that are not yet reached.

    Attributes:
        reached: Where each limit was first reached, by its name.
        not_checked: For each limit that cannot be watched, the keys that it lacks.
    """

    def __init__(self, problem: Problem, limits: Sequence[Limit]) -> None:
        """Sort a curve's yields and ruptures into those to watch, and those that cannot be.

        A mode's `lacks` names the input that it is missing, such as a strength, or is empty.
        """
        self._problem = problem
        self._last_deflection_read = -1.0  # the deflection of the last step that was read
        self._watched = [limit for limit in limits if not limit.mode.lacks]
        self._lacking = [limit for limit in limits if limit.mode.lacks]
        self.not_checked = {limit.mode.name: limit.mode.lacks for limit in self._lacking}
        self.reached: dict[str, Reached] = {}

    def _utilisations(
        self, limit: Limit, states: Sequence[State], get_reader: Callable[[bool], RoundReader]
    ) -> _Utilisations:
        """Evaluate a yield or rupture criterion at all its stress points, in each of some states.

        `get_reader(True)` reads those states' strains, and `get_reader(False)` their stresses.
        """
        if limit.mode.is_nominal:  # it follows from the loads by statics, and needs no stresses
            return self._nominal_utilisations(limit.mode, states)
        reader = get_reader(limit.is_of_strain)
        points = reader.points(limit.mode)
        by_step = points.stresses[0]  # [step, component, point], of the reader's only response
        utilisations = limit.mode.at(by_step.swapaxes(0, 1))
        return _Utilisations(utilisations, points.r, points.z)

    def _nominal_utilisations(self, mode: Mode, states: Sequence[State]) -> _Utilisations:
        """Evaluate a mode that follows from statics, under the loads of each of some states.

        Each of its probes gives forces at a place (r, z), of which the parts that are uniform round
        the insert are used. They are stored as stresses, which the criterion holds to a capacity.
        """
        probes = [probe for probe in mode.probes if isinstance(probe, NominalForce)]
        loads = [self._problem.load_at(state.load) for state in states]
        stresses = np.zeros((len(STRESSES), len(states), len(probes)))
        for state, load in enumerate(loads):
            for place, probe in enumerate(probes):
                for component, force in probe.force(load).uniform_components().items():
                    stresses[component, state, place] = force
        r = np.array([probe.r for probe in probes])
        z = np.array([probe.z for probe in probes])
        utilisations = mode.at(stresses)  # [state, probe]
        return _Utilisations(utilisations, r, z)

    def _record_first_crossings(
        self, limits: Sequence[Limit], curve_points: Sequence[Point]
    ) -> None:
        """Note in `reached` where each yield or rupture first occurs, among these curve points."""
        states = [point.state for point in curve_points]
        deflections = np.array([point.deflection for point in curve_points])

        @functools.cache
        def get_reader(is_of_strain: bool) -> RoundReader:
            """Make a reader of the steps' stresses or strains, which all limits share."""
            return RoundReader([self._problem.stress_history(states, is_of_strain)])

        for limit in limits:
            utilisations = self._utilisations(limit, states, get_reader)
            has_kink = not limit.is_rupture  # strains jump ahead once a part yields
            if crossing := _first_crossing(deflections, utilisations.values, has_kink):
                self.reached[limit.mode.name] = Reached(
                    deflection=crossing.deflection,
                    is_rupture=limit.is_rupture,
                    name=limit.mode.name,
                    r=float(utilisations.r[crossing.point]),
                    z=float(utilisations.z[crossing.point]),
                )

    def read_new_steps(self, curve_points: Sequence[Point]) -> None:
        """Look for the yields and ruptures not yet reached, in the curve's unread points."""
        first_new = sum(point.deflection <= self._last_deflection_read for point in curve_points)
        for start in range(first_new, len(curve_points), _STEPS_AT_ONCE):
            waiting = [limit for limit in self._watched if limit.mode.name not in self.reached]
            # A crossing is placed by a parabola, which needs the two earlier points.
            with_two_before = curve_points[max(start - 2, 0) : start + _STEPS_AT_ONCE]
            self._record_first_crossings(waiting, with_two_before)
        self._last_deflection_read = max(self._last_deflection_read, curve_points[-1].deflection)

    def refine_first_rupture(self, path: Path) -> None:
        """Subdivide the curve's step that holds the first rupture, and locate its ruptures anew."""
        rupture_deflection = self.rupture_deflection
        if not rupture_deflection:
            return
        start_index = sum(point.deflection < rupture_deflection for point in path.points) - 1
        start, end = path.points[start_index], path.points[start_index + 1]
        load_change = abs(1 - start.state.load / end.state.load)
        steps = min(_MOST_FINE_STEPS, math.ceil(load_change / _FINE_LOAD_STEP))
        for deflection in np.linspace(start.deflection, end.deflection, steps + 1)[1:-1].tolist():
            path.insert_point(deflection)
        reached_by_end = {
            name
            for name, occurrence in self.reached.items()
            if occurrence.deflection <= end.deflection
        }
        limits = [
            limit
            for limit in self._watched
            if limit.is_rupture and limit.mode.name in reached_by_end
        ]
        fine_points = [
            point for point in path.points[start_index:] if point.deflection <= end.deflection
        ]
        self._record_first_crossings(limits, fine_points)

    def unchecked_past_yield(self) -> dict[str, float]:
        """Give the limits that lack a strength but matter by now, since some part has yielded.

        Each comes with the deflection in mm at the yield that made it matter.
        """
        yield_deflections = {
            name: occurrence.deflection
            for name, occurrence in self.reached.items()
            if not occurrence.is_rupture
        }
        if yield_deflections:
            yield_deflections[ANY_YIELD] = min(yield_deflections.values())
        return {
            limit.mode.name: yield_deflections[limit.matters_after]
            for limit in self._lacking
            if limit.matters_after in yield_deflections
        }

    @property
    def rupture_deflection(self) -> float | None:
        """The deflection in mm at the first rupture so far, or None."""
        ruptures = (at.deflection for at in self.reached.values() if at.is_rupture)
        return min(ruptures, default=None)
