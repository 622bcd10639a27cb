"""A case's values as they were understood, defaults and derived values included."""

from __future__ import annotations

from typing import Any

from thomsen_fenicsx.case.keys import value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material import library
from thomsen_fenicsx.report.tables import Table, display


def _applies(case: Case, key: str, model: str) -> bool:
    table, name = key.split(".")[0], key.split(".")[-1]
    if table == "inserts":
        return True
    if key == "insert.joint":
        return case.insert.kind == "through"
    if key == "bolt.nut_factor":
        return value_of(case, "bolt.tightening_torque") is not None
    if name.startswith("expansion"):
        return bool(case.load.temperature_change)
    if key in ("model.large_deflection", "model.step_refinement"):
        return name in case.model.model_fields_set
    if key == "model.potted_step":
        return case.insert.kind == "potted" and model == "thomsen"
    if key in ("model.degree", "model.theory"):
        return model in ("extended", "panel") or (name == "theory" and model != "2d")
    if name in ("basis", "direction_rule"):
        sibling = "material" if name == "basis" else "G_W"
        return value_of(case, key.replace(name, sibling)) is not None
    if name == "in_plane_E":
        return model != "thomsen" and getattr(getattr(case, table), "kind", "") != "isotropic"
    if name == "nu":
        return getattr(getattr(case, table), "kind", "") != "honeycomb"
    return table not in ("title", "library") and (table != "load" or bool(value_of(case, key)))


def _keys(case: Case) -> dict[str, Any]:
    """With those of named plies."""
    found = {}
    for key, quantity in case.dotted_keys().items():
        if key.startswith(("inserts", "brackets")):  # these have tables of their own
            continue
        found[key], (part, is_ply, name) = quantity, key.partition(".ply.")
        for ply in (is_ply and value_of(case, f"{part}.plies")) or ():
            found[f"{part}.plies.{ply}.{name}"] = quantity
    for insert in getattr(case, "inserts", ()):
        found |= {f"inserts.{insert.name}.{key}": found[key] for key in insert.overrides}
    return found


def sources(case: Case) -> list[Table]:
    named = (value_of(case, key) for key in _keys(case) if key.endswith(".material"))
    with library.including(case.library):
        entries = [library.find(name, library.USES) for name in dict.fromkeys(named) if name]
    rows = list(dict.fromkeys((x.name, x.source) for x in entries))
    return [Table("Library materials", ("material", "source"), rows)] if rows else []


def table(case: Case, model: str) -> Table:
    values: dict[str, list[str]] = {}
    for key, quantity in _keys(case).items():
        value = case.theory if key == "model.theory" else value_of(case, key)
        if value is not None and _applies(case, key, model):
            owner, name = key.rsplit(".", 1)
            unit = quantity.dimension.unit if quantity else ""
            values.setdefault(owner, []).append(
                f"{name}\u00a0=\u00a0{display(value)}\u00a0{unit}".strip()
            )
    rows = [(owner, ";  ".join(entries)) for owner, entries in values.items()]
    note = (
        "Thicknesses are full thicknesses. A positive axial load, or Fz, pulls the insert out "
        "through the top face."
    )
    return Table("Inputs as understood", ("table", "values"), rows, note)
