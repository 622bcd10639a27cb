"""Following a curve in steps that choose their own size.

The load's work-conjugate displacement, its travel, is prescribed. That rises even where the load
levels off. Where a step turns out to have cut a corner, points are solved in between.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.nonlinear.newton import Equilibrium, State
from thomsen_fenicsx.results.solution import Array

_CHORD = 3e-3  # how far a straight line between two points may miss the load, as a share of it
_FEWEST, _MOST_TRIES = 6, 500  # steps
_CUT, _STRETCH = 0.3, 1.25  # what is left of a step that fails, and how much longer the last may be
# Shares of the longest step: the first, which shows the elastic start; the least that a bend asks
# for (between points, of their deflection); and the least that is tried.
_FIRST, _FINE, _SHORTEST = 0.05, 0.02, 1e-4
_BOLD = 0.85  # of the step that the last bend allows


class StoppedError(Exception):
    """No further point can be reached. The text says why."""


class Point(NamedTuple):
    state: State
    deflection: float  # both are measured from the first point
    travel: float


def _between(a: State, b: State, share: float) -> State:
    unknowns = a.unknowns + share * (b.unknowns - a.unknowns)
    load, fixed = a.load + share * (b.load - a.load), a.fixed + share * (b.fixed - a.fixed)
    return State(unknowns, load, fixed, a.points)


class Path:
    """Its `points` start under the fixed loads alone."""

    def __init__(self, case: Case, balance: Equilibrium, gauge: Array) -> None:
        self._case, self._balance, self._gauge = case, balance, gauge
        self._refinement, self._step = case.model.step_refinement, 0.0
        self.points = [Point(balance.at_rest, 0.0, 0.0)]

    def _point(self, state: State) -> Point:
        moved = state.unknowns - self.points[0].state.unknowns
        return Point(state, float(self._gauge @ moved), float(self._balance.growing @ moved))

    def _ramp(self, start: State, load: float, fixed: float, steps: int) -> list[State]:
        """Under load control, as far as it gets."""
        target, states = start._replace(load=load, fixed=fixed), [start]
        longest = step = 1 / math.ceil(steps * self._refinement)
        done, rate = 0.0, 0 * start.unknowns
        for _ in range(_MOST_TRIES):
            share = 1.0 if done + step > 1 - 1e-9 else done + step
            unknowns = states[-1].unknowns + (share - done) * rate
            guess = _between(start, target, share)._replace(unknowns=unknowns)
            if found := self._balance.solve(states[-1], guess):
                rate, done = (found.unknowns - states[-1].unknowns) / (share - done), share
                states.append(found)
            step = min(2 * step, longest) if found else _CUT * step
            if done == 1 or step < _SHORTEST * longest:
                break
        return states

    def start(self) -> float:
        """Apply the fixed loads. Returns the elastic stiffness under them."""
        if self._case.load.fixed:
            self.points = [Point(self._ramp(self.points[0].state, 0.0, 1.0, 3)[-1], 0.0, 0.0)]
            if (share := self.points[0].state.fixed) < 1:
                raise StoppedError(f"the joint carries only {share:.0%} of its preload and heat")
        if (rate := self._balance.rate(self.points[0].state)) is None:
            raise StoppedError("the stiffness matrix could not be factorised")
        if not self._balance.growing @ rate > 0:
            raise StoppedError("the preload and the heat have buckled the panel")
        if not self._gauge @ rate > 0:
            raise StoppedError("the loads move the insert against its axial load")
        first = self.points[0].state
        self._elastic = self._point(first._replace(unknowns=first.unknowns + rate, load=1.0))
        return 1 / self._elastic.deflection

    def _landed(self, start: Point, beyond: Point, to: float) -> Point | None:
        """At a deflection, on the way from one point to another."""
        share = (to - start.deflection) / (beyond.deflection - start.deflection)
        guess = _between(start.state, beyond.state, share)
        found = self._balance.solve(start.state, guess, self._gauge)
        return self._point(found)._replace(deflection=to) if found else None

    def _tried(self, step: float, to: float) -> Point | None:
        last = self.points[-1]
        other = self.points[-2] if len(self.points) > 1 else self._elastic
        guess = self._point(_between(last.state, other.state, step / (other.travel - last.travel)))
        if _STRETCH * (guess.deflection - last.deflection) >= to - last.deflection:
            return self._landed(last, guess, to)
        if not (found := self._balance.solve(last.state, guess.state, self._balance.growing)):
            return None
        point = self._point(found)
        return self._landed(last, point, to) if point.deflection > to else point

    def _bends(self) -> Array:
        """How far the curve strays from each chord, over how far it may.

        It is taken as the parabola through either neighbour; or a knee may hide between the two.
        """
        x, y = np.array([(x.deflection, abs(x.state.load)) for x in self.points]).T
        lengths = np.concatenate([[0.0], x[1:] - x[:-1], [0.0]])
        own, slopes = lengths[1:-1], (y[1:] - y[:-1]) / lengths[1:-1]
        turns = np.diff(np.concatenate([[1 / self._elastic.deflection], slopes, slopes[-1:]]))
        sags = abs(turns) / (lengths[1:] + lengths[:-1]) / 4
        knee = (turns[1:] * turns[:-1]).clip(0) / (abs(turns[1:] + turns[:-1]) + 1e-30) / 2
        off = own * np.maximum(own * np.maximum(sags[1:], sags[:-1]), knee)
        # Over the load at which a chord's error counts for most.
        return 4 * off / (y[1:] ** 0.5 + y[:-1] ** 0.5) ** 2 * self._refinement**2 / _CHORD

    def insert(self, deflection: float) -> int:
        """Solve a point there, if that can be done. Returns its index, or else the next one's."""
        index = int(np.searchsorted([x.deflection for x in self.points], deflection * (1 - 1e-9)))
        if self.points[index].deflection > deflection * (1 + 1e-9):
            found = self._landed(self.points[index - 1], self.points[index], deflection)
            self.points[index:index] = [found] if found else []
        return index

    def _fill_in(self) -> None:
        for _ in range(_MOST_TRIES):
            x, count = np.array([x.deflection for x in self.points]), len(self.points)
            is_long = np.diff(x) > _FINE / self._refinement * x[1:].clip(x[-1] / 100)
            for middle in ((x[1:] + x[:-1]) / 2)[is_long & (self._bends() > 1)]:
                self.insert(float(middle))
            if len(self.points) == count:
                return

    def _take(self, found: Point) -> float:
        """Returns the size of the next step, over that of this one."""
        if not found.travel > self.points[-1].travel:
            raise StoppedError("the joint snaps back")
        if not found.deflection > self.points[-1].deflection:
            raise StoppedError("the insert's top turns back, while the load moves on")
        self.points.append(found)
        most = 2.0 if len(self.points) > 2 else 1 / _FIRST
        return min(max(_BOLD / (float(self._bends()[-1]) + 1e-9) ** 0.5, _CUT), most)

    def _march(self, to: float) -> None:
        ratio = self._elastic.travel / self._elastic.deflection
        longest = ratio * to / (_FEWEST * self._refinement)
        self._step = self._step or _FIRST * longest
        for _ in range(int(_MOST_TRIES * max(1, self._refinement))):
            if (step := min(self._step, longest)) < _SHORTEST * longest:
                raise StoppedError("Newton's method does not converge, even in very small steps")
            if not (found := self._tried(step, to)):
                self._step = _CUT * step
                continue
            self._step = max(self._take(found) * step, min(2 * step, _FINE * longest))
            if found.deflection == to:
                return
            if found.travel / ratio > found.deflection + self._case.core.thickness:
                raise StoppedError("the load has crushed its way through the core")
        raise StoppedError(f"it has taken {len(self.points) - 1} steps")

    def advance(self, to: float) -> None:
        """To a deflection."""
        end = min(to, self._case.span)
        try:
            if end > self.points[-1].deflection * (1 + 1e-6):
                self._march(end)
        finally:
            self._fill_in()
        if end < to:
            raise StoppedError("it equals the span, which is far beyond the theory")

    def unloaded(self) -> list[Point]:
        """From the last point to no load, or as far as that gets."""
        last = self.points[-1].state
        return list(map(self._point, self._ramp(last, 0.0, last.fixed, _FEWEST)))
