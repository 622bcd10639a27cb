"""What every presentation of margins says in the same way."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.read.loads.load_table import COMPONENTS
from thomsen_fenicsx.report.json_data import Json, JsonObject
from thomsen_fenicsx.report.tables import ReportTable

if TYPE_CHECKING:
    from thomsen_fenicsx.strength.verdict import Judged

SCOPE = (
    "First failure by linear theory; not calibrated against tests. Loads grow together, but for "
    "a preload and a change of temperature, which grow only if nothing else acts."
)


def none_if_infinite(value: Json) -> Json:
    """Turn an infinite number into None, since JSON has no infinity. Other values stay."""
    return None if isinstance(value, float) and math.isinf(value) else value


def not_checked_tables(modes: Mapping[str, str]) -> list[ReportTable]:
    """Tabulate the modes that were not checked and the keys that each needs, if there are any."""
    return [ReportTable("Not checked", ("mode", "needs"), list(modes.items()))] if modes else []


def heading_with_unit(key: str) -> str:
    """Make a column's heading from a case's key or a load's component, as in "Fz [N]"."""
    case_key = key
    if key in COMPONENTS:  # such as "Fz", which has the unit of load.axial
        load_key, _ = COMPONENTS[key]
        case_key = f"load.{load_key}"
    unit = keys.unit_of(case_key)
    return f"{key} [{unit}]" if unit else key


def verdict_json(check: Judged) -> JsonObject:
    """Give a check's status, its verdict in words, and the modes that it did not check."""
    return {
        "status": check.status,
        "verdict": check.verdict,
        "not_checked": dict(check.not_checked),
    }
