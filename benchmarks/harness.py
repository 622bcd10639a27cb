"""Timing on a noisy machine: contenders take turns, and each keeps its best round."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.keys import value_of
from thomsen_fenicsx.runtime.native import compile_c
from thomsen_fenicsx.runtime.parallel import without_launcher
from thomsen_fenicsx.verification.references import reference_case

ACCURACY = 1e-3
PANELS = ("example1", "example2", "nomex")
THOMSEN = [sys.executable, "-m", "thomsen_fenicsx"]
VARIED = (
    "core.thickness",
    "top_face.thickness",
    "potting.radius",
    "panel.radius",
    "core.G",
    "potting.G",
)


class Cost(NamedTuple):
    """What a whole command takes. The memory is the peak of its largest process."""

    seconds: float
    megabytes: float


def processor_time() -> float:
    """Give the seconds that this process and its finished children have spent computing."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(
    contenders: Mapping[str, Callable[[], object]],
    rounds: int = 7,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Call the contenders in turn, for a warm-up and some rounds, and give each one's best time."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds + 1):
        for name, run in contenders.items():
            start = clock()
            run()
            best[name] = min(best[name], clock() - start)
    return best


def scatter(case: tf.Case, count: int, varied: Sequence[str] = VARIED) -> dict[str, FloatArray]:
    """Draw seeded samples of some keys, each up to a tenth above the case's own value."""
    random = np.random.default_rng(1)
    return {key: value_of(case, key) * random.uniform(1, 1.1, count) for key in varied}


def sample_cases(case: tf.Case, samples: Mapping[str, FloatArray], count: int) -> list[tf.Case]:
    """Make a case of each of the first `count` samples."""
    return [
        case.with_values({key: column[index] for key, column in samples.items()})
        for index in range(count)
    ]


def variants(name: str, count: int) -> list[tf.Case]:
    """Make `count` scattered copies of one of the paper's cases."""
    case = reference_case(name)
    return sample_cases(case, scatter(case, count), count)


def error(answers: ArrayLike, exact: ArrayLike) -> float:
    """Give the largest relative error of some answers."""
    return float(np.abs(np.divide(answers, exact) - 1).max())


def cheapest[Setting](
    settings: Iterable[Setting],
    run: Callable[[Setting], ArrayLike],
    exact: ArrayLike,
    accuracy: float = ACCURACY,
) -> Setting:
    """Race the first four settings whose answers reach the accuracy, and give the fastest."""
    accurate = [setting for setting in settings if error(run(setting), exact) <= accuracy][:4]
    runs = {str(index): functools.partial(run, setting) for index, setting in enumerate(accurate)}
    times = race(runs, rounds=2)
    return accurate[int(min(times, key=times.__getitem__))]


def command(*arguments: object, ranks: int = 1) -> Cost:
    """Run a whole `thomsen` command, under mpirun for several ranks, and measure it."""
    launcher = (
        [str(Path(sys.executable).with_name("mpirun")), "-n", str(ranks)] if ranks > 1 else []
    )
    # A fresh parent, since a child's peak memory starts from that of the process that forks it.
    meter = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode;"
        "print(status, time.perf_counter() - start, "
        "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", meter, *launcher, *THOMSEN, *map(str, arguments)]
    done = subprocess.run(line, env=without_launcher(), capture_output=True, text=True, check=True)
    status, seconds, kilobytes = map(float, done.stdout.split())
    if status > 1:
        raise RuntimeError(done.stderr)
    return Cost(seconds, megabytes=kilobytes / 1024)


def best_of(commands: Mapping[str, Callable[[], Cost]], rounds: int = 3) -> dict[str, Cost]:
    """Run some commands in turn, for several rounds, and give each one's quickest run."""
    runs = [{name: run() for name, run in commands.items()} for _ in range(rounds)]
    return {name: min(run[name] for run in runs) for name in commands}


@contextlib.contextmanager
def arithmetic() -> Iterator[Callable[[], float]]:
    """Yield a function that works the core as hard as it can, and counts its operations."""
    with tempfile.TemporaryDirectory() as folder:
        compile_c(Path(__file__).with_name("peak.c"), Path(folder, "peak.so"))
        spin = ctypes.CDLL(str(Path(folder, "peak.so"))).spin
        spin.restype = ctypes.c_double
        yield lambda: float(spin(ctypes.c_long(20_000_000), ctypes.byref(ctypes.c_double(0.5))))


def scratch() -> tempfile.TemporaryDirectory[str]:
    """Make a temporary folder, in memory if possible, so that no rival is slowed by its files."""
    return tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)


def verdict(what: str, value: float, *, least: float = -np.inf, most: float = np.inf) -> bool:
    """Print a measured value beside its target, and tell whether the target is met."""
    is_met = least <= value <= most
    limits = {"at least": least, "at most": most}
    target = " and ".join(
        f"{words} {limit:g}" for words, limit in limits.items() if np.isfinite(limit)
    )
    decimals = 2 if value < 100 else 0
    print(f"  {what}: {value:,.{decimals}f} (target {target}: {'met' if is_met else 'MISSED'})")
    return is_met
