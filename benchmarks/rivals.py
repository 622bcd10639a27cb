"""The other ways to solve the same cases, each tuned to its cheapest setting that is accurate."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import thomsen_fenicsx as tf
from benchmarks.harness import ACCURACY, cheapest, error
from thomsen_fenicsx.models.solving import solve_round
from validation import calculix
from validation.odes import OdeSolution

_NEVER_ADAPT = 1e3  # a tolerance so loose that solve_bvp keeps its first mesh
_CONVERGED = calculix.Density(20, 60, 20, 200)


class Answer(NamedTuple):
    """What the contenders must agree on, in mm and MPa."""

    deflection: float
    core_shear_peak: float


class Rival(NamedTuple):
    """Another solver, ready to be timed on all the cases, and its setting in words."""

    run: Callable[[], object]
    setting: str


def answer_of(solution: tf.Result | OdeSolution) -> Answer:
    """Read the deflection and the peak shear from our solution, or from that of the ODEs."""
    return Answer(solution.deflection, solution.core_shear_peak)


def refined(cases: Sequence[tf.Case], refinement: float) -> list[tf.Case]:
    """Copy the cases with this model.refinement."""
    return [case.with_values({"model.refinement": refinement}) for case in cases]


def solve_all(cases: Sequence[tf.Case]) -> list[Answer]:
    """Solve each case by its 1D theory."""
    return [answer_of(solve_round(case)) for case in cases]


def collocation(cases: Sequence[tf.Case], exact: Sequence[Answer]) -> Rival:
    """Tune solve_bvp, with exact Jacobians, to the quickest graded mesh that is accurate."""

    def run(cells: int) -> list[Answer]:
        return [answer_of(OdeSolution(case, _NEVER_ADAPT, cells)) for case in cases]

    best = cheapest((6, 8, 10, 12, 16, 20, 30), run, exact)
    return Rival(functools.partial(run, best), f"{best + 1} nodes a ring")


def _cell_count(density: calculix.Density) -> int:
    """Count a CalculiX mesh's elements: those through the core, and one through each face."""
    return (density.potting + density.core) * (density.through + 2)


def _coarsest_density(cases: Sequence[tf.Case], folder: Path) -> calculix.Density:
    """Find the CalculiX mesh with the fewest elements whose deflections are all accurate."""
    exact = [calculix.deflection(case, _CONVERGED, folder) for case in cases]
    options = itertools.product(
        (2, 3, 4, 6, 8, 12), (3, 4, 6, 8, 12, 16), (1, 2, 3, 4, 6, 8), (8.0, 30.0)
    )
    for density in sorted(itertools.starmap(calculix.Density, options), key=_cell_count):
        errors = (
            error(calculix.deflection(case, density, folder), deflection)
            for case, deflection in zip(cases, exact, strict=True)
        )
        if all(relative_error <= ACCURACY for relative_error in errors):
            return density
    raise RuntimeError("no CalculiX mesh converged")


def coarsest_calculix(cases: Sequence[tf.Case], folder: Path) -> Rival:
    """Write each case's deck on the coarsest mesh that gives the first two their deflection.

    The shear need not converge, and only the ccx process is timed.
    """
    density = _coarsest_density(cases[:2], folder)
    folders = [folder / str(index) for index in range(len(cases))]
    for case, case_folder in zip(cases, folders, strict=True):
        case_folder.mkdir(exist_ok=True)
        calculix.deflection(case, density, case_folder)
    return Rival(
        run=lambda: [calculix.run(case_folder) for case_folder in folders],
        setting=f"{_cell_count(density)} CAX8 elements",
    )
