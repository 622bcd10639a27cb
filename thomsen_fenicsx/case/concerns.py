"""The conditions that give warnings. Each is written once, for a case and for arrays of samples."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import IntArray, Truth
from thomsen_fenicsx.errors import Caution

_NAMED_ROWS = 5  # a warning names no more rows than this


class Concern(NamedTuple):
    """A warning with the condition under which it is given.

    Attributes:
        applies: Whether it holds for the case, or for each row of a table or sample of a study.
        code: What programs know the warning by.
        text: A format string for `values`.
        values: Each is one value or an array by row. The first says how bad the matter is.
    """

    applies: Truth
    code: str
    text: str
    values: tuple[object, ...] = ()

    def caution(self, row: int = 0) -> Caution:
        """Word the warning with the values of one row."""
        columns = [np.asarray(value).ravel() for value in self.values]
        values = [column[row] if column.size > 1 else column[0] for column in columns]
        return Caution(self.code, self.text.format(*values))


def as_warnings(concerns: Iterable[Concern]) -> tuple[Caution, ...]:
    """Word a warning for each concern that applies to a single case."""
    return tuple(concern.caution() for concern in concerns if np.any(concern.applies))


@dataclass
class Occurrences:
    """Where one concern applies, among many rows. A checkpoint stores the fields in this order."""

    code: str
    example: str  # its text in the worst of those rows
    size: float  # how bad it is there
    count: int  # of those rows
    first: list[int]  # the numbers of the first few of them
    varies: bool  # whether its text may differ from row to row

    @classmethod
    def in_rows(cls, concern: Concern, rows: IntArray, row_numbers: IntArray) -> Occurrences:
        """Record how often a warning's condition holds, and its text in the worst row.

        `row_numbers` has the number by which the user knows each load row or sample. `rows` are the
        indices into it at which the concern applies. The concern's first value measures how bad it
        is.
        """
        severity = np.asarray(concern.values[0] if concern.values else 0.0)
        severities = np.broadcast_to(severity, len(row_numbers))[rows]
        return cls(
            code=concern.code,
            example=str(concern.caution(rows[severities.argmax()])),
            size=float(severities.max()),
            count=len(rows),
            first=row_numbers[rows[:_NAMED_ROWS]].tolist(),
            varies=any(np.asarray(value).size > 1 for value in concern.values),
        )

    @property
    def and_the_rest(self) -> str:
        """The words that follow a list of the `first` rows, such as " and 12 more"; or ""."""
        unlisted = self.count - len(self.first)
        return f" and {unlisted:,} more" if unlisted else ""

    def merged_with(self, other: Occurrences) -> Occurrences:
        """Combine these with the same concern's occurrences in other rows.

        The worse example stays, the counts add up, and the lowest few row numbers are kept.
        """
        worst_size, worst_example = max((self.size, self.example), (other.size, other.example))
        return Occurrences(
            code=self.code,
            example=worst_example,
            size=worst_size,
            count=self.count + other.count,
            first=sorted(self.first + other.first)[:_NAMED_ROWS],
            varies=self.varies or other.varies or self.example != other.example,
        )


@dataclass
class Tally:
    """The concerns of many rows or samples. The order of adding them changes no warning.

    Attributes:
        rows: How many were counted.
        met: Each concern that applies to any of them, by its unformatted text.
    """

    rows: int = 0
    met: dict[str, Occurrences] = field(default_factory=dict)

    @classmethod
    def of(cls, concerns: Iterable[Concern], numbers: IntArray, among: Truth = True) -> Tally:
        """Count, for each possible warning, the load rows or samples in which it applies.

        `numbers` has the number by which the user knows each row, in rising order. `among` is a
        mask [row] of the rows to count.
        """
        is_counted = np.broadcast_to(among, len(numbers))
        tally = cls(rows=int(np.count_nonzero(is_counted)))
        for concern in concerns:
            if not np.any(concern.applies):
                continue
            rows = np.flatnonzero(is_counted & concern.applies)
            if len(rows):
                tally.met[concern.text] = Occurrences.in_rows(concern, rows, numbers)
        return tally

    def add(self, other: Tally) -> None:
        """Add the warnings counted in other rows to this tally, matching them by their text."""
        self.rows += other.rows
        for text, occurrences in other.met.items():
            earlier = self.met.get(text)
            self.met[text] = occurrences if earlier is None else earlier.merged_with(occurrences)

    def warnings(self, describe_rows: Callable[[Occurrences], str]) -> tuple[Caution, ...]:
        """Word one warning for each concern that applied in any row, in the order of their codes.

        `describe_rows` words the rows in which it applied, unless it applied alike in all.
        """
        warnings = []
        for text in sorted(self.met, key=lambda text: (self.met[text].code, text)):
            occurrences = self.met[text]
            warning = Caution(occurrences.code, occurrences.example)
            if occurrences.varies or occurrences.count < self.rows:
                # `within` puts those words before the warning's text.
                warning = warning.within(describe_rows(occurrences))
            warnings.append(warning)
        return tuple(warnings)

    def as_text(self) -> str:
        """Write the tally as JSON, for a checkpoint or for another MPI rank."""
        met = {text: astuple(occurrences) for text, occurrences in self.met.items()}
        return json.dumps([self.rows, met])

    @classmethod
    def from_text(cls, stored: str) -> Tally:
        """Rebuild a tally of warnings from the JSON that `as_text` wrote."""
        rows, met = json.loads(stored)
        tally = cls(rows=rows)
        for text, (code, example, size, count, first, varies) in met.items():
            tally.met[text] = Occurrences(
                code=code, example=example, size=size, count=count, first=first, varies=varies
            )
        return tally
