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
_CORE_RING = 1  # the first ring is the potting
_BLOCK_SIZE = 100_000  # samples that are solved at once


def against_odes(count: int) -> float:
    """Give the worst relative error of `count` samples' failure loads, against the ODEs.

    The core fails by the authors' criterion, an ellipse of normal and shear stress.
    """
    case = tf.load_case(CASE)
    values = study_samples(case).draw(0, count)
    errors = []
    for index, failure_load in enumerate(tf.evaluate(case, values)["failure_load"]):
        sample = case.with_values({key: column[index] for key, column in values.items()})
        core = OdeSolution(sample).in_ring(_CORE_RING, np.linspace(0, 1, 2001))
        assert sample.core.compressive_strength is not None
        assert sample.core.shear_strength is not None
        usage = np.hypot(
            core["sigma_z_top"] / sample.core.compressive_strength,
            core["tau"] / sample.core.shear_strength,
        )
        errors.append(abs(failure_load * usage.max() / case.load.axial - 1))
    return float(max(errors))


def probabilities(brute_samples: int, per_level: int) -> tuple[Estimate, Reliability]:
    """Estimate the probability of failure by brute force, and by FORM and subset simulation.

    Args:
        brute_samples: The number of plain samples, a multiple of 100,000.
        per_level: The number of samples in each level of the subset simulation.
    """
    case = tf.load_case(CASE)
    samples = study_samples(case)
    assert samples.joint is not None
    first_sample = {key: float(column[0]) for key, column in samples.draw(0, 1).items()}
    evaluator = Evaluator(case, first_sample)
    failures = 0
    for start in range(0, brute_samples, _BLOCK_SIZE):
        block = evaluator(samples.draw(start, start + _BLOCK_SIZE), _BLOCK_SIZE)
        failures += int((block.outputs["load_factor"] < 1).sum())
    reliability = rare_events(evaluator, samples.joint, seed=1, form=True, subset=per_level)
    return proportion(failures, brute_samples), reliability


def main() -> int:
    """Print the three checks, and give the exit status."""
    worst_error = against_odes(100)
    brute_force, reliability = probabilities(20_000_000, 50_000)
    subset = reliability.subset
    assert subset is not None
    print(f"failure load against the ODEs, worst of 100 samples: {worst_error:.1e}")
    estimates = {"brute force, 20,000,000 samples": brute_force, "subset simulation": subset}
    for label, estimate in estimates.items():
        print(f"{label}: {estimate.value:.3g} ({estimate.low:.3g} to {estimate.high:.3g})")
    print(f"FORM: {next(iter(reliability.form.values())).probability:.3g}")
    return int(worst_error > 1e-3 or abs(subset.value / brute_force.value - 1) > 0.2)


if __name__ == "__main__":
    sys.exit(main())
