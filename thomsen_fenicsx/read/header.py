"""The keys at the top of a case file or a material library."""

from __future__ import annotations

from collections.abc import MutableMapping

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, pick, shown

FORMAT = 1  # of case files, material libraries and JSON output


def take_header(document: MutableMapping[str, object]) -> str | None:
    """Remove a file's `format` and `units` keys, and return its unit system if it states one."""
    version = document.pop("format", FORMAT)
    if version != FORMAT:
        cause = f"is {shown(version)}, but this version reads format {FORMAT}"
        raise InputError(cause, "Upgrade thomsen-fenicsx.", "format")
    if "units" not in document:
        return None
    try:
        return pick(document.pop("units"), units.SYSTEMS)
    except InputError as error:
        raise error.located(key="units") from None
