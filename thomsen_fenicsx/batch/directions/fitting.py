"""Fitting a correction to a few true solves, and measuring it on a few more."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.batch.directions import accuracy
from thomsen_fenicsx.batch.directions.amounts import Amounts
from thomsen_fenicsx.batch.directions.choosing import Columns, farthest, joined, most_decisive
from thomsen_fenicsx.batch.directions.corrected import AveragedKernel, CorrectedEvaluator
from thomsen_fenicsx.batch.directions.correction import Coordinates, Correction
from thomsen_fenicsx.batch.directions.true_solves import TrueSolves
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.runtime.parallel import on_rank_zero

_FIRST_SOLVES, _SOLVES_FOR_A_COORDINATE, _MOST_FIRST_SOLVES = 8, 2, 48
_SOLVES_IN_TAIL, _SOLVES_IN_GAPS = 5, 3  # in each further round
_MOST_ROUNDS = 5
_GOOD_ENOUGH = 0.01  # the largest error on a round's new samples at which no more rounds follow
_CHECKS = 8  # of ordinary samples, and as many in the tail


def _size(samples: Columns) -> int:
    """Count some samples."""
    return len(next(iter(samples.values())))


def _at(samples: Columns, indices: IntArray | Sequence[int]) -> dict[str, FloatArray]:
    """Take the samples at these indices."""
    return {key: column[np.array(indices, dtype=int)] for key, column in samples.items()}


class Fitting:
    """Fits a correction among some candidate samples. Every rank must make it and use it alike.

    Attributes:
        evaluator: The corrected kernel. If no candidate is possible, the true solves themselves.
        digest: A checksum of the samples and the true solutions that the correction rests on.
    """

    def __init__(
        self,
        solves: TrueSolves,
        ordinary: Columns,
        extreme: Columns,
        further_out: Callable[[Evaluator], Columns] | None = None,
    ) -> None:
        """Fit to samples all over the range, and then add rounds of them while the fit misses.

        Args:
            solves: What solves a sample with true directions.
            ordinary: Candidates that are spread as the samples are, in a random order.
            extreme: Candidates at the ends of each key's range.
            further_out: Gives candidates near rare failures, with the help of a first fit.
        """
        self._solves = solves
        self._true = self.evaluator = solves.evaluator
        self._kernel = AveragedKernel(self._true)
        self.digest = 0
        self._candidates, self._amounts = self._possible(ordinary)
        self._ordinary_count = self._amounts.sample_count
        self._add_candidates(extreme)
        self._fitted: list[int] = []  # indices among the candidates
        if not self._amounts.sample_count:
            return
        load = self._load(self._candidates)
        self._coordinates = Coordinates(self._candidates, load, self._amounts.sample_count)
        self._fit_with(self._first_choice())
        if further_out:
            self._add_candidates(self._agreed(lambda: further_out(self.evaluator)))
        for _ in range(_MOST_ROUNDS):
            chosen = self._agreed(self._next_choice)
            is_good = not chosen or self._agreed_error(chosen) < _GOOD_ENOUGH
            if chosen:
                self._fit_with(chosen)
            if is_good:
                break

    def _agreed[Answer](self, task: Callable[[], Answer]) -> Answer:
        """Give every rank the answer of rank 0, so that round-off cannot set them apart."""
        return on_rank_zero(task, self._solves.comm)

    def _load(self, samples: Columns) -> Load:
        """Give the loads of some samples, as arrays where they vary."""
        return self._true.case_holding(samples).load

    def _points(self, samples: Columns) -> FloatArray:
        """Give the points [sample, coordinate] of some possible samples."""
        return self._coordinates(samples, self._load(samples), _size(samples))

    def _possible(self, samples: Columns) -> tuple[Columns, Amounts]:
        """Give those samples that the kernel can solve, and its amounts for them."""
        amounts = self._agreed(lambda: self._kernel.amounts(samples, _size(samples)))
        possible = np.flatnonzero(np.isfinite(np.vstack(amounts)).all(axis=0))
        return _at(samples, possible), amounts.select(possible)

    def _add_candidates(self, samples: Columns) -> None:
        """Add the possible ones among some samples to the candidates."""
        possible, amounts = self._possible(samples)
        self._candidates = joined([self._candidates, possible])
        self._amounts = Amounts(*map(np.hstack, zip(self._amounts, amounts, strict=True)))

    def _first_choice(self) -> list[int]:
        """Choose the first samples to fit to: a third as they come, and the rest far apart."""
        points = self._points(self._candidates)
        size = min(_FIRST_SOLVES + _SOLVES_FOR_A_COORDINATE * points.shape[1], _MOST_FIRST_SOLVES)
        _, distinct = np.unique(points[: size // 3].round(9), axis=0, return_index=True)
        taken = sorted(distinct.tolist())
        everywhere = np.arange(len(points))
        return taken + self._agreed(lambda: farthest(points, everywhere, taken, size - len(taken)))

    def _outputs(self) -> Columns:
        """Give the outputs of all the candidates, by the present fit."""
        case = self._true.case_holding(self._candidates)
        solved = self._corrected(self._candidates, self._amounts).as_solved(case.load)
        return self._true.assess(case, solved, np.full(self._amounts.sample_count, -1)).outputs

    def _next_choice(self) -> list[int]:
        """Choose a round of further samples to fit to: in the tail, and in the widest gaps."""
        points = self._points(self._candidates).round(9)
        decisive = most_decisive(self._outputs())
        in_tail = farthest(points, decisive, self._fitted, _SOLVES_IN_TAIL)
        everywhere = np.arange(len(points))
        return in_tail + farthest(points, everywhere, self._fitted + in_tail, _SOLVES_IN_GAPS)

    def _corrected(self, samples: Columns, kernel: Amounts) -> Amounts:
        """Correct the kernel's amounts for some samples, by the present fit."""
        return self._correction.apply(self._points(samples), self._load(samples), kernel)

    def _truly_solved(self, samples: Columns) -> tuple[IntArray, Amounts]:
        """Solve samples with true directions. Give the indices and amounts of those that solve."""
        solved = self._solves(samples)
        sound = np.flatnonzero(solved.is_finite())
        if not len(sound):
            raise SolverError(
                "the samples cannot be solved with true directions",
                'Check one of them to see why, or set directions = "averaged" under [model].',
            )
        return sound, Amounts.of(solved, self._load(samples)).select(sound)

    def _agreed_error(self, chosen: Sequence[int]) -> float:
        """Give the present fit's largest error at some candidates, in any output, as a share."""
        if not self._solves(_at(self._candidates, chosen)).is_finite().any():
            return np.inf
        sound, true = self._truly_solved(_at(self._candidates, chosen))
        indices = np.array(chosen)[sound]
        samples = _at(self._candidates, indices)
        corrected = self._corrected(samples, self._amounts.select(indices))
        errors = accuracy.output_errors(corrected, true, self._load(samples), len(self._true.modes))
        return self._agreed(lambda: float(np.max(list(errors.values()))))

    def _fit_with(self, chosen: Sequence[int]) -> None:
        """Fit the correction anew, to the candidates that it had and to these."""
        self._fitted += chosen
        sound, true = self._truly_solved(_at(self._candidates, self._fitted))
        indices = np.array(self._fitted)[sound]
        samples = _at(self._candidates, indices)
        kernel = self._amounts.select(indices)
        self._correction = self._agreed(
            lambda: Correction.fit(self._points(samples), self._load(samples), kernel, true)
        )
        self.digest = zlib.crc32(np.vstack([*samples.values(), *true]).tobytes())
        truncation = self._solves(samples).truncation
        assert truncation is not None
        self.evaluator = CorrectedEvaluator(
            self._true, self._coordinates, self._correction, float(truncation.max())
        )

    def _unseen(self, samples: Columns, size: int) -> dict[str, FloatArray]:
        """Give the first `size` of some samples that the fit did not see.

        If it saw them all, they are given all the same, since there is nothing else to check.
        """
        seen = set(zip(*_at(self._candidates, self._fitted).values(), strict=True))
        first_index: dict[tuple[float, ...], int] = {}
        for index, values in enumerate(zip(*samples.values(), strict=True)):
            first_index.setdefault(values, index)
        unseen = [index for values, index in first_index.items() if values not in seen]
        return _at(samples, (unseen or list(first_index.values()))[:size])

    def scatter(self) -> float:
        """Give the standard deviation of ln(load factor) over the ordinary candidates."""
        factors = self._outputs()["load_factor"][: self._ordinary_count]
        usable = factors[(factors > 0) & np.isfinite(factors)]
        return float(np.log(usable).std()) if len(usable) else 0.0

    def near_rare_failures(self) -> Columns:
        """Give a few decisive candidates that the fit did not see, however unlikely they are."""
        decisive = _at(self._candidates, self._agreed(lambda: most_decisive(self._outputs())))
        return self._unseen(decisive, _CHECKS // 2)

    def measure(self, decisive: Columns, rare: Sequence[Columns] = ()) -> accuracy.Accuracy:
        """Measure the correction against true solves that it was not fitted to.

        They are of a few ordinary candidates, of the first few `decisive` samples, and of all the
        `rare` ones. The last two kinds make up the tail.
        """
        ordinary = self._unseen(_at(self._candidates, np.arange(self._ordinary_count)), _CHECKS)
        in_tail, _ = self._possible(joined([self._unseen(decisive, _CHECKS), *rare]))
        samples, kernel = self._possible(joined([ordinary, in_tail]))
        sound, true = self._truly_solved(samples)
        samples, kernel = _at(samples, sound), kernel.select(sound)
        corrected = self._corrected(samples, kernel)
        modes = self._true.modes
        errors = accuracy.output_errors(corrected, true, self._load(samples), len(modes))
        is_in_tail = sound >= _size(ordinary)
        by_mode = accuracy.mode_corrections(kernel, corrected, true, len(modes))
        return accuracy.Accuracy(
            fitted=len(self._fitted),
            checked=len(sound),
            outputs={name: accuracy.summarise_errors(x, is_in_tail) for name, x in errors.items()},
            modes=dict(zip(modes, by_mode, strict=True)),
        )
