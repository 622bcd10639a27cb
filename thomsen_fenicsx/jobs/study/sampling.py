"""The samples of a study. Any run of them can be drawn alone, and is always the same."""

from __future__ import annotations

import hashlib
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.study import MAX_SAMPLES, Study
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.study.distributions import Joint
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.spool import Spool

_MAX_HYPERCUBE = 100_000_000  # samples times variables: every rank draws the whole design
_STREAM = 4096  # samples drawn from one random stream


def open_unit(u: Array) -> Array:
    """Standard normal values from uniform ones, of which none may be exactly 0 or 1."""
    return special.ndtri(np.clip(u, 2.0**-54, 1 - 2.0**-53))


class Samples(ABC):
    method: str
    keys: list[str]
    count: int
    joint: Joint | None = None  # only if the samples are random
    warnings: Sequence[Caution] = ()  # about a table
    identity = ""  # of what the case does not hold

    @abstractmethod
    def draw(self, start: int, stop: int) -> dict[str, Array]: ...


class Random(Samples):
    joint: Joint

    def __init__(self, case: Case, study: Study) -> None:
        self.joint, self.method, self.count, self._seed = (
            Joint(case, study),
            study.method,
            study.samples,
            study.seed,
        )
        self.keys = self.joint.keys
        if self.method == "latin-hypercube":
            if self.count * len(self.keys) > _MAX_HYPERCUBE:
                cause = (
                    f"a Latin hypercube is limited to {_MAX_HYPERCUBE:,} samples times variables"
                )
                raise InputError(
                    cause, 'Use fewer samples, or the "sobol" method.', "study.samples"
                )
            random = np.random.default_rng([self._seed, 1])
            self._strata = [Spool(np.int32) for _ in self.keys]
            for order in self._strata:
                random.shuffle(own := np.arange(self.count, dtype=np.int32))
                order.write(0, own)
        elif self.method == "sobol":
            from scipy.stats import qmc

            self._sequence = qmc.Sobol(len(self.keys), rng=np.random.default_rng([self._seed, 2]))

    def _from_streams(self, kind: str, start: int, stop: int) -> Array:
        streams = (
            np.random.default_rng([self._seed, 0, i])
            for i in range(start // _STREAM, -(-stop // _STREAM))
        )
        values = np.hstack([getattr(stream, kind)((len(self.keys), _STREAM)) for stream in streams])
        return values[:, start % _STREAM :][:, : stop - start]

    def _sobol(self, start: int, stop: int) -> Array:
        if start < self._sequence.num_generated:
            self._sequence.reset()
        if gap := start - self._sequence.num_generated:
            self._sequence.fast_forward(gap)
        with warnings.catch_warnings(action="ignore"):  # a chunk need not be a power of two
            return self._sequence.random(stop - start).T + 2.0**-31

    def draw(self, start: int, stop: int) -> dict[str, Array]:
        if self.method == "monte-carlo":
            return self.joint(self._from_streams("standard_normal", start, stop))
        if self.method == "sobol":
            return self.joint(open_unit(self._sobol(start, stop)))
        strata = np.array([order[start:stop] for order in self._strata])
        return self.joint(
            open_unit((strata + self._from_streams("random", start, stop)) / self.count)
        )


class Grid(Samples):
    """Every combination, with the last key changing fastest."""

    method = "grid"

    def __init__(self, study: Study) -> None:
        self.keys = list(study.vary)
        self.count = math.prod(x.steps or len(x.values or ()) for x in study.vary.values())
        if self.count > MAX_SAMPLES:
            raise InputError(
                f"has {self.count:,} combinations, past the limit of {MAX_SAMPLES:,}",
                "Take fewer steps.",
                "study.vary",
            )
        self.axes = [
            np.array(x.values) if x.values else np.linspace(x.low or 0, x.high or 0, x.steps or 0)
            for x in study.vary.values()
        ]

    def draw(self, start: int, stop: int) -> dict[str, Array]:
        places = np.unravel_index(np.arange(start, stop), [len(axis) for axis in self.axes])
        return {
            key: axis[place] for key, axis, place in zip(self.keys, self.axes, places, strict=True)
        }


class Listed(Samples):
    method = "table"

    def __init__(self, columns: Mapping[str, Array], warnings: list[Caution]) -> None:
        self._columns, self.keys, self.warnings = columns, list(columns), warnings
        self.count = len(columns[self.keys[0]])
        self.identity = hashlib.sha256(
            repr(self.keys).encode() + np.array(list(columns.values())).tobytes()
        ).hexdigest()

    def draw(self, start: int, stop: int) -> dict[str, Array]:
        return {key: column[start:stop] for key, column in self._columns.items()}


def samples_of(case: Case) -> Samples:
    if case.study is None or not case.study.vary:
        remedy = (
            'Add a line such as "core.G" = { distribution = "normal", cov = 0.1 } under '
            "[study.vary], or give --from."
        )
        raise InputError("nothing varies", remedy, "study.vary")
    is_sweep = next(iter(case.study.vary.values())).distribution is None
    return Grid(case.study) if is_sweep else Random(case, case.study)
