"""A size for each insert of a table."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.fields import radius_key
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.load_table import TableCheck, check_table
from thomsen_fenicsx.jobs.size.choices import Choices, Value
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.requirements import Inserts, TableLoads
from thomsen_fenicsx.read.table.grid import some
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.progress import progress

_DIGITS = 3  # so that inserts share most of the values that are tried


@dataclass(frozen=True)
class InsertSize:
    """With no `value` that passes, the rest is at the best that was tried."""

    count: int
    value: Value | None
    safe_from: float | None
    margin: float  # by the less favourable theory
    governing: str
    row: int
    added_mass: float | None  # in kg, of all `count` of them


@dataclass(frozen=True, eq=False)
class InsertList:
    inserts: Mapping[str, InsertSize]
    total_added_mass: float | None
    check: TableCheck
    warnings: tuple[Caution, ...]

    @property
    def unsized(self) -> list[str]:
        return [name for name, x in self.inserts.items() if x.value is None]

    @property
    def verdict(self) -> str:
        start = (
            f"Nothing passes for {some(self.unsized)}."
            if self.unsized
            else "Take the sizes listed."
        )
        return f"{start} {self.check.verdict}"


def total_mass(choices: Choices, inserts: Sequence[Inserts], values: Sequence[Any]) -> float | None:
    """Over each insert as the case and its first row have it."""

    @functools.cache
    def one(overrides: tuple[tuple[str, Any], ...], value: Any) -> float | None:
        sized = keys.ways_to_set(radius_key(choices.key))
        after = choices.case_at(value).with_values({k: x for k, x in overrides if k not in sized})
        return added_mass(choices.case.with_values(dict(overrides)), after)[0]

    total = 0.0
    for x, value in zip(inserts, values, strict=True):
        if value is None or (mass := one(tuple(x.overrides.items()), value)) is None:
            return None
        total += x.count * mass
    return total


def size_each(
    choices: Choices, demand: TableLoads, margins: Callable[[Any], Array], cross_check: bool
) -> InsertList:
    inserts, column, chosen = demand.inserts(), np.empty(demand.rows, dtype=object), []
    with progress(len(inserts), "inserts") as advance:
        for x in inserts:

            def margin(value: Any, rows: Any = x.rows) -> float:
                return float(margins(value)[rows].min())

            value, safe = choices.choose(margin, _DIGITS)
            tried = (y for y in np.array(choices.values).tolist() if margin(y) > -np.inf)
            column[x.rows] = max(tried, key=margin) if value is None else value
            chosen.append((value, safe))
            advance(len(chosen))
    table = demand.with_column(choices.key, column.tolist())
    check, found = check_table(choices.case, table, demand.model, None, cross_check), {}
    theories = [x for x in (check, check.cross_check) if x]
    for x, (value, safe) in zip(inserts, chosen, strict=True):
        worse = min(theories, key=lambda theory: theory.margin[x.rows].min())
        row, mass = x.rows[worse.margin[x.rows].argmin()], total_mass(choices, [x], [value])
        worst = float(worse.margin[row]), worse.governing[row], table.row_numbers[row]
        found[x.name] = InsertSize(x.count, value, safe, *worst, mass)
    warnings = list(check.warnings)
    if again := [
        name for name, x in found.items() if isinstance(x.value, float) and x.safe_from != x.value
    ]:
        text = f"For {some(again)}, the margin is negative again at some larger values."
        warnings.append(Caution("size-not-monotonic", text))
    total = total_mass(choices, inserts, [value for value, _ in chosen])
    return InsertList(found, total, check, tuple(warnings))
