"""Check one whole panel in a process of its own, with this tree or with an earlier release.

Run as a script, it reads a case's tables as JSON from its standard input, and prints its `Answers`
as JSON. Release 1.1 must be able to run it, so it uses only that release's public names.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Answers(NamedTuple):
    """What a check of a whole panel found, and what it cost.

    Attributes:
        load_factors: By the insert's name, and then by the mode's.
        knock_downs: By the insert's name, or None for one that carries next to nothing.
        status: The verdict.
        seconds: The processor time of `tf.check`, without that of starting Python.
        megabytes: The peak memory of the process.
    """

    load_factors: dict[str, dict[str, float]]
    knock_downs: dict[str, float | None]
    status: str
    seconds: float
    megabytes: float


def check_apart(tables: Mapping[str, object], source: Path = ROOT) -> Answers:
    """Check the panel with these tables in a new process, by the package in the folder `source`."""
    printed = subprocess.check_output(
        [sys.executable, "-P", __file__],
        input=json.dumps(tables),
        env=os.environ | {"PYTHONPATH": str(source)},
        text=True,
    )
    return Answers(**json.loads(printed))


def _check_here(tables: Mapping[str, object]) -> Answers:
    """Check the panel with these tables in this process."""
    import thomsen_fenicsx as tf

    case = tf.Case.read(tables)
    start = time.process_time()
    check = tf.check(case)
    seconds = time.process_time() - start
    inserts = getattr(check, "inserts")  # noqa: B009  (only a whole panel's check has them)
    return Answers(
        load_factors={
            name: {mode: failure.load_factor for mode, failure in insert.modes.items()}
            for name, insert in inserts.items()
        },
        knock_downs={name: insert.knock_down for name, insert in inserts.items()},
        status=check.status,
        seconds=seconds,
        megabytes=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )


if __name__ == "__main__":
    print(json.dumps(_check_here(json.load(sys.stdin))._asdict()))
