"""A whole panel's total mass and centre of gravity, as every job shows them."""

from __future__ import annotations

from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.results.mass import MassProperties


def mass_json(mass: MassProperties) -> JsonObject:
    """Give the total mass in kg and the centre of gravity in mm, or nulls if they are not known."""
    return {"total_mass": mass.total, "centre_of_gravity": mass.centre and list(mass.centre)}


def mass_lines(mass: MassProperties) -> list[str]:
    """Give a sentence with the total mass and the centre of gravity, if they are known."""
    if mass.centre is None:
        return []
    x, y, z = (round(coordinate, 2) + 0.0 for coordinate in mass.centre)
    return [
        f"The total mass is {mass.total:.5g} kg. The centre of gravity is at x = {x:g}, y = {y:g} "
        f"and z = {z:g} mm, with z from the core's mid-plane."
    ]
