"""Samples that are solved with true directions. The ranks share them, and none is solved twice."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.sample_solver import Samples
from thomsen_fenicsx.batch.solved import SolvedSamples
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

type Values = tuple[float, ...]  # of one sample's keys, in their order
type Records = dict[Values, FloatArray]  # all the numbers of each solved sample


class TrueSolves:
    """Solves samples by an evaluator with true directions. Every rank must use it alike.

    Attributes:
        evaluator: It solves one sample after another.
        comm: The MPI ranks that share the work.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        comm: parallel.Comm,
        known: Records | None = None,
        save: Callable[[Records], None] = lambda _: None,
    ) -> None:
        """Start from the samples that are `known`. Rank 0 calls `save` after each new one."""
        self.evaluator = evaluator
        self.comm = comm
        size = len(evaluator.nan_results(1).as_matrix())
        self._records = {values: row for values, row in (known or {}).items() if len(row) == size}
        self._save = save

    def _solve_one(self, values: Values) -> FloatArray:
        """Solve one sample on this rank, and give all its numbers. They are NaN if that fails."""
        sample = dict(zip(self.evaluator.typical, np.array(values)[:, None], strict=True))
        solved, _ = self.evaluator.solve(self.evaluator.case_holding(sample), sample, 1)
        return solved.as_matrix()[:, 0]

    def _values(self, samples: Samples) -> list[Values]:
        """List the values of each sample."""
        return list(zip(*(samples[key].tolist() for key in self.evaluator.typical), strict=True))

    def __call__(self, samples: Samples) -> SolvedSamples:
        """Give the solutions of some samples on every rank. Those that fail are NaN."""
        all_values = self._values(samples)
        unsolved = [values for values in dict.fromkeys(all_values) if values not in self._records]
        with progress(len(unsolved), "samples with true directions") as advance:
            answers = parallel.share_out(self._solve_one, unsolved, self.comm)
            for done, (values, numbers) in enumerate(answers, start=1):
                self._records[values] = numbers
                self._save(self._records)
                advance(done)
        self._records = self.comm.bcast(self._records)
        solved = self.evaluator.nan_results(len(all_values))
        solved.fill_from(np.transpose([self._records[values] for values in all_values]))
        return solved
