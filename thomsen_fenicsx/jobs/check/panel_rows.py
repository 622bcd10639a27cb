"""Solving a whole panel under rows of loads, and assessing each insert under each row."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import (
    MarginColumns,
    MarginTable,
    every_mode_columns,
    governing_columns,
)
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.panel_buckling import buckling_factors
from thomsen_fenicsx.strength.rows.panel import PanelRows

_MOST_LOADS_PER_SOLVE = 32  # loads whose displacements are held at a time


class AssessedPanel(NamedTuple):
    """A whole panel's margins under some rows of loads.

    Attributes:
        margin_table: Its load cases are the rows, named by their index.
        insert_loads: Fx to Mz in N and N mm, with any bracket's share, as [row, insert, component].
        tallies: For each insert, the warnings that it raises and the rows that they apply to.
        buckling_factors: For each row, the estimated load factor at which the panel buckles.
        last_solution: The solution that the last of the rows were made from.
    """

    margin_table: MarginTable
    insert_loads: FloatArray
    tallies: list[Tally]
    buckling_factors: FloatArray
    last_solution: PanelSolution


class _SolvedRows(NamedTuple):
    """Some rows of loads, as sums of a solution's loads with `weights` [row, solved load]."""

    rows: IntArray
    solution: PanelSolution
    weights: FloatArray


@dataclass
class _InsertAssessor:
    """Collects one insert's margins, loads and warnings, a few rows at a time."""

    insert_index: int
    each_mode: bool
    columns: list[MarginColumns] = field(default_factory=list)
    loads: list[FloatArray] = field(default_factory=list)  # each is [row, component]
    tally: Tally = field(default_factory=Tally)

    def add(self, solved: _SolvedRows) -> None:
        """Record the insert's margins, loads and warnings under some more solved rows of loads."""
        stresses = PanelRows(solved.solution, self.insert_index, solved.weights)
        assessment = assess(None, stresses, self.each_mode)  # None: there are no fixed loads
        make_columns = every_mode_columns if self.each_mode else governing_columns
        self.columns.append(make_columns(assessment, solved.rows, self.insert_index))
        self.loads.append(solved.weights @ solved.solution.loads[self.insert_index].T)
        self.tally.add(Tally.of(assessment.concerns(), solved.rows))


def _solve_rows(case: Case, loads: FloatArray, comm: parallel.Comm) -> Iterator[_SolvedRows]:
    """Solve a whole panel for `loads` [row, load] with one factorisation, some rows at a time.

    Each item gives its rows as weighted sums of the loads that were solved. If the rows outnumber
    the loads that ever act, and those are few, each of those is solved as a unit load instead.
    """
    row_count, load_count = loads.shape
    all_rows = np.arange(row_count)
    acting_loads = np.flatnonzero(loads.any(axis=0))
    with panel_statics(case, for_margins=True, comm=comm) as statics:
        if 0 < len(acting_loads) < row_count and len(acting_loads) <= 2 * _MOST_LOADS_PER_SOLVE:
            unit_loads = np.eye(load_count)[:, acting_loads]
            solution = statics.solve(PanelLoads.from_vectors(case, unit_loads))
            yield _SolvedRows(all_rows, solution, weights=loads[:, acting_loads])
            return
        for rows in np.array_split(all_rows, math.ceil(row_count / _MOST_LOADS_PER_SOLVE)):
            solution = statics.solve(PanelLoads.from_vectors(case, loads[rows].T))
            yield _SolvedRows(rows, solution, weights=np.eye(len(rows)))


def assess_panel(
    case: Case, loads: FloatArray, comm: parallel.Comm, each_mode: bool = False
) -> AssessedPanel:
    """Assess each insert under each row of `loads`, a vector as `LoadCase.as_vector` gives.

    With `each_mode` every mode gets an entry; otherwise only the governing one. Every rank of
    `comm` must call this. The ranks share the inserts, and each gets all the margins.
    """
    local_indices = range(comm.rank, len(case.inserts), comm.size)
    local_assessors = [_InsertAssessor(index, each_mode) for index in local_indices]
    buckling = []
    done = 0
    with progress(len(local_assessors) * len(loads), "inserts and load cases") as advance:
        for solved in _solve_rows(case, loads, comm):
            buckling.append(buckling_factors(solved.solution, solved.weights))
            for assessor in local_assessors:
                assessor.add(solved)
                done += len(solved.rows)
                advance(done)

    assessors = [assessor for of_rank in comm.allgather(local_assessors) for assessor in of_rank]
    assessors.sort(key=lambda assessor: assessor.insert_index)
    margin_table = MarginTable.joined(
        [columns for assessor in assessors for columns in assessor.columns],
        load_case_names=range(len(loads)),
        insert_names=[insert.name for insert in case.inserts],
        insert_centres=[(insert.x, insert.y) for insert in case.inserts],
    )
    return AssessedPanel(
        margin_table=margin_table,
        insert_loads=np.stack([np.vstack(assessor.loads) for assessor in assessors], axis=1),
        tallies=[assessor.tally for assessor in assessors],
        buckling_factors=np.hstack(buckling),
        last_solution=solved.solution,
    )
