"""What every presentation of margins says in the same way."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.read.loads.load_table import COMPONENTS
from thomsen_fenicsx.report.tables import Table
from thomsen_fenicsx.strength.verdict import Judged

SCOPE = (
    "First failure by linear theory; not calibrated against tests. Loads grow together, but for "
    "a preload and a change of temperature, which grow only if nothing else acts."
)


def finite(value: Any) -> Any:
    """JSON has no infinity: a mode that is never reached has null."""
    return None if isinstance(value, float) and math.isinf(value) else value


def not_checked(modes: Mapping[str, str]) -> list[Table]:
    return [Table("Not checked", ("mode", "needs"), list(modes.items()))] if modes else []


def with_unit(key: str) -> str:
    unit = keys.unit_of(f"load.{COMPONENTS[key][0]}" if key in COMPONENTS else key)
    return f"{key} [{unit}]" if unit else key


def judgement(found: Judged) -> dict[str, Any]:
    return {
        "status": found.status,
        "verdict": found.verdict,
        "not_checked": dict(found.not_checked),
    }
