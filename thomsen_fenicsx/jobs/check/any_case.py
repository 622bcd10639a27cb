"""First-failure margins of any case under any loads, for a job that tries many variants of it.

The case is round or a whole panel. Its loads are a table's, or with None its own.
`option` is "1d" or "2d". Every MPI rank must call these functions.
"""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.round import check_first_failure
from thomsen_fenicsx.jobs.check.round_table import check_table
from thomsen_fenicsx.jobs.check.row_margins import OnRefusal, RowAssessor
from thomsen_fenicsx.jobs.check.table_rows import Overrides, Variant, row_loads, variants
from thomsen_fenicsx.read.loads.load_table import LoadTable


def full_check(case: Case, load_table: LoadTable | None, option: str, cross_check: bool) -> Check:
    """Check a round case or a whole panel for first failure, with its warnings and verdict.

    The loads are the rows of `load_table`, or with None the case's own. For a round case, `option`
    is the model, "1d" or "2d", and `cross_check` confirms Thomsen's theory by the extended one.
    """
    if not case.is_round:
        return _check_whole_panel(case, load_table, margins_only=False)
    if load_table is None:
        return check_first_failure(case, option, mesh=None, cross_check=cross_check)
    return check_table(case, load_table, option, mesh=None, cross_check=cross_check)


def quick_margins(
    case: Case,
    load_table: LoadTable | None,
    option: str,
    settings: Overrides,
    on_refusal: OnRefusal,
) -> MarginTable:
    """Find a case's table of margins as quickly as its model allows, with no verdict.

    The loads are the rows of `load_table`, or with None the case's own. `settings` are values by
    dotted key, which override the case and the table alike. `option` is the model, "1d" or "2d".

    A round case goes through the batch kernel, unless it keeps true directions. Its rows that raise
    an error get no entry, and are passed to `on_refusal`. A whole panel gives the worse of its
    margins with the brackets' feet rigid and pinned.
    """
    if not case.is_round:
        panel_case = case.with_values(settings) if settings else case
        panel_check = _check_whole_panel(panel_case, load_table, margins_only=True)
        return panel_check.worse.margin_table
    if load_table is not None:
        loads = row_loads(case, load_table)
        case_variants = variants(load_table, settings)
    elif case.load.growing:  # the case's own loads make a single row
        loads = {key: np.array([value]) for key, value in case.load.growing.items()}
        case_variants = [Variant(settings, rows=np.arange(1))]
    else:  # only a preload or heat acts, and the kernel's rows need a load that grows
        check = check_first_failure(
            case.with_values(settings), option, mesh=None, cross_check=False
        )
        return check.margin_table

    any_direction = load_table is not None and load_table.has_any_direction
    assessor = RowAssessor(case, loads, option, any_direction=any_direction)
    assessments = assessor.assess(case_variants, use_kernel=True, on_refusal=on_refusal)
    margin_columns = [assessed.columns for assessed in assessments]
    return MarginTable.joined(
        margin_columns, load_case_names=load_table.row_numbers if load_table else ("",)
    )


def _check_whole_panel(case: Case, load_table: LoadTable | None, margins_only: bool) -> Check:
    """Check a whole panel under a table's load cases, or with None under its own loads.

    `margins_only` skips the solves that change no margin: of lone inserts, and with free bores.
    """
    from thomsen_fenicsx.jobs.check.load_cases import LoadCases, from_table
    from thomsen_fenicsx.jobs.check.panel import check_panel

    load_cases = from_table(case, load_table) if load_table else LoadCases.own(case)
    in_full = not margins_only
    return check_panel(case, load_cases, against_lone=in_full, tries_free_bores=in_full)
