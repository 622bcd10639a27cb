"""On problems whose answers are known."""

import math

import numpy as np
import pytest
from scipy import special, stats

import thomsen_fenicsx as tf
from tests.conftest import usually
from thomsen_fenicsx.jobs.study import form, statistics, subset_simulation
from thomsen_fenicsx.jobs.study.sampling import study_samples
from thomsen_fenicsx.jobs.study.sensitivity import sobol_indices
from thomsen_fenicsx.jobs.study.sorted_sample import SortedSample
from thomsen_fenicsx.verification.references import reference_case
from validation import nomex_study, subset_coverage


def study_of(vary, **settings):
    return study_samples(
        tf.Case(**reference_case("nomex").given(), study={"vary": vary, **settings})
    )


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(normals):
        x, y, z = math.pi * (2 * special.ndtr(normals) - 1)
        return {"f": np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), "constant": 0 * x + 1}

    first, second, joint = (
        (1 + 0.1 * math.pi**4 / 5) ** 2 / 2,
        49 / 8,
        0.01 * math.pi**8 * (1 / 18 - 1 / 50),
    )
    exact = np.array([first, second, 0, first + joint, second, joint]) / (first + second + joint)
    found = sobol_indices(ishigami, 3, 16384, seed=1)
    assert list(found) == ["f"]
    values, low, high = np.array(found["f"].first + found["f"].total).T
    assert values == pytest.approx(exact, abs=0.005)
    assert all((low < exact) & (exact < high) & (high - low < 0.06))


@pytest.mark.parametrize("beta", [4.5, -1.0])
def test_a_linear_limit_state(beta):
    direction = np.array([1, -2, 2, 0]) / 3
    point = form.design_point(lambda u: beta - direction @ u, 4)
    assert point.normals == pytest.approx(beta * direction, abs=1e-3)
    assert point.probability == pytest.approx(stats.norm.sf(beta), rel=1e-3)
    estimate = subset_simulation.subset_simulation(
        lambda u: beta - direction @ u, 4, 20_000, seed=2
    )
    assert estimate.value == pytest.approx(stats.norm.sf(beta), rel=0.2)
    assert estimate.low < stats.norm.sf(beta) < estimate.high


def test_a_limit_state_that_cannot_be_reached_gives_no_probability():
    assert form.design_point(lambda u: 2 + np.tanh(u[0]), 2) is None
    with pytest.raises(tf.SolverError):
        subset_simulation.subset_simulation(lambda u: 2 + np.tanh(u[0]), 2, 1000, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", subset_coverage.PROBLEMS)
def test_subset_simulation_is_unbiased_and_its_interval_covers_the_truth(name):
    problem = subset_coverage.PROBLEMS[name]
    score = subset_coverage.score(problem, 1000, seeds=200)
    assert score.coverage >= 0.9
    assert score.mean == pytest.approx(1, abs=0.1)
    assert score.width < 6
    assert score.evaluations < 1.25 * 1000 * math.ceil(-math.log10(problem.exact) + 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("level", "fewest"), [(0.01, 299), (0.1, 29)])
def test_the_tolerance_bound_covers_the_percentile(level, fewest):
    assert statistics.lower_bound(SortedSample.of(np.arange(1.0, fewest)), level) is None
    assert statistics.lower_bound(SortedSample.of(np.arange(1.0, fewest + 1)), level) == 1
    law = stats.weibull_min(8)
    trials = np.sort(law.rvs((4000, 1000), random_state=1))
    # The bound is the sample of one rank, which depends only on how many there are.
    rank = int(statistics.lower_bound(SortedSample.of(np.arange(1000.0)), level))
    for trial in trials[:20]:
        assert statistics.lower_bound(SortedSample.of(trial), level) == trial[rank]
    covered = np.mean(trials[:, rank] <= law.ppf(level))
    assert 0.945 < covered < 0.98


@pytest.mark.slow
def test_the_intervals_cover_the_truth():
    law = stats.lognorm(0.3)
    truth = (law.mean(), law.std(), law.ppf(0.1), law.cdf(0.6))
    covered = []
    for trial in np.sort(law.rvs((1500, 1500), random_state=2)):
        estimates = (
            *statistics.moments(SortedSample.of(trial)),
            statistics.quantiles(SortedSample.of(trial), [0.1])[0.1],
            statistics.proportion(int((trial < 0.6).sum()), 1500),
        )
        covered.append([x.low <= true <= x.high for x, true in zip(estimates, truth, strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.953] * 4, abs=0.02)


@pytest.mark.parametrize("method", ["monte-carlo", "latin-hypercube", "sobol"])
@pytest.mark.parametrize(
    ("variable", "law"),
    [
        ({"distribution": "normal", "cov": "10 %"}, stats.norm(33, 3.3)),
        (
            {"distribution": "normal", "mean": "0.03 GPa", "std": 5, "low": 28, "high": 45},
            stats.truncnorm(-0.4, 3, 30, 5),
        ),
        ({"distribution": "normal", "std": 1, "low": 39}, stats.truncnorm(6, np.inf, 33, 1)),
        (
            {"distribution": "lognormal", "cov": 0.75},
            stats.lognorm(math.sqrt(math.log(1.5625)), scale=33 / 1.25),
        ),
        (
            {"distribution": "weibull", "cov": math.sqrt(4 / math.pi - 1)},
            stats.rayleigh(scale=33 / math.sqrt(math.pi / 2)),
        ),
        (
            {"distribution": "weibull", "shape": 5, "scale": 40, "high": 42},
            stats.truncweibull_min(5, 0, 1.05, scale=40),
        ),
        ({"distribution": "uniform", "low": 20, "high": 50}, stats.uniform(20, 30)),
    ],
)
def test_distributions(variable, law, method):
    samples = study_of({"core.G": variable}, samples=8192, method=method)
    values = samples.draw(0, 8192)["core.G"]
    assert stats.kstest(values, law.cdf).statistic < (
        0.02 if method == "monte-carlo" else 1.01 / 8192
    )
    assert samples.draw(4000, 5000)["core.G"].tolist() == values[4000:5000].tolist()


def test_correlation():
    vary = {
        key: {"distribution": "normal", "cov": 0.1} for key in ("core.G", "potting.E", "core.E")
    }
    values = study_of(
        vary, correlation=[{"between": ["core.E", "core.G"], "coefficient": 0.8}]
    ).draw(0, 50_000)
    assert np.corrcoef(list(values.values())) == pytest.approx(
        np.array([[1, 0, 0.8], [0, 1, 0], [0.8, 0, 1]]), abs=0.015
    )
    assert values["core.E"].std() == pytest.approx(13.2, rel=0.01)


def test_nomex_samples_against_the_odes():
    assert nomex_study.against_odes(5) < 1e-3


@pytest.mark.slow
def test_subset_simulation_and_form_agree_with_brute_force_near_one_in_ten_thousand():
    brute, rare = nomex_study.probabilities(usually(1_000_000, 2_000_000), 30_000)
    assert 0.7e-4 < brute.value < 1.4e-4
    assert rare.subset.value == pytest.approx(brute.value, rel=0.25)
    assert max(rare.subset.low, brute.low) < min(rare.subset.high, brute.high)
    assert rare.form["core_interaction"].probability == pytest.approx(brute.value, rel=0.25)


@pytest.mark.parametrize("kind", ["signed", "ties", "heavy", "constant"])
def test_streamed_statistics_are_numpys_in_any_order(kind, monkeypatch):
    monkeypatch.setattr("thomsen_fenicsx.jobs.study.sorted_sample._RUN_LENGTH", 50_000)
    random, count = np.random.default_rng(1), 200_001
    values = {
        "signed": random.normal(0.3, 1, count),
        "ties": -random.integers(0, 4, count).astype(float),
        "heavy": random.lognormal(5, 4, count),
        "constant": np.full(count, -0.1),
    }[kind]
    answers = []
    for pieces in (np.array_split(values, 7), np.array_split(values[::-1], 40)):
        ordered = SortedSample()
        for piece in (*pieces, np.array([np.nan, np.inf])):
            ordered.add(piece)
        ordered.close(lambda x: [x])
        answers.append(
            (statistics.moments(ordered), statistics.quantiles(ordered, [0.001, 0.5, 0.9]))
        )
    (mean, std), quantiles = answers[0]
    assert answers[0] == answers[1]
    assert (mean.value, std.value) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-10)
    assert [x.value for x in quantiles.values()] == pytest.approx(
        np.quantile(values, list(quantiles)), rel=1e-13
    )
    assert (ordered.at([0, 77, count - 1]) == np.sort(values)[[0, 77, -1]]).all()
