"""Whole panels of any outline, with cut-outs, hard points, plates and patches of pressure."""

import cmath
import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.meshing import mesh_patches
from thomsen_fenicsx.models.panel.plan.outline import Outline
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.runtime import parallel
from validation import shaped_mixes

STRUCTURES = Path(__file__).parents[1] / "data" / "structures"
E, NU, FACE, CORE, G = 70_000.0, 0.3, 0.2, 10.0, 100.0
SANDWICH = {
    "top_face": {"E": E, "nu": NU, "thickness": FACE, "expansion": 2e-5},
    "core": {"kind": "honeycomb", "E": 500, "G": G, "thickness": CORE, "expansion": 2e-5},
}
BENDING = E * FACE * (CORE + FACE) ** 2 / (2 * (1 - NU**2))  # N mm
SHEAR = G * (CORE + FACE) ** 2 / CORE  # N/mm
COARSE = {"refinement": 0.5, "degree": 4}
STEEL = {"E": 200_000, "nu": 0.3, "expansion": 1.2e-5}
RESIN = {"E": 3000, "nu": 0.3, "expansion": 5e-5}
BOLT = {
    "insert": {"kind": "through", "joint": "bolted", "radius": 3},
    "bolt": {"top_washer_radius": 7, "bottom_washer_radius": 6},
}


def pairs(points):
    return [[point.real, point.imag] for point in points]


def regular_polygon(count, radius, start=0.0):
    return pairs(cmath.rect(radius, start + math.tau * k / count) for k in range(count))


def deflection(result, x, y):
    return float(result.displacement(x, y, 0.0)[2])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["oval-hard-point", "cleat-on-plate"])
def test_fittings_agree_with_calculix(name):
    probes = json.loads((STRUCTURES / "values.json").read_text())[name]["probes"]
    x, y, uz, shear = ([probe[key] for probe in probes] for key in ("x", "y", "uz", "shear"))
    result = tf.solve(tf.load_case(STRUCTURES / f"{name}.toml"))
    assert result.displacement(x, y, 0.0)[2] == pytest.approx(uz, rel=0.02)
    assert np.hypot(*result.stress(x, y, 0.0)[4:]) == pytest.approx(shear, rel=0.06)


def test_a_triangle_on_slanting_simple_supports_has_the_closed_form_deflection():
    """Timoshenko's equilateral triangle, plus its moment sum over the stiffness in shear."""
    height, pressure = 300.0, 0.01
    panel = {"outline": regular_polygon(3, 2 * height / 3, start=0.3)}
    result = tf.solve(tf.Case(**SANDWICH, panel=panel, load={"pressure_bottom": pressure}))
    expected = pressure * (height**4 / (972 * BENDING) + height**2 / (27 * SHEAR))
    assert deflection(result, 0, 0) == pytest.approx(expected, rel=3e-3)


def test_a_polygon_of_many_sides_is_supported_as_the_circle_of_its_area():
    """If its corners held both their sides' tangents, it would be nearly clamped."""
    count, radius, pressure = 36, 200.0, 0.01
    panel = {"outline": regular_polygon(count, radius)}
    result = tf.solve(tf.Case(**SANDWICH, panel=panel, load={"pressure_bottom": pressure}))
    square = radius**2 * count * math.sin(math.tau / count) / math.tau
    expected = pressure * ((5 + NU) / (1 + NU) * square**2 / (64 * BENDING) + square / (4 * SHEAR))
    assert deflection(result, 0, 0) == pytest.approx(expected, rel=0.02)


def test_patches_of_pressure_on_both_faces_agree_with_naviers_series():
    length, width = 400.0, 300.0
    patches = [
        {"x": 120, "y": 100, "length": 80, "width": 60, "face": "bottom", "pressure": 0.1},
        {"x": 175, "y": 55, "length": 90, "width": 110, "face": "top", "pressure": 0.02},
    ]
    panel = {"length": length, "width": width}
    result = tf.solve(tf.Case(**SANDWICH, panel=panel, pressures=patches, model=COARSE))
    alpha = np.arange(1, 200)[:, None] * math.pi / length
    beta = np.arange(1, 200) * math.pi / width
    load = sum(
        (1 if patch["face"] == "bottom" else -1)
        * (16 * patch["pressure"] / (length * width * alpha * beta))
        * (np.sin(alpha * patch["x"]) * np.sin(alpha * patch["length"] / 2))
        * (np.sin(beta * patch["y"]) * np.sin(beta * patch["width"] / 2))
        for patch in patches
    )
    waves = alpha**2 + beta**2
    amplitudes = load * (1 / (BENDING * waves**2) + 1 / (SHEAR * waves))
    for x, y in ((120, 100), (300, 200)):
        expected = (amplitudes * np.sin(alpha * x) * np.sin(beta * y)).sum()
        assert deflection(result, x, y) == pytest.approx(expected, rel=5e-3)
    assert result.solution.reactions[2, 0] == pytest.approx(-0.1 * 80 * 60 + 0.02 * 90 * 110)


def test_a_heated_ring_has_lames_stress_at_its_cut_out():
    inner, outer, heat = 30.0, 120.0, 50.0
    case = tf.Case(
        **SANDWICH,
        panel={"radius": outer, "edge": "clamped"},
        cutouts=[{"x": 0, "y": 0, "radius": inner}],
        load={"temperature_change": heat},
    )
    squeeze = E * 2e-5 * heat / (1 - NU + (1 + NU) * (inner / outer) ** 2)
    _, hoop_stress, *_ = tf.solve(case).stress(inner + 0.01, 0, (CORE + FACE) / 2)
    assert hoop_stress == pytest.approx(-2 * squeeze, rel=0.03)


@pytest.mark.slow
def test_a_loose_round_plate_and_a_hard_point_are_a_doubler_and_a_core_patch():
    """The 2D model of a round case shares no mesh and no form with the whole panel."""
    shared = {**SANDWICH, **BOLT, "panel": {"radius": 70, "edge": "clamped"}}
    load = {"preload": 400, "temperature_change": 30}
    plate = STEEL | {"thickness": 1.5, "radius": 22, "bonded": False}
    block = RESIN | {"kind": "isotropic", "radius": 15}
    round_case = tf.Case(
        **shared, bottom_doubler=plate, core_patch=block, load=load | {"axial": 900}
    )
    whole = tf.Case(
        **shared,
        load=load,
        inserts=[{"x": 0, "y": 0, "Fz": 900}],
        plates=[plate | {"x": 0, "y": 0, "face": "bottom"}],
        hard_points=[block | {"x": 0, "y": 0}],
    )
    result, expected = tf.solve(whole), tf.solve(round_case, model="2d")
    r = np.array([10.0, 19.0, 40.0])
    u_x, _, u_z = result.displacement(r, 0.0, 0.0)
    assert u_z == pytest.approx(expected.field("u_z", r, 0.0), rel=0.02)
    u_r = expected.field("u_r", r, 0.0)
    assert u_x == pytest.approx(u_r, abs=0.03 * abs(u_r).max())


@pytest.mark.slow
def test_a_bolt_that_only_presses_on_its_bore_gives_way_a_little_more_than_a_tied_pin():
    shared = {**SANDWICH, **BOLT, "panel": {"radius": 50, "edge": "clamped"}, "model": COARSE}
    shared["inserts"] = [{"x": 0, "y": 0, "Fx": 500, "Mx": 3000, "Mz": 2000}]
    block = RESIN | {"kind": "isotropic", "radius": 15}
    free = tf.solve(tf.Case(**shared, hard_points=[block | {"x": 0, "y": 0}])).solution
    tied = tf.solve(tf.Case(**shared, core_patch=block)).solution
    ratios = free.motions[0, [0, 3, 5], 0] / tied.motions[0, [0, 3, 5], 0]
    assert ratios == pytest.approx(1.05, abs=0.06)
    assert free.reactions == pytest.approx(tied.reactions, abs=1e-3)


def built_case(rotation=1 + 0j):
    """A notched panel with every kind of part, turned about the origin with its loads."""

    def at(x, y, **keys):
        point = complex(x, y) * rotation
        return {"x": point.real, "y": point.imag, **keys}

    def box(x, y, length, width, **keys):
        return at(
            x, y, length=length, width=width, angle=math.degrees(cmath.phase(rotation)), **keys
        )

    corners = pairs(rotation * np.array([0, 160, 160 + 60j, 90 + 60j, 90 + 110j, 110j]))
    corners[1].append(60)
    sides = ["simply-supported", "simply-supported", "free", "free", "free", "clamped"]
    force = 300 * rotation
    return tf.Case(
        **SANDWICH,
        insert={"kind": "through", "radius": 4, "expansion": 2e-5},
        panel={"outline": corners, "sides": sides},
        inserts=[at(125, 30, Fx=force.real, Fy=force.imag, Fz=200)],
        cutouts=[at(45, 80, radius=14)],
        hard_points=[box(125, 35, 30, 50, **RESIN)],
        plates=[box(125, 30, 50, 30, corner_radius=6, face="top", thickness=1, **STEEL)],
        pressures=[box(50, 30, 40, 30, pressure=0.1)],
        load={"temperature_change": 20},
        model=COARSE,
    )


def test_turning_a_case_by_a_right_angle_turns_its_mesh_exactly():
    def points(case):
        return mesh_patches(Stacks(case), Resolution.for_case(case, for_margins=True)).points

    assert points(built_case(1j)) == pytest.approx(1j * points(built_case()), abs=1e-7)


@pytest.mark.slow
def test_turning_a_case_changes_none_of_its_motions():
    def motions(rotation):
        points = rotation * np.array([115 + 40j, 85 + 105j, 50 + 30j])
        u_x, u_y, u_z = tf.solve(built_case(rotation)).displacement(points.real, points.imag, 5.0)
        return np.append((u_x + 1j * u_y) / rotation, u_z)

    expected = motions(1 + 0j)
    assert motions(1j) == pytest.approx(expected, abs=1e-7 * abs(expected).max())
    assert motions(cmath.rect(1, 0.6)) == pytest.approx(expected, abs=0.01 * abs(expected).max())


@pytest.mark.slow
@pytest.mark.parametrize("bonded", [True, False])
def test_a_bolt_well_inside_its_fittings_is_condensed_with_them(bonded):
    shape = {"x": 50, "y": 45, "length": 76, "width": 70}
    case = tf.Case(
        **SANDWICH,
        **BOLT,
        panel={"length": 110, "width": 90},
        inserts=[{"x": 52, "y": 45, "Fx": 500, "Fz": 300, "Mx": 2000}],
        hard_points=[shape | RESIN],
        plates=[shape | STEEL | {"face": "top", "thickness": 1, "bonded": bonded}],
        pressures=[shape | {"pressure": 0.2}],
        load={"temperature_change": 10},
        model=COARSE,
    )

    def solve(least_uses):
        resolution = Resolution.for_case(case, for_margins=False)
        resolution = dataclasses.replace(resolution, least_uses_of_disc=least_uses)
        with Statics(build_structure(case, resolution, parallel.alone())) as statics:
            return statics.solve(PanelLoads.from_load_cases([case.load_case]))

    condensed, in_full = solve(least_uses=1), solve(least_uses=2)
    assert (len(condensed.discs), len(in_full.discs)) == (1, 0)
    assert condensed.reactions == pytest.approx(in_full.reactions, rel=1e-5, abs=1e-2)
    assert condensed.motions[0, [0, 2, 3]] == pytest.approx(in_full.motions[0, [0, 2, 3]], rel=0.02)


@pytest.mark.slow
def test_parts_that_all_expand_alike_have_no_stress_under_heat():
    alike = {"expansion": 2e-5}
    case = tf.Case(
        **SANDWICH,
        panel={"length": 90, "width": 60, "edge": "free"},
        insert={"kind": "through", "radius": 4, **alike},
        inserts=[{"x": 30, "y": 30, "held": ["ux", "uy", "uz", "rx", "ry", "rz"]}],
        hard_points=[RESIN | alike | {"x": 50, "y": 15, "length": 20, "width": 30}],
        plates=[STEEL | alike | {"x": 35, "y": 30, "radius": 18, "face": "top", "thickness": 2}],
        load={"temperature_change": 100},
        model=COARSE,
    )
    stresses = tf.solve(case).stress([35, 45, 55, 70], [30, 25, 10, 40], [6.0, 6.5, 0.0, 5.1])
    assert abs(stresses).max() < 1e-5 * E * 2e-5 * 100


def test_a_ray_stops_at_a_notch_and_at_a_cut_out():
    outline = Outline.from_case(built_case())
    assert outline.ray_lengths(10 + 80j, np.array([1, -1, 1j])) == pytest.approx([21, 10, 30])
    assert outline.ray_lengths(70 + 80j, np.array([1, -1, -1j])) == pytest.approx([20, 11, 80])
    assert outline.depth(np.array([45 + 80j, 120 + 70j])) == pytest.approx([-14, -10])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [21, 97, 167])
def test_borders_that_nearly_coincide_or_cut_off_an_arc_are_meshed(seed):
    assert list(shaped_mixes.mesh_faults(shaped_mixes.draw(seed), for_margins=False)) == []


def test_every_point_is_found_in_the_sliver_between_two_borders():
    circles = [{"x": x, "y": 40, "radius": 15, "pressure": 1} for x in (50, 50.06)]
    case = tf.Case(**SANDWICH, panel={"length": 100, "width": 80}, pressures=circles, model=COARSE)
    patches = mesh_patches(Stacks(case), Resolution.for_case(case, for_margins=False))
    points = 50 + 40j + np.outer([14.97, 14.999, 15.001, 15.03], np.exp(0.02j * np.arange(315)))
    patch, local = patches.locate(points.ravel())
    assert patch.min() >= 0
    assert patches.place(patch, local) == pytest.approx(points.ravel(), abs=1e-6)


def test_a_circle_of_four_pieces_is_meshed_though_two_repairs_ask_for_its_centre():
    """gmsh does not return if it is given that point twice."""
    case = tf.Case(
        top_face=SANDWICH["top_face"],
        core=SANDWICH["core"] | {"thickness": 15},
        panel={"length": 120, "width": 80},
        hard_points=[RESIN | {"x": 60, "y": 40, "radius": 25}],
        model={"refinement": 0.4},
    )
    assert list(shaped_mixes.mesh_faults(case, for_margins=True)) == []
