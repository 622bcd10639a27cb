"""One insert of a whole panel, taken out of its layout."""

from __future__ import annotations

from typing import Any

from thomsen_fenicsx.case.joint import SIDES
from thomsen_fenicsx.case.schema import Case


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
