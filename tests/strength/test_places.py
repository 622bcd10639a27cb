"""Panels of any shape: that every peak is read, and that it is listed under its own place."""

import csv
import json

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.plan.cross_lines import CrossLines
from thomsen_fenicsx.models.panel.plan.landmarks import Landmarks
from thomsen_fenicsx.report.presenting import presenter
from validation.missed_peaks import sampled_over_read, seeded_case

CORE, FACE = 10.0, 0.5
SANDWICH = {
    "top_face": {"E": 70e3, "nu": 0.3, "thickness": FACE, "strength": 300},
    "core": {"kind": "isotropic", "thickness": CORE, "E": 260, "nu": 0.3, "shear_strength": 1.5},
    "model": {"refinement": 0.5, "degree": 4},
}
PLAIN = SANDWICH | {"panel": {"length": 450, "width": 300}, "load": {"pressure_top": 0.01}}


def checked(tables):
    case = tables if isinstance(tables, tf.Case) else tf.Case.read(tables)
    return check_panel(case, LoadCases.own(case), against_lone=False)


def navier(a, b, pressure):
    """The faces' von Mises stress at the centre, and the core's shear at mid-side of a long edge.

    A simply supported sandwich has the moments and shears of a thin plate.
    """
    m, n = np.meshgrid(*[np.arange(1, 802, 2)] * 2)
    alpha, beta = m * np.pi / a, n * np.pi / b
    bending = 16 * pressure / (np.pi**2 * m * n * (alpha**2 + beta**2) ** 2)  # D times w
    at_centre = bending * np.sin(m * np.pi / 2) * np.sin(n * np.pi / 2)
    Mx = (at_centre * (alpha**2 + 0.3 * beta**2)).sum()
    My = (at_centre * (beta**2 + 0.3 * alpha**2)).sum()
    Qy = (bending * (alpha**2 + beta**2) * beta * np.sin(m * np.pi / 2)).sum()
    d = CORE + FACE
    inertia = FACE * d**2 / 2 + FACE**3 / 6 + 260 / 70e3 * CORE**3 / 12
    return np.sqrt(Mx**2 + My**2 - Mx * My) * (d + FACE) / 2 / inertia, Qy / d


@pytest.mark.slow
def test_a_plain_panel_fails_where_and_when_naviers_series_says():
    found = tf.check(tf.Case.read(PLAIN | {"model": {}}))
    face_stress, core_shear = navier(450, 300, 0.01)
    face = found.places["mid-span"].modes["bottom_face"]
    assert face.load_factor == pytest.approx(300 / face_stress, rel=0.02)
    assert (face.x, face.y) == pytest.approx((225, 150), abs=30)
    for name in ("edge_y_min", "edge_y_max"):
        edge = found.places[name]
        assert (edge.governing, edge.x) == ("core_shear", pytest.approx(225, abs=30))
        assert edge.load_factor == pytest.approx(1.5 / core_shear, rel=0.04)
    assert found.result.core_shear_peak == pytest.approx(core_shear, rel=0.04)
    assert (found.insert, found.inserts, found.margins.shape) == (None, {}, (1, 0))
    assert f"core_shear at {found.place}" in found.verdict
    assert not any("insert" in mode or "punch" in mode for mode in found.not_checked)


@pytest.mark.slow
def test_a_table_of_pressures_on_a_panel_with_no_insert_is_written_by_place(tmp_path):
    (table := tmp_path / "t.csv").write_text("case,pressure_top [MPa]\nlow,0.01\nhigh,0.2\n")
    found = tf.check_loads(tf.Case.read(PLAIN), table)
    _, core_shear = navier(450, 300, 0.2)
    assert (found.status, found.places["edge_y_min"].load_case) == ("fails", "high")
    assert found.margin + 1 == pytest.approx(1.5 / core_shear, rel=0.04)
    content = json.loads(json.dumps(tf.as_json(found)))
    assert (content["insert"], content["inserts"]) == (None, {})
    assert content["places"][content["place"]]["margin"] == found.margin
    assert [(row["load_case"], row["place"][:6]) for row in content["rows"]] == [
        ("high", "edge_y"),
        ("low", "edge_y"),
    ]
    presenter(found).section(tmp_path)
    with (tmp_path / "table-places.csv").open(encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    assert (lines[0]["load case"], lines[0]["place"]) == ("high", found.place)
    assert {line["place"] for line in lines} == set(found.places)


@pytest.mark.slow
def test_a_failure_at_a_support_has_its_own_name_and_stays_under_the_nearest_insert():
    panel = {"length": 300, "width": 60, "edge": "free", "edge_x_min": "clamped"}
    joint = {
        "insert": {"kind": "through", "radius": 5},
        "potting": {"E": 2500, "nu": 0.3, "radius": 12},
        "inserts": [{"name": "tip", "x": 265, "y": 30, "Fz": 100}],
    }
    found = checked(SANDWICH | joint | {"panel": panel})
    beam_stress = 100 * 265 / (60 * FACE * (CORE + FACE))
    assert found.place.startswith(("edge_x_min", "corner at (0,"))
    assert 300 / (1.6 * beam_stress) < found.margin + 1 < 300 / beam_stress
    tip = found.inserts["tip"]
    assert (found.insert, tip.margin, tip.place) == ("tip", found.margin, found.place)
    assert found.places["tip"].margin > found.margin
    assert found.places["tip"].x == pytest.approx(265, abs=12 + 2 * CORE)


@pytest.mark.slow
def test_a_hole_in_a_slanting_strip_concentrates_its_stress_as_howland_found():
    """It is cooled between two clamps. A hole a fifth as wide gives 3.14 times the gross stress."""
    along = np.exp(0.3j)
    corners = np.array([-150 - 40j, 150 - 40j, 150 + 40j, -150 + 40j]) * along
    tables = {
        "panel": {"outline": [[z.real, z.imag] for z in corners], "sides": ["free", "clamped"] * 2},
        "top_face": SANDWICH["top_face"] | {"expansion": 23e-6},
        "core": SANDWICH["core"] | {"E": 26, "expansion": 23e-6},
        "cutouts": [{"name": "hole", "x": 0, "y": 0, "radius": 8}],
        "load": {"temperature_change": -20},
        "model": {"degree": 4},
    }
    found = checked(tables)
    section = (70 + 1j * np.linspace(-38, 38, 20)) * along
    xx, yy, *_ = found.result.stress(section.real, section.imag, (CORE + FACE) / 2)
    face = found.places["hole"].modes["top_face"]
    assert 300 / face.load_factor == pytest.approx(3.14 * (xx + yy).mean(), rel=0.03)
    assert abs((complex(face.x, face.y) / along).imag) == pytest.approx(8, abs=0.1)


@pytest.mark.slow
def test_a_dense_sampling_of_a_seeded_shape_finds_nothing_worse():
    case = seeded_case(3, refinement=0.4)
    assert all([case.cutouts, case.hard_points, case.plates, case.pressures, not case.inserts])
    found = checked(case)
    ratios = sampled_over_read(found, count=8000)
    assert max(ratios.values()) < 1.03
    assert ratios["core_shear"] > 0.9
    assert found.place == "pressure 1"


@pytest.mark.slow
def test_a_sharp_notch_is_read_at_a_stated_distance_and_needs_a_margin_of_one():
    tables = PLAIN | {
        "panel": {"outline": [[0, 0], [160, 0], [160, 80], [80, 80], [80, 160], [0, 160]]}
    }
    found = checked(tables)
    notch = found.places["corner at (80, 80)"]
    assert found.place == "corner at (80, 80)"
    assert np.hypot(notch.x - 80, notch.y - 80) == pytest.approx(CORE / 4, abs=0.3)
    (warning,) = [each for each in found.warnings if each.code == "sharp-corner"]
    assert "2.5 mm away from them: corner at (80, 80)." in warning
    assert "sharp-corner-may-fail" not in [each.code for each in found.warnings]

    nearly = checked(tables | {"load": {"pressure_top": 0.01 * notch.load_factor / 1.8}})
    assert nearly.status == "inconclusive"
    assert "sharp-corner-may-fail" in [each.code for each in nearly.warnings]


def test_no_point_of_a_panel_is_far_from_a_line_of_its_own_inserts_share():
    inserts = [{"x": 40, "y": 40}, {"x": 70, "y": 45}, {"x": 500, "y": 60}]
    outline = [[0, 0], [600, 0], [600, 100], [100, 100], [100, 500], [0, 500]]
    joint = {"insert": {"kind": "through", "radius": 5}, "inserts": inserts}
    case = tf.Case.read(PLAIN | joint | {"panel": {"outline": outline}})
    landmarks = Landmarks(case)
    lines = CrossLines(case, landmarks, overlap=0.0)
    centres = np.array([complex(each["x"], each["y"]) for each in inserts])
    read = []
    for share in range(3):
        origins, directions, lengths = lines.of_share(share)
        points = (origins + np.linspace(0.01, 0.99, 40)[:, None] * lengths * directions).ravel()
        distances = abs(points[:, None] - centres)
        # Only where three shares meet may a piece clip the corner of another.
        assert (distances[:, share] < distances.min(axis=1) + 0.05).mean() > 0.99
        read.append(points)
    anywhere = np.random.default_rng(0).uniform(0, 600, (2000, 2)) @ [1, 1j]
    beyond_rays = abs(anywhere[:, None] - centres).min(axis=1) > 110
    anywhere = anywhere[beyond_rays & (case.layout.boundary.depth(anywhere) > 0)]
    assert abs(anywhere[:, None] - np.hstack(read)).min(axis=1).max() < 12


def test_a_users_name_keeps_its_place_and_the_built_in_one_gives_way():
    hole = {"name": "mid-span", "x": 50, "y": 50, "radius": 5}
    names = Landmarks(tf.Case.read(PLAIN | {"cutouts": [hole]})).place_names
    assert len(names) == len(set(names))
    assert {"mid-span", "the mid-span"} <= set(names)
