"""A cell is read as the quantity that its number format shows, or is refused."""

import zipfile

import openpyxl
import pytest
import xlwt

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.read.helpers import read_loads
from thomsen_fenicsx.read.inserts import read_inserts
from thomsen_fenicsx.read.measured.curves import read_tests

KEYS = tf.Case.dotted_keys()
KILONEWTONS = '0.0 "kN"'


def saved(path, rows):
    """Write a workbook. A cell is a value, or a value and its number format."""
    is_old = path.suffix == ".xls"
    book = xlwt.Workbook() if is_old else openpyxl.Workbook()
    sheet = book.add_sheet("a") if is_old else book.active
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            if is_old:
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
            else:
                sheet.cell(row + 1, column + 1, value).number_format = code
    book.save(path)
    return path


@pytest.fixture(params=["xlsx", "xls"])
def file(request, tmp_path):
    return tmp_path / f"a.{request.param}"


def pulls(path, units="mm-N-MPa"):
    return read_loads(path, KEYS, {"units": units}).loads["Fz"].tolist()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("units", [None, "mm-N-MPa", "in-lbf-psi"])
def test_a_unit_in_a_format_counts_whatever_the_system(suffix, units):
    assert pulls(DATA / f"tables/unit-in-format.{suffix}", units) == [2500]


@pytest.mark.parametrize(
    ("header", "value", "code", "newtons"),
    [
        ("Fz", 2.5, KILONEWTONS, 2500),
        ("Fz", 2.5, r"General\ \k\N", 2500),
        ("Fz", 2.5, '"Fz = "0.00E+00" kN"', 2500),
        ("Fz", -2.5, '#,##0.0" kN"_);[Red](#,##0.0" kN");"-"', -2500),
        ("Fz", 100, '0" lbs"', 444.822162),
        ("Fz", "2.5", '@" kN"', 2500),
        ("Fz [kN]", 2.5, KILONEWTONS, 2500),
        ("Fz", 2500, '0.0," kN"', 2500),
        ("Fz [N]", 2500, '0.0," kN"', 2500),
        ("Fz [kN]", 2500, '0.0," kN"', 2500),
        ("Fz", 2500, '[>=1000]0.0," kN";0" N"', 2500),
        ("Fz [N]", 2500, '0.0,"k"', 2500),
        ("Fz [N]", 2500, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', 2500),
    ],
)
def test_a_cell_is_read_as_it_is_shown(file, header, value, code, newtons):
    assert pulls(saved(file, [["id", header], ["a", (value, code)]])) == pytest.approx([newtons])


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("Fz [N]", KILONEWTONS),
        ("Fz [kN]", '0.0 "N"'),
        ("Fz [kN]", "0.0,"),
        ("Fz", "0%"),
        ("Fz", '0.0 "kg"'),
        ("Fz", '0.0 "x1000 N"'),
        ("Fz", '0.0 "kN";0.0 "N"'),
    ],
)
def test_a_format_that_cannot_be_applied_is_named(file, header, code):
    with pytest.raises(tf.InputError, match=r"row 2, .*number format") as refusal:
        pulls(saved(file, [["id", header], ["a", (2.5, code)]]))
    assert code in str(refusal.value)


def test_cells_of_a_column_may_show_different_units_but_not_none(file):
    rows = [["id", "Fz"], ["a", (2.5, KILONEWTONS)], ["b", (300, '0" N"')], ["c", 0]]
    assert pulls(saved(file, rows)) == pytest.approx([2500, 300, 0])
    with pytest.raises(tf.InputError, match="format of only some cells"):
        pulls(saved(file, [*rows, ["d", 1.5]]))


def test_a_format_on_an_unrelated_cell_does_nothing(file):
    rows = [["Rig capacity", "", (50, KILONEWTONS)], ["id", "Fz"], [(7, '"LC"0'), 300]]
    assert pulls(saved(file, rows)) == [300]


@pytest.mark.parametrize("header", ["top_face.elongation", "top_face.elongation [%]"])
@pytest.mark.parametrize("cell", [(0.12, "0%"), (12, '0"%"'), (12, r"0\%")])
def test_a_percentage_is_applied_once(file, header, cell):
    table = read_loads(saved(file, [["Fz [N]", header], [1, cell]]), KEYS)
    assert table.overrides["top_face.elongation"] == pytest.approx([0.12])


def test_formats_count_in_test_files_and_tables_of_inserts(file):
    rows = [[(step / 10, r"0.0\""), (step / 2, KILONEWTONS)] for step in range(6)]
    (test,) = read_tests(saved(file, [["Travel", "Force"], *rows]), "mm-N-MPa")
    assert (test.travel[-1], test.load[-1]) == pytest.approx((12.7, 2500))
    rows = [["name", "x", "y"], ["a", (10, '0" cm"'), (80, '0" mm"')]]
    (insert,) = read_inserts(saved(file, rows), KEYS, "m-N-Pa").inserts
    assert (insert["x"], insert["y"]) == ("100.0 mm", "80.0 mm")


@pytest.mark.parametrize(
    "changes",
    [
        {
            'office:value="2.5"': 'office:value="2500"',
            "<number:number ": '<number:number number:display-factor="1000" ',
        },
        {
            ' table:style-name="c1"': "",
            '<table:table table:name="a">': '<table:table table:name="a"><table:table-column/>'
            '<table:table-column table:default-cell-style-name="c1"/>',
        },
        {
            ' table:style-name="c1"': ' table:style-name="c2"',
            "</office:automatic-styles>": '<style:style style:name="c2" style:family="table-cell" '
            'style:parent-style-name="c1"/></office:automatic-styles>',
        },
    ],
    ids=["scaled", "from the column", "inherited"],
)
def test_the_ways_in_which_ods_gives_a_format(changes, tmp_path):
    original = zipfile.ZipFile(DATA / "tables/unit-in-format.ods")
    with original, zipfile.ZipFile(tmp_path / "a.ods", "w") as changed:
        for name in original.namelist():
            text = original.read(name).decode()
            for old, new in changes.items() if name == "content.xml" else ():
                assert old in text
                text = text.replace(old, new)
            changed.writestr(name, text)
    assert pulls(tmp_path / "a.ods") == [2500]
