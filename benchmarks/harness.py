"""Timing on a noisy machine: contenders take turns, and each keeps its best round."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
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


def race(contenders: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Seconds for one call of each."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds + 1):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def scatter(case: tf.Case, count: int, varied: Sequence[str] = VARIED) -> dict[str, np.ndarray]:
    """Geometry and moduli, each up to a tenth above the case's own."""
    random = np.random.default_rng(1)
    return {key: value_of(case, key) * random.uniform(1, 1.1, count) for key in varied}


def variants(name: str, count: int) -> list[tf.Case]:
    case = reference_case(name)
    values = scatter(case, count)
    return [case.with_values({key: x[i] for key, x in values.items()}) for i in range(count)]


def error(found: Sequence[object], exact: Sequence[object]) -> float:
    return float(np.abs(np.array(found) / np.array(exact) - 1).max())


def cheapest[T](
    settings: Iterable[T],
    run: Callable[[T], Sequence[object]],
    exact: Sequence[object],
    accuracy: float = ACCURACY,
) -> T:
    """Of the settings that reach the accuracy on every case, the fastest."""
    good = [setting for setting in settings if error(run(setting), exact) <= accuracy]
    times = race({str(i): functools.partial(run, x) for i, x in enumerate(good[:4])}, rounds=2)
    return good[int(min(times, key=times.__getitem__))]


def command(*arguments: object, ranks: int = 1) -> tuple[float, float]:
    """Seconds and peak megabytes (of the largest process) for a whole `thomsen` command."""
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
    return seconds, kilobytes / 1024


def best_of(
    commands: Mapping[str, Callable[[], tuple[float, float]]], rounds: int = 3
) -> dict[str, tuple[float, float]]:
    runs = [{name: run() for name, run in commands.items()} for _ in range(rounds)]
    return {name: min(run[name] for run in runs) for name in commands}


@contextlib.contextmanager
def arithmetic() -> Iterator[Callable[[], float]]:
    """A function that works the core as hard as it can, and returns its count of operations."""
    with tempfile.TemporaryDirectory() as folder:
        compile_c(Path(__file__).with_name("peak.c"), Path(folder, "peak.so"))
        spin = ctypes.CDLL(str(Path(folder, "peak.so"))).spin
        spin.restype = ctypes.c_double
        yield lambda: float(spin(ctypes.c_long(20_000_000), ctypes.byref(ctypes.c_double(0.5))))


def scratch() -> tempfile.TemporaryDirectory[str]:
    """In memory where possible, so that a program that works through files is not slowed."""
    return tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)


def verdict(what: str, value: float, *, least: float = -np.inf, most: float = np.inf) -> bool:
    met = least <= value <= most
    target = " and ".join(
        f"{word} {x:g}" for word, x in (("at least", least), ("at most", most)) if np.isfinite(x)
    )
    print(
        f"  {what}: {value:,.{2 if value < 100 else 0}f} (target {target}: "
        f"{'met' if met else 'MISSED'})"
    )
    return met
