# SHIM: use read.loads.reader.load_tables, and in tests tests.read.helpers.read_loads
from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from thomsen_fenicsx.material import library
from thomsen_fenicsx.read.loads import reader
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading
from thomsen_fenicsx.read.table.header import CaseKeys as Keys


def load_tables(
    file: Path, keys: Keys, how: Reading, parts: Collection[str] = ()
) -> Iterator[LoadTable]:
    return reader.load_tables(file, keys, how, parts, is_material=lambda x: bool(library.lookup(x)))


def read_loads(file: Path, keys: Keys, how: Reading | None = None) -> LoadTable:
    (table,) = load_tables(file, keys, how or {})
    return table
