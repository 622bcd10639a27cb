"""The screen of a round panel's overall buckling, which no mode checks."""

from __future__ import annotations

import functools

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Elastic
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import (
    Allowable,
    Mode,
    Screen,
)
from thomsen_fenicsx.strength.probes import (
    Force,
    NominalForce,
)

MAY_BUCKLE = "panel-may-buckle"
BUCKLING_RESERVE = 2.0  # the estimate of a buckling load is divided by this
# N R^2 / D at which a disc buckles under radial compression. The first is for Poisson's ratio 0.
_DISC_BUCKLING = {"simply-supported": 3.39, "free": 3.39, "clamped": 14.68}
_WARNING = (
    "Overall buckling is only screened. The factored loads may compress the faces by "
    "{:.3g} MPa, and a cautious estimate of the buckling stress is {:.3g} MPa. "
    "Stiffen or support the panel, or check it as a whole panel, which has a margin in buckling."
)


def round_panel_screen(case: Case) -> Screen:
    """Build a cautious check of a round panel's overall buckling, which warns but has no margin.

    The largest compression from statics is taken to act all over. `criteria.Shear` just divides its
    magnitude by the critical force.
    """
    critical_force = _buckling_force(case) / BUCKLING_RESERVE
    radius = case.panel.radius
    force_per_kelvin = _restrained_force_per_kelvin(case)
    # A load of either sign compresses some of the panel, so heat is added with each sign in turn.
    signs = (1, -1) if np.any(force_per_kelvin) else (1,)
    compressions = [
        functools.partial(_compression, radius, force_per_kelvin, sign) for sign in signs
    ]
    mode = Mode(
        name="panel_buckling, screened",
        description="The panel buckles as a whole",
        part="core",
        probes=tuple(NominalForce(r=radius, z=0.0, force=force) for force in compressions),
        criterion=criteria.Shear(1 / critical_force),
        allowable=Allowable("compressive force per length", critical_force, "N/mm"),
    )
    faces_thickness = case.top_face.thickness + case.bottom_face.thickness
    return Screen(mode, strength=critical_force / faces_thickness, code=MAY_BUCKLE, text=_WARNING)


def _buckling_force(case: Case) -> Number:
    """Give the radial compression in N/mm at which the panel buckles as a plain sandwich disc.

    The loads in bending and in the core's shear are combined by Dunkerley's rule.
    """
    top_stiffness = case.top_face.law.E * case.top_face.thickness
    bottom_stiffness = case.bottom_face.law.E * case.bottom_face.thickness
    lever = (case.thickness + case.core.thickness) / 2  # between the faces' mid-planes
    coefficient = _DISC_BUCKLING[case.panel.edge]
    in_bending = (
        coefficient
        * top_stiffness
        * bottom_stiffness
        / (top_stiffness + bottom_stiffness)
        * (lever / case.panel.radius) ** 2
    )
    in_shear = case.core.law.G * lever**2 / case.core.thickness
    return 1 / (1 / in_bending + 1 / in_shear)


def _restrained_force_per_kelvin(case: Case) -> Number:
    """Give the compression in N/mm that 1 K causes in the plain sandwich, if its edge is clamped.

    Any other edge lets a disc expand freely.
    """
    if case.panel.edge != "clamped":
        return 0.0
    core = case.core
    force = _restrained_stress(core.law, core.expansion) * core.thickness
    for face in (case.top_face, case.bottom_face):
        if face.laminate is None:
            force = force + _restrained_stress(face.law, face.expansion) * face.thickness
            continue
        for ply in face.laminate.plies:
            force = force + _restrained_stress(ply.law, face.expansion_of(ply)) * ply.thickness
    return force


def _restrained_stress(law: Elastic, expansion: Number | None) -> Number:
    """Give the compression in MPa that 1 K causes in a layer which is held in its plane."""
    if expansion is None:
        return 0.0
    return (law.plane_stress.Q11 + law.plane_stress.Q12) * expansion


def _compression(radius: Number, force_per_kelvin: Number, heat_sign: int, load: Load) -> Force:
    """Bound the in-plane compression in N/mm in a panel of this radius, by statics.

    Radial tractions on the faces give a uniform part, and a shear on the insert one in cos(theta).
    Restrained expansion is uniform too, and is given the `heat_sign`. Shrinking is left out.
    """
    from_heat = np.maximum(force_per_kelvin * load.temperature_change, 0.0)
    return Force(
        uniform=(load.traction_top + load.traction_bottom) * radius + heat_sign * from_heat,
        cos_amplitude=load.shear / (2 * radius),
    )
