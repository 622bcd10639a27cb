"""What a sizing returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.size.choices import Value
from thomsen_fenicsx.jobs.size.insert_list import InsertList
from thomsen_fenicsx.read.loads.load_table import LoadTable

_ALSO_FOR_EACH = ("column-is-sized", "parts-not-tried", "potting-not-weighed")  # codes of notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Sizing:
    """What `size` found. Values are in N, mm and MPa, or name a material or a part.

    Attributes:
        recommended: The least value that passes by every theory that was solved, or None.
        safe_from: The value from which all larger ones in the range pass too. It is None if the
            largest fails, and for materials.
        value: The least that passes by the case's own theory, or None.
        check, margin, governing: The check at `value`; with none, at the best that was tried.
        added_mass: In kg, of `value` over the case as given. None without the densities.
        total_added_mass: With a table, that of `recommended` for all its inserts together.
        each: If asked for, the `inserts` by name with their own `value`, `margin` and
            `added_mass`; their `total_added_mass`; and the `check` of them all.
        cross_check: Under Thomsen's theory, the same sizing by the extended one; otherwise None.
        verdict: The outcome in words, with all that was not checked.
        status: Of the check at `recommended`: "passes" or "inconclusive". With none, "fails".
        tried: Pairs of a value and its margin.
        estimated: Those of the values whose margin with true directions is only an estimate.
        directions: "true" or "averaged", by the case's own theory.
        warnings: Sentences, each with a `code`. `notes` are those about the search itself.
    """

    case: Case = field(repr=False)
    key: str
    value: Value | None
    check: Check = field(repr=False)
    added_mass: float | None
    notes: tuple[Caution, ...]
    tried: tuple[tuple[Value, float], ...] = field(repr=False)
    estimated: frozenset[Value] = field(repr=False)
    recommended: Value | None
    safe_from: float | None
    verdict: str
    status: str
    cross_check: Sizing | None = field(default=None, repr=False)
    total_added_mass: float | None = None
    each: InsertList | None = field(default=None, repr=False)

    @property
    def margin(self) -> float:
        """The least margin of `check`. A whole panel's is by the worse of rigid and pinned feet."""
        return self.check.worse.worst.margin

    @property
    def governing(self) -> str:
        """The mode that has that margin."""
        return self.check.worse.worst.mode

    @property
    def model(self) -> str:
        """The model's name: "thomsen", "extended", "2d" or "panel"."""
        return self.check.model

    @property
    def directions(self) -> str:
        """How `check` took the directions of plies and honeycomb: "true" or "averaged"."""
        return self.check.directions

    @property
    def table(self) -> LoadTable | None:
        """The table of loads as it was read, or None under the case's own loads."""
        return self.check.table

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The warnings of the check and of the search. With `each`, those of its list of sizes."""
        if self.each:
            of_table = [note for note in self.notes if note.code in _ALSO_FOR_EACH]
            return (*self.each.warnings, *of_table)
        return (*self.check.warnings, *self.notes)
