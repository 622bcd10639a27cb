"""The top level of a case file: which keys it may have, and whether it is a whole panel's.

A file is that of a whole panel if it lists inserts or other parts, or gives [panel] a length, a
width or an outline. Any other is that of a round case.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

import pydantic

from thomsen_fenicsx.case.key_names import LISTS
from thomsen_fenicsx.case.outline import Outline
from thomsen_fenicsx.case.outlined import drawn_shape
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError

WHOLE_PANEL_KEYS = (*LISTS, "inserts_file", "inserts_unused_columns")
# What an entry of each list is called, before its number, if it has no name.
_DEFAULT_NAMES = {
    "inserts": "",
    "brackets": "bracket ",
    "cutouts": "cutout ",
    "hard_points": "hard point ",
    "plates": "plate ",
    "pressures": "pressure ",
}


class _OutlineKeys(dict[str, object]):
    """The keys of a [panel] table that are to be read as an `Outline`, and not as a `Panel`."""


def describes_whole_panel(written: Mapping[str, object]) -> bool:
    """Say whether the tables of a case, as they were written, are those of a whole panel.

    That is so if they list inserts or other parts, or give an outline that is no circle. Otherwise
    the case is one insert at the centre of a circle.
    """
    if any(name in written for name in LISTS):
        return True
    panel = written.get("panel")
    return isinstance(panel, dict) and not panel.keys().isdisjoint(("length", "width", "outline"))


def all_inserts_name_parts(written: Mapping[str, object]) -> bool:
    """Say whether each of a whole panel's inserts, if it has any, gives its own `insert.part`."""
    inserts = written.get("inserts") or ()
    if not isinstance(inserts, list | tuple):
        return False
    own_tables = (
        entry.get("insert") if isinstance(entry, dict) else getattr(entry, "insert", None)
        for entry in inserts
    )
    return all(isinstance(table, dict) and "part" in table for table in own_tables)


def _read_panel(written: object, read_round: pydantic.ValidatorFunctionWrapHandler) -> object:
    """Validate [panel] as the `Outline` of a panel of many inserts, if its type marks it so.

    Otherwise `read_round`, pydantic's own check, reads it as the circle round a single insert.
    """
    if isinstance(written, _OutlineKeys):
        return Outline.model_validate(written)
    return read_round(written)


def _dump_panel(
    table: CaseTable,
    dump_round: pydantic.SerializerFunctionWrapHandler,
    options: pydantic.SerializationInfo,
) -> object:
    """Serialise [panel]: an `Outline` with its own keys, or a circular `Panel` by `dump_round`.

    The field is declared as a `Panel`, so pydantic alone would not write an `Outline`'s keys.
    """
    if not isinstance(table, Outline):
        return dump_round(table)
    return table.model_dump(
        exclude_unset=options.exclude_unset,
        exclude_defaults=options.exclude_defaults,
        exclude_none=options.exclude_none,
    )


READ_EITHER_PANEL = pydantic.WrapValidator(_read_panel)
DUMP_EITHER_PANEL = pydantic.WrapSerializer(_dump_panel)


def _layers_first(table: dict[str, object]) -> dict[str, object]:
    """Put `outline_layers` first. A faulty table is read key by key, and its drawing needs them."""
    return {key: table[key] for key in table if key == "outline_layers"} | table


def _with_default_name(list_name: str, number: int, entry: object) -> object:
    """Give an entry of a list such as [[inserts]] its number as a name, unless it has a name."""
    if isinstance(entry, CaseTable):
        return entry
    if not isinstance(entry, dict):
        raise InputError("must be tables", f"Write [[{list_name}]] over each.", list_name)
    return {"name": f"{_DEFAULT_NAMES[list_name]}{number}"} | _layers_first(entry)


def _with_inner_loops(tables: dict[str, Any], system: str | None) -> dict[str, Any]:
    """Copy a whole panel's tables, with the inner loops of its drawing added to its cut-outs."""
    panel, cutouts = tables.get("panel"), tables.get("cutouts", ())
    shape = None
    if isinstance(panel, dict) and isinstance(cutouts, list | tuple):
        with contextlib.suppress(InputError):  # [panel] reports it, among its other faults
            shape = drawn_shape(panel, system)
    if shape is None or not shape.inner:
        return dict(tables)
    inner_loops = [{"outline": corners, "is_inner_loop": True} for corners in shape.inner]
    return tables | {"cutouts": [*cutouts, *inner_loops]}


def prepare_whole_panel(tables: dict[str, Any], system: str | None) -> dict[str, Any]:
    """Copy a whole panel's tables, with every entry of a list named, and [panel] marked.

    An entry with no name gets its number. The mark is the type `_OutlineKeys`, which
    has [panel] read as the outline of a panel of many inserts. `system` gives the unit of a drawing
    that states none.
    """
    tables = _with_inner_loops(tables, system)
    prepared = dict(tables)
    for list_name in LISTS:
        if list_name not in tables:
            continue
        if not isinstance(tables[list_name], list | tuple):
            raise InputError(
                "must be a list of tables", f"Write [[{list_name}]] over each.", list_name
            )
        numbered = enumerate(tables[list_name], start=1)
        prepared[list_name] = [
            _with_default_name(list_name, number, entry) for number, entry in numbered
        ]
    panel = tables.get("panel")
    if isinstance(panel, CaseTable):
        panel = panel.given()
    if isinstance(panel, dict):
        prepared["panel"] = _OutlineKeys(_layers_first(panel))
    return prepared
