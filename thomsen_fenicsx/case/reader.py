"""Case files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from thomsen_fenicsx.case import units
from thomsen_fenicsx.case.fields import pick
from thomsen_fenicsx.case.schema import FORMAT, Case
from thomsen_fenicsx.case.text import read_toml, shown
from thomsen_fenicsx.errors import InputError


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


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a TOML case file. Raises `InputError` with the key and a remedy."""
    file = Path(path)
    document = read_toml(file)
    try:
        system = take_header(document)
        return Case.read(document, units=system)
    except InputError as error:
        raise error.located(file=file) from None
