"""The check of a round case under a table of loads, with a row for each insert and load case."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from thomsen_fenicsx.case.concerns import Occurrences, Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, ThomsenError
from thomsen_fenicsx.jobs.check.margin_table import MarginTable
from thomsen_fenicsx.jobs.check.neighbours import close_inserts
from thomsen_fenicsx.jobs.check.outcome import as_least
from thomsen_fenicsx.jobs.check.row_margins import RowAssessor
from thomsen_fenicsx.jobs.check.table_rows import (
    Overrides,
    RowLoads,
    Variant,
    row_loads,
    table_warnings,
    variants,
)
from thomsen_fenicsx.jobs.check.views import TableCheck
from thomsen_fenicsx.model_kinds import EXTENDED, MeshFile, choose_model
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessment import UNCONFIRMED

_FEW_VARIANTS = 8  # so few are solved one by one, without the batch kernel


def check_table(
    case: Case, table: LoadTable, option: str, mesh: MeshFile, cross_check: bool
) -> TableCheck:
    """Check a round case under every row of a table of loads.

    `option` is the model, "1d" or "2d". With `cross_check`, if any row is by Thomsen's theory, all
    are checked by the extended one too. Every MPI rank must call this.

    If all pass, the lines that the reader left out as totals, comments or titles are tried as
    loads. One that does not pass adds a warning, whose code makes the verdict inconclusive.
    """
    check = _check_rows(case, table, option, mesh, settings={})
    used_thomsens_theory = any(warning.code == UNCONFIRMED for warning in check.warnings)
    if cross_check and used_thomsens_theory:
        check = check.confirmed(lambda: _check_rows(case, table, option, mesh, EXTENDED.settings))
    if not check.passes:
        return check
    for left_out_rows in table.left_out:
        their_check = check_table(case, left_out_rows, option, mesh, cross_check)
        if not their_check.passes:
            text = (
                "A total, a comment or a title is left out, but would not pass as a load: its "
                f"margin is {their_check.least}. If it is a load, put it under the header with a "
                "plain name. If not, delete it."
            )
            return replace(check, warnings=(*check.warnings, Caution("left-out-row-fails", text)))
    return check


def _check_rows(
    case: Case, load_table: LoadTable, option: str, mesh: MeshFile, settings: Overrides
) -> TableCheck:
    """Find the governing margin of each row of a table of loads on a round case, by one theory.

    `option` is the model, "1d" or "2d". `settings` are values by dotted key, which override the
    case and the table alike. Rows that change the case's values in the same way form one variant of
    it. Many variants are solved together, by the compiled batch kernel.
    """
    loads = row_loads(case, load_table)
    row_numbers = np.array(load_table.row_numbers)
    case_variants = variants(load_table, settings)
    assessor = RowAssessor(case, loads, option, mesh, any_direction=load_table.has_any_direction)
    assessments = assessor.assess(
        case_variants,
        use_kernel=len(case_variants) > _FEW_VARIANTS,
        on_refusal=functools.partial(_raise_with_row, load_table, loads),
    )

    margin_columns = []
    not_checked: dict[str, str] = {}
    warning_tally = Tally()
    with progress(len(row_numbers), "rows") as advance:
        for assessed in assessments:
            margin_columns.append(assessed.columns)
            not_checked |= assessed.not_checked
            warning_tally.add(
                Tally.of(assessed.concerns(), row_numbers[assessed.rows], assessed.is_final)
            )
            advance(warning_tally.rows)

    margin_table = MarginTable.joined(margin_columns, load_case_names=load_table.row_numbers)
    neighbour_tally = Tally.of([close_inserts(case, load_table, margin_table.margin)], row_numbers)
    return TableCheck(
        case=case,
        solved_by=choose_model(case.with_values(settings), option),
        mesh=mesh,
        table=load_table,
        load_case_factors=load_table.row_factors,
        directions_of_rows=_directions_of_rows(case, option, case_variants),
        margin_table=margin_table,
        least=as_least(margin_table.worst(), load_case_noun="row"),
        not_checked=not_checked,
        warnings=(
            *table_warnings(case, load_table),
            *warning_tally.warnings(_phrase_for_rows),
            *neighbour_tally.warnings(_phrase_for_rows),
        ),
    )


def _directions_of_rows(case: Case, option: str, case_variants: Sequence[Variant]) -> str:
    """Say whether all variants of the case keep their "true" directions, or any is "averaged".

    Only words choose a model's directions, so one variant stands for all with the same words.
    """
    by_words = {
        tuple(item for item in overrides.items() if isinstance(item[1], str)): overrides
        for overrides, _ in case_variants
    }
    cases = (case.with_values(overrides) for overrides in by_words.values())
    are_true = all(choose_model(each, option).directions_of(each) == "true" for each in cases)
    return "true" if are_true else "averaged"


def _raise_with_row(
    table: LoadTable, loads: RowLoads, variant: Variant, error: ThomsenError
) -> NoReturn:
    """Raise an error again, with the number of the first row of the table that causes it.

    The error came from `variant`: the rows that share some changes to the case. If it is about a
    load, the row is the first that has that load. If no row can be at fault, it is raised as it is.
    """
    # The column of values [row] that the error is about, if its key is such as "load.shear".
    refused_load = loads.get(error.key.removeprefix("load."))
    rows_change_case = bool(table.overrides)
    if refused_load is None and not rows_change_case:
        raise error
    rows_at_fault = variant.rows
    if refused_load is not None:
        rows_at_fault = variant.rows[refused_load[variant.rows] != 0]
    place = f"row {table.row_numbers[rows_at_fault[0]]}, {error.key}".rstrip(", ")
    raise type(error)(error.cause, error.remedy, place, error.file or str(table.file)) from None


def _phrase_for_rows(occurrences: Occurrences) -> str:
    """Say which rows a warning is about, as in "In rows 2, 3, 5, 8, 9 and 12 more"."""
    noun = "rows" if occurrences.count > 1 else "row"
    return f"In {noun} {', '.join(map(str, occurrences.first))}{occurrences.and_the_rest}"
