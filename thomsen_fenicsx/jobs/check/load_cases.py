"""Load cases for a whole panel, from a table."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.placing import LOADS
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.case.whole_rules import sliding, turning
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.loads import load_cases as panel_loads
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.read.loads.roles import AT_ENDS, STAND_OFF
from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.results.solution import Array

_PRESSURES = ("pressure_top", "pressure_bottom")


class LoadCases(NamedTuple):
    names: list[str]
    loads: Array  # [load case, load as `PanelCase.loads` lists them]
    notes: tuple[Caution, ...] = ()
    table: LoadTable | None = None

    @classmethod
    def own(cls, case: PanelCase) -> LoadCases:
        if not case.loads.any():
            remedy = "Add Fx to Mz to an insert or a bracket, or give a table of loads."
            raise InputError("there is no load to check", remedy, "inserts")
        return cls([""], case.loads[None])


def _require_fit(case: PanelCase, table: LoadTable, names: list[str]) -> None:
    meanings = {x.meaning for x in table.columns}
    if table.count_label and set(table.labels[table.count_label]) - {"", "1"}:
        remedy = "Give each insert a row of its own."
        raise InputError("is for round panels only", remedy, f"column {shown(table.count_label)}")
    if table.factors is not None:
        remedy = "Multiply it into the loads, or into design.safety_factor, and delete the column."
        raise InputError("has a column of factors, which is for round panels only", remedy)
    for key in (*table.overrides, *table.loads.keys() - {*LOADS, *_PRESSURES}):
        remedy = "One panel takes all the load cases: set values in the case file."
        raise InputError("is for round panels only", remedy, f"column {shown(key)}")
    if meanings & AT_ENDS.keys():
        raise InputError("gives shear with no direction", "A whole panel needs Fx and Fy.")
    for bracket in (x for x in case.brackets if x.height and x.name in names):
        if table.height or STAND_OFF in meanings:
            cause = f"gives a height, and so does the bracket {shown(bracket.name)}"
            raise InputError(cause, "Keep one. A bracket's rows act at its own point.")


def _pressure(table: LoadTable, name: str, case_of_row: Any) -> Array:
    """In each load case. Rows may repeat it, or have 0."""
    values, found = table.loads[name], np.zeros(case_of_row.max() + 1)
    found[case_of_row[values != 0]] = values[values != 0]
    for row in np.flatnonzero((values != 0) & (values != found[case_of_row])).tolist():
        place = f"row {table.row_numbers[row]}, column {shown(name)}"
        raise InputError("differs within one load case", "Give it one value there.", place)
    return found


def _notes(case: PanelCase, names: list[str], cases: list[str]) -> Iterator[Caution]:
    """`names` and `cases` are each row's."""
    named = set(names)
    if short := [x for x, rows in collections.Counter(cases).items() if rows < len(named)]:
        text = (
            f"These load cases lack a row that others have, so that insert or bracket is idle: "
            f"{some(short)}. Rows act together only if their load cases are spelt alike."
        )
        yield Caution("load-case-incomplete", text)
    if tied := [x.name for x in case.brackets if len(x.inserts) > 1 and named & {*x.inserts}]:
        text = (
            f"The table loads inserts under {some(tied)}, which passes some of each load on to its "
            "other inserts. If the table has their final shares, remove the bracket from the case."
        )
        yield Caution("bracket-shares-again", text)


def _from_table(case: PanelCase, table: LoadTable) -> LoadCases:
    inserts, brackets = ([x.name for x in own] for own in (case.inserts, case.brackets))
    names = panel_loads.targets(table, [*inserts, *brackets])
    _require_fit(case, table, names)
    own = panel_loads.load_cases(table, names, [*inserts, *brackets])
    number = {name: i for i, name in enumerate(dict.fromkeys(own))}
    case_of_row = np.array([number[x] for x in own])
    keys = [*itertools.product(inserts, LOADS), *(("load", x) for x in _PRESSURES)]
    keys += itertools.product(brackets, LOADS)
    column, named = {key: i for i, key in enumerate(keys)}, set(names)
    is_replaced = [x in table.stated and (x in _PRESSURES or name in named) for name, x in keys]
    kept = np.where(is_replaced, 0.0, case.loads)
    loads = np.tile(kept, (len(number), 1))
    for key, values in table.loads.items():
        if key in _PRESSURES:
            loads[:, column["load", key]] = _pressure(table, key, case_of_row)
        else:
            loads[case_of_row, [column[x, key] for x in names]] += values
    for name, row in zip(number, loads, strict=True):
        for rule in (*sliding(case, row), *turning(case, row)):
            raise InputError(rule.values[0], rule.remedy, f"load case {shown(name)}")
    notes = [*table.account.warnings, *_notes(case, names, own)]
    for left_out in table.left_out:
        if {text for texts in left_out.labels.values() for text in texts} & {*inserts, *brackets}:
            text = f"Row {left_out.row_numbers[0]} is left out, but holds a load. "
            text += "If it should act, put it under the header with no mark. If not, delete it."
            notes.append(Caution("left-out-row-fails", text))
    if listed := [".".join(keys[i]) for i in np.flatnonzero(kept)]:
        text = f"The table does not give {some(listed)}, so the case's own act in every load case."
        notes.append(Caution("load-from-case", text))
    read = panel_loads.understood(table, [*inserts, *brackets])
    return LoadCases(list(number), loads, tuple(notes), read)


def from_table(case: PanelCase, table: LoadTable) -> LoadCases:
    try:
        return _from_table(case, table)
    except InputError as error:
        raise error.located(file=table.file) from None
