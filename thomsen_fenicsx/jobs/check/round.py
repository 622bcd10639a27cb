"""The check of a round case under its own loads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.margin_table import MarginTable, every_mode_columns
from thomsen_fenicsx.jobs.check.outcome import as_least
from thomsen_fenicsx.jobs.check.preload import largest_preload, preload_loads
from thomsen_fenicsx.jobs.check.ultimate import trace_ultimate
from thomsen_fenicsx.jobs.check.views import RoundCheck
from thomsen_fenicsx.model_kinds import TWO_D, MeshFile, ModelKind, choose_model, model_option
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessment import FIRST_FAILURE_ONLY, assess
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.unit_loads import split_load, split_results


def check_round(
    subject: Case | Result, option: str | None, mesh: MeshFile, cross_check: bool
) -> RoundCheck:
    """Check a round case or its result for first failure, and for rupture if the case asks.

    `option` is the model, "1d" or "2d". `cross_check` confirms Thomsen's theory by the extended
    one. Every MPI rank must call this for a case. A result is checked by the calling rank alone,
    since the other ranks need not be checking one too.
    """
    check = check_first_failure(subject, option, mesh, cross_check)
    if check.case.design.ultimate_factor is None:
        return check
    return _with_ultimate(check, parallel.alone() if isinstance(subject, Result) else None)


def check_first_failure(
    subject: Case | Result, option: str | None, mesh: MeshFile, cross_check: bool
) -> RoundCheck:
    """Check a round case or its result by linear theory, with no ultimate margin.

    `option` is the model, "1d" or "2d". With `cross_check`, a check by Thomsen's theory is repeated
    by the extended one, which then also gives a bolt's largest preload.
    """
    if isinstance(subject, Result):
        _require_same_model(subject, option, mesh)
        _require_strengths_and_load(subject.case, subject.solved_by)
        check = _solve_and_assess(
            subject.case, subject.solved_by, subject.mesh, parallel.alone(), known_result=subject
        )
    else:
        model = choose_model(subject, option, mesh)
        _require_strengths_and_load(subject, model)
        check = _solve_and_assess(subject, model, mesh, comm=None)

    confirming_model = check.solved_by.confirmed_by
    if not cross_check or confirming_model is None:
        return check
    confirming_case = check.case.with_values(confirming_model.settings)
    # This stores the second theory's check as `cross_check`, and merges its warnings.
    confirmed = check.confirmed(
        lambda: _solve_and_assess(
            confirming_case, choose_model(confirming_case), mesh=None, comm=parallel.alone()
        )
    )
    return replace(confirmed, preload=(confirmed.cross_check or confirmed).preload)


def _require_same_model(result: Result, option: str | None, mesh: MeshFile) -> None:
    """Refuse a `model=` or `mesh=` that asks for another solution than the result holds."""
    wants_2d = model_option(option, mesh) == TWO_D
    is_2d = result.solved_by.option == TWO_D
    if mesh or (wants_2d and not is_2d):
        cause = "has its mesh already" if is_2d else "is from the 1D model"
        raise InputError(f"this result {cause}", "Pass its case to solve it again.", "model")


def _require_strengths_and_load(case: Case, model: ModelKind) -> None:
    """Refuse a case that has nothing to check, before anything is solved."""
    Modes.for_round_case(case, model).required()  # raises if the case gives no strengths
    has_load = any(value for _, value in case.load)
    if not has_load:
        raise InputError("there is no load to check", "Add one, or give a table of loads.", "load")


def _solve_and_assess(
    case: Case,
    model: ModelKind,
    mesh: MeshFile,
    comm: parallel.Comm | None,
    known_result: Result | None = None,
) -> RoundCheck:
    """Find the margin of every mode by one model, and a bolted joint's largest preload.

    Fixed loads (a preload, heat) are solved apart from those that grow to failure. `known_result`
    is the case's solution under all its loads, and spares the solve if no other is needed.
    """
    # The whole load; and if some of it is fixed, also that part and the rest.
    load_parts = split_load(case.load)
    loads_for_preload = preload_loads(case)  # empty without a bolt
    loads = load_parts + loads_for_preload
    if known_result and len(loads) == 1:
        results = [known_result]
    else:
        results = solve_each(case, loads, model, mesh, comm)

    fixed_and_growing = split_results(results)
    assessment = assess(fixed_and_growing.fixed, fixed_and_growing.growing, each_mode=True)
    margin_table = MarginTable.joined([every_mode_columns(assessment, load_cases=np.arange(1))])
    (governing,) = margin_table.select(margin_table.governs).entries()
    return RoundCheck(
        case=case,
        solved_by=model,
        mesh=mesh,
        margin_table=margin_table,
        least=as_least(governing),
        not_checked=assessment.not_checked,
        warnings=as_warnings(assessment.concerns()),
        result=known_result or results[0],
        preload=largest_preload(case, results[len(load_parts) :]) if loads_for_preload else None,
    )


def _with_ultimate(check: RoundCheck, comm: parallel.Comm | None) -> RoundCheck:
    """Add the ultimate margin, on the first rupture, and its warnings to a first-failure check.

    MPI rank 0 follows the load-deflection curve to that rupture.
    """
    # By the extended theory, if that was solved to confirm Thomsen's.
    linear = check.cross_check or check
    ultimate = parallel.on_rank_zero(
        lambda: trace_ultimate(
            check.case,
            check.solved_by.option,
            check.mesh,
            linear.failure_load,
            linear.solved_by.has_true_directions,
        ),
        comm,
    )
    # The warning that only first failure was checked no longer holds.
    warnings = [warning for warning in check.warnings if warning.code != FIRST_FAILURE_ONLY]
    codes = {warning.code for warning in warnings}
    warnings += [
        warning.within("On the curve") for warning in ultimate.warnings if warning.code not in codes
    ]
    return replace(check, ultimate=ultimate, warnings=tuple(warnings))
