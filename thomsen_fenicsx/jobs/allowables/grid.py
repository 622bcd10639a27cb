"""The keys that vary and their values, read from text or from lists, and their combinations."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.key_names import FACTOR, factor_name, radius_key, without_user_names
from thomsen_fenicsx.case.loads import FIXED
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.material import insert_parts, library

type Value = float | int | bool | str  # a number in N, mm and MPa, a switch, or a name
type Changes = dict[str, Value]  # by dotted key
type Vary = Mapping[str, Value | Iterable[Value]]

_MOST_ROWS = 10_000  # each takes a second or more
_NAMES_FROM_A_LIBRARY = (".material", ".part")  # how the keys of such names end
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[(]*[\])])")


def read_flags(flags: Sequence[str]) -> dict[str, str]:
    """Split each --vary KEY=V1,V2 into its key and the text of its values."""
    vary: dict[str, str] = {}
    for flag in flags:
        key, equals, values = flag.partition("=")
        key = key.strip()
        if not (key and equals):
            remedy = "Write it like potting.radius=10,12,14."
            raise InputError(f"{shown(flag)} is not KEY=VALUES", remedy, "--vary")
        if key in vary:
            raise InputError("is varied twice", "Give all its values in one --vary.", key)
        vary[key] = values
    return vary


def _own_fault(case: Case, changes: Changes, key: str) -> InputError | None:
    """Give the fault that a changed case has in this very key, if it has one."""
    try:
        case.with_values(changes)
    except InputError as error:
        return next((fault for fault in error.faults if fault.key == key), None)
    return None


def _is_in_library(case: Case, key: str, name: str) -> bool:
    """Say whether a part or a material has just this name, apart from capitals and spaces."""
    if key.endswith(".part"):
        return insert_parts.spelling(name) in insert_parts.parts_in(case.library)
    entries = library.entries(case.library).values()
    known_names = (known for entry in entries for known in (entry.name, *entry.aliases))
    return library.spelling(name) in map(library.spelling, known_names)


def _split_names(case: Case, key: str, text: str) -> list[str]:
    """Split a text at its commas, but keep together the longest runs that a library knows."""
    pieces = text.split(",")
    names = []
    while pieces:
        lengths = range(len(pieces), 1, -1)
        known = (n for n in lengths if _is_in_library(case, key, ",".join(pieces[:n]).strip()))
        length = next(known, 1)
        names.append(",".join(pieces[:length]))
        pieces = pieces[length:]
    return names


def _split(case: Case, key: str, text: str) -> list[str]:
    """Split the text of a key's values at its semicolons, or if it has none at its commas."""
    if ";" in text:
        items = text.split(";")
    elif key.endswith(_NAMES_FROM_A_LIBRARY):
        items = _split_names(case, key, text)
    else:
        items = _COMMA_OUTSIDE_BRACKETS.split(text)  # since a layup may hold commas
    return [item.strip() for item in items if item.strip()]


def _with_last_unit(items: Sequence[str], quantity: units.Quantity, unit_system: str) -> list[str]:
    """Give each bare number the unit of the last, so that in "0.5, 0.75 in" both are inches.

    The last needs one if the case file's `unit_system` is not ours, since either might be meant.
    """
    dimension = quantity.dimension
    numbers_and_units = [units.split_quantity(item, dimension) for item in items]
    last_unit = numbers_and_units[-1][1] if items else ""
    in_file = dimension.unit_in(unit_system)
    if items and not last_unit and in_file != dimension.unit:
        cause = f"has no unit, and might be in {dimension.unit} or in the case file's {in_file}"
        raise InputError(cause, f'End the values with their unit, as in "{items[-1]} {in_file}".')
    return [f"{number} {unit or last_unit}".strip() for number, unit in numbers_and_units]


def _as_setting(case: Case, key: str, value: Value) -> Value:
    """Turn a text into a switch or a whole number, if the key holds one. Other values stay."""
    in_case = keys.value_of(case, key)
    if isinstance(value, str) and isinstance(in_case, bool):
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, str) and isinstance(in_case, int) and value.isdecimal():
        return int(value)
    return value


def _read_values(
    case: Case, key: str, written: Value | Iterable[Value], unit_system: str
) -> list[Value]:
    """Read one key's values, each once and in the order given. Numbers come in N, mm and MPa."""
    listed_key = radius_key(without_user_names(key))
    quantity = FACTOR if factor_name(key) else case.known_keys[listed_key]
    values: list[Value]
    if isinstance(written, str):
        items = _split(case, key, written)
        values = [*(_with_last_unit(items, quantity, unit_system) if quantity else items)]
    else:
        given = written if isinstance(written, Iterable) else [written]
        values = [value.item() if isinstance(value, np.generic) else value for value in given]
    if not values:
        raise InputError("has no values", f"Write them like {key}=V1,V2.")
    if quantity:
        return list(dict.fromkeys(float(quantity.read(value)) for value in values))
    for value in values:
        if not isinstance(value, str | int | float):
            raise InputError(
                f"{shown(value)} is not a name or a number", "Vary one key of a table."
            )
    return list(dict.fromkeys(_as_setting(case, key, value) for value in values))


def _require_key_acts(case: Case, key: str) -> None:
    """Refuse a key that the case cannot have, or that no allowable depends on."""
    table, _, name = str(key).partition(".")
    if table == "study" or (table == "load" and name in dict(case.load) and name not in FIXED):
        remedy = "Of the loads, only load.preload and load.temperature_change act here."
        raise InputError("does not change an allowable", remedy, key)
    keys.changed(case, {key: ""})  # raises for an unknown key


def _require_known_names(case: Case, combinations: Sequence[Changes]) -> None:
    """Refuse a name or a choice that is at fault whatever the other keys are, such as a typo."""
    for key in combinations[0]:
        for value in dict.fromkeys(changes[key] for changes in combinations):
            if isinstance(value, float):
                continue
            with_value = (changes for changes in combinations if changes[key] == value)
            faults = (_own_fault(case, changes, key) for changes in with_value)
            if (first_fault := next(faults)) and all(faults):
                raise first_fault


def grid_of(case: Case, vary: Vary | None, unit_system: str = units.INTERNAL) -> list[Changes]:
    """List every combination of the varied values, with the last key changing fastest.

    With nothing varied, there is one combination, which changes nothing. `unit_system` is that of
    the case file's bare numbers.

    Raises:
        InputError: For an unknown key or name, or a number that cannot be read.
    """
    if not isinstance(vary, Mapping | None):
        remedy = 'Write it like {"potting.radius": [10, 12, 14]}.'
        raise InputError("must give the values by key", remedy, "vary")
    values_by_key = {}
    for key, written in (vary or {}).items():
        _require_key_acts(case, key)
        try:
            values_by_key[key] = _read_values(case, key, written, unit_system)
        except InputError as error:
            raise error.located(key=key) from None
    count = math.prod(map(len, values_by_key.values()))
    if count > _MOST_ROWS:
        cause = f"gives {count:,} combinations, and the most is {_MOST_ROWS:,}"
        raise InputError(cause, "Give fewer values, or run a study.", "vary")
    combinations = [
        dict(zip(values_by_key, values, strict=True))
        for values in itertools.product(*values_by_key.values())
    ]
    _require_known_names(case, combinations)
    return combinations


def describe(changes: Mapping[str, object]) -> str:
    """Write a combination for a message, as in "potting.radius = 12 mm, core.basis = minimum"."""
    return ", ".join(
        f"{key} = {value:.5g} {keys.unit_of(key)}".rstrip()
        if isinstance(value, float)
        else f"{key} = {value}"
        for key, value in changes.items()
    )
