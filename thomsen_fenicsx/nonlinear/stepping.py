"""Following a curve in steps that choose their own size.

The load's work-conjugate displacement, its travel, is prescribed. That rises even where the load
levels off. Where a step turns out to have cut a corner, points are solved in between.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.nonlinear.newton import Equilibrium, State

_CHORD_ERROR = 3e-3  # how far a line between two points may miss the load, as a share of it
_FEWEST_STEPS = 6
_FIXED_LOAD_STEPS = 3
_MOST_TRIES = 500
_CUT_BACK = 0.3  # what is left of a step that fails
_LAST_STEP_STRETCH = 1.25  # how much longer the last step may be, to land on the end
_SAFETY_FACTOR = 0.85  # the share that is taken of the step that the last bend allows
# Shares of the longest step.
_FIRST_STEP = 0.05  # it shows the elastic start
_FINEST_STEP = 0.02  # the least that a bend asks for; between points, a share of their deflection
_SHORTEST_TRY = 1e-4


class StoppedError(Exception):
    """No further point can be reached. The text says why."""


class Point(NamedTuple):
    """A converged point of a curve. Both lengths are in mm, from the curve's first point."""

    state: State
    deflection: float
    travel: float


def _interpolate(start: State, end: State, share: float) -> State:
    """Guess a state on the straight line through two others. It keeps the first one's stresses."""
    preload_heat_change = end.preload_heat_share - start.preload_heat_share
    return State(
        unknowns=start.unknowns + share * (end.unknowns - start.unknowns),
        load=start.load + share * (end.load - start.load),
        preload_heat_share=start.preload_heat_share + share * preload_heat_change,
        points=start.points,
    )


class Path:
    """The points of a load-deflection curve so far. The first is under the fixed loads alone."""

    def __init__(
        self, case: Case, equilibrium: Equilibrium, deflection_weights: FloatArray
    ) -> None:
        """Start a load-deflection curve with one point, at rest.

        `deflection_weights` give the deflection from the system's unknowns. Steps are in
        travel: the displacement that is work-conjugate to the load.
        """
        self._case = case
        self._equilibrium = equilibrium
        self._deflection_weights = deflection_weights
        self._refinement = case.model.step_refinement  # the user's divisor of each step's size
        self._next_step = 0.0  # of travel; 0 until the first is chosen
        self.points = [Point(equilibrium.at_rest, deflection=0.0, travel=0.0)]

    @property
    def deflections(self) -> FloatArray:
        """The deflection at each point, in mm."""
        return np.array([point.deflection for point in self.points])

    def _as_curve_point(self, state: State) -> Point:
        """Measure a state's deflection and travel from the curve's first point."""
        moved = state.unknowns - self.points[0].state.unknowns
        travel = float(self._equilibrium.unit_load @ moved)
        return Point(state, deflection=float(self._deflection_weights @ moved), travel=travel)

    def _ramp_loads(
        self, start: State, load: float, preload_heat_share: float, steps: int
    ) -> list[State]:
        """Go to a load and a share of the preload and heat, by load control, in `steps` or more.

        A step that does not converge is cut back. Returns the states on the way, from `start` to as
        far as it gets.
        """
        target = start._replace(load=load, preload_heat_share=preload_heat_share)
        states = [start]
        longest = 1 / math.ceil(steps * self._refinement)  # steps are shares of the whole way
        step = longest
        share_done = 0.0
        rate = 0 * start.unknowns  # their change per share, over the last step
        for _ in range(_MOST_TRIES):
            last = states[-1]
            share = 1.0 if share_done + step > 1 - 1e-9 else share_done + step
            extrapolated = last.unknowns + (share - share_done) * rate
            guess = _interpolate(start, target, share)._replace(unknowns=extrapolated)
            converged = self._equilibrium.solve(last, guess)
            if converged:
                rate = (converged.unknowns - last.unknowns) / (share - share_done)
                share_done = share
                states.append(converged)
                step = min(2 * step, longest)
            else:
                step = _CUT_BACK * step
            if share_done == 1 or step < _SHORTEST_TRY * longest:
                break
        return states

    def start_under_preload_and_heat(self) -> float:
        """Apply the preload and the heat, and give the elastic stiffness under them, in N/mm."""
        first = self.points[0].state
        has_preload_or_heat = bool(self._case.load.fixed)
        if has_preload_or_heat:
            states = self._ramp_loads(
                first, load=0.0, preload_heat_share=1.0, steps=_FIXED_LOAD_STEPS
            )
            first = states[-1]
            self.points = [Point(first, deflection=0.0, travel=0.0)]
            if first.preload_heat_share < 1:
                carried = f"{first.preload_heat_share:.0%}"
                raise StoppedError(f"the joint carries only {carried} of its preload and heat")
        unknowns_per_newton = self._equilibrium.elastic_rate(first)
        if unknowns_per_newton is None:
            raise StoppedError("the stiffness matrix could not be factorised")
        if not self._equilibrium.unit_load @ unknowns_per_newton > 0:
            raise StoppedError("the preload and the heat have buckled the panel")
        if not self._deflection_weights @ unknowns_per_newton > 0:
            raise StoppedError("the loads move the insert against its axial load")
        # The elastic response to 1 N, from which the first step is extrapolated.
        self._elastic_point_at_1_newton = self._as_curve_point(
            first._replace(unknowns=first.unknowns + unknowns_per_newton, load=1.0)
        )
        return 1 / self._elastic_point_at_1_newton.deflection

    def _solve_at_deflection(self, start: Point, beyond: Point, deflection: float) -> Point | None:
        """Solve at a deflection on the way from one point to another. None if it diverges."""
        share = (deflection - start.deflection) / (beyond.deflection - start.deflection)
        guess = _interpolate(start.state, beyond.state, share)
        state = self._equilibrium.solve(start.state, guess, self._deflection_weights)
        return self._as_curve_point(state)._replace(deflection=deflection) if state else None

    def _try_step(self, travel: float, end: float) -> Point | None:
        """Solve the curve's next point, but not past the deflection `end`. None if it diverges.

        `travel` is the step in the load's work-conjugate displacement, which is prescribed. The
        guess is extrapolated from the last two points, or at first from the elastic response.
        """
        last = self.points[-1]
        previous = self.points[-2] if len(self.points) > 1 else self._elastic_point_at_1_newton
        share = travel / (previous.travel - last.travel)  # negative, if `previous` lies behind
        guess = self._as_curve_point(_interpolate(last.state, previous.state, share))
        if _LAST_STEP_STRETCH * (guess.deflection - last.deflection) >= end - last.deflection:
            return self._solve_at_deflection(last, guess, end)
        travel_weights = self._equilibrium.unit_load  # the solve keeps the guess's travel
        state = self._equilibrium.solve(last.state, guess.state, travel_weights)
        if not state:
            return None
        point = self._as_curve_point(state)
        return self._solve_at_deflection(last, point, end) if point.deflection > end else point

    def _chord_errors(self) -> FloatArray:
        """Estimate how far the curve strays from each chord, as a multiple of the tolerance.

        The curve is taken as the parabola through either neighbouring point. Where it turns the
        same way at both ends of a chord, a sharp knee may hide in between, and that counts too.
        """
        deflections = self.deflections
        loads = np.array([abs(point.state.load) for point in self.points])
        lengths = np.diff(deflections)
        slopes = np.diff(loads) / lengths
        elastic_slope = 1 / self._elastic_point_at_1_newton.deflection
        # At each point: the change of slope, and the two chords' length together.
        turns = np.diff(np.concatenate([[elastic_slope], slopes, slopes[-1:]]))
        spans = np.append(lengths, 0.0) + np.append(0.0, lengths)
        sags = abs(turns) / spans / 4  # a parabola's, over the square of its chord's length
        as_parabola = lengths * np.maximum(sags[1:], sags[:-1])
        # For turns a and b, lines with the neighbours' slopes meet off the chord by its length
        # times a b / (a + b). Half of that is counted.
        as_knee = (turns[1:] * turns[:-1]).clip(0) / (abs(turns[1:] + turns[:-1]) + 1e-30) / 2
        errors = lengths * np.maximum(as_parabola, as_knee)
        # This is the load at which a chord's error counts for most.
        reference_load = (loads[1:] ** 0.5 + loads[:-1] ** 0.5) ** 2 / 4
        return errors / reference_load * self._refinement**2 / _CHORD_ERROR

    def insert_point(self, deflection: float) -> int:
        """Add a point at a deflection within the curve, if it converges and is not there already.

        Returns its index, or else that of the next point.
        """
        index = int(np.searchsorted(self.deflections, deflection * (1 - 1e-9)))
        after = self.points[index]
        if after.deflection > deflection * (1 + 1e-9):
            point = self._solve_at_deflection(self.points[index - 1], after, deflection)
            if point:
                self.points.insert(index, point)
        return index

    def _refine_bends(self) -> None:
        """Solve more points midway along the chords that miss the load-deflection curve.

        It goes on until none does, or those that do are short enough.
        """
        for _ in range(_MOST_TRIES):
            deflections = self.deflections
            # A chord's length is held against its deflection, or at least 1 % of the last one.
            scales = deflections[1:].clip(deflections[-1] / 100)
            is_long = np.diff(deflections) > _FINEST_STEP / self._refinement * scales
            middles = (deflections[1:] + deflections[:-1]) / 2
            misses_the_curve = self._chord_errors() > 1  # as multiples of the tolerance
            for middle in middles[is_long & misses_the_curve]:
                self.insert_point(float(middle))
            if len(self.points) == len(deflections):  # none was added
                return

    def _append_and_scale_step(self, point: Point) -> float:
        """Append a point to the curve, and give the next step's size as a multiple of this one's.

        The sharper the curve bends, the smaller that is. Both the deflection and the travel (the
        load's work-conjugate displacement) must have grown.
        """
        if not point.travel > self.points[-1].travel:
            raise StoppedError("the joint snaps back")
        if not point.deflection > self.points[-1].deflection:
            raise StoppedError("the insert's top turns back, while the load moves on")
        self.points.append(point)
        most_growth = 2.0 if len(self.points) > 2 else 1 / _FIRST_STEP
        # A chord's error, here a multiple of the tolerance, grows with the square of its length.
        last_error = float(self._chord_errors()[-1])
        allowed_by_bend = _SAFETY_FACTOR / (last_error + 1e-9) ** 0.5
        return min(max(allowed_by_bend, _CUT_BACK), most_growth)

    def _step_up_to(self, end: float) -> None:
        """Take adaptive steps along the curve until the deflection is `end`, in mm.

        A step prescribes the travel: the displacement that is work-conjugate to the load.
        """
        travel_per_deflection = (
            self._elastic_point_at_1_newton.travel / self._elastic_point_at_1_newton.deflection
        )
        longest = travel_per_deflection * end / (_FEWEST_STEPS * self._refinement)
        self._next_step = self._next_step or _FIRST_STEP * longest
        for _ in range(int(_MOST_TRIES * max(1, self._refinement))):
            step = min(self._next_step, longest)
            if step < _SHORTEST_TRY * longest:
                raise StoppedError("Newton's method does not converge, even in very small steps")
            point = self._try_step(step, end)
            if not point:
                self._next_step = _CUT_BACK * step
                continue
            growth = self._append_and_scale_step(point)
            # However sharp the bend, the step recovers towards the finest, by doubling at most.
            self._next_step = max(growth * step, min(2 * step, _FINEST_STEP * longest))
            if point.deflection == end:
                return
            if point.travel / travel_per_deflection > point.deflection + self._case.core.thickness:
                raise StoppedError("the load has crushed its way through the core")
        raise StoppedError(f"it has taken {len(self.points) - 1} steps")

    def advance(self, deflection: float) -> None:
        """Extend the curve to a deflection in mm, or raise `StoppedError` where it has to stop."""
        end = min(deflection, self._case.span)
        try:
            if end > self.points[-1].deflection * (1 + 1e-6):
                self._step_up_to(end)
        finally:
            self._refine_bends()
        if end < deflection:
            raise StoppedError("it equals the span, which is far beyond the theory")

    def unloading(self) -> list[Point]:
        """Give the points from the last one back to no load, or as far as that converges."""
        last = self.points[-1].state
        states = self._ramp_loads(
            last, load=0.0, preload_heat_share=last.preload_heat_share, steps=_FEWEST_STEPS
        )
        return [self._as_curve_point(state) for state in states]
