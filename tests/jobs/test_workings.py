"""Each margin can be redone by hand from its working, whose terms are the model's own stresses."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import usually
from thomsen_fenicsx.jobs.check.workings import workings
from thomsen_fenicsx.report.presenters.workings import hand_calculation
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.formula import Derived, Spot
from thomsen_fenicsx.strength.mode import Allowable, Mode
from thomsen_fenicsx.strength.modes import catalogue
from thomsen_fenicsx.strength.modes.fittings import PanelModes
from thomsen_fenicsx.strength.probes import SolidWindows
from validation.workings import draw_round, faults

COARSE = {"theory": "extended", "refinement": 0.4, "degree": 4}
AVERAGED = COARSE | {"directions": "averaged"}
METAL = {"material": "Aluminium 2024-T4", "thickness": 0.8, "bearing_strength": 600}
CROSS_PLY = {"layup": "[30/120]s", "ply": {"material": "T300/5208"}}
HONEYCOMB = {"kind": "honeycomb", "thickness": 10, "E": 300, "G_L": 90, "G_W": 45}
HONEYCOMB |= {"shear_strength_L": 1.5, "shear_strength_W": 0.9, "compressive_strength": 2.0}
JOINT = {
    "top_face": METAL,
    "core": {"material": "Divinycell H100", "thickness": 10},
    "insert": {"kind": "through", "radius": 6},
}
ROUND = JOINT | {"panel": {"radius": 50}, "load": {"axial": 500}, "model": AVERAGED}
BOLTED = {"insert.joint": "bolted", "load.preload": 100, "top_face.punch_strength": 200}
BOLTED |= {"bolt.top_washer_radius": 12, "bolt.bottom_washer_radius": 12}


def by_mode(check):
    found = workings(check)
    assert not list(faults(check, found))
    return {working.entry.mode: working for working in found}


def terms(working, part="growing"):
    return {term.symbol: getattr(term, part) for term in working.terms}


def write_table(folder, header, rows):
    file = folder / "loads.csv"
    file.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return file


@pytest.mark.parametrize("seed", usually([0, 4, 9], range(40)))
def test_every_margin_is_redone_from_its_printed_lines(seed):
    by_mode(tf.check(*draw_round(seed)))


def test_a_honeycombs_shears_are_unscaled_and_along_its_ribbon():
    load = {"axial": 300, "moment": 2000}
    check = tf.check(tf.Case(**ROUND | {"core": HONEYCOMB, "load": load, "model": COARSE}))
    working = by_mode(check)["core_shear"]
    entry = working.entry
    assert "window of 0.5 mm" in working.where
    assert 0.1 < abs(math.sin(entry.theta)) < 0.99  # so that L and W both act
    across = np.linspace(-0.25, 0.25, 81)[1::2]
    window = entry.r + across[:, None], entry.z + across, entry.theta
    rz, tz = (check.result.field(name, *window).mean() for name in ("sigma_rz", "sigma_tz"))
    c, s = math.cos(entry.theta), math.sin(entry.theta)
    expected = {"tau_L": c * rz - s * tz, "tau_W": s * rz + c * tz}
    assert terms(working) == pytest.approx(expected, rel=0.01)
    strengths = {each.key: each.value for each in working.strengths if each.key}
    assert strengths == {"core.shear_strength_L": 1.5, "core.shear_strength_W": 0.9}


def test_a_ply_is_named_by_its_angle_and_a_wrinkle_by_its_direction():
    case = tf.Case(**ROUND | {"top_face": CROSS_PLY, "model": COARSE})
    found = by_mode(tf.check(case))
    ply = found["top_face"]
    depth = abs(ply.entry.z - 5 - case.top_face.thickness / 2) / case.top_face.thickness
    assert depth == pytest.approx(0.5)  # a surface, where the 30° plies lie
    assert "the 30° ply of top_face.ply" in ply.where
    # A ply cracks across its fibres, so where the radius crosses them.
    assert abs(math.cos(ply.entry.theta - math.radians(30))) < 0.5
    assert "in the direction" in found["top_wrinkling"].where


def test_the_terms_are_split_between_the_growing_and_the_fixed_loads():
    case = tf.Case(**ROUND).with_values(BOLTED | {"load.axial": -500})
    found = by_mode(tf.check(case))
    punching = found["top_punch_through"]
    assert terms(punching) == pytest.approx({"P": 500})
    assert terms(punching, "fixed") == pytest.approx({"P": 100})
    assert punching.allowable == pytest.approx(2 * math.pi * 12 * 0.8 * 200)
    assert punching.acting == pytest.approx(600)
    assert math.isnan(found["core_interaction"].entry.acting)
    assert found["core_interaction"].has_fixed_loads


def test_fixed_loads_that_act_alone_grow_and_take_no_factor():
    case = tf.Case(**ROUND).with_values(BOLTED | {"load.axial": 0, "design.safety_factor": 2})
    punching = by_mode(tf.check(case))["top_punch_through"]
    assert (terms(punching), punching.factors) == (pytest.approx({"P": 100}), {})


def test_a_joint_that_its_preload_breaks_shows_that_preloads_stresses():
    check = tf.check(tf.Case(**ROUND).with_values(BOLTED | {"load.preload": 3000}))
    crushing = by_mode(check)["core_crushing"]
    assert crushing.entry.load_factor == 0
    assert -terms(crushing, "fixed")["sigma_z"] > crushing.allowable


def test_a_mode_that_no_load_reaches_comes_last_with_its_allowable():
    last = workings(tf.check(tf.Case(**ROUND)))[-1]
    assert (last.entry.margin, last.acting) == (math.inf, 0)
    assert last.allowable == pytest.approx(2 * 6 * 0.8 * 600)


def test_each_mode_is_by_the_theory_that_gives_it_less():
    check = tf.check(tf.Case(**ROUND).with_values({"model.theory": "thomsen"}))
    for name, working in by_mode(check).items():
        margins = {each.model: each.modes[name].margin for each in (check, check.cross_check)}
        assert working.entry.margin == margins[working.model]
        assert 1 + working.entry.margin == pytest.approx(1 + min(margins.values()), rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "count"), [({}, 25), (BOLTED, 4)])
def test_each_mode_of_a_table_is_in_its_own_worst_row(changes, count, tmp_path):
    """Four rows, each the worst in some modes, hide among many that are fractions of them."""
    extremes = np.array([[500, 0, 1.0], [-300, 0, 1.0], [0, 1500, 1.0], [0, -900, 2.0]])
    rows = np.repeat(extremes, count, axis=0)
    rows[:, :2] *= np.tile(np.roll(np.linspace(1, 0, count), 2), 4)[:, None]
    case = tf.Case(**ROUND).with_values(changes | {"model.theory": "thomsen"})  # which is quicker
    file = write_table(tmp_path, "Fz [N],Fx [N],design.factors.fitting", rows)
    found = by_mode(tf.check_loads(case, file, cross_check=False))
    keys = "load.axial", "load.shear", "design.factors.fitting"
    cases = (case.with_values(dict(zip(keys, row, strict=True))) for row in extremes)
    alone = [tf.check(each, cross_check=False) for each in cases]
    for name, working in found.items():
        least = min(check.modes[name].margin for check in alone)
        assert 1 + working.entry.margin == pytest.approx(1 + least, rel=1e-3), name
    assert found["top_bearing"].entry.load_case_index == 3 * count + 2
    assert found["top_bearing"].factors["fitting"] == 2
    assert found["top_bearing"].loads["Fx"] == -900


def test_a_table_of_variants_quotes_the_strengths_of_the_worst_row(tmp_path):
    rows = [[500 + row, 100, 600 - 40 * (row == 4), 10 + row] for row in range(12)]
    header = "Fz [N],Fx [N],top_face.bearing_strength [MPa],core.thickness [mm]"
    check = tf.check_loads(tf.Case(**ROUND), write_table(tmp_path, header, rows))
    found = {working.entry.mode: working for working in workings(check)}
    assert found["top_bearing"].entry.load_case_index == 4
    assert found["top_bearing"].strengths[0].value == 560
    assert found["core_shear"].entry.load_case_index == 0


def test_a_row_in_its_worst_direction_says_how_far_it_was_turned(tmp_path):
    case = tf.Case(**ROUND | {"core": HONEYCOMB, "model": COARSE})
    file = write_table(tmp_path, "Fz [N],My [N*mm]", [[0, 6000]])
    shear = by_mode(tf.check_loads(case, file, material_angle="any"))["core_shear"]
    assert "by 90°" in shear.remarks[0]  # across the ribbon


@pytest.mark.parametrize("allowable", [Allowable("stress", 0.5), Allowable("stresses")])
def test_a_mode_that_states_no_formula_gets_one_from_its_criterion(allowable, monkeypatch):
    def creep(joint, kind):
        yield Mode(
            name="core_creep",
            description="The core creeps",
            part="core",
            probes=(SolidWindows("core"),),
            criterion=criteria.Interaction(2.0, 3.0, 0.7),
            allowable=allowable,
        )

    monkeypatch.setattr(catalogue, "MODE_BUILDERS", [*catalogue.MODE_BUILDERS, creep])
    working = by_mode(tf.check(tf.Case(**ROUND)))["core_creep"]
    assert set(terms(working)) == {"sigma_z", "tau_rz", "tau_tz"}


@pytest.mark.parametrize("hard_point", ["Aluminium 7075-T6", "Divinycell H200"])
@pytest.mark.parametrize("changes", [{}, BOLTED])
def test_a_capacity_that_fittings_change_follows_from_its_formula(hard_point, changes):
    bond = {"bond_shear_strength": 15, "bond_tensile_strength": 10}
    sheet = METAL | {"punch_strength": 200}
    centre = {"x": 40, "y": 40}
    case = tf.Case(
        **JOINT | {"top_face": sheet, "insert": JOINT["insert"] | bond},
        panel={"length": 80, "width": 80},
        inserts=[centre | {"name": "A", "Fz": 500}],
        hard_points=[centre | {"name": "block", "radius": 10, "material": hard_point}],
        plates=[centre | sheet | {"name": "cap", "radius": 14, "face": "top", "thickness": 2}],
    ).with_values(changes)
    modes = [mode for mode in PanelModes(case).of_share(0).checked if mode.is_nominal]
    assert {"top_punch_through", "plate_bearing[cap]"} <= {mode.name for mode in modes}
    for mode in modes:
        formula = mode.formula(Spot(np.zeros(6), is_polar=False))
        values = {"sqrt": math.sqrt, "pi": math.pi}
        for each in formula.strengths:
            text = each.formula if isinstance(each, Derived) else repr(float(each.value))
            values[each.symbol] = eval(text.replace("^", "**"), values)
        assert values[formula.allowable] == pytest.approx(mode.allowable.value), mode.name


@pytest.mark.slow
def test_a_whole_panel_has_a_working_for_each_place_and_mode_in_its_worst_load_case(tmp_path):
    metal = METAL | {"expansion": 23e-6, "punch_strength": 200}
    case = tf.Case(
        panel={"length": 120, "width": 70},
        top_face=CROSS_PLY | {"expansion": 3e-6, "bearing_strength": 400},
        bottom_face=metal,
        core=HONEYCOMB | {"expansion": 20e-6},
        insert={"kind": "through", "radius": 5, "expansion": 23e-6},
        inserts=[{"name": "A", "x": 35, "y": 35}, {"name": "B", "x": 85, "y": 35}],
        brackets=[{"name": "box", "inserts": ["A", "B"], "x": 60, "y": 35, "height": 10}],
        load={"temperature_change": 10},
        model={"refinement": 0.4, "degree": 4},
    )
    header = "Load case,Bracket,Fx [N],Fz [N]"
    rows = [["pull", "box", 0, 800], ["slide", "box", 600, 0]]
    check = tf.check_loads(case, write_table(tmp_path, header, rows))
    found = workings(check)
    assert not list(faults(check, found))
    at_a = {working.entry.mode: working for working in found if working.entry.place == "A"}
    assert at_a["bottom_punch_through"].entry.load_case == "pull"
    share = 0.8 / (0.8 + case.top_face.thickness)
    assert terms(at_a["bottom_punch_through"])["P"] == pytest.approx(400 * share, rel=0.01)
    assert at_a["top_bearing"].entry.load_case == "slide"
    assert {working.feet for working in found} == {"rigid", "pinned"}
    (buckling,) = (working for working in found if working.entry.mode == "panel_buckling")
    assert (buckling.acting, buckling.allowable) == (1, buckling.entry.load_factor)
    assert "pinned" in hand_calculation(next(w for w in found if w.feet == "pinned"))[0]
