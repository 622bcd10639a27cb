"""Curves of the cases that mix every feature, without their side loads.

Run `python -m validation.curve_mixes [COUNT]`. With small deflections and a core that never yields,
a curve must have the stiffness of `solve` and the first brittle failure of `check`. As drawn, it
must end, with points that rise. It exits 1 otherwise.
"""

from __future__ import annotations

import json
import resource
import sys
import time

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.solving import solve_round
from validation import mixes

LIMIT = 0.01
_AXIAL = {"load.shear": 0, "load.moment": 0, "load.torque": 0, "model.theory": "extended"}


def _linear(case: Case) -> Case:
    """Only what stays elastic until it ruptures keeps its strength."""
    values: dict[str, object] = {"model.large_deflection": False}
    for part in (x for x in ("core", "core_patch") if getattr(case, x)):
        values |= {f"{part}.{x}_strength": 1e6 for x in ("shear", "compressive", "tensile")}
        values[f"{part}.rupture_shear_strain"] = 2
    for part, table in case:
        if part != "potting" and getattr(table, "strength", None):
            values[f"{part}.elongation"] = 0
    return case.with_values(values)


def faults(seed: int) -> list[str]:
    case, model = mixes.draw(seed)
    case = case.with_values(
        _AXIAL | {"load.axial": case.load.axial or 500, "model.refinement": 0.5}
    )
    start, drawn, found = time.perf_counter(), tf.curve(case, model=model, unload=True), []
    json.dumps(tf.as_json(drawn), allow_nan=False)
    print(seed, f"{time.perf_counter() - start:.1f} s", drawn.stopped or "", flush=True)
    if not (np.diff(drawn.deflection) > 0).all():
        found.append("the deflection falls")
    case = _linear(case)
    growing = solve_round(
        case.with_values(dict.fromkeys((f"load.{x}" for x in case.load.fixed), 0)), model
    )
    if (stiffness := case.load.axial / growing.deflection) < 0:  # the pressures outweigh it
        return found if drawn.stopped else [*found, "it runs backwards"]
    first = tf.check(case, model)
    curve = tf.curve(case, min(1.5 * (first.failure_load or 1) / stiffness, case.span), model)
    if not abs(curve.load[-1] / curve.deflection[-1] / stiffness - 1) < LIMIT:
        found.append(f"its stiffness is {curve.stiffness}, not {stiffness}")
    expected = first.failure_load if first.failure_load <= curve.load[-1] else np.inf
    ultimate = np.inf if curve.ultimate_load is None else curve.ultimate_load
    if not np.isclose(ultimate, expected, rtol=LIMIT):
        found.append(f"it breaks by {curve.rupture}, not at {expected} N by {first.governing}")
    return found


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    wrong = {seed: found for seed in range(count) if (found := faults(seed))}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(*wrong.items(), f"{len(wrong)} of {count} have faults; {peak:.2f} GB at most", sep="\n")
    sys.exit(int(bool(wrong)))
