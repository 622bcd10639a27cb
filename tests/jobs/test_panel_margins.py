"""Margins of whole panels: by direction, beside neighbours, under tables, and sized."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.material.test_layups import quasi_isotropic
from tests.models.test_whole_panels import CORE, HONEYCOMB, PRESSURE, SPAN, strip
from thomsen_fenicsx.case.concerns import Concern, Tally
from thomsen_fenicsx.jobs.check.panel import _warnings_at_places
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import lone_load_factors
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime.parallel import world

ALUMINIUM = {"E": 70000, "nu": 0.0, "thickness": 0.3, "strength": 300}
STRONG_ALONG_L = HONEYCOMB | {"shear_strength_L": 1.2, "shear_strength_W": 0.7}
PAIR = {
    "panel": {"length": 140, "width": 100},
    "top_face": ALUMINIUM,
    "core": {"kind": "isotropic", "thickness": 10, "E": 90, "nu": 0.3, "shear_strength": 1.0},
    "potting": {"E": 2500, "nu": 0.35, "radius": 8},
    "insert": {"kind": "through", "radius": 5},
    "inserts": [{"name": "A", "x": 58, "y": 50}, {"name": "B", "x": 82, "y": 50}],
    "model": {"refinement": 0.4, "degree": 4},
}


def pair(**loads):
    return tf.Case(**PAIR).with_values(
        {f"inserts.{x.replace('_', '.')}": y for x, y in loads.items()}
    )


@pytest.mark.slow
@pytest.mark.parametrize(("along", "strength"), [("x", 1.2), ("y", 0.7)])
def test_a_strip_fails_as_a_beam_by_the_cores_strength_along_it(along, strength):
    case = strip(along, ALUMINIUM, STRONG_ALONG_L, pin=SPAN / 2)
    found = tf.check(case.with_values({"design.safety_factor": 2})).inserts["1"].modes["core_shear"]
    at_support = PRESSURE * SPAN / 2 / (CORE + 0.3)
    assert found.margin == pytest.approx(strength / at_support / 2 - 1, rel=0.04)
    assert abs(getattr(found, along) - SPAN / 2) > SPAN / 2 - CORE


@pytest.mark.slow
def test_a_strips_faces_fail_in_mid_span_as_a_beams_do():
    short = {"insert.kind": "potted", "insert.length": 5.0, "insert.E": 900.0, "insert.nu": 0.0}
    case = strip("x", ALUMINIUM, STRONG_ALONG_L).with_values(short)
    found, d = tf.check(case).inserts["1"].modes["bottom_face"], CORE + 0.3
    at_surface = PRESSURE * SPAN**2 / 8 / (d * 0.3) * (d + 0.3) / d
    assert found.load_factor == pytest.approx(300 / at_surface, rel=0.02)
    assert found.x == pytest.approx(SPAN / 2, abs=30)


@pytest.mark.slow
def test_a_peak_at_a_far_edge_is_not_missed():
    """The clamp of a long cantilever subtends a small angle at its only insert."""
    case = tf.Case(
        **PAIR
        | {
            "panel": {"length": 600, "width": 100, "edge": "free", "edge_x_min": "clamped"},
            "top_face": ALUMINIUM | {"nu": 0.3},
            "inserts": [{"x": 560, "y": 20, "Fz": 10}],
        }
    )
    found = tf.check(case)
    x, y = np.meshgrid(np.linspace(0.5, 40, 80), np.linspace(2.5, 97.5, 96))
    xx, yy, _, xy, *_ = found.result.stress(x, y, case.sandwich.top)
    largest = np.sqrt(xx * xx + yy * yy - xx * yy + 3 * xy * xy).max()
    assert largest > 10 * 560 / (100 * 10.3 * 0.3)
    assert found.inserts["1"].modes["top_face"].load_factor < 1.01 * 300 / largest


@pytest.mark.slow
def test_the_knock_down_is_against_the_same_insert_alone_in_a_square():
    found = tf.check(pair(A_Fz=300.0, B_Fz=300.0))
    square = {"panel": {"length": 140, "width": 140}, "inserts": [{"x": 70, "y": 70, "Fz": 300}]}
    alone = tf.Case(**PAIR | square)
    # The pair is too close to be condensed, so the lone insert is meshed in full as they are.
    with panel_statics(alone, for_margins=True, comm=world(), most_clearance=0.0) as statics:
        rows = LoadRows(alone.load_case.as_vector()[None], np.array([False]))
        (factor_alone,) = lone_load_factors(alone, statics, rows)
    for own, side in zip(found.inserts.values(), (-1, 1), strict=True):
        assert own.knock_down == pytest.approx(own.load_factor / factor_alone)
        assert 0.5 < own.knock_down < 0.8  # a half, if the two were one
        assert side * (own.x - 70) > 12  # the shears add on the far sides


@pytest.mark.slow
def test_load_cases_give_the_margins_of_their_own_cases(tmp_path):
    rows = ["up,A,0,300", ",B,0,200", "across,B,400,-900", "nothing,A,0,0"]
    (table := tmp_path / "t.csv").write_text("\n".join(["case,insert,Fy [N],Fz [N]", *rows]))
    found = tf.check_loads(pair(A_Fz=9999.0, B_Mx=500.0), table)
    singly = pair(A_Fz=300.0, B_Fz=200.0, B_Mx=500.0), pair(B_Fy=400.0, B_Fz=-900.0, B_Mx=500.0)
    for margins, case in zip(found.margins, singly, strict=False):
        assert margins == pytest.approx([x.margin for x in tf.check(case).inserts.values()])
    assert found.load_cases == ["up", "across", "nothing"]
    assert (found.status, found.insert, found.inserts["B"].load_case) == ("fails", "B", "across")
    assert {"load-from-case", "load-case-incomplete"} <= {x.code for x in found.warnings}


@pytest.mark.slow
def test_a_size_passes_and_the_next_smaller_one_fails():
    case = pair(A_Fz=600.0).with_values({"inserts.B.potting.radius": 6.0})
    found = tf.size(case, "potting.radius", sizes=[7, 10])
    margins = [tf.check(case.with_values({"potting.radius": x})).margin for x in (7.0, 10.0)]
    assert margins[0] < 0 < margins[1]
    assert (found.recommended, found.margin) == (10, pytest.approx(margins[1]))
    assert "size-overridden" in [x.code for x in found.warnings]


UNSYMMETRIC = {"top_face.layup": "[0/45/-45/90]", "top_face.ply.material": "T300/5208"}


@pytest.mark.slow
@pytest.mark.parametrize(("values", "share"), [({}, 0.92), (UNSYMMETRIC, 0.8)])
def test_true_directions_fail_a_layup_that_the_round_model_leaves_inconclusive(values, share):
    case = quasi_isotropic(1000).with_values(values | {"model.directions": "averaged"})
    load = share * tf.check(case).failure_load
    assert tf.check(case.with_values({"load.axial": load})).status == "inconclusive"
    tables = case.given() | {"load": {}, "model": {}, "inserts": [{"x": 0, "y": 0, "Fz": load}]}
    found = tf.check(tf.Case.read(tables))
    assert found.status == "fails"
    assert "layup-averaged" not in [x.code for x in found.warnings]


HEATED = {
    "panel": {"radius": 60},
    "top_face": ALUMINIUM | {"nu": 0.3, "expansion": 23e-6},
    "core": PAIR["core"] | {"expansion": 35e-6},
    "potting": PAIR["potting"] | {"expansion": 70e-6, "strength": 12},
    "insert": PAIR["insert"] | {"expansion": 12e-6},
    "design": {"safety_factor": 1.5},
}


def heated_whole_panel(Fz, temperature_change=-20):
    tables = {"load": {"temperature_change": temperature_change}}
    return tf.Case.read(HEATED | tables | {"inserts": [{"x": 0, "y": 0, "Fz": Fz}]})


@pytest.mark.slow
@pytest.mark.parametrize("Fz", [300, 0])
def test_heat_stays_fixed_while_a_load_grows_as_in_the_round_model(Fz):
    """With no other load it is the heat that grows, and no safety factor applies."""
    load = {"axial": Fz, "temperature_change": -20}
    expected = tf.check(tf.Case.read(HEATED | {"load": load, "model": {"theory": "extended"}}))
    found = tf.check(heated_whole_panel(Fz)).inserts["1"]
    for mode in ("core_shear", "potting", "top_face"):
        ratio = (1 + found.modes[mode].margin) / (1 + expected.modes[mode].margin)
        assert ratio == pytest.approx(1, abs=0.04), mode
    assert found.knock_down == (pytest.approx(1) if Fz else None)


@pytest.mark.slow
def test_heat_that_breaks_a_joint_alone_leaves_no_load_factor():
    found = tf.check(heated_whole_panel(300, temperature_change=-600))
    assert (found.status, found.inserts["1"].load_factor) == ("fails", 0)
    assert "fixed-loads-fail" in [warning.code for warning in found.warnings]


def test_a_load_that_relieves_the_heat_does_not_hide_buckling_at_rest():
    """A hot strip between two clamps. Euler's strain is reached at 22 K, before any load."""
    face = {"E": 70e3, "nu": 0.3, "thickness": 0.5, "strength": 900, "expansion": 23e-6}
    core = {"kind": "isotropic", "thickness": 6, "E": 1000, "G": 400, "expansion": 23e-6}
    case = tf.Case(
        panel={"length": 900, "width": 60, "edge": "free", "edge_x_min": "clamped"}
        | {"edge_x_max": "clamped"},
        top_face=face,
        core=core,
        insert={"kind": "through", "radius": 7, "expansion": 23e-6},
        inserts=[{"x": 800, "y": 30, "Fx": 150}],
        load={"temperature_change": 30},
        model={"refinement": 0.3, "degree": 3},
    )
    found = tf.check(case)
    assert (found.governing, found.places["panel"].load_factor) == ("panel_buckling", 0)
    assert found.verdict.startswith("FAILS under the fixed loads alone")


def test_a_warning_that_differs_among_many_inserts_is_given_once_for_the_worst():
    places = [{"name": f"N{i}", "x": 20 + 20 * i, "y": 50} for i in range(9)]
    case = tf.Case(**PAIR | {"panel": {"length": 200, "width": 100}, "inserts": places})

    def warnings(stresses):
        concerns = [Concern(x > 0, "screen-reached", "About {:g} MPa.", (x,)) for x in stresses]
        tallies = [(f"N{i}", Tally.of([x], np.arange(1))) for i, x in enumerate(concerns)]
        return list(_warnings_at_places(case, tallies, row_phrases=[""]))

    assert warnings([1, 2, 9, 4, 5, 6, 7, 8, 0]) == [
        "At N2, and likewise at N7, N6, N5, N4, N3 and 2 more: About 9 MPa."
    ]
    assert warnings([1, 0, 3, 1, 0, 0, 0, 0, 0]) == [
        "At N0, N3: About 1 MPa.",
        "At N2: About 3 MPa.",
    ]
