"""The one table of margins that every check produces, and the attributes that view it."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from tests.jobs.test_panel_margins import pair
from thomsen_fenicsx.jobs.check import round_table
from thomsen_fenicsx.jobs.check.row_margins import RowAssessor
from thomsen_fenicsx.report.presenting import presenter

SATELLITE = tf.load_case(ROOT / "examples/satellite-panel.toml")


def write_rows(tmp_path, *lines):
    file = tmp_path / "loads.csv"
    file.write_text("\n".join(lines))
    return file


def assert_redone_by_hand(table):
    assert table.margin == pytest.approx(table.load_factor / table.factor - 1)
    is_known = np.isfinite(table.acting) & np.isfinite(table.load_factor)
    assert is_known.any()
    ratios = table.allowable[is_known] / table.acting[is_known]
    assert ratios == pytest.approx(table.load_factor[is_known])


def test_a_round_check_has_an_entry_for_every_mode():
    check = tf.check(SATELLITE)
    table = check.margin_table
    assert_redone_by_hand(table)
    assert table.mode.tolist() == list(check.modes)
    assert table.mode[table.governs].tolist() == [check.governing]
    assert np.hypot(table.x, table.y) == pytest.approx(table.r)
    (shear,) = table.select(table.mode == "core_shear").entries()
    assert (shear.allowable, shear.unit) == (SATELLITE.core.shear_strength, "MPa")
    assert shear.acting == pytest.approx(check.result.core_shear_peak, rel=1e-3)
    assert shear.factor == SATELLITE.design.safety_factor
    assert pickle.loads(pickle.dumps(table)).worst().margin == check.margin


def test_no_acting_stress_is_given_where_loads_grow_on_top_of_heat():
    check = tf.check(tf.load_case(ROOT / "examples/satellite-cold.toml"))
    assert check.case.load.fixed
    assert np.isnan(check.margin_table.acting).all()


def test_a_table_of_loads_keeps_each_rows_governing_mode_and_factor(tmp_path):
    rows = write_rows(tmp_path, "Fz [N],safety factor", "900,1.5", "0,2", "-2000,2", "900,1.5")
    check = tf.check_loads(SATELLITE, rows)
    table = check.margin_table
    assert_redone_by_hand(table)
    assert table.load_case.tolist() == [2, 3, 4, 5]
    assert table.factor.tolist() == [1.5, 2, 2, 1.5]
    assert (table.mode[1], table.margin[1]) == ("", math.inf)
    assert check.margin is table.margin
    assert check.worst.load_case == 4


@pytest.mark.slow
def test_a_whole_panel_has_entries_by_load_case_and_insert(tmp_path):
    rows = write_rows(tmp_path, "case,insert,Fz [N]", "up,A,300", "up,B,0", "low,A,0", "low,B,-900")
    check = tf.check_loads(pair(), rows)
    table = check.margin_table.governing()
    assert_redone_by_hand(table)
    assert table.load_case.tolist() == ["up", "up", "low", "low"]
    assert table.insert.tolist() == ["A", "B", "A", "B"]
    assert np.hypot(table.x - [58, 82, 58, 82], table.y - 50) == pytest.approx(table.r)
    assert table.least_by_load_case().tolist() == check.margins.min(axis=1).tolist()
    assert (check.worst.load_case, check.worst.insert) == ("low", "B")


def test_a_load_case_with_no_entry_or_no_number_never_looks_like_a_pass(tmp_path):
    table = tf.check_loads(SATELLITE, write_rows(tmp_path, "Fz [N]", "10", "20")).margin_table
    assert np.isnan(table.select(slice(1)).least_by_load_case()[1])
    assert math.isnan(replace(table, margin=np.array([1.0, math.nan])).worst().margin)


def test_the_presenter_shows_a_mode_that_it_has_never_heard_of():
    check = tf.check(SATELLITE, cross_check=False)
    table = check.margin_table
    labels = [label._replace(name=f"new_{label.name}") for label in table.mode_labels]
    renamed = replace(check, margin_table=replace(table, mode_labels=labels))
    names = {label.name for label in labels}
    assert set(tf.as_json(renamed)["modes"]) == names
    assert {row[0] for row in presenter(renamed).tables()[0].rows} == names


def test_what_no_job_returned_has_no_presenter():
    for stray in (SATELLITE, tf.check(SATELLITE).margin_table):
        with pytest.raises(tf.InputError, match="expected what a job returns"):
            tf.as_json(stray)


def rows_with_own_variants(tmp_path):
    """Write rows that differ in numbers, in materials and in which columns they fill."""
    random = np.random.default_rng(2)
    lines = [["core.material", "potting.radius [mm]", "potting.depth [mm]", "safety factor"]]
    lines[0] += ["Fx [N]", "Fy [N]", "Fz [N]", "Mx [N*mm]", "Mz [N*mm]"]
    for i in range(14):
        loads = random.normal(size=5) * [300, 300, 500, 2e3, 2e3] * (i != 5)
        material = "Divinycell H100" * (i % 2)
        values = [material, 11 + i // 2 * (i != 3), "17" * (i % 3 == 0), 1 + i / 20]
        lines.append([*values, *loads.round(1)])
    return write_rows(tmp_path, *(",".join(map(str, line)) for line in lines))


@pytest.mark.slow
@pytest.mark.parametrize("example", ["satellite-panel", "satellite-cold"])
def test_the_kernel_gives_rows_the_entries_that_finite_elements_do(example, tmp_path, monkeypatch):
    case = tf.load_case(ROOT / f"examples/{example}.toml")
    case = case.with_values({"model.directions": "averaged"})
    file = rows_with_own_variants(tmp_path)
    if case.load.temperature_change:
        file.write_text(file.read_text().replace("Divinycell H100", ""))
    solved = []
    by_finite_elements = RowAssessor._by_finite_elements

    def counting(assessor, variant):
        solved.append(variant)
        return by_finite_elements(assessor, variant)

    monkeypatch.setattr(RowAssessor, "_by_finite_elements", counting)
    quick = tf.check_loads(case, file)
    assert len(solved) <= 2
    monkeypatch.setattr(round_table, "_FEW_VARIANTS", 100)
    exact = tf.check_loads(case, file)
    assert len(solved) >= 14
    assert quick.load_factor == pytest.approx(exact.load_factor, rel=0.01)
    assert quick.margin + 1 == pytest.approx(exact.margin + 1, rel=0.01)
    assert quick.r == pytest.approx(exact.r, abs=0.5)
    assert (quick.status, quick.not_checked) == (exact.status, exact.not_checked)
    assert [x.code for x in quick.warnings] == [x.code for x in exact.warnings]

    same_mode = quick.governing == exact.governing
    assert same_mode.sum() >= 10
    ours, theirs = quick.margin_table.select(same_mode), exact.margin_table.select(same_mode)
    assert ours.factor == pytest.approx(theirs.factor)
    assert ours.allowable == pytest.approx(theirs.allowable, nan_ok=True)
    assert ours.acting == pytest.approx(theirs.acting, rel=0.01, nan_ok=True)
