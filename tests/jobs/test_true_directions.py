"""True directions in the stiffness, load tables, envelopes and the output of a round case."""

import csv
import json
import pickle

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.read.helpers import read_loads
from thomsen_fenicsx.jobs.check.envelope import envelopes
from thomsen_fenicsx.model_kinds import DIRECTIONAL
from thomsen_fenicsx.report.presenters.solve import write_profiles
from thomsen_fenicsx.report.viewer.round_scene import round_scene

OFF_AXIS = tf.load_case(DATA / "laminates/off-axis-side-loads.toml")
COARSE = {"model.refinement": 0.3, "model.degree": 3}
UNLOADED = {"load.axial": 0, "load.shear": 0, "load.moment": 0}


def turned(degrees, **values):
    """The panel on its isotropic core, with its layup turned about z."""
    layup = "/".join(str(angle + degrees) for angle in (45, -45, 0))
    return OFF_AXIS.with_values({"top_face.layup": f"[{layup}]"} | COARSE | values)


def write(tmp_path, header, rows):
    file = tmp_path / "loads.csv"
    file.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return file


def on_unit_diagonal(matrix, like):
    return matrix / np.sqrt(np.outer(np.diag(like), np.diag(like)))


@pytest.mark.slow
def test_the_stiffness_gives_the_motions_of_calculix():
    expected = json.loads((DATA / "laminates/values.json").read_text())["off-axis-side-loads"]
    motion = np.linalg.solve(tf.stiffness(OFF_AXIS).matrix, OFF_AXIS.load.on_insert)
    assert motion[[0, 2, 4]] == pytest.approx(
        [expected[name] for name in ("sway", "deflection", "tilt")], rel=0.015
    )


@pytest.mark.slow
def test_the_stiffness_is_symmetric_and_turns_with_the_layup():
    spring, other = tf.stiffness(turned(0)), tf.stiffness(turned(30))
    K = spring.matrix
    assert abs(on_unit_diagonal(K - K.T, K)).max() < 1e-4
    assert K[0, 0] > 1.05 * K[1, 1]
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turn = np.kron(np.eye(2), [[c, -s, 0], [s, c, 0], [0, 0, 1]])
    assert abs(on_unit_diagonal(other.matrix - turn @ K @ turn.T, K)).max() < 1e-4
    assert other.centre_depth == pytest.approx(spring.centre_depth, rel=1e-4)

    # A diagonal spring at that depth, under random motions of the top surface.
    motions = np.random.default_rng(0).normal(size=(100_000, 6)) / np.sqrt(np.diag(K))
    at_depth = motions.copy()
    at_depth[:, :3] += np.cross(motions[:, 3:], [0, 0, -other.centre_depth])
    ratios = at_depth**2 @ other.diagonal / np.vecdot(motions @ other.matrix, motions)
    assert 0.9 * other.diagonal_error < abs(ratios - 1).max() <= other.diagonal_error
    content = tf.as_json(other)
    assert content["material_directions"] == "true"
    assert f"at most {other.diagonal_error:.1%}" in content["pbush"]["card"]
    assert max(map(len, content["pbush"]["card"].splitlines())) <= 80


@pytest.mark.slow
def test_a_tables_loads_act_in_the_materials_axes(tmp_path):
    """A load along y is a load along x on the layup turned back by a quarter."""
    expected = tf.check(turned(-90))
    along_y = write(tmp_path, "Fz [N],Fy [N],Mx [N*mm]", [(300, 800, -4000)])
    table = tf.check_loads(turned(0, **UNLOADED), along_y)
    assert table.margin[0] == pytest.approx(expected.margin, rel=1e-3)
    assert np.exp(1j * table.theta[0]) == pytest.approx(
        1j * np.exp(1j * expected.worst.theta), abs=0.02
    )
    assert tf.as_json(table)["directions"] == "true"

    expected = tf.check(turned(30))  # the 0 degree ply lies 30 degrees from the load
    along_x = write(tmp_path, "Fz [N],Fx [N],My [N*mm]", [(300, 800, 4000)])
    table = tf.check_loads(turned(0, **UNLOADED), along_x, material_angle="30 deg")
    assert table.margin[0] == pytest.approx(expected.margin, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"load.temperature_change": -20, "core.expansion": 4e-5, "potting.expansion": 6e-5}
        | {"top_face.ply.expansion": 0, "top_face.ply.expansion_across": 3e-5}
        | {"insert.expansion": 2e-5},
    ],
)
def test_a_shear_with_no_direction_takes_its_worst(tmp_path, fixed):
    case = turned(0, **UNLOADED, **fixed)
    angles = np.radians(np.arange(0, 360, 7))
    rows = [(100, 2000 * np.cos(angle), 2000 * np.sin(angle)) for angle in angles]
    each = tf.check_loads(case, write(tmp_path, "Fz [N],Fx [N],Fy [N]", rows)).load_factor
    check = tf.check_loads(case, write(tmp_path, "axial [N],shear [N]", [(100, 2000)]))
    assert each[0] > 1.03 * each.min()  # so x is a lucky direction
    assert 0.99 * each.min() < check.load_factor[0] <= each.min()
    assert "worst-direction" in [warning.code for warning in check.warnings]


@pytest.mark.parametrize(
    ("header", "reading", "is_any"),
    [
        ("id,Fx [N]", {}, False),
        ("id,Fx [N]", {"axis": "-z"}, False),
        ("id,Fx [N]", {"material_angle": "any"}, True),
        ("id,Fy [N]", {"axis": "x"}, True),
        ("id,Fx [N]", {"axis": "x"}, False),  # which is a pull
        ("id,Fy [N]", {"axis": "x", "material_angle": 0}, False),
        ("element,Fx [N]", {"axis": "z"}, True),
        ("id,Bush X Force [N]", {"axis": "z"}, True),
        ("id,moment [N*mm]", {}, True),
        ("id,moment [N*mm]", {"material_angle": 0}, True),
        ("id,shear [N]", {"material_angle": 30}, True),
        ("id,shear force at I [N]", {"material_angle": 0}, True),
    ],
)
def test_which_tables_have_no_known_direction(tmp_path, header, reading, is_any):
    table = read_loads(write(tmp_path, header, [(1, 100)]), tf.Case.dotted_keys(), reading)
    assert table.has_any_direction == is_any


def test_a_material_angle_that_cannot_act_is_refused(tmp_path):
    file = write(tmp_path, "insert,Fx [N]", [("A", 100)])
    with pytest.raises(tf.InputError, match="not an angle"):
        tf.check_loads(OFF_AXIS, file, material_angle="L")
    with pytest.raises(tf.InputError, match="for a table of loads"):
        tf.size(OFF_AXIS, "potting.radius", material_angle=0)
    panel = tf.load_case(DATA.parents[1] / "examples/equipment-box.toml")
    with pytest.raises(tf.InputError, match="round panels only"):
        tf.check_loads(panel, file, material_angle=0)


@pytest.mark.slow
def test_the_envelopes_hold_for_their_directions(tmp_path):
    case = turned(0, **{"load.moment": 0})
    worst, along_x = envelopes(case, DIRECTIONAL, None, points=5)
    rows = zip(along_x.axial, along_x.shear, strict=True)
    on_x = tf.check_loads(case, write(tmp_path, "Fz [N],Fx [N]", rows))
    assert on_x.margin == pytest.approx(np.zeros(5), abs=1e-3)
    angles = np.radians(np.arange(0, 180, 6))
    rows = [(worst.axial[2], *worst.shear[2] * np.array([np.cos(a), np.sin(a)])) for a in angles]
    all_round = tf.check_loads(case, write(tmp_path, "Fz [N],Fx [N],Fy [N]", rows))
    assert 0 <= all_round.margin.min() < 0.01


@pytest.mark.slow
def test_a_pull_shows_its_worst_angle(tmp_path):
    """One ply at 60 degrees is symmetric about its fibres, and stiffest along them."""
    values = {"top_face.layup": "[60_3]", "load.shear": 0, "load.moment": 0}
    result = pickle.loads(pickle.dumps(tf.solve(OFF_AXIS.with_values(COARSE | values))))
    content = tf.as_json(result, at=[20])
    assert content["directions"] == tf.as_json(tf.check(result))["directions"] == "true"
    (at_radius,) = content["at"]
    tau = at_radius["largest"]["tau"]
    assert np.degrees(tau["theta"]) % 180 == pytest.approx(60)
    assert abs(tau["value"]) > 1.1 * abs(at_radius["tau"])

    write_profiles(result, tmp_path / "profiles.csv")
    with (tmp_path / "profiles.csv").open() as file:
        line = min(csv.DictReader(file), key=lambda line: abs(float(line["r [mm]"]) - 20))
    along_fibres = result.at(float(line["r [mm]"]), np.radians(60)).tau
    assert float(line["tau least [MPa]"]) == pytest.approx(along_fibres)

    scene = round_scene([result], "sigma_rr", "section", 0, off_screen=True)
    view = scene.plotter.renderers[0]
    assert "theta = 60 deg" in view.actors["caption"].GetText(2)
    assert abs(view.actors["field"].mapper.dataset.points[:, 1]).max() < 1e-4  # it faces the camera
    scene.plotter.close()


def test_a_model_that_averages_says_so(caplog):
    case = turned(0, **{"model.theory": "thomsen"})
    content = tf.as_json(tf.solve(case))
    assert content["directions"] == "averaged"
    assert "directions-averaged" in content["warning_codes"]
    tf.weak_form(case)
    assert "averages the directions" in caplog.text
