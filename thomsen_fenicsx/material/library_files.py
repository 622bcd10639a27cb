"""The files of a user's library: one of TOML, a table of parts, or the first naming the second."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.text import read_toml

TABLE_OF_PARTS = "parts"  # the key at the top of a TOML library that names such a table
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")


def is_table(file: Path) -> bool:
    """Tell whether a library's file is a table of parts. A text file is one unless it is TOML."""
    if file.suffix.lower() != ".txt":
        return file.suffix.lower() in _TABLE_SUFFIXES
    try:
        read_toml(file)
    except InputError:
        return True
    return False


def version(file: Path) -> tuple[int, int] | None:
    """Give a file's time of change and its size, by which a cache knows that it was edited."""
    return (file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None


def is_a_part(written: object) -> bool:
    """Tell whether a table of a TOML library describes an insert, and not a material."""
    return isinstance(written, dict) and str(written.get("use")).strip().lower() == "insert"


def linked_table(file: Path, document: Mapping[str, object]) -> Path | None:
    """Give the table of parts that a TOML library names, if any. `document` is the parsed file."""
    name = document.get(TABLE_OF_PARTS)
    if not isinstance(name, str):
        return None
    return file.parent / (name if (file.parent / name).is_file() else name.replace("\\", "/"))


@functools.lru_cache(maxsize=8)
def _table_named_in(file: Path, _version: object) -> Path | None:
    """Give the table of parts that a library's file names. `_version` is a key of the cache."""
    with contextlib.suppress(InputError):  # whatever uses the library reports its faults
        if not is_table(file):
            return linked_table(file, read_toml(file))
    return None


def files_of(library: object) -> list[str]:
    """List every file that a case's `library` is read from. Anything but text is no library."""
    if not isinstance(library, str):
        return []
    table = _table_named_in(Path(library), version(Path(library)))
    return [library] if table is None else [library, str(table)]
