"""Where a case came from: the files that were read for it, and the values that they gave."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from thomsen_fenicsx.case.key_names import SHAPED_LISTS
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import insert_parts, library, library_files
from thomsen_fenicsx.read import checksums

CASE_FILE = "case"
LIBRARY = "library"
DRAWING = "drawing"


class InputFile(NamedTuple):
    """A file that was read, with what it holds, such as "drawing", and its checksum then."""

    role: str
    path: str
    sha256: str

    @classmethod
    def as_last_read(cls, role: str, path: str) -> InputFile:
        """Describe a file by the checksum of its latest reading, or as it is if it had none."""
        return cls(role, path, checksums.as_last_read(path) or checksums.as_it_is_now(path))


class _Library(NamedTuple):
    """What a user's library held when it was read, by the spelling of each name."""

    file: Path
    materials: Mapping[str, library.Entry]
    parts: Mapping[str, insert_parts.Part]


def _read_library(own_file: object) -> _Library | None:
    """Give the contents of the library that a case names, or None if there is no sound one."""
    if not isinstance(own_file, str):
        return None
    file = Path(own_file)
    try:
        return _Library(file, library.own_entries(file), insert_parts.parts_in(file))
    except InputError:  # whatever uses the library reports its faults
        return None


@dataclass(frozen=True)
class Origin:
    """What a case was read from. It has no say in whether two cases are equal.

    Attributes:
        files: The case file if there is one, and the files that the case names.
        given: What the case file gave, as `Case.given` has it. None for a case made in Python.
        unit_system: The one that the case file names for its bare numbers, if any.
        own_library: What the case's library held.
    """

    files: tuple[InputFile, ...] = field(default=(), compare=False)
    given: Mapping[str, object] | None = field(default=None, compare=False)
    unit_system: str | None = field(default=None, compare=False)
    own_library: _Library | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of_named_files(cls, tables: Mapping[str, object]) -> Origin:
        """Note the files that the `tables` of a case name, which have just been read."""
        own_library = _read_library(tables.get("library"))
        named: dict[str, list[object]] = {LIBRARY: [*library_files.files_of(tables.get("library"))]}
        named["inserts"] = [tables.get("inserts_file")]
        outlined = [tables.get("panel")]
        for list_name in SHAPED_LISTS:
            if isinstance(entries := tables.get(list_name), tuple):
                outlined += entries
        named[DRAWING] = [getattr(table, "outline_file", None) for table in outlined]
        files = (
            InputFile.as_last_read(role, path)
            for role, paths in named.items()
            for path in paths
            if isinstance(path, str)
        )
        return cls(tuple(dict.fromkeys(files)), own_library=own_library)

    @contextlib.contextmanager
    def library_as_read(self) -> Iterator[None]:
        """Within this context, look names up in the case's library as it was read.

        So what is said of a check stays true to its checksums, even if the file is edited.
        """
        if self.own_library is None:
            yield
            return
        file, materials, parts = self.own_library
        with library.holding(file, materials), insert_parts.holding(file, parts):
            yield

    def in_file(
        self, case_file: str, given: Mapping[str, object], unit_system: str | None
    ) -> Origin:
        """Add the case file that has just been read, with all that it gave."""
        files = (InputFile.as_last_read(CASE_FILE, case_file), *self.files)
        return replace(self, files=files, given=given, unit_system=unit_system)

    def copied_from(self, original: Origin, has_new_outline: bool) -> Origin:
        """Give the origin of a changed copy, which this is, the history of the `original` case.

        A copy reads its library again, but a drawing only if it `has_new_outline`.
        """
        read_again = (LIBRARY, DRAWING) if has_new_outline else (LIBRARY,)
        kept = {file.path: file for file in original.files if file.role not in read_again}
        case_files = [file for file in original.files if file.role == CASE_FILE]
        named_files = [kept.get(file.path, file) for file in self.files]
        return replace(original, files=(*case_files, *named_files), own_library=self.own_library)

    def changes(self, given: Mapping[str, object]) -> dict[str, object]:
        """Give each value of `given` that is not the case file's, by dotted key.

        A key that was taken away has None.
        """
        if self.given is None:
            return {}
        before, now = dict(_by_dotted_key(self.given)), dict(_by_dotted_key(given))
        return {key: now.get(key) for key in now | before if now.get(key) != before.get(key)}


def _by_dotted_key(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield the values of nested tables under keys such as "inserts.A.x"."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _by_dotted_key(value, f"{prefix}{key}.")
        elif isinstance(value, tuple) and all(isinstance(entry, Mapping) for entry in value):
            for entry in value:
                yield from _by_dotted_key(entry, f"{prefix}{key}.{entry.get('name')}.")
        else:
            yield f"{prefix}{key}", value
