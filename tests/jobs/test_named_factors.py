"""Named factors, in a case and as columns of a load table, in every job that gives a margin."""

import csv
import json

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.report.presenting import presenter

BOTH = {"design.factors": {"fitting": 1.15, "local": 1.2}}
PRODUCT = 1.38
ODD_NAME = 'Zuschlag ü, 2.1 <b>{0} $x_$ "diameter'
METAL = {"material": "Aluminium 2024-T3", "expansion": 23e-6}
TABLES = {
    "panel": {"radius": 60},
    "top_face": METAL | {"thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 10, "expansion": 40e-6},
    "insert": {"kind": "through", "radius": 6, "expansion": 23e-6},
    "load": {"axial": 200},
    "design": {"safety_factor": 1.5},
    "model": {"theory": "extended", "refinement": 0.4, "degree": 4},
}
ROUND = tf.Case(**TABLES)
PANEL = tf.Case(
    **TABLES
    | {
        "panel": {"length": 80, "width": 60},
        "inserts": [{"name": "A", "x": 40, "y": 30, "Fz": 100, "Fx": 400}],
        "load": {},
        "model": {"refinement": 0.25, "degree": 3},
    }
)


@pytest.fixture
def under(tmp_path):
    def check(text, case=ROUND, **reading):
        (tmp_path / "loads.csv").write_text(text)
        return tf.check_loads(case, tmp_path / "loads.csv", **reading)

    return check


def codes(answer):
    return [warning.code for warning in answer.warnings]


def assert_divided(plain, factored, by=PRODUCT):
    assert 1 + np.asarray(factored) == pytest.approx((1 + np.asarray(plain)) / by, rel=1e-12)


@pytest.mark.parametrize(
    "changes", [{}, {"model.theory": "thomsen"}, {"load.temperature_change": 9}]
)
def test_they_divide_every_margin_of_a_round_case(changes):
    case = ROUND.with_values(changes)
    plain, factored = tf.check(case), tf.check(case.with_values(BOTH))
    assert_divided(plain.margin_table.margin, factored.margin_table.margin)
    content = presenter(factored).as_json()
    assert (content["safety_factor"], content["factors"]) == (1.5, BOTH["design.factors"])
    assert content["total_factor"] == pytest.approx(2.07)


def test_they_act_on_the_screens_and_on_the_largest_preload_as_a_safety_factor_does():
    bolted = {"insert.joint": "bolted", "insert.radius": 2.5, "load.preload": 50, "load.axial": 25}
    case = ROUND.with_values(bolted | {"bolt.top_washer_radius": 8, "bolt.bottom_washer_radius": 8})
    plain = tf.check(case)
    factored = tf.check(case.with_values(BOTH))
    merged = tf.check(case.with_values({"design.safety_factor": 1.5 * PRODUCT}))
    largest = factored.preload.largest_under_load
    assert largest == pytest.approx(merged.preload.largest_under_load)
    assert 0 < largest < plain.preload.largest_under_load
    assert factored.warnings == merged.warnings


def test_none_applies_to_heat_alone():
    case = ROUND.with_values({"load.axial": 0, "load.temperature_change": 30})
    assert tf.check(case.with_values(BOTH)).margin == tf.check(case).margin


@pytest.mark.slow
def test_they_divide_the_ultimate_margin():
    case = ROUND.with_values({"design.ultimate_factor": 2, "core.rupture_shear_strain": 0.03})
    ultimate = tf.check(case.with_values(BOTH)).ultimate
    assert_divided(ultimate.load / (2 * 200) - 1, ultimate.margin)


@pytest.mark.slow
def test_a_whole_panel_takes_them_from_the_case_and_by_load_case(under):
    text = "case,Fx [N],Fz [N],fitting factor,FF\n1,400,100,1,1\n2,400,100,1.15,1.2\n"
    case = PANEL.with_values({"design.factors.fitting": 9, "design.factors.test": 1.1})
    check = under(text, case, columns=["FF=design.factors.local"])
    table = check.margin_table
    first, second = (table.select(table.load_case_index == index) for index in (0, 1))
    is_buckling = second.mode == "panel_buckling"  # whose load factor is rough, so far from failing
    assert is_buckling.any()
    assert_divided(first.margin[~is_buckling], second.margin[~is_buckling])
    assert_divided(second.load_factor - 1, second.margin, by=1.5 * 1.1 * PRODUCT)
    assert_divided(first.load_factor - 1, first.margin, by=1.5 * 1.1)
    assert check.factors_of(1) == {"safety_factor": 1.5, "fitting": 1.15, "test": 1.1, "local": 1.2}
    worst_row = presenter(check).as_json()["rows"][0]
    assert worst_row["total_factor"] == pytest.approx(1.5 * 1.1 * PRODUCT)


def test_the_rows_of_one_load_case_must_agree(under):
    case = tf.Case(**PANEL.given() | {"inserts": [{"x": 20, "y": 30}, {"x": 60, "y": 30}]})
    with pytest.raises(tf.InputError, match=r"row 3.*differs within one load case"):
        under("case,insert,Fz [N],fitting factor\na,1,5,1.15\na,2,5,1\n", case)


@pytest.mark.parametrize("load", [{}, {"load.shear": 300}], ids=["axial kernel", "general kernel"])
def test_they_may_vary_in_a_study(load, tmp_path):
    vary = {f"design.factors.{ODD_NAME}": [1, 1.15], "design.factors.local": [1, 1.2]}
    case = ROUND.with_values(load | {"model.theory": "extended" if load else "thomsen"})
    case = tf.Case(**case.given() | {"study": {"vary": vary}})
    study = tf.run_study(case, table=tmp_path / "samples.csv")
    margins = study.arrays["margin"]
    assert_divided(margins[0], margins, by=np.array([1, 1.2, 1.15, PRODUCT]))
    assert presenter(study).as_json()["factors"] == {ODD_NAME: None, "local": None}
    with (tmp_path / "samples.csv").open() as file:
        assert next(csv.reader(file))[0] == f"design.factors.{ODD_NAME} [-]"


def test_a_size_is_that_for_the_product():
    case = ROUND.with_values({"model.theory": "thomsen", "load.axial": 600})
    named, merged = (
        tf.size(case.with_values(changes), "core.thickness", cross_check=False)
        for changes in (BOTH, {"design.safety_factor": 1.5 * PRODUCT})
    )
    assert named.value == pytest.approx(merged.value)
    assert presenter(named).as_json()["factors"] == BOTH["design.factors"]


@pytest.mark.parametrize(
    ("header", "of_case", "columns"),
    [
        ("fitting factor,local design factor", {}, None),
        ("Design.factors.fitting [-],design.factors.local (ECSS)", {}, None),
        ("FF,design.factors.bolt g", {}, {"FF": "design.factors.fitting"}),
        ("Fitting Factor,design.factors.local", {"fitting": 3, "Local": 2}, None),
    ],
)
def test_a_column_applies_once(under, header, of_case, columns):
    case = ROUND.with_values({"design.factors": of_case})
    check = under(f"Fz [N],{header}\n200,1,1\n200,1.15,1.2\n", case, columns=columns)
    assert_divided(check.load_factor - 1, check.margin, by=1.5 * np.array([1, PRODUCT]))
    assert list(check.factors_of(1).values()) == [1.5, 1.15, 1.2]
    assert ("factor-from-table" in codes(check)) == bool(of_case)


def test_many_rows_with_their_own_factors_go_through_the_kernel(under):
    factors = np.linspace(1, 2, 12)
    rows = "".join(f"100,{factor}\n" for factor in factors)
    check = under(f"Fz [N],design.factors.fitting\n{rows}")
    assert_divided(check.load_factor - 1, check.margin, by=1.5 * factors)


def test_a_column_multiplies_the_other_factors_of_the_case_and_says_so(under):
    check = under("Fz [N],KLD\n200,1.2\n", ROUND.with_values({"design.factors.fitting": 1.15}))
    assert_divided(check.load_factor - 1, check.margin, by=1.5 * PRODUCT)
    assert "factor-from-table" in codes(check)
    (row,) = presenter(check).as_json()["rows"]
    assert (row["safety_factor"], row["factors"]) == (1.5, {"fitting": 1.15, "KLD": 1.2})
    assert row["design.safety_factor"] == pytest.approx(1.8)  # as in release 1.1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("design.factors.a\n9,1.1\n9,", "row 3"),
        ("design.factors.a\n9,\n9,", "row 2"),
        ("design.factors.a\n9,0", "not a factor"),
        ("design.factors.a\n9,inf", "row 2"),
        ("design.factors.a\n9,nan", "row 2"),
        ("design.factors.\n9,2", "name"),
        ("design.factors.fitting,fitting factor\n9,2,2", "the same factor"),
        ("safety factor,fitting factor\n9,0,2", "row 2.*not positive"),
    ],
)
def test_a_bad_column_is_refused(under, text, cause):
    with pytest.raises(tf.InputError, match=cause):
        under(f"Fz [N],{text}\n")


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ("{ a = 0 }", "design.factors.a: 0 is not positive"),
        ("{ a = -1.2 }", "not positive"),
        ("{ a = nan }", "design.factors.a"),
        ("{ a = inf }", "design.factors.a"),
        ("{ a = true }", "design.factors.a"),
        ("{ a.b = 2 }", "in quotes"),
        ("{ safety_factor = 2 }", "another key"),
        ('{ a = 2, " a" = 2 }', "twice"),
        ("1.15", "a name"),
    ],
)
def test_a_bad_factor_ends_with_status_2(thomsen, write_case, factors, cause):
    file = write_case()
    file.write_text(f"{file.read_text()}\n[design]\nfactors = {factors}\n")
    run = thomsen("check", file)
    assert (run.returncode, cause in " ".join(run.stderr.split())) == (2, True)


def test_each_factor_below_one_warns_whatever_the_product(under):
    case = ROUND.with_values({f"design.factors.{ODD_NAME}": 0.9})
    assert "factor-below-one" in codes(tf.check(case))
    assert "factor-below-one" in codes(under("Fz [N],safety factor,KLD\n200,0.9,2\n"))


def test_a_case_without_them_is_stored_as_before():
    assert "factors" not in ROUND.model_dump()["design"]
    assert ROUND.with_values(BOTH).with_values({"design.factors.local": None}).design.factors == {
        "fitting": 1.15
    }


def test_the_files_name_each_factor(tmp_path, reports_without_pictures):
    check = tf.check(ROUND.with_values({f"design.factors.{ODD_NAME}": 1.15}))
    tf.write_report(check, tmp_path)
    with (tmp_path / "modes.csv").open(encoding="utf-8") as file:
        line = next(csv.DictReader(file))
    assert float(line[f"factor: {ODD_NAME}"]) == 1.15
    assert float(line["total_factor"]) == pytest.approx(1.725)
    assert json.loads((tmp_path / "check.json").read_text())["factors"] == {ODD_NAME: 1.15}
    page = (tmp_path / "report.html").read_text()
    assert "2.1 &lt;b&gt;{0}" in page
    assert "2.1 <b>" not in page
