"""tf.evaluate on one core, against the best DOLFINx loop, solve_bvp and CalculiX, at 0.1 %."""

from __future__ import annotations

import itertools
import sys
from pathlib import Path
from typing import Any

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
from thomsen_fenicsx.batch import generate, kernel
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.section.rings import rings
from thomsen_fenicsx.verification.references import reference_case
from validation.batch_accuracy import STRENGTHS
from validation.odes import OdeSolution

SAMPLES, CHECKED, REPEATS = 65536, 12, 50


def operations_per_sample(case: tf.Case, values: dict[str, np.ndarray]) -> tuple[float, float]:
    """Assembly, factorisation and substitution; and the mean number of cells."""
    samples = tf.Case.unchecked(keys.changed(case, values))
    cell, counts, _ = kernel.lay_out(samples, rings(samples), fine=False)
    # A pivot with m entries beside it, load included: its row, its update and its substitution.
    widths = range(len(cell.nodal) + 1, len(cell.unknowns) + 1)
    solving = sum(1 + m + (m * (m + 1) - 2) + 2 * (m - 1) for m in widths)
    cells = float(np.mean(sum(counts)))
    return cells * (generate.Generator(cell).functions["assemble"].operations + solving), cells


def measure(name: str, folder: Path, spin: Any) -> bool:
    case, cases = reference_case(name), variants(name, CHECKED)
    exact = [rivals.headline(OdeSolution(each)) for each in cases]
    ours = tf.evaluate(case, {key: [keys.value_of(each, key) for each in cases] for key in VARIED})
    reached = error(list(zip(ours["deflection"], ours["core_shear_peak"], strict=True)), exact)
    meshes = sorted(itertools.product(range(1, 9), range(2, 16)), key=sum)
    counts = next(x for x in meshes if error(BareLoop(cases, x)(), exact) <= ACCURACY)
    collocation, nodes = rivals.collocation(cases, exact)
    ccx, elements = rivals.coarsest_calculix(cases, folder)
    values, strong = scatter(case, SAMPLES), case.with_values(STRENGTHS)
    contenders: dict[str, tuple[Any, int]] = {
        "tf.evaluate": (lambda: tf.evaluate(case, values), SAMPLES),
        "tf.evaluate, with failure loads": (lambda: tf.evaluate(strong, values), SAMPLES),
        f"DOLFINx loop, {sum(counts)} cells": (
            BareLoop(cases * REPEATS, counts),
            CHECKED * REPEATS,
        ),
        f"solve_bvp, {nodes}": (collocation, CHECKED),
        f"CalculiX, {elements}": (ccx, CHECKED),
    }

    *seconds, spinning = race(
        {label: run for label, (run, _) in contenders.items()} | {"peak": spin}
    ).values()
    each = {
        label: time / count
        for time, (label, (_, count)) in zip(seconds, contenders.items(), strict=True)
    }
    print(f"{name}: batch error {reached:.1e}")
    for label, time in each.items():
        print(f"  {label}: {1e6 * time:,.1f} us a sample")
    batch, _, loop, bvp, solid = each.values()
    (operations, cells), peak = operations_per_sample(case, values), spin() / spinning
    rate = operations / batch
    print(
        f"  {cells:.0f} cells, {operations:,.0f} operations a sample: {rate / 1e9:.0f} of "
        f"{peak / 1e9:.0f} GFLOP/s, {rate / peak:.0%}"
    )
    targets = (("DOLFINx loop", loop, 10), ("solve_bvp", bvp, 1000), ("CalculiX", solid, 1000))
    met = [
        verdict(f"{label} / tf.evaluate", time / batch, least=least)
        for label, time, least in targets
    ]
    return all(met) and reached <= ACCURACY


if __name__ == "__main__":
    with scratch() as temporary, arithmetic() as function:
        results = [measure(panel, Path(temporary), function) for panel in PANELS]
    sys.exit(0 if all(results) else 1)
