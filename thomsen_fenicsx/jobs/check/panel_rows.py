"""Assessing each insert of a whole panel under each row of loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.margin_table import (
    MarginColumns,
    MarginTable,
    every_mode_columns,
    governing_columns,
)
from thomsen_fenicsx.jobs.check.panel_batches import Batch, LoadRows, RowGroup, solve_in_batches
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.panel_buckling import buckling_factors
from thomsen_fenicsx.strength.readers.panel import PanelReader, readers_in_turn
from thomsen_fenicsx.strength.readers.rays import PanelSamplers
from thomsen_fenicsx.strength.rows.fixed_loads import FixedAndGrowingRows
from thomsen_fenicsx.strength.rows.interface import Rows
from thomsen_fenicsx.strength.rows.panel import PanelRows, largest_deflections

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics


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


def _rows_at_insert(
    group: RowGroup, reader: PanelReader, deflections: FloatArray | None = None
) -> Rows:
    """Give a group of rows as one insert feels them. `deflections` are the panel's largest."""
    all_loads = PanelRows(reader, group.weights(), group.loads, deflections)
    if not group.has_fixed_load:
        return all_loads
    growing = PanelRows(reader, group.weights(of_fixed=0.0), group.loads)
    return FixedAndGrowingRows(growing, all_loads)


@dataclass
class _InsertAssessor:
    """Collects one insert's margins and warnings, a few rows at a time."""

    insert_index: int
    each_mode: bool
    columns: list[MarginColumns] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)

    def add(
        self, reader: PanelReader, groups: Sequence[RowGroup], deflections: Sequence[FloatArray]
    ) -> None:
        """Record the insert's margins and warnings under some more groups of solved rows.

        `deflections` has the panel's largest in each row of each group, in mm.
        """
        make_columns = every_mode_columns if self.each_mode else governing_columns
        for group, of_group in zip(groups, deflections, strict=True):
            # The rows hold any fixed loads already, so none are given beside them.
            assessment = assess(None, _rows_at_insert(group, reader, of_group), self.each_mode)
            self.columns.append(make_columns(assessment, group.rows, self.insert_index))
            self.tally.add(Tally.of(assessment.concerns(), group.rows))


def lone_load_factors(case: Case, statics: Statics, vectors: FloatArray) -> FloatArray:
    """Give the least load factor of a panel's only insert, under each row of loads [row, load].

    No warning is looked for. Every rank must call this.
    """
    load_factors = np.zeros(len(vectors))
    loads = LoadRows(vectors, has_pinned_feet=np.zeros(len(vectors), dtype=bool))
    for batch in solve_in_batches(case, statics, loads):
        reader = PanelReader(batch.solution, insert_index=0)
        for group in batch.groups:
            load_factors[group.rows] = assess(None, _rows_at_insert(group, reader)).load_factor
    return load_factors


def _shares_of_buckling_load(batch: Batch, safety_factor: float) -> FloatArray:
    """Give each row's factored loads, with the fixed ones, over the estimated buckling loads.

    Loads may relieve the compression from heat, so the panel must not buckle at rest either.
    """
    factors = buckling_factors(batch.solution, batch.weights(of_growing=safety_factor))
    if any(group.has_fixed_load for group in batch.groups):
        states_at_rest, state_of_row = np.unique(
            batch.weights(of_growing=0.0), axis=0, return_inverse=True
        )
        factors_at_rest = buckling_factors(batch.solution, states_at_rest)
        factors = np.minimum(factors, factors_at_rest[state_of_row.ravel()])
    return 1 / factors


def assess_panel(
    case: Case, statics: Statics, loads: LoadRows, comm: parallel.Comm, each_mode: bool = False
) -> AssessedPanel:
    """Assess each insert of a factorised panel under each row of loads.

    With `each_mode` every mode gets an entry; otherwise only the governing one. Only one insert's
    stresses are held at a time. Every rank of `comm` must call this. The ranks share the inserts,
    and each gets all the margins.
    """
    row_count = len(loads.vectors)
    local_indices = range(comm.rank, len(case.inserts), comm.size)
    local_assessors = {index: _InsertAssessor(index, each_mode) for index in local_indices}
    insert_loads = np.zeros((row_count, len(case.inserts), len(LOADS)))
    growing_loads = np.zeros_like(insert_loads)
    buckling_shares = np.zeros(row_count)
    samplers = None
    done = 0
    with progress(len(local_assessors) * row_count, "inserts and load cases") as advance:
        for batch in solve_in_batches(case, statics, loads):
            solution, groups, rows = batch.solution, batch.groups, batch.rows
            insert_loads[rows] = np.inner(batch.weights(), solution.loads)
            growing_loads[rows] = np.inner(batch.weights(of_fixed=0.0), solution.loads)
            buckling_shares[rows] = _shares_of_buckling_load(batch, case.design.safety_factor)
            deflections = [
                largest_deflections(solution, group.weights(), group.loads) for group in groups
            ]
            samplers = samplers or PanelSamplers(solution)
            for index, reader in readers_in_turn(solution, local_indices, samplers):
                local_assessors[index].add(reader, groups, deflections)
                done += len(rows)
                advance(done)

    by_rank = comm.allgather(list(local_assessors.values()))
    assessors = [assessor for of_rank in by_rank for assessor in of_rank]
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
