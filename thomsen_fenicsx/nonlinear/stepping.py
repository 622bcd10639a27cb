"""Following a curve in steps that choose their own size.

The load's work-conjugate displacement is prescribed, which rises even where the load levels off.
"""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.nonlinear.newton import Equilibrium, State
from thomsen_fenicsx.result.solution import Array

_CHORD = 2e-3  # how far a straight line between two points may miss the load, as a share of it
_FEWEST, _MOST_TRIES = 6, 500  # steps
_CUT = 0.3  # what is left of a step that fails
# Shares of the longest step: the first, which shows the elastic start; the least that a bend asks
# for; and the least that is tried.
_FIRST, _FINE, _SHORTEST = 0.05, 1e-2, 1e-4
_STRETCH = 1.25  # the last step may be this much longer


class StoppedError(Exception):
    """No further point can be reached. The text says why."""


def _between(a: State, b: State, share: float) -> State:
    unknowns, load, fixed = (x + share * (y - x) for x, y in zip(a[:3], b[:3], strict=True))
    return State(unknowns, load, fixed, a.points)


class Path:
    """`states` start under the fixed loads alone, from which `deflections` are measured."""

    def __init__(self, case: Case, balance: Equilibrium, gauge: Array) -> None:
        self._balance, self._gauge = balance, gauge
        self._refinement, self._core = case.model.step_refinement, case.core.thickness
        self.states, self.deflections, self.travels = [balance.at_rest], [0.0], [0.0]
        self._step = np.inf

    def _ramp(self, start: State, load: float, fixed: float, steps: int) -> list[State]:
        """Under load control, as far as it gets."""
        target, states = start._replace(load=load, fixed=fixed), [start]
        longest = step = 1 / np.ceil(steps * self._refinement)
        done, last, direction = 0.0, 1.0, 0 * start.unknowns
        while done < 1 and step > _SHORTEST * longest and len(states) < _MOST_TRIES:
            share = 1.0 if done + step > 1 - 1e-9 else done + step
            guess = _between(start, target, share)._replace(
                unknowns=states[-1].unknowns + (share - done) / last * direction
            )
            if found := self._balance.solve(states[-1], guess):
                direction, last = found.unknowns - states[-1].unknowns, share - done
                states.append(found)
                done, step = share, min(2 * step, longest)
            else:
                step *= _CUT
        return states

    def apply_fixed_loads(self) -> None:
        self.states = self._ramp(self.states[0], 0.0, 1.0, 3)[-1:]
        if (share := self.states[0].fixed) < 1:
            raise StoppedError(f"the joint carries only {share:.0%} of its preload and its heat")

    def start(self) -> float:
        """Returns the elastic stiffness."""
        if (rate := self._balance.rate(self.states[0])) is None:
            raise StoppedError("the stiffness matrix could not be factorised")
        if not self._balance.growing @ rate > 0:
            raise StoppedError("the preload and the heat have buckled the panel")
        if not self._gauge @ rate > 0:
            raise StoppedError("the loads move the insert against its axial load")
        self._rate = rate
        return float(1 / (self._gauge @ rate))

    def deflection_of(self, state: State) -> float:
        return float(self._gauge @ (state.unknowns - self.states[0].unknowns))

    def _travel_of(self, state: State) -> float:
        return float(self._balance.growing @ (state.unknowns - self.states[0].unknowns))

    def _guess(self, step: float) -> State:
        """Straight on."""
        if len(self.states) == 1:
            load, (first,) = step / (self._balance.growing @ self._rate), self.states
            return first._replace(unknowns=first.unknowns + load * self._rate, load=load)
        return _between(*self.states[-2:], 1 + step / (self.travels[-1] - self.travels[-2]))

    def _landed(self, index: int, beyond: State, to: float) -> State | None:
        """At a deflection, on the way from one of the states to another."""
        start, reached = self.states[index], self.deflections[index]
        guess = _between(start, beyond, (to - reached) / (self.deflection_of(beyond) - reached))
        return self._balance.solve(start, guess, self._gauge)

    def _tried(self, step: float, to: float) -> State | None:
        guess, reached = self._guess(step), self.deflections[-1]
        if _STRETCH * (self.deflection_of(guess) - reached) >= to - reached:
            return self._landed(-1, guess, to)
        found = self._balance.solve(self.states[-1], guess, self._balance.growing)
        return self._landed(-1, found, to) if found and self.deflection_of(found) > to else found

    def _bend(self, found: State, step: float) -> float:
        """How far the curve strays from the chord to a new point, over how far it may."""
        before = self.travels[-1] - self.travels[-2] if len(self.states) > 1 else 0.0
        off = abs(found.load - self._guess(step).load) * step / (step + before) / 4
        return off / max(abs(found.load), self.states[-1].load) * self._refinement**2 / _CHORD

    def _append(self, state: State) -> None:
        self.deflections.append(self.deflection_of(state))
        self.travels.append(self._travel_of(state))
        self.states.append(state)

    def advance(self, to: float) -> None:
        """To a deflection."""
        ratio = (self._balance.growing @ self._rate) / (self._gauge @ self._rate)
        longest = ratio * to / (_FEWEST * self._refinement)
        for _ in range(int(_MOST_TRIES * max(1, self._refinement))):
            is_first = len(self.states) == 1
            step = min(self._step, _FIRST * longest if is_first else longest)
            if step < _SHORTEST * longest:
                raise StoppedError("Newton's method does not converge, even in very small steps")
            if not (found := self._tried(step, to)):
                self._step = _CUT * step
                continue
            if not (taken := self._travel_of(found) - self.travels[-1]) > 0:
                raise StoppedError("the joint snaps back")
            bend = self._bend(found, taken)
            self._step = min(step, taken) * min(max(0.9 / (bend + 1e-9) ** 0.5, _CUT), 2.0)
            if bend > 2 and taken > _FINE * longest:
                continue
            if not self.deflection_of(found) > self.deflections[-1]:
                raise StoppedError("the insert's top turns back, while the load moves on")
            self._append(found)
            self._step = longest if is_first else max(self._step, min(step, _FINE * longest))
            if self.deflections[-1] > to * (1 - 1e-9):
                self.deflections[-1] = to
                return
            if self.travels[-1] > ratio * self.deflections[-1] + self._core:
                raise StoppedError("the load has crushed its way through the core")
        raise StoppedError(f"it has taken {len(self.states) - 1} steps")

    def cut_at(self, deflection: float) -> None:
        """End there; or at the next point, if none can be found there."""
        index = int(np.searchsorted(self.deflections, deflection * (1 - 1e-9)))
        found = self._landed(index - 1, self.states[index], deflection) if index else None
        for values in (self.states, self.deflections, self.travels):
            del values[index + (not found) :]
        if found:
            self._append(found)

    def unloaded(self) -> list[State]:
        """From the last point to no load, or as far as that gets."""
        return self._ramp(self.states[-1], 0.0, self.states[-1].fixed, _FEWEST)
