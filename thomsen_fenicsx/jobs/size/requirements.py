"""What a sizing must withstand: the case's own loads, or every row of a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.fields import radius_key
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError, ThomsenError, shown
from thomsen_fenicsx.jobs.check.load_cases import LoadCases, from_table
from thomsen_fenicsx.jobs.check.load_table import TableCheck, check_table, combined_loads, panels_of
from thomsen_fenicsx.jobs.check.round import Check, first_failure as check
from thomsen_fenicsx.jobs.check.rows import Panel, Rows
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.results.solution import Array

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase
    from thomsen_fenicsx.jobs.check.panel import PanelCheck

Refusals = list[InputError | SolverError]


def in_place_of_margin(refusal: InputError | SolverError, refusals: Refusals) -> float:
    """An impossible value has none, and one that cannot be solved counts as failing."""
    refusals.append(refusal)
    return math.nan if isinstance(refusal, InputError) else -math.inf


def _margins(rows: Rows, panels: Sequence[Panel], refusals: Refusals) -> Array:
    found = np.empty(sum(len(x.rows) for x in panels))

    def refuse(panel: Panel, error: ThomsenError) -> None:
        if not isinstance(error, InputError | SolverError):
            raise error
        found[panel.rows] = in_place_of_margin(error, refusals)

    for own in rows.of(panels, True, refuse):
        found[own.rows] = own.columns["margin"]
    return found


@dataclass(frozen=True)
class OwnLoads:
    model: str
    notes: Sequence[Caution] = ()
    rows = 1

    def check(self, case: Case, cross_check: bool) -> Check:
        return check(case, self.model, cross_check=cross_check)

    def margins(self, case: Case, forced: Mapping[str, str], refusals: Refusals) -> Array:
        if not (loads := {name: np.array([x]) for name, x in case.load.growing.items()}):
            return np.array([self.check(case.with_values(forced), False).margin])
        return _margins(Rows(case, loads, self.model), [Panel(forced, np.array([0]))], refusals)


class PanelLoads:
    """The load cases of a whole panel: the case's own, or a table's."""

    rows = 1

    def __init__(self, case: PanelCase, key: str, table: LoadTable | None) -> None:
        self._table, sized = table, keys.ways_to_set(radius_key(key))
        names = [
            x.name
            for x in case.inserts
            if sized & x.overrides.keys() or (x.potting is False and key.startswith("potting."))
        ]
        text = f"{key} is not changed for {some(names)}, since they give their own."
        self.notes = [Caution("size-overridden", text)] if names else []

    def _checked(self, case: Any, against_lone: bool) -> PanelCheck:
        from thomsen_fenicsx.jobs.check.panel import check_panel

        cases = from_table(case, self._table) if self._table else LoadCases.own(case)
        return check_panel(case, cases, against_lone=against_lone)

    def check(self, case: Case, cross_check: bool) -> PanelCheck:
        return self._checked(case, True)

    def margins(self, case: Case, forced: Mapping[str, str], refusals: Refusals) -> Array:
        return np.array([self._checked(case, False).worse.margin])


@dataclass(frozen=True)
class Inserts:
    """The rows of a table that name one insert, of which there are `count`."""

    name: str
    rows: Any
    count: int
    overrides: Mapping[str, Any]  # of its first row


class TableLoads:
    def __init__(self, table: LoadTable, key: str, model: str) -> None:
        sized = keys.ways_to_set(radius_key(key))
        kept = {name: x for name, x in table.overrides.items() if name not in sized}
        self._given, self.model = table, model
        self.table, self.rows = replace(table, overrides=kept), len(table.row_numbers)
        text = "The table's column for {} is not used, since that is what is sized."
        replaced = table.overrides.keys() - kept.keys()
        self.notes = [Caution("column-is-sized", text.format(name)) for name in sorted(replaced)]

    def check(self, case: Case, cross_check: bool) -> TableCheck:
        return check_table(case, self.table, self.model, None, cross_check)

    def margins(self, case: Case, forced: Mapping[str, str], refusals: Refusals) -> Array:
        rows = Rows(case, combined_loads(case, self.table)[0], self.model)
        return _margins(rows, panels_of(self.table, forced), refusals)

    def _count(self, rows: Sequence[int]) -> int:
        if not (label := self.table.count_label):
            return 1
        texts = {self.table.labels[label][i] for i in rows} - {""} or {"1"}
        if len(texts) > 1 or not (text := min(texts)).isdecimal():
            place = f"row {self.table.row_numbers[rows[0]]}, column {shown(label)}"
            cause = "is not one whole number in all the rows of this insert"
            raise InputError(
                cause, f'Mend it, or give --column "{label}=label".', place, str(self.table.file)
            )
        return int(text)

    def inserts(self) -> list[Inserts]:
        """A row with no name belongs to the insert above it. With no names, each row is one."""
        table, by_name, name = self._given, dict[str, list[int]](), ""
        names = (
            table.labels[table.insert_label]
            if table.insert_label
            else [f"row {x}" for x in table.row_numbers]
        )
        for index, text in enumerate(names):
            by_name.setdefault(name := text or name, []).append(index)
        return [
            Inserts(
                name,
                np.array(rows),
                self._count(rows),
                {key: x[rows[0]] for key, x in table.overrides.items() if x[rows[0]] is not None},
            )
            for name, rows in by_name.items()
        ]

    def with_column(self, key: str, values: Sequence[Any]) -> LoadTable:
        if key != radius_key(key):
            values = [None if x is None else x / 2 for x in values]
        return replace(self.table, overrides={**self.table.overrides, radius_key(key): values})
