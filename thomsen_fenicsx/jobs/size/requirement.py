"""What a sizing must withstand, and the margins of each value that it tries."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.key_names import radius_key
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError, ThomsenError
from thomsen_fenicsx.jobs.check.any_case import full_check, quick_margins
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import Overrides, Variant
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.loads.load_table import LoadTable

type Refusal = InputError | SolverError


@dataclass(frozen=True)
class Requirement:
    """The loads that the sized case must carry, whether it is round or a whole panel.

    Attributes:
        option: The model, "1d" or "2d".
        table: The table of loads, or None for the case's own.
        notes: Warnings about what else sets the key that is sized.
    """

    option: str
    table: LoadTable | None
    notes: tuple[Caution, ...] = ()

    @classmethod
    def for_key(cls, case: Case, key: str, option: str, table: LoadTable | None) -> Requirement:
        """State the loads that a sizing of `key` must carry, with notes on what else sets that key.

        A column of a round case's table that sets it is dropped. A whole panel's inserts that have
        their own value keep it. `option` is the model, "1d" or "2d".
        """
        if not case.is_round:
            return cls(option, table, tuple(_warn_of_overriding_inserts(case, key)))
        if table is None:
            return cls(option, table)
        sized_columns = sorted(keys_that_set(key) & table.overrides.keys())
        overrides = {
            name: cells for name, cells in table.overrides.items() if name not in sized_columns
        }
        text = "The table's column for {} is not used, since that is what is sized."
        warnings = tuple(Caution("column-is-sized", text.format(name)) for name in sized_columns)
        return cls(option, replace(table, overrides=overrides), warnings)

    def check(self, case: Case, cross_check: bool) -> Check:
        """Check a case in full, with its warnings and its verdict."""
        return full_check(case, self.table, self.option, cross_check)

    def margins(
        self, make_case: Callable[[], Case], settings: Overrides, refusals: list[Refusal]
    ) -> FloatArray:
        """Find the least margin of each load case, with `settings` in place of the case's values.

        A load case has NaN if its case is impossible, which `make_case` too may find, and -inf if
        it cannot be solved. Each such error is added to `refusals`. If the whole case is refused,
        that one number stands for every row of the table.
        """
        refused_rows = []

        def on_refusal(variant: Variant, error: ThomsenError) -> None:
            """Note the rows of a variant that is impossible or unsolved. Raise any other error."""
            if not isinstance(error, InputError | SolverError):
                raise error
            refusals.append(error)
            refused_rows.append((variant.rows, stand_in_margin(error)))

        try:
            margin_table = quick_margins(make_case(), self.table, self.option, settings, on_refusal)
        except (InputError, SolverError) as refusal:
            refusals.append(refusal)
            row_count = len(self.table.row_numbers) if self.table else 1
            return np.full(row_count, stand_in_margin(refusal))
        margins = margin_table.least_by_load_case()
        for rows, stand_in in refused_rows:
            margins[rows] = stand_in
        return margins


def keys_that_set(key: str) -> set[str]:
    """Give every key that sets the same value as `key`, as a ring's width does its radius."""
    return set(keys.ways_to_set(radius_key(key)))


def stand_in_margin(refusal: Refusal) -> float:
    """Give NaN for an impossible value, and -inf, which fails, for one that cannot be solved."""
    return math.nan if isinstance(refusal, InputError) else -math.inf


def _warn_of_overriding_inserts(case: Case, key: str) -> Iterator[Caution]:
    """Warn of a whole panel's inserts that have their own value for `key`, which stays as it is."""
    names = [
        insert.name
        for insert in case.inserts
        if keys_that_set(key) & insert.overrides.keys()
        or (insert.potting is False and key.startswith("potting."))  # False: it has no potting
        or (insert.preload is not None and key == "load.preload")
    ]
    if names:
        text = f"{key} is not changed for {first_few(names)}, since they give their own."
        yield Caution("size-overridden", text)
