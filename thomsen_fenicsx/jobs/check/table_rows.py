"""What the rows of a table ask of a round case: their loads, and the variants of the case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.table_factors import factor_warnings
from thomsen_fenicsx.read.loads.load_table import COMPONENTS, SIDE_LOADS, LoadTable

# By key of [load], a value for each row. A shear is Fx + i Fy, and a moment My - i Mx.
type RowLoads = Mapping[str, FloatArray | ComplexArray]
type Overrides = Mapping[str, float | str]  # values in place of the case's, by dotted key


class Variant(NamedTuple):
    """The case with some values changed, and the rising indices of the rows that load it."""

    overrides: Overrides
    rows: IntArray


def loads_from_case(case: Case, table: LoadTable) -> dict[str, float]:
    """Give the case's own loads that no column of the table replaces, by key of [load].

    Only loads that grow to failure count. A case's shear acts along x and its moment about y, so
    the columns Fy and Mx, whose weights are imaginary, add to them instead of replacing them.
    """
    # Each column adds to one key of [load] with a weight: Fx to "shear" with 1, and Fy with i.
    keys_and_weights = (COMPONENTS[component] for component in table.stated)
    replaced_keys = {key for key, weight in keys_and_weights if weight == 1}
    return {key: value for key, value in case.load.growing.items() if key not in replaced_keys}


def row_loads(case: Case, table: LoadTable) -> RowLoads:
    """Give the loads of a table as an array [row] for each key of [load], such as "axial".

    Sideways loads are complex: the shear is Fx + i Fy, and the moment My - i Mx, in the material's
    axes. A load that has no column keeps the case's value in every row.
    """
    to_material_axes = np.exp(-1j * np.radians(table.material_angle or 0.0))
    loads: dict[str, FloatArray | ComplexArray] = {}
    for component, values in table.loads.items():
        key, weight = COMPONENTS[component]
        if table.material_angle and component in SIDE_LOADS:
            weight = weight * to_material_axes
        loads[key] = loads.get(key, 0) + weight * values
    for key, value in loads_from_case(case, table).items():
        loads[key] = loads.get(key, 0) + np.full(len(table.row_numbers), value)
    return loads


def table_warnings(case: Case, table: LoadTable) -> list[Caution]:
    """Warn of how the table was read, and of where it and the case stand in for each other."""
    warnings = list(table.account.warnings)
    for key in loads_from_case(case, table):
        text = f"The table has no column for load.{key}, so the case's own value acts in every row."
        warnings.append(Caution("load-from-case", text))
    return [*warnings, *factor_warnings(table, case.design)]


def variants(table: LoadTable, settings: Overrides) -> list[Variant]:
    """Group a table's rows into variants of the case: the rows that override its values alike.

    An empty cell overrides nothing. `settings`, by dotted key, apply on top in every variant.
    """
    row_count = len(table.row_numbers)
    if not table.overrides:
        return [Variant(settings, np.arange(row_count))] if row_count else []
    # `table.overrides` has a column of cells for each key of the case that the table sets.
    rows_by_cells: dict[tuple[float | str | None, ...], list[int]] = {}
    for row, cells in enumerate(zip(*table.overrides.values(), strict=True)):
        rows_by_cells.setdefault(cells, []).append(row)

    case_variants = []
    for cells, rows in rows_by_cells.items():
        keyed_cells = zip(table.overrides, cells, strict=True)
        overrides = {key: cell for key, cell in keyed_cells if cell is not None}
        case_variants.append(Variant({**overrides, **settings}, np.array(rows)))
    return case_variants
