"""A warm load-deflection curve, against CalculiX on its cheapest mesh and steps within 2 %.

The target is like for like: `tf.curve` too gets its cheapest settings within 2 %, and is asked for
loads alone. Only CalculiX's own process is timed. The defaults are timed beside it.
"""

from __future__ import annotations

import itertools
import json
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import cheapest, error, race, scratch, verdict
from validation import calculix_curve
from validation.calculix import Density

REFERENCES = Path(__file__).parents[1] / "tests/data/curves"
ACCURACY = 0.02
RUPTURE = {"core.rupture_shear_strain": 0.3}


class Reference(NamedTuple):
    """Points of a converged curve, in mm and N."""

    deflection: list[float]
    load: list[float]


def _write_cheapest_deck(case: tf.Case, exact: Reference, folder: Path) -> str:
    """Leave CalculiX's quickest accurate deck in the folder, and describe it."""
    to = exact.deflection[-1]
    densities = itertools.starmap(Density, itertools.product((1, 2), (8, 10, 12), (2, 3), (10, 20)))
    decks = [calculix_curve.CurveDeck(case, density) for density in densities]
    least_seconds = np.inf
    text = description = ""
    for deck in sorted(decks, key=lambda deck: deck.parts.size):
        for steps in (3, 4, 6, 8):
            start = time.perf_counter()
            deflection, load = calculix_curve.curve(deck, to, steps, folder)
            seconds = time.perf_counter() - start
            load_error = error(np.interp(exact.deflection, deflection, load), exact.load)
            if seconds < least_seconds and load_error <= ACCURACY:
                least_seconds = seconds
                text = deck.stepped(to, steps)
                description = f"{deck.parts.size} CAX8R elements and {len(load) - 1} steps"
    (folder / "panel.inp").write_text(text)
    return description


def _with_cheapest_settings(case: tf.Case, exact: Reference) -> tf.Case:
    """Give the case with the quickest steps, mesh and degree at which tf.curve is accurate."""

    def loads(candidate: tf.Case) -> list[float]:
        curve = tf.curve(candidate, exact.deflection[-1])
        return np.interp(exact.deflection, curve.deflection, curve.load).tolist()

    candidates = (
        case.with_values(
            {"model.step_refinement": steps, "model.refinement": cells, "model.degree": degree}
        )
        for steps, cells, degree in itertools.product((0.25, 0.35, 0.5, 0.7, 1), (0.8, 1), (6, 8))
    )
    return cheapest(candidates, loads, exact.load, ACCURACY)


def measure(name: str, exact: Reference, folder: Path) -> bool:
    """Race tf.curve and CalculiX on one reference curve, and tell whether the target is met."""
    case = tf.load_case(REFERENCES / f"{name}.toml")
    to = exact.deflection[-1]
    rival = _write_cheapest_deck(case, exact, folder)
    quick = _with_cheapest_settings(case, exact)
    limited = case.with_values(RUPTURE)
    times = race(
        {
            "CalculiX": lambda: calculix_curve.run(folder, to),
            "like for like": lambda: tf.curve(quick, to),
            "default steps": lambda: tf.curve(case, to),
            "and events": lambda: tf.curve(case, to).events,
            "and ruptures, on the mesh of check": lambda: tf.curve(limited, to).events,
        },
        rounds=15,
    )
    theirs = times.pop("CalculiX")
    print(f"{name}: CalculiX takes {1e3 * theirs:.0f} ms, with {rival}")
    print(f"  like for like, tf.curve takes {len(tf.curve(quick, to).load) - 1} steps")
    for what, seconds in times.items():
        print(f"  {what}: {1e3 * seconds:.0f} ms, {theirs / seconds:.1f} times as quick")
    return verdict("CalculiX / tf.curve", theirs / times["like for like"], least=10)


if __name__ == "__main__":
    references = json.loads((REFERENCES / "values.json").read_text())
    with scratch() as temporary:
        results = [
            measure(name, Reference(points["deflection"], points["load"]), Path(temporary))
            for name, points in references.items()
        ]
    sys.exit(0 if all(results) else 1)
