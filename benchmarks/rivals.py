"""The other ways to solve the same cases, each tuned to its cheapest setting that is accurate."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import thomsen_fenicsx as tf
from benchmarks.harness import ACCURACY, cheapest, error
from validation import calculix
from validation.odes import OdeSolution

Answers = list[tuple[float, float]]


def headline(solution: tf.Result | OdeSolution) -> tuple[float, float]:
    return solution.deflection, solution.core_shear_peak


def refined(cases: Sequence[tf.Case], refinement: float) -> list[tf.Case]:
    return [case.with_values({"model.refinement": refinement}) for case in cases]


def solve_all(cases: Sequence[tf.Case], model: str = "1d") -> Answers:
    return [headline(tf.solve(case, model)) for case in cases]


def collocation(cases: Sequence[tf.Case], exact: Answers) -> tuple[Callable[[], object], str]:
    """solve_bvp with exact Jacobians on a graded mesh. A huge tolerance stops it adapting."""

    def run(setting: tuple[int, float]) -> Answers:
        nodes, tolerance = setting
        return [headline(OdeSolution(case, tolerance, nodes)) for case in cases]

    best = cheapest(itertools.product((6, 8, 10, 12, 16, 20, 30), (1e3,)), run, exact)
    return functools.partial(run, best), f"{best[0] + 1} nodes a ring"


def coarsest_calculix(
    cases: Sequence[tf.Case], folder: Path, accuracy: float = ACCURACY
) -> tuple[Callable[[], object], str]:
    """Only the deflection has to converge, and only the ccx process is timed."""
    exact = [
        calculix.deflection(case, calculix.Density(20, 60, 20, 200), folder) for case in cases[:2]
    ]
    options = itertools.product(
        (2, 3, 4, 6, 8, 12), (3, 4, 6, 8, 12, 16), (1, 2, 3, 4, 6, 8), (8.0, 30.0)
    )
    for density in sorted(itertools.starmap(calculix.Density, options), key=_cell_count):
        pairs = zip(cases, exact, strict=False)
        if all(
            error([calculix.deflection(case, density, folder)], [x]) <= accuracy
            for case, x in pairs
        ):
            break
    else:
        raise RuntimeError("no CalculiX mesh converged")
    folders = [folder / str(index) for index in range(len(cases))]
    for case, each in zip(cases, folders, strict=True):
        each.mkdir(exist_ok=True)
        calculix.deflection(case, density, each)
    return lambda: [calculix.run(each) for each in folders], f"{_cell_count(density)} CAX8 elements"


def _cell_count(density: calculix.Density) -> int:
    return (density.potting + density.core) * (density.through + 2)
