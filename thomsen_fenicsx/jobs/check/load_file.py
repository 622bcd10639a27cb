"""Checking a file of loads, however long it is."""

from __future__ import annotations

import itertools
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.schema import Case, is_whole, require_case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.load_table import TableCheck, check_table, combined_loads
from thomsen_fenicsx.jobs.check.round import EXTENDED
from thomsen_fenicsx.material import library
from thomsen_fenicsx.models.solving import MeshFile, model_name, require_no_round_options
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading
from thomsen_fenicsx.read.loads.reading import load_tables
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.fixed import OnTopOf, on_top_of
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.splitting import solve_rows, weighted

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase
    from thomsen_fenicsx.jobs.check.panel import PanelCheck

log = logging.getLogger("thomsen_fenicsx")
File = str | os.PathLike[str]
_MOST_KEPT = 50_000


def pieces(case: Case, file: File, reading: Reading) -> Iterator[LoadTable]:
    """Collective."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    parts = [x.name for x in (*case.inserts, *case.brackets)] if is_whole(case) else []
    tables = load_tables(Path(file), keys.all_keys(), reading, parts)

    def read() -> LoadTable | None:
        with library.including(case.library):
            return next(tables, None)

    while table := parallel.on_root(read):
        yield table.with_factors_applied(case.design.safety_factor)


def require_no_table(options: Mapping[str, Any]) -> None:
    """What says how to read a table must not pass unheeded where there is none."""
    for name in (name for name, value in options.items() if value and name != "sheet"):
        flag = f"--{name}".replace("columns", "column")
        raise InputError("is for a table of loads", "Give --loads, or leave it out.", flag)


class _Sieve:
    """Keeps each insert's worst row in some modes. A solver's file overrides nothing."""

    def __init__(
        self, case: Case, first: LoadTable, units: Loading | OnTopOf, modes: Sequence[Mode]
    ) -> None:
        """`units` has a row for each of the table's loads, and one for its opposite."""
        self._case, self._units, self._modes = case, units, modes
        names = list(combined_loads(case, first)[0])
        most = self._units.worst(self._modes).utilisation.reshape(-1, 2).max(axis=1)
        self._most = dict(zip(names, most.tolist(), strict=True))
        self.kept, self._used = first.with_rows((first, np.arange(0))), np.zeros(0)

    def add(self, table: LoadTable) -> None:
        label = str(table.insert_label)
        loads, _ = combined_loads(self._case, table)
        weights = np.transpose([x for _, x in weighted(self._case, loads)]).astype(complex)
        level = dict(zip(self.kept.labels[label], self._used.tolist(), strict=True))
        lowest = self._used.min() if len(level) == _MOST_KEPT else -1.0
        floor = np.array([level.get(name, lowest) for name in table.labels[label]])
        # Criteria are convex, so a row is no worse than the sum of its loads' worst.
        rows = np.flatnonzero(sum(abs(x) * self._most[name] for name, x in loads.items()) > floor)
        used: Any = self._units.worst(self._modes, floor[rows].clip(0), weights[rows]).utilisation
        better = used > floor[rows]
        both = self.kept.with_rows((self.kept, np.arange(len(level))), (table, rows[better]))
        used = np.append(self._used, used[better])
        order = np.argsort(-used, kind="stable")
        first = np.unique(np.array(both.labels[label])[order], return_index=True)[1]
        chosen = order[np.sort(first)[:_MOST_KEPT]]
        self.kept, self._used = both.with_rows((both, chosen)), used[chosen]


def _sieves(case: Case, first: LoadTable, model: str, mesh: MeshFile) -> list[_Sieve]:
    """For the least margin, and for each other way in which a row could withhold a pass."""
    modes = Modes.of(case, case.solved_by(model)).required()
    names = list(combined_loads(case, first)[0])
    each = dict(zip(names, np.kron(np.eye(len(names)), [1, -1]), strict=True))
    units = on_top_of(*solve_rows(case, each, model, mesh))
    screens = [screen.mode for screen in modes.screens]
    groups = [
        modes.checked,
        [mode for mode in modes.checked if mode.ply],
        [mode for mode in screens if mode.ply],
        [mode for mode in screens if not mode.ply],
    ]
    return [_Sieve(case, first, units, group) for group in groups if group]


def _worst_rows(
    cases: list[Case], tables: Iterator[LoadTable], model: str, mesh: MeshFile
) -> LoadTable:
    sieves, count = list[_Sieve](), 0
    for table in tables:
        sieves = sieves or [x for case in cases for x in _sieves(case, table, model, mesh)]
        for sieve in sieves:
            sieve.add(table)
        log.info("%s rows are checked.", f"{(count := count + len(table.row_numbers)):,}")
    kept = table.with_rows(*((x.kept, np.arange(len(x.kept.row_numbers))) for x in sieves))
    kept = kept.with_rows((kept, np.unique(kept.row_numbers, return_index=True)[1]))
    reason = f"checked, but not among the worst of their element, or of the {_MOST_KEPT:,} worst"
    kept.account.leave_out(f"{count - len(kept.row_numbers):,} rows", reason)
    text = f"All {count:,} rows were checked, but only the worst of each element are listed."
    kept.account.warn("worst-rows-only", text)
    return kept


def whole_table(case: Case, file: File, reading: Reading) -> LoadTable:
    """Collective. For a job that needs all its rows at once."""
    table, *more = itertools.islice(pieces(case, file, reading), 2)
    if more:
        cause = f"has more than {len(table.row_numbers):,} rows, which is too many for this job"
        raise InputError(cause, "Ask the solver for fewer elements or subcases.", file=str(file))
    return table


@overload
def check_loads(  # type: ignore[overload-overlap]
    case: PanelCase,
    table: File,
    model: str | None = ...,
    *,
    mesh: MeshFile = ...,
    cross_check: bool = ...,
    **reading: Unpack[Reading],
) -> PanelCheck: ...
@overload
def check_loads(
    case: Case,
    table: File,
    model: str | None = ...,
    *,
    mesh: MeshFile = ...,
    cross_check: bool = ...,
    **reading: Unpack[Reading],
) -> TableCheck: ...
def check_loads(
    case: Case,
    table: File,
    model: str | None = None,
    *,
    mesh: MeshFile = None,
    cross_check: bool = True,
    **reading: Unpack[Reading],
) -> TableCheck | PanelCheck:
    """Find the margin of every row in a table of loads.

    Args:
        case: The panel and its strengths. Its own loads act where the table has no column.
        table: A text file or workbook with a row for each insert and load case, and columns such
            as "Fz [kN]" or "potting.radius [mm]"; or a solver's output. See docs/load-tables.md.
        model: "1d", the default, for the case's own theory; or "2d", which `mesh` implies.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.
        cross_check: Under Thomsen's theory, also solve the extended one. If either has a negative
            margin, the check fails.
        reading: Any of the keywords below.
        axis: The table's axis that points out through the top face: "x", "-y" and so on. By
            default "z", but a solver's output needs it.
        units: For columns with no unit: "mm-N-MPa", "m-N-Pa" or "in-lbf-psi".
        columns: What some columns are, such as {"Shear-Y": "Fy", "Note": "label"}.
        height: How far above the top surface the forces were reported, in mm or with a unit.
        reverse: The table holds reactions, which are the opposite of the loads on the insert.
        end: The end of each bush or connector at which the insert lies, "a" or "b". With the
            axis "x", a tension is then a pull at either end.
        sheet: The workbook's sheet, if several hold loads.
        encoding: That of a text file that is not Unicode, such as "cp1251".

    Returns:
        A `TableCheck`, in N, mm and rad. Judge by its `status`. For a whole panel, whose rows
        name inserts or brackets and act together in load cases, a `PanelCheck`.

    Raises:
        InputError: For a table that cannot be read beyond doubt. It names the row and column.

    Under MPI, every rank must make this call.

    Example:
        >>> found = tf.check_loads(case, "run.f06", axis="x", units="mm-N-MPa")
        >>> print(found.verdict, found.margin.min())
    """
    require_case(case)
    if is_whole(case):
        from thomsen_fenicsx.jobs.check.load_cases import from_table
        from thomsen_fenicsx.jobs.check.panel import check_panel

        require_no_round_options(model, mesh)
        return check_panel(case, from_table(case, whole_table(case, table, reading)))
    model, tables = model_name(model, mesh), pieces(case, table, reading)
    read, *more = itertools.islice(tables, 2)
    if more:
        both = cross_check and model == "1d" and case.theory == "thomsen"
        cases = [case, case.with_values(EXTENDED)] if both else [case]
        read = _worst_rows(cases, itertools.chain([read], more, tables), model, mesh)
    return check_table(case, read, model, mesh, cross_check)
