"""True directions in seeded mixes with every other feature of a round case.

Run `python -m validation.direction_mixes [COUNT]`. Each case that has directions is checked, and
then checked again as a whole panel with the same outline, if that is quick. The two share
their materials and their criteria, but no mesh and no form. It exits 1 if they differ too much.
"""

from __future__ import annotations

import itertools
import resource
import sys
import time
from collections.abc import Iterator

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.section.rings import levels, rings
from validation import mixes
from validation.directions import COMPONENT_OF_LOAD, differences

LIMIT = 0.08  # of a load factor
_MOST_LEVELS = 6
MOST_BYTES = 8e9  # of address space


def cases_with_directions() -> Iterator[tuple[int, tf.Case]]:
    """Yield each mix that has a laminate or a honeycomb's two directions, with its seed."""
    for seed in itertools.count():
        case, _ = mixes.draw(seed)
        if case.joint.has_directions:
            yield seed, case.with_values({"model.theory": "extended", "model.directions": "true"})


def whole_panel(case: tf.Case) -> tf.Case | None:
    """Write a round case as a whole panel with the same outline, or give None if none takes it.

    A section of many layers is left out too, since its whole panel takes minutes.
    """
    if len(levels(rings(case))) > _MOST_LEVELS:
        return None
    tables = case.given()
    on_insert = {
        component: tables["load"].pop(key, 0.0) for key, component in COMPONENT_OF_LOAD.items()
    }
    try:
        return tf.Case.read(tables | {"inserts": [{"x": 0, "y": 0, **on_insert}]})
    except tf.InputError:
        return None


def main(count: int) -> int:
    """Print each case's time and its largest difference, and give the exit status."""
    resource.setrlimit(resource.RLIMIT_AS, (int(MOST_BYTES), int(MOST_BYTES)))
    seconds, largest_differences = [], [0.0]
    for seed, case in itertools.islice(cases_with_directions(), count):
        start = time.process_time()
        check = tf.check(case)
        seconds.append(time.process_time() - start)
        highest_order = max(harmonic.n for harmonic in check.result.response.solutions)
        line = f"seed {seed}: {check.status} in {seconds[-1]:.1f} s, up to n = {highest_order}"
        if panel := whole_panel(case):
            by_panel = (
                check_panel(panel, LoadCases.own(panel), against_lone=False).inserts["1"].modes
            )
            errors = differences(
                {name: mode.load_factor for name, mode in check.modes.items()},
                {name: mode.load_factor for name, mode in by_panel.items()},
            )
            if errors:
                worst = max(errors, key=lambda name: abs(errors[name]))
                largest_differences.append(abs(errors[worst]))
                line += f"; {errors[worst]:+.1%} from the whole panel in {worst}"
        print(line, flush=True)
    print(f"A check: median {np.median(seconds):.1f} s, most {max(seconds):.1f} s")
    print(f"Largest difference: {max(largest_differences):.1%}, limit {LIMIT:.0%}")
    return int(max(largest_differences) > LIMIT)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 40))
