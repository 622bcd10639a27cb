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

ROUNDS, SAMPLES = 7, 2048
NARROWER = ("", "-mno-avx512f", "-mno-avx") if platform.machine() == "x86_64" else ("",)


def _peak(compiler: str) -> float:
    """Floating-point operations a second."""
    with mock.patch.dict(os.environ, CC=compiler), arithmetic() as spin:
        return spin() / race({"peak": spin})["peak"]


def _load_factors(each: Worker, study: str) -> list[float]:
    return [float(x) for x in each.ask(f"' '.join(map(str, study({study!r}, 64)))").split()]


def main() -> int:
    workers: dict[str, Worker] = {}
    peaks: dict[str, float] = {}
    with contextlib.ExitStack() as running:
        for compiler in filter(shutil.which, ("gcc", "clang")):
            for flag in NARROWER:
                each = running.enter_context(worker(CC=f"{compiler} {flag}"))
                label = f"{each.ask('vector_path()').strip()}, {compiler}"
                if workers.setdefault(label, each) is each:
                    peaks[label] = _peak(f"{compiler} {flag}")
        met = []
        for study in EXTENDED_STUDIES:
            operations = float(each.ask(f"operations_a_sample({study!r})"))
            print(f"{study}: {operations / 1e6:.1f} million operations a sample, to eliminate")
            rounds = [
                {label: x.seconds_a_sample(study, SAMPLES) for label, x in workers.items()}
                for _ in range(ROUNDS)
            ]
            for label, peak in peaks.items():
                seconds = min(times[label] for times in rounds)
                share = f"{operations / seconds / peak:.0%} of {peak / 1e9:.0f} GFLOP/s"
                print(f"  {label}: {1e3 * seconds:.3f} ms, {share}")
            factors = np.array([_load_factors(x, study) for x in workers.values()])
            apart = 1e9 * float(abs(factors / factors[0] - 1).max())
            met.append(verdict("largest difference, in parts in 1e9", apart, most=10))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
