"""`evaluate`: many variants of a case from Python, with one array for each output."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.batch.evaluator import Batch, Evaluator
from thomsen_fenicsx.batch.outputs import sample_warnings
from thomsen_fenicsx.batch.sample_solver import UNSOLVED, Samples
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

if TYPE_CHECKING:
    from thomsen_fenicsx.batch.directions.accuracy import Accuracy


class Evaluation(dict[str, FloatArray]):
    """A `dict` of arrays. Its keys are the outputs alone, so a loop over it meets nothing else.

    Attributes:
        warnings: Sentences, each with a `code`, for whatever any sample gives cause for.
        not_checked: For each mode that was not checked, the keys that it lacks.
        directions: "true" or "averaged": how the plies' and a honeycomb's directions were taken.
        correction: If true directions came from the corrected kernel, its measured errors, as in a
            study. Otherwise None.
    """

    warnings: tuple[Caution, ...] = ()
    not_checked: Mapping[str, str]
    directions: str
    correction: Accuracy | None = None

    def __missing__(self, key: str) -> Any:  # noqa: ANN401  # the key decides the type
        """Let the attributes be read by key too."""
        if key in ("warnings", "not_checked", "directions", "correction"):
            return getattr(self, key)
        raise KeyError(key)


def _as_real_array(key: str, values: ArrayLike) -> FloatArray:
    """Turn a user's values for a key into an array of floats, or refuse them."""
    try:
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError("is not an array of real numbers", "Give it in N, mm and MPa.", str(key))


def _as_samples(values: Mapping[str, ArrayLike]) -> tuple[dict[str, FloatArray], tuple[int, ...]]:
    """Broadcast a user's arrays against each other. Give them flattened, and their shape."""
    if not hasattr(values, "items"):
        raise InputError("expected arrays by key", 'Give a dictionary, such as {"core.G": array}.')
    arrays = {key: _as_real_array(key, given) for key, given in values.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
        raise InputError(
            f"the arrays do not fit together: {shapes}", "Give each the same length."
        ) from None
    return {key: np.broadcast_to(array, shape).ravel() for key, array in arrays.items()}, shape


def _refuse_impossible(samples: Samples, reason_indices: IntArray, reasons: Sequence[str]) -> None:
    """Raise an error that names the first impossible sample, if there is any.

    `reason_indices` has each sample's index in `reasons`, or -1 if the sample is possible.
    """
    impossible = np.flatnonzero(reason_indices >= 0)
    if not impossible.size:
        return
    first = impossible[0]
    reason = reasons[reason_indices[first]]
    values = ", ".join(f"{key} = {column[first]:g}" for key, column in samples.items())
    error_type = SolverError if reason == UNSOLVED else InputError
    raise error_type(
        f"{len(impossible):,} of {len(reason_indices):,} samples are impossible. In sample {first} "
        f"({values}), {reason}",
        "Change them, or pass allow_impossible=True to get NaN for them.",
    )


def _solve(evaluator: Evaluator, samples: Samples, count: int) -> Batch:
    """Solve `count` samples, and show the progress."""
    with progress(count, "samples") as advance:
        return evaluator(samples, count, advance)


def _solve_with_true_directions(
    true: Evaluator, samples: Mapping[str, FloatArray], count: int
) -> tuple[Batch, Accuracy | None]:
    """Solve few samples one by one, and many by the corrected kernel. Give its errors too."""
    from thomsen_fenicsx.batch.directions import choosing, fitting
    from thomsen_fenicsx.batch.directions.true_solves import TrueSolves

    if count <= choosing.FEW_SAMPLES:
        return _solve(true, samples, count), None
    draw = choosing.reader_of(samples)
    fit = fitting.Fitting(
        TrueSolves(true, parallel.alone()),
        ordinary=choosing.ordinary_samples(draw, count),
        extreme=choosing.extreme_samples(draw, count),
    )
    batch = _solve(fit.evaluator, samples, count)
    if fit.evaluator is true:  # nearly all samples are impossible, so nothing was fitted
        return batch, None
    read_outputs = choosing.reader_of(batch.outputs)
    return batch, fit.measure(choosing.decisive_samples(draw, read_outputs, count))


def evaluate(
    case: Case,
    values: Mapping[str, ArrayLike],
    model: str = "1d",
    *,
    allow_impossible: bool = False,
) -> Evaluation:
    """Solve many variants of a case at once.

    Args:
        case: What all the variants share.
        values: An array for each numeric key that varies, such as "core.G", in N, mm and MPa.
            They broadcast against each other.
        model: "1d" for the case's own theory, or "2d". There is no cross-check.
        allow_impossible: Give NaN for a sample that is impossible, in place of an error.

    Returns:
        A `dict` of arrays of that shape: `deflection` (mm) and `core_shear_peak` (MPa); with
        strengths also `failure_load` (N), `load_factor` and `margin`; under side loads also `sway`
        (mm), `tilt` and `twist` (rad). It also has `warnings`, `not_checked`, `directions` and
        `correction`. Directions are averaged, unless the case sets model.directions to "true".

    Raises:
        InputError: For an impossible sample, such as potting inside the insert.

    Under MPI, each rank works alone.

    Example:
        >>> results = tf.evaluate(case, {"potting.radius": [9, 12, 15]})
        >>> print(results["failure_load"], results.warnings)
    """
    samples, shape = _as_samples(values)
    count = math.prod(shape)
    first_sample = {key: float(column[0]) if count else 1.0 for key, column in samples.items()}
    evaluator = Evaluator(case, first_sample, model)
    if evaluator.kind.has_true_directions:
        batch, accuracy = _solve_with_true_directions(evaluator, samples, count)
    else:
        batch, accuracy = _solve(evaluator, samples, count), None
    if not allow_impossible:
        _refuse_impossible(samples, batch.reason, evaluator.reasons)

    evaluation = Evaluation({name: array.reshape(shape) for name, array in batch.outputs.items()})
    reason_indices = batch.reason[batch.reason >= 0]  # a possible sample has -1
    impossible_counts = evaluator.impossible(Counter(reason_indices.tolist()))
    evaluation.warnings = sample_warnings(batch.concerns, impossible_counts, count)
    if accuracy:
        evaluation.warnings += tuple(accuracy.warnings())
    evaluation.directions = evaluator.directions
    evaluation.correction = accuracy
    evaluation.not_checked = evaluator.not_checked
    return evaluation
