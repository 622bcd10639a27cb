"""Which columns of a test machine's export are the load, the travel, the time and the specimen."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from thomsen_fenicsx.errors import InputError, pick, shown, suggestion
from thomsen_fenicsx.read.measured.channel_names import (
    DEFLECTIONS,
    GAUGE,
    LOAD,
    names_a_specimen,
    names_a_strain,
    names_a_time,
    possible_decodings,
    usual_meaning,
)
from thomsen_fenicsx.read.table.header import UNIT_IN_BRACKETS, Meaning, is_unit, normalise_name
from thomsen_fenicsx.read.table.layout import sentence_listing_columns
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

NAME_THE_CHANNELS = (
    'Name the load and the travel with --column, as in "Ch 1=load" and "Ch 2=deflection".'
)
_GIVEN_ROLES = ("load", "deflection", "specimen", "ignore")
_NAME_AND_POSSIBLE_UNIT = (
    re.compile(rf"(?P<name>.+?){UNIT_IN_BRACKETS}"),  # "Ch 1 (kN)"
    re.compile(r"(?P<name>.+?)(?:\s+in)?[\s_/,]+(?P<unit>[^\s_/,]+)"),  # "Ch1_kN" or "Ch 1 in kN"
)
_POUNDS = re.compile(r"(?i)^lbs?$")


class UnknownColumnsError(InputError):
    """A table lacks a column that is known as the load, or one that is known as the travel."""


def no_column_error(quantity: str, names: Sequence[str]) -> InputError:
    """Return the refusal of a table with no column for a quantity. It lists the columns' names."""
    return UnknownColumnsError(
        f"has no column for {quantity}{sentence_listing_columns(names)}", NAME_THE_CHANNELS
    )


def _without_unit(header: str) -> str:
    """Return a header less any unit at its end.

    A name that kept its unit would match a whole header, whose unit would then be lost.
    """
    for pattern in _NAME_AND_POSSIBLE_UNIT:
        if match := pattern.fullmatch(header):
            unit = match["unit"].strip()
            # Most single letters are some unit, but "Gauge A" is a name.
            if is_unit(unit) and (len(unit) > 1 or unit in "Nm"):  # N or m
                return match["name"]
    return header


def _may_be_a_travel(column: Column) -> bool:
    """Tell whether a column may hold a length. A strain does only if its unit says so."""
    return is_unit(column.unit) if column.unit else not names_a_strain(column.name)


def _without_number(column: Column) -> str:
    """Return the spelling of a column's name, less any number at its end: "Load 2" is "load"."""
    return re.sub(r"\d+$", "", normalise_name(column.name))


class ChannelVocabulary:
    """The vocabulary of a test file, with the user's own names for some columns."""

    def __init__(self, given: Mapping[str, str]) -> None:
        """Check the roles that the user gives to a test file's columns, and index them by name.

        `given` has the role that --column gives to each header: "load", "deflection", "specimen" or
        "ignore".
        """
        try:
            self._roles = {
                _without_unit(header): pick(role, _GIVEN_ROLES) for header, role in given.items()
            }
        except InputError as error:
            raise error.located(key="--column") from None
        self._roles_by_normalised_name = {
            normalise_name(name): role for name, role in self._roles.items()
        }

    def __call__(self, name: str) -> Meaning | None:
        """Return which load or deflection a test file's column of this name is, or else None.

        Once --column names the load, or the deflection, the usual names for that no longer count.
        """
        if role := self._given_role(name):
            return {"load": LOAD, "deflection": GAUGE}.get(role)  # as if read on the specimen
        meaning = usual_meaning(name)
        return None if meaning is None or self._is_named_by_user(meaning) else meaning

    def _given_role(self, name: str) -> str | None:
        """Return the role that --column gives to a column of this name, if it gives one."""
        for decoding in possible_decodings(name):
            if role := self._roles_by_normalised_name.get(normalise_name(decoding)):
                return role
        return None

    def _is_named_by_user(self, meaning: Meaning) -> bool:
        """Tell whether --column names a load, if `meaning` is the load, or else a deflection."""
        role = "load" if meaning is LOAD else "deflection"
        return role in self._roles.values()

    @property
    def are_specimens_given(self) -> bool:
        """Whether --column names the column that tells the specimens apart."""
        return "specimen" in self._roles.values()

    def require_given_columns(self, names: Sequence[str]) -> None:
        """Refuse a --column that names none of a file's columns."""
        normalised_names = {
            normalise_name(decoding)
            for name in names
            for decoding in possible_decodings(_without_unit(name))
        }
        for name in self._roles:
            if normalise_name(name) not in normalised_names:
                remedy = suggestion(name, filter(None, names))
                raise InputError(f"there is no column {shown(name)}", remedy, "--column")

    def channel_columns(self, sheet: DataSheet, meaning: Meaning) -> list[Column]:
        """Return a test file's columns with this `meaning`: the load, or a kind of deflection.

        There is one for each specimen, if several stand side by side. They are those that --column
        names; or else the first found, with any of the same name apart from a number.
        """
        columns = [column for column in sheet.columns if column.meaning == meaning]
        if meaning is LOAD:  # pounds, beside a travel, can only be of force
            columns = [replace(column, unit=_POUNDS.sub("lbf", column.unit)) for column in columns]
        if self._is_named_by_user(meaning):
            # "Strain (mm)" and "Strain (%)" have one name, but only the first is a length.
            with_known_unit = [column for column in columns if is_unit(column.unit)]
            if with_known_unit and all(column.unit for column in columns):
                return with_known_unit
            return columns
        if meaning is not LOAD:
            columns = [column for column in columns if _may_be_a_travel(column)]
        return [
            column for column in columns if _without_number(column) == _without_number(columns[0])
        ]

    def specimen_column(self, sheet: DataSheet) -> Column | None:
        """Return the column that says which specimen each row belongs to, if there is one."""
        for column in sheet.columns:
            if self._given_role(column.name) == "specimen":
                return column
        named = [column for column in self._other_columns(sheet) if names_a_specimen(column.name)]
        # A "Sample" may count the readings, or may name the batch that holds all the specimens.
        # So keep those whose texts come twice or more on average, and take the most varied.
        repeated = [column for column in named if 2 * len(set(column.texts)) <= len(column.cells)]
        return max(repeated, key=lambda column: len(set(column.texts)), default=None)

    def time_columns(self, sheet: DataSheet) -> list[Column]:
        """Return the columns that give the time of each reading."""
        return [column for column in self._other_columns(sheet) if names_a_time(column.name)]

    def _other_columns(self, sheet: DataSheet) -> list[Column]:
        """Return the columns that are no load or deflection, and that --column does not name."""
        return [column for column in sheet.label_columns if not self._given_role(column.name)]

    def missing_channel_error(self, headers: Sequence[str]) -> InputError | None:
        """Return the refusal of headers that lack a load or a deflection, or else None."""
        meanings = {self(_without_unit(header)) for header in headers}
        missing = []
        if LOAD not in meanings:
            missing.append("the load")
        if meanings.isdisjoint(DEFLECTIONS):
            missing.append("the deflection")
        return no_column_error(" or ".join(missing), headers) if missing else None
