"""Columns of a load table that set a value of the case, such as potting.radius, row by row."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from thomsen_fenicsx.read.loads.load_table import Override
from thomsen_fenicsx.read.loads.roles import is_case_key
from thomsen_fenicsx.read.table.grid import UnreadableCell
from thomsen_fenicsx.read.table.identifiers import part_numbers
from thomsen_fenicsx.read.table.numbers import NumbersByRole
from thomsen_fenicsx.read.table.sheet import Column, DataSheet, columns_by_role


def _text_overrides(sheet: DataSheet, column: Column) -> list[Override]:
    """Return each row's value in a column that sets a key with no unit, such as "core.material".

    An empty cell gives None, which keeps the case's own value.
    """
    for index, cell in enumerate(column.cells):
        if isinstance(cell, UnreadableCell):
            raise cell.refusal(sheet.cell_place(index, column))
    if column.role == "insert.part":
        return [number or None for number in part_numbers(sheet, column)]
    if column.role == "model.degree":  # the only such key that is a whole number
        return [int(text) if text.isdecimal() else text or None for text in column.texts]
    return [text or None for text in column.texts]


def read_overrides(sheet: DataSheet, numbers: NumbersByRole) -> dict[str, list[Override]]:
    """Return, by dotted key such as "potting.radius", the value that each row of a table sets.

    None keeps the case's own value, and a diameter is given as its radius. `numbers` has the
    numeric columns in N, mm and MPa, by the key that each sets (its role).
    """
    overrides: dict[str, list[Override]] = {}
    for key, column in columns_by_role(sheet).items():
        if not is_case_key(key):
            continue
        if column.role and column.role in numbers:
            scale = 0.5 if column.role.endswith("diameter") else 1.0
            values = numbers[column.role].tolist()
            overrides[key] = [None if math.isnan(value) else scale * value for value in values]
        else:
            overrides[key] = _text_overrides(sheet, column)
    return overrides


def warn_of_unrepeated_overrides(
    sheet: DataSheet, overrides: Mapping[str, Sequence[Override]], insert_names: Sequence[str]
) -> None:
    """Warn of a value that one row of an insert sets, and the next leaves empty.

    Saved as CSV, a cell that was merged over several rows is empty in all but the first.
    `overrides` has each row's value of a case's dotted key, or None; `insert_names` has each row's
    insert.
    """
    for key, values in overrides.items():
        for index in range(1, len(insert_names)):
            is_same_insert = insert_names[index] in ("", insert_names[index - 1])
            if is_same_insert and values[index - 1] and not values[index]:
                sheet.account.warn(
                    "override-not-repeated",
                    f"In row {sheet.row_numbers[index]}, {key} is empty, so the case's own value "
                    "holds, though the row above sets it for what seems the same insert.",
                )
                break
