"""Bolts in a whole panel: their dowel action, and their holes where a support holds them."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from validation.panel_joints import check_without_knock_down

FACE = {"E": 14000, "nu": 0.3, "thickness": 3, "strength": 400}
FOAM = {"kind": "isotropic", "thickness": 15, "E": 60, "nu": 0.35}
STRENGTHS = {"shear_strength": 2.0, "compressive_strength": 0.9, "tensile_strength": 1.8}
BOLTED = {
    "top_face": FACE | {"punch_strength": 60, "bearing_strength": 200},
    "core": FOAM | STRENGTHS,
    "insert": {"kind": "through", "joint": "bolted", "radius": 5},
    "bolt": {"top_washer_radius": 9, "bottom_washer_radius": 7},
    "model": {"refinement": 0.3, "degree": 4},
}
COUPON = {"length": 80, "width": 50, "edge": "free"}


def least_in_words(warning):
    return float(warning.split("the least margin is ")[1].split(",")[0])


@pytest.mark.slow
def test_an_idle_bolt_cannot_pass_where_the_open_hole_fails():
    """A bolt with a clearance and no load leaves an open hole, which a cut-out models by itself."""
    beam = {
        "panel": COUPON | {"edge_x_min": "simply-supported", "edge_x_max": "simply-supported"},
        "load": {"pressure_top": 0.45},
    }
    hole = {"x": 22, "y": 25}
    sandwich = {table: BOLTED[table] for table in ("top_face", "core")}
    cut_out = {"cutouts": [hole | {"radius": 5}], "model": {"refinement": 0.5, "degree": 6}}
    open_hole = check_without_knock_down(tf.Case.read(sandwich | beam | cut_out))
    bolted = check_without_knock_down(tf.Case.read(BOLTED | beam | {"inserts": [hole]}))

    assert open_hole.margin < 0 < bolted.margin
    assert "it holds only if its bolts act as dowels" in bolted.verdict
    (warning,) = [each for each in bolted.warnings if each.code == "dowel-needed"]
    # The core crushes in the window under the top face, on the side of the nearer support.
    steps = 0.75 * (np.arange(8) + 0.5) / 8
    x, z = (each.ravel() for each in np.meshgrid(17 - steps, 7.5 - steps))
    crushing = -open_hole.result.stress(x, 25, z)[2].mean()
    assert 1 + least_in_words(warning) == pytest.approx(0.9 / crushing, rel=0.05)


@pytest.mark.slow
def test_a_free_bore_keeps_its_loose_plates_and_pulls_out_as_a_tied_one():
    """The pull is axisymmetric, so no pin takes part in it."""
    plate = {"E": 70e3, "nu": 0.3, "thickness": 2, "radius": 12, "bonded": False}
    bolt = {"x": 0, "y": 0, "Fz": 500, "Fx": 300, "Mx": 2000, "Mz": 1000}
    plates = {"top_doubler": plate, "bottom_doubler": plate}
    case = tf.Case.read(BOLTED | plates | {"panel": {"radius": 35}, "inserts": [bolt]})
    with panel_statics(case, False, parallel.alone(), has_free_bores=True) as statics:
        result = PanelResult(case, statics.solve(PanelLoads.from_load_cases([case.load_case])))
    deflection = tf.solve(case).inserts["1"].motion[2]
    assert result.inserts["1"].motion[2] == pytest.approx(deflection, rel=1e-4)
    assert result.force_balance < 1e-7
    # Only its film would hold a plate that had come loose. Each follows its face instead.
    bore = 5.001 * np.exp(2j * np.pi * np.arange(16) / 16)
    for surface in (-10.5, 10.5):
        plate_x, _, _ = result.displacement(bore.real, bore.imag, 1.002 * surface)
        face_x, _, _ = result.displacement(bore.real, bore.imag, 0.998 * surface)
        assert plate_x.mean() == pytest.approx(face_x.mean(), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("Fz", "washer", "radius"), [(600, "top", 9), (-600, "bottom", 7)])
def test_a_held_bolt_bears_and_punches_with_its_reaction(Fz, washer, radius):
    """The coupon hangs on one bolt, so statics gives the reaction to the load on the other."""
    held = {"name": "held", "x": 22, "y": 25, "held": ["ux", "uy", "uz", "rx", "ry", "rz"]}
    loaded = {"x": 58, "y": 25, "Fx": 2000, "Fz": Fz}
    coarsest = {"refinement": 0.3, "degree": 2}  # these modes read no stress
    case = tf.Case.read(BOLTED | {"panel": COUPON, "inserts": [held, loaded], "model": coarsest})
    modes = check_without_knock_down(case).inserts["held"].modes

    shear, moment = -2000, 36 * Fz  # the support's Fx and My
    couple = (moment + shear * 3 / 2) / 18
    expected = {
        "top_bearing": 10 * 3 * 200 / abs(shear + couple),
        "bottom_bearing": 10 * 3 * 200 / abs(couple),
        "top_punch_through": math.inf,
        "bottom_punch_through": math.inf,
    } | {f"{washer}_punch_through": 2 * math.pi * radius * 3 * 60 / 600}
    assert {name: modes[name].load_factor for name in expected} == pytest.approx(expected)
