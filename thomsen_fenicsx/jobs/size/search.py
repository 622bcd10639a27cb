"""The search for the least value that passes, and the check that confirms it."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import Overrides
from thomsen_fenicsx.jobs.size.choices import Choice, Choices, Value
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.outcome import Sizing
from thomsen_fenicsx.jobs.size.requirement import Refusal, Requirement
from thomsen_fenicsx.runtime.progress import progress

_DIGITS = 5
_DIGITS_IN_PANEL = 3  # each check of a whole panel takes seconds
_MOST_STEPS = 60  # only for the progress bar
_MOST_CORRECTIONS = 3
_RESERVE = 1e-5  # of margin, beyond what a check found lacking


class Trials:
    """The margins of the values that are tried, by one theory. Each value is solved only once.

    Making it scans all of `choices.values`. Every MPI rank must make it and use it alike.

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
        self._cache: dict[Value, FloatArray] = {}
        self._on_solve: Callable[[], None] | None = None  # advances a progress bar
        with progress(len(choices.values), "values") as advance:
            for done, value in enumerate(choices.values, start=1):
                self.margins(value)  # fills the cache
                advance(done)

    def margins(self, value: Value) -> FloatArray:
        """Give each load case's least margin at a value: NaN if impossible, -inf if unsolved."""
        if value not in self._cache:
            if self._on_solve:
                self._on_solve()
            make_case = functools.partial(self._choices.case_at, value)
            # This adds the error to `refusals`, if the value is impossible or cannot be solved.
            self._cache[value] = self._requirement.margins(make_case, self.settings, self.refusals)
        return self._cache[value]

    @contextlib.contextmanager
    def showing_steps(self) -> Iterator[None]:
        """Show progress, with a step for each new value that is solved inside the block."""
        steps = itertools.count()
        with progress(_MOST_STEPS, "steps at most, to narrow it down") as advance:
            self._on_solve = lambda: advance(min(next(steps), _MOST_STEPS - 1))
            try:
                yield
            finally:
                self._on_solve = None


class _CheckedChoice(NamedTuple):
    """A choice, and the full check at its value; or if nothing passes, at the best value."""

    choice: Choice
    checked_value: Value
    check: Check


class Search:
    """Sizes by the least margin of one or more theories. The first is the one that is checked."""

    def __init__(
        self, choices: Choices, requirement: Requirement, theories: Sequence[Trials]
    ) -> None:
        """Prepare a search for the least of `choices` that carries the loads of `requirement`.

        Each of `theories` caches one theory's margins by value. The first is checked in full.
        """
        self._choices = choices
        self._requirement = requirement
        self._theories = theories
        self._first_theory = theories[0]

    def margins(self, value: Value) -> FloatArray:
        """Give each load case's margin at a value, by the least favourable theory."""
        return functools.reduce(np.minimum, (trials.margins(value) for trials in self._theories))

    def _least_margin(self, value: Value) -> float:
        """Give the least margin at a value, over all load cases and theories."""
        return float(self.margins(value).min())

    def _case_at(self, value: Value) -> Case:
        """Give the case with its key set to `value`, under the first theory."""
        return self._choices.case_at(value).with_values(self._first_theory.settings)

    def run(self, cross_check: bool) -> Sizing:
        """Find the least value of the sized key that passes, and check it in full.

        The result has the verdict, the added mass and the warnings. `cross_check` confirms a check
        by Thomsen's theory with the extended one.
        """
        tried = self._usable_values()
        choice, checked_value, check = self._choose_and_check(tried, cross_check)
        notes = [
            *self._requirement.notes,
            *self._choices.notes(self._least_margin, choice),
            *self._warn_of_unsolved_values(),
        ]
        mass = None
        if choice.value is None:
            verdict = self._verdict_if_nothing_passes(tried, best=checked_value)
            notes.append(Caution("nothing-passes", verdict))
        else:
            described = self._choices.describe(choice.value)
            verdict = f"Take {self._choices.key} = {described}. {check.verdict}"
            mass, missing_keys = added_mass(self._choices.case, self._case_at(choice.value))
            if missing_keys:
                text = f"The added mass is not known without {' and '.join(missing_keys)}."
                notes.append(Caution("mass-not-known", text))
        return Sizing(
            case=self._choices.case,
            key=self._choices.key,
            value=choice.value,
            check=check,
            added_mass=mass,
            notes=tuple(notes),
            tried=tuple((value, self._least_margin(value)) for value in tried),
            recommended=choice.value,
            safe_from=choice.safe_from,
            verdict=verdict,
            status="fails" if choice.value is None else check.status,
        )

    def _usable_values(self) -> list[Value]:
        """List the scanned values that are possible and were solved. With none, raise the cause."""
        usable = [value for value in self._choices.values if self._least_margin(value) > -math.inf]
        if not usable:
            # A check of the case as given names the row of a table, if one is at fault.
            self._requirement.check(self._choices.case, cross_check=False)
            refusals = self._first_theory.refusals
            raise refusals[len(refusals) // 2]  # from mid-range: the ends may just be too extreme
        return usable

    def _choose_and_check(self, tried: Sequence[Value], cross_check: bool) -> _CheckedChoice:
        """Choose a size and check it in full, asking for more margin while it fails.

        The search solves on a coarser mesh than the check, whose word is the last. If nothing
        passes, the best of the sizes `tried` is checked.
        """
        required_margin = 0.0
        for _ in range(1 + _MOST_CORRECTIONS):
            choice = self._choose(required_margin)
            value = max(tried, key=self._least_margin) if choice.value is None else choice.value
            check = self._requirement.check(self._case_at(value), cross_check)
            checked_margin = self._checked_margin(check)
            if choice.value is None or checked_margin >= 0:
                break
            # Ask for as much margin as the search overrated at this value, and a little more.
            required_margin = self._least_margin(value) - checked_margin + _RESERVE
        return _CheckedChoice(choice, value, check)

    def _choose(self, required_margin: float) -> Choice:
        """Find the least value whose margin is at least `required_margin`."""
        digits = _DIGITS if self._choices.case.is_round else _DIGITS_IN_PANEL
        with self._first_theory.showing_steps():
            return self._choices.choose(
                lambda value: self._least_margin(value) - required_margin, digits
            )

    def _checked_margin(self, check: Check) -> float:
        """Give a check's least margin, by those theories that this search counts."""
        if len(self._theories) > 1 and check.cross_check:
            return min(check.worst.margin, check.cross_check.worst.margin)
        return check.worst.margin

    def _warn_of_unsolved_values(self) -> list[Caution]:
        """Warn, with the first error, if the solver failed at some values."""
        failures = [
            error for error in self._first_theory.refusals if isinstance(error, SolverError)
        ]
        if not failures:
            return []
        text = f"Some values could not be solved, and count as failing: {failures[0]}"
        return [Caution("size-not-solved", text)]

    def _verdict_if_nothing_passes(self, tried: Sequence[Value], best: Value) -> str:
        """Say that no value passes, and how near the best one comes."""
        opening = self._choices.nothing_passes(tried)
        margin = self._least_margin(best)
        if margin == -1:  # which is a load factor of 0
            return f"{opening} The fixed loads alone break every one."
        return (
            f"{opening} The best is {self._choices.describe(best)}, with a margin of {margin:.3f}."
        )
