"""The workings of a round case, under its own loads or a table of them."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.row_margins import FEW_ROWS, RowAssessor
from thomsen_fenicsx.jobs.check.table_rows import RowLoads, Variant, row_loads, variants
from thomsen_fenicsx.jobs.check.working import Working
from thomsen_fenicsx.jobs.check.workings_search import WorstOfEachMode
from thomsen_fenicsx.model_kinds import EXTENDED
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.rows.fixed_loads import on_top_of
from thomsen_fenicsx.strength.rows.unit_loads import SplitLoads, split_load, split_results
from thomsen_fenicsx.strength.rows.worst_row import LoadedRows

_FEW_VARIANTS = 8  # so few are all solved, with no sifting by the batch kernel
_VARIANTS_AT_ONCE = 256


def round_workings(check: Check, is_cross_check: bool = False) -> list[Working]:
    """Give the working of each mode of a round check, by that check's own model alone."""
    worst = WorstOfEachMode(check)
    case, table = check.case, check.table
    if table is None:
        assert isinstance(check.result, Result)
        results = [check.result]
        if case.load.fixed:  # the check has kept only the solution under all the loads together
            parts = split_load(case.load)[1:]
            results += solve_each(case, parts, check.solved_by, check.mesh, parallel.alone())
        worst.search(_rows(split_results(results)), load_cases=np.arange(1))
        own_loads = {key: np.array([value]) for key, value in case.load.growing.items()}
        return worst.workings(functools.partial(_insert_loads, own_loads))

    loads = row_loads(case, table)
    option = check.solved_by.option
    assessor = RowAssessor(case, loads, option, check.mesh, table.has_any_direction)
    case_variants = variants(table, EXTENDED.settings if is_cross_check else {})
    if len(case_variants) > _FEW_VARIANTS:
        known_rows = {entry.load_case_index for entry in worst.known.values()}
        case_variants = _sifted(case_variants, assessor, worst, known_rows)
    for variant in case_variants:
        solved = assessor.solve_unit_loads(variant, parallel.alone())
        worst.search(_rows(solved), load_cases=variant.rows)
    return worst.workings(functools.partial(_insert_loads, loads))


def _rows(solved: SplitLoads) -> LoadedRows[ComplexArray]:
    """Put the rows that grow on top of any fixed loads."""
    return on_top_of(solved.fixed, solved.growing)


def _sifted(
    case_variants: Sequence[Variant],
    assessor: RowAssessor,
    worst: WorstOfEachMode,
    known_rows: Collection[int],
) -> list[Variant]:
    """Drop the variants of a case in which the batch kernel finds no mode's worst row.

    Those that it does not take are kept, and so are those that have any of the `known_rows`.
    """
    small_variants = [variant for variant in case_variants if len(variant.rows) <= FEW_ROWS]
    is_needed = np.ones(len(worst.factors), dtype=bool)  # by row
    worst_by_mode: dict[str, tuple[float, int]] = {}  # its factored utilisation, and its row
    for start in range(0, len(small_variants), _VARIANTS_AT_ONCE):
        for solved in assessor.solve_by_kernel(small_variants[start : start + _VARIANTS_AT_ONCE]):
            is_needed[solved.rows[solved.is_solved]] = False
            for mode in solved.assessment.modes:
                usages = solved.assessment.rows.worst([mode]).utilisation
                usages = np.where(solved.is_solved, usages * worst.factors[solved.rows], 0.0)
                found = float(usages.max()), int(solved.rows[usages.argmax()])
                worst_by_mode[mode.name] = max(worst_by_mode.get(mode.name, found), found)
    is_needed[[*known_rows, *(row for _, row in worst_by_mode.values())]] = True
    return [variant for variant in case_variants if is_needed[variant.rows].any()]


def _insert_loads(loads: RowLoads, row: int, _insert_index: int) -> dict[str, float]:
    """Give one row's Fx to Mz, in N and N mm. A shear is Fx + i Fy, and a moment My - i Mx."""
    shear, axial, moment, torque = (
        complex(loads[key][row]) if key in loads else 0j
        for key in ("shear", "axial", "moment", "torque")
    )
    values = shear.real, shear.imag, axial.real, -moment.imag, moment.real, torque.real
    return dict(zip(LOADS, values, strict=True))
