"""A warm tf.solve of a new case, against solve_bvp and CalculiX, all at 0.1 % accuracy."""

from __future__ import annotations

import sys
from pathlib import Path

from benchmarks import rivals
from benchmarks.harness import PANELS, cheapest, race, scratch, variants, verdict
from thomsen_fenicsx.models.solving import solve_round
from validation.odes import OdeSolution
from validation.panels import WIDE

CASES = 12


def speed(name: str, folder: Path) -> bool:
    """Race all solvers on variants of one of the paper's cases, and tell if the targets are met."""
    cases = variants(name, CASES)
    exact = [rivals.answer_of(OdeSolution(case)) for case in cases]
    ladder = {step: rivals.refined(cases, step) for step in (0.1, 0.15, 0.2, 0.3, 0.5, 1.0)}
    refinement = cheapest(ladder, lambda step: rivals.solve_all(ladder[step]), exact)
    collocation = rivals.collocation(cases, exact)
    solid = rivals.coarsest_calculix(cases, folder)
    ours = f"tf.solve, refinement {refinement:g}"
    by_collocation = f"solve_bvp, {collocation.setting}"
    by_calculix = f"CalculiX, {solid.setting}"
    times = race(
        {
            ours: lambda: rivals.solve_all(ladder[refinement]),
            "tf.solve, default mesh": lambda: rivals.solve_all(cases),
            by_collocation: collocation.run,
            "solve_bvp, tol 1e-3, adapting from 11 nodes": lambda: [
                rivals.answer_of(OdeSolution(case, 1e-3, 10)) for case in cases
            ],
            by_calculix: solid.run,
        }
    )
    print(name)
    for label, seconds in times.items():
        print(f"  {label}: {1e3 * seconds / CASES:.3g} ms")
    met = [
        verdict("solve_bvp / tf.solve", times[by_collocation] / times[ours], least=10),
        verdict("CalculiX / tf.solve", times[by_calculix] / times[ours], least=10),
    ]
    return all(met)


def _resident_megabytes() -> float:
    """Give the memory that this process has resident now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


def memory() -> bool:
    """Tell whether memory stays flat over many solves, in which meshes of all sizes come and go."""
    marks = []
    for seed in range(6000):
        solve_round(WIDE.draw(seed)).peak("sigma_z_top")
        if seed in (999, 5999):
            marks.append(_resident_megabytes())
    print(f"memory: {marks[0]:.0f} MB after 1,000 solves, {marks[1]:.0f} MB after 5,000 more")
    return verdict("after / before", marks[1] / marks[0], most=1.05)


if __name__ == "__main__":
    with scratch() as temporary:
        results = [speed(name, Path(temporary)) for name in PANELS]
    sys.exit(0 if memory() and all(results) else 1)
