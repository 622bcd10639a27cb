"""The account of how a file was read: what was left out, and what is in doubt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from thomsen_fenicsx.errors import Caution

_MOST_LISTED = 5


@dataclass
class Account:
    """What a reader of the results needs in order to see that a file was understood."""

    format: str  # such as "text", "xlsx" or "Nastran punch"
    encoding: str | None = None
    sheet: str | None = None
    left_out: dict[str, list[str]] = field(default_factory=dict)  # places in the file, by reason
    warnings: list[Caution] = field(default_factory=list)

    def leave_out(self, place: str, reason: str) -> None:
        """Record that a place in the file, such as "row 7", is not used, and why."""
        self.left_out.setdefault(reason, []).append(place)

    def warn(self, code: str, text: str) -> None:
        """Record a warning, with its code for programs and its text for people."""
        self.warnings.append(Caution(code, text))


def first_few(items: Sequence[object]) -> str:
    """List the first items for a message, and count the rest: "1, 2, 3, 4, 5 and 7 more"."""
    listed = ", ".join(map(str, items[:_MOST_LISTED]))
    if len(items) <= _MOST_LISTED:
        return listed
    return f"{listed} and {len(items) - _MOST_LISTED:,} more"
