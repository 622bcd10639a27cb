"""The chance that a study's insert fails under its load, where that is too small to sample."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.jobs.study import reach
from thomsen_fenicsx.jobs.study.distributions import Joint
from thomsen_fenicsx.jobs.study.rare_events import (
    LEAST_PROBABILITY,
    LimitState,
    form as design_point,
    most_subset_evaluations,
    subset_simulation,
)
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.progress import progress

# FORM skips a mode that fails at no probe, if its median utilisation is below this share of the
# largest.
_RELEVANT = 0.2
_TYPICAL = 15  # samples that set the scale of each mode's margin
_WIDEST = 5.0  # of those scales: the margin of an unloaded mode is only round-off
_TRUNCATE = "Truncate the distributions to keep them out."


@dataclass(frozen=True)
class ModeReliability:
    beta: float
    probability: float
    design_point: dict[str, float]


@dataclass
class Reliability:
    form: dict[str, ModeReliability] = field(default_factory=dict)  # the likeliest mode first
    subset: Estimate | None = None
    warnings: list[Caution] = field(default_factory=list)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Caution(code, text))


class _Margins:
    """Minus the logarithm of utilisation, which is nearly linear in moduli and strengths."""

    def __init__(self, evaluator: Evaluator, joint: Joint) -> None:
        self.evaluator, self.joint = evaluator, joint
        self.modes, self.variables = evaluator.modes, len(joint.keys)
        self.solves = 0
        self.on_solve: Callable[[], None] = lambda: None
        self._known: dict[bytes, Array] = {}

    def __call__(self, normals: Array) -> Array:
        """[mode, sample], with NaN for an impossible sample."""
        count, found = normals.shape[1], []
        size = self.evaluator.block_size
        for start in range(0, count, size):
            piece = normals[:, start : start + size]
            found.append(self.evaluator(self.joint(piece), piece.shape[1]).utilisation)
            self.solves += piece.shape[1]
            self.on_solve()
        return -np.log(np.maximum(np.hstack(found), 1e-30))

    def remembered(self, normals: Array) -> Array:
        """One solve gives every mode, and their searches visit many of the same points."""
        keys = [point.tobytes() for point in normals.T]
        if new := {key: i for i, key in enumerate(keys) if key not in self._known}:
            self._known.update(zip(new, self(normals[:, list(new.values())]).T, strict=True))
        return np.column_stack([self._known[key] for key in keys])

    def of_mode(self, index: int, sign: float = 1.0) -> LimitState:
        return lambda normals: sign * self.remembered(normals)[index]


def _how_far(variables: int) -> str:
    return f"within {reach.radius(variables):.1f} standard deviations of the median"


def _out_of_reach(name: str, search: reach.Reach, sign: float) -> str:
    """`sign` is negative if the median panel fails, and the search was for one that holds."""
    sought, extreme = ("failure", "highest") if sign > 0 else ("panel that holds", "lowest")
    looked = (
        f"FORM found no {sought} for {name} {_how_far(len(search.point))}, and leaves it out. "
        f"The {extreme} utilisation there was {np.exp(-sign * search.margin):.3g}."
    )
    if search.impossible is None:
        return looked
    return f"{looked} Impossible samples lay in the way, and may hide one. {_TRUNCATE}"


def _add_mode(found: Reliability, margins: _Margins, index: int, sign: float) -> None:
    name, towards = margins.modes[index], margins.of_mode(index, sign)
    search = reach.search(towards, margins.variables)
    beyond = search.point if search.is_reached else reach.further(towards, search.point)
    if beyond is None:
        found.warn("form-out-of-reach", _out_of_reach(name, search, sign))
    elif point := design_point(margins.of_mode(index), margins.variables, beyond):
        values = {key: float(x[0]) for key, x in margins.joint(point.normals[:, None]).items()}
        found.form[name] = ModeReliability(point.beta, point.probability, values)
    else:
        found.warn(
            "form-not-converged",
            f"FORM did not converge for {name}, and leaves it out, though its limit lies within "
            f"{np.linalg.norm(beyond):.1f} standard deviations of the median. Use subset "
            "simulation.",
        )


def _add_form(found: Reliability, margins: _Margins) -> None:
    """One design point cannot stand for several modes, so each gets its own."""
    variables = margins.variables
    median = margins.remembered(np.zeros((variables, 1)))[:, 0]
    if np.isnan(median).any():
        found.warn(
            "form-not-started",
            "FORM cannot start, because the median sample is impossible. Check the distributions.",
        )
        return
    probes, before = reach.probes(variables), margins.solves
    with progress(probes.shape[1], "probes for FORM") as advance:
        margins.on_solve = lambda: advance(margins.solves - before)
        can_fail = (margins.remembered(probes) < 0).any(axis=1)
    chosen = np.flatnonzero(can_fail | (median <= median.min() - np.log(_RELEVANT))).tolist()
    with progress(len(chosen), "modes by FORM") as advance:
        for done, index in enumerate(chosen):
            margins.on_solve = functools.partial(advance, done)
            _add_mode(found, margins, index, -1.0 if median[index] < 0 else 1.0)
    found.form = dict(sorted(found.form.items(), key=lambda pair: pair[1].beta))


def _search_every_mode(margins: _Margins) -> list[reach.Reach]:
    searches: list[reach.Reach] = []
    with progress(len(margins.modes), "modes searched for a failure") as advance:
        margins.on_solve = lambda: advance(len(searches))
        for index in range(len(margins.modes)):
            searches.append(reach.search(margins.of_mode(index), margins.variables))
    return searches


def _add_subset(found: Reliability, margins: _Margins, per_level: int, seed: int) -> None:
    variables, searches = margins.variables, _search_every_mode(margins)
    failures = [x.point for x in searches if x.is_reached]
    failures += [x.impossible for x in searches if x.impossible is not None]
    if not failures:
        found.warn(
            "subset-out-of-reach",
            f"Subset simulation was not run, because a search found no failure "
            f"{_how_far(variables)}. The highest utilisation there was "
            f"{np.exp(-min(x.margin for x in searches)):.3g}, and the probability of lying "
            f"further out is {LEAST_PROBABILITY:g}.",
        )
        return
    # A mode that is highly used but cannot fail, or hardly scatters, would lead the samples
    # astray. So only those that can fail lead, each in proportion to its typical margin. Neither
    # choice changes which samples fail.
    leads = np.array([[x.is_reached] for x in searches])
    leads |= ~leads.any()
    impossible, before = 0, margins.solves
    most = _TYPICAL + most_subset_evaluations(per_level)
    with progress(most, "samples at most, for subset simulation") as advance:
        margins.on_solve = lambda: advance(margins.solves - before)
        typical = margins(np.random.default_rng(0).standard_normal((variables, _TYPICAL)))
        scale = np.median(np.nan_to_num(typical), axis=1, keepdims=True).clip(1e-3, _WIDEST)

        def limit_state(normals: Array) -> Array:
            nonlocal impossible
            each = margins(normals) / scale
            least = np.where(~leads & (each >= 0), np.inf, each).min(axis=0)
            impossible += int(np.isnan(least).sum())
            return np.nan_to_num(least, nan=-1.0)

        try:
            found.subset = subset_simulation(limit_state, variables, per_level, seed)
        except SolverError:
            found.warn(
                "subset-not-converged",
                "Subset simulation did not reach failure, though a sample fails or is impossible "
                f"{np.linalg.norm(failures, axis=1).min():.1f} standard deviations from the "
                f"median. The probability is below {LEAST_PROBABILITY:g}, or nothing leads "
                "there: try FORM.",
            )
    if impossible:
        found.warn(
            "subset-impossible-samples",
            f"Subset simulation met {impossible:,} impossible samples, and counted them as "
            f"failures. {_TRUNCATE}",
        )


def rare_events(
    evaluator: Evaluator, joint: Joint, seed: int, form: bool, subset: int
) -> Reliability:
    """`subset` is the number of samples for each level, or 0. Not collective."""
    found, margins = Reliability(), _Margins(evaluator, joint)
    if form:
        _add_form(found, margins)
    if subset:
        _add_subset(found, margins, subset, seed)
    return found
