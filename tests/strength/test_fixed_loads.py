"""Margins beside a preload and heat, and the modes of the joint itself."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.models.test_joints import joint


def factors(case, model=None):
    return {name: x.load_factor for name, x in tf.check(case, model).modes.items()}


@pytest.mark.slow
def test_only_the_other_loads_grow_and_are_factored():
    case = joint("backing-plate", design__safety_factor=2, load__shear=700)
    found = tf.check(case)
    factor = found.modes[found.governing].load_factor
    at_failure = case.with_values({"load.axial": 1500 * factor, "load.shear": 700 * factor})
    assert factors(at_failure)[found.governing] == pytest.approx(1, abs=3e-4)
    assert found.margin == pytest.approx(factor / 2 - 1)
    assert tf.check(tf.solve(case)).margin == pytest.approx(found.margin)


def test_alone_they_grow_with_no_safety_factor():
    found = tf.check(joint("bare-bolt", load__axial=0, design__safety_factor=2))
    assert found.margin == pytest.approx(found.preload.largest / 300 - 1, rel=1e-3)
    # Between equal washers, the core under them takes nearly all of the pressure.
    assert 1 < found.preload.largest / (1.4 * math.pi * (12**2 - 4**2)) * 1.25 < 1.25


def test_the_largest_preloads_leave_no_margin():
    case = joint("bare-bolt", load__axial=-150, design__safety_factor=1.5)
    found = tf.check(case).preload
    loaded = case.with_values({"load.preload": found.largest_under_load})
    alone = case.with_values({"load.preload": found.largest, "load.axial": 0})
    assert [tf.check(x).margin for x in (loaded, alone)] == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_if_they_alone_break_it_the_verdict_says_so(thomsen, tmp_path):
    text = (DATA / "joints/bare-bolt.toml").read_text().replace("preload = 300", "preload = 900")
    (tmp_path / "c.toml").write_text(text.replace("-400.0", "1e-3"))
    run = thomsen("check", "c.toml", "--json", "--out", "o")
    assert (run.returncode, run.json["margin"], run.json["governing"]) == (
        1,
        -1,
        "core_interaction",
    )
    assert run.json["verdict"].startswith("FAILS under the fixed loads alone")
    swept = tf.evaluate(tf.load_case("c.toml"), {"load.preload": [100, 900]})
    assert (swept["margin"][0] > 0, swept["margin"][1]) == (True, -1)
    assert "fixed-loads-fail" in [x.code for x in swept.warnings]


@pytest.mark.slow
def test_a_table_a_study_and_a_sizing_agree_with_check(tmp_path):
    case = joint("backing-plate", design__safety_factor=1.5)
    rows = [(2000, 0, 3000), (-1200, 500, 3000), (0, 0, 3000), (900, 0, 7000), (900, 0, 0)]
    np.savetxt(
        file := tmp_path / "t", rows, "%d", ",", header="Fz [N],Fx [N],preload [N]", comments=""
    )
    keys = ("load.axial", "load.shear", "load.preload")
    expected = [tf.check(case.with_values(dict(zip(keys, x, strict=True)))).margin for x in rows]
    assert tf.check_loads(case, file).margin == pytest.approx(expected, rel=1e-3)
    swept = tf.evaluate(case, dict(zip(keys, np.transpose(rows), strict=True)))
    assert swept["margin"] == pytest.approx(expected, rel=0.03)
    key = "bolt.top_washer_radius"
    size = tf.size(joint("bare-bolt"), key, high=30).value
    margins = [tf.check(joint("bare-bolt").with_values({key: x * size})).margin for x in (0.99, 1)]
    assert margins[0] < 0 <= margins[1]


@pytest.mark.slow
def test_punch_through_and_bearing_by_hand():
    strengths = {"top_face__punch_strength": 80, "top_face__bearing_strength": 200}
    found = factors(joint("backing-plate", load__shear=1000, load__moment=8500, **strengths))
    # The faces' mid-planes are 17 mm apart, and the shear acts 1 mm above the upper one.
    assert found["top_bearing"] == pytest.approx(200 * 8 * 2 / (1000 + 9500 / 17), rel=1e-4)
    assert found["bottom_bearing"] == pytest.approx(200 * 8 * 2 / (9500 / 17), rel=1e-4)
    assert found["bottom_punch_through"] == pytest.approx(
        (80 * math.pi * 18 * 2 - 3000) / 1500, rel=1e-4
    )
    assert found["top_punch_through"] == math.inf
    plated = factors(joint("backing-plate", bottom_doubler__punch_strength=50, **strengths))
    capacity = math.pi * 18 * (2 * 80 + 5 * 50)
    assert plated["bottom_punch_through"] == pytest.approx((capacity - 3000) / 1500, rel=1e-4)


def test_punch_through_in_a_batch_of_thomsens_theory(write_case):
    case = tf.load_case(write_case()).with_values({"top_face.punch_strength": 20})
    swept = tf.evaluate(case, {"insert.radius": [5, 7]})["failure_load"]
    assert swept == pytest.approx(2 * math.pi * np.array([5, 7]) * 0.4 * 20)


SOFT = {"E": 2000, "nu": 0.25}


def uniform(insert, load, **tables):
    """Of one material, so that its stresses are those of a plain disc."""
    return tf.Case(
        panel={"radius": 60},
        support_ring={"radius": 50, "width": 5},
        top_face=SOFT | {"thickness": 1} | tables.get("face", {}),
        core=SOFT | {"kind": "isotropic", "thickness": 20, "shear_strength": 100},
        insert=insert,
        load=load,
        model={"theory": "extended"},
    )


@pytest.mark.parametrize("model", ["1d", "2d"])
def test_the_inserts_bond_under_torque(model):
    bond = {"bond_shear_strength": 9, "bond_tensile_strength": 1e-1}
    case = uniform({"kind": "through", "radius": 7, **bond}, {"torque": 1e4})
    mean = 1e4 / (2 * math.pi * 22) / (7 * 8)  # of T / (2 pi r^2 H), over a window of 1 mm
    assert factors(case, model)["insert_bond"] == pytest.approx(9 / mean, rel=2e-3)


@pytest.mark.parametrize("model", ["1d", "2d"])
def test_a_sleeve_and_the_faces_bond_in_flatwise_tension(model):
    bond = {"bond_shear_strength": 1e3, "bond_tensile_strength": 3}
    sleeve = SOFT | {"kind": "through", "joint": "bolted", "radius": 7, "bore_radius": 3}
    pulled = {"pressure_top": -2, "pressure_bottom": -2}
    found = factors(uniform(sleeve | {"strength": 50}, pulled, face=bond), model)
    assert found["insert"] == pytest.approx(50 / 2, rel=1e-4)
    assert [found[f"{x}_bond"] for x in ("top", "bottom")] == pytest.approx([1.5, 1.5], rel=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_what_thomsens_theory_cannot_check_is_left_to_the_other(thomsen, write_case):
    bond = 'bond_shear_strength = "0.5 MPa"\nbond_tensile_strength = "0.5 MPa"\njoint = "rigid"'
    file = write_case(('joint = "rigid"', bond))
    alone = thomsen("check", file, "--json", "--no-cross-check").json
    assert alone["not_checked"]["insert_bond"] == "the extended theory"
    assert alone["not_checked"]["top_bearing"] == "top_face.bearing_strength"
    run = thomsen("check", file, "--out", "o")
    assert (run.returncode, "in insert_bond" in " ".join(run.stdout.split())) == (1, True)
