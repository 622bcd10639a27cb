"""Whole panels: against CalculiX's C3D20R, with 40 inserts, and under a hundred load cases.

The race is like for like. Each side gets its quickest settings that put the reference cases'
motions within 2 % and their shear within 4 %, and CalculiX also gets our graded mesh. Only its own
process is timed; our time has the meshing too. The default `tf.solve` is timed beside them.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import best_of, command, race, scratch, verdict
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from validation.calculix import printed
from validation.calculix_panel import Deck, rings

ROOT = Path(__file__).parents[1]
REFERENCES, EXAMPLE = ROOT / "tests/data/panels", ROOT / "examples/equipment-box.toml"
_REFINEMENTS = (0.25, 1, 1.3, 1.5, 1.75, 2)
_CORES = ((-1, 1), (-1, 0, 1), (-1, -0.6, 0.6, 1))


def is_accurate(motions: Any, stresses: Any, exact: Mapping[str, Any]) -> bool:
    known = np.array([x["motion"] for x in exact.values()]).reshape(-1, 2, 3)
    errors = abs(np.reshape(motions, known.shape) - known).max(axis=(0, 2)) / abs(known).max(
        axis=(0, 2)
    )
    shears = np.hypot(*stresses[4:]).reshape(len(known), -1).max(axis=1)
    return bool(
        errors.max() <= 0.02
        and (abs(shears / [x["shear_near"] for x in exact.values()] - 1) <= 0.04).all()
    )


def _ours(case: Any) -> tuple[Any, Any]:
    result, points = tf.solve(case), rings(case)
    return [x.motion for x in result.inserts.values()], result.stress(points.real, points.imag, 0)


def _cheapest_deck(case: Any, exact: Mapping[str, Any], folder: Path) -> Deck:
    points, decks = rings(case).ravel(), []
    for finer, first, core in itertools.product(_REFINEMENTS, (1, 2, 4, 100), _CORES):
        own = Resolution.of(case.with_values({"model.refinement": finer}), for_margins=False)
        edges = {"clamped": 3.0 * first} if first < 100 else {}
        decks.append(Deck(case, dataclasses.replace(own, first=first, at_edge=edges), core))
    for deck in sorted(decks, key=lambda x: len(x.bricks)):
        deck.write(folder, points, 0 * points.real)
        motions, *stresses = deck.run(folder)
        if any(is_accurate([*motions.values()], x, exact) for x in stresses):
            return deck
    raise RuntimeError("no mesh is accurate enough for CalculiX")


def against_calculix(name: str, exact: Mapping[str, Any], folder: Path) -> bool:
    case: Any = tf.load_case(REFERENCES / f"{name}.toml")
    deck, settings = (
        _cheapest_deck(case, exact, folder),
        itertools.product((0.1, 0.25, 0.4, 0.5, 0.6, 0.7, 1), (2, 4, 6, 8)),
    )
    fewer = (case.with_values({"model.refinement": x, "model.degree": y}) for x, y in settings)
    quick = min(
        (x for x in fewer if is_accurate(*_ours(x), exact)), key=lambda x: tf.solve(x).solution.size
    )
    times = race(
        {
            "CalculiX": lambda: printed(folder),
            "like for like": lambda: _ours(quick),
            "by default": lambda: _ours(case),
        },
        rounds=5,
    )
    theirs = times.pop("CalculiX")
    print(f"{name}: CalculiX takes {theirs:.2f} s, with {len(deck.bricks):,} bricks")
    for what, seconds in times.items():
        print(f"  {what}: {seconds:.2f} s, {theirs / seconds:.1f} times as quick")
    return verdict("CalculiX / tf.solve", theirs / times["like for like"], least=5)


def _grid(columns: int, rows: int, folder: Path) -> Path:
    """The example's inserts, 80 mm apart, each with a load of its own."""
    text = EXAMPLE.read_text().split("[[inserts]]")[0].replace('edge_y_min = "free"', "")
    text = text.replace("400 mm", f"{80 * (columns + 1)} mm").replace(
        "300 mm", f"{80 * (rows + 1)} mm"
    )
    for i, k in itertools.product(range(1, columns + 1), range(1, rows + 1)):
        text += f'[[inserts]]\nx = "{80 * i} mm"\ny = "{80 * k} mm"\nFz = "50 N"\n'
    (file := folder / f"{columns * rows}.toml").write_text(text)
    return file


def many_inserts(folder: Path) -> bool:
    files = [_grid(2, 2, folder), _grid(8, 5, folder)]
    times = race({x.stem: functools.partial(tf.solve, tf.load_case(x)) for x in files}, rounds=1)
    print(f"tf.solve: {times['4']:.1f} s for 4 inserts, and {times['40']:.1f} s for 40")
    met = [verdict("40 inserts / 4", times["40"] / times["4"], most=30)]
    for job in ("solve", "check"):
        (few, _), (seconds, megabytes) = (command(job, x) for x in files)
        print(f"thomsen {job}: {few:.1f} s for 4 inserts, and {seconds:.0f} s for 40")
        met.append(verdict("its memory for 40, in GB", megabytes / 1024, most=8))
    return all(met)


def many_load_cases(folder: Path) -> bool:
    """All six loads on each of the example's inserts, so that no two load cases are alike."""
    random, commands = np.random.default_rng(1), {}
    for count in (1, 100):
        rows = ["case,insert,Fx [N],Fy [N],Fz [N],Mx [N*m],My [N*m],Mz [N*m]"]
        for case, name in itertools.product(range(count), "ABCD"):
            loads = random.normal(size=6) * np.repeat([200, 2], 3)
            rows.append(",".join([f"LC{case}", name, *(f"{x:.4f}" for x in loads)]))
        (table := folder / f"{count}.csv").write_text("\n".join(rows))
        commands[str(count)] = functools.partial(command, "check", EXAMPLE, "--loads", table)
    (one, _), (hundred, _) = best_of(commands, rounds=2).values()
    print(f"thomsen check --loads: {one:.1f} s for one load case, and {hundred:.1f} s for 100")
    return verdict("100 load cases / one", hundred / one, most=3)


if __name__ == "__main__":
    references = json.loads((REFERENCES / "values.json").read_text())
    with scratch() as temporary:
        results = [against_calculix(name, x, Path(temporary)) for name, x in references.items()]
        results += [many_inserts(Path(temporary)), many_load_cases(Path(temporary))]
    sys.exit(0 if all(results) else 1)
