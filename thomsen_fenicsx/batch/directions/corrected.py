"""The averaged kernel as the base of a correction, and the evaluator that applies one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from thomsen_fenicsx.batch.directions.amounts import Amounts
from thomsen_fenicsx.batch.directions.correction import Coordinates, Correction
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.sample_solver import Route, Samples, select_samples
from thomsen_fenicsx.batch.solved import SolvedSamples
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import AVERAGED_SETTINGS
from thomsen_fenicsx.strength.modes.bolt import HELD_BY_PRELOAD

_MOST_AT_REST = 0.9  # of a mode's strength, in the solve that gives the kernel's growth
_KEYS_OF_A_TORQUE = ("bolt.tightening_torque", "bolt.nut_factor")  # they give the preload


class AveragedKernel:
    """Solves the samples of an evaluator that has true directions, with those averaged."""

    def __init__(self, true: Evaluator) -> None:
        """Take the mesh of `check`, since the error of a coarser one would blur the ratios."""
        averaged_case = true.case.with_values(AVERAGED_SETTINGS)
        self._evaluator = Evaluator(averaged_case, true.typical, is_fine=True)

    def _solve(self, samples: Samples, count: int) -> Amounts:
        """Give the kernel's own amounts for `count` samples. They are NaN for an impossible one."""
        case = self._evaluator.case_holding(samples)
        solved, _ = self._evaluator.solve(case, samples, count)
        return Amounts.of(solved, case.load)

    @np.errstate(all="ignore")
    def amounts(self, samples: Samples, count: int) -> Amounts:
        """Give the amounts of `count` samples, with a growth also for a mode that fails at rest.

        With true directions that mode may hold. So a sample whose preload and heat come near
        failure is solved again with less of them, for its growth alone.
        """
        amounts = self._solve(samples, count)
        worst_at_rest = amounts.at_rest.max(axis=0, initial=0.0)
        strained = np.flatnonzero(worst_at_rest > _MOST_AT_REST)
        if not len(strained):
            return amounts
        relieved = dict(select_samples(samples, strained))
        fixed_loads = self._evaluator.case_holding(relieved).load.fixed
        for key in _KEYS_OF_A_TORQUE:
            relieved.pop(key, None)
        for name, value in fixed_loads.items():
            relieved[f"load.{name}"] = value * _MOST_AT_REST / worst_at_rest[strained]
        growth = self._solve(relieved, len(strained)).growth
        for index, name in enumerate(self._evaluator.modes):
            if name in HELD_BY_PRELOAD:  # whose strength is the preload, which was lowered
                growth[index] = amounts.growth[index, strained]
        amounts.growth[:, strained] = growth
        return amounts


class CorrectedEvaluator(Evaluator):
    """Gives samples their true directions at the kernel's speed, by a fitted correction."""

    def __init__(
        self, true: Evaluator, coordinates: Coordinates, correction: Correction, truncation: float
    ) -> None:
        """Stand in for `true`, which solves its samples one by one.

        `truncation` is the largest among the true solves that the correction was fitted to. Every
        sample inherits it, and so its warning.
        """
        super().__init__(true.case, true.typical)
        self.route = Route.GENERAL
        self._kernel = AveragedKernel(true)
        self._coordinates = coordinates
        self._correction = correction
        self._truncation = truncation

    def _solve_by_kernel(self, samples: Samples, case: Case, count: int) -> SolvedSamples:
        """Solve `count` possible samples, which `case` also holds, and correct them."""
        points = self._coordinates(samples, case.load, count)
        amounts = self._correction.apply(points, case.load, self._kernel.amounts(samples, count))
        return replace(amounts.as_solved(case.load), truncation=np.full(count, self._truncation))
