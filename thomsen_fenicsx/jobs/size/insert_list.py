"""A size for each insert that a round case's table of loads lists."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import IntArray
from thomsen_fenicsx.case.key_names import radius_key
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import Overrides
from thomsen_fenicsx.jobs.size.choices import Choice, Choices, Value
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.requirement import Requirement, keys_that_set
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.runtime.progress import progress

_DIGITS = 3  # so that inserts share most of the values that are tried

# Takes a number of digits and some rows of a table. Gives the least size at which they pass, and
# the size to check, which is the best if nothing passes.
type ChooseForRows = Callable[[int, IntArray], tuple[Choice, Value]]


@dataclass(frozen=True)
class ListedInsert:
    """The `rows` of a table that name one insert, of which there are `count`.

    `overrides` are the values that the first of those rows gives in place of the case's.
    """

    name: str
    rows: IntArray
    count: int
    overrides: Overrides


@dataclass(frozen=True)
class InsertSize:
    """One insert's size. With no `value` that passes, the rest is at the best that was tried.

    Attributes:
        count: How many such inserts there are.
        value, safe_from: The least value that passes, and that from which all larger ones do.
        margin, governing, row: The least margin by the less favourable theory, its mode, and the
            number of its row in the table.
        added_mass: In kg, of all `count` of them.
    """

    count: int
    value: Value | None
    safe_from: float | None
    margin: float
    governing: str
    row: int
    added_mass: float | None


@dataclass(frozen=True, eq=False)
class InsertList:
    """The sizes of all `inserts` by name, the mass in kg that they add, and their `check`."""

    inserts: Mapping[str, InsertSize]
    total_added_mass: float | None
    check: Check
    warnings: tuple[Caution, ...]

    @property
    def unsized(self) -> list[str]:
        """The names of the inserts for which nothing passes."""
        return [name for name, size in self.inserts.items() if size.value is None]

    @property
    def verdict(self) -> str:
        """The outcome in words, with all that was not checked."""
        if self.unsized:
            return f"Nothing passes for {first_few(self.unsized)}. {self.check.verdict}"
        return f"Take the sizes listed. {self.check.verdict}"


def table_inserts(table: LoadTable) -> list[ListedInsert]:
    """Group a table's rows by the insert that they name.

    A row with no name belongs to the insert above it. With no column of names, each row is one.
    """
    if name_header := table.insert_label:
        name_cells = table.labels[name_header]
    else:
        name_cells = [f"row {number}" for number in table.row_numbers]
    rows_by_name: dict[str, list[int]] = {}
    name = ""
    for row, name_cell in enumerate(name_cells):
        name = name_cell or name
        rows_by_name.setdefault(name, []).append(row)

    inserts = []
    for name, rows in rows_by_name.items():
        first_cells = {key: cells[rows[0]] for key, cells in table.overrides.items()}
        overrides = {key: cell for key, cell in first_cells.items() if cell is not None}
        inserts.append(ListedInsert(name, np.array(rows), _read_count(table, rows), overrides))
    return inserts


def _read_count(table: LoadTable, rows: Sequence[int]) -> int:
    """Read how many there are of the insert in these rows. Without a count, there is one."""
    count_header = table.count_label
    if not count_header:
        return 1
    distinct_cells = {table.labels[count_header][row] for row in rows} - {""}
    count = distinct_cells.pop() if distinct_cells else "1"
    rows_disagree = bool(distinct_cells)  # since one was taken out
    if rows_disagree or not count.isdecimal():
        raise InputError(
            "is not one whole number in all the rows of this insert",
            f'Mend it, or give --column "{count_header}=label".',
            f"row {table.row_numbers[rows[0]]}, column {shown(count_header)}",
            str(table.file),
        )
    return int(count)


def total_mass(
    choices: Choices, inserts: Sequence[ListedInsert], values: Sequence[Value | None]
) -> float | None:
    """Sum the mass in kg added by giving each insert its entry of `values` for the sized key.

    It is measured from the case as that insert's first row of the table has it. It is None if an
    insert has no value, or a density is missing.
    """
    sized_keys = keys_that_set(choices.key)  # such as a ring's radius and its width

    @functools.cache
    def mass_of_one(overrides: tuple[tuple[str, Value], ...], value: Value) -> float | None:
        """Give the mass in kg that setting the sized key to `value` adds to one insert.

        `overrides` are the (key, value) pairs by which that insert's row changes the case.
        """
        before = choices.case.with_values(dict(overrides))
        other_overrides = {key: cell for key, cell in overrides if key not in sized_keys}
        return added_mass(before, choices.case_at(value).with_values(other_overrides)).mass

    total = 0.0
    for insert, value in zip(inserts, values, strict=True):
        mass = None if value is None else mass_of_one(tuple(insert.overrides.items()), value)
        if mass is None:
            return None
        total += insert.count * mass
    return total


def size_each(
    choices: Choices,
    requirement: Requirement,
    inserts: Sequence[ListedInsert],
    choose: ChooseForRows,
    cross_check: bool,
) -> InsertList:
    """Size each insert for its own rows, and then check the whole table with those sizes.

    `requirement` holds the table of loads. An insert for which nothing passes is checked at its
    best value.
    """
    assert requirement.table is not None
    value_of_row = np.empty(len(requirement.table.row_numbers), dtype=object)
    chosen: list[Choice] = []
    with progress(len(inserts), "inserts") as advance:
        for insert in inserts:
            choice, value_to_check = choose(_DIGITS, insert.rows)
            value_of_row[insert.rows] = value_to_check
            chosen.append(choice)
            advance(len(chosen))

    sized_table = _with_column(requirement.table, choices.key, value_of_row.tolist())
    check = replace(requirement, table=sized_table).check(choices.case, cross_check)
    sizes = {}
    for insert, choice in zip(inserts, chosen, strict=True):
        worst = _worst_entry(check, insert.rows)
        sizes[insert.name] = InsertSize(
            count=insert.count,
            value=choice.value,
            safe_from=choice.safe_from,
            margin=worst.margin,
            governing=worst.mode,
            row=int(worst.load_case),
            added_mass=total_mass(choices, [insert], [choice.value]),
        )
    return InsertList(
        inserts=sizes,
        total_added_mass=total_mass(choices, inserts, [choice.value for choice in chosen]),
        check=check,
        warnings=(*check.warnings, *_warn_if_not_monotonic(sizes)),
    )


def _with_column(table: LoadTable, key: str, values: Sequence[Value]) -> LoadTable:
    """Give the table a column that sets `key` in each row. A diameter is stored as its radius."""
    is_diameter = key != radius_key(key)
    if is_diameter:
        values = [float(diameter) / 2 for diameter in values]
    return replace(table, overrides={**table.overrides, radius_key(key): values})


def _worst_entry(check: Check, rows: IntArray) -> Entry:
    """Find the least margin in these rows of a round case's table, by either theory."""
    checks_by_theory = [check, check.cross_check] if check.cross_check else [check]
    worst_entries = [by_theory.margin_table.select(rows).worst() for by_theory in checks_by_theory]
    return min(worst_entries, key=lambda entry: entry.margin)


def _warn_if_not_monotonic(sizes: Mapping[str, InsertSize]) -> list[Caution]:
    """Warn of the inserts that fail again at some number above their size.

    `value` is the least that passes, and `safe_from` that from which all larger ones do.
    """
    names = [
        name
        for name, size in sizes.items()
        if isinstance(size.value, float) and size.safe_from != size.value
    ]
    text = f"For {first_few(names)}, the margin is negative again at some larger values."
    return [Caution("size-not-monotonic", text)] if names else []
