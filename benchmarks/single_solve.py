"""A warm tf.solve of a new case, against solve_bvp and CalculiX, all at 0.1 % accuracy."""

from __future__ import annotations

import sys
from pathlib import Path

import thomsen_fenicsx as tf
from benchmarks import rivals
from benchmarks.harness import PANELS, cheapest, race, scratch, variants, verdict
from validation.odes import OdeSolution
from validation.panels import WIDE

CASES = 12


def speed(name: str, folder: Path) -> bool:
    cases = variants(name, CASES)
    exact = [rivals.headline(OdeSolution(case)) for case in cases]
    ladder = {x: rivals.refined(cases, x) for x in (0.1, 0.15, 0.2, 0.3, 0.5, 1.0)}
    refinement = cheapest(ladder, lambda x: rivals.solve_all(ladder[x]), exact)
    collocation, nodes = rivals.collocation(cases, exact)
    ccx, elements = rivals.coarsest_calculix(cases, folder)
    ours = f"tf.solve, refinement {refinement:g}"
    times = race(
        {
            ours: lambda: rivals.solve_all(ladder[refinement]),
            "tf.solve, default mesh": lambda: rivals.solve_all(cases),
            f"solve_bvp, {nodes}": collocation,
            "solve_bvp, tol 1e-3, adapting from 11 nodes": lambda: [
                rivals.headline(OdeSolution(x, 1e-3, 10)) for x in cases
            ],
            f"CalculiX, {elements}": ccx,
        }
    )
    print(name)
    for label, seconds in times.items():
        print(f"  {label}: {1e3 * seconds / CASES:.3g} ms")
    tuned, _, bvp, _, solid = times.values()
    return verdict("solve_bvp / tf.solve", bvp / tuned, least=10) & verdict(
        "CalculiX / tf.solve", solid / tuned, least=10
    )


def _resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


def memory() -> bool:
    """Every solve is a new panel from the widest range, so meshes of all sizes come and go."""
    marks = []
    for seed in range(6000):
        tf.solve(WIDE.draw(seed)).peak("sigma_z_top")
        if seed in (999, 5999):
            marks.append(_resident_megabytes())
    print(f"memory: {marks[0]:.0f} MB after 1,000 solves, {marks[1]:.0f} MB after 5,000 more")
    return verdict("after / before", marks[1] / marks[0], most=1.05)


if __name__ == "__main__":
    with scratch() as temporary:
        results = [speed(name, Path(temporary)) for name in PANELS]
    sys.exit(0 if memory() and all(results) else 1)
