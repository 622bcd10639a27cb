"""How many modes of vibration or of buckling a job may be asked for."""

from __future__ import annotations

import numbers

from thomsen_fenicsx.errors import InputError, shown


def require_mode_count(count: object, most: int) -> None:
    """Refuse a `count` of modes that is not a whole number from 1 to `most`."""
    is_whole_number = isinstance(count, numbers.Integral) and not isinstance(count, bool)
    if not (is_whole_number and count in range(1, most + 1)):
        remedy = f"Give a whole number from 1 to {most}."
        raise InputError(f"{shown(count)} is not a number of modes", remedy, "--count")
