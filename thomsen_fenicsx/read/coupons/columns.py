"""Which column of a table of coupons holds the peaks, and which ones tell batches apart."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, pick, shown, suggestion
from thomsen_fenicsx.read.account import Account, first_few
from thomsen_fenicsx.read.coupons import names
from thomsen_fenicsx.read.coupons.peaks import peak_unit
from thomsen_fenicsx.read.table.grid import DoubtfulCell, Grid, cell_text
from thomsen_fenicsx.read.table.header import Meaning, is_unit, normalise_name
from thomsen_fenicsx.read.table.header_search import Header, Heading
from thomsen_fenicsx.read.table.number_formats import FormattedNumber

PEAK = Meaning("peak", units.FORCE, is_essential=True)
CURVE_ROLES = ("load", "deflection")
_ROLES = ("peak", "batch", "specimen", "ignore", *CURVE_ROLES)
_CHOOSE = "Choose one with --column, by its name or its number, as in --column 2."


def parse_roles(columns: str | int | Sequence[str] | Mapping[str, str] | None) -> dict[str, str]:
    """Return the role that --column gives to each header. A header alone is that of the peaks."""
    if isinstance(columns, Mapping):
        columns = [f"{header}={role}" for header, role in columns.items()]
    texts = [columns] if isinstance(columns, str | int) else columns or ()
    roles = {}
    for text in map(str, texts):
        header, _, role = text.rpartition("=") if "=" in text else (text, "", "peak")
        try:
            roles[header.strip()] = pick(role, _ROLES)
        except InputError as error:
            raise error.located(key="--column") from None
    if list(roles.values()).count("peak") > 1:
        raise InputError("names two columns of peaks", "Give one at a time.", "--column")
    return roles


def peak_meaning(name: str, roles: Mapping[str, str]) -> Meaning | None:
    """Tell whether a name, by itself or by --column, shows that its row is the header."""
    is_given = any(
        role == "peak" and not header.isdigit() and normalise_name(header) == normalise_name(name)
        for header, role in roles.items()
    )
    has_unit = name.endswith(("]", ")")) and peak_unit(name[:-1].replace("(", "[").split("[")[-1])
    return PEAK if (is_given or names.names_only_a_strength(name)) and not has_unit else None


def unit_of_cell(cell: object) -> str:
    """Return the unit that a cell's text or its number format states, or "" if there is none."""
    value = cell.value if isinstance(cell, DoubtfulCell) else cell
    if isinstance(value, FormattedNumber):
        texts = [text for section in value.number_format.sections for text in section.texts]
        return next((text for text in texts if peak_unit(text)), "")
    with contextlib.suppress(InputError):
        unit = units.split_quantity(cell_text(value), units.FORCE)[1]
        return unit if (unit[:1].isalpha() and not unit[-1].isdigit()) or peak_unit(unit) else ""
    return ""


def rough_number(cell: object) -> float:
    """Read a cell well enough to judge its column, or return NaN if it holds no plain number."""
    text = cell_text(cell)
    with contextlib.suppress(ValueError):
        return float(text)
    with contextlib.suppress(InputError):
        digits, unit = units.split_quantity(text, units.FORCE)
        if not unit or is_unit(unit):
            return units.parse_number(digits, decimal=",")
    return math.nan


class Candidate(NamedTuple):
    """A column under a header, before its rows are sorted into coupons and others.

    `numbers` has NaN for each cell that is none, and `unit` is the header's or the first cell's.
    """

    position: int  # from 0
    heading: Heading
    numbers: FloatArray
    unit: str

    @property
    def label(self) -> str:
        """The words by which a message lists the column."""
        return shown(self.heading.text) if self.heading.text else f"column {self.position + 1}"

    @property
    def counts_coupons(self) -> bool:
        """Whether the numbers are whole, and run like 1, 2, 4, 5 or 101, 102, 201, 202."""
        numbers = self.numbers[np.isfinite(self.numbers)]
        if len(numbers) < 2 or np.any(numbers != numbers.round()):
            return False
        are_small = 0 <= numbers.min() <= 1 and numbers.max() <= 2 * len(numbers)
        return bool(are_small or np.mean(np.diff(numbers) == 1) >= 0.5)

    @property
    def may_hold_peaks(self) -> bool:
        """Whether nothing in the name, the unit or the numbers speaks against peaks."""
        name = self.heading.name
        if not np.isfinite(self.numbers).any() or names.names_another_quantity(name):
            return False
        if peak_unit(self.unit):
            return bool(name) or not self.counts_coupons  # "N" may head the specimens' numbers
        if is_unit(self.unit) and units.dimension_of(self.unit) is not units.STRESS:
            return False
        if names.names_coupons(name) or self.unit in ("%", "s"):
            return False
        if names.names_the_highest(name):
            return True
        return not (names.names_groups(name) or self.counts_coupons)


def candidates_under(grid: Grid, header: Header) -> list[Candidate]:
    """Describe each column of a table from its heading and from all the cells below that."""
    candidates = []
    for position, heading in enumerate(header.headings):
        rows = grid.rows[header.stop :]
        cells = [row.cells[position] if position < len(row.cells) else None for row in rows]
        numbers = np.array([rough_number(cell) for cell in cells])
        first_number = np.flatnonzero(np.isfinite(numbers))[:1]
        cell_unit = next((unit_of_cell(cells[index]) for index in first_number), "")
        candidates.append(Candidate(position, heading, numbers, heading.unit or cell_unit))
    return candidates


def roles_by_position(candidates: Sequence[Candidate], roles: Mapping[str, str]) -> dict[int, str]:
    """Find the column that each --column names, by its header or by its number from 1."""
    by_position: dict[int, str] = {}
    for given, role in roles.items():
        positions = [
            column.position
            for column in candidates
            if normalise_name(given)
            in map(normalise_name, (column.heading.text, column.heading.name))
        ] or [column.position for column in candidates if given == str(column.position + 1)]
        if not positions:
            headers = [column.heading.name or str(column.position + 1) for column in candidates]
            cause = f"there is no column {shown(given)}"
            raise InputError(cause, suggestion(given, headers), "--column")
        if len(positions) > 1 and role == "peak":
            cause = f"several columns are called {shown(given)}"
            raise InputError(
                cause, f"Give the number of one, such as {positions[0] + 1}.", "--column"
            )
        by_position |= dict.fromkeys(positions, role)
    return by_position


def _likeliest(columns: list[Candidate]) -> list[Candidate]:
    """Narrow down the columns that may hold peaks, by one sign after another."""
    named = [
        column
        for column in columns
        if peak_unit(column.unit) or names.names_a_strength(column.heading.name)
    ]
    columns = named or columns
    highest = [column for column in columns if names.names_the_highest(column.heading.name)]
    columns = highest or columns
    # A stress beside a load was worked out from that load.
    loads = [column for column in columns if units.dimension_of(column.unit) is not units.STRESS]
    return loads or columns


def _warn_of_rivals(peaks: Candidate, possible: Sequence[Candidate], account: Account) -> None:
    """Warn of the other columns of loads, which were passed over only for their names."""
    rivals = [
        column.label
        for column in possible
        if column is not peaks and units.dimension_of(column.unit) in (units.FORCE, units.MOMENT)
    ]
    if rivals:
        text = (
            f"The peaks are taken from {peaks.label}, and not from {first_few(rivals)}. If that is "
            "wrong, give --column."
        )
        account.warn("columns-not-used", text)


def choose_peaks(
    candidates: Sequence[Candidate], roles: Mapping[int, str], account: Account
) -> Candidate:
    """Return the column of peaks: the user's choice, or the only one that can be meant."""
    given = [column for column in candidates if roles.get(column.position) == "peak"]
    possible = given or [
        column for column in candidates if column.position not in roles and column.may_hold_peaks
    ]
    chosen = _likeliest(possible)
    if len(chosen) > 1:
        listed = ", ".join(column.label for column in chosen)
        raise InputError(f"has several columns that may hold the peaks: {listed}", _CHOOSE)
    if not chosen:
        listed = ", ".join(column.label for column in candidates)
        cause = (
            f"has no column of peaks, only names, specimen numbers or other quantities: {listed}"
        )
        raise InputError(cause, 'Head the peaks "Peak load [N]", or name them with --column.')
    (peaks,) = chosen
    numbers = peaks.numbers[np.isfinite(peaks.numbers)]
    counts_from_one = len(numbers) > 1 and np.array_equal(numbers, 1 + np.arange(len(numbers)))
    if counts_from_one or (peaks.counts_coupons and names.names_coupons(peaks.heading.name)):
        raise InputError(f"has specimen numbers in {peaks.label}, and not peaks", _CHOOSE)
    _warn_of_rivals(peaks, possible, account)
    return peaks
