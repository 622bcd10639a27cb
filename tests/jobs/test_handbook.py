"""The handbook's capacities: their worked values, their range, and their place in a check."""

import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.hand_estimates import thick_faces
from thomsen_fenicsx.jobs.check.handbook import handbook_capacities

WORKED = tf.Case(
    panel={"radius": 150},
    top_face={"E": "50 GPa", "nu": 0.05, "thickness": 1.2, "strength": 606},
    core={"kind": "honeycomb", "E": 900, "G": 214, "thickness": 20, "shear_strength": 2.34},
    potting={"E": 2500, "nu": 0.35, "radius": 25},
    insert={"kind": "through", "radius": 6},
    load={"axial": 1000},
    model={"refinement": 0.3, "averaging_length": 5},
    design={"safety_factor": 2},
)


def capacities(**changes):
    return handbook_capacities(WORKED.with_values(changes).joint)


def test_the_worked_pull_out_is_met():
    pull = capacities()["pull"].capacity
    assert pull == pytest.approx(10_000, rel=0.01)
    # The formula is a fit to the solution with Bessel functions.
    assert pull == pytest.approx(thick_faces(WORKED).failure_load, rel=0.01)


def test_the_shear_is_that_which_the_students_script_prints():
    shear = capacities(**{"potting.radius": 10, "top_face.thickness": 1.3})["shear"]
    assert shear.capacity == pytest.approx(17_628, rel=1e-6)
    assert "top_face.strength" in shear.inputs


@pytest.mark.parametrize(
    ("changes", "without", "words"),
    [
        ({"potting.radius": 11}, {"shear"}, "below 11 mm"),
        ({"bottom_face.thickness": 1}, {"pull"}, "equal faces"),
        ({"top_face.strength": None}, {"shear"}, "top_face.strength"),
        ({"core.shear_strength": None}, {"pull", "shear"}, "core.shear_strength"),
        (
            {"core_patch.radius": 40, "core_patch.material": "Divinycell H200"},
            {"pull", "shear"},
            "core_patch",
        ),
        (
            {"insert.kind": "potted", "insert.length": 9, "insert.E": 70e3, "insert.nu": 0.3}
            | {"potting.depth": 14},
            {"pull", "shear"},
            "potting.depth",
        ),
    ],
)
def test_outside_its_range_a_formula_gives_the_reason(changes, without, words):
    found = capacities(**{"potting.radius": 10} | changes)
    assert {load for load, each in found.items() if each.capacity is None} == without
    assert all(words in found[load].out_of_range for load in without)


def test_a_check_compares_unfactored_loads_and_only_under_that_load_alone():
    check = tf.check(WORKED, cross_check=False)
    pull = tf.as_json(check)["handbook"]["pull"]
    assert pull["ratio"] == pytest.approx(check.failure_load / 10_000, rel=0.01)
    by_allowables = tf.allowables(WORKED, cross_check=False).handbook["pull"]
    assert by_allowables.ratio == pytest.approx(pull["ratio"], rel=1e-4)

    combined = tf.check(WORKED.with_values({"load.moment": 1e4}), cross_check=False)
    pull = tf.as_json(combined)["handbook"]["pull"]
    assert (pull["ours"], pull["ratio"]) == (None, None)


def test_a_tested_value_does_not_stand_in_for_our_prediction():
    predicted = tf.check(WORKED, cross_check=False).failure_load
    tested = WORKED.with_values({"insert.allowable.pull": 500})
    assert tf.as_json(tf.check(tested, cross_check=False))["handbook"]["pull"]["ours"] == predicted
    found = tf.allowables(tested, cross_check=False)
    assert found.rows[0]["pull"] == pytest.approx(250)
    assert found.handbook["pull"].ours == pytest.approx(predicted, rel=1e-4)
