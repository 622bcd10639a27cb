"""`thomsen study` as a whole command: against the number of samples, and on two ranks.

With the argument "extended", it runs only the study by the extended theory.
"""

from __future__ import annotations

import functools
import sys
from pathlib import Path

from benchmarks.harness import best_of, command, scratch, verdict

CASE = Path(__file__).parents[1] / "examples" / "nomex-study.toml"
SIZES = (1, 10**5, 10**6, 10**7)

EXTENDED = """
[study.vary]
"core.thickness" = { distribution = "normal", cov = 0.02 }
"top_face.thickness" = { distribution = "normal", cov = 0.03 }
"potting.radius" = { distribution = "normal", cov = 0.05 }
"insert.length" = { distribution = "normal", cov = 0.01 }
"top_face.E" = { distribution = "normal", cov = 0.02 }
"core.G" = { distribution = "normal", cov = 0.1 }
"core.shear_strength" = { distribution = "normal", cov = 0.08 }
"potting.E" = { distribution = "lognormal", cov = 0.15 }
"""


def extended() -> bool:
    """Time large studies by the extended theory, once each, and tell if two ranks gain enough."""
    with scratch() as folder:
        case = Path(folder, "case.toml")
        case.write_text(CASE.with_name("satellite-panel.toml").read_text() + EXTENDED)
        study = functools.partial(command, "study", case, "--samples")
        study(1)
        small = study(10**5)
        on_one = study(10**6)
        on_two = study(10**6, ranks=2)
    print(f"extended, 100,000 samples: {small.seconds:.0f} s, {small.megabytes:.0f} MB")
    print(f"1,000,000: {on_one.seconds:.0f} s, {on_one.megabytes:.0f} MB")
    print(f"1,000,000 on two ranks: {on_two.seconds:.0f} s, {on_two.megabytes:.0f} MB")
    return verdict("one rank / two", on_one.seconds / on_two.seconds, least=1.7)


if __name__ == "__main__":
    if sys.argv[1:] == ["extended"]:
        sys.exit(not extended())
    study = functools.partial(command, "study", CASE, "--samples")
    with scratch() as folder:
        runs = {f"{n:,} samples": functools.partial(study, n) for n in SIZES}
        runs |= {
            f"{n:,} samples, two ranks": functools.partial(study, n, ranks=2) for n in SIZES[2:]
        }
        runs["1,000,000 samples and a CSV table"] = functools.partial(
            study, 10**6, "--table", Path(folder, "t.csv")
        )
        costs = best_of(runs, rounds=2)
    for name, (seconds, megabytes) in costs.items():
        print(f"{name}: {seconds:.2f} s, {megabytes:.0f} MB")
    start, small, million, large, million_on_two, large_on_two, tabled = costs.values()
    print(
        "  1,000,000 / 100,000, less the start-up: "
        f"{(million.seconds - start.seconds) / (small.seconds - start.seconds):.1f}"
    )
    print(f"  one rank / two, 1,000,000 samples: {million.seconds / million_on_two.seconds:.2f}")
    met = [
        verdict("1,000,000 / 100,000", million.seconds / small.seconds, most=10),
        verdict(
            "one rank / two, 10,000,000 samples", large.seconds / large_on_two.seconds, least=1.7
        ),
        verdict("MB for 1,000,000 samples and their table", tabled.megabytes, most=1000),
        verdict("MB for 10,000,000 / 1,000,000", large.megabytes / million.megabytes, most=1.1),
        extended(),
    ]
    sys.exit(0 if all(met) else 1)
