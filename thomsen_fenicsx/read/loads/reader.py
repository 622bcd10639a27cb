"""From a file of loads to its table: what each column means, and which rows count."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, pick, shown
from thomsen_fenicsx.read.loads import acting_labels, bar_ends, exports, frames
from thomsen_fenicsx.read.loads.columns import (
    AXIS,
    COUNT,
    FACTOR,
    INSERT,
    Keys,
    LoadColumns,
    is_a_solvers,
    one_for_each_role,
)
from thomsen_fenicsx.read.loads.load_table import COMPONENTS, LoadTable, Reading, Understood
from thomsen_fenicsx.read.loads.nastran import output as nastran
from thomsen_fenicsx.read.loads.roles import AT_ENDS, FORCES, MOMENTS, NAMED, STAND_OFF
from thomsen_fenicsx.read.loads.stated_units import require_agreement
from thomsen_fenicsx.read.table.grid import Account, Unread
from thomsen_fenicsx.read.table.numbers import numbers_and_totals, unit_of
from thomsen_fenicsx.read.table.sheet import Column, Sheet
from thomsen_fenicsx.read.table.totals import is_named_a_total

_RESERVED = ("row", "margin", "governing", "margin_extended", "governing_extended")
_NAMES_AN_INSERT = (
    r"^insert\W*(id|no|name|number|#)?\W*$",
    r"\b(elem|eid\b|connector|fastener|bolt)",
    r"^(id|name|node|grid)\b",
    r"\binsert\b(?!.*(type|size))",
)
_NAMES_A_PART = re.compile(
    r"insert|bracket|elem|eid\b|connector|fastener|bolt|\b(id|name|node|grid|part)\b"
)
_NAMES_A_CASE = re.compile(r"case|\blc\b|step|combination|condition")
_DERIVED_TOLERANCE = 0.01  # of the largest component in its row, for rounding
_BOTH_ENDS = (
    "A beam's shear and moment have no direction here. Each is taken from the end where it is "
    "larger, and the moment as that of a shear above the top surface."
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
    def __init__(
        self,
        file: Path,
        keys: Keys,
        how: Reading,
        parts: Collection[str],
        is_material: Callable[[str], bool],
    ) -> None:
        self._parts = parts
        if unknown := how.keys() - Reading.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {shown(min(unknown))}")
        self.file, self._keys, self._how = file, keys, how
        self.known = LoadColumns(keys, named_columns(how.get("columns")), is_material)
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
        has_axis = bool(self._axis or self.known.acting_labels(sheet, AXIS))
        wanted = []
        if is_solvers and not has_axis:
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
            and not has_axis
            and any(re.match("elem|eid", x.name.lower()) for x in sheet.columns)
        ):
            text = (
                "The table's z is taken as the insert's axis. These look like element forces, "
                "whose axial one is often x. Give --axis to confirm or change it."
            )
            sheet.account.warn("axis-assumed", text)
        require_agreement(sheet, acting, self._system)

    def _understood(self, column: Column, label: str | None, has_axes: bool) -> Understood:
        if not column.meaning:
            return Understood(column.header, label or "label", "")
        name, sign = frames.turned(column.meaning.role, self._axis or "z")
        sign *= -1 if self._reverse and name in (*FORCES, *MOMENTS) else 1
        unit = unit_of(column, self._system) if column.meaning.dimension else ""
        if has_axes and column.meaning.role in (*FORCES, *MOMENTS):
            return Understood(column.header, "by the row's axis", unit)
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

    def _may_be_total(self, sheet: Sheet, index: int) -> bool:
        """Only a sum over several inserts is no load. One over load cases may well be."""
        labels = {name.lower(): column.texts for name, column in _labels(sheet).items()}
        if len(self._parts) == 1 or any(texts[index] in self._parts for texts in labels.values()):
            return False
        return any(
            len(set(texts[:index]) - {""}) > 1
            and (not texts[index] or is_named_a_total(texts[index]))
            for name, texts in labels.items()
            if _NAMES_A_PART.search(name) and not _NAMES_A_CASE.search(name)
        )

    def table(self, sheet: Sheet) -> LoadTable:
        """The table of a sheet, with those of its rows that are left out but might be loads."""
        commented = sheet.commented
        sheet = self._understood_sheet(sheet)
        values, totals = numbers_and_totals(
            sheet, self._system, lambda index: self._may_be_total(sheet, index)
        )
        left_out = []
        if totals:
            of_totals = replace(sheet.only(totals), account=Account(""))
            filled = {role: _zero_if_a_load(role, x[totals]) for role, x in values.items()}
            left_out.append(self._table_of(of_totals, filled, is_left_out=True))
            kept = np.setdiff1d(np.arange(len(sheet.row_numbers)), totals)
            sheet = sheet.only(kept.tolist())
            values = {role: column[kept] for role, column in values.items()}
        for index in range(len(commented.row_numbers) if commented else 0):
            with contextlib.suppress(InputError):  # then it is only prose
                assert commented
                row = self._understood_sheet(commented.only([index]))
                numbers, _ = numbers_and_totals(row, self._system, lambda _: False)
                left_out.append(self._table_of(row, numbers, is_left_out=True))
        return replace(self._table_of(sheet, values), left_out=left_out)

    def _understood_sheet(self, sheet: Sheet) -> Sheet:
        """With a meaning for every column that acts, or else refused."""
        if bar_ends.lists_bars(sheet):
            self._axis = self._axis or frames.outward_axis("x", self._end)
            if not self._axis.endswith("x"):
                raise InputError("lists bars, whose axis is their x", "Leave it out.", "--axis")
            sheet = bar_ends.in_bar_axes(sheet)
        elif not sheet.account.format.startswith("Nastran"):
            unexplained = [x for x in sheet.columns if not self.known.is_given(x.name)]
            acting_labels.warn_of_ends(sheet, unexplained, self._end or "a")
        sheet = self.known.judged(sheet)
        acting = one_for_each_role(sheet)
        self._require_axis_and_units(sheet, acting)
        derived = _derived_roles(acting)
        self._require_each_load_once({role: x for role, x in acting.items() if role not in derived})
        return sheet

    def _axes(self, sheet: Sheet, is_left_out: bool) -> tuple[list[str], Column | None]:
        """Each row's axis, and the column that gives them if there is one."""
        match self.known.acting_labels(sheet, AXIS):
            case []:
                return [self._axis or "z"] * len(sheet.row_numbers), None
            case [column]:
                axes = acting_labels.axes_of(
                    sheet, column, self._axis or ("z" if is_left_out else None)
                )
                return [frames.outward_axis(axis, self._end) for axis in axes], column
            case [first, second, *_]:
                raise InputError(f"gives axes, as {first.place} does", "Keep one.", second.place)
        raise AssertionError

    def _table_of(
        self, sheet: Sheet, values: Mapping[str, Any], is_left_out: bool = False
    ) -> LoadTable:
        self._require_within_limits(sheet, one_for_each_role(sheet), values)
        if bar_ends.lists_bars(sheet):
            sheet, values = bar_ends.a_row_for_each_end(sheet, values)
        axes, axis_column = self._axes(sheet, is_left_out)
        sheet, values = _without_derived(sheet, values, axes, is_left_out)
        acting, labels = one_for_each_role(sheet), _labels(sheet)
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
        loads, stated = frames.on_inserts(values, axes, height, self._reverse, sheet.row_numbers)
        factors = self.known.acting_labels(sheet, FACTOR)
        special = {
            labels[x]: f"label: {role}" for x, role in ((insert, INSERT), (count, COUNT)) if x
        }
        special |= dict.fromkeys(factors, "factor on the safety factor")
        special |= {axis_column: "axis"} if axis_column else {}
        roles = {name: role for name, x in labels.items() if (role := self.known.given_role(x))}
        axis_label = next((name for name, x in labels.items() if x is axis_column), None)
        return LoadTable(
            file=self.file,
            row_numbers=sheet.row_numbers,
            labels={name: column.texts for name, column in labels.items()},
            loads=loads,
            overrides=overrides,
            stated=stated,
            columns=[self._understood(x, special.get(x), bool(axis_column)) for x in sheet.columns],
            axis=self._axis or "z",
            axis_is_given=bool(self._axis or axis_column),
            height=self._height,
            reverse=self._reverse,
            end=self._end,
            account=sheet.account,
            insert_label=insert,
            count_label=count,
            given_roles=roles | ({axis_label: AXIS} if axis_label else {}),
            factors=acting_labels.factors_of(sheet, factors, is_left_out) if factors else None,
            positions=acting_labels.positions_of(sheet, self._system),
            axis_label=axis_label,
        )


def _zero_if_a_load(role: str, values: Any) -> Any:
    """A row of totals may leave some loads empty. An empty case value keeps the case's."""
    return values if "." in role or role == STAND_OFF else np.nan_to_num(values)


def _derived_roles(roles: Collection[str]) -> list[str]:
    """The insert's own loads that a table also gives by all three components."""
    vectors = {
        name: FORCES if component in FORCES else MOMENTS for name, component in NAMED.items()
    }
    return [name for name, vector in vectors.items() if {name, *vector} <= set(roles)]


def _without_derived(
    sheet: Sheet, values: Mapping[str, Any], axes: Sequence[str], is_left_out: bool
) -> tuple[Sheet, Mapping[str, Any]]:
    """Less the columns that follow from the components. Each must agree with those."""
    if not (derived := _derived_roles(values)):
        return sheet, values
    components = {role: x for role, x in values.items() if role in (*FORCES, *MOMENTS)}
    turned, _ = frames.on_inserts(components, axes, 0.0, False, sheet.row_numbers)
    columns = one_for_each_role(sheet)
    for role in derived:
        x, y, z = (turned[name] for name in (FORCES if NAMED[role] in FORCES else MOMENTS))
        expected = abs(z) if NAMED[role].endswith("z") else np.hypot(x, y)
        allowed = _DERIVED_TOLERANCE * np.max(np.abs([x, y, z]), axis=0)
        differs = (abs(abs(values[role]) - expected) > allowed) & (not is_left_out)
        for index in np.flatnonzero(differs)[:1]:
            cause = f"sets the same as the components, which give {expected[index]:.5g}"
            place = f"row {sheet.row_numbers[index]}, {columns[role].place}"
            raise InputError(
                f"{cause} about the axis {axes[index]}", "Check --axis, or keep one form.", place
            )
        sheet.account.leave_out(columns[role].place, "the resultant of other columns")
    kept = [column for column in sheet.columns if column not in map(columns.get, derived)]
    return replace(sheet, columns=kept), {
        role: x for role, x in values.items() if role not in derived
    }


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


def load_tables(
    file: Path,
    keys: Keys,
    how: Reading,
    parts: Collection[str] = (),
    *,
    is_material: Callable[[str], bool],
) -> Iterator[LoadTable]:
    """The whole table; or, of a solver's file with very many rows, one piece after another.

    `parts` are the names of a whole panel's inserts and brackets.
    """
    reader = _Reader(file, keys, how, parts, is_material)
    try:
        yield from map(reader.table, reader.sheets())
    except InputError as error:
        raise error.located(file=file) from None
