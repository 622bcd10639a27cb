"""Solving a whole panel under many rows of loads, in batches that bound the memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import linalg

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.fixed_columns import FixedLoads
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.strength.rows.fixed_loads import with_fixed_weight

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics

_MOST_LOADS_PER_SOLVE = 32  # loads whose displacements are held at a time
_MOST_SHARED_LOADS = 64  # that all the rows are sums of, and so must be held at once
_DEPENDENT = 1e-12  # a row that sums of others miss by less than this share is such a sum


class LoadRows(NamedTuple):
    """Rows of loads that grow, and what stays fixed in each.

    Attributes:
        vectors: [row, load], in the order of `LoadCase.as_vector`.
        has_pinned_feet: [row]: whether brackets that do not name their feet are pinned, or rigid.
        fixed: Each row's change of temperature and preloads. None gives every row the case's own.
        total_factors: [row]: the product of its factors. None gives every row the case's own.
    """

    vectors: FloatArray
    has_pinned_feet: BoolArray
    fixed: Sequence[FixedLoads] | None = None
    total_factors: FloatArray | None = None


class RowGroup(NamedTuple):
    """Some rows with the same feet and fixed loads, as sums of some of a solution's loads.

    Attributes:
        rows: Their indices among all the rows.
        loads: Which of the solution's loads they use. Any fixed load is the first of these.
        growing_weights: [row, load]: the multiples of the loads that grow.
        has_fixed_load: Whether a preload or a change of temperature acts.
        total_factors: [row]: the product of the factors on the loads that grow.
    """

    rows: IntArray
    loads: slice
    growing_weights: FloatArray
    has_fixed_load: bool
    total_factors: FloatArray

    def weights(self, of_fixed: float = 1.0, of_growing: float = 1.0) -> FloatArray:
        """Give [row, load] for all the group's loads, with a factor on either kind of load."""
        weights = of_growing * self.growing_weights
        return with_fixed_weight(of_fixed, weights) if self.has_fixed_load else weights


class Batch(NamedTuple):
    """A solution, and the rows that are sums of its loads."""

    solution: PanelSolution
    groups: list[RowGroup]

    @property
    def rows(self) -> IntArray:
        """The indices of the rows, for one group after another."""
        return np.hstack([group.rows for group in self.groups])

    @property
    def total_factors(self) -> FloatArray:
        """The product of the factors on each of those rows."""
        return np.hstack([group.total_factors for group in self.groups])

    def weights(self, of_fixed: float = 1.0, of_growing: float = 1.0) -> FloatArray:
        """Give [row, solved load] for those rows, with a factor on either kind of load."""
        blocks = [group.weights(of_fixed, of_growing) for group in self.groups]
        return np.asarray(linalg.block_diag(*blocks))


class _Basis(NamedTuple):
    """Loads to solve, as `vectors` [solved load, load], whose sums by `weights` give some rows."""

    vectors: FloatArray
    weights: FloatArray


def _unit_loads(vectors: FloatArray, is_one_sided: BoolArray) -> _Basis:
    """Make rows of loads [row, load] from a unit load for each load that acts in any of them.

    A load that `is_one_sided` acts in another place when its sign changes, as a pull and a push on
    a bolt do. So it has a unit load for each sign.
    """
    pushes = np.where(is_one_sided, np.maximum(-vectors, 0.0), 0.0)
    amounts = np.array([vectors + pushes, pushes])  # [(along, against) the axis, row, load]
    is_against, acting = np.nonzero(amounts.any(axis=1))
    unit_vectors = np.zeros((len(acting), vectors.shape[1]))
    unit_vectors[np.arange(len(acting)), acting] = np.where(is_against, -1.0, 1.0)
    return _Basis(unit_vectors, weights=amounts[is_against, :, acting].T)


def _independent_rows(vectors: FloatArray) -> _Basis:
    """Make rows of loads [row, load], not all 0, from as few of those rows as will do.

    The eight combinations of accelerations along three axes, for example, need only three.
    """
    acting = vectors[:, vectors.any(axis=0)]
    # Scaled so that neither a load's unit nor a row's size decides what is negligible.
    scaled = acting / abs(acting).max(axis=0)
    sizes = np.linalg.norm(scaled, axis=1)
    directions = scaled / np.where(sizes, sizes, 1.0)[:, None]
    triangle, order = linalg.qr(directions.T, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(np.diag(triangle)) > _DEPENDENT)
    chosen = order[:rank]
    shares = np.zeros((len(vectors), rank))
    shares[order] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    return _Basis(vectors[chosen], weights=shares * sizes[:, None] / sizes[chosen])


def _shared_basis(case: Case, vectors: FloatArray) -> _Basis | None:
    """Give a few loads whose sums are all the rows of loads [row, load], if that saves work.

    On a bolt, a pull and a push act on different washers, so only unit loads can be summed. A
    bracket, a support or a bolt's own weight could put either on it, and then nothing can.
    """
    is_bolted = [case.joints[insert.name].insert.is_bolted for insert in case.inserts]
    is_loaded_indirectly = case.brackets or case.supports.at_inserts or case.point_masses
    if not vectors.any() or (any(is_bolted) and is_loaded_indirectly):
        return None
    is_one_sided = np.zeros(vectors.shape[1], dtype=bool)
    is_one_sided[len(LOADS) * np.flatnonzero(is_bolted) + LOADS.index("Fz")] = True
    bases = [] if any(is_bolted) else [_independent_rows(vectors)]
    if np.count_nonzero(vectors.any(axis=0)) <= _MOST_SHARED_LOADS:
        bases.insert(0, _unit_loads(vectors, is_one_sided))  # first, so that it wins a tie
    most_loads = min(len(vectors) - 1, _MOST_SHARED_LOADS)
    small_enough = [basis for basis in bases if len(basis.vectors) <= most_loads]
    return min(small_enough, key=lambda basis: len(basis.vectors), default=None)


class _Task(NamedTuple):
    """Some rows with the same feet and fixed loads, and the loads that must be solved for them."""

    rows: IntArray
    is_pinned: bool
    fixed: FixedLoads
    basis: _Basis


def _tasks(case: Case, loads: LoadRows) -> Iterator[_Task]:
    """Split rows by their feet and fixed loads, and then into as many parts as the memory needs."""
    fixed_of_row = loads.fixed or [FixedLoads.of(case)] * len(loads.vectors)
    alike_rows: dict[tuple[bool, FixedLoads], list[int]] = {}
    for row, state in enumerate(zip(loads.has_pinned_feet.tolist(), fixed_of_row, strict=True)):
        alike_rows.setdefault(state, []).append(row)
    for (is_pinned, fixed), rows in alike_rows.items():
        if basis := _shared_basis(case, loads.vectors[rows]):
            yield _Task(np.array(rows), is_pinned, fixed, basis)
            continue
        for part in np.array_split(rows, math.ceil(len(rows) / _MOST_LOADS_PER_SOLVE)):
            vectors = loads.vectors[part]
            # A row with no load gets no weight, which tells that nothing grows in it.
            weights = np.diag(vectors.any(axis=1).astype(float))
            yield _Task(part, is_pinned, fixed, _Basis(vectors, weights))


def _fixed_set(case: Case, fixed: FixedLoads) -> PanelLoads:
    """Give a change of temperature and some preloads as one set of loads, with nothing else."""
    nothing = PanelLoads.from_vectors(case, np.zeros((len(case.load_case.slots), 1)))
    return replace(
        nothing,
        temperature_change=np.array([fixed.temperature_change]),
        preloads=np.array(fixed.preloads)[:, None],
    )


def _solve_together(
    case: Case, statics: Statics, tasks: list[_Task], total_factors: FloatArray
) -> Batch:
    """Solve the loads of some tasks at once. Each task's fixed load goes before those that grow."""
    load_sets = []
    groups = []
    load_count = 0
    for rows, is_pinned, fixed, (vectors, weights) in tasks:
        growing = PanelLoads.from_vectors(case, vectors.T)
        of_task = PanelLoads.joined([_fixed_set(case, fixed), growing]) if fixed.acts else growing
        own_count = fixed.acts + len(vectors)
        load_sets.append(replace(of_task, has_pinned_feet=np.full(own_count, is_pinned)))
        groups.append(
            RowGroup(
                rows,
                slice(load_count, load_count + own_count),
                weights,
                fixed.acts,
                total_factors[rows],
            )
        )
        load_count += own_count
    return Batch(statics.solve(PanelLoads.joined(load_sets)), groups)


def solve_in_batches(case: Case, statics: Statics, loads: LoadRows) -> Iterator[Batch]:
    """Solve a factorised panel for all rows of loads. Every rank must take every batch."""
    total_factors = loads.total_factors
    if total_factors is None:
        total_factors = np.full(len(loads.vectors), case.design.total_factor)
    waiting: list[_Task] = []
    for task in _tasks(case, loads):
        load_count = sum(each.fixed.acts + len(each.basis.vectors) for each in (*waiting, task))
        if waiting and load_count > _MOST_LOADS_PER_SOLVE:
            yield _solve_together(case, statics, waiting, total_factors)
            waiting = []
        waiting.append(task)
    yield _solve_together(case, statics, waiting, total_factors)
