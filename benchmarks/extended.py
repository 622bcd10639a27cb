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
from benchmarks.harness import error, race, scatter, scratch, verdict
from validation import calculix, calculix_margins

SATELLITE = tf.load_case(Path(__file__).parents[1] / "examples/satellite-panel.toml")
PANELS = {"satellite": {}, "with partial potting": {"potting.depth": 16}}
GEOMETRY = ("core.thickness", "top_face.thickness", "potting.radius", "panel.radius")
CHECKED, BATCH, ACCURACY = 4, 2048, 0.05


def _coarsest(cases: Sequence[tf.Case], exact: Sequence[float], folders: Sequence[Path]) -> int:
    """Leaves each case's deck in its folder, and returns the number of elements."""
    options = itertools.product((8, 4, 2, 1, 0.5, 0.25), (2, 3, 6), (1, 1 / 4), (1, 1 / 3))
    sizes = {
        x: calculix.Deck(cases[0], x).parts.size
        for x in itertools.starmap(calculix.Grading, options)
    }
    for grading in sorted(sizes, key=sizes.__getitem__):
        found = (
            min(calculix_margins.load_factors(case, folder, grading).values())
            for case, folder in zip(cases, folders, strict=True)
        )
        if all(error([x], [y]) <= ACCURACY for x, y in zip(found, exact, strict=True)):
            return sizes[grading]
    raise RuntimeError("no CalculiX mesh converged")


def measure(name: str, folder: Path) -> bool:
    case = SATELLITE.with_values(PANELS[name])
    values, folders = scatter(case, BATCH, GEOMETRY), [folder / str(i) for i in range(CHECKED)]
    cases = [case.with_values({key: x[i] for key, x in values.items()}) for i in range(CHECKED)]
    for each in folders:
        each.mkdir(exist_ok=True)
    exact = [min(calculix_margins.load_factors(x, folder).values()) for x in cases]
    reached = error(tf.evaluate(case, values)["load_factor"][:CHECKED].tolist(), exact)
    elements = _coarsest(cases, exact, folders)
    ours, theirs, single = race(
        {
            "ours": lambda: tf.evaluate(case, values),
            "CalculiX": lambda: [calculix.run(x) for x in folders],
            "check": lambda: [tf.check(x) for x in cases],
        }
    ).values()
    ours, theirs = ours / BATCH, theirs / CHECKED
    print(f"{name}: within {reached:.1%} of CalculiX's converged margin")
    print(f"  tf.evaluate: {1e3 * ours:.3f} ms a sample; tf.check: {1e3 * single / CHECKED:.0f} ms")
    print(f"  CalculiX, {elements} CAX8 elements: {1e3 * theirs:.1f} ms")
    return verdict("CalculiX / tf.evaluate", theirs / ours, least=100) and reached <= ACCURACY


if __name__ == "__main__":
    with scratch() as temporary:
        results = [measure(panel, Path(temporary)) for panel in PANELS]
    sys.exit(0 if all(results) else 1)
