"""Tables that users really had, each with the result of its clean equivalent."""

import re

import numpy as np
import openpyxl
import pytest
from scipy.spatial.transform import Rotation

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.read.helpers import read_loads

TABLES = DATA / "tables"
SATELLITE, PANEL = TABLES / "satellite.toml", TABLES / "panel.toml"
SIX = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
HEADER = ",".join(f"{x} [{'N' if x[0] == 'F' else 'N*mm'}]" for x in SIX)


def read(file, **how):
    return read_loads(TABLES / file, tf.Case.dotted_keys(), how)


def loads_of(table):
    return {name: x.tolist() for name, x in table.loads.items() if x.any()}


@pytest.mark.parametrize(
    ("file", "loads", "code"),
    [
        ("merged-rows.xlsx", {"Fz": [600, 1200]}, None),
        ("thousands-point-tab.txt", {"Fz": [2.5, -900]}, "ambiguous-point"),
        ("totals-row.csv", {"Fz": [1000, 900]}, "rows-left-out"),
        ("comment-row.csv", {"Fz": [500, 600]}, "rows-left-out"),
        ("footer.csv", {"Fz": [1000, 900]}, "rows-left-out"),
        ("force-xyz-header.csv", {"Fx": [40], "Fy": [20], "Fz": [900]}, "axis-assumed"),
        ("subcase-blocks.csv", {"Fx": [10, 10], "Fz": [500, 900]}, "axis-assumed"),
        (
            "one-row-per-force.csv",
            {"Fx": [30], "Fy": [40], "Fz": [900], "Mx": [1000]},
            "export-assumed",
        ),
        ("space-separated.txt", {"Fx": [100, 50], "Fz": [1200, -900]}, None),
        ("pandas-index.csv", {"Fz": [1000, 900]}, None),
        ("fortran-nastran.csv", {"Fz": [1000]}, None),
        ("qty-column.csv", {"Fz": [500]}, None),
        ("merged-header-units.xlsx", {"Fx": [100], "Fz": [1200], "My": [3000]}, None),
        ("notes-sheet.xlsx", {"Fz": [1200]}, None),
        ("formula-gives-blank.xlsx", {"Fz": [500]}, "formula-not-computed"),
    ],
)
def test_it_is_read(thomsen, file, loads, code):
    assert loads_of(read(file)) == loads
    run = thomsen("check", SATELLITE, "--loads", TABLES / file, "--json", "--no-cross-check")
    assert len(run.json["rows"]) == len(loads["Fz"])
    assert [x.code for x in read(file).account.warnings] == ([code] if code else [])
    assert not code or code in run.json["warning_codes"]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("uncomputed-formula.xlsx", "row 2.*never computed.*save it"),
        ("late-load-column.csv", "row 2, column 'Shear force': is empty"),
        ("no-units.csv", "has no unit.*--units"),
        ("bush-forces.f06", "--axis.*--units"),
    ],
)
def test_it_is_refused(thomsen, file, message):
    run = thomsen("check", SATELLITE, "--loads", TABLES / file)
    assert (run.returncode, run.stdout) == (2, "")
    assert re.search(message, " ".join(run.stderr.split()))


@pytest.mark.parametrize(
    ("file", "overrides"),
    [
        ("merged-rows.xlsx", {"potting.radius": [9, 9]}),
        ("diameter-column.csv", {"potting.radius": [10]}),
        ("material-column.csv", {"core.material": ["Divinycell H80"]}),
    ],
)
def test_its_overrides_act(file, overrides):
    assert read(file).overrides == overrides


def test_a_merged_radius_fails(thomsen):
    run = thomsen("check", SATELLITE, "--loads", TABLES / "merged-rows.xlsx", "--json")
    assert (run.returncode, run.json["margin"]) == (1, pytest.approx(-0.253, abs=5e-3))


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_the_axis_is_always_shown(thomsen, tmp_path):
    (tmp_path / "averaged.toml").write_text(f'{PANEL.read_text()}directions = "averaged"\n')
    command = ("check", "averaged.toml", "--loads", TABLES / "x-is-axial.csv")
    assert "z axis points out through the top face, by default" in " ".join(
        thomsen(*command).stdout.split()
    )
    run = thomsen(*command, "--axis", "x", "--json", "--out", "o")
    assert (run.returncode, run.json["margin"]) == (1, pytest.approx(-0.09, abs=0.01))
    assert {"header": "fx [N]", "meaning": "Fz", "unit": "N"} in run.json["table"]["columns"]
    assert "x axis points out" in (tmp_path / "o/report.html").read_text()


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_what_is_left_out_is_named_everywhere(thomsen, tmp_path):
    command = ("check", SATELLITE, "--loads", TABLES / "totals-row.csv")
    (left,) = thomsen(*command, "--json").json["table"]["left_out"]
    assert (left["place"], "total" in left["reason"]) == ("row 4", True)
    assert "row 4" in thomsen(*command, "--out", "o").stdout
    assert left["reason"] in (tmp_path / "o/report.html").read_text()


def test_a_total_that_does_not_add_up_is_a_load(tmp_path):
    (tmp_path / "t").write_text("id,Fz [N]\nA,100\nB,200\nMax,5000\n")
    table = read(tmp_path / "t")
    assert loads_of(table) == {"Fz": [100, 200, 5000]}
    assert table.account.warnings[0].code == "total-not-confirmed"


def test_encodings():
    (warning,) = read("cp1251.csv").account.warnings
    assert "Windows-1252" in warning
    table = read("cp1251.csv", encoding="cp1251")
    assert (table.labels["insert"][0][0], table.account.warnings) == ("\u0412", [])


def test_units_and_names_of_ones_own(tmp_path):
    assert loads_of(read("no-units.csv", units="in-lbf-psi"))["Fz"] == [pytest.approx(4003.4)]
    (tmp_path / "t").write_text("Shear-Y,Pull [kN],Load step\n3,2,7\n")
    names = ["Shear-Y=Fy [kN]", "pull=Fz", "Load step=label"]
    assert loads_of(read(tmp_path / "t", columns=names)) == {"Fy": [3000], "Fz": [2000]}
    with pytest.raises(tf.InputError, match="has no column 'Shear-Z'"):
        read(tmp_path / "t", columns=[*names, "Shear-Z=Fx"])


def test_height_and_links_give_the_moment_of_their_force(tmp_path):
    force, arm = np.array([200.0, -300, 600]), np.array([0, 0, 25.4])
    expected = pytest.approx([*force, *np.cross(arm, force)])
    (tmp_path / "t").write_text("Fx [N],Fy [N],Fz [N]\n200,-300,600\n")
    (tmp_path / "link").write_text(
        "link force [N],link x,link y,link z,stand-off [in]\n700,2,-3,6,1\n"
    )
    for table in (read(tmp_path / "t", height="1 in"), read(tmp_path / "link")):
        assert [table.loads.get(x, [0])[0] for x in SIX] == expected


# Each takes the table's axes to the insert's, as a turn that SciPy makes.
TURNS = {
    "z": Rotation.identity(),
    "x": Rotation.from_rotvec(np.ones(3) * -2 * np.pi / 3**1.5),
    "y": Rotation.from_rotvec(np.ones(3) * 2 * np.pi / 3**1.5),
}
TURNS |= {f"-{x}": Rotation.from_rotvec([np.pi, 0, 0]) * turn for x, turn in TURNS.items()}


@pytest.mark.slow
@pytest.mark.parametrize("axis", TURNS)
def test_turning_the_axes_changes_no_margin(tmp_path, axis):
    case, random = tf.load_case(SATELLITE), np.random.default_rng(5)
    own = random.normal(size=(6, 2, 3)) * [[600], [5000]]
    turned = TURNS[axis].inv().apply(own.reshape(-1, 3))
    assert np.abs(TURNS[axis].inv().apply([0, 0, 1])).argmax() == "xyz".index(axis[-1])
    found = []
    for rows, named in ((own, "z"), (turned, axis)):
        np.savetxt(tmp_path / "t", rows.reshape(-1, 6), "%.12e", ",", header=HEADER, comments="")
        found.append(tf.check_loads(case, tmp_path / "t", axis=named, height=8, cross_check=False))
    assert found[1].margin == pytest.approx(found[0].margin, abs=1e-8)
    assert loads_of(found[1].table) == {
        name: pytest.approx(x) for name, x in loads_of(found[0].table).items()
    }


def test_options_for_a_table_need_one(thomsen):
    run = thomsen("check", PANEL, "--axis", "x")
    assert (run.returncode, "--loads" in run.stderr) == (2, True)


def test_a_name_in_stars_is_no_comment(tmp_path):
    (tmp_path / "t").write_text("id,Fz [N]\n**A**,100\n** checked\nB,200\n")
    assert loads_of(read(tmp_path / "t")) == {"Fz": [100, 200]}


@pytest.mark.parametrize(
    ("text", "loads"),
    [
        ("case,Fz\nLC1,9000\nCase1,8000\nHandling,200\n", [9000, 8000, 200]),
        ("place,Fz\nAt node 12,9000\nB,100\n", [9000, 100]),
        ("id,case,Fz\nA,dead,900\nA,live,1000\nA,Total,1900\n", [900, 1000, 1900]),
        ("id,Fz\n\n,kN\nA,\u20132\n", [-2000]),
        (",Forces (lbs)\nid,Fz\nA,1000\n", [pytest.approx(4448.22)]),
        ("Tested to 5 kN\n\nid,Fz\nA,7\n", [7]),
    ],
)
def test_no_row_or_unit_is_lost(tmp_path, text, loads):
    (tmp_path / "t").write_text(text)
    assert loads_of(read(tmp_path / "t", units="mm-N-MPa")) == {"Fz": loads}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,Fx,Fz,Unit\nA,1,3,kN\n", "row 2: speaks of 'kN'"),
        ("Forces in kN.\n\nid,Fz\nA,3\n", "row 1: speaks of 'kN'"),
        ("Units: N and Nm\n\nid,Fz,My\nA,3,4\n", "speaks of 'Nm'"),
        (",,Forces [kN],\nid,Fx,Fy,Fz\nA,1,2,3\n", "speaks of 'kN'"),
        ("id,Fz [N]\nA,1\n\nThe rest are in kN\nB,3\n", "row 4: speaks of 'kN'"),
        ("id,Fz [N],,case\nA,100,-9000,up\n", "no name: holds numbers"),
        ("id,Fx,-Fz\nA,1,2\n", "not one that is supported"),
        ("id,Fz,Insert Fx\nA,1,2\n", "not one that is supported"),
        ("Fx,Fy,Fz,M resultant [N*m]\n1,2,3,4\n", "not one that is supported"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    (tmp_path / "t").write_text(text)
    with pytest.raises(tf.InputError, match=message):
        read(tmp_path / "t", units="mm-N-MPa")


def test_units_that_are_merged_or_only_displayed(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "Fx", "Fz"], [None, "kN"], ["A", 1, 6]):
        book.active.append(row)
    book.active.merge_cells("B2:C2")
    book.save(tmp_path / "t.xlsx")
    assert loads_of(read(tmp_path / "t.xlsx", units="mm-N-MPa")) == {"Fx": [1000], "Fz": [6000]}
    book.active["B2"], book.active["C3"].number_format = None, '0.0 "kN"'
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(tf.InputError, match="number format: speaks of 'kN'"):
        read(tmp_path / "t.xlsx", units="mm-N-MPa")


@pytest.mark.parametrize("text", ["id,Insert type,Fz [N]\nA,M4,1\n", "Loads in kN\nid,Fz\nA,1\n"])
def test_which_label_names_an_insert(tmp_path, text):
    (tmp_path / "t").write_text(text)
    assert read(tmp_path / "t").insert_label == "id"
