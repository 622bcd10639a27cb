"""The mode insert_allowable, against hand calculations, and what it says that it does not know."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.workings import workings

TESTED = {"pull": 400, "push": 250, "shear": 900, "moment": 5000, "torque": 3000}
COARSE = {"refinement": 0.4, "degree": 4}
SANDWICH = {
    "top_face": {"material": "Aluminium 2024-T4", "thickness": 0.8},
    "core": {"material": "Divinycell H100", "thickness": 10},
    "design": {"safety_factor": 1.25, "factors": {"fitting": 1.2}},
}
FACTOR = 1.5
MODE = "insert_allowable"


def round_case(load, tested=TESTED, **tables):
    insert = {"kind": "through", "radius": 6, "allowable": tested}
    usual = {"panel": {"radius": 50}, "insert": insert, "load": load}
    return tf.Case(**SANDWICH | usual | tables)


def by_hand(Fx=0, Fy=0, Fz=0, Mx=0, My=0, Mz=0, tested=TESTED):
    axial = Fz / tested["pull"] if Fz > 0 else Fz / tested["push"]
    ratios = (math.hypot(Fx, Fy) / tested["shear"], math.hypot(Mx, My) / tested["moment"])
    return 1 / (FACTOR * math.hypot(axial, *ratios, Mz / tested["torque"])) - 1


def codes(answer):
    return {warning.code for warning in answer.warnings}


def test_a_round_check_and_its_workings():
    case = round_case({"axial": 100, "shear": -200, "moment": 1500, "torque": 600})
    check = tf.check(case)
    expected = by_hand(Fx=200, Fz=100, My=1500, Mz=600)
    assert check.modes[MODE].margin == pytest.approx(expected)
    assert "core_shear" in check.modes
    assert not codes(check) & {"load-not-tested", "tested-value-held"}
    (working,) = (each for each in workings(check) if each.entry.mode == MODE)
    assert working.allowable / working.acting / FACTOR - 1 == pytest.approx(expected)


ROWS = [(90, 120, 100, -900, 300, 500), (0, 300, -80, 0, 1000, 0), (-50, 0, 0, 2000, 0, -900)]
HONEYCOMB = {"kind": "honeycomb", "thickness": 10, "E": 500, "G_L": 200, "G_W": 100}


@pytest.mark.parametrize(
    ("tables", "repeats"),
    [
        ({}, 1),  # by the kernel
        ({}, 12),  # by sums of unit loads
        pytest.param(
            {"core": HONEYCOMB | {"shear_strength": 9}, "model": COARSE | {"directions": "true"}},
            1,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_table_with_shear_and_moment_in_different_directions(tables, repeats, tmp_path):
    lines = [",".join(map(str, row)) for row in ROWS] * repeats
    header = "Fx [N],Fy [N],Fz [N],Mx [N mm],My [N mm],Mz [N mm]"
    (tmp_path / "loads.csv").write_text("\n".join([header, *lines]))
    check = tf.check_loads(round_case({}, **tables), tmp_path / "loads.csv", cross_check=False)
    margins = check.margin_table.least_by_load_case()
    assert margins[:3] == pytest.approx([by_hand(*row) for row in ROWS], rel=1e-6)


@pytest.mark.parametrize("shear", [0, 300])  # the axial kernel, and the general one
def test_samples_hold_the_tested_value_and_say_so(shear):
    samples = {"insert.radius": np.array([6.0, 7.0]), "load.axial": np.array([100.0, -100.0])}
    batch = tf.evaluate(round_case({"axial": 1, "shear": shear}), samples)
    assert batch["margin"] == pytest.approx([by_hand(Fx=shear, Fz=Fz) for Fz in (100, -100)])
    assert "tested-value-held" in codes(batch)


def test_heat_is_no_load_on_the_insert():
    heat = {f"{table}.expansion": 2e-5 for table in ("top_face", "core", "insert")}
    case = round_case({"axial": 100}, model=COARSE)
    case = case.with_values(heat | {"load.temperature_change": 10})
    assert tf.check(case).modes[MODE].margin == pytest.approx(by_hand(Fz=100), rel=1e-4)


@pytest.mark.parametrize("push", [100, 1e5])
def test_a_pull_says_nothing_of_a_push(push):
    check = tf.check(round_case({"axial": -push}, {"pull": 1}), cross_check=False)
    assert check.governing != MODE
    (warning,) = (each for each in check.warnings if each.code == "load-not-tested")
    assert "insert.allowable.push" in warning


@pytest.mark.parametrize(("pull", "status"), [(100, "inconclusive"), (300, "fails")])
def test_tested_values_alone_never_pass(pull, status):
    face = {"thickness": 0.8, "E": 70000, "nu": 0.3}
    core = {"kind": "isotropic", "thickness": 10, "E": 100, "nu": 0.3}
    check = tf.check(round_case({"axial": pull}, top_face=face, core=core))
    assert check.margin == pytest.approx(by_hand(Fz=pull))
    assert check.status == status
    assert "only-tested-values" in codes(check)


def test_a_changed_geometry_is_named_until_it_is_changed_back_or_tested():
    case = round_case({"axial": 100})
    thicker = case.with_values({"core.thickness": "12 mm"})
    (warning,) = (each for each in tf.check(thicker).warnings if each.code == "tested-value-held")
    assert "core.thickness = 10 mm" in warning
    retested = {"core.thickness": 12} | {f"insert.allowable.{key}": 9000 for key in TESTED}
    for same in (thicker.with_values({"core.thickness": 10}), case.with_values(retested)):
        assert "tested-value-held" not in codes(tf.check(same, cross_check=False))


def test_a_sizing_says_that_the_tested_value_was_held():
    sizing = tf.size(round_case({"axial": 100}), "insert.radius", sizes=[6], cross_check=False)
    assert "tested-value-held" in codes(sizing)


@pytest.mark.slow
def test_a_curve_does_not_watch_it_and_the_ultimate_load_is_in_doubt():
    design = {"safety_factor": 1, "ultimate_factor": 2}
    check = tf.check(round_case({"axial": 300}, design=design, model=COARSE), cross_check=False)
    assert check.margin == pytest.approx(400 / 300 - 1)
    assert "ultimate-exceeds-tests" in codes(check)
    assert check.status == "inconclusive"


@pytest.mark.parametrize(
    ("tested", "key"), [({"pull": -5}, "pull"), ({"source": "x"}, "pull"), ({"pul": 5}, "pul")]
)
def test_bad_values_are_refused(tested, key):
    with pytest.raises(tf.InputError) as refusal:
        round_case({}, tested)
    assert [fault.key for fault in refusal.value.faults] == [f"insert.allowable.{key}"]


def test_a_case_without_them_dumps_as_before():
    assert not round_case({}, None).model_dump()["insert"].keys() & {"part", "allowable"}


@pytest.mark.slow
def test_a_whole_panel_with_a_held_insert_and_an_own_value():
    load = {"Fx": 90, "Fy": 120, "Fz": 10, "Mx": -300, "My": 100, "Mz": 500}
    own = {"allowable": {"shear": "0.3 kN"}}
    case = tf.Case(
        **SANDWICH,
        panel={"length": 90, "width": 50, "edge": "free"},
        insert={"kind": "through", "radius": 6, "allowable": TESTED},
        model=COARSE,
        inserts=[
            {"name": "A", "x": 25, "y": 25, "insert": own, **load},
            {"name": "B", "x": 65, "y": 25, "held": ["ux", "uy", "uz", "rx", "ry", "rz"]},
        ],
    )
    check = tf.check(case)
    margins = {e.insert: e.margin for e in check.margin_table.entries() if e.mode == MODE}
    assert margins["A"] == pytest.approx(by_hand(**load, tested=TESTED | {"shear": 300}))
    # B's support takes all of A's load, from 40 mm away.
    reaction = {"Fx": -90, "Fy": -120, "Fz": -10, "Mx": 300, "My": -100 - 400, "Mz": -500 + 4800}
    assert margins["B"] == pytest.approx(by_hand(**reaction), rel=1e-4)
    assert "tested-value-alone" in codes(check)
    # A's tested values govern here as they would alone, and must not make its knock-down 1.
    assert check.knock_downs["A"] != pytest.approx(1, abs=0.01)
    untested = case.with_values({f"inserts.{n}.insert.allowable.applies": False for n in "AB"})
    assert check.knock_downs == pytest.approx(tf.check(untested).knock_downs, rel=1e-6)


@pytest.mark.slow
def test_a_tested_value_that_its_knock_down_uses_up_is_no_pass(tmp_path):
    # Two inserts lie close together. Under "both" the core fails sooner than at one alone.
    def check_with(pull):
        case = tf.Case(
            **SANDWICH,
            panel={"length": 90, "width": 70, "edge": "simply-supported"},
            insert={"kind": "through", "radius": 6, "allowable": {"pull": pull}},
            model=COARSE,
            inserts=[{"name": "A", "x": 35, "y": 35}, {"name": "B", "x": 55, "y": 35}],
        )
        return tf.check_loads(case, tmp_path / "t.csv")

    (tmp_path / "t.csv").write_text("load case,insert,Fz [N]\nboth,A,40\nboth,B,40\n")
    tight = check_with(pull=66)  # 66 / (1.5 * 40) - 1 = +0.1
    knock_down = min(tight.knock_downs.values())
    assert (tight.margin, knock_down < 0.9) == (pytest.approx(0.1), True)
    assert (tight.status, "tested-value-knocked-down" in codes(tight)) == ("inconclusive", True)
    page = tf.write_report(tight, tmp_path / "o", pictures=False, evidence=False).read_text()
    assert f"falls from +0.100 to {math.floor(1100 * knock_down - 1000) / 1000:+.3f}" in page
    ample = check_with(pull=60 / knock_down * 1.01)
    assert "tested-value-knocked-down" not in codes(ample)
