"""The parts of a user's library, as the choices of a sizing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.key_names import named_entry, without_user_names
from thomsen_fenicsx.case.part_changes import PART_KEY
from thomsen_fenicsx.case.part_fit import PART_LENGTH, PART_THREAD, fit_concerns
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.jobs.size.choices import Choice, LightestFirst, MarginAt, Value
from thomsen_fenicsx.jobs.size.mass import catalogued_mass, weigh
from thomsen_fenicsx.material import insert_parts, library
from thomsen_fenicsx.read.account import first_few

_MASS_DECIMALS = 10  # in kg, so that round-off does not decide between two parts that are as light
_MISFITS = {
    PART_LENGTH: "its length is not the panel's thickness",
    PART_THREAD: "its thread is not bolt.size",
}


def names_a_part(key: str) -> bool:
    """Say whether a dotted key is that of a part number: the case's, or one insert's."""
    return without_user_names(key) == PART_KEY


def _part_numbers(case: Case, listed: str | Sequence[Value] | None) -> list[str]:
    """Give the numbers of the `listed` parts, such as "A-1, A-2", or of all in the library."""
    if listed is None:
        numbers = [part.number for part in insert_parts.parts_in(case.library).values()]
        if not numbers:
            remedy = 'Name your file of parts at the top of the case, as in library = "parts.csv".'
            raise InputError("has no parts to choose from", remedy, "library")
        return numbers
    if isinstance(listed, str):
        listed = [item for item in listed.split(";" if ";" in listed else ",") if item.strip()]
    if not listed:
        raise InputError("is empty", 'Write it like "A-1, A-2".', "--sizes")
    try:
        with library.including(case.library):
            return list(dict.fromkeys(insert_parts.find(number).number for number in listed))
    except InputError as error:
        raise error if error.file else InputError(error.cause, error.remedy, "--sizes") from None


class LibraryParts(LightestFirst):
    """The library's inserts, from that which makes the lightest panel up.

    A part counts with its own mass, with that of its potting, and less the core that both replace.
    """

    def __init__(self, case: Case, key: str, listed: str | Sequence[Value] | None) -> None:
        """Build a trial case with each part, or with each of those that are `listed`.

        A part that does not fit the case, or whose mass is not known, is skipped.
        """
        self.case = case
        self.key = key
        self._cases = {}
        self._skipped: dict[str, str] = {}  # the reason, by part number
        for number in _part_numbers(case, listed):
            self._try_part(number)
        if not self._cases:
            raise InputError("has no part that can be tried", self._reasons_for_skipping(), key)
        weighed = {number: weigh(trial, by_parts=True) for number, trial in self._cases.items()}
        first = next(iter(weighed.values()))
        self._missing_densities = sorted(
            {missing for each in weighed.values() for missing in each.missing_keys(first)}
        )
        self._weights = {
            number: round(each.mass, _MASS_DECIMALS) for number, each in weighed.items()
        }
        self.values = sorted(self._cases, key=self._weights.__getitem__)

    def _try_part(self, number: str) -> None:
        """Keep the case with this part, or else the reason why it cannot be tried."""
        try:
            trial = self.case.with_values({self.key: number})
        except InputError as error:
            if error.file:  # the library itself is at fault
                raise
            self._skipped[number] = f"{error.key} {error.cause}".strip()
            return
        joint = self._sized_joint(trial)
        if misfits := [_MISFITS[each.code] for each in fit_concerns(joint) if each.applies]:
            self._skipped[number] = ", and ".join(misfits)
        elif catalogued_mass(joint) is None and joint.insert.density is None:
            self._skipped[number] = "it has no mass"
        else:
            self._cases[number] = trial

    def _sized_joint(self, trial: Case) -> Joint:
        """Give the joint of a trial case that takes the part."""
        entry = named_entry(self.key)
        return trial.joints[entry.name] if entry else trial.joint

    def _reasons_for_skipping(self) -> str:
        """List the first few parts that were skipped, each with its reason."""
        return first_few([f"{shown(number)} ({why})" for number, why in self._skipped.items()])

    def nothing_passes(self, tried: Sequence[Value]) -> str:
        """Say that none of the parts passes."""
        return "No part that was tried passes."

    def notes(self, margin_at: MarginAt, choice: Choice) -> Iterator[Caution]:
        """Warn of parts that were not tried, of unknown masses, and of a choice with no tests."""
        for number in self.values:
            if math.isnan(margin_at(number)):
                self._skipped[str(number)] = "it cannot be checked under these loads"
        if self._skipped:
            yield Caution("parts-not-tried", f"Not tried: {self._reasons_for_skipping()}.")
        if "potting.density" in self._missing_densities:
            text = "The parts are ranked without their pottings, for want of potting.density."
            yield Caution("potting-not-weighed", text)
        if choice.value is None:
            return
        chosen = self._cases[choice.value]
        is_tested = [self._sized_joint(trial).insert.tested for trial in self._cases.values()]
        if any(is_tested) and not self._sized_joint(chosen).insert.tested:
            text = (
                f"The part {shown(choice.value)} has no tested values, so it passes by analysis "
                "alone. Other parts were held against their tests too."
            )
            yield Caution("part-not-tested", text)
        if dropped := self._keys_dropped_in(chosen):
            text = f"With that part, remove these keys, which would override it: {dropped}."
            yield Caution("part-replaces-keys", text)

    def _keys_dropped_in(self, trial: Case) -> str:
        """List the keys of [insert] and [potting] that gave way to a trial case's part."""
        before, after = self._sized_joint(self.case), self._sized_joint(trial)
        dropped = []
        for name in ("insert", "potting"):
            old, new = (getattr(joint, name) for joint in (before, after))
            kept_keys = new.model_fields_set if new else set()
            dropped += [
                f"{name}.{key}" for key in (old.given() if old else ()) if key not in kept_keys
            ]
        return ", ".join(dropped)
