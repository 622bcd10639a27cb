"""The values that make a curve match some tests, by least squares in the load.

Each test also has its slack, and the rig's compliance if that is not given. The search runs on the
coarse 1D mesh, scaled by how the model that was asked for differs from it near the answer.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case import keys as case_keys
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError
from thomsen_fenicsx.jobs.curve.overlay import Rig, align, rising_part
from thomsen_fenicsx.model_kinds import ONE_D
from thomsen_fenicsx.nonlinear.curve import Traced, trace
from thomsen_fenicsx.read.measured.curves import Measured

CONFIDENCE = 0.95
_LARGEST_LOG_FACTOR = np.log(10)  # a value may move by a factor of ten
_VALUE_STEP = 0.03  # of finite differences; it spans the noise of a changing mesh
_RIG_STEP = 1e-5
_SCAN_LOG_FACTORS = np.log([0.3, 0.5, 0.7, 1.4, 2.0])
_NO_CURVE_ERROR = 10.0  # stands in for the errors where no curve can be followed
_MODEL_ERROR = 0.01  # of the load, as a standard deviation, in its level and in its trend
_HIGHEST_CORRELATION = 0.9  # a correlation above which two keys cannot be told apart
_WIDEST_INTERVAL = 2.0  # the ratio of an interval's ends above which a key is not determined
_KEYS_WITHOUT_EFFECT = re.compile(r"^(model|design)\.|\.(rupture_|elongation)")


class Fitted(NamedTuple):
    """One key's fitted value, in N, mm and MPa."""

    value: float
    low: float  # the ends of its 95 % interval
    high: float
    start: float  # as in the case


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` has each key's `value`, `low`, `high` and `start`, in N, mm and MPa.

    `correlation` is between them, in that order.
    """

    values: Mapping[str, Fitted]
    correlation: FloatArray
    warnings: tuple[Caution, ...]
    case: Case = field(repr=False)
    rigs: Sequence[Rig] = field(repr=False)


def _starting_values(case: Case, keys: Sequence[str]) -> dict[str, float]:
    """Give the case's value of each key, and refuse a key that cannot be fitted."""
    starts: dict[str, float] = {}
    for key in keys:
        try:
            case_keys.quantity(key)  # raises unless the key holds a number
        except InputError as error:
            raise error.located(key="fit") from None
        if _KEYS_WITHOUT_EFFECT.search(key):
            cause = "does not shape the curve, so it cannot be fitted"
            raise InputError(cause, "Leave it out.", key)
        value = case_keys.value_of(case, key)
        if not value:
            raise InputError("has no value to start a fit from", "Give it a first guess.", key)
        equivalent_keys = case_keys.ways_to_set(key)  # such as a ring's radius and its width
        if equivalent_keys & starts.keys():
            raise InputError("is fitted twice", "Name it once, and in one way.", key)
        starts[key] = value
    return starts


def _extrapolated_load(deflection: FloatArray, load: FloatArray, at: FloatArray) -> FloatArray:
    """Interpolate a curve's load at some deflections, going straight on past both of its ends."""
    slopes = np.diff(load) / np.diff(deflection)
    outside = slopes[0] * np.minimum(at, 0) + slopes[-1] * np.maximum(at - deflection[-1], 0)
    return np.interp(at, deflection, load) + outside


class _LeastSquares:
    """The errors in load between a predicted curve and some tests, and the search for the least.

    The unknowns are first the `logs`: for each key, the logarithm of its value over its start. Then
    come each test's slack and, unless the compliance is known, the rig's travel at the test's peak.
    Both are shares of the predicted curve's length.
    """

    def __init__(
        self, case: Case, tests: Sequence[Measured], keys: Sequence[str], compliance: float | None
    ) -> None:
        """Set up the fit of a case's `keys` to measured load-deflection curves.

        `compliance` is the test rig's in mm/N, or None if it is unknown. Predicted curves go to the
        deflection `_last_deflection`, a little past the longest test.
        """
        self._case = case
        self.starts = _starting_values(case, keys)
        self._key_count = len(keys)
        self._compliance = compliance
        self._tests = [rising_part(test) for test in tests]
        self._last_deflection = min(
            max(1.15 * np.ptp(test.travel) for test in self._tests), case.span
        )
        self._cached_curve = functools.cache(self._trace_coarse)
        # The chosen model's load over the coarse mesh's, at some deflections.
        self._correction_deflections: FloatArray = np.zeros(1)
        self._correction: FloatArray = np.ones(1)

    @property
    def _unknowns_per_rig(self) -> int:
        """How many unknowns each test's rig has."""
        return 2 if self._compliance is None else 1

    def case_at(self, unknowns: FloatArray) -> Case:
        """Give the case with the fitted keys set. The first unknowns are ln(value / start)."""
        pairs = zip(self.starts.items(), unknowns, strict=False)
        return self._case.with_values(
            {key: start * float(np.exp(log)) for (key, start), log in pairs}
        )

    def _trace_coarse(self, logs: tuple[float, ...]) -> Traced | None:
        """Follow the load-deflection curve on the coarse 1D mesh, for trial values of the keys.

        `logs` has ln(value / starting value) for each. None if the case is impossible, or the solve
        stops early.
        """
        try:
            curve = trace(self.case_at(np.array(logs)), ONE_D, self._last_deflection, fine=False)
        except InputError:
            return None
        return None if curve.stopped else curve

    def _coarse_curve(self, unknowns: FloatArray) -> Traced | None:
        """Give the coarse curve for the keys' values among the unknowns. Each is solved once."""
        return self._cached_curve(tuple(unknowns[: self._key_count]))

    def correct_towards(self, model: str, unknowns: FloatArray) -> None:
        """Store the ratio of the loads by `model`, "1d" or "2d", to those by the coarse 1D mesh.

        It is found along the curve at these values of the fit's unknowns, and from now on scales
        every coarse curve.
        """
        coarse = self._coarse_curve(unknowns)
        fine = trace(self.case_at(unknowns), model, self._last_deflection, fine=True)
        if coarse and not fine.stopped:
            self._correction_deflections = fine.deflection[1:]
            coarse_load = np.interp(self._correction_deflections, coarse.deflection, coarse.load)
            self._correction = fine.load[1:] / coarse_load

    def rigs(self, unknowns: FloatArray) -> list[Rig]:
        """Give each test rig's slack in mm and compliance in mm/N, from the fit's unknowns.

        After the keys' unknowns, each test has its slack and, if the compliance is fitted, the
        rig's travel at the peak load. Both are shares of the predicted curve's length.
        """
        lengths = unknowns[self._key_count :].reshape(len(self._tests), -1) * self._last_deflection
        rigs = []
        for (slack, *travel_at_peak), test in zip(lengths.tolist(), self._tests, strict=True):
            if travel_at_peak:  # an empty list unless the compliance is fitted
                rigs.append(Rig(slack, travel_at_peak[0] / test.load.max()))
            else:
                rigs.append(Rig(slack, self._compliance or 0.0))
        return rigs

    def _with_aligned_rigs(self, logs: FloatArray) -> FloatArray:
        """Extend the keys' `logs`, ln(value / starting value), to all the unknowns of the fit.

        Each test adds the rig's slack, and if that is fitted its travel at the peak load, that lay
        the test's start on the predicted curve. Both are shares of that curve's length.
        """
        curve = self._coarse_curve(logs)
        unknowns = list(logs)
        for test in self._tests:
            rig = align(test, curve, self._compliance) if curve else Rig(0.0, 0.0)
            shares = [
                rig.slack / self._last_deflection,
                rig.compliance * test.load.max() / self._last_deflection,
            ]
            unknowns += shares[: self._unknowns_per_rig]
        return np.array(unknowns)

    def errors(self, unknowns: FloatArray) -> FloatArray:
        """Give the predicted less the measured loads, as shares of each test's peak.

        `unknowns` start with ln(value / starting value) for each fitted key, and go on with each
        test's rig. The points of all tests follow one another.
        """
        curve = self._coarse_curve(unknowns)
        if not curve:
            return np.full(sum(len(test.load) for test in self._tests), _NO_CURVE_ERROR)
        # Scale the coarse mesh's loads to those of the model that was asked for.
        loads = curve.load * np.interp(
            curve.deflection, self._correction_deflections, self._correction
        )
        errors = []
        for test, rig in zip(self._tests, self.rigs(unknowns), strict=True):
            travel_less_slack = curve.deflection + rig.compliance * loads
            predicted = _extrapolated_load(travel_less_slack, loads, test.travel - rig.slack)
            errors.append((predicted - test.load) / test.load.max())
        return np.concatenate(errors)

    def _jacobian(self, unknowns: FloatArray) -> FloatArray:
        """Differentiate the fit's errors by its unknowns, as [measured point, unknown].

        Differences are central, or one-sided if no curve can be followed on the other side.
        """
        columns = []
        for index, direction in enumerate(np.eye(len(unknowns))):
            step = (_VALUE_STEP if index < self._key_count else _RIG_STEP) * direction
            low = unknowns - step if self._coarse_curve(unknowns - step) else unknowns
            high = unknowns + step if self._coarse_curve(unknowns + step) else unknowns
            columns.append((self.errors(high) - self.errors(low)) / ((high - low)[index] or 1.0))
        return np.transpose(columns)

    def scan(self) -> FloatArray:
        """Find a start for the fit, as ln(value / case's value) for each key, by a coarse scan.

        Each key in turn tries a few factors, and takes the best if it cuts the squared errors by a
        fifth. Otherwise a strength that is far too high is never reached, and gives the search no
        slope.
        """
        best = np.zeros(self._key_count)
        for direction in np.eye(self._key_count):
            tried = [best, *(best + log * direction for log in _SCAN_LOG_FACTORS)]
            costs = [np.square(self.errors(self._with_aligned_rigs(logs))).sum() for logs in tried]
            if min(costs) < 0.8 * costs[0]:
                best = tried[int(np.argmin(costs))]
        if not self._coarse_curve(best):
            cause = "No curve could be followed as far as the tests go, so nothing can be fitted"
            raise SolverError(cause, "Run it without --fit to see why.")
        return best

    def decide_on_compliance(self, logs: FloatArray) -> FloatArray:
        """Decide whether the rig's compliance is fitted, and give all the unknowns to start from.

        `logs` has ln(value / starting value) for each fitted key. A free compliance would take up
        the rounded knee of a measured curve, and raise the strength. So it is fixed at 0 if every
        test starts as stiffly as predicted, and no key changes that stiffness.
        """
        steps = _VALUE_STEP * np.eye(self._key_count)
        curves = [self._coarse_curve(logs), *(self._coarse_curve(logs + step) for step in steps)]
        stiffnesses = [curve.stiffness if curve else np.nan for curve in curves]
        no_key_changes_stiffness = np.allclose(
            np.array(stiffnesses), stiffnesses[0] or 0.0, rtol=_VALUE_STEP / 100
        )
        rigs = self.rigs(self._with_aligned_rigs(logs))
        if no_key_changes_stiffness and not any(rig.compliance for rig in rigs):
            self._compliance = 0.0
        return self._with_aligned_rigs(logs)

    def minimise(self, start: FloatArray) -> FloatArray:
        """Find the unknowns with the least sum of squared errors in load, starting from `start`.

        The keys' logarithms come first, within +-`_LARGEST_LOG_FACTOR`. Then each test has its
        rig's slack, which is free, and perhaps the rig's travel under load, which is not negative.
        """
        from scipy.optimize import least_squares

        lowest_rig = [-np.inf, 0.0][: self._unknowns_per_rig]
        lowest = np.array([-_LARGEST_LOG_FACTOR] * self._key_count + lowest_rig * len(self._tests))
        highest = np.where(np.arange(len(lowest)) < self._key_count, _LARGEST_LOG_FACTOR, np.inf)
        stopping_rules = {"xtol": 1e-4, "ftol": 1e-3, "max_nfev": 30}
        bounds = (lowest, highest)
        return least_squares(
            self.errors, start, jac=self._jacobian, bounds=bounds, method="dogbox", **stopping_rules
        ).x

    def covariances(self, unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give two covariance matrices [key, key] of the fitted keys' logarithms, at the best fit.

        The first is from the scatter of the tests about the fit. The second is from an assumed
        error in the model's loads, both in their level and in their trend along the curve.
        """
        errors = self.errors(unknowns)
        jacobian = self._jacobian(unknowns)
        variance = max(float(errors @ errors) / max(len(errors) - len(unknowns), 1), 1e-8)
        # Neighbouring errors are alike, so there are fewer independent ones than points.
        lag_one_correlation = errors[1:] @ errors[:-1] / (errors @ errors or 1.0)
        autocorrelation = float(np.clip(lag_one_correlation, 0.0, 0.95))
        variance *= (1 + autocorrelation) / (1 - autocorrelation)
        # A weak prior keeps an undetermined unknown's variance finite.
        prior = np.eye(len(unknowns)) / _LARGEST_LOG_FACTOR**2
        scatter_covariance = np.linalg.inv(jacobian.T @ jacobian / variance + prior)
        level = np.concatenate([test.load / test.load.max() for test in self._tests])
        trend = np.concatenate([np.linspace(-1, 1, len(test.load)) for test in self._tests])
        model_errors = np.transpose([level, level * trend])
        # How far each of the two model errors would move each unknown, as [unknown, error].
        shifts = scatter_covariance @ jacobian.T @ model_errors * _MODEL_ERROR / variance
        fitted_keys = slice(self._key_count)
        return scatter_covariance[fitted_keys, fitted_keys], (shifts @ shifts.T)[
            fitted_keys, fitted_keys
        ]


def _warnings(values: Mapping[str, Fitted], correlation: FloatArray) -> Iterator[Caution]:
    """Warn of pairs of keys that the tests cannot tell apart, and of keys that they leave open."""
    for (i, key), (j, other_key) in itertools.combinations(enumerate(values), 2):
        if abs(correlation[i, j]) > _HIGHEST_CORRELATION:
            text = (
                f"The data cannot tell {key} from {other_key}: one makes up for the other, with a "
                f"correlation of {correlation[i, j]:+.2f}. Measure one of them, and fit the other."
            )
            yield Caution("fit-keys-alike", text)
    for key, fitted in values.items():
        if max(fitted.high / fitted.low, fitted.low / fitted.high) > _WIDEST_INTERVAL:
            yield Caution("fit-undetermined", f"The data do not determine {key}: see its interval.")


def _fitted_value(start: float, log: float, half_width: float) -> Fitted:
    """Turn the logarithm of a factor on `start`, and half its interval, into the key's values."""
    logs = np.clip(
        [log, log - half_width, log + half_width], -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR
    )
    value, *ends = (start * np.exp(logs)).tolist()
    return Fitted(value, low=min(ends), high=max(ends), start=start)


def fit(
    case: Case, model: str, tests: Sequence[Measured], keys: Sequence[str], compliance: float | None
) -> Fit:
    """Find the values of some keys with which a case's curve matches the tests best.

    `model` is "1d" or "2d". `compliance` is the rig's in mm/N, or None if it is not known.

    A rough fit uses the coarse 1D mesh. A second one scales that mesh's curve to agree with
    `model`. Each value comes with its 95 % interval.
    """
    from scipy.special import stdtrit

    problem = _LeastSquares(case, tests, keys, compliance)
    starting_logs = problem.scan()
    starting_unknowns = problem.decide_on_compliance(starting_logs)
    rough = problem.minimise(starting_unknowns)
    problem.correct_towards(model, rough)
    best = problem.minimise(rough)

    scatter_covariance, model_covariance = problem.covariances(best)
    degrees_of_freedom = max(len(problem.errors(best)) - len(best), 1)
    student_t = stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2)
    half_widths = student_t * np.sqrt(np.diag(scatter_covariance + model_covariance))
    values = {
        key: _fitted_value(start, best[index], half_widths[index])
        for index, (key, start) in enumerate(problem.starts.items())
    }
    variances = np.diag(scatter_covariance)
    correlation = scatter_covariance / np.sqrt(np.outer(variances, variances))
    return Fit(
        values=values,
        correlation=correlation,
        warnings=tuple(_warnings(values, correlation)),
        case=problem.case_at(best),
        rigs=problem.rigs(best),
    )
