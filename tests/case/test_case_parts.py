"""One Case is composed of the same parts, whether it is round or a whole panel."""

import copy
import pickle

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.case.test_case_faults import ROUND, WHOLE, blamed, with_slips
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.loads import PointLoad
from thomsen_fenicsx.case.outline import Circle, Rectangle


def whole_panel(*changes):
    return tf.Case(**with_slips(WHOLE, *changes))


def test_a_round_case_is_one_joint_at_the_centre_of_a_circle():
    case = tf.Case(**with_slips(ROUND, ("load.shear", 20), ("load.moment", 30)))
    (insert,) = case.layout.inserts
    assert case.layout.is_round
    assert (case.layout.outline, insert.x, insert.y) == (Circle(70), 0, 0)
    assert case.joints == {insert.name: case.joint}
    assert case.joint.sandwich is case.sandwich
    assert case.load_case.inserts == {insert.name: PointLoad(Fx=20, Fz=1000, My=30)}
    assert [(edge.direction, edge.side.radius) for edge in case.supports.edges] == [(None, 70)] * 2


def test_a_whole_panel_is_the_same_class_and_alike_inserts_share_a_joint():
    case = whole_panel(("inserts.1.potting", {"width": 10}), ("inserts.2.potting", False))
    assert type(case) is tf.Case
    assert not case.layout.is_round
    assert case.layout.outline == Rectangle(length=400, width=300)
    assert [joint.potting_radius for joint in case.joints.values()] == [14, 17, 7, 14, 14]
    for same in (case, pickle.loads(pickle.dumps(case)), copy.deepcopy(case)):
        assert same == case
        assert same.joints["A"] is same.joints["E"]
        assert len(same.distinct_joints) == 3


def test_a_list_of_inserts_makes_a_round_outline_a_whole_panel():
    case = whole_panel(("panel", {"radius": 400}))
    assert (case.layout.outline, case.is_round) == (Circle(400), False)


def test_a_copy_composes_its_own_parts():
    case = tf.Case(**ROUND)
    assert case.potting_radius == 14
    assert case.model_copy(update={"potting": None}).potting_radius == 7


def test_a_joint_takes_arrays_of_samples():
    radii = np.array([6.0, 20.0, 80.0])
    samples = tf.Case.unchecked(keys.changed(tf.Case(**ROUND), {"potting.radius": radii}))
    assert samples.joint.potting_radius.tolist() == radii.tolist()
    broken = [(key, rule.holds) for key, rule in samples.all_conditions() if not np.all(rule.holds)]
    assert [(key, holds.tolist()) for key, holds in broken] == [
        ("potting.radius", [False, True, True]),
        ("panel.radius", [True, True, False]),
    ]


@pytest.mark.parametrize(
    ("free_edges", "motions"),
    [
        (("y_min", "y_max"), [[1, 0, 0, 0, 0, 0]]),
        (("x_min", "x_max"), [[0, 1, 0, 0, 0, 0]]),
        (("x_min", "y_min"), [[300, -400, 0, 0, 0, 1]]),
        (("x_min",), []),
    ],
)
def test_two_simply_supported_edges_leave_one_motion_free(free_edges, motions):
    case = whole_panel(*((f"panel.edge_{edge}", "free") for edge in free_edges))
    found = [free / free[np.flatnonzero(free)[-1]] for free in case.supports.free_motions]
    np.testing.assert_allclose(found, motions)


def test_a_load_case_keeps_its_names_through_a_vector():
    case = whole_panel(("inserts.1.Fz", 5), ("load.pressure_bottom", 0.1), ("brackets.0.Mx", 7))
    vector = case.load_case.as_vector()
    assert np.flatnonzero(vector).tolist() == [8, 31, 35]
    doubled = case.load_case.with_vector(2 * vector)
    assert doubled.inserts["B"] == PointLoad(Fz=10)
    assert doubled.brackets["box"] == PointLoad(Mx=14)
    assert doubled.pressure_bottom == 0.2


def test_a_round_case_has_none_of_a_whole_panels_keys():
    case = tf.Case(**ROUND)
    assert "inserts" not in case.model_dump()
    assert whole_panel().model_dump()["panel"]["length"] == 400
    assert "panel.length" in whole_panel().known_keys.keys() - case.known_keys.keys()
    assert blamed(with_slips(ROUND, ("inserts_file", "a.csv"))) == ["inserts_file"]
    with pytest.raises(tf.InputError, match="not a key of a case"):
        case.with_values({"inserts.A.x": 1})


def test_a_faulty_named_ply_is_a_whole_panels_only_fault():
    face = {"layup": "[0f/90f]s", "plies": {"f": {"material": "Unobtainium"}}}
    assert blamed(with_slips(WHOLE, ("top_face", face))) == ["top_face.plies.f.material"]
