"""A table of loads, with a row for each insert and load case."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from thomsen_fenicsx.errors import InputError, pick, shown
from thomsen_fenicsx.read import exports, frames, units
from thomsen_fenicsx.read.columns import (
    AT_ENDS,
    COUNT,
    FORCES,
    INSERT,
    MOMENTS,
    ON_FACES,
    STAND_OFF,
    Keys,
    LoadColumns,
    is_a_solvers,
    one_for_each_role,
)
from thomsen_fenicsx.read.nastran import output as nastran
from thomsen_fenicsx.read.stated_units import require_agreement
from thomsen_fenicsx.read.table.grid import Account, Unread
from thomsen_fenicsx.read.table.numbers import read_numbers, unit_of
from thomsen_fenicsx.read.table.sheet import Column, Sheet

# Each component's key under [load], and its weight there: the phase turns the load about z.
COMPONENTS: dict[str, tuple[str, complex]] = {
    "Fx": ("shear", 1),
    "Fy": ("shear", 1j),
    "Fz": ("axial", 1),
    "Mx": ("moment", -1j),
    "My": ("moment", 1),
    "Mz": ("torque", 1),
} | {name: (name, 1) for name in ON_FACES}
_RESERVED = ("row", "margin", "governing", "margin_extended", "governing_extended")
_NAMES_AN_INSERT = (
    r"^insert\W*(id|no|name|number|#)?\W*$",
    r"\b(elem|eid\b|connector|fastener|bolt)",
    r"^(id|name|node|grid)\b",
    r"\binsert\b(?!.*(type|size))",
)
_BOTH_ENDS = (
    "A beam's shear and moment have no direction here. Each is taken from the end where it is "
    "larger, and the moment as that of a shear above the top surface."
)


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

    def with_rows(self, *parts: tuple[LoadTable, Any]) -> LoadTable:
        """With the chosen rows of tables like this one in place of its own."""

        def listed(pick: Any) -> list[Any]:
            return [cells[i] for x, rows in parts for cells in [pick(x)] for i in rows.tolist()]

        return replace(
            self,
            row_numbers=listed(lambda x: x.row_numbers),
            labels={key: listed(lambda x, key=key: x.labels[key]) for key in self.labels},
            loads={key: np.hstack([x.loads[key][rows] for x, rows in parts]) for key in self.loads},
            overrides={key: listed(lambda x, key=key: x.overrides[key]) for key in self.overrides},
        )


def named_columns(columns: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    if isinstance(columns, Mapping):
        return {str(header): str(meaning) for header, meaning in columns.items()}
    pairs = [
        str(x).rpartition("=") for x in ([columns] if isinstance(columns, str) else columns or ())
    ]
    for _, _, text in (x for x in pairs if not x[1]):
        raise InputError(f"{shown(text)} has no =", 'Write it like "Shear-Y=Fy".', "--column")
    return {header.strip(): meaning for header, _, meaning in pairs}


def _labels(sheet: Sheet) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in (x for x in sheet.columns if not x.meaning):
        name = column.header or "unnamed"
        while name in found or name in _RESERVED:
            name += " (given)"
        found[name] = column
    return found


def _override(column: Column, numbers: Any, sheet: Sheet) -> list[Any]:
    assert column.meaning
    if numbers is not None:
        scale = 0.5 if column.meaning.role.endswith("diameter") else 1.0
        return [None if math.isnan(x) else scale * x for x in numbers.tolist()]
    for row, cell in zip(sheet.row_numbers, column.cells, strict=True):
        if isinstance(cell, Unread):
            place = f"row {row}, {column.place}"
            raise InputError(f"{shown(cell.text)} {cell.cause}", cell.remedy, place)
    is_count = column.meaning.role == "model.degree"
    return [int(x) if is_count and x.isdecimal() else x or None for x in column.texts]


class _Reader:
    def __init__(self, file: Path, keys: Keys, how: Reading) -> None:
        if unknown := how.keys() - Reading.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {shown(min(unknown))}")
        self.file, self._keys, self._how = file, keys, how
        self.known = LoadColumns(keys, named_columns(how.get("columns")))
        self._end = None if how.get("end") is None else frames.end_named(how["end"])
        self._axis = None
        if how.get("axis") is not None:
            self._axis = frames.outward_axis(frames.axis_named(how["axis"]), self._end)
        if self._end == "b" and how.get("reverse"):
            cause = "already reverses the forces, which are those on end A"
            raise InputError(cause, "Leave out --reverse.", "--end b")
        self._reverse = self._end == "b" or bool(how.get("reverse"))
        flag = "--units"
        try:
            self._system = None if how.get("units") is None else pick(how["units"], units.SYSTEMS)
            flag = "--height"
            self._height = units.Quantity(units.LENGTH, -1e6, 1e6).read(how.get("height") or 0.0)
        except InputError as error:
            raise error.located(key=flag) from None

    def sheets(self) -> Iterator[Sheet]:
        exports.refuse_other_files(self.file)
        if nastran.is_output(self.file):
            return nastran.sheets(self.file, self.known)
        name, encoding = self._how.get("sheet"), self._how.get("encoding")
        axis = self._axis or "z"
        return iter([exports.read(self.file, self.known, name, encoding, self._system, axis)])

    def _require_axis_and_units(self, sheet: Sheet, acting: Mapping[str, Column]) -> None:
        along = [acting[x] for x in (*FORCES, *MOMENTS) if x in acting]
        is_solvers = sheet.account.format.startswith("Nastran") or any(
            is_a_solvers(x.name) for x in along
        )
        wanted = []
        if is_solvers and not self._axis:
            wanted.append("--axis, the one that points out through the top face (often x)")
        if is_solvers and not (self._system or all(x.unit for x in along)):
            wanted.append(f"--units, which is one of {', '.join(units.SYSTEMS)}")
        if wanted:
            raise InputError(
                "is a solver's output, which leaves something unsaid",
                f"Give {'; and '.join(wanted)}.",
            )
        if (
            along
            and not self._axis
            and any(re.match("elem|eid", x.name.lower()) for x in sheet.columns)
        ):
            text = (
                "The table's z is taken as the insert's axis. These look like element forces, "
                "whose axial one is often x. Give --axis to confirm or change it."
            )
            sheet.account.warn("axis-assumed", text)
        require_agreement(sheet, acting, self._system)

    def _understood(self, column: Column, label: str | None) -> Understood:
        if not column.meaning:
            return Understood(column.header, label or "label", "")
        name, sign = frames.turned(column.meaning.role, self._axis or "z")
        sign *= -1 if self._reverse and name in (*FORCES, *MOMENTS) else 1
        unit = unit_of(column, self._system) if column.meaning.dimension else ""
        return Understood(column.header, name if sign > 0 else f"-{name}", unit)

    def _require_each_load_once(self, acting: Mapping[str, Column]) -> None:
        seen: dict[str, Column] = {}
        for role, column in acting.items():
            name, _ = frames.turned(role, self._axis or "z")
            if seen.setdefault(name, column) is not column:
                raise InputError(f"sets the same as {seen[name].place}", "Keep one.", column.place)

    def _require_within_limits(
        self, sheet: Sheet, acting: Mapping[str, Column], values: Mapping[str, Any]
    ) -> None:
        for role, column in acting.items():
            name, _ = frames.turned(role, self._axis or "z")
            limit = name in COMPONENTS and self._keys[f"load.{COMPONENTS[name][0]}"]
            if limit and (huge := abs(values[role]) > limit.high).any():
                place = f"row {sheet.row_numbers[int(huge.argmax())]}, {column.place}"
                raise InputError(f"is past the limit of {limit.high:g}", "Check its unit.", place)

    def _label_for(self, role: str, patterns: Sequence[str], sheet: Sheet) -> str | None:
        labels = _labels(sheet)
        own = (name for name, x in labels.items() if self.known.given_role(x) == role)
        usual = (name for x in patterns for name in labels if re.search(x, name.lower()))
        return next(itertools.chain(own, usual), None)

    def table(self, sheet: Sheet) -> LoadTable:
        sheet = self.known.judged(sheet)
        self._require_axis_and_units(sheet, one_for_each_role(sheet))
        self._require_each_load_once(one_for_each_role(sheet))
        sheet, values = read_numbers(sheet, self._system)
        acting, labels = one_for_each_role(sheet), _labels(sheet)
        self._require_within_limits(sheet, acting, values)
        if acting.keys() & AT_ENDS:
            sheet.account.warn("export-assumed", _BOTH_ENDS)
        overrides = {
            key: _override(x, values.get(x.meaning.role), sheet)
            for key, x in acting.items()
            if x.meaning and "." in key
        }
        insert = self._label_for(INSERT, _NAMES_AN_INSERT, sheet)
        count = self._label_for(COUNT, [r"^(qty|quantity|count)\W*$"], sheet)
        _warn_of_lost_merges(sheet, overrides, labels[insert].texts if insert else ())
        height = (
            np.nan_to_num(values[STAND_OFF], nan=self._height)
            if STAND_OFF in values
            else self._height
        )
        axis = self._axis or "z"
        loads, stated = frames.on_insert(values, axis, height, self._reverse, sheet.row_numbers)
        special = {
            labels[x]: f"label: {role}" for x, role in ((insert, INSERT), (count, COUNT)) if x
        }
        return LoadTable(
            self.file,
            sheet.row_numbers,
            {name: column.texts for name, column in labels.items()},
            loads,
            overrides,
            stated,
            [self._understood(x, special.get(x)) for x in sheet.columns],
            axis,
            bool(self._axis),
            self._height,
            self._reverse,
            self._end,
            sheet.account,
            insert,
            count,
            {name: role for name, x in labels.items() if (role := self.known.given_role(x))},
        )


def _warn_of_lost_merges(
    sheet: Sheet, overrides: Mapping[str, Sequence[Any]], names: Sequence[str]
) -> None:
    """Saved as CSV, a cell that was merged over several rows is empty in all but the first."""
    for key, cells in overrides.items():
        lost = (
            i
            for i in range(1, len(names))
            if names[i] in ("", names[i - 1]) and cells[i - 1] and not cells[i]
        )
        if (index := next(lost, None)) is not None:
            sheet.account.warn(
                "override-not-repeated",
                f"In row {sheet.row_numbers[index]}, {key} is empty, so the case's own value "
                "holds, though the row above sets it for what seems the same insert.",
            )


def load_tables(file: Path, keys: Keys, how: Reading) -> Iterator[LoadTable]:
    """The whole table; or, of a solver's file with very many rows, one piece after another."""
    reader = _Reader(file, keys, how)
    try:
        yield from map(reader.table, reader.sheets())
    except InputError as error:
        raise error.located(file=file) from None


def read_loads(file: Path, keys: Keys, how: Reading | None = None) -> LoadTable:
    (table,) = load_tables(file, keys, how or {})
    return table
