"""A failure mode that is written in one place reaches every model and job, with its allowable."""

import gc
import math
from dataclasses import dataclass

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.model_kinds import EXTENDED, PANEL
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.section.rings import joint_rings, rings
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.mode import Allowable, Mode
from thomsen_fenicsx.strength.modes import catalogue
from thomsen_fenicsx.strength.probes import Force, MidPlaneShear, NominalForce, SolidWindows
from thomsen_fenicsx.strength.rows.unit_loads import split_load, split_results

JOINT = {
    "top_face": {"material": "Aluminium 2024-T4", "thickness": 0.8, "bearing_strength": 600},
    "core": {"material": "Divinycell H100", "thickness": 10},
    "insert": {"kind": "through", "radius": 6},
}
ROUND = JOINT | {"panel": {"radius": 50}, "load": {"axial": 500}, "design": {"safety_factor": 2}}
WHOLE = JOINT | {
    "panel": {"length": 80, "width": 80},
    "inserts": [{"name": "A", "x": 40, "y": 40, "Fz": 500}],
}


def core_creep(joint, kind):
    """The core's tension, at a hundredth of its strength."""
    limit = joint.core.tensile_strength / 100
    yield Mode(
        name="core_creep",
        description="The core creeps in tension",
        part="core",
        probes=(SolidWindows("core"),),
        criterion=criteria.Normal(1 / limit),
        allowable=Allowable("flatwise tensile stress", limit),
    )


@pytest.fixture
def with_creep(monkeypatch):
    monkeypatch.setattr(catalogue, "MODE_BUILDERS", [*catalogue.MODE_BUILDERS, core_creep])


@pytest.mark.usefixtures("with_creep")
@pytest.mark.parametrize("theory", ["thomsen", "extended"])
def test_it_reaches_a_check_a_table_and_a_batch(theory, tmp_path):
    case = tf.Case(**ROUND, model={"theory": theory})
    check = tf.check(case)
    factor = check.modes["core_tension"].load_factor / 100
    assert check.governing == "core_creep"
    assert check.modes["core_creep"].load_factor == pytest.approx(factor)
    (tmp_path / "loads.csv").write_text("Fz [N]\n500\n")
    assert "core_creep" in tf.check_loads(case, tmp_path / "loads.csv").verdict
    batch = tf.evaluate(case, {"load.axial": np.array([500.0])})
    assert batch["load_factor"] == pytest.approx(factor, rel=0.03)


@pytest.mark.slow
@pytest.mark.usefixtures("with_creep")
def test_it_reaches_a_whole_panel():
    assert tf.check(tf.Case(**WHOLE)).governing == "core_creep"


def prying(joint, kind):
    """A force with a uniform part and a cos(theta) part, against a capacity of 1 kN."""
    yield Mode(
        name="prying",
        description="The rim is pried off",
        part="top_face",
        probes=(NominalForce(6, 5, lambda load: Force(load.axial, load.shear)),),
        criterion=criteria.Shear(1 / 1000),
        allowable=Allowable("force", 1000, "N"),
    )


def test_both_parts_of_a_nominal_force_add_up_whatever_its_direction(monkeypatch):
    monkeypatch.setattr(catalogue, "MODE_BUILDERS", [*catalogue.MODE_BUILDERS, prying])
    insert = {"name": "A", "x": 40, "y": 40, "Fz": -300, "Fx": 120, "Fy": 160}
    whole = tf.check(tf.Case(**WHOLE | {"inserts": [insert]}, model={"refinement": 0.5}))
    alone = tf.check(tf.Case(**ROUND | {"load": {"axial": -300, "shear": 200}}))
    for modes in (whole.inserts["A"].modes, alone.modes):
        assert modes["prying"].load_factor == pytest.approx(1000 / (300 + 200), rel=1e-4)


def test_a_criterion_needs_no_registry():
    @dataclass(frozen=True, eq=False)
    class Radial(criteria.FailureCriterion):
        per_strength: float

        def at(self, stresses):
            return stresses[criteria.RR] * self.per_strength

    assert Radial in catalogue.all_criteria()
    assert (Radial.constant_count(), Radial(0.5).constants) == (1, (0.5,))
    del Radial  # or later tests would compile their kernels anew, with it
    gc.collect()


@pytest.mark.parametrize("probes", [(), (MidPlaneShear("core"),)])
def test_a_mode_that_some_model_would_never_read_is_refused(probes):
    with pytest.raises(ValueError, match="The mode unread"):
        Mode(
            name="unread",
            description="",
            part="core",
            probes=probes,
            criterion=None,
            allowable=Allowable(""),
        )


def margins_by_mode(case):
    results = solve_each(case, split_load(case.load), "1d")
    assessment = assess(*split_results(results), each_mode=True)
    return results[0], {mode.name: assessment.margins_of(mode) for mode in assessment.modes}


def test_the_acting_value_is_the_stress_or_force_under_the_loads_as_given():
    case = tf.Case(**ROUND)
    result, margins = margins_by_mode(case)
    assert margins["core_shear"].allowable == pytest.approx(case.core.shear_strength)
    assert margins["core_shear"].acting == pytest.approx(result.core_shear_peak, rel=1e-3)
    assert np.isnan(
        [margins["core_interaction"].acting, margins["core_interaction"].allowable]
    ).all()
    assert margins["top_bearing"].acting == 0
    _, margins = margins_by_mode(case.with_values({"load.moment": 1080}))
    assert margins["top_bearing"].allowable == pytest.approx(2 * 6 * 0.8 * 600)
    assert margins["top_bearing"].acting == pytest.approx(1080 / 10.8)


def test_there_is_no_acting_value_where_loads_grow_on_top_of_a_preload():
    bolted = {"insert.joint": "bolted", "load.preload": 100}
    bolted |= {"bolt.top_washer_radius": 12, "bolt.bottom_washer_radius": 12}
    case = tf.Case(**ROUND).with_values(bolted)
    crushing = margins_by_mode(case)[1]["core_crushing"]
    assert np.isnan(crushing.acting)
    assert crushing.allowable == pytest.approx(case.core.compressive_strength)
    # With nothing else acting, it is the preload that grows: the washer presses the face on.
    punched = case.with_values({"load.axial": 0, "top_face.punch_strength": 200})
    assert margins_by_mode(punched)[1]["top_punch_through"].acting == pytest.approx(100)


def test_a_strength_that_varies_with_direction_is_not_called_a_plain_one():
    core = {"kind": "honeycomb", "thickness": 10, "E": 300, "G": 50}
    core |= {"shear_strength_L": 1.5, "shear_strength_W": 1.0}
    joint = tf.Case(**ROUND | {"core": core}).joint
    averaged, true = (next(catalogue.all_modes(joint, kind)) for kind in (EXTENDED, PANEL))
    assert averaged.allowable.quantity == "transverse shear stress"
    assert true.allowable.quantity.startswith("equivalent shear stress")


def test_a_joint_has_a_section_with_no_outline():
    case = tf.Case(**ROUND)
    *inner, last = joint_rings(case.joint)
    assert last.outer == math.inf
    assert (*inner, last._replace(outer=50)) == rings(case)
