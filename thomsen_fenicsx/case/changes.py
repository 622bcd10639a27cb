"""Changing values by dotted key, and dropping the given values that must give way to them."""

from __future__ import annotations

import copy
import os
from collections.abc import Collection, Mapping
from typing import Any, cast

from thomsen_fenicsx.case import part_changes
from thomsen_fenicsx.case.bolt_data import PropertyClass
from thomsen_fenicsx.case.key_names import (
    LISTS,
    NAMED_FACTORS,
    SHAPED_LISTS,
    EntryKey,
    key_path,
    named_entry,
    radius_key,
    without_user_names,
)
from thomsen_fenicsx.case.material import is_own_basis
from thomsen_fenicsx.case.outline import EDGES
from thomsen_fenicsx.case.parts import ShapedPart
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.material import library

# The keys that stay when a table's material is changed.
_NOT_OF_THE_MATERIAL = (
    "thickness",
    "radius",
    "width",
    "depth",
    "length",
    "joint",
    "bore_radius",
    "waist_radius",
    "flange_thickness",
    "bonded",
    *("part", "allowable"),
    "basis",
    "direction_rule",
    *("name", "face", "x", "y", "corner_radius", "angle"),
    *("outline", "outline_layers", "outline_file", "outline_notes"),
)
# For each key, the others of its table that say the same in another way.
ALTERNATIVES = {
    "nu": ("G",),
    "G": ("nu", "G_L", "G_W"),
    "shear_strength": ("shear_strength_L", "shear_strength_W"),
    "radius": ("width",),
    "width": ("radius",),
    "size": ("radius",),
}
_RECTANGLE = ("length", "width", "corner_radius", "angle", *EDGES)
_DRAWING = ("outline_file", "outline_notes")
_OUTLINE = ("outline", "outline_layers", "sides", *_DRAWING)
# For the keys that decide a shape, those of the other shapes, which give way.
_OTHER_SHAPES = {
    "radius": (*_RECTANGLE, *_OUTLINE),
    "length": ("radius", *_OUTLINE),
    "width": ("radius", *_OUTLINE),
    "outline": ("x", "y", "radius", *_RECTANGLE, *_DRAWING),
}


def entry_index(case: CaseTable, key: EntryKey) -> int:
    """Give the index in a list such as `case.inserts` of the item that a dotted key names.

    `key` is such as "inserts.A.x", split into its parts. A part with a shape may also be called by
    its number, as in "plates.1.thickness". An unknown name is refused.
    """
    names = [item.name for item in getattr(case, key.list_name)]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    if key.list_name in SHAPED_LISTS and key.name not in names and key.name in numbers:
        return numbers.index(key.name)
    if key.name not in names:
        cause = f"{shown(key.name)} is not one of the {key.list_name}"
        dotted_key = f"{key.list_name}.{key.name}.{key.inner_key}"
        raise InputError(cause, suggestion(key.name, names), dotted_key)
    return names.index(key.name)


def _displaced_keys(
    owner: object, path: list[str], table: dict[str, Any], name: str, value: object
) -> tuple[str, ...]:
    """List the keys of a table to drop when its key `name` is set to `value`.

    A new material, or a bolt's new class, drops the old one's properties. Any other key drops those
    that say the same in another way, as a diameter does the radius, or G does nu. `table` holds
    what the user gave at `path`, such as ["core"]. `owner` is the case, joint or part before the
    change.
    """
    if ".".join(path) == NAMED_FACTORS:  # whose names are the user's own, and mean nothing here
        return ()
    if name == "material":
        is_new_material = library.spelling(str(value)) != library.spelling(table.get(name, ""))
        if is_new_material:
            # An insert's kind is its shape, but a core's kind belongs to its material.
            kept_keys = (
                (*_NOT_OF_THE_MATERIAL, "kind") if path == ["insert"] else _NOT_OF_THE_MATERIAL
            )
            own_basis = ("basis",) * is_own_basis(table.get("basis"))  # of the values that go
            return own_basis + tuple(key for key in table if key not in kept_keys)
    if name == "property_class" and value is not None:
        is_new_class = str(value).strip().upper() != str(table.get(name)).strip().upper()
        return (*PropertyClass._fields, "shear_strength") if is_new_class else ()
    if path == ["panel"] and name == "edge":  # a list of sides would overrule it everywhere
        return ("sides",)
    as_radius = radius_key(name)
    is_diameter = name != as_radius  # `radius_key` changes only the key of a diameter
    if (isinstance(owner, ShapedPart) or path == ["panel"]) and as_radius in _OTHER_SHAPES:
        return (as_radius,) * is_diameter + _OTHER_SHAPES[as_radius]
    if is_diameter:
        return as_radius, *ALTERNATIVES.get(as_radius, ())
    is_of_part = isinstance(owner, ShapedPart)
    if name in table or not (path or is_of_part):  # given, so with no rival; or a top-level key
        return ()
    if name in ("nu", "G"):
        kind = getattr(owner if is_of_part else getattr(owner, path[0]), "kind", "")
        if kind == "transversely-isotropic":  # its nu and G are independent
            return ()
    return ALTERNATIVES.get(name, ())


def put_value(owner: object, given: dict[str, Any], key: str, values: Mapping[str, object]) -> None:
    """Set one dotted key, such as "core.G", in the nested dictionaries `given`.

    `values` holds all the changes being made, by dotted key. Keys that would contradict the new
    value are dropped from `given`, unless they are being changed too. `owner` is the case or joint
    that `given` was copied from.
    """
    entry = named_entry(key)  # "inserts.A.x" split up, or None; `given` is then that insert's
    *path, name = key_path(entry.inner_key if entry else key)
    if [*path, name] == ["insert", "part"]:
        part_changes.make_way_for(values[key], given, getattr(owner, "library", None))
    table = given
    for table_name in path:
        table[table_name] = table.get(table_name) or {}
        table = table[table_name]
    for displaced in _displaced_keys(owner, path, table, name, values[key]):
        displaced_dotted_key = key.removesuffix(name) + displaced
        if displaced_dotted_key not in values:
            table.pop(displaced, None)
    table[name] = values[key]
    if ".".join(path) == NAMED_FACTORS:
        return
    if name == "outline_layers" and "outline_file" in table:  # the drawing must be read again
        table["outline"] = table.pop("outline_file")
    if name == "outline" and not isinstance(values[key], str | os.PathLike):
        table.pop("outline_layers", None)


def _require_known_key(key: str, known_keys: Collection[str]) -> None:
    """Refuse a dotted key that the case does not have, or that omits an insert's name."""
    names_an_item = named_entry(key) is not None  # as "inserts.A.x" names the insert A
    if str(key).partition(".")[0] in LISTS and "." in str(key) and not names_an_item:
        remedy = f"Put its name in, as in {key.partition('.')[0]}.A.x."
        raise InputError(f"{shown(key)} is not a key of a case", remedy)
    case_has_lists = "inserts.x" in known_keys
    listed_form = radius_key(without_user_names(key))  # a diameter is listed as its radius
    if (names_an_item and not case_has_lists) or listed_form not in known_keys:
        raise InputError(f"{shown(key)} is not a key of a case", suggestion(str(key), known_keys))


def _drop_torque(tables: dict[str, Any]) -> None:
    """Remove the tightening torque from the [bolt] among `tables`, since a preload replaces it."""
    bolt = tables.get("bolt", {})
    bolt.pop("tightening_torque", None)
    bolt.pop("nut_factor", None)


def given_with_changes(
    case: CaseTable, values: Mapping[str, object], known_keys: Collection[str]
) -> dict[str, Any]:
    """Give what the user set in a case, as nested dictionaries, with `values` put in.

    `values` are by dotted key, such as "core.G". A key outside `known_keys` is refused, but the
    values are not validated.
    """
    given = case.given()
    # The bottom face goes last: if it was left out, it first follows the changes to the top face.
    in_order = sorted(values, key=lambda key: str(key).startswith("bottom_face."))
    for key in part_changes.parts_first(in_order):
        _require_known_key(key, known_keys)
        if entry := named_entry(key):  # a key of one insert or bracket, such as "inserts.A.x"
            index = entry_index(case, entry)
            own_keys = given[entry.list_name][index]
            has_shape = entry.list_name in SHAPED_LISTS
            owner = getattr(case, entry.list_name)[index] if has_shape else case
            put_value(owner, own_keys, key, values)
            own_torque = f"inserts.{entry.name}.bolt.tightening_torque"
            if entry.inner_key == "preload" and own_torque not in values:
                _drop_torque(own_keys)
            continue
        if key.startswith("bottom_face.") and "bottom_face" not in given:
            given["bottom_face"] = copy.deepcopy(given["top_face"])
        put_value(case, given, key, values)
        if key == "load.preload" and "bolt.tightening_torque" not in values:
            _drop_torque(given)
    part_changes.record_specimens(cast("part_changes.HasJoints", case), given, values)
    if "cutouts" in given and "outline_file" not in given["panel"]:  # its drawing was replaced
        given["cutouts"] = [table for table in given["cutouts"] if not table.get("is_inner_loop")]
    return given
