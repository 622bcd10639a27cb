"""A study's answers, from its outcome."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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


def _spread(sample: SortedSample) -> Spread:
    """Work out an output's moments, quantiles and histogram. Every rank must call this."""
    least, most = sample.least, sample.most
    padding = 1e-6 * max(abs(least), abs(most)) or 1.0
    bins = min(80, max(5, round(2 * sample.count ** (1 / 3))))  # Rice's rule, within limits
    edges = np.linspace(least - padding, most + padding, bins + 1)
    mean, std = statistics.moments(sample)
    return Spread(
        mean=mean,
        std=std,
        quantiles=statistics.quantiles(sample, statistics.LEVELS),
        least=least,
        most=most,
        histogram=Histogram(np.diff(sample.count_below(edges)), edges),
    )


def _failure_curve(failure_loads: SortedSample, possible_count: int) -> FailureCurve:
    """Give the probability of failing at or below each of some loads, with its interval.

    The loads are picked from the sorted sample, most densely in its low tail. `possible_count`
    counts the samples that could be solved.
    """
    in_tail = np.geomspace(1, failure_loads.count, _TAIL_POINTS)
    evenly = np.linspace(1, failure_loads.count, _EVEN_POINTS)
    indices = np.concatenate([in_tail, evenly]).round().astype(int) - 1
    loads = np.unique(failure_loads.at(indices))
    failures = failure_loads.count_below(loads, or_equal=True)
    low, high = statistics.proportion_bounds(failures, possible_count)
    return FailureCurve(loads, failures / possible_count, low, high)


def _strength(
    outcome: Outcome, modes: Sequence[str], measure: str, possible_count: int
) -> Strength:
    """Work out a study's probabilities of failure, and the share of samples each mode governs.

    `measure` is the output that stands for strength, "failure_load" or "load_factor".
    `possible_count` counts the samples that could be solved.
    """

    def share_below(output: str, limit: float) -> Estimate:
        """Estimate the probability that an output lies below a limit."""
        (hits,) = outcome.outputs[output].count_below(np.array([limit]))
        return statistics.proportion(int(hits), possible_count)

    count_by_mode = {name: outcome.governing[index] for index, name in enumerate(modes)}
    commonest_first = sorted(count_by_mode, key=lambda name: -count_by_mode[name])
    strengths = outcome.outputs[measure]
    return Strength(
        measure=measure,
        failing=share_below("load_factor", 1.0),
        negative_margin=share_below("margin", 0.0),
        shares={
            name: statistics.proportion(count_by_mode[name], possible_count)
            for name in commonest_first
        },
        bounds={level: statistics.lower_bound(strengths, level) for level in _BASIS_LEVELS},
        curve=_failure_curve(strengths, possible_count),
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


def summarise(run: Run, outcome: Outcome) -> Findings:
    """Work out the statistics of a study's solved samples. Every rank must call this."""
    count = run.samples.count
    impossible_by_reason = run.evaluator.impossible(outcome.impossible)
    possible_count = count - sum(impossible_by_reason.values())
    if not possible_count:
        cause = f"every sample is impossible: {'; '.join(impossible_by_reason)}"
        raise InputError(cause, "Check the variables' units.", "study.vary")
    outputs = {name: _spread(sample) for name, sample in outcome.outputs.items() if sample.count}
    has_axial_load = "failure_load" in outputs and outputs["failure_load"].most > 0
    measure = "failure_load" if has_axial_load else "load_factor"
    strength = None
    if measure in outputs:
        strength = _strength(outcome, run.evaluator.modes, measure, possible_count)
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
