"""What a library's part gives to the tables of a case, and which of their keys it displaces."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from thomsen_fenicsx.case.quantities import spelt_as_choice
from thomsen_fenicsx.case.specimen import INSERT_SHAPE, POTTING_SHAPE, Specimen, read_specimen
from thomsen_fenicsx.case.table_schema import TableSchema
from thomsen_fenicsx.material.insert_parts import Part

# Beside its shape, the keys of [insert] and [potting] that do not describe a material.
_OF_THE_PART = ("part", "mass", "allowable")
_OF_THE_BOND = ("bond_shear_strength", "bond_tensile_strength")
_NOT_OF_THE_MATERIAL = (*INSERT_SHAPE, *POTTING_SHAPE, *_OF_THE_PART, *_OF_THE_BOND)
_NOT_IN_A_LIBRARY = ("part", "allowable", "tested_in", "part_tested_in", "applies")
_CHOICES = ("kind", "joint", "direction_rule")  # which may be written in any letter case
# For each key, the others that say the same in another way.
_RIVALS = {"radius": ("width",), "width": ("radius",)}


def converted(part: Part, table: str, table_class: type[TableSchema]) -> dict[str, Any]:
    """Give a part's "insert", "potting" or "allowable" in N, mm and MPa, or refuse a value."""
    keys = [key for key in table_class.model_fields if key not in _NOT_IN_A_LIBRARY]
    with part.blamed("" if table == "insert" else table):
        values = table_class._in_internal_units(dict(getattr(part, table)), part.system, keys)
    return values | {key: spelt_as_choice(values[key]) for key in _CHOICES if key in values}


def is_through(part: Part) -> bool:
    """Say whether a part is a through insert, which is solved as long as its panel is thick."""
    return spelt_as_choice(part.insert.get("kind")) == "through"


def not_displaced(
    of_part: Mapping[str, Any], given: Mapping[str, Any], displaces: Mapping[str, Collection[str]]
) -> dict[str, Any]:
    """Give those of a part's values for a table that the case's `given` keys leave in force.

    Another material displaces all that the part says of its own. `displaces` has, for a key, the
    table's other ways of saying the same.
    """
    displaced = {
        rival for key in given for rival in (*displaces.get(key, ()), *_RIVALS.get(key, ()))
    }
    if "material" in given and given["material"] != of_part.get("material"):
        displaced |= of_part.keys() - set(_NOT_OF_THE_MATERIAL)
    return {key: value for key, value in of_part.items() if key not in displaced}


def panel_of_tests(part: Part) -> Specimen:
    """Give a part's `tested_in`. As in a case, a bottom face that is left out equals the top."""
    with part.blamed("tested_in"):
        panel = read_specimen(part.tested_in, part.system)
    if any(key.startswith("bottom_face.") for key in panel):
        return panel
    of_top = {key: value for key, value in panel.items() if key.startswith("top_face.")}
    return panel | {key.replace("top", "bottom", 1): value for key, value in of_top.items()}


def specimen_of(part: Part) -> Specimen:
    """Give what a part was tested with: its own dimensions, and any panel it names."""
    own: dict[str, object] = {}
    for table, shape in (("insert", INSERT_SHAPE), ("potting", POTTING_SHAPE)):
        for key, value in getattr(part, table).items():
            if key.replace("diameter", "radius") in (*shape, "material"):
                own[f"{table}.{key}"] = value
    if is_through(part):
        own.pop("insert.length", None)
    with part.blamed():
        specimen = read_specimen(own, part.system)
    absent: Specimen = {f"insert.{key}": None for key in INSERT_SHAPE} | {"insert.joint": "rigid"}
    if specimen.keys() & {"potting.radius", "potting.width"}:
        absent["potting.depth"] = None
    return absent | specimen | panel_of_tests(part)


def keys_that_give_way(part: Part | None, tables: Mapping[str, Any]) -> list[str]:
    """List the dotted keys that are dropped when another part is put into a case's `tables`.

    They are those that described the old insert, and the size of a potting that the new part has
    too. The potting's compound stays, as does whatever else the new part says nothing of.
    """
    of_insert = part.insert.keys() if part else set()
    has_material = not of_insert.isdisjoint(("material", "E"))
    keys = [
        f"insert.{key}"
        for key in tables.get("insert") or ()
        if key in (*INSERT_SHAPE, *_OF_THE_PART, *of_insert)
        or (has_material and key not in _OF_THE_BOND)
    ]
    potting = tables.get("potting")
    has_sized_potting = part and not part.potting.keys().isdisjoint(("radius", "diameter", "width"))
    if has_sized_potting and isinstance(potting, dict):
        keys += [f"potting.{key}" for key in potting if key in POTTING_SHAPE]
    return keys
