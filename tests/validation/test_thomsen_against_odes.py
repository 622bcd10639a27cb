import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

import thomsen_fenicsx as tf
from tests.conftest import usually
from thomsen_fenicsx.verification.references import reference_case, reference_values
from validation.against_odes import LIMITS, errors
from validation.odes import OdeSolution
from validation.panels import WIDE

SPREAD_LOADS = ("pressure_top", "pressure_bottom", "traction_top", "traction_bottom")


def past_limits(case):
    return {name: error for name, error in errors(case).items() if not error <= LIMITS[name]}


@pytest.mark.parametrize("name", ["example2", "potted1", "potted1-shear-flow"])
def test_the_odes_reproduce_the_closed_form(name):
    known, exact = reference_values()[name]["thomsen"], OdeSolution(reference_case(name))
    assert exact.deflection == pytest.approx(known["deflection"], rel=1e-6)
    assert exact.core_shear_peak == pytest.approx(known["core_shear_peak"], rel=1e-6)


@pytest.mark.slow
@settings(max_examples=usually(8, 40))
@given(st.integers(0, 2**32))
@example(114)  # round-off spoils the factors outright
@example(443)
@example(276)  # a narrow, stiff potting
@example(21)  # a core far thicker than the panel is wide
def test_real_panels(seed):
    assert past_limits(WIDE.draw(seed)) == {}


@pytest.mark.slow
@pytest.mark.parametrize("load", SPREAD_LOADS)
@pytest.mark.parametrize("name", ["example2", "example2-rigid-clamped", "potted2"])
def test_each_pressure_and_traction(name, load):
    assert (
        past_limits(reference_case(name).with_values({"load.axial": 0, f"load.{load}": 0.02})) == {}
    )


def test_a_core_patch():
    patch = {"kind": "honeycomb", "E": 900, "G": 400, "radius": 45}
    case = reference_case("example2").with_values({f"core_patch.{k}": v for k, v in patch.items()})
    assert past_limits(case) == {}


@pytest.mark.parametrize("name", ["example2-rigid-clamped", "potted2"])
def test_face_forces_and_moments(name):
    case = reference_case(name).with_values(
        {"load.traction_top": 0.01, "load.pressure_bottom": 0.003}
    )
    exact = OdeSolution(case).profiles()
    station = tf.solve(case).at(exact["r"])
    for key in (f"{x}_{side}" for x in ("N_rr", "M_rr", "Q") for side in ("top", "bottom")):
        assert getattr(station, key) == pytest.approx(
            exact[key], abs=3e-3 * np.abs(exact[key]).max()
        ), key
