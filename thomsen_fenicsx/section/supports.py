"""The Dirichlet conditions on the section's outline, in models that are solids through z.

Their unknowns are named by letters: s = u_r + n u_theta, z for u_z, and t for u_theta.
"""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, rigid_motion
from thomsen_fenicsx.section.rings import Ring

# By the panel's edge condition. A free panel is pinned at one circle, which carries nothing.
_FIXED_BY_EDGE_CONDITION = {
    "clamped": {"support": "szt"},
    "simply-supported": {"support": "zt"},
    "free": {"corner": "zt"},
}


def components(harmonic: Harmonic) -> str:
    """Give the letters of a harmonic's unknowns, in their order."""
    return ("sz" if harmonic.meridional else "") + ("t" if harmonic.hoop else "")


def has_rigid_bore(case: Case, harmonic: Harmonic) -> bool:
    """Say whether the bore moves as one body: on a rigid insert, or on a bolt under side loads."""
    is_of_side_loads = bool(harmonic.insert_loads) and harmonic is not AXIAL
    return case.insert.is_rigid or (case.insert.is_bolted and is_of_side_loads)


def dirichlet_components(case: Case, harmonic: Harmonic) -> dict[str, str]:
    """Give the letters of the prescribed unknowns at "support" or "corner", "bore" and "axis".

    They are s for u_r + n u_theta, z for u_z and t for u_theta, in the harmonic n. "support" is the
    panel's outer edge, and "corner" the one circle at which a free panel is pinned.
    """
    at_edge = _FIXED_BY_EDGE_CONDITION[case.panel.edge]
    if harmonic.n > 1 and "corner" in at_edge:  # such a harmonic has no rigid motion to stop
        at_edge = {"support": ""}
    at_bore = ""
    if has_rigid_bore(case, harmonic):
        at_bore = "szt"
    elif case.insert.joint == "uniform-shear":  # the hole keeps its size and its shape
        at_bore = "st" if harmonic.n > 1 else "s"
    at_axis = {0: "st", 1: "sz"}.get(harmonic.n, "szt")
    return at_edge | {"bore": at_bore, "axis": at_axis}


def _as_unknowns(harmonic: Harmonic, *, s: Number, z: Number, t: Number) -> FloatArray:
    """Stack those of three components that a harmonic has, into an array [point, unknown]."""
    by_letter = dict(zip("szt", np.broadcast_arrays(s, z, t), strict=True))
    return np.stack([by_letter[letter] for letter in components(harmonic)], axis=-1)


def rigid_motions(case: Case, harmonic: Harmonic, r: Number, z: FloatArray) -> list[FloatArray]:
    """Give the unit rigid motion [point, unknown] at (r, z), for each of a harmonic's loads."""
    motions = (rigid_motion(case, load, r, z) for load in harmonic.insert_loads)
    return [_as_unknowns(harmonic, s=0 * z, z=motion.axial, t=motion.hoop) for motion in motions]


def insert_expansion(case: Case, z: FloatArray) -> FloatArray:
    """Give the motion [point, unknown] of a rigid insert's bore at the heights z, in mm per K.

    The insert expands freely, and takes the bore along.
    """
    expansion = 0.0 if case.insert.expansion is None else case.insert.expansion
    return _as_unknowns(AXIAL, s=expansion * case.inner_radius, z=expansion * z, t=0.0)


def edge_expansion(edge: Ring, z: FloatArray) -> FloatArray:
    """Give the thermal motion [point, unknown] of the panel's edge at the heights z, in mm per K.

    `edge` has the layers there. A support holds the mid-plane, and lets the thickness change.
    """
    u_z: Number = 0.0
    for layer in edge.layers:
        if layer.expansion is not None:
            distance_in_layer = np.clip(z, layer.low, layer.high) - np.clip(
                0.0, layer.low, layer.high
            )
            u_z = u_z + layer.expansion * distance_in_layer
    return _as_unknowns(AXIAL, s=0 * z, z=u_z, t=0.0)
