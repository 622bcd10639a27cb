"""Bolts, preloads and heat in a whole panel, against CalculiX, the round model and closed forms.

The values in data/joints are of CAX8 elements, and those in data/structures of C3D20R.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from validation.panel_joints import (
    as_whole_panel,
    bracket_imbalance,
    check_without_knock_down,
    load_factors,
)

DATA = Path(__file__).parents[1] / "data"
CALCULIX = json.loads((DATA / "joints/values.json").read_text())
STRIP = {
    "panel": {"length": 170, "width": 50, "edge": "clamped"},
    "top_face": {"E": 14000, "nu": 0.3, "thickness": 1},
    "core": {"kind": "isotropic", "thickness": 10, "E": 60, "nu": 0.3},
    "insert": {"kind": "through", "joint": "bolted", "radius": 3},
    "bolt": {"top_washer_radius": 10, "bottom_washer_radius": 5},
    "model": {"refinement": 0.5},
}


def joint(name, **changes):
    return tf.load_case(DATA / f"joints/{name}.toml").with_values(changes)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bare-bolt", "backing-plate", "preloaded-spool", "cold-insert"])
def test_deflections_against_calculix(name):
    case = joint(name)
    result = tf.solve(as_whole_panel(case))
    expected = CALCULIX[name]
    tolerance = 0.02 * abs(expected["deflection"])
    assert result.inserts["1"].motion[2] == pytest.approx(expected["deflection"], abs=tolerance)
    mid_face = (case.core.thickness + case.top_face.thickness) / 2
    for station in expected["at"]:
        _, _, deflections = result.displacement(station["r"], 0, [mid_face, -mid_face])
        assert deflections == pytest.approx([station["w_top"], station["w_bottom"]], abs=tolerance)
    assert result.reactions[2] == pytest.approx(-case.load.axial)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bare-bolt", "cold-insert"])
def test_load_factors_against_calculix(name):
    factors = load_factors(check_without_knock_down(as_whole_panel(joint(name))))
    expected = CALCULIX[name]["load_factor"]
    assert {mode: factors[mode] for mode in expected} == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_a_hot_preloaded_sleeve_on_a_sliding_plate_has_the_round_models_verdict():
    strengths = {"strength": 200, "punch_strength": 25, "bearing_strength": 150}
    metal = {"E": 70000, "nu": 0.3, "strength": 250, "expansion": 23e-6}
    case = tf.Case(
        panel={"radius": 35},
        top_face=STRIP["top_face"] | strengths | {"expansion": 12e-6},
        core=STRIP["core"] | {"shear_strength": 1.6, "compressive_strength": 3, "expansion": 3e-5},
        insert=STRIP["insert"] | metal | {"radius": 5, "bore_radius": 3},
        bolt={"bottom_washer_radius": 9},
        bottom_doubler=metal | {"thickness": 1.5, "radius": 9, "bonded": False},
        load={"axial": 400, "shear": 150, "moment": 900, "torque": 500}
        | {"preload": 300, "temperature_change": 25},
        design={"safety_factor": 2.7},
    )
    expected = tf.check(case)
    check = check_without_knock_down(as_whole_panel(case))
    assert check.result.inserts["1"].motion == pytest.approx(expected.result.motion, 0.015, 1e-6)

    expected_factors = load_factors(expected)
    factors = load_factors(check)
    assert factors.keys() == {*expected_factors, "panel_buckling"}  # which a round case screens
    for mode, factor in expected_factors.items():
        follows_from_statics = mode.endswith(("punch_through", "bearing"))
        tolerance = 1e-6 if follows_from_statics else 0.05
        # A mode that the loads barely reach is compared by its utilisation.
        assert 1 / factors[mode] == pytest.approx(1 / factor, rel=tolerance, abs=tolerance / 10), (
            mode
        )
    codes = {warning.code for warning in check.warnings}
    assert codes == {warning.code for warning in expected.warnings} - {"theory-chosen"}
    assert {"preload-with-heat", "plate-may-lift"} <= codes
    assert check.status == expected.status == "inconclusive"


@pytest.mark.slow
def test_a_stressed_face_has_no_false_peak_where_it_turns_from_a_solid_into_a_plate():
    """That happens under this insert's foot, just where the bottom face bends most."""
    case = tf.Case(
        panel={"radius": 30},
        top_face={"material": "Aluminium 2024-T4", "thickness": 0.4},
        core={"material": "Rohacell 71 IG-F", "thickness": 13},
        insert={"kind": "potted", "radius": 4, "length": 11.5, "E": 70e3, "nu": 0.33},
        load={"axial": -500},
        model={"theory": "extended"},
    )
    result = check_without_knock_down(as_whole_panel(case)).result
    radii, z = np.linspace(0.5, 3.5, 61), -6.89
    xx, _, zz, *_ = result.stress(radii, 0, z)
    assert xx == pytest.approx(tf.solve(case).field("sigma_rr", radii, z), rel=0.03)
    assert abs(zz).max() < 0.03 * abs(xx).max()


def mean_under_washer(result, x, radius, z):
    points, weights = np.polynomial.legendre.leggauss(6)
    r = 3 + (radius - 3) * (points + 1) / 2
    offsets = np.outer(r, np.exp(2j * np.pi * np.arange(12) / 12))
    _, _, deflections = result.displacement(x + offsets.real, 25 + offsets.imag, z)
    return np.average(deflections.mean(axis=1), weights=weights * r)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bracket_follows_the_washer_that_each_foot_loads(sign):
    """The washers differ, so a wrong choice would leave three feet far from a straight line."""
    places = {"A": 35, "B": 85, "C": 135}
    bracket = {"inserts": list(places), "x": 85, "y": 25, "feet": "pinned"}
    result = tf.solve(
        tf.Case(
            **STRIP,
            inserts=[{"name": name, "x": x, "y": 25} for name, x in places.items()],
            brackets=[bracket | {"Fz": 150 * sign, "My": 15000 * sign}],
        )
    )
    forces = np.array([result.inserts[name].load[2] for name in places])
    assert np.sign(forces).tolist() == [sign, sign, -sign]
    assert bracket_imbalance(result) < 1e-9
    rises = [
        mean_under_washer(result, x, 5, -6) if force > 0 else mean_under_washer(result, x, 10, 6)
        for x, force in zip(places.values(), forces, strict=True)
    ]
    assert rises[1] == pytest.approx((rises[0] + rises[2]) / 2, abs=0.003 * np.ptp(rises))


@pytest.mark.slow
def test_parts_that_expand_alike_stay_free_of_stress():
    expansion = {"expansion": 2e-5}
    metal = {"E": 70000, "nu": 0.3}
    inserts = [
        {"name": "bolt", "x": -15, "y": 5},
        {"name": "rigid", "x": 20, "y": 10, "insert": {"joint": "rigid"}},
        {"name": "potted", "x": 5, "y": -20, "insert": {"kind": "potted", "length": 5, **metal}},
    ]
    tables = STRIP | {part: STRIP[part] | expansion for part in ("top_face", "core", "insert")}
    result = tf.solve(
        tf.Case(
            **tables | {"panel": {"radius": 45}},
            inserts=inserts,
            brackets=[{"inserts": ["bolt", "rigid", "potted"], "x": 0, "y": 0, **expansion}],
            load={"temperature_change": 50},
        )
    )
    for insert in inserts:
        in_plan = result.inserts[insert["name"]].motion[:2]
        assert in_plan == pytest.approx([1e-3 * insert["x"], 1e-3 * insert["y"]], rel=1e-6)
    # Held rigidly, the faces would have 20 MPa, and the core 0.15 MPa.
    assert abs(result.stress([0, 24, -30], [0, 10, 20], 5.5)).max() < 1e-4
    assert abs(result.stress([0, 24, 44.9], [0, 10, 0], 2)).max() < 1e-6


@pytest.mark.slow
def test_heat_makes_no_step_where_a_solid_face_turns_into_a_plate():
    """Only the mesh for margins has solid faces. All parts expand alike, so no stress is true."""
    expansion = {"expansion": 23e-6}
    case = tf.Case(
        panel={"radius": 25},
        top_face={"E": 70000, "nu": 0.3, "thickness": 0.5, "strength": 300, **expansion},
        core=STRIP["core"] | {"shear_strength": 1, **expansion},
        insert={"kind": "through", "radius": 5, **expansion},
        inserts=[{"x": 0, "y": 0}],
        load={"temperature_change": 100},
        model={"refinement": 0.5, "degree": 4},
    )
    assert min(load_factors(check_without_knock_down(case)).values()) > 1e4


@pytest.mark.slow
def test_a_free_laminate_expands_as_lamination_theory_says():
    E1, E2, G12, nu12, expansions = 140e3, 10e3, 5e3, 0.3, np.array([-0.5e-6, 30e-6, 0])
    Q = np.linalg.inv([[1 / E1, -nu12 / E1, 0], [-nu12 / E1, 1 / E2, 0], [0, 0, 1 / G12]])
    to_ply_axes = []  # of the strains xx, yy and the engineering shear
    for angle in np.radians([30, -60, 0]):
        c, s = np.cos(angle), np.sin(angle)
        rows = [
            [c * c, s * s, c * s],
            [s * s, c * c, -c * s],
            [-2 * c * s, 2 * c * s, c * c - s * s],
        ]
        to_ply_axes.append(np.array(rows))
    membrane_stiffness = sum(T.T @ Q @ T for T in to_ply_axes)
    strain = (
        np.linalg.solve(membrane_stiffness, sum(T.T @ Q @ expansions for T in to_ply_axes)) * -80
    )
    outer = to_ply_axes[0]
    outer_stress = outer.T @ Q @ (outer @ strain + 80 * expansions)

    ply = {"E1": E1, "E2": E2, "G12": G12, "nu12": nu12, "thickness": 0.15}
    ply |= {"expansion": expansions[0], "expansion_across": expansions[1]}
    core = {"kind": "honeycomb", "thickness": 10, "E": 500, "G": 150, "in_plane_E": 0.01}
    result = tf.solve(
        tf.Case(
            panel={"length": 500, "width": 100, "edge": "free", "edge_x_min": "clamped"},
            top_face={"layup": "[30/-60/0]", "ply": ply},
            core=core | {"expansion": 0},
            insert={"kind": "through", "radius": 3, "expansion": 0},
            inserts=[{"x": 20, "y": 50}],
            load={"temperature_change": -80},
        )
    )
    ux, uy, _ = result.displacement([330, 350, 330], [40, 40, 60], 5.2)
    measured = np.array([ux[1] - ux[0], uy[2] - uy[0], ux[2] - ux[0] + uy[1] - uy[0]]) / 20
    assert measured == pytest.approx(strain, abs=0.01 * abs(strain).max())
    stress = result.stress(340, 50, 5.375)[[0, 1, 3]]
    assert stress == pytest.approx(outer_stress, abs=0.01 * abs(outer_stress).max())


@pytest.mark.slow
def test_a_hot_bracket_against_calculix():
    result = tf.solve(tf.load_case(DATA / "structures/hot-bracket.toml"))
    expected = json.loads((DATA / "structures/values.json").read_text())["hot-bracket"]["inserts"]
    for quantity in ("motion", "load"):
        values = np.array([getattr(result.inserts[name], quantity) for name in expected])
        reference = np.array([insert[quantity] for insert in expected.values()])
        for kind in (np.s_[:, :3], np.s_[:, 3:]):
            tolerance = 0.02 * abs(reference[kind]).max()
            assert values[kind] == pytest.approx(reference[kind], abs=tolerance), quantity


@pytest.mark.slow
def test_a_hot_bracket_with_no_expansion_cannot_pass():
    tables = tf.load_case(DATA / "structures/hot-bracket.toml").given()
    del tables["brackets"][0]["expansion"], tables["potting"]
    tables["core"]["shear_strength"] = 2.0
    tables |= {"load": {"temperature_change": 0.5}, "model": {"refinement": 0.3, "degree": 3}}
    check = check_without_knock_down(tf.Case.read(tables))
    assert "a bracket's thermal expansion is not given" in check.verdict
    assert "edges-restrain-heat" in {warning.code for warning in check.warnings}
