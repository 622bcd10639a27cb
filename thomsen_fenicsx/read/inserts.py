"""The inserts of a whole panel, listed in a table."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads.roles import FORCES, MOMENTS
from thomsen_fenicsx.read.table.header import CaseKeys, Meaning, Vocabulary, normalise_name
from thomsen_fenicsx.read.table.identifiers import part_numbers
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import DataSheet, columns_by_role
from thomsen_fenicsx.read.table.table_file import read_sheet
from thomsen_fenicsx.read.table.totals import is_named_a_total, sums_up_other_rows

_REMEDY = "Name the columns like: name, x [mm], y [mm], Fz [kN], potting.radius [mm]"
_INSERT_KEY_PREFIXES = (
    "insert.",
    "potting.",
    "bolt.",
    "inserts.preload",
    "inserts.mass",
    "inserts.held",
    "inserts.stiffness.",
)
_NOTE = re.compile(r"(?i)(note|comment|remark|description)s?")
# These patterns are for a normalised header, which has no capitals, spaces or punctuation.
_ITEM = "(insert|fastener|bolt|screw|hole|point|node|grid)"
_PLACE = "(loc|location|pos|position|coord|coordinate|centre|center)"
# "Fastener", "ID" or "Hole no."
_NAME = re.compile(rf"{_ITEM}|{_ITEM}?(name|id|no|nr|num|number|label|tag|ref|#)")
# "x", "Pos Y" or "fastener_x_loc"
_POSITION = re.compile(rf"{_ITEM}?{_PLACE}?(?P<axis>[xy]){_PLACE}?")
# "Bolt dia" or "Part no.". The screw's diameter is not the insert's, and a bonded insert has no
# use for it.
_DESCRIBES_THE_SCREW = re.compile(
    r"(fastener|bolt|screw|thread)(d|dia|diam|diameter|size|type|thread|pitch|length|grade)"
    r"|thread|(fastener|bolt|screw)?part(no|nr|number)"
)


class InsertTable(NamedTuple):
    """What a table of inserts says."""

    inserts: list[dict[str, object]]  # as [[inserts]] in a case file would have them
    unused_columns: tuple[str, ...]  # the headers of the columns that describe the screw


def _own_keys(keys: CaseKeys) -> dict[str, units.Dimension | None]:
    """Pick from a case's dotted `keys` those that one insert may set, but for its place and loads.

    Each has its dimension, or None if it holds text.
    """
    return {
        key.removeprefix("inserts."): quantity.dimension if quantity else None
        for key, quantity in keys.items()
        if key.startswith(_INSERT_KEY_PREFIXES)
    }


def _vocabulary(keys: CaseKeys) -> Vocabulary:
    """Return a function that says what a column's name means in a table of inserts.

    It knows the usual words for a name and a position, the loads Fx to Mz, and the `_own_keys`
    among a case's dotted `keys`. A radius may be given as a diameter.
    """
    dimensions = _own_keys(keys)
    radii = [key for key in dimensions if key.endswith("radius")]
    dimensions |= {key.removesuffix("radius") + "diameter": units.LENGTH for key in radii}
    dimensions |= dict.fromkeys(FORCES, units.FORCE) | dict.fromkeys(MOMENTS, units.MOMENT)
    by_normalised_name = {
        normalise_name(key): Meaning(key, dimension) for key, dimension in dimensions.items()
    }

    def column_meaning(name: str) -> Meaning | None:
        """Return what a column of this name gives: a coordinate, the insert's name, or a key."""
        normalised = re.sub("diam?$", "diameter", normalise_name(name))
        if position := _POSITION.fullmatch(normalised):
            return Meaning(position["axis"], units.LENGTH, is_essential=True)
        if _NAME.fullmatch(normalised):
            return Meaning("name", None)
        if normalised == "part":
            return Meaning("insert.part", None)
        is_key_of_bolt = name.lower().startswith("bolt.")
        if _DESCRIBES_THE_SCREW.fullmatch(normalised) and not is_key_of_bolt:
            return None
        return by_normalised_name.get(normalised)

    return column_meaning


def _unused_columns(sheet: DataSheet, keys: CaseKeys) -> tuple[str, ...]:
    """Return the headers that describe the screw. Refuse any other unknown column but a note.

    `sheet` is a table of inserts. A column such as "Bolt dia" is only warned of, since the case
    gives the screw. The case's dotted `keys` serve to suggest a spelling.
    """
    own_keys = sorted(_own_keys(keys), key=lambda key: "." in key)  # the plain ones first
    choices = ["name", "x", "y", *FORCES, *MOMENTS, *own_keys]
    unused = []
    faults = []
    for column in sheet.label_columns:  # those whose names are not known
        if _NOTE.fullmatch(column.name) or not any(column.texts):
            continue
        if _DESCRIBES_THE_SCREW.fullmatch(normalise_name(column.name).removesuffix("mm")):
            unused.append(column.header)
        else:
            remedy = f"{suggestion(column.name, choices)} Call a note so."
            faults.append(InputError("has no meaning here", remedy, column.place))
    if faults:
        raise InputError.of_all(faults)
    return tuple(unused)


def _nest_dotted_keys(values: Mapping[str, str]) -> dict[str, object]:
    """Turn {"potting.radius": "9 mm"} into {"potting": {"radius": "9 mm"}}."""
    nested: dict[str, object] = {}
    tables: dict[str, dict[str, str]] = {}
    for dotted_key, value in values.items():
        table, _, inner_key = dotted_key.partition(".")
        if inner_key:
            tables.setdefault(table, {})[inner_key] = value
        else:
            nested[dotted_key] = value
    return nested | {table: _nest_dotted_keys(inner) for table, inner in tables.items()}


def _rows_as_inserts(
    sheet: DataSheet, numbers: Mapping[str, FloatArray]
) -> list[dict[str, object]]:
    """Return each row's filled cells as a case file would have them, numbers with their units.

    `numbers` has each numeric column in N, mm and MPa, by the key that it sets (its role), with NaN
    for an empty cell. Columns whose names are unknown are passed over.
    """
    rows: list[dict[str, str]] = [{} for _ in sheet.row_numbers]
    for column in sheet.columns:
        if not column.meaning:
            continue
        texts = part_numbers(sheet, column) if column.role == "insert.part" else column.texts
        if column.dimension:  # which only a numeric column has
            unit = column.dimension.unit
            values = numbers[column.meaning.role].tolist()
            texts = ["" if math.isnan(value) else f"{value!r} {unit}" for value in values]
        for row, text in zip(rows, texts, strict=True):
            if text:
                row[column.meaning.role] = text
    return [_nest_dotted_keys(row) for row in rows]


def _refuse_totals(sheet: DataSheet, names: Sequence[str], positions: FloatArray) -> None:
    """Refuse a row that is named like a total, and whose x and y sum up those of the others.

    It would otherwise become an insert. `positions` is [row, (x, y)].
    """
    is_data = np.array([not is_named_a_total(name) for name in names])
    for index in np.flatnonzero(~is_data).tolist():
        if sums_up_other_rows(index, positions, is_data):
            remedy = "Delete the row, or give that insert another name."
            raise InputError("looks like a total", remedy, f"row {sheet.row_numbers[index]}")


def read_inserts(file: Path, keys: CaseKeys, system: str | None) -> InsertTable:
    """Read a panel's inserts from CSV or a workbook, one to a row.

    An empty cell keeps the case's value. `keys` are the dotted keys of a case, and `system` gives
    bare numbers their units. A row or a cell that is in doubt is refused, so that no insert is lost
    or misread.
    """
    try:
        sheet = read_sheet(file, _vocabulary(keys), _REMEDY)
        unused_columns = _unused_columns(sheet, keys)
        columns = columns_by_role(sheet)  # by what each gives, such as "x"; refuses a duplicate
        for axis in ("x", "y"):
            if axis not in columns:
                raise InputError(f"has no column {shown(axis)}", _REMEDY)
        sheet, numbers = read_numbers_without_totals(sheet, system)
        if warnings := sheet.account.warnings:
            raise InputError(warnings[0], "Mend that, so that no insert is lost or misread.")
        if name_column := columns_by_role(sheet).get("name"):
            _refuse_totals(sheet, name_column.texts, np.column_stack([numbers["x"], numbers["y"]]))
        return InsertTable(_rows_as_inserts(sheet, numbers), unused_columns)
    except InputError as error:
        raise error.located(file=file) from None
