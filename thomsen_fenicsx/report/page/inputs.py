"""A case's values as they were understood, defaults and derived values included."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from pathlib import Path

from thomsen_fenicsx.case.advice import TABLES_OF_AN_INSERT
from thomsen_fenicsx.case.changes import entry_index
from thomsen_fenicsx.case.key_names import LISTS, NAMED_FACTORS, SHAPED_LISTS, named_entry
from thomsen_fenicsx.case.keys import value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material import library
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.report.tables import Cell, ReportTable, display
from thomsen_fenicsx.units import Quantity

_NO_BREAK_SPACE = "\u00a0"
# The keys of inserts and brackets that their own tables in the report do not show.
_LISTED_KEYS = {
    "inserts": ("held", "stiffness", "mass"),
    "brackets": ("feet", "foot_stiffness", "mass", "inertia", "expansion"),
}
_SIGNS = (
    "Thicknesses are full thicknesses. A positive axial load, or Fz, pulls the insert out through "
    "the top face."
)


def _model_key_applies(case: Case, name: str, model: ModelKind) -> bool:
    """Say whether a key of [model] has any effect on a linear solve by this model."""
    match name:
        case "large_deflection" | "step_refinement":  # only a curve uses them
            given_by_user = case.model.model_fields_set
            return name in given_by_user
        case "potted_step":
            return case.insert.kind == "potted" and not model.has_solid_layers
        case "degree":
            return model.has_degree
        case "theory":
            return model.theory is not None
        case "directions":
            return case.joint.has_directions
    return True


def _material_key_applies(case: Case, key: str, model: ModelKind) -> bool:
    """Say whether a dotted key of a part, such as "core.nu", has any effect on the solution."""
    entry = named_entry(key)
    if entry:  # a hard point, say
        part = getattr(case, entry.list_name)[entry_index(case, entry)]
    else:
        part = getattr(case, key.partition(".")[0])
    material_table, _, name = key.rpartition(".")  # that table is the part, or a ply of it
    material_kind = getattr(part, "kind", "")
    match name:
        case "basis":  # it picks a library material's typical or minimum values
            return value_of(case, f"{material_table}.material") is not None
        case "direction_rule":  # it says how a core's L and W directions are combined
            has_directions = value_of(case, f"{material_table}.G_W") is not None
            is_given = name in part.model_fields_set
            return has_directions and (is_given or not model.has_true_directions)
        case "G" | "shear_strength" if model.has_true_directions:  # which takes L and W instead
            return any(value_of(case, f"{key}_{direction}") is None for direction in "LW")
        case "in_plane_E":
            return model.has_solid_layers and material_kind != "isotropic"
        case "nu":
            return material_kind != "honeycomb"
    if name in ("g_x", "g_y", "g_z"):
        return any(case.load.acceleration)
    if name.startswith("expansion"):
        # A whole panel's change of temperature may also come from a load table.
        return bool(case.load.temperature_change) or not case.is_round
    return True


def _is_worth_listing(case: Case, key: str, model: ModelKind) -> bool:
    """Say whether a dotted key bears on the solution. A default that does not would mislead."""
    match key.split("."):
        case ["title" | "library", *_]:
            return False
        case ["insert", "allowable", _] | ["inserts", _, *_, "insert", "allowable", _]:
            return False  # they have a table of their own
        case ["insert", *_] if "insert" not in case.model_fields_set:
            return False  # each insert names its part
        case ["inserts" | "brackets", *_]:
            return True
        case [*_, "outline_notes" | "is_inner_loop"] | ["panel", "outline" | "sides"]:
            return False  # a warning gives the notes, and the sides have a table of their own
        case ["panel", "edge"] if value_of(case, "panel.sides"):
            return False
        case [table, *_] if table in TABLES_OF_AN_INSERT and not case.joints:
            return False
        case [list_name, *_, "name"] if list_name in SHAPED_LISTS:
            return False
        case ["load", *_]:
            return bool(value_of(case, key))
        case ["model", name]:
            return _model_key_applies(case, name, model)
        case ["insert", "joint"]:
            return case.insert.kind == "through"
        case ["bolt", "nut_factor"]:
            return value_of(case, "bolt.tightening_torque") is not None
    return _material_key_applies(case, key, model)


def _quantities_by_key(case: Case) -> dict[str, Quantity | None]:
    """Give each dotted key of a case, with its kind of number if it is one.

    The keys of named plies and of the parts with a shape are among them, and those that single
    inserts override. The inserts' and the brackets' places and loads are not, since they have
    tables of their own.
    """
    quantities = {}
    listed = {key: kind for key, kind in case.known_keys.items() if not key.startswith(LISTS)}
    for list_name in SHAPED_LISTS:
        for entry, (key, kind) in itertools.product(
            getattr(case, list_name), case.known_keys.items()
        ):
            if key.startswith(f"{list_name}."):
                listed[f"{list_name}.{entry.name}{key.removeprefix(list_name)}"] = kind
    for key, quantity in listed.items():
        quantities[key] = quantity
        table, _, name = key.rpartition(".")
        if table.endswith(".ply"):  # each of the part's named plies has such a key too
            part = table.removesuffix(".ply")
            for ply_name in value_of(case, f"{part}.plies") or ():
                quantities[f"{part}.plies.{ply_name}.{name}"] = quantity
    for insert in case.inserts:
        for key in insert.overrides:
            quantities[f"inserts.{insert.name}.{key}"] = quantities[key]
    for key, quantity in case.known_keys.items():
        list_name, _, inner_key = key.partition(".")
        name = inner_key.partition(".")[0]
        for entry in getattr(case, list_name) if name in _LISTED_KEYS.get(list_name, ()) else ():
            if getattr(entry, name) not in (None, ()):
                quantities[f"{list_name}.{entry.name}.{inner_key}"] = quantity
    return quantities


def _as_text(name: str, value: Cell | tuple[Cell, ...]) -> str:
    """Write the value of a key for people to read, also if it is a list."""
    if name == "outline_file":
        return Path(str(value)).name
    if not isinstance(value, tuple):
        return display(value)
    return f"{len(value)} sides" if name == "outline" else ", ".join(map(display, value))


def assignment(name: str, value: Cell | tuple[Cell, ...], unit: str) -> str:
    """Write a key with its value and unit, as in "radius = 7 mm", to stay on one line."""
    return _NO_BREAK_SPACE.join((name, "=", _as_text(name, value), unit)).strip()


def inputs_table(case: Case, model: ModelKind, without: Collection[str] = ()) -> ReportTable:
    """Tabulate every value that bears on the solution, a row for each TOML table of the case.

    Keys with the names in `without` are left out, whichever table has them.
    """
    assignments_by_toml_table: dict[str, list[str]] = {}
    # These are listed as they were chosen, even if the case does not give them.
    as_solved = {"model.theory": case.theory, "model.directions": model.directions_of(case)}
    for key, quantity in _quantities_by_key(case).items():
        value = as_solved[key] if key in as_solved else value_of(case, key)
        if key == NAMED_FACTORS:
            for name, factor in case.design.factors.items():
                assignments_by_toml_table.setdefault(key, []).append(assignment(name, factor, ""))
            continue
        if value is None or not _is_worth_listing(case, key, model):
            continue
        toml_table, name = key.rsplit(".", maxsplit=1)
        unit = quantity.dimension.unit if quantity else ""
        unit = "kg*mm^2" if name == "inertia" else unit
        if name not in without:
            text = assignment(name, value, unit)
            assignments_by_toml_table.setdefault(toml_table, []).append(text)
    rows = [
        (toml_table, ";  ".join(assignments))
        for toml_table, assignments in assignments_by_toml_table.items()
    ]
    return ReportTable("Inputs as understood", ("table", "values"), rows, _SIGNS)


def source_tables(case: Case) -> list[ReportTable]:
    """Give one table of the sources of the case's library materials, or none if it names none."""
    names = [value_of(case, key) for key in _quantities_by_key(case) if key.endswith(".material")]
    for joint in case.distinct_joints:  # whose parts may name further materials
        names += [value_of(joint, "insert.material"), value_of(joint, "potting.material")]
    with library.including(case.library):  # also search the user's own file of materials
        materials = [library.find(name, library.USES) for name in dict.fromkeys(names) if name]
    rows = list(dict.fromkeys((material.name, material.source) for material in materials))
    return [ReportTable("Library materials", ("material", "source"), rows)] if rows else []
