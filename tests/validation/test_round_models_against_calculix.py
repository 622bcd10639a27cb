"""The extended theory and the 2D model against CalculiX: stored values, and runs of it."""

import pytest

import thomsen_fenicsx as tf
from tests.models.test_joints import LIMITS, REFERENCE, joint
from tests.models.test_mechanics import solve
from thomsen_fenicsx.verification.references import reference_case
from validation import backing_plate, calculix


def test_a_higher_degree_is_closer_to_calculix():
    case = reference_case("example2", "extended")
    gaps = [
        abs(tf.solve(case.with_values({"model.degree": p})).deflection / -1.1996 - 1)
        for p in (2, 3, 6)
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[2] < 5e-4


@pytest.mark.skipif(not calculix.is_installed(), reason="needs calculix-ccx")
@pytest.mark.parametrize("name", ["example2", "potted1"])
def test_2d_pressures_against_calculix(name, tmp_path):
    result = solve(name, "2d", load__axial=0, load__pressure_top=0.05, load__pressure_bottom=0.01)
    expected = calculix.deflection(result.case, calculix.Density(8, 30, 8, 10), tmp_path)
    assert result.deflection == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("model", LIMITS)
@pytest.mark.parametrize("name", REFERENCE)
def test_joints_against_calculix(name, model):
    found, known, (bent, core, potting) = (
        tf.check(joint(name), model),
        REFERENCE[name],
        LIMITS[model],
    )
    assert found.result.deflection == pytest.approx(known["deflection"], rel=bent)
    for station in known["at"]:
        ours = {key: getattr(found.result.at(station["r"]), key) for key in station}
        assert ours == pytest.approx(station, rel=bent, abs=0.003 * abs(known["deflection"]))
    for mode, factor in known["load_factor"].items():
        limit = potting if mode == "potting" else core
        assert found.modes[mode].load_factor == pytest.approx(factor, rel=limit), mode
    assert ("theory-chosen" in [x.code for x in found.warnings]) == (model == "1d")


@pytest.mark.skipif(not calculix.is_installed(), reason="CalculiX (ccx) is not installed")
def test_a_plate_that_slides_against_calculix(tmp_path):
    case = backing_plate.draw(1)
    assert backing_plate.errors(case, tmp_path, is_tied=True) == pytest.approx((0, 0), abs=0.02)
    bonded = tf.solve(case.with_values({"bottom_doubler.bonded": True}))
    assert tf.solve(case, "2d").deflection == pytest.approx(tf.solve(case).deflection, rel=2e-3)
    assert bonded.deflection < 0.97 * tf.solve(case).deflection
