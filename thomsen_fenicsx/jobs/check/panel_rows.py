"""Assessing every place of a whole panel under each row of loads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.concerns import Concern, Tally
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.evidence_data import SolveRecord
from thomsen_fenicsx.jobs.check.margin_table import (
    MarginColumns,
    MarginTable,
    ModeLabel,
    every_mode_columns,
    governing_columns,
)
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows, RowGroup, solve_in_batches
from thomsen_fenicsx.jobs.check.panel_buckling import PANEL_BUCKLING, BucklingAssessor, OtherModes
from thomsen_fenicsx.models.panel.plan.landmarks import OWN_PLACE, InsertShares, Landmarks
from thomsen_fenicsx.models.panel.plan.rays import Bundle
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessment import Assessment, assess
from thomsen_fenicsx.strength.doubts import Doubts
from thomsen_fenicsx.strength.readers.panel import PanelReader, readers_in_turn
from thomsen_fenicsx.strength.readers.rays import PanelSamplers
from thomsen_fenicsx.strength.rows.fixed_loads import FixedAndGrowingRows
from thomsen_fenicsx.strength.rows.panel import PanelRows, largest_deflections
from thomsen_fenicsx.strength.rows.worst_row import LoadedRows

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics


class Predicted(NamedTuple):
    """The least load factors and margins but for tested values and bolts, as [row, insert].

    Each is for all of the panel that is nearest to the insert, and leaves out overall buckling.
    """

    load_factors: FloatArray
    margins: FloatArray


class AssessedPanel(NamedTuple):
    """A whole panel's margins under some rows of loads.

    Attributes:
        margin_table: Its load cases are the rows, named by their index.
        insert_loads: Fx to Mz in N and N mm, with any bracket's share, as [row, insert, component].
        growing_loads: The part of those that does not come from a preload or from heat.
        tallies: For each piece of the panel, the name of its place, with the warnings that it
            raises and the rows that they apply to.
        of_buckling: The warnings about the panel's buckling, with the rows that they apply to.
        predicted: What the inserts' knock-downs follow from.
        tested_margins: [insert]: its least margin on its tested values in any row, or infinity.
        solves: How well the forces balance, and the number of unknowns.
    """

    margin_table: MarginTable
    insert_loads: FloatArray
    growing_loads: FloatArray
    tallies: list[tuple[str, Tally]]
    of_buckling: Tally
    predicted: Predicted
    tested_margins: FloatArray
    solves: SolveRecord


def with_fixed_loads(
    group: RowGroup, reader: PanelReader, all_loads: PanelRows
) -> LoadedRows[FloatArray]:
    """Give a group of rows so that any fixed load among `all_loads` does not grow."""
    if not group.has_fixed_load:
        return all_loads
    growing = PanelRows(reader, group.weights(of_fixed=0.0), group.loads)
    return FixedAndGrowingRows(growing, all_loads)


@dataclass
class _BundleAssessor:
    """Collects the margins and the warnings along one bundle of lines, a few rows at a time.

    Attributes:
        tallies: By the index of each place that the lines cross.
        at_rest: Groups of rows, each with the utilisation of a place by their fixed loads alone.
        predicted: Groups of rows, each with a place's `Predicted` values as [row].
        tested_margin: The least so far on the insert's tested values.
    """

    bundle: Bundle
    each_mode: bool
    columns: list[MarginColumns] = field(default_factory=list)
    tallies: dict[int, Tally] = field(default_factory=dict)
    at_rest: list[tuple[IntArray, float]] = field(default_factory=list)
    predicted: list[tuple[IntArray, Predicted]] = field(default_factory=list)
    tested_margin: float = np.inf

    def add(
        self, reader: PanelReader, group: RowGroup, deflections: FloatArray, landmarks: Landmarks
    ) -> None:
        """Record the margins and the warnings at each place, under one more group of solved rows.

        `deflections` has the panel's largest in each of those rows, in mm.
        """
        make_columns = every_mode_columns if self.each_mode else governing_columns
        insert_index = self.bundle.share
        everywhere = PanelRows(
            reader, group.weights(), group.loads, deflections, group.total_factors
        )
        for place in reader.places:
            # The rows hold any fixed loads already, so none are given beside them.
            rows = with_fixed_loads(group, reader, everywhere.at_place(place))
            assessment = assess(None, rows, self.each_mode)
            if group.has_fixed_load:
                self.at_rest.append((group.rows, float(assessment.rows.at_rest(assessment.modes))))
            predicted = assessment.predicted()
            self.predicted.append((group.rows, Predicted(predicted.load_factor, predicted.margin)))
            if place == OWN_PLACE:
                self.tested_margin = min(self.tested_margin, assessment.least_tested_margin())
            # The inserts' places come first. With no insert, the whole panel's has that index.
            place_index = insert_index if place == OWN_PLACE else place
            tally = Tally.of(self._concerns(assessment, place, landmarks), group.rows)
            self.tallies.setdefault(place_index, Tally()).add(tally)
            columns = make_columns(assessment, group.rows, insert_index, place_index)
            if place != OWN_PLACE:  # only an insert lists the modes that are never reached
                self.columns.append(columns.select(columns.governs | ~np.isinf(columns.margin)))
            elif reader.case.inserts:
                self.columns.append(columns)

    def _concerns(
        self, assessment: Assessment, place: int, landmarks: Landmarks
    ) -> Iterator[Concern]:
        """Yield the warnings at one place. Those about the joint are given once for each insert."""
        yield from assessment.concerns(of_joint=place == OWN_PLACE and self.bundle.number == 0)
        doubts = Doubts(assessment.rows, assessment.margin)
        if assessment.rows.case.hard_points:
            yield doubts.at_a_hard_point()
        if any(corner.is_notch and corner.place == place for corner in landmarks.corners):
            yield doubts.at_a_notch()


def whole_panel_columns(
    case: Case,
    mode: str,
    rows: IntArray,
    load_factor: FloatArray,
    factor: FloatArray,
    points: ComplexArray,
) -> MarginColumns:
    """Make an entry at the place "panel" for each of some rows, in a mode of the panel as a whole.

    Args:
        case, mode: The panel, and the mode's name.
        rows: The index of each row of loads.
        load_factor, factor: [row]: the multiple of its loads at failure, and its safety factor.
        points: [row]: x + iy in mm at which the failure is shown, and so its nearest insert.
    """
    shares = InsertShares(case)
    inserts = shares.holding(points)
    offsets = points - shares.centres[inserts] if case.inserts else points
    unknown = np.full(len(rows), np.nan)
    return MarginColumns(
        mode_labels=[ModeLabel(mode, quantity="all the panel's loads together", unit="")],
        load_case_index=rows,
        insert_index=inserts,
        place_index=np.full(len(rows), len(case.inserts)),  # it follows the inserts' places
        mode_index=np.zeros(len(rows), dtype=np.int16),
        governs=np.ones(len(rows), dtype=bool),
        acting=unknown,
        allowable=unknown,
        factor=factor,
        load_factor=load_factor,
        margin=load_factor / factor - 1,
        failure_load=unknown,
        r=np.abs(offsets),
        theta=np.angle(offsets),
        z=np.zeros(len(rows)),
    )


def lone_load_factors(case: Case, statics: Statics, loads: LoadRows) -> FloatArray:
    """Give the least predicted load factor of a panel's only insert, under each row of loads.

    No warning is looked for. Every rank must call this.
    """
    load_factors = np.full(len(loads.vectors), np.inf)
    for batch in solve_in_batches(case, statics, loads):
        samplers = PanelSamplers(batch.solution)
        for reader in readers_in_turn(batch.solution, samplers.rays.bundles(), samplers):
            for group in batch.groups:
                all_loads = PanelRows(reader, group.weights(), group.loads)
                assessment = assess(None, with_fixed_loads(group, reader, all_loads))
                found = assessment.predicted().load_factor
                load_factors[group.rows] = np.minimum(load_factors[group.rows], found)
    return load_factors


def _other_modes(
    assessors: Iterable[_BundleAssessor], rows: IntArray, row_count: int, comm: parallel.Comm
) -> OtherModes:
    """Gather the worst that the assessors of all the ranks have found in some rows."""
    least = np.full(row_count, np.inf)
    at_rest = np.zeros(row_count)
    for assessor in assessors:
        for columns in assessor.columns:
            np.fmin.at(least, columns.load_case_index, columns.load_factor)
        for group_rows, utilisation in assessor.at_rest:
            at_rest[group_rows] = np.maximum(at_rest[group_rows], utilisation)
    return OtherModes(
        load_factors=np.min(comm.allgather(least[rows]), axis=0),
        at_rest=np.max(comm.allgather(at_rest[rows]), axis=0),
    )


def _least_predicted(assessors: Iterable[_BundleAssessor], shape: tuple[int, int]) -> Predicted:
    """Gather the least that any assessor has predicted, in the `shape` [row, insert]."""
    least = Predicted(load_factors=np.full(shape, np.inf), margins=np.full(shape, np.inf))
    for assessor in assessors:
        for rows, at_place in assessor.predicted:
            np.fmin.at(least.load_factors[:, assessor.bundle.share], rows, at_place.load_factors)
            np.fmin.at(least.margins[:, assessor.bundle.share], rows, at_place.margins)
    return least


def assess_panel(
    case: Case, statics: Statics, loads: LoadRows, comm: parallel.Comm, each_mode: bool = False
) -> AssessedPanel:
    """Assess every place of a factorised panel under each row of loads.

    With `each_mode` every mode gets an entry; otherwise only the governing one. The stresses of
    only one bundle of lines are held at a time. Every rank of `comm` must call this. The ranks
    share the bundles, and each gets all the margins.
    """
    row_count = len(loads.vectors)
    share_count = max(len(case.inserts), 1)
    local_assessors: dict[Bundle, _BundleAssessor] = {}
    of_whole_panel: list[MarginColumns] = []  # which every rank has in full
    insert_loads = np.zeros((row_count, len(case.inserts), len(LOADS)))
    growing_loads = np.zeros_like(insert_loads)
    buckling = BucklingAssessor(statics)
    of_buckling = Tally()
    solves = SolveRecord(force_balance=0.0, unknowns=0)
    samplers = None
    done = 0
    with progress(share_count * row_count, "inserts and load cases") as advance:
        for batch in solve_in_batches(case, statics, loads):
            solution, groups, rows = batch.solution, batch.groups, batch.rows
            solves = SolveRecord(max(solves.force_balance, solution.imbalance), solution.size)
            insert_loads[rows] = np.inner(batch.weights(), solution.loads)
            growing_loads[rows] = np.inner(batch.weights(of_fixed=0.0), solution.loads)
            deflections = [
                largest_deflections(solution, group.weights(), group.loads) for group in groups
            ]
            samplers = samplers or PanelSamplers(solution)
            bundles = samplers.rays.bundles()[comm.rank :: comm.size]
            for count, reader in enumerate(readers_in_turn(solution, bundles, samplers), start=1):
                assessor = local_assessors.setdefault(
                    reader.bundle, _BundleAssessor(reader.bundle, each_mode)
                )
                for group, of_group in zip(groups, deflections, strict=True):
                    assessor.add(reader, group, of_group, samplers.rays.landmarks)
                advance(done + share_count * len(rows) * count // len(bundles))
            done += share_count * len(rows)

            others = _other_modes(local_assessors.values(), rows, row_count, comm)
            found = buckling.assess(batch, loads.has_pinned_feet[rows], others)
            of_whole_panel.append(
                whole_panel_columns(
                    case,
                    PANEL_BUCKLING,
                    rows,
                    found.load_factors,
                    found.safety_factors,
                    found.crests,
                )
            )
            of_buckling.add(Tally.of(found.concerns, rows))

    assert samplers is not None
    place_names = samplers.rays.landmarks.place_names
    by_rank = comm.allgather(list(local_assessors.values()))
    assessors = [assessor for of_rank in by_rank for assessor in of_rank]
    assessors.sort(key=lambda assessor: assessor.bundle)
    margin_table = MarginTable.joined(
        [*(columns for assessor in assessors for columns in assessor.columns), *of_whole_panel],
        load_case_names=range(row_count),
        insert_names=[insert.name for insert in case.inserts] or [""],
        insert_centres=[(insert.x, insert.y) for insert in case.inserts] or [(0.0, 0.0)],
        place_names=place_names,
    )
    tallies = [pair for assessor in assessors for pair in assessor.tallies.items()]
    tallies.sort(key=lambda pair: pair[0])
    tested_margins = np.full(share_count, np.inf)
    for assessor in assessors:
        np.minimum.at(tested_margins, assessor.bundle.share, assessor.tested_margin)
    return AssessedPanel(
        margin_table=margin_table,
        insert_loads=insert_loads,
        growing_loads=growing_loads,
        tallies=[(place_names[place], tally) for place, tally in tallies],
        of_buckling=of_buckling,
        predicted=_least_predicted(assessors, (row_count, share_count)),
        tested_margins=tested_margins,
        solves=solves,
    )
