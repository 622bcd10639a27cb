"""The workings of a whole panel, under its own loads or a table of them."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.panel_batches import Batch, LoadRows, RowGroup, solve_in_batches
from thomsen_fenicsx.jobs.check.panel_buckling import FAR_ABOVE, PANEL_BUCKLING
from thomsen_fenicsx.jobs.check.panel_rows import with_fixed_loads
from thomsen_fenicsx.jobs.check.working import Strength, Term, Working
from thomsen_fenicsx.jobs.check.workings_search import WorstOfEachMode
from thomsen_fenicsx.models.panel.plan.landmarks import OWN_PLACE
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.readers.panel import readers_in_turn
from thomsen_fenicsx.strength.readers.rays import PanelSamplers
from thomsen_fenicsx.strength.rows.panel import PanelRows


def panel_workings(check: Check) -> list[list[Working]]:
    """Give the workings of a whole panel's check, and then those of any with pinned feet."""
    checks = [check] if check.pinned is None else [check, check.pinned]
    searches = [WorstOfEachMode(each) for each in checks]
    load_case_count = len(check.margin_table.load_case_names)
    samplers = None
    for batch in _batches(checks):
        samplers = samplers or PanelSamplers(batch.solution)
        for reader in readers_in_turn(batch.solution, samplers.rays.bundles(), samplers):
            insert_index = reader.bundle.share
            for group in batch.groups:
                # The rows with pinned feet follow those with rigid feet, in groups of their own.
                feet, load_cases = np.divmod(group.rows, load_case_count)
                everywhere = PanelRows(reader, group.weights(), group.loads)
                for place in reader.places:
                    is_own = place == OWN_PLACE
                    if is_own and not check.case.inserts:
                        continue
                    rows = with_fixed_loads(group, reader, everywhere.at_place(place))
                    place_index = insert_index if is_own else place
                    searches[feet[0]].search(rows, load_cases, insert_index, place_index, is_own)
    return [
        [*search.workings(functools.partial(_insert_loads, each)), _buckling_working(each)]
        for each, search in zip(checks, searches, strict=True)
    ]


def _batches(checks: Sequence[Check]) -> Iterator[Batch]:
    """Yield the solutions of the load cases of one check after another.

    The check's own solution serves if there is one load case, one kind of feet, and nothing fixed.
    """
    check = checks[0]
    load_cases = check.solved_loads
    assert load_cases is not None
    is_one_solve = len(checks) == 1 and not load_cases.fixed[0].acts
    if is_one_solve and isinstance(check.result, PanelResult):
        assert isinstance(check.result.solution, PanelSolution)
        only_row = RowGroup(
            rows=np.arange(1),
            loads=slice(0, 1),
            growing_weights=np.ones((1, 1)),
            has_fixed_load=False,
            total_factors=load_cases.total_factors,
        )
        yield Batch(check.result.solution, [only_row])
        return
    rows = LoadRows(
        vectors=np.tile(load_cases.loads, (len(checks), 1)),
        has_pinned_feet=np.arange(len(checks)).repeat(len(load_cases.loads)) > 0,
        fixed=load_cases.fixed * len(checks),
    )
    with panel_statics(load_cases.case, for_margins=True, comm=parallel.alone()) as statics:
        yield from solve_in_batches(load_cases.case, statics, rows)


def _insert_loads(check: Check, load_case_index: int, insert_index: int) -> dict[str, float]:
    """Give Fx to Mz on one insert in one load case, in N and N mm."""
    assert check.loads is not None
    return dict(zip(LOADS, check.loads[load_case_index, insert_index].tolist(), strict=True))


def _buckling_working(check: Check) -> Working:
    """Give the working of the panel's buckling, whose allowable is an eigenvalue."""
    table = check.margin_table
    least_first = table.select(table.mode == PANEL_BUCKLING).least_first()
    (entry,) = least_first.select(slice(1)).entries()
    assert check.solved_loads is not None
    has_growing_loads = check.solved_loads.loads[entry.load_case_index].any()
    what = "the lowest eigenvalue of the linear buckling analysis, with no knock-down"
    is_reached = math.isfinite(entry.load_factor)
    return Working(
        entry=entry,
        factors=check.factors_of(entry.load_case_index) if has_growing_loads else {},
        model=check.model,
        description="The panel buckles as a whole",
        where="at the crest of the buckle" if is_reached else "",
        terms=(Term("n", "the multiple of the loads as given", 1.0, 0.0, ""),) * is_reached,
        strengths=(Strength("n_cr", entry.load_factor, "", what=what),),
        formula="n",
        allowable_formula="n_cr",
        quantity="multiple of the loads",
        unit="",
        remarks=tuple(_buckling_remarks(check, entry)) if is_reached else (),
    )


def _buckling_remarks(check: Check, entry: Entry) -> Iterator[str]:
    """Say how far the eigenvalue of a panel's buckling can be checked, and trusted."""
    yield "The eigenvalue comes from the model, and has no formula."
    table = check.margin_table
    first_failure = table.load_factor[table.load_case_index == entry.load_case_index].min()
    if entry.load_factor == 0:
        yield "The preload and the change of temperature alone buckle the panel."
    elif check.table is not None and entry.load_factor > FAR_ABOVE * first_failure:
        yield "So far above another mode's load factor, it may be only an estimate from above."
