"""The eleven-variable study of the nomex panel, checked three ways.

Run `python -m validation.nomex_study`. The authors' own probabilities are not to hand, so the
checks are: samples against the ODEs, and subset simulation and FORM against brute force.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.jobs.study.reliability import Reliability, rare_events
from thomsen_fenicsx.jobs.study.sampling import study_samples
from thomsen_fenicsx.jobs.study.statistics import Estimate, proportion
from validation.odes import OdeSolution

CASE = Path(__file__).parents[1] / "examples" / "nomex-study.toml"


def against_odes(count: int) -> float:
    """The worst error in the load at which the core fails by the authors' criterion."""
    case, errors = tf.load_case(CASE), []
    values = study_samples(case).draw(0, count)
    for index, load in enumerate(tf.evaluate(case, values)["failure_load"]):
        sample = case.with_values({key: column[index] for key, column in values.items()})
        core = OdeSolution(sample).in_ring(1, np.linspace(0, 1, 2001))
        used = np.hypot(
            core["sigma_z_top"] / sample.core.compressive_strength,
            core["tau"] / sample.core.shear_strength,
        )
        errors.append(abs(load * used.max() / case.load.axial - 1))
    return float(max(errors))


def probabilities(brute_samples: int, per_level: int) -> tuple[Estimate, Reliability]:
    case, step = tf.load_case(CASE), 100_000
    samples, failures = study_samples(case), 0
    assert samples.joint is not None
    evaluator = Evaluator(case, {key: float(x[0]) for key, x in samples.draw(0, 1).items()})
    for start in range(0, brute_samples, step):
        failures += int(
            (evaluator(samples.draw(start, start + step), step).outputs["load_factor"] < 1).sum()
        )
    return proportion(failures, brute_samples), rare_events(
        evaluator, samples.joint, 1, True, per_level
    )


if __name__ == "__main__":
    worst = against_odes(100)
    brute, rare = probabilities(20_000_000, 50_000)
    assert rare.subset is not None
    print(f"failure load against the ODEs, worst of 100 samples: {worst:.1e}")
    for label, estimate in (
        ("brute force, 20,000,000 samples", brute),
        ("subset simulation", rare.subset),
    ):
        print(f"{label}: {estimate.value:.3g} ({estimate.low:.3g} to {estimate.high:.3g})")
    print(f"FORM: {next(iter(rare.form.values())).probability:.3g}")
    sys.exit(int(worst > 1e-3 or abs(rare.subset.value / brute.value - 1) > 0.2))
