"""What the names of a load table's columns mean."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.loads import bar_ends
from thomsen_fenicsx.read.loads.load_table import FactorColumn
from thomsen_fenicsx.read.loads.roles import (
    ACCELERATIONS,
    AT_ENDS,
    AXIS,
    FACTOR,
    FACTOR_KEY,
    FORCES,
    FORCES_AND_MOMENTS,
    INSERT_LOADS,
    LABEL,
    LABEL_ROLES,
    LINK_DIRECTION,
    LINK_FORCE,
    MOMENTS,
    ON_FACES,
    STAND_OFF,
    is_case_key,
)
from thomsen_fenicsx.read.table.header import (
    CaseKeys,
    Meaning,
    name_in_factor_key,
    normalise_name,
    split_heading,
)
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

# These patterns are for a normalised name, which has no capitals, spaces or punctuation.
_SOLVERS_ELEMENT = (
    r"c?bush(ing)?|c?fast(ener)?|spring|connector"
    r"|.*joint(probe)?\d*"  # Ansys's "Joint Probe 2"
    r"|.*(?<=\d)c?bush"  # after the number of a case or a vector
)
# "Fx", "X Force", "Moment-Z", "F1", "3774..Bush X Force", or Abaqus's "CTF.CTF1 @Loc 1"
_COMPONENT = re.compile(
    rf"\d*(?P<element>{_SOLVERS_ELEMENT})?(total|element)?"
    r"(?:(?P<axis_first>[xyz])(?P<kind_last>force|moment)"
    r"|(?P<kind_first>forces?|loads?|f|moments?|torques?|m)(?P<axis_last>[xyz123])e?)"
    r"|(ct[fm])?ct(?P<abaqus_kind>[fm])(?P<abaqus_axis>[123])(@.*)?"
)
_NUMBERED_AXES = {"1": "x", "2": "y", "3": "z"}
# For a name as written: Ansys's "Beam Probe (Shear Force At I)"
_BEAM_PROBE = re.compile(r"(?i).*\((?P<quantity>axial force|torque|(shear force|moment) at [ij])\)")
# These patterns are for a name's `name_words`.
_USUAL_NAMES_BY_ROLE = {
    # "fitting factor", "model uncertainty factor Km", "KLD" or "MUF"
    FACTOR: re.compile(
        r"(fitting|casting|bearing|model(l?ing)?|project|qualification|acceptance"
        r"|(model )?uncertainty|(local )?design|local|dynamic|test) factor( \w{1,4})?"
        r"|k ?(ld|m|p|q)|muf"
    ),
    # "axial dir", "axis" or "panel normal"
    AXIS: re.compile(
        r"(axial|insert|bolt|fastener|pull|normal) (dir|direction|axis)|axis|(panel )?normal"
    ),
}
# Other names that a role goes by
_SYNONYMS = {
    "design.safety_factor": ("safety factor", "factor of safety", "fos"),
    "load.preload": ("preload",),
    "load.temperature_change": ("temperature change",),
    "axial": ("axial force", "axial load"),
    "shear": ("shear force", "shear load", "comb shear", "combined shear"),
    "moment": ("comb moment", "combined moment"),
}


class _GivenColumn(NamedTuple):
    """What the user says of one column, with --column."""

    header: str  # as the user wrote it
    meaning: Meaning
    unit: str
    factor_name: str | None = None  # if the meaning is a key such as design.factors.fitting


def name_words(column: Column) -> str:
    """Return a column's name as words in lower case: "FitFactor" is "fit factor"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", column.name).replace("\u0394", "delta ")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _standard_name(name: str) -> str:
    """Return the standard name of a load's component: "Bush X Force" is "Fx". Keep other names."""
    if ansys_probe := _BEAM_PROBE.fullmatch(name):
        return ansys_probe["quantity"]
    match = _COMPONENT.fullmatch(normalise_name(name))
    if not match:
        return name
    kind = match["kind_last"] or match["kind_first"] or match["abaqus_kind"]
    axis = match["axis_first"] or match["axis_last"] or match["abaqus_axis"]
    letter = "F" if kind.startswith(("f", "load")) else "M"
    return letter + _NUMBERED_AXES.get(axis, axis)


def is_a_solvers_name(name: str) -> bool:
    """Tell whether only a solver names a component so. Its axes are then the solver's choice.

    Such names are "Bush X Force", Abaqus's "CTF1", or "F1" with its numbered axis.
    """
    match = _COMPONENT.fullmatch(normalise_name(name))
    if not match:
        return False
    return bool(match["element"] or match["abaqus_kind"] or match["axis_last"] in _NUMBERED_AXES)


def _usual_meanings(keys: CaseKeys, has_accelerations: bool) -> dict[str, Meaning]:
    """Return what each usual column name of a load table means: a load, or a key of a case.

    The names are in lower case, with no spaces or punctuation. `keys` are a case's dotted keys,
    with their dimensions. In a column that `is_essential`, every row must have a number.
    Without `has_accelerations`, the names of those mean nothing.
    """
    meanings: dict[str, Meaning] = {}

    def add(meaning: Meaning, *names: str) -> None:
        """List a meaning under these names, in place of any that they had."""
        meanings.update(dict.fromkeys(map(normalise_name, names), meaning))

    dimensions = {key: quantity.dimension if quantity else None for key, quantity in keys.items()}
    for key, dimension in dimensions.items():
        if key not in ("title", "library", FACTOR_KEY):
            add(Meaning(key, dimension), key)
        if key.endswith("radius"):
            diameter = key.removesuffix("radius") + "diameter"
            add(Meaning(diameter, units.LENGTH), diameter)
    for role in (*INSERT_LOADS, *ON_FACES):  # such as "axial" and "pressure_top"
        add(Meaning(role, dimensions[f"load.{role}"], is_essential=True), role, f"load.{role}")
    for role in ACCELERATIONS if has_accelerations else ():
        add(Meaning(role, units.ACCELERATION, is_essential=True), role, f"load.{role}")
    for role in FORCES:
        add(Meaning(role, units.FORCE, is_essential=True), role)
    for role in MOMENTS:
        add(Meaning(role, units.MOMENT, is_essential=True), role)
    for role in bar_ends.END_MOMENTS:
        add(Meaning(role, units.MOMENT, is_essential=True), *bar_ends.end_moment_names(role))
    for role, component in AT_ENDS.items():  # Ansys's "shear force at I" is read as Fx is
        add(meanings[normalise_name(component)]._replace(role=role), role)
    # A rod or a strut has a force and a direction. A stand-off is a height above the top surface.
    add(Meaning(LINK_FORCE, units.FORCE, is_essential=True), LINK_FORCE, "link")
    for role, axis in zip(LINK_DIRECTION, "xyz", strict=True):
        add(Meaning(role, units.NUMBER, is_essential=True), role, f"direction {axis}")
    add(Meaning(STAND_OFF, units.LENGTH), STAND_OFF)
    for role, synonyms in _SYNONYMS.items():
        add(meanings[normalise_name(role)], *synonyms)
    return meanings


class LoadVocabulary:
    """The vocabulary of a load table, with the user's own names for some columns."""

    def __init__(self, keys: CaseKeys, given: Mapping[str, str], has_accelerations: bool) -> None:
        """Index the meanings of a load table's usual column names, and parse the user's own.

        `keys` are the dotted keys of a case, which columns may set. `given` has the meaning that
        --column gives to each header, such as "Fz [kN]". `has_accelerations` is for a whole panel.
        """
        self.case_tables = {key.partition(".")[0] for key in keys}  # such as "core" and "potting"
        self._usual_meanings_by_name = _usual_meanings(keys, has_accelerations)
        self._user_columns: dict[str, _GivenColumn] = {}
        for header, text in given.items():
            name = split_heading(header, self._usual_meaning).name
            self._user_columns[normalise_name(name)] = self._parse_given(header, text)

    def __call__(self, name: str) -> Meaning | None:
        """Return which load or key a column of this name gives, or None if it only describes."""
        given = self._user_columns.get(normalise_name(name))  # by the user, with --column
        meaning = given.meaning if given else self._usual_meaning(name)
        return None if meaning and meaning.role in LABEL_ROLES else meaning

    def _usual_meaning(self, name: str) -> Meaning | None:
        """Return what a name means without --column. "-Fz" is unknown, lest its sign be lost."""
        if name.lstrip().startswith(("-", "\u2212")):
            return None
        meaning = self._usual_meanings_by_name.get(normalise_name(_standard_name(name)))
        is_a_label = meaning and meaning.role == "insert.part" and "insert.part" not in name.lower()
        return None if is_a_label else meaning  # "Insert part" may hold any words, and only labels

    def _parse_given(self, header: str, text: str) -> _GivenColumn:
        """Read the meaning in --column "HEADER=TEXT": a label's role, a load or a key of a case.

        A label is a descriptive column, whose role is such as "insert" or "case". TEXT may end in a
        unit.
        """
        if (factor_name := name_in_factor_key(text)) is not None:
            return _GivenColumn(header, Meaning(FACTOR, None), unit="", factor_name=factor_name)
        name, unit = split_heading(text.strip(), self._usual_meaning)
        label_role = LABEL if name.lower() == "ignore" else name.lower()
        if label_role in LABEL_ROLES:
            return _GivenColumn(header, Meaning(label_role, None), unit="")
        if meaning := self._usual_meaning(name):
            return _GivenColumn(header, meaning, unit)
        choices = [
            *FORCES_AND_MOMENTS,
            *LABEL_ROLES,
            *(usual.role for usual in self._usual_meanings_by_name.values()),
        ]
        cause = f"{shown(header)} cannot be {shown(text)}, which is no load and no key of a case"
        raise InputError(cause, suggestion(name, choices), "--column")

    @property
    def case_keys(self) -> list[str]:
        """The dotted keys of a case that a column may set."""
        return [
            meaning.role
            for meaning in self._usual_meanings_by_name.values()
            if is_case_key(meaning.role)
        ]

    def material_meaning(self, part: str) -> Meaning | None:
        """Return the meaning of a column that names the material of a part, such as "Core"."""
        return self._usual_meanings_by_name.get(normalise_name(f"{part}.material"))

    def given_role(self, column: Column) -> str | None:
        """Return the role that --column gives to a column, if it gives one."""
        given = self._user_columns.get(normalise_name(column.name))
        return given.meaning.role if given else None

    def require_given_columns(self, sheet: DataSheet) -> None:
        """Refuse a --column that names none of a sheet's columns."""
        normalised_names = {normalise_name(column.name) for column in sheet.columns}
        for normalised_name, given in self._user_columns.items():
            if normalised_name not in normalised_names:
                names = [column.name for column in sheet.columns if column.name]
                cause = f"has no column {shown(given.header)}"
                raise InputError(cause, suggestion(given.header, names), "--column")

    def with_given_unit(self, column: Column) -> Column:
        """Return a column with the unit that --column gives it. Refuse one that has another."""
        unit = self._user_columns[normalise_name(column.name)].unit
        if unit and column.unit and unit != column.unit:
            cause = f"has the unit {shown(column.unit)}, and --column gives {shown(unit)}"
            raise InputError(cause, "Keep one.", column.place)
        return replace(column, unit=column.unit or unit)

    def factor_or_axis_columns(self, sheet: DataSheet, role: str) -> list[Column]:
        """Return a load table's columns of factors, or of axes, as `role` is FACTOR or AXIS.

        They hold no load, yet change the result. The user's --column decides, or else a usual name
        such as "fitting factor" or "design.factors.fitting". Empty columns are passed over, unless
        they name such a key.
        """
        return [
            column
            for column in sheet.label_columns
            if self.has_role(column, role) and (any(column.texts) or self.as_factor(column).is_key)
        ]

    def has_role(self, column: Column, role: str) -> bool:
        """Tell whether a label is one of factors or of axes, as `role` is FACTOR or AXIS."""
        if given_role := self.given_role(column):
            return given_role == role
        if name_in_factor_key(column.header) is not None:
            return role == FACTOR
        return bool(_USUAL_NAMES_BY_ROLE[role].fullmatch(name_words(column)))

    def as_factor(self, column: Column) -> FactorColumn:
        """Name the factor in a column: by the key that --column or its header gives, if any."""
        given = self._user_columns.get(normalise_name(column.name))
        name_in_key = given.factor_name if given else None
        if name_in_key is None and self.has_role(column, FACTOR):
            name_in_key = name_in_factor_key(column.header)
        name = column.name if name_in_key is None else name_in_key
        return FactorColumn(column.header, name, is_key=name_in_key is not None)
