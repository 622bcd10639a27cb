"""The 1D model at default settings against collocation on the paper's ODEs, over seeded panels.

Run `python -m validation.against_odes [COUNT]`. It exits 1 if a limit is passed.
"""

from __future__ import annotations

import sys

import numpy as np

import thomsen_fenicsx as tf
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


def _face_stress(values: dict[str, np.ndarray], case: tf.Case, side: str) -> np.ndarray:
    """Radial, on both surfaces, outside the insert."""
    t = getattr(case, f"{side}_face").thickness
    mean, bending = values[f"N_rr_{side}"] / t, 6 * values[f"M_rr_{side}"] / t**2
    return np.array([mean + bending, mean - bending])[:, values["r"] > case.insert.radius]


def errors(case: tf.Case) -> dict[str, float]:
    """Of a profile: its largest error along the radius, over its own peak."""
    ours, exact = solve_round(case), OdeSolution(case)
    found = {
        name: abs(getattr(ours, name) / getattr(exact, name) - 1)
        for name in ("deflection", "core_shear_peak")
    }
    theirs = exact.profiles()
    station = ours.at(theirs["r"])
    mine = {name: getattr(station, name) for name in theirs if not name.startswith("beta")}

    def profiles(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        pairs = {
            x: np.array([values[f"{x}_top"], values[f"{x}_bottom"]]) for x in ("w", "u", "sigma_z")
        }
        stress = np.array([_face_stress(values, case, side) for side in ("top", "bottom")])
        return pairs | {"tau": values["tau"], "face stress": stress}

    expected = profiles(theirs)
    return found | {
        name: abs(x - expected[name]).max() / abs(expected[name]).max()
        for name, x in profiles(mine).items()
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    sys.exit(0 if within_limits(errors, LIMITS, count) else 1)
