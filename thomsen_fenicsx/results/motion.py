"""How the insert moves."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.results.bands import mean_motions
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import DISPLACEMENTS
from thomsen_fenicsx.section.bands import insert_top
from thomsen_fenicsx.section.harmonics import LATERAL, TORSION


def conjugate_motion(response: Response, load: str) -> float:
    """The sway, tilt or twist that does work with a shear, moment or torque on the insert."""
    case, harmonic = response.case, TORSION if load == "torque" else LATERAL
    if harmonic not in response.solutions:
        return 0.0
    solution, radius = response.solutions[harmonic], case.inner_radius
    surface = case.core.thickness / 2 + case.top_face.thickness - response.inset
    if case.insert.kind == "through":
        at_bore = solution.sample(
            DISPLACEMENTS, np.array([radius * (1 + 1e-12)]), np.array([surface])
        )
        u_r, u_theta, u_z = at_bore[:, 0]
        return float({"shear": u_r, "moment": -u_z / radius, "torque": u_theta / radius}[load])
    return mean_motions(case, solution, harmonic, insert_top(case))[load]
