"""Whole panels at the command line: files in, files out, and what is refused."""

import csv
import re

import numpy as np
import pytest
import pyvista as pv

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.jobs.check.load_cases import from_table
from thomsen_fenicsx.jobs.check.load_file import whole_table
from thomsen_fenicsx.models.panel import memory, meshing, structure
from thomsen_fenicsx.report.viewer.panel_scene import panel_scene
from thomsen_fenicsx.runtime.memory import Allowance

EXAMPLE = ROOT / "examples/equipment-box.toml"
JOINT = """
top_face = { material = "Aluminium 2024-T3", thickness = 0.4 }
core = { material = "5056 3/16-2.0", thickness = 10 }
potting = { material = "Loctite EA 9394", radius = 8 }
insert = { kind = "through", radius = 5 }
model = { refinement = 0.4, degree = 4 }
"""
INSERTS = '[{ name = "A", x = 30, y = 30, Fz = 200 }, { name = "B", x = 60, y = 30 }]'


@pytest.fixture
def write(tmp_path):
    def written(inserts=INSERTS, edges="", more=""):
        panel = f"panel = {{ length = 90, width = 60{edges and ', '}{edges} }}"
        text = f'units = "mm-N-MPa"\n{panel}\ninserts = {inserts}\n{more}\n{JOINT}'
        (tmp_path / "p.toml").write_text(text)
        return tmp_path / "p.toml"

    return written


@pytest.fixture
def no_meshing(monkeypatch):
    monkeypatch.setattr(meshing, "mesh_panel", lambda *_: pytest.fail("it was meshed"))


def grid(count):
    each = (f"{{ x = {20 + i % 10 * 40}, y = {20 + i // 10 * 40} }}" for i in range(count))
    return f"[{', '.join(each)}]"


BOX = 'brackets = [{{ name = "box", inserts = {}, x = 45, y = 30, Fz = 1 }}]'
TWO_EDGES = 'edge_y_min = "free", edge_y_max = "free"'


@pytest.mark.usefixtures("no_meshing")
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"inserts": INSERTS.replace("x = 60", "x = 39")}, "overlaps or touches"),
        ({"inserts": INSERTS.replace("x = 60", "x = 86")}, "crosses or touches an edge"),
        ({"inserts": INSERTS.replace("x = 60", "x = -60")}, "60 mm outside"),
        ({"inserts": INSERTS.replace('"B"', '"A"')}, "two are called"),
        ({"inserts": INSERTS.replace("Fz", "radius")}, "insert.radius or potting.radius"),
        ({"inserts": grid(1001)}, "limit of 1,000"),
        ({"edges": 'edge = "free"'}, "every edge is free"),
        ({"edges": f'{TWO_EDGES}, edge_x_min = "free"'}, "turn about its one supported edge"),
        ({"edges": TWO_EDGES, "inserts": INSERTS.replace("Fz", "Fx")}, "slide along x"),
        ({"edges": "radius = 50"}, "Keep one outline"),
        ({"more": BOX.format('["A", "b"]')}, "is not an insert"),
        ({"more": BOX.format('["A", "A"]')}, "Name each insert once"),
        (
            {"inserts": INSERTS.replace("Fz = 200", 'insert.joint = "bolted"')},
            "washer_radius: is missing",
        ),
        ({"more": "load = { axial = 100 }"}, "Give Fz under"),
        ({"more": "load = { temperature_change = 10 }"}, "expansion: is missing"),
        ({"more": "design = { ultimate_factor = 2 }"}, "round panels only"),
    ],
)
def test_a_bad_panel_is_refused_with_the_cause(thomsen, write, changes, cause):
    run = thomsen("solve", write(**changes))
    assert (run.returncode, cause in " ".join(run.stderr.split())) == (2, True), run.stderr


@pytest.mark.usefixtures("no_meshing")
def test_a_model_that_would_not_fit_in_memory_is_refused(thomsen, write, monkeypatch):
    monkeypatch.setattr(memory, "memory_left", lambda _: Allowance(2e9, "ulimit -v"))
    file = write(grid(100).replace("y = 20 ", "y = 20, Fz = 1 "))
    text = file.read_text().replace("length = 90, width = 60", "length = 400, width = 400")
    file.write_text(text.replace("refinement = 0.4, degree = 4", "refinement = 2"))
    run = thomsen("check", file)
    message = " ".join(run.stderr.split())
    assert run.returncode == 2
    assert re.search(r"need about [\d.]+ GB of memory, and ulimit -v leaves 2 GB", message)


def test_a_model_that_its_estimate_let_by_is_refused_once_it_is_meshed(thomsen, write, monkeypatch):
    monkeypatch.setattr(structure, "estimate_bytes", lambda *_: 0)
    monkeypatch.setattr(memory, "memory_left", lambda _: Allowance(1e6, "the machine"))
    run = thomsen("solve", write())
    assert (run.returncode, "leaves 0.001 GB" in " ".join(run.stderr.split())) == (2, True)


@pytest.mark.usefixtures("no_meshing")
@pytest.mark.parametrize(
    "command",
    [
        "compare",
        "stiffness",
        "curve",
        "study",
        "solve --model 2d",
        "check --model 2d",
        "solve --at 9",
    ],
)
def test_commands_for_round_panels_say_so(thomsen, command):
    name, *options = command.split()
    run = thomsen(name, EXAMPLE, *options)
    assert (run.returncode, "round panels only" in " ".join(run.stderr.split())) == (2, True)


@pytest.mark.usefixtures("no_meshing")
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("case,insert,Fz [N]\n1,C,5", "no insert or bracket"),
        ("case,insert,Fz [N]\n1,A,5\n1,A,6", "as row 2 does"),
        ("insert,Fz [N]\nA,5\nA,6\nB,1", "which rows act together"),
        ("Scenario,insert,Fz [N]\nlanding,A,5\ngust,B,-6", "Scenario=case"),
        ("case,insert,Fz [N]\n,A,5\n1,B,6", "has no load case"),
        ("case,insert,Foot,Fz [N]\n1,A,B,5", "names both"),
        ("Fz [N]\n5", "no column that names"),
        ("insert,Fz [N],potting.radius [mm]\nA,5,9", "round panels only"),
        ("insert,Fz [N],pressure_top [MPa]\nA,5,1\nB,5,2", "differs within one load case"),
    ],
)
def test_a_bad_table_of_loads_is_refused(thomsen, write, tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    run = thomsen("check", write(), "--loads", "t.csv")
    assert (run.returncode, cause in " ".join(run.stderr.split())) == (2, True), run.stderr


def loads_of(file, text, **reading):
    """By load case: Fz on each insert, and then on each bracket."""
    file.with_name("t.csv").write_text(text)
    case = tf.load_case(file)
    found = from_table(case, whole_table(case, file.with_name("t.csv"), reading))
    loads = found.loads[:, [slot.component == "Fz" for slot in case.load_case.slots]].tolist()
    return dict(zip(found.names, loads, strict=True)), {x.code for x in found.notes}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("case,case note,insert,Fz [N]\n1,fore,A,5\n1,aft,B,6", {"1": [5, 6]}),
        ("case,insert,Fz [N]\nLaunch,A,5\nlaunch,B,6", {"Launch": [5, 6]}),
        ("time [s],insert,Fz [N]\n0.1,A,5\n0.10,B,6", {"0.1": [5, 6]}),
        ("Load cases,insert,Fz [N]\nup,A,5\ndown,B,6", {"up": [5, 0], "down": [0, 6]}),
        ("note,Foot,Fz [N]\nfore,A,5\naft,B,6", {"all rows": [5, 6]}),
    ],
)
def test_which_rows_act_together(write, text, expected):
    assert loads_of(write(), text)[0] == expected


def test_inserts_and_brackets_may_have_a_column_each(write):
    text = "case,insert,bracket,Fz [N]\n1,A,,5\n2,,box,25"
    loads, codes = loads_of(write(more=BOX.format('["A", "B"]')), text)
    assert loads == {"1": [5, 0, 0], "2": [0, 0, 25]}
    assert "bracket-shares-again" in codes


def test_a_row_counter_is_not_taken_for_the_inserts_numbers(write):
    file = write(INSERTS.replace('"A"', "1").replace('"B"', "2"))
    text = "No,case,Foot,Fz [N]\n1,up,2,12\n2,up,1,3"
    for doubtful in (text, "Run,Fz [N]\n1,5\n2,6"):
        with pytest.raises(tf.InputError, match="might name its inserts"):
            loads_of(file, doubtful)
    assert loads_of(file, text, columns=["Foot=insert"])[0] == {"up": [3, 12]}


def test_inserts_may_be_listed_in_a_table(thomsen, write, tmp_path):
    listed = tf.load_case(write(INSERTS.replace("60, y = 30", "60, y = 30, potting.radius = 9")))
    text = "name;x [cm];y [mm];Fz [kN];potting.diameter [mm];note\nA;3;30;0,2;;left\nB;6;30;;18;"
    (tmp_path / "i.csv").write_text(text)
    read = tf.load_case(file := write('"i.csv"'))
    for case in (listed, read):
        found = [(x.name, x.x, x.y, x.Fz, case.joints[x.name].potting_radius) for x in case.inserts]
        assert found == [("A", 30, 30, 200, 8), ("B", 60, 30, 0, 9)]
    (tmp_path / "i.csv").write_text(text.replace("note", "depth"))
    assert "has no meaning here" in thomsen("solve", file).stderr


@pytest.mark.slow
def test_a_check_writes_its_report_plan_and_fields_with_names_as_text(thomsen, write, tmp_path):
    name = "=<b>$x^$"
    found = thomsen(
        "check", write(INSERTS.replace('"A"', f'"{name}"')), "--json", "--out", "o", "--no-evidence"
    ).json
    own = found["inserts"][name]
    assert (found["insert"], found["margin"], own["load"][2]) == (name, own["margin"], 200)
    assert found["inserts"]["B"]["knock_down"] is None
    page = (tmp_path / "o/report.html").read_text()
    assert ("=&lt;b&gt;" in page, name in page) == (True, False)
    assert {"plan.png", "margins.png", "fields.png"} <= {x.name for x in (tmp_path / "o").iterdir()}
    with (tmp_path / "o/modes.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["insert"] == f"'{name}"
    body = pv.read(tmp_path / "o/panel.vtu")
    assert body.volume == pytest.approx((90 * 60 - 2 * np.pi * 25) * 10.8, rel=1e-3)
    solved = thomsen("solve", "p.toml", "--json").json
    assert body["u [mm]"][:, 2].max() == pytest.approx(solved["deflection"], rel=0.02)
    assert set(solved["inserts"]["B"]) == {"motion", "load", "core_shear_peak"}


def test_the_view_shows_the_panel_deformed_by_the_stated_scale(write):
    result = tf.solve(tf.load_case(write()))
    plotter = panel_scene(result, "u_z", "3d", 20, off_screen=True).plotter
    panel = next(iter(plotter.renderers[0].actors.values())).mapper
    assert panel.dataset.bounds[5] == pytest.approx(5.4 + 20 * result.deflection, rel=0.01)
    assert panel.scalar_range[1] == pytest.approx(result.deflection, rel=0.01)
    plotter.close()


@pytest.mark.slow
def test_the_example_passes_with_least_margin_beside_the_free_edge(thomsen):
    run = thomsen(
        "check", EXAMPLE, "--loads", EXAMPLE.with_name("equipment-box-loads.csv"), "--json"
    )
    assert (run.returncode, run.json["status"], run.json["insert"] in "AB") == (0, "passes", True)
    lifts = [x["load"][2] for x in run.json["rows"] if x["load_case"] == "launch z"]
    assert (len(lifts), sum(lifts)) == (4, pytest.approx(1200))
