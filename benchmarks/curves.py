"""A warm load-deflection curve, against CalculiX on its cheapest mesh and steps within 2 %.

The target is like for like: `tf.curve` too gets its cheapest settings within 2 %, and is asked for
loads alone. Only CalculiX's own process is timed. The defaults are timed beside it.
"""

from __future__ import annotations

import itertools
import json
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import cheapest, error, race, scratch, verdict
from validation import calculix_curve
from validation.calculix import Density

REFERENCES = Path(__file__).parents[1] / "tests/data/curves"
ACCURACY, RUPTURE = 0.02, {"core.rupture_shear_strain": 0.3}
SETTINGS = ("model.step_refinement", "model.refinement", "model.degree")


def _error(deflection: Any, load: Any, exact: Mapping[str, Any]) -> float:
    return error(np.interp(exact["deflection"], deflection, load).tolist(), exact["load"])


def _cheapest(case: tf.Case, exact: Mapping[str, Any], folder: Path) -> str:
    """Leaves its deck in the folder, and describes it."""
    to, best, text, described = exact["deflection"][-1], np.inf, "", ""
    densities = itertools.starmap(Density, itertools.product((1, 2), (8, 10, 12), (2, 3), (10, 20)))
    decks = sorted(
        (calculix_curve.CurveDeck(case, x) for x in densities), key=lambda x: x.parts.size
    )
    for deck, steps in itertools.product(decks, (3, 4, 6, 8)):
        start = time.perf_counter()
        found = calculix_curve.curve(deck, to, steps, folder)
        if (seconds := time.perf_counter() - start) < best and _error(*found, exact) <= ACCURACY:
            best, text = seconds, deck.stepped(to, steps)
            described = f"{deck.parts.size} CAX8R elements and {len(found[0]) - 1} steps"
    (folder / "panel.inp").write_text(text)
    return described


def measure(name: str, exact: Mapping[str, Any], folder: Path) -> bool:
    case, to = tf.load_case(REFERENCES / f"{name}.toml"), exact["deflection"][-1]

    def loads(own: tf.Case) -> list[float]:
        found = tf.curve(own, to)
        return np.interp(exact["deflection"], found.deflection, found.load).tolist()

    rival, limited = _cheapest(case, exact, folder), case.with_values(RUPTURE)
    settings = itertools.product((0.25, 0.35, 0.5, 0.7, 1), (0.8, 1), (6, 8))
    fewer = (case.with_values(dict(zip(SETTINGS, x, strict=True))) for x in settings)
    quick = cheapest(fewer, loads, exact["load"], ACCURACY)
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
        results = [measure(name, x, Path(temporary)) for name, x in references.items()]
    sys.exit(0 if all(results) else 1)
