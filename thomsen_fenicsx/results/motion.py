"""How the insert moves under side loads."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.results.bands import mean_motions
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import DISPLACEMENTS
from thomsen_fenicsx.section.bands import insert_top_band
from thomsen_fenicsx.section.harmonics import LATERAL, TORSION, TURNED_LATERAL, Harmonic


def conjugate_motion(response: Response, load_name: str, harmonic: Harmonic) -> float:
    """Give the insert's motion that does work with a "shear", a "moment" or a "torque" on it.

    These are the sway in mm, and the tilt and the twist in rad, in the `harmonic` that such a load
    drives. A through insert's is read at the top of its bore, and a potted insert's is the mean
    over its top.
    """
    case = response.case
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


def insert_motion(response: Response, deflection: float) -> FloatArray:
    """Give the insert's ux, uy and uz in mm, and rx, ry and rz in rad. uz is the `deflection`."""
    return np.array(
        [
            conjugate_motion(response, "shear", LATERAL),
            conjugate_motion(response, "shear", TURNED_LATERAL),
            deflection,
            0.0 - conjugate_motion(response, "moment", TURNED_LATERAL),  # y turns into -x
            conjugate_motion(response, "moment", LATERAL),
            conjugate_motion(response, "torque", TORSION),
        ]
    )
