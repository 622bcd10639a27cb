"""Equilibrium at one point of a curve, by Newton's method with a line search.

PETSc factorises the tangent. The iteration is not SNES's, since the load is an unknown beside a
prescribed deflection, and factors are kept for as long as they converge quickly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.nonlinear.body import Body, Stressed
from thomsen_fenicsx.results.solution import Array

_CONVERGED = 1e-6  # the work of the unbalanced forces in a correction, over the elastic energy
_FINER = 1e-4  # times that, where there is no load
_MOST_ITERATIONS, _MOST_SEARCHES = 80, 6
_FLAT = 0.25  # a search ends once the energy's slope has fallen to this share
_KEPT = 1e-5  # of the elastic stiffness, so that a collapsing section can be factorised
_QUICK = 0.3  # the factors are kept while each iteration leaves less of that work


class State(NamedTuple):
    unknowns: Array
    load: float  # the axial one, as a magnitude
    fixed: float  # the share of the preload and the heat that acts
    points: Array


class Equilibrium:
    def __init__(self, body: Body, axial: float, heat: float) -> None:
        """The mesh's two loads are that which grows, for `axial` = 1 or -1 N, and the preload."""
        self.body, self._heat = body, heat
        self.growing, self._preload = map(self.reduced, body.mesh.loads)
        self.growing[body.mesh.tied.argmax()] += axial * body.mesh.tied.any()
        self.at_rest = State(np.zeros(body.size), 0.0, 0.0, np.zeros((len(body.part), 2, 4)))

    def reduced(self, forces: Array) -> Array:
        return np.bincount(self.body.equations, forces, len(forces) + 1)[:-1]

    def values(self, unknowns: Array, fixed: float) -> Array:
        """The model's own unknowns."""
        values = np.concatenate([unknowns, [0.0]])[self.body.equations]
        return values + fixed * self._heat * self.body.mesh.growth if self._heat else values

    def _at(
        self, before: State, unknowns: Array, fixed: float, kept: float | None = None
    ) -> Stressed:
        values = self.values(unknowns, fixed)
        return self.body.stressed(values, fixed * self._heat, before.points, kept)

    def _response(self) -> Array | None:
        """To the growing load, by the tangent that was last assembled."""
        return self.body.matrix.solve(self.growing) if self.body.matrix.factor() else None

    def rate(self, state: State) -> Array | None:
        """How the unknowns start to change with the load, if nothing flows."""
        self._at(state, state.unknowns, state.fixed, kept=1.0)
        return self._response()

    def _searched(
        self, before: State, start: State, step: Array, descent: float, applied: Array
    ) -> tuple[Array, Stressed]:
        """Towards the least energy along the step, by false position. Returns what it took."""
        low, high, length = (0.0, descent), None, 1.0
        for _ in range(_MOST_SEARCHES):
            taken = length * step
            found = self._at(before, start.unknowns + taken, start.fixed)
            slope = float(step @ (applied - found.forces))
            if slope > 0 and high:
                low = length, slope
            elif not slope > 0:
                high = length, slope
            if abs(slope) <= _FLAT * descent or not high:
                break
            share = low[1] / (low[1] - high[1])
            length = low[0] + min(share if share > 0.1 else 0.1, 0.9) * (high[0] - low[0])
        return taken, found

    @np.errstate(all="ignore")  # a step that diverges is cut back
    def solve(self, before: State, guess: State, gauge: Array | None = None) -> State | None:
        """One step on from `before`, at the `guess`'s share of the fixed loads. It keeps the
        guess's load; or with a `gauge`, its reading of that. None if it does not converge.
        """
        (unknowns, load, fixed, _), response = guess, None
        for _ in range(_MOST_ITERATIONS):
            if response is None:
                found, descent = self._at(before, unknowns, fixed, _KEPT), math.inf
                if (response := self._response()) is None:
                    return None
                compliance = abs(float(self.growing @ response))
            step = self.body.matrix.solve(
                load * self.growing + fixed * self._preload - found.forces
            )
            if gauge is not None:
                more = -float(gauge @ step / (gauge @ response))
                step, load = step + more * response, load + more
            applied = load * self.growing + fixed * self._preload
            last, descent = descent, float(step @ (applied - found.forces))
            if not math.isfinite(descent):
                return None
            # Heat may store far more energy than a small load does.
            scale = max(_FINER * found.energy, min(found.energy, load**2 * compliance))
            if abs(descent) <= _CONVERGED * scale:
                return State(unknowns, float(load), fixed, found.points)
            if abs(descent) > _QUICK * abs(last):
                response = None
                continue
            step *= math.copysign(1, descent)  # where the tangent is indefinite
            start = State(unknowns, load, fixed, before.points)
            taken, found = self._searched(before, start, step, abs(descent), applied)
            unknowns = unknowns + taken
        return None
