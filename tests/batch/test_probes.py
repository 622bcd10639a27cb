"""A failure mode reaches the kernels by its probes alone, and no probe is ever skipped."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.sample_solver import Route
from thomsen_fenicsx.strength import criteria, probes
from thomsen_fenicsx.strength.mode import Allowable, Mode
from thomsen_fenicsx.strength.modes import catalogue
from thomsen_fenicsx.verification.references import reference_case
from validation.batch_accuracy import STRENGTHS

CASE = reference_case("example1").with_values(STRENGTHS)
NEW_MODE = Mode(
    name="new",
    description="A mode that no kernel knows of",
    part="core",
    probes=(probes.SolidWindows("core"),),
    criterion=criteria.Shear(0.5),
    allowable=Allowable("stress"),
)


@pytest.fixture
def add_mode(monkeypatch):
    def add(**changes):
        mode = replace(NEW_MODE, **changes)
        monkeypatch.setattr(
            catalogue, "MODE_BUILDERS", [*catalogue.MODE_BUILDERS, lambda *_: [mode]]
        )

    return add


def assert_kernel_agrees_with_check(case, route):
    evaluator = Evaluator(case, {})
    assert evaluator.route is route
    utilisation = evaluator({}, 1).utilisation[evaluator.modes.index("new"), 0]
    load_factor = tf.check(case, cross_check=False).modes["new"].load_factor
    assert utilisation * load_factor == pytest.approx(1, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theory", "route"), [("thomsen", Route.AXIAL), ("extended", Route.GENERAL)]
)
def test_a_new_criterion_reaches_both_kernels(add_mode, monkeypatch, theory, route):
    case = CASE.with_values({"model.theory": theory})
    tf.evaluate(case, {})  # so that a kernel without the criterion is loaded already

    # It is no subclass of FailureCriterion, which would change the kernels of every later test.
    @dataclass(frozen=True)
    class Sum:
        per_normal: float
        per_shear: float
        constants = criteria.FailureCriterion.constants
        constant_count = classmethod(criteria.FailureCriterion.constant_count.__func__)

        def at(self, stresses):
            shear = np.sqrt(stresses[criteria.RZ] ** 2 + stresses[criteria.TZ] ** 2)
            return self.per_normal * abs(stresses[criteria.ZZ]) + self.per_shear * shear

    defined = (*catalogue.all_criteria(), Sum)
    monkeypatch.setattr("thomsen_fenicsx.batch.criteria.all_criteria", lambda: defined)
    add_mode(criterion=Sum(0.3, 0.5))
    assert_kernel_agrees_with_check(case, route)


def test_a_probe_beyond_the_axial_kernel_goes_to_the_general_one(add_mode):
    outside_potting = probes.SheetSurfaces("top_face", beyond_radius=CASE.potting.radius)
    sheet = criteria.Sheet.from_strengths(300.0, 300.0)
    add_mode(part="top_face", probes=(outside_potting,), criterion=sheet)
    assert_kernel_agrees_with_check(CASE, Route.GENERAL)


def test_a_mode_may_mix_a_nominal_force_with_stresses(add_mode):
    large_force = probes.NominalForce(7.0, 0.0, lambda load: probes.Force(uniform=load.axial))
    add_mode(probes=(probes.SolidWindows("core"), large_force))
    evaluator = Evaluator(CASE, {})
    utilisation = evaluator({}, 1).utilisation[evaluator.modes.index("new"), 0]
    assert utilisation == pytest.approx(0.5 * abs(CASE.load.axial))


@pytest.mark.parametrize("theory", ["thomsen", "extended"])
def test_an_unknown_kind_of_probe_is_refused(add_mode, theory):
    @dataclass(frozen=True)
    class Unheard:
        part: str

    add_mode(probes=(Unheard("core"),))
    with pytest.raises(NotImplementedError, match="Unheard of the mode new"):
        tf.evaluate(CASE.with_values({"model.theory": theory}), {})


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda stresses: np.exp(stresses[0]), "np.exp cannot be traced"),
        (lambda stresses: stresses[0] ** 0.5, "only whole powers"),
        (lambda stresses: stresses[0] or stresses[1], "cannot branch"),
    ],
)
def test_a_criterion_that_cannot_be_traced_is_named(formula, message):
    class Untraceable:
        constant_count = staticmethod(lambda: 0)
        at = staticmethod(formula)

    with pytest.raises(TypeError, match=f"(?s){message}.*Untraceable"):
        CriteriaTable((Untraceable,)).source()
