"""The one rule for whether a joint holds.

It fails if any margin is negative, under any idealisation that the user did not rule out. It passes
only if all else that may well fail first was screened, and found far from failing. Whatever leaves
that open raises one of the warnings in `_DOUBTS`, and makes the verdict inconclusive.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.strength.assessing import (
    BROKEN_AT_REST,
    FIRST_FAILURE_ONLY,
    NO_ULTIMATE,
    UNCONFIRMED,
)
from thomsen_fenicsx.strength.doubts import LAYUP_AVERAGED, MAY_BUCKLE, SCREEN_REACHED
from thomsen_fenicsx.strength.joint_advice import THOMSEN_BOND, THOMSEN_PRELOAD

NEVER_CHECKED = "threads, bolts, a rigid insert, or the panel's overall buckling"
# With one of these warnings, a positive margin does not show that the insert holds.
_DOUBTS = {
    SCREEN_REACHED: "a mode that lacks its strength may fail first",
    MAY_BUCKLE: "the panel may buckle",
    "inserts-close": "the table's inserts are too close to be checked one by one",
    "left-out-row-fails": "a row that was left out may not pass",
    "sheet-left-out": "a sheet that was left out may hold loads",
    "end-not-applied": "the table's column of ends does not act",
    "coarse-mesh": "the margin is too small to cover the coarse mesh",
    "ring-pulls": "the load lifts the panel off its support",
    THOMSEN_BOND: "a bond is not checked",
    "core-shear-not-checked": "the core is not checked in shear",
    "normal-stress-not-checked": "the core's largest stress is a normal one, which is not checked",
    "layup-woven-pairs": "a layup may have only half the plies that were counted",
    LAYUP_AVERAGED: "the margin is too small to cover the averaging of a layup",
    "plate-may-lift": "a backing plate may lift off",
    "ply-heat-not-checked": "the heat's stress between plies is not checked",
    "bond-half-given": "a bond has only one of its two strengths",
    THOMSEN_PRELOAD: "the sleeve is not checked under its preload",
    "short-windows": "the windows are too short for the model",
    "sheet-not-flat": "a sheet is too steep to be checked",
    "cross-check-failed": "the extended theory could not confirm it",
    FIRST_FAILURE_ONLY: "the ultimate load is not checked",
    NO_ULTIMATE: "the curve does not show that it carries the ultimate load",
}
# The extended theory settles these, or raises them anew.
_SETTLED_BY_CROSS_CHECK = (UNCONFIRMED, THOMSEN_PRELOAD, THOMSEN_BOND, SCREEN_REACHED)


def rounded_down(margin: Any) -> Any:
    """So that a margin just below zero never shows as zero."""
    return (np.floor(np.multiply(margin, 1000) + 1e-9 * (np.asarray(margin) > 0)) / 1000).tolist()


class Least(NamedTuple):
    margin: float
    where: str  # its mode, and its row if there are several

    def __str__(self) -> str:
        return f"{rounded_down(self.margin):+.3f}, in {self.where}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Judged:
    not_checked: Mapping[str, str]
    warnings: tuple[Caution, ...]
    least: Least = field(repr=False)
    cross_check: Self | None = field(default=None, repr=False)

    @property
    def _at_rupture(self) -> Least | None:
        return None

    @property
    def _with_pinned_feet(self) -> Least | None:
        return None

    @property
    def _leasts(self) -> list[Least]:
        """The least margin under each idealisation that counts."""
        by_extended_theory = self.cross_check and self.cross_check.least
        leasts = self.least, by_extended_theory, self._at_rupture, self._with_pinned_feet
        return [least for least in leasts if least]

    def confirmed(self, by_extended_theory: Callable[[], Self]) -> Self:
        """With the extended theory's margins beside Thomsen's, and any new kind of warning."""
        try:
            other = by_extended_theory()
        except SolverError as error:
            text = f"The extended theory could not be solved to confirm the margins: {error}"
            return replace(self, warnings=(*self.warnings, Caution("cross-check-failed", text)))
        warnings = [x for x in self.warnings if x.code not in _SETTLED_BY_CROSS_CHECK]
        codes = {x.code for x in warnings}
        warnings += [
            x.within("By the extended theory") for x in other.warnings if x.code not in codes
        ]
        if other.least.margin < 0 <= self.least.margin:
            text = f"Thomsen's theory passes, but the extended one fails at {other.least}."
            warnings.append(Caution("cross-check-negative", f"{text} Trust the extended one."))
        lacking = {x: keys for x, keys in self.not_checked.items() if x in other.not_checked}
        return replace(self, warnings=tuple(warnings), cross_check=other, not_checked=lacking)

    @property
    def status(self) -> str:
        """ "fails" if any margin is negative; else "inconclusive" or "passes"."""
        if not all(least.margin >= 0 for least in self._leasts):
            return "fails"
        return "inconclusive" if any(x.code in _DOUBTS for x in self.warnings) else "passes"

    @property
    def passes(self) -> bool:
        """True only if `status` is "passes"."""
        return self.status == "passes"

    @property
    def verdict(self) -> str:
        """The outcome in words, with all that was not checked."""
        own, other, word = self.least, self.cross_check and self.cross_check.least, "Passes"
        if self.status == "inconclusive":
            doubts = dict.fromkeys(_DOUBTS[x.code] for x in self.warnings if x.code in _DOUBTS)
            word = f"INCONCLUSIVE, since {', and '.join(doubts)}"
        elif self.status == "fails":
            is_broken = any(x.code == BROKEN_AT_REST for x in self.warnings)
            word = "FAILS under the fixed loads alone" if is_broken else "FAILS"
        if math.isinf(own.margin):
            text = "No checked mode is loaded."
        elif pinned := self._with_pinned_feet:
            by_feet = sorted([(own, "rigid"), (pinned, "pinned")], key=lambda pair: pair[0].margin)
            (worse, feet), (better, other_feet) = by_feet
            text = f"{word}: the least margin is {worse}, with {feet} feet, which govern."
            text += f" With {other_feet} feet it is {better}."
        elif other and other.margin < 0 <= own.margin:
            text = f"{word} by the extended theory: the least margin is {other}."
            text += f" By Thomsen's theory it is {own}."
        else:
            text = f"{word}: the least margin is {own}."
            text += f" By the extended theory it is {other}." if other else ""
        text += f" The ultimate margin is {self._at_rupture}." if self._at_rupture else ""
        if self.status == "inconclusive":
            text += "".join(f" {x}" for x in self.warnings if x.code == SCREEN_REACHED)
        listed = f"{', '.join(self.not_checked)}; nor " if self.not_checked else ""
        return f"{text} Not checked: {listed}{NEVER_CHECKED}."
