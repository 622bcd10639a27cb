"""True directions in `evaluate` and in studies, against `check` and against closed forms."""

import dataclasses

import numpy as np
import pytest
from scipy import special

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.batch.directions.regression import Regression
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.case.concerns import Tally

TRUE, AVERAGED = {"model.directions": "true"}, {"model.directions": "averaged"}
COARSE = {"model.refinement": 0.5, "model.degree": 3}  # for speed; `check` gets the same mesh
SATELLITE = tf.load_case(ROOT / "examples/satellite-panel.toml").with_values(COARSE)
TUB = tf.load_case(ROOT / "examples/race-car-tub.toml").with_values(COARSE)
SCATTER = 0.1  # the standard deviation of ln(load)


def codes(answer):
    return [warning.code for warning in answer.warnings]


def checked_factors(case, values, indices):
    samples = ({key: column[index] for key, column in values.items()} for index in indices)
    return [tf.check(case.with_values(sample)).worst.load_factor for sample in samples]


def with_study(case, vary, **settings):
    return tf.Case(**case.given() | {"study": {"vary": vary, **settings}})


def solved_by_kernel(case, evaluator, samples, count):
    kernel = Evaluator(case, evaluator.typical, is_fine=True)
    solved, _ = kernel.solve(kernel.case_holding(samples), samples, count)
    return dataclasses.replace(solved, truncation=np.zeros(count))


def test_a_regression_finds_a_kinked_function_among_idle_coordinates():
    def function(points):
        return 0.1 * points[:, 0] + 0.05 * np.maximum(points[:, 1], 0)

    seen, unseen = np.random.default_rng(0).standard_normal((2, 40, 8))
    assert Regression.through(seen, function(seen))(unseen) == pytest.approx(
        function(unseen), abs=0.005
    )


def test_a_regression_tells_two_points_apart():
    points, values = np.array([[-1.0], [0.0], [1.0]]), np.array([0.1, np.nan, 0.6])
    assert Regression.through(points, values)(points[::2]) == pytest.approx([0.1, 0.6], abs=1e-3)


def test_evaluate_averages_by_default_and_says_so():
    found = tf.evaluate(TUB, {"potting.radius": [14.0]})
    assert (found.directions, found.correction) == ("averaged", None)
    assert "directions-averaged" in codes(found)
    asked = tf.evaluate(TUB.with_values(AVERAGED), {"potting.radius": [14.0]})
    assert asked["margin"] == found["margin"]
    assert "directions-averaged" not in codes(asked)


def test_a_few_samples_are_solved_as_check_does():
    values = {"potting.radius": np.array([14.0, 1.0, 20.0])}
    found = tf.evaluate(TUB.with_values(TRUE), values, allow_impossible=True)
    assert found["load_factor"][::2] == pytest.approx(checked_factors(TUB, values, (0, 2)))
    assert (found.directions, found.correction) == ("true", None)
    assert not {"directions-averaged", "layup-averaged"} & set(codes(found))


def test_l_and_w_count_even_if_they_are_alike_in_the_first_sample():
    core = {"kind": "honeycomb", "thickness": 20, "E": 900, "G_L": 200, "G_W": 200}
    case = tf.Case(**SATELLITE.given() | {"core": core | {"shear_strength": 1}})
    values = {"core.G_L": np.array([200.0, 600.0])}
    assert tf.evaluate(case, values).directions == "averaged"
    found = tf.evaluate(case.with_values(TRUE), values)
    assert found["load_factor"] == pytest.approx(checked_factors(case, values, (0, 1)))


@pytest.mark.slow
def test_the_corrected_kernel_follows_pull_and_push_on_a_laminate():
    random = np.random.default_rng(1)
    values = {"potting.radius": random.uniform(14, 19, 300)}
    values["load.axial"] = random.choice([-1, 1], 300) * random.uniform(500, 3000, 300)
    found = tf.evaluate(TUB.with_values(TRUE), values)
    picked = [*range(4), *np.argsort(found["load_factor"])[12:14]]
    true = checked_factors(TUB, values, picked)
    assert found["load_factor"][picked] == pytest.approx(true, rel=0.01)
    assert tf.evaluate(TUB, values)["load_factor"][picked] != pytest.approx(true, rel=0.1)
    assert found.correction.outputs["load_factor"].largest < 0.015
    assert not {"correction-poor", "directions-averaged", "layup-averaged"} & set(codes(found))


@pytest.mark.slow
def test_a_joint_that_breaks_at_rest_only_when_averaged(monkeypatch):
    """The kernel under 0.6 of the heat stands in for the true solves, which would take a minute."""
    cold = tf.load_case(ROOT / "tests/data/laminates/cold-laminate.toml").with_values(COARSE)

    def milder(samples):
        return {**samples, "load.temperature_change": 0.6 * samples["load.temperature_change"]}

    def by_loop(evaluator, samples, count):
        return solved_by_kernel(cold, evaluator, milder(samples), count)

    heats = np.tile(np.linspace(-105, -40, 100), 2)
    values = {"load.temperature_change": heats, "load.axial": np.repeat([300.0, 0.0], 100)}
    assert tf.evaluate(cold, values)["load_factor"][:10].max() == 0
    kernel = Evaluator(cold, {key: column[0] for key, column in values.items()}, is_fine=True)
    true = kernel(milder(values), 200).outputs["load_factor"]
    monkeypatch.setattr(Evaluator, "_by_loop", by_loop)
    found = tf.evaluate(cold.with_values(TRUE), values)
    assert true.min() > 0
    assert found["load_factor"] == pytest.approx(true, rel=0.02)


@pytest.fixture
def pretend(monkeypatch):
    """Replace the true solves by the kernel's, with every utilisation times a known ratio."""

    def with_ratio(ratio):
        solved_samples = []

        def by_loop(evaluator, samples, count):
            solved = solved_by_kernel(SATELLITE, evaluator, samples, count)
            solved.utilisation[:] *= ratio(samples)
            solved_samples.append(samples)
            return solved

        monkeypatch.setattr(Evaluator, "_by_loop", by_loop)
        return solved_samples

    return with_ratio


def study_of_load(median_factor, samples=400, **vary):
    """A study whose averaged load factor is lognormal, with this median."""
    failure_load = tf.check(SATELLITE.with_values(AVERAGED)).failure_load
    mean = failure_load / median_factor * np.exp(SCATTER**2 / 2)
    load = {"distribution": "lognormal", "mean": mean, "cov": np.sqrt(np.expm1(SCATTER**2))}
    return with_study(SATELLITE.with_values(TRUE), {"load.axial": load, **vary}, samples=samples)


@pytest.mark.slow
def test_rare_events_and_sensitivities_get_the_correction(pretend, monkeypatch, tmp_path):
    monkeypatch.setattr("thomsen_fenicsx.jobs.study.entry._SUBSET_SAMPLES", {"general": 500})
    # The kernel does not feel the density at all, so only the correction can bring it in.
    pretend(lambda samples: 1.2 * samples["potting.density"] / 700)
    density = {"distribution": "lognormal", "cov": np.sqrt(np.expm1(SCATTER**2))}
    case = study_of_load(2.0, samples=256, **{"potting.density": density})
    study = tf.run_study(case, form=True, subset=True, sensitivity=True, checkpoint_in=tmp_path)
    beta = (np.log(2.0 / 1.2) + SCATTER**2 / 2) / (SCATTER * np.sqrt(2))
    assert next(iter(study.reliability.form.values())).beta == pytest.approx(beta, rel=0.01)
    assert study.reliability.subset.low < special.ndtr(-beta) < study.reliability.subset.high
    shares = [index.value for index in study.sensitivity["load_factor"].total]
    assert shares == pytest.approx([0.5, 0.5], abs=0.1)
    document = tf.as_json(study)
    assert (document["directions"], document["correction"]["checked"] > 16) == ("true", True)
    assert document["correction"]["outputs"]["load_factor"]["in_tail"] < 0.005


@pytest.mark.slow
def test_a_poor_correction_warns_and_widens_the_intervals(pretend, tmp_path):
    def rough(samples):
        return 1.1 + 0.1 * np.sin(samples["load.axial"])

    pretend(rough)
    study = tf.run_study(study_of_load(1.25), checkpoint_in=tmp_path)
    assert "correction-poor" in codes(study)
    values = study.run.samples.draw(0, study.samples)
    true = tf.evaluate(SATELLITE, values)["load_factor"] / rough(values)
    failing = study.strength.failing
    assert failing.low < np.mean(true < 1) < failing.high
    assert failing.high > 2 * failing.value  # sampling alone gives 1.3 times
    assert study.strength.bounds[0.1] < np.quantile(true * values["load.axial"], 0.1)


@pytest.mark.slow
def test_a_checkpoint_keeps_its_correction_and_takes_no_other(pretend, tmp_path):
    case, options = study_of_load(1.25), {"checkpoint_in": tmp_path, "keep_checkpoint": True}
    solved = pretend(lambda _: 1.1)
    first = tf.run_study(case, **options)
    folder = first.run.checkpoint.folder
    (folder / "100-200.npz").unlink()
    solved.clear()
    resumed = tf.run_study(case, **options)
    assert not solved
    assert tf.as_json(resumed) == tf.as_json(first)

    (folder / "true-solves.npz").write_bytes(b"damaged")
    pretend(lambda _: 2.2)
    refitted = tf.run_study(case, **options)
    assert refitted.arrays["load_factor"] == pytest.approx(
        first.arrays["load_factor"] / 2, rel=0.02
    )


def test_an_averaged_study_warns_even_from_a_checkpoint_that_did_not(tmp_path):
    case = with_study(TUB, {"potting.radius": [14, 16]})
    first = tf.run_study(case, checkpoint_in=tmp_path, keep_checkpoint=True)
    (chunk,) = first.run.checkpoint.folder.glob("*.npz")
    with np.load(chunk) as archive:
        arrays = dict(archive) | {"concerns": np.array(Tally(rows=2).as_text())}
    np.savez(chunk, **arrays)
    for study in (first, tf.run_study(case, checkpoint_in=tmp_path)):
        assert codes(study).count("directions-averaged") == 1
        assert tf.as_json(study)["directions"] == "averaged"
