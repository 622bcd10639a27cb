"""How a load table's columns of factors join the factors of the case.

A column gives one named factor. If the case has a factor of that name, the column replaces it, so
that none is applied twice. Every other factor of the case still applies.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.key_names import FACTOR, NAMED_FACTORS, factor_name
from thomsen_fenicsx.case.settings import SAFETY_FACTOR, Design, require_factor_name
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.loads.load_table import FactorColumn, LoadTable

SAFETY_FACTOR_KEY = f"design.{SAFETY_FACTOR}"
_FROM_TABLE = "factor-from-table"
_ENDS_IN_FACTOR = re.compile(r"(?i)(?<=\w)[ _-]*factor$")


def is_factor_key(key: str) -> bool:
    """Tell whether a dotted key is the safety factor or a named factor."""
    return key == SAFETY_FACTOR_KEY or factor_name(key) is not None


def _spelling(name: str) -> str:
    """Spell a factor's name so that "Fitting factor" equals "fitting", and "K_LD" equals "kld"."""
    return re.sub(r"[\s_-]", "", _ENDS_IN_FACTOR.sub("", name)).casefold()


def _name_in_case(column: FactorColumn, design: Design) -> str | None:
    """Give the name of the case's factor that a column stands for, or None if there is none."""
    if column.name in design.factors:
        return column.name
    alike = [name for name in design.factors if _spelling(name) == _spelling(column.name)]
    if len(alike) > 1:
        cause = f"may be the case's factor {' or '.join(map(shown, alike))}"
        remedy = f'Give --column "{column.header}={NAMED_FACTORS}.{alike[0]}", or the other name.'
        raise InputError(cause, remedy, f"column {shown(column.header)}")
    return alike[0] if alike else None


def _factor_names(columns: Sequence[FactorColumn], design: Design) -> dict[FactorColumn, str]:
    """Name the factor that each column gives, and refuse two columns for one key of the case."""
    names: dict[FactorColumn, str] = {}
    for column in columns:
        place = f"column {shown(column.header)}"
        name = _name_in_case(column, design) or column.name
        if column.is_key:
            try:
                name = require_factor_name(name)
            except InputError as error:
                raise error.located(key=place) from None
        elif name not in design.factors:
            name = _ENDS_IN_FACTOR.sub("", name) or "factor"
        for earlier, its_name in names.items():
            sets_a_key = column.is_key or earlier.is_key or name in design.factors
            are_two_of_the_case = name != its_name and {name, its_name} <= design.factors.keys()
            if sets_a_key and _spelling(name) == _spelling(its_name) and not are_two_of_the_case:
                cause = f"gives the same factor as column {shown(earlier.header)}"
                raise InputError(cause, "Keep one, or give them different names.", place)
        while name in names.values():
            name += " (again)"
        names[column] = name
    return names


def _safety_factors(table: LoadTable, design: Design) -> FloatArray:
    """Give [row]: the table's safety factor, or the case's where the table gives none."""
    safety_factors = np.full(len(table.row_numbers), design.safety_factor)
    for index, cell in enumerate(table.overrides.get(SAFETY_FACTOR_KEY, ())):
        try:
            if cell is not None:
                safety_factors[index] = FACTOR.read(cell)
        except InputError as error:
            place = f"row {table.row_numbers[index]}, {SAFETY_FACTOR_KEY}"
            raise error.located(key=place) from None
    return safety_factors


def with_factors_applied(table: LoadTable, design: Design) -> LoadTable:
    """Give the table with its `row_factors`, and with the `overrides` that apply them.

    A column that names no key and no factor of the case is multiplied into the row's
    design.safety_factor, where readers of the results have always found it. The rows that were
    `left_out`, as totals or comments, are treated alike.

    Raises:
        InputError: If two columns give one factor, or a safety factor is outside its limits.
    """
    table = replace(table, left_out=[with_factors_applied(rows, design) for rows in table.left_out])
    if not table.factor_columns and SAFETY_FACTOR_KEY not in table.overrides:
        return table
    try:
        names = _factor_names(list(table.factor_columns), design)
        safety_factors = _safety_factors(table, design)
    except InputError as error:
        raise error.located(file=table.file) from None

    row_factors = {SAFETY_FACTOR: safety_factors} if SAFETY_FACTOR_KEY in table.overrides else {}
    overrides = dict(table.overrides)
    for column, name in names.items():
        # Only a row that was left out can have an empty cell.
        values = np.nan_to_num(table.factor_columns[column], nan=design.factors.get(name, 1.0))
        row_factors[name] = values
        if column.is_key or name in design.factors:
            overrides[f"{NAMED_FACTORS}.{name}"] = values.tolist()
        else:
            safety_factors = safety_factors * values
            overrides[SAFETY_FACTOR_KEY] = safety_factors.tolist()
    return replace(table, overrides=overrides, row_factors=row_factors)


def factor_warnings(table: LoadTable, design: Design) -> Iterator[Caution]:
    """Warn of the case's factors that a table replaces or multiplies, and of a low one."""
    if SAFETY_FACTOR in table.row_factors:
        text = "The table's safety factors replace the case's, and that of --safety-factor."
        yield Caution("safety-factor-from-table", text)
    of_table = [name for name in table.row_factors if name != SAFETY_FACTOR]
    if replaced := [name for name in of_table if name in design.factors]:
        yield Caution(_FROM_TABLE, f"The table replaces the case's factors {_listed(replaced)}.")
    added = [name for name in of_table if name not in design.factors]
    kept = [name for name in design.factors if name not in of_table]
    if added and kept:
        text = (
            f"The table's factors {_listed(added)} multiply the case's {_listed(kept)}. If two of "
            "them are one factor, give them one name, so that it applies once."
        )
        yield Caution(_FROM_TABLE, text)
    # An assessment may see only its product with other columns, or only the case's own.
    least = np.min(table.row_factors.get(SAFETY_FACTOR, design.safety_factor), initial=1.0)
    if table.row_factors and least < 1:
        text = f"The safety factor is as low as {least:g}, which raises margins."
        yield Caution("factor-below-one", text)


def _listed(names: Sequence[str]) -> str:
    """Quote some names, with commas between them."""
    return ", ".join(map(shown, names))


def factors_by_load_case(table: LoadTable, load_case_of_row: IntArray) -> dict[str, FloatArray]:
    """Give each of a table's factors as [load case], and refuse one that differs within any.

    `load_case_of_row` is the index of each row's load case on a whole panel.
    """
    _, first_rows = np.unique(load_case_of_row, return_index=True)
    by_load_case = {name: values[first_rows] for name, values in table.row_factors.items()}
    for name, values in table.row_factors.items():
        conflicts = np.flatnonzero(values != by_load_case[name][load_case_of_row])
        if conflicts.size:
            remedy = (
                "A load case's loads grow together, so give all its rows the same factor: the "
                "largest, if they differ."
            )
            place = f"row {table.row_numbers[conflicts[0]]}, factor {shown(name)}"
            raise InputError("differs within one load case", remedy, place)
    return by_load_case
