"""The keys at the top of a case file or a material library."""

from __future__ import annotations

from typing import Any

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, pick, shown

FORMAT = 1  # of case files, material libraries and JSON output


def take_header(document: dict[str, Any]) -> str | None:
    """Remove a file's `format` and `units` keys, and return its unit system."""
    version = document.pop("format", FORMAT)
    if version != FORMAT:
        cause = f"is {shown(version)}, but this version reads format {FORMAT}"
        raise InputError(cause, "Upgrade thomsen-fenicsx.", "format")
    try:
        return pick(document.pop("units"), units.SYSTEMS) if "units" in document else None
    except InputError as error:
        raise error.located(key="units") from None
