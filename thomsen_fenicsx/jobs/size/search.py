"""The search for the least value that passes, and the check that confirms it."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.key_names import radius_key, without_user_names
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.specimen import SPECIMEN_KEYS
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.size.choices import Choice, Choices, Value
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.outcome import Sizing
from thomsen_fenicsx.jobs.size.requirement import Requirement
from thomsen_fenicsx.jobs.size.trials import RowSelection, Trials
from thomsen_fenicsx.strength.tested_warnings import TESTED_VALUE_HELD

_DIGITS = 5
_DIGITS_IN_PANEL = 3  # each check of a whole panel takes seconds
_MOST_GUESSES = 10  # after so many, every step of a search with true directions is made sure of
_AS_GOOD = 0.005  # an estimated margin must beat a known one by this to count as the best
_ALL_ROWS = slice(None)
_MOST_CORRECTIONS = 3
_RESERVE = 1e-5  # of margin, beyond what a check found lacking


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

    def _least_margin(self, value: Value, rows: RowSelection = _ALL_ROWS) -> float:
        """Give the least margin at a value, over these load cases and all theories."""
        return float(np.min([trials.margins(value)[rows].min() for trials in self._theories]))

    def _is_estimate(self, value: Value, rows: RowSelection = _ALL_ROWS) -> bool:
        """Tell whether that margin is only estimated, by any theory."""
        return any(trials.is_estimate(value, rows) for trials in self._theories)

    def choose(
        self, digits: int, rows: RowSelection = _ALL_ROWS, required: float = 0.0
    ) -> tuple[Choice, Value]:
        """Find the least value at which these load cases have the `required` margin.

        Also give the value to check: the chosen one, or if nothing passes the best. With true
        directions, the choice is made on estimates. The values that it names are then solved, as
        are those whose sign is in doubt, and it is made again until none is left to solve.
        """
        guesses = 0

        def spare_margin(value: Value) -> float:
            """Give the margin beyond that which is required."""
            if guesses > _MOST_GUESSES:  # the estimates do not close in on the answer
                for trials in self._theories:
                    trials.settle_sign(value, rows, required)
            return self._least_margin(value, rows) - required

        while True:
            choice = self._choices.choose(spare_margin, digits)
            to_check = self._best(rows) if choice.value is None else choice.value
            named = [to_check, *self._choices.named_with(spare_margin, choice)]
            estimated = [value for value in named if self._is_estimate(value, rows)]
            if estimated:
                guesses += 1
                for trials in self._theories:
                    trials.settle_margin(estimated[0], rows)
            elif not self._settle_signs(self._choices.bearing_on(choice), rows, required):
                return choice, to_check

    def _settle_signs(self, values: Sequence[Value], rows: RowSelection, required: float) -> bool:
        """Solve the values whose sign is in doubt, the most doubtful first. Tell if any was."""
        has_solved = False
        for trials in self._theories:
            doubt_at = functools.partial(trials.doubt, rows=rows, required=required)
            while doubt_at(most_doubtful := max(values, key=doubt_at)) > 0:
                trials.settle_sign(most_doubtful, rows, required)
                has_solved = True
        return has_solved

    def _best(self, rows: RowSelection) -> Value:
        """Give the scanned value at which these load cases have the largest least margin."""
        usable = [x for x in self._choices.values if self._least_margin(x, rows) > -math.inf]
        return max(
            usable or self._usable_values(),
            key=lambda x: self._least_margin(x, rows) - _AS_GOOD * self._is_estimate(x, rows),
        )

    def _case_at(self, value: Value) -> Case:
        """Give the case with its key set to `value`, under the first theory."""
        return self._choices.case_at(value).with_values(self._first_theory.settings)

    def run(self, cross_check: bool) -> Sizing:
        """Find the least value of the sized key that passes, and check it in full.

        The result has the verdict, the added mass and the warnings. `cross_check` confirms a check
        by Thomsen's theory with the extended one.
        """
        self._usable_values()  # which raises if there are none
        choice, checked_value, check = self._choose_and_check(cross_check)
        tried = self._usable_values()
        notes = [
            *self._requirement.notes,
            *self._choices.notes(self._least_margin, choice),
            *self._warn_of_unsolved_values(),
            *self._warn_of_held_tests(),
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
            estimated=frozenset(filter(self._is_estimate, tried)),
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

    def _choose_and_check(self, cross_check: bool) -> _CheckedChoice:
        """Choose a size and check it in full, asking for more margin while it fails.

        The search solves on a coarser mesh than the check, whose word is the last. If nothing
        passes, the best of the scanned sizes is checked.
        """
        digits = _DIGITS if self._choices.case.is_round else _DIGITS_IN_PANEL
        required_margin = 0.0
        for _ in range(1 + _MOST_CORRECTIONS):
            with self._first_theory.showing_steps():
                choice, value = self.choose(digits, required=required_margin)
            check = self._requirement.check(self._case_at(value), cross_check)
            checked_margin = self._checked_margin(check)
            if choice.value is None or checked_margin >= 0:
                break
            # Ask for as much margin as the search overrated at this value, and a little more.
            required_margin = self._least_margin(value) - checked_margin + _RESERVE
        return _CheckedChoice(choice, value, check)

    def _checked_margin(self, check: Check) -> float:
        """Give a check's least margin, by those theories that this search counts."""
        if len(self._theories) > 1 and check.cross_check:
            return min(check.worst.margin, check.cross_check.worst.margin)
        return check.worst.margin

    def _warn_of_held_tests(self) -> list[Caution]:
        """Warn if the sized key is one that tested values depend on, whichever value is chosen."""
        key = self._choices.key
        is_tested = any(joint.insert.tested for joint in self._choices.case.distinct_joints)
        if not (is_tested and radius_key(without_user_names(key)) in SPECIMEN_KEYS):
            return []
        text = f"The tested values were held as given at every {key} that was tried."
        return [Caution(TESTED_VALUE_HELD, text)]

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
