"""How a study takes the directions of plies and honeycomb, and what it says of them."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.directions import choosing
from thomsen_fenicsx.batch.directions.accuracy import Accuracy
from thomsen_fenicsx.batch.directions.true_solves import TrueSolves
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.case.advice import DIRECTIONS_AVERAGED, averaging_advice
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.study.distributions import JointDistribution
from thomsen_fenicsx.jobs.study.outcome import Columns
from thomsen_fenicsx.jobs.study.reliability import Reliability
from thomsen_fenicsx.jobs.study.run import Run
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.runtime import parallel

if TYPE_CHECKING:
    from thomsen_fenicsx.batch.directions.fitting import Fitting

_PILOT_SAMPLES = 128  # they show the way towards each mode's failure
_SAMPLES_FOR_A_MODE = 48  # along that way
_MOST_MODES = 3
_NEAR = 2.0  # a mode whose reliability index is within this of the least may well fail first
_FARTHEST = 7.0  # standard deviations
_UTILISATION_RANGE = (1e-6, 20.0)  # keeps unloaded and broken samples from swamping the slopes


class StudyDirections:
    """Fits and measures any correction that a study needs. Every rank must use it alike.

    Attributes:
        evaluator: What solves the samples of sensitivities and of rare events.
        accuracy: The correction's errors once they are measured. None if there is no correction.
    """

    def __init__(self, run: Run, seed: int, needs_more_samples: bool) -> None:
        """Under true directions, fit a correction unless the study has few samples to solve.

        `needs_more_samples` says that sensitivities or rare events are wanted. If the study's own
        samples are many, `run` is told to solve them by the corrected kernel.
        """
        self._run = run
        self._seed = seed
        self.evaluator = run.evaluator
        self.accuracy: Accuracy | None = None
        self._fitting: Fitting | None = None
        self._corrects_own_samples = run.samples.count > choosing.FEW_SAMPLES
        needs_kernel = self._corrects_own_samples or needs_more_samples
        if not (run.evaluator.kind.has_true_directions and needs_kernel):
            return
        fitting = self._fit()
        if fitting.evaluator is run.evaluator:  # nearly all samples are impossible
            return
        self._fitting = fitting
        self.evaluator = fitting.evaluator
        if self._corrects_own_samples:
            run.solve_by(fitting.evaluator, fitting.digest)

    def _normals(self, joint: JointDistribution, stream: int, count: int) -> FloatArray:
        """Draw standard normal values [variable, sample], apart from the study's own streams."""
        random = np.random.default_rng([self._seed, 4, stream])
        return random.standard_normal((len(joint.keys), count))

    def _fit(self) -> Fitting:
        """Fit the correction, with any true solves that the checkpoint holds."""
        from thomsen_fenicsx.batch.directions.fitting import Fitting  # which is slow to import

        samples, checkpoint = self._run.samples, self._run.checkpoint
        known = parallel.on_rank_zero(checkpoint.load_true_solves)
        solves = TrueSolves(self.evaluator, parallel.world(), known, checkpoint.save_true_solves)
        extreme = choosing.extreme_samples(samples.draw, samples.count)
        joint = samples.joint
        if joint is None:
            return Fitting(solves, choosing.ordinary_samples(samples.draw, samples.count), extreme)
        ordinary = joint(self._normals(joint, 0, choosing.ORDINARY_CANDIDATES))
        has_strengths = bool(self.evaluator.modes)
        further_out = functools.partial(self._towards_failure, joint) if has_strengths else None
        return Fitting(solves, ordinary, extreme, further_out)

    def _towards_failure(self, joint: JointDistribution, evaluator: Evaluator) -> choosing.Columns:
        """Draw samples on the way from the median to the likeliest failures, however rare.

        Each mode's ln(utilisation) is taken as linear in the standard normal variables. Its slopes
        point the way, and the distance at which it reaches 0 is the mode's reliability index.
        """
        pilot = self._normals(joint, 1, _PILOT_SAMPLES)
        batch = evaluator(joint(pilot), _PILOT_SAMPLES)
        is_possible = batch.reason < 0
        logarithms = np.log(batch.utilisation[:, is_possible].clip(*_UTILISATION_RANGE))
        terms = np.column_stack([np.ones(_PILOT_SAMPLES), pilot.T])[is_possible]
        coefficients, *_ = np.linalg.lstsq(terms, logarithms.T)
        at_median, slopes = coefficients[0], coefficients[1:]
        steepness = np.maximum(np.linalg.norm(slopes, axis=0), 1e-9)
        indices = -at_median / steepness

        parts = []
        for mode in np.argsort(indices, kind="stable")[:_MOST_MODES].tolist():
            if indices[mode] > indices.min() + _NEAR:
                break
            way = slopes[:, mode] / steepness[mode]
            start = np.clip(indices[mode] - 2, -_FARTHEST, 2.0)
            end = np.clip(indices[mode] + 1, 3.0, _FARTHEST)
            normals = self._normals(joint, 2 + mode, _SAMPLES_FOR_A_MODE)
            distances = np.linspace(start, end, _SAMPLES_FOR_A_MODE)
            parts.append(normals + np.outer(way, distances - way @ normals))
        return joint(np.hstack(parts))

    def measure(self, columns: Columns, reliability: Reliability) -> None:
        """Measure any correction, also on the samples that decide what the study has found.

        Those are its own weakest and nearest to failure, whose outputs rank 0 has in `columns`;
        FORM's likeliest design points; and for subset simulation, some samples near its failures.
        """
        if self._fitting is None:
            return
        samples = self._run.samples

        def read_outputs(start: int, stop: int) -> choosing.Columns:
            """Read the outputs of a run of the study's samples."""
            return {name: columns.rows(name, slice(start, stop)) for name in columns}

        decisive = parallel.on_rank_zero(
            lambda: choosing.decisive_samples(samples.draw, read_outputs, samples.count)
        )
        likeliest = list(reliability.form.values())[:_MOST_MODES]
        rare: list[choosing.Columns] = [
            {key: np.array([value]) for key, value in mode.design_point.items()}
            for mode in likeliest
            if abs(mode.beta) < _FARTHEST and mode.beta < likeliest[0].beta + _NEAR
        ]
        if reliability.subset:
            rare.append(self._fitting.near_rare_failures())
        self.accuracy = self._fitting.measure(decisive, rare)

    def error_of(self, output: str) -> float:
        """Give the share by which the study's own samples may be off in an output."""
        if self.accuracy is None or not self._corrects_own_samples:
            return 0.0
        return self.accuracy.error_of(output)

    def widened(self, reliability: Reliability) -> Reliability:
        """Widen the interval of subset simulation by the error of any correction.

        To first order, an error in ln(load factor) moves the reliability index by that error over
        the standard deviation of ln(load factor).
        """
        subset = reliability.subset
        if not (subset and self.accuracy and self._fitting):
            return reliability
        assert subset.low is not None
        assert subset.high is not None
        shift = self.accuracy.error_of("load_factor") / max(self._fitting.scatter(), 1e-9)
        low = special.ndtr(special.ndtri(subset.low) - shift)
        high = special.ndtr(special.ndtri(subset.high) + shift)
        return replace(reliability, subset=Estimate(subset.value, float(low), float(high)))

    def warnings(self, known: Sequence[Caution], has_curves: bool) -> Iterator[Caution]:
        """Warn of a poor correction, and of any averaging that the `known` warnings leave out.

        A checkpoint of an earlier release holds no such warning. `has_curves` says that each sample
        was followed to its ultimate load.
        """
        if self.accuracy:
            yield from self.accuracy.warnings()
        evaluator = self._run.evaluator
        if not evaluator.has_directions:
            return
        if evaluator.directions == "true" and has_curves:
            text = "The ultimate loads come from curves, which average the directions."
            yield Caution(DIRECTIONS_AVERAGED, text)
        joint = evaluator.case_holding(self._run.samples.draw(0, 1)).joint
        is_unsaid = all(warning.code != DIRECTIONS_AVERAGED for warning in known)
        if evaluator.directions == "averaged" and is_unsaid:
            for concern in averaging_advice(joint):
                if concern.code == DIRECTIONS_AVERAGED and concern.applies:
                    yield concern.caution()
