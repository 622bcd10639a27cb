"""A study's answers, from its outcome."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.batch.outputs import sample_warnings
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.study import statistics
from thomsen_fenicsx.jobs.study.outcome import Outcome
from thomsen_fenicsx.jobs.study.run import Run
from thomsen_fenicsx.jobs.study.sorted_sample import SortedSample
from thomsen_fenicsx.jobs.study.statistics import Estimate

_TAIL_POINTS, _EVEN_POINTS = 60, 21  # on the curve of the probability of failure
_BASIS_LEVELS = (0.01, 0.1)  # the percentiles behind A- and B-basis values


class Histogram(NamedTuple):
    counts: IntArray
    edges: FloatArray


class FailureCurve(NamedTuple):
    """The probability of failing at or below each of some loads, with its interval."""

    loads: FloatArray
    probability: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, eq=False)
class Spread:
    """How one output scatters over the samples."""

    mean: Estimate
    std: Estimate
    quantiles: Mapping[float, Estimate]
    least: float
    most: float
    histogram: Histogram


@dataclass(frozen=True, eq=False)
class Strength:
    """How likely the insert is to fail, and how.

    Attributes:
        measure: "failure_load", or "load_factor" where there is no axial load.
        failing: The probability of failure under the loads as applied.
        negative_margin: The same, with the safety factor.
        shares: The share of the samples that each mode governs, the largest first.
        bounds: On the measure's 1st and 10th percentiles, from below, at 95 % confidence.
        curve: The probability of failure against the measure.
    """

    measure: str
    failing: Estimate
    negative_margin: Estimate
    shares: Mapping[str, Estimate]
    bounds: Mapping[float, float | None]
    curve: FailureCurve


@dataclass(frozen=True, eq=False)
class Findings:
    """The statistics of a study's samples. `StudyResult` documents the attributes."""

    samples: int
    method: str
    is_random: bool
    impossible: Mapping[str, int]
    outputs: Mapping[str, Spread]
    strength: Strength | None
    not_checked: Mapping[str, str]
    warnings: tuple[Caution, ...]


def _widened(estimate: Estimate, error: float, zero: float = 0.0) -> Estimate:
    """Widen an estimate's interval by an `error`, which is a share of the distance from `zero`."""
    low, high = estimate.low, estimate.high
    return Estimate(
        estimate.value,
        None if low is None else low - error * abs(low - zero),
        None if high is None else high + error * abs(high - zero),
    )


def _spread(sample: SortedSample, error: float, zero: float) -> Spread:
    """Work out an output's moments, quantiles and histogram. Every rank must call this.

    Each value may be off by `error`, as a share of its distance from `zero`.
    """
    least, most = sample.least, sample.most
    padding = 1e-6 * max(abs(least), abs(most)) or 1.0
    bins = min(80, max(5, round(2 * sample.count ** (1 / 3))))  # Rice's rule, within limits
    edges = np.linspace(least - padding, most + padding, bins + 1)
    mean, std = statistics.moments(sample)
    return Spread(
        mean=_widened(mean, error, zero),
        std=_widened(std, error),
        quantiles={
            level: _widened(quantile, error, zero)
            for level, quantile in statistics.quantiles(sample, statistics.LEVELS).items()
        },
        least=least,
        most=most,
        histogram=Histogram(np.diff(sample.count_below(edges)), edges),
    )


def _failure_curve(failure_loads: SortedSample, possible_count: int, error: float) -> FailureCurve:
    """Give the probability of failing at or below each of some loads, with its interval.

    The loads are picked from the sorted sample, most densely in its low tail. `possible_count`
    counts the samples that could be solved. Each failure load may be off by the share `error`.
    """
    in_tail = np.geomspace(1, failure_loads.count, _TAIL_POINTS)
    evenly = np.linspace(1, failure_loads.count, _EVEN_POINTS)
    indices = np.concatenate([in_tail, evenly]).round().astype(int) - 1
    loads = np.unique(failure_loads.at(indices))
    failures = failure_loads.count_below(loads, or_equal=True)
    fewest = failure_loads.count_below(loads * (1 - error), or_equal=True)
    most = failure_loads.count_below(loads * (1 + error), or_equal=True)
    low, _ = statistics.proportion_bounds(fewest, possible_count)
    _, high = statistics.proportion_bounds(most, possible_count)
    return FailureCurve(loads, failures / possible_count, low, high)


def _strength(
    outcome: Outcome, modes: Sequence[str], measure: str, possible_count: int, error: float
) -> Strength:
    """Work out a study's probabilities of failure, and the share of samples each mode governs.

    `measure` is the output that stands for strength, "failure_load" or "load_factor".
    `possible_count` counts the samples that could be solved. Each load factor may be off by the
    share `error`.
    """

    def share_below(output: str, limit: float) -> Estimate:
        """Estimate the probability that a load factor or a margin lies below its limit."""
        hits = outcome.outputs[output].count_below(limit + np.array([-error, 0.0, error]))
        fewest, counted, most = (statistics.proportion(int(n), possible_count) for n in hits)
        return Estimate(counted.value, fewest.low, most.high)

    def lower_bound(level: float) -> float | None:
        """Bound a percentile of the strength from below."""
        bound = statistics.lower_bound(outcome.outputs[measure], level)
        return None if bound is None else bound / (1 + error)

    count_by_mode = {name: outcome.governing[index] for index, name in enumerate(modes)}
    commonest_first = sorted(count_by_mode, key=lambda name: -count_by_mode[name])
    return Strength(
        measure=measure,
        failing=share_below("load_factor", 1.0),
        negative_margin=share_below("margin", 0.0),
        shares={
            name: statistics.proportion(count_by_mode[name], possible_count)
            for name in commonest_first
        },
        bounds={level: lower_bound(level) for level in _BASIS_LEVELS},
        curve=_failure_curve(outcome.outputs[measure], possible_count, error),
    )


def _unloaded_warnings(outcome: Outcome, possible_count: int) -> Iterator[Caution]:
    """Warn of outputs whose statistics leave out samples that load no failure mode.

    Such a sample's value is infinite, so the output has fewer values than the `possible_count`
    samples that were solved.
    """
    incomplete = [
        name
        for name, sample in outcome.outputs.items()
        if sample.count < possible_count and name != "ultimate_load"  # which has its own warnings
    ]
    if incomplete:
        text = f"Some samples load no failure mode, and are left out of {', '.join(incomplete)}."
        yield Caution("samples-not-loaded", text)


def require_a_possible_sample(run: Run, outcome: Outcome) -> None:
    """Refuse a study in which every sample is impossible, with the reasons."""
    impossible_by_reason = run.evaluator.impossible(outcome.impossible)
    if sum(impossible_by_reason.values()) == run.samples.count:
        cause = f"every sample is impossible: {'; '.join(impossible_by_reason)}"
        raise InputError(cause, "Check the variables' units.", "study.vary")


def summarise(run: Run, outcome: Outcome, error_of: Callable[[str], float]) -> Findings:
    """Work out the statistics of a study's solved samples. Every rank must call this.

    `error_of` gives the share by which the samples' values of an output may be off. The intervals
    and the bounds allow for it.
    """
    count = run.samples.count
    impossible_by_reason = run.evaluator.impossible(outcome.impossible)
    possible_count = count - sum(impossible_by_reason.values())
    outputs = {
        name: _spread(sample, error_of(name), zero=-1.0 if name == "margin" else 0.0)
        for name, sample in outcome.outputs.items()
        if sample.count
    }
    has_axial_load = "failure_load" in outputs and outputs["failure_load"].most > 0
    measure = "failure_load" if has_axial_load else "load_factor"
    strength = None
    if measure in outputs:
        strength = _strength(
            outcome, run.evaluator.modes, measure, possible_count, error_of(measure)
        )
    warnings = sample_warnings(outcome.concerns, impossible_by_reason, count)
    return Findings(
        samples=count,
        method=run.samples.method,
        is_random=run.samples.method != "grid",
        impossible=impossible_by_reason,
        outputs=outputs,
        strength=strength,
        not_checked=run.evaluator.not_checked,
        warnings=(*warnings, *_unloaded_warnings(outcome, possible_count)),
    )
