"""Another version of the package, or another compiler, timed in a process of its own."""

from __future__ import annotations

import contextlib
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from thomsen_fenicsx.runtime.parallel import without_launcher

ROOT = Path(__file__).parents[1]
_SCRIPT = Path(__file__).with_name("worker_script.py")
EXTENDED_STUDIES = ("plain", "partly potted", "side loads", "laminated")
THOMSEN_STUDY = "Thomsen's theory, side loads"


class Worker:
    """A Python process that evaluates expressions, which may use the names of worker_script.py."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def ask(self, expression: str) -> str:
        """Evaluate an expression there, and give the line that it prints."""
        assert self._process.stdin
        assert self._process.stdout
        print(expression, file=self._process.stdin, flush=True)
        return self._process.stdout.readline()

    def seconds(self, statement: str) -> float:
        """Time a statement there."""
        return float(self.ask(f"seconds({statement!r})"))

    def seconds_a_sample(self, study: str, count: int) -> float:
        """Time `count` samples of a named study there, and give the time for one."""
        return self.seconds(f"study({study!r}, {count})") / count


@contextlib.contextmanager
def worker(source: Path = ROOT, **variables: str) -> Iterator[Worker]:
    """Start a worker with the package in the folder `source`, and these environment variables."""
    with subprocess.Popen(
        [sys.executable, "-P", _SCRIPT],
        env=without_launcher() | {"PYTHONPATH": str(source)} | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        yield Worker(process)


def released(commit: str, folder: Path) -> Path:
    """Unpack a release from the repository's history, and return its folder."""
    unpacked = folder / commit
    unpacked.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", unpacked], input=archive, check=True)
    return unpacked
