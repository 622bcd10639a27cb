"""The batch kernel against PETSc on a finer mesh, over seeded panels from the widest range.

Run `python -m validation.batch_accuracy [COUNT]`. It exits 1 if a limit is passed.
"""

from __future__ import annotations

import sys

import thomsen_fenicsx as tf
from validation.panels import within_limits

LIMITS = {"deflection": 1e-3, "core_shear_peak": 1e-3, "failure_load": 5e-3}
STRENGTHS = {
    "core.shear_strength": 0.9,
    "core.compressive_strength": 0.5,
    "core.tensile_strength": 0.7,
    "core.cell_size": 6.0,
    "top_face.strength": 300.0,
    "bottom_face.strength": 300.0,
}


def errors(case: tf.Case) -> dict[str, float]:
    """Give the kernel's relative errors against a finer solve, under the names of `LIMITS`.

    A case with strengths gets a finer batch mesh, so the case is tried with and without them.
    """
    potting_strength = {"potting.strength": 20.0} if case.potting else {}
    strong_case = case.with_values(STRENGTHS | potting_strength)
    exact = tf.check(strong_case.with_values({"model.refinement": 1.5}), cross_check=False)
    without_strengths = tf.evaluate(case, {})
    with_strengths = tf.evaluate(strong_case, {})
    relative_errors = {}
    for name in without_strengths:
        expected = getattr(exact.result, name)
        relative_errors[name] = max(
            abs(batch[name] / expected - 1) for batch in (without_strengths, with_strengths)
        )
    failure_load_error = float(abs(with_strengths["failure_load"] / exact.failure_load - 1))
    return relative_errors | {"failure_load": failure_load_error}


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
    sys.exit(0 if within_limits(errors, LIMITS, count) else 1)
