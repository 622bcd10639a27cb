"""Each mode against its textbook formula, applied to the ODE solution."""

import math

import numpy as np
import pytest
from scipy import special
from scipy.optimize import brentq

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.jobs.check import hand_estimates
from thomsen_fenicsx.verification.references import case_file, reference_case
from validation.odes import OdeSolution

STRENGTHS = {
    "core.shear_strength": 0.9,
    "core.compressive_strength": 0.5,
    "core.tensile_strength": 0.7,
    "core.cell_size": 6.0,
    "potting.strength": 20.0,
    "top_face.strength": 300.0,
    "bottom_face.tensile_strength": 475.0,
    "bottom_face.compressive_strength": 375.0,
    "bottom_face.biaxial_strength": 425.0,
    "design.wrinkling_coefficient": 0.6,
    "design.honeycomb_wrinkling_coefficient": 0.7,  # so that each face meets another formula
    "design.dimpling_coefficient": 2.25,
    "design.safety_factor": 1.25,
}
X = np.concatenate(
    [np.linspace(0, 0.1, 4000), np.linspace(0.1, 0.9, 500), np.linspace(0.9, 1, 2000)]
)


def face_stresses(exact, ring, side, bending):
    """Radial and hoop, at the upper surface for bending = 1."""
    y, plate = exact.in_ring(ring, X), getattr(exact.rings[ring], side)
    t, N, M = 2 * plate.f, y[f"N_rr_{side}"], y[f"M_rr_{side}"]
    radial = N / t + bending * 6 * M / t**2
    hoop_strain = (y[f"u_{side}"] - bending * plate.f * y[f"beta_{side}"]) / y["r"]
    return np.array([radial, plate.E * hoop_strain + plate.nu * radial])


def surfaces(exact, side):
    return np.hstack([face_stresses(exact, ring, side, b) for ring in (0, 1) for b in (-1, 1)])


def tsai_wu_factor(linear, quadratic):
    return brentq(lambda k: (k * linear + k * k * quadratic).max() - 1, 0, 1e6, xtol=1e-12)


def expected_factors(case):
    exact = OdeSolution(case)
    potting, core = exact.in_ring(0, X), exact.in_ring(1, X)
    normal = np.array([core["sigma_z_top"], core["sigma_z_bottom"]])
    found = {
        "core_shear": 0.9 / abs(core["tau"]).max(),
        "core_crushing": 0.5 / -normal.min(),
        "core_tension": 0.7 / normal.max(),
        "core_interaction": 1
        / np.hypot(normal / np.where(normal > 0, 0.7, 0.5), core["tau"] / 0.9).max(),
        "potting": 20
        / max(
            np.sqrt(potting[f"sigma_z_{s}"] ** 2 + 3 * potting["tau"] ** 2).max()
            for s in ("top", "bottom")
        ),
    }
    a, b = surfaces(exact, "top")
    found["top_face"] = 300 / np.sqrt(a * a - a * b + b * b).max()
    a, b = surfaces(exact, "bottom")
    F1, F11 = 1 / 475 - 1 / 375, 1 / (475 * 375)
    F12 = (1 - 2 * F1 * 425 - 2 * F11 * 425**2) / (2 * 425**2)
    found["bottom_face"] = tsai_wu_factor(F1 * (a + b), F11 * (a * a + b * b) + 2 * F12 * a * b)
    nu = 40000 / 29600 - 1
    for side, t in (("top", 1.0), ("bottom", 0.2)):
        compression = -face_stresses(exact, 1, side, 0).min()
        on_foam, on_springs = (40000 * 310 * 138) ** (1 / 3), math.sqrt(40000 * 310 * t / 10)
        found[f"{side}_wrinkling"] = min(0.6 * on_foam, 0.7 * on_springs) / compression
        found[f"{side}_dimpling"] = 2.25 * 40000 / (1 - nu**2) * (t / 6) ** 2 / compression
    return found


@pytest.mark.parametrize("load", [800.0, -800.0])
def test_every_mode_in_pull_and_push(load):
    case = reference_case("example2-antiplane").with_values(
        STRENGTHS | {"load.axial": load, "panel.edge": "clamped"}
    )
    found, expected = tf.check(case), expected_factors(case)
    assert {name: x.failure_load / 800 for name, x in found.modes.items()} == pytest.approx(
        expected, rel=2e-3
    )
    assert found.governing == min(expected, key=expected.get)
    assert found.margin == pytest.approx(min(expected.values()) / 1.25 - 1, abs=2e-3)
    assert "not-checked" not in {warning.code for warning in found.warnings}


def test_first_ply_failure_at_the_worst_angle():
    given = reference_case("example2-antiplane").given()
    case = tf.Case(
        **given | {"top_face": {"layup": "[0/45/-45/90]s", "ply": {"material": "T300/5208"}}}
    )
    Q = np.linalg.inv(
        [[1 / 181e3, -0.28 / 181e3, 0], [-0.28 / 181e3, 1 / 10.3e3, 0], [0, 0, 1 / 7.17e3]]
    )
    for load in (1000.0, -1000.0):
        loaded = case.with_values({"load.axial": load})
        a, b = surfaces(OdeSolution(loaded), "top")[:, ::5]
        E, nu = 69.68e3, 0.296  # the quasi-isotropic constants of this ply
        radial, hoop = (a - nu * b) / E, (b - nu * a) / E
        angle = np.radians(np.arange(0, 90.1, 0.5))[:, None]
        c, s = np.cos(angle), np.sin(angle)
        strain = [
            c * c * radial + s * s * hoop,
            s * s * radial + c * c * hoop,
            2 * c * s * (hoop - radial),
        ]
        s1, s2, s6 = np.tensordot(Q, strain, 1)
        F11, F22 = 1 / 1500**2, 1 / (40 * 246)
        quadratic = F11 * s1**2 + F22 * s2**2 + (s6 / 68) ** 2 - math.sqrt(F11 * F22) * s1 * s2
        expected = tsai_wu_factor((1 / 40 - 1 / 246) * s2, quadratic)
        assert tf.check(loaded).modes["top_face"].load_factor == pytest.approx(expected, rel=2e-3)


def test_nomex_fails_in_core_shear_and_names_what_was_not_checked(thomsen, tmp_path):
    text = (
        case_file("nomex")
        .read_text()
        .replace('G = "33 MPa"', 'G = "33 MPa"\nshear_strength = "0.95 MPa"')
    )
    (tmp_path / "n.toml").write_text(text)
    run = thomsen("check", "n.toml", "--json")
    assert (run.returncode, run.json["governing"]) == (0, "core_shear")
    assert run.json["failure_load"] == pytest.approx(950 / 0.59602682, rel=1e-4)
    assert run.json["not_checked"]["potting"] == "potting.strength"
    assert "potting" not in run.json["modes"]
    assert "not checked" in run.stderr
    assert run.json["hand_estimates"]["shear_cylinder"]["failure_load"] == pytest.approx(
        2 * math.pi * 10 * 25.908 * 0.95
    )
    failing = thomsen("check", "n.toml", "--safety-factor", 2)
    assert (failing.returncode, "FAILS: the least margin is -0.204" in failing.stdout) == (1, True)


def test_a_face_that_is_only_stretched_has_no_wrinkling_load(thomsen):
    answer = thomsen("check", ROOT / "examples/satellite-panel.toml", "--json").json
    assert answer["modes"]["top_wrinkling"]["failure_load"] is None
    assert answer["modes"]["bottom_wrinkling"]["failure_load"] > 0


def test_a_case_with_no_strengths_never_passes(thomsen):
    run = thomsen("check", case_file("nomex"))
    assert (run.returncode, "not checked" in run.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["example2-antiplane", "potted1"])
@pytest.mark.parametrize(
    ("model", "tolerance"), [("thomsen", 0.002), ("extended", 0.02), ("2d", 0.02)]
)
def test_no_margin_depends_on_the_mesh(name, model, tolerance):
    case = reference_case(name, model).with_values(STRENGTHS)
    coarse, fine = (
        tf.check(case.with_values({"model.refinement": x}), "2d" if model == "2d" else "1d")
        for x in (1, 2.5)
    )
    for mode, failure in fine.modes.items():
        if failure.load_factor < 1000:
            assert coarse.modes[mode].load_factor == pytest.approx(
                failure.load_factor, rel=tolerance
            ), mode


@pytest.mark.parametrize("edge", ["simply-supported", "clamped"])
def test_the_thick_face_solution_is_the_limit_of_an_incompressible_core(edge):
    given = reference_case("example2-antiplane").given()
    del given["potting"]
    case = tf.Case(**given).with_values({"panel.edge": edge, "top_face.thickness": 3, "core.G": 20})
    estimate = hand_estimates.thick_faces(case)
    results = [tf.solve(case.with_values({"core.E": E})) for E in (1e1, 1e3, 1e9)]
    gaps = [abs(x.deflection / estimate.deflection - 1) for x in results]
    assert gaps[0] > 10 * gaps[1] > 100 * gaps[2]
    assert gaps[2] < 1e-5
    assert results[2].core_shear_peak == pytest.approx(estimate.core_shear_peak, rel=1e-4)


@pytest.mark.parametrize("order", [0, 1])
def test_the_bessel_functions_are_scipys(order):
    x = np.geomspace(1e-5, 1e8, 400)
    known = np.array([special.ive(order, x), special.kve(order, x)])
    assert np.array(hand_estimates.scaled_bessels(order, x)) == pytest.approx(
        known, rel=1e-8, abs=0
    )
