"""A case as nested dictionaries, which the seeded generators edit before they read it."""

from __future__ import annotations

from collections.abc import Mapping

type Table = dict[str, object]  # one table of a case file, in N, mm and MPa
type Tables = dict[str, Table]  # a whole case, by table name


def number(table: Mapping[str, object], key: str) -> float:
    """Read a value of a table that must be a number."""
    value = table[key]
    assert isinstance(value, int | float), key
    return value
