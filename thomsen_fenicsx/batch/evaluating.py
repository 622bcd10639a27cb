"""Many variants of a case from Python, with one array for each output."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.batch.evaluator import UNSOLVED, Evaluator, warnings_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError, SolverError
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.progress import progress


class Evaluation(dict[str, Array]):
    """A `dict` of arrays. Its keys are the outputs alone, so a loop over it meets nothing else.

    Attributes:
        warnings: Sentences, each with a `code`, for whatever any sample gives cause for.
        not_checked: For each mode that was not checked, the keys that it lacks.
    """

    warnings: tuple[Caution, ...] = ()
    not_checked: Mapping[str, str]

    def __missing__(self, key: str) -> Any:
        if key in ("warnings", "not_checked"):
            return getattr(self, key)
        raise KeyError(key)


def _as_arrays(values: Mapping[str, ArrayLike]) -> tuple[dict[str, Array], tuple[int, ...]]:
    if not hasattr(values, "items"):
        raise InputError("expected arrays by key", 'Give a dictionary, such as {"core.G": array}.')
    arrays = {}
    for key, given in values.items():
        try:
            if np.iscomplexobj(given):
                raise TypeError
            arrays[key] = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "is not an array of real numbers", "Give it in N, mm and MPa.", str(key)
            ) from None
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
        raise InputError(
            f"the arrays do not fit together: {shapes}", "Give each the same length."
        ) from None
    return {key: np.broadcast_to(array, shape).ravel() for key, array in arrays.items()}, shape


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
        (mm), `tilt` and `twist` (rad). It also has `warnings` and `not_checked`.

    Raises:
        InputError: For an impossible sample, such as potting inside the insert.

    Under MPI, each rank works alone.

    Example:
        >>> found = tf.evaluate(case, {"potting.radius": [9, 12, 15]})
        >>> print(found["failure_load"], found.warnings)
    """
    arrays, shape = _as_arrays(values)
    count = int(np.prod(shape))
    evaluator = Evaluator(
        case, {key: float(column[0]) if count else 1.0 for key, column in arrays.items()}, model
    )
    with progress(count, "samples") as advance:
        batch = evaluator(arrays, count, advance)
    if not allow_impossible and (impossible := np.flatnonzero(batch.reason >= 0)).size:
        first, reason = impossible[0], evaluator.reasons[batch.reason[impossible[0]]]
        given = ", ".join(f"{key} = {column[first]:g}" for key, column in arrays.items())
        raise (SolverError if reason == UNSOLVED else InputError)(
            f"{len(impossible):,} of {count:,} samples are impossible. In sample {first} "
            f"({given}), {reason}",
            "Change them, or pass allow_impossible=True to get NaN for them.",
        )
    found = Evaluation({name: column.reshape(shape) for name, column in batch.outputs.items()})
    reasons = evaluator.impossible(Counter(batch.reason[batch.reason >= 0].tolist()))
    found.warnings = warnings_of(batch.concerns, reasons, count)
    found.not_checked = evaluator.not_checked
    return found
