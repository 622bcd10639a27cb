"""What a joint's model could hide: each is either found, or said."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.batch.evaluator import Evaluator

PULL_OUT = tf.load_case(ROOT / "examples/satellite-pull-out.toml")
BOAT = tf.load_case(ROOT / "examples/boat-backing-plate.toml")
PLY = {"thickness": 0.15, "E1": 140e3, "E2": 10e3, "G12": 5e3, "nu12": 0.3}
PLY |= {"Xt": 2000, "Xc": 1500, "Yt": 50, "Yc": 200, "S": 70}
SLEEVE = tf.Case(
    panel={"radius": 100},
    top_face={"material": "Aluminium 6061-T6", "thickness": 1, "punch_strength": 150},
    core={"material": "Divinycell H100", "thickness": 20},
    insert={
        "kind": "through",
        "joint": "bolted",
        "radius": 5,
        "bore_radius": 4,
        "E": 2e5,
        "nu": 0.3,
    },
    load={"preload": 8000, "axial": 300},
)


def codes(found):
    return {x.code for x in found.warnings}


def by_kernel(case, mode):
    evaluator = Evaluator(case, {})
    return 1 / evaluator({}, 1).utilisation[evaluator.modes.index(mode), 0]


def test_a_flange_bends_as_an_annular_plate_does():
    # In potting that carries nothing, and over a top face that does, the bottom washer's pressure
    # bends the flange alone. Roark's annulus with a built-in bore and a uniform load gives M.
    a, b, t, nu, force = 9.0, 4.5, 0.5, 0.3, 100.0
    spool = {
        "radius": a,
        "waist_radius": b,
        "bore_radius": 1,
        "flange_thickness": t,
        "strength": 300,
    }
    soft = {"E": 1e-3, "nu": 0.3}
    case = tf.Case(
        panel={"radius": 30},
        top_face={"E": 7e4, "nu": nu, "thickness": t},
        bottom_face=soft | {"thickness": t},
        core=soft | {"kind": "isotropic", "thickness": 10, "shear_strength": 1},
        potting=soft | {"width": 2},
        insert={"kind": "through", "joint": "bolted", "E": 2e5, "nu": nu} | spool,
        bolt={"top_washer_radius": b},
        load={"preload": force},
    )
    q, x = force / (math.pi * (a * a - 1)), b / a
    C8, C9 = (
        (1 + nu + (1 - nu) * x * x) / 2,
        x * ((1 + nu) / 2 * math.log(1 / x) + (1 - nu) / 4 * (1 - x * x)),
    )
    L17 = (1 - (1 - nu) / 4 * (1 - x**4) - x * x * (1 + (1 + nu) * math.log(1 / x))) / 4
    moment = q * a * a / C8 * (C9 * (a * a - b * b) / (2 * a * b) - L17)
    known = 300 / (6 * moment / t**2 * math.sqrt(1 - nu + nu * nu))
    for model in ("1d", "2d"):
        found = tf.check(case, model).modes["insert_flange"]
        assert (found.load_factor, found.r) == pytest.approx((known, b), rel=0.08)
    assert by_kernel(case, "insert_flange") == pytest.approx(known, rel=0.08)


def test_a_thin_flange_fails():
    found = tf.check(PULL_OUT.with_values({"insert.strength": 100, "insert.flange_thickness": 0.6}))
    assert (found.status, found.governing) == ("fails", "insert_flange")


def cold_laminate(ply, **face):
    # All of it expands alike, so the only stress is that between the plies.
    q11, q22, q12 = np.array([140e3, 10e3, 3e3]) / (1 - 0.09 / 14)
    mean = (q22 + q12) * 30e-6 / (q11 + q22 + 2 * q12)
    case = tf.Case(
        panel={"radius": 50},
        top_face={"layup": "[0/45/-45/90]s", "ply": ply, **face},
        core={"material": "Divinycell H100", "thickness": 20, "expansion": mean},
        insert={"kind": "through", "radius": 4, "expansion": mean},
        load={"temperature_change": -250},
    )
    return case, -250 * np.array([[q11, q12], [q12, q22]]) @ [mean, mean - 30e-6]


def test_cold_cracks_the_plies_of_a_free_laminate():
    case, (s1, s2) = cold_laminate(PLY | {"expansion": 0.0, "expansion_across": 30e-6})
    F11, F22 = 1 / (2000 * 1500), 1 / (50 * 200)
    square = F11 * s1**2 + F22 * s2**2 - math.sqrt(F11 * F22) * s1 * s2
    known = np.roots([square, (1 / 2000 - 1 / 1500) * s1 + (1 / 50 - 1 / 200) * s2, -1]).max()
    assert known < 1
    averaged = case.with_values({"model.directions": "averaged"})
    for model in ("1d", "2d"):
        by_model = tf.check(averaged, model).modes["top_face"].load_factor
        assert by_model == pytest.approx(known, rel=1e-3)
    # With true directions the plies also shear against each other at an edge, which adds a little.
    assert 0.95 * known < tf.check(case).modes["top_face"].load_factor < 1.001 * known
    assert by_kernel(case, "top_face") == pytest.approx(known, rel=1e-3)


def test_heat_in_plies_that_have_no_expansion_is_a_doubt():
    found = tf.check(cold_laminate(PLY, expansion=2e-6)[0])
    assert (found.status, "ply-heat-not-checked" in codes(found)) == ("inconclusive", True)


def test_a_washer_wider_than_its_sleeve_punches_with_the_preload():
    case = SLEEVE.with_values({"bolt.top_washer_radius": 10, "load.axial": 0})
    found = tf.check(case).modes["top_punch_through"].load_factor
    assert found == pytest.approx(2 * math.pi * 10 * 150 / (8000 * 75 / 84))


def test_thomsens_theory_alone_never_passes_a_preload():
    weak = SLEEVE.with_values({"insert.strength": 170})  # 8 kN on 28 mm2 is 283 MPa
    case = weak.with_values({"model.theory": "thomsen"})
    assert tf.check(case, cross_check=False).status == "inconclusive"
    found = tf.check(case)
    assert found.preload == tf.check(weak).preload
    assert "thomsen-preload" not in codes(found)
    assert found.verdict.startswith("FAILS under the fixed loads alone")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "values", "code"),
    [
        (PULL_OUT, {"load.axial": -500}, "ring-pulls"),
        (PULL_OUT, {"support_ring.face": "bottom"}, "ring-pulls"),
        (BOAT, {"top_face.bond_shear_strength": 0.01}, "bond-half-given"),
        (BOAT, {"insert.bond_shear_strength": 1}, "strength-not-used"),
        (BOAT, {"bottom_doubler.bearing_strength": 1}, "strength-not-used"),
    ],
)
def test_what_is_left_out_is_said(case, values, code):
    assert code not in codes(tf.check(case))
    assert code in codes(tf.check(case.with_values(values)))
    assert code in codes(tf.evaluate(case.with_values(values), {}))


def test_sizing_names_no_best_where_the_fixed_loads_break_all():
    found = tf.size(SLEEVE.with_values({"load.preload": 1e5}), "core.thickness", sizes=[10, 20])
    assert found.verdict.endswith("The fixed loads alone break every one.")
