"""Panels that are held at their inserts, and brackets on elastic feet."""

import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.feet import rigid_link
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.factorised import FactorisedPanel, Response
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.runtime import parallel

STRUCTURES = Path(__file__).parents[1] / "data" / "structures"
ALL = ["ux", "uy", "uz", "rx", "ry", "rz"]
PIN = ALL[:3]
PLACES = {"A": (25, 25), "B": (125, 25), "C": (75, 65)}
TABLES = {
    "panel": {"length": 150, "width": 90, "edge": "free"},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.3},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "potting": {"material": "Loctite EA 9394", "radius": 8},
    "insert": {"kind": "through", "radius": 5},
    "model": {"refinement": 0.4, "degree": 4},
}
CANTILEVER = {"length": 150, "width": 90, "edge": "free", "edge_x_min": "clamped"}
BOLTED = {
    "kind": "through",
    "joint": "bolted",
    "radius": 5,
    "bore_radius": 2.5,
    "material": "Aluminium 7075-T6",
}
POTTED = {"kind": "potted", "radius": 5, "length": 6, "material": "Aluminium 7075-T6"}
BOLT = {"top_washer_radius": 7, "bottom_washer_radius": 7}


def panel(on_inserts, **tables):
    """Make a case with the inserts A, B and C, each with its keys in `on_inserts`."""
    inserts = [
        {"name": name, "x": x, "y": y, **on_inserts.get(name, {})}
        for name, (x, y) in PLACES.items()
    ]
    return tf.Case(**TABLES | {"inserts": inserts} | tables)


def factorised(case, is_condensed=True):
    resolution = dataclasses.replace(
        Resolution.for_case(case, for_margins=False),
        least_uses_of_disc=1 if is_condensed else math.inf,
    )
    return Statics(build_structure(case, resolution, parallel.alone()))


def solved(case, is_condensed=True):
    with factorised(case, is_condensed) as statics:
        assert bool(statics.discs) == is_condensed
        return statics.solve(PanelLoads.from_load_cases([case.load_case]))


def assert_close(found, expected, share=1e-6):
    """Compare rows of six, the first three and the last three each by their own largest."""
    found, expected = np.reshape(found, (-1, 2, 3)), np.reshape(expected, (-1, 2, 3))
    for kind in range(2):
        largest = abs(expected[:, kind]).max() or abs(expected).max()
        np.testing.assert_allclose(found[:, kind], expected[:, kind], atol=share * largest, rtol=0)


@pytest.mark.parametrize("is_condensed", [True, False])
def test_determinate_supports_take_what_statics_says(is_condensed):
    case = panel(
        {
            "A": {"held": PIN, "Fz": 70},
            "B": {"held": ["uy"], "stiffness": {"uz": "2 kN/mm"}},
            "C": {"held": ["uz"], "Fx": 100, "Mx": 2000},
        }
    )
    solution = solved(case, is_condensed)
    # The moments about A give the reactions at C along z, and then those at B.
    reactions = [[-100, -40, 25 - 70, 0, 0, 0], [0, 40, 25, 0, 0, 0], [0, 0, -50, 0, 0, 0]]
    assert_close(solution.from_supports, reactions)
    assert_close(solution.loads, np.add(reactions, [insert.load for insert in case.inserts]))
    assert_close(solution.reactions, [-100, 0, -70, -2000 - 70 * 25, 70 * 25, 100 * 65])
    assert solution.motions[:, 2, 0] == pytest.approx([0, -25 / 2000, 0], abs=1e-9)
    assert solution.imbalance < 1e-8


@pytest.mark.parametrize("joint", [{}, {"insert": POTTED}])
def test_a_prop_and_a_spring_take_what_the_force_method_says(joint):
    loaded = panel({"C": {"Fz": 100}}, panel=CANTILEVER, **joint)
    with factorised(loaded) as statics:
        at_prop = loaded.with_values({"inserts.C.Fz": 0, "inserts.B.Fz": 1})
        loads = PanelLoads.from_load_cases([loaded.load_case, at_prop.load_case])
        free_deflection, flexibility = statics.solve(loads).motions[1, 2]
    for support, compliance in ({"held": "uz"}, 0), ({"stiffness": {"uz": 200}}, 1 / 200):
        propped = solved(panel({"B": support, "C": {"Fz": 100}}, panel=CANTILEVER, **joint))
        expected = -free_deflection / (flexibility + compliance)
        assert propped.loads[1, 2, 0] == pytest.approx(expected, rel=1e-7)
        assert propped.reactions[2, 0] == pytest.approx(-100)


@pytest.mark.parametrize("pressure", [0.02, -0.02])
def test_the_reaction_on_a_held_bolt_presses_on_the_washer_that_its_sign_picks(pressure):
    """A panel on three bolts is stressed as if their reactions were given as loads."""
    tables = {"insert": BOLTED, "bolt": BOLT, "load": {"pressure_top": pressure, "preload": 300}}
    supports = {"A": {"held": PIN}, "B": {"held": ["uy", "uz"]}, "C": {"held": ["uz"]}}
    held = solved(panel(supports, **tables))
    assert held.motions[:, 2, 0] == pytest.approx(0)
    # Very soft springs hold the same panel, and take none of loads that balance.
    soft = {"stiffness": dict.fromkeys(PIN, 1e-3)}
    given = {name: soft | {"Fz": Fz} for name, Fz in zip(PLACES, held.loads[:, 2, 0], strict=True)}
    floating = solved(panel(given, **tables))
    x, y, z = np.array([[81.0] * 2, [65.0] * 2, [4.5, -4.5]])
    under_washers = held.at_points(x, y, z).stress[2]
    assert under_washers == pytest.approx(floating.at_points(x, y, z).stress[2], rel=1e-5)
    assert (under_washers[1] < under_washers[0]) == (pressure > 0)


def test_a_heated_panel_grows_freely_on_determinate_supports_and_pushes_on_others():
    materials = {
        name: TABLES[name] | {"expansion": 20e-6}
        for name in ("top_face", "core", "potting", "insert")
    }
    tables = materials | {"load": {"temperature_change": 50}}
    supports = {"A": {"held": PIN}, "B": {"held": ["uy", "uz"]}, "C": {"held": ["uz"]}}
    free = solved(panel(supports, **tables))
    assert free.motions[:, :2, 0] == pytest.approx(
        np.array([[0, 0], [0.1, 0], [0.05, 0.04]]), abs=1e-6
    )
    assert abs(free.loads).max() < 1e-3
    pulled = solved(panel(supports | {"B": {"held": ["uy", "uz"], "Fx": 1}}))
    held = solved(panel(supports | {"B": {"held": PIN}}, **tables))
    assert held.loads[1, 0, 0] == pytest.approx(-0.1 / pulled.motions[1, 0, 0], rel=1e-4)


def bracket(**keys):
    load = {"Fx": 100, "Fy": -60, "Fz": 200, "Mz": 900}
    return [{"inserts": list(PLACES), "x": 70, "y": 40, "height": 30, **load, **keys}]


def test_elastic_feet_stretch_by_their_force_and_span_pinned_and_rigid_ones():
    def on_feet(**keys):
        return solved(panel({}, panel=CANTILEVER, brackets=bracket(**keys)))

    stiffness = [3e3, 4e3, 500, 2e5, 1e5, 3e5]
    elastic = on_feet(foot_stiffness=dict(zip(ALL, stiffness, strict=True)))
    for foot, (x, y) in enumerate(PLACES.values()):
        on_bracket = rigid_link([x - 70, y - 40, -30]) @ elastic.bracket_motions[0, :, 0]
        stretch = on_bracket - elastic.motions[foot, :, 0]
        assert_close(stiffness * stretch, elastic.loads[foot])
    assert_close(on_feet(foot_stiffness=dict.fromkeys(ALL, 1e15)).loads, on_feet().loads)
    limp = dict.fromkeys(ALL[3:], 0)
    assert_close(on_feet(foot_stiffness=limp).loads, on_feet(feet="pinned").loads)


def test_a_bracket_may_stand_on_a_held_insert():
    solution = solved(panel({"A": {"held": ALL}}, brackets=bracket()))
    carried = rigid_link([70 - 25, 40 - 25, 30]).T @ [100, -60, 200, 0, 0, 900]
    assert_close(solution.from_supports[0], -carried)
    assert abs(solution.loads).max() < 1e-6  # all of it goes straight to the ground


@pytest.mark.parametrize("is_condensed", [True, False])
def test_the_inverse_is_symmetric_and_agrees_with_statics(is_condensed):
    brackets = bracket(inserts=["B", "C"], feet="rigid")
    case = panel(
        {"A": {"held": PIN, "stiffness": dict.fromkeys(ALL[3:], 1e7)}, "B": {"My": 700}},
        brackets=brackets,
    )
    with factorised(case, is_condensed) as statics:
        inverse = statics.inverse()
        forces = np.random.default_rng(1).normal(size=(statics.coordinates.size, 3))
        forces[:, 0] = statics.insert_motions.T @ np.hstack([each.load for each in case.inserts])
        forces[statics.coordinates.brackets[0], 0] = case.brackets[0].load
        displacements = inverse.displacements(forces)
        static = statics.solve(PanelLoads.from_load_cases([case.load_case]))
        linear = statics.shapes(displacements[:, :1])
    assert inverse.free_motions.shape[1] == 0
    works = forces.T @ displacements
    scales = np.sqrt(np.outer(np.diag(works), np.diag(works)))
    np.testing.assert_allclose(works / scales, works.T / scales, atol=1e-7)
    assert_close(linear.motions, static.motions)
    assert_close(linear.bracket_motions, static.bracket_motions)
    assert linear.deflections == pytest.approx(static.deflections, abs=1e-7)


def test_a_free_panel_has_six_free_motions_and_a_hinged_bracket_one_more():
    case = panel({}, brackets=[{"inserts": ["A", "B"], "x": 70, "y": 25, "height": 30}])
    with factorised(case) as statics:
        assert statics.inverse().free_motions.shape[1] == 6
        pinned = statics.inverse(pin_by_default=True)
        assert (pinned.free_panel_count, pinned.free_motions.shape[1]) == (6, 7)
        turn = pinned.free_motions[statics.coordinates.brackets[0], 6]
        assert turn / turn[3] == pytest.approx([0, -30, 0, 1, 0, 0])


@pytest.mark.parametrize(
    ("supports", "edges", "words"),
    [
        ({}, {}, "every edge is free and no insert is held"),
        ({"A": PIN, "B": PIN}, {}, r"it can turn about the line along x through \(25, 25\) mm"),
        ({"A": PIN, "C": PIN}, {}, "it can turn about the line along the direction at 38.7° to x"),
        ({"C": ALL[:5]}, {}, r"it can turn in its plane about \(75, 65\) mm"),
        ({"A": ALL[1:]}, {}, "it can slide along x"),
        ({"A": ["ux", "uy", "rx", "ry", "rz"]}, {}, "it can slide along z"),
        (
            {"A": ["uy"]},
            {"edge_x_max": "simply-supported"},
            "slide along x, and turn about the line",
        ),
    ],
)
def test_a_panel_that_is_not_held_is_read_and_then_told_how_it_can_move(supports, edges, words):
    held = {name: {"held": motions, "Fz": 1} for name, motions in supports.items()}
    case = panel(held, panel=TABLES["panel"] | edges)
    for job in (tf.solve, tf.check):
        with pytest.raises(InputError, match=f"the panel is not held: .*{words}"):
            job(case)


def test_slanting_simple_supports_far_from_the_origin_hold_all_but_a_turn_about_their_corner():
    def moved(point):
        far = point * np.exp(0.6j) + 3e5 - 2e5j
        return [round(far.real, 3), round(far.imag, 3)]

    def on_two_sides(**load):
        outline = [moved(corner) for corner in (0, 150, 150 + 90j, 90j)]
        sides = ["simply-supported", "free", "free", "simply-supported"]
        x, y = moved(60 + 40j)
        keys = {"outline": outline, "sides": sides}
        return tf.Case(**TABLES | {"panel": keys, "inserts": [{"x": x, "y": y, **load}]})

    with pytest.raises(InputError, match=r"turn in its plane about \(300000, -200000\) mm"):
        tf.solve(on_two_sides(Mz=100))
    straight = {"length": 150, "width": 90, "edge_x_max": "free", "edge_y_max": "free"}
    expected = tf.Case(**TABLES | {"panel": straight, "inserts": [{"x": 60, "y": 40, "Fz": 100}]})
    deflection = tf.solve(on_two_sides(Fz=100)).deflection
    assert deflection == pytest.approx(tf.solve(expected).deflection, rel=2e-3)


@pytest.mark.parametrize(
    ("on_inserts", "keys", "words"),
    [
        ({"A": {"held": ["uz"], "stiffness": {"uz": 1}}}, {}, "uz is held too"),
        ({"A": {"held": ["uw"]}}, {}, "inserts.A.held: 'uw' is not a motion"),
        ({"A": {"stiffness": {"rx": "5 N/mm"}}}, {}, "not a unit of rotational stiffness"),
        ({"A": {"stiffness": {"ux": -1}}}, {}, "inserts.A.stiffness.ux"),
        ({}, {"foot_stiffness": {"uy": 0}}, "nothing holds the bracket"),
        ({"A": {"held": PIN}, "B": {"held": PIN}}, {}, "stands on held inserts"),
        ({}, {"inserts": ["A", "B"], "foot_stiffness": {"rx": 0}}, "about the line of its feet"),
    ],
)
def test_bad_supports_and_feet_are_refused(on_inserts, keys, words):
    with pytest.raises(InputError, match=words):
        panel(on_inserts, brackets=bracket(**keys))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hot-bracket", "box-on-cleats"])
def test_motions_and_loads_agree_with_solid_elements(name):
    """The values are of CalculiX, with C3D20R elements."""
    expected = json.loads((STRUCTURES / "values.json").read_text())[name]["inserts"]
    inserts = tf.solve(tf.load_case(STRUCTURES / f"{name}.toml")).inserts
    for quantity in ("motion", "load"):
        found = [getattr(inserts[insert], quantity) for insert in expected]
        assert_close(found, [values[quantity] for values in expected.values()], share=0.02)


def test_a_force_left_on_the_temporary_support_fails_the_balance(monkeypatch):
    """The reactions at inserts come from equilibrium, so they alone would always balance."""
    inserts = [{"name": name, "x": x, "y": y, "held": PIN} for name, (x, y) in PLACES.items()]
    case = tf.Case(**TABLES, inserts=inserts, load={"pressure_top": 0.01})
    solve = FactorisedPanel.under_patterns

    def with_stray_forces(panel, amounts):
        displacements, tie_forces = solve(panel, amounts)
        return Response(displacements, tie_forces + 0.01)  # N, on each tied row

    monkeypatch.setattr(FactorisedPanel, "under_patterns", with_stray_forces)
    with pytest.raises(tf.SolverError, match="miss the loads"):
        tf.solve(case)
