"""The bolt's own margins, against the case that docs/theory/bolt.md works by hand."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.case.bolt_clamp import greatest_preload
from thomsen_fenicsx.case.bolt_data import find_thread
from thomsen_fenicsx.jobs.check.load_cases import LoadCases, from_table
from thomsen_fenicsx.jobs.check.load_file import whole_table
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.jobs.check.workings import workings
from thomsen_fenicsx.strength.bolt_warnings import unknown_bolt_loads
from validation import bolt_clamp
from validation.panel_joints import check_without_knock_down

COARSE = {"model.refinement": 0.3, "model.degree": 4}
SCREW = tf.load_case(Path(__file__).parents[1] / "data/joints/screw-by-hand.toml")
SCREW = SCREW.with_values(COARSE)
BY_HAND = {  # load factors
    "bolt_tension": 10.011,
    "bolt_yield": 6.236,
    "bolt_shear": 73.18,
    "bolt_interaction": 9.350,
    "bolt_gapping": 1.7247,
    "bolt_slip": 1.6439,
}
ALUMINIUM = {"E": 70e3, "nu": 0.3, "strength": 300, "expansion": 23e-6}
SLEEVED = {
    "panel": {"radius": 60},
    "top_face": ALUMINIUM | {"thickness": 1, "punch_strength": 150},
    "core": {"kind": "isotropic", "thickness": 18, "E": 300, "nu": 0.3, "expansion": 23e-6}
    | {"shear_strength": 4, "compressive_strength": 6},
    "insert": ALUMINIUM | {"kind": "through", "joint": "bolted", "radius": 7, "bore_radius": 3.2},
    "bolt": {"size": "M6", "property_class": 8.8, "fitting_thickness": 0},
    "load": {"axial": 1000, "preload": 4000},
    "model": {"refinement": 0.3, "degree": 4},
}


def load_factors(check, of_bolt=True):
    entries = check.margin_table.entries()
    return {e.mode: e.load_factor for e in entries if e.mode.startswith("bolt_") == of_bolt}


def codes(check):
    return {warning.code for warning in check.warnings}


def as_whole_panel(case, inserts, **tables):
    given = case.given()
    heat = {"temperature_change": case.load.temperature_change}
    panel = {"panel": {"length": 90, "width": 60}, "inserts": inserts, "load": heat}
    return tf.Case.read(given | panel | tables)


@pytest.mark.parametrize(
    ("name", "stress_area"),  # from BAT's tables
    [
        ("M3", 5.031),
        ("m5", 14.18),
        ("M8 x 1", 39.169),
        ("M24", 352.507),
        ("#4-40", 3.897),
        ("10-32", 12.903),
        ("1/4-28 UNF", 23.484),
        ("5/8-11UNC", 145.806),
    ],
)
def test_a_thread_has_the_published_stress_area(name, stress_area):
    assert find_thread(name).stress_area == pytest.approx(stress_area, rel=2e-3)


@pytest.mark.slow
def test_the_margins_match_the_case_worked_by_hand():
    check = tf.check(SCREW)
    assert load_factors(check) == pytest.approx(BY_HAND, rel=1e-4)
    slip = check.modes["bolt_slip"]
    assert slip.margin == pytest.approx(1.6439 / 1.5 - 1, abs=1e-4)
    assert "nor threads, a bolt's bending and fatigue," in check.verdict
    # A screw's preload does not load the panel.
    bare = tf.Case.read({key: table for key, table in SCREW.given().items() if key != "bolt"})
    without_screw = tf.check(bare)
    assert load_factors(check, of_bolt=False) == pytest.approx(
        load_factors(without_screw, of_bolt=False)
    )
    assert "nor threads, bolts," in without_screw.verdict

    (gapping,) = [each for each in workings(check) if each.entry.mode == "bolt_gapping"]
    figures = {strength.symbol: strength.value for strength in gapping.strengths}
    assert (figures["P_hi"], figures["P_lo"]) == pytest.approx((6250, 3437.5))
    assert gapping.acting == pytest.approx(1078 + 800 + 568, abs=1)


def test_a_textbook_bolt_carries_the_published_load():
    """Example 7.17 in FOSSEE's Scilab companion 764 needs 24.5536 mm^2 at 160 MPa.

    Its preload is 2.5 kN, its load is 5 kN, and its parts are 2.5 times as stiff as its bolt. The
    book ignores that this joint has gapped. So it is met at 2.5 kN, and the whole pull counts at 5.
    """
    published_tension = 24.553571 * 160
    closed_tension = (2500 + published_tension) / 2
    bolt = {"size": "M6", "preload_scatter": 0, "stiffness_ratio": 1 / 3.5}
    for tension, load_factor in ((closed_tension, 0.5), (5000, 1.0)):
        strength = {"tensile_strength": tension / 20.125}
        tables = {"bolt": bolt | strength, "load": {"axial": 5000, "preload": 2500}}
        found = load_factors(tf.check(tf.Case.read(SLEEVED | tables)))
        assert found["bolt_tension"] == pytest.approx(load_factor, rel=1e-3)


def test_which_sign_stretches_a_through_bolt():
    least_preload = 4000 * (1 - 0.35 - 0.05 * 1.35)
    pushed = tf.Case.read(SLEEVED).with_values({"load.axial": -1000})
    for side, load_factor in ((None, 1e-3), ("bottom", 1e-3), ("top", math.inf)):
        check = tf.check(pushed.with_values({"bolt.fitting_side": side}))
        assert load_factors(check)["bolt_gapping"] == pytest.approx(least_preload * load_factor)
    assert "bolt.preload_scatter = 0.35" in " ".join(check.warnings)
    assert check.not_checked["bolt_slip"] == "bolt.friction"


def test_the_panel_sees_the_greatest_preload_with_its_heat_once():
    """Washers as wide as the sleeve make the soft column the sleeve alone."""
    case = tf.Case.read(SLEEVED).with_values({"load.temperature_change": 30})
    check = tf.check(case)
    (tension,) = [each for each in workings(check) if each.entry.mode == "bolt_yield"]
    greatest = next(term.fixed for term in tension.terms if term.symbol == "P_max")
    bolt_compliance = (20 + 1.2 * 6) / (210e3 * math.pi * 9)
    sleeve_compliance = 20 / (70e3 * math.pi * (49 - 3.2**2))
    by_sleeve = 20 * 12.5e-6 * 30 / (bolt_compliance + sleeve_compliance)
    assert 1 <= (greatest - 1.35 * 4000) / by_sleeve < 1.15
    figures = {strength.symbol: strength.value for strength in tension.strengths}
    assert figures["phi"] == pytest.approx(1 / (1 + bolt_compliance / sleeve_compliance))

    loads = {"axial": 1000, "preload": greatest, "temperature_change": 30}
    plain = tf.check(tf.Case.read(SLEEVED | {"bolt": {}, "load": loads}))
    assert load_factors(check, of_bolt=False) == pytest.approx(load_factors(plain, of_bolt=False))
    assert "preload-with-heat" in codes(plain) - codes(check)
    assert check.preload.largest * 1.35 + greatest - 5400 == pytest.approx(plain.preload.largest)


@pytest.mark.parametrize(
    ("changes", "is_held"),
    [
        ({"load.torque": 490}, True),
        ({"load.torque": 510}, False),  # 0.1 x 3.75 mm x (2330 - 1000) N is 499 N mm
        ({"load.torque": 20, "load.preload": 0}, False),
    ],
)
def test_a_torque_that_friction_may_not_hold_leaves_a_doubt(changes, is_held):
    check = tf.check(tf.Case.read(SLEEVED).with_values(changes))
    assert ("bolt-torque-not-held" not in codes(check)) == is_held
    assert is_held or check.status == "inconclusive"


@pytest.mark.slow
def test_a_study_and_a_table_follow_the_preload_and_the_heat(tmp_path):
    torques, heats = np.array([5000.0, 0.0, 10000.0]), np.array([-40.0, -40.0, 0.0])
    samples = {"bolt.tightening_torque": torques, "load.temperature_change": heats}
    evaluator = Evaluator(SCREW, {key: values[0] for key, values in samples.items()})
    by_mode = dict(zip(evaluator.modes, evaluator(samples, 3).utilisation, strict=True))
    assert {name: 1 / by_mode[name][0] for name in BY_HAND} == pytest.approx(BY_HAND, rel=1e-3)
    assert by_mode["bolt_slip"][1:] == pytest.approx([0, 1435.3 / 6875], rel=1e-3)

    table = tmp_path / "loads.csv"
    table.write_text("name,Fz [N],preload [N],temperature_change [K]\na,800,5000,-40\nb,800,4000,0")
    expected = [BY_HAND["bolt_slip"], 2750 / 1435.3]
    assert tf.check_loads(SCREW, table).load_factor == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_each_insert_of_a_whole_panel_has_its_own_screw(tmp_path):
    turned = {"Fz": 800, "Fy": -80, "Mx": 600, "My": 800, "Mz": -200}
    inserts = [
        {"name": "A", "x": 25, "y": 30, "preload": 5000} | turned,
        {"name": "B", "x": 65, "y": 30, "Fz": 100, "bolt": False},
    ]
    # A preload takes the place of the torque. The bolt's loads follow from statics, on any mesh.
    screw = SCREW.with_values({"load.preload": 1, "model.refinement": 0.15, "model.degree": 2})
    case = as_whole_panel(screw, inserts)
    check = check_without_knock_down(case)
    assert load_factors(check) == pytest.approx(BY_HAND, rel=1e-4)
    assert "the bolts with no size" in check.verdict

    del inserts[0]["preload"]
    table = tmp_path / "loads.csv"
    table.write_text("insert,load case,Fz [N],preload [N]\nA,tight,800,5000\nA,loose,800,4000")
    case = as_whole_panel(screw, inserts[:1])
    check = check_panel(case, from_table(case, whole_table(case, table, {})), against_lone=False)
    expected = np.array([3437.5 - 1078, 2750 - 1078]) / 1435.3 / 1.5 - 1
    assert check.margins[:, 0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_a_held_bolt_takes_its_reaction_and_its_panel_the_greatest_preload():
    motions = ["ux", "uy", "uz", "rx", "ry", "rz"]
    held = {"name": "A", "x": 45, "y": 30, "held": motions, "preload": 4000}
    tables = {
        "model": {"refinement": 0.15, "degree": 2},  # the bolt's load follows from statics
        "panel": {"length": 90, "width": 60, "edge": "free"},
        "load": {"pressure_top": 0.1, "temperature_change": 30},
    }
    round_case = tf.Case.read(SLEEVED).with_values({"load.temperature_change": 30})
    case = as_whole_panel(round_case, [held], **tables)
    check = check_without_knock_down(case)
    reaction = 0.1 * (90 * 60 - math.pi * 3.2**2)
    assert load_factors(check)["bolt_gapping"] == pytest.approx(2330 / reaction, rel=0.01)
    assert "bolt-load-unknown" not in codes(check)

    greatest = float(greatest_preload(round_case.joint, 4000, temperature_change=30))
    plain = as_whole_panel(round_case, [held | {"preload": greatest}], bolt={}, **tables)
    in_sleeve = tf.solve(plain).stress(50, 30, 0)
    assert tf.solve(case).stress(50, 30, 0) == pytest.approx(in_sleeve, rel=1e-6, abs=1e-6)

    loaded = case.with_values({"inserts.A.Fz": 100})
    warnings = tuple(unknown_bolt_loads(loaded, LoadCases.own(loaded).loads))
    assert "a supported bolt may carry more" in replace(check, warnings=warnings).verdict


@pytest.mark.slow
def test_sizing_picks_the_thinnest_bolt_that_passes():
    """With no preload, 3 kN needs 4.7 mm^2 at 640 MPa. M2.5 has 3.39, and M3 has 5.03."""
    case = tf.Case.read(SLEEVED | {"load": {"axial": 3000}})
    case = case.with_values({"core.shear_strength": 20, "core.compressive_strength": 20})
    assert tf.size(case, "bolt.size").recommended == "M3"
    assert tf.size(case, "bolt.size", sizes="M8, #10-32, #4-40").recommended == "#10-32 UNF"


@pytest.mark.parametrize("name", ["Bare foam", "A plug in foam", "A potted spool in honeycomb"])
def test_the_columns_err_on_the_safe_side_of_the_solved_panel(name):
    found = bolt_clamp.compare(bolt_clamp.JOINTS[name])
    assert found.solved_ratio <= found.checked_ratio < 1.1 * found.solved_ratio
    assert found.solved_per_kelvin <= found.checked_per_kelvin < 4 * found.solved_per_kelvin


@pytest.mark.parametrize(
    ("tables", "key", "words"),
    [
        ({"bolt": {"size": "M8"}}, "bolt.size", "does not fit in a bore"),
        ({"bolt": {"size": "M5x12"}}, "bolt.size", "with no length"),
        ({"bolt": {"size": "M7"}}, "bolt.size", "not a known size"),
        ({"bolt": {"size": "1/4-28 UNC"}}, "bolt.size", "1/4-20 UNC or"),
        ({"bolt": {"size": "M6", "diameter": 6}}, "bolt.size", "beside the bolt's diameter"),
        ({"bolt": {"friction": 0.2}}, "bolt.size", "friction is for"),
        ({"bolt": {"size": "M6", "property_class": 7.7}}, "bolt.property_class", "A2-70"),
        ({"bolt": {"size": "M6", "footprint_radius": 2}}, "bolt.footprint_radius", "not larger"),
        ({"bolt": {"size": "M6", "relaxation": 0.6}}, "bolt.relaxation", "no preload"),
        (
            {"bolt": {"size": "M6", "property_class": "8.8"}, "load": {"temperature_change": 9}},
            "bolt.fitting_thickness",
            "temperature changes",
        ),
        ({"insert": {"kind": "through", "radius": 3}}, "bolt.size", "not fit in an insert"),
        (
            {"insert": {"kind": "through", "radius": 7}}
            | {"bolt": {"size": "M6", "top_washer_radius": 9}},
            "bolt.top_washer_radius",
            "bolted joints only",
        ),
    ],
)
def test_a_faulty_bolt_is_refused(tables, key, words):
    with pytest.raises(tf.InputError, match=words) as refusal:
        tf.Case.read(SLEEVED | tables)
    assert [fault.key for fault in refusal.value.faults] == [key]


def test_a_bolt_with_no_size_keeps_its_dump():
    dumped = tf.Bolt(top_washer_radius=9).model_dump()
    washers = {"top_washer_radius", "bottom_washer_radius"}
    assert dumped.keys() == washers | {"tightening_torque", "nut_factor", "radius"}


def pulled_screw(**bolt):
    """Give the screw's joint under a pull alone, with another [bolt]."""
    return tf.Case.read(SCREW.given() | {"bolt": bolt, "load": {"axial": 800}})


def test_a_new_class_replaces_the_old_ones_strengths():
    strong = pulled_screw(
        size="M5", property_class="12.9", tensile_strength=1300, shear_strength=780
    )
    weak = strong.with_values({"bolt.property_class": "A2-70"}).bolt
    assert (weak.tensile_strength, weak.shear_strength) == pytest.approx((700, 0.577 * 700))
    assert strong.with_values({"bolt.property_class": 12.9}).bolt.tensile_strength == 1300
    panel = as_whole_panel(strong, [{"x": 45, "y": 30, "bolt": {"property_class": "A2-70"}}])
    assert panel.joints["1"].bolt.tensile_strength == 700


def test_a_bolt_with_no_strength_is_screened_and_not_sized():
    # 1.5 x 800 N on the 2.073 mm^2 of an M2 is 579 MPa, but only 85 MPa in an M5.
    thin = tf.check(pulled_screw(size="M2"), cross_check=False)
    assert thin.status == "inconclusive"
    assert "bolt_tension may fail first" in thin.verdict
    assert "579 MPa" in thin.verdict
    assert tf.check(pulled_screw(size="M5"), cross_check=False).passes
    with pytest.raises(tf.InputError, match=r"bolt\.tensile_strength: is missing"):
        tf.size(pulled_screw(size="M5"), "bolt.size")


def test_a_label_that_names_another_thread_withholds_a_pass(tmp_path):
    def status(threads, **reading):
        (tmp_path / "loads.csv").write_text(
            "Screw,Fz [N]\n" + "".join(f"{x},800\n" for x in threads)
        )
        case = pulled_screw(size="M5", property_class="8.8")
        return tf.check_loads(case, tmp_path / "loads.csv", cross_check=False, **reading).status

    assert status(["M5x12", "M5"]) == "passes"
    assert status(["M2x12", "M5"]) == "inconclusive"
    assert status(["M6", "M5"], columns={"Screw": "bolt.size"}) == "passes"


def test_tightening_beyond_the_tested_torque_warns():
    screw = pulled_screw(size="M5", property_class="8.8", tightening_torque=5000)
    for tested, warns in ((4000, True), (6000, False)):
        check = tf.check(screw.with_values({"insert.allowable.torque": tested}), cross_check=False)
        assert ("tightening-exceeds-tests" in codes(check)) == warns


def test_samples_that_are_solved_one_by_one_may_differ_in_their_modes():
    case = pulled_screw(size="M5", property_class="8.8", friction=0.2)
    samples = {"load.preload": np.array([0.0, 1000.0])}
    evaluator = Evaluator(case, {"load.preload": 500.0})
    gapping = evaluator.modes.index("bolt_gapping")
    solved = evaluator._by_loop(samples, 2)  # as in the 2D model, and with true directions
    assert solved.is_finite().all()
    least_preload = (1 - 0.35 - 0.05 * 1.35) * 1000
    assert solved.utilisation[gapping] == pytest.approx([0, 800 / least_preload], rel=1e-4)


@pytest.mark.parametrize(("header", "is_in_doubt"), [("Bolt size", True), ("bolt.size", False)])
def test_a_table_of_inserts_must_apply_its_sizes_of_bolt(tmp_path, header, is_in_doubt):
    (tmp_path / "inserts.csv").write_text(f"name,x [mm],y [mm],{header}\nA,45,30,M2\n")
    text = (Path(__file__).parents[1] / "data/joints/screw-by-hand.toml").read_text()
    text = text.partition("[load]")[0].replace(
        'radius = "80 mm"', 'length = "9 cm"\nwidth = "6 cm"'
    )
    (tmp_path / "case.toml").write_text(f'inserts = "inserts.csv"\n{text}')
    case = tf.load_case(tmp_path / "case.toml").with_values(COARSE | {"inserts.A.Fz": 10})
    assert ("bolts-not-applied" in codes(tf.solve(case))) == is_in_doubt
