"""Load-deflection curves of seeded real joints: the 1D model against the 2D one.

Run `python -m validation.curves [PANELS]`. It exits 1 if fewer than 98 % reach 0.15 core
thicknesses by both models, or fewer than 95 % agree within 5 % all along.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.nonlinear.curve import VERIFIED, Traced, trace
from validation.real_panels import draw


def gap(curve: Any, reference: Any) -> float:
    """The load's largest relative difference, with its sign, at the reference's points."""
    end = min(curve.deflection[-1], reference.deflection[-1])
    within = (reference.deflection > 0) & (reference.deflection <= end)
    loads = np.interp(reference.deflection[within], curve.deflection, curve.load)
    errors = loads / reference.load[within] - 1
    return float(errors[abs(errors).argmax()]) if len(errors) else np.nan


def with_limits(case: tf.Case) -> tf.Case:
    """Those that the library does not have, at typical values."""
    limits = {"core.rupture_shear_strain": case.core.rupture_shear_strain or 0.1}
    limits["core.tensile_strength"] = case.core.tensile_strength or 1.5 * (
        case.core.compressive_strength or 1.0
    )
    return case.with_values(
        limits | ({"top_face.elongation": 0.08} if case.top_face.strength else {})
    )


def _compared(seed: int) -> dict[str, float]:
    case = with_limits(draw(seed))
    to = VERIFIED * case.core.thickness
    ours, solid = (trace(case, model, to) for model in ("1d", "2d"))
    coarse = trace(case, "1d", to, fine=False)
    halved = trace(case.with_values({"model.step_refinement": 2}), "1d", to)

    def ultimate(other: Traced) -> float:
        return (ours.ultimate_load or np.nan) / (other.ultimate_load or np.nan) - 1

    found = {
        "reached": not any(x.stopped for x in (ours, solid, coarse, halved)),
        "load, 1D against 2D": gap(ours, solid),
        "load, coarse 1D against 2D": gap(coarse, solid),
        "load, against halved steps": gap(ours, halved),
        "ultimate load, 1D against 2D": ultimate(solid),
        "ultimate load, against halved steps": ultimate(halved),
    }
    ends = (x.stopped or (x.rupture and x.rupture.name) for x in (ours, solid, coarse))
    print(
        seed, case.core.material, *(f"{x:+.2%}" for x in [*found.values()][1:]), *ends, flush=True
    )
    return found


if __name__ == "__main__":
    rows = [_compared(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100)]
    (_, reached), *others = ((x, np.array([row[x] for row in rows])) for x in rows[0])
    print(f"{reached.sum()} of {len(rows)} reach {VERIFIED:g} core thicknesses")
    for name, x in others:
        known, limit = x[np.isfinite(x)], 0.005 if "halved" in name else 0.05
        print(
            f"{name}: {(abs(known) <= limit).sum()} of {len(known)} within {limit:.1%}; median "
            f"{np.median(known):+.2%}, from {known.min():+.2%} to {known.max():+.2%}"
        )
    agreeing = (abs(np.array([x for _, x in others[:2]])) <= 0.05).mean(axis=1).min()
    sys.exit(int(reached.mean() < 0.98 or agreeing < 0.95))
