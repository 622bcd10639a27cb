"""How often an ordinary joint, with a margin above 1, passes outright, and why the others do not.

Run `python -m validation.ordinary_joints [COUNT]`. It exits 1 if fewer than nine in ten pass.
"""

from __future__ import annotations

import sys
from collections import Counter
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.material import library

_FACES = ("Aluminium 2024-T3", "Aluminium 6061-T6", "Aluminium 7075-T6", "Aluminium 5052-H32")
_POTTINGS = ("Loctite EA 9394", "Araldite 2015-1", "West System 105/205", "SandwichSim potting")
_LEAST_SHARE = 0.9


def _cores() -> list[str]:
    entries = library.entries(None).values()
    return [entry.name for entry in entries if entry.use == "core" and "E" in entry.typical]


def draw(seed: int) -> tf.Case:
    """A joint of library materials with metal faces, loaded to a margin between 1 and 4."""
    random = np.random.default_rng([seed, 20])
    core, radius = random.uniform(10, 40), random.uniform(4, 10)
    kind = random.choice(["through", "potted", "bolted"], p=[0.4, 0.4, 0.2])
    tables: dict[str, Any] = {
        "panel": {"radius": random.uniform(60, 150)},
        "top_face": {"material": random.choice(_FACES), "thickness": random.uniform(0.3, 1.5)},
        "core": {"material": random.choice(_cores()), "thickness": core},
        "potting": {"material": random.choice(_POTTINGS), "width": random.uniform(3, 10)},
        "insert": {"kind": "through", "radius": radius},
        "model": {"theory": "extended"},
        "design": {"safety_factor": random.choice([1.0, 1.25, 1.5, 2.0])},
        "load": {"axial": 500 * random.choice([-1, 1])},
    }
    if kind == "potted":
        length = random.uniform(0.4, 0.8) * core
        tables["insert"] |= {"kind": "potted", "length": length, "material": "Aluminium 2024-T4"}
    if kind == "bolted":
        tables["insert"] = {"kind": "through", "joint": "bolted", "radius": radius / 2}
        tables["potting"]["width"] = radius + random.uniform(1, 5)
        tables["bolt"] = dict.fromkeys(("top_washer_radius", "bottom_washer_radius"), 1.2 * radius)
    for name, size, chance in (("shear", 750, 0.6), ("moment", 2500, 0.3), ("torque", 1500, 0.2)):
        if random.random() < chance:
            tables["load"][name] = size * random.uniform(0.1, 1)
    case = tf.Case(**tables)
    scale = (1 + tf.check(case).margin) / (1 + random.uniform(1, 4))
    return case.with_values({f"load.{name}": scale * x for name, x in case.load.growing.items()})


def reasons(check: Check) -> set[str]:
    """The modes whose screen is reached, or else the verdict's own words."""
    screened = (warning for warning in check.warnings if warning.code == "screen-reached")
    return {warning.split()[0] for warning in screened} or {check.verdict.partition(":")[0]}


def main(count: int = 200) -> int:
    checks = [tf.check(draw(seed)) for seed in range(count)]
    withheld = [check for check in checks if not check.passes]
    print(f"{count - len(withheld)} of {count} pass outright.")
    for reason, times in Counter(x for check in withheld for x in reasons(check)).most_common():
        print(f"  {reason}: {times}")
    return int(len(withheld) > (1 - _LEAST_SHARE) * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
