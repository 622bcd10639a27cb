"""Load against travel, as test machines export it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.errors import Caution, InputError, pick, shown, suggestion
from thomsen_fenicsx.read.blocks import blocks
from thomsen_fenicsx.read.loads import named_columns
from thomsen_fenicsx.read.table.header import Meaning, spelling
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import MAX_BYTES, read_sheet, read_text
from thomsen_fenicsx.read.table.sheet import Column, Sheet
from thomsen_fenicsx.read.table.workbook import is_workbook
from thomsen_fenicsx.read.text import read_bytes
from thomsen_fenicsx.read.units import FORCE, LENGTH, SYSTEMS, dimension_of

_LOAD = Meaning("load", FORCE, True)
_GAUGE, _TRAVEL = (Meaning(x, LENGTH, True) for x in ("deflection", "travel"))
_OF = "(axial|standard|compressi(ve|on)|tensile|tension|flexur(e|al)|pull(out)?|insert|test|prüf)?"
_NAMES = {
    _LOAD: "load(cell)?|force|kraft|charge|fuerza|carga|forza|carico|p|fz?",
    _GAUGE: "deflection|lvdt|extensometer|durchbiegung|flèche|w",
    _TRAVEL: (
        "(crosshead|actuator|machine)?(extension|displacement|disp|position|travel|stroke)|"
        "crosshead|deformation|elongation|(traversen)?weg|verformung|dehnung|course|d[eé]placement|"
        "desplazamiento|spostamento|strain"
    ),
}
_REMEDY = 'Name them with --column, as in "Ch 1=load" and "Ch 2=deflection".'
_STRAIN = re.compile(r"(?i)strain|dehnung")
_FEWEST = 5  # points
_FOLLOWING = 0.25  # the least square of a correlation
_JOINT, _HEAD = 0.1, 0.02  # shares of the travel: the most between two blocks, and the very start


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

    @property
    def peak(self) -> int:
        """The index of the highest load that is no spike."""
        return _peak(self.load)


class _Specimen(NamedTuple):
    columns: tuple[str, str]
    travel: Any
    load: Any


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


def _alike(sheet: Sheet, meaning: Meaning, known: _Vocabulary) -> list[Column]:
    """The first column of a kind, with those of specimens beside it: the same or numbered names."""
    own = [x for x in sheet.columns if x.meaning == meaning]
    if meaning is _LOAD:  # pounds, beside a travel, can only be of force
        own = [replace(x, unit=re.sub(r"(?i)^lbs?$", "lbf", x.unit)) for x in own]
    elif meaning not in known.given.values():  # a strain is a travel only if its unit says so
        own = [x for x in own if dimension_of(x.unit) or not (x.unit or _STRAIN.search(x.name))]
    stems = [re.sub(r"\d+$", "", spelling(x.name)) for x in own]
    is_given = meaning in known.given.values()
    return [x for x, stem in zip(own, stems, strict=True) if is_given or stem == stems[0]]


def _numbers(sheet: Sheet, pair: tuple[Column, Column], system: str | None) -> tuple[Any, Any]:
    """The shorter of two specimens leaves its last rows empty."""
    filled = np.flatnonzero([any(cells) for cells in zip(*(x.texts for x in pair), strict=True)])
    own = replace(sheet, columns=pair).only(filled.tolist())
    travel, load = read_numbers(own, system)[1].values()
    return travel, load


def _without_spikes(load: Any) -> Any:
    return np.median([np.append(load[0], load[:-1]), load, np.append(load[1:], load[-1])], axis=0)


def _peak(load: Any) -> int:
    return int(abs(_without_spikes(load)).argmax())


def _follows(travel: Any, load: Any) -> bool:
    """Whether the load comes with the travel, up to its peak. An unplugged gauge's does not."""
    rising = slice(_peak(load) + 1)
    a, b = (x[rising] - x[rising].mean() for x in (travel, _without_spikes(load)))
    return bool((a @ b) ** 2 > _FOLLOWING * (a @ a) * (b @ b))


def _specimens(sheet: Sheet, known: _Vocabulary, system: str | None) -> list[_Specimen]:
    """A gauge goes before the crosshead."""
    loads, gauges, travels = (_alike(sheet, x, known) for x in (_LOAD, _GAUGE, _TRAVEL))
    if not (loads and (gauges or travels)):
        raise InputError(f"has no column for the {'deflection' if loads else 'load'}", _REMEDY)
    if len(loads) != len(gauges or travels):
        listed = ", ".join(shown(x.header) for x in (*loads, *(gauges or travels)))
        raise InputError(f"has columns that cannot be paired: {listed}", _REMEDY)
    pairs = zip(gauges or travels, loads, strict=True)
    found = [_Specimen((x[0].header, x[1].header), *_numbers(sheet, x, system)) for x in pairs]
    if gauges and travels and not all(_follows(x.travel, x.load) for x in found):
        others = [x for x in sheet.columns if x.meaning != _GAUGE]
        return _specimens(replace(sheet, columns=others), known, system)
    return found


def _continues(before: _Specimen, after: _Specimen) -> bool:
    """Whether a block takes up where the last one left off, and is no new specimen."""
    pairs = ((before.travel, after.travel), (before.load, after.load))
    return all(abs(b[0] - a[-1]) <= _JOINT * np.ptp(np.append(a, b)) for a, b in pairs)


def _sheets(path: Path, known: _Vocabulary, name: str | None, encoding: str | None) -> list[Sheet]:
    found = []
    if not is_workbook(data := read_bytes(path, MAX_BYTES)):
        text, account = read_text(data, encoding)
        found = list(blocks(text, known, account))
    return found or [read_sheet(path, known, _REMEDY, name, encoding)]


def _measured(name: str, path: Path, read: _Specimen, warnings: Sequence[Caution]) -> Measured:
    columns, travel, load = read
    if len(load) < _FEWEST:
        raise InputError(f"has fewer than {_FEWEST} points", "Export the whole curve.")
    if not _follows(travel, load):
        cause = f"has a {shown(columns[1])} that does not rise with its {shown(columns[0])}"
        raise InputError(cause, _REMEDY)
    peak, travel = _peak(load), travel - travel[0]
    travel, sign = travel * np.copysign(1, travel[peak]), np.sign(load[peak])
    load, notes = load * sign, [x.within(path.name) for x in warnings]
    if offset := _offset(travel / travel[peak], load):
        text = f"{name} reads {sign * offset:,.0f} N while the rig is slack, so that is taken off."
        notes.append(Caution("test-tared", text))
    return Measured(name, path, columns, travel, load - offset, bool(sign < 0), tuple(notes))


def _offset(share: Any, load: Any) -> float:
    """The load of a start that is flat, unless it is zero. `share` is of the peak's travel."""
    rising = slice(_peak(load))
    first, second = (
        load[rising][abs(share[rising] - x) < _HEAD / 2] for x in (_HEAD / 2, 1.5 * _HEAD)
    )
    if min(len(first), len(second)) < 3:
        return 0.0
    level, noise = float(np.median(first)), np.std(np.diff(first))
    is_flat = abs(np.median(second) - level) < _HEAD / 2 * np.ptp(load)
    return level if is_flat and abs(level) > max(_HEAD / 2 * np.ptp(load), noise) else 0.0


def read_tests(
    file: str | os.PathLike[str],
    units: str | None = None,
    columns: Mapping[str, str] | Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[Measured]:
    """One for each specimen in the file, side by side or one below another."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    path, known, found = Path(file), _Vocabulary(named_columns(columns)), list[_Specimen]()
    try:
        system = None if units is None else pick(units, SYSTEMS)
    except InputError as error:
        raise error.located(key="--units") from None
    try:
        for table in _sheets(path, known, sheet, encoding):
            known.require_given(table)
            own = _specimens(table, known, system)
            if len(own) == 1 and found and _continues(found[-1], own[0]):
                (_, travel, load), (new,) = found.pop(), own
                own = [
                    new._replace(
                        travel=np.append(travel, new.travel), load=np.append(load, new.load)
                    )
                ]
            found += own
        names = [f"{path.name}, {i + 1}" for i in range(len(found))] if found[1:] else [path.name]
        pairs = zip(names, found, strict=True)
        return [_measured(name, path, x, table.account.warnings) for name, x in pairs]
    except InputError as error:
        raise error.located(file=path) from None
