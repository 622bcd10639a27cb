"""FORM and subset simulation where failure is out of reach, or hard to find."""

import logging
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, special, stats

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.jobs.study import reach
from thomsen_fenicsx.jobs.study.reliability import rare_events
from thomsen_fenicsx.jobs.study.sampling import study_samples
from thomsen_fenicsx.runtime import progress

# The core's shear hardly depends on its modulus, which reaches zero at ten standard deviations.
SAFE_PANEL = """
panel = { radius = "70 mm" }
top_face = { material = "Aluminium 2024-T4", thickness = "0.3 mm" }
potting = { radius = "14 mm", material = "SandwichSim potting" }
insert = { kind = "potted", material = "Aluminium 7075-T6", radius = "7 mm", length = "12 mm" }
load = { axial = "1.2 kN" }
study.vary."core.G" = { distribution = "normal", cov = 0.1 }

[core]
material = "5052 1/8-4.5"
basis = "minimum"
thickness = "20 mm"
E = "1 GPa"
compressive_strength = "2.6 MPa"
"""


class Counted:
    block_size = 1000

    def __init__(self, modes, evaluate):
        self.modes, self.evaluate, self.solves = modes, evaluate, 0

    def __call__(self, values, count):
        self.solves += count
        return self.evaluate(values, count)


class Normals:
    def __init__(self, variables):
        self.keys = list(range(variables))

    def __call__(self, normals):
        return dict(enumerate(normals))


def analyse(variables, form=False, subset=0, **modes):
    """Each mode is its utilisation, as a function of standard normal variables."""

    def evaluate(values, count):
        u = np.array(list(values.values()))
        each = np.array([mode(u) + np.zeros(count) for mode in modes.values()])
        return SimpleNamespace(utilisation=np.where(np.isnan(each).any(axis=0), np.nan, each))

    evaluator = Counted(list(modes), evaluate)
    return rare_events(evaluator, Normals(variables), 1, form, subset), evaluator.solves


def safe_panel(tmp_path, theory):
    (tmp_path / "panel.toml").write_text(f'{SAFE_PANEL}\n[model]\ntheory = "{theory}"\n')
    case = tf.load_case(tmp_path / "panel.toml")
    joint = study_samples(case).joint
    evaluator = Evaluator(case, {"core.G": case.core.G})
    return Counted(evaluator.modes, evaluator), joint


def test_form_answers_quickly_for_a_safe_panel(tmp_path):
    evaluator, joint = safe_panel(tmp_path, "thomsen")
    found = rare_events(evaluator, joint, 1, True, 0)
    assert evaluator.solves < 60 * (len(found.form) + len(found.warnings))
    assert {x.code for x in found.warnings} == {"form-out-of-reach"}
    assert "no failure for core_shear within 8.3 standard deviations" in found.warnings[0]
    mode = evaluator.modes.index("core_interaction")
    root = optimize.brentq(
        lambda u: evaluator(joint(np.array([[u]])), 1).utilisation[mode, 0] - 1, -9.5, 0, xtol=1e-4
    )
    assert found.form["core_interaction"].beta == pytest.approx(-root, abs=0.01)


@pytest.mark.parametrize("theory", ["thomsen", "extended"])
def test_subset_simulation_answers_quickly_for_a_safe_panel(tmp_path, theory):
    evaluator, joint = safe_panel(tmp_path, theory)
    found = rare_events(evaluator, joint, 1, False, 1000)
    assert evaluator.solves < 60
    assert found.subset is None
    (warning,) = found.warnings
    assert "no failure within 8.3 standard deviations" in warning


def test_eleven_variables_that_cannot_fail_cost_less_than_a_level():
    found, solves = analyse(11, True, 1000, a=lambda u: 0.5 + 0.4 * special.ndtr(u).mean(axis=0))
    assert solves < 500
    assert (found.form, found.subset) == ({}, None)
    how_far = f"within {stats.chi(11).isf(1e-16):.1f} standard deviations"
    assert [how_far in x for x in found.warnings] == [True, True]


@pytest.mark.parametrize("variables", [1, 2, 5, 11])
def test_the_search_finds_a_failure_that_exists(variables):
    random, edge = np.random.default_rng(variables), reach.radius(variables)
    for _ in range(50):
        a = random.standard_normal(variables)
        a /= np.linalg.norm(a)
        b = random.uniform(2, 0.98 * edge)
        # Each fails at b * a, or in the corner of bounded variables that lies that way.
        for limit_state in (
            lambda u, a=a, b=b: b - a @ u,
            lambda u, a=a, b=b: b**2 - (a @ u) ** 2,
            lambda u, a=a, b=b: 1 - np.exp(2 * (a @ u - b)),
            lambda u, a=a, b=b: np.minimum(1 + 0.01 * a @ u, b - a @ u) if b < 5 else b - a @ u,
            lambda u, a=a: 0.98 * np.abs(a).sum() - a @ special.erf(u / 2**0.5),
        ):
            assert reach.search(limit_state, variables).is_reached


@pytest.mark.parametrize(
    ("utilisation", "beta"),
    [
        (lambda u: 0.5 + u[0] ** 2 / 32, 4),  # no slope at the median
        (lambda u: np.maximum(0.8 - 0.001 * u[0], 0.25 * u[0]), 4),  # a slope the wrong way
        (lambda u: np.exp(np.maximum(0.1 * (u[0] - 7), -u[1] - 3)), 3),  # a further design point
        (lambda u: np.where(u[0] > 4.5, np.nan, 0.5 + (u[0] / 4) ** 5 / 2), 4),  # then impossible
        (lambda u: np.exp(0.1 * (u[0] - 20)), 20),
        (lambda u: np.exp(0.1 * (u[0] + 3)), -3),
    ],
)
def test_form_finds_the_nearest_design_point(utilisation, beta):
    found, _ = analyse(2, True, a=utilisation)
    assert found.form["a"].beta == pytest.approx(beta, abs=0.01)


def test_a_little_used_mode_that_scatters_is_not_hidden_by_others():
    found, _ = analyse(
        3,
        True,
        20_000,
        steady=lambda u: 0.9 - 0.002 * u[0],
        bounded=lambda u: 0.5 + 0.49 * special.erf(u[1]),
        unloaded=lambda u: 1e-16 * np.maximum(np.sin(1e3 * u[2]), 0),
        scattered=lambda u: np.exp(0.6 * (u[0] - 4.5)),
    )
    assert found.form["scattered"].beta == pytest.approx(4.5, abs=0.01)
    assert found.subset.value == pytest.approx(stats.norm.sf(4.5), rel=0.25)


def test_impossible_samples_are_not_taken_for_safety():
    found, _ = analyse(2, True, 5000, a=lambda u: np.where(u[0] > 3, np.nan, 0.5 + 0.01 * u[0]))
    assert "Impossible samples lay in the way" in found.warnings[0]
    assert "counted them as failures" in found.warnings[1]
    assert found.subset.value == pytest.approx(stats.norm.sf(3), rel=0.3)


@pytest.mark.parametrize(
    ("utilisation", "words"),
    [
        (lambda u: 3 + np.tanh(u[0]), "no panel that holds"),
        (lambda u: np.nan, "median sample is impossible"),
        (lambda u: np.where(u[0] > 3, 2, 0.5), "did not converge"),
    ],
)
def test_form_says_why_it_has_no_answer(utilisation, words):
    found, _ = analyse(2, True, a=utilisation)
    assert not found.form
    assert words in found.warnings[0]


def test_an_interrupt_gets_through_openturns():
    def utilisation(u):
        if np.isclose(u[0], 0.05).any():  # the optimiser's first gradient
            raise KeyboardInterrupt
        return np.exp(u[0] - 3)

    with pytest.raises(KeyboardInterrupt):
        analyse(2, True, a=utilisation)


def test_both_show_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", -1)
    monkeypatch.setattr(progress.log, "propagate", True)
    with caplog.at_level(logging.INFO, "thomsen_fenicsx"):
        analyse(2, True, 1000, a=lambda u: np.exp(u[0] - 3))
    assert "0 of 1 modes by FORM" in caplog.text
    assert "for subset simulation" in caplog.text
