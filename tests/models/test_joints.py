"""Spools, bolts, heat and the support ring.

data/joints/values.json is from CalculiX 2.20 (CAX8), with window means. It is good to 0.15 % in
deflection and 2 % in load factors.
"""

import json
import pickle

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from thomsen_fenicsx import units
from thomsen_fenicsx.case.case_file import JOBS
from validation import backing_plate

REFERENCE = json.loads((DATA / "joints/values.json").read_text())
LIMITS = {"2d": (0.01, 0.05, 0.08), "1d": (0.02, 0.10, 0.15)}  # deflection, core, potting
SIDE_LOADS = {"load.shear": 400, "load.moment": 3000, "load.torque": 5000}
MOTIONS = ("deflection", "sway", "tilt", "twist")


def joint(name, **values):
    changes = {key.replace("__", "."): x for key, x in values.items()}
    return tf.load_case(DATA / f"joints/{name}.toml").with_values(changes)


def motions(result):
    return [getattr(result, x) for x in MOTIONS]


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE)
def test_side_loads_agree_between_the_models_and_are_reciprocal(name):
    case = joint(name).with_values(SIDE_LOADS | {"model.refinement": 0.6})
    ours, solid = tf.solve(case), tf.solve(case, "2d")
    assert motions(ours) == pytest.approx(motions(solid), rel=0.01)
    assert max(ours.force_balance, solid.force_balance) < 1e-6
    matrix = tf.stiffness(case).matrix
    assert matrix == pytest.approx(matrix.T, rel=1e-5)
    assert motions(pickle.loads(pickle.dumps(ours))) == motions(ours)


def test_under_side_loads_a_bolt_is_a_rigid_pin():
    bolted = joint("bare-bolt").with_values(SIDE_LOADS)
    plain = {"insert": {"kind": "through", "radius": 4}, "bolt": None, "load": {}}
    rigid = tf.Case(**bolted.given() | plain).with_values(SIDE_LOADS | {"model.theory": "extended"})
    assert motions(tf.solve(bolted))[1:] == pytest.approx(motions(tf.solve(rigid))[1:], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("face", ["top", "bottom"])
@pytest.mark.parametrize("insert", [{}, {"joint": "bolted"}])
def test_thomsens_theory_takes_a_ring_and_washers(face, insert):
    """With no in-plane stiffness in the core, the solid is the same model."""
    core = {"kind": "honeycomb", "E": 300, "G": 60, "in_plane_E": 1e-4}
    case = tf.Case(
        panel={"radius": 70},
        support_ring={"face": face, "radius": 45, "width": 6},
        top_face={"E": 7e4, "nu": 0.3, "thickness": 0.3},
        core=core | {"thickness": 15},
        insert={"kind": "through", "radius": 6, **insert},
        bolt={"top_washer_radius": 12, "bottom_washer_radius": 15} if insert else None,
        load={"axial": 300, "pressure_top": 0.01, "preload": 200 if insert else 0},
        model={"theory": "thomsen"},
    ).with_values(SIDE_LOADS)
    assert motions(tf.solve(case)) == pytest.approx(motions(tf.solve(case, "2d")), rel=0.01)


ONE = {"E": 3000, "nu": 0.3, "expansion": "30 ppm/K"}
INSERTS = [
    {"kind": "through"},
    {"kind": "through", "joint": "uniform-shear"},
    {"kind": "through", "waist_radius": 4, "flange_thickness": 2},
    {"kind": "through", "joint": "bolted", "bore_radius": 3},
    {"kind": "potted", "length": 8, "waist_radius": 4, "flange_thickness": 0.5},
]


def of_one_material(insert, **tables):
    return tf.Case(
        **{
            "panel": {"radius": 60},
            "top_face": ONE | {"thickness": 1},
            "bottom_doubler": ONE | {"thickness": 2, "radius": 15},
            "core": ONE | {"kind": "isotropic", "thickness": 12},
            "potting": ONE | {"radius": 9},
            "insert": ONE | insert | {"radius": 6},
            "load": {"temperature_change": "90 °F"},
            "model": {"refinement": 0.4},
        }
        | tables
    )


@pytest.mark.parametrize("model", LIMITS)
@pytest.mark.parametrize("ring", [None, {"face": "top", "radius": 30, "width": 3}])
@pytest.mark.parametrize("insert", INSERTS)
def test_a_free_panel_of_one_material_grows_with_no_stress(insert, ring, model):
    result, strain = tf.solve(of_one_material(insert, support_ring=ring), model), 50 * 30e-6
    r, z = np.meshgrid([6.01, 8, 20, 59.9], [-6.9, -3, 0, 6.5])
    for name in ("rr", "tt", "zz", "rz"):
        assert result.field(f"sigma_{name}", r, z) == pytest.approx(0, abs=1e-6)
    assert result.field("u_r", r, z) == pytest.approx(strain * r)
    assert result.field("u_z", r, z) == pytest.approx(strain * (z - 7 * bool(ring)), abs=1e-8)


@pytest.mark.parametrize("model", LIMITS)
def test_a_clamped_panel_that_is_heated(model):
    case = of_one_material(
        INSERTS[-1], panel={"radius": 60, "edge": "clamped"}, bottom_doubler=None
    )
    stress = tf.solve(case, model).field("sigma_rr", [2, 25], 0)
    assert stress == pytest.approx(-3000 * 50 * 30e-6 / 0.7, rel=0.03)


@pytest.mark.parametrize(
    ("text", "kelvin"), [("-80 °C", -80), ("-80 degC", -80), ("18 °F", 10), ("9 F", 5), ("3 K", 3)]
)
def test_degrees_are_a_difference(text, kelvin):
    assert units.to_internal(text, units.TEMPERATURE) == pytest.approx(kelvin)


@pytest.mark.parametrize(
    "text",
    [
        "18e-6 /K",
        "18e-6 1/°C",
        "18 ppm/K",
        "18 µm/(m·K)",
        "18 um/m-K",
        "10e-6 in/in/°F",
        "18e-6 K^-1",
    ],
)
def test_expansions_as_datasheets_write_them(text):
    assert units.to_internal(text, units.EXPANSION) == pytest.approx(18e-6)


def test_a_torque_gives_the_preload():
    given = joint("bare-bolt").given()
    del given["load"]["preload"]
    given["bolt"] |= {"tightening_torque": "1.2 N*m", "diameter": 8, "nut_factor": 0.15}
    case = tf.Case(**given)
    assert case.load.preload == pytest.approx(1000)
    assert case.with_values({"bolt.nut_factor": 0.3}).load.preload == pytest.approx(500)
    swept = tf.evaluate(case, {"bolt.tightening_torque": [360]})["deflection"]
    assert swept == pytest.approx(REFERENCE["bare-bolt"]["deflection"], rel=0.01)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("preloaded-spool", {"bolt.top_washer_radius": 3}, "washer inside the bore"),
        ("preloaded-spool", {"insert.flange_thickness": 11}, "flanges meet"),
        ("preloaded-spool", {"insert.waist_radius": 3}, "not smaller than insert.waist_radius"),
        ("preloaded-spool", {"bolt.tightening_torque": 5, "bolt.diameter": 6}, "Keep one"),
        ("backing-plate", {"bolt.bottom_washer_radius": 31}, "lie on its plate"),
        ("pull-out-test", {"support_ring.width": 16}, "off the panel"),
        ("pull-out-test", {"panel.edge": "clamped"}, "is held, and so is the support ring"),
        ("pull-out-test", {"load.preload": 5}, "bolted joints only"),
        ("pull-out-test", {"load.temperature_change": 5}, "top_face.expansion: is missing"),
        ("pull-out-test", {"model.theory": "thomsen"}, "cannot state partial potting"),
        ("cold-insert", {"panel.edge": "free"}, "nothing holds the panel"),
        ("cold-insert", {"model.theory": "thomsen"}, "cannot state a change of temperature"),
    ],
)
def test_impossible_hardware(name, values, message):
    with pytest.raises(tf.InputError, match=message):
        tf.solve(joint(name).with_values(values))


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_each_start_passes(thomsen, job):
    assert thomsen("init", "--job", job).returncode == 0
    assert thomsen("check", "panel.toml").returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["boat-backing-plate", "satellite-cold", "satellite-pull-out"])
def test_the_examples_pass(name):
    assert tf.check(tf.load_case(ROOT / f"examples/{name}.toml")).status == "passes"


def test_the_pictures_show_the_hardware():
    from thomsen_fenicsx.report.figures.sketch import section_figure
    from thomsen_fenicsx.report.viewer.round_scene import round_scene

    case = joint("preloaded-spool", support_ring__radius=50, support_ring__width=3)
    names = {x.get_text() for x in section_figure(case).legends[0].get_texts()}
    assert names >= {"washer", "bolt", "support ring", "insert", "potting"}
    plotter = round_scene([tf.solve(case)], "part", "section", 0, True).plotter
    washer, ring = (plotter.renderers[0].actors[x].bounds for x in ("washer 0", "support ring 3"))
    assert (*washer[:2], washer[4], *ring[:2]) == pytest.approx((3.2, 6, 10.7, 50, 53))
    plotter.close()


def test_a_small_margin_on_a_plate_that_may_lift_is_no_plain_pass():
    case = backing_plate.draw(7)
    tight = case.with_values({"design.safety_factor": (1 + tf.check(case).margin) / 1.2})
    assert (tf.check(case).status, tf.check(tight).status) == ("passes", "inconclusive")
