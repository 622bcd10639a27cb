"""The table of margins, by load case, insert, place and mode, that every check produces."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, NameArray
from thomsen_fenicsx.strength.assessment import Assessment
from thomsen_fenicsx.strength.mode import Mode

NO_MODE = -1  # the index of the governing mode, where the loads reach none


class ModeLabel(NamedTuple):
    """What a table of margins says of a failure mode. `MarginTable` describes the fields."""

    name: str
    quantity: str
    unit: str


class Entry(NamedTuple):
    """One line of a `MarginTable`, which describes the fields, as plain Python values."""

    load_case: str | int
    insert: str
    place: str
    mode: str
    quantity: str
    acting: float
    allowable: float
    unit: str
    factor: float
    load_factor: float
    margin: float
    failure_load: float
    r: float
    theta: float
    x: float
    y: float
    z: float
    load_case_index: int
    insert_index: int
    place_index: int


@dataclass(frozen=True, eq=False, kw_only=True)
class MarginColumns:
    """Some entries of a `MarginTable`, which describes the columns. Each has shape [entry]."""

    mode_labels: Sequence[ModeLabel]
    load_case_index: IntArray
    insert_index: IntArray
    place_index: IntArray
    mode_index: IntArray
    governs: BoolArray
    acting: FloatArray
    allowable: FloatArray
    factor: FloatArray
    load_factor: FloatArray
    margin: FloatArray
    failure_load: FloatArray
    r: FloatArray
    theta: FloatArray
    z: FloatArray

    def __len__(self) -> int:
        """Count the entries."""
        return len(self.margin)

    def select(self, entries: BoolArray | IntArray | slice) -> Self:
        """Keep the entries that a mask, an array of indices or a slice picks, in that order."""
        return replace(self, **{name: getattr(self, name)[entries] for name in _COLUMN_NAMES})


_COLUMN_NAMES = tuple(
    column.name for column in fields(MarginColumns) if column.name != "mode_labels"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class MarginTable(MarginColumns):
    """Margins by load case, insert, place and mode, as columns with one value for each entry.

    Under a case's own loads, every checked mode has an entry. Under a table of loads, only the
    governing ones have, so that a million rows stay small. A round case is one insert at the
    origin, and each row of its table of loads is a load case. The check's report also has each mode
    in its worst load case, with the stresses and the formula that give its margin.

    A whole panel is shared out among its inserts, and is also divided into places. Each piece that
    an insert's share has in common with a place has entries of its own. `by_insert` and `by_place`
    keep the least of those.

    Attributes:
        load_case: The load case's name, or for a round case its row's number. A case's own is "".
        insert: The name of the nearest insert. It is "" in a round case, and with no insert.
        place: The name of an insert, for its neighbourhood, or of an edge, a corner, a shaped part,
            the "mid-span" or the whole "panel". A round case's is "".
        mode: The failure mode's name.
        governs: Whether this mode fails first, of those of its load case, insert and place.
        quantity, unit: What the mode limits, such as "transverse shear stress", and its unit. That
            is "MPa", but "N" or "N mm" for a mode that limits a force or a torque.
        acting: That quantity at the failure, under the loads as given, with no factor. It is NaN
            where `allowable` is, and where the loads grow on top of a preload or heat. For a mode
            that the loads never reach, it is 0 or NaN.
        allowable: What the mode allows of it. It is NaN where several strengths interact.
        factor: The safety factor that applies.
        load_factor: The multiple of the loads at which the mode fails. It is infinite if they
            never reach it, and 0 if a preload or a change of temperature alone breaks it.
        margin: load_factor / factor - 1.
        failure_load: The magnitude of the insert's axial load at that multiple, in N.
        r, theta: Where the mode fails, about the insert's axis, in mm and rad.
        x, y, z: The same point in the panel's axes, in mm, with z from the core's mid-plane.
        load_case_index, insert_index, place_index, mode_index: Positions in `load_case_names`,
            `insert_names`, `place_names` and `mode_labels`.
        insert_centres: [insert, (x, y)], in mm.
    """

    load_case_names: Sequence[str] | Sequence[int]
    insert_names: Sequence[str]
    insert_centres: FloatArray
    place_names: Sequence[str]

    @classmethod
    def joined(
        cls,
        parts: Sequence[MarginColumns],
        load_case_names: Sequence[str] | Sequence[int] = ("",),
        insert_names: Sequence[str] = ("",),
        insert_centres: Sequence[tuple[float, float]] = ((0.0, 0.0),),
        place_names: Sequence[str] = ("",),
    ) -> MarginTable:
        """Join some sets of margin entries into one table, sorted by load case, insert and place.

        The entries' indices refer to these names. `insert_centres` are (x, y) in mm. The defaults
        are those of a round case under its own loads.
        """
        if len(parts) == 1:  # one part is in order already, and may be too long to copy
            columns = parts[0]
        else:
            columns = _concatenate(parts)
            # An insert's own neighbourhood goes before the other places in its share.
            is_elsewhere = columns.place_index != columns.insert_index
            keys = columns.place_index, is_elsewhere, columns.insert_index, columns.load_case_index
            columns = columns.select(np.lexsort(keys))
        return cls(
            mode_labels=columns.mode_labels,
            load_case_names=load_case_names,
            insert_names=insert_names,
            place_names=place_names,
            insert_centres=np.array(insert_centres, dtype=float),
            **{name: getattr(columns, name) for name in _COLUMN_NAMES},
        )

    @property
    def load_case(self) -> NameArray:
        """The name of each entry's load case."""
        names = [self.load_case_names[index] for index in self.load_case_index.tolist()]
        return np.array(names, dtype=object)

    @property
    def insert(self) -> NameArray:
        """The name of each entry's insert."""
        return np.array(self.insert_names, dtype=object)[self.insert_index]

    @property
    def place(self) -> NameArray:
        """The name of each entry's place."""
        return np.array(self.place_names, dtype=object)[self.place_index]

    @functools.cached_property
    def mode(self) -> NameArray:
        """The name of each entry's failure mode. It is "" where no mode governs."""
        return self._text_of_each_entry([label.name for label in self.mode_labels])

    @property
    def quantity(self) -> NameArray:
        """What each entry's `acting` and `allowable` measure."""
        return self._text_of_each_entry([label.quantity for label in self.mode_labels])

    @property
    def unit(self) -> NameArray:
        """The unit of each entry's `acting` and `allowable`."""
        return self._text_of_each_entry([label.unit for label in self.mode_labels])

    def _text_of_each_entry(self, text_by_mode: Sequence[str]) -> NameArray:
        """Give each entry the text of its mode. `NO_MODE` indexes the empty text at the end."""
        return np.array([*text_by_mode, ""], dtype=object)[self.mode_index]

    @property
    def x(self) -> FloatArray:
        """The x of each entry's failure in the panel, in mm."""
        return self.insert_centres[self.insert_index, 0] + self.r * np.cos(self.theta)

    @property
    def y(self) -> FloatArray:
        """The y of each entry's failure in the panel, in mm."""
        return self.insert_centres[self.insert_index, 1] + self.r * np.sin(self.theta)

    def entries(self) -> list[Entry]:
        """List the table line by line."""
        columns = [getattr(self, name).tolist() for name in Entry._fields]
        return [Entry._make(values) for values in zip(*columns, strict=True)]

    def _least_of_each(self, *keys: IntArray) -> MarginTable:
        """Keep the least margin of the entries whose `keys` are alike, in the order of their first.

        A margin that is not a number counts as the least. A tie goes to a governing entry.
        """
        if len(self.place_names) == 1 or not len(self):  # a round case has no two alike
            return self
        groups = np.ravel_multi_index(keys, [key.max() + 1 for key in keys])
        margins = np.where(np.isnan(self.margin), -np.inf, self.margin)
        by_margin = np.lexsort((~self.governs, margins))
        _, first_by_margin = np.unique(groups[by_margin], return_index=True)
        _, first_in_table = np.unique(groups, return_index=True)
        return self.select(by_margin[first_by_margin[np.argsort(first_in_table)]])

    def by_insert(self) -> MarginTable:
        """Keep the least entry of each load case, insert and mode, wherever its place."""
        return self._least_of_each(self.load_case_index, self.insert_index, self.mode_index + 1)

    def by_place(self) -> MarginTable:
        """Keep the least entry of each load case, place and mode, whichever insert is nearest."""
        return self._least_of_each(self.load_case_index, self.place_index, self.mode_index + 1)

    def at_insert(self, insert_index: int) -> MarginTable:
        """Keep the least entry of each load case and mode, in all of one insert's share."""
        return self.select(self.insert_index == insert_index).by_insert()

    def at_place(self, place_index: int) -> MarginTable:
        """Keep the least entry of each load case and mode, at one place."""
        return self.select(self.place_index == place_index).by_place()

    def least_first(self) -> MarginTable:
        """Sort the entries by rising margin. Those that tie keep their order."""
        return self.select(np.argsort(self.margin, kind="stable"))

    def governing(self) -> MarginTable:
        """Keep one entry for each load case and insert: that of the mode that fails first.

        Where the loads reach no mode, that entry names none.
        """
        table = self._governing_in_each_piece()
        return table._least_of_each(table.load_case_index, table.insert_index)

    def governing_by_place(self) -> MarginTable:
        """Keep one entry for each load case and place, as `governing` does for each insert."""
        table = self._governing_in_each_piece()
        return table._least_of_each(table.load_case_index, table.place_index)

    def _governing_in_each_piece(self) -> MarginTable:
        """Keep the entries that govern, and take the mode from those that the loads never reach."""
        table = self if self.governs.all() else self.select(self.governs)
        is_unloaded = np.isinf(table.load_factor)
        if not is_unloaded.any():
            return table
        return replace(table, mode_index=np.where(is_unloaded, NO_MODE, table.mode_index))

    def worst(self) -> Entry:
        """Find the least margin. A tie goes to the first insert, and then the first load case."""
        governing = self.governing()
        # A margin that is not a number must not hide behind the others.
        tied = np.flatnonzero(
            (governing.margin == governing.margin.min()) | np.isnan(governing.margin)
        )
        first = tied[governing.insert_index[tied].argmin()]
        return governing.select(slice(first, first + 1)).entries()[0]

    def worst_by_insert(self) -> MarginTable:
        """Keep each insert's governing entry in its worst load case, in the inserts' order."""
        by_rising_margin = self.governing().least_first()
        _, first_of_each_insert = np.unique(by_rising_margin.insert_index, return_index=True)
        return by_rising_margin.select(first_of_each_insert)

    def worst_by_place(self) -> MarginTable:
        """Keep each place's governing entry in its worst load case, in the places' order."""
        by_rising_margin = self.governing_by_place().least_first()
        _, first_of_each_place = np.unique(by_rising_margin.place_index, return_index=True)
        return by_rising_margin.select(first_of_each_place)

    def least_by_load_case(self) -> FloatArray:
        """Give each load case's least margin, over all inserts. With no entry it is NaN."""
        governing = self.governing()
        least = np.full(len(self.load_case_names), np.nan)
        # A load case that has entries starts from infinity, since NaN would survive the minimum.
        least[governing.load_case_index] = np.inf
        np.minimum.at(least, governing.load_case_index, governing.margin)
        return least


def _concatenate(parts: Sequence[MarginColumns]) -> MarginColumns:
    """Join sets of margin entries end to end, renumbering their modes into one shared list."""
    if not parts:
        return MarginColumns(mode_labels=(), **dict.fromkeys(_COLUMN_NAMES, np.empty(0, dtype=int)))
    distinct_modes = list(dict.fromkeys(label for part in parts for label in part.mode_labels))
    renumbered = []
    for part in parts:
        # NO_MODE is -1, so it picks the last of these and stays as it is.
        new_indices = np.array(
            [*map(distinct_modes.index, part.mode_labels), NO_MODE], dtype=np.int16
        )
        renumbered.append(replace(part, mode_index=new_indices[part.mode_index]))
    columns = {
        name: np.concatenate([getattr(part, name) for part in renumbered]) for name in _COLUMN_NAMES
    }
    return MarginColumns(mode_labels=distinct_modes, **columns)


def _label_modes(modes: Sequence[Mode]) -> list[ModeLabel]:
    """Take from each mode what a table of margins says of it."""
    return [ModeLabel(mode.name, mode.allowable.quantity, mode.allowable.unit) for mode in modes]


def governing_columns(
    assessment: Assessment, load_cases: IntArray, insert_index: int = 0, place_index: int = 0
) -> MarginColumns:
    """Make one entry for each assessed row of loads: that of the mode that fails first.

    `load_cases` gives the index of each row's load case, in rising order.
    """
    count = len(load_cases)
    return MarginColumns(
        mode_labels=_label_modes(assessment.modes),
        load_case_index=load_cases,
        # A column that is the same throughout is broadcast, which takes no memory.
        insert_index=np.broadcast_to(insert_index, count),
        place_index=np.broadcast_to(place_index, count),
        mode_index=assessment.mode.astype(np.int16),
        governs=np.broadcast_to(True, count),
        acting=assessment.acting,
        allowable=assessment.allowable,
        factor=np.broadcast_to(np.asarray(assessment.safety_factor, dtype=float), count),
        load_factor=assessment.load_factor,
        margin=assessment.margin,
        failure_load=assessment.failure_load,
        r=assessment.r,
        theta=assessment.theta,
        z=assessment.z,
    )


def every_mode_columns(
    assessment: Assessment, load_cases: IntArray, insert_index: int = 0, place_index: int = 0
) -> MarginColumns:
    """Make an entry for each assessed row of loads and each checked mode, row by row.

    The assessment must have searched each mode to the end. In a row whose loads reach no mode,
    the first mode is marked as governing, so that every row has one such entry.
    """
    modes = assessment.modes
    row_count = len(load_cases)
    by_mode = [assessment.margins_of(mode) for mode in modes]
    mode_index = np.tile(np.arange(len(modes), dtype=np.int16), row_count)
    governing_mode = np.where(assessment.mode == NO_MODE, 0, assessment.mode)
    # A mode has its allowable even if the loads never reach it.
    allowables = np.array([mode.allowable.value for mode in modes], dtype=float)
    factor = np.full(row_count, assessment.safety_factor, dtype=float)

    def row_by_row(attribute: str) -> FloatArray:
        """Interleave one attribute of every mode's margins, so that each row's modes adjoin."""
        return np.array([getattr(margins, attribute) for margins in by_mode]).T.ravel()

    return MarginColumns(
        mode_labels=_label_modes(modes),
        load_case_index=np.repeat(load_cases, len(modes)),
        insert_index=np.full(len(mode_index), insert_index),
        place_index=np.full(len(mode_index), place_index),
        mode_index=mode_index,
        governs=mode_index == np.repeat(governing_mode, len(modes)),
        acting=row_by_row("acting"),
        allowable=allowables[mode_index],
        factor=np.repeat(factor, len(modes)),
        load_factor=row_by_row("load_factor"),
        margin=row_by_row("margin"),
        failure_load=row_by_row("failure_load"),
        r=row_by_row("r"),
        theta=row_by_row("theta"),
        z=row_by_row("z"),
    )
