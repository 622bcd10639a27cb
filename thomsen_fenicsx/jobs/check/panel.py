"""The check of a whole panel, under one load case or many."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import Concern, Occurrences, Tally
from thomsen_fenicsx.case.feet import brackets_that_turn
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.knock_down import knock_downs
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.outcome import as_least
from thomsen_fenicsx.jobs.check.panel_rows import AssessedPanel, assess_panel
from thomsen_fenicsx.jobs.check.views import PanelCheck
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.modes.round_panel import BUCKLING_RESERVE, MAY_BUCKLE


def check_panel(
    case: Case, cases: LoadCases, comm: parallel.Comm | None = None, against_lone: bool = True
) -> PanelCheck:
    """Check every insert of a whole panel under every load case.

    If a bracket does not say whether its feet are rigid or pinned on the inserts, the load cases
    are solved both ways. With `against_lone`, each insert is also solved alone, to find how much
    strength it loses in this panel (its knock-down). Every rank of `comm` must call this.
    """
    comm = parallel.world() if comm is None else comm
    not_checked = _modes_not_checked(case)
    loads = cases.loads
    row_phrases = [f"in load case {name}" if cases.table else "" for name in cases.names]
    tries_both_feet = any(bracket.feet is None for bracket in case.brackets)
    if tries_both_feet:
        # Each row gets two halves, as `PanelLoads.from_vectors` takes them: rigid, then pinned.
        loads = np.block([[loads, 0 * loads], [0 * loads, loads]])
        row_phrases = [
            f"{phrase} with {feet} feet".strip()
            for feet in ("rigid", "pinned")
            for phrase in row_phrases
        ]

    assessed = assess_panel(case, loads, comm, each_mode=cases.table is None)
    warnings = (
        *cases.notes,
        *_insert_warnings(case, assessed.tallies, row_phrases),
        *_buckling_warnings(case, assessed.buckling_factors, row_phrases),
        *_hinge_warnings(case, cases),
    )
    check_from_row = functools.partial(_check_of_rows, case, cases, assessed, not_checked, warnings)
    check = check_from_row(0)
    if against_lone:
        check = replace(check, knock_downs=knock_downs(case, check.margin_table, check.loads, comm))
    if cases.table is None:
        check = replace(check, result=PanelResult(case, assessed.last_solution.under_first_load()))
    if tries_both_feet:
        check = replace(check, pinned=check_from_row(len(cases.names)))
    return check


def _modes_not_checked(case: Case) -> dict[str, str]:
    """Name each failure mode that some insert cannot be checked in, with the keys that it lacks.

    `required` raises an InputError for an insert that has no strengths at all.
    """
    not_checked: dict[str, str] = {}
    for joint in case.distinct_joints:
        not_checked |= Modes.for_joint(joint, PANEL).required().not_checked
    return not_checked


def _check_of_rows(
    case: Case,
    cases: LoadCases,
    assessed: AssessedPanel,
    not_checked: dict[str, str],
    warnings: tuple[Caution, ...],
    first_row: int,
) -> PanelCheck:
    """Make a panel's check from the run of assessed rows of loads that starts at `first_row`.

    The run has a row for each load case. `assessed` may hold two such runs: one with the brackets'
    feet rigid, and one with them pinned.
    """
    end_row = first_row + len(cases.names)
    row = assessed.margin_table.load_case_index
    of_rows = assessed.margin_table.select((row >= first_row) & (row < end_row))
    margin_table = replace(
        of_rows, load_case_index=of_rows.load_case_index - first_row, load_case_names=cases.names
    )
    return PanelCheck(
        case=case,
        solved_by=PANEL,
        table=cases.table,
        margin_table=margin_table,
        loads=assessed.insert_loads[first_row:end_row],
        least=as_least(margin_table.worst(), "load case" if cases.table else None),
        not_checked=not_checked,
        warnings=warnings,
    )


def _name_rows(row_phrases: Sequence[str], concern: Occurrences) -> str:
    """Say which rows of loads a warning is about, as in "In load case 2; in load case 5".

    `row_phrases` has such a phrase for each row. `concern` lists the first few rows, and counts
    all.
    """
    listed = "; ".join(row_phrases[row] for row in concern.first)
    return f"{listed[0].upper()}{listed[1:]}{concern.and_the_rest}"


def _insert_warnings(
    case: Case, tallies: Sequence[Tally], row_phrases: Sequence[str]
) -> Iterator[Caution]:
    """Give each of the inserts' warnings once, naming its inserts unless all of them raise it.

    `tallies` has each insert's warnings, with the rows of loads that raise them. `row_phrases`
    names each row, as in "in load case 2".
    """
    inserts_by_warning: dict[Caution, list[str]] = {}
    for insert, tally in zip(case.inserts, tallies, strict=True):
        for warning in tally.warnings(functools.partial(_name_rows, row_phrases)):
            inserts_by_warning.setdefault(warning, []).append(insert.name)
    for warning, names in inserts_by_warning.items():
        is_at_all = len(names) == len(case.inserts)
        yield warning if is_at_all else warning.within(f"At {first_few(names)}")


def _buckling_warnings(
    case: Case, buckling_factors: FloatArray, row_phrases: Sequence[str]
) -> tuple[Caution, ...]:
    """Warn of rows of loads that, with the safety factor, come near the panel's overall buckling.

    For each row, `buckling_factors` has the estimated multiple of its loads at which the panel
    buckles, and `row_phrases` its name, as in "in load case 2".
    """
    text = (
        "Overall buckling is only screened. The factored loads are about {:.2g} times the "
        f"estimated buckling load, and a pass needs less than {1 / BUCKLING_RESERVE:g}. Stiffen or "
        "support the panel, or check its buckling by other means."
    )
    share = case.design.safety_factor / buckling_factors
    concern = Concern(share > 1 / BUCKLING_RESERVE, MAY_BUCKLE, text, (share,))
    tally = Tally.of([concern], np.arange(len(row_phrases)))
    return tally.warnings(functools.partial(_name_rows, row_phrases))


def _hinge_warnings(case: Case, cases: LoadCases) -> Iterator[Caution]:
    """Warn of brackets that would turn like a hinge in some load case, if their feet were pinned.

    Only brackets that do not say whether their `feet` are rigid or pinned are named.
    """
    if all(bracket.feet for bracket in case.brackets):
        return
    own_loads = case.load_case
    turning = {
        bracket.name
        for loads in cases.loads
        for bracket in brackets_that_turn(case.layout, own_loads.with_vector(loads))
    }
    names = [
        bracket.name for bracket in case.brackets if bracket.name in turning and not bracket.feet
    ]
    if names:
        text = (
            f"Forces alone cannot hold {first_few(names)}, whose feet lie in a line or are one. So "
            "even its pinned feet share the moment about that line, and the bolts must carry it."
        )
        yield Caution("feet-take-moment", text)
