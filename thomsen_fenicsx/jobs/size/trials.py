"""The margins of the values that a sizing tries, by one theory."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.jobs.check.table_rows import Overrides
from thomsen_fenicsx.jobs.size.choices import Choices, Value
from thomsen_fenicsx.jobs.size.guide import Bounds, Guide
from thomsen_fenicsx.jobs.size.requirement import Refusal, Requirement
from thomsen_fenicsx.runtime.progress import progress

_MOST_STEPS = 60  # only for the progress bar

type RowSelection = IntArray | slice  # of the load cases


class Trials:
    """The margins of the values that are tried, by one theory. Each value is solved only once.

    Making it scans all of `choices.values`. Every MPI rank must make it and use it alike. With true
    directions a margin is only an estimate, until `settle_sign` or `settle_margin` solves for it.

    Attributes:
        settings: The values, by dotted key, that choose the theory. Empty for the case's own.
        refusals: The errors of the values that were impossible, or could not be solved.
    """

    def __init__(self, choices: Choices, requirement: Requirement, settings: Overrides) -> None:
        """Find and cache the margins at each of the sizes in `choices.values`, by one theory.

        `requirement` holds the loads. `settings` are the case's values that select the theory, or
        are empty for its own.
        """
        self.settings = settings
        self.refusals: list[Refusal] = []
        self._choices = choices
        self._requirement = requirement
        self._guide = Guide(choices, requirement, settings, self.refusals)
        self._cache: dict[Value, FloatArray] = {}  # of the values that have no true directions
        self._on_solve: Callable[[], None] = lambda: None  # advances a progress bar
        with progress(len(choices.values), "values") as advance:
            for done, value in enumerate(choices.values, start=1):
                self.margins(value)  # fills the cache
                advance(done)

    def _bounds(self, value: Value) -> Bounds:
        """Give each load case's least margin at a value, with its bounds."""
        if value not in self._cache and value not in self._guide:
            self._on_solve()
            if not self._guide.take_on(value):
                make_case = functools.partial(self._choices.case_at, value)
                # This adds the error to `refusals`, if the value is impossible or unsolved.
                margins = self._requirement.margins(make_case, self.settings, self.refusals)
                self._cache[value] = margins
        if value in self._guide:
            return self._guide.bounds(value)
        return Bounds.exactly(self._cache[value])

    def margins(self, value: Value) -> FloatArray:
        """Give each load case's least margin at a value: NaN if impossible, -inf if unsolved."""
        return self._bounds(value).estimate

    def doubt(self, value: Value, rows: RowSelection, required: float) -> float:
        """Tell how far the bounds of these rows' least margin reach to both sides of `required`.

        It is positive only if it is not known on which side that margin lies.
        """
        bounds = self._bounds(value)
        below, above = required - bounds.low[rows].min(), bounds.high[rows].min() - required
        return float(np.nan_to_num(np.minimum(below, above)))

    def is_estimate(self, value: Value, rows: RowSelection) -> bool:
        """Tell whether the least margin of these rows at a value is only an estimate."""
        return bool(len(self._estimated_rows(value, rows, self.margins(value)[rows].min())))

    def _estimated_rows(self, value: Value, rows: RowSelection, limit: float) -> IntArray:
        """Give those of these rows whose margin is an estimate that may be as low as `limit`."""
        low, _, high = self._bounds(value)
        indices = np.arange(len(low))[rows]
        return indices[(low[rows] < high[rows]) & (low[rows] <= limit)]

    def _solve_least(self, value: Value, rows: IntArray) -> None:
        """Solve, with true directions, the one of these rows that has the least estimate."""
        self._on_solve()
        self._guide.solve(value, int(rows[self.margins(value)[rows].argmin()]))

    def settle_sign(self, value: Value, rows: RowSelection, required: float) -> None:
        """Solve with true directions until it is known whether these rows reach a margin."""
        while self.doubt(value, rows, required) > 0:
            self._solve_least(value, self._estimated_rows(value, rows, required))

    def settle_margin(self, value: Value, rows: RowSelection) -> None:
        """Solve with true directions until the least margin of these rows is known."""
        while self.is_estimate(value, rows):
            least = self.margins(value)[rows].min()
            self._solve_least(value, self._estimated_rows(value, rows, least))

    @contextlib.contextmanager
    def showing_steps(self) -> Iterator[None]:
        """Show progress, with a step for each new value that is solved inside the block."""
        steps = itertools.count()
        with progress(_MOST_STEPS, "steps at most, to narrow it down") as advance:
            self._on_solve = lambda: advance(min(next(steps), _MOST_STEPS - 1))
            try:
                yield
            finally:
                self._on_solve = lambda: None
