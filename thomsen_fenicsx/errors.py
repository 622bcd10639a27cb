"""The one exception family, warnings, and their wording. Each error carries an exit status."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Self


class ThomsenError(Exception):
    """Something went wrong, with a cause and, where one is known, a remedy."""

    exit_status = 3

    def __init__(self, cause: str, remedy: str = "", key: str = "", file: str = "") -> None:
        """Keep what went wrong, how to mend it, and the dotted key and the file at fault."""
        super().__init__(cause, remedy, key, file)
        self.cause = cause
        self.remedy = remedy
        self.key = key
        self.file = file
        self._further: tuple[Self, ...] = ()  # other faults that were found with this one

    def __str__(self) -> str:
        return "\n".join(fault.message for fault in self.faults)

    @property
    def message(self) -> str:
        """The place, the cause and the remedy of the first fault."""
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{place}{self.cause.rstrip('.')}. {self.remedy}".strip()

    @property
    def faults(self) -> tuple[Self, ...]:
        """An error for each fault that was found. The attributes describe the first of them."""
        if not self._further:
            return (self,)
        return type(self)(self.cause, self.remedy, self.key, self.file), *self._further

    @classmethod
    def of_all(cls, errors: Iterable[ThomsenError]) -> Self:
        """Join one or more errors into one that holds each of their faults once, in order."""
        distinct: dict[tuple[str, str, str], Self] = {}
        for error in errors:
            for fault in error.faults:
                copy = cls(fault.cause, fault.remedy, fault.key, fault.file)
                distinct.setdefault((fault.file, fault.key, fault.cause), copy)
        first, *further = distinct.values()
        first._further = tuple(further)
        return first

    def located(self, *, key: str = "", file: object = "") -> Self:
        """Copy the error, and give this key and file to each fault that does not yet have one."""
        return self.of_all(
            type(self)(fault.cause, fault.remedy, fault.key or key, fault.file or str(file))
            for fault in self.faults
        )

    def under(self, table: str) -> Self:
        """Copy the error, with a TOML table's name before each key: "radius" to "panel.radius".

        A fault that names its own file is in another file, and keeps its key.
        """
        return self.of_all(
            fault
            if fault.file
            else type(self)(fault.cause, fault.remedy, ".".join(filter(None, (table, fault.key))))
            for fault in self.faults
        )


class InputError(ThomsenError, ValueError):
    """The case, a table, a mesh or an argument cannot be used as given.

    A case may have several faults. `faults` lists them all, the text has a line for each, and
    `cause`, `remedy`, `key` and `file` describe the first.
    """

    exit_status = 2


class SolverError(ThomsenError):
    """The solve did not reach a result that can be trusted."""


class OutOfMemoryError(ThomsenError, MemoryError):
    """The machine, or a limit set on this process, has too little memory for the job."""

    @classmethod
    def during(cls, task: str = "") -> Self:
        """Make the error for a task such as "factorising", with the ways to need less memory."""
        return cls(
            f"The machine ran out of memory{f' while {task}' if task else ''}",
            "Lower model.refinement, or the number of samples. If ulimit -v or a batch system "
            "limits the memory, raise that limit.",
        )


class InstallationError(ThomsenError):
    """A part of the software stack is missing or broken."""


class OutputError(ThomsenError):
    """A result could not be written."""


class Caution(str):
    """A warning: a sentence for people, with a `code` for programs that stays between releases."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        caution = super().__new__(cls, text)
        caution.code = code
        return caution

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def within(self, where: str) -> Caution:
        """Put a place, such as "In row 3", before the sentence."""
        return Caution(self.code, f"{where}: {self}")


def shown(value: object) -> str:
    """Quote a user's value for a message: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Write a remedy that names the choice nearest to a word, or lists them if none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    names = list(by_lower.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def pick(value: object, choices: tuple[str, ...]) -> str:
    """Give the choice that `value` spells, in any letter case and with spaces for hyphens."""
    spelled = "-".join(str(value).lower().replace("_", " ").split())
    for choice in choices:
        if choice.lower() == spelled:
            return choice
    raise InputError(f"{shown(value)} is not a known choice", suggestion(str(value), choices))
