"""True directions in the round model, on 30 seeded layups.

Run `python -m validation.directions`. It compares each mode's load factor with that of release
1.1's whole panel in a round outline, which is another mesh in another program. It also measures
what the harmonics that are left out would add. It exits 1 if a face differs by more than 8 %, both
from release 1.1 and from today's whole panel. Only the latter follows a face's curl at an edge.

Release 1.1's answers are stored with the tests. `--again` works them out anew, from the
repository's history, which takes some minutes.
"""

from __future__ import annotations

import json
import math
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.workers import released, worker
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.extended.directional import model
from validation.whole_panels import Tables

STORED = Path(__file__).parents[1] / "tests/data/laminates/release-1.1-whole-panels.json"
RELEASE_1_1 = "6f7edc4"
LAYUP_COUNT = 30
_FINER_COUNT = 12  # of those are solved again, with more harmonics
FACE_TOLERANCE = 0.08
_PLIES = ("IM7/8552", "T300/5208", "AS4/3501-6", "7781/E-765", "T700 twill/ET445")
_CORES = ("HRH-10 3/16-3.0", "5056 3/16-4.4", "Divinycell H80", "Divinycell H130")
_ANGLES = (0, 0, 90, 90, 45, -45, 30, -30, 60, -60, 15)
COMPONENT_OF_LOAD = {"axial": "Fz", "shear": "Fx", "moment": "My", "torque": "Mz"}
_LOAD_SIZES = {"axial": 600, "shear": 1500, "moment": 8000, "torque": 8000}  # N and N mm
_NEAR_THE_LEAST = 4  # a mode that is this many times stronger than the weakest hardly counts

type LoadFactors = dict[str, float]


def seeded_tables(seed: int) -> Tables:
    """Draw a round case with a random layup. Those with odd seeds are unsymmetric."""
    random = np.random.default_rng(seed)
    is_symmetric = seed % 2 == 0
    angles = random.choice(_ANGLES, random.integers(2, 5 if is_symmetric else 7))
    layup = f"[{'/'.join(map(str, angles))}]{'s' if is_symmetric else ''}"
    radius = round(random.uniform(5, 9), 1)
    insert: dict[str, object] = {"kind": "through", "radius": radius}
    if seed % 5 == 4:
        insert |= {"kind": "potted", "material": "Aluminium 2024-T4", "length": 8}
    acting = random.permutation(list(_LOAD_SIZES))[: random.integers(1, 5)].tolist()
    tables: Tables = {
        "panel": {
            "radius": int(random.integers(50, 90)),
            "edge": str(random.choice(["clamped", "simply-supported"])),
        },
        "top_face": {"layup": layup, "ply": {"material": str(random.choice(_PLIES))}},
        "core": {"material": str(random.choice(_CORES)), "thickness": int(random.integers(12, 26))},
        "potting": {"material": "Loctite EA 9394", "radius": radius + int(random.integers(3, 8))},
        "insert": insert,
        "load": {key: round(_LOAD_SIZES[key] * random.uniform(-1, 1)) for key in acting},
        "model": {"theory": "extended"},
    }
    if "Divinycell" in tables["core"]["material"]:
        tables["core"]["nu"] = 0.3  # as release 1.1's library had it
    return tables


def as_whole_panel(tables: Tables) -> dict[str, object]:
    """Write a round case as a whole panel with the same outline."""
    loads = {COMPONENT_OF_LOAD[key]: value for key, value in tables["load"].items()}
    return {**tables, "load": {}, "inserts": [{"x": 0, "y": 0, **loads}]}


def _by_release() -> list[LoadFactors]:
    """Check each seeded case as a whole panel, with release 1.1 in a process of its own."""
    answers = []
    with (
        tempfile.TemporaryDirectory() as folder,
        worker(released(RELEASE_1_1, Path(folder))) as old,
    ):
        for seed in range(LAYUP_COUNT):
            check = f"tf.as_json(tf.check(tf.Case(**{as_whole_panel(seeded_tables(seed))!r})))"
            modes = json.loads(
                old.ask(f"__import__('json').dumps({check}['inserts']['1']['modes'])")
            )
            answers.append({name: mode["load_factor"] for name, mode in modes.items()})
    return answers


def load_factors(seed: int) -> LoadFactors:
    """Check a seeded case in the round model."""
    check = tf.check(tf.Case.read(seeded_tables(seed)))
    return {name: mode.load_factor for name, mode in check.modes.items()}


def by_whole_panel(seed: int) -> LoadFactors:
    """Check a seeded case as a whole panel with the same outline."""
    case = tf.Case.read(as_whole_panel(seeded_tables(seed)))
    modes = check_panel(case, LoadCases.own(case), against_lone=False).inserts["1"].modes
    return {name: mode.load_factor for name, mode in modes.items()}


def differences(ours: LoadFactors, reference: LoadFactors) -> dict[str, float]:
    """Give the relative difference in both faces' modes, and in all that are near the weakest."""
    least = min((factor for factor in reference.values() if factor), default=0.0)
    return {
        name: ours[name] / factor - 1
        for name, factor in reference.items()
        if factor
        and math.isfinite(factor)
        and (name.endswith("_face") or factor < _NEAR_THE_LEAST * least)
    }


def largest_in_a_face(by_mode: dict[str, float]) -> float:
    """Give the one of the faces' differences that has the largest magnitude."""
    return max((error for name, error in by_mode.items() if name.endswith("_face")), key=abs)


def _print_ranges(title: str, by_case: list[dict[str, float]]) -> None:
    """Print the least and the largest difference of each mode."""
    print(title)
    for name in sorted({name for errors in by_case for name in errors}):
        errors = [of_case[name] for of_case in by_case if name in of_case]
        print(f"  {name:18} {min(errors):+.2%} to {max(errors):+.2%}, in {len(errors)} cases")


def main() -> int:
    """Print both comparisons, and give the exit status."""
    if "--again" in sys.argv:
        STORED.write_text(json.dumps(_by_release(), indent=1) + "\n")
    ours = [load_factors(seed) for seed in range(LAYUP_COUNT)]
    from_release = list(map(differences, ours, json.loads(STORED.read_text())))
    _print_ranges("Against release 1.1's whole panel", from_release)
    with mock.patch.object(model, "TRUNCATION_TOLERANCE", model.TRUNCATION_TOLERANCE / 10):
        finer = [load_factors(seed) for seed in range(_FINER_COUNT)]
    _print_ranges("Against many more harmonics", list(map(differences, ours, finer)))
    fault_count = 0
    for seed, difference in enumerate(map(largest_in_a_face, from_release)):
        if abs(difference) > FACE_TOLERANCE:
            today = largest_in_a_face(differences(ours[seed], by_whole_panel(seed)))
            print(f"Seed {seed}: a face is {difference:+.1%} from 1.1, and {today:+.1%} from today")
            fault_count += abs(today) > FACE_TOLERANCE
    return int(fault_count > 0)


if __name__ == "__main__":
    sys.exit(main())
