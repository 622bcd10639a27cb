"""The samples of a study. Any run of them can be drawn alone, and is always the same."""

from __future__ import annotations

import hashlib
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.study import MAX_SAMPLES, Study, Variable
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.study.distributions import JointDistribution
from thomsen_fenicsx.runtime.spool import Spool

SOBOL_OFFSET = 2.0**-31  # to the middle of the cells on whose corners SciPy's Sobol points lie
_MAX_HYPERCUBE = 100_000_000  # samples times variables: every rank draws the whole design
_STREAM_LENGTH = 4096  # samples drawn from one random stream


def uniform_to_normal(uniform: FloatArray) -> FloatArray:
    """Map values from 0 to 1 to standard normal ones. The two ends give finite values too."""
    return special.ndtri(np.clip(uniform, 2.0**-54, 1 - 2.0**-53))


class Samples(ABC):
    """The values that a study gives its varied keys.

    Attributes:
        method, keys, count: How they are chosen, which keys vary, and the number of samples.
        joint: Their distribution, if they are random.
        warnings: Those about a user's table.
        identity: A digest of whatever decides them and is not in the case.
    """

    method: str
    keys: list[str]
    count: int
    joint: JointDistribution | None = None
    warnings: Sequence[Caution] = ()
    identity = ""

    @abstractmethod
    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        """Give each key's values in the samples from `start` up to `stop`, in N, mm and MPa."""


class _RandomSamples(Samples):
    """Samples from the study's distributions. A subclass says how they are spread."""

    joint: JointDistribution

    def __init__(self, case: Case, study: Study) -> None:
        """Take the distributions, the number of samples and the seed from a [study] table."""
        self.joint = JointDistribution(case, study)
        self.method = study.method
        self.keys = self.joint.keys
        self.count = study.samples
        self._seed = study.seed

    def _from_streams(
        self,
        generate: Callable[[np.random.Generator, tuple[int, int]], FloatArray],
        start: int,
        stop: int,
    ) -> FloatArray:
        """Give random numbers [variable, sample], for the samples from `start` up to `stop`.

        Each block of samples has a seeded stream of its own, so that none depends on those before.
        """
        first_stream, skipped = divmod(start, _STREAM_LENGTH)
        blocks = [
            generate(
                np.random.default_rng([self._seed, 0, index]), (len(self.keys), _STREAM_LENGTH)
            )
            for index in range(first_stream, math.ceil(stop / _STREAM_LENGTH))
        ]
        return np.hstack(blocks)[:, skipped : skipped + stop - start]


class MonteCarlo(_RandomSamples):
    """Independent draws."""

    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        return self.joint(self._from_streams(np.random.Generator.standard_normal, start, stop))


class LatinHypercube(_RandomSamples):
    """Each variable's range is cut into equally likely strata, with one sample in each."""

    def __init__(self, case: Case, study: Study) -> None:
        """Shuffle, for each variable, which stratum each sample lies in. It is kept on the disk."""
        super().__init__(case, study)
        if self.count * len(self.keys) > _MAX_HYPERCUBE:
            cause = f"a Latin hypercube is limited to {_MAX_HYPERCUBE:,} samples times variables"
            raise InputError(cause, 'Use fewer samples, or the "sobol" method.', "study.samples")
        random = np.random.default_rng([self._seed, 1])
        self._strata = [Spool(np.int32) for _ in self.keys]
        for spool in self._strata:
            order = np.arange(self.count, dtype=np.int32)
            random.shuffle(order)
            spool.write(0, order)

    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        """Give each key's values in the samples from `start` up to `stop`, each in its stratum."""
        strata = np.array([spool[start:stop] for spool in self._strata])
        within_strata = self._from_streams(np.random.Generator.random, start, stop)
        return self.joint(uniform_to_normal((strata + within_strata) / self.count))


class SobolSequence(_RandomSamples):
    """A scrambled low-discrepancy sequence."""

    def __init__(self, case: Case, study: Study) -> None:
        """Start a seeded, scrambled Sobol sequence with a dimension for each varied key."""
        from scipy.stats import qmc

        super().__init__(case, study)
        self._sequence = qmc.Sobol(len(self.keys), rng=np.random.default_rng([self._seed, 2]))

    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        """Give each key's values at the Sobol sequence's points from `start` up to `stop`."""
        if start < self._sequence.num_generated:
            self._sequence.reset()
        if gap := start - self._sequence.num_generated:
            self._sequence.fast_forward(gap)
        with warnings.catch_warnings(action="ignore"):  # a chunk need not be a power of two
            uniform = self._sequence.random(stop - start).T + SOBOL_OFFSET
        return self.joint(uniform_to_normal(uniform))


def _swept_values(variable: Variable) -> FloatArray:
    """Give the values that a sweep lists for a key, or else its even steps from low to high."""
    if variable.values:
        return np.array(variable.values)
    return np.linspace(variable.low or 0, variable.high or 0, variable.steps or 0)


class Grid(Samples):
    """A sweep: every combination of the keys' `axes`, with the last key changing fastest."""

    method = "grid"

    def __init__(self, study: Study) -> None:
        """List each swept key's values, and refuse a sweep with too many combinations."""
        variables = study.vary.values()
        self.keys = list(study.vary)
        self.count = math.prod(swept.steps or len(swept.values or ()) for swept in variables)
        if self.count > MAX_SAMPLES:
            cause = f"has {self.count:,} combinations, past the limit of {MAX_SAMPLES:,}"
            raise InputError(cause, "Take fewer steps.", "study.vary")
        self.axes = [_swept_values(swept) for swept in variables]

    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        """Give each key's values in the sweep's combinations from `start` up to `stop`."""
        indices = np.unravel_index(np.arange(start, stop), [len(axis) for axis in self.axes])
        return {
            key: axis[index] for key, axis, index in zip(self.keys, self.axes, indices, strict=True)
        }


class Listed(Samples):
    """The rows of a user's own table."""

    method = "table"

    def __init__(self, columns: Mapping[str, FloatArray], warnings: Sequence[Caution]) -> None:
        """Take a user's samples, a column for each key, and hash them to identify the study."""
        self._columns = columns
        self.keys = list(columns)
        self.count = len(columns[self.keys[0]])
        self.warnings = warnings
        contents = repr(self.keys).encode() + np.array(list(columns.values())).tobytes()
        self.identity = hashlib.sha256(contents).hexdigest()

    def draw(self, start: int, stop: int) -> dict[str, FloatArray]:
        return {key: column[start:stop] for key, column in self._columns.items()}


_BY_METHOD: dict[str, Callable[[Case, Study], Samples]] = {
    "monte-carlo": MonteCarlo,
    "latin-hypercube": LatinHypercube,
    "sobol": SobolSequence,
}


def study_samples(case: Case) -> Samples:
    """Give the sweep or the random samples that a case's [study] table describes."""
    if case.study is None or not case.study.vary:
        remedy = (
            'Add a line such as "core.G" = { distribution = "normal", cov = 0.1 } under '
            "[study.vary], or give --from."
        )
        raise InputError("nothing varies", remedy, "study.vary")
    first_variable = next(iter(case.study.vary.values()))
    is_sweep = first_variable.distribution is None  # a study does not mix the two kinds
    if is_sweep:
        return Grid(case.study)
    return _BY_METHOD[case.study.method](case, case.study)
