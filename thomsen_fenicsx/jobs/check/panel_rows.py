"""Solving a whole panel under rows of loads, and assessing each insert under each row."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import (
    MarginColumns,
    MarginTable,
    every_mode_columns,
    governing_columns,
)
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.panel_buckling import buckling_factors
from thomsen_fenicsx.strength.readers.panel import PanelReader
from thomsen_fenicsx.strength.rows.fixed_loads import FixedAndGrowingRows, with_fixed_weight
from thomsen_fenicsx.strength.rows.interface import Rows
from thomsen_fenicsx.strength.rows.panel import PanelRows

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics

_MOST_LOADS_PER_SOLVE = 32  # loads whose displacements are held at a time


class LoadRows(NamedTuple):
    """Rows of loads that grow. The case's preload and change of temperature act in every row.

    Attributes:
        vectors: [row, load], in the order of `LoadCase.as_vector`.
        has_pinned_feet: [row]: whether brackets that do not name their feet are pinned, or rigid.
    """

    vectors: FloatArray
    has_pinned_feet: BoolArray


class AssessedPanel(NamedTuple):
    """A whole panel's margins under some rows of loads.

    Attributes:
        margin_table: Its load cases are the rows, named by their index.
        insert_loads: Fx to Mz in N and N mm, with any bracket's share, as [row, insert, component].
        growing_loads: The part of those that does not come from a preload or from heat.
        tallies: For each insert, the warnings that it raises and the rows that they apply to.
        buckling_shares: For each row, the factored loads with the fixed ones, over those at which
            the panel is estimated to buckle.
    """

    margin_table: MarginTable
    insert_loads: FloatArray
    growing_loads: FloatArray
    tallies: list[Tally]
    buckling_shares: FloatArray


class _RowGroup(NamedTuple):
    """Some rows of loads with the same feet, as sums of some of a solution's loads.

    Attributes:
        rows: Their indices among all the rows.
        loads: Which of the solution's loads they use. Any fixed load is the first of these.
        weights: [row, load]: the multiples of the loads that grow.
        has_fixed_load: Whether a preload or a change of temperature acts.
    """

    rows: IntArray
    loads: slice
    weights: FloatArray
    has_fixed_load: bool

    def all_weights(self, of_fixed: float = 1.0, of_growing: float = 1.0) -> FloatArray:
        """Give [row, load] for all the group's loads, with a factor on either kind of load."""
        weights = of_growing * self.weights
        return with_fixed_weight(of_fixed, weights) if self.has_fixed_load else weights

    def at_insert(self, reader: PanelReader) -> Rows:
        """Give these rows as one insert feels them."""
        all_loads = PanelRows(reader, self.all_weights(), self.loads)
        if not self.has_fixed_load:
            return all_loads
        growing = PanelRows(reader, self.all_weights(of_fixed=0.0), self.loads)
        return FixedAndGrowingRows(growing, all_loads)


class _SolvedRows(NamedTuple):
    """A solution, and the rows that are sums of its loads."""

    solution: PanelSolution
    groups: list[_RowGroup]

    def weights(self, of_fixed: float = 1.0, of_growing: float = 1.0) -> FloatArray:
        """Give [row, solved load] for one group after another, with a factor on either kind."""
        blocks = [group.all_weights(of_fixed, of_growing) for group in self.groups]
        return np.asarray(block_diag(*blocks))


@dataclass
class _InsertAssessor:
    """Collects one insert's margins and warnings, a few rows at a time."""

    insert_index: int
    each_mode: bool
    columns: list[MarginColumns] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)

    def add(self, solved: _SolvedRows) -> None:
        """Record the insert's margins and warnings under some more solved rows of loads."""
        reader = PanelReader(solved.solution, self.insert_index)
        make_columns = every_mode_columns if self.each_mode else governing_columns
        for group in solved.groups:
            # The rows hold any fixed loads already, so none are given beside them.
            assessment = assess(None, group.at_insert(reader), self.each_mode)
            self.columns.append(make_columns(assessment, group.rows, self.insert_index))
            self.tally.add(Tally.of(assessment.concerns(), group.rows))


def _unit_loads_pay(case: Case, vectors: FloatArray) -> bool:
    """Say whether rows of loads [row, load] are best made of a unit load for each that ever acts.

    They are if those are few, and fewer than the rows. On a bolt, a pull and a push act on
    different washers, so no sum of unit loads gives both.
    """
    if any(joint.insert.is_bolted for joint in case.distinct_joints):
        return False
    acting_count = np.count_nonzero(vectors.any(axis=0))
    return 0 < acting_count < len(vectors) and acting_count <= 2 * _MOST_LOADS_PER_SOLVE


def _solve_together(
    case: Case, statics: Statics, loads: LoadRows, rows: IntArray, by_unit_loads: bool
) -> _SolvedRows:
    """Solve some rows of loads: each as it is, or else as sums of unit loads.

    For rigid feet and then for pinned ones, the solution has any fixed load and then those that
    grow.
    """
    load_sets = []
    groups = []
    load_count = 0
    for is_pinned in np.unique(loads.has_pinned_feet[rows]).tolist():
        own_rows = rows[loads.has_pinned_feet[rows] == is_pinned]
        vectors = loads.vectors[own_rows]
        if by_unit_loads:
            acting = np.flatnonzero(loads.vectors.any(axis=0))
            weights = vectors[:, acting]
            vectors = np.equal.outer(acting, np.arange(vectors.shape[1])).astype(float)
        else:
            weights = np.diag(vectors.any(axis=1).astype(float))
        growing = PanelLoads.from_vectors(case, vectors.T)
        growing = replace(growing, has_pinned_feet=np.full(len(vectors), is_pinned))
        fixed = PanelLoads.fixed(case, is_pinned)
        load_sets += [growing] if fixed is None else [fixed, growing]
        own_loads = slice(load_count, load_count + len(vectors) + (fixed is not None))
        groups.append(_RowGroup(own_rows, own_loads, weights, has_fixed_load=fixed is not None))
        load_count = own_loads.stop
    return _SolvedRows(statics.solve(PanelLoads.joined(load_sets)), groups)


def _solve_rows(case: Case, statics: Statics, loads: LoadRows) -> Iterator[_SolvedRows]:
    """Solve a whole panel for all rows of loads, some at a time, so that the memory is bounded."""
    rigid_rows = np.flatnonzero(~loads.has_pinned_feet)
    pinned_rows = np.flatnonzero(loads.has_pinned_feet)
    all_rows = np.arange(len(loads.vectors))
    if _unit_loads_pay(case, loads.vectors[rigid_rows]):
        unit_load_count = np.count_nonzero(loads.vectors.any(axis=0))
        is_one_batch = unit_load_count <= _MOST_LOADS_PER_SOLVE or not pinned_rows.size
        for rows in [all_rows] if is_one_batch else [rigid_rows, pinned_rows]:
            yield _solve_together(case, statics, loads, rows, by_unit_loads=True)
        return
    for rows in np.array_split(all_rows, math.ceil(len(all_rows) / _MOST_LOADS_PER_SOLVE)):
        yield _solve_together(case, statics, loads, rows, by_unit_loads=False)


def assess_panel(
    case: Case, statics: Statics, loads: LoadRows, comm: parallel.Comm, each_mode: bool = False
) -> AssessedPanel:
    """Assess each insert of a factorised panel under each row of loads.

    With `each_mode` every mode gets an entry; otherwise only the governing one. Every rank of
    `comm` must call this. The ranks share the inserts, and each gets all the margins.
    """
    row_count = len(loads.vectors)
    local_indices = range(comm.rank, len(case.inserts), comm.size)
    local_assessors = [_InsertAssessor(index, each_mode) for index in local_indices]
    insert_loads = np.zeros((row_count, len(case.inserts), len(LOADS)))
    growing_loads = np.zeros_like(insert_loads)
    buckling_shares = np.zeros(row_count)
    done = 0
    with progress(len(local_assessors) * row_count, "inserts and load cases") as advance:
        for solved in _solve_rows(case, statics, loads):
            solution = solved.solution
            rows = np.hstack([group.rows for group in solved.groups])
            insert_loads[rows] = np.inner(solved.weights(), solution.loads)
            growing_loads[rows] = np.inner(solved.weights(of_fixed=0.0), solution.loads)
            factored = solved.weights(of_growing=case.design.safety_factor)
            buckling_shares[rows] = 1 / buckling_factors(solution, factored)
            for assessor in local_assessors:
                assessor.add(solved)
                done += len(rows)
                advance(done)

    assessors = [assessor for of_rank in comm.allgather(local_assessors) for assessor in of_rank]
    assessors.sort(key=lambda assessor: assessor.insert_index)
    margin_table = MarginTable.joined(
        [columns for assessor in assessors for columns in assessor.columns],
        load_case_names=range(row_count),
        insert_names=[insert.name for insert in case.inserts],
        insert_centres=[(insert.x, insert.y) for insert in case.inserts],
    )
    return AssessedPanel(
        margin_table=margin_table,
        insert_loads=insert_loads,
        growing_loads=growing_loads,
        tallies=[assessor.tally for assessor in assessors],
        buckling_shares=buckling_shares,
    )
