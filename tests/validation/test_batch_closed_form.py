"""The axial kernel against the closed-form solutions of Thomsen's theory."""

import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case, reference_values


@pytest.mark.parametrize("name", reference_values())
def test_the_closed_form_values(name):
    known = reference_values()[name]["thomsen"]
    assert tf.evaluate(reference_case(name), {}) == pytest.approx(
        {key: known[key] for key in ("deflection", "core_shear_peak")}, rel=1e-4
    )
