"""The whole-panel model against beam theory, statics and the round model."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, spawn, usually
from validation import panel_mixes, whole_panels

PRESSURE, SPAN, BREADTH, CORE = 0.01, 300.0, 40.0, 10.0
HONEYCOMB = {"kind": "honeycomb", "thickness": CORE, "E": 900, "G_L": 60, "G_W": 25}


def reference(name):
    return tf.load_case(DATA / f"panels/{name}.toml")


def strip(along, face, core=HONEYCOMB, pin=20.0):
    """A beam under pressure, with a pin that is too small to matter but beside it."""
    sizes, place = [SPAN, BREADTH], [pin, BREADTH / 2]
    (length, width), (x, y) = (own[:: 1 if along == "x" else -1] for own in (sizes, place))
    edges = dict.fromkeys((f"edge_{along}_min", f"edge_{along}_max"), "simply-supported")
    return tf.Case(
        panel={"length": length, "width": width, "edge": "free", **edges},
        top_face=face,
        core=core,
        insert={"kind": "through", "radius": 0.3},
        inserts=[{"x": x, "y": y}],
        load={"pressure_top": PRESSURE},
    )


def sag(E, t, G):
    d = CORE + t
    return PRESSURE * (5 * SPAN**4 / (384 * E * t * d * d / 2) + SPAN**2 / (8 * G * d * d / CORE))


BARE = {
    "panel": {"radius": 70},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 15},
    "insert": {"kind": "through", "radius": 5},
    "model": {"theory": "extended"},
}
POTTED = {
    "potting": {"material": "West System 105/205", "radius": 10},
    "insert": {"kind": "potted", "radius": 5, "length": 10, "material": "Aluminium 7075-T6"},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "tables",
    [whole_panels.without_directions(0), BARE | POTTED, BARE],
    ids=["through", "potted", "no potting"],
)
def test_a_round_outline_gives_the_round_models_answers_for_all_six_loads(tables):
    errors = whole_panels.against_round(tables)
    assert abs(errors.deflection) < 0.005
    assert errors.load_factors == pytest.approx(np.zeros(6), abs=0.03)
    assert errors.motions == pytest.approx(np.zeros(4), abs=0.005)


@pytest.mark.parametrize(("along", "G"), [("x", 60), ("y", 25)])
@pytest.mark.parametrize("t", [0.5, 0.02])
def test_a_strip_sags_as_a_beam_with_the_cores_modulus_along_it_however_thin_its_faces(along, G, t):
    E = 35000 / t
    result = tf.solve(strip(along, {"E": E, "nu": 0.0, "thickness": t}))
    assert result.deflection == pytest.approx(-sag(E, t, G), rel=0.005)


@pytest.mark.parametrize(
    ("along", "angle", "E"), [("x", 0, 140e3), ("x", 90, 9e3), ("y", 90, 140e3)]
)
def test_a_ply_lies_at_its_angle_from_x(along, angle, E):
    ply = {"thickness": 0.25, "E1": 140e3, "E2": 9e3, "G12": 5e3, "nu12": 0.3}
    result = tf.solve(strip(along, {"layup": f"[{angle}]", "ply": ply}))
    G = HONEYCOMB["G_L" if along == "x" else "G_W"]
    assert result.deflection == pytest.approx(-sag(E, 0.25, G), rel=0.01)
    assert not any("layup" in x.code for x in result.warnings)


def test_a_large_thin_panel_under_pressure_has_naviers_shear_and_bending():
    """Far from the insert, cells are long enough for the core's shear to lock."""
    case = strip(
        "x", {"E": 70000, "nu": 0.3, "thickness": 0.5}, HONEYCOMB | {"G_L": 400, "G_W": 400}
    )
    result = tf.solve(tf.Case.read(case.given() | {"panel": {"length": 800, "width": 600}}))
    x, y = np.linspace(60, 799, 40), np.linspace(60, 599, 30)
    odd, d = np.pi * np.arange(1, 400, 2), CORE + 0.5
    a, b, load = odd[:, None] / 800, odd / 600, 16 * PRESSURE / np.outer(odd, odd)
    along_y, k = np.sin(np.outer(b, y)), a * a + b * b
    shear = -np.cos(np.outer(x, a)) @ (load * a / k) @ along_y / d
    bending = -np.sin(np.outer(x, a)) @ (load * (a * a + 0.3 * b * b) / k**2) @ along_y / d / 0.5
    found = result.stress(x[:, None], y, 0)[5], result.stress(x[:, None], y, d / 2)[0]
    for own, exact in zip(found, (shear, bending), strict=True):
        assert abs(own).max() == pytest.approx(abs(exact).max(), rel=0.03)
        assert own == pytest.approx(exact, abs=0.1 * abs(exact).max())


def test_stresses_come_in_the_published_order():
    result = tf.solve(strip("y", {"E": 70000, "nu": 0.0, "thickness": 0.5}))
    y, d = 220.0, CORE + 0.5
    moment, force = PRESSURE * y * (SPAN - y) / 2, PRESSURE * (y - SPAN / 2)
    in_face, in_core = result.stress(BREADTH / 2, y, [d / 2, 0.0]).T
    assert in_face == pytest.approx([0, -moment / d / 0.5, 0, 0, 0, 0], abs=0.2)
    assert in_core == pytest.approx([0, 0, -PRESSURE / 2, 0, force / d, 0], abs=1e-3)
    with pytest.raises(tf.InputError, match="outside the panel"):
        result.stress(BREADTH + 1, y, 0)


def about(point, place, load):
    arm = np.subtract(place, point)
    return np.append(load[:3], np.add(load[3:], np.cross(arm, load[:3])))


def test_a_brackets_shares_add_up_to_its_load_and_the_reactions_balance_it():
    loads = {"brackets.box.Mx": 9000.0, "inserts.B.Fz": -300.0, "load.pressure_bottom": 0.02}
    result = tf.solve(case := reference("bracket").with_values(loads))
    given, places = [1500, -600, 2000, 9000, 0, 20000], [(x.x, x.y, 0) for x in case.inserts]
    pairs = list(zip(places, result.inserts.values(), strict=True))
    total = about((0, 0, 0), (140, 100, 50), given) + about(
        (0, 0, 0), places[1], [0, 0, -300, 0, 0, 0]
    )
    assert sum(about((0, 0, 0), place, x.load) for place, x in pairs) == pytest.approx(total)
    areas = [(300 * 200, (150, 100, 0)), *((-np.pi * 49, x) for x in places)]
    total += sum(about((0, 0, 0), place, [0, 0, 0.02 * area, 0, 0, 0]) for area, place in areas)
    assert -result.reactions == pytest.approx(total, rel=1e-5)
    first = result.inserts["A"].motion
    for place, x in pairs:
        moved = first[:3] + np.cross(first[3:], np.subtract(place, places[0]))
        assert x.motion == pytest.approx([*moved, *first[3:]], rel=1e-6)


SMALL = {
    "panel": {"length": 90, "width": 60, "edge_x_min": "clamped", "edge_y_min": "free"},
    "top_face": {"layup": "[0/30/0]", "ply": {"material": "IM7/8552"}},
    "core": {"material": "5052 1/8-3.1", "thickness": 10},
    "potting": {"material": "Loctite EA 9394", "radius": 9},
    "insert": {"kind": "through", "radius": 5},
    "inserts": [{"x": 40, "y": 20, "Fx": 200, "My": 900}, {"x": 54, "y": 26, "Mz": 2000}],
    "brackets": [{"inserts": ["1", "2"], "x": 30, "y": 9, "height": 12, "Fy": 150, "Fz": 400}],
    "load": {"pressure_top": 0.02},
    "model": {"refinement": 0.5, "degree": 4},
}


@pytest.mark.slow
def test_turning_the_whole_case_by_a_right_angle_changes_nothing():
    case = tf.Case(**SMALL)
    own, other = (tf.check(x) for x in (case, panel_mixes.turned(case)))
    for name, x in own.inserts.items():
        turned = other.inserts[name]
        assert (turned.governing, turned.margin) == (x.governing, pytest.approx(x.margin, abs=1e-5))
        assert (turned.x, turned.y, turned.z) == pytest.approx((60 - x.y, x.x, x.z), abs=1e-3)
        motion = own.result.inserts[name].motion[[1, 0, 2, 4, 3, 5]] * np.tile([-1, 1, 1], 2)
        assert other.result.inserts[name].motion == pytest.approx(motion, rel=1e-5)


# The third insert is condensed, and the first two are too close for that.
SHARED = SMALL | {
    "panel": SMALL["panel"] | {"length": 130},
    "top_face": BARE["top_face"],
    "inserts": [*SMALL["inserts"], {"x": 100, "y": 30, "Fy": 100, "Fz": 80}],
}
DENSITIES = {"core.density": 80, "potting.density": 900}
# The same panel with no held edge, on a pin, springs and elastic feet.
HUNG = SHARED | {
    "panel": {"length": 130, "width": 60, "edge": "free"},
    "inserts": [
        {"x": 20, "y": 15, "held": ["ux", "uy", "uz"], "Mz": 300},
        {"x": 60, "y": 45, "stiffness": {"uz": 900, "rx": 1e5}},
        {"x": 110, "y": 20, "held": ["uy"], "stiffness": {"uz": 2000}},
    ],
    "brackets": [SMALL["brackets"][0] | {"inserts": ["2", "3"], "foot_stiffness": {"uz": 500}}],
}
ANSWERS = f"""
import thomsen_fenicsx as tf
found = tf.check(tf.Case(**{SHARED!r}))
result = found.result
answers = [x for own in found.result.inserts.values() for x in (*own.motion, *own.load)]
answers += [x for own in found.inserts.values() for x in (own.margin, own.knock_down)]
answers += [*found.result.stress([20, 112], 30, 1).flat]
assert list(found.result.solution.discs) == [2]
modes = tf.frequencies(found.case.with_values({DENSITIES!r}), count=1)
answers += [*modes.frequencies, *modes.effective_mass.sum(axis=0), modes.total_mass]
hung = tf.solve(tf.Case(**{HUNG!r}))
answers += [*hung.inserts["2"].motion, *hung.inserts["2"].load, *hung.reactions]
"""
# Three ranks are slow on two cores, so they usually only solve.
SOLVED = f"""
import thomsen_fenicsx as tf
result = tf.solve(tf.Case(**{SHARED!r}))
answers = [x for own in result.inserts.values() for x in (*own.motion, *own.load)]
answers += [*result.stress([20, 112], 30, 1).flat]
"""
SHARED_OUT = """
import json
from thomsen_fenicsx.models.panel.plan_integrals import PlanIntegrals
from thomsen_fenicsx.runtime.parallel import world
owned = [len(x) for x in PlanIntegrals(result.solution.far.mesh, world()).owned_nodes]
assert len(owned) == world().size and min(owned) > 0.5 * max(owned)
if everyone := world().gather(answers):
    print(json.dumps(everyone))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranks", "code"), [(2, ANSWERS), (3, usually(SOLVED, ANSWERS))], ids=["two", "three"]
)
def test_several_ranks_agree_with_one(ranks, code):
    exec(code, serial := {})
    run = spawn("-c", code + SHARED_OUT, ranks=ranks)
    assert run.returncode == 0, run.stderr
    assert run.json == [pytest.approx(serial["answers"], rel=1e-6)] * ranks


@pytest.mark.slow
@pytest.mark.parametrize("seed", [9, 93, 105, 190])
def test_pottings_that_touch_overlap_and_cross_edges_are_meshed_whole(seed):
    assert panel_mixes.meshing_faults(panel_mixes.draw(seed)) == []
