"""Rules between the numbers of a case. A rule also works on arrays of samples."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from thomsen_fenicsx.arrays import Number, Truth
from thomsen_fenicsx.case.unknown import are_readable, stop_at_unreadable_value
from thomsen_fenicsx.errors import InputError

SAME_LENGTH = 1e-9  # relative; what converting units can put between two equal lengths


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One condition on a case, with what to tell the user if it does not hold.

    Attributes:
        holds: Whether the case, or each of its samples, meets the condition.
        key: The dotted key that is blamed.
        cause: What is wrong, as a format string for `values`.
        remedy: What the user can do.
        values: The numbers that `cause` shows.
        rests_on: Other keys whose values the rule compares, and which `cause` does not name.
    """

    holds: Truth
    key: str
    cause: str
    remedy: str
    values: tuple[object, ...] = ()
    rests_on: tuple[str, ...] = ()

    @classmethod
    def broken(cls, key: str, cause: str, remedy: str) -> Rule:
        """Give a rule that does not hold. `cause` is plain text, so it may hold a user's names."""
        return cls(holds=False, key=key, cause="{}", remedy=remedy, values=(cause,))

    @property
    def keys(self) -> set[str]:
        """The keys whose values it compares. If one has a fault, breaking the rule is no news."""
        dotted_keys_in_cause = re.findall(r"[a-z_]+\.[a-z_]+", self.cause)
        return {self.key, *self.rests_on, *dotted_keys_in_cause}

    @property
    def in_general(self) -> str:
        """The cause with no numbers in it, under which a study counts its impossible samples."""
        without_lengths = re.sub(r"^\{.*?\} mm |, \{.*?\} mm( down)?$", "", self.cause)
        return re.sub(r"\{.*?\}", "...", without_lengths)

    def fault(self) -> InputError:
        """Word the rule as the fault of a single case that breaks it."""
        return InputError(self.cause.format(*self.values), self.remedy, self.key)


def rule_faults(rules: Iterable[Rule], blamed_keys: set[str]) -> Iterator[InputError]:
    """Yield a fault for each broken rule, unless it rests on a value that is blamed already.

    The key of each fault is added to `blamed_keys`. A rule whose outcome is unknown, because an
    input could not be read, gives no fault.
    """
    for rule in rules:
        is_broken = are_readable(rule.holds) and not rule.holds
        if not is_broken or blamed_keys & rule.keys:
            continue
        with stop_at_unreadable_value():  # its message may need a faulty value
            yield rule.fault()
            blamed_keys.add(rule.key)


def chain_skipping_unreadable[T](*groups: Iterable[T]) -> Iterator[T]:
    """Chain groups of rules or faults, so that each is checked whatever the others meet.

    A group that needs a value which could not be read ends there in silence.
    """
    for group in groups:
        with stop_at_unreadable_value():
            yield from group


def below(small: Number, large: Number) -> Truth:
    """Say whether one positive length is smaller than another by more than round-off."""
    return small < large * (1 - SAME_LENGTH)


def at_most(small: Number, large: Number) -> Truth:
    """Say whether one positive length is no larger than another, apart from round-off."""
    return small <= large * (1 + SAME_LENGTH)
