"""Placing a user's points within the section."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import Array


def radii_in_panel(case: Case, r: ArrayLike) -> Array:
    radii, start, end = np.asarray(r, dtype=float), case.inner_radius, case.panel.radius
    outside = ~((radii >= start * (1 - 1e-9)) & (radii <= end * (1 + 1e-9)))
    if outside.any():
        cause = f"the radius {np.extract(outside, radii)[0]:g} mm is outside the panel"
        raise InputError(cause, f"Give one from {start:g} to {end:g} mm.")
    return radii


def inside(response: Response, r: Array, z: Array) -> tuple[Array, Array]:
    """The points, moved off any surface or interface: into the core, or into the outer ring."""
    inset = response.inset
    moved_r, moved_z = np.full_like(r, np.nan), np.full_like(z, np.nan)
    for ring in response.section:
        low, high = ring.layers[0].low, ring.layers[-1].high
        here = (r >= ring.inner * (1 - 1e-9)) & (r <= ring.outer * (1 + 1e-9))
        here &= (z >= low - inset) & (z <= high + inset)
        in_core = (z >= ring.floor - inset) & (z <= ring.ceiling + inset)
        bounds = (
            np.where(in_core, ring.floor, low) + inset,
            np.where(in_core, ring.ceiling, high) - inset,
        )
        moved_r[here] = np.clip(r, ring.inner + 1e-11 * ring.outer, ring.outer * (1 - 1e-11))[here]
        moved_z[here] = np.clip(z, *bounds)[here]
    if np.isnan(moved_r).any():
        first = np.isnan(moved_r).argmax()
        case, plain = response.case, response.section[-1].layers
        raise InputError(
            f"the point r = {r[first]:g} mm, z = {z[first]:g} mm is outside the panel",
            f"r runs from {case.inner_radius:g} to {case.panel.radius:g} mm, and z from "
            f"{plain[0].low:g} to {plain[-1].high:g} mm, measured from the core's mid-plane.",
        )
    return moved_r, moved_z
