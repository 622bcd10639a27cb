"""Accelerations as columns of a load table: each is read in its own unit, or is refused."""

import numpy as np
import openpyxl
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.load_cases import from_table
from thomsen_fenicsx.jobs.check.load_file import whole_table

MATERIALS = {
    "top_face": {"E": 70e3, "nu": 0.3, "thickness": 0.5, "density": 2700},
    "core": {"kind": "isotropic", "E": 100, "nu": 0.3, "thickness": 10, "density": 80},
    "insert": {"kind": "through", "radius": 5},
}
PANEL = {
    "panel": {"length": 300, "width": 200, "edge": "clamped"},
    "inserts": [{"name": "A", "x": 100, "y": 100}, {"name": "B", "x": 200, "y": 100}],
    **MATERIALS,
}


def accelerations(tmp_path, text, tables=PANEL, **reading):
    case = tf.Case(**tables)
    file = tmp_path / "loads.csv"
    if isinstance(text, str):
        file.write_text(text, encoding="utf-8")
    else:
        text.save(file := tmp_path / "loads.xlsx")
    vectors = from_table(case, whole_table(case, file, reading)).loads
    return np.array([case.load_case.with_vector(row).acceleration for row in vectors])


@pytest.mark.parametrize(
    ("header", "cell", "reading"),
    [
        ("g_z", "10", {}),
        ("Gz [G]", "10", {}),
        ("g_z", "10", {"units": "m-N-Pa"}),
        ("g_z [m/s²]", "98.0665", {}),
        ("g_z (in/s^2)", "3860.886", {"units": "mm-N-MPa"}),
        ("g_z [ft/sec2]", "321.7405", {}),
        ("g_z", "98.0665 m/s^2", {}),
        ("g_x", "10", {"axis": "x"}),
        ("g_z", "-10", {"axis": "-z"}),
        ("g_z", "10", {"reverse": True}),
        ("az [mm/s^2]", "98066.5", {"columns": ["az=g_z"]}),
    ],
)
def test_ten_g_however_it_is_written(tmp_path, header, cell, reading):
    found = accelerations(tmp_path, f"case,{header}\nlift,{cell}\n", **reading)
    np.testing.assert_allclose(found, [[0, 0, 10]], rtol=1e-6)


def test_rows_of_one_load_case_share_its_acceleration(tmp_path):
    text = "case,insert,Fz [N],g_x\n1,A,5,3\n1,B,5,3\n2,A,5,-4\n2,B,5,0\n"
    assert accelerations(tmp_path, text)[:, 0].tolist() == [3, -4]
    with pytest.raises(tf.InputError, match="differs within one load case"):
        accelerations(tmp_path, text.replace("5,0", "5,1"))


@pytest.mark.parametrize(
    "text",
    [
        "Accelerations in m/s²\ncase,g_z\nlift,98.0665\n",
        "case,g_z\nlift,98.0665\nAll in m/s^2\n",
        "case,g_z\n,m/s2\nlift,98.0665\n",
        "case,g_z\n[-],[m/s2]\nlift,98.0665\n",
        "case,g_z,unit\nlift,98.0665,m/s/s\n",
        "case,g_x,g_z m/s2\nlift,0,98.0665\n",
        "case,g_x,Accel Z\nlift,0,10\n",
        "case,g_x,vertical [g]\nlift,0,10\n",
        "case,g_x,-g_z\nlift,0,-10\n",
        "case,g_z [N]\nlift,3\n",
    ],
)
def test_a_doubtful_acceleration_is_never_misread(tmp_path, text):
    try:
        found = accelerations(tmp_path, text)
    except tf.InputError:
        return
    np.testing.assert_allclose(found, [[0, 0, 10]], rtol=1e-6)


def test_a_unit_in_a_number_format_is_heeded(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["case", "g_z"])
    workbook.active.append(["lift", 98.0665])
    workbook.active["B2"].number_format = '0.0" m/s²"'
    try:
        found = accelerations(tmp_path, workbook)
    except tf.InputError as error:
        assert "m/s²" in str(error)  # noqa: PT017
    else:
        np.testing.assert_allclose(found, [[0, 0, 10]], rtol=1e-6)


def test_a_tables_acceleration_needs_every_density(tmp_path):
    light = PANEL | {"core": {"kind": "isotropic", "E": 100, "nu": 0.3, "thickness": 10}}
    with pytest.raises(tf.InputError, match=r"core\.density"):
        accelerations(tmp_path, "case,g_z\nlift,10\n", light)


def test_a_round_case_keeps_a_column_of_accelerations_as_a_label(tmp_path):
    (file := tmp_path / "loads.csv").write_text("Fz [N],g_z\n5,10\n")
    table = whole_table(tf.Case(panel={"radius": 60}, **MATERIALS), file, {})
    assert (list(table.loads), list(table.labels)) == (["Fz"], ["g_z"])
    assert "columns-not-used" in [warning.code for warning in table.account.warnings]
