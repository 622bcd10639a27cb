import csv
import io
import re

import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from tests.read.helpers import read_loads

CLEAN = (
    "insert,case,Fz [kN],potting.radius [mm]\nA1,launch,1.25,\nB2,landing,-0.5,12.5\nC3,idle,0,\n"
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


XLSX_ROWS = [
    ["Loads"],
    [],
    ["insert", "case", "Fz [kN]", "potting.radius [mm]"],
    ["A1", "launch", 1.25],
    ["B2", "landing", "-0.5", 12.5],
    ["C3", "idle", 0],
]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace(",", ";").replace(".", ",").replace("potting,", "potting.").encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("Axial loads, run 7\n\n" + CLEAN.replace("\n", "\r\n,,,\r\n")).encode("utf-8-sig"),
        CLEAN.replace("Fz [kN]", "AXIAL (kN)")
        .replace("potting.radius [mm]", "Potting Radius_mm")
        .encode(),
        CLEAN.replace(" [kN]", "").replace(" [mm]\n", "\n,,kN,mm\n").encode(),
        CLEAN.replace("1.25", '"1,25"')
        .replace("-0.5", "\u2212500 N")
        .replace("12.5", '"12,5"')
        .encode(),
        CLEAN.replace("Fz [kN]", "FZ [KN]")
        .replace("potting.radius [mm]", "POTTING.RADIUS [MM]")
        .encode(),
        workbook(loads=XLSX_ROWS),
    ],
    ids=[
        "clean",
        "semicolons",
        "utf-16",
        "title",
        "headers",
        "unit row",
        "quoted",
        "capitals",
        "xlsx",
    ],
)
def test_tables_as_people_export_them(tmp_path, content):
    (tmp_path / "t").write_bytes(content)
    table = read_loads(tmp_path / "t", tf.Case.dotted_keys())
    assert table.labels == {"insert": ["A1", "B2", "C3"], "case": ["launch", "landing", "idle"]}
    assert table.loads["Fz"].tolist() == [1250, -500, 0]
    assert table.overrides == {"potting.radius": [None, 12.5, None]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.25", "n/a"), r"row 2, column 'Fz \[kN\]': 'n/a'"),
        (CLEAN.replace("1.25", "nan"), r"row 2, column 'Fz \[kN\]'"),
        (CLEAN.replace("-0.5", ""), r"row 3, column 'Fz \[kN\]': is empty"),
        (CLEAN.replace("-0.5,12.5", "-0,5,12,5"), "row 3: has more cells"),
        (CLEAN.replace("landing", '"landing'), "row 3: is not valid CSV"),
        (CLEAN.replace(" [kN]", ""), "column 'Fz': has no unit"),
        (CLEAN.replace("[kN]", "[lb]"), r"column 'Fz \[lb\]': .*lbf"),
        (CLEAN.replace("12.5", "5"), "row 3, potting.radius: 5 mm is not larger"),
        (CLEAN.replace("potting.radius", "potting.radus"), "Did you mean 'potting.radius'"),
        (
            CLEAN.replace("potting.radius [mm]", "Fr [N]"),
            r"column 'Fr \[N\]': .*not one that is supported",
        ),
        (CLEAN.replace("potting.radius [mm]", "Bending moment"), "not one that is supported"),
        (CLEAN.replace("potting.radius [mm]", "axial [N]"), "sets the same as"),
        ("id;Fz [N]\na;1,000\n", "row 2.*ambiguous"),
        ("id;Fz [N]\na;1.000\n", "row 2.*ambiguous"),
        ("id,Fz [N]\n", "no rows"),
        ("id,Fz [N]\nA,5000\nid,Fx [N],Fz [N]\nC,1,100\n", "row 3: is a second header"),
        ("id,Fz [N]\n,kN\nA,1.8\n", "row 2, .*second unit"),
        ("Fz [N],X [N]\n1,9000\n", "not one that is supported"),
        ("Fz [N],BM [N.m]\n1,9\n", "not one that is supported"),
        ("Fz [N],RF1\n1,9\n", "not one that is supported"),
        ("Fz [N],Fx_max\n1,9\n", "not one that is supported"),
        ("Fz [N],Side\n1,9 kN\n", "not one that is supported"),
        ("a,b\n1,2\n", "no header row"),
        (workbook(a=XLSX_ROWS, b=XLSX_ROWS), "several sheets"),
        (workbook(a=[["Fz [N]"], ["=1+1"]]), "row 2.*'=1\\+1'"),
    ],
    ids=lambda x: x[:20] if isinstance(x, str) else "xlsx",
)
def test_a_faulty_table_is_refused_by_row_and_column(
    thomsen, write_case, tmp_path, content, message
):
    (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    run = thomsen("check", write_case(), "--loads", "t.csv")
    assert (run.returncode, run.stdout) == (2, "")
    assert re.search(rf"t\.csv: .*{message}", run.stderr), run.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_each_row_has_the_margin_of_its_own_case(thomsen, write_case, tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN.replace("A1", "=A1<b>").replace("-0.5", "-2.5"))
    run = thomsen("check", write_case(), "--loads", "t.csv", "--json", "--out", "o")
    case = tf.load_case(tmp_path / "panel.toml")
    expected = [
        tf.check(case.with_values(x)).margin
        for x in ({"load.axial": -2500, "potting.radius": 12.5}, {"load.axial": 1250})
    ]
    assert run.returncode == 1
    assert [row["margin"] for row in run.json["rows"]] == [
        *(pytest.approx(x, rel=1e-4) for x in expected),
        None,
    ]
    rows = list(csv.DictReader((tmp_path / "o/margins.csv").open()))
    assert [(row["row"], row["insert"]) for row in rows] == [
        ("3", "B2"),
        ("2", "'=A1<b>"),
        ("4", "C3"),
    ]
    assert "<p>None.</p>" not in (tmp_path / "o/report.html").read_text()  # modes were not checked
    assert "=A1&lt;b&gt;" in (tmp_path / "o/report.html").read_text()


def table_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return tmp_path / "t.csv"


def test_exponents_and_dotted_units(tmp_path):
    file = table_of(tmp_path, 'Fz [kN],Mz [N.m]\n1.234E+00,"1,234E+03"\n"0,5",2\n')
    loads = read_loads(file, tf.Case.dotted_keys()).loads
    assert (loads["Fz"].tolist(), loads["Mz"].tolist()) == ([1234, 500], [1234e3, 2e3])


def test_a_material_column_replaces_the_cases_own_values(write_case, tmp_path):
    found = tf.check_loads(
        tf.load_case(write_case()),
        table_of(tmp_path, "Fz [N],core.material,Mass\n1000,Rohacell 31 IG-F,3\n"),
    )
    assert found.failure_load[0] == pytest.approx(2 * 3.1416 * 10 * 20.2 * 0.4, rel=0.1)
    assert "do not act: Mass" in found.warnings[0]


def test_a_column_for_fy_leaves_the_cases_fx(write_case, tmp_path):
    case = tf.load_case(write_case()).with_values({"load.shear": 3000})
    found = tf.check_loads(case, table_of(tmp_path, "Fy [N],Fz [N]\n4000,500\n"))
    assert found.margin[0] == pytest.approx(
        tf.check(case.with_values({"load.shear": 5000, "load.axial": 500})).margin, abs=1e-4
    )
    assert "load.shear" in found.warnings[0]


def test_no_row_is_lost_from_a_long_table(thomsen, write_case, tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,Fz [N]\n" + "".join(f"n{i},{(-1) ** i * (i % 700)}\n" for i in range(5000))
    )
    printed = re.findall(r"\bn(\d+)", thomsen("check", write_case(), "--loads", "t.csv").stdout)
    assert sorted(map(int, printed)) == list(range(5000))
    assert int(printed[0]) % 700 == 699


def test_a_load_with_no_column_keeps_the_cases_value(write_case, tmp_path):
    (tmp_path / "t.csv").write_text("Fx [N]\n900\n")
    case = tf.load_case(write_case())
    found = tf.check_loads(case, tmp_path / "t.csv")
    assert found.margin[0] == pytest.approx(
        tf.check(case.with_values({"load.shear": 900})).margin, abs=1e-4
    )
    assert "load.axial" in found.warnings[0]
    with pytest.raises(tf.InputError, match=r"row 2, load\.shear: .*uniform-shear"):
        tf.check_loads(case.with_values({"insert.joint": "uniform-shear"}), tmp_path / "t.csv")


@pytest.mark.parametrize("example", ["satellite-panel", "race-car-tub", "boat-deck"])
def test_the_examples_pass(thomsen, example):
    table = ("--loads", ROOT / "examples/race-car-loads.csv") * (example == "race-car-tub")
    run = thomsen("check", ROOT / f"examples/{example}.toml", *table, "--json")
    assert (run.returncode, 0 < run.json["margin"] < 0.5) == (0, True)


@pytest.mark.parametrize("header", ["r [mm]", "theta [rad]", "failure_load [N]", "load_factor"])
def test_a_label_that_is_named_like_a_result_keeps_its_cells(tmp_path, header):
    (tmp_path / "loads.csv").write_text(f"{header},Fx [N],Fz [N]\n77,100,300\n")
    case = tf.load_case(DATA / "release-1.1/joint.toml")
    check = tf.check_loads(case, tmp_path / "loads.csv", columns={header: "label"})
    (row,) = tf.as_json(check)["rows"]
    assert row["labels"] == {f"{header} (given)": "77"}
    assert row[header.split(" [")[0]] != 77
