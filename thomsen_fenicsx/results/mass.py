"""How much a whole panel weighs, and where its centre of gravity is."""

from __future__ import annotations

from typing import NamedTuple


class MassProperties(NamedTuple):
    """The mass of a panel with all that it carries. Both values are None if a density is missing.

    Attributes:
        total: In kg.
        centre: x, y and z of the centre of gravity in mm, with z from the core's mid-plane.
    """

    total: float | None = None
    centre: tuple[float, float, float] | None = None
