"""The stress note: what it says first, whether its numbers can be redone, and what it records."""

import hashlib
import html
import math
import re
import sys
from dataclasses import replace

import openpyxl
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.report.tables import ReportTable
from thomsen_fenicsx.strength.verdict import EVIDENCE_NEGATIVE

QUICK = ("--no-pictures", "--no-evidence")
NAME = '=<b>"Ж名</style>'
ROUND = """
units = "mm-N-MPa"
library = "own.toml"
panel.radius = 60
insert = { kind = "through", radius = 7 }
load.axial = 500
design = { safety_factor = 1.5, factors = { fitting = 1.15 } }
[top_face]
material = "Aluminium 2024-T3"
thickness = 1
basis = "minimum"
punch_strength = 200
[core]
material = "Own foam"
thickness = 20
shear_strength = 1.2
basis = "b"
source = "Report 7"
"""
LIBRARY = """
units = "mm-N-MPa"
["Own foam"]
use = "core"
kind = "isotropic"
E = 100
G = 40
compressive_strength = 2
basis = "tested"
source = "Report 3"
"""
PANEL = """
units = "mm-N-MPa"
panel = { length = 120, width = 100, edge = "free" }
top_face = { E = 70000, nu = 0.3, thickness = 1, strength = 300, density = "2700 kg/m^3" }
core = { material = "Divinycell H100", thickness = 10 }
insert = { kind = "through", radius = 5, mass = "50 g" }
model = { refinement = 0.3, degree = 4 }
inserts = [
  { name = "S", x = 30, y = 50, held = ["ux", "uy", "uz", "rx", "ry", "rz"] },
  { name = "A", x = 90, y = 50 },
]
"""


def text_of(page):
    """The page's words, with a bar between the cells of a table."""
    body = page.read_text(encoding="utf-8").partition("<body>")[2]
    words = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", "|", body)))
    return words.replace("\u00a0", " ")


def sheets_of(folder):
    """Each sheet's rows by heading, without the note below them."""
    sheets = {}
    for sheet in openpyxl.load_workbook(folder / "margins.xlsx"):
        assert not any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row)
        header, *rows = sheet.values
        filled = [row for row in rows if any(cell is not None for cell in row[1:])]
        sheets[sheet.title] = [dict(zip(header, row, strict=True)) for row in filled]
    return sheets


def sha256(file):
    return hashlib.sha256(file.read_bytes()).hexdigest()


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "own.toml").write_text(LIBRARY)
    (tmp_path / "c.toml").write_text(f"title = '{NAME}'\n{ROUND}", encoding="utf-8")
    (tmp_path / "t.csv").write_text('name,Fz [N]\nlow,100\n"=1+1",900\n')
    return tmp_path / "c.toml"


def test_the_note_opens_with_the_governing_row_and_shows_its_solution(thomsen, case_file, tmp_path):
    flags = ("--loads", tmp_path / "t.csv", f"--out={tmp_path / 'o'}", "--safety-factor", "2")
    run = thomsen("check", case_file, *flags, "--json", *QUICK)
    page = tmp_path / "o/report.html"
    text = text_of(page)
    first_screen = text.partition("1. ")[0]
    assert (run.returncode, run.json["status"]) == (1, "fails")
    for words in (
        NAME,
        "FAILS: the least margin is -",
        "Load case|row 3, =1+1|",
        "safety_factor 2 x fitting 1.15 = 2.3",
        "Of the least margin's strengths: ",
        "For want of data: core_tension",
        "changed the case: design.safety_factor = 2.",
        "without the pictures and the evidence",
        "Fatigue, vibration, shock and temperature.",
        "Source of loads|MISSING",
    ):
        assert words in first_screen
    assert "thomsen check c.toml --loads t.csv --out=o --safety-factor 2 --json" in text
    assert run.json["verdict"] in text
    source = page.read_text(encoding="utf-8")
    assert (str(tmp_path) in source, "<b>" in source, source.count("</style>")) == (False, False, 1)
    deflection = tf.solve(tf.load_case(case_file).with_values({"load.axial": 900})).deflection
    assert f"deflection|{deflection:.5g}|" in text

    sheets = sheets_of(tmp_path / "o")
    for row in sheets["Margins"]:
        if row["acting"]:
            assert row["margin"] == pytest.approx(row["allowable"] / row["acting"] / 2.3 - 1, 1e-3)
    assert sheets["Margins"][0]["load case"] == "row 3, =1+1"
    assert [row["name"] for row in sheets["Load cases"]] == ["=1+1", "low"]
    by_key = {(row["part"][:4], row["key"]): row for row in sheets["Materials"]}
    for key, basis, source in (
        (("core", "shear_strength"), "B-basis", "Report 7"),
        (("core", "compressive_strength"), "tested", "Report 3"),
        (("top_", "strength"), "minimum", "MIL-HDBK"),
        (("top_", "E"), "typical", "MIL-HDBK"),
        (("top_", "punch_strength"), "given in the case", "no source"),
    ):
        assert (by_key[key]["basis"], source in by_key[key]["source"]) == (basis, True)


def test_checksums_are_of_the_files_as_they_were_read(case_file, tmp_path):
    files = [case_file, tmp_path / "own.toml", tmp_path / "t.csv"]
    as_read = {file.name: sha256(file) for file in files}
    check = tf.check_loads(tf.load_case(case_file), tmp_path / "t.csv", cross_check=False)
    for file in files:
        file.write_bytes(file.read_bytes().replace(b"Report 3", b"Report 44") + b"\n")
    tf.load_case(case_file)
    text = text_of(tf.write_report(check, tmp_path / "o", pictures=False, evidence=False))
    listed = {row["file"]: row["SHA-256"] for row in sheets_of(tmp_path / "o")["Input files"]}
    assert listed == as_read
    assert all(f"{name}|{checksum}|" in text for name, checksum in as_read.items())
    assert "changed the case" not in text
    assert ("Report 3" in text, "Report 44" in text) == (True, False)

    in_python = tf.check(tf.Case(**check.case.given()), cross_check=False)
    text = text_of(tf.write_report(in_python, tmp_path / "o", pictures=False, evidence=False))
    assert ("made in Python" in text, "c.toml" in text, "own.toml" in text) == (True, False, True)


def test_other_jobs_join_the_note_until_one_of_its_inputs_changes(
    thomsen, case_file, tmp_path, monkeypatch
):
    for module in ("report.figures.style", "report.figures.sketch", "report.figures.profiles"):
        monkeypatch.setitem(sys.modules, f"thomsen_fenicsx.{module}", None)  # so no import works
    page = tmp_path / "o/report.html"
    thomsen("stiffness", case_file, "--out", "o", "--no-pictures")
    thomsen("check", case_file, "--out", "o", *QUICK)
    thomsen("check", case_file, "--loads", "t.csv", "--out", "o", *QUICK)
    assert thomsen("solve", case_file, "--out", "o", "--no-pictures").returncode == 0
    headings = re.findall(r"<h2><span>(\d+)\. </span>(\w+)", page.read_text(encoding="utf-8"))
    assert [int(number) for number, _ in headings] == list(range(1, len(headings) + 1))
    last = ["Results", "Stiffness", "Solution", "Evidence", "Version"]
    assert [word for _, word in headings[-5:]] == last
    assert text_of(page).count("Stress note for") == 1
    assert "under the loads of t.csv" in text_of(page)
    assert not list(page.parent.glob("*.png"))
    assert (page.parent / "check.json").is_file()  # as release 1.1 left it

    (tmp_path / "t.csv").write_text("name,Fz [N]\nhigher,5000\n")
    run = thomsen("stiffness", case_file, "--out", "o", "--no-pictures")
    assert "since t.csv changed" in run.stderr
    assert "least margin" not in text_of(page)
    assert not list(page.parent.glob("margins.*"))


def test_all_agree_when_the_evidence_withholds_a_pass(thomsen, case_file, tmp_path, monkeypatch):
    assert thomsen("check", case_file, "--strict").returncode == 0
    doubt = Caution(EVIDENCE_NEGATIVE, "A finer mesh fails.")
    monkeypatch.setattr(
        "thomsen_fenicsx.jobs.check.evidence.with_evidence",
        lambda check: replace(check, warnings=(*check.warnings, doubt)),
    )
    run = thomsen("check", case_file, "--strict", "--out", "o", "--no-pictures")
    assert (run.returncode, "INCONCLUSIVE" in run.stdout) == (1, True)
    from_python = tf.write_report(tf.check(tf.load_case(case_file)), "p", pictures=False)
    for page in (tmp_path / "o/report.html", from_python):
        assert "INCONCLUSIVE: the least margin is +" in text_of(page)
        assert '"status": "inconclusive"' in page.with_name("check.json").read_text()


@pytest.mark.slow
def test_a_whole_panels_reactions_are_those_of_statics(thomsen, tmp_path):
    (tmp_path / "p.toml").write_text(PANEL)
    (tmp_path / "t.csv").write_text("load case,insert,Fz [N],g_z\nlight,A,5,0\nheavy,A,20,10\n")
    run = thomsen("check", "p.toml", "--loads", "t.csv", "--out", "o", "--json", *QUICK)
    sheets = sheets_of(tmp_path / "o")
    weight = 10 * 9.80665 * run.json["total_mass"]
    heavy, light = sheets["Reactions at supported inserts"]
    assert (heavy["load case"], heavy["insert"]) == ("heavy", "S")
    assert heavy["Fz [N]"] == pytest.approx(-20 - weight, rel=1e-4)
    assert (light["Fz [N]"], light["My [N*mm]"]) == pytest.approx((-5, 5 * 60), rel=1e-4)
    assert sheets["Margins"][0]["margin"] == pytest.approx(run.json["margin"], rel=1e-6)
    text = text_of(tmp_path / "o/report.html")
    assert "under the governing load case, heavy," in text
    assert "Only one sign was run of g_z," in text
    assert "near x = 120 mm" in text  # the far end from the support
    assert [row["to edge [mm]"] for row in sheets["Inserts"]] == [30, 30]
    masses = {row["what"]: row["mass [kg]"] for row in sheets["Masses"]}
    assert masses["top_face"] == pytest.approx(2700e-9 * (120 * 100 - 2 * math.pi * 25), rel=1e-3)
    assert sum(masses.values()) == pytest.approx(run.json["total_mass"])


def test_the_banner_says_if_the_governing_strength_is_only_typical(case_file, tmp_path):
    with_b_basis = tf.load_case(case_file).with_values(
        {"load.axial": 50, "core.shear_strength": 0.2}
    )
    typical = with_b_basis.with_values(
        {"core.material": "Divinycell H45", "top_face.basis": "typical"}
    )
    for case, qualification in ((with_b_basis, None), (typical, "only typical")):
        check = tf.check(case, cross_check=False)
        page = tf.write_report(check, tmp_path / "o", pictures=False, evidence=False)
        (banner,) = re.findall(r'<p class="status.*', page.read_text(encoding="utf-8"))
        assert qualification in banner if qualification else "rests on" not in banner


def test_a_case_is_the_same_through_a_link(thomsen, case_file, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path, target_is_directory=True)
    thomsen("check", case_file, "--out", "o", *QUICK)
    thomsen("stiffness", tmp_path / "link/c.toml", "--out", "o", "--no-pictures")
    assert "least margin" in text_of(tmp_path / "o/report.html")


def test_the_authors_text_and_the_friction_that_slip_would_need(tmp_path):
    tables = {
        "panel": {"radius": 50},
        "top_face": {"E": 70000, "nu": 0.3, "thickness": 1, "strength": 900},
        "core": {"kind": "isotropic", "E": 100, "G": 40, "thickness": 10, "shear_strength": 1.5},
        "insert": {"kind": "through", "radius": 7},
        "bolt": {"size": "M5", "property_class": "8.8", "preload_scatter": 0.2, "relaxation": 0},
        "load": {"axial": -400, "shear": 300, "preload": 4000},
        "design": {"safety_factor": 1.5},
        "model": {"refinement": 0.4, "degree": 4},
    }
    assert "note" not in tf.Case(**tables).model_dump()
    with pytest.raises(tf.InputError, match=r"note\.author"):
        tf.Case(**tables, note={"author": ["A", "B"]})
    case = tf.Case(**tables, note={"number": NAME, "issue": 2, "loads": "Limit, from report 9"})
    (tmp_path / "t.csv").write_text("Fz [N],Fx [N]\n0,310\n-400,300\n")
    for check in (tf.check(case), tf.check_loads(case, tmp_path / "t.csv")):
        text = text_of(tf.write_report(check, tmp_path / "o", pictures=False, evidence=False))
        assert f"Number: {NAME}. Issue: 2." in text
        assert "Source of loads|Limit, from report 9|" in text
        assert "rests on values of no stated basis and with no source." in text
        assert f"a friction of {450 / (3200 - 600):.2f}: a factored sliding force of 450 N" in text
        assert "bolt_slip|bolt.friction|not screened|" in text
        assert re.search(r"top_bearing\|[^|]*\|against \d+ MPa: not reached", text)


def test_a_basis_of_ones_own_needs_values_of_ones_own(case_file):
    case = tf.load_case(case_file)
    with pytest.raises(tf.InputError, match=r"bottom_face\.basis.*library's"):
        tf.Case(**case.given(), bottom_face={"material": "Steel 304", "thickness": 1, "basis": "A"})
    assert case.with_values({"top_face.basis": "A"}).top_face.strength == case.top_face.strength
    other_core = case.with_values({"core.material": "Divinycell H100"}).core
    assert (other_core.basis, other_core.source) == ("typical", None)
    assert "source" not in case.model_dump_json()


def test_a_table_too_wide_for_a_page_is_split_and_loses_nothing():
    table = ReportTable("T", list("abcdefgh"), [list(range(8))], "note")
    parts = table.split(4)
    assert ["".join(part.header) for part in parts] == ["abcd", "aefg", "ah"]
    assert [(part.rows, part.note) for part in parts[1:]] == [
        ([[0, 4, 5, 6]], ""),
        ([[0, 7]], "note"),
    ]
