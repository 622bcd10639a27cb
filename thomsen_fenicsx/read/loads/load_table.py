"""A table of loads, with a row for each insert and load case."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.loads.roles import ON_FACES

type Override = float | str | None  # of one key of the case, in one row; None keeps the case's


class Component(NamedTuple):
    """What one component of a table's loads is in a case."""

    key: str  # under [load]
    weight: complex  # of the component in that load; its phase turns the load about z


COMPONENTS = {
    "Fx": Component("shear", 1),
    "Fy": Component("shear", 1j),
    "Fz": Component("axial", 1),
    "Mx": Component("moment", -1j),
    "My": Component("moment", 1),
    "Mz": Component("torque", 1),
} | {name: Component(name, 1) for name in ON_FACES}
SIDE_LOADS = frozenset(
    {"Fx", "Fy", "Mx", "My"}
)  # the components that have a direction in the plane


class Reading(TypedDict, total=False):
    """How to read a table of loads. `check_loads` describes the keys."""

    sheet: str | None
    axis: str | None
    units: str | None
    columns: Mapping[str, str] | Sequence[str] | None
    height: float | str | None
    reverse: bool
    end: str | None
    encoding: str | None
    material_angle: float | str | None


class Understood(NamedTuple):
    """How one column was understood, to be shown to the user."""

    header: str
    meaning: str  # such as "-Fz", "potting.radius" or "label: insert"
    unit: str


class FactorColumn(NamedTuple):
    """What a column of factors is called."""

    header: str
    name: str  # such as "fitting factor"; or "fitting", for the key design.factors.fitting
    is_key: bool  # whether its header or --column names such a key


@dataclass(frozen=True, eq=False)
class LoadTable:
    """The rows of a table. Loads are on the insert, along its own axes, at the top surface."""

    file: Path
    row_numbers: Sequence[int]  # in the file
    labels: Mapping[str, Sequence[str]]  # each row's text, by the column's header
    loads: Mapping[str, FloatArray]  # [row] in N, N mm or MPa, by the names in `COMPONENTS`
    overrides: Mapping[str, Sequence[Override]]  # each row's value, by the case's dotted key
    stated: set[str] = field(repr=False)  # the components that replace the case's
    columns: Sequence[Understood]
    axis: str  # of the table, that points out through the top face
    axis_is_given: bool
    height: float  # mm above the top surface, at which the table's forces act
    reverse: bool  # whether the table's forces and moments were reactions
    end: str | None  # of the elements, at which the inserts lie
    account: Account = field(repr=False)
    insert_label: str | None  # the label that tells one insert from another
    count_label: str | None  # the label that says how many such inserts there are
    given_roles: Mapping[str, str]  # of the labels that --column names
    # [row], for each column of factors. Only a row that was left out has NaN, for an empty cell.
    factor_columns: Mapping[FactorColumn, FloatArray] = field(default_factory=dict)
    # [row], by name: those factors, and any "safety_factor", once they are matched with a case's
    row_factors: Mapping[str, FloatArray] = field(default_factory=dict)
    positions: FloatArray | None = None  # [row, coordinate] in mm, if the table places its inserts
    axis_label: str | None = None  # the label that gives each row its own axis
    left_out: Sequence[LoadTable] = ()  # totals and commented rows, which might be loads after all
    # In degrees, from the insert's x to the core's L and the layup's 0°. None if it is not known.
    material_angle: float | None = 0.0
    sha256: str = ""  # of the file, when it was read

    @property
    def factors(self) -> FloatArray | None:
        """[row]: the product of the columns of factors, or None if there are none."""
        columns = list(self.factor_columns.values())
        return np.nanprod(columns, axis=0) if columns else None

    @property
    def has_any_direction(self) -> bool:
        """Whether the table has shears or moments that may point any way to the material's axes."""
        return self.material_angle is None and bool(self.loads.keys() & SIDE_LOADS)

    def with_rows(self, *selections: tuple[LoadTable, IntArray]) -> LoadTable:
        """Return this table with other rows in place of its own.

        Each selection is a table with the same columns, and the indices of its rows to take.
        """
        row_numbers: list[int] = []
        labels: dict[str, list[str]] = {header: [] for header in self.labels}
        overrides: dict[str, list[Override]] = {key: [] for key in self.overrides}
        for table, rows in selections:
            row_numbers += _take(table.row_numbers, rows)
            for header in labels:
                labels[header] += _take(table.labels[header], rows)
            for key in overrides:
                overrides[key] += _take(table.overrides[key], rows)
        return replace(
            self,
            row_numbers=row_numbers,
            labels=labels,
            overrides=overrides,
            loads=_join_columns(self.loads, [(table.loads, rows) for table, rows in selections]),
            factor_columns=_join_columns(
                self.factor_columns, [(table.factor_columns, rows) for table, rows in selections]
            ),
            row_factors=_join_columns(
                self.row_factors, [(table.row_factors, rows) for table, rows in selections]
            ),
            positions=self._join_rows(selections, lambda table: table.positions),
        )

    def _join_rows(
        self,
        selections: Sequence[tuple[LoadTable, IntArray]],
        get_array: Callable[[LoadTable], FloatArray | None],
    ) -> FloatArray | None:
        """Join the chosen rows of an optional array from each table, if this one has the array."""
        if get_array(self) is None:
            return None
        pieces = []
        for table, rows in selections:
            array = get_array(table)
            assert array is not None
            pieces.append(array[rows])
        return np.concatenate(pieces)


def _join_columns[Name](
    names: Iterable[Name], selections: Sequence[tuple[Mapping[Name, FloatArray], IntArray]]
) -> dict[Name, FloatArray]:
    """Join the columns of these names, from pairs of some columns and the rows to take of them."""
    return {
        name: np.concatenate([columns[name][rows] for columns, rows in selections])
        for name in names
    }


def _take[Item](items: Sequence[Item], indices: IntArray) -> list[Item]:
    """Return the items at these indices."""
    return [items[index] for index in indices.tolist()]
