import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import usually
from thomsen_fenicsx.verification.references import reference_case, reference_values
from validation.extended_theory import errors, errors_with_faces, share_of_limit
from validation.odes import OdeSolution
from validation.panels import TYPICAL, WIDE


def with_tables(name, **tables):
    return tf.Case(**reference_case(name).given() | tables)


def test_with_no_in_plane_stiffness_it_converges_to_thomsen():
    known, case = (
        reference_values()["example2-antiplane"]["thomsen"],
        reference_case("example2-antiplane", "extended"),
    )
    results = [
        tf.solve(
            case.with_values({"core.in_plane_E": E, "potting.in_plane_E": E, "model.refinement": 4})
        )
        for E in (100, 1, 1e-4)
    ]
    gaps = [abs(x.deflection / known["deflection"] - 1) for x in results]
    assert gaps[0] > 30 * gaps[1]
    # What is left is the faces' own shear, which the 2D model has too.
    solid = tf.solve(results[2].case.with_values({"model.refinement": 2}), "2d")
    assert results[2].deflection == pytest.approx(solid.deflection, rel=2e-4)
    assert gaps[2] < 2e-4
    for station in known["at"][:3]:
        found, reference = (x.at(station["r"]) for x in (results[2], solid))
        assert found.u_bottom == pytest.approx(station["u_bottom"], rel=1e-3)
        assert found.tau == pytest.approx(reference.tau, rel=1e-3)
        assert found.sigma_z_top == pytest.approx(reference.sigma_z_top, abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("family", [TYPICAL, WIDE], ids=["typical", "wide"])
def test_seeded_panels_against_the_2d_model(family):
    cases = [family.draw(seed) for seed in range(usually(5, 20))]
    shares = np.array([share_of_limit(case, errors(case)) for case in cases])
    assert np.mean(shares <= 1) >= 0.95
    assert shares.max() <= 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["example1", "example2", "nomex", "potted1"])
def test_the_rim_stress_and_the_faces_load_factor_are_the_2d_models(name):
    assert abs(errors_with_faces(reference_case(name))[2:]).max() < 0.08


@pytest.mark.slow
@pytest.mark.parametrize("depth", [9.0, 11.0, 14.0])
def test_partial_potting(depth):
    full = reference_case("potted1")
    case = full.with_values({"potting.depth": depth})
    assert share_of_limit(case, errors(case)) <= 1
    assert tf.solve(case, "2d").deflection < 1.005 * tf.solve(full, "2d").deflection
    with pytest.raises(tf.InputError, match=r'potting\.depth: .*theory = "extended"'):
        tf.solve(case)


def test_potting_that_ends_on_the_mid_plane_errs_on_the_safe_side():
    deflection, shear = errors(reference_case("potted1").with_values({"potting.depth": 10.2}))
    assert abs(deflection) < 0.001
    assert 0 < shear < 0.07  # the peak is then at a singular corner, between two sub-layers


def test_potting_that_reaches_the_bottom_face_is_full_potting():
    case = reference_case("potted1").with_values({"potting.depth": "2.02 cm"})
    assert tf.solve(case).deflection == pytest.approx(-0.15857902, rel=1e-5)


def test_the_core_under_partial_potting_is_checked():
    case = reference_case("potted1", "extended").with_values(
        {"potting.depth": 12, "core.tensile_strength": 1, "load.axial": 1000}
    )
    ours, solid = (tf.check(case, model).modes["core_tension"] for model in ("1d", "2d"))
    assert (ours.r <= 10, ours.z) == (True, pytest.approx(-1.8 - 0.5))  # a window's centre
    assert ours.failure_load == pytest.approx(solid.failure_load, rel=0.05)


def test_compare_leaves_out_a_theory_that_refuses_the_case(thomsen, write_case):
    potted = ('kind = "through"', 'kind = "potted"\nlength = "9 mm"\nE = "70 GPa"\nnu = 0.3')
    run = thomsen(
        "compare",
        write_case(
            potted,
            ('joint = "rigid"', ""),
            ('radius = "10 mm"', 'radius = "10 mm"\ndepth = "9 mm"'),
        ),
        "--json",
    )
    assert list(run.json["models"]) == ["extended", "2d"]
    assert '"thomsen" theory is left out' in run.stderr


RINGS = {
    "core_patch": {"kind": "honeycomb", "E": 900, "G": 400, "radius": 50},
    "top_doubler": {"thickness": 0.6, "E": 7e4, "nu": 0.33, "radius": 60},
    "bottom_doubler": {"thickness": 0.3, "E": 2e4, "nu": 0.1, "radius": 22},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theory", "joint"),
    [("thomsen", "rigid"), ("extended", "rigid"), ("extended", "uniform-shear")],
)
def test_a_patch_and_doublers_against_the_2d_model(theory, joint):
    loads = {"load.traction_top": 0.02, "load.pressure_bottom": 0.005, "insert.joint": joint}
    case = with_tables("example2-antiplane", **RINGS).with_values(loads | {"model.theory": theory})
    ours, solid = tf.solve(case), tf.solve(case, "2d")
    assert ours.deflection == pytest.approx(solid.deflection, rel=0.005)
    for name in (
        "sigma_rr_top_outer",
        "sigma_tt_top_inner",
        "sigma_tt_bottom_outer",
        "N_rr_bottom",
        "tau",
    ):
        assert getattr(ours.at([42, 90]), name) == pytest.approx(
            getattr(solid.at([42, 90]), name), rel=0.02
        )


def test_a_doubler_over_the_whole_panel_is_a_thicker_face():
    name = "example2-antiplane"
    doubler = {"thickness": 0.5, "E": 40000, "G": 14800, "radius": 149.99}
    ours = tf.solve(with_tables(name, bottom_doubler=doubler))
    thicker = OdeSolution(reference_case(name).with_values({"bottom_face.thickness": 0.7}))
    assert (ours.deflection, ours.core_shear_peak) == pytest.approx(
        (thicker.deflection, thicker.core_shear_peak), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("load", [{"axial": 1200}, {"shear": 1000}, {"torque": 2e4}])
def test_a_top_doubler_reaches_a_potted_insert(load):
    doubler = {"thickness": 0.5, "E": 7e4, "nu": 0.33, "radius": 25, "strength": 300}
    case = with_tables(
        "potted1", top_doubler=doubler, load=load, model={"theory": "extended"}
    ).with_values({"top_face.strength": 300})
    ours, solid = (tf.check(case, model) for model in ("1d", "2d"))
    least = [
        min(x.modes[part].load_factor for part in ("top_face", "top_doubler"))
        for x in (ours, solid)
    ]
    assert least[0] == pytest.approx(least[1], rel=0.08)
    assert (ours.result.sway, ours.result.tilt) == pytest.approx(
        (solid.result.sway, solid.result.tilt), rel=0.02
    )


def test_a_transversely_isotropic_core():
    case = with_tables(
        "example1-rigid-clamped",
        core={
            "kind": "transversely-isotropic",
            "thickness": 20,
            "E": 135,
            "G": 35,
            "in_plane_E": 60,
            "nu": 0.4,
        },
    )
    C11, C12, C13, C33, _ = case.core.law.stiffness
    compliance = np.linalg.inv([[C11, C12, C13], [C12, C11, C13], [C13, C13, C33]])
    assert (
        1 / compliance[0, 0],
        1 / compliance[2, 2],
        -compliance[0, 1] / compliance[0, 0],
    ) == pytest.approx((60, 135, 0.4))
    assert share_of_limit(case, errors(case)) <= 1
