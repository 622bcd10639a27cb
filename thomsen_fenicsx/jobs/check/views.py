"""The short attributes of a check, such as `margin` and `modes`, as views of its table of margins.

These subclasses of `Check` store nothing. They exist because the documented attributes have a shape
that suits each kind of check: one number for a round case, and an array for a table's rows.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.arrays import FloatArray, NameArray
from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.jobs.check.outcome import Check

if TYPE_CHECKING:
    from thomsen_fenicsx.read.loads.load_table import LoadTable
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result


@dataclass(frozen=True)
class Failure:
    """One failure mode. If the loads never reach it, its factor, load and margin are infinite.

    Attributes:
        load_factor: The multiple of the applied loads at which it fails. They grow together, but
            a preload and a change of temperature stay fixed, unless nothing else acts.
        failure_load: The axial load then, as a magnitude, in N.
        margin: load_factor / safety factor - 1.
        r, z, theta: Where it fails, in mm and rad. For a window, that is its centre.
    """

    load_factor: float
    failure_load: float
    margin: float
    r: float
    z: float
    theta: float


class RoundCheck(Check):
    """What `check` gives for a round case. See `Check` for the verdict and all else.

    Attributes:
        margin, failure_load, governing: Of the mode that fails first, by the case's own theory.
        modes: A `Failure` for each mode that was checked, by name.
    """

    result: Result
    cross_check: RoundCheck | None

    @functools.cached_property
    def worst(self) -> Entry:
        """The entry of the mode that fails first. If none is loaded, that of the first mode."""
        return self.margin_table.select(self.margin_table.governs).entries()[0]

    @property
    def margin(self) -> float:
        """The least margin, by the case's own theory."""
        return self.worst.margin

    @property
    def failure_load(self) -> float:
        """The magnitude of the axial load at first failure, in N."""
        return self.worst.failure_load

    @property
    def governing(self) -> str:
        """The name of the mode that fails first."""
        return self.worst.mode

    @functools.cached_property
    def modes(self) -> Mapping[str, Failure]:
        """Where and at what load each checked mode fails, by the mode's name."""
        return {
            entry.mode: Failure(
                load_factor=entry.load_factor,
                failure_load=entry.failure_load,
                margin=entry.margin,
                r=entry.r,
                z=entry.z,
                theta=entry.theta,
            )
            for entry in self.margin_table.entries()
        }


class TableCheck(Check):
    """What `check_loads` gives for a round case. See `Check` for the verdict and all else.

    Each array has an entry for each row, in the table's order.

    Attributes:
        margin, load_factor, failure_load, governing: Of the mode that fails first, by the case's
            own theory. `failure_load` is the axial load then, in N.
        r, theta: Where it fails, in mm and rad.
        table: What was read: `row_numbers`, `labels`, `loads`, `overrides`, `columns`, `axis`.
    """

    table: LoadTable
    cross_check: TableCheck | None

    @property
    def margin(self) -> FloatArray:
        """Each row's least margin, by the case's own theory."""
        return self.margin_table.margin

    @property
    def load_factor(self) -> FloatArray:
        """The multiple of each row's loads at which it first fails."""
        return self.margin_table.load_factor

    @property
    def failure_load(self) -> FloatArray:
        """The magnitude of each row's axial load at first failure, in N."""
        return self.margin_table.failure_load

    @property
    def governing(self) -> NameArray:
        """The name of the mode that fails first in each row, or "" if none is loaded."""
        return self.margin_table.mode

    @property
    def r(self) -> FloatArray:
        """The radius at which each row first fails, in mm."""
        return self.margin_table.r

    @property
    def theta(self) -> FloatArray:
        """The angle from +x at which each row first fails, in rad."""
        return self.margin_table.theta


@dataclass(frozen=True)
class PlacedFailure:
    """One failure mode. If the loads never reach it, its factor and margin are infinite.

    Attributes:
        load_factor: The multiple of all the panel's loads at which it fails.
        margin: load_factor / safety factor - 1.
        x, y, z: Where, in mm. For a window, that is its centre.
    """

    load_factor: float
    margin: float
    x: float
    y: float
    z: float


@dataclass(frozen=True)
class PlaceCheck(PlacedFailure):
    """One place of a whole panel in its worst load case, such as an edge or the mid-span.

    Attributes:
        governing, load_case: The mode that fails first, and the load case's name in a table.
        insert: The name of the insert that is nearest to that failure, or None if there is none.
        modes: Without a table, every mode that the loads reach there.
    """

    governing: str
    load_case: str
    insert: str | None
    modes: Mapping[str, PlacedFailure] = field(repr=False)


@dataclass(frozen=True)
class InsertCheck(PlacedFailure):
    """An insert in its worst load case, with all of the panel that is nearest to it.

    Attributes:
        governing, load_case: The mode that fails first, and the load case's name in a table.
        place: The name of the place at which it fails.
        load: Fx to Mz on it then, in N and N mm.
        knock_down: Its load factor, over that of the same insert alone under the same `load`.
            It is None if the insert carries next to nothing, or lies in a hard point or a plate.
        modes: Without a table, every mode that was checked.
    """

    governing: str
    load_case: str
    place: str
    load: tuple[float, ...]
    knock_down: float | None
    modes: Mapping[str, PlacedFailure] = field(repr=False)


class _Placed(TypedDict):
    """The fields of a `PlacedFailure`."""

    load_factor: float
    margin: float
    x: float
    y: float
    z: float


class _WorstLoadCase(_Placed):
    """The fields that a `PlaceCheck` and an `InsertCheck` share."""

    governing: str
    load_case: str
    modes: Mapping[str, PlacedFailure]


def _placed(entry: Entry) -> _Placed:
    """Give an entry's load factor, its margin and its point."""
    return _Placed(
        load_factor=entry.load_factor, margin=entry.margin, x=entry.x, y=entry.y, z=entry.z
    )


class PanelCheck(Check):
    """What `check` or `check_loads` gives for a whole panel. See `Check` for the verdict.

    Attributes:
        places: By name, each with its `margin` and `governing` mode. They are each insert's own
            neighbourhood, each edge, corner and shaped part, the "mid-span" and the whole "panel".
        inserts: By name, the same for all that is nearest to each insert, with its `knock_down`.
        margin, governing, place, insert: The least margin, its mode, and the names of its place
            and of the nearest insert.
        load_cases: The names of a table's. `margins`, `modes` and `loads` are [load case, insert].
        result: Without a table, the solution on the finer mesh that margins need.
    """

    result: PanelResult | None
    loads: FloatArray
    pinned: PanelCheck | None
    cross_check: None

    @property
    def _never_checked(self) -> str:
        """What no mode covers. Overall buckling is a mode of a whole panel."""
        return f"threads, {self._unchecked_of_bolts}, or a rigid insert"

    @property
    def total_mass(self) -> float | None:
        """The mass of the panel and all that it carries, in kg, or None if a density is missing."""
        return self.mass.total

    @property
    def centre_of_gravity(self) -> tuple[float, float, float] | None:
        """Where that mass is centred: x, y and z in mm, with z from the core's mid-plane."""
        return self.mass.centre

    @property
    def margin(self) -> float:
        """The least margin of any place in any load case."""
        return self.least.margin

    @property
    def governing(self) -> str:
        """The name of the mode that has the least margin."""
        return self.worst.mode

    @property
    def place(self) -> str:
        """The name of the place that has the least margin."""
        return self.worst.place

    @property
    def insert(self) -> str | None:
        """The name of the insert nearest to the least margin, or None if the panel has none."""
        return self.worst.insert or None

    @property
    def load_cases(self) -> list[str]:
        """The names of the table's load cases. The case's own loads have the name ""."""
        return [str(name) for name in self.margin_table.load_case_names]

    @functools.cached_property
    def margins(self) -> FloatArray:
        """The least margin, as [load case, insert]."""
        return self._by_load_case_and_insert(self.margin_table.governing().margin)

    @functools.cached_property
    def modes(self) -> NDArray[np.str_]:
        """The name of the mode that fails first, as [load case, insert]."""
        return self._by_load_case_and_insert(np.array(self.margin_table.governing().mode.tolist()))

    def _by_load_case_and_insert[T: np.generic](self, of_governing: NDArray[T]) -> NDArray[T]:
        """Shape a column of the governing entries. With no insert, no column is left."""
        return of_governing.reshape(len(self.load_cases), -1)[:, : len(self.case.inserts)]

    @functools.cached_property
    def places(self) -> Mapping[str, PlaceCheck]:
        """Each place in its worst load case, by name."""
        return {
            worst.place: PlaceCheck(
                **self._in_worst_load_case(worst, MarginTable.at_place, worst.place_index),
                insert=worst.insert or None,
            )
            for worst in self.margin_table.worst_by_place().entries()
        }

    @functools.cached_property
    def inserts(self) -> Mapping[str, InsertCheck]:
        """Each insert in its worst load case, by name."""
        return {
            worst.insert: InsertCheck(
                **self._in_worst_load_case(worst, MarginTable.at_insert, worst.insert_index),
                place=worst.place,
                load=tuple(self.loads[worst.load_case_index, worst.insert_index].tolist()),
                knock_down=self.knock_downs.get(worst.insert),
            )
            for worst in self.margin_table.worst_by_insert().entries()
            if worst.insert
        }

    def _in_worst_load_case(
        self, worst: Entry, select: Callable[[MarginTable, int], MarginTable], index: int
    ) -> _WorstLoadCase:
        """Give the shared fields of the place or the insert that `select` finds by its index."""
        has_every_mode = self.table is None  # of a table, only the governing modes were kept
        entries = select(self.margin_table, index).entries() if has_every_mode else []
        return _WorstLoadCase(
            **_placed(worst),
            governing=worst.mode,
            load_case=str(worst.load_case),
            modes={entry.mode: PlacedFailure(**_placed(entry)) for entry in entries},
        )
