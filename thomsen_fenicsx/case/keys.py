"""Dotted keys such as "core.G": what they name, and how to change one."""

from __future__ import annotations

import copy
import functools
from collections.abc import Mapping
from typing import Any

from thomsen_fenicsx.case.fields import like, named_entry, radius_key
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.material import library
from thomsen_fenicsx.units import Quantity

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
    "basis",
    "direction_rule",
)
_ALTERNATIVES = {
    "nu": ("G",),
    "G": ("nu", "G_L", "G_W"),
    "shear_strength": ("shear_strength_L", "shear_strength_W"),
    "radius": ("width",),
    "width": ("radius",),
}


def all_keys() -> dict[str, Quantity | None]:
    """Every key of a case, with its kind of number if it is one."""
    return Case.dotted_keys()


quantity = Case.numeric_key


def unit_of(key: str) -> str:
    """That of any key, also of a whole panel's. It is empty for a word or a plain number."""
    from thomsen_fenicsx.case.whole import PanelCase

    known = PanelCase.dotted_keys()[radius_key(like(key))]
    return known.dimension.unit if known else ""


def _index(case: Case, key: str) -> int:
    """Of the insert or bracket that a key names."""
    kind, name, _ = named_entry(key) or ("", "", "")
    if name not in (names := [x.name for x in getattr(case, kind, ())]):
        raise InputError(f"{shown(name)} is not one of the {kind}", suggestion(name, names), key)
    return names.index(name)


def value_of(case: Case, key: str) -> Any:
    """The value in force, also where the case gives it another way; None if it has none."""
    if entry := named_entry(key):
        own = getattr(case, entry[0])[_index(case, key)]
        alone: Any = getattr(case, "alone", None)
        return value_of(alone[own.name], entry[2]) if "." in entry[2] else getattr(own, entry[2])
    *path, name = key.split(".")
    table: Any = case
    for step in path:
        table = table.get(step) if isinstance(table, dict) else getattr(table, step, None)
    value = getattr(table, name, None)
    if value is not None or table is None or len(path) > 1:
        return value
    if name.endswith("washer_radius"):
        return case.washers.get(name.split("_")[0])
    if key in ("potting.radius", "potting.width"):
        return case.potting_radius - (case.insert.radius if name == "width" else 0.0)
    if name in ("G", "nu", "in_plane_E") and getattr(table, "E", None):
        return getattr(table.law, "E_plane" if name == "in_plane_E" else name)
    return None


def ways_to_set(key: str) -> set[str]:
    """The key, and those that say the same in another way."""
    table, _, name = key.rpartition(".")
    return {key, *(f"{table}.{other}" for other in _ALTERNATIVES.get(name, ()))}


def _displaced(
    case: Case, path: list[str], name: str, table: dict[str, Any], value: Any
) -> tuple[str, ...]:
    """The keys that say the same as `name` in another way, and so must give way to it."""
    if name == "material" and library.spelling(str(value)) != library.spelling(table.get(name, "")):
        own = (*_NOT_OF_THE_MATERIAL, "kind") if path == ["insert"] else _NOT_OF_THE_MATERIAL
        return tuple(key for key in table if key not in own)
    if name != radius_key(name):
        return radius_key(name), *_ALTERNATIVES.get(radius_key(name), ())
    if name in table or not path:
        return ()
    if (
        name in ("nu", "G")
        and getattr(getattr(case, path[0]), "kind", "") == "transversely-isotropic"
    ):
        return ()
    return _ALTERNATIVES.get(name, ())


def _inner(table: dict[str, Any], name: str) -> dict[str, Any]:
    table[name] = table.get(name) or {}
    return table[name]


def changed(case: Case, values: Mapping[str, Any]) -> dict[str, Any]:
    """The case's given values, with `values` put in. Nothing is validated."""
    given = case.given()
    # The bottom face goes last: if it was left out, it first follows the changes to the top face.
    for key in sorted(values, key=lambda key: str(key).startswith("bottom_face.")):
        is_of_a_list = str(key).startswith(("inserts.", "brackets.")) and not named_entry(key)
        if is_of_a_list or radius_key(like(key)) not in (known := case.dotted_keys()):
            remedy = "Put its name in, as in inserts.A.x." if is_of_a_list else ""
            raise InputError(
                f"{shown(key)} is not a key of a case", remedy or suggestion(str(key), known)
            )
        entry = named_entry(key)
        *path, name = (entry[2] if entry else key).split(".")
        start = given[entry[0]][_index(case, key)] if entry else given
        if path[:1] == ["bottom_face"] and "bottom_face" not in given:
            given["bottom_face"] = copy.deepcopy(given["top_face"])
        table = functools.reduce(_inner, path, start)
        for other in _displaced(case, path, name, table, values[key]):
            if key.removesuffix(name) + other not in values:
                table.pop(other, None)
        table[name] = values[key]
        if key == "load.preload" and "bolt.tightening_torque" not in values:
            for of_torque in ("tightening_torque", "nut_factor"):
                given.get("bolt", {}).pop(of_torque, None)
    return given
