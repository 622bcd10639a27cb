"""The load cases of a whole panel: its own loads, or those of a table."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray, Number
from thomsen_fenicsx.case.loads import ACCELERATIONS, LOADS, ON_PANEL, Slot
from thomsen_fenicsx.case.masses import density_faults
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.support_rules import require_held, require_static_answer
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.jobs.check.fixed_columns import (
    FIXED_KEYS,
    FixedLoads,
    read_fixed_loads,
    warn_of_own_preloads,
)
from thomsen_fenicsx.jobs.check.table_factors import (
    factor_warnings,
    factors_by_load_case,
    is_factor_key,
)
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.loads.load_cases import load_case_names, loaded_parts, with_label_roles
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.read.loads.roles import AT_ENDS, STAND_OFF

_SPREAD = ("pressure_top", "pressure_bottom", *ACCELERATIONS)  # one value for each load case
_ROUND_ONLY = "is for round panels only"


class LoadCases(NamedTuple):
    """Sets of loads that each act on a whole panel at once.

    Attributes:
        names: Of the load cases. The case's own loads have the name "".
        loads: [load case, load], in N, N mm and MPa, in the order of `LoadCase.as_vector`.
        fixed: The change of temperature and the preloads of each.
        case: The case under the largest of those, which is the one to solve and to warn about.
        notes: Warnings about how the table was taken.
        table: The table that they come from, if any.
        factors: [load case], by name: those that the table gives in place of the case's, or beside.
    """

    names: list[str]
    loads: FloatArray
    fixed: list[FixedLoads]
    case: Case
    notes: tuple[Caution, ...] = ()
    table: LoadTable | None = None
    factors: Mapping[str, FloatArray] | None = None

    @property
    def total_factors(self) -> FloatArray:
        """[load case]: the product of all the factors on its loads."""
        by_name: dict[str, Number] = {**self.case.design.applied_factors, **(self.factors or {})}
        return np.prod(
            [np.broadcast_to(each, len(self.names)) for each in by_name.values()], axis=0
        )

    @classmethod
    def own(cls, case: Case) -> LoadCases:
        """Make one load case of the loads in the case file."""
        require_static_answer(case.layout, case.supports, case.load_case)
        loads = case.load_case.as_vector()
        if not (loads.any() or case.load_case.has_fixed_loads):
            remedy = "Add Fx to Mz to an insert or a bracket, or give a table of loads."
            raise InputError("there is no load to check", remedy, "inserts")
        return cls.on_top_of(case, names=[""], loads=loads[None])

    @classmethod
    def on_top_of(cls, case: Case, names: list[str], loads: FloatArray) -> LoadCases:
        """Make load cases of some rows of `loads`, each with the case's own heat and preloads."""
        return cls(names, loads, fixed=[FixedLoads.of(case)] * len(names), case=case)


def from_table(case: Case, table: LoadTable) -> LoadCases:
    """Gather a table's rows, each of which loads one insert or bracket, into load cases.

    What the table does not give keeps the case's own value, in every load case.

    Raises:
        InputError: If the table does not fit the panel, or the supports cannot hold a load case.
    """
    require_held(case.supports)
    try:
        return _gather_rows(case, table)
    except InputError as error:
        raise error.located(file=table.file) from None


def _gather_rows(case: Case, table: LoadTable) -> LoadCases:
    """Build a whole panel's load cases from a table whose rows each load an insert or a bracket.

    Rows with the same load case's name act together. A load that the table does not give keeps the
    case's own value. `slots` name the columns of `loads` [load case, load].
    """
    part_names = [part.name for part in (*case.inserts, *case.brackets)]
    part_of_row = loaded_parts(table, part_names)
    _refuse_round_only_columns(table)
    _refuse_second_height(case, table, part_of_row)
    _require_densities(case, table)
    load_case_of_row = load_case_names(table, part_of_row, part_names)
    index_by_name = {name: index for index, name in enumerate(dict.fromkeys(load_case_of_row))}
    load_case_indices = np.array([index_by_name[name] for name in load_case_of_row])

    slots = case.load_case.slots
    kept_loads = np.where(_is_replaced(slots, table, part_of_row), 0.0, case.load_case.as_vector())
    loads = np.tile(kept_loads, (len(index_by_name), 1))
    column_of_slot = {slot: index for index, slot in enumerate(slots)}
    for component, values in table.loads.items():
        if component in _SPREAD:
            spread = _spread_by_load_case(table, component, load_case_indices)
            loads[:, column_of_slot[Slot(ON_PANEL, component)]] = spread
        else:
            columns = [column_of_slot[Slot(part, component)] for part in part_of_row]
            loads[load_case_indices, columns] += values
    for name, load in zip(index_by_name, loads, strict=True):
        _require_supports_hold(case, name, load)
    fixed, case_to_solve = read_fixed_loads(case, table, load_case_indices.tolist())

    warnings = (
        *table.account.warnings,
        *_warn_of_incomplete_load_cases(part_of_row, load_case_of_row),
        *_warn_of_loads_under_brackets(case, part_of_row),
        *_warn_of_left_out_rows(table, part_names),
        *_warn_of_loads_kept_from_case(slots, kept_loads),
        *warn_of_own_preloads(case, table),
        *factor_warnings(table, case.design),
    )
    return LoadCases(
        names=list(index_by_name),
        loads=loads,
        fixed=fixed,
        case=case_to_solve,
        notes=warnings,
        table=with_label_roles(table, part_names),
        factors=factors_by_load_case(table, load_case_indices),
    )


def _is_replaced(slots: Sequence[Slot], table: LoadTable, part_of_row: Sequence[str]) -> list[bool]:
    """Say, for each of a panel's loads in `slots`, whether the table replaces the case's value.

    It does if it has a column for that component and, unless that acts all over, a row for that
    insert or bracket. `part_of_row` names the one that each row loads.
    """
    named_parts = set(part_of_row)
    # `table.stated` names the components that the table gives.
    return [
        slot.component in table.stated and (slot.component in _SPREAD or slot.owner in named_parts)
        for slot in slots
    ]


def _spread_by_load_case(table: LoadTable, column: str, load_case_of_row: IntArray) -> FloatArray:
    """Give each load case's pressure or acceleration, from rows that may repeat it or hold 0.

    `load_case_of_row` is the index of each row's load case. Two values in one are refused.
    """
    values = table.loads[column]
    is_given = values != 0
    spread = np.zeros(load_case_of_row.max() + 1)
    spread[load_case_of_row[is_given]] = values[is_given]
    # Only one row of each load case was kept, so any row that differs from it conflicts.
    conflicts = np.flatnonzero(is_given & (values != spread[load_case_of_row]))
    if conflicts.size:
        place = f"row {table.row_numbers[conflicts[0]]}, column {shown(column)}"
        raise InputError("differs within one load case", "Give it one value there.", place)
    return spread


def _refuse_round_only_columns(table: LoadTable) -> None:
    """Refuse the columns of a table of loads that only a round case can take.

    They are counts of inserts other than 1, values of the case but for heat, preload and
    factors, loads other than Fx to Mz, pressures and accelerations, and a beam's shear given
    only as a magnitude.
    """
    count_header = table.count_label  # of the column that says how many such inserts there are
    if count_header and set(table.labels[count_header]) - {"", "1"}:
        remedy = "Give each insert a row of its own."
        raise InputError(_ROUND_ONLY, remedy, f"column {shown(count_header)}")
    other_values = [
        key for key in table.overrides if key not in FIXED_KEYS and not is_factor_key(key)
    ]
    other_loads = [key for key in table.loads if key not in (*LOADS, *_SPREAD)]
    refused_columns = [*other_values, *other_loads]
    if refused_columns:
        remedy = "One panel takes all the load cases: set values in the case file."
        raise InputError(_ROUND_ONLY, remedy, f"column {shown(refused_columns[0])}")
    if any(column.meaning in AT_ENDS for column in table.columns):
        raise InputError("gives shear with no direction", "A whole panel needs Fx and Fy.")


def _refuse_second_height(case: Case, table: LoadTable, part_of_row: Sequence[str]) -> None:
    """Refuse a table that gives its forces a height, if a bracket that it loads has one too.

    A height is how far above the top surface the forces act, so two would count the lever arm
    twice. `part_of_row` names the insert or bracket that each row loads.
    """
    gives_a_height = table.height or any(column.meaning == STAND_OFF for column in table.columns)
    if not gives_a_height:
        return
    named_parts = set(part_of_row)
    for bracket in case.brackets:
        if bracket.height and bracket.name in named_parts:
            cause = f"gives a height, and so does the bracket {shown(bracket.name)}"
            raise InputError(cause, "Keep one. A bracket's rows act at its own point.")


def _require_densities(case: Case, table: LoadTable) -> None:
    """Refuse a table with an acceleration, if the case does not give the mass of every part."""
    is_accelerated = any(table.loads[key].any() for key in ACCELERATIONS if key in table.loads)
    if is_accelerated and (keys := case.missing_densities):
        raise InputError.of_all(list(density_faults(keys, "The table's acceleration")))


def _require_supports_hold(case: Case, name: str, load: FloatArray) -> None:
    """Refuse a load case under which the panel would slide, or a pinned bracket would turn.

    `load` lists all the loads of the load case `name`, as `LoadCase.as_vector` does.
    """
    try:
        require_static_answer(case.layout, case.supports, case.load_case.with_vector(load))
    except InputError as error:
        raise InputError(error.cause, error.remedy, f"load case {shown(name)}") from None


def _warn_of_incomplete_load_cases(
    part_of_row: Sequence[str], load_case_of_row: Sequence[str]
) -> Iterator[Caution]:
    """Warn of load cases that have fewer rows than the table has inserts and brackets.

    The arguments name, for each row, the insert or bracket that it loads, and its load case.
    """
    part_count = len(set(part_of_row))
    row_counts = collections.Counter(load_case_of_row)
    incomplete = [name for name, count in row_counts.items() if count < part_count]
    if incomplete:
        text = (
            "These load cases lack a row that others have, so that insert or bracket is idle: "
            f"{first_few(incomplete)}. Rows act together only if their load cases are spelt alike."
        )
        yield Caution("load-case-incomplete", text)


def _warn_of_loads_under_brackets(case: Case, part_of_row: Sequence[str]) -> Iterator[Caution]:
    """Warn of brackets that tie an insert which the table loads to other inserts."""
    named_parts = set(part_of_row)
    brackets = [
        bracket.name
        for bracket in case.brackets
        if len(bracket.inserts) > 1 and named_parts.intersection(bracket.inserts)
    ]
    if brackets:
        text = (
            f"The table loads inserts under {first_few(brackets)}, which passes some of each load "
            "on to its other inserts. If the table has their final shares, remove the bracket from "
            "the case."
        )
        yield Caution("bracket-shares-again", text)


def _warn_of_left_out_rows(table: LoadTable, part_names: Sequence[str]) -> Iterator[Caution]:
    """Warn of rows that were left out as totals or comments, but name an insert or a bracket."""
    for left_out in table.left_out:
        text_cells = {cell for column in left_out.labels.values() for cell in column}
        if text_cells.intersection(part_names):
            text = (
                f"Row {left_out.row_numbers[0]} is left out, but holds a load. If it should act, "
                "put it under the header with no mark. If not, delete it."
            )
            yield Caution("left-out-row-fails", text)


def _warn_of_loads_kept_from_case(
    slots: Sequence[Slot], kept_loads: FloatArray
) -> Iterator[Caution]:
    """Warn of the case's own loads that act beside the table's.

    `slots` name all the panel's loads, and `kept_loads` has their values, or 0 where the table
    replaces them.
    """
    keys = [f"{slot.owner}.{slot.component}" for slot in itertools.compress(slots, kept_loads)]
    if keys:
        text = (
            f"The table does not give {first_few(keys)}, so the case's own act in every load case."
        )
        yield Caution("load-from-case", text)
