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


def _draw_axial_case(seed: int) -> tuple[Case, str]:
    """Draw a mix and its model, under an axial load with no side loads, and on a coarse mesh."""
    case, model = mixes.draw(seed)
    values = _AXIAL | {"load.axial": case.load.axial or 500, "model.refinement": 0.5}
    return case.with_values(values), model


def _make_linear(case: Case) -> Case:
    """Give the case small deflections, a core that never fails, and sheets that never yield."""
    # A curve averages the directions, so the check that it is compared with must do so too.
    values: dict[str, object] = {"model.large_deflection": False, "model.directions": "averaged"}
    for part in ("core", "core_patch"):
        if getattr(case, part):
            for kind in ("shear", "compressive", "tensile"):
                values[f"{part}.{kind}_strength"] = 1e6
            values[f"{part}.rupture_shear_strain"] = 2
    for part, table in case:
        if part != "potting" and getattr(table, "strength", None):
            values[f"{part}.elongation"] = 0
    return case.with_values(values)


def _linear_stiffness(case: Case, model: str) -> float:
    """Give the axial load over the deflection in N/mm, by a linear solve with no fixed loads."""
    growing_only = case.with_values({f"load.{name}": 0 for name in case.load.fixed})
    return case.load.axial / solve_round(growing_only, model).deflection


def _faults_of_linear_curve(case: Case, model: str, stiffness: float) -> list[str]:
    """Say where a linear case's curve misses this stiffness, or `check`'s failure load."""
    check = tf.check(case, model)
    past_failure = 1.5 * (check.failure_load or 1) / stiffness
    curve = tf.curve(case, min(past_failure, case.span), model)
    messages = []
    secant_stiffness = curve.load[-1] / curve.deflection[-1]
    if not abs(secant_stiffness / stiffness - 1) < LIMIT:
        messages.append(f"its stiffness is {curve.stiffness}, not {stiffness}")
    expected = check.failure_load if check.failure_load <= curve.load[-1] else np.inf
    ultimate = np.inf if curve.ultimate_load is None else curve.ultimate_load
    if not np.isclose(ultimate, expected, rtol=LIMIT):
        messages.append(f"it breaks by {curve.rupture}, not at {expected} N by {check.governing}")
    return messages


def faults(seed: int) -> list[str]:
    """Follow a mix's curve as drawn and when made linear, and say what is wrong with either."""
    case, model = _draw_axial_case(seed)
    start = time.perf_counter()
    curve = tf.curve(case, model=model, unload=True)
    json.dumps(tf.as_json(curve), allow_nan=False)  # raises if a number is not finite
    print(seed, f"{time.perf_counter() - start:.1f} s", curve.stopped or "", flush=True)
    messages = []
    if not (np.diff(curve.deflection) > 0).all():
        messages.append("the deflection falls")
    linear_case = _make_linear(case)
    stiffness = _linear_stiffness(linear_case, model)
    if stiffness < 0:  # the pressures outweigh the axial load, so the curve must have stopped
        return messages if curve.stopped else [*messages, "it runs backwards"]
    return messages + _faults_of_linear_curve(linear_case, model, stiffness)


def main(count: int = 200) -> int:
    """Print the faults of `count` mixes and the peak memory, and give the exit status."""
    faults_by_seed = {seed: faults(seed) for seed in range(count)}
    faulty = [(seed, messages) for seed, messages in faults_by_seed.items() if messages]
    peak_gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    summary = f"{len(faulty)} of {count} have faults; {peak_gigabytes:.2f} GB at most"
    print(*faulty, summary, sep="\n")
    return int(bool(faulty))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2])))
