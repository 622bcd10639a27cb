"""The modes of hard points and plates, and of the bolts through them."""

import math

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.strength.test_places import checked
from thomsen_fenicsx.strength.modes.fittings import PanelModes

BOLTED = {
    "panel": {"radius": 70},
    "top_face": {"E": 70e3, "nu": 0.3, "thickness": 1.0, "strength": 300},
    "core": {"kind": "isotropic", "thickness": 12, "E": 100, "nu": 0.3, "shear_strength": 1.2},
    "insert": {"kind": "through", "joint": "bolted", "radius": 3},
    "bolt": {"top_washer_radius": 7, "bottom_washer_radius": 7},
}
PULLED = {"inserts": [{"x": 0, "y": 0, "Fz": 500}], "model": {"refinement": 0.4, "degree": 4}}
BLOCK = {"E": 3000, "nu": 0.3, "strength": 40, "radius": 16}
SHEET = {"E": 70e3, "nu": 0.3, "thickness": 2, "strength": 250, "radius": 22}
BOND = {"bond_shear_strength": 10, "bond_tensile_strength": 20}
CENTRED = {"name": "P", "x": 0, "y": 0}
ON_BOTTOM = CENTRED | {"face": "bottom"}


def bond_load_factor(result, r, z):
    """Of `BOND`, from the means over the window about one point of a round model's section."""
    steps = 0.6 * ((np.arange(8) + 0.5) / 8 - 0.5)
    radii, heights = (each.ravel() for each in np.meshgrid(r + steps, z + steps))
    zz, rz = (result.field(name, r=radii, z=heights).mean() for name in ("sigma_zz", "sigma_rz"))
    return 1 / math.hypot(max(zz, 0) / 20, rz / 10)


@pytest.mark.slow
def test_a_round_hard_point_fails_as_the_round_models_potting():
    block = BLOCK | {"strength": 3.55}  # so weak that the 2D model just fails
    expected = tf.check(tf.Case.read(BOLTED | {"potting": block, "load": {"axial": 500}}), "2d")
    found = tf.check(
        tf.Case.read(BOLTED | PULLED | {"model": {}, "hard_points": [block | BOND | CENTRED]})
    )
    modes = found.inserts["1"].modes
    names = {"hard_point[P]": "potting"} | {x: x for x in ("core_shear", "top_face", "bottom_face")}
    for name, round_name in names.items():
        load_factor = expected.modes[round_name].load_factor
        assert modes[name].load_factor == pytest.approx(load_factor, rel=0.05), name
    at_corner = bond_load_factor(expected.result, r=15.7, z=-5.7)
    assert modes["hard_point_bond[P]"].load_factor == pytest.approx(at_corner, rel=0.06)
    assert (found.place, found.inserts["1"].knock_down) == ("P", None)
    assert expected.status == "fails"
    assert found.margin < 0 or any("model.degree = 12" in text for text in found.warnings)
    assert found.status != "passes"


@pytest.mark.slow
def test_a_round_plate_fails_as_the_round_models_doubler():
    expected = tf.check(
        tf.Case.read(BOLTED | {"bottom_doubler": SHEET, "load": {"axial": 500}}), "2d"
    )
    modes = checked(BOLTED | PULLED | {"plates": [SHEET | BOND | ON_BOTTOM]}).inserts["1"].modes
    names = {"plate[P]": "bottom_doubler"} | {x: x for x in ("top_face", "bottom_face")}
    for name, round_name in names.items():
        load_factor = expected.modes[round_name].load_factor
        assert modes[name].load_factor == pytest.approx(load_factor, rel=0.03), name
    # This coarse mesh errs on the safe side at the plate's rim.
    at_rim = bond_load_factor(expected.result, r=21.7, z=-7.3)
    assert 0.8 * at_rim < modes["plate_bond[P]"].load_factor < 1.02 * at_rim


@pytest.mark.slow
def test_a_loose_plate_and_a_part_with_no_strength_withhold_a_pass():
    block = CENTRED | {"name": "soft {0}", "radius": 12, "E": 300, "nu": 0.3}
    parts = {"plates": [SHEET | ON_BOTTOM | {"bonded": False}], "hard_points": [block]}
    found = checked(BOLTED | PULLED | parts)
    assert "plate_bond[P]" not in found.not_checked
    assert found.not_checked["hard_point[soft {0}]"] == "hard_points.soft {0}.strength"
    assert found.status == "inconclusive"
    assert "hard_point[soft {0}] may fail first" in found.verdict

    near_failure = {"inserts": [{"x": 0, "y": 0, "Fz": 500 * (found.margin + 1) / 1.2}]}
    warnings = checked(BOLTED | PULLED | parts | near_failure).warnings
    assert any(x.code == "plate-may-lift" and "plates.P slides" in x for x in warnings)


def capacities(**tables):
    face = BOLTED["top_face"] | {"punch_strength": 150, "bearing_strength": 500}
    case = tf.Case.read(BOLTED | PULLED | {"top_face": face} | tables)
    return {mode.name: mode.allowable.value for mode in PanelModes(case).of_share(0).checked}


def test_a_bonded_plate_shares_the_bearing_by_stiffness_and_adds_to_punch_through():
    plate = SHEET | ON_BOTTOM | {"punch_strength": 100, "bearing_strength": 400}
    found = capacities(plates=[plate])
    assert found["top_bearing"] == pytest.approx(6 * 1 * 500)
    assert found["bottom_bearing"] == pytest.approx(6 * 3 * 500)
    assert found["plate_bearing[P]"] == pytest.approx(6 * 3 * 400)
    assert found["bottom_punch_through"] == pytest.approx(2 * math.pi * 7 * (150 + 2 * 100))

    loose = capacities(plates=[plate | {"bonded": False, "radius": 9}])
    assert (loose["bottom_bearing"], "plate_bearing[P]" in loose) == (pytest.approx(3000), False)
    assert loose["bottom_punch_through"] == pytest.approx(2 * math.pi * 9 * 150)

    elsewhere = capacities(plates=[plate | {"x": 40}])
    assert elsewhere["bottom_punch_through"] == pytest.approx(2 * math.pi * 7 * 150)


def test_a_hard_point_bears_the_washer_and_part_of_the_bolt():
    found = capacities(hard_points=[BLOCK | CENTRED | {"E": 35e3}])
    under_washer = math.pi * (7**2 - 3**2) * 40
    assert found["top_punch_through"] == pytest.approx(2 * math.pi * 7 * 150 + under_washer)
    # A sixth of its depth is as stiff as the face, so each takes half.
    assert found["top_bearing"] == pytest.approx(2 * 6 * 1 * 500)
    assert found["hard_point_top_bearing[P]"] == pytest.approx(2 * 6 * 2 * 40)


def test_an_insert_in_a_hard_point_is_bonded_to_it_and_not_to_the_core():
    insert = {"kind": "through", "radius": 5, "bond_shear_strength": 30, "bond_tensile_strength": 9}
    tables = {key: table for key, table in BOLTED.items() if key != "bolt"}
    case = tf.Case.read(tables | PULLED | {"insert": insert, "hard_points": [BLOCK | CENTRED]})
    modes = {mode.name: mode for mode in PanelModes(case).of_share(0).checked}
    assert "insert_bond[P]" in modes
    torque = 2 * math.pi * 5**2 * 12 * 40 / math.sqrt(3)
    assert modes["insert_spin_out"].allowable.value == pytest.approx(torque)


def test_a_honeycomb_block_keeps_its_wrinkling_and_is_bonded_to_the_block_beside_it():
    square = {"y": 0, "length": 20, "width": 20, "strength": 5} | BOND
    honeycomb = square | {"name": "H", "x": 20, "material": "5052 1/8-6.1"}
    solid = square | {"name": "S", "x": 40, "E": 3000, "nu": 0.3}
    case = tf.Case.read(BOLTED | PULLED | {"hard_points": [honeycomb, solid]})
    checked_modes = PanelModes(case).of_share(0, ["hard_points.H", "hard_points.S"]).checked
    modes = {mode.name: mode for mode in checked_modes}
    assert "top_wrinkling_over_hard_point[H]" in modes
    assert "top_wrinkling_over_hard_point[S]" not in modes
    strips = {(probe.part, probe.bonded_to) for probe in modes["hard_point_bond[H]"].probes}
    assert ("hard_points.S", "hard_points.H") in strips
