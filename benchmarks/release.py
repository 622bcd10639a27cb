"""This tree against releases 1.0 and 1.1, which take turns with it at each job.

CC="gcc -mno-avx512f" measures the AVX2 path on a processor that has AVX-512.
"""

from __future__ import annotations

import sys
from pathlib import Path

from benchmarks.harness import scratch, verdict
from benchmarks.workers import EXTENDED_STUDIES, THOMSEN_STUDY, Worker, released, worker
from thomsen_fenicsx.batch.general.kernel import general_kernel

RELEASE_1_0, RELEASE_1_1 = "3f59c10", "6f7edc4"
ROUNDS = 7
NOISE = 1.1  # what two runs of one version differ by
JOBS = {
    "200 solves": "[tf.solve(case).core_shear_peak for case in cases]",
    "100,000 axial samples": "tf.evaluate(plain, scatter(100_000))",
    "100,000 axial samples with failure loads": "tf.evaluate(strong, scatter(100_000))",
    "20 calls for one extended sample": "[study('plain', 1) for _ in range(20)]",
}
LEAST_GAINS = dict.fromkeys(EXTENDED_STUDIES, 100) | {THOMSEN_STUDY: 1000}  # on release 1.0
FEW, MANY = 12, 2048  # samples for release 1.0, which loops over them, and for this tree


def _job(name: str, first: Worker, last: Worker, now: Worker) -> bool:
    """Time one of the `JOBS` in releases 1.0 and 1.1 and now. It must be no slower now."""
    versions = (first, last, now)
    rounds = [[version.seconds(JOBS[name]) for version in versions] for _ in range(ROUNDS)]
    in_1_0, in_1_1, ours = map(min, zip(*rounds, strict=True))
    print(f"{name}: {in_1_0:.3f} s in release 1.0, {in_1_1:.3f} s in 1.1, {ours:.3f} s now")
    return verdict("now / the quicker release", ours / min(in_1_0, in_1_1), most=NOISE)


def _study(name: str, first: Worker, last: Worker, now: Worker) -> bool:
    """Time a study's sample in releases 1.0 and 1.1 and now, and tell if it gains enough."""
    # Release 1.1 is slow without AVX-512.
    count_in_1_1 = MANY if general_kernel().vector_path == "AVX-512" else 128
    turns = (first, FEW), (last, count_in_1_1), (now, MANY)
    rounds = [
        [version.seconds_a_sample(name, count) for version, count in turns] for _ in range(ROUNDS)
    ]
    in_1_0, in_1_1, ours = (1e3 * min(times) for times in zip(*rounds, strict=True))
    print(f"{name}: {in_1_0:.0f} ms a sample in 1.0, {in_1_1:.2f} in 1.1, {ours:.3f} now")
    gains = verdict("release 1.0 / now", in_1_0 / ours, least=LEAST_GAINS[name])
    return verdict("now / release 1.1", ours / in_1_1, most=1) and gains


def main() -> int:
    """Unpack both releases, measure every job and study, and give the exit status."""
    print(f"The kernels take the {general_kernel().vector_path} path.")
    with (
        scratch() as folder,
        worker(released(RELEASE_1_0, Path(folder))) as first,
        worker(released(RELEASE_1_1, Path(folder))) as last,
        worker() as now,
    ):
        met = [_job(name, first, last, now) for name in JOBS]
        met += [_study(name, first, last, now) for name in LEAST_GAINS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
