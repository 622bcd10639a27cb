"""`thomsen study` as a whole command: against the number of samples, and on two ranks."""

from __future__ import annotations

import functools
import sys
from pathlib import Path

from benchmarks.harness import best_of, command, scratch, verdict

CASE = Path(__file__).parents[1] / "examples" / "nomex-study.toml"
SIZES = (1, 10**5, 10**6, 10**7)

if __name__ == "__main__":
    study = functools.partial(command, "study", CASE, "--samples")
    with scratch() as folder:
        runs = {f"{n:,} samples": functools.partial(study, n) for n in SIZES}
        runs |= {
            f"{n:,} samples, two ranks": functools.partial(study, n, ranks=2) for n in SIZES[2:]
        }
        runs["1,000,000 samples and a CSV table"] = functools.partial(
            study, 10**6, "--table", Path(folder, "t.csv")
        )
        found = best_of(runs, rounds=2)
    for name, (seconds, megabytes) in found.items():
        print(f"{name}: {seconds:.2f} s, {megabytes:.0f} MB")
    start, small, million, large, million_on_two, large_on_two, tabled = found.values()
    print(
        "  1,000,000 / 100,000, less the start-up: "
        f"{(million[0] - start[0]) / (small[0] - start[0]):.1f}"
    )
    print(f"  one rank / two, 1,000,000 samples: {million[0] / million_on_two[0]:.2f}")
    met = [
        verdict("1,000,000 / 100,000", million[0] / small[0], most=10),
        verdict("one rank / two, 10,000,000 samples", large[0] / large_on_two[0], least=1.7),
        verdict("MB for 1,000,000 samples and their table", tabled[1], most=1000),
    ]
    sys.exit(0 if all(met) else 1)
