"""Core, patch and potting margins of the 2D model and the extended theory against CalculiX.

Run `python -m validation.margins [COUNT]`. It compares the load factor of every such mode within
four times the least, so a positive error is unsafe. It exits 1 if the 2D model misses a limit, or
if fewer than 90 % of the extended theory's values are within theirs.
"""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from validation import calculix
from validation.calculix_margins import load_factors
from validation.margin_panels import describe, draw

PANELS = 40
LIMITS = {"2d": {"core": 0.04, "potting": 0.08}, "extended": {"core": 0.08, "potting": 0.15}}
LEAST_SHARE = {"2d": 1.0, "extended": 0.9}
KINDS = ("shear", "crushing", "tension", "interaction", "potting")


@dataclass(frozen=True)
class Comparison:
    """One mode of one panel by one model: our load factor over CalculiX's, less one."""

    seed: int
    model: str
    mode: str
    error: float

    @property
    def kind(self) -> str:
        """The mode without its part, such as "shear" for "core_patch_shear"."""
        return self.mode.rpartition("_")[2]

    @property
    def limit(self) -> float:
        """The largest error that this model may have in this mode."""
        return LIMITS[self.model]["potting" if self.kind == "potting" else "core"]

    @property
    def is_within(self) -> bool:
        """Whether the error, of either sign, is within its limit."""
        return abs(self.error) <= self.limit


def compare(seed: int, folder: Path) -> Iterator[Comparison]:
    """Compare both models with CalculiX on one panel, in the modes within four times the least."""
    case = draw(seed)
    expected = load_factors(case, folder)
    checks = {
        "2d": tf.check(case, "2d"),
        "extended": tf.check(case.with_values({"model.theory": "extended"})),
    }
    for model, check in checks.items():
        for mode, theirs in expected.items():
            if theirs <= 4 * min(expected.values()):
                # A mode that the package leaves out never fails there.
                ours = check.modes[mode].load_factor if mode in check.modes else math.inf
                yield Comparison(seed=seed, model=model, mode=mode, error=ours / theirs - 1)


def _print_spread(kind: str, rows: list[Comparison]) -> None:
    """Print the median and the range of one model's errors in one kind of mode."""
    errors = [row.error for row in rows]
    within = sum(row.is_within for row in rows)
    print(
        f"  {kind}: median {np.median(errors):+.1%}, from {min(errors):+.1%} to "
        f"{max(errors):+.1%}; {within} of {len(rows)} within {rows[0].limit:.0%}"
    )


def _print_worst_panels(rows: list[Comparison]) -> None:
    """Print the five panels whose errors are largest beside their limits, each with its worst."""
    worst_by_seed: dict[int, Comparison] = {}
    for row in sorted(rows, key=lambda row: -abs(row.error) / row.limit):
        worst_by_seed.setdefault(row.seed, row)
    for row in list(worst_by_seed.values())[:5]:
        print(f"  seed {row.seed}: {row.mode} {row.error:+.1%}; {describe(draw(row.seed))}")


def report(model: str, rows: list[Comparison]) -> bool:
    """Print one model's errors, and say whether enough of them are within the limits."""
    within = sum(row.is_within for row in rows)
    print(f"{model}: {within} of {len(rows)} load factors within the limits")
    for kind in KINDS:
        rows_of_kind = [row for row in rows if row.kind == kind]
        if rows_of_kind:
            _print_spread(kind, rows_of_kind)
    _print_worst_panels(rows)
    return within / len(rows) >= LEAST_SHARE[model]


def main() -> int:
    """Compare as many panels as the command line asks for, and give the exit status."""
    parser = argparse.ArgumentParser(prog="python -m validation.margins", description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=PANELS, help="of panels")
    count = parser.parse_args().count
    if count < 1:
        parser.error("count must be at least 1")
    if not calculix.is_installed():
        parser.error("ccx is not on the path; install calculix-ccx")
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for seed in range(count) for row in compare(seed, Path(folder))]
    passed = [report(model, [row for row in rows if row.model == model]) for model in LIMITS]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
