"""tf.evaluate on one core, against the best DOLFINx loop, solve_bvp and CalculiX, at 0.1 %."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from benchmarks import rivals
from benchmarks.bare_loop import BareLoop
from benchmarks.harness import (
    ACCURACY,
    PANELS,
    VARIED,
    arithmetic,
    error,
    race,
    scatter,
    scratch,
    variants,
    verdict,
)
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.axial.cell import axial_cell
from thomsen_fenicsx.batch.axial.generate import CellCode
from thomsen_fenicsx.batch.axial.job import lay_out_rings
from thomsen_fenicsx.batch.headers import AXIAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.section.rings import rings
from thomsen_fenicsx.verification.references import reference_case
from validation.batch_accuracy import STRENGTHS
from validation.odes import OdeSolution

SAMPLES = 65536  # that the kernel is timed on
CHECKED = 12  # cases that the accuracy is measured on, and the rivals timed on
REPEATS = 50  # of those cases, in the DOLFINx loop


def _mean_cell_count(case: tf.Case, values: dict[str, FloatArray]) -> float:
    """Give the mean number of cells that the axial kernel takes for these samples."""
    samples = tf.Case.unchecked(keys.changed(case, values))
    layout = lay_out_rings(samples, rings(samples), False, Inputs(AXIAL_JOB))
    return float(np.mean(sum(layout.cell_counts)))


def _operations_a_cell() -> int:
    """Count the floating-point operations that assemble, factorise and substitute one cell."""
    cell = axial_cell()
    # A pivot with m entries beside it, load included: its row, its update and its substitution.
    widths = range(len(cell.nodal) + 1, len(cell.unknowns) + 1)
    solving = sum(1 + m + (m * (m + 1) - 2) + 2 * (m - 1) for m in widths)
    return CellCode(cell).assemble.operations + solving


def _kernel_error(case: tf.Case, cases: Sequence[tf.Case], exact: list[rivals.Answer]) -> float:
    """Give tf.evaluate's largest relative error, on some variants of a case."""
    values = {key: [keys.value_of(variant, key) for variant in cases] for key in VARIED}
    outputs = tf.evaluate(case, values)
    return error(np.column_stack([outputs[name] for name in rivals.Answer._fields]), exact)


def measure(name: str, folder: Path, spin: Callable[[], float]) -> bool:
    """Race all contenders on one of the paper's cases, and tell whether the targets are met.

    `spin` works the core at its peak, and gives its count of operations.
    """
    case = reference_case(name)
    cases = variants(name, CHECKED)
    exact = [rivals.answer_of(OdeSolution(variant)) for variant in cases]
    kernel_error = _kernel_error(case, cases, exact)
    meshes = sorted(itertools.product(range(1, 9), range(2, 16)), key=sum)
    counts = next(mesh for mesh in meshes if error(BareLoop(cases, mesh)(), exact) <= ACCURACY)
    collocation = rivals.collocation(cases, exact)
    solid = rivals.coarsest_calculix(cases, folder)
    values = scatter(case, SAMPLES)
    with_strengths = case.with_values(STRENGTHS)
    times = race(
        {
            "kernel": lambda: tf.evaluate(case, values),
            "failure loads": lambda: tf.evaluate(with_strengths, values),
            "loop": BareLoop(cases * REPEATS, counts),
            "collocation": collocation.run,
            "solid": solid.run,
            "peak": spin,
        }
    )
    kernel = times["kernel"] / SAMPLES
    loop = times["loop"] / (CHECKED * REPEATS)
    by_collocation = times["collocation"] / CHECKED
    by_calculix = times["solid"] / CHECKED
    print(f"{name}: batch error {kernel_error:.1e}")
    for label, seconds in {
        "tf.evaluate": kernel,
        "tf.evaluate, with failure loads": times["failure loads"] / SAMPLES,
        f"DOLFINx loop, {sum(counts)} cells": loop,
        f"solve_bvp, {collocation.setting}": by_collocation,
        f"CalculiX, {solid.setting}": by_calculix,
    }.items():
        print(f"  {label}: {1e6 * seconds:,.1f} us a sample")
    cells = _mean_cell_count(case, values)
    operations = cells * _operations_a_cell()
    rate = operations / kernel
    peak = spin() / times["peak"]
    print(
        f"  {cells:.0f} cells, {operations:,.0f} operations a sample: {rate / 1e9:.0f} of "
        f"{peak / 1e9:.0f} GFLOP/s, {rate / peak:.0%}"
    )
    met = [
        verdict("DOLFINx loop / tf.evaluate", loop / kernel, least=10),
        verdict("solve_bvp / tf.evaluate", by_collocation / kernel, least=1000),
        verdict("CalculiX / tf.evaluate", by_calculix / kernel, least=1000),
    ]
    return all(met) and kernel_error <= ACCURACY


if __name__ == "__main__":
    with scratch() as temporary, arithmetic() as spin_at_peak:
        results = [measure(panel, Path(temporary), spin_at_peak) for panel in PANELS]
    sys.exit(0 if all(results) else 1)
