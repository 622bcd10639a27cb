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
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case import keys as case_keys
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError
from thomsen_fenicsx.jobs.curve.overlay import Rig, rig_of, rising_part
from thomsen_fenicsx.nonlinear.curve import Traced, trace
from thomsen_fenicsx.read.measured.curves import Measured
from thomsen_fenicsx.results.solution import Array

CONFIDENCE = 0.95
_REACH = np.log(10)  # how far a value may move; the unknowns are logarithms of factors
_STEP, _RIG_STEP = 0.03, 1e-5  # of differences: the first spans the noise of a changing mesh
_SCAN = np.log([0.3, 0.5, 0.7, 1.4, 2.0])
_MODEL_ERROR = 0.01  # of the load, as a standard deviation, in its level and in its trend
_ALIKE, _WIDE = 0.9, 2.0  # a correlation, and an interval's ratio
_IDLE = re.compile(r"^(model|design)\.|\.(rupture_|elongation)")


class Fitted(NamedTuple):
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
    correlation: Array
    warnings: tuple[Caution, ...]
    case: Case = field(repr=False)
    rigs: Sequence[Rig] = field(repr=False)


def _starts(case: Case, keys: Sequence[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for key in keys:
        try:
            case_keys.quantity(key)
        except InputError as error:
            raise error.located(key="fit") from None
        if _IDLE.search(key):
            raise InputError(
                "does not shape the curve, so it cannot be fitted", "Leave it out.", key
            )
        if not (value := case_keys.value_of(case, key)):
            raise InputError("has no value to start a fit from", "Give it a first guess.", key)
        if case_keys.ways_to_set(key) & found.keys():
            raise InputError("is fitted twice", "Name it once, and in one way.", key)
        found[key] = value
    return found


def _load_at(deflection: Array, load: Array, at: Array) -> Array:
    """Straight on past both ends."""
    first, last = (np.diff(load) / np.diff(deflection))[[0, -1]]
    outside = first * np.minimum(at, 0) + last * np.maximum(at - deflection[-1], 0)
    return np.interp(at, deflection, load) + outside


class _Problem:
    def __init__(
        self, case: Case, tests: Sequence[Measured], keys: Sequence[str], compliance: float | None
    ) -> None:
        self._case, self.starts, self._compliance = case, _starts(case, keys), compliance
        self.count, self.points = len(keys), [rising_part(x)[:2] for x in tests]
        self._to = min(max(1.15 * np.ptp(travel) for travel, _ in self.points), case.span)
        self.curve = functools.cache(self._curve)
        self._scaling: tuple[Array, Array] = np.zeros(1), np.ones(1)

    def case_at(self, logs: Any) -> Case:
        pairs = zip(self.starts.items(), logs, strict=True)
        return self._case.with_values({key: x * float(np.exp(log)) for (key, x), log in pairs})

    def _curve(self, logs: tuple[float, ...]) -> Traced | None:
        try:
            found = trace(self.case_at(logs), "1d", self._to, fine=False)
        except InputError:
            return None
        return None if found.stopped else found

    def scale_to(self, model: str, logs: Array) -> None:
        coarse, fine = (
            self.curve(tuple(logs)),
            trace(self.case_at(logs), model, self._to, fine=True),
        )
        if coarse and not fine.stopped:
            at = fine.deflection[1:]
            self._scaling = at, fine.load[1:] / np.interp(at, coarse.deflection, coarse.load)

    def rigs(self, unknowns: Array) -> list[Rig]:
        """Their unknowns are shares of a test's travel."""
        own: Any = unknowns[self.count :].reshape(len(self.points), -1)
        return [
            Rig(
                x[0] * self._to,
                x[1] * self._to / load.max() if len(x) > 1 else self._compliance or 0.0,
            )
            for x, (_, load) in zip(own.tolist(), self.points, strict=True)
        ]

    def aligned(self, logs: Array) -> Array:
        """All the unknowns, with the rigs that suit these values at the start of each test."""
        curve, found = self.curve(tuple(logs)), list(logs)
        for travel, load in self.points:
            rig = rig_of(travel, load, curve, self._compliance) if curve else Rig(0.0, 0.0)
            shares = [rig.slack / self._to, rig.compliance * load.max() / self._to]
            found += shares[: 2 if self._compliance is None else 1]
        return np.array(found)

    def errors(self, unknowns: Array) -> Array:
        """Of the load, as shares of each test's peak."""
        if not (curve := self.curve(tuple(unknowns[: self.count]))):
            return np.full(sum(len(x) for x, _ in self.points), 10.0)
        loads, found = curve.load * np.interp(curve.deflection, *self._scaling), []
        for (travel, load), rig in zip(self.points, self.rigs(unknowns), strict=True):
            read = curve.deflection + rig.compliance * loads
            found.append((_load_at(read, loads, travel - rig.slack) - load) / load.max())
        return np.concatenate(found)

    def slopes(self, unknowns: Array) -> Array:
        """One-sided where a value can go no further."""
        columns = []
        for index, unit in enumerate(np.eye(len(unknowns))):
            size = _STEP if index < self.count else _RIG_STEP
            ends = [unknowns + x * unit for x in (-size, size)]
            low, high = (x if self.curve(tuple(x[: self.count])) else unknowns for x in ends)
            columns.append((self.errors(high) - self.errors(low)) / ((high - low)[index] or 1.0))
        return np.transpose(columns)

    def scanned(self) -> Array:
        """Values to start from, at which a strength is not too high to matter."""
        best = np.zeros(self.count)
        for unit in np.eye(self.count):
            tried = [best, *(best + x * unit for x in _SCAN)]
            costs = [np.square(self.errors(self.aligned(x))).sum() for x in tried]
            best = tried[int(np.argmin(costs))] if min(costs) < 0.8 * costs[0] else best
        if not self.curve(tuple(best)):
            cause = "No curve could be followed as far as the tests go, so nothing can be fitted"
            raise SolverError(cause, "Run it without --fit to see why.")
        return best

    def settle_the_rig(self, logs: Array) -> Array:
        """A free compliance would take up a rounded knee, and raise the strength. So the rig counts
        as stiff if every test starts as stiffly as predicted, and no key could be the cause.

        Returns all the unknowns.
        """
        curves = [self.curve(tuple(logs + x)) for x in (0, *_STEP * np.eye(self.count))]
        slopes = [x.stiffness if x else np.nan for x in curves]
        is_known = np.allclose(np.array(slopes), slopes[0] or 0.0, rtol=_STEP / 100)
        if is_known and not any(x.compliance for x in self.rigs(self.aligned(logs))):
            self._compliance = 0.0
        return self.aligned(logs)

    def solved(self, start: Array) -> Array:
        from scipy.optimize import least_squares

        rig = [-np.inf, 0.0][: 2 if self._compliance is None else 1]
        low = np.array([-_REACH] * self.count + rig * len(self.points))
        high = np.where(np.arange(len(low)) < self.count, _REACH, np.inf)
        limits = {"xtol": 1e-4, "ftol": 1e-3, "max_nfev": 30}
        return least_squares(self.errors, start, self.slopes, (low, high), "dogbox", **limits).x

    def covariances(self, unknowns: Array) -> tuple[Array, Array]:
        """Of the values: from the scatter about the fit, and from the model's own error."""
        errors, slopes = self.errors(unknowns), self.slopes(unknowns)
        # Neighbouring errors are alike, so there are fewer independent ones than points.
        likeness = float(np.clip(errors[1:] @ errors[:-1] / (errors @ errors or 1.0), 0.0, 0.95))
        variance = max(float(errors @ errors) / max(len(errors) - len(unknowns), 1), 1e-8)
        variance *= (1 + likeness) / (1 - likeness)
        scatter = np.linalg.inv(slopes.T @ slopes / variance + np.eye(len(unknowns)) / _REACH**2)
        level = np.concatenate([load / load.max() for _, load in self.points])
        trend = np.concatenate([np.linspace(-1, 1, len(x)) for x, _ in self.points])
        shifts = scatter @ slopes.T @ np.transpose([level, level * trend]) * _MODEL_ERROR / variance
        own = slice(self.count)
        return scatter[own, own], (shifts @ shifts.T)[own, own]


def _warnings(values: Mapping[str, Fitted], correlation: Array) -> Iterator[Caution]:
    for (i, a), (j, b) in itertools.combinations(enumerate(values), 2):
        if abs(correlation[i, j]) > _ALIKE:
            text = (
                f"The data cannot tell {a} from {b}: one makes up for the other, with a "
                f"correlation of {correlation[i, j]:+.2f}. Measure one of them, and fit the other."
            )
            yield Caution("fit-keys-alike", text)
    for key, x in values.items():
        if max(x.high / x.low, x.low / x.high) > _WIDE:
            yield Caution("fit-undetermined", f"The data do not determine {key}: see its interval.")


def fit(
    case: Case, model: str, tests: Sequence[Measured], keys: Sequence[str], compliance: float | None
) -> Fit:
    from scipy.special import stdtrit

    problem, count = _Problem(case, tests, keys, compliance), len(keys)
    rough = problem.solved(problem.settle_the_rig(problem.scanned()))
    problem.scale_to(model, rough[:count])
    best = problem.solved(rough)
    errors, (scatter, of_model) = problem.errors(best), problem.covariances(best)
    factor = stdtrit(max(len(errors) - len(best), 1), (1 + CONFIDENCE) / 2)
    reaches = factor * np.sqrt(np.diag(scatter + of_model))
    values = {}
    for (key, start), log, reach in zip(problem.starts.items(), best, reaches, strict=False):
        value, *ends = (
            start * np.exp(np.clip([log, log - reach, log + reach], -_REACH, _REACH))
        ).tolist()
        values[key] = Fitted(value, min(ends), max(ends), start)
    correlation = scatter / np.sqrt(np.outer(np.diag(scatter), np.diag(scatter)))
    warnings = tuple(_warnings(values, correlation))
    return Fit(values, correlation, warnings, problem.case_at(best[:count]), problem.rigs(best))
