"""The published benchmarks of whole panels, as `thomsen validate` shows them."""

import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.published import BENCHMARKS


@pytest.mark.slow
@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_published_benchmark_is_met_within_two_per_cent(name):
    validation = tf.validate([name])
    assert max(check.error for check in validation.checks) < 0.02
    ((case, *_, verdict),) = validation.tables()[0].rows
    assert (case, verdict) == (name, "pass")
