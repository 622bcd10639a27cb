"""A whole panel's masses: their weight, their total and their vibration."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf

STRUCTURES = Path(__file__).parents[1] / "data/structures"
G = 9.80665
FACE = {"E": 70e3, "nu": 0.3, "thickness": 0.5, "density": 2700, "strength": 300}
CORE = {"kind": "honeycomb", "E": 900, "G": 150, "thickness": 10, "density": 60}
PLAIN = {"panel": {"length": 300, "width": 300}, "top_face": FACE, "core": CORE}
COARSE = {"refinement": 0.4, "degree": 4}
PLY = {"thickness": 0.2, "E1": 60e3, "E2": 50e3, "G12": 5e3, "nu12": 0.1}
# Six inserts share one condensed disc, and a seventh is meshed in the far field.
LADEN = {
    "panel": {"length": 400, "width": 300, "edge": "clamped", "added_mass": 1.5},
    "top_face": {
        "layup": "[0a/0b]",
        "plies": {"a": PLY | {"density": 1000}, "b": PLY | {"density": 2000}},
    },
    "bottom_face": FACE,
    "core": CORE,
    "potting": {"E": 2500, "nu": 0.3, "strength": 40, "radius": 9, "density": 700},
    "insert": {"kind": "through", "radius": 5, "mass": "10 g"},
    "inserts": [
        *({"x": 80 + 110 * (i % 3), "y": 70 + 100 * (i // 3)} for i in range(6)),
        {"x": 60, "y": 250, "potting": False, "mass": 0.2},
    ],
    "brackets": [{"inserts": [1, 2, 4], "x": 120, "y": 110, "height": 30, "mass": "2 lb"}],
    "hard_points": [
        {"x": 200, "y": 250, "length": 40, "width": 30, "E": 9e3, "nu": 0.3, "density": 1800}
    ],
    "plates": [{"x": 330, "y": 250, "length": 50, "width": 20, "face": "bottom", **FACE}],
    "load": {"g_x": 2, "g_y": "-9.80665 m/s^2", "g_z": "10 g"},
    "model": {"refinement": 0.2, "degree": 2},
}


def laden_by_hand():
    """List LADEN's masses as rows of kg, x, y and z."""
    sandwich = [(200e-9, 5.3), (400e-9, 5.1), (750e-9, 5.2), (600e-9, 0), (2100e-9, -5.25)]
    bore = math.pi * 5**2
    rows = [(400 * 300 * per_area, 200, 150, z) for per_area, z in sandwich]
    for insert in LADEN["inserts"]:
        at = (insert["x"], insert["y"])
        rows += [(-bore * per_area, *at, z) for per_area, z in sandwich]
        rows.append((insert.get("mass", 0.01), *at, -0.05))
        if "potting" not in insert:
            rows.append(((math.pi * 9**2 - bore) * 10 * 640e-9, *at, 0))
    rows.append((2 * 0.45359237, 120, 110, 35.4))
    rows.append((40 * 30 * 10 * 1740e-9, 200, 250, 0))
    rows.append((50 * 20 * 0.5 * 2700e-9, 330, 250, -5.75))
    return np.array(rows)


@pytest.mark.slow
def test_reactions_balance_the_weight_of_every_part():
    result = tf.solve(tf.Case(**LADEN))
    assert len(result.solution.discs) == 6
    parts = laden_by_hand()
    mass = parts[:, 0].sum()
    centre = parts[:, 0] @ parts[:, 1:] / mass
    assert result.total_mass == pytest.approx(mass, rel=1e-5)
    assert result.centre_of_gravity == pytest.approx(centre, abs=2e-3)
    weight = mass * G * np.array([2, -1, 10])
    moment = np.cross(centre - [0, 0, 5.4], weight)
    assert -result.reactions == pytest.approx([*weight, *moment], rel=2e-5)
    assert tf.as_json(result)["total_mass"] == result.total_mass


@pytest.mark.slow
def test_the_mass_matrix_has_the_mass_of_every_part_also_in_discs():
    case = tf.Case(**LADEN | {"panel": LADEN["panel"] | {"edge": "free"}})
    modes = tf.frequencies(case, count=7)
    assert modes.frequencies[:6].tolist() == [0] * 6
    assert modes.frequencies[6] > 100
    # The rigid modes of a free panel take all the mass, and the others none.
    together = modes.effective_mass.sum(axis=0)
    assert together == pytest.approx([laden_by_hand()[:, 0].sum()] * 3, rel=1e-5)
    assert (together <= modes.total_mass).all()
    assert {"free-motions", "feet-taken-as-rigid"} <= {warning.code for warning in modes.warnings}


def sandwich_plate_frequency(m, n):
    """Give PLAIN's frequency with m and n half waves, for thin faces on a core in shear."""
    k2 = (m * m + n * n) * (math.pi / 300) ** 2
    bending = 70e3 / 0.91 * 0.5 * 10.5**2 / 2
    shear = 150 * 10.5**2 / 10
    rotation_share = 1 / (1 + bending * k2 / shear)
    mass = 3300e-12 + (2700e-12 * 5.25**2 + 60e-12 * 10**3 / 12) * k2 * rotation_share**2
    return math.sqrt(bending * k2**2 * rotation_share / mass) / (2 * math.pi)


def test_a_square_plate_has_its_repeated_frequencies_and_effective_masses():
    modes = tf.frequencies(tf.Case(**PLAIN))
    waves = [(1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1)]
    expected = [sandwich_plate_frequency(*each) for each in waves]
    assert modes.frequencies == pytest.approx(expected, rel=5e-3)
    along_z = modes.effective_mass[:, 2] / modes.total_mass
    assert along_z[0] == pytest.approx(64 / math.pi**4, rel=5e-3)
    assert along_z[4:].sum() == pytest.approx(2 * 64 / 9 / math.pi**4, rel=1e-2)
    assert not modes.warnings


def test_a_mode_that_is_short_for_the_mesh_is_warned_of():
    modes = tf.frequencies(tf.Case(**PLAIN, model={"refinement": 0.3}), count=13)
    assert modes.frequencies[-1] > 1.01 * sandwich_plate_frequency(2, 4)
    (warning,) = modes.warnings
    assert warning.code == "mode-short-for-mesh"
    assert "13" in warning


def test_a_heavy_soft_core_is_warned_of():
    core = {"kind": "isotropic", "E": 3, "nu": 0.3, "thickness": 60, "density": 200}
    modes = tf.frequencies(tf.Case(**PLAIN | {"core": core}, model=COARSE))
    assert "local-resonance" in [warning.code for warning in modes.warnings]


@pytest.mark.slow
def test_a_box_on_cleats_vibrates_as_in_calculix():
    known = json.loads((STRUCTURES / "values.json").read_text())["box-on-cleats"]["frequencies"]
    modes = tf.frequencies(tf.load_case(STRUCTURES / "box-on-cleats.toml"), count=len(known))
    assert modes.frequencies == pytest.approx(known, rel=0.02)
    assert (modes.effective_mass.sum(axis=0) <= modes.total_mass).all()
    assert modes.effective_mass[:, 2].sum() > 3  # kg, which is the box


ON_SPRINGS = PLAIN | {
    "panel": {"length": 60, "width": 60, "edge": "free"},
    "insert": {"kind": "through", "radius": 10},
    "inserts": [{"x": 30, "y": 30, "mass": 2, "stiffness": {"uz": 50}}],
    "model": COARSE,
}


def test_a_mass_on_a_spring_keeps_five_free_motions():
    modes = tf.frequencies(tf.Case(**ON_SPRINGS))
    mass = 2 + 3300e-9 * (60**2 - math.pi * 10**2)
    on_spring = math.sqrt(50e3 / mass) / (2 * math.pi)
    assert modes.frequencies == pytest.approx([0] * 5 + [on_spring], rel=1e-4)
    assert modes.effective_mass[5] == pytest.approx([0, 0, mass], rel=1e-4)


def test_a_weightless_bracket_on_one_pin_adds_no_mode():
    pinned = [{"inserts": [1], "x": 35, "y": 30, "height": 20, "feet": "pinned"}]
    found = [tf.frequencies(tf.Case(**ON_SPRINGS, brackets=each)) for each in ([], pinned)]
    assert found[1].frequencies == pytest.approx(found[0].frequencies, rel=1e-6)


@pytest.mark.slow
def test_the_command_reports_a_free_panel(thomsen, tmp_path):
    lines = ['units = "mm-N-MPa"', "panel = { length = 200, width = 100, edge = 'free' }"]
    for name, table in (("top_face", FACE), ("core", CORE), ("model", COARSE)):
        lines += [f"{name}.{key} = {value!r}" for key, value in table.items()]
    (tmp_path / "free.toml").write_text("\n".join(lines))
    run = thomsen("frequencies", "free.toml", "--count", 7, "--json", "--out", "out")
    assert run.returncode == 0, run.stderr
    assert np.count_nonzero(run.json["frequencies"]) == 1
    assert run.json["total_mass"] == pytest.approx(200 * 100 * 3300e-9)
    assert "Natural frequencies" in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/mode-shapes.png").is_file()
    assert thomsen("frequencies", "free.toml", "--count", 0).returncode == 2


@pytest.mark.slow
def test_a_table_of_accelerations_is_the_same_as_pressures(tmp_path):
    strong = CORE | {"shear_strength": 1, "compressive_strength": 2, "tensile_strength": 2}
    case = tf.Case(**PLAIN | {"core": strong}, model=COARSE)
    (tmp_path / "g.csv").write_text("case,g_z\nup,2000\ndown,-4000\n")
    check = tf.check_loads(case, tmp_path / "g.csv")
    pressed = tf.check(case.with_values({"load.pressure_top": 4000 * G * 3300e-9}))
    assert 1 + check.margin == pytest.approx(1 + pressed.margin, rel=0.02)
    assert tf.as_json(check)["total_mass"] == pytest.approx(300**2 * 3300e-9)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"potting.density": None}, "potting.density"),
        ({"top_face.plies.b.density": None}, "top_face.plies.b.density"),
        ({"plates.1.density": None}, "plates.plate 1.density"),
        ({"hard_points.1.density": None}, "hard_points.hard point 1.density"),
        ({"brackets.1.inertia": [1, 2]}, "inertia"),
        ({"load.g_x": "3 N"}, "load.g_x"),
    ],
)
def test_a_missing_density_or_a_bad_mass_is_refused_by_name(change, key):
    with pytest.raises(tf.InputError) as refusal:
        tf.Case(**LADEN).with_values(change)
    assert refusal.value.key.endswith(key)


def test_a_round_case_takes_no_mass_and_its_dump_has_none():
    tables = PLAIN | {"panel": {"radius": 60}, "insert": {"kind": "through", "radius": 5}}
    dump = tf.Case(**tables).model_dump()
    assert "g_z" not in dump["load"]
    assert "mass" not in dump["insert"]
    with pytest.raises(tf.InputError, match=r"load\.g_z: is for whole panels only"):
        tf.Case(**tables, load={"g_z": 3})
    with pytest.raises(tf.InputError, match="whole panels only"):
        tf.frequencies(tf.Case(**tables))
