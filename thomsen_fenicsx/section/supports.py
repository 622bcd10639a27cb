"""What holds the section's outline, in the models that are solids through the thickness."""

from __future__ import annotations

from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section.harmonics import AXIAL, LATERAL, Harmonic, rigid_motion
from thomsen_fenicsx.section.rings import Ring


def components(harmonic: Harmonic) -> str:
    """The unknowns in order: s = u_r + n u_theta, z for u_z, and t for u_theta."""
    return ("sz" if harmonic.meridional else "") + ("t" if harmonic.hoop else "")


def has_rigid_bore(case: Case, harmonic: Harmonic) -> bool:
    """Under side loads a bolt bears on the bore as a rigid pin."""
    return case.insert.is_rigid or (case.insert.is_bolted and harmonic is not AXIAL)


def held(case: Case, harmonic: Harmonic) -> dict[str, str]:
    """The components, by place. A free panel is pinned at one circle, which carries nothing."""
    edge = {"clamped": {"support": "szt"}, "free": {"corner": "zt"}}
    bore = "s" if case.insert.joint == "uniform-shear" else ""
    return edge.get(case.panel.edge, {"support": "zt"}) | {
        "bore": "szt" if has_rigid_bore(case, harmonic) else bore,
        "axis": "sz" if harmonic is LATERAL else "st",
    }


def _as_unknowns(harmonic: Harmonic, s: Any, z: Any, t: Any) -> Any:
    named = dict(zip("szt", np.broadcast_arrays(s, z, t), strict=True))
    return np.stack([named[x] for x in components(harmonic)], axis=-1)


def rigid_motions(case: Case, harmonic: Harmonic, r: Any, z: Any) -> list[Any]:
    """[point, unknown], for each of the harmonic's loads."""
    motions = (rigid_motion(case, load, r, z) for load in harmonic.insert_loads)
    return [_as_unknowns(harmonic, 0 * z, x.axial, x.hoop) for x in motions]


def insert_growth(case: Case, z: Any) -> Any:
    """[point, unknown] per kelvin: a rigid insert expands freely, and takes its bore along."""
    expansion = 0.0 if case.insert.expansion is None else case.insert.expansion
    return _as_unknowns(AXIAL, expansion * case.inner_radius, expansion * z, 0.0)


def edge_growth(edge: Ring, z: Any) -> Any:
    """[point, unknown] per kelvin: a support lets the panel's thickness change."""
    rise = sum(
        x.expansion * (np.clip(z, x.low, x.high) - np.clip(0.0, x.low, x.high))
        for x in edge.layers
        if x.expansion is not None
    )
    return _as_unknowns(AXIAL, 0 * z, rise, 0.0)
