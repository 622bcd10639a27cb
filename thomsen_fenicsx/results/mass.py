"""How much a whole panel weighs, and where its centre of gravity is."""

from __future__ import annotations

from typing import NamedTuple


class MassProperties(NamedTuple):
    """The mass of a panel with all that it carries. None of it is known if a density is missing.

    Attributes:
        total: In kg.
        centre: x, y and z of the centre of gravity in mm, with z from the core's mid-plane.
        by_part: The mass in kg of each kind of part that is meshed, and the "added mass".
    """

    total: float | None = None
    centre: tuple[float, float, float] | None = None
    by_part: tuple[tuple[str, float], ...] = ()
