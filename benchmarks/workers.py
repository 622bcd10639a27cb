"""Another version of the package, or another compiler, timed in a process of its own."""

from __future__ import annotations

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from thomsen_fenicsx.runtime.parallel import without_launcher

ROOT = Path(__file__).parents[1]
# Release 1.0 must be able to run it. Its studies have failure loads, on the satellite example.
_SCRIPT = """
import sys, time, numpy as np, thomsen_fenicsx as tf
from thomsen_fenicsx.verification.references import reference_case
plain = reference_case("example1")
strong = plain.with_values(
    {"core.shear_strength": 1, "core.compressive_strength": 2, "top_face.strength": 300}
)
satellite = tf.load_case(sys.argv[1])
extended = satellite.with_values({"model.theory": "extended"})
sideways = {"load.shear": 500, "load.moment": 2000, "load.torque": 1000}
laminate = {"layup": "[0/45/-45/90]s", "ply": {"material": "T300/5208"}}
panels = {
    "plain": extended,
    "partly potted": extended.with_values({"potting.depth": 16}),
    "side loads": extended.with_values(sideways),
    "laminated": tf.Case(**extended.given() | {"top_face": laminate, "bottom_face": laminate}),
    "Thomsen's theory, side loads": satellite.with_values(sideways | {"model.theory": "thomsen"}),
}
def study(name, count):
    sizes = {"core.thickness": 20, "potting.radius": 14, "panel.radius": 70}
    sizes |= {} if name == "laminated" else {"top_face.thickness": 0.3}
    random = np.random.default_rng(1)
    values = {key: size * random.uniform(1, 1.1, count) for key, size in sizes.items()}
    return tf.evaluate(panels[name], values)["load_factor"]
def scatter(count):
    spread = np.random.default_rng(1).uniform(1, 1.1, (3, count))
    return dict(zip(("core.thickness", "potting.radius", "core.G"), spread * [[20], [10], [138]]))
cases = [plain.with_values({"core.thickness": x}) for x in scatter(200)["core.thickness"]]
def vector_path():
    from thomsen_fenicsx.batch.build import general_kernel
    return general_kernel().vector_path
def operations_a_sample(name):
    from unittest import mock
    from thomsen_fenicsx.batch.general.solving import Job
    with mock.patch.object(Job, "solve", autospec=True, side_effect=Job.solve) as solve:
        study(name, 256)
    return sum(job.operations * count for (job, count), _ in solve.call_args_list) / 256
def seconds(line):
    start = time.perf_counter()
    exec(line)
    return time.perf_counter() - start
for line in sys.stdin:
    print(eval(line), flush=True)
"""
EXTENDED_STUDIES = ("plain", "partly potted", "side loads", "laminated")
THOMSEN_STUDY = "Thomsen's theory, side loads"


class Worker:
    """Evaluates lines of Python, which may use the names of the script above."""

    def __init__(self, ask: Callable[[str], str]) -> None:
        self.ask = ask

    def seconds(self, line: str) -> float:
        return float(self.ask(f"seconds({line!r})"))

    def seconds_a_sample(self, study: str, count: int) -> float:
        return self.seconds(f"study({study!r}, {count})") / count


@contextlib.contextmanager
def worker(source: Path = ROOT, **variables: str) -> Iterator[Worker]:
    """With the package in the folder `source`, and these variables in its environment."""
    case = Path(__file__).with_name("satellite.toml")
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _SCRIPT, case],
        env=without_launcher() | {"PYTHONPATH": str(source)} | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:

        def ask(line: str) -> str:
            assert child.stdin
            assert child.stdout
            print(line, file=child.stdin, flush=True)
            return str(child.stdout.readline())

        yield Worker(ask)


def released(commit: str, folder: Path) -> Path:
    """Unpack a release from the repository's history, and return its folder."""
    (unpacked := folder / commit).mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", unpacked], input=archive, check=True)
    return unpacked
