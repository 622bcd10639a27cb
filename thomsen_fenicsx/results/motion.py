"""How the insert moves under side loads."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.results.bands import mean_motions
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import DISPLACEMENTS
from thomsen_fenicsx.section.bands import insert_top_band
from thomsen_fenicsx.section.harmonics import LATERAL, TORSION


def conjugate_motion(response: Response, load_name: str) -> float:
    """Give the insert's motion that does work with a "shear", a "moment" or a "torque" on it.

    These are the sway in mm, and the tilt and the twist in rad. A through insert's is read at the
    top of its bore, and a potted insert's is the mean over its top.
    """
    case = response.case
    harmonic = TORSION if load_name == "torque" else LATERAL
    if harmonic not in response.solutions:
        return 0.0
    solution = response.solutions[harmonic]
    if case.insert.kind != "through":
        return mean_motions(case, solution, harmonic, insert_top_band(case))[load_name]
    bore = case.inner_radius  # the radius of the insert's hole
    r = np.array([bore * (1 + 1e-12)])
    z = np.array([case.core.thickness / 2 + case.top_face.thickness - response.inset])
    u_r, u_theta, u_z = solution.sample(DISPLACEMENTS, r, z)[:, 0]
    motions = {"shear": u_r, "moment": -u_z / bore, "torque": u_theta / bore}
    return float(motions[load_name])
