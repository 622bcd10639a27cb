"""The one rule for whether a joint holds.

It fails if any margin is negative, under any idealisation that the user did not rule out. It passes
only if all else that may well fail first was screened, and found far from failing. Whatever leaves
that open raises one of the warnings in `_DOUBTS`, and makes the verdict inconclusive.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, overload

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.part_fit import PART_THREAD
from thomsen_fenicsx.case.restraints import BRACKET_DOES_NOT_EXPAND
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.results.validity import TOO_FEW_HARMONICS
from thomsen_fenicsx.strength.assessment import (
    BROKEN_AT_REST,
    FIRST_FAILURE_ONLY,
    NO_ULTIMATE,
    UNCONFIRMED,
)
from thomsen_fenicsx.strength.bolt_warnings import BOLT_LOAD_UNKNOWN
from thomsen_fenicsx.strength.doubts import LAYUP_AVERAGED, NOTCH_MAY_FAIL
from thomsen_fenicsx.strength.joint_warnings import THOMSEN_BOND, THOMSEN_PRELOAD
from thomsen_fenicsx.strength.layup_doubt import ULTIMATE_AVERAGED
from thomsen_fenicsx.strength.mode import SCREEN_REACHED
from thomsen_fenicsx.strength.modes.bolt import TORQUE_NOT_HELD
from thomsen_fenicsx.strength.modes.round_panel import MAY_BUCKLE
from thomsen_fenicsx.strength.tested_warnings import (
    ONLY_TESTED,
    TESTED_KNOCKED_DOWN,
    ULTIMATE_PAST_TESTS,
)

BUCKLING_MAGNIFIES = "buckling-magnifies"
BRACKET_TOPPLES = "bracket-topples"
DOWEL_NEEDED = "dowel-needed"
EVIDENCE_NEGATIVE = "evidence-negative"
# With one of these warnings, a positive margin does not show that the insert holds.
_DOUBTS = {
    SCREEN_REACHED: "a mode that lacks its strength may fail first",
    MAY_BUCKLE: "the panel may buckle",
    BUCKLING_MAGNIFIES: "the margins do not cover the bending that compression adds",
    BRACKET_TOPPLES: "nothing in the case keeps a hinged bracket from toppling",
    "inserts-close": "the table's inserts are too close to be checked one by one",
    "left-out-row-fails": "a row that was left out may not pass",
    "sheet-left-out": "a sheet that was left out may hold loads",
    "parts-not-applied": "the table's column of parts does not act",
    "bolts-not-applied": "the table's column of bolts does not act",
    PART_THREAD: "the bolt that was checked does not have the part's thread",
    "end-not-applied": "the table's column of ends does not act",
    "coarse-mesh": "the margin is too small to cover the coarse mesh",
    EVIDENCE_NEGATIVE: "another mesh or model gives a negative margin",
    TOO_FEW_HARMONICS: "the true directions need more harmonics than the model takes",
    "ring-pulls": "the load lifts the panel off its support",
    THOMSEN_BOND: "a bond is not checked",
    ONLY_TESTED: "only the insert's tested values have a strength to check",
    TESTED_KNOCKED_DOWN: "a tested value does not hold with its insert's knock-down",
    ULTIMATE_PAST_TESTS: "the ultimate loads exceed the insert's tested values",
    "core-shear-not-checked": "the core is not checked in shear",
    "normal-stress-not-checked": "the core's largest stress is a normal one, which is not checked",
    "layup-woven-pairs": "a layup may have only half the plies that were counted",
    LAYUP_AVERAGED: "the margin is too small to cover the averaging of a layup",
    NOTCH_MAY_FAIL: "the margin is too small to cover a sharp corner",
    DOWEL_NEEDED: "it holds only if its bolts act as dowels",
    TORQUE_NOT_HELD: "a torque may turn a fitting about its bolt",
    BOLT_LOAD_UNKNOWN: "a supported bolt may carry more than the panel takes from it",
    "plate-may-lift": "a backing plate may lift off",
    "ply-heat-not-checked": "the heat's stress between plies is not checked",
    BRACKET_DOES_NOT_EXPAND: "a bracket's thermal expansion is not given",
    "bond-half-given": "a bond has only one of its two strengths",
    THOMSEN_PRELOAD: "the sleeve is not checked under its preload",
    "short-windows": "the windows are too short for the model",
    "sheet-not-flat": "a sheet is too steep to be checked",
    "cross-check-failed": "the extended theory could not confirm it",
    FIRST_FAILURE_ONLY: "the ultimate load is not checked",
    NO_ULTIMATE: "the curve does not show that it carries the ultimate load",
    ULTIMATE_AVERAGED: "the ultimate margin is too small to cover the curve's averaging of a layup",
}
# The extended theory settles these, or raises them anew.
_SETTLED_BY_CROSS_CHECK = (
    UNCONFIRMED,
    THOMSEN_PRELOAD,
    THOMSEN_BOND,
    SCREEN_REACHED,
    LAYUP_AVERAGED,
)


@overload
def rounded_down(margin: float) -> float: ...
@overload
def rounded_down(margin: FloatArray) -> list[float]: ...
def rounded_down(margin: Number) -> float | list[float]:
    """Round margins down to three decimals, so that one just below zero never shows as zero."""
    round_off = 1e-9 * (np.asarray(margin) > 0)  # so that 0.29 does not become 0.289
    return (np.floor(np.multiply(margin, 1000) + round_off) / 1000).tolist()


class Least(NamedTuple):
    """The least margin of a check, and `where` it is: its mode, and any row of a table."""

    margin: float
    where: str

    def __str__(self) -> str:
        return f"{rounded_down(self.margin):+.3f}, in {self.where}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Judged:
    """The base of every check: margins and warnings, with the status and verdict that follow.

    Attributes:
        not_checked: What each mode that has no margin lacks, by the mode's name.
        warnings: Every warning about the solution and its margins.
        least: The least margin on first failure.
        cross_check: The same check by the extended theory, if this one is by Thomsen's.
    """

    not_checked: Mapping[str, str]
    warnings: tuple[Caution, ...]
    least: Least = field(repr=False)
    cross_check: Self | None = field(default=None, repr=False)

    @property
    def _at_rupture(self) -> Least | None:
        """The margin on the ultimate load, in a subclass that has one."""
        return None

    @property
    def _with_pinned_feet(self) -> Least | None:
        """The least margin with the brackets' feet pinned, in a subclass that has one."""
        return None

    @property
    def _unchecked_of_bolts(self) -> str:
        """What no mode covers of the bolts. A subclass that has a case knows better."""
        return "bolts"

    @property
    def _never_checked(self) -> str:
        """What no mode covers, whichever strengths are given."""
        return (
            f"threads, {self._unchecked_of_bolts}, a rigid insert, or the panel's overall buckling"
        )

    @property
    def _least_margins(self) -> list[Least]:
        """The least margin under each idealisation that counts."""
        by_extended_theory = self.cross_check.least if self.cross_check else None
        candidates = self.least, by_extended_theory, self._at_rupture, self._with_pinned_feet
        return [least for least in candidates if least is not None]

    def confirmed(self, by_extended_theory: Callable[[], Self]) -> Self:
        """Give a copy of this check by Thomsen's theory, with the extended theory's beside it.

        The copy gains any kind of warning that only the extended theory raises, and loses those
        that it settles. If that theory cannot be solved, the copy gains a warning instead.
        """
        try:
            extended = by_extended_theory()
        except SolverError as error:
            text = f"The extended theory could not be solved to confirm the margins: {error}"
            return replace(self, warnings=(*self.warnings, Caution("cross-check-failed", text)))
        warnings = [
            warning for warning in self.warnings if warning.code not in _SETTLED_BY_CROSS_CHECK
        ]
        known_codes = {warning.code for warning in warnings}
        for warning in extended.warnings:
            if warning.code not in known_codes:
                warnings.append(warning.within("By the extended theory"))
        if extended.least.margin < 0 <= self.least.margin:
            text = f"Thomsen's theory passes, but the extended one fails at {extended.least}."
            warnings.append(Caution("cross-check-negative", f"{text} Trust the extended one."))
        checked_by_neither = {
            name: lacks for name, lacks in self.not_checked.items() if name in extended.not_checked
        }
        return replace(
            self, warnings=tuple(warnings), cross_check=extended, not_checked=checked_by_neither
        )

    @property
    def _doubts(self) -> list[str]:
        """Each reason, once, for which positive margins would not show that the joint holds."""
        codes = (warning.code for warning in self.warnings)
        return list(dict.fromkeys(_DOUBTS[code] for code in codes if code in _DOUBTS))

    @property
    def status(self) -> str:
        """The outcome: "fails" if any margin is negative, or else "inconclusive" or "passes"."""
        if not all(least.margin >= 0 for least in self._least_margins):  # so NaN fails too
            return "fails"
        return "inconclusive" if self._doubts else "passes"

    @property
    def passes(self) -> bool:
        """True only if `status` is "passes"."""
        return self.status == "passes"

    @property
    def verdict(self) -> str:
        """The outcome in words, with all that was not checked."""
        sentences = [self._margins_in_words()]
        if self._at_rupture is not None:
            sentences.append(f"The ultimate margin is {self._at_rupture}.")
        if self.status == "inconclusive":
            # Quote each mode that lacks a strength, and whose stress reached a cautious one.
            sentences += [
                str(warning) for warning in self.warnings if warning.code == SCREEN_REACHED
            ]
        unchecked_modes = f"{', '.join(self.not_checked)}; nor " if self.not_checked else ""
        sentences.append(f"Not checked: {unchecked_modes}{self._never_checked}.")
        return " ".join(sentences)

    def _status_in_words(self) -> str:
        """Give the words with which the verdict opens: the status, and any reason for it."""
        if self.status == "inconclusive":
            return f"INCONCLUSIVE, since {', and '.join(self._doubts)}"
        if self.status == "passes":
            return "Passes"
        is_broken_at_rest = any(warning.code == BROKEN_AT_REST for warning in self.warnings)
        return "FAILS under the fixed loads alone" if is_broken_at_rest else "FAILS"

    def _margins_in_words(self) -> str:
        """State the status and the margin that decides it, and then any other idealisation's.

        Those are the brackets' feet taken as pinned, and the cross-check by the extended theory.
        """
        if math.isinf(self.least.margin):
            return "No checked mode is loaded."
        status = self._status_in_words()
        if pinned := self._with_pinned_feet:
            by_feet = {"rigid": self.least, "pinned": pinned}
            worse, better = sorted(by_feet, key=lambda feet: by_feet[feet].margin)
            return (
                f"{status}: the least margin is {by_feet[worse]}, with {worse} feet, which govern. "
                f"With {better} feet it is {by_feet[better]}."
            )
        if self.cross_check is None:
            return f"{status}: the least margin is {self.least}."
        extended = self.cross_check.least
        if extended.margin < 0 <= self.least.margin:
            return (
                f"{status} by the extended theory: the least margin is {extended}. "
                f"By Thomsen's theory it is {self.least}."
            )
        return (
            f"{status}: the least margin is {self.least}. By the extended theory it is {extended}."
        )


def doubts_of(check: Judged) -> list[str]:
    """List in words the doubts that would keep a check from passing."""
    return check._doubts


def never_checked_by(check: Judged) -> str:
    """Say what no mode of a check covers, whichever strengths are given."""
    return check._never_checked
