"""A round case solved by each theory that its verdict counts, and judged under any loads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.envelope import UnitSolutions
from thomsen_fenicsx.model_kinds import choose_model
from thomsen_fenicsx.strength.assessment import Margins
from thomsen_fenicsx.strength.mode import SCREEN_REACHED
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.unit_loads import LoadColumns
from thomsen_fenicsx.strength.verdict import Judged, Least

# Doubts are raised only where no margin is negative, so a limit is judged at this share of itself.
JUST_BELOW = 0.9995
_ABOUT_LOAD_TABLES = "worst-direction"  # the code of a warning that has no meaning here


@dataclass(frozen=True, eq=False, kw_only=True)
class Verdict(Judged):
    """What a check would say under one load."""

    @property
    def mode(self) -> str:
        """The mode that has the least margin by any theory."""
        return min(self._least_margins, key=lambda least: least.margin).where

    @property
    def reason(self) -> str | None:
        """Why a margin of zero would not show that the joint holds, or None."""
        if not self._doubts:
            return None
        screens = [warning for warning in self.warnings if warning.code == SCREEN_REACHED]
        doubts = ", and ".join(self._doubts)
        return " ".join([f"{doubts[0].upper()}{doubts[1:]}.", *screens])


class Limit(NamedTuple):
    """How far one row of loads can grow, by the theory that allows the least.

    Attributes:
        multiple: Of the row's loads, at which the least margin is zero. It may be 0 or infinite.
        mode: The one that has that margin, or "" if none is loaded.
        theory: The model's name: "thomsen", "extended" or "2d".
    """

    multiple: float
    mode: str
    theory: str


class Theories:
    """The unit solutions of a round case by its own model, and by any that must confirm it.

    Attributes:
        case: The round case. Of its loads, only the preload and the change of temperature act.
        solutions: By the case's own model, and then by that of any cross-check.
        takes_side_loads: False for the "uniform-shear" joint, which is only for an axial load.
    """

    def __init__(self, case: Case, option: str, cross_check: bool) -> None:
        """Solve by the model of `option`, "1d" or "2d". The calling MPI rank works alone."""
        model = choose_model(case, option)
        Modes.for_round_case(case, model).required()  # raises if the case gives no strengths
        self.case = case
        self.takes_side_loads = case.insert.joint != "uniform-shear"
        keys = ("axial", "shear", "moment", "torque") if self.takes_side_loads else ("axial",)
        self.solutions = [UnitSolutions(case, model, None, keys)]
        if cross_check and model.confirmed_by:
            confirming = case.with_values(model.confirmed_by.settings)
            self.solutions.append(UnitSolutions(confirming, choose_model(confirming), None, keys))

    @property
    def has_true_directions(self) -> bool:
        """Whether the direction of a side load matters by any of the theories."""
        return any(solution.model.has_true_directions for solution in self.solutions)

    @property
    def not_checked(self) -> dict[str, str]:
        """What each mode lacks that no theory checks, by the mode's name."""
        last = self.solutions[-1]  # a confirming theory checks all that the first one does
        return Modes.for_round_case(last.case, last.model).not_checked

    def limits(
        self,
        loads: LoadColumns,
        any_direction: bool = False,
        counts: Callable[[str], bool] = lambda _: True,
    ) -> list[Limit]:
        """Find the limit of each row of loads with all factors, by each mode that `counts`."""
        by_theory = []
        for solution in self.solutions:
            rows = solution.rows(loads, any_direction)
            found = Margins(rows, [mode for mode in rows.modes.checked if counts(mode.name)])
            by_row = zip((found.margin + 1).tolist(), found.governing, strict=True)
            by_theory.append(
                [Limit(multiple, mode, solution.model.name) for multiple, mode in by_row]
            )
        return [
            min(of_row, key=lambda limit: limit.multiple) for of_row in zip(*by_theory, strict=True)
        ]

    def verdicts(self, loads: LoadColumns, any_direction: bool = False) -> list[Verdict]:
        """Judge each row of loads by the same rule as a check."""
        by_theory = [list(_verdicts(each, loads, any_direction)) for each in self.solutions]
        return [_merged(of_row) for of_row in zip(*by_theory, strict=True)]


def _merged(by_theory: Sequence[Verdict]) -> Verdict:
    """Give the first theory's verdict, confirmed by the second's if there is one."""
    own, *confirming = by_theory
    return own.confirmed(lambda: confirming[0]) if confirming else own


def _verdicts(
    solution: UnitSolutions, loads: LoadColumns, any_direction: bool
) -> Iterator[Verdict]:
    """Yield one theory's verdict on each row of loads."""
    assessment = solution.assess(loads, any_direction)
    row_count = len(assessment.margin)
    warnings: list[list[Caution]] = [[] for _ in range(row_count)]
    for concern in assessment.concerns():
        if concern.code != _ABOUT_LOAD_TABLES:
            for row in np.flatnonzero(np.broadcast_to(concern.applies, row_count)):
                warnings[row].append(concern.caution(int(row)))
    rows = zip(assessment.margin.tolist(), assessment.governing, warnings, strict=True)
    for margin, mode, of_row in rows:
        yield Verdict(
            not_checked=assessment.not_checked, warnings=tuple(of_row), least=Least(margin, mode)
        )
