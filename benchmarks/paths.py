"""The general kernel on each vector path that this processor has, under gcc and under clang.

Each is set against the peak of its own path, and all must give the same load factors.
"""

from __future__ import annotations

import contextlib
import os
import platform
import shutil
import sys
from unittest import mock

import numpy as np

from benchmarks.harness import arithmetic, race, verdict
from benchmarks.workers import EXTENDED_STUDIES, Worker, worker

ROUNDS = 7
SAMPLES = 2048
NARROWER = ("", "-mno-avx512f", "-mno-avx") if platform.machine() == "x86_64" else ("",)


def _peak(compiler: str) -> float:
    """Measure the floating-point operations a second that a compiler's vector path can reach."""
    with mock.patch.dict(os.environ, CC=compiler), arithmetic() as spin:
        return spin() / race({"peak": spin})["peak"]


def _load_factors(process: Worker, study: str) -> list[float]:
    """Ask a worker for the load factors of a study's first samples."""
    return list(map(float, process.ask(f"' '.join(map(str, study({study!r}, 64)))").split()))


def _measure(study: str, workers: dict[str, Worker], peaks: dict[str, float]) -> bool:
    """Time a study on every worker, and tell whether all give the same load factors."""
    any_worker = next(iter(workers.values()))
    operations = float(any_worker.ask(f"operations_a_sample({study!r})"))
    print(f"{study}: {operations / 1e6:.1f} million operations a sample, to eliminate")
    rounds = [
        {label: process.seconds_a_sample(study, SAMPLES) for label, process in workers.items()}
        for _ in range(ROUNDS)
    ]
    for label, peak in peaks.items():
        seconds = min(times[label] for times in rounds)
        share = f"{operations / seconds / peak:.0%} of {peak / 1e9:.0f} GFLOP/s"
        print(f"  {label}: {1e3 * seconds:.3f} ms, {share}")
    factors = np.array([_load_factors(process, study) for process in workers.values()])
    apart = 1e9 * float(abs(factors / factors[0] - 1).max())
    return verdict("largest difference, in parts in 1e9", apart, most=10)


def main() -> int:
    """Start a worker for each distinct path and compiler, measure all, and give the exit status."""
    workers: dict[str, Worker] = {}
    peaks: dict[str, float] = {}
    with contextlib.ExitStack() as running:
        for compiler in filter(shutil.which, ("gcc", "clang")):
            for flag in NARROWER:
                process = running.enter_context(worker(CC=f"{compiler} {flag}"))
                label = f"{process.ask('vector_path()').strip()}, {compiler}"
                if label not in workers:
                    workers[label] = process
                    peaks[label] = _peak(f"{compiler} {flag}")
        met = [_measure(study, workers, peaks) for study in EXTENDED_STUDIES]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
