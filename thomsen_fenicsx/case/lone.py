"""One insert of a whole panel, taken out of its layout."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from thomsen_fenicsx.case.joint import SIDES
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.top_level import WHOLE_PANEL_KEYS


def tables_of_lone_insert(case: Case, name: str, x: float, y: float) -> dict[str, Any]:
    """Give the tables of a whole panel that has only the named insert, at (x, y) in mm.

    The insert keeps its joint and its preload, and the panel its outline and its change of
    temperature. All other loads, the brackets, the shaped parts and any support of the insert
    are left out. `Case.read` takes the answer.
    """
    joint = case.joints[name]
    tables = case.given()
    for shaped_parts in ("cutouts", "hard_points", "plates", "pressures"):
        tables.pop(shaped_parts, None)
    own_tables = {"insert": joint.insert, "potting": joint.potting, "bolt": joint.bolt}
    for table_name, table in own_tables.items():
        tables.pop(table_name, None)
        if table is not None:
            tables[table_name] = table.given()
    for side in set(SIDES) - joint.doublers.keys():
        tables.pop(f"{side}_doubler", None)
    insert: dict[str, object] = {"x": x, "y": y}
    if joint.potting is None:
        insert["potting"] = False  # or else its part might give it one
    if joint.has_bolt:
        insert["preload"] = case.preloads.get(name, 0.0)
    heat = {"temperature_change": case.load.temperature_change}
    return tables | {"inserts": [insert], "brackets": [], "load": heat}


def tables_in_a_disc(
    case: Case, name: str, temperature_change: float, preload: float
) -> dict[str, Any]:
    """Give the tables of a simply supported disc, as wide as the panel is long, round one insert.

    They are those of a whole panel. Its only loads are a change of temperature in K, and the
    insert's preload in N.
    """
    outline = case.layout.outline
    tables = tables_of_lone_insert(case, name, x=0.0, y=0.0)
    tables.pop("study", None)
    tables["panel"] = {"radius": outline.radius or outline.size / 2, "edge": "simply-supported"}
    tables["insert"].pop("mass", None)
    tables["load"] = {"temperature_change": temperature_change}
    (insert,) = tables["inserts"]
    insert.pop("preload", None)  # it goes under [load], where both kinds of case take it
    from_torque = getattr(case.joints[name].bolt, "preload", None)
    if preload != (from_torque or 0.0):
        tables["load"]["preload"] = preload
        for key in ("tightening_torque", "nut_factor"):
            tables.get("bolt", {}).pop(key, None)
    return tables


def as_round_case(disc: Mapping[str, Any]) -> Case:
    """Read the tables of such a disc as a round case, by the theory that a whole panel has."""
    tables = {key: table for key, table in disc.items() if key not in WHOLE_PANEL_KEYS}
    tables["model"] = {**disc.get("model", {}), "theory": "extended"}
    return Case.read(tables)
