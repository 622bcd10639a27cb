"""What must hold of any correct solution, asked of every model."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson, trapezoid

import thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case

every_model = pytest.mark.parametrize("model", ["thomsen", "extended", "2d"])


def solve(name, model, **values):
    case = reference_case(name, model).with_values(
        {k.replace("__", "."): v for k, v in values.items()}
    )
    return tf.solve(case, "2d" if model == "2d" else "1d")


def over_the_panel(result, values_at):
    r = np.geomspace(result.case.inner_radius, result.case.panel.radius, 4001)
    return simpson(2 * math.pi * r * values_at(r), x=r)


@every_model
def test_the_shear_through_every_ring_carries_the_load_inside_it(model):
    result = solve("example2-rigid-clamped", model, load__pressure_top=0.01)
    z = np.linspace(-5, 5, 201)
    for r in (17.0, 36.0, 80.0):
        station = result.at(r)
        carried = station.Q_top + station.Q_bottom + simpson(result.field("sigma_rz", r, z), x=z)
        assert 2 * math.pi * r * carried == pytest.approx(
            1000 + 0.01 * math.pi * (r**2 - 100), rel=1e-2 if model != "thomsen" else 1e-4
        )


@every_model
@pytest.mark.parametrize(("side", "z", "push"), [("top", 6.0, -1), ("bottom", -5.2, 1)])
def test_reciprocity_of_the_pull_with_pressure_and_traction(model, side, z, push):
    keys = {"panel__edge": "simply-supported", "load__axial": 0}
    pull = solve("example2-rigid-clamped", model, **keys | {"load__axial": 1})
    for load, field, sign in (("pressure", "u_z", push), ("traction", "u_r", 1)):
        spread = solve("example2-rigid-clamped", model, **keys, **{f"load__{load}_{side}": 1})
        work = over_the_panel(pull, lambda r, field=field: pull.field(field, r, z))
        assert spread.deflection == pytest.approx(sign * work, rel=1e-5)
        assert spread.stiffness == pytest.approx(1 / pull.deflection, rel=1e-6)


@every_model
def test_a_thin_panel_under_pressure_is_the_classical_sandwich_plate(model):
    radius, q, d, nu = 1500.0, 1e-5, 10.2, 0.3
    material = {"E": 70000, "nu": nu}
    case = tf.Case(
        panel={"radius": radius},
        top_face=material | {"thickness": 0.2},
        core={"kind": "honeycomb", "thickness": 10, "E": 300, "G": 100, "in_plane_E": 1e-3},
        insert=material | {"kind": "potted", "radius": 3, "length": 0.2},
        load={"pressure_top": q},
        model={"theory": "extended" if model == "extended" else "thomsen"},
    )
    D = 70000 / (1 - nu**2) * (0.2 * d**2 / 2 + 0.2**3 / 6)
    expected = q * radius**4 / (64 * D) * (5 + nu) / (1 + nu) + q * radius**2 * 10 / (
        4 * 100 * d**2
    )
    result = tf.solve(case, "2d" if model == "2d" else "1d")
    assert -result.deflection == pytest.approx(expected, rel=1e-3)
    centre = (3 + nu) * q * radius**2 / 16 / d
    assert (result.at(0).N_rr_bottom, result.at(0).N_tt_top) == pytest.approx(
        (centre, -centre), rel=2e-3
    )


@every_model
def test_equal_tractions_stretch_the_faces_like_a_spinning_disc(model):
    a, b, s, nu, E, t = 10.0, 150.0, 0.01, 40000 / 29600 - 1, 40000, 1.0
    keys = {"bottom_face__thickness": t, "core__in_plane_E": 1e-3, "potting__in_plane_E": 1e-3}
    result = solve(
        "example2-antiplane",
        model,
        load__axial=0,
        load__traction_top=s,
        load__traction_bottom=s,
        **keys,
    )
    k = -s * (1 - nu**2) / (3 * E * t)  # u = k r^2 + A r + B / r, with u(a) = 0 and N(b) = 0
    A, B = np.linalg.solve([[a, 1 / a], [1 + nu, (nu - 1) / b**2]], [-k * a**2, -k * (2 + nu) * b])
    assert result.at(80).u_top == pytest.approx(k * 80**2 + A * 80 + B / 80, rel=2e-3)


@every_model
def test_the_core_field_obeys_its_own_law(model):
    result = solve("example2-antiplane", model)
    r, z, step = 33.0, 2.0, 1e-3

    def slope(name, dr, dz):
        return (result.field(name, r + dr, z + dz) - result.field(name, r - dr, z - dz)) / (
            2 * step
        )

    assert 138 * (slope("u_r", 0, step) + slope("u_z", step, 0)) == pytest.approx(
        result.field("sigma_rz", r, z), rel=1e-3
    )
    assert 310 * slope("u_z", 0, step) == pytest.approx(result.field("sigma_zz", r, z), rel=1e-3)
    for bond in (5.0, -5.0):
        for name in ("u_r", "u_z"):
            inside, outside = result.field(name, r, [bond * (1 - 1e-7), bond * (1 + 1e-7)])
            assert inside == pytest.approx(outside, rel=1e-5)


@every_model
def test_surface_stresses_follow_from_the_resultants(model):
    result = solve("example2", model)
    s = result.at(40.0)
    assert s.sigma_rr_top_outer == pytest.approx(s.N_rr_top + 6 * s.M_rr_top)
    assert s.sigma_tt_bottom_outer == pytest.approx(s.N_tt_bottom / 0.2 - 6 * s.M_tt_bottom / 0.04)
    assert s.sigma_rr_top_inner == pytest.approx(result.field("sigma_rr", 40.0, 5.00001), rel=1e-2)
    z = np.linspace(5.000001, 6, 101)
    assert s.N_tt_top == pytest.approx(trapezoid(result.field("sigma_tt", 40.0, z), z), rel=1e-4)


@pytest.mark.slow
def test_stresses_at_singular_corners_do_not_grow_with_the_mesh():
    coarse, fine = (solve("potted1", "2d", model__refinement=x) for x in (1, 2))
    corner = ("sigma_zz", 6.99999, 1.19999)
    assert abs(fine.field(*corner)) > 1.05 * abs(coarse.field(*corner))
    assert coarse.averaging_length == 1.0
    for name in ("sigma_z_top", "sigma_z_bottom", "sigma_rr_top_outer"):
        assert fine.peak(name).value == pytest.approx(coarse.peak(name).value, rel=0.02)
