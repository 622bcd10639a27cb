"""Allowables in seeded mixes of every feature, each applied as a load in a separate check.

Run `python -m validation.allowable_mixes [COUNT] [FIRST_SEED]`. It exits 1 if the least margin
under an allowable is not zero, or if a check just below one that passes does not pass.
"""

from __future__ import annotations

import contextlib
import resource
import sys
import time
from collections.abc import Iterator, Mapping
from unittest import mock

import numpy as np
from numpy.random import Generator

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.allowables import entry
from thomsen_fenicsx.jobs.allowables.theories import JUST_BELOW
from validation import mixes
from validation.allowables import AS_LOADS, at_rest

LIMIT = 0.01  # of a margin
MOST_BYTES = 6e9  # of address space
_EXAMPLE_OF_A_PART = "examples/parts-by-number.toml"
_SCREWS = ("M3", "M5", "#4-40", "#10-32", "1/4-28")


def _further_features(case: tf.Case, random: Generator) -> Iterator[Mapping[str, object]]:
    """Yield the changes that add some of named factors, tested values and a bolt's size."""
    if random.random() < 0.6:
        yield {"design.factors.fitting": 1.15, "design.factors.local": random.uniform(1, 1.5)}
    if random.random() < 0.4:
        yield {
            "insert.allowable.pull": f"{random.uniform(50, 500):.1f} lbf",
            "insert.allowable.shear": f"{random.uniform(0.3, 4):.2f} kN",
            "insert.allowable.torque": f"{random.uniform(10, 200):.1f} lbf*in",
        }
    if random.random() < 0.6:
        bolt = {
            "bolt.size": str(random.choice(_SCREWS)),
            "bolt.property_class": "8.8",
            "bolt.fitting_thickness": "0.125 in",
            "bolt.fitting_expansion": 23e-6,
        }
        if not case.load.preload and random.random() < 0.7:
            yield bolt | {"load.preload": random.uniform(500, 2000), "bolt.friction": 0.2}
        else:
            yield bolt


def draw(seed: int) -> tuple[tf.Case, str]:
    """Draw a case and its model as `mixes` does, or for one in eight a part, with more features."""
    random = np.random.default_rng([seed, 24])
    case, model = mixes.draw(seed)
    if seed % 8 == 4:
        thickness = f"{random.uniform(0.75, 1.25):.3f} in"
        case = tf.load_case(_EXAMPLE_OF_A_PART).with_values({"core.thickness": thickness})
    for changes in _further_features(case, random):
        with contextlib.suppress(tf.InputError):  # such as a screw that is wider than its insert
            case = case.with_values(changes)
    return case, model


def compare(seed: int) -> tuple[float, list[str]]:
    """Give the largest gap of a margin from zero at a mix's allowables, and a line on each load.

    A line starts with "FAULT" if the check belies the allowable's value or its status.
    """
    case, model = draw(seed)
    # The search of the ellipse takes most of the time, and validation/allowables.py checks it.
    with mock.patch.object(entry, "why_no_interaction", return_value="It is left out."):
        (row,) = tf.allowables(case, model=model).rows
    largest_gap, lines = 0.0, []
    for name, (key, sign) in AS_LOADS.items():
        value, status = row[name], row[f"{name}_status"]
        if not isinstance(value, float):
            lines.append(f"{name} {status}")
            continue
        # An allowable of zero says that the joint fails under any load, however small.
        load = sign * (JUST_BELOW * value or 1e-3)
        check = tf.check(at_rest(case).with_values({f"load.{key}": load}), model)
        margin = min(each.margin for each in (check, check.cross_check) if each)
        gap = abs((1 + margin) * JUST_BELOW - 1) if value else 0.0
        largest_gap = max(largest_gap, gap)
        is_belied = gap > LIMIT or (status != "inconclusive" and check.status != status)
        fault = f"FAULT (margin {margin:+.4f}, {check.status}) " if is_belied else ""
        lines.append(f"{fault}{name} {value:.0f} {status} in {row[f'{name}_mode']}")
    return largest_gap, lines


def main(count: int = 26, first_seed: int = 0) -> int:
    """Print each mix's allowables and its time, and give the exit status."""
    resource.setrlimit(resource.RLIMIT_AS, (int(MOST_BYTES), int(MOST_BYTES)))
    largest_gaps, fault_count = [], 0
    for seed in range(first_seed, first_seed + count):
        start = time.process_time()
        gap, lines = compare(seed)
        largest_gaps.append(gap)
        fault_count += sum(line.startswith("FAULT") for line in lines)
        seconds = time.process_time() - start
        print(f"seed {seed}: gap {gap:.1e} in {seconds:.0f} s; {'; '.join(lines)}", flush=True)
    print(f"Largest gap {max(largest_gaps):.1e}, limit {LIMIT:g}; {fault_count} faults")
    return int(fault_count > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
