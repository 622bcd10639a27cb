"""Searching the material library."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypedDict

from thomsen_fenicsx.case import part_values
from thomsen_fenicsx.case.allowable import InsertAllowable
from thomsen_fenicsx.case.fills import Potting
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.material import insert_parts
from thomsen_fenicsx.material.grades import tokens
from thomsen_fenicsx.material.library import Entry, entries, spelling

# For each use of a material, a table of the case that has its keys. Potting has all the others'.
_SCHEMA_BY_USE: dict[str, type[Ply | Face | Potting]] = {"ply": Ply, "sheet": Face}


class MaterialListing(TypedDict):
    """One material of the library, with its values in N, mm, MPa and kg/m^3."""

    name: str
    use: str
    source: str
    typical: dict[str, float | str]
    minimum: dict[str, float | str]
    units: dict[str, str]


def _listing(entry: Entry) -> MaterialListing:
    """List a library entry's values in our units. Minimum values are only those that it states."""
    # The class of the part, such as a face, whose keys and dimensions this material has.
    schema = _SCHEMA_BY_USE.get(entry.use, Potting)
    minimum = entry.values("minimum", schema)  # filled up with the typical values
    quantities = {key: schema.quantity(key) for key in minimum}  # None for a word
    return MaterialListing(
        name=entry.name,
        use=entry.use,
        source=entry.source,
        typical=entry.values("typical", schema),
        minimum={key: minimum[key] for key in entry.minimum},
        units={key: quantity.dimension.unit for key, quantity in quantities.items() if quantity},
    )


def _part_listing(part: insert_parts.Part) -> MaterialListing:
    """List a part's values in our units, under keys such as "radius" and "allowable.pull"."""
    values = Insert.values_of_part(part)
    quantities = {key: Insert.quantity(key) for key in values}
    for table, schema in (("potting", Potting), ("allowable", InsertAllowable)):
        for key, value in part_values.converted(part, table, schema).items():
            values[f"{table}.{key}"] = value
            quantities[f"{table}.{key}"] = schema.quantity(key)
    units = {key: quantity.dimension.unit for key, quantity in quantities.items() if quantity}
    for key, value in part_values.panel_of_tests(part).items():
        values[f"tested_in.{key}"] = value
        if isinstance(value, float):
            units[f"tested_in.{key}"] = "mm"
    source = part.source or f"{part.file.name}, which names no source."
    return MaterialListing(
        name=part.number, use="insert", source=source, typical=values, minimum={}, units=units
    )


def _parts_found(query: str, library: str | os.PathLike[str] | None) -> list[insert_parts.Part]:
    """Find the part whose number is `query`, or else those that have each of its words."""
    parts = insert_parts.parts_in(None if library is None else Path(library))
    if exact := parts.get(insert_parts.spelling(query)):
        return [exact]
    words = insert_parts.spelling(query).split()
    return [
        part
        for number, part in parts.items()
        if all(word in f"{number} inserts parts" for word in words)
    ]


def _entries_named(query: str, all_entries: list[Entry]) -> list[Entry]:
    """Find the materials named `query`; or failing that, those for which it is an alias."""
    exact = [entry for entry in all_entries if spelling(entry.name) == spelling(query)]
    if exact or not query:
        return exact
    return [entry for entry in all_entries if entry.is_called(query)]


def _matches(entry: Entry, query: str) -> bool:
    """Say whether every word of `query` is in a material's description, or `query` is its grade.

    `spelling` puts a word in the form for comparing: lower case, with "aluminum" as "aluminium".
    """
    publisher = entry.source.split(",")[0]
    description = f"{entry.name} {entry.use} {entry.keywords} {publisher}".lower()
    if all(spelling(word) in description for word in query.split()):
        return True
    # A query of nothing but units and filler words has no tokens, and names no grade.
    return bool(tokens(query)) and entry.is_mentioned(query)


def materials(*words: str, library: str | os.PathLike[str] | None = None) -> list[MaterialListing]:
    """List or search the material library.

    Args:
        words: Only materials that match every one of these. With none, all of them.
        library: A file of your own materials and parts, to search too. A part has the use "insert".

    Returns:
        A `dict` for each, with its `name`, `use` and `source`, its `typical` and `minimum` values
        in N, mm, MPa and kg/m^3, and the `units` of those.

    Example:
        >>> print([entry["name"] for entry in tf.materials("divinycell")])
    """
    query = " ".join(words)
    all_entries = list(entries(None if library is None else Path(library)).values())
    chosen = _entries_named(query, all_entries) or [
        entry for entry in all_entries if _matches(entry, query)
    ]
    return [*map(_listing, chosen), *map(_part_listing, _parts_found(query, library))]
