"""The chance that a study's insert fails under its load, where that is too small to sample."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.errors import Caution, SolverError
from thomsen_fenicsx.jobs.study import reach
from thomsen_fenicsx.jobs.study.distributions import JointDistribution
from thomsen_fenicsx.jobs.study.form import design_point
from thomsen_fenicsx.jobs.study.limit_state import LEAST_PROBABILITY, LimitState
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.jobs.study.subset_simulation import most_evaluations, subset_simulation
from thomsen_fenicsx.runtime.progress import progress

# FORM skips a mode that fails at no probe, if its median utilisation is below this share of the
# largest.
_RELEVANT_SHARE = 0.2
_PILOT_SAMPLES = 15  # samples that set the scale of each mode's margin
_LARGEST_SCALE = 5.0  # of those scales: the margin of an unloaded mode is only round-off
_ADVICE_TO_TRUNCATE = "Truncate the distributions to keep them out."


@dataclass(frozen=True)
class ModeReliability:
    """FORM's answer for one mode: its reliability index, and each key's likeliest failing value."""

    beta: float
    probability: float
    design_point: dict[str, float]


@dataclass
class Reliability:
    """The small probabilities of failure that were asked for, and the warnings about them."""

    form: dict[str, ModeReliability] = field(default_factory=dict)  # the likeliest mode first
    subset: Estimate | None = None
    warnings: list[Caution] = field(default_factory=list)

    def warn(self, code: str, text: str) -> None:
        """Add a warning."""
        self.warnings.append(Caution(code, text))


class _LogMargins:
    """Each mode's limit state, -log(utilisation): nearly linear in moduli and strengths."""

    def __init__(self, evaluator: Evaluator, joint: JointDistribution) -> None:
        """Set up the limit states of all failure modes, as functions of standard normal values.

        `joint` maps those to the case's values, and `evaluator` solves the samples.
        """
        self._evaluator = evaluator
        self.joint = joint
        self.modes = evaluator.modes
        self.variables = len(joint.keys)
        self.solves = 0  # how many samples were solved so far
        self.on_solve: Callable[[], None] = lambda: None  # shows progress
        self._cache: dict[bytes, FloatArray] = {}

    def __call__(self, standard_normals: FloatArray) -> FloatArray:
        """Give -ln(utilisation) [mode, sample], for standard normal values [variable, sample].

        It is negative where a mode fails, and NaN where a sample is impossible.
        """
        utilisations = []
        size = self._evaluator.block_size
        for start in range(0, standard_normals.shape[1], size):
            block = standard_normals[:, start : start + size]
            utilisations.append(self._evaluator(self.joint(block), block.shape[1]).utilisation)
            self.solves += block.shape[1]
            self.on_solve()
        return -np.log(np.maximum(np.hstack(utilisations), 1e-30))

    def cached(self, standard_normals: FloatArray) -> FloatArray:
        """Give the margins [mode, sample] at standard normal values [variable, sample].

        No point is solved twice, since the modes' searches visit many of the same.
        """
        keys = [point.tobytes() for point in standard_normals.T]
        unsolved = {key: index for index, key in enumerate(keys) if key not in self._cache}
        if unsolved:
            margins = self(standard_normals[:, list(unsolved.values())])
            self._cache.update(zip(unsolved, margins.T, strict=True))
        return np.column_stack([self._cache[key] for key in keys])

    def of_mode(self, index: int, sign: float = 1.0) -> LimitState:
        """Give one mode's limit state. With a `sign` of -1, it is negative where the mode holds."""
        return lambda normals: sign * self.cached(normals)[index]


def _search_radius_in_words(variables: int) -> str:
    """Say in words how far a search for a failure reaches."""
    return f"within {reach.radius(variables):.1f} standard deviations of the median"


def _out_of_reach_text(mode_name: str, search: reach.Reach, sign: float) -> str:
    """Write the warning that FORM leaves a mode out, since its limit was not reached.

    `sign` is negative if the median panel fails, and the search was for one that holds.
    """
    sought, extreme = ("failure", "highest") if sign > 0 else ("panel that holds", "lowest")
    how_far = _search_radius_in_words(len(search.point))
    text = (
        f"FORM found no {sought} for {mode_name} {how_far}, and leaves it out. "
        f"The {extreme} utilisation there was {np.exp(-sign * search.margin):.3g}."
    )
    if search.impossible is None:  # the search met no impossible sample
        return text
    return f"{text} Impossible samples lay in the way, and may hide one. {_ADVICE_TO_TRUNCATE}"


def _add_mode(reliability: Reliability, margins: _LogMargins, mode_index: int, sign: float) -> None:
    """Add one failure mode's FORM result to `reliability`, or a warning why it has none.

    First a point `beyond` the mode's limit is sought, and from that the design point. `sign` is 1
    if the median panel holds in that mode, and -1 if it fails.
    """
    name = margins.modes[mode_index]
    limit_state = margins.of_mode(mode_index, sign)
    search = reach.search(limit_state, margins.variables)
    beyond: FloatArray | None = search.point
    if not search.is_reached:
        beyond = reach.failure_further_out(limit_state, search.point)
    if beyond is None:
        reliability.warn("form-out-of-reach", _out_of_reach_text(name, search, sign))
    elif point := design_point(margins.of_mode(mode_index), margins.variables, beyond):
        # Turn the design point's standard normal values into those of the case's keys.
        sample = margins.joint(point.normals[:, None])
        values = {key: float(column[0]) for key, column in sample.items()}
        reliability.form[name] = ModeReliability(point.beta, point.probability, values)
    else:
        reliability.warn(
            "form-not-converged",
            f"FORM did not converge for {name}, and leaves it out, though its limit lies within "
            f"{np.linalg.norm(beyond):.1f} standard deviations of the median. Use subset "
            "simulation.",
        )


def _add_form(reliability: Reliability, margins: _LogMargins) -> None:
    """Run FORM for each failure mode that matters, and add the results to `reliability`.

    One design point cannot stand for several modes. A mode matters if it fails at one of the trial
    points (`probes`), or is highly used in the median sample. Margins are -ln(utilisation).
    """
    variables = margins.variables
    median_margins = margins.cached(np.zeros((variables, 1)))[:, 0]
    if np.isnan(median_margins).any():
        reliability.warn(
            "form-not-started",
            "FORM cannot start, because the median sample is impossible. Check the distributions.",
        )
        return
    probes = reach.probes(variables)
    solves_before = margins.solves
    with progress(probes.shape[1], "probes for FORM") as advance:
        margins.on_solve = lambda: advance(margins.solves - solves_before)
        can_fail = (margins.cached(probes) < 0).any(axis=1)
    is_highly_used = median_margins <= median_margins.min() - np.log(_RELEVANT_SHARE)
    chosen_modes = np.flatnonzero(can_fail | is_highly_used).tolist()
    with progress(len(chosen_modes), "modes by FORM") as advance:
        for done, index in enumerate(chosen_modes):
            margins.on_solve = functools.partial(advance, done)
            _add_mode(reliability, margins, index, sign=-1.0 if median_margins[index] < 0 else 1.0)
    reliability.form = dict(sorted(reliability.form.items(), key=lambda pair: pair[1].beta))


def _search_every_mode(margins: _LogMargins) -> list[reach.Reach]:
    """Search for a failure in each mode in turn, showing progress."""
    searches: list[reach.Reach] = []
    with progress(len(margins.modes), "modes searched for a failure") as advance:
        margins.on_solve = lambda: advance(len(searches))
        for index in range(len(margins.modes)):
            searches.append(reach.search(margins.of_mode(index), margins.variables))
    return searches


def _add_subset(reliability: Reliability, margins: _LogMargins, per_level: int, seed: int) -> None:
    """Estimate by subset simulation how likely any mode is to fail, or warn why not.

    `margins` gives -ln(utilisation) by mode, and `per_level` is the number of samples in each
    level. The estimate or the warning goes into `reliability`.
    """
    variables = margins.variables
    searches = _search_every_mode(margins)
    failing_points = [search.point for search in searches if search.is_reached]
    failing_points += [search.impossible for search in searches if search.impossible is not None]
    if not failing_points:
        least_margin = min(search.margin for search in searches)
        reliability.warn(
            "subset-out-of-reach",
            f"Subset simulation was not run, because a search found no failure "
            f"{_search_radius_in_words(variables)}. The highest utilisation there was "
            f"{np.exp(-least_margin):.3g}, and the probability of lying "
            f"further out is {LEAST_PROBABILITY:g}.",
        )
        return
    # A mode that is highly used but cannot fail, or hardly scatters, would lead the samples
    # astray. So only those that can fail lead, each in proportion to its typical margin. Neither
    # choice changes which samples fail.
    is_leading = np.array([[search.is_reached] for search in searches])
    is_leading |= ~is_leading.any()  # [mode, 1]; if none can fail, all lead
    impossible_count = 0
    solves_before = margins.solves
    most_samples = _PILOT_SAMPLES + most_evaluations(per_level)
    with progress(most_samples, "samples at most, for subset simulation") as advance:
        margins.on_solve = lambda: advance(margins.solves - solves_before)
        pilot_margins = margins(
            np.random.default_rng(0).standard_normal((variables, _PILOT_SAMPLES))
        )
        scale = np.median(np.nan_to_num(pilot_margins), axis=1, keepdims=True).clip(
            1e-3, _LARGEST_SCALE
        )

        def limit_state(standard_normals: FloatArray) -> FloatArray:
            """Give each sample's least scaled margin, from standard normals [variable, sample].

            A mode that does not lead the search counts only where it fails. An impossible sample is
            counted, and taken as failing.
            """
            nonlocal impossible_count
            by_mode = margins(standard_normals) / scale
            least = np.where(~is_leading & (by_mode >= 0), np.inf, by_mode).min(axis=0)
            impossible_count += int(np.isnan(least).sum())
            return np.nan_to_num(least, nan=-1.0)

        try:
            reliability.subset = subset_simulation(limit_state, variables, per_level, seed)
        except SolverError:
            reliability.warn(
                "subset-not-converged",
                "Subset simulation did not reach failure, though a sample fails or is impossible "
                f"{np.linalg.norm(failing_points, axis=1).min():.1f} standard deviations from the "
                f"median. The probability is below {LEAST_PROBABILITY:g}, or nothing leads "
                "there: try FORM.",
            )
    if impossible_count:
        reliability.warn(
            "subset-impossible-samples",
            f"Subset simulation met {impossible_count:,} impossible samples, and counted them as "
            f"failures. {_ADVICE_TO_TRUNCATE}",
        )


def rare_events(
    evaluator: Evaluator, joint: JointDistribution, seed: int, form: bool, subset: int
) -> Reliability:
    """Estimate small probabilities of failure, on this rank alone.

    `form` asks for FORM. `subset` is the number of samples in each level of a subset simulation,
    or 0 for none.
    """
    reliability = Reliability()
    margins = _LogMargins(evaluator, joint)
    if form:
        _add_form(reliability, margins)
    if subset:
        _add_subset(reliability, margins, subset, seed)
    return reliability
