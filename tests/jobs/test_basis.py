"""Basis values, against published values, other routes to the same numbers, and their coverage."""

import math
import re
import tomllib

import numpy as np
import openpyxl
import pytest
from scipy import stats

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from thomsen_fenicsx.jobs.basis.distributions import tolerance_factor
from thomsen_fenicsx.jobs.basis.screening import critical_residual
from validation.basis_coverage import POPULATIONS, coverage

# The data and the results of STAT-17 and ASAP, as the R package cmstatr's tests and its validation
# vignette give them. The last two sets are the conditions ETW and ETW2 of CMH-17-1G, 8.3.11.1.1.
EIGHTEEN = [
    *(137.4438, 139.5395, 150.89, 141.4474, 141.8203, 151.8821, 143.9245, 132.9732, 136.6419),
    *(138.1723, 148.7668, 143.283, 143.5429, 141.7023, 137.4732, 152.338, 144.1589, 128.5218),
]
SKEWED = [
    [106.357525, 105.898733, 88.4640082, 103.901744, 80.2058219, 109.199597, 61.0139431],
    [99.3207107, 115.86177, 82.6133082, 85.3690411, 115.801622, 44.3217741, 117.328077, 88.6782903],
    [107.676986, 108.960241, 116.12264, 80.2334815, 106.14557, 104.667866, 104.234953],
]
UNLIKE = [
    [99.0239966, 103.341238, 100.30213, 98.4634133, 92.264728, 103.487693, 113.734763],
    [108.172659, 108.426732, 116.260375, 121.04961, 111.223082, 104.574843, 103.222552],
    [99.3918538, 87.3421658, 102.730741, 96.3694916, 99.5946088, 97.0712407],
]
EXAMPLE = ROOT / "examples/satellite-coupons.csv"
COARSE = {"model.directions": "averaged", "model.refinement": 0.4}
COUPON = tf.load_case(ROOT / "examples/foam-coupon.toml").with_values(COARSE)
NEWTONS = ["1410 N", "1380 N", "1470 N", "1350 N", "1440 N"]


def codes(tested):
    return [warning.code for warning in tested.warnings]


def in_batches(folder, batches, header="Batch,Peak [N]"):
    rows = [f"{number},{peak}" for number, batch in enumerate(batches, 1) for peak in batch]
    (folder / "batches.csv").write_text("\n".join([header, *rows]))
    return folder / "batches.csv"


def test_the_normal_factors_are_the_published_ones():
    published = [20.581, 6.157, 4.163, 3.408, 3.007, 2.756, 2.583, 2.454, 2.355, 1.927]
    factors = [tolerance_factor(count, 0.9) for count in [*range(2, 11), 20]]
    assert factors == pytest.approx(published, abs=0.002)
    factors = [tolerance_factor(count, 0.99) for count in (2, 5, 20)]
    assert factors == pytest.approx([37.094, 5.741, 3.295], abs=0.001)


@pytest.mark.parametrize(
    ("name", "b_basis", "a_basis", "level", "tolerance"),
    [
        ("normal", 129.287, 120.336, 0.465, 5e-4),
        ("lognormal", 129.664, 121.710, 0.480, 5e-4),
        ("weibull", 125.441, 109.150, 0.179, 6e-3),  # the next test is the close one
    ],
)
def test_the_published_basis_values(name, b_basis, a_basis, level, tolerance):
    fitted = getattr(tf.basis(EIGHTEEN), name)
    assert (fitted.b_basis, fitted.a_basis) == pytest.approx((b_basis, a_basis), rel=tolerance)
    assert fitted.goodness_of_fit == pytest.approx(level, abs=0.001)


@pytest.mark.parametrize("peaks", [EIGHTEEN, EIGHTEEN[:3], [3.0, 11.0, 4.5, 20.0, 7.0]])
def test_the_weibull_limits_are_the_quantiles_of_a_posterior(peaks):
    # Under the prior 1 / b on the location u and the scale b of the logarithms, Bayes's limit is
    # the conditional one. So a plain sum over (u, ln b) checks it, with no fit at all.
    logs = np.log(peaks)
    widths = logs.std() * np.exp(np.linspace(-3, 7, 300))[:, None]
    graded = (np.arange(-400, 600) + 0.5) * 0.01
    offsets = np.sinh(graded)  # from the limit to the percentile, over b
    fitted = tf.basis(peaks).weibull
    for limit, share in ((fitted.b_basis, 0.9), (fitted.a_basis, 0.99)):
        locations = math.log(limit) + widths * (offsets - math.log(-math.log(share)))
        scores = (logs[:, None, None] - locations) / widths
        log_likelihood = (scores - np.exp(scores.clip(max=50))).sum(axis=0)
        density = np.exp(log_likelihood) * widths ** (1 - len(logs)) * np.cosh(graded)
        assert density[:, offsets > 0].sum() / density.sum() == pytest.approx(0.95, abs=2e-4)


def test_the_weibull_fit_is_scipys_in_any_unit():
    shape, _, scale = stats.weibull_min.fit(EIGHTEEN, floc=0)
    fitted = tf.basis(np.array(EIGHTEEN) * 1e9).weibull
    assert fitted.parameters == pytest.approx({"shape": shape, "scale": 1e9 * scale}, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", POPULATIONS)
def test_each_b_basis_covers_its_percentile(name):
    assert 0.93 <= coverage(name, count=5, samples=2000).b_basis <= 0.97


def test_the_lowest_b_basis_that_fits_is_recommended():
    tested = tf.basis(EIGHTEEN)
    assert (tested.count, tested.unit, tested.outliers, codes(tested)) == (18, None, [], [])
    assert (tested.mean, tested.std) == pytest.approx((np.mean(EIGHTEEN), stats.tstd(EIGHTEEN)))
    assert (tested.recommended, tested.b_basis) == ("weibull", tested.weibull.b_basis)
    skewed_up = tf.basis([100, 101, 102, 103, 103, 104, 104, 105, 106, 107, 108, 109, 112, 116])
    assert skewed_up.weibull.is_rejected
    assert skewed_up.recommended == "normal"


def test_no_value_is_recommended_if_nothing_fits():
    tested = tf.basis(np.concatenate(SKEWED), unit="N")
    levels = [fitted.goodness_of_fit for fitted in tested.distributions]
    assert levels == pytest.approx([0.006051, 0.000307, 0.0219], rel=2e-3)
    assert (tested.recommended, tested.b_basis) == (None, None)
    assert "basis-no-fit" in codes(tested)
    assert tf.as_json(tested)["insert_allowable"] is None


def test_a_lower_a_basis_than_the_recommended_one_is_named():
    tested = tf.basis([1800, 1840, 1170, 1480, 1250, 1390, 1120, 1810, 1190, 1330])
    assert (tested.recommended, "a-basis-lower" in codes(tested)) == ("weibull", True)
    assert "a-basis-lower" not in codes(tf.basis([1412, 1388, 1450, 1297, 1365]))


def test_an_outlier_is_flagged_and_kept():
    assert [critical_residual(7), critical_residual(8)] == pytest.approx([2.020, 2.127], abs=1e-3)
    assert tf.basis(SKEWED[1]).outliers == []
    tested = tf.basis(SKEWED[2])
    assert tested.outliers == [80.2334815]
    assert (tested.count, tested.mean) == (7, pytest.approx(np.mean(SKEWED[2])))
    assert "coupon 4" in tested.warnings[codes(tested).index("coupons-outlier")]
    assert tf.basis([*EIGHTEEN, 60, 190]).outliers == [60, 190]


def test_three_scattered_coupons_give_nothing_to_paste():
    tested = tf.basis(["1 kN", "1.4 kN", "1.9 kN"])
    assert codes(tested) == ["coupons-few", "basis-not-positive"]
    assert tested.normal.goodness_of_fit is None
    assert tf.as_json(tested)["insert_allowable"] is None


def test_batches_are_pooled_only_if_they_agree(tmp_path):
    alike = tf.basis(in_batches(tmp_path, SKEWED))
    assert alike.groupings[0].differ is False
    assert "groups-pooled" in codes(alike)
    unlike = tf.basis(in_batches(tmp_path, UNLIKE))
    assert unlike.groupings[0].anderson_darling_level < 0.025
    assert ("groups-differ" in codes(unlike), unlike.recommended) == (True, None)
    assert unlike.groupings[0].groups[2].b_basis == tf.basis(UNLIKE[2]).b_basis
    assert tf.basis(in_batches(tmp_path, UNLIKE), column="Batch=ignore").recommended
    small = in_batches(tmp_path, [[1400, 1420, 1390], [700, 720, 690]], "Temperature,Peak [N]")
    assert tf.basis(small).groupings[0].differ


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([], "too few coupons: 0"),
        ([1400, 1380], "too few coupons: 2"),
        ([1400] * 5, "no scatter"),
        (["1.4 kN", "1380 N", "1.5 kN"], "mixed units: 'kN' in row 1, and 'N' in row 2"),
        (["1.4 kN", "138 MPa", "1.5 kN"], "mixed units"),
        (["1.4 kN", 1.38, "1.5 kN"], "mixed units: 'kN' in row 1, and none in row 2"),
        ([1.41, 1.38, 1402, 1.5], "mixed units: the peak of coupon 3"),
        (["1 mm", "2 mm", "4 mm"], "not a unit of force"),
        ([1400, -1380, 1450], "both signs"),
        ([1400, 0, 1450], "the peak of coupon 2 is 0"),
        ([1400, math.nan, 1450, 1300], "coupon 2 has no peak"),
        ([1400, None, 1450, 1300], "coupon 2 has no peak"),
        (np.ones((4, 2)), "one column of peaks"),
        (np.array(1400.0), "one column of peaks"),
        (1400, "expected a list"),
    ],
)
def test_unusable_values_are_refused(values, cause):
    with pytest.raises(tf.InputError, match=cause):
        tf.basis(values)


@pytest.mark.parametrize(
    ("unit", "key", "internal", "factor"),
    [("kN", "pull", "N", 1e3), ("lb", "pull", "N", 4.4482216), ("N m", "moment", "N*mm", 1e3)],
)
def test_the_lines_to_paste_never_exceed_the_b_basis(unit, key, internal, factor):
    tested = tf.basis([f"{peak} {unit}" for peak in EIGHTEEN])
    assert tested.normal.b_basis == pytest.approx(129.287 * factor, rel=5e-4)
    allowable = tomllib.loads(tf.as_json(tested)["insert_allowable"])["insert"]["allowable"]
    number, written_unit = allowable[key].split()
    assert written_unit == internal
    assert 0.999 * tested.b_basis < float(number) <= tested.b_basis
    assert allowable["source"] == "B-basis of 18 coupons, Weibull distribution"


@pytest.mark.parametrize(
    ("heading", "load"),
    [
        ("Pull-out load at shear failure", "pull"),
        ("Core shear failure load", None),
        ("Tensile shear load", None),
        ("Shear load at failure", "shear"),
    ],
)
def test_how_a_coupon_broke_is_not_how_it_was_loaded(tmp_path, heading, load):
    (tmp_path / "peaks.csv").write_text(f"{heading} [N]\n1412\n1388\n1450\n")
    assert tf.basis(tmp_path / "peaks.csv").stated_load == load


def test_negative_peaks_are_a_push():
    tested = tf.basis([-peak for peak in EIGHTEEN], unit="N")
    assert tested.normal.b_basis == pytest.approx(129.287, rel=5e-4)
    assert "\npush = " in tf.as_json(tested)["insert_allowable"]
    assert codes(tested) == ["coupons-negative"]


@pytest.mark.slow
def test_the_prediction_has_no_factor_and_no_tested_value_in_it():
    plain = tf.check(COUPON.with_values({"design.ultimate_factor": None}))
    changes = {"design.safety_factor": 3, "load.axial": 10, "insert.allowable.pull": 200}
    tested = tf.basis(NEWTONS, COUPON.with_values(changes))
    assert tested.prediction.first_failure == pytest.approx(plain.failure_load)
    pasted = tomllib.loads(tf.as_json(tested)["insert_allowable"])["insert"]["allowable"]
    with_tests = COUPON.with_values({f"insert.allowable.{key}": pasted[key] for key in pasted})
    assert with_tests.insert.tested.pull == pytest.approx(tested.b_basis, rel=1e-3)
    assert tested.prediction.governing == plain.governing
    assert tested.mean_ratio == pytest.approx(1410 / plain.failure_load)
    assert tested.b_basis_ratio == pytest.approx(tested.b_basis / plain.failure_load)
    assert "coupons-weaker" in codes(tf.basis([141, 138, 147], COUPON, unit="N"))


@pytest.mark.slow
def test_a_gapping_bolt_is_not_the_failure_of_a_coupon():
    only_a_pull = {"load.shear": 0, "load.moment": 0, "load.torque": 0, **COARSE}
    screw = tf.load_case(DATA / "joints/screw-by-hand.toml").with_values(only_a_pull)
    modes = tf.check(screw, cross_check=False).modes
    prediction = tf.basis(NEWTONS, screw).prediction
    assert not prediction.governing.startswith("bolt_")
    assert prediction.first_failure == pytest.approx(modes[prediction.governing].failure_load)
    assert modes["bolt_gapping"].failure_load < prediction.first_failure


@pytest.mark.parametrize(
    ("values", "changes", "cause"),
    [
        ([1410, 1380, 1470], {}, "have no unit"),
        (["14 MPa", "13 MPa", "15 MPa"], {}, "are stresses"),
        (["14 N*m", "13 N*m", "15 N*m"], {}, "of a moment, but the case has a pull"),
        (NEWTONS, {"load.shear": 100}, "a pull and a shear"),
        (NEWTONS, {"load.axial": 0}, "loads 0 inserts"),
    ],
)
def test_a_case_of_another_test_is_refused(values, changes, cause):
    with pytest.raises(tf.InputError, match=cause):
        tf.basis(values, COUPON.with_values(changes))


@pytest.mark.slow
def test_the_command_writes_its_own_page_beside_another_report(thomsen, tmp_path):
    (tmp_path / "report.html").write_text("another job's")
    file = tmp_path / "coupons.csv"
    file.write_text(EXAMPLE.read_text().replace("A1,", "=1+1<b>,"))
    answer = thomsen("basis", file, "--json", "--out", tmp_path).json
    assert answer["mean"] == pytest.approx(
        np.loadtxt(EXAMPLE, delimiter=",", skiprows=3, usecols=2).mean()
    )
    assert (tmp_path / "report.html").read_text() == "another job's"
    page = (tmp_path / "basis.html").read_text()
    assert "=1+1&lt;b&gt;" in page
    assert len(re.findall("<img", page)) == 1
    name = openpyxl.load_workbook(tmp_path / "basis.xlsx")["Coupons"]["A2"]
    assert (name.value, name.data_type) == ("=1+1<b>", "s")
    tf.write_report(tf.basis(EIGHTEEN), tmp_path, pictures=False)
    assert not (tmp_path / "basis.png").exists()


def test_a_workbook_of_coupons_is_never_replaced(tmp_path):
    book = openpyxl.Workbook()
    for peak in EIGHTEEN:
        book.active.append([peak])
    book.save(tmp_path / "basis.xlsx")
    with pytest.raises(tf.InputError, match="would be replaced"):
        tf.write_report(tf.basis(tmp_path / "basis.xlsx"), tmp_path, pictures=False)
    assert tf.basis(tmp_path / "basis.xlsx").count == 18
