"""Joints that fail in ways that the model's own margins do not show. None of them may pass."""

import math
import re

import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT

FILES = DATA / "verdicts"
COARSE = {"model.refinement": 0.5, "model.degree": 6}


def case_of(name, values=None):
    return tf.load_case(FILES / f"{name}.toml").with_values(values or {})


def codes(check):
    return {warning.code for warning in check.warnings}


def screened_stress(check, mode):
    return float(re.search(rf"{mode} may fail first: .*? about ([\d.]+) MPa", check.verdict)[1])


@pytest.mark.slow
def test_bearing_is_screened_and_the_remedy_settles_it():
    case = case_of("bearing")
    check = tf.check(case)
    assert (check.margin > 0, check.status) == (True, "inconclusive")
    # The shear acts 1 mm above the face's middle, and the faces are 17 mm apart.
    assert screened_stress(check, "top_bearing") == pytest.approx(12e3 * 18 / 17 / 16, rel=2e-3)
    assert "Give top_face.bearing_strength" in check.verdict
    assert tf.check(case.with_values({"top_face.bearing_strength": 400})).status == "fails"
    assert tf.check(case.with_values({"top_face.bearing_strength": 900})).passes
    assert tf.check(case.with_values({"load.shear": 1000})).passes


def test_a_torque_goes_through_the_bond():
    case, bond = case_of("spin-out"), 15e3 / (2 * math.pi * 7**2 * (9.5 - 0.4))
    check = tf.check(case)
    assert check.status == "inconclusive"
    assert screened_stress(check, "insert_spin_out") == pytest.approx(1.5 * bond, rel=2e-3)
    weak = tf.check(case.with_values({"insert.bond_shear_strength": 4}))
    assert (weak.status, weak.governing) == ("fails", "insert_spin_out")
    assert weak.margin == pytest.approx(4 / (1.5 * bond) - 1)
    strong = case.with_values({"insert.bond_shear_strength": 30, "load.torque": 12e3})
    by_potting = 14 / math.sqrt(3) / (1.5 * 0.8 * bond) - 1
    assert tf.check(strong).modes["insert_spin_out"].margin == pytest.approx(by_potting)
    assert tf.check(strong).passes
    assert tf.evaluate(strong, {"insert.bond_shear_strength": 4})["margin"] == pytest.approx(
        4 / (1.5 * 0.8 * bond) - 1
    )


def test_a_torque_goes_through_the_bond_in_a_whole_panel_too():
    values = {"inserts.A.Mz": 3e3, "insert.bond_shear_strength": 0.5} | COARSE
    failure = tf.check(case_of("two-inserts", values)).inserts["A"].modes["insert_spin_out"]
    assert failure.load_factor == pytest.approx(0.5 * 2 * math.pi * 7**2 * 15 / 3e3)


@pytest.mark.parametrize("model", ["1d", "2d"])
@pytest.mark.parametrize("window", [4.76, 12])
def test_no_window_averages_the_mid_plane_away(window, model):
    by_hand = 1069 / (750 * 1.5) - 1
    case = case_of(
        "long-window", {"model.averaging_length": window, "model.directions": "averaged"}
    )
    check = tf.check(case, model)
    assert (check.status, check.margin) == ("fails", pytest.approx(-0.10, abs=0.012))
    assert check.margin < by_hand
    if model == "1d":
        assert tf.evaluate(case, {})["margin"] == pytest.approx(check.margin, abs=0.02)


@pytest.mark.parametrize("refinement", [0.1, 0.25, 0.5])
@pytest.mark.parametrize("degree", [2, 4, 8])
def test_no_mesh_turns_a_failure_into_a_pass(refinement, degree):
    case = case_of("potted", {"load.axial": 705})  # about 1 % past the limit
    assert -0.015 < tf.check(case).margin < 0
    settings = {"model.refinement": refinement, "model.degree": degree}
    assert not tf.check(case.with_values(settings)).passes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code"),
    [("plate-preload-pull", "plate-may-lift"), ("layup-preload-pull", "layup-averaged")],
)
def test_a_doubt_covers_the_preload_whatever_else_acts(name, code, tmp_path):
    case = case_of(name, {"model.directions": "averaged"})
    (table := tmp_path / "loads.csv").write_text(f"Fz [N]\n{case.load.axial}\n")
    for answer in (
        tf.check(case),
        tf.check(case.with_values({"load.axial": 0})),
        tf.check_loads(case, table),
        tf.evaluate(case, {}),
    ):
        assert code in codes(answer)
    assert code not in codes(tf.check(case.with_values({"load.preload": 2000})))


@pytest.mark.slow
def test_strict_makes_an_inconclusive_verdict_exit_1(thomsen):
    for name, loose, strict in (("bearing", 0, 1), ("potted", 0, 0), ("long-window", 1, 1)):
        command = "check", FILES / f"{name}.toml"
        assert (thomsen(*command).returncode, thomsen(*command, "--strict").returncode) == (
            loose,
            strict,
        )
    size = "size", FILES / "bearing.toml", "--vary", "potting.radius", "--sizes", "12, 14"
    run = thomsen(*size, "--json")
    assert (run.returncode, run.json["status"]) == (0, "inconclusive")
    assert thomsen(*size, "--strict").returncode == 1


@pytest.mark.slow
def test_a_bracket_is_judged_by_the_worse_of_its_feet(thomsen):
    run = thomsen("check", FILES / "winch.toml", "--json")
    answer, pinned = run.json, run.json["pinned"]
    assert (run.returncode, answer["margin"] > 0.8) == (1, True)
    assert "with pinned feet, which govern" in answer["verdict"]
    assert pinned["margin"] == pytest.approx(-0.43, abs=0.04)
    for name, sign in (("1", 1), ("2", -1), ("3", 1), ("4", -1)):
        *_, pull, about_x, about_y, about_z = pinned["inserts"][name]["load"]
        assert pull == pytest.approx(sign * 8000 * 90 / (2 * 80), rel=0.01)
        assert (about_x, about_y, about_z) == pytest.approx((0, 0, 0), abs=1e-3)


def two_feet(**bracket):
    tables = case_of("two-inserts", COARSE).given()
    place = {"name": "lug", "inserts": ["A", "B"], "x": 80, "y": 60, "height": 12}
    return tf.Case(**tables | {"brackets": [place | bracket]})


@pytest.mark.slow
def test_feet_that_are_named_are_the_only_ones():
    unsaid = tf.check(two_feet(Fx=200, Fz=100))
    for feet, expected in (("rigid", unsaid), ("pinned", unsaid.pinned)):
        check = tf.check(two_feet(Fx=200, Fz=100, feet=feet))
        assert (check.pinned, check.margin) == (None, pytest.approx(expected.margin, rel=1e-6))
    loads = tf.solve(two_feet(Fx=200, Fz=100, feet="pinned")).inserts
    assert [loads[name].load[2] for name in "AB"] == pytest.approx([50 + 100, 50 - 100])


def test_feet_in_a_line_cannot_hold_a_moment_about_it_by_forces():
    with pytest.raises(tf.InputError, match=r'line of its feet.*feet = "rigid"'):
        two_feet(Fy=200, feet="pinned")
    check = tf.check(two_feet(Fy=200))
    assert "feet-take-moment" in codes(check)
    assert [x.load[3] for x in check.pinned.inserts.values()] == pytest.approx([-1200, -1200])


@pytest.mark.slow
def test_a_strut_past_its_euler_load_fails():
    """Engesser's load is Euler's, lowered by the core's shear."""
    euler = math.pi**2 * 70_000 * 0.5 * 10.5**2 / 2 * 100 / (2 * 850) ** 2
    engesser = 1 / (1 / euler + 1 / (100 / 2.6 * 10.5**2 / 10 * 100))
    check = tf.check(case_of("strut", COARSE))
    assert (check.status, check.governing, check.place) == ("fails", "panel_buckling", "panel")
    assert 1500 * (1 + check.margin) == pytest.approx(engesser, rel=0.02)
    assert check.places["panel"].x == pytest.approx(900)
    assert "overall buckling" not in check.verdict


@pytest.mark.slow
def test_a_strut_passes_only_if_its_margins_cover_the_bending_that_compression_adds(tmp_path):
    """At 0.9 of the buckling load, a side load bends it ten times as much as it would alone."""
    rows = {"pulled": (1500, 0), "light": (-250, 0), "near": (-590, 0), "bent": (-590, 40)}
    lines = [f"{name},A,{Fx},{Fz},{-5.5 * Fx}" for name, (Fx, Fz) in rows.items()]
    table = tmp_path / "loads.csv"
    table.write_text("\n".join(["case,insert,Fx [N],Fz [N],My [N mm]", *lines]))
    check = tf.check_loads(case_of("strut", COARSE), table)
    assert (check.status, check.governing) == ("inconclusive", "panel_buckling")
    assert 0 < check.margin < 0.15
    (warning,) = (x for x in check.warnings if x.code == "buckling-magnifies")
    assert re.findall(r"load case (\w+)", warning) == ["bent"]


@pytest.mark.slow
def test_a_faint_load_does_not_hide_the_bending_that_heat_and_compression_add():
    """The supports are at the top surface, so heat bends the strip as well as compressing it."""
    face = {"E": 70e3, "nu": 0.3, "thickness": 0.5, "strength": 250, "expansion": 23e-6}
    held = ["ux", "uy", "uz"]
    case = tf.Case(
        panel={"length": 400, "width": 60, "edge": "free"},
        top_face=face,
        core={"kind": "isotropic", "thickness": 5, "E": 1000, "G": 400, "expansion": 23e-6},
        insert={"kind": "through", "radius": 7, "expansion": 23e-6},
        inserts=[{"x": 30, "y": 30, "held": [*held, "rx"]}, {"x": 370, "y": 30, "held": held}],
        load={"temperature_change": 50, "pressure_top": 1e-7},
        model={"refinement": 0.3, "degree": 3},
    )
    check = tf.check(case)
    assert check.margin > 100
    assert "buckling-magnifies" in codes(check)


def test_a_round_panel_in_compression_is_screened_too():
    tables = case_of("strut").given()
    del tables["inserts"]
    slender = tf.Case(**tables | {"panel": {"radius": 900}, "load": {"traction_top": -0.03}})
    assert (tf.check(slender).margin > 0, "panel-may-buckle" in codes(tf.check(slender))) == (
        True,
        True,
    )
    assert tf.check(slender.with_values({"panel.radius": 150})).passes


def hot_disc(**load):
    face = {"E": 70e3, "nu": 0.3, "thickness": 0.5, "strength": 300, "expansion": 23e-6}
    return {
        "panel": {"radius": 500, "edge": "clamped"},
        "top_face": face,
        "core": {"material": "5056 3/16-3.1", "thickness": 6},
        "insert": {"kind": "through", "radius": 7, "expansion": 23e-6},
        "load": {"axial": 20} | load,
    }


def buckling_warning(check):
    return next((str(x) for x in check.warnings if x.code == "panel-may-buckle"), "")


def test_heat_inside_a_clamped_edge_is_screened_for_buckling():
    check = tf.check(tf.Case(**hot_disc(temperature_change=50)))
    assert (check.margin > 0, check.status) == (True, "inconclusive")
    stress = float(re.search(r"faces by ([\d.]+) MPa", buckling_warning(check))[1])
    assert stress == pytest.approx(70e3 * 23e-6 * 50 / (1 - 0.3), rel=0.01)

    assert not buckling_warning(tf.check(tf.Case(**hot_disc(temperature_change=-50))))
    free_to_grow = tf.Case(**hot_disc(temperature_change=50) | {"panel": {"radius": 500}})
    assert not buckling_warning(tf.check(free_to_grow))

    fabric = {"layup": "[0/45]s", "ply": {"material": "7781/E-765"}, "expansion": 14e-6}
    laminated = tf.Case(**hot_disc(temperature_change=120) | {"top_face": fabric})
    stress = float(re.search(r"faces by ([\d.]+) MPa", buckling_warning(tf.check(laminated)))[1])
    E, nu = laminated.top_face.E, laminated.top_face.nu
    assert stress == pytest.approx(E * 14e-6 * 120 / (1 - nu), rel=0.01)


@pytest.mark.parametrize("traction", [0.02, -0.02])
def test_heat_and_a_traction_of_either_sign_add_up_in_that_screen(traction):
    assert not buckling_warning(tf.check(tf.Case(**hot_disc(traction_top=traction))))
    assert not buckling_warning(tf.check(tf.Case(**hot_disc(temperature_change=6))))
    both = tf.Case(**hot_disc(temperature_change=6, traction_top=traction))
    assert buckling_warning(tf.check(both))
    assert buckling_warning(tf.evaluate(both, {"core.thickness": [5.9, 6.0]}))


def test_the_examples_give_no_advice_to_stop_half_way():
    assert not [x for x in (ROOT / "examples").glob("*.toml") if "half way" in x.read_text()]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"model.averaging_length": 4}, "long-windows"),
        ({"design.safety_factor": 0.5}, "factor-below-one"),
    ],
)
def test_a_choice_that_raises_the_margin_is_named(values, code):
    case = case_of("potted", {"load.axial": 400})
    assert code not in [x.code for x in tf.check(case).warnings]
    assert code in [x.code for x in tf.check(case.with_values(values)).warnings]


@pytest.mark.slow
def test_a_recommended_size_holds_in_a_check():
    case = case_of("bearing", {})
    thickness = tf.size(case, "top_face.thickness").recommended
    assert 0 <= tf.check(case.with_values({"top_face.thickness": thickness})).margin < 0.01
