"""How much of each mode's strength a sizing's loads use, with averaged or with true directions."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.row_margins import FEW_ROWS, RowAssessor
from thomsen_fenicsx.jobs.check.table_rows import Overrides, Variant, row_loads, variants
from thomsen_fenicsx.model_kinds import AVERAGED_SETTINGS, ONE_D, choose_model
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessment import Assessment, assess
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.unit_loads import split_load, split_results

_ALL_MODES = ""  # the name under which the governing mode of each row stands for all


class Usage(NamedTuple):
    """The shares of some modes' strengths that the rows of one variant of a case use.

    A mode's margin is (1 - at rest) / growth - 1.

    Attributes:
        modes: Their names.
        parts: [(at rest, growth), mode, row]: the share that a preload and heat use, and what the
            factored loads add to it. The growth is NaN where a mode fails at rest.
        margin: Each row's least margin.
    """

    modes: tuple[str, ...]
    parts: FloatArray
    margin: FloatArray

    @classmethod
    def of(cls, assessment: Assessment, each_mode: bool) -> Usage:
        """Read an assessment, by mode if it has searched `each_mode`, and else as a whole."""
        rows = assessment.rows
        groups = {_ALL_MODES: assessment.modes}
        if each_mode:
            groups = {mode.name: [mode] for mode in assessment.modes}
        parts = np.empty((2, len(groups), len(assessment.margin)))
        for index, modes in enumerate(groups.values()):
            with np.errstate(divide="ignore"):
                worst = rows.worst(modes).utilisation if each_mode else 1 / assessment.load_factor
            # In a row with no other loads, it is the preload and the heat that grow.
            at_rest = np.where(rows.is_factored, rows.at_rest(modes), 0.0)
            parts[0, index] = at_rest
            reserve = np.where(at_rest < 1, 1 - at_rest, np.nan)
            parts[1, index] = assessment.safety_factor * worst * reserve
        return cls(tuple(groups), parts, assessment.margin)

    def select(self, rows: BoolArray) -> Usage:
        """Keep the rows of this mask."""
        return Usage(self.modes, self.parts[..., rows], self.margin[rows])

    def parts_of(self, modes: Sequence[str]) -> FloatArray:
        """Give `parts` for these modes, in their order, with NaN for any that it lacks."""
        missing = np.full_like(self.parts[:, :1], np.nan)
        indices = [self.modes.index(name) if name in self.modes else -1 for name in modes]
        return np.concatenate([self.parts, missing], axis=1)[:, indices]


def least_margins(parts: FloatArray) -> FloatArray:
    """Give each row's least margin, from `parts` [(at rest, growth), mode, row]."""
    at_rest, growth = parts
    with np.errstate(all="ignore"):
        return np.where(at_rest < 1, (1 - at_rest) / growth - 1, -1.0).min(axis=0)


def loaded_variants(table: LoadTable | None, settings: Overrides) -> list[Variant]:
    """Give the variants of a case in a table of loads. With None, its own loads make one row."""
    return [Variant(settings, np.arange(1))] if table is None else variants(table, settings)


def keeps_directions(case: Case, variant: Variant) -> bool:
    """Tell whether the 1D model solves a variant with true directions. Not so if it is refused."""
    with contextlib.suppress(InputError):
        return choose_model(case.with_values(variant.overrides)).has_true_directions
    return False


class UsageFinder:
    """Finds the usage in variants of one round case. Every MPI rank must use it alike."""

    def __init__(self, case: Case, table: LoadTable | None) -> None:
        """Take the rows of a table of loads, or with None the case's own loads."""
        self._case = case
        self._has_own_loads = table is None
        if table is None:
            own_loads = case.load.growing or {"axial": 0.0}
            loads = {key: np.array([value]) for key, value in own_loads.items()}
            self._assessor = RowAssessor(case, loads, ONE_D)
        else:
            self._assessor = RowAssessor(
                case, row_loads(case, table), ONE_D, any_direction=table.has_any_direction
            )

    def averaged(self, variant: Variant) -> Variant:
        """Give a variant that averages the directions which this one keeps."""
        if not keeps_directions(self._case, variant):
            return variant
        return Variant({**variant.overrides, **AVERAGED_SETTINGS}, variant.rows)

    def by_kernel(self, averaged: Sequence[Variant]) -> dict[int, Usage]:
        """Give the usage in those variants that the batch kernel solves, by their first row."""
        small = [variant for variant in averaged if len(variant.rows) <= FEW_ROWS]
        return parallel.on_rank_zero(functools.partial(self._by_kernel, small))

    def _by_kernel(self, averaged: Sequence[Variant]) -> dict[int, Usage]:
        """Do the work of `by_kernel` on this rank."""
        usages = {}
        for solved in self._assessor.solve_by_kernel(averaged):
            usage = Usage.of(solved.assessment, each_mode=True)
            for index in np.unique(solved.variant_of_row):
                is_its_row = solved.variant_of_row == index
                if solved.is_solved[is_its_row].all():
                    usages[int(solved.rows[is_its_row][0])] = usage.select(is_its_row)
        return usages

    def by_finite_elements(self, variant: Variant) -> Usage:
        """Give the usage in one variant, just as `check` or `check_loads` would solve it."""
        each_mode = len(variant.rows) <= FEW_ROWS  # with more rows, that would take too long
        if not self._has_own_loads:
            return Usage.of(self._assessor.solve_variant(variant, each_mode), each_mode)
        case = self._case.with_values(variant.overrides)
        Modes.for_round_case(case, choose_model(case)).required()  # refuses one with no strengths
        solved = split_results(solve_each(case, split_load(case.load)))
        return Usage.of(assess(solved.fixed, solved.growing, each_mode), each_mode)
