"""Coupons as people keep them: tables of peaks, curves, and folders of curves."""

import numpy as np
import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from thomsen_fenicsx.read.coupons.sources import read_coupons
from thomsen_fenicsx.units import FORCE

PEAKS = [1412.5, 1388.0, 1450.5, 1371.0, 1502.5]  # the mean is 1424.9, and the deviation 52.67
RAMP = np.array([*np.linspace(0, 1, 21), 0.4, 0.3])


def rows(pattern, decimal="."):
    """Write a line for each coupon, from its `number` and its peak in `N` or `kN`."""
    return "".join(
        pattern.format(
            number=number,
            N=f"{peak}".replace(".", decimal),
            kN=f"{peak / 1e3}".replace(".", decimal),
        )
        + "\n"
        for number, peak in enumerate(PEAKS, start=1)
    )


def curve(peak, header="Extension (mm),Load (N)", shape=RAMP):
    return header + "\n" + "".join(f"{0.1 * i:.1f},{peak * x:.4f}\n" for i, x in enumerate(shape))


def read(folder, text, **options):
    (folder / "coupons.csv").write_text(text, encoding="utf-8")
    return read_coupons(folder / "coupons.csv", **options)


def codes(coupons):
    return {warning.code for warning in coupons.warnings}


WITH_UNITS = [
    "Peak load [kN]\n" + rows("{kN}"),
    "Peak, kN\n" + rows("{kN}", ","),
    "kN\n" + rows("{kN}"),
    "Result_kN\n" + rows("{kN}"),
    "id,peak_N\n" + rows("{number},{N}"),
    "No,Result\n,kN\n" + rows("{number},{kN}"),
    "N,Fmax\n-,N\n" + rows("{number},{N}"),
    rows("{kN} kN"),
    rows("{kN} kN", ","),
    rows("S{number} {N}N"),
    "Pull-out tests\n\n" + rows("S-{number}\t{N} N"),
    "Probe;Dicke [mm];Höchstkraft [kN]\n" + rows("{number};20,1;{kN}", ","),
    "Operator,Ann\nSpeed,2\n\nSpecimen,Max load (N),Extension at max load (mm)\n"
    + rows("{number},{N},1.{number}"),
    "Specimen,Load (N),Extension (mm)\n" + rows("{number},{N},{kN}"),
    "Specimen,Yield load [N],Peak load [N],Strength [MPa]\n" + rows("{number},90{number},{N},{kN}"),
    "Specimen  Peak load [N]\n" + rows("S {number}  {N}"),
    "Stat,Value,,Specimen,Peak [N]\nMean,1425" + rows(",,,{number},{N}")[1:],
    "Specimen,Pull-out load [N],Max range [N]\n" + rows("{number},{N},500{number}"),
    "Specimen,Peak [K N]\n" + rows("{number},{kN}"),
    "Date,Specimen,Value [N]\n" + rows("2024-03-0{number},10{number},{N}"),
    "Specimen,Peak [N],Remark\n" + rows("STD-{number},{N},").replace("1371.0,", "1371.0,min"),
]
BARE = [
    rows("{N}"),
    rows("{N}", ","),
    rows("{number},{N}"),
    "x,y\n" + rows("10{number},{N}"),
    rows("10{number},{N}"),
    "Specimen,Failure mode,Load\n" + rows("{number},2{number}1,{N}"),
]
SUMMARIES = [
    "Mean,1424.9\nStd dev,52.67\nCV [%],3.7\n",
    "\nAverage,1400\nS.D.,50\nMin,1371\nMax,1502.5\nn,5\nB-basis,1245\n",
    "x̄,1424.9\ns,52.67\nν [%],3.70 %\n",  # noqa: RUF001
    "Mittelwert,1424.9\nStandardabweichung,52.7\n",
    ",1424.9\n,52.7\n",
    "Keskiarvo,1425\nKeskihajonta,53\n",
    "S6,\nS7,n/a\n",
]


@pytest.mark.parametrize("text", WITH_UNITS + BARE)
def test_the_peaks_are_found(tmp_path, text):
    coupons = read(tmp_path, text)
    assert coupons.peaks == pytest.approx(PEAKS)
    assert coupons.dimension is (FORCE if text in WITH_UNITS else None)


@pytest.mark.parametrize("footer", SUMMARIES)
def test_rows_of_statistics_are_no_coupons(tmp_path, footer):
    coupons = read(tmp_path, "Specimen,Peak [N]\n" + rows("S{number},{N}") + footer)
    assert coupons.peaks == pytest.approx(PEAKS)
    assert coupons.names == ["S1", "S2", "S3", "S4", "S5"]
    assert codes(coupons) == {"rows-left-out"}


def test_coupons_that_only_look_like_statistics_stay(tmp_path):
    lettered = "".join(f"{letter},{peak}\n" for letter, peak in zip("MNOPS", PEAKS, strict=True))
    assert read(tmp_path, "Specimen,Peak\n" + lettered).peaks == pytest.approx(PEAKS)
    grouped = read(tmp_path, "Potting,Peak\n" + rows("Min,{N}") + rows("Max,{N}"))
    assert (len(grouped.peaks), list(grouped.groupings)) == (10, ["Potting"])
    at_the_mean = read(tmp_path, rows("{N}") + "1425\n")
    assert (len(at_the_mean.peaks), codes(at_the_mean)) == (6, {"total-not-confirmed"})


def test_what_is_passed_over_is_named(tmp_path):
    first_is_empty = read(tmp_path, "Specimen,Peak [N]\nS0,\n" + rows("S{number},{N}"))
    assert first_is_empty.warnings == ["Left out as coupons with no peak: row 2."]
    two_loads = read(tmp_path, "Peak [N],Hot [N]\n" + rows("{N},{kN}"))
    assert codes(two_loads) == {"columns-not-used"}


def test_sorted_peaks_are_no_curve(tmp_path):
    peaks = np.sort(np.random.default_rng(0).normal(1400, 200, 300)).round(1)
    assert read(tmp_path, "Load [N]\n" + "\n".join(map(str, peaks))).peaks == pytest.approx(peaks)


@pytest.mark.parametrize("slips", [[141.0], [14120.0], [141.0, 14120.0]])
def test_an_outlier_does_not_make_sorted_peaks_a_curve(tmp_path, slips):
    peaks = sorted([*PEAKS, 1400.0, *slips])
    assert list(read(tmp_path, "Load [N]\n" + "\n".join(map(str, peaks))).peaks) == peaks


def test_widely_scattered_peaks_may_be_sorted_if_they_are_called_peaks(tmp_path):
    peaks = [300, 450, 700, 950, 1000, 1300, 2100, 2300]
    column = "\n".join(map(str, peaks))
    with pytest.raises(tf.InputError, match='head them "Peak load"'):
        read(tmp_path, "Load [N]\n" + column)
    assert list(read(tmp_path, "Peak load [N]\n" + column).peaks) == peaks
    numbered = "".join(f"{number},{peak}\n" for number, peak in enumerate(peaks, start=1))
    assert list(read(tmp_path, "Specimen,Load [N]\n" + numbered).peaks) == peaks


def test_blocks_of_rows_are_groups_but_an_untested_coupon_parts_nothing(tmp_path):
    dry, wet = "Specimen,Peak [N]\n" + rows("D{number},{N}"), rows("W{number},90{number}")
    (labels,) = read(tmp_path, f"{dry}Wet,\n{wet}").groupings.values()
    assert labels == ["rows 2 to 6"] * 5 + ["rows 8 to 12"] * 5
    assert not read(tmp_path, f"{dry}D6,\n{wet}").groupings


def test_modes_of_failure_are_no_batches(tmp_path):
    text = "Specimen,Peak [N],Failure mode\n" + rows("A{number},{N},core")
    coupons = read(tmp_path, text + rows("B{number},90{number},bond"))
    assert (coupons.groupings, codes(coupons)) == ({}, {"coupons-several-modes"})


def test_rows_that_were_pasted_twice_are_named(tmp_path):
    coupons = read(tmp_path, "Specimen,Peak [N]\n" + 2 * rows("S{number},{N}"))
    assert "coupons-repeated" in codes(coupons)


def test_a_peak_after_the_coupon_broke_is_named(tmp_path):
    bottomed_out = np.array([*RAMP, *np.linspace(0.3, 2, 30)])
    (warning,) = read(tmp_path, curve(1400, shape=bottomed_out)).warnings
    assert (warning.code, "(0.4" in warning) == ("coupons-earlier-drop", True)
    assert not read(tmp_path, curve(1400)).warnings


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Specimen\n1\n2\n3\n4\n", {}, "no column of peaks"),
        ("101\n102\n104\n105\n", {}, "no column of peaks"),
        ("No,Peak\n" + rows("{number},{N}"), {"column": 1}, "specimen numbers"),
        ("Specimen,Thickness\n" + rows("{number},{kN}"), {}, "no column of peaks"),
        ("Dry [N],Wet [N]\n" + rows("{N},{N}"), {}, "several columns"),
        ("Peak [N]\n" + rows("{N}"), {"column": "Paek"}, "Did you mean"),
        ("Peak [N]\n" + rows("{N}"), {"unit": "kN"}, "mixed units"),
        ("Peak [N]\n" + rows("{N}") + "1.4 kN\n", {}, "mixed units"),
        ("Peak\n" + rows("{kN}") + rows("{N}"), {}, "mixed units"),
        ("Peak,Unit\n" + rows("{N},N") + "310,lbf\n", {}, "mixed units"),
        ("Peak [N]\n" + rows("{N}") + ">1500\n", {}, "row 7"),
        ("1400\n1390\nbroke\n" + rows("{N}"), {}, "text parts it"),
        ("Specimen,Peak\n" + rows("S{number},{N}") + "Design value,1200\n", {}, "unlike the"),
        ("Specimen,1,2,3,4\nPeak [N],1412,1388,1450,1371\n", {}, "side by side"),
        ("1412, 1388, 1450, 1371\n", {}, "side by side"),
        ("Specimen,Peak\n" + rows("{number},{N}") + "Mean,1425\nP10,1200\n", {}, "unlike the"),
        ("about 1400.5\n" + rows("{N}"), {}, "row 1"),
        ("l412\n" + rows("{N}"), {}, "row 1"),
        ("", {}, "no numbers"),
        (curve(1400), {"column": "Load"}, "readings of a curve"),
        (curve(1400, "Ch 1 (mm),Ch 2 (N)"), {}, "readings of a curve"),
        (curve(1400, "Time (s),Load (N)", RAMP[12:]), {}, "readings of a curve"),
        ("\n".join(map(str, 1400 * RAMP)), {}, "readings of a curve"),
        ("Load [N]\n0\n400\n900\n1400\n300\n", {}, "readings of a curve"),
        ("Time (s),Load (N)\n0,5\n1,800\n2,1100\n3,1400\n4,900\n", {}, "a curve"),
        (curve(1400, "a,b"), {}, "several columns|curve"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, options, cause):
    with pytest.raises(tf.InputError, match=cause):
        read(tmp_path, text, **options)


def test_the_options_settle_what_is_ambiguous(tmp_path):
    text = "Oven,Dry,Wet\n" + rows("{number},1{number}7,{kN}")
    for column in ("Wet", "3", ["wet", "Oven=batch"], {"Dry": "ignore"}):
        assert read(tmp_path, text, column=column, unit="kN").peaks == pytest.approx(PEAKS)
    assert read(tmp_path, "Peak,Unit\n" + rows("{kN},kN")).peaks == pytest.approx(PEAKS)


def test_a_workbook_with_units_in_its_formats(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Wet")):
        sheet.append(["Specimen", "Result"])
        for number, peak in enumerate(PEAKS, start=1):
            sheet.append([number, peak / 1e3])
            sheet.cell(number + 1, 2).number_format = '0.00 "kN"'
        sheet.append(["Mean", "=AVERAGE(B2:B6)"])
    book.save(tmp_path / "coupons.xlsx")
    assert read_coupons(tmp_path / "coupons.xlsx", sheet="Wet").peaks == pytest.approx(PEAKS)
    with pytest.raises(tf.InputError, match="several sheets"):
        read_coupons(tmp_path / "coupons.xlsx")


def test_curves_give_one_peak_each(tmp_path):
    assert read(tmp_path, "\n".join(map(curve, PEAKS))).peaks == pytest.approx(PEAKS)
    assert read(tmp_path, curve(-1400)).peaks == pytest.approx([-1400])
    with pytest.raises(tf.InputError, match="too few coupons: 1"):
        tf.basis(DATA / "machines/sharp-peak.csv")


def test_no_file_in_a_folder_is_skipped_silently(tmp_path):
    for number, peak in zip((1, 2, 3, 4, 10), PEAKS, strict=True):
        (tmp_path / f"test {number}.csv").write_text(curve(peak))
    (tmp_path / "test 2.csv").write_text(curve(PEAKS[1] / 1e3, "Travel [mm],Force [kN]"))
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8")
    (tmp_path / "old").mkdir()
    coupons = read_coupons(tmp_path)
    assert coupons.peaks == pytest.approx(PEAKS)
    assert coupons.warnings[0].endswith("old, photo.jpg.")
    (tmp_path / "test 3.csv").write_text(curve(PEAKS[2] / 1e3, "Travel,Force"))
    with pytest.raises(tf.InputError, match="mixed units"):
        read_coupons(tmp_path)
    assert read_coupons(tmp_path, unit="kN").peaks == pytest.approx(PEAKS)
    (tmp_path / "copy.csv").write_text(curve(PEAKS[0]))
    assert "coupons-repeated" in codes(read_coupons(tmp_path, unit="kN"))
    (tmp_path / "test 5.csv").write_text("aborted")
    with pytest.raises(tf.InputError, match=r"test 5\.csv.*move it out"):
        read_coupons(tmp_path, unit="kN")
