"""A user's library of inserts: reading it, naming its parts, and choosing the lightest."""

import math
from pathlib import Path

import pytest
import xlsxwriter

import thomsen_fenicsx as tf
from thomsen_fenicsx.report.tables import ReportTable
from thomsen_fenicsx.report.workbook import write_workbook

EXAMPLE = Path(__file__).parents[2] / "examples/parts-by-number.toml"
TABLE = """\
Part no.,Kind,Diameter [mm],Mass [g],potting.width [mm],potting.material,Pull [kN],Shear [kN],\
tested core thickness [mm]
007,through,10,2,,,0.2,0.5,10
7,through,12,3,12,Loctite EA 9394,0.6,0.5,10
1.10,through,14,5,,,0.6,0.5,10
1.1,through,16,9,,,0.9,0.5,12
1E5,through,200,1,,,9,9,10
"""
TOML = """\
units = "mm-N-MPa"
parts = "parts.csv"
["AB 1.5-x"]
use = "insert"
kind = "Potted"
diameter = 12
length = 8
material = "Aluminium 6061-T6"
mass = "4 g"
source = "Report 12"
potting = { radius = 10, depth = 9, material = "Loctite EA 9394" }
allowable = { pull = 700, shear = 800, basis = "B-basis" }
"""
HEAD = """\
units = "mm-N-MPa"
library = "own.toml"
top_face = { material = "Aluminium 2024-T4", thickness = 0.8 }
core = { material = "Divinycell H100", thickness = 10 }
"""
ROUND = "panel.radius = 50\nload.axial = 400\n"
WHOLE = "panel = { length = 120, width = 60 }\nmodel = { refinement = 0.4, degree = 4 }\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "parts.csv").write_text(TABLE)
    (tmp_path / "own.toml").write_text(TOML)

    def load(text):
        (tmp_path / "case.toml").write_text(HEAD + text)
        return tf.load_case(tmp_path / "case.toml")

    return load


def warned(answer, code):
    return " ".join(warning for warning in answer.warnings if warning.code == code)


def test_part_numbers_are_text(load):
    radii = {"007": 5, "7": 6, "1.10": 7, "1.1": 8, "ab  1.5\u2013X": 6}
    for number, radius in radii.items():
        assert load(f'{ROUND}insert.part = "{number}"').insert.radius == radius
    with pytest.raises(tf.InputError, match="quotes"):
        load(f"{ROUND}insert.part = 1.10")


def test_the_case_overrides_a_part_key_by_key(load):
    case = load(f'{ROUND}potting.width = 5\n[insert]\npart = "AB 1.5-x"\nallowable.pull = 500')
    assert (case.insert.kind, case.potting_radius, case.potting.depth) == ("potted", 11, 9)
    assert case.insert.allowable.values == {"pull": 500, "shear": 800}
    assert case.insert.allowable.source == "Report 12; but from the case: pull"
    other = case.with_values({"insert.part": "7"})
    assert (other.insert.kind, other.insert.E, other.potting_radius) == ("through", None, 18)
    assert other.insert.allowable.values == {"pull": 600, "shear": 500}
    assert other.with_values({"insert.part": "007"}).potting is None


@pytest.mark.parametrize(
    ("insert", "difference"),
    [
        ('{ part = "1.10" }', ""),
        ('{ part = "1.10", radius = 8 }', "insert.radius = 7 mm"),
        ('{ part = "1.10", radius = 8, allowable = { pull = 1, shear = 1 } }', ""),
        ('{ part = "1.1" }', "core.thickness = 12 mm"),
    ],
)
def test_a_joint_that_was_not_tested_is_named(load, insert, difference):
    check = tf.check(load(f"{ROUND}insert = {insert}"), cross_check=False)
    warning = warned(check, "tested-value-held")
    assert difference in warning
    assert bool(warning) == bool(difference)


def test_an_unknown_part_gets_near_names(load):
    with pytest.raises(tf.InputError) as refusal:
        load(f'{ROUND}insert.part = "1.100"')
    assert len(refusal.value.faults) == 1
    assert "insert.part: '1.100' is not a part" in str(refusal.value)
    assert "'1.10' or '1.1'" in str(refusal.value)
    assert refusal.value.exit_status == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1E5", "1.10", "repeats the part number of row 4"),
        ("1E5", "ab 1.5-X", "repeats the part number of 'AB 1.5-x' in own.toml"),
        ("Pull [kN]", "Pul [kN]", "has no meaning"),
        ("Pull [kN]", "Pull", "unit"),
        ("1E5", "", "has no part number"),
        ("007,through", "007,", "kind: is missing"),
        ("0.2,0.5", "-0.2,0.5", "allowable.pull: .* is not positive"),
    ],
)
def test_a_faulty_table_is_refused(load, tmp_path, old, new, message):
    (tmp_path / "parts.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(tf.InputError, match=f"parts.csv.*{message}"):
        load(f'{ROUND}insert.part = "007"')


@pytest.mark.parametrize(
    "content",
    [
        b"PART;KIND;DIAMETER [MM];MASS [G];SOURCE\r\n1.10;Through;12,5;4,4;Pr\xfcfung\r\n",
        "part,kind,diameter,mass,source\n,,mm,g,\n1.10,through,12.5,4.4,Pr\xfcfung".encode(),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "parts.csv").write_bytes(content)
    (part,) = tf.materials("1.10", library=tmp_path / "parts.csv")
    assert part["typical"] == {"kind": "through", "radius": 6.25, "mass": pytest.approx(0.0044)}
    assert part["source"] == "Pr\xfcfung"


def test_a_workbook_must_keep_its_part_numbers_as_text(tmp_path):
    def listed(name, number):
        rows = [(number, "through", 10.0)]
        write_workbook(tmp_path / name, [ReportTable("Parts", ("P/N", "kind", "OD [mm]"), rows)])
        return tf.materials("inserts", library=tmp_path / name)

    assert listed("text.xlsx", "1.10")[0]["name"] == "1.10"
    with pytest.raises(tf.InputError, match="not stored as text"):
        listed("number.xlsx", 1.1)


def test_a_workbooks_leading_zeros_belong_to_the_part_number(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "parts.xlsx") as book:
        sheet = book.add_worksheet()
        padded = book.add_format({"num_format": "000"})
        sheet.write_row(0, 0, ("P/N", "kind", "OD [mm]"))
        sheet.write_row(1, 0, (7, "through", 10), padded)
        sheet.write_row(2, 0, (7, "through", 12))
    parts = tf.materials("inserts", library=tmp_path / "parts.xlsx")
    assert {part["name"]: part["typical"]["radius"] for part in parts} == {"007": 5, "7": 6}


def test_a_through_part_must_be_as_long_as_the_panel_is_thick(load, tmp_path):
    (tmp_path / "parts.csv").write_text(
        "part,kind,OD [mm],length [mm],mass [g],pull [N]\n"
        "short,through,14,8,1,900\nflush,through,14,11.6,4,900\nlong,through,14,15,2,900\n"
    )
    case = load(f'{ROUND}insert.part = "flush"')
    assert not {"part-length", "tested-value-held"} & {
        each.code for each in tf.check(case).warnings
    }
    short = tf.check(case.with_values({"insert.part": "short"}), cross_check=False)
    assert "8 mm long, but this panel takes one of 10 to 11.6 mm" in warned(short, "part-length")
    assert warned(tf.evaluate(case, {"core.thickness": [10, 14]}), "part-length")
    sizing = tf.size(case, "insert.part", sizes="short, flush, long", cross_check=False)
    assert sizing.recommended == "flush"


def test_a_parts_thread_must_be_the_checked_bolts(load, tmp_path):
    (tmp_path / "parts.csv").write_text(
        "part,kind,OD [mm],mass [g],Thread size\n"
        "thin,through,14,1,M3x0.5-6H\ninch,through,14,2,10-32 UNJF-3B\nright,through,14,4,M5x0.8\n"
    )
    case = load(f'{ROUND}insert.part = "thin"\nbolt = {{ size = "M5", property_class = "8.8" }}')
    assert "does not have the part's thread" in tf.check(case, cross_check=False).verdict
    sizing = tf.size(case, "insert.part", sizes="thin, inch, right", cross_check=False)
    assert sizing.recommended == "right"


def test_a_column_of_a_load_table(load, tmp_path):
    case = load(f'{ROUND}insert.part = "1.10"')

    def check(header):
        (tmp_path / "loads.csv").write_text(f"{header},Fz [N]\n007,100\n1.10,400\n,480\n")
        return tf.check_loads(case, tmp_path / "loads.csv", cross_check=False)

    assert check("insert.part").margin_table.least_by_load_case() == pytest.approx([1, 0.5, 0.25])
    for header in ("part", "Insert part"):
        labelled = check(header)
        assert labelled.margin_table.least_by_load_case() == pytest.approx([5, 0.5, 0.25])
        assert warned(labelled, "parts-not-applied")


def test_the_inserts_of_a_whole_panel_name_parts(load, tmp_path):
    (tmp_path / "inserts.csv").write_text(
        "name,x,y,part,insert.allowable.pull [kN]\nA,20,30,007,\nB,60,30,7,0.3\nC,100,30,AB 1.5-x,"
    )
    case = load(f'{WHOLE}inserts = "inserts.csv"')
    joints = case.joints.values()
    assert [joint.potting_radius for joint in joints] == [5, 18, 10]
    assert [joint.insert.allowable.pull for joint in joints] == [200, 300, 700]
    # The potted insert is meshed as 2,730 kg/m^3 of aluminium, which must not count twice.
    meshed = 2.73e-6 * math.pi * 6**2 * 8
    masses = [point.mass for point in case.point_masses.values()]
    assert masses == pytest.approx([0.002, 0.003, 0.004 - meshed], rel=1e-3)
    files = {Path(file.path).name for file in case._origin.files if file.sha256}
    assert files >= {"own.toml", "parts.csv"}


def test_sizing_takes_the_lightest_with_its_potting(load):
    # "007" fails its tested pull, and "1E5" is wider than the panel. "7" is lighter than "1.10",
    # but has 12 g of potting.
    case = load(f'{ROUND}insert = {{ kind = "through", radius = 5 }}')
    sizing = tf.size(case, "insert.part", sizes="007, 7, 1.10, 1.1, 1E5", cross_check=False)
    assert sizing.recommended == "1.10"
    assert [number for number, _ in sizing.tried] == ["007", "1.10", "1.1", "7"]
    assert "'1E5'" in warned(sizing, "parts-not-tried")
    assert "insert.radius" in warned(sizing, "part-replaces-keys")


def test_sizing_each_insert_of_a_table(load, tmp_path):
    (tmp_path / "loads.csv").write_text("insert,Fz [N]\nA,150\nB,400\n")
    case = load(f'{ROUND}insert.part = "007"')
    table = {"loads": tmp_path / "loads.csv", "each": True, "cross_check": False}
    sizes = tf.size(case, "insert.part", sizes=["007", "1.10"], **table).each.inserts
    assert [size.value for size in sizes.values()] == ["007", "1.10"]
    # 3 g more of insert, less the core (100 kg/m^3) and the faces (2,780) that it replaces.
    replaced = math.pi * (7**2 - 5**2) * (10 * 100 + 1.6 * 2780) * 1e-9
    assert sizes["B"].added_mass == pytest.approx(0.003 - replaced, rel=1e-3)


@pytest.mark.slow
def test_sizing_one_insert_of_a_whole_panel(load):
    inserts = 'inserts = [{ name = "A", x = 60, y = 30, Fz = 250 }]'
    case = load(f'{WHOLE}insert.part = "007"\n{inserts}')
    assert tf.size(case, "inserts.A.insert.part", sizes="007, 1.10").recommended == "1.10"


def test_an_edited_part_is_another_study(load, tmp_path):
    text = f'{ROUND}insert.part = "1.10"'
    before = load(text).model_dump(exclude_defaults=True)
    (tmp_path / "parts.csv").write_text(TABLE.replace("14,5,,,0.6", "14,5,,,0.55"))
    assert load(text).model_dump(exclude_defaults=True) != before


def test_the_examples_parts_are_listed_as_made_up():
    parts = tf.materials("parts", library=tf.load_case(EXAMPLE).library)
    assert len(parts) == 4
    assert all("Made up" in part["source"] for part in parts)
