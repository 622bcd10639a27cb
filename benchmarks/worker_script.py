"""What a worker runs: it evaluates each line of its standard input, and prints the value.

Release 1.0 must be able to run it, so it uses only that release's public names at its top level.
Its studies have failure loads, on the satellite example.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING
from unittest import mock

import numpy as np

import thomsen_fenicsx as tf

if TYPE_CHECKING:
    from thomsen_fenicsx.arrays import FloatArray

_HERE = Path(__file__).parent
_STRENGTHS = {"core.shear_strength": 1, "core.compressive_strength": 2, "top_face.strength": 300}
_SIDE_LOADS = {"load.shear": 500, "load.moment": 2000, "load.torque": 1000}
_LAMINATE = {"layup": "[0/45/-45/90]s", "ply": {"material": "T300/5208"}}

plain = tf.load_case(_HERE.parent / "thomsen_fenicsx/verification/cases/example1.toml")
strong = plain.with_values(_STRENGTHS)
_satellite = tf.load_case(_HERE / "satellite.toml")
_extended = _satellite.with_values({"model.theory": "extended"})
_STUDIES = {
    "plain": _extended,
    "partly potted": _extended.with_values({"potting.depth": 16}),
    "side loads": _extended.with_values(_SIDE_LOADS),
    "laminated": tf.Case.read(
        _extended.given() | {"top_face": _LAMINATE, "bottom_face": _LAMINATE}
    ),
    "Thomsen's theory, side loads": _satellite.with_values(
        {**_SIDE_LOADS, "model.theory": "thomsen"}
    ),
}


def _scattered(least_values: dict[str, float], count: int) -> dict[str, FloatArray]:
    """Draw seeded samples of each key, from its least value to a tenth above it."""
    random = np.random.default_rng(1)
    return {key: least * random.uniform(1, 1.1, count) for key, least in least_values.items()}


def study(name: str, count: int) -> FloatArray:
    """Give the load factors of `count` samples of a named study, whose sizes all vary."""
    sizes: dict[str, float] = {"core.thickness": 20, "potting.radius": 14, "panel.radius": 70}
    if name != "laminated":
        sizes["top_face.thickness"] = 0.3
    return tf.evaluate(_STUDIES[name], _scattered(sizes, count))["load_factor"]


def scatter(count: int) -> dict[str, FloatArray]:
    """Draw samples of two sizes and a modulus of the `plain` case."""
    return _scattered({"core.thickness": 20, "potting.radius": 10, "core.G": 138}, count)


cases = [plain.with_values({"core.thickness": h}) for h in scatter(200)["core.thickness"]]


def vector_path() -> str:
    """Name the vector instructions that the kernel was compiled for. Only this tree can tell."""
    from thomsen_fenicsx.batch.general.kernel import general_kernel

    return general_kernel().vector_path


def operations_a_sample(name: str, count: int = 256) -> float:
    """Count the operations that eliminate a study's mean sample. Only this tree can tell."""
    from thomsen_fenicsx.batch.general.job import GeneralJob

    real_solve = GeneralJob.solve
    with mock.patch.object(GeneralJob, "solve", autospec=True, side_effect=real_solve) as solve:
        study(name, count)
    calls = [call.args for call in solve.call_args_list]
    return sum(job.operations * samples for job, samples in calls) / count


def seconds(statement: str) -> float:
    """Time a statement, which may use the names of this module."""
    start = time.perf_counter()
    exec(statement, globals())
    return time.perf_counter() - start


if __name__ == "__main__":
    for line in sys.stdin:
        print(eval(line), flush=True)
