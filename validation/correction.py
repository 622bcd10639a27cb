"""The correction for true directions in studies, against `check` on samples that it did not see.

For each study, this prints the error of the load factor that the study states, and that found by
checking more of its samples: some at random, and the weakest after those that the study checked.

    python -m validation.correction [NAME ...]
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf

ROOT = Path(__file__).parents[1]
SAMPLES = 1000
AT_RANDOM, IN_TAIL = 10, 6
TAIL_START = 20  # the study's own check takes samples that are weaker still


def normal(cov: float) -> dict[str, object]:
    """Describe a normal variable about the case's own value."""
    return {"distribution": "normal", "cov": cov}


def uniform(low: float, high: float) -> dict[str, object]:
    """Describe a uniform variable, in N, mm and MPa."""
    return {"distribution": "uniform", "low": low, "high": high}


# By name: the case's file, changes to it, and what varies.
STUDIES: dict[str, tuple[str, dict[str, object], dict[str, object]]] = {
    "honeycomb": (
        "examples/satellite-panel.toml",
        {"core.material": "5056 3/16-3.1"},
        {
            "core.G_L": normal(0.1),
            "core.G_W": normal(0.1),
            "core.shear_strength_L": normal(0.1),
            "core.shear_strength_W": normal(0.1),
            "potting.radius": normal(0.07),
            "top_face.thickness": normal(0.05),
            "load.axial": normal(0.1),
        },
    ),
    "laminate": (
        "examples/race-car-tub.toml",
        {"load.axial": 1500.0, "load.shear": 3000.0},
        {
            "top_face.ply.E1": normal(0.08),
            "core.thickness": normal(0.03),
            "core.shear_strength_W": normal(0.1),
            "potting.radius": normal(0.07),
            "load.axial": normal(0.15),
            "load.shear": normal(0.15),
        },
    ),
    "cold": (
        "tests/data/laminates/cold-laminate.toml",
        {},
        {
            "potting.radius": normal(0.07),
            "potting.E": normal(0.1),
            "load.axial": normal(0.15),
            "load.temperature_change": uniform(-90, -30),
        },
    ),
}


def compare(name: str) -> None:
    """Run one study with true directions, check some of its samples, and print the errors."""
    file, changes, vary = STUDIES[name]
    case = tf.load_case(ROOT / file).with_values(changes | {"model.directions": "true"})
    started = time.process_time()
    study = tf.run_study(tf.Case.read(case.given() | {"study": {"samples": SAMPLES, "vary": vary}}))
    seconds = time.process_time() - started
    values = study.run.samples.draw(0, SAMPLES)
    factors = study.arrays["load_factor"]
    weakest = np.argsort(np.where(factors > 0, factors, np.inf))[TAIL_START:][:IN_TAIL]
    chosen = [*range(AT_RANDOM), *weakest]
    samples = {key: column[chosen] for key, column in values.items()}
    checks = [
        tf.check(case.with_values({key: column[index] for key, column in values.items()}))
        for index in chosen
    ]
    true = np.array([check.worst.load_factor for check in checks])
    averaged_case = case.with_values({"model.directions": "averaged", "model.theory": "extended"})
    averaged = tf.evaluate(averaged_case, samples)["load_factor"]
    sizes = np.maximum(true, 0.5 if case.load.fixed else 0.0)  # as the study measures its errors
    errors = abs(factors[chosen] - true) / sizes
    assert study.correction is not None
    stated = study.correction.outputs["load_factor"]
    print(
        f"{name}: {study.correction.fitted} + {study.correction.checked} solves, {seconds:.0f} s. "
        f"Stated: typical {stated.typical:.2%}, largest {stated.largest:.2%}. "
        f"Found: typical {np.sqrt(np.mean(errors[:AT_RANDOM] ** 2)):.2%}, "
        f"largest {errors.max():.2%}. Averaged: largest {(abs(averaged - true) / sizes).max():.1%}."
    )
    for output, error in study.correction.outputs.items():
        print(f"    {output}: stated largest {error.largest:.2%}")


if __name__ == "__main__":
    for study_name in sys.argv[1:] or STUDIES:
        compare(study_name)
