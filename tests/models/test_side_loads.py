"""Shear, moment and torque."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.envelope import envelopes
from thomsen_fenicsx.model_kinds import choose_model
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows
from thomsen_fenicsx.verification.references import case_file, reference_case

COMBINED = {"load.axial": 400.0, "load.shear": 900.0, "load.moment": -7000.0, "load.torque": 6000.0}
STRENGTHS = {
    "core.shear_strength": 1.2,
    "core.compressive_strength": 2.0,
    "potting.strength": 30.0,
    "top_face.strength": 324.0,
    "bottom_face.strength": 324.0,
}
STIFF_INSERT = {"insert.E": 7.15e6, "insert.G": 2.75e6}
every_model = pytest.mark.parametrize("model", ["thomsen", "extended", "2d"])


def dimension(model):
    return "2d" if model == "2d" else "1d"


def margins(case, loads):
    return assess(*solve_rows(case, loads, "1d"))


def compliances(case, model):
    return np.linalg.inv(tf.stiffness(case, model).matrix)[[0, 4, 4, 5, 2], [0, 0, 4, 5, 2]]


@pytest.mark.slow
@every_model
@pytest.mark.parametrize("name", ["example2-antiplane", "potted1"])
def test_the_stiffness_is_symmetric_and_positive_definite(name, model):
    K = tf.stiffness(reference_case(name, model), dimension(model)).matrix
    scaled = K / np.sqrt(np.outer(np.diag(K), np.diag(K)))
    assert scaled == pytest.approx(scaled.T, abs=1e-6)
    assert np.linalg.eigvalsh(scaled).min() > 0.05


@every_model
@pytest.mark.parametrize("name", ["example2-rigid-clamped", "potted1"])
def test_the_stresses_on_a_cylinder_balance_all_six_loads(name, model):
    case = reference_case(name, model).with_values(COMBINED)
    result, r, c = tf.solve(case, dimension(model)), 45.0, case.core.thickness / 2
    top, theta = c + case.top_face.thickness, np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
    total = np.zeros(6)
    for low, high in ((-c - case.bottom_face.thickness, -c), (-c, c), (c, top)):
        z = np.linspace(low + 1e-6, high - 1e-6, 81)
        rr, rt, rz = (result.field(x, r, z, theta) for x in ("sigma_rr", "sigma_rt", "sigma_rz"))
        force = np.stack(
            [rr * np.cos(theta) - rt * np.sin(theta), rr * np.sin(theta) + rt * np.cos(theta), rz],
            axis=-1,
        )
        arm = np.stack(np.broadcast_arrays(r * np.cos(theta), r * np.sin(theta), z - top), axis=-1)
        total += (
            2
            * np.pi
            * r
            * simpson(
                np.concatenate([force, np.cross(arm, force)], axis=-1).mean(axis=0), x=z, axis=0
            )
        )
    assert -total[:3] == pytest.approx([900, 0, 400], abs=3)
    assert -total[3:] == pytest.approx([0, -7000, 6000], abs=50)


@pytest.mark.parametrize("edge", ["simply-supported", "clamped"])
def test_thomsen_is_the_solid_with_no_in_plane_core(edge):
    case = reference_case("example2-antiplane").with_values({"panel.edge": edge})
    assert compliances(case, "1d") == pytest.approx(compliances(case, "2d"), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["potted1", "potted2"])
def test_a_potted_insert_against_the_2d_model(name):
    case = reference_case(name, "extended")
    assert compliances(case, "1d") == pytest.approx(compliances(case, "2d"), rel=0.005)


def test_thomsens_potted_insert_against_the_solid_with_no_in_plane_core():
    soft = {
        "core.kind": "honeycomb",
        "potting.kind": "honeycomb",
        "insert.length": 1.0,
    }
    case = reference_case("potted2").with_values(soft | STIFF_INSERT)
    assert compliances(case, "1d") == pytest.approx(compliances(case, "2d"), rel=0.02)


def test_torsion_of_two_bare_faces_in_closed_form():
    result = tf.solve(reference_case("example2-antiplane").with_values({"load.torque": 1e4}))
    assert result.twist == pytest.approx(
        1e4 / (4 * math.pi * 14800 * 1.2) * (1 / 10**2 - 1 / 150**2), rel=1e-5
    )


def test_the_axis_of_a_potted_insert_moves_as_one_line():
    result = tf.solve(
        reference_case("potted1", "extended").with_values({"load.axial": 0, "load.shear": 500})
    )
    for z in (10.1, 4.0, -6.0):
        assert result.field("u_r", 0, z) == pytest.approx(
            -result.field("u_theta", 0, z, math.pi / 2), rel=1e-5
        )
        assert abs(result.field("u_z", 0, z)) < 1e-8


def test_side_loads_leave_the_axial_answer_alone_and_are_in_the_json(thomsen, tmp_path):
    (tmp_path / "c.toml").write_text(
        case_file("example1-rigid-clamped").read_text() + 'shear = "1 kN"\ntorque = "2 N*m"\n'
    )
    answer = thomsen("solve", "c.toml", "--json", "--model", "2d").json
    assert [answer[x] for x in ("deflection", "sway", "tilt", "twist")] == pytest.approx(
        [-0.11932, 2.612e-2, 1.14e-3, 1.869e-4], rel=2e-3
    )
    (tmp_path / "c.toml").write_text(case_file("example1").read_text() + 'moment = "2 N*m"\n')
    run = thomsen("solve", "c.toml")
    assert (run.returncode, 'load.moment: the "uniform-shear" joint' in run.stderr) == (2, True)


@pytest.mark.slow
def test_the_worst_angle_against_a_plain_sweep():
    case = reference_case("example1-rigid-clamped").with_values(COMBINED | STRENGTHS)
    found = tf.check(case)
    theta, r = np.radians(np.arange(0, 360, 0.5))[:, None], np.linspace(7, 13, 241)
    rr, tt, rt = (
        found.result.field(x, r, [[[10.2]], [[10.000001]]], theta)
        for x in ("sigma_rr", "sigma_tt", "sigma_rt")
    )
    mises = np.sqrt(rr**2 - rr * tt + tt**2 + 3 * rt**2)
    assert found.modes["top_face"].load_factor == pytest.approx(324 / mises.max(), rel=2e-4)
    worst = theta[np.unravel_index(mises.argmax(), mises.shape)[1], 0]
    assert math.remainder(found.modes["top_face"].theta - worst, 2 * math.pi) == pytest.approx(
        0, abs=0.03
    )
    shear = np.hypot(
        *(found.result.field(x, r[r >= 10], 0, theta) for x in ("sigma_rz", "sigma_tz"))
    )
    assert found.modes["core_shear"].load_factor == pytest.approx(1.2 / shear.max(), rel=2e-4)
    assert found.result.core_shear_peak == pytest.approx(shear.max(), rel=2e-4)


def test_many_six_component_rows_against_a_plain_sweep():
    case = reference_case("example1-rigid-clamped").with_values(
        {"core.shear_strength": 1.2, "design.wrinkling_coefficient": 100}
    )
    Fx, Fy, Fz, Mx, My, Mz = (
        np.random.default_rng(3).normal(size=(6, 40))
        * np.array([500, 500, 300, 5e3, 5e3, 5e3])[:, None]
    )
    found = margins(
        case, {"axial": Fz, "shear": Fx + 1j * Fy, "moment": My - 1j * Mx, "torque": Mz}
    )
    unit = {
        name: tf.solve(case.with_values({"load.axial": 0, f"load.{name}": 1}))
        for name in ("axial", "shear", "moment", "torque")
    }
    theta, r = np.radians(np.arange(0, 360, 1))[:, None], np.linspace(10, 14, 41)

    def stress(name):
        # A force along +y is one along +x turned by +90 degrees; a moment about +x is one about +y
        # turned by -90.
        turns = (
            ("shear", 0),
            ("shear", 1),
            ("axial", 0),
            ("moment", -1),
            ("moment", 0),
            ("torque", 0),
        )
        fields = [unit[load].field(name, r, 0, theta - turn * math.pi / 2) for load, turn in turns]
        return np.tensordot(np.array([Fx, Fy, Fz, Mx, My, Mz]).T, fields, 1)

    assert found.load_factor == pytest.approx(
        1.2 / np.hypot(stress("sigma_rz"), stress("sigma_tz")).max(axis=(1, 2)), rel=2e-4
    )


def test_turning_the_load_turns_the_worst_point_and_leaves_the_margin():
    case = reference_case("potted1").with_values(STRENGTHS)
    turns = np.exp(1j * np.array([0, 0.4, 2.0, -2.9]))
    found = margins(
        case,
        {
            "axial": np.full(4, 300.0),
            "shear": 800 * turns,
            "moment": (2000 + 5000j) * turns,
            "torque": np.full(4, 4e3),
        },
    )
    assert found.load_factor == pytest.approx([found.load_factor[0]] * 4, rel=1e-9)
    assert np.exp(1j * found.theta) == pytest.approx(np.exp(1j * found.theta[0]) * turns, abs=1e-6)


def test_the_envelope_is_where_check_gives_no_margin():
    case = reference_case("example1-rigid-clamped").with_values(STRENGTHS)
    axial, shear, governing = envelopes(case, choose_model(case), None, points=7).any_direction
    for P, V, mode in zip(axial, shear, governing, strict=True):
        found = tf.check(case.with_values({"load.axial": P, "load.shear": V}))
        assert (found.margin, found.modes[mode].margin) == pytest.approx((0, 0), abs=1e-4)


def test_the_pbush_card_stands_where_nothing_is_dropped(thomsen):
    answer = thomsen(
        "stiffness", case_file("example2-rigid-clamped"), "--model", "2d", "--json", "--pid", 42
    ).json
    first, second = answer["pbush"]["card"].splitlines()[-2:]
    fields = [line[8 + 16 * i : 24 + 16 * i].strip() for line in (first, second) for i in range(4)]
    assert (first[:8], second[:8], fields[:2]) == ("PBUSH*  ", "*       ", ["42", "K"])
    depth = answer["pbush"]["depth"]
    assert depth == pytest.approx(6.209e-7 / 2.033e-7, rel=5e-3)
    to_centre = np.eye(6)
    to_centre[0, 4], to_centre[1, 3] = -depth, depth
    assert to_centre.T @ np.diag([float(x) for x in fields[2:]]) @ to_centre == pytest.approx(
        np.array(answer["matrix"]), rel=1e-6
    )
