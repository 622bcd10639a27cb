"""Placing a user's points within the section of a round panel."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.results.response import Response


def radii_in_panel(case: Case, r: ArrayLike) -> FloatArray:
    """Give a user's radii in mm as an array, or refuse the first that is outside the panel."""
    radii = np.asarray(r, dtype=float)
    bore, edge = case.inner_radius, case.panel.radius
    is_inside = (radii >= bore * (1 - 1e-9)) & (radii <= edge * (1 + 1e-9))
    if not is_inside.all():
        cause = f"the radius {np.extract(~is_inside, radii)[0]:g} mm is outside the panel"
        raise InputError(cause, f"Give one from {bore:g} to {edge:g} mm.")
    return radii


def moved_off_interfaces(
    response: Response, r: FloatArray, z: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Nudge points (r, z) off any surface or interface, so that round-off cannot pick the side.

    Stresses jump there. A point on the core's floor or ceiling moves into the core, and one between
    two concentric rings of the section moves into the outer ring.

    Raises:
        InputError: If a point is outside the panel.
    """
    inset = response.inset  # a tiny distance, in mm
    moved_r = np.full_like(r, np.nan)
    moved_z = np.full_like(z, np.nan)
    for ring in response.section:
        bottom, top = ring.layers[0].low, ring.layers[-1].high
        in_ring = (r >= ring.inner * (1 - 1e-9)) & (r <= ring.outer * (1 + 1e-9))
        in_ring &= (z >= bottom - inset) & (z <= top + inset)
        in_core = (z >= ring.floor - inset) & (z <= ring.ceiling + inset)
        lowest = np.where(in_core, ring.floor, bottom) + inset
        highest = np.where(in_core, ring.ceiling, top) - inset
        innermost = ring.inner + 1e-11 * ring.outer
        outermost = ring.outer * (1 - 1e-11)
        moved_r[in_ring] = np.clip(r, innermost, outermost)[in_ring]
        moved_z[in_ring] = np.clip(z, lowest, highest)[in_ring]
    is_outside = np.isnan(moved_r)
    if is_outside.any():
        point = is_outside.argmax()
        case = response.case
        layers = response.section[-1].layers
        raise InputError(
            f"the point r = {r[point]:g} mm, z = {z[point]:g} mm is outside the panel",
            f"r runs from {case.inner_radius:g} to {case.panel.radius:g} mm, and z from "
            f"{layers[0].low:g} to {layers[-1].high:g} mm, measured from the core's mid-plane.",
        )
    return moved_r, moved_z
