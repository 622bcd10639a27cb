"""The evidence for one check, as plain data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.strength.verdict import Least


class SolveRecord(NamedTuple):
    """What a whole panel's solves leave to show.

    Attributes:
        force_balance: The largest share of its loads by which any solve's reactions miss them.
        unknowns: Their number, with those inside every disc.
    """

    force_balance: float
    unknowns: int


class Balance(NamedTuple):
    """The share of the loads by which the reactions miss them, and in words under which loads.

    `imbalance` is None if that could not be worked out, and `scope` then says why.
    """

    imbalance: float | None
    scope: str


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A least margin worked out again, on another mesh or by another model.

    Attributes:
        title: Such as "Finer mesh" or "2D solid".
        remarks: In sentences, what differs between the two; or why there is no comparison.
        reference: The least margin by the check's own model, on the same problem as `other`.
        other: That by the other mesh or model. Both are None if there is no comparison.
        carried_over: Where that problem is not the check's own, the check's least margin once its
            load factors are changed in the ratio of those two. Otherwise None.
        has_failed: Whether the comparison applies, but could not be worked out.
        counts: Whether a negative margin here withholds a pass.
    """

    title: str
    remarks: str
    reference: Least | None = None
    other: Least | None = None
    carried_over: Least | None = None
    has_failed: bool = False
    counts: bool = True

    @classmethod
    def failed(cls, title: str, error: Exception) -> Comparison:
        """Record that a comparison could not be worked out, with the error's own words."""
        reason = str(error) or "The machine ran out of memory."
        return cls(title=title, remarks=f"It could not be worked out: {reason}", has_failed=True)

    @property
    def for_the_check(self) -> Least | None:
        """The least margin that this comparison gives to the check's own problem, if any."""
        return self.carried_over or self.other

    @property
    def change(self) -> float | None:
        """The share by which the load factor changes from `reference` to `other`, if it has one."""
        if self.reference is None or self.other is None:
            return None
        before, after = 1 + self.reference.margin, 1 + self.other.margin
        return after / before - 1 if 0 < before < math.inf and after < math.inf else None


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What shows that the margins of this very check can be trusted.

    Attributes:
        balance: Of the forces.
        finer_mesh: The least margin on a finer mesh, or on a coarser one if its title says so.
        second_models: The least margin by each other model, or why that model does not apply.
        scope: In sentences, which loads and margins were worked out again.
    """

    balance: Balance
    finer_mesh: Comparison
    second_models: tuple[Comparison, ...]
    scope: str

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """The finer mesh, and then the second models."""
        return (self.finer_mesh, *self.second_models)
