"""Heat and preload as columns of a load table, and supports in a table of inserts."""

import math

import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.fixed_columns import FixedLoads
from thomsen_fenicsx.jobs.check.load_cases import LoadCases, from_table
from thomsen_fenicsx.jobs.check.load_file import whole_table
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.equations import Equations

METAL = {"material": "Aluminium 2024-T3", "expansion": 23e-6}
TABLES = {
    "panel": {"length": 110, "width": 60, "edge": "free"},
    "top_face": METAL | {"thickness": 0.4},
    "core": {"material": "Divinycell H80", "thickness": 10, "expansion": 40e-6},
    "insert": {"kind": "through", "joint": "bolted", "radius": 2.5},
    "bolt": {"top_washer_radius": 8, "bottom_washer_radius": 8},
    "inserts": [
        {"name": "A", "x": 30, "y": 30, "held": ["ux", "uy", "uz", "rx", "ry", "rz"]},
        {"name": "B", "x": 80, "y": 30, "preload": 40, "stiffness": {"ux": 500, "uz": 20}},
    ],
    "load": {"temperature_change": 5, "preload": 20},
    "model": {"refinement": 0.4, "degree": 4},
}


def saved(folder, text):
    (folder / "loads.csv").write_text(text)
    return folder / "loads.csv"


def load_cases(folder, text, **tables):
    case = tf.Case(**TABLES | tables)
    return from_table(case, whole_table(case, saved(folder, text), {}))


def test_a_column_stands_for_the_key_of_the_case(tmp_path):
    text = (
        "case,insert,Fz [N],temperature_change [°F],preload [kN]\n"
        "hot,A,1,90,\nhot,B,2,,0.1\nown,A,1,,\nown,B,1,,\nnone,A,1,0,0\nnone,B,1,0,0\n"
    )
    found = load_cases(tmp_path, text)
    assert found.fixed == [(pytest.approx(50), (100, 40)), (5, (20, 40)), (0, (0, 40))]
    assert FixedLoads.of(found.case) == found.fixed[0]
    assert any("does not act on B" in note.replace("'", "") for note in found.notes)


def test_a_table_of_only_heat_needs_no_column_of_inserts(tmp_path):
    found = load_cases(tmp_path, "case,temperature change [K]\nhot,60\ncold,-80\n")
    assert found.names == ["hot", "cold"]
    assert [fixed.temperature_change for fixed in found.fixed] == [60, -80]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("case,insert,Fz [N],preload [N]\n1,A,1,600\n1,B,1,0\n", "row 3.*differs within one load"),
        ("insert,Fz [N],temperature_change [K]\nA,1,30\n", "temperature_change.*core.expansion"),
        ("insert,Fz [N],preload [N]\nA,1,-30\nA,1,30\n", "preload"),
    ],
)
def test_columns_that_the_case_cannot_take_are_refused(tmp_path, text, words):
    core = {"kind": "isotropic", "E": 80, "nu": 0.3, "thickness": 10}
    with pytest.raises(InputError, match=words):
        load_cases(tmp_path, text, core=core, load={})


@pytest.mark.slow
def test_each_load_case_has_the_margin_of_a_case_of_its_own(tmp_path, monkeypatch):
    rows = {"hot": (10, 30, 100), "cold": (-300, -40, 0), "only heat": (0, 30, 100)}
    text = "case,insert,Fz [N],temperature_change [K],preload [N]\n"
    text += "".join(f"{name},A,{','.join(map(str, row))}\n" for name, row in rows.items())
    on_spring = {"name": "A", "x": 0, "y": 0, "stiffness": {"uz": 200}}
    case = tf.Case(**TABLES | {"panel": {"radius": 40}, "inserts": [on_spring], "load": {}})
    factorised = []
    factorise = Equations.factorise
    monkeypatch.setattr(
        Equations,
        "factorise",
        lambda self, more: factorised.append(len(self.ground_links)) or factorise(self, more),
    )
    table = tf.check_loads(case, saved(tmp_path, text))
    assert factorised.count(1) == 1  # any other is of the lone insert, for the knock-down
    assert "preload-with-heat" in {warning.code for warning in table.warnings}
    keys = ("inserts.A.Fz", "load.temperature_change", "load.preload")
    for margin, (name, row) in zip(table.margins[:, 0], rows.items(), strict=True):
        own = case.with_values(dict(zip(keys, row, strict=True)))
        alone = check_panel(own, LoadCases.own(own), against_lone=name == "cold").inserts["A"]
        assert margin == pytest.approx(alone.margin, rel=1e-3)
        if name == "cold":
            assert table.inserts["A"].knock_down == pytest.approx(alone.knock_down, rel=1e-3)


def test_a_table_of_inserts_gives_supports_and_masses(tmp_path):
    (tmp_path / "inserts.csv").write_text(
        "name,x [mm],y [mm],held,stiffness.uz [kN/mm],stiffness.rx [N*m/deg],mass [g]\n"
        'A,30,30,"UX, uy uz",,1,\nB,80,30,,20,,12\n'
    )
    (tmp_path / "case.toml").write_text(
        'units = "mm-N-MPa"\ninserts = "inserts.csv"\n[panel]\nlength = 110\nwidth = 60\n'
        '[top_face]\nmaterial = "Aluminium 2024-T3"\nthickness = 0.4\n'
        '[core]\nmaterial = "Divinycell H80"\nthickness = 10\n'
        '[insert]\nkind = "through"\nradius = 5\n'
    )
    first, second = tf.load_case(tmp_path / "case.toml").inserts
    assert first.support_stiffness == pytest.approx([math.inf] * 3 + [180e3 / math.pi, 0, 0])
    assert (second.support_stiffness, second.mass) == ((0, 0, 20e3, 0, 0, 0), pytest.approx(0.012))
    with (tmp_path / "inserts.csv").open("a") as table:
        table.write("Total,110,60,,20,1,12\n")
    with pytest.raises(InputError, match="row 4: looks like a total"):
        tf.load_case(tmp_path / "case.toml")
