"""The extended theory's failure loads in a study, against CalculiX.

CalculiX gets its coarsest mesh that gives the governing margin within 5 %, and only its own process
is timed. The kernel is at its default settings.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Sequence
from pathlib import Path

import thomsen_fenicsx as tf
from benchmarks.harness import error, race, sample_cases, scatter, scratch, verdict
from validation import calculix, calculix_margins

SATELLITE = tf.load_case(Path(__file__).parents[1] / "examples/satellite-panel.toml")
PANELS = {"satellite": {}, "with partial potting": {"potting.depth": 16}}
GEOMETRY = ("core.thickness", "top_face.thickness", "potting.radius", "panel.radius")
CHECKED = 4  # samples that CalculiX solves
BATCH = 2048  # samples that the kernel solves
ACCURACY = 0.05


def _write_coarsest_decks(
    cases: Sequence[tf.Case], exact: Sequence[float], folders: Sequence[Path]
) -> int:
    """Find CalculiX's coarsest mesh that gives every case its `exact` load factor.

    Leaves each case's deck in its folder, and returns the number of elements.
    """
    options = itertools.product((8, 4, 2, 1, 0.5, 0.25), (2, 3, 6), (1, 1 / 4), (1, 1 / 3))
    gradings = itertools.starmap(calculix.Grading, options)
    sizes = {grading: calculix.Deck(cases[0], grading).parts.size for grading in gradings}
    for grading in sorted(sizes, key=sizes.__getitem__):
        errors = (
            error(min(calculix_margins.load_factors(case, folder, grading).values()), load_factor)
            for case, folder, load_factor in zip(cases, folders, exact, strict=True)
        )
        if all(relative_error <= ACCURACY for relative_error in errors):
            return sizes[grading]
    raise RuntimeError("no CalculiX mesh converged")


def measure(name: str, folder: Path) -> bool:
    """Race the kernel and CalculiX on one of the `PANELS`, and tell whether the target is met."""
    case = SATELLITE.with_values({**PANELS[name], "model.directions": "averaged"})
    values = scatter(case, BATCH, GEOMETRY)
    cases = sample_cases(case, values, CHECKED)
    folders = [folder / str(index) for index in range(CHECKED)]
    for case_folder in folders:
        case_folder.mkdir(exist_ok=True)
    exact = [min(calculix_margins.load_factors(sample, folder).values()) for sample in cases]
    our_error = error(tf.evaluate(case, values)["load_factor"][:CHECKED], exact)
    elements = _write_coarsest_decks(cases, exact, folders)
    times = race(
        {
            "kernel": lambda: tf.evaluate(case, values),
            "CalculiX": lambda: [calculix.run(case_folder) for case_folder in folders],
            "check": lambda: [tf.check(sample) for sample in cases],
        }
    )
    ours = times["kernel"] / BATCH
    theirs = times["CalculiX"] / CHECKED
    one_check = times["check"] / CHECKED
    print(f"{name}: within {our_error:.1%} of CalculiX's converged margin")
    print(f"  tf.evaluate: {1e3 * ours:.3f} ms a sample; tf.check: {1e3 * one_check:.0f} ms")
    print(f"  CalculiX, {elements} CAX8 elements: {1e3 * theirs:.1f} ms")
    return verdict("CalculiX / tf.evaluate", theirs / ours, least=100) and our_error <= ACCURACY


if __name__ == "__main__":
    with scratch() as temporary:
        results = [measure(panel, Path(temporary)) for panel in PANELS]
    sys.exit(0 if all(results) else 1)
