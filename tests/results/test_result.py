import dataclasses
import pickle

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case, solved
from validation.odes import OdeSolution


def test_a_peak_between_nodes_is_found_with_its_place():
    case = reference_case("example2-rigid-clamped").with_values(
        {"potting.radius": 10.01, "potting.E": 310, "potting.G": 138, "top_face.thickness": 3}
    )
    exact = OdeSolution(case).in_ring(1, np.linspace(0, 0.3, 5001))
    result = tf.solve(case)
    peak = result.peak("core_shear")
    assert peak.r == pytest.approx(exact["r"][exact["tau"].argmax()], abs=0.05)
    assert peak.r > 11
    assert (peak.value, result.core_shear_peak) == pytest.approx(
        (exact["tau"].max(),) * 2, rel=1e-4
    )


def test_each_side_of_a_ring_edge_keeps_its_own_stress():
    result, exact = solved("example2", "thomsen"), OdeSolution(reference_case("example2"))
    inner, outer = exact.in_ring(0, np.ones(1)), exact.in_ring(1, np.zeros(1))
    assert result.at(30, inner_side=True).sigma_z_top == pytest.approx(
        inner["sigma_z_top"][0], rel=1e-3
    )
    assert result.at("3 cm").sigma_z_top == pytest.approx(outer["sigma_z_top"][0], rel=1e-3)
    assert result.field("sigma_zz", 30, 5) == pytest.approx(outer["sigma_z_top"][0], rel=1e-3)
    assert (result.peak("sigma_z_top", "core").r, result.peak("sigma_z_top", "core").part) == (
        30,
        "core",
    )
    assert np.count_nonzero(result.profile("tau")[0] == 30) == 2


@pytest.mark.parametrize("model", ["thomsen", "extended", "2d"])
def test_a_result_is_frozen_data(model):
    result = solved("potted1", model)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.at(0).sigma_rr_top_outer == result.at(0).sigma_rr_top_outer
    assert np.isfinite(copy.field("sigma_tt", [0, 0, 60], [10.2, -10.2, 0])).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.deflection = 0


@pytest.mark.parametrize("model", ["thomsen", "2d"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda x: x.at(6.9),
        lambda x: x.at([20, 61]),
        lambda x: x.at(float("nan")),
        lambda x: x.field("u_z", 20, 10.3),
        lambda x: x.field("u_z", 3, 0),
        lambda x: x.field("stress", 20, 0),
        lambda x: x.peak("tao"),
        lambda x: x.peak("tau", "core_patch"),
    ],
)
def test_asking_for_what_is_not_there_is_refused(model, ask):
    with pytest.raises(tf.InputError):
        ask(solved("example1", model))


def warned(name, words, model="1d", **values):
    case = reference_case(name).with_values({k.replace("__", "."): v for k, v in values.items()})
    return any(words in warning for warning in tf.solve(case, model).warnings)


def test_warnings():
    assert solved("example1", "thomsen").warnings == solved("nomex", "thomsen").warnings == ()
    assert warned("example2", "in-plane stiffness")
    assert warned("example2", 'theory = "extended"')
    assert not warned("example2", "in-plane", model="2d")
    assert not warned("example2", "in-plane", model__theory="extended")
    assert not warned("example2-antiplane", "in-plane")
    assert warned("example2", "linear theory", load__axial=5000)
    assert warned("example2", "linear theory", "2d", load__axial=0, load__pressure_top=0.5)
    assert warned(
        "example1", "top_face.E is 71.5 MPa", top_face__E="71.5 MPa", top_face__G="27.5 MPa"
    )
    assert warned("example1", "core.E is 310000 MPa", core__E="310 GPa", core__G="138 GPa")
    assert warned("example1", "too thick", top_face__thickness=3)
    assert warned("example1", "no load", load__axial=0)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: tf.solve("panel.toml"),
        lambda x: tf.size("panel.toml", "potting.radius"),
        lambda x: tf.stiffness(x),
        lambda x: tf.evaluate(x.case, [1, 2]),
        lambda x: tf.check(x, "2d"),
    ],
)
def test_the_wrong_kind_of_argument_is_named(mistake):
    with pytest.raises(tf.InputError, match=r"expected|from the 1D model"):
        mistake(solved("example1", "thomsen"))
