"""The public call `allowables`."""

from __future__ import annotations

import functools
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.case.schema import Case, origin_of, require_case
from thomsen_fenicsx.errors import InputError, SolverError
from thomsen_fenicsx.jobs.allowables.grid import Changes, Vary, grid_of
from thomsen_fenicsx.jobs.allowables.interaction import (
    Interaction,
    find_interaction,
    why_no_interaction,
)
from thomsen_fenicsx.jobs.allowables.lone_insert import round_case_of
from thomsen_fenicsx.jobs.allowables.outcome import Allowables, Variant
from thomsen_fenicsx.jobs.allowables.pure_loads import (
    IMPOSSIBLE,
    LOADS,
    UNSOLVED,
    Allowable,
    comparable_failure,
    pure_allowables,
)
from thomsen_fenicsx.jobs.allowables.theories import Theories
from thomsen_fenicsx.jobs.check.handbook import handbook_capacities
from thomsen_fenicsx.model_kinds import model_option
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress


def allowables(
    case: Case,
    vary: Vary | None = None,
    model: str | None = None,
    *,
    cross_check: bool = True,
    insert: str | None = None,
) -> Allowables:
    """Find the pull, push, shear, moment and torque that an insert carries, and their interaction.

    An allowable is the size of one load at which a check's least margin is zero, so it includes
    all the case's factors. The case's preload and change of temperature stay, and its other loads
    are dropped.

    Args:
        case: A round case with strengths, or a whole panel with `insert`. It needs no load.
        vary: Values by dotted key: numbers in N, mm and MPa or with a unit, or names. Several keys
            give every combination. One that is impossible gives a row that says why.
        model: "1d", the default, for the case's own theory; or "2d".
        cross_check: Under Thomsen's theory, also solve the extended one, and take the lesser.
        insert: The name of a whole panel's insert, which is then taken alone in a round panel of
            the same sandwich. Its neighbours and the panel's edges are left out.

    Returns:
        `Allowables`, whose `rows` are plain mappings in N and N mm.

    Raises:
        InputError: For a whole panel with no `insert`, a case with no strengths, or an unknown key
            or name.

    Under MPI, every rank must make this call, and the ranks share the combinations.

    Example:
        >>> found = tf.allowables(case, vary={"potting.radius": [10, 12, 14]})
        >>> [(row["pull"], row["pull_mode"], row["pull_status"]) for row in found.rows]
    """
    require_case(case)
    round_case = round_case_of(case, insert)
    option = model_option(model)
    at_rest = round_case.with_values({f"load.{key}": 0.0 for key in round_case.load.growing})
    combinations = grid_of(at_rest, vary, origin_of(case).unit_system or units.INTERNAL)
    # The case as given comes first, since it takes longest: only it gets the interaction.
    jobs: list[Changes] = [{}, *filter(None, combinations)]
    task = functools.partial(_solve_job, at_rest, jobs, option, cross_check)
    by_index = {}
    with progress(len(jobs), "cases") as advance:
        for index, solved in parallel.share_out(task, range(len(jobs)), parallel.world()):
            by_index[index] = solved
            advance(len(by_index))
    as_given, *varied = parallel.on_rank_zero(lambda: [by_index[i] for i in range(len(jobs))])
    return Allowables(
        case=case,
        round_case=round_case,
        insert=None if insert is None else str(insert),
        option=option,
        variants=[each.variant for each in varied or [as_given]],
        as_given=as_given.variant,
        interaction=as_given.interaction,
        no_interaction=as_given.no_interaction,
    )


class _Solved(NamedTuple):
    """One combination's allowables, and its interaction or the reason why that was not found."""

    variant: Variant
    interaction: Interaction | None = None
    no_interaction: str | None = None


def _solve_job(
    case: Case, jobs: list[Changes], option: str, cross_check: bool, index: int
) -> _Solved:
    """Solve one of the combinations in `jobs`, on this MPI rank alone.

    If anything varies, an error becomes that combination's answer, so that the others go on.
    """
    changes = jobs[index]
    try:
        return _solve(case, changes, option, cross_check)
    except (InputError, SolverError) as error:
        if len(jobs) == 1:
            raise
        reason = " ".join(fault.message for fault in error.faults)
        status = IMPOSSIBLE if isinstance(error, InputError) else UNSOLVED
        variant = Variant(
            changes=changes,
            allowables=dict.fromkeys(LOADS, Allowable(None, status, reason)),
            theories=(),
            total_factor=None,
            handbook={},
            not_checked={},
            error=reason,
        )
        return _Solved(variant, no_interaction=reason)


def _solve(case: Case, changes: Changes, option: str, cross_check: bool) -> _Solved:
    """Find the allowables of a case with some changes. With none, find its interaction too."""
    changed = case.with_values(changes)
    theories = Theories(changed, option, cross_check)
    found = pure_allowables(theories)
    variant = Variant(
        changes=changes,
        allowables=found,
        theories=tuple(solution.model.name for solution in theories.solutions),
        total_factor=changed.design.total_factor,
        handbook=handbook_capacities(
            changed.joint,
            pull=comparable_failure(theories, "pull", found["pull"]),
            shear=comparable_failure(theories, "shear", found["shear"]),
        ),
        not_checked=theories.not_checked,
    )
    if changes:
        return _Solved(variant)
    if reason := why_no_interaction(found):
        return _Solved(variant, no_interaction=reason)
    return _Solved(variant, find_interaction(theories, found))
