"""Load against travel, as test machines export it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.errors import Caution, InputError, pick, shown, suggestion
from thomsen_fenicsx.read import units as unit_systems
from thomsen_fenicsx.read.loads import named_columns
from thomsen_fenicsx.read.table.header import Meaning, spelling
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import read_sheet
from thomsen_fenicsx.read.table.sheet import Column, Sheet

_LOAD = Meaning("load", unit_systems.FORCE, True)
_GAUGE, _TRAVEL = (Meaning(x, unit_systems.LENGTH, True) for x in ("deflection", "travel"))
_OF = "(axial|standard|compressi(ve|on)|tensile|tension|flexur(e|al)|pull(out)?|insert|test|prüf)?"
_NAMES = {
    _LOAD: "load(cell)?|force|kraft|charge|fuerza|carga|forza|carico|p|fz?",
    _GAUGE: "deflection|lvdt|extensometer|durchbiegung|flèche|w",
    _TRAVEL: (
        "(crosshead|actuator|machine)?(extension|displacement|disp|position|travel|stroke)|"
        "crosshead|deformation|elongation|(traversen)?weg|verformung|dehnung|course|d[eé]placement|"
        "desplazamiento|spostamento"
    ),
}
_REMEDY = 'Name them with --column, as in "Ch 1=load" and "Ch 2=deflection". '
_REMEDY += "The header must be within the first 50 rows."
_FEWEST = 8  # points


@dataclass(frozen=True, eq=False)
class Measured:
    """In N and mm, turned so that both rise, with the travel starting at 0."""

    name: str
    file: Path
    columns: tuple[str, str]  # the headers of the travel and of the load
    travel: Any
    load: Any
    is_negative: bool  # as it was written
    warnings: tuple[Caution, ...]


class _Vocabulary:
    def __init__(self, given: Mapping[str, str]) -> None:
        meanings = {"load": _LOAD, "deflection": _GAUGE, "ignore": None}
        try:
            self.given = {x: meanings[pick(y, tuple(meanings))] for x, y in given.items()}
        except InputError as error:
            raise error.located(key="--column") from None
        self._by_spelling = {spelling(x): y for x, y in self.given.items()}

    def __call__(self, name: str) -> Meaning | None:
        if (spelled := spelling(name)) in self._by_spelling:
            return self._by_spelling[spelled]
        taken = {x.dimension for x in self.given.values() if x}
        usual = (x for x, names in _NAMES.items() if re.fullmatch(rf"{_OF}({names})\d*", spelled))
        return next((x for x in usual if x.dimension not in taken), None)

    def require_given(self, sheet: Sheet) -> None:
        names = {spelling(text) for x in sheet.columns for text in (x.name, x.header)}
        for name in (x for x in self.given if spelling(x) not in names):
            remedy = suggestion(name, (x.name for x in sheet.columns))
            raise InputError(f"there is no column {shown(name)}", remedy, "--column")


def _pairs(sheet: Sheet, known: _Vocabulary) -> list[tuple[Column, Column]]:
    """A gauge goes before the crosshead. Specimens side by side have the same or numbered names."""

    def alike(meaning: Meaning) -> list[Column]:
        own = [x for x in sheet.columns if x.meaning == meaning and x.unit != "%"]
        stems = [re.sub(r"\d+$", "", spelling(x.name)) for x in own]
        is_given = meaning in known.given.values()
        return [x for x, stem in zip(own, stems, strict=True) if is_given or stem == stems[0]]

    loads, travels = alike(_LOAD), alike(_GAUGE) or alike(_TRAVEL)
    if not (loads and travels):
        raise InputError(f"has no column for the {'deflection' if loads else 'load'}", _REMEDY)
    if len(loads) != len(travels):
        listed = ", ".join(shown(x.header) for x in (*loads, *travels))
        raise InputError(f"has columns that cannot be paired: {listed}", _REMEDY)
    return list(zip(travels, loads, strict=True))


def _of_pair(sheet: Sheet, pair: tuple[Column, Column], system: str | None) -> tuple[Any, Any]:
    """The shorter of two specimens leaves its last rows empty."""
    filled = np.flatnonzero([any(cells) for cells in zip(*(x.texts for x in pair), strict=True)])
    if len(filled) < _FEWEST:
        raise InputError(f"has fewer than {_FEWEST} points", "Export the whole curve.")
    travel, load = read_numbers(replace(sheet, columns=pair).only(filled.tolist()), system)[
        1
    ].values()
    for column, values in zip(pair, (travel, load), strict=True):
        if not np.ptp(values):
            raise InputError("never changes", _REMEDY, column.place)
    return travel, load


def read_tests(
    file: str | os.PathLike[str],
    units: str | None = None,
    columns: Mapping[str, str] | Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> Iterator[Measured]:
    """One for each specimen in the file."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    path, known = Path(file), _Vocabulary(named_columns(columns))
    try:
        system = None if units is None else pick(units, unit_systems.SYSTEMS)
    except InputError as error:
        raise error.located(key="--units") from None
    try:
        known.require_given(table := read_sheet(path, known, _REMEDY, sheet, encoding))
        pairs = _pairs(table, known)
        for number, pair in enumerate(pairs, start=1):
            travel, load = _of_pair(table, pair, system)
            peak, travel = abs(load).argmax(), travel - travel[0]
            name = f"{path.name}, {number}" if len(pairs) > 1 else path.name
            rising = travel * np.copysign(1, travel[peak]), load * np.sign(load[peak])
            notes = tuple(x.within(path.name) for x in table.account.warnings)
            yield Measured(
                name, path, (pair[0].header, pair[1].header), *rising, load[peak] < 0, notes
            )
    except InputError as error:
        raise error.located(file=path) from None
