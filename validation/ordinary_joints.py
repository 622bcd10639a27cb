"""How often an ordinary joint, with a margin above 1, passes outright, and why the others do not.

Run `python -m validation.ordinary_joints [COUNT]`. It exits 1 if fewer than nine in ten pass.
"""

from __future__ import annotations

import sys
from collections import Counter

import numpy as np
from numpy.random import Generator

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.material import library
from validation.case_tables import Tables

_FACES = ("Aluminium 2024-T3", "Aluminium 6061-T6", "Aluminium 7075-T6", "Aluminium 5052-H32")
_POTTINGS = ("Loctite EA 9394", "Araldite 2015-1", "West System 105/205", "SandwichSim potting")
_LEAST_SHARE = 0.9


def _library_cores() -> list[str]:
    """Name the library's cores that have a modulus."""
    entries = library.entries(None).values()
    return [entry.name for entry in entries if entry.use == "core" and "E" in entry.typical]


def _draw_joint(random: Generator) -> tf.Case:
    """Draw a through, potted or bolted joint under an axial load and some side loads."""
    core_thickness = random.uniform(10, 40)
    radius = random.uniform(4, 10)
    kind = random.choice(["through", "potted", "bolted"], p=[0.4, 0.4, 0.2])
    tables: Tables = {
        "panel": {"radius": random.uniform(60, 150)},
        "top_face": {"material": random.choice(_FACES), "thickness": random.uniform(0.3, 1.5)},
        "core": {"material": random.choice(_library_cores()), "thickness": core_thickness},
        "potting": {"material": random.choice(_POTTINGS), "width": random.uniform(3, 10)},
        "insert": {"kind": "through", "radius": radius},
        "model": {"theory": "extended"},
        "design": {"safety_factor": random.choice([1.0, 1.25, 1.5, 2.0])},
        "load": {"axial": 500 * random.choice([-1, 1])},
    }
    if kind == "potted":
        length = random.uniform(0.4, 0.8) * core_thickness
        tables["insert"] |= {"kind": "potted", "length": length, "material": "Aluminium 2024-T4"}
    if kind == "bolted":
        tables["insert"] = {"kind": "through", "joint": "bolted", "radius": radius / 2}
        tables["potting"]["width"] = radius + random.uniform(1, 5)
        tables["bolt"] = {"top_washer_radius": 1.2 * radius, "bottom_washer_radius": 1.2 * radius}
    for name, size, chance in (("shear", 750, 0.6), ("moment", 2500, 0.3), ("torque", 1500, 0.2)):
        if random.random() < chance:
            tables["load"][name] = size * random.uniform(0.1, 1)
    return tf.Case.read(tables)


def draw(seed: int) -> tf.Case:
    """Draw a joint of library materials with metal faces, loaded to a margin between 1 and 4."""
    random = np.random.default_rng([seed, 20])
    case = _draw_joint(random)
    wanted_margin = random.uniform(1, 4)
    scale = (1 + tf.check(case).margin) / (1 + wanted_margin)
    loads = case.load.growing
    return case.with_values({f"load.{name}": scale * load for name, load in loads.items()})


def reasons(check: Check) -> set[str]:
    """Say why a pass is withheld: the modes whose screen is reached, or else the verdict."""
    screened_modes = {
        warning.split()[0] for warning in check.warnings if warning.code == "screen-reached"
    }
    return screened_modes or {check.verdict.partition(":")[0]}


def main(count: int = 200) -> int:
    """Print how many of `count` joints pass and why the others do not, and give the exit status."""
    checks = [tf.check(draw(seed)) for seed in range(count)]
    withheld = [check for check in checks if not check.passes]
    print(f"{count - len(withheld)} of {count} pass outright.")
    tally = Counter(reason for check in withheld for reason in reasons(check))
    for reason, times in tally.most_common():
        print(f"  {reason}: {times}")
    return int(len(withheld) > (1 - _LEAST_SHARE) * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
