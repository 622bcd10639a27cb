"""A user's inserts by part number, with their values still as the library has them written."""

from __future__ import annotations

import contextlib
import difflib
import functools
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.material import library, library_files
from thomsen_fenicsx.read.header import take_header
from thomsen_fenicsx.read.text import read_toml

_SUB_TABLES = ("potting", "allowable", "tested_in")
_MOST_NEAR, _MOST_LISTED = 5, 20  # part numbers in one message
_DASHES = re.compile("[\u2010-\u2015\u2212]")


@dataclass(frozen=True, kw_only=True)
class Part:
    """One insert of a library.

    Attributes:
        number: Its part number.
        source: Where its values come from, or "".
        thread: Its thread as the library words it, or "".
        insert, potting, allowable: Its keys of [insert], [potting] and [insert.allowable].
        tested_in: The panel that it was tested in, by dotted key such as "core.thickness".
        system: The units of the values that are bare numbers.
        file, place: Where it is written, for messages.
    """

    number: str
    source: str
    thread: str
    insert: Mapping[str, object]
    potting: Mapping[str, object]
    allowable: Mapping[str, object]
    tested_in: Mapping[str, object]
    system: str | None
    file: Path
    place: str

    @contextlib.contextmanager
    def blamed(self, table: str = "") -> Iterator[None]:
        """Put the faults that are raised in this context under the part, in the library's file."""
        try:
            yield
        except InputError as error:
            faults = error.under(table) if table else error
            raise faults.under(self.place).located(file=self.file) from None


_named_part: ContextVar[Part | None] = ContextVar("part", default=None)


def spelling(number: object) -> str:
    """Reduce a part number to the form in which they are compared.

    Only capitals, the kind of dash and the width of a gap are let go: "1.10" is not "1.1".
    """
    return " ".join(_DASHES.sub("-", str(number)).casefold().split())


def flattened(table: Mapping[str, object]) -> dict[str, object]:
    """Turn {"core": {"thickness": 20}} into {"core.thickness": 20}."""
    values: dict[str, object] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            values |= {f"{key}.{inner}": each for inner, each in flattened(value).items()}
        else:
            values[str(key)] = value
    return values


def _build_part(
    number: str, values: Mapping[str, object], system: str | None, file: Path, place: str
) -> Part:
    """Sort a part's `values`, which are by dotted key, into its tables."""
    tables: dict[str, dict[str, object]] = {name: {} for name in ("insert", *_SUB_TABLES)}
    for written_key, value in values.items():
        key = written_key.removeprefix("insert.").replace("allowable.tested_in.", "tested_in.")
        table, _, inner_key = key.partition(".")
        if table in _SUB_TABLES and inner_key:
            tables[table][inner_key] = value
        elif key != "use":
            tables["insert"][key] = value
    return Part(
        number=" ".join(number.split()),
        source=str(tables["insert"].pop("source", "")),
        thread=str(tables["insert"].pop("thread", "")),
        insert=tables["insert"],
        potting=tables["potting"],
        allowable=tables["allowable"],
        tested_in=tables["tested_in"],
        system=system,
        file=file,
        place=place,
    )


@dataclass(frozen=True)
class _Listed:
    """The parts of one file, and any table of further parts that it names."""

    parts: Mapping[str, Part]
    table: Path | None = None


def _by_spelling(parts: list[Part]) -> dict[str, Part]:
    """Index parts by the `spelling` of their numbers, and refuse a number that is there twice."""
    indexed: dict[str, Part] = {}
    for part in parts:
        first = indexed.setdefault(spelling(part.number), part)
        if first is not part:
            cause = f"repeats the part number of {first.place} in {first.file.name}"
            raise InputError(cause, "Keep one, or rename one.", part.place, str(part.file))
    return indexed


@functools.lru_cache(maxsize=8)
def _read_file(file: Path, _version: object) -> _Listed:
    """Read the parts in one file. `_version` only serves as a key of the cache."""
    if library_files.is_table(file):
        from thomsen_fenicsx.read.parts import read_parts

        parts = [
            _build_part(number, values, None, file, f"row {row}, {shown(number)}")
            for number, values, row in read_parts(file)
        ]
        return _Listed(_by_spelling(parts))
    document = read_toml(file)
    try:
        system = take_header(document)
    except InputError as error:
        raise error.located(file=file) from None
    parts = [
        _build_part(number, flattened(written), system, file, shown(number))
        for number, written in document.items()
        if library_files.is_a_part(written)
    ]
    return _Listed(_by_spelling(parts), library_files.linked_table(file, document))


# A user's library, with the parts that it had when it was read.
_held: ContextVar[tuple[Path, Mapping[str, Part]] | None] = ContextVar("held parts", default=None)


@contextlib.contextmanager
def holding(file: Path, parts: Mapping[str, Part]) -> Iterator[None]:
    """Take these for a user's library's parts within this context, whatever its files have now."""
    token = _held.set((file, parts))
    try:
        yield
    finally:
        _held.reset(token)


def parts_in(own_file: str | Path | None) -> Mapping[str, Part]:
    """Give the parts of a user's library, by the `spelling` of their numbers."""
    if own_file is None:
        return {}
    file = Path(own_file)
    if (held := _held.get()) is not None and held[0] == file:
        return held[1]
    listed = _read_file(file, library_files.version(file))
    if listed.table is None:
        return listed.parts
    in_table = _read_file(listed.table, library_files.version(listed.table)).parts
    return _by_spelling([*listed.parts.values(), *in_table.values()]) if listed.parts else in_table


def _unknown_number_remedy(number: str, parts: Mapping[str, Part]) -> str:
    """Name the part numbers that are near one which the library lacks, or else list them."""
    near = difflib.get_close_matches(spelling(number)[:100], parts, n=_MOST_NEAR, cutoff=0.5)
    if near:
        return f"Did you mean {' or '.join(shown(parts[key].number) for key in near)}?"
    numbers = [shown(part.number) for part in parts.values()]
    more = ", ..." if len(numbers) > _MOST_LISTED else ""
    return f"It has: {', '.join(numbers[:_MOST_LISTED])}{more}."


def find(number: object) -> Part:
    """Give the part of this number in the library that is being included, or refuse the number."""
    if not isinstance(number, str) and type(number) is not int:
        remedy = 'Put it in quotes, as in part = "1.10".'
        raise InputError(f"{shown(number)} is not text, as a part number is", remedy, "part")
    own_file = library.included_file()
    parts = parts_in(own_file)
    if part := parts.get(spelling(number)):
        return part
    if own_file is None:
        remedy = 'Name your file of parts at the top of the case, as in library = "parts.csv".'
    elif not parts:
        library.entries(own_file)  # which refuses a part whose number lacks its quotes, or its use
        remedy = f'{Path(own_file).name} has no parts. Give each one use = "insert".'
    else:
        remedy = f"{_unknown_number_remedy(str(number), parts)} See: thomsen materials --library"
    raise InputError(f"{shown(number)} is not a part in the library", remedy, "part")


def lookup(number: object) -> Part | None:
    """Give the part of this number, or None if there is none. Reading [insert] says why not."""
    try:
        return None if number is None else find(number)
    except InputError:
        return None


@contextlib.contextmanager
def naming(insert_table: object) -> Iterator[None]:
    """Let the tables that are built in this context take the values of an insert's part.

    `insert_table` is [insert], as it was written or as a table that is built already.
    """
    if isinstance(insert_table, dict):
        number = insert_table.get("part")
    else:
        number = getattr(insert_table, "part", None)
    token = _named_part.set(lookup(number))
    try:
        yield
    finally:
        _named_part.reset(token)


def named_part() -> Part | None:
    """Give the part of the joint whose tables are being built, if it names one."""
    return _named_part.get()
