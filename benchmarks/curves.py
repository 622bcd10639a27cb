"""A warm load-deflection curve, against CalculiX on its cheapest mesh and steps within 2 %.

`tf.curve` is at its default settings, and gives about three times as many points. Only CalculiX's
own process is timed. It is asked for loads alone, so the target is on those.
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
from benchmarks.harness import error, race, scratch, verdict
from validation import calculix_curve
from validation.calculix import Density

REFERENCES = Path(__file__).parents[1] / "tests/data/curves"
ACCURACY = 0.02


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
    rival, found = _cheapest(case, exact, folder), tf.curve(case, to)
    limited = case.with_values({"core.rupture_shear_strain": 0.3})
    ours, with_events, with_ruptures, theirs = race(
        {
            "loads": lambda: tf.curve(case, to),
            "events": lambda: tf.curve(case, to).events,
            "ruptures": lambda: tf.curve(limited, to).events,
            "CalculiX": lambda: calculix_curve.run(folder, to),
        },
        rounds=15,
    ).values()
    reached = _error(found.deflection, found.load, exact)
    print(f"{name}: within {reached:.1%}, in {len(found.load) - 1} steps and {1e3 * ours:.0f} ms")
    print(f"  CalculiX, {rival}: {1e3 * theirs:.0f} ms")
    print(f"  CalculiX / with events: {theirs / with_events:.1f}")
    print(f"  CalculiX / on the fine mesh, with ruptures: {theirs / with_ruptures:.1f}")
    return verdict("CalculiX / tf.curve", theirs / ours, least=10) and reached <= ACCURACY


if __name__ == "__main__":
    references = json.loads((REFERENCES / "values.json").read_text())
    with scratch() as temporary:
        results = [measure(*x, Path(temporary)) for x in references.items()]
    sys.exit(0 if all(results) else 1)
