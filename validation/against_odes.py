"""The 1D model at default settings against collocation on the paper's ODEs, over seeded panels.

Run `python -m validation.against_odes [COUNT]`. It exits 1 if a limit is passed.
"""

from __future__ import annotations

import sys

import numpy as np

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.solving import solve_round
from validation.odes import OdeSolution
from validation.panels import within_limits

LIMITS = {
    "deflection": 1e-4,
    "core_shear_peak": 1e-3,
    "w": 1e-4,
    "u": 1e-3,
    "tau": 1e-3,
    "sigma_z": 1e-2,
    "face stress": 1e-2,
}
_SIDES = ("top", "bottom")


def _face_stress(profiles: dict[str, FloatArray], case: Case, side: str) -> FloatArray:
    """Give a face's radial stress outside the insert, in MPa, as an array [surface, radius]."""
    t = getattr(case, f"{side}_face").thickness
    membrane = profiles[f"N_rr_{side}"] / t
    bending = 6 * profiles[f"M_rr_{side}"] / t**2
    is_outside_insert = profiles["r"] > case.insert.radius
    return np.array([membrane + bending, membrane - bending])[:, is_outside_insert]


def _compared_quantities(profiles: dict[str, FloatArray], case: Case) -> dict[str, FloatArray]:
    """Gather profiles under the names of `LIMITS`, with the top and the bottom in one array."""
    quantities = {
        name: np.array([profiles[f"{name}_{side}"] for side in _SIDES])
        for name in ("w", "u", "sigma_z")
    }
    quantities["tau"] = profiles["tau"]
    quantities["face stress"] = np.array([_face_stress(profiles, case, side) for side in _SIDES])
    return quantities


def errors(case: Case) -> dict[str, float]:
    """Give the 1D model's relative errors against the ODEs, under the names of `LIMITS`.

    The error of a profile is its largest along the radius, over the profile's own peak.
    """
    ours = solve_round(case)
    exact = OdeSolution(case)
    relative_errors = {
        "deflection": abs(ours.deflection / exact.deflection - 1),
        "core_shear_peak": abs(ours.core_shear_peak / exact.core_shear_peak - 1),
    }
    exact_profiles = exact.profiles()
    stations = ours.at(exact_profiles["r"])
    our_profiles = {
        name: getattr(stations, name) for name in exact_profiles if not name.startswith("beta")
    }
    expected = _compared_quantities(exact_profiles, case)
    for name, values in _compared_quantities(our_profiles, case).items():
        relative_errors[name] = abs(values - expected[name]).max() / abs(expected[name]).max()
    return relative_errors


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    sys.exit(0 if within_limits(errors, LIMITS, count) else 1)
