"""A warm check with true directions, against release 1.1's whole panel of the same one insert.

That whole panel was release 1.1's only way to keep the directions. A case with no directions is
timed against its own round check in release 1.1, to show that it pays nothing for them.
"""

from __future__ import annotations

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import verdict
from benchmarks.load_tables import SIX, table_lines
from benchmarks.workers import ROOT, Worker, released, worker
from validation.directions import RELEASE_1_1, as_whole_panel

_LAMINATES = ROOT / "tests/data/laminates"
_ROWS = 2000
_TABLE_EXAMPLES = ("satellite-panel.toml", "race-car-tub.toml")


def _laminated_cases() -> dict[str, tf.Case]:
    """Give three laminated joints, by a name for each. Release 1.1's whole panel takes no heat."""
    potted = tf.load_case(_LAMINATES / "cold-laminate.toml")
    return {
        "Through insert, honeycomb, pull": tf.load_case(_LAMINATES / "cross-ply-pull.toml"),
        "Through insert, foam, side loads": tf.load_case(_LAMINATES / "off-axis-side-loads.toml"),
        "Partly potted insert, honeycomb, pull": tf.Case.read(
            potted.given() | {"load": {"axial": 300}}
        ),
    }


def _processor_seconds(process: Worker, statement: str, rounds: int) -> float:
    """Run a statement there some times, and give the least processor time that it took."""
    clock = "time.process_time()"
    timed = f"-{clock} + bool(exec({statement!r}, globals())) + {clock}"
    return min(float(process.ask(timed)) for _ in range(rounds))


def _check(tables: object) -> str:
    """Write the statement that checks the case with these tables."""
    return f"tf.check(tf.Case(**{tables!r}))"


def _time_tables(process: Worker, folder: Path) -> None:
    """Print what a row with all six components costs on two examples, by what it says of axes."""
    readings = {"in known directions": {}, "in its worst direction": {"material_angle": "any"}}
    for count in (10, _ROWS):
        (folder / f"{count}.csv").write_text("\n".join(table_lines(SIX, count)))
    for example, (name, reading) in itertools.product(_TABLE_EXAMPLES, readings.items()):
        case = f"tf.load_case({str(ROOT / 'examples' / example)!r})"
        seconds = []
        for count, rounds in ((10, 2), (_ROWS, 1)):
            check = f"tf.check_loads({case}, {str(folder / f'{count}.csv')!r}, **{reading})"
            seconds.append(_processor_seconds(process, check, rounds))
        per_row = (seconds[1] - seconds[0]) / (_ROWS - 10)
        print(f"{example}: {seconds[0]:.1f} s, and {1e3 * per_row:.1f} ms for each row {name}")


def main() -> int:
    """Print the times and their ratios, and give the exit status."""
    are_met = []
    with (
        tempfile.TemporaryDirectory() as folder,
        worker(released(RELEASE_1_1, Path(folder))) as old,
        worker() as new,
    ):
        for index, (name, case) in enumerate(_laminated_cases().items()):
            ours = _processor_seconds(new, _check(case.given()), rounds=4)
            # Only release 1.1's first check has anything to load.
            rounds = 1 if index else 2
            theirs = _processor_seconds(old, _check(as_whole_panel(case.given())), rounds)
            print(f"{name}: {ours:.2f} s, and {theirs:.1f} s as release 1.1's whole panel")
            are_met.append(verdict("Times as fast (aim 50)", theirs / ours, least=10))

        plain = tf.load_case(ROOT / "tests/data/margins/foam-shallow-potting.toml")
        statement = _check(plain.with_values({"model.theory": "extended"}).given())
        turns = [[_processor_seconds(side, statement, 3) for side in (new, old)] for _ in range(5)]
        ours, theirs = np.min(turns, axis=0)
        print(f"No directions: {1e3 * ours:.0f} ms, and {1e3 * theirs:.0f} ms in release 1.1")
        are_met.append(verdict("Times as long", ours / theirs, most=1.1))
        _time_tables(new, Path(folder))
    return int(not all(are_met))


if __name__ == "__main__":
    sys.exit(main())
