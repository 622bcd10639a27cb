"""Cutting a solver's long output down to the rows that could decide a round case's verdict."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.load_file import File, read_in_pieces
from thomsen_fenicsx.jobs.check.table_rows import RowLoads, row_loads
from thomsen_fenicsx.model_kinds import MeshFile, choose_model
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading
from thomsen_fenicsx.section.harmonics import LATERAL
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.fixed_loads import RowsOnFixedLoads, on_top_of
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows, weighted_unit_loads

log = logging.getLogger("thomsen_fenicsx")
_MOST_INSERTS = 50_000  # whose worst rows are kept


def rows_to_check(
    case: Case, file: File, reading: Reading, option: str, mesh: MeshFile, cross_check: bool
) -> LoadTable:
    """Read a file of loads: all its rows, or of a very long one only each insert's worst.

    A very long file comes in several pieces, which pass through sieves that each keep the worst
    rows in some failure modes. `option` is the model, "1d" or "2d". With `cross_check`, the worst
    rows by the extended theory are kept beside those by Thomsen's. Every MPI rank must call this.
    """
    pieces = read_in_pieces(case, file, reading)
    first_piece, *second_piece = itertools.islice(pieces, 2)  # the list is empty for a short file
    if not second_piece:
        return first_piece
    sieves = _make_sieves(case, first_piece, option, mesh)
    confirming_model = choose_model(case, option).confirmed_by
    if cross_check and confirming_model:
        confirming_case = case.with_values(confirming_model.settings)
        sieves += _make_sieves(confirming_case, first_piece, option, mesh)
    return _keep_worst_rows(itertools.chain([first_piece], second_piece, pieces), sieves)


def _all_rows(table: LoadTable) -> tuple[LoadTable, IntArray]:
    """Pair a table with the indices of all its rows, as `LoadTable.with_rows` takes them."""
    return table, np.arange(len(table.row_numbers))


def _highest_of_each_insert(table: LoadTable, values: FloatArray) -> IntArray:
    """Give the index of each insert's row with the highest of `values` [row], highest first."""
    highest_first = np.argsort(-values, kind="stable")
    insert_names = np.array(table.labels[str(table.insert_label)])[highest_first]
    _, first_of_each_insert = np.unique(insert_names, return_index=True)
    return highest_first[np.sort(first_of_each_insert)]


def _unit_rows(load_keys: Sequence[str]) -> RowLoads:
    """Give four rows for each key of [load]: a unit and its opposite along x, and then along y.

    A load that has no direction in the plane repeats its first two rows.
    """
    unit_rows: dict[str, FloatArray | ComplexArray] = {}
    for key, is_own_row in zip(load_keys, np.eye(len(load_keys)), strict=True):
        along_y = 1j if key in LATERAL.insert_loads else 1
        unit_rows[key] = np.outer(is_own_row, np.array([1, -1, along_y, -along_y])).ravel()
    return unit_rows


class _Sieve:
    """Keeps each insert's worst row so far, in one group of modes.

    It relies on all rows loading the same case, since a solver's output overrides no value.

    Attributes:
        worst_rows: One row for each insert, from the most utilised to the least.
    """

    def __init__(
        self,
        case: Case,
        first_piece: LoadTable,
        unit_loads: RoundRows | RowsOnFixedLoads,
        modes: Sequence[Mode],
    ) -> None:
        """Start an empty record of each insert's worst row of loads in these failure modes.

        `first_piece` of the table shows which loads the table has. `unit_loads` has four solved
        rows for each of those, as `_unit_rows` gives them. The worse of a unit and its opposite
        gives the utilisation that a unit of that load can cause, along x and along y.
        """
        self._case = case
        self._unit_loads = unit_loads
        self._modes = modes
        either_way = unit_loads.worst(modes).utilisation.reshape(-1, 2, 2).max(axis=2)
        self._is_alike_all_round = (
            first_piece.has_any_direction or not unit_loads.kind.has_true_directions
        )
        self._unit_utilisation = dict(zip(row_loads(case, first_piece), either_way, strict=True))
        self.worst_rows = first_piece.with_rows((first_piece, np.arange(0)))  # no rows yet
        self._utilisation = np.zeros(0)  # of each of the worst rows

    def add(self, piece: LoadTable) -> None:
        """Keep those rows of a piece of the table that are worse than their insert's worst so far.

        Only rows that a cheap upper bound on the utilisation does not rule out are assessed. Each
        insert's row with the highest bound goes first, since it rules out most of the others.
        """
        loads = row_loads(self._case, piece)
        upper_bound = self._upper_bound(loads)
        weights = np.array(
            [unit.weights for unit in weighted_unit_loads(self._case, loads)], dtype=complex
        ).T  # [row, unit load]
        goes_first = np.zeros(len(weights), dtype=bool)
        goes_first[_highest_of_each_insert(piece, upper_bound)] = True
        for has_its_turn in (goes_first, ~goes_first):
            to_beat = self._utilisation_to_beat(piece)
            candidates = np.flatnonzero(has_its_turn & (upper_bound > to_beat))
            threshold = to_beat[candidates]
            # Each candidate's highest utilisation, which is sought only above its threshold.
            worst = self._unit_loads.worst(self._modes, threshold.clip(0), weights[candidates])
            is_worse = worst.utilisation > threshold
            self._merge(piece, candidates[is_worse], worst.utilisation[is_worse])

    def _upper_bound(self, loads: RowLoads) -> FloatArray:
        """Bound each row's utilisation by the sum of its loads' worst, since criteria are convex.

        With true directions, a shear or a moment along y is a load of its own.
        """
        bounds = []
        for key, values in loads.items():
            along_x, along_y = self._unit_utilisation[key]
            if self._is_alike_all_round:
                bounds.append(abs(values) * along_x)
            else:
                bounds.append(abs(values.real) * along_x + abs(values.imag) * along_y)
        return np.sum(bounds, axis=0)

    def _utilisation_to_beat(self, piece: LoadTable) -> FloatArray:
        """Give, for each row of a piece of the table, its insert's highest utilisation so far.

        For a new insert that is -1, so that any row is kept; or if the list of inserts is full, the
        lowest utilisation in it.
        """
        name_column = str(piece.insert_label)  # the header of the inserts' names
        by_insert = dict(
            zip(self.worst_rows.labels[name_column], self._utilisation.tolist(), strict=True)
        )
        is_full = len(by_insert) == _MOST_INSERTS
        new_insert_threshold = self._utilisation.min() if is_full else -1.0
        return np.array(
            [by_insert.get(name, new_insert_threshold) for name in piece.labels[name_column]]
        )

    def _merge(self, piece: LoadTable, rows: IntArray, utilisation: FloatArray) -> None:
        """Add some rows of a piece of the table to `worst_rows`, and keep each insert's worst.

        `utilisation` has an entry for each of `rows`. The most utilised insert comes first.
        """
        # `with_rows` builds a table from pairs of a table and the indices of the rows to take.
        merged = self.worst_rows.with_rows(_all_rows(self.worst_rows), (piece, rows))
        utilisation = np.append(self._utilisation, utilisation)
        chosen = _highest_of_each_insert(merged, utilisation)[:_MOST_INSERTS]
        self.worst_rows = merged.with_rows((merged, chosen))
        self._utilisation = utilisation[chosen]


def _make_sieves(case: Case, first_piece: LoadTable, option: str, mesh: MeshFile) -> list[_Sieve]:
    """Make the filters that keep each insert's worst row of loads, one for each group of modes.

    Besides all checked modes, there is a group for each other way that a row could prevent a pass:
    the modes of plies, whose margins must cover any averaging of their layup, and the screens,
    which stand in for unchecked modes with a cautious strength.

    `first_piece` of the table shows which loads the table has. `option` is "1d" or "2d".
    """
    model = choose_model(case, option)
    modes = Modes.for_round_case(case, model).required()
    unit_rows = _unit_rows(list(row_loads(case, first_piece)))
    solved = solve_rows(case, unit_rows, model, mesh, any_direction=first_piece.has_any_direction)
    unit_loads = on_top_of(solved.fixed, solved.growing)
    screen_modes = [screen.mode for screen in modes.screens]
    mode_groups = [
        modes.checked,
        [mode for mode in modes.checked if mode.is_of_plies and not model.has_true_directions],
        [mode for mode in screen_modes if mode.is_of_plies],
        [mode for mode in screen_modes if not mode.is_of_plies],
    ]
    return [_Sieve(case, first_piece, unit_loads, group) for group in mode_groups if group]


def _keep_worst_rows(pieces: Iterable[LoadTable], sieves: Sequence[_Sieve]) -> LoadTable:
    """Reduce a long table of loads, which comes in pieces, to its worst rows in the file's order.

    Each sieve keeps each insert's worst row in some failure modes. The table's account of how it
    was read says how many rows were dropped.
    """
    row_count = 0
    for piece in pieces:
        for sieve in sieves:
            sieve.add(piece)
        row_count += len(piece.row_numbers)
        log.info("%s rows are checked.", f"{row_count:,}")

    # The last piece has the account of how the whole file was read.
    table = piece.with_rows(*(_all_rows(sieve.worst_rows) for sieve in sieves))
    _, distinct_rows = np.unique(table.row_numbers, return_index=True)
    table = table.with_rows((table, distinct_rows))
    reason = f"checked, but not among the worst of their element, or of the {_MOST_INSERTS:,} worst"
    table.account.leave_out(f"{row_count - len(table.row_numbers):,} rows", reason)
    text = f"All {row_count:,} rows were checked, but only the worst of each element are listed."
    table.account.warn("worst-rows-only", text)
    return table
