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
# The factors are kept while each iteration leaves less than this share of the work.
_QUICK_CONVERGENCE = 0.3


class State(NamedTuple):
    """The body and its loads, at one point of a curve."""

    unknowns: FloatArray  # the system's, in mm
    load: float  # the axial one, as a magnitude, in N
    preload_heat_share: float  # how much of the preload and the heat acts, from 0 to 1
    points: FloatArray  # [point, (STRESS, PLASTIC), component]


class _Trial(NamedTuple):
    """One try of a line search."""

    length: float  # as a share of Newton's step
    descent: float  # how quickly the energy is falling there


class Equilibrium:
    """Balances a body under a load that grows, beside a preload and heat that do not."""

    def __init__(self, body: Body, axial: float, temperature_change: float) -> None:
        """Gather a body's load vectors on its equations, and its unstressed state.

        `axial` is 1 N for a pull and -1 N for a push; `temperature_change` is in K.
        The body's mesh has two nodal loads: the one that grows, for that `axial`, and the preload.
        """
        self.body = body
        self._temperature_change = temperature_change
        growing, preload = body.mesh.loads
        self.unit_load = self.sum_onto_equations(growing)
        self._preload = self.sum_onto_equations(preload)
        if body.mesh.tied.any():  # a rigid insert takes its load directly
            insert_equation = body.mesh.tied.argmax()
            self.unit_load[insert_equation] += axial
        # [quadrature point, (stress, plastic strain), component]
        unstressed = np.zeros((len(body.part), 2, len(COMPONENTS)))
        self.at_rest = State(
            np.zeros(body.size), load=0.0, preload_heat_share=0.0, points=unstressed
        )

    def sum_onto_equations(self, forces: FloatArray) -> FloatArray:
        """Sum forces on the model's unknowns into the system's, dropping those on fixed ones."""
        return np.bincount(self.body.equations, forces, len(forces) + 1)[:-1]

    def model_values(self, unknowns: FloatArray, preload_heat_share: float) -> FloatArray:
        """Expand the solved equations' unknowns to all degrees of freedom, in mm.

        Fixed ones are 0, plus the thermal growth under `preload_heat_share` of the heat.
        """
        values = np.concatenate([unknowns, [0.0]])[self.body.equations]  # fixed ones get that 0
        if not self._temperature_change:
            return values
        kelvins = preload_heat_share * self._temperature_change
        return values + kelvins * self.body.mesh.thermal_motion

    def _assemble(
        self,
        before: State,
        unknowns: FloatArray,
        preload_heat_share: float,
        elastic_share: float = 0.0,
    ) -> Assembled:
        """Assemble the body at the system's unknowns, one step on from the state `before`."""
        values = self.model_values(unknowns, preload_heat_share)
        return self.body.assemble(
            values, preload_heat_share * self._temperature_change, before.points, elastic_share
        )

    def _factorise_and_solve_unit_load(self) -> FloatArray | None:
        """Factorise the last tangent and solve it for the unit load. None if it is singular."""
        if not self.body.matrix.factor():
            return None
        return self.body.matrix.solve(self.unit_load)

    def elastic_rate(self, state: State) -> FloatArray | None:
        """Give the unknowns' change per newton at a state, if nothing flows. None if singular."""
        self._assemble(state, state.unknowns, state.preload_heat_share, elastic_share=1.0)
        return self._factorise_and_solve_unit_load()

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
            assembled = self._assemble(before, start.unknowns + taken, start.preload_heat_share)
            trial = _Trial(length, float(step @ (applied - assembled.forces)))
            if trial.descent > 0:
                short_of_least = trial
            else:
                past_least = trial
            if past_least is None or abs(trial.descent) <= _FLAT_ENOUGH * descent:
                break
            share = short_of_least.descent / (short_of_least.descent - past_least.descent)
            share = min(share, 0.9) if share > 0.1 else 0.1  # keeps off the bracket's ends
            length = short_of_least.length + share * (past_least.length - short_of_least.length)
        return taken, assembled

    @np.errstate(all="ignore")  # a step that diverges is cut back
    def solve(
        self, before: State, guess: State, control_weights: FloatArray | None = None
    ) -> State | None:
        """Find equilibrium one step on from `before` by Newton's method, or None if it fails.

        Args:
            before: The last converged state, whose plastic strains the step starts from.
            guess: Where to start. Its share of the preload and the heat is kept.
            control_weights: With these, the guess's weighted sum of unknowns is kept, and the
                load is solved for. Without them, the guess's load is kept.
        """
        unknowns, load, preload_heat_share = guess.unknowns, guess.load, guess.preload_heat_share
        unit_response = None  # the unknowns per newton; None while the tangent is due to be renewed
        for _ in range(_MOST_ITERATIONS):
            if unit_response is None:
                assembled = self._assemble(
                    before, unknowns, preload_heat_share, elastic_share=_RESIDUAL_STIFFNESS
                )
                unit_response = self._factorise_and_solve_unit_load()
                if unit_response is None:
                    return None
                compliance = abs(float(self.unit_load @ unit_response))
                descent = math.inf
            applied = load * self.unit_load + preload_heat_share * self._preload
            step = self.body.matrix.solve(applied - assembled.forces)
            if control_weights is not None:
                # Change the load, so that the step keeps the weighted sum.
                load_change = -float(control_weights @ step / (control_weights @ unit_response))
                step = step + load_change * unit_response
                load += load_change
                applied = load * self.unit_load + preload_heat_share * self._preload
            last_descent = descent
            descent = float(step @ (applied - assembled.forces))  # the unbalanced forces' work
            if not math.isfinite(descent):
                return None
            # Heat may store far more energy than a small load does.
            load_energy = min(assembled.energy, load**2 * compliance)
            reference_energy = max(_FINER_WITHOUT_LOAD * assembled.energy, load_energy)
            if abs(descent) <= _TOLERANCE * reference_energy:
                return State(unknowns, float(load), preload_heat_share, assembled.points)
            if abs(descent) > _QUICK_CONVERGENCE * abs(last_descent):
                unit_response = None  # convergence is slow, so renew the tangent
                continue
            step *= math.copysign(1, descent)  # downhill, even where the tangent is indefinite
            start = State(unknowns, load, preload_heat_share, before.points)
            taken, assembled = self._line_search(before, start, step, abs(descent), applied)
            unknowns = unknowns + taken
        return None
