"""Test files as laboratories save them. The peaks are those with which the files were made."""

import numpy as np
import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.read.helpers import read_loads
from thomsen_fenicsx.jobs.curve.overlay import rising_part
from thomsen_fenicsx.read.measured.curves import read_tests, sheets_for_each

MACHINES = DATA / "machines"
PEAKS = {"A": 3000, "B": 2000, "C": 2500}
HEADER = ["Time [s]", "Travel [mm]", "Force [N]"]


def readings(peak, start=0.0):
    """Return rows of time, travel and load, which rise straight to the peak and then break."""
    loads = [peak * step / 20 for step in range(21)] + [0.3 * peak, 0.2 * peak]
    return [[step / 2, start + step / 16, load] for step, load in enumerate(loads)]


def saved(path, rows, delimiter=","):
    if path.suffix == ".xlsx":
        return workbook(path, {"Sheet": rows})
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def peaks(tests):
    return {test.name.partition(", ")[2]: test.load[test.peak] for test in tests}


def codes(tests):
    return [warning.code for test in tests for warning in test.warnings]


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("sheet-per-specimen.xlsx", {"Values P1": 3000, "Values P2": 3100, "Values P3": 3200}),
        ("sharp-peak.csv", {"": 3000}),
        ("mts-tabs.dat", {"": 3000}),
        ("semicolon-quoted.csv", {"": 2800}),
        ("zwick-french.TRA", {"": 3100}),
        ("instron-names.csv", {"": 2900}),
    ],
)
def test_machines_files_give_their_peaks(file, expected):
    tests = read_tests(MACHINES / file)
    assert peaks(tests) == pytest.approx(expected)
    assert set(codes(tests)) <= {"encoding-assumed"}


def test_noisy_stacked_specimens_give_their_highest_readings():
    file = MACHINES / "stacked-specimens.csv"
    rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
    highest = {
        name: 1000 * max(float(row[2]) for row in rows if row[0] == name)
        for name in ("S1", "S2", "S3")
    }
    assert peaks(read_tests(file)) == pytest.approx(highest)


def stacked(above=lambda name: [], row=lambda name, cells: cells, header=None):
    rows = [header] if header else []
    for name, peak in PEAKS.items():
        rows += above(name) + [row(name, cells) for cells in readings(peak)]
    return rows


def side_by_side():
    names = [cell for name in PEAKS for cell in (name, "", "")]
    columns = zip(*map(readings, PEAKS.values()), strict=True)
    return [names, HEADER * 3, *([*first, *second, *third] for first, second, third in columns)]


LAYOUTS = {  # each with its specimens' names, and whether a warning says that it was split
    "a specimen column": (
        stacked(row=lambda name, cells: [name, *cells], header=["Éprouvette", *HEADER]),
        "ABC",
        False,
    ),
    "a name in each first row only": (
        stacked(
            row=lambda name, cells: ["" if cells[0] else name, *cells],
            header=["Specimen ID", *HEADER],
        ),
        "ABC",
        False,
    ),
    "a batch beside the specimen": (
        stacked(
            row=lambda name, cells: ["foam", *cells, name], header=["Sample", *HEADER, "Specimen"]
        ),
        "ABC",
        False,
    ),
    "an unknown column of names": (
        stacked(row=lambda name, cells: [name, *cells], header=["Tag", *HEADER]),
        "ABC",
        True,
    ),
    "titled blocks": (
        stacked(lambda name: [[], ["Specimen label", name], ["Width", 25, "mm"], HEADER]),
        "ABC",
        False,
    ),
    "results before each block": (
        stacked(
            lambda name: [
                [],
                ["Results Table 1"],
                ["", "Maximum Force", "Width"],
                [1, PEAKS[name], 25],
                [],
                HEADER,
            ]
        ),
        "123",
        False,
    ),
    "names in the headers": (
        stacked(lambda name: [[name, *HEADER]], lambda name, cells: ["", *cells]),
        "ABC",
        False,
    ),
    "repeated headers": (stacked(lambda name: [HEADER]), "123", False),
    "blocks in other units": (
        stacked(
            lambda name: [[*HEADER[:2], "Force [kN]" if name == "B" else "Force [N]"]],
            lambda name, cells: [*cells[:2], cells[2] / (1000 if name == "B" else 1)],
        ),
        "123",
        False,
    ),
    "titles under one header": (
        stacked(lambda name: [[f"Specimen {name}"]], header=HEADER),
        "ABC",
        True,
    ),
    "the time starts again": (stacked(header=HEADER), "123", True),
    "the travel starts again": (
        stacked(row=lambda name, cells: cells[1:], header=HEADER[1:]),
        "123",
        True,
    ),
    "side by side": (side_by_side(), "ABC", False),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_specimen_is_read_and_named(layout, suffix, tmp_path):
    rows, names, is_warned = LAYOUTS[layout]
    tests = read_tests(saved(tmp_path / f"a.{suffix}", rows))
    assert peaks(tests) == pytest.approx(dict(zip(names, PEAKS.values(), strict=True)))
    assert [code for code in codes(tests) if code != "rows-left-out"] == ["test-split"] * is_warned


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("count", [1, 3])
def test_noisy_specimens_with_slack_are_split_where_they_start(seed, count, tmp_path):
    random = np.random.default_rng(seed)
    rows = []
    for peak in list(PEAKS.values())[:count]:
        travel = np.r_[np.zeros(30), np.linspace(0, 2, 300)] + random.normal(0, 0.002, 330)
        load = np.interp(travel, [0.3, 1.8, 1.81], [0, peak, 0.2 * peak])
        rows += np.c_[travel, load + random.normal(0, 20, 330)].round(4).tolist()
    tests = read_tests(saved(tmp_path / "a.csv", [HEADER[1:], *rows]))
    assert [len(test.load) for test in tests] == [330] * count
    assert "test-spike" not in codes(tests)


def test_a_given_specimen_column_is_final(tmp_path):
    rows = stacked(row=lambda name, cells: ["one", *cells], header=["Tag", *HEADER])
    assert len(read_tests(saved(tmp_path / "a.csv", rows), columns=["Tag=specimen"])) == 1


@pytest.mark.parametrize("habit", ["return", "false travel", "clock", "counter", "cycle"])
def test_one_specimen_is_not_split(habit, tmp_path):
    header, rows = HEADER, readings(3000)
    if habit == "return":
        rows += [[20 + step, 0, 0] for step in range(8)]
    elif habit == "false travel":
        rows[7][1] = 0
    elif habit == "clock":
        rows = [[time % 2, travel, load] for time, travel, load in rows]
    elif habit == "counter":
        header, rows = ["Sample", *HEADER], [[count, *row] for count, row in enumerate(rows)]
    else:
        header, rows = HEADER[1:], [row[1:] for row in rows[:15] + rows[13:0:-1] + rows]
    assert peaks(read_tests(saved(tmp_path / "a.csv", [header, *rows]))) == {"": 3000}


def test_a_sheet_of_results_is_no_specimen(tmp_path):
    results = [HEADER[1:], *([1 + step / 10, 2800 + 100 * step] for step in range(6))]
    sheets = {name: [HEADER, *readings(peak)] for name, peak in PEAKS.items()}
    file = workbook(tmp_path / "a.xlsx", {"Notes": [["Foam"]], "Results": results, **sheets})
    tests = read_tests(file)
    assert (peaks(tests), codes(tests)) == (PEAKS, ["test-left-out"])


def test_a_fault_on_one_sheet_is_not_passed_over(tmp_path):
    sheets = {name: [HEADER, *readings(peak)] for name, peak in PEAKS.items()}
    sheets["B"][4][2] = "lots"
    file = workbook(tmp_path / "a.xlsx", sheets)
    with pytest.raises(tf.InputError, match=r"sheet 'B', row 5.*--sheet"):
        read_tests(file)
    assert peaks(read_tests(file, sheet=["C", "A"])) == {"C": 2500, "A": 3000}


def test_sheets_pair_up_with_as_many_workbooks():
    book, text = MACHINES / "sheet-per-specimen.xlsx", MACHINES / "sharp-peak.csv"
    paired = [(book, ["a"]), (text, []), (book, ["b"])]
    assert sheets_for_each([book, text, book], ["a", "b"]) == paired
    assert sheets_for_each([book], ["a", "b"]) == [(book, ["a", "b"])]


def test_the_command_takes_several_sheets(thomsen):
    options = ("--sheet", "Values P1", "--sheet", "Values P3", "--to", 0.2, "--json")
    case, file = DATA / "curves/foam-elastic-faces.toml", MACHINES / "sheet-per-specimen.xlsx"
    tests = thomsen("curve", case, "--test", file, *options).json["tests"]
    assert {test["name"][-2:]: test["peak_load"] for test in tests} == {"P1": 3000, "P3": 3200}


@pytest.mark.parametrize(
    ("travel", "load"),
    [
        ("Compressive displacement", "Compressive load"),
        ("Position(Linear:Position)", "Load(Linear:Load)"),
        ("Ch 1 Displacement", "Ch 1 Force"),
        ("Traversenweg absolut", "Standardkraft"),
        ("Verfahrweg", "Last"),
        ("Déplacement de traverse", "Charge de compression"),
        ("Extensión", "Carga"),
        ("Recorrido estándar", "Fuerza estándar"),
        ("Corsa standard", "Forza standard"),
        ("Spostamento traversa", "Carico di trazione"),
    ],
)
def test_names_in_the_usual_languages(travel, load, tmp_path):
    rows = [["t", f"{travel} (mm)", f"{load} (kN)"], *readings(3)]
    assert peaks(read_tests(saved(tmp_path / "a.csv", rows, ";"))) == {"": pytest.approx(3000)}


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   ", "xlsx"])
@pytest.mark.parametrize("is_unit_below", [True, False])
@pytest.mark.parametrize("title", [['Name;"A1" x'], ["Force", 5, "N"]])
def test_unknown_names_are_listed_and_can_be_given(delimiter, is_unit_below, title, tmp_path):
    names = ["Clock", "Left Travel Pot", "Big Force Ring"]
    header = [names, ["s", "mm", "kN"]]
    if not is_unit_below:
        names = [f"{name} ({unit})" for name, unit in zip(*header, strict=True)]
        header = [names]
    file = tmp_path / ("a.xlsx" if delimiter == "xlsx" else "a.txt")
    saved(file, [title, [], *header, *readings(3)], delimiter)
    with pytest.raises(tf.InputError, match="--column") as refusal:
        read_tests(file)
    assert ", ".join(map(repr, names)) in str(refusal.value)
    given = {names[1]: "deflection", names[2]: "load"}
    assert peaks(read_tests(file, "mm-N-MPa", given)) == {"": pytest.approx(3000)}


def test_a_name_can_be_given_as_its_own_code_page_spells_it():
    tests = read_tests(MACHINES / "semicolon-quoted.csv", columns=["Obciążenie=load"])
    assert peaks(tests) == {"": 2800}


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   ", "xlsx"])
def test_a_load_tables_unknown_names_are_listed_and_can_be_given(delimiter, tmp_path):
    file = tmp_path / ("a.xlsx" if delimiter == "xlsx" else "a.txt")
    saved(file, [["Part", "Rod axial pull [kN]"], ["a", 2.5], ["b", 1.5]], delimiter)
    with pytest.raises(tf.InputError, match=r"'Part', 'Rod axial pull \[kN\]'.*--column"):
        read_loads(file, tf.Case.dotted_keys())
    table = read_loads(file, tf.Case.dotted_keys(), {"columns": ["Rod axial pull [kN]=Fz"]})
    assert table.loads["Fz"].tolist() == [2500, 1500]


@pytest.mark.parametrize(("index", "peak"), [(10, 3000), (20, 2850), (21, 3000), (22, 3000)])
def test_a_spike_is_named_and_is_not_the_peak(index, peak, tmp_path):
    rows = readings(3000)
    rows[index][2] = 4000
    (test,) = read_tests(saved(tmp_path / "a.csv", [HEADER, *rows]))
    (warning,) = test.warnings
    assert (test.load[test.peak], warning.code) == (peak, "test-spike")
    assert f"4,000 N for a single reading, in row {index + 2}" in warning
    assert np.max(rising_part(test)[1]) == peak


def test_regrouped_digits_are_refused_with_their_row():
    with pytest.raises(tf.InputError, match=r"row 15, .*'1,000,213'"):
        read_tests(MACHINES / "regrouped-travel.csv")


@pytest.mark.parametrize(
    "cells",
    [("0,1211", "2,000,213"), ("0.1211", "2.000.213"), ("0,5", "1.5"), ("2.5 kN", "1,25 kN")],
)
def test_a_load_tables_column_has_one_decimal_mark(cells, tmp_path):
    file = saved(tmp_path / "a.csv", [["id", "Fz [N]"], *zip("ab", cells, strict=True)], ";")
    with pytest.raises(tf.InputError, match=r"row 3, .*decimal"):
        read_loads(file, tf.Case.dotted_keys())
