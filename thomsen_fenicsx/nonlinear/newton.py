"""Equilibrium at one point of a curve, by Newton's method with a line search.

PETSc factorises the tangent. The iteration is not SNES's, since the load is an unknown beside a
prescribed deflection, and factors are kept for as long as they converge quickly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.nonlinear.body import COMPONENTS, Assembled, Body

_TOLERANCE = 1e-6  # the work of the unbalanced forces in a correction, over the elastic energy
_FINER_WITHOUT_LOAD = 1e-4  # times that tolerance
_MOST_ITERATIONS = 80
_MOST_LINE_SEARCHES = 6
_FLAT_ENOUGH = 0.25  # a line search ends once the energy's slope has fallen to this share
_RESIDUAL_STIFFNESS = 1e-5  # of the elastic one, so that a collapsing section can be factorised
_QUICK = 0.3  # the factors are kept while each iteration leaves less than this share of the work


class State(NamedTuple):
    """The body and its loads, at one point of a curve."""

    unknowns: FloatArray  # the system's, in mm
    load: float  # the axial one, as a magnitude, in N
    fixed_share: float  # the share of the preload and the heat that acts
    points: FloatArray  # [point, (STRESS, PLASTIC), component]


class _Trial(NamedTuple):
    """One try of a line search."""

    length: float  # as a share of Newton's step
    descent: float  # how quickly the energy is falling there


class Equilibrium:
    """Balances a body under a load that grows, beside a preload and heat that do not."""

    def __init__(self, body: Body, axial: float, heat: float) -> None:
        """Gather a body's load vectors on its equations, and its unstressed state.

        `axial` is 1 N for a pull and -1 N for a push; `heat` is the change of temperature, in K.
        The body's mesh has two nodal loads: the one that grows, for that `axial`, and the preload.
        """
        self.body = body
        self._heat = heat
        growing, preload = body.mesh.loads
        self.unit_load = self.on_equations(growing)
        self._preload = self.on_equations(preload)
        if body.mesh.tied.any():  # a rigid insert takes its load directly
            self.unit_load[body.mesh.tied.argmax()] += axial
        unstressed = np.zeros((len(body.part), 2, len(COMPONENTS)))
        self.at_rest = State(np.zeros(body.size), load=0.0, fixed_share=0.0, points=unstressed)

    def on_equations(self, forces: FloatArray) -> FloatArray:
        """Sum forces on the model's unknowns into the system's, dropping those on fixed ones."""
        return np.bincount(self.body.equations, forces, len(forces) + 1)[:-1]

    def model_values(self, unknowns: FloatArray, fixed_share: float) -> FloatArray:
        """Expand the solved equations' unknowns to all degrees of freedom, in mm.

        Fixed ones are 0, plus the thermal growth under the share `fixed_share` of the heat.
        """
        values = np.concatenate([unknowns, [0.0]])[self.body.equations]
        if not self._heat:
            return values
        return values + fixed_share * self._heat * self.body.mesh.thermal_motion

    def _assemble(
        self, before: State, unknowns: FloatArray, fixed_share: float, elastic_share: float = 0.0
    ) -> Assembled:
        """Assemble the body at the system's unknowns, one step on from the state `before`."""
        values = self.model_values(unknowns, fixed_share)
        return self.body.assemble(values, fixed_share * self._heat, before.points, elastic_share)

    def _unit_response(self) -> FloatArray | None:
        """Factorise the last tangent and solve it for the unit load. None if it is singular."""
        if not self.body.matrix.factor():
            return None
        return self.body.matrix.solve(self.unit_load)

    def elastic_rate(self, state: State) -> FloatArray | None:
        """Give the unknowns' change per newton at a state, if nothing flows. None if singular."""
        self._assemble(state, state.unknowns, state.fixed_share, elastic_share=1.0)
        return self._unit_response()

    def _line_search(
        self, before: State, start: State, step: FloatArray, descent: float, applied: FloatArray
    ) -> tuple[FloatArray, Assembled]:
        """Seek the least energy along Newton's step from `start`, by false position.

        `descent` is how quickly the energy falls at `start`, under the `applied` forces. Returns
        the part of the step that was taken, and the body there. `before` is the last converged
        state, which has the plastic strains.
        """
        short_of_least = _Trial(0.0, descent)
        past_least = None
        length = 1.0
        for _ in range(_MOST_LINE_SEARCHES):
            taken = length * step
            assembled = self._assemble(before, start.unknowns + taken, start.fixed_share)
            trial = _Trial(length, float(step @ (applied - assembled.forces)))
            if trial.descent > 0:
                short_of_least = trial
            else:
                past_least = trial
            if past_least is None or abs(trial.descent) <= _FLAT_ENOUGH * descent:
                break
            share = short_of_least.descent / (short_of_least.descent - past_least.descent)
            share = min(share, 0.9) if share > 0.1 else 0.1
            length = short_of_least.length + share * (past_least.length - short_of_least.length)
        return taken, assembled

    @np.errstate(all="ignore")  # a step that diverges is cut back
    def solve(self, before: State, guess: State, gauge: FloatArray | None = None) -> State | None:
        """Find equilibrium one step on from `before` by Newton's method, or None if it fails.

        Args:
            before: The last converged state, whose plastic strains the step starts from.
            guess: Where to start. Its share of the fixed loads (preload and heat) is kept.
            gauge: Weights on the unknowns. With them, the guess's weighted sum is kept, and the
                load is solved for. Without them, the guess's load is kept.
        """
        unknowns, load, fixed_share = guess.unknowns, guess.load, guess.fixed_share
        response = None  # to the unit load; None while the tangent is due to be renewed
        for _ in range(_MOST_ITERATIONS):
            if response is None:
                assembled = self._assemble(before, unknowns, fixed_share, _RESIDUAL_STIFFNESS)
                response = self._unit_response()
                if response is None:
                    return None
                compliance = abs(float(self.unit_load @ response))
                descent = math.inf
            applied = load * self.unit_load + fixed_share * self._preload
            step = self.body.matrix.solve(applied - assembled.forces)
            if gauge is not None:
                load_change = -float(gauge @ step / (gauge @ response))
                step = step + load_change * response
                load += load_change
                applied = load * self.unit_load + fixed_share * self._preload
            last_descent = descent
            descent = float(step @ (applied - assembled.forces))
            if not math.isfinite(descent):
                return None
            # Heat may store far more energy than a small load does.
            of_load = min(assembled.energy, load**2 * compliance)
            if abs(descent) <= _TOLERANCE * max(_FINER_WITHOUT_LOAD * assembled.energy, of_load):
                return State(unknowns, float(load), fixed_share, assembled.points)
            if abs(descent) > _QUICK * abs(last_descent):
                response = None  # convergence is slow, so renew the tangent
                continue
            step *= math.copysign(1, descent)  # downhill, even where the tangent is indefinite
            start = State(unknowns, load, fixed_share, before.points)
            taken, assembled = self._line_search(before, start, step, abs(descent), applied)
            unknowns = unknowns + taken
        return None
