"""Load-deflection curves of seeded real joints: the 1D model against the 2D one.

Run `python -m validation.curves [PANELS]`. It exits 1 if fewer than 98 % reach 0.15 core
thicknesses by both models, or fewer than 95 % agree within 5 % all along.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.nonlinear.curve import VERIFIED, Traced, trace
from validation.real_panels import draw

_LOAD_GAPS = ("load, 1D against 2D", "load, coarse 1D against 2D")  # those that decide the status
_MODEL_LIMIT = 0.05
_STEP_LIMIT = 0.005  # against halved steps


def gap(curve: Traced, reference: Traced) -> float:
    """Give the load's largest relative difference, with its sign, at the reference's points."""
    end = min(curve.deflection[-1], reference.deflection[-1])
    within = (reference.deflection > 0) & (reference.deflection <= end)
    loads = np.interp(reference.deflection[within], curve.deflection, curve.load)
    errors = loads / reference.load[within] - 1
    return float(errors[abs(errors).argmax()]) if len(errors) else np.nan


def _ultimate_gap(curve: Traced, reference: Traced) -> float:
    """Give the relative difference of two ultimate loads, or NaN unless both curves have one."""
    return (curve.ultimate_load or np.nan) / (reference.ultimate_load or np.nan) - 1


def with_limits(case: tf.Case) -> tf.Case:
    """Give a case typical values for the limits of rupture that the library does not have."""
    core = case.core
    typical_tensile_strength = 1.5 * (core.compressive_strength or 1.0)
    limits = {
        "core.rupture_shear_strain": core.rupture_shear_strain or 0.1,
        "core.tensile_strength": core.tensile_strength or typical_tensile_strength,
    }
    if case.top_face.strength:
        limits["top_face.elongation"] = 0.08
    return case.with_values(limits)


class _Comparison(NamedTuple):
    """How one joint's curves differ."""

    all_reach_end: bool
    gaps: dict[str, float]


def _compare_curves(seed: int) -> _Comparison:
    """Follow a joint's curve in 1D, in 2D, on a coarse mesh and in halved steps. Print the gaps."""
    case = with_limits(draw(seed))
    to = VERIFIED * case.core.thickness
    usual = trace(case, "1d", to)
    solid = trace(case, "2d", to)
    coarse = trace(case, "1d", to, fine=False)
    halved = trace(case.with_values({"model.step_refinement": 2}), "1d", to)
    gaps = {
        "load, 1D against 2D": gap(usual, solid),
        "load, coarse 1D against 2D": gap(coarse, solid),
        "load, against halved steps": gap(usual, halved),
        "ultimate load, 1D against 2D": _ultimate_gap(usual, solid),
        "ultimate load, against halved steps": _ultimate_gap(usual, halved),
    }
    endings = [
        curve.stopped or (curve.rupture and curve.rupture.name) for curve in (usual, solid, coarse)
    ]
    percentages = [f"{share:+.2%}" for share in gaps.values()]
    print(seed, case.core.material, *percentages, *endings, flush=True)
    any_stopped = any(curve.stopped for curve in (usual, solid, coarse, halved))
    return _Comparison(all_reach_end=not any_stopped, gaps=gaps)


def main(count: int = 100) -> int:
    """Print how each gap is spread over `count` joints, and give the exit status."""
    rows = [_compare_curves(seed) for seed in range(count)]
    reaching = sum(row.all_reach_end for row in rows)
    print(f"{reaching} of {count} reach {VERIFIED:g} core thicknesses")
    columns = {name: np.array([row.gaps[name] for row in rows]) for name in rows[0].gaps}
    for name, column in columns.items():
        known = column[np.isfinite(column)]
        limit = _STEP_LIMIT if "halved" in name else _MODEL_LIMIT
        print(
            f"{name}: {(abs(known) <= limit).sum()} of {len(known)} within {limit:.1%}; median "
            f"{np.median(known):+.2%}, from {known.min():+.2%} to {known.max():+.2%}"
        )
    agreeing_share = min((abs(columns[name]) <= _MODEL_LIMIT).mean() for name in _LOAD_GAPS)
    return int(reaching / count < 0.98 or agreeing_share < 0.95)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2])))
