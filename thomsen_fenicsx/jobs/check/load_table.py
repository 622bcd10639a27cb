"""Margins for a table of loads, with a row for each insert and load case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Met, Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, ThomsenError
from thomsen_fenicsx.jobs.check.neighbours import close_inserts
from thomsen_fenicsx.jobs.check.round import EXTENDED
from thomsen_fenicsx.jobs.check.rows import NUMBERS, Panel, Rows
from thomsen_fenicsx.models.solving import MeshFile
from thomsen_fenicsx.read.loads.load_table import COMPONENTS, LoadTable
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.progress import progress
from thomsen_fenicsx.strength.assessing import UNCONFIRMED
from thomsen_fenicsx.strength.verdict import Judged, Least

_FEW_PANELS = 8  # so few are solved one by one


@dataclass(frozen=True, eq=False)
class TableCheck(Judged):
    """What `check_loads` found. Arrays have an entry for each row, in the table's order.

    Attributes:
        status: "passes", "fails" or "inconclusive". `passes` and `verdict` say it in other ways.
        margin, load_factor, failure_load, governing: Of the mode that fails first, by the case's
            own theory. `failure_load` is the axial load then, in N.
        r, theta: Where it fails, in mm and rad.
        table: What was read: `row_numbers`, `labels`, `loads`, `overrides`, `columns`, `axis`.
        not_checked: For each mode that was not checked, the keys that it lacks.
        cross_check: Under Thomsen's theory, the same check by the extended one; otherwise None.
        warnings: Sentences, each with a `code`.
    """

    case: Case
    model: str
    theory: str = field(repr=False)  # "thomsen", "extended" or "2d"
    mesh: MeshFile
    table: LoadTable
    margin: Array
    load_factor: Array
    failure_load: Array
    governing: Any
    r: Array
    theta: Array


def combined_loads(case: Case, table: LoadTable) -> tuple[dict[str, Any], list[Caution]]:
    """By key of [load]. What has no column keeps the case's value."""
    loads: dict[str, Any] = {}
    for column, values in table.loads.items():
        name, weight = COMPONENTS[column]
        loads[name] = loads.get(name, 0) + weight * values
    replaced = {name for name, weight in map(COMPONENTS.__getitem__, table.stated) if weight == 1}
    kept = {name: value for name, value in case.load.growing.items() if name not in replaced}
    notes = list(table.account.warnings)
    for name, value in kept.items():
        loads[name] = loads.get(name, 0) + np.full(len(table.row_numbers), value)
        text = (
            f"The table has no column for load.{name}, so the case's own value acts in every row."
        )
        notes.append(Caution("load-from-case", text))
    if any(column.meaning == "design.safety_factor" for column in table.columns):
        text = "The table's safety factors replace the case's, and that of --safety-factor."
        notes.append(Caution("safety-factor-from-table", text))
    return loads, notes


def _in_rows(met: Met) -> str:
    more = f" and {met.count - len(met.first):,} more" if met.count > len(met.first) else ""
    return f"In {'rows' if met.count > 1 else 'row'} {', '.join(map(str, met.first))}{more}"


def panels_of(table: LoadTable, forced: Mapping[str, str]) -> list[Panel]:
    """Rows that override the same values are on the same panel."""
    rows: dict[tuple[Any, ...], list[int]] = {}
    for index, *values in zip(
        range(len(table.row_numbers)), *table.overrides.values(), strict=True
    ):
        rows.setdefault(tuple(values), []).append(index)
    given = (zip(table.overrides, values, strict=True) for values in rows)
    return [
        Panel({**{key: x for key, x in pairs if x is not None}, **forced}, np.array(own))
        for pairs, own in zip(given, rows.values(), strict=True)
    ]


def _checked(
    case: Case, table: LoadTable, model: str, mesh: MeshFile, forced: dict[str, str]
) -> TableCheck:
    (loads, notes), numbers = combined_loads(case, table), np.array(table.row_numbers)
    columns: dict[str, Any] = {name: np.empty(len(numbers)) for name in NUMBERS}
    columns["governing"] = np.empty(len(numbers), dtype=object)
    not_checked, tally, panels = dict[str, str](), Tally(), panels_of(table, forced)

    def refuse(panel: Panel, error: ThomsenError) -> None:
        load = loads.get(error.key.removeprefix("load."))
        if load is None and not table.overrides:
            raise error
        row = numbers[panel.rows[0 if load is None else np.flatnonzero(load[panel.rows])[0]]]
        place, file = f"row {row}, {error.key}".rstrip(", "), error.file or str(table.file)
        raise type(error)(error.cause, error.remedy, place, file) from None

    with progress(len(numbers), "rows") as advance:
        for found in Rows(case, loads, model, mesh).of(panels, len(panels) > _FEW_PANELS, refuse):
            for name, column in columns.items():
                column[found.rows] = found.columns[name]
            not_checked |= found.not_checked
            tally.add(Tally.of(found.concerns(), numbers[found.rows], found.counts))
            advance(tally.rows)
    close = Tally.of([close_inserts(case, table, columns["margin"])], numbers)
    worst = int(columns["margin"].argmin())
    where = f"{columns['governing'][worst]}, in row {numbers[worst]}"
    return TableCheck(
        case,
        model,
        case.with_values(forced).solved_by(model),
        mesh,
        table,
        **columns,
        not_checked=not_checked,
        warnings=(*notes, *tally.warnings(_in_rows), *close.warnings(_in_rows)),
        least=Least(float(columns["margin"][worst]), where),
    )


def check_table(
    case: Case, table: LoadTable, model: str, mesh: MeshFile, cross_check: bool
) -> TableCheck:
    """Check every row, and withhold a pass that only the leaving out of a row would give."""
    check = _checked(case, table, model, mesh, {})
    if cross_check and any(x.code == UNCONFIRMED for x in check.warnings):
        check = check.confirmed(lambda: _checked(case, table, model, mesh, EXTENDED))
    for left_out in table.left_out if check.passes else ():
        as_loads = check_table(case, left_out, model, mesh, cross_check)
        if not as_loads.passes:
            text = (
                "A total, a comment or a title is left out, but would not pass as a load: its "
                f"margin is {as_loads.least}. If it is a load, put it under the header with a "
                "plain name. If not, delete it."
            )
            return replace(check, warnings=(*check.warnings, Caution("left-out-row-fails", text)))
    return check
