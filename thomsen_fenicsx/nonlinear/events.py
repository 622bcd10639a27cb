"""Where along a curve each limit is first reached."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.nonlinear.limits import ANY_YIELD, Limit
from thomsen_fenicsx.nonlinear.newton import State
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.nonlinear.stepping import Path, Point
from thomsen_fenicsx.results.solution import STRESSES, Array
from thomsen_fenicsx.strength.round_stresses import Parts

_KEPT_STIFFNESS = 0.98
_STEPS_AT_ONCE = 32  # whose stresses are read together, which bounds the memory
_PIECE, _MOST_PIECES = 0.03, 6  # the first rupture is placed by steps of this share of the load
_WITHIN_A_STEP = np.linspace(0, 1, 65)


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
    """An event, without its load."""

    deflection: float
    is_rupture: bool
    name: str
    r: float | None = None
    z: float | None = None


def _crossing(x: Array, values: Array, step: int, nodes: slice) -> tuple[float, int] | None:
    """Where the polynomials through the `nodes` of [step, point] first reach 1, within the step
    that ends at `step`; and which does.
    """
    at, known = x[step - 1] + _WITHIN_A_STEP * (x[step] - x[step - 1]), x[nodes].tolist()
    weights = [math.prod((at - b) / (a - b) for b in known if b != a) for a in known]
    curves = np.transpose(weights) @ values[nodes]
    if not (is_past := (worst := curves.max(axis=1)) >= 1 - 1e-9).any():
        return None
    pair = slice(max((first := int(is_past.argmax())) - 1, 0), first + 1)
    return float(np.interp(1.0, worst[pair], at[pair])), int(curves[first].argmax())


def _first_crossing(x: Array, values: Array, has_kink: bool) -> tuple[float, int] | None:
    if not (is_past := values.max(axis=1, initial=0.0) >= 1).any():
        return None
    if not (step := int(is_past.argmax())):
        return float(x[0]), int(values[0].argmax())
    points, start = np.flatnonzero(values[step] >= 1), max(step - 2, 0)
    # Strains jump ahead once a part has yielded, so only earlier steps tell when it did.
    found = has_kink and step > 1 and _crossing(x, values[:, points], step, slice(start, step))
    found = found or _crossing(x, values[:, points], step, slice(start, step + 1))
    assert found
    return found[0], int(points[found[1]])


def softening(deflection: Array, load: Array, stiffness: float) -> list[Reached]:
    """Where the secant stiffness has fallen by 2 %."""
    lost = np.append(0.0, 1 - load[1:] / deflection[1:] / stiffness) / (1 - _KEPT_STIFFNESS)
    found = _first_crossing(deflection, lost[:, None], has_kink=False)
    return [Reached(found[0], False, "stiffness_loss")] if found else []


class Watch:
    """Reads each step of a growing curve once, for the limits that are not yet reached."""

    def __init__(self, problem: Problem, limits: Sequence[Limit]) -> None:
        self._problem, self._read = problem, -1.0
        self._limits = [x for x in limits if not x.mode.lacks]
        self._lacking = [x for x in limits if x.mode.lacks]
        self.not_checked = {x.mode.name: x.mode.lacks for x in self._lacking}
        self.reached: dict[str, Reached] = {}

    def _utilisation(
        self, limit: Limit, states: Sequence[State], parts: Callable[[bool], Parts]
    ) -> tuple[Array, Array, Array]:
        """[step, point], and the points' r and z."""
        if nominal := limit.mode.nominal:
            stresses = np.zeros((len(STRESSES), len(states), 1))
            forces = [nominal.force(self._problem.load_at(x.load))[0] for x in states]
            stresses[STRESSES.index("sigma_rz"), :, 0] = forces
            return limit.mode.at(stresses), np.array([nominal.r]), np.array([nominal.z])
        points = parts(limit.is_of_strain).points(limit.mode)
        return limit.mode.at(points.stresses[0].swapaxes(0, 1)), points.r, points.z

    def _look(self, limits: Sequence[Limit], points: Sequence[Point]) -> None:
        states, deflections = [x.state for x in points], np.array([x.deflection for x in points])
        parts = functools.cache(lambda x: Parts([self._problem.history(states, x)]))
        for limit in limits:
            used, r, z = self._utilisation(limit, states, parts)
            if found := _first_crossing(deflections, used, not limit.is_rupture):
                name, place = limit.mode.name, (float(r[found[1]]), float(z[found[1]]))
                self.reached[name] = Reached(found[0], limit.is_rupture, name, *place)

    def look_back(self, points: Sequence[Point]) -> None:
        first = sum(x.deflection <= self._read for x in points)
        for start in range(first, len(points), _STEPS_AT_ONCE):
            waiting = [x for x in self._limits if x.mode.name not in self.reached]
            self._look(waiting, points[max(start - 2, 0) : start + _STEPS_AT_ONCE])
        self._read = max(self._read, points[-1].deflection)

    def look_closer(self, path: Path) -> None:
        """At the first rupture, by shorter steps."""
        if not (rupture := self.rupture):
            return
        after = sum(x.deflection < rupture for x in path.points)
        start, end = path.points[after - 1 : after + 1]
        pieces = min(_MOST_PIECES, math.ceil(abs(1 - start.state.load / end.state.load) / _PIECE))
        for at in np.linspace(start.deflection, end.deflection, pieces + 1)[1:-1].tolist():
            path.insert(at)
        near = {x.name for x in self.reached.values() if x.deflection <= end.deflection}
        limits = [x for x in self._limits if x.mode.name in near and x.is_rupture]
        self._look(limits, [x for x in path.points[after - 1 :] if x.deflection <= end.deflection])

    def unwatched(self) -> dict[str, float]:
        """The limits that are not checked and matter by now, and the deflection since which."""
        yields = {x.name: x.deflection for x in self.reached.values() if not x.is_rupture}
        yields |= {ANY_YIELD: min(yields.values())} if yields else {}
        return {x.mode.name: yields[x.due_from] for x in self._lacking if x.due_from in yields}

    @property
    def rupture(self) -> float | None:
        """The deflection at the first."""
        return min((x.deflection for x in self.reached.values() if x.is_rupture), default=None)
