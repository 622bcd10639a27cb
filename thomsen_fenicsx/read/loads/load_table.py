"""A table of loads, with a row for each insert and load case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from thomsen_fenicsx.read.loads.roles import ON_FACES
from thomsen_fenicsx.read.table.grid import Account

# Each component's key under [load], and its weight there: the phase turns the load about z.
COMPONENTS: dict[str, tuple[str, complex]] = {
    "Fx": ("shear", 1),
    "Fy": ("shear", 1j),
    "Fz": ("axial", 1),
    "Mx": ("moment", -1j),
    "My": ("moment", 1),
    "Mz": ("torque", 1),
} | {name: (name, 1) for name in ON_FACES}
_SAFETY_FACTOR = "design.safety_factor"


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


class Understood(NamedTuple):
    header: str
    meaning: str
    unit: str


@dataclass(frozen=True, eq=False)
class LoadTable:
    """Loads are on the insert, along its own axes, at the top surface."""

    file: Path
    row_numbers: Sequence[int]
    labels: Mapping[str, Sequence[str]]
    loads: Mapping[str, Any]
    overrides: Mapping[str, Sequence[Any]]  # None keeps the case's value
    stated: set[str] = field(repr=False)  # the components that replace the case's
    columns: Sequence[Understood]
    axis: str
    axis_is_given: bool
    height: float
    reverse: bool
    end: str | None  # of the elements, at which the inserts lie
    account: Account = field(repr=False)
    insert_label: str | None  # the label that tells one insert from another
    count_label: str | None  # the one that says how many such inserts there are
    given_roles: Mapping[str, str]  # of the labels that --column names
    factors: Any = None  # for each row, the product of its columns of factors, if there are any
    positions: Any = None  # [row, coordinate] in mm, if the table places its inserts
    axis_label: str | None = None  # the label that gives each row its own axis
    left_out: Sequence[LoadTable] = ()  # totals and commented rows, which might be loads after all

    def with_rows(self, *parts: tuple[LoadTable, Any]) -> LoadTable:
        """With the chosen rows of tables like this one in place of its own."""

        def listed(pick: Any) -> list[Any]:
            """The chosen rows' cells, in the column that `pick` takes from each table."""
            return [cells[i] for x, rows in parts for cells in [pick(x)] for i in rows.tolist()]

        def joined(name: str) -> Any:
            if getattr(self, name) is None:
                return None
            return np.concatenate([getattr(table, name)[rows] for table, rows in parts])

        return replace(
            self,
            factors=joined("factors"),
            positions=joined("positions"),
            row_numbers=listed(lambda x: x.row_numbers),
            labels={key: listed(lambda x, key=key: x.labels[key]) for key in self.labels},
            loads={key: np.hstack([x.loads[key][rows] for x, rows in parts]) for key in self.loads},
            overrides={key: listed(lambda x, key=key: x.overrides[key]) for key in self.overrides},
        )

    def with_factors_applied(self, safety_factor: float) -> LoadTable:
        """With its factors multiplied into each row's safety factor, or else into this one."""
        left_out = [table.with_factors_applied(safety_factor) for table in self.left_out]
        if self.factors is None:
            return replace(self, left_out=left_out)
        given = self.overrides.get(_SAFETY_FACTOR, [None] * len(self.row_numbers))
        products = [
            (own or safety_factor) * x for own, x in zip(given, self.factors.tolist(), strict=True)
        ]
        return replace(
            self, overrides={**self.overrides, _SAFETY_FACTOR: products}, left_out=left_out
        )
