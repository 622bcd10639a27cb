"""A study's answers, from its outcome."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.batch.evaluator import warnings_of
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.study import statistics
from thomsen_fenicsx.jobs.study.ordered import Ordered
from thomsen_fenicsx.jobs.study.outcome import Outcome
from thomsen_fenicsx.jobs.study.running import Run
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.results.solution import Array

_CURVE_POINTS = 60


@dataclass(frozen=True, eq=False)
class Spread:
    mean: Estimate
    std: Estimate
    quantiles: Mapping[float, Estimate]
    least: float
    most: float
    histogram: tuple[Array, Array]  # counts and edges

    @classmethod
    def of(cls, ordered: Ordered) -> Spread:
        least, most = ordered.least, ordered.most
        padding = 1e-6 * max(abs(least), abs(most)) or 1.0
        bins = min(80, max(5, round(2 * ordered.count ** (1 / 3))))
        edges = np.linspace(least - padding, most + padding, bins + 1)
        quantiles = statistics.quantiles(ordered, statistics.LEVELS)
        histogram = np.diff(ordered.below(edges)), edges
        return cls(*statistics.moments(ordered), quantiles, least, most, histogram)


@dataclass(frozen=True, eq=False)
class Strength:
    measure: str  # "failure_load", or "load_factor" where there is no axial load
    failing: Estimate  # the probability, under the loads as applied
    negative_margin: Estimate
    shares: Mapping[str, Estimate]
    bounds: Mapping[float, float | None]  # the 1st and 10th percentiles, at 95 % confidence
    curve: tuple[Array, Array, Array, Array]  # the measure; the probability of less, and its bounds


@dataclass(frozen=True, eq=False)
class Findings:
    samples: int
    method: str
    is_random: bool
    impossible: Mapping[str, int]
    outputs: Mapping[str, Spread]
    strength: Strength | None
    not_checked: Mapping[str, str]
    warnings: tuple[Caution, ...]


def _strength(run: Run, outcome: Outcome, measure: str, count: int) -> Strength:
    ordered, tally, modes = (
        outcome.outputs[measure],
        outcome.counts["governing"],
        run.evaluator.modes,
    )
    shares = {
        modes[i]: statistics.proportion(tally[i], count)
        for i in sorted(range(len(modes)), key=lambda i: -tally[i])
    }
    places = [np.geomspace(1, ordered.count, _CURVE_POINTS), np.linspace(1, ordered.count, 21)]
    loads = np.unique(ordered.at(np.concatenate(places).round().astype(int) - 1))
    hits = ordered.below(loads, or_equal=True)

    def share_below(name: str, limit: float) -> Estimate:
        return statistics.proportion(int(outcome.outputs[name].below(np.array([limit]))[0]), count)

    return Strength(
        measure,
        share_below("load_factor", 1.0),
        share_below("margin", 0.0),
        shares,
        {level: statistics.lower_bound(ordered, level) for level in (0.01, 0.1)},
        (loads, hits / count, *statistics.proportion_bounds(hits, count)),
    )


def findings(run: Run, outcome: Outcome) -> Findings:
    """Collective."""
    impossible = run.evaluator.impossible(outcome.counts["reason"])
    if not (possible := run.samples.count - sum(impossible.values())):
        cause = f"every sample is impossible: {'; '.join(impossible)}"
        raise InputError(cause, "Check the variables' units.", "study.vary")
    outputs = {name: Spread.of(x) for name, x in outcome.outputs.items() if x.count}
    unbounded = [name for name, x in outcome.outputs.items() if x.count < possible]
    is_axial = "failure_load" in outputs and outputs["failure_load"].most > 0
    measure = "failure_load" if is_axial else "load_factor"
    strength = _strength(run, outcome, measure, possible) if measure in outputs else None
    warnings = warnings_of(outcome.concerns, impossible, run.samples.count)
    if unbounded := [x for x in unbounded if x != "ultimate_load"]:  # it has its own warnings
        text = f"Some samples load no failure mode, and are left out of {', '.join(unbounded)}."
        warnings += (Caution("samples-not-loaded", text),)
    return Findings(
        run.samples.count,
        run.samples.method,
        run.samples.method != "grid",
        impossible,
        outputs,
        strength,
        run.evaluator.not_checked,
        warnings,
    )
