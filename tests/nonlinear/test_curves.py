"""Load-deflection curves, against CalculiX, closed forms and the linear solve.

tests/data/curves/values.json is from CalculiX 2.20: CAX8R, finite strains, good to 1 %.
"""

import json
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import thomsen_fenicsx as tf
from tests.conftest import DATA, spawn_thomsen
from thomsen_fenicsx.model_kinds import EXTENDED
from thomsen_fenicsx.nonlinear import newton
from thomsen_fenicsx.nonlinear.body import STRESS
from thomsen_fenicsx.nonlinear.problem import Problem
from thomsen_fenicsx.report.presenting import presenter
from validation.curves import gap
from validation.real_panels import draw

REFERENCES = json.loads((DATA / "curves/values.json").read_text())
QUICK_2D = {"model.refinement": 0.4}
SMALL = {"model.large_deflection": False, "model.theory": "extended"}


def panel(name="foam-elastic-faces", **values):
    return tf.load_case(DATA / f"curves/{name}.toml").with_values(values)


def joint(name, **values):
    return tf.load_case(DATA / f"joints/{name}.toml").with_values(values)


def events(curve):
    return {x.name: x for x in curve.events}


def codes(found):
    return {x.code for x in found.warnings}


@pytest.mark.slow
@pytest.mark.parametrize("model", ["1d", "2d"])
@pytest.mark.parametrize("name", REFERENCES)
def test_the_reference_curves_are_met(name, model):
    exact = REFERENCES[name]
    found = tf.curve(
        panel(name, **QUICK_2D if model == "2d" else {}), exact["deflection"][-1], model
    )
    assert (found.deflection[0], found.load[0]) == (0, 0)
    assert (found.deflection[-1], found.stopped) == (exact["deflection"][-1], None)
    loads = np.interp(exact["deflection"], found.deflection, found.load)
    assert loads == pytest.approx(exact["load"], rel=0.03)
    assert found.ultimate_load is None
    assert found.not_checked["core_shear_rupture"] == "core.rupture_shear_strain"


@pytest.mark.parametrize("name", REFERENCES)
def test_halving_the_steps_moves_a_curve_by_under_half_a_percent(name):
    usual, halved = (tf.curve(panel(name, **{"model.step_refinement": x})) for x in (1, 2))
    assert len(halved.load) > 1.4 * len(usual.load)
    assert abs(gap(usual, halved)) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("model", ["1d", "2d"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("backing-plate", {"bottom_doubler.bonded": False, "load.preload": 0}),
        ("bare-bolt", {"load.axial": -500, "load.preload": 0}),
        ("cold-insert", {"load.temperature_change": -10}),
        ("preloaded-spool", {"load.preload": 2000, "load.pressure_top": 0.02}),
        ("pull-out-test", {}),
    ],
)
def test_at_small_loads_it_is_the_linear_solve(name, values, model):
    case = joint(name, **values, **SMALL, **QUICK_2D, **{"core.rupture_shear_strain": 1})
    growing = case.with_values({"load.preload": 0, "load.temperature_change": 0})
    stiffness = case.load.axial / tf.solve(growing, model).deflection
    found = tf.curve(case, 0.002, model)
    assert found.load == pytest.approx(stiffness * found.deflection, rel=2e-3)


def test_the_coarse_mesh_and_the_papers_joint_start_as_the_linear_solve():
    for case in (panel(**SMALL), panel(**SMALL, **{"insert.joint": "uniform-shear"})):
        found = tf.curve(case, "10 um")
        assert found.load[-1] == pytest.approx(0.01 * tf.solve(case).stiffness, rel=5e-3)


@pytest.mark.parametrize("model", ["1d", "2d"])
def test_it_levels_off_at_the_limit_load(model):
    """A ring of core shears between two hinges in each face, and is as wide as costs least."""
    t, strength, radius = 0.02, 2000.0, 10.0
    faces = {"top_face.thickness": t, "top_face.E": 7e5, "top_face.strength": strength}
    hinge, flow = strength * t * t / (2 * math.sqrt(3)), 1.0 * (20 + t)
    width = math.sqrt(8 * hinge * radius / flow)
    limit = 2 * math.pi * (flow * (radius + width / 2) + 4 * hinge * (radius + width) / width)
    case = panel("honeycomb-small-deflection", **faces, **QUICK_2D if model == "2d" else {})
    found = tf.curve(case, 4, model)
    assert np.interp([3, 4], found.deflection, found.load) == pytest.approx([limit] * 2, rel=0.02)


def test_a_pressure_that_outweighs_the_axial_load_is_followed_too():
    case = panel(**SMALL, **{"load.pressure_bottom": 0.05, "load.axial": 5})
    found = tf.curve(case)
    assert (found.stopped, found.deflection[-1]) == (None, 3)
    assert found.stiffness == pytest.approx(5 / tf.solve(case).deflection, rel=0.01)


def test_a_push_mirrors_a_pull_on_a_symmetric_panel():
    pull, push = (tf.curve(panel(**{"load.axial": x})) for x in (1, -1))
    assert abs(gap(push, pull)) < 1e-3


@pytest.mark.parametrize(
    ("values", "measure"),
    [
        ({}, lambda s: von_mises(s) / 3),
        # Deshpande and Fleck, with alpha^2 = 9 (3 / 1.2^2 - 1).
        ({"core.compressive_strength": 1.2}, lambda s: (von_mises(s) + 9.75 * mean(s) ** 2) / 3),
        (
            {"core.kind": "transversely-isotropic", "core.G": 30, "core.in_plane_E": 10}
            | {"core.tensile_strength": 3},
            lambda s: (s[2] / (3 if s[2] > 0 else 1.73205)) ** 2 + s[3] ** 2,
        ),
    ],
)
def test_a_core_returns_to_the_nearest_stress_on_its_surface(values, measure):
    case = panel(**values)
    balance = Problem(case, EXTENDED, resolves_stresses=False).equilibrium()
    moved = balance.model_values(np.random.default_rng(0).normal(0, 0.1, balance.body.size), 0.0)
    trial, found = (
        balance.body.assemble(moved, 0.0, balance.at_rest.points, x).points[:, STRESS]
        for x in (1.0, 0.0)
    )
    C11, C12, C13, C33, G = case.core.law.stiffness
    moduli = [[C11, C12, C13, 0], [C12, C11, C13, 0], [C13, C13, C33, 0], [0, 0, 0, G]]
    compliance = 100 * np.linalg.inv(moduli)
    outside = [i for i in np.flatnonzero(balance.body.part == 2) if 1.5 < measure(trial[i]) < 100]
    assert len(outside) > 12
    for i in outside[:12]:
        nearest = minimize(
            lambda s, i=i: (s - trial[i]) @ compliance @ (s - trial[i]),
            trial[i] / measure(trial[i]) ** 0.5,
            constraints={"type": "ineq", "fun": lambda s: 1 - measure(s)},
            options={"ftol": 1e-12, "maxiter": 500},
        )
        assert found[i] == pytest.approx(nearest.x, abs=2e-3)


def von_mises(s):
    return ((s[0] - s[1]) ** 2 + (s[1] - s[2]) ** 2 + (s[2] - s[0]) ** 2) / 2 + 3 * s[3] ** 2


def mean(s):
    return (s[0] + s[1] + s[2]) / 3


def test_first_yield_is_checks_first_failure():
    case = panel("foam-yielding-faces", **SMALL, **{"core.rupture_shear_strain": 0.4})
    found, first = events(tf.curve(case, 1.2)), tf.check(case).modes["core_interaction"]
    assert list(found)[:2] == ["core_yield", "stiffness_loss"]
    assert found["core_yield"].load == pytest.approx(first.failure_load, rel=0.01)
    assert found["core_yield"].r == pytest.approx(10, abs=0.5)
    loss = found["stiffness_loss"]
    assert loss.load / loss.deflection == pytest.approx(0.98 * tf.solve(case).stiffness, rel=3e-3)


@pytest.mark.parametrize(
    ("values", "mode", "event"),
    [
        ({"potting.strength": 3}, "potting", "potting_rupture"),
        ({"core.tensile_strength": 0.1}, "core_tension", "core_tension_rupture"),
        ({"top_face.strength": 60, "top_face.elongation": 0}, "top_face", "top_face_rupture"),
        ({"top_face.punch_strength": 10}, "top_punch_through", "top_punch_through"),
        ({"design.wrinkling_coefficient": 0.01}, "bottom_wrinkling", "bottom_wrinkling"),
        (
            {"top_face.bond_shear_strength": 0.2, "top_face.bond_tensile_strength": 0.3},
            "top_bond",
            "top_bond",
        ),
    ],
)
def test_a_brittle_part_ruptures_where_check_says(values, mode, event):
    case = panel(**SMALL, **values, **{"bottom_face.E": 71500, "core.rupture_shear_strain": 1})
    found, expected = tf.curve(case, 0.5), tf.check(case).modes[mode]
    assert events(found)[event].is_rupture
    assert events(found)[event].load == pytest.approx(expected.failure_load, rel=0.01)
    assert events(found)[event].r == pytest.approx(expected.r, abs=0.25)  # half a face
    assert "past-ultimate" in codes(found)


@pytest.mark.slow
def test_by_default_the_curve_ends_at_the_first_rupture():
    case = panel("foam-partial-potting", **{"core.rupture_shear_strain": "30 %"})
    found, solid = tf.curve(case), tf.curve(case.with_values({"model.refinement": 0.5}), model="2d")
    assert found.rupture.name == "core_shear_rupture"
    assert found.ultimate_load == pytest.approx(found.load[-1], rel=1e-9)
    assert found.ultimate_load == pytest.approx(solid.ultimate_load, rel=0.03)
    assert found.ultimate_load > 2 * events(found)["core_yield"].load
    assert "unless core_tension_rupture or potting_rupture" in str(presented(found))


def presented(found):
    return presenter(found).tables()[-1]


@pytest.mark.parametrize(("share", "is_broken"), [(0.9, True), (1.3, False)])
def test_a_clamped_face_that_is_cooled_strains_as_the_closed_form_says(share, is_broken):
    """Equal stresses both ways: the plastic strain is twice what yield leaves of the heat's.

    It is a little higher at the insert's rim.
    """
    plastic = 2 * (23e-6 * 300 - 324 * 0.7 / 71500)
    heat = {
        f"{x}.expansion": 23e-6 if x == "top_face" else 0
        for x in ("top_face", "core", "potting", "insert")
    }
    heat |= {"load.temperature_change": -300, "panel.edge": "clamped"}
    case = panel("foam-yielding-faces", **heat, **{"top_face.elongation": 1})
    at_rest = tf.curve(case, 0.01).frozen(0)
    assert at_rest.field("sigma_tt", 40, 10.25) == pytest.approx(324, rel=2e-3)
    assert at_rest.response.sample(["plastic_strain"], *np.array([[40], [10.25]]))[0] == (
        pytest.approx(plastic, rel=0.02)
    )
    found = tf.curve(case.with_values({"top_face.elongation": share * plastic}), 0.01)
    assert (found.ultimate_load == 0) == ("fixed-loads-fail" in codes(found)) == is_broken


def test_unloading_leaves_what_the_elastic_slope_does():
    case = panel("honeycomb-small-deflection", **SMALL)
    found = tf.curve(case, 1.5, unload=True)
    assert found.permanent_set == pytest.approx(
        1.5 - found.load[-1] / tf.solve(case).stiffness, 0.01
    )
    assert tf.curve(panel(), 0.2, unload=True).permanent_set == pytest.approx(0, abs=1e-5)
    assert tf.curve(case, 1.5).permanent_set is None


def test_past_the_verified_range_it_warns():
    assert "past-verified-range" not in codes(tf.curve(panel()))
    assert "past-verified-range" in codes(tf.curve(panel(), 3.1))
    # A small insert in a thick core kinks the faces long before that.
    steep = {"core.thickness": 40, "insert.radius": 3.4, "potting.radius": 5.7, "core.E": 380}
    steep |= {"core.shear_strength": 4.7, "core.compressive_strength": 9, "top_face.strength": 210}
    assert tf.curve(panel(**steep)).verified_up_to < 3
    found = tf.curve(panel(), 1e4)
    assert found.deflection[-1] <= 70
    assert {"curve-stopped", "past-verified-range"} <= codes(found)


def test_a_solve_that_cannot_go_on_returns_the_curve_so_far(monkeypatch):
    whole, solve = tf.curve(panel()), newton.Equilibrium.solve

    def failing(self, *arguments):
        found = solve(self, *arguments)
        return found if found and found.load < 2500 else None

    monkeypatch.setattr(newton.Equilibrium, "solve", failing)
    found = tf.curve(panel())
    assert "does not converge" in found.stopped
    assert 2400 < found.load[-1] < 2500
    assert abs(gap(found, whole)) < 0.005
    assert "curve-stopped" in codes(found)


@pytest.mark.slow
def test_a_preload_that_crushes_the_sleeve_gives_no_curve():
    case = joint("preloaded-spool", **{"load.preload": 1e7, "insert.strength": 50, "potting.E": 1})
    found = tf.curve(case.with_values(QUICK_2D), unload=True)
    assert found.stopped or found.ultimate_load == 0
    assert found.load.tolist() == [0]
    json.dumps(tf.as_json(found), allow_nan=False)


@pytest.mark.parametrize("name", ["shear", "moment", "torque"])
def test_side_loads_are_refused_by_name(name):
    with pytest.raises(tf.InputError, match=rf"load\.{name}: is a side load"):
        tf.curve(panel(**{f"load.{name}": 1}))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 8, 10])
def test_real_joints_agree_with_the_2d_model(seed):
    case = draw(seed).with_values({"model.refinement": 0.35, "model.step_refinement": 0.5})
    ours, solid = (tf.curve(case, 0.15 * case.core.thickness, x) for x in ("1d", "2d"))
    assert (ours.stopped, solid.stopped) == (None, None)
    assert abs(gap(ours, solid)) < 0.05


@pytest.mark.slow
def test_two_ranks_agree_and_a_curve_can_be_pickled():
    serial = pickle.loads(pickle.dumps(tf.curve(panel(), 2)))
    run = spawn_thomsen(
        "curve", DATA / "curves/foam-elastic-faces.toml", "--to", 2, "--json", ranks=2
    )
    assert run.returncode == 0, run.stderr
    assert run.json["load"] == pytest.approx(serial.load.tolist(), rel=1e-6)
    assert [x["load"] for x in run.json["events"]] == pytest.approx([x.load for x in serial.events])
    assert run.json["ultimate_load"] is None
