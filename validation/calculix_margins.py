"""Load factors of the core, a patch and the potting, from window means of CalculiX's stresses.

It shares no code with the package, and takes only the case's given numbers from it.
"""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.fills import Fill
from validation import calculix
from validation.calculix_section import Grading, Section
from validation.windows import Field, Windows, windows_in

GRADING = Grading()
_POINT = 1e-6  # of the averaging length: a window this small reads a point
_RADIAL, _AXIAL, _HOOP, _SHEAR = range(4)  # the components of stress


def _window_means(section: Section, field: Field, part: str) -> FloatArray:
    """Average the stresses over every window in a part, as an array [component, window]."""
    inside = section.parts(section.radii, section.heights) == part
    window_sets = windows_in(section.radii, section.heights, inside, section.window)
    return np.hstack([field.means(windows) for windows in window_sets])


def _has_corner_near_mid_plane(section: Section, radius: float) -> bool:
    """Say whether the material changes near the mid-plane, going up either side of a radius."""
    blocks = section.parts(section.radii, section.heights)
    edge = section.radii.index(radius)
    columns_beside = blocks[max(edge - 1, 0) : edge + 1]
    changes_material = (columns_beside[:, 1:] != columns_beside[:, :-1]).any(axis=0)
    corner_heights = np.array(section.heights[1:-1])[changes_material]
    return bool((abs(corner_heights) < section.window).any())


def mid_plane_shear(section: Section, field: Field, part: str) -> float:
    """Find the largest shear stress on the mid-plane of the core or its patch, outside the potting.

    It is read at points, except beside a corner, where it is averaged along r.
    """
    inner = section.potting_radius
    outer = section.case.panel.radius
    patch = section.case.core_patch
    if patch and part == "core_patch":
        outer = patch.radius
    elif patch:
        inner = patch.radius
    point = _POINT * section.window
    length = min(section.window, outer - inner)

    def strips(first_start: float, last_start: float, width: float) -> Windows:
        """Give the windows of this width, and of next to no height, on the mid-plane."""
        z = (-point / 2, -point / 2)
        return Windows(r=(first_start, last_start), z=z, width=width, height=point)

    window_sets = []
    first_point = inner
    last_point = outer - point
    if _has_corner_near_mid_plane(section, inner):
        window_sets.append(strips(inner, inner, length))
        first_point += length
    if _has_corner_near_mid_plane(section, outer):
        window_sets.append(strips(outer - length, outer - length, length))
        last_point -= length
    if first_point < last_point:
        window_sets.append(strips(first_point, last_point, point))
    return max(float(abs(field.means(windows)[_SHEAR]).max()) for windows in window_sets)


def _core_usage(core: Fill, means: FloatArray, shear_on_mid_plane: float) -> dict[str, float]:
    """Give each mode's stress over its strength, where the core has that strength.

    `means` are the stresses [component, window].
    """
    normal = means[_AXIAL]
    shear = abs(means[_SHEAR])
    usage = {}
    if core.shear_strength:
        usage["shear"] = max(shear.max(), shear_on_mid_plane) / core.shear_strength
    if core.compressive_strength:
        usage["crushing"] = -normal.min() / core.compressive_strength
    if core.tensile_strength:
        usage["tension"] = normal.max() / core.tensile_strength
    if core.shear_strength and core.compressive_strength:
        tensile_strength = core.tensile_strength or core.compressive_strength
        normal_strength = np.where(normal > 0, tensile_strength, core.compressive_strength)
        combined = np.hypot(normal / normal_strength, shear / core.shear_strength)
        usage["interaction"] = max(combined.max(), usage["shear"])
    return usage


def _von_mises(means: FloatArray) -> FloatArray:
    """Give the von Mises stress in each window, from the stresses [component, window]."""
    normals = means[[_RADIAL, _AXIAL, _HOOP]]
    differences = normals - np.roll(normals, 1, axis=0)
    return np.sqrt((differences**2).sum(axis=0) / 2 + 3 * means[_SHEAR] ** 2)


def from_field(section: Section, field: Field) -> dict[str, float]:
    """Find each mode's load factor from a field of radial, axial, hoop and shear stress."""
    case = section.case
    usage: dict[str, float] = {}
    for part, core in (("core", case.core), ("core_patch", case.core_patch)):
        if core:
            means = _window_means(section, field, part)
            modes = _core_usage(core, means, mid_plane_shear(section, field, part))
            usage |= {f"{part}_{mode}": share for mode, share in modes.items()}
    if case.potting and case.potting.strength:
        peak_stress = _von_mises(_window_means(section, field, "potting")).max()
        usage["potting"] = peak_stress / case.potting.strength
    return {mode: float(1 / share) if share > 0 else math.inf for mode, share in usage.items()}


def load_factors(case: Case, folder: Path, grading: Grading = GRADING) -> dict[str, float]:
    """Find the multiple of the load at which each mode fails. CalculiX works in the folder."""
    deck = calculix.Deck(case, grading)
    parts = tuple(name for name in ("core", "core_patch", "potting") if getattr(case, name))
    field = Field(deck.radii, deck.heights, calculix.stresses(deck, parts, folder))
    return from_field(deck.section, field)
